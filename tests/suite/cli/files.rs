//! What becomes of the user's files.

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use super::Folder;
use crate::random_bytes;

impl Folder {
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn mode(&self, name: &str) -> u32 {
        self.path(name).metadata().unwrap().mode() & 0o7777
    }

    pub fn set_mode(&self, name: &str, mode: u32) {
        fs::set_permissions(self.path(name), Permissions::from_mode(mode)).unwrap();
    }
}

#[test]
fn an_old_output_stays_unless_the_stream_is_whole_or_salvaged() {
    let data = random_bytes(170, 60_000);
    let folder = Folder::with(&[("good", &data)]);
    let stored = folder.expect("protect --interleave 64 good", 0, "");
    folder.write("cut", &stored[..9000]);
    folder.write("holed", &[&stored[..18_000], &[0; 12_000], &stored[30_000..]].concat());
    for name in ["cut", "holed"] {
        folder.expect(&format!("recover {name} -o good"), 1, "good is left as it was");
        assert!(folder.read("good").unwrap() == data && folder.names().len() == 3);
    }
    folder.expect("recover --salvage cut -o good", 1, "the old good is kept as");
    assert!(
        folder.read("good").unwrap() == data[..9000 - 5 * 64]
            && folder.read(".good.before-farsight-1").unwrap() == data
    );
    let guess = folder.expect("recover --salvage holed", 1, "a guess at 14264 bytes");
    assert!(
        guess.len() == data.len() && guess[..15_000] == data[..15_000] && guess[27_000..] == data[27_000..]
    );

    folder.expect("decode --code dvb holed -o good", 1, ".good.before-farsight-2");
    folder.expect("decode --code atsc --no-backup holed -o good", 1, "failed");
    folder.write("stored", &stored);
    folder.expect("recover stored -o good", 0, "");
    assert!(folder.read("good").unwrap() == data && folder.names().len() == 6);
}

#[test]
fn a_stream_is_checked_and_its_mapfile_is_used() {
    let data = random_bytes(171, 20_000);
    let folder = Folder::with(&[("data", &data), ("map", b"0 +\n0 1000 +\n1000 2000 -\n3000 100 +\n")]);
    let mut stored = folder.expect("protect data -o stored", 0, "");
    assert!(stored.is_empty() && folder.expect("recover --check stored", 0, "is intact").is_empty());
    stored = folder.read("stored").unwrap();
    stored[1000..3000].fill(0x55);
    folder.write("stored", &stored);
    folder.expect("recover --check stored", 1, "repairable: its worst word has 0 of 32");
    folder.expect("recover --check --mapfile map stored", 1, "repairable: its worst word has 10 of 32");
    assert!(folder.expect("recover --mapfile map stored", 0, "2000 bytes could not be read") == data);
    folder.write("stored", &stored[..3050]);
    folder.expect("recover --check stored", 1, "beyond repair");
    folder.expect("recover --mapfile map stored", 2, "offset 3099 is outside the input of 3050 bytes");

    let mut words = folder.expect("encode --code n=255,k=200 --interleave 50 data", 0, "");
    words[1000..3000].fill(0);
    folder.write("words", &words);
    assert!(folder.expect("decode --code n=255,k=200 --interleave 50 --erasures map words", 0, "") == data);
}

#[test]
fn an_open_descriptor_is_written_where_it_stands() {
    let folder = Folder::with(&[("data", b"new\n"), ("log", b"old\n")]);
    folder.expect("encode --code dvb data -o words", 0, "");
    symlink("/dev/stdout", folder.path("link")).unwrap();
    let decode = "farsight decode --code dvb words -o";
    let script = format!(
        "{decode} /dev/stdout >> log; {decode} /dev/stderr 2>> log; {decode} /dev/fd/3 3>> log; {decode} link >> log"
    );
    assert_eq!(folder.shell(&script).status, 0);
    assert_eq!(folder.read("log").unwrap(), b"old\nnew\nnew\nnew\nnew\n");
}

#[test]
fn new_files_are_as_private_as_their_sources() {
    let folder = Folder::with(&[]);
    let (_, flags) = folder.stripe("backblaze", (2, 2), 100);
    (0..4).for_each(|shard| folder.set_mode(&format!("s{shard}"), if shard == 1 { 0o600 } else { 0o644 }));
    let script = format!(
        "umask 022; rm s0; farsight shards repair {flags}; rm s3; farsight shards encode {flags}; \
         farsight protect s1 -o a; farsight recover -o b < a; farsight encode --code dvb s2 -o c"
    );
    assert_eq!(folder.shell(&script).status, 0);
    assert_eq!(
        ["s0", "s3", "a", "b", "c"].map(|name| folder.mode(name)),
        [0o600, 0o600, 0o600, 0o600, 0o644]
    );
}

