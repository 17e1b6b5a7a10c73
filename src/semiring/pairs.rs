//! Unevaluated sums of two doubles, which carry about 106 bits at a few times a double's cost.

use super::exponents::times_two_to;
use super::kernel::{Blocked, Gather, Term, gather_blocks, vectorised};
use super::signed::Real;
use super::{Embed, Rounded, Semiring};
use crate::algebra::{Dyadic, Rounding, Weight};
use crate::error::Result;

/// `high + low`, where `low` is at most half a unit in the last place of `high`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Pair {
    high: f64,
    low: f64,
}

impl Pair {
    /// The exact sum, if `high` is a multiple of the last place of `low` (Dekker).
    #[inline(always)]
    fn of(high: f64, low: f64) -> Self {
        let sum = high + low;
        Self { high: sum, low: low - (sum - high) }
    }

    /// With `u = 2^-53`, this errs by under `8 u^2` of the product. Its low part is under `3.1 u`.
    #[inline(always)]
    fn raw_product(&self, other: &Self) -> Self {
        let high = self.high * other.high;
        // Fused, this is the exact error of `high`, and so the same on every processor.
        let error = self.high.mul_add(other.high, -high);
        Self { high, low: self.high.mul_add(other.low, self.low.mul_add(other.high, error)) }
    }

    /// The sum, with a low part that may have grown by `u` of the high one.
    #[inline(always)]
    fn raw_sum(&self, other: &Self) -> Self {
        let high = self.high + other.high;
        let taken = high - self.high;
        let error = (self.high - (high - taken)) + (other.high - taken);
        Self { high, low: self.low + (error + other.low) }
    }

    /// This errs by under `14 u^2 (|self| + |other|)`, also where `other` is a raw product.
    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        let sum = self.raw_sum(other);
        Self::of(sum.high, sum.low)
    }
}

/// Pairs of doubles. They underflow as doubles do.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pairs;

impl Semiring for Pairs {
    type Elem = Pair;

    fn zero(&self) -> Pair {
        Pair::default()
    }

    fn one(&self) -> Pair {
        self.exactly(1.0)
    }

    fn is_zero(&self, a: &Pair) -> bool {
        a.high == 0.0
    }

    #[inline(always)]
    fn add(&self, a: &Pair, b: &Pair) -> Pair {
        a.plus(b)
    }

    #[inline(always)]
    fn mul(&self, a: &Pair, b: &Pair) -> Pair {
        let product = a.raw_product(b);
        Pair::of(product.high, product.low)
    }

    #[inline(always)]
    fn add_product(&self, target: &mut Pair, a: &Pair, b: &Pair) {
        *target = target.plus(&a.raw_product(b));
    }

    fn gather(&self, target: &mut [Pair], job: &Gather<'_, Pair>) {
        gather(target, job);
    }
}

vectorised! {
    fn gather(target: &mut [Pair], job: &Gather<Pair>) {
        gather_blocks(&Pairs, target, job);
    }
}

impl Blocked for Pairs {
    const BLOCK: usize = 8;

    #[inline(always)]
    fn block<const B: usize>(
        &self,
        job: &Gather<'_, Pair>,
        terms: &[Term],
        at: usize,
    ) -> [Pair; B] {
        let mut highs = [0.0; B];
        let mut lows = [0.0; B];
        let (weight, source) = job.slice(&terms[0], at, B);
        for i in 0..B {
            Pair { high: highs[i], low: lows[i] } = weight.raw_product(&source[i]);
        }
        // Within three raw sums the low part stays under 7.2 u of the terms' sizes. So they and the
        // normalisation together err by under 16 u^2 for each.
        let mut groups = terms[1..].chunks(3);
        loop {
            for term in groups.next().unwrap_or_default() {
                let (weight, source) = job.slice(term, at, B);
                for i in 0..B {
                    let sum = Pair { high: highs[i], low: lows[i] };
                    Pair { high: highs[i], low: lows[i] } =
                        sum.raw_sum(&weight.raw_product(&source[i]));
                }
            }
            for i in 0..B {
                Pair { high: highs[i], low: lows[i] } = Pair::of(highs[i], lows[i]);
            }
            if groups.len() == 0 {
                return std::array::from_fn(|i| Pair { high: highs[i], low: lows[i] });
            }
        }
    }
}

impl Embed for Pairs {
    fn embed(&self, weight: &Weight) -> Result<Pair> {
        let value = super::rational(weight)?;
        let Some([numerator, denominator]) = super::doubles::small_parts(value) else {
            return Ok(self.nearest(&Dyadic::from_rational(value, 110, Rounding::Nearest)));
        };
        // The remainder of a rounded quotient is a double.
        let high = numerator / denominator;
        Ok(Pair::of(high, (-high).mul_add(denominator, numerator) / denominator))
    }
}

/// Holds only without underflow, which the caller has to rule out.
impl Rounded for Pairs {
    fn accuracy(&self) -> u32 {
        102
    }

    fn value(&self, a: &Pair) -> Option<Dyadic> {
        // The exponents of two doubles are never further apart than this many bits.
        Some(Dyadic::from_f64(a.high)?.add(&Dyadic::from_f64(a.low)?, 2200, Rounding::Nearest))
    }
}

impl Real for Pairs {
    #[inline(always)]
    fn neg(&self, a: &Pair) -> Pair {
        Pair { high: -a.high, low: -a.low }
    }

    fn exactly(&self, value: f64) -> Pair {
        Pair { high: value, low: 0.0 }
    }

    fn nearest(&self, value: &Dyadic) -> Pair {
        let high = value.to_f64();
        let rest = value.add(&-&Dyadic::from_f64(high).unwrap_or_default(), 53, Rounding::Nearest);
        Pair::of(high, rest.to_f64())
    }

    #[inline(always)]
    fn approximate(&self, a: &Pair) -> f64 {
        a.high
    }

    fn scaled(&self, a: &Pair, exponent: i64) -> Pair {
        Pair { high: times_two_to(a.high, exponent), low: times_two_to(a.low, exponent) }
    }

    fn reciprocal(&self, a: &Pair) -> Pair {
        let guess = self.exactly(1.0 / a.high);
        let miss = self.one().plus(&self.neg(&a.raw_product(&guess)));
        guess.plus(&guess.raw_product(&miss))
    }
}
