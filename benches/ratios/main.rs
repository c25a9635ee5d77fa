//! Prints the tables of `docs/performance.md` for this CPU, in about two minutes.
//!
//!     cargo bench --bench ratios [-- SECTION...] [--chart FILE.svg]
//!
//! The sections are `batches`, `scaling` and `lists`, and on request `sweep`.

mod batches;
mod chart;
#[path = "../common/mod.rs"]
mod common;
mod lists;
mod scaling;
mod sweep;

use common::timing::{arguments, with_threads};
use farsight::Kernel;

fn main() {
    let mut sections = arguments();
    let chart =
        sections.iter().position(|argument| argument == "--chart").and_then(|at| sections.drain(at..).nth(1));
    let is_wanted = |name: &str| {
        sections.iter().any(|section| section == name) || (sections.is_empty() && name != "sweep")
    };
    println!(
        "Kernels on this CPU: {}.",
        Vec::from_iter(Kernel::available().iter().map(|kernel| kernel.name())).join(", ")
    );
    if is_wanted("batches") {
        let bars = with_threads(1, batches::print);
        if let Some(path) = chart {
            chart::draw(&path, &bars).unwrap();
        }
    }
    if is_wanted("scaling") {
        with_threads(1, scaling::print);
    }
    if is_wanted("lists") {
        with_threads(1, lists::print);
    }
    if is_wanted("sweep") {
        with_threads(1, sweep::print);
    }
}
