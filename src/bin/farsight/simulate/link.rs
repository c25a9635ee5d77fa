//! `simulate --ebn0 --convolutional`: the frames that a link loses, in the ordinary way and decoded as one code.

use std::collections::HashSet;
use std::io::{self, Write};

use anyhow::Result;
use farsight::capture::{Deframer, Format, Frames, Marker, Randomizer};
use farsight::convolutional::{self, Encoder, Tail};
use farsight::{Codec, CodecBuilder, Kernel};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};
use serde::Serialize;

use super::channel::{Decibels, add_noise, rate_of};
use super::count::{Count, ENOUGH_LOSSES};
use super::plot::{Curve, draw};
use crate::args::Simulate;
use crate::files::{Backup, Files};
use crate::json;
use crate::messages::Progress;
use crate::status::Status;
use crate::values::{Sweep, byte_code, set_if_given};

const MOST_FRAMES: u64 = 2000;
/// Each pass starts out of lock.
const PASS_FRAMES: u64 = 250;

#[derive(Serialize)]
struct Point {
    ebn0: f64,
    ordinary: Count,
    joint: Count,
}

struct Link {
    code: convolutional::Code,
    /// Without joint decoding, and with it.
    formats: [Format; 2],
}

impl Link {
    /// Random data, and its samples. As is usual, Eb leaves out the energy of the markers.
    fn transmit(&self, frames: usize, level: Decibels, seed: u64) -> Result<(Vec<u8>, Vec<f32>)> {
        let format = &self.formats[0];
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut data = vec![0; frames * format.codec().frame_data_len()];
        rng.fill_bytes(&mut data);
        let sent = Encoder::new(self.code).encode_block(&format.encode(&data)?, Tail::Zeros);
        let mut samples = Vec::from_iter(sent.iter().map(|&bit| if bit { -1.0 } else { 1.0 }));
        let (steps, bits) = self.code.rate();
        let rate = rate_of(format.codec().code()) * steps as f64 / bits as f64;
        add_noise(&mut samples, level.deviation(rate) as f32, &mut rng);
        Ok((data, samples))
    }

    fn receive(&self, format: &Format, data: &[u8], samples: &[f32], count: &mut Count) -> Result<()> {
        let sent: HashSet<&[u8]> = data.chunks(format.codec().frame_data_len()).collect();
        let frames = (data.len() / format.codec().frame_data_len()) as u64;
        let mut right = 0;
        let mut see = |frames: &Frames| {
            for frame in frames.iter().filter(|frame| frame.is_decoded()) {
                *(if sent.contains(frame.data()) { &mut right } else { &mut count.wrong }) += 1;
            }
        };
        let mut deframer = Deframer::new(format.clone()).convolutional(Some(self.code))?;
        see(deframer.push_samples(samples)?);
        see(deframer.finish()?);
        count.words += frames;
        count.lost += frames.saturating_sub(right);
        Ok(())
    }

    /// Both ways meet the same noise.
    fn measure(&self, level: Decibels, most: u64, seed: u64, progress: &mut Progress) -> Result<Point> {
        let mut counts = [Count::default(); 2];
        let mut done = 0;
        while done < most && counts.iter().any(|count| count.lost < ENOUGH_LOSSES) {
            let frames = PASS_FRAMES.min(most - done) as usize;
            let (data, samples) = self.transmit(frames, level, seed.rotate_left(32) ^ done)?;
            for (format, count) in
                self.formats.iter().zip(&mut counts).filter(|(_, count)| count.lost < ENOUGH_LOSSES)
            {
                self.receive(format, &data, &samples, count)?;
            }
            done += frames as u64;
            progress.advance(frames);
        }
        progress.advance((most - done) as usize);
        let [ordinary, joint] = counts;
        Ok(Point { ebn0: level.0, ordinary, joint })
    }
}

fn write_points(output: &mut impl Write, points: &[Point], title: &str, args: &Simulate) -> Result<()> {
    match (args.json, args.csv) {
        (true, _) => {}
        (_, true) => writeln!(output, "ebn0,ordinary,joint,ordinary_frames,joint_frames,joint_wrong")?,
        _ => writeln!(output, "{title}\n{:>8} {:>10} {:>10}", "Eb/N0", "ordinary", "joint")?,
    }
    for point @ Point { ebn0, ordinary, joint } in points {
        match (args.json, args.csv) {
            (true, _) => json::write_line(output, point)?,
            (_, true) => {
                let rates = format!("{:e},{:e}", ordinary.rate(), joint.rate());
                writeln!(output, "{ebn0},{rates},{},{},{}", ordinary.words, joint.words, joint.wrong)?;
            }
            _ => writeln!(output, "{ebn0:>8.2} {:>10} {:>10}", ordinary.show(), joint.show())?,
        }
    }
    Ok(())
}

pub fn run(args: &Simulate, code: convolutional::Code, sweep: &Sweep, kernel: Kernel) -> Result<Status> {
    let outer = byte_code(args.code.clone())?;
    let depth = args.interleave.unwrap_or(1);
    let options = Codec::builder(outer.clone()).interleave(depth).kernel(kernel);
    let options = set_if_given(options, args.reach.budget, CodecBuilder::budget);
    let options = set_if_given(options, args.threshold, CodecBuilder::threshold);
    let format = |is_joint: bool| -> Result<Format> {
        Ok(Format::new(options.clone().joint(is_joint).build()?, Marker::CCSDS)?
            .with_randomizer(Randomizer::Ccsds))
    };
    let link = Link { code, formats: [format(false)?, format(true)?] };
    // This refuses a depth that is too great, before any frames are made.
    Deframer::new(link.formats[0].clone()).convolutional(Some(code))?;
    let mut picture = Files::default().create_report(&args.plot)?;

    let most = args.words.map_or(MOST_FRAMES, |words| words.div_ceil(depth as u64));
    let mut progress = Progress::of_words(most.saturating_mul(sweep.0.len() as u64));
    let measure = |&level: &f64| link.measure(Decibels(level), most, args.seed, &mut progress);
    let points = sweep.0.iter().map(measure).collect::<Result<Vec<Point>>>()?;
    drop(progress);

    let title = format!(
        "Frames lost: RS({},{}) at depth {depth} in the convolutional code {code}",
        outer.word_len(),
        outer.data_len()
    );
    write_points(&mut io::stdout(), &points, &title, args)?;
    if let Some(mut picture) = picture.take() {
        let curve = |name: &str, count: fn(&Point) -> Count| Curve {
            name: name.to_string(),
            points: points.iter().map(|point| (point.ebn0, count(point).rate())).collect(),
        };
        let curves = [
            curve("Viterbi, then hard decoding", |point| point.ordinary),
            curve("as one code", |point| point.joint),
        ];
        picture.write_all(
            draw([&title, "share of frames lost"], &curves, None, 1.0 / most as f64)?.as_bytes(),
        )?;
        picture.finish(Backup::Discard)?;
    }
    Ok(Status::Well)
}
