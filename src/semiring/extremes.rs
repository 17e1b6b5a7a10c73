//! The least and the greatest sum along any path: min-plus and max-plus side by side.

use super::Semiring;

/// Pairs of a least and a greatest non-negative sum, both below 2^62.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extremes;

impl Semiring for Extremes {
    type Elem = (i64, i64);

    fn zero(&self) -> (i64, i64) {
        (i64::MAX, -1)
    }

    fn one(&self) -> (i64, i64) {
        (0, 0)
    }

    fn is_zero(&self, a: &(i64, i64)) -> bool {
        a.1 < 0
    }

    fn add(&self, a: &(i64, i64), b: &(i64, i64)) -> (i64, i64) {
        (a.0.min(b.0), a.1.max(b.1))
    }

    fn mul(&self, a: &(i64, i64), b: &(i64, i64)) -> (i64, i64) {
        if self.is_zero(a) || self.is_zero(b) { self.zero() } else { (a.0 + b.0, a.1 + b.1) }
    }
}
