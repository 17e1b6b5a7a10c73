//! Binary floating-point numbers of any precision, with a 64-bit exponent.
//!
//! Every operation is the exact one on big integers followed by a single rounding. Mantissas of two
//! words take a [short] way to the same result.

mod rounding;
mod short;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::Neg;

use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Float, One, Signed, ToPrimitive, Zero};

use super::rational;
pub use rounding::Rounding;
pub(super) use short::SHORT_BITS;
use short::{Short, bits_of};

/// It is short whenever it has at most [`SHORT_BITS`].
#[derive(Clone, Debug)]
#[cfg_attr(feature = "shares", derive(serde::Serialize, serde::Deserialize))]
enum Mantissa {
    Short(i128),
    Long(BigInt),
}

impl Default for Mantissa {
    fn default() -> Self {
        Self::Short(0)
    }
}

fn as_short(whole: &BigInt) -> Option<i128> {
    if whole.bits() <= u64::from(SHORT_BITS) { whole.to_i128() } else { None }
}

/// The number `mantissa * 2^exponent`.
///
/// Exponents hold up to ±2^62; the engine refuses runs that could leave that range.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "shares", derive(serde::Serialize, serde::Deserialize))]
pub struct Dyadic {
    mantissa: Mantissa,
    exponent: i64,
}

impl Dyadic {
    /// The number `mantissa * 2^exponent`.
    pub fn new(mantissa: impl Into<BigInt>, exponent: i64) -> Self {
        let mantissa = mantissa.into();
        match as_short(&mantissa) {
            Some(mantissa) => Self::of_short(Short { mantissa, exponent }),
            None => Self { mantissa: Mantissa::Long(mantissa), exponent },
        }
    }

    fn of_short(Short { mantissa, exponent }: Short) -> Self {
        match bits_of(mantissa.unsigned_abs()) {
            0 => Self::default(),
            1..=SHORT_BITS => Self { mantissa: Mantissa::Short(mantissa), exponent },
            _ => Self { mantissa: Mantissa::Long(mantissa.into()), exponent },
        }
    }

    fn short(&self) -> Option<Short> {
        match self.mantissa {
            Mantissa::Short(mantissa) => Some(Short { mantissa, exponent: self.exponent }),
            Mantissa::Long(_) => None,
        }
    }

    /// The rounded result of an operation on short floats, if both are such and it has one.
    fn by_short(
        &self,
        other: &Self,
        operation: impl Fn(Short, Short, u32) -> Option<Short>,
        bits: u32,
        rounding: Rounding,
    ) -> Option<Self> {
        let result = operation(self.short()?, other.short()?, bits)?;
        Some(Self::of_short(result.round(bits, rounding)))
    }

