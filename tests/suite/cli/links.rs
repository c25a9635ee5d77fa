//! Convolutional links, and input that is not what it was taken for.

use super::{Folder, json_lines};
use crate::convolutional::noisy;
use crate::{random_bytes, seeded};

fn bits_of(bytes: &[u8]) -> Vec<bool> {
    bytes.iter().flat_map(|byte| (0..8).map(move |place| byte << place >= 0x80)).collect()
}

#[test]
fn a_link_is_encoded_found_and_named() {
    let data = Vec::from_iter(random_bytes(280, 6 * 1115).iter().map(|byte| byte >> 1));
    let folder = Folder::with(&[("data", &data)]);
    let link = "--convolutional 171,133,5/6,nrz-m";
    let sent = folder.expect(
        &format!("encode --code ccsds --interleave 5 --sync 1acffc1d --randomizer ccsds {link} data"),
        0,
        "",
    );
    let samples = noisy(&bits_of(&sent), 0.4, &mut seeded(280));
    folder.write("bits", &sent);
    folder.write("i8", &Vec::from_iter(samples.iter().map(|sample| (25.0 * sample) as i8 as u8)));
    folder.write("f32", &Vec::from_iter(samples.iter().flat_map(|sample| sample.to_le_bytes())));
    folder.write("unpacked", &Vec::from_iter(bits_of(&sent).into_iter().map(u8::from)));
    for input in ["bits", "--soft i8 i8", "--soft f32 --invert --joint f32"] {
        let line = format!("decode --capture cadu --convolutional auto {input}");
        assert!(folder.expect(&line, 0, "the link has --convolutional '171,133,5/6,nrz-m'") == data);
    }
    folder.expect("decode --capture cadu --soft i8 i8", 1, "give --convolutional auto");
    folder.expect("decode --code ccsds --convolutional auto bits", 2, "--sync");
    folder.expect("encode --code kp4 --convolutional ccsds data", 2, "up to 8 bits");
    for (input, advice) in [("i8", "--soft i8"), ("f32", "--soft f32"), ("unpacked", "one bit to a byte")] {
        folder.expect(&format!("identify {input}"), 1, advice);
    }
    assert!(!folder.run("identify bits").stderr.contains("looks like"));
}

#[test]
fn the_lowest_bit_first_round_trips_with_a_marker_and_without() {
    let data = random_bytes(281, 4 * 223);
    let folder = Folder::with(&[("data", &data)]);
    for framing in ["", "--sync 1acffc1d", "--sync 1acffc1d --convolutional ccsds"] {
        let flags = format!("--code 255,223 --randomizer ccsds-17 --lsb-first {framing}");
        let sent = folder.expect(&format!("encode {flags} data"), 0, "");
        let in_time = bits_of(&Vec::from_iter(sent.iter().map(|byte| byte.reverse_bits())));
        folder.write("bits", &sent);
        folder.write("samples", &Vec::from_iter(in_time.iter().map(|&bit| if bit { 0xe0 } else { 0x20 })));
        assert!(folder.expect(&format!("decode {flags} bits"), 0, "") == data);
        assert!(folder.expect(&format!("decode {flags} --soft i8 --discriminator samples"), 0, "") == data);
    }
}

#[test]
fn words_that_are_read_too_long_are_not_trusted() {
    let folder = Folder::with(&[("data", &random_bytes(282, 5 * 68))]);
    let words = folder.expect("encode --code 100,68 data", 0, "");
    folder.write("spaced", &Vec::from_iter(words.chunks(100).flat_map(|word| [word, b"gap"].concat())));
    folder.expect("decode --code 103,71 spaced", 1, "probably shorter than n");
}

#[test]
fn the_polarity_is_not_doubted_once_a_word_has_decoded() {
    let folder = Folder::with(&[("data", &random_bytes(283, 68))]);
    let word = bits_of(&folder.expect("encode --code 100,68 data", 0, ""));
    let samples = word.iter().map(|&bit| if bit { 0xe0 } else { 0x20 }).chain(random_bytes(284, 3 * 800));
    folder.write("samples", &Vec::from_iter(samples));
    let ran = folder.run("decode --code 100,68 --soft i8 samples");
    assert!(ran.status == 1 && !ran.stderr.contains("polarity"), "{}", ran.stderr);
}

#[test]
fn simulate_compares_both_ways_on_a_link() {
    let line = "simulate --convolutional ccsds --interleave 2 --ebn0 1.9 --words 100 --json";
    let point = json_lines(&Folder::with(&[]).expect(line, 0, "")).remove(0);
    assert!(point["joint"]["words"] == 50 && point["joint"]["wrong"] == 0);
    assert!(
        point["ordinary"]["lost"].as_u64() > Some(12) && point["joint"]["lost"].as_u64() < Some(4),
        "{point}"
    );
}

