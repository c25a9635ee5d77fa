//! Read errors, full disks and kills, which `strace` injects into the real system calls.

use std::fs;
use std::process::{Command, Output};
use std::thread;
use std::time::Duration;

use super::Folder;
use crate::random_bytes;

/// Every call by which a command changes a file or a directory.
const STEPS: [&str; 10] = [
    "openat",
    "write",
    "fchown",
    "fchmod",
    "fsync",
    "linkat",
    "?rename,?renameat,?renameat2",
    "?unlink,?unlinkat",
    "close",
    "ftruncate",
];

impl Folder {
    fn traced(&self, options: &str, line: &str) -> Output {
        let mut strace = Command::new("strace");
        strace
            .args(["-qq", "-o", "/dev/null"])
            .args(options.split_whitespace())
            .arg(env!("CARGO_BIN_EXE_farsight"));
        strace
            .args(line.split_whitespace())
            .env_remove("LD_LIBRARY_PATH")
            .current_dir(self.0.path())
            .output()
            .unwrap()
    }

    fn reset(&self, shards: &[Vec<u8>]) {
        self.names().iter().for_each(|name| fs::remove_file(self.0.path().join(name)).unwrap());
        shards.iter().enumerate().for_each(|(shard, bytes)| self.write(&format!("s{shard}"), bytes));
    }

    fn interrupt_each_step(
        &self,
        shards: &[Vec<u8>],
        signal: &str,
        line: &str,
        inspect: impl FnMut(),
    ) -> usize {
        self.interrupt_after(|| self.reset(shards), signal, (line, 0), inspect)
    }

    /// Sends a signal at each step of a command in turn, and lets `inspect` look at what is left.
    pub fn interrupt_after(
        &self,
        prepare: impl Fn(),
        signal: &str,
        (line, status): (&str, i32),
        mut inspect: impl FnMut(),
    ) -> usize {
        let mut interrupted = 0;
        for step in STEPS {
            for number in 1.. {
                prepare();
                let ran = self.traced(&format!("-e inject={step}:signal={signal}:when={number}"), line);
                inspect();
                if ran.status.code().is_some() {
                    assert_eq!(ran.status.code(), Some(status), "{}", String::from_utf8_lossy(&ran.stderr));
                    break;
                }
                interrupted += 1;
            }
        }
        interrupted
    }

    fn holds(&self, content: &[u8]) -> bool {
        self.names().iter().any(|name| self.read(name).unwrap() == content)
    }
}

fn damaged_stripe(folder: &Folder) -> (Vec<Vec<u8>>, Vec<Vec<u8>>, String) {
    let (good, flags) = folder.stripe("backblaze", (3, 4), 2000);
    let mut damaged = good.clone();
    (damaged[1], damaged[4]) = (random_bytes(180, 2000), random_bytes(181, 2000));
    (good, damaged, format!("shards repair {flags}"))
}

#[test]
#[ignore = "needs strace"]
fn after_a_kill_at_any_step_of_a_repair_nothing_is_lost() {
    let folder = Folder::with(&[]);
    let (good, damaged, repair) = damaged_stripe(&folder);
    let mut half_done = 0;
    let kills = folder.interrupt_each_step(&damaged, "KILL", &repair, || {
        let now = folder.shards(7);
        assert!((0..7).all(|shard| (now[shard] == good[shard] || now[shard] == damaged[shard])
            && folder.holds(&damaged[shard])));
        half_done += usize::from(now != good && now != damaged);
        folder.expect(&repair, 0, "");
        assert!(folder.shards(7) == good);
    });
    assert!(kills > 50 && half_done > 0);
}

#[test]
#[ignore = "needs strace"]
fn ctrl_c_at_any_step_of_a_repair_leaves_all_or_nothing() {
    let folder = Folder::with(&[]);
    let (good, damaged, repair) = damaged_stripe(&folder);
    let interrupted = folder.interrupt_each_step(&damaged, "INT", &repair, || {
        let (now, names) = (folder.shards(7), folder.names());
        assert!(now == damaged && names.len() == 7 || now == good && names.len() == 9, "{names:?}");
    });
    assert!(interrupted > 50);
}

#[test]
#[ignore = "needs strace"]
fn after_a_kill_at_any_step_of_an_encode_a_repair_does_not_silently_take_back_new_data() {
    let folder = Folder::with(&[]);
    let (mut edited, flags) = folder.stripe("backblaze", (3, 4), 2000);
    edited[1][..500].fill(7);
    let mut refusals = 0;
    folder.interrupt_each_step(&edited, "KILL", &format!("shards encode {flags}"), || {
        let has_begun = folder.names().len() > 7;
        let ran = folder.run(&format!("shards repair {flags}"));
        assert!(
            folder.shards(3) == edited[..3] || !has_begun && ran.stderr.contains("the old s1 is kept"),
            "{}",
            ran.stderr
        );
        if ran.status == 1 {
            assert!(ran.stderr.contains("did not finish"), "{}", ran.stderr);
            refusals += 1;
            folder.expect(&format!("shards encode {flags}"), 0, "");
        }
        folder.expect(&format!("shards verify {flags}"), 0, "");
        assert!(folder.names().iter().all(|name| !name.contains("unfinished")));
    });
    assert!(refusals > 50);
}