    /// The mantissa as a big integer.
    fn whole(&self) -> Cow<'_, BigInt> {
        match &self.mantissa {
            Mantissa::Short(mantissa) => Cow::Owned((*mantissa).into()),
            Mantissa::Long(mantissa) => Cow::Borrowed(mantissa),
        }
    }

    /// How it compares with zero.
    fn sign(&self) -> Ordering {
        match &self.mantissa {
            Mantissa::Short(mantissa) => mantissa.cmp(&0),
            Mantissa::Long(mantissa) => mantissa.sign().cmp(&Sign::NoSign),
        }
    }

    /// The bits of the mantissa.
    pub(crate) fn bits(&self) -> u64 {
        match &self.mantissa {
            Mantissa::Short(mantissa) => bits_of(mantissa.unsigned_abs()).into(),
            Mantissa::Long(mantissa) => mantissa.bits(),
        }
    }

    /// The value of a double, unless it is infinite or NaN.
    pub fn from_f64(value: f64) -> Option<Self> {
        let (mantissa, exponent, sign) = value.integer_decode();
        let mantissa = i128::from(sign) * i128::from(mantissa);
        value.is_finite().then(|| Self::of_short(Short { mantissa, exponent: exponent.into() }))
    }

    /// A rational, rounded to `bits` significant bits.
    pub fn from_rational(value: &BigRational, bits: u32, rounding: Rounding) -> Self {
        let short = |whole| as_short(whole).map(|mantissa| Short { mantissa, exponent: 0 });
        let quotient = || short(value.numer())?.quotient(short(value.denom())?, bits);
        match quotient() {
            Some(quotient) => Self::of_short(quotient.round(bits, rounding)),
            None => Self::quotient(value.numer(), value.denom(), bits, rounding),
        }
    }

    /// The exact value as a fraction, unless that would take more than 2^32 bits.
    pub fn to_rational(&self) -> Option<BigRational> {
        let shift = u32::try_from(self.exponent.unsigned_abs()).ok()?;
        Some(if self.exponent >= 0 {
            BigRational::from_integer(&*self.whole() << shift)
        } else {
            rational::reduced_by_factors(
                self.whole().into_owned(),
                BigInt::one() << shift,
                &2.into(),
            )
        })
    }

    /// The nearest double; zero or infinite outside the range of doubles.
    pub fn to_f64(&self) -> f64 {
        let precision = self.magnitude().saturating_add(1074).clamp(1, 53) as u32;
        let rounded = self.round(precision, Rounding::Nearest);
        let exponent = rounded.exponent.clamp(-2000, 2000) as i32;
        let mantissa = rounded.short().map_or(0.0, |short| short.mantissa as i64 as f64);
        mantissa * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2)
    }

    /// Whether this is zero.
    pub fn is_zero(&self) -> bool {
        self.sign().is_eq()
    }

    pub(crate) fn is_negative(&self) -> bool {
        self.sign().is_lt()
    }

    pub(crate) fn is_positive(&self) -> bool {
        self.sign().is_gt()
    }

    #[cfg(feature = "mpfr")]
    pub(crate) fn parts(&self) -> (Cow<'_, BigInt>, i64) {
        (self.whole(), self.exponent)
    }

    /// The `m` with `2^(m-1) <= |self| < 2^m`; 0 for zero.
    pub(crate) fn magnitude(&self) -> i64 {
        self.exponent.saturating_add(self.bits() as i64)
    }

    /// The binary logarithm of the absolute value, roughly.
    pub(crate) fn log2(&self) -> f64 {
        let top = self.magnitude();
        self.scaled(-top).to_f64().abs().log2() + top as f64
    }

    /// `self * 2^exponent`.
    pub(crate) fn scaled(&self, exponent: i64) -> Self {
        let exponent = if self.is_zero() { 0 } else { self.exponent.saturating_add(exponent) };
        Self { mantissa: self.mantissa.clone(), exponent }
    }

    pub(crate) fn round(&self, bits: u32, rounding: Rounding) -> Self {
        if let Some(short) = self.short() {
            return Self::of_short(short.round(bits, rounding));
        }
        let excess = self.bits().saturating_sub(bits.max(1).into());
        let exponent = self.exponent.saturating_add(excess as i64);
        Self::new(rounding.shift_right(&self.whole(), excess), exponent)
    }

    /// Rounds to an integer, which the caller knows to be of modest size.
    pub(crate) fn to_integer(&self, rounding: Rounding) -> BigInt {
        if self.exponent >= 0 {
            &*self.whole() << self.exponent
        } else {
            rounding.shift_right(&self.whole(), self.exponent.unsigned_abs())
        }
    }

    pub(crate) fn add(&self, other: &Self, bits: u32, rounding: Rounding) -> Self {
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other } else { self }.round(bits, rounding);
        }
        self.by_short(other, Short::sum, bits, rounding)
            .unwrap_or_else(|| self.long_sum(other, bits, rounding))
    }

    /// The sum of two numbers that are not zero.
    fn long_sum(&self, other: &Self, bits: u32, rounding: Rounding) -> Self {
        let (large, small) =
            if self.magnitude() >= other.magnitude() { (self, other) } else { (other, self) };
        // Below both the last bit of `large` and the rounding position, only the sign of `small`
        // matters. A stand-in keeps the shift short however far apart the exponents are.
        let last_kept = large.magnitude().saturating_sub(i64::from(bits) + 3);
        let floor = large.exponent.min(last_kept).saturating_sub(1);
        let stand_in;
        let small = if small.magnitude() <= floor {
            stand_in = Self::new(small.sign() as i8, floor);
            &stand_in
        } else {
            small
        };
        let (high, low) =
            if large.exponent >= small.exponent { (large, small) } else { (small, large) };
        let sum = (&*high.whole() << (high.exponent - low.exponent)) + &*low.whole();
        Self::new(sum, low.exponent).round(bits, rounding)
    }

    pub(crate) fn mul(&self, other: &Self, bits: u32, rounding: Rounding) -> Self {
        self.by_short(other, Short::product, bits, rounding)
            .unwrap_or_else(|| self.long_product(other, bits, rounding))
    }

    fn long_product(&self, other: &Self, bits: u32, rounding: Rounding) -> Self {
        let exponent = self.exponent.saturating_add(other.exponent);
        let product = Self::new(&*self.whole() * &*other.whole(), exponent);
        if product.bits() <= u64::from(bits) { product } else { product.round(bits, rounding) }
    }

    /// The quotient, unless the divisor is zero.
    pub(crate) fn div(&self, other: &Self, bits: u32, rounding: Rounding) -> Option<Self> {
        (!other.is_zero()).then(|| {
            self.by_short(other, Short::quotient, bits, rounding)
                .unwrap_or_else(|| self.long_quotient(other, bits, rounding))
        })
    }

    fn long_quotient(&self, other: &Self, bits: u32, rounding: Rounding) -> Self {
        let dividend = &*self.whole() * other.sign() as i8;
        Self::quotient(&dividend, &other.whole().abs(), bits, rounding)
            .scaled(self.exponent.saturating_sub(other.exponent))
    }

    fn quotient(dividend: &BigInt, divisor: &BigInt, bits: u32, rounding: Rounding) -> Self {
        // Two guard bits and a sticky bit make the rounding that follows the correct one.
        let shift = (u64::from(bits) + 2 + divisor.bits()).saturating_sub(dividend.bits());
        let (floor, remainder) = (dividend << shift).div_mod_floor(divisor);
        let sticky = (floor << 1u8) + u8::from(!remainder.is_zero());
        Self::new(sticky, -(shift as i64) - 1).round(bits, rounding)
    }

    /// A power of a non-negative number; a bound on it when the rounding is directed.
    pub(crate) fn pow(&self, exponent: u64, bits: u32, rounding: Rounding) -> Self {
        let mut power = Self::new(1, 0);
        for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
            power = power.mul(&power, bits, rounding);
            if exponent >> bit & 1 == 1 {
                power = power.mul(self, bits, rounding);
            }
        }
        power
    }
}

impl Neg for &Dyadic {
    type Output = Dyadic;

    fn neg(self) -> Dyadic {
        let mantissa = match &self.mantissa {
            Mantissa::Short(mantissa) => Mantissa::Short(-mantissa),
            Mantissa::Long(mantissa) => Mantissa::Long(-mantissa),
        };
        Dyadic { mantissa, exponent: self.exponent }
    }
}

impl Ord for Dyadic {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_size = self.magnitude().cmp(&other.magnitude());
        let by_size = if self.is_negative() { by_size.reverse() } else { by_size };
        let by_difference = || self.add(&-other, 2, Rounding::Nearest).sign();
        self.sign().cmp(&other.sign()).then(by_size).then_with(by_difference)
    }
}

impl PartialOrd for Dyadic {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Dyadic {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Dyadic {}
