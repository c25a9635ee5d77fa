//! Asks whether another matrix, or a swap of two shards, explains a stripe as well as its repair does.
//!
//! Each such hypothesis decodes a sample of the columns. Its cost is the number of symbols that it must
//! call wrong, scaled up to the whole stripe. It is an alternative if that is no more than the repair's
//! cost, and it would write other bytes.

use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Reverse;
use core::fmt;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::codec::ShardCodec;
use super::report::{Doubt, Health};
use super::span::Span;
use crate::code::{Set, ShardMatrix};
use crate::codec::Codec;
use crate::error::Result;
use crate::field::Field;

/// The columns of each kind that are decoded. That gives a cost to about a tenth.
const SAMPLE_LEN: usize = 128;
/// A wrong hypothesis saves a symbol by chance once in 256 times, so four are 32 bits of evidence.
const LEAST_SAVING: f64 = 4.0;
/// A hypothesis that has needed twice that many more corrections than the repair is dropped early.
const MOST_EXCESS: isize = 8;
/// Noise leaves one column in 256 sound. So near to damage, a sound column is no evidence.
const NEAR: usize = 4;
/// With more checks, the two errors of a swap are too few to lead the repair to a wrong codeword.
const MOST_MISLED_CHECKS: usize = 8;

/// A mistake that would explain a stripe as well as its repair does, but give other bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Alternative {
    /// [`Doubt::OtherMatrix`] or [`Doubt::Swapped`].
    pub doubt: Doubt,
    /// Whether it needs at most half as many corrections, so that the repair is probably wrong.
    pub is_likelier: bool,
}

/// Looks for an [`Alternative`] to the repair of one stripe, which may come in pieces.
///
/// The checks of a stripe show a wrong matrix or order only where enough of its shards hold data, and
/// enough parity is left. This tells when they cannot.
///
/// ```
/// use farsight::{Alternatives, ShardCodec, ShardMatrix};
///
/// let codec = ShardCodec::new(ShardMatrix::Raid6, 2, 2)?;
/// let mut shards = [*b"some", *b"data", [0; 4], [0; 4]];
/// codec.encode(&mut shards)?;
///
/// // The first parity shard is a plain sum, so without the second nothing confirms the order.
/// let mut alternatives = Alternatives::new(&codec);
/// alternatives.add(&shards, &[3])?;
/// assert!(alternatives.best().is_some());
/// # Ok::<(), farsight::Error>(())
/// ```
pub struct Alternatives<'a> {
    codec: &'a ShardCodec,
    /// Columns that the repair corrects, and others that are not blank.
    damaged: Sample,
    sound: Sample,
    /// Columns whose repaired words span all the others. A few bytes that refute a hypothesis would
    /// escape a sample, but not these.
    basis: Vec<Column>,
    span: Span,
    /// The shards that are missing or corrupt anywhere.
    lost: Set,
    rng: Xoshiro256PlusPlus,
}

struct Column {
    received: Vec<u8>,
    repaired: Vec<u8>,
    missing: Set,
    /// The distance between the two.
    corrections: usize,
}

/// What a hypothesis makes of a column.
struct Reading {
    corrections: usize,
    has_other_result: bool,
}

impl Column {
    fn new(received: Vec<u8>, repaired: Vec<u8>, missing: Set) -> Self {
        let column = Self { received, repaired, missing, corrections: 0 };
        Self { corrections: column.distance(&column.repaired), ..column }
    }

    fn is_wrong(&self, shard: usize, right: u8) -> bool {
        self.received[shard] != right && !self.missing.contains(shard as u8)
    }

    fn distance(&self, word: &[u8]) -> usize {
        (0..word.len()).filter(|&shard| self.is_wrong(shard, word[shard])).count()
    }

    fn checks(&self, codec: &Codec) -> usize {
        codec.code().parity_len() - self.missing.len()
    }

    /// Decodes it with the files of two shards exchanged, which may be the same one.
    fn decode(&self, codec: &Codec, first: usize, second: usize) -> Option<Reading> {
        let mut word = self.received.clone();
        word.swap(first, second);
        let place = |file: usize| if file == first || file == second { first + second - file } else { file };
        let erased = Vec::from_iter(self.missing.iter().map(|file| place(file.into())));
        let is_decoded = codec.decode_with_erasures(&mut word, &erased).ok()?.is_decoded();
        word.swap(first, second);
        is_decoded
            .then(|| Reading { corrections: self.distance(&word), has_other_result: word != self.repaired })
    }

