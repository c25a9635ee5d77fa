//! Decoding over other fields than bytes, on one thread. `fields.py` sets it beside SageMath.
//!
//!     cargo bench --features fields --bench fields [-- SECTION... KERNEL] [--costs] [--plot FILE]
//!
//! The sections are `unique`, `solvers` and `growth`. A time includes making the decoder. With `--costs`,
//! it is followed by its ratio to the planner's estimate. `--plot` draws the growth as SVG.

mod common;

use std::error::Error;
use std::time::Duration;

use common::timing::{Trial, arguments, header, kernel, nanoseconds, race, show};
use farsight::fields::{Decoder, DecoderBuilder, Field, Number};
use farsight::{Method, Solver};
use plotters::prelude::*;
use rand::rngs::SmallRng;
use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};

/// A field, and how many bits a number may have to be sure to lie in it.
type Named = (&'static str, usize);

const BABY_BEAR: Named = ("15*2^27+1", 30);
const FIELDS: [Named; 7] = [
    BABY_BEAR,
    ("2^31-1", 30),
    ("2^64-2^32+1", 63),
    ("2^61-1", 60),
    ("2^255-19", 254),
    ("2^16", 16),
    ("2^8", 8),
];

/// Points at random x, of which exactly `radius` are off a random polynomial.
struct Word {
    options: DecoderBuilder,
    polynomial: Vec<Number>,
    ys: Vec<Number>,
}

impl Word {
    /// There is none if the field is too small.
    fn new((field, bits): Named, (n, k, radius): (usize, usize, usize)) -> Option<Self> {
        let field: Field = field.parse().unwrap();
        let mut rng = SmallRng::seed_from_u64(n as u64);
        let room = Some(1 << bits.min(30)).filter(|&room| room >= n)?;
        let xs = Vec::from_iter(sample(&mut rng, room, n).iter().map(|x| Number::from(x as u64)));
        let wrong = sample(&mut rng, n, radius);
        let mut random = || {
            let mask = |byte: usize| ((1u32 << bits.saturating_sub(8 * byte).min(8)) - 1) as u8;
            Number::from_le_bytes(std::array::from_fn(|byte| rng.random::<u8>() & mask(byte)))
        };
        let polynomial = Vec::from_iter((0..k).map(|_| random()));
        let options = Decoder::builder(field, &xs, k).kernel(kernel());
        let mut ys = options.clone().build().unwrap().encode(&polynomial).unwrap();
        for point in wrong {
            ys[point] = std::iter::repeat_with(&mut random).find(|&y| y != ys[point])?;
        }
        Some(Self { options: options.radius(radius), polynomial, ys })
    }

    /// The time, and the table's cell. There is none if the estimate is over the budget.
    fn time(&self, choose: impl Fn(DecoderBuilder) -> DecoderBuilder, budget: u64) -> (Option<f64>, String) {
        let options = choose(self.options.clone()).budget(budget);
        let Some(cost) = options.plan().ok().map(|plan| plan.cost()).filter(|&cost| cost <= budget) else {
            return (None, "-".into());
        };
        let trial: Trial = Box::new(|| {
            let (time, found) = nanoseconds(1, || options.clone().build().unwrap().decode(&self.ys).unwrap());
            assert!(found.iter().any(|candidate| candidate.coefficients() == self.polynomial));
            time
        });
        let time = race(Duration::from_millis(300), &mut [trial])[0];
        let shows_costs = arguments().iter().any(|argument| argument == "--costs");
        let ratio = if shows_costs { format!(" ({:.2})", time / cost as f64) } else { String::new() };
        (Some(time), show(time) + &ratio)
    }
}

fn unique() {
    let lengths = [64, 256, 1 << 10, 1 << 12, 1 << 16];
    let names = lengths.map(|n| format!("n = {n}"));
    header(
        "Half the distance, at rate 1/2: time per word",
        &[&["field"][..], &names.each_ref().map(String::as_str)].concat(),
    );
    for field in FIELDS {
        let cell = |n: usize| {
            Word::new(field, (n, n / 2, n / 4))
                .map_or("-".into(), |word| word.time(|options| options, u64::MAX).1)
        };
        println!("| {} | {} |", field.0, lengths.map(cell).join(" | "));
    }
}

fn solver_header(title: &str, before: &[&str]) {
    header(
        title,
        &[before, &Vec::from_iter(Solver::ALL.iter().map(|solver| solver.name())), &["planner's choice"]]
            .concat(),
    );
}

/// The time by each solver, and the row's cells.
fn by_each_solver(word: &Word, method: Method, budget: u64) -> (Vec<Option<f64>>, String) {
    let by = |&solver: &Solver| word.time(|options| options.method(method).solver(solver), budget);
    let (times, cells): (Vec<_>, Vec<_>) = Solver::ALL.iter().map(by).unzip();
    let plan = word.options.clone().method(method).budget(budget).plan().unwrap();
    let parameters = format!("{}, {}", plan.multiplicity().unwrap(), plan.list_size().unwrap());
    (times, format!("{parameters} | {} | {}", cells.join(" | "), plan.solver().unwrap()))
}

fn solvers() {
    solver_header(
        "The solvers over other fields: time per word",
        &["field", "n, k, t", "method", "multiplicity, list size"],
    );
    for field in FIELDS {
        for ((n, k, t), method) in [
            ((256, 64, 120), Method::GuruswamiSudan),
            ((256, 64, 120), Method::Wu),
            ((64, 32, 19), Method::Wu),
            ((1024, 256, 480), Method::Wu),
        ] {
            let Some(word) = Word::new(field, (n, k, t)) else { continue };
            println!(
                "| {} | {n}, {k}, {t} | {method} | {} |",
                field.0,
                by_each_solver(&word, method, 1 << 30).1
            );
        }
    }
}

/// For each solver, its seconds at each length that it was run for.
type Curves = Vec<Vec<(f64, f64)>>;

fn growth() -> Curves {
    solver_header(
        "Growth with the length: Guruswami-Sudan over 15*2^27+1, with k = n/4 and t = 7n/16",
        &["n", "multiplicity, list size"],
    );
    let mut curves = vec![Vec::new(); Solver::ALL.len()];
    for n in (6..=16).map(|levels| 1 << levels) {
        let word = Word::new(BABY_BEAR, (n, n / 4, 7 * n / 16)).unwrap();
        let (times, cells) = by_each_solver(&word, Method::GuruswamiSudan, 1 << 36);
        println!("| {n} | {cells} |");
        for (curve, time) in curves.iter_mut().zip(times) {
            curve.extend(time.map(|time| (n as f64, time / 1e9)));
        }
    }
    let exponent =
        |curve: &Vec<(f64, f64)>| match (curve.iter().find(|point| point.0 == 1024.0), curve.last()) {
            (Some(first), Some(last)) if first != last => {
                format!("{:.2}", (last.1 / first.1).ln() / (last.0 / first.0).ln())
            }
            _ => "-".into(),
        };
    println!("| exponent from 1024 on | | {} | |", Vec::from_iter(curves.iter().map(exponent)).join(" | "));
    curves
}

fn plot(path: &str, curves: &Curves) -> Result<(), Box<dyn Error>> {
    let area = SVGBackend::new(path, (800, 520)).into_drawing_area();
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&area)
        .caption("Guruswami-Sudan at multiplicity 2, over 15·2^27+1", ("sans-serif", 20))
        .margin(24)
        .x_label_area_size(44)
        .y_label_area_size(64)
        .build_cartesian_2d((64.0..65536.0).log_scale().base(2.0), (1e-4..100.0).log_scale())?;
    let plain = |value: &f64| format!("{}", *value as f32);
    let mut mesh = chart.configure_mesh();
    mesh.x_desc("points, n").y_desc("seconds per word").label_style(("sans-serif", 15)).max_light_lines(0);
    mesh.x_labels(11).x_label_formatter(&plain).y_label_formatter(&plain).draw()?;
    // Okabe and Ito's colours, which the colour-blind can tell apart.
    let colours = [
        (153, 153, 153),
        (0, 0, 0),
        (0, 158, 115),
        (0, 114, 178),
        (204, 121, 167),
        (230, 159, 0),
        (213, 94, 0),
    ];
    for ((solver, curve), (red, green, blue)) in Solver::ALL.iter().zip(curves).zip(colours) {
        let stroke = RGBColor(red, green, blue).stroke_width(2);
        let swatch = move |(x, y): (i32, i32)| PathElement::new([(x, y), (x + 18, y)], stroke);
        chart.draw_series(LineSeries::new(curve.clone(), stroke))?.label(solver.name()).legend(swatch);
    }
    let mut legend = chart.configure_series_labels();
    legend
        .position(SeriesLabelPosition::LowerRight)
        .label_font(("sans-serif", 15))
        .background_style(WHITE)
        .draw()?;
    Ok(area.present()?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = arguments();
    let has = |name: &str| arguments.iter().any(|argument| argument == name);
    let is_wanted = |name: &str| has(name) || !["unique", "solvers", "growth"].into_iter().any(has);
    if is_wanted("unique") {
        unique();
    }
    if is_wanted("solvers") {
        solvers();
    }
    if is_wanted("growth") {
        let curves = growth();
        if let Some(path) = arguments.iter().skip_while(|argument| *argument != "--plot").nth(1) {
            plot(path, &curves)?;
        }
    }
    Ok(())
}
