//! `shards`: refusals, backups, headers and padding.

use std::fs;

use super::Folder;
use crate::random_bytes;

#[test]
fn a_sound_stripe_is_refused_with_the_likely_cause_unless_forced() {
    let folder = Folder::with(&[]);
    let (good, flags) = folder.stripe("jerasure", (3, 2), 3000);
    let wrong_matrix = format!("shards repair {}", flags.replace("jerasure", "raid6"));
    folder.expect(&wrong_matrix, 1, "try --matrix jerasure");
    folder.expect(
        &format!("shards repair {}", flags.replace("s1 s2", "s2 s1")),
        1,
        "swap shard 1 (s2) and shard 2 (s1)",
    );
    assert!(folder.shards(5) == good && folder.names().len() == 5);

    folder.expect(&format!("{wrong_matrix} --force"), 0, "the old s4 is kept as");
    assert!(
        folder.read("s4").unwrap() != good[4] && folder.read(".s4.before-farsight-1").unwrap() == good[4]
    );
    folder.expect(
        "shards repair --matrix raid6 --data 3 --parity 2 s0 s1 s2 s3",
        2,
        "a missing shard must still be named",
    );
}

#[test]
fn a_wrong_matrix_is_not_excused_by_damage_in_another_piece() {
    let folder = Folder::with(&[]);
    let (mut shards, flags) = folder.stripe("jerasure", (3, 2), 2 << 20);
    shards[4][..1 << 20].copy_from_slice(&random_bytes(9, 1 << 20));
    folder.write("s4", &shards[4]);
    folder.expect(
        &format!("shards repair {}", flags.replace("jerasure", "raid6")),
        1,
        "fit the matrix jerasure",
    );
    assert!(folder.shards(5) == shards);
}

#[test]
fn every_replaced_shard_is_kept_under_a_name_of_its_own() {
    let folder = Folder::with(&[]);
    let (good, flags) = folder.stripe("zfec", (2, 2), 100);
    folder.expect(&format!("shards encode {flags}"), 0, "");
    assert_eq!(folder.names().len(), 4);
    for number in 1..=2 {
        folder.write("s1", &random_bytes(70 + number, 100));
        folder.expect(&format!("shards repair {flags}"), 0, &format!(".s1.before-farsight-{number}"));
    }
    assert!(folder.shards(4) == good && folder.read(".s1.before-farsight-1") == Some(random_bytes(71, 100)));
    folder.write("s0", &[1; 100]);
    folder.expect(&format!("shards encode {flags}"), 0, "the old s3 is kept as");
    assert!(folder.read(".s3.before-farsight-1").unwrap() == good[3] && folder.names().len() == 8);
}

#[test]
fn headers_are_kept_and_a_lost_one_is_owned_up_to() {
    let folder = Folder::with(&[]);
    let (mut good, flags) = folder.stripe("zfec", (2, 2), 300);
    for (shard, bytes) in good.iter_mut().enumerate() {
        bytes.splice(..0, [3, 0x40 + 8 * shard as u8]);
        folder.write(&format!("s{shard}"), bytes);
    }
    folder.expect(&format!("shards repair {flags}"), 1, "give the header's length with --header");
    let line = |action: &str| format!("shards {action} --header 2 {flags}");
    folder.expect(&line("encode"), 0, "");
    folder.write("s2", &[&good[2][..9], &[!good[2][9]], &good[2][10..]].concat());
    folder.expect(&line("repair"), 0, "shard 2 (s2) is corrupt within bytes 9-9");
    assert!(folder.shards(4) == good);
    fs::remove_file(folder.0.path().join("s0")).unwrap();
    folder.expect(&line("repair"), 1, "the header of shard 0 (s0) is outside the code");
    assert!(folder.read("s0").unwrap() == [&[0; 2], &good[0][2..]].concat());
    folder.expect(&format!("shards verify --header 303 {flags}"), 2, "the longest shard only 302");
}

