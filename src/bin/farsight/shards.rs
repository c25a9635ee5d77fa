//! `shards encode`, `verify` and `repair`.

use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::{Context, Result, ensure};
use farsight::{Health, Kernel, ShardCodec};

use crate::Status;
use crate::args::{ShardAction, Shards};
use crate::messages::{Progress, say};
use crate::shard_files::ShardFiles;

/// The corrupt stretches that are printed for each shard.
const SHOWN_RANGES: usize = 8;

pub fn run(args: Shards, kernel: Kernel) -> Result<Status> {
    let codec = ShardCodec::builder(args.matrix.code(args.data, args.parity)?).kernel(kernel).build()?;
    let (given, needed) = (args.paths.len(), codec.code().word_len());
    ensure!(
        given == needed,
        "{given} paths were given, but {}+{} shards need {needed}",
        args.data,
        args.parity
    );
    let files = ShardFiles::open(args.paths)?;
    match args.action {
        ShardAction::Encode => encode(&codec, files),
        action => inspect(&codec, files, action == ShardAction::Repair),
    }
}

fn encode(codec: &ShardCodec, mut files: ShardFiles) -> Result<Status> {
    let (data, len) = (codec.code().data_len(), files.lens[0].unwrap_or(0));
    for shard in 0..data {
        let actual = files.lens[shard]
            .with_context(|| format!("{} is absent, but encoding needs all data", files.name(shard)))?;
        ensure!(
            actual == len,
            "{} has {actual} bytes, but must have {len} like {}",
            files.name(shard),
            files.name(0)
        );
    }
    files.check_order(data)?;
    let (parity, mut progress) = (Vec::from_iter(data..files.lens.len()), Progress::of_bytes(Some(len)));
    files.replace(&parity, files.pieces(len, &[]), |files, piece| {
        files.read(piece, &parity)?;
        progress.advance(files.buffers[0].len());
        Ok(codec.encode(&mut files.buffers)?)
    })?;
    Ok(Status::Well)
}

/// The length that the shards should have, if that is clear enough to cut longer ones down to.
fn true_length(lens: &[Option<u64>], data: usize) -> Option<u64> {
    let present = || lens.iter().flatten().copied();
    let votes = |len: u64| present().filter(|&other| other == len).count();
    // Files lose their ends more often than they grow: a longer length needs only enough shards.
    let len = present()
        .filter(|&len| votes(len) >= data.max(2))
        .max()
        .or(present().max_by_key(|&len| (votes(len), len)))?;
    let (longer, absent) = (present().filter(|&other| other > len).count(), lens.len() - present().count());
    let may_cut = len > 0 && (longer == 1 || 2 * longer + absent <= lens.len() - data);
    (longer == 0 || may_cut).then_some(len)
}

/// Which bytes of which files are taken as missing.
#[derive(Clone)]
struct Trust {
    /// For each shard, how many bytes from its start are read.
    prefixes: Vec<u64>,
}

impl Trust {
    fn missing(&self, piece: &Range<u64>) -> Vec<usize> {
        (0..self.prefixes.len()).filter(|&shard| self.prefixes[shard] < piece.end).collect()
    }
}

#[derive(Default)]
struct Findings {
    /// By shard. Past the limit, the last range stands for all the rest.
    damage: BTreeMap<usize, Vec<Range<u64>>>,
    unexplained: Option<Range<u64>>,
    is_unchecked: bool,
}

fn survey(codec: &ShardCodec, files: &mut ShardFiles, len: u64, trust: &Trust) -> Result<Findings> {
    let (mut findings, mut progress) = (Findings::default(), Progress::of_bytes(Some(len)));
    for piece in files.pieces(len, &trust.prefixes) {
        let missing = trust.missing(&piece);
        files.read(&piece, &missing)?;
        let report = codec.locate(&files.buffers, &missing)?;
        let absolute = |bytes: Range<usize>| piece.start + bytes.start as u64..piece.start + bytes.end as u64;
        findings.unexplained = findings.unexplained.or(report.first_unexplained().map(absolute));
        findings.is_unchecked |= report.spare_parity() == 0;
        for damage in report.damage() {
            let (ranges, bytes) =
                (findings.damage.entry(damage.shard).or_default(), absolute(damage.bytes.clone()));
            let is_full = ranges.len() == SHOWN_RANGES;
            match ranges.last_mut() {
                Some(last) if is_full || bytes.start - last.end < 64 => last.end = bytes.end,
                _ => ranges.push(bytes),
            }
        }
        progress.advance(files.buffers[0].len());
    }
    Ok(findings)
}