    /// The repaired word, with two of its symbols in each other's files. It takes no decoding.
    fn exchange(&self, first: usize, second: usize) -> Reading {
        let wrong = |file: usize, shard: usize| usize::from(self.is_wrong(file, self.repaired[shard]));
        let added = wrong(first, second) + wrong(second, first);
        let removed = wrong(first, first) + wrong(second, second);
        Reading {
            corrections: self.corrections + added - removed,
            has_other_result: self.repaired[first] != self.repaired[second],
        }
    }

    fn read(&self, codec: &Codec, doubt: Doubt) -> Reading {
        let checks = self.checks(codec);
        let Doubt::Swapped(first, second) = doubt else {
            let corrections = self.corrections.max(checks / 2) + 1;
            return self.decode(codec, 0, 0).unwrap_or(Reading { corrections, has_other_result: false });
        };
        let exchanged = self.exchange(first, second);
        if 2 * exchanged.corrections <= checks || checks > MOST_MISLED_CHECKS {
            return exchanged;
        }
        self.decode(codec, first, second).unwrap_or(exchanged)
    }
}

/// A uniform sample of the columns so far, by reservoir sampling.
#[derive(Default)]
struct Sample {
    columns: Vec<Column>,
    seen: u64,
}

impl Sample {
    fn offer(&mut self, rng: &mut Xoshiro256PlusPlus, column: impl FnOnce() -> Column) {
        self.seen += 1;
        if self.columns.len() < SAMPLE_LEN {
            self.columns.push(column());
            return;
        }
        let place = rng.random_range(0..self.seen);
        if place < SAMPLE_LEN as u64 {
            self.columns[place as usize] = column();
        }
    }

    /// Each column, with the number that it stands for.
    fn weighted(&self) -> impl Iterator<Item = (&Column, f64)> {
        self.columns.iter().map(|column| (column, self.seen as f64 / self.columns.len() as f64))
    }
}

/// What a hypothesis makes of the sample.
struct Explanation {
    cost: f64,
    has_other_result: bool,
}

/// `None` as soon as it is clearly worse than the repair.
fn explain(codec: &Codec, doubt: Doubt, sample: &[(&Column, f64)]) -> Option<Explanation> {
    let mut explanation = Explanation { cost: 0.0, has_other_result: false };
    let mut excess = 0;
    for (column, weight) in sample {
        let reading = column.read(codec, doubt);
        explanation.cost += weight * reading.corrections as f64;
        explanation.has_other_result |= reading.has_other_result;
        excess += reading.corrections as isize - column.corrections as isize;
        if excess > MOST_EXCESS {
            return None;
        }
    }
    Some(explanation)
}

impl<'a> Alternatives<'a> {
    /// For a stripe that `codec` is to repair.
    pub fn new(codec: &'a ShardCodec) -> Self {
        Self {
            codec,
            damaged: Sample::default(),
            sound: Sample::default(),
            basis: Vec::new(),
            span: Span::default(),
            lost: Set::EMPTY,
            rng: Xoshiro256PlusPlus::seed_from_u64(0),
        }
    }

    /// Takes in a stripe, or one piece of it, before its repair. It works on copies. A piece that is
    /// beyond repair, or has no parity to spare, tells nothing.
    ///
    /// # Errors
    /// As for [`ShardCodec::locate`].
    pub fn add(&mut self, shards: &[impl AsRef<[u8]>], missing: &[usize]) -> Result<()> {
        let (missing, received) = self.codec.copy_columns(shards, missing)?;
        self.add_columns(missing, &received);
        Ok(())
    }

