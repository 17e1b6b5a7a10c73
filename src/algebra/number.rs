//! A computed number, together with what is known about its accuracy.

use std::cmp::Ordering;
use std::f64::consts::{LN_2, LOG10_2};
use std::fmt;
use std::iter::Sum;
use std::ops::{Add, Mul, Neg, Sub};

use num_rational::BigRational;

use super::{Decimal, Dyadic, Enclosure, Rounding, Weight, rational};
use crate::error::{Error, Result};

/// The digits shown of an exact value when no count is asked for.
const EXACT_DIGITS: u32 = 20;
/// Extra bits for arithmetic on enclosures, so that it adds no width of note.
const GUARD_BITS: u32 = 16;

/// A result: exact, symbolic, enclosed between bounds, or a plain float with no guarantee.
///
/// Arithmetic keeps the guarantee of the weaker operand. Printing shows only digits that hold,
/// except for plain floats, which show all that their precision carries.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "shares", derive(serde::Serialize, serde::Deserialize))]
pub struct Number(Repr);

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "shares", derive(serde::Serialize, serde::Deserialize))]
enum Repr {
    Exact(Weight),
    /// With the precision that it was computed at.
    Enclosed(Enclosure, u32),
    Plain(Dyadic, u32),
    /// A formula met a rounded number, which has no meaning.
    Undefined,
}

impl Number {
    /// A number within bounds, which a computation at `bits` of precision gave.
    pub(crate) fn enclosed(bounds: Enclosure, bits: u32) -> Self {
        match bounds.is_zero() {
            true => 0.into(),
            false => Self(Repr::Enclosed(bounds, bits)),
        }
    }

    pub(crate) fn plain(value: Dyadic, bits: u32) -> Self {
        Self(Repr::Plain(value, bits))
    }

    /// An approximation of about six digits, from its natural logarithm.
    pub(crate) fn estimated(logarithm: f64) -> Self {
        const BITS: u32 = 20;
        let exponent = (logarithm / LN_2).floor();
        let value = Dyadic::from_f64((logarithm - exponent * LN_2).exp())
            .map(|value| value.scaled(exponent as i64));
        Self::plain(value.unwrap_or_default(), BITS)
    }

    /// The exact value or formula, if it is known.
    pub fn exact(&self) -> Option<&Weight> {
        match &self.0 {
            Repr::Exact(value) => Some(value),
            _ => None,
        }
    }

    pub(crate) fn is_formula(&self) -> bool {
        self.exact().is_some_and(Weight::is_symbolic)
    }

    /// The exact value, if it is known and has no parameters.
    pub fn as_rational(&self) -> Option<&BigRational> {
        self.exact().and_then(Weight::as_rational)
    }

    /// Bounds that are certain to hold the true value, if this is an approximation that has them.
    pub fn bounds(&self) -> Option<&Enclosure> {
        match &self.0 {
            Repr::Enclosed(bounds, _) => Some(bounds),
            _ => None,
        }
    }

    /// Whether this is zero: a true zero, unless it is a plain float.
    pub fn is_zero(&self) -> bool {
        match &self.0 {
            Repr::Exact(value) => value.is_zero(),
            Repr::Plain(value, _) => value.is_zero(),
            _ => false,
        }
    }

    /// A double near this number, which underflows as doubles do. `None` for a formula.
    pub fn to_f64(&self) -> Option<f64> {
        self.estimate(64).map(|value| value.to_f64())
    }

    /// The number correctly rounded to `digits` significant digits. `None` for a formula, and when
    /// the bounds are too far apart to decide.
    pub fn decimal(&self, digits: u32) -> Option<Decimal> {
        self.rounded(digits, Rounding::Nearest)
    }

    /// As [`Self::decimal`], in any direction.
    pub(crate) fn rounded(&self, digits: u32, rounding: Rounding) -> Option<Decimal> {
        let round = |value| Decimal::from_dyadic(value, digits, rounding);
        match &self.0 {
            Repr::Enclosed(bounds, _) => {
                Some(round(bounds.lower())).filter(|low| *low == round(bounds.upper()))
            }
            Repr::Plain(value, _) => Some(round(value)),
            _ => Some(Decimal::from_rational(self.as_rational()?, digits, rounding)),
        }
    }

    /// The longest decimal that is certainly the correctly rounded value; of an exact value, up to
    /// twenty digits. `None` for a formula, and when not one digit holds.
    pub fn best_decimal(&self) -> Option<Decimal> {
        match &self.0 {
            Repr::Enclosed(bounds, bits) => {
                let most = ((f64::from(*bits) * LOG10_2) as u32).max(1);
                let width = relative_width(bounds)?;
                let most = most.min(((2.0 - width * LOG10_2) as u32).max(1));
                (1..=most).rev().find_map(|digits| self.decimal(digits))
            }
            Repr::Plain(_, 53) => self.decimal(17).map(Decimal::trimmed),
            Repr::Plain(_, bits) => self.decimal((f64::from(*bits) * LOG10_2) as u32),
            _ => {
                let low = self.rounded(EXACT_DIGITS, Rounding::Down)?;
                if Some(&low) == self.rounded(EXACT_DIGITS, Rounding::Up).as_ref() {
                    return Some(low.trimmed());
                }
                self.decimal(EXACT_DIGITS)
            }
        }
    }

