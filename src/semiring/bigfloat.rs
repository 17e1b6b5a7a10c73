//! Floats and intervals of any precision, in pure Rust.

use std::cmp::Ordering;

use super::{Division, Embed, Order, Rounded, Semiring};
use crate::algebra::{Dyadic, Enclosure, Rounding, Weight};
use crate::error::Result;

/// Binary floats of a fixed precision, rounded to nearest.
#[derive(Clone, Copy, Debug)]
pub struct BigFloats {
    bits: u32,
    rounding: Rounding,
}

impl BigFloats {
    /// Floats with `bits` significant bits, or two if that is more.
    pub fn new(bits: u32) -> Self {
        Self::directed(bits, Rounding::Nearest)
    }

    /// The same, where every operation rounds in one direction.
    pub(crate) fn directed(bits: u32, rounding: Rounding) -> Self {
        Self { bits: bits.max(2), rounding }
    }
}

impl Semiring for BigFloats {
    type Elem = Dyadic;

    fn zero(&self) -> Dyadic {
        Dyadic::default()
    }

    fn one(&self) -> Dyadic {
        Dyadic::new(1, 0)
    }

    fn is_zero(&self, a: &Dyadic) -> bool {
        a.is_zero()
    }

    fn add(&self, a: &Dyadic, b: &Dyadic) -> Dyadic {
        a.add(b, self.bits, self.rounding)
    }

    fn mul(&self, a: &Dyadic, b: &Dyadic) -> Dyadic {
        a.mul(b, self.bits, self.rounding)
    }
}

impl Embed for BigFloats {
    fn embed(&self, weight: &Weight) -> Result<Dyadic> {
        Ok(Dyadic::from_rational(super::rational(weight)?, self.bits, self.rounding))
    }
}

impl Division for BigFloats {
    fn div(&self, a: &Dyadic, b: &Dyadic) -> Option<Dyadic> {
        a.div(b, self.bits, self.rounding)
    }
}

impl Order for BigFloats {
    fn compare(&self, a: &Dyadic, b: &Dyadic) -> Option<Ordering> {
        Some(a.cmp(b))
    }
}

impl Rounded for BigFloats {
    fn accuracy(&self) -> u32 {
        self.bits - u32::from(self.rounding != Rounding::Nearest)
    }

    fn value(&self, a: &Dyadic) -> Option<Dyadic> {
        Some(a.clone())
    }
}

/// Intervals whose ends are rounded outward, so that each holds the true value.
#[derive(Clone, Copy, Debug)]
pub struct Intervals {
    bits: u32,
}

impl Intervals {
    /// Intervals with ends of `bits` significant bits, or two if that is more.
    pub fn new(bits: u32) -> Self {
        Self { bits: bits.max(2) }
    }
}

impl Semiring for Intervals {
    type Elem = Enclosure;

    fn zero(&self) -> Enclosure {
        Enclosure::default()
    }

    fn one(&self) -> Enclosure {
        Enclosure::point(Dyadic::new(1, 0))
    }

    fn is_zero(&self, a: &Enclosure) -> bool {
        a.is_zero()
    }

    fn add(&self, a: &Enclosure, b: &Enclosure) -> Enclosure {
        a.add(b, self.bits)
    }

    fn mul(&self, a: &Enclosure, b: &Enclosure) -> Enclosure {
        a.mul(b, self.bits)
    }
}

impl Embed for Intervals {
    fn embed(&self, weight: &Weight) -> Result<Enclosure> {
        Ok(Enclosure::from_rational(super::rational(weight)?, self.bits))
    }
}

impl Division for Intervals {
    fn div(&self, a: &Enclosure, b: &Enclosure) -> Option<Enclosure> {
        a.div(b, self.bits)
    }
}

impl Order for Intervals {
    fn compare(&self, a: &Enclosure, b: &Enclosure) -> Option<Ordering> {
        Some(a.lower().cmp(b.upper())).filter(|&order| order == a.upper().cmp(b.lower()))
    }
}