    fn add_columns(&mut self, missing: Set, received: &[Vec<u8>]) {
        let len = received[0].len();
        let mut repaired = received.to_vec();
        let rows = repaired.iter_mut().map(Vec::as_mut_slice).collect();
        let report = self.codec.repair_columns(rows, &missing, len);
        if report.health() == Health::BeyondRepair || report.spare_parity() == 0 {
            return;
        }
        let corrupt = report.corrupt_shards();
        self.lost = self.lost.union(missing).union(corrupt.iter().map(|&shard| shard as u8).collect());

        // For each column, the OR of its symbols and that of its errors.
        let mut symbols = vec![0; len];
        let mut errors = vec![0; len];
        for row in received {
            for (all, symbol) in symbols.iter_mut().zip(row) {
                *all |= symbol;
            }
        }
        for &shard in &corrupt {
            let pairs = received[shard].iter().zip(&repaired[shard]);
            for (all, (held, right)) in errors.iter_mut().zip(pairs) {
                *all |= held ^ right;
            }
        }
        let gather = |rows: &[Vec<u8>], at: usize| rows.iter().map(|row| row[at]).collect();
        let column = |at: usize| Column::new(gather(received, at), gather(&repaired, at), missing);
        let is_evidence = |at: usize| {
            let nearby = &errors[at.saturating_sub(NEAR)..len.min(at + NEAR + 1)];
            errors[at] != 0 || symbols[at] != 0 && nearby.iter().all(|&error| error == 0)
        };
        for at in (0..len).filter(|&at| is_evidence(at)) {
            let sample = if errors[at] != 0 { &mut self.damaged } else { &mut self.sound };
            sample.offer(&mut self.rng, || column(at));
        }

        let code = &self.codec.code;
        let rank = self.span.rank();
        if rank < code.code.data_len() {
            let mut basis = Vec::new();
            let mut data = repaired[..code.code.data_len()].to_vec();
            self.span.merge(code.code.ring, Span::with_basis(code, &mut data, &mut |at| basis.push(at)));
            if self.span.rank() > rank {
                self.basis.extend(basis.into_iter().filter(|&at| is_evidence(at)).map(column));
            }
        }
    }

    /// The columns that stand for the most others come first.
    fn sample(&self) -> Vec<(&Column, f64)> {
        let mut kinds = [&self.sound, &self.damaged];
        kinds.sort_unstable_by_key(|kind| Reverse(kind.seen));
        let basis = self.basis.iter().map(|column| (column, 1.0));
        kinds.into_iter().flat_map(Sample::weighted).chain(basis).collect()
    }

    /// The known matrices for these numbers of shards.
    fn matrices(&self) -> Vec<(Doubt, Codec)> {
        let own = self.codec.code();
        let with_codec = |&matrix: &ShardMatrix| {
            let code = matrix.code(own.data_len(), own.parity_len()).ok()?;
            let codec = Codec::builder(code).kernel(self.codec.kernel()).build().ok()?;
            Some((Doubt::OtherMatrix(matrix), codec))
        };
        ShardMatrix::ALL.iter().filter(|_| own.field() == Field::default()).filter_map(with_codec).collect()
    }

    /// The alternative that needs the fewest corrections, if there is any.
    pub fn best(&self) -> Option<Alternative> {
        let sample = self.sample();
        let own_cost: f64 = sample.iter().map(|(column, weight)| weight * column.corrections as f64).sum();
        let matrices = self.matrices();
        let mut hypotheses = Vec::from_iter(matrices.iter().map(|(doubt, codec)| (*doubt, codec)));
        for second in 0..self.codec.code().word_len() {
            for first in 0..second {
                hypotheses.push((Doubt::Swapped(first, second), &self.codec.code.columns));
            }
        }
        let mut best: Option<(f64, Alternative)> = None;
        for (doubt, codec) in hypotheses {
            let Some(Explanation { cost, has_other_result: true }) = explain(codec, doubt, &sample) else {
                continue;
            };
            let is_likelier = 2.0 * cost <= own_cost && own_cost - cost >= LEAST_SAVING;
            // Two shards that are both lost can always have changed places, so that is no news.
            let is_lost = |shard: usize| self.lost.contains(shard as u8);
            let is_trivial =
                matches!(doubt, Doubt::Swapped(first, second) if is_lost(first) && is_lost(second));
            let is_best = best.map_or(cost <= own_cost, |(least, _)| cost < least);
            if is_best && (is_likelier || !is_trivial) {
                best = Some((cost, Alternative { doubt, is_likelier }));
            }
        }
        best.map(|(_, alternative)| alternative)
    }
}

impl fmt::Debug for Alternatives<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Alternatives").field("codec", self.codec).finish_non_exhaustive()
    }
}
