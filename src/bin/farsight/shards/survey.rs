//! Goes through a whole stripe of files, and finds what is wrong with it.

use std::collections::BTreeMap;
use std::iter;
use std::ops::Range;

use anyhow::{Context, Result};
use farsight::{Alternative, Alternatives, Doubt, ShardCodec};

use super::lengths::Lengths;
use super::stripe::Stripe;
use crate::messages::Progress;

/// The stretches that are listed for each shard.
const SHOWN_RANGES: usize = 8;

/// Which bytes of which files are taken as missing.
#[derive(Clone, PartialEq, Eq)]
pub struct Trust {
    /// For each shard, how many bytes from its start are read.
    pub prefixes: Vec<u64>,
}

impl Trust {
    /// In a piece that ends here.
    pub fn missing(&self, end: u64) -> Vec<usize> {
        (0..self.prefixes.len()).filter(|&shard| self.prefixes[shard] < end).collect()
    }
}

/// Adds a later range. Past the limit, the last one stands for all the rest.
pub fn add_range(ranges: &mut Vec<Range<u64>>, bytes: Range<u64>) {
    let is_full = ranges.len() == SHOWN_RANGES;
    match ranges.last_mut() {
        Some(last) if is_full || bytes.start - last.end < 64 => last.end = bytes.end,
        _ => ranges.push(bytes),
    }
}

#[derive(Default)]
pub struct Findings {
    /// By shard.
    pub damage: BTreeMap<usize, Vec<Range<u64>>>,
    pub unexplained: Option<Range<u64>>,
    pub doubt: Option<Doubt>,
    pub is_unchecked: bool,
}

fn survey(codec: &ShardCodec, stripe: &mut Stripe, len: u64, trust: &Trust) -> Result<Findings> {
    let mut findings = Findings::default();
    let mut progress = Progress::of_bytes(Some(len - stripe.header));
    for piece in stripe.pieces(len, &trust.prefixes) {
        for (columns, missing) in stripe.read(&piece, &trust.missing(piece.end))? {
            let report = codec.locate(&stripe.columns(&columns), &missing)?;
            let start = piece.start + columns.start as u64;
            let absolute = |bytes: Range<usize>| start + bytes.start as u64..start + bytes.end as u64;
            let unexplained = report.first_unexplained().map(absolute);
            let doubt = report.doubt();
            if doubt.is_some() {
                return Ok(Findings { unexplained, doubt, ..Findings::default() });
            }
            findings.unexplained = findings.unexplained.or(unexplained);
            findings.is_unchecked |= report.spare_parity() == 0;
            for damage in report.damage() {
                add_range(findings.damage.entry(damage.shard).or_default(), absolute(damage.bytes.clone()));
            }
        }
        progress.advance(stripe.buffers[0].len());
    }
    Ok(findings)
}

/// Surveys once, and again without the shards that were blamed, if that left a piece unexplained.
fn survey_twice(codec: &ShardCodec, stripe: &mut Stripe, len: u64, trust: &mut Trust) -> Result<Findings> {
    let mut findings = survey(codec, stripe, len, trust)?;
    if findings.unexplained.is_some() && !findings.damage.is_empty() {
        // The shards that other pieces blame may explain a piece that cannot name them itself.
        for &shard in findings.damage.keys() {
            trust.prefixes[shard] = 0;
        }
        if trust.missing(len).len() < stripe.parity().len() {
            let again = survey(codec, stripe, len, trust)?;
            if again.unexplained.is_none() && again.damage.is_empty() && !again.is_unchecked {
                findings.unexplained = None;
            }
        }
    }
    Ok(findings)
}

/// Tries the ways to read the files in turn, and returns the first that explains everything or
/// raises a doubt.
pub fn diagnose(
    codec: &ShardCodec,
    stripe: &mut Stripe,
    lengths: &Lengths,
    is_forced: bool,
) -> Result<(Trust, Findings)> {
    let len = lengths.len;
    let parity = stripe.parity().len();
    let trusting = |left_out: &[usize], cut: &[usize]| {
        let prefix = |shard: usize| match shard {
            _ if left_out.contains(&shard) => 0,
            _ if cut.contains(&shard) => stripe.shards[shard].len.unwrap_or(0).min(len),
            _ => len,
        };
        Trust { prefixes: (0..stripe.shards.len()).map(prefix).collect() }
    };
    // A file of the wrong length may be shifted, so it is first left out. If that leaves no check, it
    // would hide whatever the other way finds wrong.
    let left_out = trusting(&lengths.misfits, &[]);
    let as_far_as_they_go = trusting(&[], &lengths.misfits);
    let mut ways = match lengths.misfits.len() < parity {
        true => vec![left_out, as_far_as_they_go],
        false => iter::once(as_far_as_they_go).chain(is_forced.then_some(left_out)).collect(),
    };
    if !lengths.perhaps_cut.is_empty() {
        // With no check left, nothing would show that the zeros are wrong.
        if lengths.misfits.len() >= parity && !is_forced {
            ways.clear();
        }
        ways.push(trusting(&[], &[&lengths.misfits[..], &lengths.perhaps_cut].concat()));
    }
    ways.dedup();

    let mut first_failure = None;
    for mut trust in ways {
        let findings = survey_twice(codec, stripe, len, &mut trust)?;
        if findings.unexplained.is_none() || findings.doubt.is_some() {
            return Ok((trust, findings));
        }
        first_failure.get_or_insert((trust, findings));
    }
    first_failure.context("no way to read the shards was tried")
}

/// A pass of its own, so that a sound stripe does not pay for it.
pub fn find_alternative(
    codec: &ShardCodec,
    stripe: &mut Stripe,
    len: u64,
    trust: &Trust,
) -> Result<Option<Alternative>> {
    let mut alternatives = Alternatives::new(codec);
    let mut progress = Progress::of_bytes(Some(len - stripe.header));
    for piece in stripe.pieces(len, &trust.prefixes) {
        for (columns, missing) in stripe.read(&piece, &trust.missing(piece.end))? {
            alternatives.add(&stripe.columns(&columns), &missing)?;
        }
        progress.advance(stripe.buffers[0].len());
    }
    Ok(alternatives.best())
}