#[test]
fn padded_shards_keep_their_lengths_and_lost_ends_come_back() {
    let data = [5000, 5000, 1500, 0]
        .map(|len| Vec::from_iter(random_bytes(len as u64, len).iter().map(|byte| byte | 1)));
    let folder = Folder::with(&[
        ("s0", &data[0]),
        ("s1", &[&data[1][1..], &[9]].concat()),
        ("s2", &data[2]),
        ("s3", &data[3]),
    ]);
    let line = |action: &str| {
        format!("shards {action} --matrix isal-cauchy --data 4 --parity 3 s0 s1 s2 s3 s4 s5 s6")
    };
    folder.expect(&line("encode"), 2, "with --padded");
    folder.expect(&line("encode --padded"), 0, "");
    let good = folder.shards(7);
    folder.expect(&line("verify --padded"), 0, "");
    for (name, content) in [
        ("s2", Some(vec![7; 1500])),
        ("s2", Some(data[2][..700].to_vec())),
        ("s2", None),
        ("s3", None),
        ("s0", Some(vec![])),
        ("s5", Some(vec![])),
    ] {
        content.map_or_else(
            || fs::remove_file(folder.0.path().join(name)).unwrap(),
            |content| folder.write(name, &content),
        );
        folder.expect(&line("repair --padded"), 0, "repaired 1 of 7");
        assert!(folder.shards(7) == good && folder.read(name).is_some(), "{name}");
    }
}

#[test]
fn a_disagreement_is_not_hidden_by_leaving_out_a_short_file() {
    let folder = Folder::with(&[]);
    let (mut shards, flags) = folder.stripe("zfec", (4, 2), 9000);
    shards[2][50..150].fill(0);
    (shards[0], _) = (vec![], shards[1].pop());
    (0..3).for_each(|shard| folder.write(&format!("s{shard}"), &shards[shard]));
    folder.expect(&format!("shards repair {flags}"), 1, "beyond repair");
    assert!(folder.shards(6) == shards);
}

#[test]
fn the_only_whole_shard_is_not_cut_down_to_the_others() {
    for (data, parity, kept) in [(2, 1, 8990), (4, 2, 4096), (1, 2, 4096)] {
        let folder = Folder::with(&[]);
        let (good, flags) = folder.stripe("zfec", (data, parity), 9000);
        (1..data + parity).for_each(|shard| folder.write(&format!("s{shard}"), &good[shard][..kept]));
        folder.expect(&format!("shards repair {flags}"), 1, "do not agree on a length");
        assert!(folder.read("s0").unwrap() == good[0]);
        folder.expect(&format!("shards repair --force {flags}"), 0, "the old s0 is kept");
    }
}

#[test]
fn padded_shards_that_grew_or_were_cut_are_restored_or_refused() {
    let data = [9000, 9000, 2000]
        .map(|len| Vec::from_iter(random_bytes(len as u64, len).iter().map(|byte| byte | 1)));
    let folder = Folder::with(&[("s0", &data[0]), ("s1", &[&data[1][1..], &[9]].concat()), ("s2", &data[2])]);
    let line =
        |action: &str| format!("shards {action} --matrix isal-cauchy --data 3 --parity 2 s0 s1 s2 s3 s4");
    folder.expect(&line("encode --padded"), 0, "");
    let good = folder.shards(5);
    let (grown, cut) = (
        |shard: usize| (shard, [&good[shard][..], b"junk"].concat()),
        |shard: usize| (shard, good[shard][..500].to_vec()),
    );
    for (changes, status) in [
        (vec![grown(1)], 0),
        (vec![grown(4)], 0),
        (vec![grown(4), cut(0)], 0),
        (vec![cut(0), cut(1)], 0),
        (vec![cut(0), (3, vec![])], 0),
        (vec![cut(0), (3, vec![]), (4, vec![])], 1),
    ] {
        changes.iter().for_each(|(shard, content)| folder.write(&format!("s{shard}"), content));
        let before = folder.shards(5);
        folder.expect(&line("repair --padded"), status, "");
        assert!(folder.shards(5) == if status == 0 { good.clone() } else { before });
    }
    good.iter().enumerate().for_each(|(shard, content)| folder.write(&format!("s{shard}"), content));
    folder.expect(&line("repair"), 0, "gains only zeros");
}