    /// Whether some count of digits from `digits` on is decided; formulas and plain floats pass.
    pub(crate) fn holds_at_least(&self, digits: u32) -> bool {
        let Some(bounds) = self.bounds() else {
            return true;
        };
        // Rounding boundaries at d and d + 1 digits are 5 * 10^-(d+2) apart or more, relatively.
        // An enclosure narrower than that decides one of the two, and nothing need be printed.
        let narrow = |width: f64| width * LOG10_2 < -f64::from(digits + 2);
        relative_width(bounds).is_some_and(narrow)
            || self.best_decimal().is_some_and(|d| d.digits() >= digits as usize)
    }

    /// About how many leading bits the bounds agree in; infinitely many if there are no bounds.
    pub(crate) fn bits_held(&self) -> f64 {
        self.bounds()
            .map_or(f64::INFINITY, |bounds| relative_width(bounds).map_or(0.0, |w| 1.0 - w))
    }

    /// How this compares with `other`, if that is certain. Plain floats compare as they stand.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        if let (Some(a), Some(b)) = (self.as_rational(), other.as_rational()) {
            return Some(rational::compare(a, b));
        }
        let bits = self.bits().max(other.bits())? + 2 * GUARD_BITS;
        let difference = self.enclose(bits)?.add(&other.enclose(bits)?.neg(), 2);
        let zero = Dyadic::default();
        Some(difference.lower().cmp(&zero)).filter(|&low| low == difference.upper().cmp(&zero))
    }

    /// The smaller of two numbers; `None` for a formula.
    pub(crate) fn smaller(&self, other: &Self) -> Option<Self> {
        if let Some(order) = self.compare(other) {
            return Some(if order.is_le() { self } else { other }.clone());
        }
        let bits = self.bits().max(other.bits())?;
        let ours = self.enclose(bits + GUARD_BITS)?;
        let theirs = other.enclose(bits + GUARD_BITS)?;
        Some(Self::enclosed(
            Enclosure::outward(|side| ours.end(side).min(theirs.end(side)).clone()),
            bits,
        ))
    }

    /// A number that is known to lie between this one and a greater one.
    pub(crate) fn up_to(&self, greater: &Self) -> Self {
        if self.exact().is_some() && self == greater {
            return self.clone();
        }
        let bits = self.bits().max(greater.bits()).unwrap_or(f64::MANTISSA_DIGITS);
        match (self.enclose(bits + GUARD_BITS), greater.enclose(bits + GUARD_BITS)) {
            (Some(low), Some(high)) => {
                Self::enclosed(Enclosure::new(low.lower().clone(), high.upper().clone()), bits)
            }
            _ => Self(Repr::Undefined),
        }
    }

    /// The quotient.
    ///
    /// # Errors
    /// If the divisor is zero, or its bounds do not keep it from zero.
    pub fn divide(&self, divisor: &Self) -> Result<Self> {
        if divisor.is_zero() || divisor.bounds().is_some_and(Enclosure::contains_zero) {
            return Err(Error::input("division by a number that may be zero"));
        }
        Ok(self.combine(
            divisor,
            |a, b| a.divide(b).ok(),
            |a, b, bits| a.div(b, bits),
            |a, b, bits| a.div(b, bits, Rounding::Nearest),
        ))
    }

    /// Cuts off the part of the bounds that lies outside `[0, 1]`, where the true value is not.
    pub(crate) fn into_probability(self) -> Self {
        let one = || Dyadic::new(1, 0);
        match &self.0 {
            Repr::Enclosed(b, bits) if b.lower().is_negative() || b.upper().magnitude() > 0 => {
                let clamped = |side| b.end(side).clone().clamp(Dyadic::default(), one());
                Self::enclosed(Enclosure::outward(clamped), *bits)
            }
            _ => self,
        }
    }

    /// The precision that this was computed at, unless it is exact.
    pub(crate) fn bits(&self) -> Option<u32> {
        match &self.0 {
            Repr::Enclosed(_, bits) | Repr::Plain(_, bits) => Some(*bits),
            _ => None,
        }
    }

    /// Bounds on the value as it stands; `None` for a formula.
    pub(crate) fn enclose(&self, bits: u32) -> Option<Enclosure> {
        match &self.0 {
            Repr::Enclosed(bounds, _) => Some(bounds.clone()),
            Repr::Plain(value, _) => Some(Enclosure::point(value.clone())),
            _ => Some(Enclosure::from_rational(self.as_rational()?, bits)),
        }
    }

    /// A float near the value; `None` for a formula.
    pub(crate) fn estimate(&self, bits: u32) -> Option<Dyadic> {
        match &self.0 {
            Repr::Enclosed(bounds, _) => Some(bounds.midpoint(bits)),
            Repr::Plain(value, _) => Some(value.clone()),
            _ => Some(Dyadic::from_rational(self.as_rational()?, bits, Rounding::Nearest)),
        }
    }

    /// The same number as no formula; `None` if it has parameters.
    fn bounded_if_irrational(&self, bits: u32) -> Option<Self> {
        match self.exact().filter(|weight| weight.is_symbolic()) {
            Some(weight) => Some(Self::enclosed(weight.bounds(bits + GUARD_BITS).ok()?, bits)),
            None => Some(self.clone()),
        }
    }

    fn combine(
        &self,
        other: &Self,
        exact: impl Fn(&Weight, &Weight) -> Option<Weight>,
        enclosed: impl Fn(&Enclosure, &Enclosure, u32) -> Option<Enclosure>,
        plain: impl Fn(&Dyadic, &Dyadic, u32) -> Option<Dyadic>,
    ) -> Self {
        let bits = self.bits().max(other.bits()).unwrap_or(0);
        if bits > 0 && (self.is_formula() || other.is_formula()) {
            return match (self.bounded_if_irrational(bits), other.bounded_if_irrational(bits)) {
                (Some(a), Some(b)) => a.combine(&b, exact, enclosed, plain),
                _ => Self(Repr::Undefined),
            };
        }
        let result = || match (&self.0, &other.0) {
            (Repr::Exact(a), Repr::Exact(b)) => exact(a, b).map(Self::from),
            (Repr::Plain(..), _) | (_, Repr::Plain(..)) => {
                let value = plain(&self.estimate(bits)?, &other.estimate(bits)?, bits)?;
                Some(Self::plain(value, bits))
            }
            _ => {
                let fine = bits + GUARD_BITS;
                let bounds = enclosed(&self.enclose(fine)?, &other.enclose(fine)?, fine)?;
                Some(Self::enclosed(bounds, bits))
            }
        };
        result().unwrap_or(Self(Repr::Undefined))
    }
}

