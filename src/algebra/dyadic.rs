//! Binary floating-point numbers of any precision, with a 64-bit exponent.
//!
//! Every operation is the exact one on big integers followed by a single rounding.

use std::cmp::Ordering;
use std::ops::Neg;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Float, One, Signed, ToPrimitive, Zero};

use super::rational;

/// The direction in which an inexact result is rounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    /// Toward minus infinity.
    Down,
    /// Toward plus infinity.
    Up,
    /// To the nearest, and at a tie to the even one.
    Nearest,
}

impl Rounding {
    /// Rounds `floor + fraction` to an integer, given how a non-zero fraction compares with 1/2.
    fn apply(self, floor: BigInt, to_half: Ordering) -> BigInt {
        let up = match self {
            Self::Down => false,
            Self::Up => true,
            Self::Nearest => to_half.is_gt() || (to_half.is_eq() && floor.is_odd()),
        };
        if up { floor + 1 } else { floor }
    }

    /// The quotient by a positive divisor, rounded to an integer.
    pub(crate) fn divide(self, dividend: &BigInt, divisor: &BigInt) -> BigInt {
        let (floor, remainder) = dividend.div_mod_floor(divisor);
        if remainder.is_zero() {
            return floor;
        }
        self.apply(floor, (remainder << 1u8).cmp(divisor))
    }

    /// The quotient by `2^shift`, rounded to an integer.
    pub(crate) fn shift_right(self, value: &BigInt, shift: u64) -> BigInt {
        let zeros = value.trailing_zeros().unwrap_or(u64::MAX);
        let floor = value >> shift.min(value.bits() + 1);
        if zeros >= shift {
            return floor;
        }
        let to_half = match value.bit(shift - 1) {
            false => Ordering::Less,
            true if zeros == shift - 1 => Ordering::Equal,
            true => Ordering::Greater,
        };
        self.apply(floor, to_half)
    }
}

/// The number `mantissa * 2^exponent`.
///
/// Exponents hold up to ±2^62; the engine refuses runs that could leave that range.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "shares", derive(serde::Serialize, serde::Deserialize))]
pub struct Dyadic {
    mantissa: BigInt,
    exponent: i64,
}

impl Dyadic {
    /// The number `mantissa * 2^exponent`.
    pub fn new(mantissa: impl Into<BigInt>, exponent: i64) -> Self {
        let mantissa = mantissa.into();
        let exponent = if mantissa.is_zero() { 0 } else { exponent };
        Self { mantissa, exponent }
    }

    /// The value of a double, unless it is infinite or NaN.
    pub fn from_f64(value: f64) -> Option<Self> {
        let (mantissa, exponent, sign) = value.integer_decode();
        let signed = i64::from(sign) * mantissa as i64;
        value.is_finite().then(|| Self::new(signed, exponent.into()))
    }

    /// A rational, rounded to `bits` significant bits.
    pub fn from_rational(value: &BigRational, bits: u32, rounding: Rounding) -> Self {
        Self::quotient(value.numer(), value.denom(), bits, rounding)
    }

    /// The exact value as a fraction, unless that would take more than 2^32 bits.
    pub fn to_rational(&self) -> Option<BigRational> {
        let shift = u32::try_from(self.exponent.unsigned_abs()).ok()?;
        Some(if self.exponent >= 0 {
            BigRational::from_integer(&self.mantissa << shift)
        } else {
            rational::reduced_by_factors(self.mantissa.clone(), BigInt::one() << shift, &2.into())
        })
    }

