//! `sidecar` on a folder that people edit, copy, link and lock away.

use std::fs::{self, File};
use std::os::unix::fs::{FileExt, MetadataExt, chown, symlink};
use std::time::{Duration, SystemTime};

use serde_json::json;

use super::{Folder, json_lines};
use crate::random_bytes;

pub const SECOND: u64 = 1_000_000_000;
const HOUR: u64 = 3600 * SECOND;
/// When the files were last changed, in nanoseconds from 1970.
pub const CHANGED: u64 = 1_600_000_001 * SECOND + 123_456_789;
pub const LATER: u64 = CHANGED + 1234 * SECOND + 1;

pub fn at(nanoseconds: u64) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_nanos(nanoseconds)
}

pub fn photo() -> Vec<u8> {
    random_bytes(750, 60_000)
}

impl Folder {
    /// Has the photo under each of these names, and has run `sidecar create` with these arguments.
    pub fn archive(names: &[&str], create: &str) -> Self {
        let folder = Self::with(&[]);
        for name in names {
            fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
            folder.write(name, &photo());
            folder.set_modified(name, at(CHANGED));
        }
        folder.expect(&format!("sidecar create {create}"), 0, "");
        folder
    }

    pub fn change(&self, name: &str, time: u64) -> Vec<u8> {
        let changed = self.rot(name, |bytes| bytes[5000] ^= 1);
        self.set_modified(name, at(time));
        changed
    }
}

/// What copies that keep times do to them.
const COPIES: [fn(u64) -> u64; 8] = [
    |time| time,
    |time| time / 100 * 100,
    |time| time / SECOND * SECOND,
    |time| time / (2 * SECOND) * 2 * SECOND,
    |time| time.next_multiple_of(2 * SECOND),
    |time| time + HOUR,
    |time| time - 23 * HOUR / 4,
    |time| time.next_multiple_of(2 * SECOND) - HOUR,
];

#[test]
fn repairing_a_folder_takes_back_an_edit_only_on_the_users_word() {
    for word in ["d --force", "d/a"] {
        let folder = Folder::archive(&["d/a", "d/b"], "d");
        let edited = folder.change("d/a", LATER);
        folder.change("d/b", CHANGED);
        assert_eq!(folder.statuses("repair d", 1), json!([["d/a", "refused"], ["d/b", "repaired"]]));
        folder.expect("sidecar repair d", 1, "of 2 files, 1 need attention");
        assert!(folder.read("d/a").unwrap() == edited && folder.read("d/b").unwrap() == photo());
        folder.expect(&format!("sidecar repair {word}"), 0, "may have been edited");
        assert!(folder.read("d/a").unwrap() == photo());
    }
}

#[test]
fn a_copy_that_keeps_times_roughly_still_tells_rot_from_edits() {
    for copy in COPIES {
        let folder = Folder::archive(&["d/edited", "d/rotten"], "d");
        for sidecar in ["d/edited.farsight", "d/rotten.farsight"] {
            assert_eq!(folder.modified(sidecar), at(CHANGED));
            folder.set_modified(sidecar, at(copy(CHANGED)));
        }
        let edited = folder.change("d/edited", copy(LATER));
        folder.change("d/rotten", copy(CHANGED));
        folder.expect("sidecar create d", 1, "1 need attention; new sidecars: 1; edits accepted: 1");
        assert_eq!(folder.statuses("repair d", 0), json!([["d/edited", "intact"], ["d/rotten", "repaired"]]));
        assert!(folder.read("d/edited").unwrap() == edited && folder.read("d/rotten").unwrap() == photo());
    }
}

#[test]
fn where_times_say_nothing_neither_reading_is_acted_on() {
    // Copied without times, in either order or in one tick; written hourly; and copied with a shift alone.
    for (file, sidecar) in [
        (LATER, LATER + 5 * SECOND),
        (LATER + 5 * SECOND, LATER),
        (LATER, LATER),
        (CHANGED + HOUR, CHANGED),
        (CHANGED + HOUR, CHANGED + 2 * HOUR),
    ] {
        let folder = Folder::archive(&["d/a"], "d");
        let parity = folder.read("d/a.farsight");
        let changed = folder.change("d/a", file);
        folder.set_modified("d/a.farsight", at(sidecar));
        folder.expect("sidecar create d", 1, "the times do not show");
        folder.expect("sidecar repair d", 1, "left alone");
        assert!(folder.read("d/a.farsight") == parity && folder.read("d/a").unwrap() == changed);
        folder.expect("sidecar create d --force", 0, "edits accepted: 1");
    }
}

