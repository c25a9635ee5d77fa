//! A table of cases, each on every kernel and how many times faster that is than `fec`.

use std::hint::black_box;
use std::time::Duration;

use farsight::{Code, Codec, Kernel};

use crate::common::peers::{Fec, Toa};
use crate::common::timing::{Trial, header, race, show};
use crate::common::workload::{Damage, Workload};

pub const PASSES: usize = 6;
pub const WORDS: usize = 1 << 16;
/// Slow decoders are limited by arithmetic, not by memory, so fewer words tell as much.
pub const FEW_WORDS: usize = 1 << 11;

#[derive(Clone, Copy, PartialEq)]
pub enum Call {
    Batch,
    Encode,
    Word,
    /// One frame of this depth.
    Frame(usize),
    /// The same, with kept scratch.
    KeptFrame(usize),
    /// One word, after making the code and its codec.
    Afresh,
}

pub struct Case {
    pub name: String,
    pub code: Code,
    pub fec: Fec,
    pub damage: Damage,
    pub call: Call,
}

/// Each decoder's name and its time per word.
pub type Times = Vec<(&'static str, f64)>;

impl Case {
    pub fn new(name: impl Into<String>, fec: Fec, errors: usize, call: Call) -> Self {
        Self { name: name.into(), code: fec.code(), fec, damage: Damage::errors(errors), call }
    }

    /// We get the dual basis of the standard, and `fec` is spared it.
    pub fn ccsds(name: &str, errors: usize, call: Call) -> Self {
        Self { code: Code::ccsds(), ..Self::new(format!("ccsds, {name}"), Fec::CCSDS, errors, call) }
    }

    fn workload(&self, kernel: Kernel) -> Workload {
        let (words, depth) = match self.call {
            Call::Batch | Call::Encode if kernel.name() != "table" => (WORDS, 1),
            Call::Frame(depth) | Call::KeptFrame(depth) => (FEW_WORDS / depth * depth, depth),
            Call::Afresh => (FEW_WORDS / 8, 1),
            _ => (FEW_WORDS, 1),
        };
        let codec = Codec::builder(self.code.clone()).interleave(depth).kernel(kernel).build().unwrap();
        Workload::new(codec, words, self.damage)
    }

    fn ours<'a>(&'a self, load: &'a Workload) -> Trial<'a> {
        match self.call {
            Call::Batch => load.decoding(),
            Call::Encode => load.encoding(),
            Call::Word => load.decoding_singly(),
            Call::Frame(depth) => load.decoding_by(depth),
            Call::KeptFrame(_) => load.decoding_with_scratch(),
            Call::Afresh => load.decoding_afresh(|| black_box(self.fec).code()),
        }
    }

    pub fn measure(&self, kernels: &[Kernel], duration: Duration) -> Times {
        let loads = Vec::from_iter(kernels.iter().map(|&kernel| self.workload(kernel)));
        let mut trials =
            Vec::from_iter(loads.iter().map(|load| (load.codec.kernel().name(), self.ours(load))));
        let fec = match self.call {
            Call::Encode => self.fec.encoding(FEW_WORDS),
            Call::Afresh => self.fec.decoding_afresh(FEW_WORDS / 8, self.damage),
            _ => self.fec.decoding(FEW_WORDS, self.damage),
        };
        trials.push(("fec", fec));
        let suits_toa = self.damage.errors + self.damage.erasures == 0 && self.code.data_len() == 223;
        match self.call {
            Call::Batch if suits_toa => trials.push(("libtoa", Toa::new(FEW_WORDS).decoding())),
            Call::Encode if suits_toa => trials.push(("libtoa", Toa::new(FEW_WORDS).encoding())),
            _ => {}
        }
        let (names, mut trials): (Vec<_>, Vec<_>) = trials.into_iter().unzip();
        names.into_iter().zip(race(duration, &mut trials)).collect()
    }
}

/// Measures every case several times over, and keeps each decoder's best time. A neighbour on the
/// same core can slow the decoders unequally for many seconds, which is longer than one case takes.
pub fn best_of_passes<T>(cases: &[T], measure: impl Fn(&T) -> Times) -> Vec<Times> {
    let mut best = Vec::from_iter(cases.iter().map(&measure));
    for (index, case) in cases.iter().enumerate().cycle().take((PASSES - 1) * cases.len()) {
        best[index].iter_mut().zip(measure(case)).for_each(|(best, new)| best.1 = best.1.min(new.1));
    }
    best
}

/// A time, and how many times faster than `fec` that is.
pub fn beside_fec(time: f64, fec: f64) -> String {
    format!("{}, **{:.*}×**", show(time), usize::from(fec < 20.0 * time), fec / time)
}

pub fn print(
    title: &str,
    cases: &[Case],
    kernels: &[Kernel],
    peers: &[&'static str],
    seconds: f64,
) -> Vec<Times> {
    let decoders = Vec::from_iter(kernels.iter().map(|kernel| kernel.name()).chain(peers.iter().copied()));
    header(
        &format!("{title}: time per word, and how many times faster than `fec`"),
        &[&["case"], &decoders[..]].concat(),
    );
    let measure = |case: &Case| case.measure(kernels, Duration::from_secs_f64(seconds / PASSES as f64));
    let best = best_of_passes(cases, measure);
    for (case, times) in cases.iter().zip(&best) {
        let time_of = |decoder: &str| times.iter().find(|entry| entry.0 == decoder).map(|entry| entry.1);
        let cell = |&decoder: &&str| match time_of(decoder).zip(time_of("fec")) {
            Some((time, _)) if decoder == "fec" => show(time),
            Some((time, fec)) => beside_fec(time, fec),
            None => "-".to_string(),
        };
        println!("| {} | {} |", case.name, Vec::from_iter(decoders.iter().map(cell)).join(" | "));
    }
    best
}
