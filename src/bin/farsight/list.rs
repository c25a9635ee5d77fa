//! `list`.

use std::io::{BufWriter, Write};

use anyhow::Result;
use farsight::stream::Erasures;
use farsight::{Kernel, ListDecoder, Plan};
use serde::Serialize;
use serde_json::json;

use crate::args::List;
use crate::files::{Backup, BadSectors, Chunking, Files};
use crate::json;
use crate::messages::say;
use crate::misread::Misreads;
use crate::status::Status;

/// The estimated cost of one chunk: a fraction of a second, and so a bounded amount of output too.
const CHUNK_COST: u64 = 1 << 27;

#[derive(Serialize)]
struct ListLine {
    word: u64,
    codewords: Vec<String>,
}

fn write_plan(plan: &Plan, args: &List) -> Result<()> {
    let budget = args.budget;
    let chance = args.code.false_accept_probability(args.radius);
    let mut output = Files::default().create(&args.streams.output)?;
    if args.json {
        let object = json!({
            "radius": plan.radius(),
            "unique_radius": plan.unique_radius(),
            "sudan_radius": plan.sudan_radius(),
            "johnson_radius": plan.johnson_radius(),
            "settled_errors": plan.settled_errors(),
            "method": if plan.is_unique() { "berlekamp-massey" } else { plan.method().name() },
            "solver": plan.solver().map(|solver| solver.name()),
            "multiplicity": plan.multiplicity(),
            "list_size": plan.list_size(),
            "cost": (plan.cost() < u64::MAX).then_some(plan.cost()),
            "budget": budget,
            "false_accept_probability": chance,
        });
        json::write_line(&mut output, &object)?;
    } else {
        writeln!(output, "{plan}\nbudget: {budget}\nchance that noise is accepted: {chance:.1e}")?;
    }
    output.finish(Backup::Discard).map(drop)
}

pub fn run(args: List, kernel: Kernel) -> Result<Status> {
    let mut options = ListDecoder::builder(args.code.clone(), args.radius).budget(args.budget).kernel(kernel);
    if let Some(method) = args.method {
        options = options.method(method);
    }
    if let Some(solver) = args.solver {
        options = options.solver(solver);
    }
    if args.plan {
        return write_plan(&options.plan()?, &args).map(|()| Status::Well);
    }

    let decoder = options.build()?;
    if decoder.plan().is_unique() && (args.method.is_some() || args.solver.is_some()) {
        say!(
            "radius {} is within half the distance, so Berlekamp-Massey runs in place of what was named",
            args.radius
        );
    }
    let mut files = Files::default();
    let mut input = files.open(&args.streams.input, BadSectors::Fail)?;
    let mut lines = BufWriter::new(files.create(&args.streams.output)?);
    let chunk_words = (CHUNK_COST / decoder.plan().cost().max(1)).clamp(1, 4096) as usize;
    let mut words = 0u64;
    let mut empty = 0u64;
    let frames = chunk_words.max(rayon::current_num_threads());
    let size = Chunking { frame_len: args.code.word_len(), frames, is_hex: args.hex };
    let mut misreads = Misreads::default();
    input.for_each_chunk(size, &mut Erasures::default(), |chunk| {
        if !args.hex {
            misreads.see(&chunk, args.code.word_len());
        }
        for list in decoder
            .decode_batch(chunk.bytes)
            .map_err(|error| misreads.explain(error.offset_by(chunk.offset)))?
        {
            let codewords = list.iter().map(|candidate| hex::encode(candidate.codeword())).collect();
            json::write_line(&mut lines, &ListLine { word: words, codewords })?;
            words += 1;
            empty += u64::from(list.is_empty());
        }
        Ok(lines.flush()?)
    })?;
    drop(input);
    lines.into_inner().map_err(|error| error.into_error())?.finish(Backup::Discard)?;
    if let Some(advice) = misreads.advice() {
        say!("warning: {advice}");
    }
    if empty > 0 {
        say!("{empty} of {words} words have no codeword within radius {}", args.radius);
    }
    Ok(Status::well_if(empty == 0))
}
