//! `sidecar`: what it replaces, what it keeps, and what it leaves alone.

use std::fs::{self, File};
use std::time::SystemTime;

use serde_json::{Value, json};

use super::{Folder, json_lines};
use crate::random_bytes;

impl Folder {
    pub fn modified(&self, name: &str) -> SystemTime {
        fs::metadata(self.0.path().join(name)).unwrap().modified().unwrap()
    }

    /// Changes a file as a failing disk does, which leaves its time of change.
    pub fn rot(&self, name: &str, change: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
        let (time, mut bytes) = (self.modified(name), self.read(name).unwrap());
        change(&mut bytes);
        self.write(name, &bytes);
        self.set_modified(name, time);
        bytes
    }

    pub fn set_modified(&self, name: &str, time: SystemTime) {
        File::options().write(true).open(self.0.path().join(name)).unwrap().set_modified(time).unwrap();
    }

    fn protected(data: &[u8]) -> Self {
        let folder = Self::with(&[("f", data)]);
        folder.set_modified("f", SystemTime::UNIX_EPOCH);
        folder.expect("sidecar create f", 0, "it survives");
        folder
    }

    pub fn statuses(&self, line: &str, status: i32) -> Value {
        let lines = json_lines(&self.expect(&format!("sidecar {line} --json"), status, ""));
        lines
            .iter()
            .map(|line| json!([line["path"].as_str().unwrap().replace('\\', "/"), line["status"]]))
            .collect()
    }
}

#[test]
fn a_repair_restores_both_files_and_keeps_the_old_ones() {
    let data = random_bytes(740, 600_000);
    let folder = Folder::protected(&data);
    let parity = folder.read("f.farsight").unwrap();
    folder.expect("sidecar repair f", 0, "f: intact");
    assert_eq!(folder.names(), ["f", "f.farsight"]);

    let old =
        [folder.rot("f", |bytes| bytes[1024..3072].fill(0)), folder.rot("f.farsight", |bytes| bytes[0] ^= 1)];
    let ran = folder.run("sidecar verify f --json");
    let report = json_lines(&ran.stdout).remove(0);
    assert!(
        ran.status == 1 && ran.stderr.contains("within bytes 1024-3071") && !ran.stderr.contains("edited"),
        "{}",
        ran.stderr
    );
    assert_eq!(
        (&report["status"], &report["damage"]),
        (&json!("repairable"), &json!([{"start": 1024, "end": 3072}]))
    );
    assert_eq!(report["margin"], report["parity"].as_u64().unwrap() - 1);

    folder.expect("sidecar repair f.farsight", 0, "confirmed by its hash");
    assert!(folder.read("f").unwrap() == data && folder.read("f.farsight").unwrap() == parity);
    assert_eq!(folder.modified("f"), SystemTime::UNIX_EPOCH);
    assert!(
        [".f.before-farsight-1", ".f.farsight.before-farsight-1"].map(|name| folder.read(name).unwrap())
            == old
    );

    let lost = folder.rot("f", |bytes| bytes[..300_000].fill(1));
    folder.rot("f.farsight", |bytes| bytes[0] ^= 1);
    folder.expect("sidecar repair f", 1, "beyond repair; nothing was changed");
    assert!(
        folder.read("f").unwrap() == lost
            && folder.read("f.farsight").unwrap() == old[1]
            && folder.names().len() == 4
    );
}

#[test]
fn creating_again_accepts_an_edit_but_not_damage() {
    let folder = Folder::protected(&random_bytes(741, 100_000));
    let parity = folder.read("f.farsight").unwrap();
    folder.expect("sidecar create f", 0, "up to date");
    let changed = folder.rot("f", |bytes| bytes[5] ^= 1);
    folder.expect("sidecar create f", 1, "it seems damaged");
    assert!(folder.read("f.farsight").unwrap() == parity);

    folder.write("f", &changed);
    folder.expect("sidecar verify f", 1, "may have been edited and not damaged");
    folder.expect("sidecar create f", 0, "is kept as");
    assert!(folder.read(".f.farsight.before-farsight-1").unwrap() == parity);
    folder.expect("sidecar create f --overhead 50%", 0, "it survives");
    assert!(folder.read("f.farsight").unwrap().len() > 75_000 && folder.names().len() == 3);

    folder.set_modified("f", SystemTime::UNIX_EPOCH);
    folder.expect("sidecar create f", 0, "it survives");
    assert!(folder.read("f.farsight").unwrap().len() > 75_000);

    folder.write("f.farsight", b"something else");
    folder.expect("sidecar verify f", 1, "not a sidecar");
    folder.expect("sidecar create f", 1, "is in the way");
    folder.expect("sidecar create f --force", 0, "");
    assert_eq!(folder.read(".f.farsight.before-farsight-2").unwrap(), b"something else");
}

