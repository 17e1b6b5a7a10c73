//! Intervals with outward rounding.

use num_rational::BigRational;

use super::Rounding::{Down, Up};
use super::{Dyadic, Rounding};

/// Two binary floats between which a number is known to lie.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "shares", derive(serde::Serialize, serde::Deserialize))]
pub struct Enclosure {
    lower: Dyadic,
    upper: Dyadic,
}

impl Enclosure {
    /// The interval between two numbers, given in either order.
    pub fn new(a: Dyadic, b: Dyadic) -> Self {
        let (lower, upper) = if a <= b { (a, b) } else { (b, a) };
        Self { lower, upper }
    }

    /// The tightest enclosure of a rational with ends of `bits` significant bits.
    pub fn from_rational(value: &BigRational, bits: u32) -> Self {
        Self::outward(|rounding| Dyadic::from_rational(value, bits, rounding))
    }

    /// The lower end.
    pub fn lower(&self) -> &Dyadic {
        &self.lower
    }

    /// The upper end.
    pub fn upper(&self) -> &Dyadic {
        &self.upper
    }

    /// Whether `value` lies between the ends, which count as inside.
    pub fn contains(&self, value: &BigRational) -> bool {
        // The ends are representable at this precision, so rounding cannot jump over them.
        let bits = self.lower.bits().max(self.upper.bits());
        let tight = Self::from_rational(value, u32::try_from(bits + 1).unwrap_or(u32::MAX));
        self.lower <= tight.lower && tight.upper <= self.upper
    }

    pub(crate) fn point(value: Dyadic) -> Self {
        Self::outward(|_| value.clone())
    }

    /// The interval from `end(Down)` to `end(Up)`.
    pub(crate) fn outward(end: impl Fn(Rounding) -> Dyadic) -> Self {
        Self { lower: end(Down), upper: end(Up) }
    }

    pub(crate) fn end(&self, side: Rounding) -> &Dyadic {
        if side == Up { &self.upper } else { &self.lower }
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.lower.is_zero() && self.upper.is_zero()
    }

    pub(crate) fn contains_zero(&self) -> bool {
        !self.lower.is_positive() && !self.upper.is_negative()
    }

    pub(crate) fn midpoint(&self, bits: u32) -> Dyadic {
        let sum = self.lower.add(&self.upper, bits, Rounding::Nearest);
        sum.scaled(-1)
    }

    pub(crate) fn neg(&self) -> Self {
        Self { lower: -&self.upper, upper: -&self.lower }
    }

    pub(crate) fn add(&self, other: &Self, bits: u32) -> Self {
        Self::outward(|side| self.end(side).add(other.end(side), bits, side))
    }

    pub(crate) fn mul(&self, other: &Self, bits: u32) -> Self {
        Self::outward(|side| {
            let product = |a, b| self.end(a).mul(other.end(b), bits, side);
            if !self.lower.is_negative() && !other.lower.is_negative() {
                return product(side, side);
            }
            let extreme = if side == Up { Ord::max } else { Ord::min };
            extreme(
                extreme(product(Down, Down), product(Down, Up)),
                extreme(product(Up, Down), product(Up, Up)),
            )
        })
    }

    /// The power of an interval that is not negative.
    pub(crate) fn pow(&self, exponent: u64, bits: u32) -> Self {
        Self::outward(|side| self.end(side).pow(exponent, bits, side))
    }

    /// The quotient, unless the divisor may be zero.
    pub(crate) fn div(&self, other: &Self, bits: u32) -> Option<Self> {
        if other.contains_zero() {
            return None;
        }
        let one = Dyadic::new(1, 0);
        let reciprocal = Self {
            lower: one.div(&other.upper, bits, Down)?,
            upper: one.div(&other.lower, bits, Up)?,
        };
        Some(self.mul(&reciprocal, bits))
    }
}
