//! `--parity-file`, and `--reserve`.

use farsight::{Codec, Order};
use serde_json::json;

use super::{Folder, json_lines};
use crate::random_bytes;

/// Frames that are streamed, and frames that are read in strips. The last frame of each is short.
#[test]
fn a_parity_file_is_what_the_library_gives_at_any_depth() {
    for (depth, short_words, order) in [
        (5, 0, Order::Interleaved),
        (5, 2, Order::Words),
        (70_001, 0, Order::Interleaved),
        (70_001, 1234, Order::Interleaved),
        (70_001, 66_000, Order::Words),
    ] {
        let frame_len = 20 * depth - short_words;
        let options = Codec::builder("20,16".parse().unwrap()).interleave(depth).order(order);
        let codec = options.frame_len(frame_len).build().unwrap();
        let mut padded = random_bytes(290, 2 * codec.frame_data_len() - 7);
        let mut data = padded.clone();
        padded.extend([0; 7]);
        let mut parity = vec![0; 8 * depth];
        codec.encode_parity(&padded, &mut parity).unwrap();

        let folder = Folder::with(&[("data", &data)]);
        let flags = format!(
            "--code 20,16 --interleave {depth} --order {order} --frame-len {frame_len} --parity-file parity"
        );
        assert!(folder.expect(&format!("encode {flags} data"), 0, "").is_empty());
        assert!(folder.read("parity").unwrap() == parity, "{flags}");

        let sent = data.clone();
        data.iter_mut().step_by(83).for_each(|byte| *byte ^= 1);
        folder.write("data", &data);
        assert!(folder.expect(&format!("decode {flags} data"), 0, "") == sent, "{flags}");
        folder.expect(&format!("decode {flags} data -o out"), 0, "");
        assert!(folder.read("out").unwrap() == sent && folder.read("data").unwrap() == data);
    }
}

#[test]
fn wide_symbols_and_erasures_work_with_a_parity_file() {
    let sent = random_bytes(291, 2 * 290 * 3 + 100);
    let folder = Folder::with(&[("data", &sent), ("erasures", b"600-619")]);
    folder.expect("encode --code 300,290,m=16 --parity-file parity data", 0, "");
    assert_eq!(folder.read("parity").unwrap().len(), 4 * 20);
    let mut data = sent.clone();
    data[600..620].fill(0);
    folder.write("data", &data);
    let decode = "decode --code 300,290,m=16 --parity-file parity data";
    assert!(folder.expect(decode, 1, "") == data);
    assert!(folder.expect(&format!("{decode} --erasures erasures"), 0, "") == sent);
}

#[test]
fn a_parity_file_that_does_not_belong_harms_nothing() {
    let data = random_bytes(292, 1000);
    let folder = Folder::with(&[("data", &data), ("out", b"old"), ("parity", &[0; 159])]);
    folder.expect("decode --code ccsds --parity-file parity data -o out", 2, "parity has 159 bytes, but");
    folder.expect("encode --code ccsds --parity-file data data", 2, "");
    folder.expect("decode --code ccsds --parity-file parity data -o parity", 2, "");
    assert!(folder.read("data").unwrap() == data && folder.read("out").unwrap() == b"old");
    assert_eq!(folder.read("parity").unwrap(), [0; 159]);
}

#[test]
fn a_reserve_fails_a_word_that_would_decode_to_wrong_data() {
    let mut word = "28,24".parse::<Codec>().unwrap().encode_batch(&random_bytes(293, 24)).unwrap();
    word[20] ^= 1;
    let folder = Folder::with(&[("word", &word), ("four", b"0-3"), ("one", b"0")]);
    folder.expect("decode --code 28,24 --erasures four word", 0, "");
    folder.expect("decode --code 28,24 --erasures four --reserve 1 word", 1, "");
    let report =
        folder.expect("decode --code 28,24 --erasures one --reserve 1 --report - word -o out", 0, "");
    assert_eq!(
        json_lines(&report),
        [json!({"word": 0, "status": "corrected", "positions": [20], "spare_parity": 1})]
    );
}

#[test]
fn swapped_files_and_an_absurd_depth_are_refused() {
    let data = random_bytes(294, 3200);
    let folder = Folder::with(&[("data", &data)]);
    folder.expect("encode --code ccsds --parity-file parity data", 0, "");
    folder.expect("encode --code ccsds --parity-file parity data", 0, "");
    folder.expect("encode --code ccsds --parity-file data parity", 2, "swapped");
    folder.expect(
        "encode --code ccsds --interleave 1000000000000 --parity-file parity data",
        2,
        "at most 65536",
    );
    assert!(folder.read("data").unwrap() == data && folder.names() == ["data", "parity"]);

    folder.expect("encode --code 20,10 --parity-file half data", 0, "");
    folder.expect("encode --code 20,10 --parity-file data half", 0, "before-farsight");
    assert!(folder.read(".data.before-farsight-1").unwrap() == data);
}

