//! `sidecar`.

mod check;
mod command;
mod create;
mod pair;
mod places;
mod report;
mod stage;
mod times;
mod totals;
mod walk;

pub use command::run;
