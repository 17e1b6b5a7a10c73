//! Pattern benchmarks.

pub fn benches() {}
