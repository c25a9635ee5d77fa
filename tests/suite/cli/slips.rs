//! `sidecar` after slips of the hand: renames, globs, shared trees, and runs that are cut short.

use std::fs;

use serde_json::json;

use super::nightly::{CHANGED, LATER, at, photo};
use super::{Folder, json_lines};
use crate::random_bytes;

const PLACES: [&str; 2] = ["", "--sidecars tree"];

impl Folder {
    /// Each file has its own content and its own time.
    fn of_distinct(files: &[(&str, usize)], create: &str) -> Self {
        let folder = Self::with(&[]);
        for (seed, &(name, len)) in (0..).zip(files) {
            folder.add(name, &random_bytes(760 + seed, len), CHANGED + 1001 * seed);
        }
        folder.expect(&format!("sidecar create {create}"), 0, "");
        folder
    }

    fn add(&self, name: &str, content: &[u8], time: u64) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        self.write(name, content);
        self.set_modified(name, at(time));
    }

    fn must(&self, script: &str) -> String {
        let ran = self.shell(&format!("set -e; {script}"));
        assert_eq!(ran.status, 0, "{script}: {}", ran.stderr);
        String::from_utf8(ran.stdout).unwrap()
    }

    fn expect_silence(&self, line: &str) {
        let ran = self.run(line);
        assert_eq!((ran.status, ran.stderr.as_str()), (0, ""), "{line}");
    }

    fn kept_sidecars(&self) -> usize {
        self.must("find . -name '*.before-farsight-*'").lines().count()
    }
}