/// Six transfer frames of depth 4, and their samples in offset binary.
fn pass(folder: &Folder) -> (Vec<u8>, Vec<u8>) {
    let data = Vec::from_iter(random_bytes(285, 6 * 892).iter().map(|byte| byte >> 1));
    folder.write("data", &data);
    let flags = "--code ccsds --interleave 4 --sync 1acffc1d --randomizer ccsds --convolutional ccsds";
    let sent = folder.expect(&format!("encode {flags} data"), 0, "");
    let samples = noisy(&bits_of(&sent), 0.6, &mut seeded(285));
    (data, samples.iter().map(|sample| (128.0 + 32.0 * sample) as u8).collect())
}

#[test]
fn offset_binary_is_read_and_named_and_whole_cadus_are_written() {
    let folder = Folder::with(&[]);
    let (data, samples) = pass(&folder);
    folder.write("in", &[&[128; 700], &samples[..]].concat());
    let decode = "decode --capture cadu --convolutional auto in --soft";
    folder.expect(&format!("{decode} i8"), 0, "give --soft u8");
    folder.expect("identify in", 1, "--soft u8");
    let cadus = folder.expect(&format!("{decode} u8 --keep-parity --keep-marker --report report"), 0, "");
    assert!(cadus == folder.expect("encode --code ccsds --interleave 4 --sync 1acffc1d data", 0, ""));
    assert_eq!((cadus.len(), &cadus[4..896]), (6 * 1024, &data[..892]));
    for (frame, line) in json_lines(&folder.read("report").unwrap()).iter().enumerate() {
        assert_eq!(line["sample"], 700 + frame * 16 * 1024);
        // Noise of this deviation turns 4.8% of the signs.
        assert!((0.04..0.055).contains(&line["bit_error_rate"].as_f64().unwrap()), "{line}");
    }
}

#[test]
fn the_convolutional_code_alone_round_trips_and_a_wrong_convention_is_named() {
    let data = random_bytes(286, 3000);
    let folder = Folder::with(&[("data", &data)]);
    for spec in ["ccsds", "133,171,3/4", "171,133,nrz-m --lsb-first"] {
        folder.expect(&format!("encode --convolutional {spec} data -o bits"), 0, "");
        let decoded = folder.expect(&format!("decode --convolutional {spec} bits"), 0, "");
        assert!(decoded[..3000] == data);
        assert!(decoded[3000..].iter().all(|&byte| byte == 0));
    }
    let sent = bits_of(&folder.expect("encode --convolutional 133,171 data", 0, ""));
    let samples =
        Vec::from_iter(noisy(&sent, 0.5, &mut seeded(286)).iter().flat_map(|sample| sample.to_le_bytes()));
    folder.write("samples", &samples);
    folder.write("late", &samples[4..]);
    let decode = "decode --soft f32 --convolutional";
    assert!(folder.expect(&format!("{decode} 133,171 samples"), 0, "bit error rate 2.")[..3000] == data);
    folder.expect(&format!("{decode} ccsds samples"), 1, "fit --convolutional '133,171' better");
    folder.expect(&format!("{decode} 133,171 late"), 1, "from sample 1 on");
    folder.expect(&format!("{decode} 133,171,3/4 samples"), 1, "no better than noise");
    let noise = Vec::from_iter(
        random_bytes(287, 20_000).iter().flat_map(|&byte| f32::from(byte as i8).to_le_bytes()),
    );
    folder.write("pass", &[noise, samples].concat());
    folder.expect(&format!("{decode} 133,171 pass"), 0, "bit error rate 2.");
    folder.expect(&format!("{decode} auto samples"), 2, "goes by markers");
    folder.expect(&format!("{decode} ccsds --joint samples"), 2, "--joint needs --code");
}

#[test]
#[cfg(unix)]
fn ctrl_c_ends_a_live_feed_with_its_last_frame_and_the_summary() {
    use std::io::Write;
    use std::process::Stdio;

    let folder = Folder::with(&[("out", b"an earlier pass")]);
    let (data, samples) = pass(&folder);
    let mut command = folder.command("decode --capture cadu --convolutional auto --soft u8 -o out");
    let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut feed = child.stdin.take().unwrap();
    // That is more than a pipe holds, so the command has begun to read by the end of it.
    feed.write_all(&samples).unwrap();
    assert_eq!(folder.shell(&format!("kill -INT {}", child.id())).status, 0);
    let ended = child.wait_with_output().unwrap();
    let said = String::from_utf8(ended.stderr).unwrap();
    assert!(ended.status.success() && said.contains("of 6 frames"), "{said}");
    assert!(folder.read("out").unwrap() == data);
    assert_eq!(folder.read(".out.before-farsight-1").unwrap(), b"an earlier pass");
}
