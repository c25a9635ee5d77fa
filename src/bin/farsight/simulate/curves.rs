//! `simulate --ebn0`: word error rates of hard, list and soft decoding.

use std::io::{self, Write};

use anyhow::Result;
use farsight::{Code, Codec, DEFAULT_SOFT_BUDGET, Kernel, ListDecoder};
use serde::Serialize;

use super::channel::{Decibels, Transmission};
use super::count::{Count, ENOUGH_LOSSES};
use super::plot::{Curve, draw};
use crate::args::Simulate;
use crate::files::{Backup, Files};
use crate::json;
use crate::messages::Progress;
use crate::status::Status;
use crate::values::Sweep;
use crate::values::byte_code;

const MOST_WORDS: u64 = 10_000;
const BATCH_WORDS: u64 = 128;

#[derive(Serialize)]
struct Point {
    ebn0: f64,
    hard: Count,
    list: Count,
    soft: Count,
    limit: f64,
}

/// The largest that costs no more than soft decoding may, up to one past the Johnson radius.
fn affordable_radius(code: &Code, budget: u64) -> usize {
    let fits = |&radius: &usize| {
        let plan = ListDecoder::builder(code.clone(), radius).plan();
        plan.is_ok_and(|plan| {
            plan.cost() <= budget.min(DEFAULT_SOFT_BUDGET) && radius <= plan.johnson_radius() + 1
        })
    };
    (code.unique_radius() + 1..).take_while(fits).last().unwrap_or(code.unique_radius())
}

/// `codec` decodes both hard and soft. All decoders meet the same noise.
fn measure(
    [codec, lister]: [&Codec; 2],
    level: Decibels,
    most: u64,
    seed: u64,
    progress: &mut Progress,
) -> Result<Point> {
    let mut counts = [Count::default(); 3];
    let mut done = 0;
    let len = codec.code().word_len();
    while done < most && counts.iter().any(|count| count.lost < ENOUGH_LOSSES) {
        let words = BATCH_WORDS.min(most - done);
        let Transmission { sent, samples, decisions } =
            Transmission::new(codec, level, words as usize, seed.rotate_left(32) ^ done)?;
        for (index, count) in counts.iter_mut().enumerate().filter(|(_, count)| count.lost < ENOUGH_LOSSES) {
            let mut decoded = decisions.clone();
            let report = match index {
                0 => codec.decode_batch(&mut decoded),
                1 => lister.decode_batch(&mut decoded),
                _ => codec.decode_soft(&samples, &mut decoded),
            }?;
            for ((outcome, sent), decoded) in
                report.outcomes().iter().zip(sent.chunks(len)).zip(decoded.chunks(len))
            {
                count.lost += u64::from(!outcome.is_decoded() || sent != decoded);
                count.wrong += u64::from(outcome.is_decoded() && sent != decoded);
            }
            count.words += words;
        }
        done += words;
        progress.advance(words as usize);
    }
    progress.advance((most - done) as usize);
    let [hard, list, soft] = counts;
    Ok(Point { ebn0: level.0, hard, list, soft, limit: level.least_error_rate(codec.code()) })
}

fn write_table(output: &mut impl Write, points: &[Point], title: &str, radius: usize) -> io::Result<()> {
    let list = format!("list, {radius}");
    writeln!(output, "{title}\n{:>8} {:>10} {list:>10} {:>10} {:>10}", "Eb/N0", "hard", "soft", "any code")?;
    points.iter().try_for_each(|Point { ebn0, hard, list, soft, limit }| {
        writeln!(
            output,
            "{ebn0:>8.2} {:>10} {:>10} {:>10} {limit:>10.1e}",
            hard.show(),
            list.show(),
            soft.show()
        )
    })
}

fn write_csv(output: &mut impl Write, points: &[Point]) -> io::Result<()> {
    writeln!(output, "ebn0,hard,list,soft,limit,hard_words,list_words,soft_words,soft_wrong")?;
    points.iter().try_for_each(|Point { ebn0, hard, list, soft, limit }| {
        let rates = format!("{:e},{:e},{:e},{limit:.3e}", hard.rate(), list.rate(), soft.rate());
        writeln!(output, "{ebn0},{rates},{},{},{},{}", hard.words, list.words, soft.words, soft.wrong)
    })
}

pub fn run(args: &Simulate, sweep: &Sweep, kernel: Kernel) -> Result<Status> {
    let code = &byte_code(args.code.clone())?;
    let most = args.words.unwrap_or(MOST_WORDS);
    let options = args
        .reach
        .budget
        .into_iter()
        .fold(Codec::builder(code.clone()).kernel(kernel), |options, budget| options.budget(budget));
    let radius =
        args.reach.radius.unwrap_or_else(|| affordable_radius(code, args.reach.budget.unwrap_or(u64::MAX)));
    let lister = options.clone().radius(radius).build()?;
    let codec = args
        .threshold
        .into_iter()
        .fold(options, |options, threshold| options.threshold(threshold))
        .build()?;
    let mut picture = Files::default().create_report(&args.plot)?;

    let mut progress = Progress::of_words(most.saturating_mul(sweep.0.len() as u64));
    let measure = |&level: &f64| measure([&codec, &lister], Decibels(level), most, args.seed, &mut progress);
    let points = sweep.0.iter().map(measure).collect::<Result<Vec<Point>>>()?;
    drop(progress);

    let title =
        format!("Word error rate of RS({},{}), BPSK over Gaussian noise", code.word_len(), code.data_len());
    match (args.json, args.csv) {
        (true, _) => points.iter().try_for_each(|point| json::write_line(&mut io::stdout(), point))?,
        (_, true) => write_csv(&mut io::stdout(), &points)?,
        _ => write_table(&mut io::stdout(), &points, &title, radius)?,
    }
    if let Some(mut picture) = picture.take() {
        let curve = |name: String, count: fn(&Point) -> Count| Curve {
            name,
            points: points.iter().map(|point| (point.ebn0, count(point).rate())).collect(),
        };
        let curves = [
            curve(format!("hard, {} errors", code.unique_radius()), |point| point.hard),
            curve(format!("list, {radius} errors"), |point| point.list),
            curve("soft".to_string(), |point| point.soft),
        ];
        picture.write_all(
            draw(
                [&title, "word error rate"],
                &curves,
                Some(&|level| Decibels(level).least_error_rate(code)),
                1.0 / most as f64,
            )?
            .as_bytes(),
        )?;
        picture.finish(Backup::Discard)?;
    }
    Ok(Status::Well)
}
