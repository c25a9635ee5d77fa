//! `sidecar`.
//!
//! A run first finds its pairs of files and sidecars, and settles what only the whole set can show: which folder a
//! `tree` mirrors, which sidecars belong to `renames`, and whether `copies` have made times meaningless. Only then
//! does it `create` or `check`, one pair at a time.

mod check;
mod command;
mod copies;
mod create;
mod find;
mod likeness;
mod lookalikes;
mod pair;
mod places;
mod renames;
mod report;
mod stage;
mod times;
mod totals;
mod tree;
mod walk;

pub use command::run;
