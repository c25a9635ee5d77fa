//! Input that decodes, but should not be believed.

use super::Folder;
use crate::random_bytes;

fn word_of(folder: &Folder, code: &str, data: &[u8]) -> Vec<u8> {
    folder.write("data", data);
    folder.expect(&format!("encode --code {code} data"), 0, "")
}

#[test]
fn a_line_end_after_a_word_does_not_pass_for_data() {
    let folder = Folder::with(&[]);
    for (len, ending, status) in
        [(11, "\n", 1), (11, "\r\n", 1), (244, "\n", 1), (245, "\n", 2), (256, "\n\n", 1)]
    {
        let word = word_of(&folder, "n=255,k=245", &random_bytes(160, len));
        folder.write("in", &[&word, ending.as_bytes()].concat());
        folder.expect("decode --code n=255,k=245 in", status, "ends in a line end");
    }
    folder.write("in", &[&word_of(&folder, "n=255,k=245", &[0; 11])[..], b"\n"].concat());
    folder.expect("decode --code n=255,k=245 in", 1, "ends in a line end");
    let word = word_of(&folder, "n=255,k=245", b"hello");
    folder.write("in", &[&word[..], b"?"].concat());
    folder.expect("decode --code n=255,k=245 in", 0, "the last 1 bytes were corrected to zero");

    // A word may end in that byte by right.
    let data = (0..=255)
        .map(|byte| [byte])
        .find(|data| word_of(&folder, "n=255,k=253", data).ends_with(b"\n"))
        .unwrap();
    folder.write("in", &word_of(&folder, "n=255,k=253", &data));
    let ran = folder.run("decode --code n=255,k=253 in");
    assert_eq!((ran.status, &ran.stdout[..], &ran.stderr[..]), (0, &data[..], ""));
}

#[test]
fn hex_text_is_not_taken_for_words_but_may_be_their_data() {
    let folder = Folder::with(&[]);
    let spelled = |spell: fn(&u8) -> String| random_bytes(161, 40).iter().map(spell).collect::<String>();
    let plain = spelled(|byte| format!("{byte:02x}"));
    let utf16 = Vec::from_iter(format!("\u{feff}{plain}\r\n").encode_utf16().flat_map(u16::to_le_bytes));
    for text in [plain.clone().into(), spelled(|byte| format!("0x{byte:02X}, ")).into(), utf16] {
        folder.write("in", &text);
        folder.expect("decode --code n=255,k=253 in", 1, "looks like hex text");
        folder.expect("decode --code ccsds --interleave 2 in", 2, "looks like hex text");
    }
    folder.write("in", &word_of(&folder, "n=255,k=253", plain.as_bytes()));
    assert_eq!(folder.run("decode --code n=255,k=253 in").stderr, "");
}

#[test]
fn corrections_that_noise_would_explain_earn_a_warning() {
    let folder = Folder::with(&[("noise", &random_bytes(162, 255 * 20)), ("list", b"0-31")]);
    assert!(
        folder
            .run("decode --code n=255,k=253 noise")
            .stderr
            .contains("noise passes for such a word with probability 0.99")
    );
    folder.expect("decode --code ccsds --erasures list noise", 1, "with probability 1.00");
    for (code, errors, warns) in [("n=255,k=251", 1, false), ("n=255,k=251", 2, true), ("g709", 8, false)] {
        let mut words = word_of(&folder, code, &random_bytes(163, 5000));
        words[..errors].iter_mut().for_each(|byte| *byte ^= 1);
        folder.write("in", &words);
        let said = folder.run(&format!("decode --code {code} in")).stderr;
        assert!(said.contains("1 corrected") && said.contains("noise") == warns, "{said}");
    }
}