#[test]
fn real_copies_never_turn_rot_into_an_edit() {
    for (flags, copy, is_repaired) in [
        ("", "mkdir e; tar -cf - -C d . | tar -xf - -C e", true),
        ("", "cp -r d e", false),
        ("--sidecars s", "mkdir e; tar -cf - -C d . | tar -xf - -C e", true),
        ("--sidecars s", "sleep 0.1; cp -r d e", false),
        ("--sidecars s", "cp -r d e; cp -a s t; rm -r s; mv t s", false),
        ("", "cp -a d e; cp d/a d/b e", false),
    ] {
        let folder = Folder::archive(&["d/a", "d/b"], &format!("{flags} d"));
        folder.change("d/a", CHANGED);
        assert_eq!(folder.shell(copy).status, 0);
        for _night in 0..2 {
            let statuses = folder.statuses(&format!("create {flags} e"), 1);
            assert!(statuses.as_array().unwrap().contains(&json!(["e/a", "refused"])), "{copy}");
        }
        folder.expect(&format!("sidecar repair {flags} e"), i32::from(!is_repaired), "");
        folder.expect(&format!("sidecar repair {flags} e/a"), 0, "");
        assert!(folder.read("e/a").unwrap() == photo());
        folder.change("e/b", LATER);
        folder.expect(&format!("sidecar create {flags} e"), 0, "edits accepted: 1");
    }
}

#[test]
fn a_sidecar_with_the_time_of_its_writing_gets_its_files_from_the_next_create() {
    let folder = Folder::archive(&["d/a", "d/b", "d/c"], "d");
    ["d/a.farsight", "d/b.farsight", "d/c.farsight"]
        .iter()
        .for_each(|name| folder.set_modified(name, at(LATER)));
    folder.change("d/b", LATER + HOUR);
    folder.change("d/c", CHANGED);
    assert_eq!(
        folder.statuses("repair d", 1),
        json!([["d/a", "intact"], ["d/b", "refused"], ["d/c", "repaired"]])
    );
    assert_eq!(
        folder.statuses("create d", 1),
        json!([["d/a", "intact"], ["d/b", "refused"], ["d/c", "intact"]])
    );
    folder.change("d/a", LATER);
    assert_eq!(folder.statuses("create d/a", 0), json!([["d/a", "created"]]));
}

#[test]
fn rewriting_a_sidecar_does_not_make_a_copys_time_trusted() {
    let folder = Folder::archive(&["d/a"], "d");
    folder.set_modified("d/a", at(LATER));
    folder.change("d/a.farsight", LATER);
    assert_eq!(folder.statuses("repair d", 0), json!([["d/a", "repaired"]]));
    folder.change("d/a", LATER);
    folder.expect("sidecar create d", 1, "the times do not show");
}

#[test]
fn links_with_sidecars_are_verified_and_an_empty_folder_is_no_success() {
    let folder = Folder::archive(&["d/a", "d/b", "d/c"], "d");
    fs::rename(folder.path("d/a"), folder.path("target")).unwrap();
    ["d/a", "d/unguarded"].iter().for_each(|link| symlink("../target", folder.path(link)).unwrap());
    folder.change("target", CHANGED);
    assert_eq!(folder.shell("rm d/b d/c; ln -s nowhere d/b; mkdir d/c; mkdir -p e/lost+found").status, 0);
    assert_eq!(
        folder.statuses("verify d", 2),
        json!([["d/a", "repairable"], ["d/b", "missing"], ["d/c", "error"]])
    );
    folder.expect("sidecar repair d", 2, "d/a: repaired");
    assert!(folder.path("d/a").is_symlink() && folder.read("target").unwrap() == photo());
    for action in ["create", "verify", "repair"] {
        folder.expect(&format!("sidecar {action} --quiet e"), 1, "there are no files in this folder");
    }
}