    /// The nearest double; zero or infinite outside the range of doubles.
    pub fn to_f64(&self) -> f64 {
        let precision = self.magnitude().saturating_add(1074).clamp(1, 53) as u32;
        let rounded = self.round(precision, Rounding::Nearest);
        let exponent = rounded.exponent.clamp(-2000, 2000) as i32;
        let mantissa = rounded.mantissa.to_f64().unwrap_or(0.0);
        mantissa * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2)
    }

    /// Whether this is zero.
    pub fn is_zero(&self) -> bool {
        self.mantissa.is_zero()
    }

    pub(crate) fn is_negative(&self) -> bool {
        self.mantissa.is_negative()
    }

    pub(crate) fn is_positive(&self) -> bool {
        self.mantissa.is_positive()
    }

    pub(crate) fn parts(&self) -> (&BigInt, i64) {
        (&self.mantissa, self.exponent)
    }

    /// The `m` with `2^(m-1) <= |self| < 2^m`; 0 for zero.
    pub(crate) fn magnitude(&self) -> i64 {
        self.exponent.saturating_add(self.mantissa.bits() as i64)
    }

    /// The binary logarithm of the absolute value, roughly.
    pub(crate) fn log2(&self) -> f64 {
        let top = self.magnitude();
        self.scaled(-top).to_f64().abs().log2() + top as f64
    }

    /// `self * 2^exponent`.
    pub(crate) fn scaled(&self, exponent: i64) -> Self {
        Self::new(self.mantissa.clone(), self.exponent.saturating_add(exponent))
    }

    pub(crate) fn round(&self, bits: u32, rounding: Rounding) -> Self {
        let excess = self.mantissa.bits().saturating_sub(bits.max(1).into());
        let exponent = self.exponent.saturating_add(excess as i64);
        Self::new(rounding.shift_right(&self.mantissa, excess), exponent)
    }

    /// Rounds to an integer, which the caller knows to be of modest size.
    pub(crate) fn to_integer(&self, rounding: Rounding) -> BigInt {
        if self.exponent >= 0 {
            &self.mantissa << self.exponent
        } else {
            rounding.shift_right(&self.mantissa, self.exponent.unsigned_abs())
        }
    }

    pub(crate) fn add(&self, other: &Self, bits: u32, rounding: Rounding) -> Self {
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other } else { self }.round(bits, rounding);
        }
        let (large, small) =
            if self.magnitude() >= other.magnitude() { (self, other) } else { (other, self) };
        // Below both the last bit of `large` and the rounding position, only the sign of `small`
        // matters. A stand-in keeps the shift short however far apart the exponents are.
        let last_kept = large.magnitude().saturating_sub(i64::from(bits) + 3);
        let floor = large.exponent.min(last_kept).saturating_sub(1);
        let stand_in;
        let small = if small.magnitude() <= floor {
            stand_in = Self::new(small.mantissa.signum(), floor);
            &stand_in
        } else {
            small
        };
        let (high, low) =
            if large.exponent >= small.exponent { (large, small) } else { (small, large) };
        let sum = (&high.mantissa << (high.exponent - low.exponent)) + &low.mantissa;
        Self::new(sum, low.exponent).round(bits, rounding)
    }

    pub(crate) fn mul(&self, other: &Self, bits: u32, rounding: Rounding) -> Self {
        let exponent = self.exponent.saturating_add(other.exponent);
        let product = Self::new(&self.mantissa * &other.mantissa, exponent);
        if product.mantissa.bits() <= u64::from(bits) {
            product
        } else {
            product.round(bits, rounding)
        }
    }

    /// The quotient, unless the divisor is zero.
    pub(crate) fn div(&self, other: &Self, bits: u32, rounding: Rounding) -> Option<Self> {
        (!other.is_zero()).then(|| {
            let dividend = &self.mantissa * other.mantissa.signum();
            Self::quotient(&dividend, &other.mantissa.abs(), bits, rounding)
                .scaled(self.exponent.saturating_sub(other.exponent))
        })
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
        Dyadic::new(-&self.mantissa, self.exponent)
    }
}

impl Ord for Dyadic {
    fn cmp(&self, other: &Self) -> Ordering {
        if self.exponent == other.exponent {
            return self.mantissa.cmp(&other.mantissa);
        }
        let difference = self.add(&-other, 2, Rounding::Nearest);
        difference.mantissa.cmp(&BigInt::ZERO)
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

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn double() -> impl Strategy<Value = f64> {
        (any::<i64>(), 0u32..64, -150i32..150).prop_map(|(m, s, e)| (m >> s) as f64 * 2f64.powi(e))
    }

    proptest! {
            #![proptest_config(crate::testing::cases(2000))]
            #[test]
            fn at_53_bits_it_is_the_hardware(a in double(), b in double()) {
                let x = Dyadic::from_f64(a).unwrap();
    let y = Dyadic::from_f64(b).unwrap();
                prop_assert_eq!(x.add(&y, 53, Rounding::Nearest).to_f64(), a + b);
                prop_assert_eq!(x.mul(&y, 53, Rounding::Nearest).to_f64(), a * b);
                let quotient = x.div(&y, 53, Rounding::Nearest).map(|q| q.to_f64());
                prop_assert_eq!(quotient, (b != 0.0).then(|| a / b));
                prop_assert_eq!(x.partial_cmp(&y), a.partial_cmp(&b));
            }

            #[test]
            fn directed_results_are_adjacent(a in double(), b in double(), bits in 2u32..140) {
                let x = Dyadic::from_f64(a).unwrap();
    let y = Dyadic::from_f64(b).unwrap();
                let p = BigRational::from_float(a).unwrap();
    let q = BigRational::from_float(b).unwrap();
                let both = |f: &dyn Fn(Rounding) -> Dyadic| [Rounding::Down, Rounding::Up].map(f);
                let mut cases = vec![
                    (&p + &q, both(&|r| x.add(&y, bits, r))),
                    (&p * &q, both(&|r| x.mul(&y, bits, r))),
                ];
                if b != 0.0 {
                    cases.push((&p / &q, both(&|r| x.div(&y, bits, r).unwrap())));
                }
                for (exact, ends) in cases {
                    let [low, high] = ends.map(|end| end.to_rational().unwrap());
                    prop_assert!(low <= exact && exact <= high);
                    prop_assert!((high - low) * (BigInt::one() << (bits - 1)) <= exact.abs());
                }
            }
        }
}