#[test]
fn one_failed_word_or_frame_does_not_suggest_the_wrong_basis() {
    for (depth, words, hints) in [(1, 1, false), (5, 5, false), (1, 3, true), (5, 15, true)] {
        let folder = Folder::with(&[("in", &random_bytes(164, 255 * words))]);
        let ran = folder.run(&format!("decode --code ccsds --interleave {depth} in"));
        assert_eq!((ran.status, ran.stderr.contains("basis")), (1, hints));
    }
}

/// Bytes that are symbols in each field, however wide.
fn small_bytes(seed: u64, len: usize) -> Vec<u8> {
    random_bytes(seed, len).iter().map(|byte| byte & 3).collect()
}

#[test]
fn words_that_are_shorter_than_n_do_not_pass_at_any_width() {
    let folder = Folder::with(&[]);
    for (bits, size) in [(8, 1), (4, 1), (10, 2), (16, 2)] {
        for (depth, padding) in [(1, &[1, 1][..]), (1, &[3]), (1, &[0, 0]), (3, &[2, 1])] {
            let code = |more: usize| format!("{},{},m={bits} --interleave {depth}", 12 + more, 6 + more);
            let words = word_of(&folder, &code(0), &small_bytes(165, 20 * 6 * depth * size));
            let padding = Vec::from_iter(padding.iter().flat_map(|&byte| vec![byte; depth * size]));
            let padded = words.chunks(12 * depth * size).flat_map(|frame| [frame, &padding].concat());
            folder.write("in", &Vec::from_iter(padded));
            folder.expect(
                &format!("decode --code {} in", code(padding.len() / depth / size)),
                1,
                "shorter than n",
            );
        }
    }
}

#[test]
fn words_with_more_parity_than_the_code_name_their_own() {
    let folder = Folder::with(&[]);
    for (written, read, flags, data_len) in [
        ("ccsds", "ccsds-e8", "--interleave 5", 5 * 223),
        ("ccsds", "ccsds-e8", "--sync 1acffc1d --randomizer ccsds", 223),
        ("n=255,k=223", "255,239", "", 223),
        ("n=255,k=223", "255,224,first-root=1", "", 223),
        ("n=40,k=20,reversed", "40,24,reversed", "", 20),
        ("n=300,k=260,poly=0x1053,generator=2,first-root=0,root-step=1", "300,280,poly=0x1053", "", 520),
    ] {
        folder
            .write("in", &word_of(&folder, &format!("{written} {flags}"), &small_bytes(166, 20 * data_len)));
        folder.expect(&format!("decode --code {read} {flags} in"), 1, &format!("give --code {written}\n"));
        assert!(!folder.run(&format!("decode --code {written} {flags} in")).stderr.contains("warning"));
    }
}

#[test]
fn fills_and_counters_are_no_sign_of_another_code() {
    let folder = Folder::with(&[]);
    for code in ["ccsds", "255,223", "255,223,first-root=1", "dvb"] {
        let data_len = if code == "dvb" { 188 } else { 223 };
        let fills: [fn(usize, usize) -> usize; 4] = [
            |word, _| word,
            |word, at| word + at,
            |word, at| word * (at % 3),
            |word, at| usize::from(at == word),
        ];
        for fill in fills {
            let data = Vec::from_iter((0..40 * data_len).map(|at| fill(at / data_len, at % data_len) as u8));
            folder.write("in", &word_of(&folder, code, &data));
            let ran = folder.run(&format!("decode --code {code} in"));
            assert_eq!((ran.status, ran.stderr.as_str()), (0, ""), "{code}");
        }
    }
}

#[test]
fn packets_without_parity_are_named_as_such() {
    for (seed, len) in [(167, 188), (168, 188), (169, 188), (170, 192)] {
        let mut packets = random_bytes(seed, 10_000 * len);
        packets.iter_mut().skip(len - 188).step_by(len).for_each(|byte| *byte = 0x47);
        let folder = Folder::with(&[("in", &packets)]);
        folder.expect("decode --capture ts in -o out", 1, &format!("have {len} bytes and no parity"));
    }
}