#[test]
fn a_sidecar_and_its_earlier_versions_follow_their_file_into_privacy() {
    for (action, is_rotten) in [("create", false), ("create", true), ("repair", false)] {
        let folder = Folder::archive(&["d/a"], "d");
        folder.set_mode("d/a", 0o640);
        folder.change("d/a", LATER);
        folder.expect("sidecar create d", 0, "is kept as");
        assert_eq!(folder.mode("d/a.farsight"), 0o640);
        folder.set_mode("d/.a.farsight.before-farsight-1", 0o640);
        folder.set_mode("d/a", 0o600);
        folder.expect("sidecar verify --quiet d", 0, "more people may read its sidecar");
        if is_rotten {
            folder.change("d/a", LATER);
        }
        folder.expect(&format!("sidecar {action} d"), i32::from(is_rotten), "");
        assert_eq!(
            ["d/a.farsight", "d/.a.farsight.before-farsight-1"].map(|name| folder.mode(name)),
            [0o600; 2]
        );
    }
}

#[test]
#[ignore = "needs root and setfacl"]
fn a_sidecar_keeps_its_owner_group_and_acl_in_step_with_its_file() {
    let folder = Folder::archive(&["a"], "a");
    chown(folder.path("a"), Some(1234), Some(4321)).unwrap();
    let access = |name: &str| folder.shell(&format!("getfacl -n {name} | tail -n +2")).stdout;
    for change in [
        "setfacl -m u:78:--- a",
        "chmod 640 a; setfacl -m u:77:r a",
        "chgrp 99 a",
        "chown 6 a",
        "setfacl -x u:77 a",
        "setfacl -b a; chmod 600 a",
        "chown 5 a",
    ] {
        assert_eq!(folder.shell(change).status, 0);
        folder.expect("sidecar create a", 0, "it survives");
        assert_eq!(access("a.farsight"), access("a"), "{change}");
        folder.expect("sidecar create a", 0, "up to date");
    }
}

#[test]
fn sparse_files_stay_sparse_and_others_stay_full() {
    const LEN: u64 = 8 << 20;
    let folder = Folder::with(&[("full", &vec![0; 1 << 20])]);
    let room = |name: &str| 512 * folder.path(name).metadata().unwrap().blocks();
    let stripe = "--matrix raid6 --data 2 --parity 2 s0 s1 s2 s3";
    for name in ["image", "s0", "s1"] {
        let file = File::create(folder.path(name)).unwrap();
        file.set_len(LEN).and_then(|()| file.write_all_at(&photo(), 3 << 20)).unwrap();
    }
    let (original, full_room) = (folder.read("image").unwrap(), room("full"));
    folder.expect("sidecar create image full", 0, "");
    folder.expect(&format!("shards encode {stripe}"), 0, "");
    for name in ["image", "full", "s1"] {
        File::options().write(true).open(folder.path(name)).unwrap().write_all_at(b"rot", 9000).unwrap();
    }
    folder.expect("sidecar repair image -o copy", 0, "");
    ["image", "full"].iter().for_each(|name| drop(folder.expect(&format!("sidecar repair {name}"), 0, "")));
    folder.expect(&format!("shards repair {stripe}"), 0, "");
    for name in ["image", "copy", "s1"] {
        assert!(folder.read(name).unwrap() == original && room(name) < LEN / 8, "{name}");
    }
    assert!(room("full") >= full_room);
}

#[test]
fn sidecars_may_mirror_the_folder_elsewhere_whatever_the_names() {
    let long = format!("d/e/{}", "n".repeat(250));
    let folder = Folder::archive(&["d/a", "d/e/a", &long], "--sidecars d/parity d");
    assert!(folder.path("d/parity/e/a.farsight").is_file() && folder.mode("d/parity") == 0o700);
    assert_eq!(fs::read_dir(folder.path("d/e")).unwrap().count(), 2);
    folder.expect(&format!("sidecar create {long}"), 2, "--sidecars FOLDER has room for any");

    folder.change(&long, CHANGED);
    assert_eq!(
        folder.statuses("repair --sidecars d/parity d", 0),
        json!([["d/a", "intact"], ["d/e/a", "intact"], [long, "repaired"]])
    );
    let edited = folder.change("d/e/a", LATER);
    folder.expect("sidecar create --sidecars d/parity d/e/a", 0, "accepted as edited");
    folder.expect("sidecar verify --sidecars d/parity d", 0, "of 3 files, 0 need");
    assert!(folder.read("d/e/a").unwrap() == edited);

    fs::remove_dir_all(folder.path("d/e")).unwrap();
    assert_eq!(
        folder.statuses("verify --sidecars d/parity d", 1),
        json!([["d/a", "intact"], ["d/e/a", "missing"], [long, "missing"]])
    );
    folder.write("a", b"another file of that name");
    folder.expect("sidecar create --sidecars flat d/a a", 2, "flat");
    folder.expect("sidecar create --sidecars d/parity d a", 2, "mirrors one folder");
    folder.expect("sidecar verify --sidecars unmounted d", 2, "there is no folder unmounted");
}

