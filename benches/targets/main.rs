//! Benchmarks of the work that docs/performance.md reports, each from input text to answer.

mod core;
mod pattern;
mod peptide;
mod process;
mod seed;

criterion::criterion_main!(
    core::benches,
    pattern::benches,
    seed::benches,
    process::benches,
    peptide::benches
);
