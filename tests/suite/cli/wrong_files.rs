//! Every command gets every ordinary wrong file. None may panic, or take time out of proportion.

use rayon::prelude::*;

use super::Folder;
use crate::random_bytes;

/// The slowest run takes a tenth of this. It is processor time, so a busy machine does not come nearer to it.
const MOST_SECONDS: u32 = 20;

/// Each reads the file `wrong`, in one of the roles that a file can have.
const COMMANDS: &[&str] = &[
    "encode --code ccsds wrong -o out",
    "encode --code kp4 wrong -o out",
    "encode --code ccsds --hex wrong -o out",
    "encode --code ccsds --sync 1acffc1d --convolutional ccsds wrong -o out",
    "encode --code ccsds --parity-file wrong data",
    "decode --code 1000,900,m=16 wrong -o out",
    "decode --code ccsds --hex wrong -o out",
    "decode --code ccsds --interleave 5 --joint wrong -o out",
    "decode --code ccsds --soft i8 --budget 100000 wrong -o out",
    "decode --code ccsds --soft f32 --budget 100000 wrong -o out",
    "decode --code ccsds --sync 47 wrong -o out",
    "decode --capture cadu wrong -o out",
    "decode --capture cadu --soft i8 wrong -o out",
    "decode --capture cadu --soft i8 --convolutional auto wrong -o out",
    "decode --capture ts wrong -o out",
    "decode --code ccsds --erasures wrong data -o out",
    "decode --code ccsds --parity-file wrong --parity-offset 0 data -o out",
    "identify wrong",
    "list --code 255,223 --radius 17 wrong -o out",
    "reconstruct --field 929 --k 3 wrong",
    "shards repair --matrix isal-cauchy --data 2 --parity 2 wrong s1 s2 s3",
    "protect wrong -o out",
    "recover --salvage wrong -o out",
    "recover --mapfile wrong data -o out",
    "sidecar create wrong",
    "sidecar repair other",
    "sidecar repair guarded",
];

/// The commands that make the other wrong files, from `noise`.
const OUTPUTS: &[&str] = &[
    "farsight encode --code ccsds noise",
    "farsight encode --code 1000,900,m=16 noise",
    "farsight encode --code ccsds --parity-file - noise",
    "head -c $(($(wc -c < noise) / 892 * 892)) noise | farsight encode --code ccsds --interleave 4 --sync 1acffc1d",
    "head -c $(($(wc -c < noise) / 446 * 223)) noise | farsight encode --code ccsds --sync 1acffc1d --convolutional ccsds",
    "head -c $(($(wc -c < noise) / 2)) noise | od -An -v -tx1 -w200 | farsight encode --code ccsds --hex",
    "farsight encode --code 60,40 noise | farsight list --code 60,40 --radius 10",
    "farsight protect noise",
    "farsight sidecar create --overhead 100 noise && cat noise.farsight",
];

fn wrong_files(len: usize) -> Vec<(String, Vec<u8>)> {
    let repeated = |pattern: &[u8]| Vec::from_iter(pattern.iter().copied().cycle().take(len));
    let noise = random_bytes(780, len);
    let mut packets = noise.clone();
    packets.iter_mut().step_by(188).for_each(|byte| *byte = 0x47);
    let marker_as_samples = (0..32).map(|bit| if 0x1acf_fc1d_u32 << bit >> 31 == 1 { 0xc0 } else { 0x40 });
    let plain = [
        ("zeros", vec![0; len]),
        ("text", repeated(include_bytes!("../../../LICENSE-APACHE"))),
        ("noise", noise.clone()),
        ("markers", repeated(&[0x1a, 0xcf, 0xfc, 0x1d])),
        ("markers as samples", repeated(&Vec::from_iter(marker_as_samples))),
        ("sync bytes", repeated(&[0x47])),
        ("one pattern", repeated(&noise[..37])),
        ("plain packets", packets),
    ];
    let folder = Folder::with(&[("noise", &noise)]);
    let output = |script: &&str| {
        let mut ran = folder.shell(script);
        assert_eq!(ran.status, 0, "{script}: {}", ran.stderr);
        ran.stdout.truncate(len);
        (script.to_string(), ran.stdout)
    };
    plain
        .into_iter()
        .map(|(name, content)| (name.into(), content))
        .chain(OUTPUTS.iter().map(output))
        .collect()
}

fn give_each_command_each_wrong_file(len: usize) {
    let data = random_bytes(781, 2000);
    wrong_files(len).par_iter().for_each(|(name, content)| {
        let folder = Folder::with(&[
            ("data", &data),
            ("other", &data),
            ("guarded", &data),
            ("s1", &random_bytes(782, len)),
        ]);
        folder.write("s2", &random_bytes(783, len));
        folder.expect("sidecar create guarded", 0, "");
        for command in COMMANDS {
            ["wrong", "other.farsight", "guarded"].iter().for_each(|role| folder.write(role, content));
            let ran = folder.shell(&format!(
                "rm -f out; ulimit -t {MOST_SECONDS}; farsight --threads 1 {command}; exit $?"
            ));
            assert!(
                (0..=2).contains(&ran.status),
                "`{command}` on {name} gave {}: {}",
                ran.status,
                ran.stderr
            );
        }
    });
}

#[test]
fn small_wrong_files_are_survived() {
    give_each_command_each_wrong_file(10_000);
}

#[test]
#[ignore = "takes a minute"]
fn large_wrong_files_are_survived() {
    give_each_command_each_wrong_file(2_000_000);
}
