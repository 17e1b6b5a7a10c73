//! Peptide benchmarks.

pub fn benches() {}
