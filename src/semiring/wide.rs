//! Doubles with a wide exponent.

use std::cmp::Ordering;

use super::kernel::{Blocked, Convolution, Gather, Term, gather_blocks, vectorised};
use super::{Division, Embed, Order, Rounded, Semiring};
use crate::algebra::{Dyadic, Rounding, Weight};
use crate::error::Result;

/// The exponent of zero: below every other, and two of them add without overflow.
const NO_EXPONENT: i64 = -(1 << 61);
const EXPONENT_BITS: u64 = 0x7ff << 52;

/// A double's 53 bits with an exponent that holds up to ±2^60.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wide {
    /// Zero, or of absolute value in `[1, 2)`.
    mantissa: f64,
    exponent: i64,
}

impl Wide {
    /// The exact value.
    pub fn to_dyadic(self) -> Dyadic {
        Dyadic::from_f64(self.mantissa).unwrap_or_default().scaled(self.exponent)
    }

    /// The binary logarithm rounded down, unless this is zero.
    #[inline(always)]
    pub(crate) fn exponent(self) -> Option<i64> {
        (self.mantissa != 0.0).then_some(self.exponent)
    }

    /// This over `2^exponent`, which is zero or a normal double.
    #[inline(always)]
    pub(crate) fn over(self, exponent: i64) -> f64 {
        self.mantissa
            * f64::from_bits(((self.exponent - exponent + 1023).clamp(0, 2046) as u64) << 52)
    }

    /// `value * 2^exponent`, for zero or a normal double.
    #[inline(always)]
    pub(crate) fn normalised(value: f64, exponent: i64) -> Self {
        let bits = value.to_bits();
        let mantissa = f64::from_bits(bits & !EXPONENT_BITS | 1023 << 52);
        let exponent = exponent + ((bits & EXPONENT_BITS) >> 52) as i64 - 1023;
        let zero = value == 0.0;
        Self {
            mantissa: if zero { 0.0 } else { mantissa },
            exponent: if zero { NO_EXPONENT } else { exponent.clamp(NO_EXPONENT, -NO_EXPONENT) },
        }
    }
}

/// `2^exponent` for `exponent <= 0`, and zero from 2^-1023 down. A term that small beside one of
/// at least 1 is far below the rounding error of their sum.
#[inline(always)]
fn scale(exponent: i64) -> f64 {
    f64::from_bits(((exponent + 1023).max(0) as u64) << 52)
}

/// Doubles with a wide exponent: the precision of hardware, and no underflow.
#[derive(Clone, Copy, Debug, Default)]
pub struct WideDoubles;

impl Semiring for WideDoubles {
    type Elem = Wide;

    fn zero(&self) -> Wide {
        Wide::normalised(0.0, 0)
    }

    fn one(&self) -> Wide {
        Wide::normalised(1.0, 0)
    }

    fn is_zero(&self, a: &Wide) -> bool {
        a.mantissa == 0.0
    }

    #[inline]
    fn add(&self, a: &Wide, b: &Wide) -> Wide {
        let top = a.exponent.max(b.exponent);
        let sum = a.mantissa * scale(a.exponent - top) + b.mantissa * scale(b.exponent - top);
        Wide::normalised(sum, top)
    }

    #[inline]
    fn mul(&self, a: &Wide, b: &Wide) -> Wide {
        Wide::normalised(a.mantissa * b.mantissa, a.exponent + b.exponent)
    }

    fn gather(&self, target: &mut [Wide], job: &Gather<'_, Wide>) {
        gather(target, job);
    }

    fn convolve(&self, job: &Convolution<'_, Wide>) -> Vec<Wide> {
        super::chunks::convolve(job).unwrap_or_else(|| super::kernel::convolve(self, job))
    }

    fn as_wide<'a>(&self, cells: &'a mut [Wide]) -> Option<&'a mut [Wide]> {
        Some(cells)
    }
}

vectorised! {
    fn gather(target: &mut [Wide], job: &Gather<Wide>) {
        gather_blocks(&WideDoubles, target, job);
    }
}

impl Blocked for WideDoubles {
    const BLOCK: usize = 32;

    /// One pass finds each cell's largest exponent, and a second adds plain doubles under it.
    #[inline(always)]
    fn block<const B: usize>(
        &self,
        job: &Gather<'_, Wide>,
        terms: &[Term],
        at: usize,
    ) -> [Wide; B] {
        let mut tops = [2 * NO_EXPONENT; B];
        for term in terms {
            let (weight, source) = job.slice(term, at, B);
            for i in 0..B {
                tops[i] = tops[i].max(weight.exponent + source[i].exponent);
            }
        }
        let mut sums = [0.0; B];
        for term in terms {
            let (weight, source) = job.slice(term, at, B);
            for i in 0..B {
                let below = (weight.exponent + source[i].exponent).wrapping_sub(tops[i]);
                sums[i] += weight.mantissa * source[i].mantissa * scale(below);
            }
        }
        let mut cells = [self.zero(); B];
        for i in 0..B {
            cells[i] = Wide::normalised(sums[i], tops[i]);
        }
        cells
    }
}

impl Embed for WideDoubles {
    fn embed(&self, weight: &Weight) -> Result<Wide> {
        let value = super::rational(weight)?;
        if let Some([numerator, denominator]) = super::doubles::small_parts(value) {
            return Ok(Wide::normalised(numerator / denominator, 0));
        }
        let value = Dyadic::from_rational(value, 53, Rounding::Nearest);
        let exponent = value.magnitude();
        Ok(Wide::normalised(value.scaled(-exponent).to_f64(), exponent))
    }
}

impl Division for WideDoubles {
    fn div(&self, a: &Wide, b: &Wide) -> Option<Wide> {
        let quotient = || Wide::normalised(a.mantissa / b.mantissa, a.exponent - b.exponent);
        (!self.is_zero(b)).then(quotient)
    }
}

impl Order for WideDoubles {
    fn compare(&self, a: &Wide, b: &Wide) -> Option<Ordering> {
        let top = a.exponent.max(b.exponent);
        (a.mantissa * scale(a.exponent - top)).partial_cmp(&(b.mantissa * scale(b.exponent - top)))
    }
}

impl Rounded for WideDoubles {
    fn accuracy(&self) -> u32 {
        53
    }

    fn value(&self, a: &Wide) -> Option<Dyadic> {
        Some(a.to_dyadic())
    }
}