#[test]
fn a_change_that_looks_like_rot_is_accepted_only_with_a_way_back_that_works() {
    for flags in PLACES {
        let folder = Folder::archive(&["d/a", "d/b"], &format!("{flags} d"));
        folder.change("d/a", LATER);
        folder.expect(&format!("sidecar create {flags} --no-backup d"), 1, "no way back");
        let ran = folder.run(&format!("sidecar create {flags} --quiet d/a"));
        assert_eq!(ran.status, 0);
        let advice = ran.stderr.split_once("rename ").expect(&ran.stderr).1;
        let (names, command) = advice.split_once(", and run ").unwrap();
        folder.must(&format!("mv {}; {}", names.replace(" to ", " "), command.replace('`', "")));
        assert!(folder.read("d/a").unwrap() == photo());
    }
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs strace"]
fn a_run_that_is_killed_at_any_step_leaves_the_verdict_on_a_copy_as_it_was() {
    let folder = Folder::archive(&["old/a", "old/b", "old/z"], "old");
    folder.change("old/z", CHANGED);
    let copy_without_times =
        || drop(folder.must("rm -rf d; cp -a old d; touch d/a d/b d/z; echo new | tee d/c d/e"));
    let kills = folder.interrupt_after(copy_without_times, "KILL", ("sidecar create d", 1), || {
        folder.expect("sidecar create d", 1, "d/z: it has changed, and the times do not show");
    });
    assert!(kills > 20);
}

#[test]
fn a_sidecar_follows_its_file_and_still_finds_its_rot() {
    let moves =
        [("mv d/2020/a d/2020/b", "d/2020/b"), ("mv d/2020/a d/a", "d/a"), ("mv d/2020 d/trip", "d/trip/a")];
    for (flags, len) in PLACES.into_iter().flat_map(|flags| [(flags, 300), (flags, 60_000)]) {
        for (script, new) in moves {
            let folder = Folder::of_distinct(&[("d/2020/a", len), ("d/other", len)], &format!("{flags} d"));
            let original = folder.read("d/2020/a");
            folder.rot("d/2020/a", |bytes| bytes[200] ^= 1);
            folder.must(script);
            let files = folder.must("find . | sort");
            let statuses = folder.statuses(&format!("verify {flags} d"), 1);
            assert!(statuses.as_array().unwrap().iter().all(|line| line[1] != "missing"), "{statuses}");
            assert_eq!(folder.must("find . | sort"), files);

            folder.expect(&format!("sidecar create --quiet {flags} d"), 1, "seems damaged");
            folder.expect(&format!("sidecar repair {flags} d"), 0, &format!("{new}: repaired"));
            assert!(folder.read(new) == original);
            folder.expect_silence(&format!("sidecar verify --quiet {flags} d"));
        }
    }
}

#[test]
fn a_sidecar_follows_a_file_that_is_named_or_in_a_glob() {
    for names in ["d/b", "d/*"] {
        let folder = Folder::archive(&["d/a"], "d");
        folder.change("d/a", CHANGED);
        let ran = folder.shell(&format!("mv d/a d/b; farsight sidecar create {names}"));
        assert_eq!(ran.status, 1, "{}", ran.stderr);
        assert_eq!(folder.must("ls -A d"), "b\nb.farsight\n");
    }
}

#[test]
fn sidecars_follow_files_that_take_each_others_names() {
    for script in [
        "mv d/b d/c; mv d/a d/b; echo new > d/a",
        "mv d/a d/x; mv d/b d/a; mv d/x d/b",
        "mv d/a d/b; echo new > d/a",
    ] {
        let folder = Folder::of_distinct(&[("d/a", 50_000), ("d/b", 50_000)], "d");
        let original = folder.read("d/a");
        folder.rot("d/a", |bytes| bytes[200] ^= 1);
        folder.must(script);
        folder.expect("sidecar create d", 1, "d/b: it has changed, but its time of change has not");
        folder.expect("sidecar repair d", 0, "d/b: repaired");
        assert!(folder.read("d/b") == original, "{script}");
    }
}

#[test]
fn a_stranger_of_the_same_length_or_a_copy_takes_no_sidecar() {
    for len in [300, 60_000] {
        let folder = Folder::of_distinct(&[("d/a", len), ("d/b", len)], "d");
        folder.must("rm d/a; cp -p d/b d/copy; echo more >> d/b");
        folder.add("d/stranger", &random_bytes(770, len), CHANGED + 5);
        folder.expect_silence("sidecar create --quiet d");
        assert_eq!(
            folder.statuses("verify d", 1),
            json!([["d/a", "missing"], ["d/b", "intact"], ["d/copy", "intact"], ["d/stranger", "intact"]])
        );
    }
}

#[test]
fn an_orphan_whose_file_has_a_newer_sidecar_is_not_given_up() {
    let folder = Folder::archive(&["d/a"], "d");
    folder.must("mkdir d/e; mv d/a d/e/a; farsight sidecar create d/e");
    let ran = folder.run("sidecar verify d");
    assert!(ran.stderr.contains("d/e/a has its length and its time") && !ran.stderr.contains("delete"));
}

#[test]
fn a_glob_repairs_no_more_than_its_folder_would() {
    let folder = Folder::of_distinct(
        &[("d/edited", 9000), ("d/gone", 100), ("d/grown", 9000), ("d/rotten", 9000)],
        "d",
    );
    let original = folder.read("d/rotten");
    let edited = folder.change("d/edited", LATER);
    let grown = folder.rot("d/grown", |bytes| bytes.push(1));
    folder.change("d/rotten", CHANGED + 3003);
    assert_eq!(folder.shell("rm d/gone; farsight sidecar repair d/*").status, 1);
    let now = ["d/edited", "d/gone", "d/grown", "d/rotten"].map(|name| folder.read(name));
    assert!(now == [Some(edited), None, Some(grown), original]);
    folder.expect("sidecar repair d/edited", 0, "repaired");
}

#[test]
fn a_second_folder_is_refused_a_tree_but_the_first_may_move() {
    for has_record in [true, false] {
        let folder = Folder::of_distinct(&[("d/photo", 60_000), ("d/x", 100)], "--sidecars tree d");
        let parity = folder.read("tree/photo.farsight");
        folder.add("e/photo", &random_bytes(771, 60_000), LATER);
        folder.add("e/y", b"y", LATER);
        if has_record {
            for line in
                ["create e", "create --force e", "create e/photo", "repair e", "repair e/photo", "verify e"]
            {
                folder.expect(&format!("sidecar {line} --sidecars tree"), 2, "give each folder its own tree");
            }
        } else {
            folder.must("rm tree/.farsight-folder");
            folder.expect("sidecar create --sidecars tree e", 2, "give each folder its own tree");
        }
        assert!(folder.read("tree/photo.farsight") == parity && folder.read("tree/y.farsight").is_none());

        folder.must("mv d moved");
        folder.expect_silence("sidecar create --quiet --sidecars tree moved");
        folder.must("rm moved/x; echo rewritten > moved/photo");
        folder.expect_silence("sidecar create --quiet --sidecars tree moved");
    }
}

#[test]
fn a_copy_that_shares_a_tree_is_told_so_and_loses_no_sidecar() {
    let folder = Folder::of_distinct(&[("d/a", 60_000), ("d/b", 100), ("d/c", 100)], "--sidecars tree d");
    let parity = folder.read("tree/a.farsight");
    folder.must("cp -a d e; echo rewritten > e/a");
    folder.expect("sidecar create --quiet --force --sidecars tree e", 0, "e is a copy of that");
    assert!(folder.read("tree/.a.farsight.before-farsight-1") == parity);
}

#[test]
fn only_sidecars_that_can_undo_something_are_kept_and_verify_counts_them() {
    let folder = Folder::archive(&["d/log"], "d");
    let mut content = photo();
    for night in 1..6 {
        content.extend(b"a line\n");
        content = if night == 3 { random_bytes(772, 50_000) } else { content };
        folder.add("d/log", &content, LATER + night);
        folder.expect_silence("sidecar create --quiet d");
    }
    assert_eq!(folder.kept_sidecars(), 0);
    folder.add("d/log", &content[10..], LATER + 6);
    folder.expect_silence("sidecar create --quiet d");
    assert_eq!(folder.kept_sidecars(), 1);
    let report = json_lines(&folder.expect("sidecar verify --json d", 0, "old sidecars that are kept: 1,"));
    assert_eq!(report[0]["kept_bytes"], folder.read("d/.log.farsight.before-farsight-1").unwrap().len());
}

#[test]
fn a_sidecar_is_not_discarded_while_a_neighbour_may_be_its_file() {
    for first in ["", "farsight sidecar create d/old;"] {
        let folder = Folder::archive(&["d/a"], "d");
        let parity = folder.read("d/a.farsight");
        folder.change("d/a", CHANGED);
        folder.must(&format!("mv d/a d/old; echo new > d/a; {first}"));
        folder.expect("sidecar create --quiet d/a", 0, "d/old has the length and the time of the old one");
        assert!(folder.read("d/.a.farsight.before-farsight-1") == parity);
    }
}

#[test]
fn a_sidecar_follows_a_file_that_was_cut_short_or_moved_over_another() {
    let folder = Folder::of_distinct(&[("d/a", 60_000), ("d/b", 50_000), ("d/c", 40_000)], "d");
    let original = folder.read("d/a");
    folder.rot("d/a", |bytes| bytes.truncate(59_000));
    folder.must("mv d/a d/new; mv d/b d/c");
    folder.expect("sidecar create d", 1, "d/new: it has changed, but its time of change has not");
    assert_eq!(folder.statuses("repair d", 0), json!([["d/c", "intact"], ["d/new", "repaired"]]));
    assert!(folder.read("d/new") == original);
}

#[test]
fn a_missing_file_that_is_named_keeps_its_sidecar_and_so_does_a_file_of_another_folder() {
    let folder = Folder::of_distinct(&[("d/a", 9000), ("d/b", 9000), ("d/c", 9000)], "--sidecars tree d");
    folder.must("cp -a d e; mv e/a e/renamed");
    folder.expect("sidecar repair --sidecars tree e", 1, "e/a: it is missing");
    folder.expect("sidecar create --sidecars tree e/renamed", 0, "");
    folder.expect("sidecar create --sidecars tree e/b", 2, "give each folder its own tree");
    folder.must("mv d/a d/copy");
    folder.expect("sidecar repair --sidecars tree d/a d/b", 0, "d/a: repaired");
    assert!(folder.read("d/a") == folder.read("d/copy"));
}

#[test]
fn a_tree_without_a_record_is_not_taken_over_for_one_common_file_but_a_folder_above_may_take_any() {
    let folder = Folder::of_distinct(
        &[("d/sub/photo", 60_000), ("d/sub/licence", 900), ("d/sub/empty", 0)],
        "--sidecars tree d/sub",
    );
    folder.must("cp -a d/sub e; echo other > e/photo; mv tree/.farsight-folder record");
    folder.expect("sidecar create --sidecars tree e", 2, "give each folder its own tree");
    folder.must("mv record tree/.farsight-folder");
    folder.rot("d/sub/photo", |bytes| bytes[0] ^= 1);
    folder.expect("sidecar create --sidecars tree d", 1, "d/sub/photo: it has changed");
}