/// Tries the ways to read the files in turn, and returns the first that explains everything.
fn diagnose(codec: &ShardCodec, files: &mut ShardFiles, len: u64) -> Result<(Trust, Findings)> {
    let parity = codec.code().parity_len();
    let prefixes = |keep: fn(u64, u64) -> u64| Trust {
        prefixes: files.lens.iter().map(|own| keep(own.unwrap_or(0), len)).collect(),
    };
    // A file of the wrong length may be shifted, so it is first left out; unless that leaves no check.
    let mut ways = vec![prefixes(|own, len| if own == len { len } else { 0 }), prefixes(u64::min)];
    if ways[0].missing(&(0..len)).len() >= parity {
        ways.reverse();
    }
    ways.dedup_by(|a, b| a.prefixes == b.prefixes);

    let mut first_failure = None;
    for mut trust in ways {
        let mut findings = survey(codec, files, len, &trust)?;
        if findings.unexplained.is_some() && !findings.damage.is_empty() {
            // The shards that other pieces blame may explain a piece that cannot name them itself.
            findings.damage.keys().for_each(|&shard| trust.prefixes[shard] = 0);
            if trust.missing(&(0..len)).len() < parity {
                let again = survey(codec, files, len, &trust)?;
                if again.unexplained.is_none() && again.damage.is_empty() {
                    findings.unexplained = None;
                }
            }
        }
        if findings.unexplained.is_none() {
            return Ok((trust, findings));
        }
        first_failure.get_or_insert((trust, findings));
    }
    first_failure.context("no way to read the shards was tried")
}

fn inspect(codec: &ShardCodec, mut files: ShardFiles, repair: bool) -> Result<Status> {
    let (lens, parity) = (files.lens.clone(), codec.code().parity_len());
    let len = true_length(&lens, codec.code().data_len());
    let mut targets: Vec<usize> =
        (0..lens.len()).filter(|&shard| len.is_none() || lens[shard] != len).collect();
    for &shard in &targets {
        match (lens[shard], len) {
            (None, _) => say!("{} is missing", files.name(shard)),
            (Some(own), Some(len)) => say!("{} has {own} bytes, but should have {len}", files.name(shard)),
            (Some(own), None) => say!("{} has {own} bytes", files.name(shard)),
        }
    }
    let absent = lens.iter().filter(|len| len.is_none()).count();
    let Some(len) = len.filter(|_| absent <= parity) else {
        match absent > parity {
            true => say!(
                "beyond repair: {absent} shards are missing, and the parity covers {parity}; nothing was changed"
            ),
            false => say!("beyond repair: the shards do not agree on a length; nothing was changed"),
        }
        return Ok(Status::DamageRemains);
    };

    let (trust, findings) = diagnose(codec, &mut files, len)?;
    for (&shard, ranges) in &findings.damage {
        let ranges: Vec<String> =
            ranges.iter().map(|bytes| format!("{}-{}", bytes.start, bytes.end - 1)).collect();
        say!("{} is corrupt within bytes {}", files.name(shard), ranges.join(", "));
    }
    if let Some(bytes) = findings.unexplained {
        say!(
            "beyond repair: too many shards are missing or corrupt within bytes {}-{}; nothing was changed",
            bytes.start,
            bytes.end - 1
        );
        if bytes.start == 0 {
            say!("if the shards should be sound, check the matrix and the order of the files");
        }
        return Ok(Status::DamageRemains);
    }
    if findings.is_unchecked {
        say!("warning: rebuilding takes all the parity, so damage in the other shards would not be seen");
    }
    targets.extend(findings.damage.keys().filter(|&&shard| lens[shard] == Some(len)));
    if targets.is_empty() {
        return Ok(Status::Well);
    }
    if !repair {
        say!("the stripe can be repaired");
        return Ok(Status::DamageRemains);
    }

    let mut progress = Progress::of_bytes(Some(len));
    files.replace(&targets, files.pieces(len, &trust.prefixes), |files, piece| {
        let missing = trust.missing(piece);
        files.read(piece, &missing)?;
        let report = codec.repair(&mut files.buffers, &missing)?;
        let is_as_before = report.health() != Health::BeyondRepair
            && report.damage().iter().all(|damage| targets.contains(&damage.shard));
        ensure!(is_as_before, "the shards changed while they were being repaired; none was replaced");
        progress.advance(files.buffers[0].len());
        Ok(())
    })?;
    drop(progress);
    say!("repaired {} of {} shards", targets.len(), lens.len());
    Ok(Status::Well)
}
