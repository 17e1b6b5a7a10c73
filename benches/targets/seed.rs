//! Seed benchmarks.

pub fn benches() {}
