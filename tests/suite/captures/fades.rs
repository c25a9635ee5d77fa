//! Fades in which the carrier's phase turns. They must never give a frame's complement.

use std::collections::HashSet;

use farsight::capture::{Cadu, Deframer, Format, Frames, Marker, Randomizer};
use farsight::convolutional::{self, Encoder, Tail};
use farsight::{Code, Codec};
use rand::seq::IndexedRandom;
use rand::{Rng, RngExt};
use rayon::prelude::*;

use super::links::{noise, receive};
use super::{data_of, deframe, format};
use crate::{random_bytes, rounds, seeded};

const PASS_FRAMES: usize = 100;
const PASS_FADES: usize = 50;

#[derive(Clone, Copy, Debug)]
struct Station {
    depth: usize,
    is_joint: bool,
    /// Then the frames' version bits can tell their polarity.
    is_cadu: bool,
}

#[derive(Debug, Default)]
struct Counts {
    right: usize,
    wrong: usize,
    /// The frames that no fade came near.
    spared: usize,
}

/// Half of the fades are near a marker, since only there can a frame decode in spite of a turn.
fn fade(signal: &mut [f32], period: usize, rng: &mut impl Rng) -> HashSet<usize> {
    let mut hit = HashSet::new();
    let mut turns = Vec::new();
    for _ in 0..PASS_FADES {
        let len = *[200, rng.random_range(20..200), rng.random_range(200..1200)].choose(rng).unwrap();
        let near_marker =
            period * rng.random_range(2..PASS_FRAMES - 1) + rng.random_range(0..600) - len.min(300);
        let start =
            if rng.random() { near_marker } else { rng.random_range(2 * period..(PASS_FRAMES - 1) * period) };
        let gain = rng.random_range(0.0..0.2);
        signal[start..start + len].iter_mut().for_each(|sample| *sample *= gain);
        turns.push(start + rng.random_range(0..len));
        hit.extend([(start - 100) / period, (start + len + 100) / period]);
    }
    turns.sort_unstable();
    for between in turns.chunks_exact(2) {
        signal[between[0]..between[1]].iter_mut().for_each(|sample| *sample = -*sample);
    }
    hit
}

impl Station {
    fn deframer(self, format: &Format) -> Deframer {
        let known = Cadu::new().codec_options(move |options| options.joint(self.is_joint));
        let deframer =
            if self.is_cadu { Deframer::cadu(known).unwrap() } else { Deframer::new(format.clone()) };
        deframer.convolutional(Some(convolutional::Code::CCSDS)).unwrap()
    }

    /// `pool` is noise, which takes longer to draw than the pass takes to decode.
    fn receive(self, seed: u64, pool: &[f32]) -> Counts {
        let mut rng = seeded(seed);
        let codec =
            Codec::builder(Code::ccsds()).interleave(self.depth).joint(self.is_joint).build().unwrap();
        let frame_len = codec.frame_data_len();
        let format = Format::new(codec, Marker::CCSDS).unwrap().with_randomizer(Randomizer::Ccsds);
        let mut data = random_bytes(rng.random(), PASS_FRAMES * frame_len);
        data.iter_mut().step_by(frame_len).for_each(|byte| *byte = *byte & 0x3f | 0x40);
        let bits = Encoder::new(convolutional::Code::CCSDS)
            .encode_block(&format.encode(&data).unwrap(), Tail::Zeros);
        let mut samples = Vec::from_iter(bits.iter().map(|&bit| if bit { -1.0 } else { 1.0 }));
        let hit = fade(&mut samples, 2 * format.period() as usize, &mut rng);
        let deviation = rng.random_range(0.3..0.78);
        let noise = &pool[rng.random_range(0..pool.len() - samples.len())..];
        samples.iter_mut().zip(noise).for_each(|(sample, noise)| *sample += deviation * noise);

        let sent: HashSet<&[u8]> = data.chunks(frame_len).collect();
        let mut counts = Counts { spared: PASS_FRAMES - hit.len(), ..Counts::default() };
        let mut count = |frames: &Frames| {
            for frame in frames.iter().filter(|frame| frame.is_decoded()) {
                let is_right = sent.contains(frame.data());
                counts.right += usize::from(is_right);
                counts.wrong += usize::from(!is_right);
                if !is_right {
                    println!("{self:?}, seed {seed}: a wrong frame at sample {}", frame.sample_offset());
                }
            }
        };
        let mut deframer = self.deframer(&format);
        count(deframer.push_samples(&samples).unwrap());
        count(deframer.finish().unwrap());
        counts
    }
}

