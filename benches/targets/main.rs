//! Benchmarks of the work that docs/performance.md reports, each from input text to answer.

mod core;

criterion::criterion_main!(core::benches);
