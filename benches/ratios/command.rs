//! `farsight decode` as a whole process, from one file to a new one.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use farsight::{Code, Codec, Kernel};

use crate::cases::{FEW_WORDS, WORDS, beside_fec};
use crate::common::peers::Fec;
use crate::common::timing::{Trial, header, nanoseconds, race, show};
use crate::common::workload::{Damage, Workload};

fn decoding<'a>(program: &'a str, kernel: Kernel, load: &'a Workload, directory: &'a Path) -> Trial<'a> {
    let (output, data) = (directory.join("data"), load.codec.extract_data(&load.sent).unwrap());
    Box::new(move || {
        let mut command = Command::new(program);
        command.args(["decode", "--threads", "1", "--kernel", kernel.name()]);
        command.args(["--code", &load.codec.code().to_string()]).arg(directory.join("words"));
        command.arg("-o").arg(&output);
        let (time, result) = nanoseconds(load.words, || command.output().unwrap());
        assert!(result.status.success() && fs::read(&output).unwrap() == data, "{result:?}");
        fs::remove_file(&output).unwrap();
        time
    })
}

pub fn print(kernels: &[Kernel]) {
    let Some(program) = option_env!("CARGO_BIN_EXE_farsight").filter(|_| cfg!(feature = "cli")) else {
        return println!("\nAdd `--features cli` to time `farsight decode` too.");
    };
    let kernels = Vec::from_iter(kernels.iter().copied().filter(|kernel| kernel.name() != "table"));
    let names = Vec::from_iter(kernels.iter().map(|kernel| kernel.name()));
    let title = "`farsight decode` on 64 MiB: time per word, and how many times faster than `fec`";
    header(title, &[&["case"], &names[..], &["fec"]].concat());
    let (directory, damage) = (tempfile::tempdir().unwrap(), Damage::errors(16));
    for (name, code, fec) in
        [("16 errors", Fec::PLAIN.code(), Fec::PLAIN), ("ccsds, 16 errors", Code::ccsds(), Fec::CCSDS)]
    {
        let load = Workload::new(Codec::new(code), 4 * WORDS, damage);
        fs::write(directory.path().join("words"), &load.received).unwrap();
        let ours = kernels.iter().map(|&kernel| decoding(program, kernel, &load, directory.path()));
        let mut trials = Vec::from_iter(ours.chain([fec.decoding(FEW_WORDS, damage)]));
        let times = race(Duration::from_secs(15), &mut trials);
        let (&fec, ours) = times.split_last().unwrap();
        let cells = Vec::from_iter(ours.iter().map(|&time| beside_fec(time, fec)));
        println!("| {name} | {} | {} |", cells.join(" | "), show(fec));
    }
}
