//! `recover`.

use std::io::{self, Read, Write};
use std::ops::Range;

use anyhow::{Result, ensure};
use farsight::stream::{RecoverReader, StreamError, StreamReport};
use farsight::{Health, Kernel};
use serde_json::json;

use crate::args::Recover;
use crate::files::{Backup, BadSectors, Files, Input};
use crate::json;
use crate::messages::say;
use crate::status::Status;

/// What takes the place of data that is lost.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Filler {
    Zeros,
    Guess,
    /// Nothing more is written.
    Nothing,
}

/// Offsets in the data, and for the trailing bytes in the input.
#[derive(Default)]
struct Losses {
    lost: Vec<Range<u64>>,
    truncated_at: Option<u64>,
    trailing_from: Option<u64>,
}

impl Losses {
    /// False if the error is none of these.
    fn record(&mut self, error: &StreamError) -> bool {
        match *error {
            StreamError::Lost { offset, len, .. } => match self.lost.last_mut() {
                Some(last) if last.end == offset => last.end += len,
                _ => self.lost.push(offset..offset + len),
            },
            StreamError::Truncated { offset, .. } => self.truncated_at = Some(offset),
            StreamError::TrailingBytes { stored_offset, .. } => self.trailing_from = Some(stored_offset),
            _ => return false,
        }
        true
    }
}

fn copy(reader: &mut RecoverReader<Input>, output: &mut impl Write, filler: Filler) -> Result<Losses> {
    let mut buffer = vec![0; 1 << 20];
    let mut losses = Losses::default();
    let mut is_writing = true;
    loop {
        let error = match reader.read(&mut buffer) {
            Ok(0) => return Ok(losses),
            Ok(count) => {
                output.write_all(if is_writing { &buffer[..count] } else { &[] })?;
                continue;
            }
            Err(error) => error,
        };
        let Some(loss) = StreamError::of(&error).filter(|loss| losses.record(loss)) else {
            return Err(error.into());
        };
        match (loss, filler) {
            (StreamError::TrailingBytes { .. }, _) => say!("{loss}"),
            (_, Filler::Guess) => {
                say!("{loss}; a guess at {} bytes is written", reader.best_guess().len());
                output.write_all(reader.best_guess())?;
            }
            (&StreamError::Lost { len, .. }, Filler::Zeros) => {
                say!("{loss}, and are written as zeros");
                io::copy(&mut io::repeat(0).take(len), output)?;
            }
            _ => {
                say!("{loss}");
                is_writing = false;
            }
        }
    }
}

fn announce_repairs(report: &StreamReport, missing: u64, verb: &str) {
    if report.unreadable_bytes > 0 {
        say!("{} bytes could not be read, and were taken as erasures", report.unreadable_bytes);
    }
    if report.slips > 0 {
        say!(
            "bytes were inserted or removed in {} place{}",
            report.slips,
            if report.slips == 1 { "" } else { "s" }
        );
    }
    if missing > 0 {
        say!("the stream is {missing} bytes short at its end, but its parity made up for them");
    }
    if report.repaired_bytes > 0 {
        say!("{verb} {} bytes", report.repaired_bytes);
    }
}

fn announce_health(StreamReport { health, margin, parity, .. }: &StreamReport) {
    match health {
        Health::Intact => say!("the stream is intact: each word has all its {parity} parity bytes to spare"),
        Health::Repairable => say!(
            "the stream is damaged but repairable: its worst word has {margin} of {parity} parity bytes to spare; \
             recover it, and protect it anew"
        ),
        _ => say!("the stream is beyond repair; `recover --salvage` gives what is left"),
    }
}

pub fn run(args: Recover, kernel: Kernel) -> Result<Status> {
    ensure!(
        !args.json || args.check || !Files::is_standard_output(&args.streams.output)?,
        "--json takes standard output, so give -o FILE for the data, or --check"
    );
    let mut files = Files::default();
    let input = files.open(&args.streams.input, BadSectors::Skip)?;
    let erasures = files.read_erasures(args.mapfile.as_deref(), &input)?;
    let mut output = (!args.check).then(|| files.create(&args.streams.output)).transpose()?;
    let filler = match &output {
        Some(_) if args.salvage => Filler::Guess,
        Some(output) if !output.replaces_a_file() => Filler::Zeros,
        _ => Filler::Nothing,
    };
    let mut reader = RecoverReader::with_kernel(input, kernel).erasures(&erasures);
    let losses = match &mut output {
        Some(output) => copy(&mut reader, output, filler)?,
        None => copy(&mut reader, &mut io::sink(), filler)?,
    };
    let report = reader.report();
    let missing = reader.missing_bytes();
    drop(reader);

    let is_whole = report.health != Health::BeyondRepair;
    let is_well =
        if args.check { report.health == Health::Intact } else { is_whole && losses.trailing_from.is_none() };
    let mut is_written = false;
    let mut backup = None;
    match output {
        None => {
            announce_repairs(&report, missing, "repair would change");
            announce_health(&report);
        }
        Some(output) if !is_whole && filler == Filler::Nothing => {
            say!(
                "{} is left as it was; give --salvage to replace it with what is left, or name a new file",
                output.name
            );
        }
        Some(output) => {
            output.sync()?;
            (is_written, backup) = (true, output.finish(Backup::unless(is_well || args.no_backup))?);
            announce_repairs(&report, missing, "repaired");
        }
    }
    if args.json {
        let object = json!({
            "status": match report.health {
                Health::Intact => "intact",
                Health::Repairable => "repairable",
                _ => "beyond-repair",
            },
            "parity": report.parity,
            "margin": report.margin,
            "repaired_bytes": report.repaired_bytes,
            "unreadable_bytes": report.unreadable_bytes,
            "slips": report.slips,
            "lost": losses.lost,
            "truncated_at": losses.truncated_at,
            "trailing_from": losses.trailing_from,
            "written": is_written,
            "backup": backup.map(|path| path.display().to_string()),
        });
        json::write_line(&mut io::stdout(), &object)?;
    }
    Ok(Status::well_if(is_well))
}