#[test]
#[ignore = "needs strace"]
fn a_file_that_cannot_be_synced_replaces_nothing() {
    let folder = Folder::with(&[]);
    let (_, damaged, repair) = damaged_stripe(&folder);
    for (line, failing) in [(&repair[..], 1), (&repair, 2), ("encode --code dvb s0 -o s1", 1)] {
        folder.reset(&damaged);
        assert_eq!(
            folder.traced(&format!("-e inject=fsync:error=ENOSPC:when={failing}"), line).status.code(),
            Some(2)
        );
        assert!(folder.shards(7) == damaged && folder.names().len() == 7);
    }
}

#[test]
#[ignore = "needs strace"]
fn without_hard_links_the_old_file_is_kept_all_the_same() {
    let folder = Folder::with(&[]);
    let (good, damaged, repair) = damaged_stripe(&folder);
    folder.reset(&damaged);
    assert!(folder.traced("-e inject=linkat:error=EPERM", &repair).status.success());
    assert!(folder.shards(7) == good && folder.holds(&damaged[1]) && folder.holds(&damaged[4]));
}

#[test]
#[ignore = "needs strace"]
fn a_read_error_is_an_erasure() {
    let data = random_bytes(182, 223 * 400);
    let folder = Folder::with(&[("data", &data)]);
    let failing = |name: &str, when: &str, line: &str| {
        let ran = folder.traced(&format!("-P {name} -e inject=read:error=EIO:when={when}"), line);
        (ran.status.code().unwrap(), ran.stdout, String::from_utf8(ran.stderr).unwrap())
    };
    folder.expect("protect data -o stored", 0, "");
    folder.expect("encode --code ccsds --interleave 100 data -o words", 0, "");
    for (name, when, line) in [
        ("stored", "2..26", "recover stored"),
        ("words", "1..7", "decode --code ccsds --interleave 100 words"),
    ] {
        let (status, read, said) = failing(name, when, line);
        assert!(status == 0 && read == data && said.contains("bytes could not be read"), "{said}");
    }
    assert_eq!(failing("data", "1", "protect data").0, 2);

    let (good, flags) = folder.stripe("isal-cauchy", (4, 3), 5000);
    for (when, range) in [("1..3", "0-1023"), ("1+", "0-4999")] {
        folder.write("s1", &random_bytes(183, 5000));
        let (status, _, said) = failing("s2", when, &format!("shards repair {flags}"));
        assert!(
            status == 0 && said.contains(&format!("shard 2 (s2) cannot be read within bytes {range}")),
            "{said}"
        );
        assert!(folder.shards(7) == good && said.contains("repaired 2 of 7"));
    }
    let (status, _, said) = failing("s2", "1+", &format!("shards encode {flags}"));
    assert!(status == 2 && said.contains("encoding needs all data") && folder.shards(7) == good);
    assert_eq!(failing("s2", "1+", &format!("shards repair {flags}")).0, 0);
}

#[test]
#[ignore = "needs strace"]
fn after_a_kill_at_any_step_of_a_sidecar_repair_nothing_is_lost() {
    let (data, repair) = (random_bytes(184, 1500), "sidecar repair s0");
    let folder = Folder::with(&[("s0", &data)]);
    folder.expect("sidecar create s0", 0, "");
    let parity = folder.read("s0.farsight").unwrap();
    let damaged =
        [folder.rot("s0", |bytes| bytes[7] ^= 1), folder.rot("s0.farsight", |bytes| bytes[600] ^= 1)];
    let prepare = || (folder.reset(&damaged[..1]), folder.write("s0.farsight", &damaged[1])).0;
    let kills = folder.interrupt_after(prepare, "KILL", (repair, 0), || {
        assert!(
            [&data, &damaged[0]].contains(&&folder.read("s0").unwrap())
                && damaged.iter().all(|old| folder.holds(old))
        );
        folder.expect(repair, 0, "");
        assert!(folder.read("s0").unwrap() == data && folder.read("s0.farsight").unwrap() == parity);
    });
    assert!(kills > 30);

    let ran = folder.traced("-P s0 -e inject=read:error=EIO:when=1+", repair);
    assert!(ran.status.success() && String::from_utf8(ran.stderr).unwrap().contains("could not be read"));
    assert!(folder.read("s0").unwrap() == data);
}

