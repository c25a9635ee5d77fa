//! The command, as a process.

mod captures;
#[cfg(target_os = "linux")]
mod faults;
#[cfg(unix)]
mod files;
mod links;
mod manual;
mod misreads;
#[cfg(unix)]
mod nightly;
mod parity;
mod reconstruct;
mod sidecars;
#[cfg(unix)]
mod slips;
mod soft;
mod stripes;
mod wide;
#[cfg(unix)]
mod wrong_files;

use std::fs::{self, File};
use std::io::{Read, Write};
use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::random_bytes;

struct Folder(TempDir);

struct Ran {
    status: i32,
    stdout: Vec<u8>,
    stderr: String,
}

impl Folder {
    fn with(files: &[(&str, &[u8])]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, content)| folder.write(name, content));
        folder
    }

    fn write(&self, name: &str, content: &[u8]) {
        fs::write(self.0.path().join(name), content).unwrap();
    }

    fn read(&self, name: &str) -> Option<Vec<u8>> {
        fs::read(self.0.path().join(name)).ok()
    }

    /// Sorted, with the hidden ones.
    fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names =
            Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()));
        names.sort();
        names
    }

    /// Writes and encodes the shards `s0`, `s1` and so on. Returns them, and the command's flags and paths.
    fn stripe(&self, matrix: &str, (data, parity): (usize, usize), len: usize) -> (Vec<Vec<u8>>, String) {
        let names = Vec::from_iter((0..data + parity).map(|shard| format!("s{shard}")));
        (0..data).for_each(|shard| self.write(&names[shard], &random_bytes(shard as u64, len)));
        let flags = format!("--matrix {matrix} --data {data} --parity {parity} {}", names.join(" "));
        self.expect(&format!("shards encode {flags}"), 0, "");
        (self.shards(names.len()), flags)
    }

    fn shards(&self, count: usize) -> Vec<Vec<u8>> {
        (0..count).map(|shard| self.read(&format!("s{shard}")).unwrap_or_default()).collect()
    }

    /// Runs a script in which `farsight` is the command under test.
    #[cfg(unix)]
    fn shell(&self, script: &str) -> Ran {
        let mut shell = Command::new("sh");
        shell.args([
            "-c",
            &format!(r#"farsight() {{ "$0" "$@"; }}; {script}"#),
            env!("CARGO_BIN_EXE_farsight"),
        ]);
        shell.current_dir(self.0.path());
        Self::finish(shell)
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_farsight"));
        command.args(line.split_whitespace()).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    fn finish(mut command: Command) -> Ran {
        let output = command.output().unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert!(!stderr.contains("panicked"), "{stderr}");
        Ran { status: output.status.code().unwrap(), stdout: output.stdout, stderr }
    }

    fn run(&self, line: &str) -> Ran {
        Self::finish(self.command(line))
    }

    /// Asserts the exit status, and that the messages hold a text.
    fn expect(&self, line: &str, status: i32, said: &str) -> Vec<u8> {
        let ran = self.run(line);
        assert!(
            ran.status == status && ran.stderr.contains(said),
            "`{line}` gave {}: {}",
            ran.status,
            ran.stderr
        );
        ran.stdout
    }
}

fn json_lines(text: &[u8]) -> Vec<Value> {
    serde_json::Deserializer::from_slice(text).into_iter().map(Result::unwrap).collect()
}

#[test]
fn decode_reports_each_changed_word_and_passes_failures_through() {
    let data = random_bytes(110, 223 * 3000 + 10);
    let folder = Folder::with(&[("data", &data)]);
    let mut words = folder.expect("encode --code ccsds data", 0, "");
    let mut expected = data;
    [3, 254].into_iter().for_each(|at| words[at] ^= 1);
    (0..17).for_each(|at| words[255 * 2500 + at] ^= 1);
    (0..40).for_each(|at| (words[255 * 2999 + at], expected[223 * 2999 + at]) = (at as u8, at as u8));
    words[255 * 3000 + 41] ^= 1;
    folder.write("words", &words);

    folder.expect(
        "--threads 2 decode --code ccsds --radius 17 --report report words -o out",
        1,
        "3 corrected (1 past half the distance) and 1 failed",
    );
    assert!(folder.read("out") == Some(expected));
    let report = [
        json!({"word": 0, "status": "corrected", "positions": [3, 254]}),
        json!({"word": 2500, "status": "corrected", "positions": Vec::from_iter(0..17), "past_half_distance": true}),
        json!({"word": 2999, "status": "failed"}),
        json!({"word": 3000, "status": "corrected", "positions": [41]}),
    ];
    assert_eq!(json_lines(&folder.read("report").unwrap()), report);
    folder.expect(
        "decode --code ccsds-conventional words",
        1,
        "a likely cause is the wrong basis or convention",
    );
    folder.expect("decode --code g709 --radius 9", 0, "accepted with probability up to 0.15");
}

#[test]
fn a_tie_is_listed_and_is_reported_as_ambiguous() {
    let folder = Folder::with(&[("word", &[1, 1, 2, 2])]);
    let list = folder.expect("list --code k=1,points=00010203 --radius 2 word", 0, "");
    assert_eq!(json_lines(&list), [json!({"word": 0, "codewords": ["02020202", "01010101"]})]);
    folder.expect("list --code k=1,points=00010203 --radius 1 word", 1, "no codeword within radius 1");
    let report = folder.expect("decode --code k=1,points=00010203 --radius 2 --report - -o out word", 1, "");
    assert_eq!(json_lines(&report), [json!({"word": 0, "status": "failed", "ambiguous": true})]);
    let plan = folder.expect("list --code n=250,k=70 --radius 118 --method Guruswami-Sudan --plan", 0, "");
    assert!(String::from_utf8(plan).unwrap().contains("multiplicity: 47\nlist size: 89\n"));
}

#[test]
fn the_erasure_file_is_read_however_it_was_saved() {
    let data = random_bytes(111, 188 * 3000);
    let folder = Folder::with(&[("data", &data)]);
    let mut words = folder.expect("encode --code dvb data", 0, "");
    // The second range lies across the end of the first chunk that is read.
    (0..16).chain(274_160..274_192).for_each(|at| words[at] ^= 0xff);
    folder.write("words", &words);
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| Vec::from_iter(text.encode_utf16().flat_map(unit));
    let variants = [
        b"0-14\n15\n274160-274191\n".to_vec(),
        b"\xef\xbb\xbf274160 - 274191\r\n\r\n  15 \r\n0-14\t\r\n3\r\n2-9".to_vec(),
        b"# from the demodulator\r0x0-0xF\r274160-274191 # a fade".to_vec(),
        utf16("\u{feff}0-15\r\n274160-274191\r\n", u16::to_le_bytes),
        utf16("\u{feff}0-15\n274160-274191", u16::to_be_bytes),
        utf16("0-15\n274160-274191\n", u16::to_le_bytes),
    ];
    for variant in variants {
        folder.write("erasures", &variant);
        assert!(
            folder.expect("decode --threads 1 --code DVB --erasures erasures words", 0, "3 corrected")
                == data
        );
    }
    for (content, said) in [
        ("1\n2,3\n", "line 2: `2,3` is neither"),
        ("9-4", "9-4 ends before"),
        ("-1", "`-1` is neither"),
        ("612000", "612000 is outside the input of 612000"),
        ("0-18446744073709551615", "outside"),
    ] {
        folder.write("erasures", content.as_bytes());
        folder.expect("decode --code dvb --erasures erasures words", 2, said);
    }
}

#[test]
fn no_file_is_destroyed_by_a_mistake() {
    let folder = Folder::with(&[("in", &[0; 262]), ("old", b"precious"), ("list", b"3\n")]);
    fs::hard_link(folder.0.path().join("in"), folder.0.path().join("link")).unwrap();
    for line in [
        "encode --code ccsds in -o ./in",
        "decode --code ccsds in -o link",
        "decode --code ccsds in --report in",
        "protect in -o in",
        "decode --code ccsds in --erasures list -o list",
    ] {
        folder.expect(line, 2, "is the same file as");
    }
    let mut redirected = folder.command("recover -o in");
    redirected.stdin(File::open(folder.0.path().join("in")).unwrap());
    assert!(Folder::finish(redirected).stderr.contains("same file as standard input"));
    folder.expect("decode --code ccsds in -o old", 2, "the last word has 7 bytes");
    folder.expect("recover in -o old", 2, "not a protected stream");
    assert_eq!((folder.read("in"), folder.read("old")), (Some(vec![0; 262]), Some(b"precious".to_vec())));
    assert_eq!(fs::read_dir(folder.0.path()).unwrap().count(), 4);
}

#[test]
#[cfg(target_os = "linux")]
fn a_closed_pipe_or_a_full_disk_is_an_error_and_no_panic() {
    let folder = Folder::with(&[("in", &[0; 255 * 223])]);
    folder.expect("protect in -o stored", 0, "");
    for line in [
        "encode --code ccsds in",
        "decode --code ccsds in",
        "list --code ccsds --radius 1 in",
        "protect in",
        "recover stored",
        "simulate --words 1",
        "kernels",
        "completions bash",
        "man",
    ] {
        let closed = std::io::pipe().unwrap().1;
        for sink in [Stdio::from(closed), File::create("/dev/full").unwrap().into()] {
            let mut command = folder.command(line);
            command.stdout(sink);
            assert_eq!(Folder::finish(command).status, 2, "{line}");
        }
    }
}

#[test]
fn recover_names_a_lost_range_and_goes_on() {
    let data = random_bytes(112, 60_000);
    let folder = Folder::with(&[("data", &data)]);
    let mut stored = folder.expect("protect --interleave 64 data", 0, "");
    stored[18_000..30_000].fill(0);
    folder.write("stored", &stored);
    let output = folder.expect("recover stored", 1, "bytes 14264 to 28527 are damaged beyond repair");
    assert!(output == [&data[..14_264], &[0; 14_264], &data[28_528..]].concat());
}

#[test]
fn shards_are_mended_wholly_or_not_at_all() {
    const LEN: usize = 2_200_000;
    let (folder, names) = (Folder::with(&[]), ["0", "1", "2", "3", "4", "5", "6", "7"]);
    let line = |action: &str| {
        format!("shards {action} --no-backup --matrix zfec --data 4 --parity 4 {}", names.join(" "))
    };
    let state = || names.map(|name| folder.read(name));
    (0..3).for_each(|shard| folder.write(names[shard], &random_bytes(shard as u64, LEN)));
    folder.expect(&line("encode"), 2, "shard 3 (3) is absent");
    folder.write("3", &random_bytes(3, LEN));
    folder.expect(&line("encode"), 0, "");
    let good = state().map(Option::unwrap);
    let spoiled = |shard: usize, bytes: std::ops::Range<usize>| {
        [
            &good[shard][..bytes.start],
            &Vec::from_iter(
                bytes
                    .clone()
                    .zip(random_bytes(9 + shard as u64, LEN))
                    .map(|(at, noise)| good[shard][at] ^ noise.max(1)),
            ),
            &good[shard][bytes.end..],
        ]
        .concat()
    };

    type Replaced = Vec<(usize, Vec<u8>)>;
    let mendable: [(Replaced, &str); 4] = [
        (
            vec![(1, good[1][..999].to_vec()), (6, [&good[6][..], b"more"].concat()), (2, spoiled(2, 5..9))],
            "shard 1 (1) has 999 bytes, but should have 2200000",
        ),
        // The damage reaches one byte into the second piece that is read.
        (
            Vec::from([0, 3, 7].map(|shard| (shard, spoiled(shard, 1_000_000..(1 << 20) + 1)))),
            "shard 3 (3) is corrupt within bytes 1000000-",
        ),
        // Only the files' own beginnings show which shard is corrupt.
        (
            vec![
                (0, good[0][..LEN - 1].to_vec()),
                (1, good[1][..LEN - 2].to_vec()),
                (2, good[2][..LEN - 3].to_vec()),
                (5, spoiled(5, 0..9)),
            ],
            "bytes 0-8",
        ),
        (Vec::from([4, 5, 6, 7].map(|shard| (shard, vec![]))), "would not be seen"),
    ];
    for (changes, said) in mendable {
        changes.iter().for_each(|(shard, content)| folder.write(names[*shard], content));
        let before = state();
        folder.expect(&line("verify"), 1, said);
        assert!(state() == before);
        folder.expect(&line("repair"), 0, said);
        assert!(state().iter().flatten().eq(&good), "{said}");
    }

    folder.write("0", &spoiled(0, 0..10));
    (1..5).for_each(|shard| folder.write(names[shard], &spoiled(shard, LEN - 500..LEN)));
    let before = state();
    folder.expect(&line("repair"), 1, "beyond repair");
    (3..8).for_each(|shard| folder.write(names[shard], &[]));
    folder.expect(&line("repair"), 1, "do not agree on a length");
    assert!(state()[..3] == before[..3] && fs::read_dir(folder.0.path()).unwrap().count() == 8);
    folder.expect("shards verify --matrix zfec --data 1 --parity 1 0 ./0", 2, "two shards");
}

#[test]
fn simulate_counts_honestly_on_every_kernel() {
    let folder = Folder::with(&[]);
    for kernel in String::from_utf8(folder.expect("kernels", 0, "")).unwrap().lines() {
        let counts = |flags: &str, status: i32| {
            let line = &json_lines(&folder.expect(
                &format!("simulate --json --words 100 --threads 1 --kernel {kernel} {flags}"),
                status,
                "",
            ))[0];
            assert!(
                line["kernel"] == kernel
                    && line["threads"] == 1
                    && line["words"] == 100
                    && line["ns_per_word"].as_f64() > Some(0.0)
            );
            ["recovered", "failed", "wrong"].map(|key| line[key].as_u64().unwrap())
        };
        assert_eq!(
            (counts("", 0), counts("--errors 17", 1), counts("--errors 17 --radius 17", 0)),
            ([100, 0, 0], [0, 100, 0], [100, 0, 0])
        );
        assert!(matches!(counts("--code n=255,k=253 --errors 2", 1), [0, _, 90..=100]));
    }
    folder.expect("simulate --errors 256", 2, "only 255 symbols");
    folder.expect("simulate --kernel nope", 2, "the choices are");
}

#[test]
fn a_live_feed_is_answered_frame_by_frame() {
    for (line, sent, wanted) in [("encode --code dvb", 188, 204), ("decode --code dvb", 204, 188)] {
        let folder = Folder::with(&[]);
        let mut child = folder.command(line).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut input, mut output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        let (sender, answers) = std::sync::mpsc::channel();
        std::thread::spawn(move || sender.send(output.read_exact(&mut vec![1; wanted]).is_ok()));
        input.write_all(&vec![0; sent]).unwrap();
        assert_eq!(answers.recv_timeout(Duration::from_secs(60)), Ok(true), "{line}");
        drop(input);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn shards_in_a_shells_order_are_not_overwritten() {
    let (folder, mut names) = (Folder::with(&[]), Vec::from_iter((0..14).map(|shard| format!("s{shard}"))));
    names.iter().for_each(|name| folder.write(name, b"data"));
    let line =
        |names: &[String]| format!("shards encode --matrix zfec --data 10 --parity 4 {}", names.join(" "));
    folder.expect(&line(&names), 0, "");
    names.sort();
    folder.write("s9", b"mine");
    folder.expect(&line(&names), 2, "numerical order");
    assert_eq!(folder.read("s9").unwrap(), b"mine");
}