/// About the binary logarithm of the width relative to the ends, unless zero lies within.
fn relative_width(bounds: &Enclosure) -> Option<f64> {
    if bounds.contains_zero() {
        return None;
    }
    let width = bounds.upper().add(&-bounds.lower(), 8, Rounding::Up);
    let smaller = bounds.lower().magnitude().min(bounds.upper().magnitude());
    Some(match width.is_zero() {
        true => f64::NEG_INFINITY,
        false => (width.magnitude() - smaller + 1) as f64,
    })
}

impl From<Weight> for Number {
    fn from(value: Weight) -> Self {
        Self(Repr::Exact(value))
    }
}

impl From<BigRational> for Number {
    fn from(value: BigRational) -> Self {
        Weight::from(value).into()
    }
}

impl From<i64> for Number {
    fn from(value: i64) -> Self {
        Weight::from(value).into()
    }
}

impl Add for &Number {
    type Output = Number;

    fn add(self, other: Self) -> Number {
        self.combine(
            other,
            |a, b| Some(a + b),
            |a, b, bits| Some(a.add(b, bits)),
            |a, b, bits| Some(a.add(b, bits, Rounding::Nearest)),
        )
    }
}

impl Neg for &Number {
    type Output = Number;

    fn neg(self) -> Number {
        Number(match &self.0 {
            Repr::Exact(value) => Repr::Exact(-value),
            Repr::Enclosed(bounds, bits) => Repr::Enclosed(bounds.neg(), *bits),
            Repr::Plain(value, bits) => Repr::Plain(-value, *bits),
            Repr::Undefined => Repr::Undefined,
        })
    }
}

impl Sub for &Number {
    type Output = Number;

    fn sub(self, other: Self) -> Number {
        self + &-other
    }
}

impl Mul for &Number {
    type Output = Number;

    fn mul(self, other: Self) -> Number {
        self.combine(
            other,
            |a, b| Some(a * b),
            |a, b, bits| Some(a.mul(b, bits)),
            |a, b, bits| Some(a.mul(b, bits, Rounding::Nearest)),
        )
    }
}

impl<'a> Sum<&'a Number> for Number {
    fn sum<I: Iterator<Item = &'a Number>>(terms: I) -> Self {
        terms.fold(0.into(), |sum, term| &sum + term)
    }
}

/// The fraction or formula if it is known, else the digits that hold, else the bounds.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(value) = self.exact() {
            return value.fmt(f);
        }
        match (self.best_decimal(), self.bounds()) {
            (Some(decimal), _) => decimal.fmt(f),
            (None, Some(bounds)) => {
                let end = |side| Decimal::from_dyadic(bounds.end(side), 3, side);
                f.pad(&format!("[{}, {}]", end(Rounding::Down), end(Rounding::Up)))
            }
            (None, None) => f.pad("undefined"),
        }
    }
}