#[test]
fn a_nearly_blank_stripe_is_not_repaired_in_silence_under_a_wrong_matrix_or_order() {
    let (mut warned, mut refused) = (0, 0);
    let matrices = ["backblaze", "isal-cauchy", "zfec", "jerasure", "raid6"];
    for (matrix, used) in matrices.into_iter().flat_map(|matrix| (0..4).map(move |used| (matrix, used))) {
        let folder = Folder::with(&[]);
        let lay = |shards: &[Vec<u8>]| {
            shards.iter().enumerate().for_each(|(shard, bytes)| folder.write(&format!("s{shard}"), bytes))
        };
        let mut data = vec![vec![0; 1500]; 4];
        data[used] = random_bytes(used as u64, 1500);
        lay(&data);
        let line =
            |matrix: &str| format!("--matrix {matrix} --data 4 --parity 2 --no-backup s0 s1 s2 s3 s4 s5");
        folder.expect(&format!("shards encode {}", line(matrix)), 0, "");
        let good = folder.shards(6);
        let mut repair = |line: String| {
            let before = folder.shards(6);
            let ran = folder.run(&format!("shards repair {line}"));
            let after = folder.shards(6);
            if after != good && after != before {
                assert!(ran.stderr.contains("explains the stripe as well"), "{matrix} {used}: {line}");
                warned += 1;
            }
            refused += usize::from(ran.stderr.contains("seem to be swapped"));
        };
        for wrong in matrices {
            lay(&good);
            fs::remove_file(folder.0.path().join(format!("s{used}"))).unwrap();
            repair(line(wrong));
        }
        for other in (0..6).filter(|&other| other != used) {
            let mut rotten = good.clone();
            rotten[(used + 1) % 4][700] ^= 0x55;
            lay(&rotten);
            let swapped = line(matrix)
                .replace(&format!(" s{used}"), " x")
                .replace(&format!(" s{other}"), &format!(" s{used}"));
            repair(swapped.replace(" x", &format!(" s{other}")));
        }
    }
    assert!(warned > 0 && refused > 0, "{warned} {refused}");
}

#[test]
fn data_anywhere_in_a_stripe_refutes_an_alternative() {
    let folder = Folder::with(&[]);
    let flags = "--matrix raid6 --data 2 --parity 2 s0 s1 s2 s3";
    let mut second = vec![0; 3 << 20];
    folder.write("s0", &[random_bytes(75, 2 << 20), vec![0; 1 << 20]].concat());
    for has_alternative in [true, false] {
        folder.write("s1", &second);
        folder.expect(&format!("shards encode {flags}"), 0, "");
        folder.write("s0", &vec![0; second.len()]);
        let report =
            super::json_lines(&folder.expect(&format!("shards repair --json {flags}"), 0, "")).remove(0);
        assert_eq!(report["alternative"].is_string(), has_alternative);
        second[2_500_000..][..9].copy_from_slice(b"some data");
    }
}

#[test]
fn a_shard_of_noise_does_not_hide_a_wrong_matrix_or_a_swap() {
    let folder = Folder::with(&[]);
    let (_, flags) = folder.stripe("backblaze", (4, 2), 1 << 16);
    folder.write("s3", &random_bytes(76, 1 << 16));
    let swapped = flags.replace("s2 s3 s4 s5", "s5 s3 s4 s2");
    folder.expect(&format!("shards verify {swapped}"), 1, "explains the stripe as well");

    ["s0", "s1", "s3"].iter().for_each(|name| folder.write(name, &[0; 1 << 16]));
    folder.expect(&format!("shards encode {}", flags.replace("backblaze", "isal-cauchy")), 0, "");
    folder.write("s2", &random_bytes(77, 1 << 16));
    folder.expect(&format!("shards repair {flags}"), 0, "explains the stripe as well");
}
