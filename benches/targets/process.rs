//! Process benchmarks.

pub fn benches() {}
