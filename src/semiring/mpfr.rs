//! MPFR's floats, through `rug`.

use std::cmp::Ordering;

use num_bigint::{BigInt, Sign};
use rug::integer::Order::Lsf;
use rug::{Float, Integer};

use super::{Division, Embed, Order, Rounded, Semiring};
use crate::algebra::{Dyadic, Rounding, Weight};
use crate::error::{Error, Result};

/// MPFR's floats of a fixed precision, rounded to nearest. They underflow at 2^-(2^30).
#[derive(Clone, Copy, Debug)]
pub struct Mpfr {
    bits: u32,
}

impl Mpfr {
    /// The binary exponents that are safe from underflow.
    pub(crate) const RANGE: f64 = 1e9;

    /// Floats with `bits` significant bits, brought between 2 and 2^30.
    pub fn new(bits: u32) -> Self {
        Self { bits: bits.clamp(2, 1 << 30) }
    }
}

impl Semiring for Mpfr {
    type Elem = Float;

    fn zero(&self) -> Float {
        Float::new(self.bits)
    }

    fn one(&self) -> Float {
        Float::with_val(self.bits, 1)
    }

    fn is_zero(&self, a: &Float) -> bool {
        a.is_zero()
    }

    fn add(&self, a: &Float, b: &Float) -> Float {
        Float::with_val(self.bits, a + b)
    }

    fn mul(&self, a: &Float, b: &Float) -> Float {
        Float::with_val(self.bits, a * b)
    }

    fn add_product(&self, target: &mut Float, a: &Float, b: &Float) {
        *target += a * b;
    }
}

impl Embed for Mpfr {
    fn embed(&self, weight: &Weight) -> Result<Float> {
        let value = Dyadic::from_rational(super::rational(weight)?, self.bits, Rounding::Nearest);
        let (mantissa, exponent) = value.parts();
        let exponent = i32::try_from(exponent)
            .map_err(|_| Error::too_large("a weight is outside the range of MPFR"))?;
        let (sign, words) = mantissa.to_u64_digits();
        let magnitude = Float::with_val(self.bits, Integer::from_digits(&words, Lsf)) << exponent;
        Ok(if sign == Sign::Minus { -magnitude } else { magnitude })
    }
}

impl Division for Mpfr {
    fn div(&self, a: &Float, b: &Float) -> Option<Float> {
        (!b.is_zero()).then(|| Float::with_val(self.bits, a / b))
    }
}

impl Order for Mpfr {
    fn compare(&self, a: &Float, b: &Float) -> Option<Ordering> {
        a.partial_cmp(b)
    }
}

impl Rounded for Mpfr {
    fn accuracy(&self) -> u32 {
        self.bits
    }

    fn value(&self, a: &Float) -> Option<Dyadic> {
        let (mantissa, exponent) = a.to_integer_exp()?;
        let sign = if a.is_sign_negative() { Sign::Minus } else { Sign::Plus };
        Some(Dyadic::new(BigInt::new(sign, mantissa.to_digits(Lsf)), exponent.into()))
    }
}
