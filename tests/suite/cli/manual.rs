//! The recipes and the help's examples run, and reports come as JSON.

use serde_json::json;

use super::{Folder, json_lines};
use crate::random_bytes;

#[cfg(unix)]
fn recipes() -> impl Iterator<Item = &'static str> {
    let rests = include_str!("../../../docs/recipes.md").split("```sh\n").skip(1);
    rests.map(|rest| rest.split("```").next().unwrap())
}

#[cfg(unix)]
fn run(folder: &Folder, script: &str) {
    let ran = folder.shell(&format!("set -e\n{script}"));
    assert_eq!(ran.status, 0, "{script}{}", ran.stderr);
}

#[test]
#[cfg(unix)]
fn every_recipe_runs() {
    let folder = Folder::with(&[]);
    let mut count = 0;
    for script in recipes() {
        if !script.contains("veritysetup") {
            run(&folder, script);
            count += 1;
        }
    }
    assert!(count >= 8);
}

#[test]
#[cfg(unix)]
#[ignore = "needs veritysetup"]
fn the_recipe_for_dm_verity_runs() {
    let script = recipes().find(|script| script.contains("veritysetup")).unwrap();
    run(
        &Folder::with(&[("data", &random_bytes(192, 1_115_000))]),
        &format!("PATH=$PATH:/usr/sbin\n{script}"),
    );
}

#[test]
#[cfg(unix)]
fn every_command_has_an_example_that_runs_and_a_man_page() {
    let data = random_bytes(190, 1115);
    let folder = Folder::with(&["data", "s0", "s1", "s2", "s3"].map(|name| (name, &data[..])));
    let text = |line: &str| String::from_utf8(folder.expect(line, 0, "")).unwrap();
    let overview = text("--help");
    let commands = overview
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .map_while(|line| line.split_whitespace().next());
    let commands = Vec::from_iter(commands.filter(|&command| command != "help"));
    assert!(commands.len() >= 10);
    for command in commands {
        let help = text(&format!("{command} -h"));
        let examples = Vec::from_iter(help.lines().filter(|line| line.starts_with("  farsight ")));
        assert!(!examples.is_empty(), "{command}");
        let ran = folder.shell(&format!("set -e\n{}", examples.join("\n")));
        assert_eq!(ran.status, 0, "{examples:?}: {}", ran.stderr);
        assert!(text(&format!("man {command}")).contains(&format!(".TH farsight-{command} 1")));
    }
    assert!(text("man").contains(".TH farsight 1") && text("completions zsh").contains("--no-backup"));
    folder.expect("man nope", 2, "the choices are encode, decode");
}

#[test]
fn shards_reports_as_json() {
    let folder = Folder::with(&[]);
    let (mut shards, flags) = folder.stripe("zfec", (2, 4), 100);
    let report = |line: &str, status: i32| {
        json_lines(&folder.expect(&format!("shards {line} --json"), status, "")).remove(0)
    };
    assert_eq!(report(&format!("encode {flags}"), 0)["status"], "encoded");
    assert_eq!(report(&format!("verify {flags}"), 0)["status"], "intact");
    let refused = report(&format!("verify {}", flags.replace("zfec", "jerasure")), 1);
    assert_eq!(
        (&refused["status"], &refused["doubt"]),
        (&json!("refused"), &json!("the shards fit the matrix zfec"))
    );

    shards[1][7] ^= 1;
    folder.write("s1", &shards[1]);
    std::fs::remove_file(folder.0.path().join("s2")).unwrap();
    assert_eq!(report(&format!("verify {flags}"), 1)["status"], "repairable");
    let repaired = report(&format!("repair {flags}"), 0);
    let [intact, corrupt, missing] = [0, 1, 2].map(|shard| &repaired["shards"][shard]);
    assert_eq!((&repaired["status"], &repaired["length"]), (&json!("repaired"), &json!(100)));
    assert!(intact["replaced"] == false && missing["replaced"] == true && missing["length"].is_null());
    assert_eq!((&corrupt["path"], &corrupt["corrupt"]), (&json!("s1"), &json!([{"start": 7, "end": 8}])));
    assert_eq!(std::fs::read(corrupt["backup"].as_str().unwrap()).unwrap(), shards[1]);
}

#[test]
fn recover_reports_as_json() {
    let folder = Folder::with(&[("data", &random_bytes(191, 60_000))]);
    let mut stored = folder.expect("protect --interleave 64 data", 0, "");
    stored[100] ^= 1;
    folder.write("stored", &stored);
    let expected = json!({
        "status": "repairable", "parity": 32, "margin": 30, "repaired_bytes": 1, "unreadable_bytes": 0, "slips": 0,
        "lost": [], "truncated_at": null, "trailing_from": null, "written": true, "backup": null,
    });
    assert_eq!(json_lines(&folder.expect("recover --json stored -o out", 0, "")), [expected]);
    stored[18_000..30_000].fill(0);
    folder.write("stored", &stored[..40_000]);
    let report = json_lines(&folder.expect("recover --json --check stored", 1, "")).remove(0);
    assert!(
        report["status"] == "beyond-repair" && report["truncated_at"] == 28_528 && report["written"] == false
    );
    assert_eq!(report["lost"], json!([{"start": 14_264, "end": 28_528}]));
    folder.expect("recover --json stored", 2, "--json takes standard output");
}

#[test]
fn a_plan_names_what_will_run() {
    let folder = Folder::with(&[]);
    let plan = |flags: &str| {
        json_lines(&folder.expect(&format!("list --code 255,223 {flags} --plan --json"), 0, "")).remove(0)
    };
    let (within, past) =
        (plan("--method sudan --radius 16"), plan("--method wu --solver binary --radius 17"));
    assert!(within["method"] == "berlekamp-massey" && within["solver"].is_null());
    assert!(
        past["method"] == "wu"
            && past["solver"] == "binary"
            && past["settled_errors"] == 15
            && past["johnson_radius"] == 17
    );
    let text = folder.expect("list --code ccsds --method sudan --radius 16 --plan", 0, "");
    assert!(String::from_utf8(text).unwrap().contains("method: berlekamp-massey\n"));
    folder.expect("list --code ccsds --method sudan --radius 16", 0, "Berlekamp-Massey runs");
}
