//! `shards encode`, `verify` and `repair`.

mod command;
mod encode;
mod lengths;
mod repair;
mod report;
mod rewrite;
mod stripe;
mod survey;

pub use command::run;