#[test]
fn a_repair_to_another_place_changes_neither_file() {
    let folder = Folder::archive(&["a"], "a");
    folder.expect("sidecar repair a -o sound", 0, "the original is in sound");
    let damaged = ["a", "a.farsight"].map(|name| folder.change(name, CHANGED));
    folder.expect("sidecar repair a -o repaired", 0, "the original is in repaired");
    assert!(["sound", "repaired"].iter().all(|name| folder.read(name).unwrap() == photo()));
    for (output, said) in
        [("./a", "leave out --output"), ("a.farsight", "the same file"), (".", "regular file")]
    {
        folder.expect(&format!("sidecar repair a -o {output}"), 2, said);
    }
    assert!(["a", "a.farsight"].map(|name| folder.read(name).unwrap()) == damaged);
    folder.rot("a", |bytes| bytes[..50_000].fill(1));
    folder.expect("sidecar repair a -o lost", 1, "beyond repair");
    folder.expect("sidecar verify a -o lost", 2, "for repairing one file");
    assert_eq!(folder.names(), ["a", "a.farsight", "repaired", "sound"]);
}

#[test]
fn quiet_runs_speak_only_of_damage_and_others_state_the_true_overhead() {
    let folder = Folder::archive(&["d/a", "d/b"], "d");
    let report = json_lines(&folder.expect("sidecar verify --json d/a", 0, "")).remove(0);
    let percent = report["sidecar_length"].as_f64().unwrap() / 600.0;
    folder.expect("sidecar create d", 0, &format!("an overhead of {percent:.0}%"));
    folder.write("d/a", &[b"a caption", &photo()[..]].concat());
    for action in ["create", "verify", "repair"] {
        let ran = folder.run(&format!("sidecar {action} --quiet d"));
        assert_eq!((ran.status, ran.stderr.as_str()), (0, ""));
    }
    folder.change("d/b", CHANGED);
    let ran = folder.run("sidecar repair --quiet d");
    assert!(ran.stderr.contains("d/b: repaired") && !ran.stderr.contains("d/a"), "{}", ran.stderr);
}

#[test]
fn a_named_file_gets_its_own_sidecar_from_a_tree_and_never_a_namesakes() {
    let folder = Folder::archive(&["d/a", "d/b", "d/d/a"], "--sidecars s d");
    folder.write("d/d/a", b"the inner one");
    folder.expect("sidecar create --sidecars s d/d/a", 0, "accepted as edited");
    folder.expect("sidecar repair --sidecars s d/a", 0, "intact");
    assert_eq!(folder.shell("mkdir d/new; echo other > d/new/a; rm -r d/d").status, 0);
    folder.expect("sidecar repair --sidecars s d/new/a", 2, "it has no sidecar s/new/a.farsight");
    folder.expect("sidecar repair --sidecars s d/d/a", 0, "repaired");
    assert_eq!(folder.read("d/d/a").unwrap(), b"the inner one");

    let folder = Folder::archive(&["d/a"], "--sidecars s d");
    assert_eq!(folder.shell("mkdir d/new; echo other > d/new/a").status, 0);
    folder.expect("sidecar repair --sidecars s d/new/a", 2, "name the folder that it mirrors");
}

#[test]
fn a_file_that_grew_or_was_emptied_does_not_pass_in_silence() {
    let folder = Folder::archive(&["d/a", "d/b"], "d");
    let tagged = folder.rot("d/a", |bytes| bytes.extend(b"a caption"));
    folder.write("d/b", b"");
    folder.expect("sidecar create --quiet d", 1, "d/b: it is empty now");
    let before = folder.modified("d");
    folder.expect("sidecar repair --quiet d", 1, "`sidecar create --force` to keep the change");
    assert!(folder.read("d/a").unwrap() == tagged && folder.modified("d") == before);
    folder.expect("sidecar create --quiet --force d/a", 0, "because of --force");
}
