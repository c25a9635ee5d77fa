//! Looks for an anchor under other alignments than the one in use: it chooses some, decodes under each, and searches the bits.

use alloc::vec::Vec;
use core::ops::Range;

use super::alignment::Alignment;
use super::anchors::{Anchors, Place};
use super::samples::Samples;
use super::screen::{Check, Excess, Signs, may_be_punctured};
use crate::capture::bits::Bits;
use crate::capture::marker::Sighting;
use crate::convolutional::{Code, Lanes, Layout, Stretches, Turn};
use crate::field::LANES;
use crate::simd::Kernel;

/// The samples on each side of a window that the decoder may see. It covers its margins.
pub const SURROUNDINGS: i64 = 512;
/// The scores that pass the screen, in deviations. Noise passes one of them in about every third window: a lower score
/// where few alignments are screened, as for one code, and a higher one among the 768 of all punctured codes.
const LEAST_SCORE_AMONG_FEW: f64 = 2.2;
const LEAST_SCORE_AMONG_ALL: f64 = 3.7;
/// A tone passes half of all checks, so only the best few are decoded.
const MOST_SCREENED: usize = 16;

/// The samples after a window that are screened with it, since a burst may start at its very end. The higher score for
/// an unknown code takes more of them.
pub fn lookahead(code: Option<Code>) -> i64 {
    if code.is_some() { 1024 } else { 2048 }
}

/// The samples that are searched at once.
pub struct Window<'a> {
    pub samples: &'a Samples,
    /// An anchor must start among these.
    pub range: Range<i64>,
    /// The whole window, of which that may be the first part.
    pub whole: Range<i64>,
    pub place: Place,
    pub current: &'a Alignment,
    /// The link's code, while that is beyond doubt.
    pub code: Option<Code>,
}

/// An anchor under another alignment.
pub struct Rival {
    pub alignment: Alignment,
    pub marker: Sighting,
}

/// A code without NRZ-M, and a turn.
struct Reading {
    layout: Layout,
    /// The index of each of its parity checks, and whether that sums to one as the samples come.
    checks: Vec<(usize, bool)>,
}

pub struct Rivals {
    /// The code that the user gave.
    pub code: Option<Code>,
    readings: Vec<Reading>,
    checks: Vec<Check>,
    kernel: Kernel,
    lanes: Lanes,
}

/// Each bit becomes its difference from the one before.
fn undo_nrz_m(bytes: &mut [u8]) {
    let mut before = 0;
    for byte in bytes {
        let received = *byte;
        *byte ^= received >> 1 | before << 7;
        before = received;
    }
}

impl Reading {
    fn alignments(&self) -> impl Iterator<Item = Alignment> {
        (0..self.layout.samples).map(|phase| Alignment::new(self.layout.clone(), phase))
    }

    /// The usual readings are always decoded. The screen may miss a signal at the limit of what rate 1/2 can carry.
    fn is_usual(&self, is_code_known: bool) -> bool {
        !self.layout.turn.delays_second && (is_code_known || self.layout.code.rate() == (1, 2))
    }
}

impl Rivals {
    pub fn new(code: Option<Code>, kernel: Kernel) -> Self {
        let codes =
            code.map_or_else(|| Code::distinct().collect(), |code| Vec::from([code.with_nrz_m(false)]));
        let mut readings = Vec::new();
        let mut checks = Vec::new();
        for layout in codes.into_iter().flat_map(|code| Turn::all().map(move |turn| Layout::new(code, turn)))
        {
            let mut own = Vec::new();
            for (check, is_odd) in Check::all_of(&layout) {
                let index = checks.iter().position(|known| *known == check).unwrap_or(checks.len());
                checks.extend((index == checks.len()).then_some(check));
                own.push((index, is_odd));
            }
            readings.push(Reading { layout, checks: own });
        }
        Self { code, readings, checks, kernel, lanes: Lanes::new(kernel) }
    }

    /// The most alignments under which a window is searched.
    pub fn most_tried(&self) -> usize {
        let usual = self.readings.iter().filter(|reading| reading.is_usual(self.code.is_some()));
        let decoded = usual.map(|reading| reading.layout.samples).sum::<usize>() + MOST_SCREENED;
        if self.code.is_some() { decoded } else { 2 * decoded }
    }

    /// How well a reading's parity checks hold, for each phase. `counted` keeps the counts of each check.
    fn scores(&self, reading: &Reading, signs: &Signs, counted: &mut [Option<Vec<Excess>>]) -> Vec<f64> {
        let mut totals = alloc::vec![Excess::default(); reading.layout.samples];
        let mut sums_in_block = 0;
        for &(index, is_odd) in &reading.checks {
            let check = &self.checks[index];
            let excesses = counted[index].get_or_insert_with(|| check.excesses(self.kernel, signs));
            for (total, excess) in totals.as_flattened_mut().iter_mut().zip(excesses.as_flattened()) {
                *total += if is_odd { -excess } else { *excess };
            }
            sums_in_block += check.sums_in_block();
        }
        totals.into_iter().map(|excess| signs.score(excess, sums_in_block)).collect()
    }

