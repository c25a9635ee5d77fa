//! `list`.

use std::io::{BufWriter, Write};

use anyhow::Result;
use farsight::{Kernel, ListDecoder};

use crate::Status;
use crate::args::List;
use crate::files::Files;
use crate::messages::say;
use crate::words::for_each_chunk;

/// The estimated cost of one chunk: a fraction of a second, and so a bounded amount of output too.
const CHUNK_COST: u64 = 1 << 27;

pub fn run(args: List, kernel: Kernel) -> Result<Status> {
    let mut options = ListDecoder::builder(args.code.clone(), args.radius).budget(args.budget).kernel(kernel);
    if let Some(method) = args.method {
        options = options.method(method);
    }
    if let Some(solver) = args.solver {
        options = options.solver(solver);
    }
    if args.plan {
        let (plan, chance) = (options.plan()?, args.code.false_accept_probability(args.radius));
        let mut output = Files::default().create(&args.streams.output)?;
        writeln!(output, "{plan}\nbudget: {}\nchance that noise is accepted: {chance:.1e}", args.budget)?;
        return output.finish().map(|()| Status::Well);
    }

    let decoder = options.build()?;
    let (mut input, output) = Files::default().open_both(&args.streams)?;
    let mut lines = BufWriter::new(output);
    let chunk_words = (CHUNK_COST / decoder.plan().cost().max(1)).clamp(1, 4096) as usize;
    let (mut words, mut empty) = (0u64, 0u64);
    for_each_chunk(
        &mut input,
        args.code.word_len(),
        chunk_words.max(rayon::current_num_threads()),
        |chunk, offset| {
            for list in decoder.decode_batch(chunk).map_err(|error| error.offset_by(offset))? {
                write!(lines, r#"{{"word":{words},"codewords":["#)?;
                for (count, candidate) in list.iter().enumerate() {
                    write!(lines, "{}\"", if count == 0 { "" } else { "," })?;
                    candidate.codeword().iter().try_for_each(|symbol| write!(lines, "{symbol:02x}"))?;
                    write!(lines, "\"")?;
                }
                writeln!(lines, "]}}")?;
                words += 1;
                empty += u64::from(list.is_empty());
            }
            Ok(lines.flush()?)
        },
    )?;
    drop(input);
    lines.into_inner().map_err(|error| error.into_error())?.finish()?;
    if empty > 0 {
        say!("{empty} of {words} words have no codeword within radius {}", args.radius);
    }
    Ok(Status::well_if(empty == 0))
}
