//! The settings of property tests.

use proptest::test_runner::{Config, RngSeed};

/// A run of `count` cases that are the same every time.
pub fn cases(count: u32) -> Config {
    Config {
        cases: count,
        rng_seed: RngSeed::Fixed(2012),
        failure_persistence: None,
        ..Config::default()
    }
}