    /// The alignments of the unusual `readings` whose parity checks hold best.
    fn screen(&self, readings: &[&Reading], window: &Window<'_>) -> Vec<Alignment> {
        let (samples, start) =
            window.samples.within(window.whole.start..window.whole.end + lookahead(window.code));
        let signs = Signs::new(samples, start);
        let is_strong = window.code.is_some() || may_be_punctured(samples);
        let mut counted = alloc::vec![None; self.checks.len()];
        let mut passed = Vec::new();
        for reading in readings {
            let least = match reading.layout.code.rate() {
                _ if window.code.is_some() => LEAST_SCORE_AMONG_FEW,
                (1, 2) => LEAST_SCORE_AMONG_FEW,
                _ if is_strong => LEAST_SCORE_AMONG_ALL,
                _ => continue,
            };
            for (phase, score) in self.scores(reading, &signs, &mut counted).into_iter().enumerate() {
                passed.extend((score >= least).then_some((score, &reading.layout, phase)));
            }
        }
        passed.sort_by(|(one, ..), (other, ..)| other.total_cmp(one));
        passed.truncate(MOST_SCREENED);
        passed.into_iter().map(|(_, layout, phase)| Alignment::new(layout.clone(), phase)).collect()
    }

    /// Those that are worth decoding, without NRZ-M.
    fn choose(&self, window: &Window<'_>) -> Vec<Alignment> {
        let has_code =
            |reading: &&Reading| window.code.is_none_or(|code| code.with_nrz_m(false) == reading.layout.code);
        let (usual, others): (Vec<&Reading>, Vec<&Reading>) = self
            .readings
            .iter()
            .filter(has_code)
            .partition(|reading| reading.is_usual(window.code.is_some()));
        let mut chosen = Vec::from_iter(usual.into_iter().flat_map(Reading::alignments));
        chosen.extend(self.screen(&others, window));
        chosen
    }

    /// The bytes that an anchor in the window may take, and the step at which they start.
    fn decode(&mut self, alignment: &Alignment, window: &Window<'_>, reach: u64) -> (Vec<u8>, u64) {
        let unit = Stretches::steps_for(&alignment.layout, 0) as u64;
        let first = alignment.step_at(window.range.start) / unit * unit;
        let end = alignment.step_at(window.range.end) + reach;
        let len = (end - first) as usize;
        let steps = Stretches::steps_for(&alignment.layout, len);
        let visible = window.range.start - SURROUNDINGS..alignment.sample_at(end) + SURROUNDINGS / 2;
        let mut bytes = Vec::new();
        alignment.decode(
            &mut self.lanes,
            window.samples,
            visible,
            (first, steps, len.div_ceil(steps)),
            &mut bytes,
        );
        (bytes, first)
    }

    fn search(
        alignment: Alignment,
        bytes: &[u8],
        first: u64,
        window: &Window<'_>,
        anchors: &Anchors,
    ) -> Option<Rival> {
        let mut bits = Bits::starting_at(first);
        bits.extend(bytes);
        // The search is vectorised only well short of the end.
        bits.extend(&[0; 2 * LANES]);
        let positions = alignment.step_at(window.range.start)..alignment.step_at(window.range.end);
        let marker = anchors.first(&bits, positions, window.place)?;
        Some(Rival { alignment, marker })
    }

    /// The earliest anchor in the window under any other alignment.
    pub fn first_anchor(&mut self, window: &Window<'_>, anchors: &Anchors) -> Option<Rival> {
        if window.range.is_empty() {
            return None;
        }
        let mut found = Vec::new();
        for plain in self.choose(window) {
            let is_wanted = |alignment: &Alignment| {
                alignment != window.current && window.code.is_none_or(|code| code == alignment.layout.code)
            };
            let [plain, differential] = [plain.clone(), plain.with_nrz_m()];
            if !is_wanted(&plain) && !is_wanted(&differential) {
                continue;
            }
            // NRZ-M is undone after the decoder, so the two share its work.
            let (mut bytes, first) = self.decode(&plain, window, anchors.reach());
            if is_wanted(&plain) {
                found.extend(Self::search(plain, &bytes, first, window, anchors));
            }
            if is_wanted(&differential) {
                undo_nrz_m(&mut bytes);
                found.extend(Self::search(differential, &bytes, first, window, anchors));
            }
        }
        found.into_iter().min_by_key(|rival| rival.alignment.sample_at(rival.marker.position))
    }
}
