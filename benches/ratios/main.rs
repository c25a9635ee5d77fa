//! Prints the tables of words of `docs/performance.md` for this CPU, in about nine minutes.
//!
//!     cargo bench --bench ratios --features cli [-- SECTION... KERNEL...] [--chart FILE.svg]
//!
//! The sections are `batches`, `calls`, `command`, `captures`, `scaling`, `lists` and `wide`, and on request `sweep`.

mod batches;
mod calls;
mod captures;
mod cases;
mod chart;
mod command;
#[path = "../common/mod.rs"]
mod common;
mod lists;
mod scaling;
mod sweep;
mod wide;

use common::timing::{arguments, with_threads};
use farsight::Kernel;

fn main() {
    let mut sections = arguments();
    let chart =
        sections.iter().position(|argument| argument == "--chart").and_then(|at| sections.drain(at..).nth(1));
    let mut kernels = Vec::from_iter(sections.iter().filter_map(|name| name.parse::<Kernel>().ok()));
    if kernels.is_empty() {
        kernels = Kernel::available();
    }
    sections.retain(|name| name.parse::<Kernel>().is_err());
    let is_wanted = |name: &str| {
        sections.iter().any(|section| section == name) || (sections.is_empty() && name != "sweep")
    };
    with_threads(1, || {
        if is_wanted("batches") {
            let bars = batches::print(&kernels);
            if let Some(path) = chart {
                chart::draw(&path, &bars).unwrap();
            }
        }
        if is_wanted("calls") {
            calls::print(&kernels);
        }
        if is_wanted("command") {
            command::print(&kernels);
        }
        if is_wanted("captures") {
            captures::print(&kernels);
        }
        if is_wanted("scaling") {
            scaling::print(kernels[0]);
        }
        if is_wanted("lists") {
            lists::print(&kernels);
        }
        if is_wanted("wide") {
            wide::print(&kernels);
        }
        if is_wanted("sweep") {
            sweep::print(kernels[0]);
        }
    });
}
