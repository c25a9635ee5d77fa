//! Sends words by BPSK over a Gaussian channel, and draws how often each decoder loses one.
//!
//!     cargo run --release --example error_rates [FILE.svg]
//!
//! It takes a few minutes, and prints each point as it goes.

use std::error::Error;
use std::f32::consts::TAU;

use farsight::{Code, Codec, SoftDecoder};
use plotters::coord::Shift;
use plotters::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, RngExt, SeedableRng};
use rayon::prelude::*;

/// A point is done after so many losses, which fixes its rate to about a fifth.
const ENOUGH_LOSSES: usize = 100;
/// A curve ends where so many words give too few losses to show.
const MOST_WORDS: usize = 40_000;
const FEWEST_LOSSES: usize = 20;
const BATCH_WORDS: usize = 200;

enum Decoder {
    Hard(Box<Codec>),
    Soft(Box<SoftDecoder>),
}

impl Decoder {
    fn recovers(&self, llrs: &[f32], sent: &[u8]) -> bool {
        match self {
            Self::Hard(codec) => {
                let decide =
                    |bits: &[f32]| bits.iter().fold(0, |symbol, &llr| symbol << 1 | u8::from(llr < 0.0));
                let mut word: Vec<u8> = llrs.chunks(llrs.len() / sent.len()).map(decide).collect();
                codec.decode(&mut word).is_ok_and(|outcome| outcome.is_decoded()) && word == sent
            }
            Self::Soft(decoder) => decoder
                .decode_llrs(llrs)
                .is_ok_and(|list| list.first().is_some_and(|best| best.codeword() == sent)),
        }
    }
}

/// By the method of Box and Muller.
fn gaussian(rng: &mut impl Rng) -> f32 {
    (-2.0 * (1.0 - rng.random::<f32>()).ln()).sqrt() * (TAU * rng.random::<f32>()).cos()
}

/// A random codeword, and the log-likelihood ratio of each of its bits at the receiver.
fn transmit(encoder: &Codec, decibels: f32, seed: usize) -> (Vec<u8>, Vec<f32>) {
    let (code, mut rng) = (encoder.code(), Xoshiro256PlusPlus::seed_from_u64(seed as u64));
    let data: Vec<u8> =
        (0..code.data_len()).map(|_| rng.random_range(0..code.field().size()) as u8).collect();
    let sent = encoder.encode_batch(&data).expect("the symbols are in the field");
    let variance = code.word_len() as f32 / (2.0 * code.data_len() as f32 * 10f32.powf(decibels / 10.0));
    let bits =
        sent.iter().flat_map(|symbol| (0..code.field().bits()).rev().map(move |bit| symbol >> bit & 1));
    let received = bits.map(|bit| 1.0 - 2.0 * f32::from(bit) + variance.sqrt() * gaussian(&mut rng));
    let llrs = received.map(|level| 2.0 * level / variance).collect();
    (sent, llrs)
}

/// The seeds are the words' numbers, so that every decoder meets the same noise.
fn word_error_rate(encoder: &Codec, decoder: &Decoder, decibels: f32) -> Option<f32> {
    let is_lost = |&seed: &usize| {
        let (sent, llrs) = transmit(encoder, decibels, seed);
        !decoder.recovers(&llrs, &sent)
    };
    let (mut words, mut losses) = (0, 0);
    while losses < ENOUGH_LOSSES && words < MOST_WORDS {
        losses += (words..words + BATCH_WORDS).into_par_iter().filter(is_lost).count();
        words += BATCH_WORDS;
    }
    println!("  {decibels:.2} dB: {losses} of {words} words lost");
    (losses >= FEWEST_LOSSES).then(|| losses as f32 / words as f32)
}

struct Panel {
    title: &'static str,
    spec: &'static str,
    list_radius: usize,
    decibels: std::ops::Range<f32>,
    step: f32,
}

fn draw(area: &DrawingArea<SVGBackend<'_>, Shift>, panel: Panel) -> Result<(), Box<dyn Error>> {
    let (code, radius): (Code, usize) = (panel.spec.parse()?, panel.list_radius);
    let (encoder, lister) = (Codec::new(code.clone()), Codec::builder(code.clone()).radius(radius).build()?);
    let curves = [
        (
            format!("unique, {} errors", code.unique_radius()),
            RGBColor(90, 90, 90),
            Decoder::Hard(encoder.clone().into()),
        ),
        (format!("list, {radius} errors"), RGBColor(33, 113, 181), Decoder::Hard(lister.into())),
        ("soft".to_string(), RGBColor(217, 72, 1), Decoder::Soft(SoftDecoder::new(code).into())),
    ];
    let mut chart = ChartBuilder::on(area)
        .caption(panel.title, ("sans-serif", 20))
        .margin(14)
        .x_label_area_size(44)
        .y_label_area_size(64)
        .build_cartesian_2d(panel.decibels.clone(), (5e-4f32..1.0).log_scale())?;
    let mut mesh = chart.configure_mesh();
    mesh.x_desc("Eb/N0 in dB").y_desc("word error rate").label_style(("sans-serif", 15));
    mesh.x_labels(8).y_label_formatter(&|rate| format!("{rate:.0e}")).max_light_lines(0).draw()?;
    for (name, colour, decoder) in curves {
        println!("{}, {name}", panel.title);
        let levels = (0..).map(|index| panel.decibels.start + panel.step * index as f32);
        let points: Vec<(f32, f32)> = levels
            .take_while(|&level| level <= panel.decibels.end)
            .map_while(|level| Some((level, word_error_rate(&encoder, &decoder, level)?)))
            .collect();
        chart.draw_series(points.iter().map(|&point| Circle::new(point, 3, colour.filled())))?;
        let sample =
            move |(x, y): (i32, i32)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2));
        chart.draw_series(LineSeries::new(points, colour.stroke_width(2)))?.label(name).legend(sample);
    }
    let mut legend = chart.configure_series_labels();
    legend
        .position(SeriesLabelPosition::UpperRight)
        .label_font(("sans-serif", 15))
        .background_style(WHITE)
        .draw()?;
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).unwrap_or_else(|| "error-rates.svg".to_string());
    let page = SVGBackend::new(&path, (960, 440)).into_drawing_area();
    page.fill(&WHITE)?;
    let (left, right) = page.split_horizontally(480);
    draw(
        &left,
        Panel { title: "RS(255,223)", spec: "ccsds", list_radius: 18, decibels: 5.0..6.25, step: 0.125 },
    )?;
    let spec = "n=15,k=5,m=4";
    draw(
        &right,
        Panel { title: "RS(15,5) over GF(16)", spec, list_radius: 7, decibels: 3.0..8.0, step: 0.5 },
    )?;
    page.present()?;
    println!("wrote {path}");
    Ok(())
}