#[test]
fn every_link_of_a_chain_stays() {
    let folder = Folder::with(&[]);
    let (good, flags) = folder.stripe("backblaze", (2, 2), 100);
    fs::create_dir(folder.path("disk")).unwrap();
    fs::remove_file(folder.path("s1")).unwrap();
    symlink("disk/middle", folder.path("s1")).unwrap();
    symlink("end", folder.path("disk/middle")).unwrap();
    for _ in ["absent", "corrupt"] {
        folder.expect(&format!("shards repair {flags}"), 0, "repaired 1");
        assert!(folder.path("s1").is_symlink() && folder.path("disk/middle").is_symlink());
        assert!(folder.read("disk/end").unwrap() == good[1]);
        folder.write("disk/end", &[0; 100]);
    }
    symlink("loop", folder.path("loop")).unwrap();
    folder.expect("protect s0 -o loop", 2, "more than 40 links");
}

#[test]
fn a_stripe_may_have_more_shards_than_there_may_be_open_files() {
    let folder = Folder::with(&[]);
    let (good, flags) = folder.stripe("backblaze", (128, 128), 100);
    let ran = folder.shell(&format!(
        "ulimit -n 32; rm s1?? s2?; farsight shards repair {flags} && farsight shards encode {flags}"
    ));
    assert!(ran.status == 0 && folder.shards(256) == good, "{}", ran.stderr);
}

#[test]
fn a_signal_leaves_the_old_file_and_nothing_else() {
    for (prelude, signal, ending) in
        [("", "TERM", Some(15)), ("", "HUP", Some(1)), ("trap '' HUP;", "HUP", None)]
    {
        let folder = Folder::with(&[("out", b"old")]);
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!(r#"{prelude} exec "$0" protect -o out"#), env!("CARGO_BIN_EXE_farsight")]);
        let mut child = shell.current_dir(folder.0.path()).stdin(Stdio::piped()).spawn().unwrap();
        // More than a pipe holds, so the command is at work when this returns.
        child.stdin.as_mut().unwrap().write_all(&[0; 1 << 20]).unwrap();
        assert_eq!(folder.names().len(), 2);
        assert_eq!(folder.shell(&format!("kill -{signal} {}", child.id())).status, 0);
        assert_eq!(child.wait().unwrap().signal(), ending);
        assert!(folder.names() == ["out"] && (folder.read("out").unwrap() == b"old") == ending.is_some());
    }
}

#[test]
#[ignore = "needs root, setfacl and setfattr"]
fn a_replaced_file_keeps_its_owner_acl_and_attributes() {
    let folder = Folder::with(&[("out", b"old")]);
    let (_, flags) = folder.stripe("backblaze", (2, 2), 100);
    folder.write("s1", &[0; 100]);
    for name in ["s1", "out", "s2"] {
        chown(folder.path(name), Some(1234), Some(4321)).unwrap();
        folder.set_mode(name, 0o640);
    }
    let prepare =
        "setfacl -m u:77:r s1 s2 && setfattr -n user.note -v mine s1 s2 out && setfacl -d -m u:99:rw .";
    assert_eq!(folder.shell(prepare).status, 0);
    let access = |names: &str| {
        String::from_utf8(folder.shell(&format!("getfacl -n {names}; getfattr -d {names}")).stdout).unwrap()
    };
    let before = access("s1 out");
    assert!(before.contains("user:77:r--") && before.contains("user.note") && before.contains("group: 4321"));
    folder.expect(&format!("shards repair {flags}"), 0, "repaired 1");
    folder.expect("protect s0 -o out", 0, "");
    assert_eq!(access("s1 out"), before);

    fs::remove_file(folder.path("s0")).unwrap();
    folder.expect(&format!("shards repair {flags}"), 0, "repaired 1");
    let rebuilt = access("s0");
    assert!(
        rebuilt.contains("owner: 1234") && rebuilt.contains("user:77:r--") && !rebuilt.contains("user.note"),
        "{rebuilt}"
    );
}

#[test]
#[ignore = "needs `script` from util-linux"]
fn binary_output_is_kept_from_a_terminal_unless_it_is_asked_for() {
    let folder = Folder::with(&[("in", b"data")]);
    for (line, status) in [
        ("protect in", 2),
        ("encode --code dvb in", 2),
        ("protect in -o -", 0),
        ("encode --code dvb in 2> log", 0),
    ] {
        let mut script = Command::new("script");
        script.args(["-qec", &format!("'{}' {line}", env!("CARGO_BIN_EXE_farsight")), "/dev/null"]);
        script.current_dir(folder.0.path()).stdin(Stdio::null());
        let ran = Folder::finish(script);
        assert_eq!(
            (ran.status, String::from_utf8_lossy(&ran.stdout).contains("is a terminal")),
            (status, status == 2),
            "{line}"
        );
    }
}