#[test]
fn another_files_sidecar_is_refused_even_if_it_holds_a_whole_file() {
    let folder = Folder::protected(b"the first file");
    folder.write("g", b"the second");
    folder.write("g.farsight", &folder.read("f.farsight").unwrap());
    folder.expect("sidecar repair g", 1, "made for another file, f;");
    assert_eq!(folder.read("g").unwrap(), b"the second");
    folder.expect("sidecar repair g --force --no-backup", 0, "");
    assert!(folder.read("g").unwrap() == b"the first file" && folder.names().len() == 4);
    folder.write("f", &random_bytes(743, 100_000));
    folder.expect("sidecar repair f", 1, "far longer");
}

#[test]
fn a_folder_means_its_files_and_a_missing_one_is_restored_only_by_name() {
    let folder = Folder::with(&[]);
    fs::create_dir_all(folder.0.path().join("d/e")).unwrap();
    [("d/a", &b"one"[..]), ("d/e/b", b""), ("d/.a.before-farsight-1", b"kept")]
        .into_iter()
        .for_each(|(name, bytes)| folder.write(name, bytes));
    assert_eq!(folder.statuses("create d", 0), json!([["d/a", "created"], ["d/e/b", "created"]]));
    assert_eq!(folder.statuses("create d/a d/a.farsight", 0), json!([["d/a", "intact"]]));

    folder.write("d/c", b"new");
    ["d/a", "d/e/b"].into_iter().for_each(|name| fs::remove_file(folder.0.path().join(name)).unwrap());
    assert_eq!(
        folder.statuses("repair d", 1),
        json!([["d/a", "missing"], ["d/c", "no-sidecar"], ["d/e/b", "missing"]])
    );
    assert_eq!(folder.statuses("verify d/e/b", 1), json!([["d/e/b", "repairable"]]));
    assert_eq!(
        folder.statuses("repair nope d/a d/e/b", 2),
        json!([["nope", "error"], ["d/a", "repaired"], ["d/e/b", "repaired"]])
    );
    assert_eq!((folder.read("d/a").unwrap(), folder.read("d/e/b").unwrap()), (b"one".to_vec(), Vec::new()));
}

#[test]
fn a_mapfile_is_read_and_bad_usage_is_refused() {
    let data = random_bytes(742, 100_000);
    let folder = Folder::protected(&data);
    folder.write("map", b"0x0 +\n0x0 0x1000 +\n0x1000 0x1000 -\n0x2000 0x166a0 +\n");
    folder.rot("f", |bytes| bytes[0x1000..0x2000].fill(0));
    folder.expect("sidecar repair f --mapfile map", 0, "within bytes 4096-8191");
    assert!(folder.read("f").unwrap() == data);
    folder.expect("sidecar create f --overhead 1", 2, "must be from 2% to 100%");
    folder.expect("sidecar verify f --overhead 20", 2, "only for `create`");
    folder.expect("sidecar verify f map --mapfile map", 2, "one file");
    folder.expect("sidecar verify map", 2, "it has no sidecar");
}

#[test]
#[cfg(unix)]
fn a_sidecar_is_as_private_as_its_file_and_a_pipe_is_refused() {
    let folder = Folder::with(&[("f", b"secret")]);
    let ran = folder.shell(
        "farsight sidecar create f; chmod 600 f; farsight sidecar create f && ls -l f.farsight; mkfifo p; farsight sidecar create p",
    );
    assert!(
        ran.stdout.starts_with(b"-rw-------") && ran.status == 2 && ran.stderr.contains("not a regular file")
    );
}