fn check_fades(fades_for_each_station: usize) {
    let pool = noise(4 << 20, &mut seeded(340));
    let mut wrong = 0;
    for (index, (depth, is_joint)) in (0..).zip([(1, false), (4, false), (1, true), (4, true)]) {
        let passes = (0..fades_for_each_station.div_ceil(PASS_FADES) as u64).into_par_iter();
        let receive =
            |pass: u64| Station { depth, is_joint, is_cadu: pass % 4 == 3 }.receive(4 * pass + index, &pool);
        let add = |a: Counts, b: Counts| Counts {
            right: a.right + b.right,
            wrong: a.wrong + b.wrong,
            spared: a.spared + b.spared,
        };
        let counts = passes.map(receive).reduce(Counts::default, add);
        println!("depth {depth}, joint {is_joint}: {counts:?}");
        assert!(counts.right >= counts.spared, "depth {depth}, joint {is_joint}: {counts:?}");
        wrong += counts.wrong;
    }
    assert_eq!(wrong, 0);
}

#[test]
fn a_turn_in_a_fade_gives_no_inverted_frame() {
    check_fades(rounds(200));
}

#[test]
fn short_fades_at_both_edges_of_a_frame_give_no_inverted_frame() {
    let pool = noise(4 << 20, &mut seeded(340));
    // In each of these passes, two turns spoil no more than a byte or a marker at one of the edges.
    for (depth, seed) in [(1, 1384), (1, 4672), (1, 5188), (1, 7748), (4, 2801)] {
        assert_eq!(Station { depth, is_joint: false, is_cadu: false }.receive(seed, &pool).wrong, 0);
    }
}

#[test]
#[ignore = "takes a quarter of an hour"]
fn soak_of_fades() {
    check_fades(rounds(100_000));
}

#[test]
fn a_frame_between_markers_of_both_signs_needs_something_to_show_where_the_turn_is() {
    let format = format("ccsds", 1, "1acffc1d", Randomizer::Ccsds);
    let mut data = random_bytes(341, 12 * 223);
    data.iter_mut().step_by(223).for_each(|byte| *byte = *byte & 0x3f | 0x40);
    let without_frame = [&data[..8 * 223], &data[9 * 223..]].concat();
    // The bytes from the start of frame 8 at which the polarity changes.
    for (turn, is_shown, has_its_version) in
        [(4, false, false), (259, false, true), (258, false, true), (256, true, true)]
    {
        let mut capture = format.encode(&data).unwrap();
        capture[8 * 259 + turn..].iter_mut().for_each(|byte| *byte ^= 0xff);
        let by = |mut deframer: Deframer| data_of(&deframe(&mut deframer, &capture, 100).0);
        assert!(
            by(Deframer::new(format.clone())) == *if is_shown { &data } else { &without_frame },
            "{turn}"
        );
        assert!(
            by(Deframer::cadu(Cadu::new()).unwrap()) == *if has_its_version { &data } else { &without_frame },
            "{turn}"
        );
    }
}

#[test]
fn spare_bits_between_frames_do_not_hide_a_turn() {
    let mut rng = seeded(342);
    let format = format("ccsds", 2, "1acffc1d", Randomizer::Ccsds);
    for (spare_bytes, hit) in [1, 2, 8, 25].into_iter().flat_map(|spare| [(spare, 0), (spare, 3), (spare, 5)])
    {
        let frames = Vec::from_iter((0..6).map(|_| random_bytes(rng.random(), 446)));
        let sent =
            frames.iter().flat_map(|frame| [format.encode(frame).unwrap(), vec![0x5a; spare_bytes]].concat());
        let bits = Encoder::new(convolutional::Code::CCSDS).encode_block(&Vec::from_iter(sent), Tail::Zeros);
        let mut samples = Vec::from_iter(bits.iter().map(|&bit| if bit { -1.0 } else { 1.0 }));
        let fade = 16 * hit * (514 + spare_bytes) + 70;
        samples[fade..fade + 200].fill(0.0);
        samples[fade..].iter_mut().for_each(|sample| *sample = -*sample);
        samples.extend([0.0; 1000]);
        let noisy = Vec::from_iter(
            samples.iter().zip(noise(samples.len(), &mut rng)).map(|(sample, noise)| sample + 0.5 * noise),
        );
        let found = receive(&mut Deframer::new(format.clone()).convolutional(None).unwrap(), &noisy, 3000);
        assert!(found == [&frames[..hit], &frames[hit + 1..]].concat(), "{spare_bytes}, {hit}");
    }
}
