//! Workloads and timing for all benchmarks. Every output is checked, outside the timed part.

#![allow(dead_code, reason = "each benchmark uses a part")]

pub mod peers;
pub mod stripes;
pub mod timing;
pub mod workload;