#[test]
fn an_appended_line_is_not_lost_in_silence() {
    let data = random_bytes(295, 100_000);
    let folder =
        Folder::with(&[("data", &data), ("longer", &[&data[..], b"a line\n"].concat()), ("short", b"word")]);
    for flags in ["ccsds --interleave 100", "ccsds --interleave 70000", "ccsds,reversed"] {
        folder.expect(&format!("encode --code {flags} --parity-file parity data"), 0, "");
        folder.expect(&format!("decode --code {flags} --parity-file parity longer"), 1, "corrected to zero");
    }
    let word = folder.expect("encode --code ccsds,reversed short", 0, "");
    folder.write("word", &[&word[..], b"\n"].concat());
    folder.expect("decode --code ccsds,reversed word", 1, "line end");
}

#[test]
fn encoding_keeps_whatever_is_not_provably_parity() {
    let photo = random_bytes(296, 50_000);
    for code in ["255,223", "300,290,m=16"] {
        let encode = format!("encode --code {code} --parity-file");
        let folder = Folder::with(&[("photo", &photo), ("other", &random_bytes(297, 70_000))]);
        folder.expect(&format!("{encode} parity photo"), 0, "");
        let mut grown = [&photo[..], &[7; 2000]].concat();
        grown[100] ^= 1;
        folder.write("photo", &grown);
        folder.expect(&format!("{encode} photo"), 2, "standard input is empty");
        folder.expect(&format!("{encode} new"), 2, "standard input is empty");
        folder.write("stale", &folder.read("parity").unwrap());
        folder.expect(&format!("{encode} parity photo"), 0, "");
        assert_eq!(folder.names(), ["other", "parity", "photo", "stale"]);

        let with_a_tail = [&folder.read("parity").unwrap()[..], b"a signature"].concat();
        for (old, input) in [(&grown, "stale"), (&grown, "other"), (&with_a_tail, "photo")] {
            folder.write("target", old);
            folder.expect(&format!("{encode} target {input}"), 0, "is kept as");
            assert!(folder.read(".target.before-farsight-1").as_ref() == Some(old));
            std::fs::remove_file(folder.0.path().join(".target.before-farsight-1")).unwrap();
        }
        folder.expect(&format!("{encode} target other --no-backup"), 0, "");
        assert_eq!(folder.names(), ["other", "parity", "photo", "stale", "target"]);
    }
}

#[test]
fn corrections_that_are_most_of_the_data_are_not_trusted() {
    let mut sparse = vec![0; 20_000];
    sparse.iter_mut().step_by(100).for_each(|byte| *byte = 1);
    for code in ["255,223", "300,268,m=16"] {
        let folder = Folder::with(&[("sparse", &sparse), ("a", b"hello, world"), ("b", b"twelve bytes")]);
        let flags = format!("--code {code} --parity-file parity");
        folder.expect(&format!("encode {flags} sparse"), 0, "");
        folder.write("parity", &vec![0; folder.read("parity").unwrap().len()]);
        folder.expect(&format!("decode {flags} sparse"), 1, "changed 200 of the 200 bytes");
        folder.expect(&format!("encode {flags} a"), 0, "");
        folder.expect(&format!("decode {flags} b"), 1, "another file's");
        folder.write("b", b"jello, world");
        assert_eq!(folder.expect(&format!("decode {flags} b"), 0, ""), b"hello, world");
    }
}

#[test]
#[cfg(unix)]
fn parity_is_read_from_among_other_bytes() {
    let data = random_bytes(298, 5000);
    let folder = Folder::with(&[("data", &data)]);
    folder.expect("encode --code ccsds --parity-file parity data", 0, "");
    let parity = folder.read("parity").unwrap();
    folder.write("data", &[b"rot", &data[3..]].concat());
    folder.write("tailed", &[&parity[..], &[1; 4096]].concat());
    folder.write("image", &[&[2; 700], &parity[..], &[1; 4096]].concat());
    let decode = "decode --code ccsds data --parity-file";
    folder.expect(&format!("{decode} tailed"), 2, "give --parity-offset 0");
    assert!(folder.expect(&format!("{decode} tailed --parity-offset 0"), 0, "") == data);
    assert!(folder.expect(&format!("{decode} image --parity-offset 700"), 0, "") == data);
    assert!(folder.shell(&format!("cat image | farsight {decode} - --parity-offset 700")).stdout == data);
    folder.expect(&format!("{decode} image --parity-offset 5000"), 2, "from offset 5000 on");
}