impl Folder {
    /// Runs a command that is held up at each of some calls, and does something once a file has appeared.
    fn meanwhile(&self, calls: &str, line: &str, sign: &str, action: impl FnOnce()) -> (Option<i32>, String) {
        thread::scope(|scope| {
            let run = scope.spawn(|| self.traced(&format!("-e inject={calls}:delay_enter=1000000"), line));
            while !self.names().iter().any(|name| name.contains(sign)) && !run.is_finished() {
                thread::sleep(Duration::from_millis(2));
            }
            // By then the command has got as far as the call.
            thread::sleep(Duration::from_millis(300));
            action();
            let ran = run.join().unwrap();
            (ran.status.code(), String::from_utf8(ran.stderr).unwrap())
        })
    }
}

const RENAMES: &str = "?rename,?renameat,?renameat2";

#[test]
#[ignore = "needs strace"]
fn a_write_that_comes_late_in_a_repair_is_not_lost() {
    for (calls, sign, flags) in [
        ("fsync", ".farsight-", ""),
        (RENAMES, ".farsight-lock", ""),
        (RENAMES, ".farsight-lock", "--no-backup"),
    ] {
        let folder = Folder::with(&[]);
        let (_, damaged, shards_repair) = damaged_stripe(&folder);
        folder.expect("sidecar create s1", 0, "");
        let parity = folder.read("s1.farsight").unwrap();
        for repair in ["sidecar repair s1", &shards_repair] {
            folder.reset(&damaged);
            folder.write("s1.farsight", &parity);
            let late_write = || folder.write("s1", b"a late write");
            let (status, said) = folder.meanwhile(calls, &format!("{repair} {flags}"), sign, late_write);
            assert!(status == Some(2) && said.contains("another program changed s1"), "{said}");
            assert!(
                folder.read("s1").unwrap() == b"a late write" && folder.read("s4").unwrap() == damaged[4]
            );
            assert_eq!(folder.names().len(), 8);
        }
    }
}

#[test]
#[ignore = "needs strace"]
fn two_runs_at_once_leave_files_that_match() {
    let folder = Folder::with(&[]);
    let (good, flags) = folder.stripe("backblaze", (2, 2), 2000);
    folder.expect("sidecar create s1", 0, "");
    for (tool, accept, files) in [("sidecar", "create", "s1"), ("shards", "encode", &flags)] {
        // One run takes the edit back while the other accepts it.
        folder.write("s1", &[b"edit", &good[1][4..]].concat());
        let other = || drop(folder.expect(&format!("{tool} {accept} {files}"), 2, "another program changed"));
        let (status, said) = folder.meanwhile(RENAMES, &format!("{tool} repair {files}"), "-lock", other);
        assert_eq!(status, Some(0), "{said}");
        folder.expect(&format!("{tool} verify {files}"), 0, "");
    }
}

#[test]
#[ignore = "needs strace"]
fn a_file_system_without_sync_or_locks_still_takes_replacements() {
    let folder = Folder::with(&[]);
    let (good, damaged, repair) = damaged_stripe(&folder);
    for (call, error) in
        [("fsync", "EINVAL"), ("fsync", "EOPNOTSUPP"), ("fsync", "ENOTTY"), ("flock", "ENOLCK")]
    {
        for line in [&repair[..], "sidecar create s0", "protect s0 -o s2", "protect s0 -o new"] {
            folder.reset(&damaged);
            let ran = folder.traced(&format!("-e inject={call}:error={error}"), line);
            let warnings = String::from_utf8(ran.stderr).unwrap().matches("refuses to sync").count();
            assert!(ran.status.success() && warnings == usize::from(call == "fsync"), "{error}: {line}");
            assert!(line != repair || folder.shards(7) == good);
        }
    }
}

#[test]
#[ignore = "needs strace"]
fn an_error_that_does_not_blame_the_medium_is_no_bad_sector() {
    let folder = Folder::with(&[]);
    let (_, flags) = folder.stripe("zfec", (2, 2), 2000);
    folder.expect("sidecar create s1", 0, "");
    folder.expect("protect s1 -o stream", 0, "");
    let names = folder.names();
    for error in ["ESTALE", "EACCES", "ENOLCK", "ENOMEM"] {
        for (name, line) in [
            ("s1", "sidecar repair s1"),
            ("s1", &format!("shards repair {flags}")),
            ("stream", "recover stream"),
        ] {
            let ran = folder.traced(&format!("-P {name} -e inject=read:error={error}"), line);
            assert!(ran.status.code() == Some(2) && folder.names() == names, "{error}: {line}");
        }
    }
}
