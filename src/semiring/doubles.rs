//! Hardware doubles.

use std::cmp::Ordering;

use super::kernel::{Blocked, Gather, Term, gather_blocks, vectorised};
use super::{Division, Embed, Order, Rounded, Semiring};
use crate::algebra::{BigInt, BigRational, Dyadic, Rounding, Weight};
use crate::error::Result;

/// Hardware doubles. They lose digits below 1e-308 and vanish below 5e-324.
///
/// Products and sums are rounded separately, so every processor gives the same bits.
#[derive(Clone, Copy, Debug, Default)]
pub struct Doubles;

impl Semiring for Doubles {
    type Elem = f64;

    fn zero(&self) -> f64 {
        0.0
    }

    fn one(&self) -> f64 {
        1.0
    }

    fn is_zero(&self, a: &f64) -> bool {
        *a == 0.0
    }

    fn add(&self, a: &f64, b: &f64) -> f64 {
        a + b
    }

    fn mul(&self, a: &f64, b: &f64) -> f64 {
        a * b
    }

    /// With no test for zeros, so that it runs in vectors.
    #[inline]
    fn add_scaled(&self, target: &mut [f64], weight: &f64, source: &[f64]) {
        target.iter_mut().zip(source).for_each(|(cell, term)| *cell += weight * term);
    }

    fn gather(&self, target: &mut [f64], job: &Gather<'_, f64>) {
        gather(target, job);
    }
}

vectorised! {
    fn gather(target: &mut [f64], job: &Gather<f64>) {
        gather_blocks(&Doubles, target, job);
    }
}

impl Blocked for Doubles {
    const BLOCK: usize = 64;

    #[inline(always)]
    fn block<const B: usize>(&self, job: &Gather<'_, f64>, terms: &[Term], at: usize) -> [f64; B] {
        // Adding to minus zero changes nothing, so the compiler drops the first addition.
        let mut sums = [-0.0; B];
        for term in terms {
            let (weight, source) = job.slice(term, at, B);
            for i in 0..B {
                sums[i] += weight * source[i];
            }
        }
        sums
    }
}

/// The numerator and the denominator, if both are doubles.
pub(super) fn small_parts(value: &BigRational) -> Option<[f64; 2]> {
    let small = |part: &BigInt| i64::try_from(part).ok().filter(|_| part.bits() <= 53);
    Some([small(value.numer())? as f64, small(value.denom())? as f64])
}

impl Embed for Doubles {
    fn embed(&self, weight: &Weight) -> Result<f64> {
        let value = super::rational(weight)?;
        Ok(match small_parts(value) {
            Some([numerator, denominator]) => numerator / denominator,
            None => Dyadic::from_rational(value, 53, Rounding::Nearest).to_f64(),
        })
    }
}

impl Division for Doubles {
    fn div(&self, a: &f64, b: &f64) -> Option<f64> {
        (*b != 0.0).then(|| a / b)
    }
}

impl Order for Doubles {
    fn compare(&self, a: &f64, b: &f64) -> Option<Ordering> {
        a.partial_cmp(b)
    }
}

/// Holds only without underflow, which the caller has to rule out.
impl Rounded for Doubles {
    fn accuracy(&self) -> u32 {
        53
    }

    fn value(&self, a: &f64) -> Option<Dyadic> {
        Dyadic::from_f64(*a)
    }
}
