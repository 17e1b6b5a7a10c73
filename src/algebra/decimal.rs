//! Correctly rounded decimal forms of rationals and binary floats.

use std::cell::RefCell;
use std::f64::consts::{LOG2_10, LOG10_2};
use std::fmt;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, Zero};

use super::dyadic::SHORT_BITS;
use super::rational::power_of_ten;
use super::{Dyadic, Enclosure, Rounding};

/// With so many bits beyond its digits, the first attempt at a decimal nearly always decides them.
const SPARE_BITS: u32 = 48;

/// A decimal number with a definite count of significant digits. It prints as `1.250e-1`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Decimal {
    negative: bool,
    /// No leading zero; empty for the number zero.
    digits: String,
    /// The power of ten of the first digit.
    exponent: i64,
}

impl Decimal {
    /// A rational, rounded to `digits` significant digits (at least one).
    pub fn from_rational(value: &BigRational, digits: u32, rounding: Rounding) -> Self {
        if value.is_zero() {
            return Self::default();
        }
        let magnitude = value.numer().bits() as i64 - value.denom().bits() as i64;
        let negative = value.is_negative();
        Self::search(magnitude, negative, digits, rounding, |scale, rounding| {
            let power = power_of_ten(scale.unsigned_abs());
            if scale >= 0 {
                rounding.divide(&(value.numer() * power), value.denom())
            } else {
                rounding.divide(value.numer(), &(value.denom() * power))
            }
        })
    }

    /// A binary float, rounded to `digits` significant digits (at least one).
    pub fn from_dyadic(value: &Dyadic, digits: u32, rounding: Rounding) -> Self {
        if value.is_zero() {
            return Self::default();
        }
        let magnitude = value.magnitude();
        let negative = value.is_negative();
        let bits =
            ((f64::from(digits) * LOG2_10) as u32).saturating_add(SPARE_BITS).max(SHORT_BITS);
        Self::search(magnitude, negative, digits, rounding, |scale, rounding| {
            scaled_integer(value, scale, bits, rounding)
        })
    }

    /// Finds the power of ten at which `scaled(s, rounding)`, the number times `10^s` as an
    /// integer, has the wanted count of digits. The number is near `2^magnitude`.
    fn search(
        magnitude: i64,
        negative: bool,
        digits: u32,
        rounding: Rounding,
        scaled: impl Fn(i64, Rounding) -> BigInt,
    ) -> Self {
        let digits = i64::from(digits.max(1));
        let toward_zero = if negative { Rounding::Up } else { Rounding::Down };
        let mut exponent = (magnitude as f64 * LOG10_2).floor() as i64;
        loop {
            let scale = digits - 1 - exponent;
            let truncated = scaled(scale, toward_zero);
            let length = digits_of(&truncated).len() as i64;
            if length == digits {
                let mut text = digits_of(&scaled(scale, rounding));
                // 9.99 rounds to 10.0, which has a digit too many.
                exponent += text.len() as i64 - digits;
                text.truncate(digits as usize);
                return Self { negative, digits: text, exponent };
            }
            exponent += length - digits;
        }
    }

    /// The count of significant digits; 0 for the number zero.
    pub fn digits(&self) -> usize {
        self.digits.len()
    }

    /// The power of ten of the first digit.
    pub fn exponent(&self) -> i64 {
        self.exponent
    }

    /// The same number without trailing zeros.
    #[must_use]
    pub fn trimmed(mut self) -> Self {
        self.digits.truncate(self.digits.trim_end_matches('0').len());
        self
    }

    /// The sign and digits with a point after the first: `-1.25` of `-1.25e-1`.
    pub(crate) fn significand(&self) -> String {
        self.with_point(1)
    }

    /// The form without an exponent, `0.125`, if it is short and adds no digit that may not hold.
    /// With `exact`, trailing zeros may be added.
    pub(crate) fn positional(&self, exact: bool) -> Option<String> {
        let sign = if self.negative { "-" } else { "" };
        match self.exponent {
            _ if self.digits.is_empty() => Some("0".to_owned()),
            e @ -3..0 => Some(format!("{sign}0.{}{}", "0".repeat((-e - 1) as usize), self.digits)),
            e @ 0..16 if (e as usize) < self.digits.len() => Some(self.with_point(e as usize + 1)),
            e @ 0..16 if exact => Some(format!("{sign}{:0<1$}", self.digits, e as usize + 1)),
            _ => None,
        }
    }

    fn with_point(&self, position: usize) -> String {
        let sign = if self.negative { "-" } else { "" };
        match self.digits.split_at_checked(position) {
            None => "0".to_owned(),
            Some((whole, "")) => format!("{sign}{whole}"),
            Some((whole, fraction)) => format!("{sign}{whole}.{fraction}"),
        }
    }
}

/// The digits of a whole number, with no sign. Zero has none.
fn digits_of(whole: &BigInt) -> String {
    match u64::try_from(whole.magnitude()) {
        Ok(0) => String::new(),
        Ok(word) => word.to_string(),
        Err(_) => whole.magnitude().to_string(),
    }
}

/// Bounds on `5^exponent` of `bits` bits or more. Neighbours in a distribution need nearly the same
/// power, so its large factor is kept for the next call.
fn power_of_five(exponent: u64, bits: u32) -> Enclosure {
    thread_local! {
        static LATEST: RefCell<((u64, u32), Enclosure)> = RefCell::default();
    }
    let small = exponent % 27;
    let five = Dyadic::new(5, 0);
    let key = (exponent - small, bits.checked_next_multiple_of(SHORT_BITS).unwrap_or(bits));
    let factor = Dyadic::new(5u64.pow(small as u32), 0);
    LATEST.with_borrow_mut(|latest| {
        if latest.0 != key {
            *latest = (key, Enclosure::outward(|side| five.pow(key.0, key.1, side)));
        }
        Enclosure::outward(|side| latest.1.end(side).mul(&factor, bits, side))
    })
}

/// `value * 10^scale`, rounded to an integer. The power may have 10^17 digits, so it is enclosed
/// at rising precision. That ends: a product on a rounding boundary has a short power of five,
/// which is soon held exactly.
fn scaled_integer(value: &Dyadic, scale: i64, mut bits: u32, rounding: Rounding) -> BigInt {
    let value = value.scaled(scale);
    loop {
        let power = power_of_five(scale.unsigned_abs(), bits);
        if scale >= 0 && power.lower() == power.upper() {
            return value.mul(power.lower(), u32::MAX, rounding).to_integer(rounding);
        }
        let candidates = [Rounding::Down, Rounding::Up].map(|side| {
            // The larger factor moves the result away from zero; the larger divisor, toward it.
            let larger = (side == Rounding::Up) ^ value.is_negative() ^ (scale < 0);
            let power = if larger { power.upper() } else { power.lower() };
            let end = if scale < 0 {
                value.div(power, bits, side).unwrap_or_default()
            } else {
                value.mul(power, bits, side)
            };
            end.to_integer(rounding)
        });
        let [low, high] = candidates;
        if low == high {
            return low;
        }
        bits = bits.saturating_mul(2);
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.digits.is_empty() {
            return f.pad("0");
        }
        f.pad(&format!("{}e{}", self.significand(), self.exponent))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::cases(1000))]
        #[test]
        fn agrees_with_the_standard_library(
            x in prop_oneof![prop::num::f64::NORMAL, (1i32..20000).prop_map(|k| f64::from(k) / -16.0)],
            digits in 1u32..25,
        ) {
            let expected = format!("{x:.*e}", digits as usize - 1);
            let dyadic = Dyadic::from_f64(x).unwrap();
            let exact = BigRational::from_float(x).unwrap();
            prop_assert_eq!(Decimal::from_dyadic(&dyadic, digits, Rounding::Nearest).to_string(), expected);
            for rounding in [Rounding::Down, Rounding::Up, Rounding::Nearest] {
                prop_assert_eq!(
                    Decimal::from_dyadic(&dyadic, digits, rounding),
                    Decimal::from_rational(&exact, digits, rounding)
                );
            }
        }
    }

    #[test]
    fn directed_rounding_carries_across_a_power_of_ten() {
        let value = BigRational::new(9999.into(), 10000.into());
        let shown = |rounding| Decimal::from_rational(&value, 3, rounding).to_string();
        assert_eq!(shown(Rounding::Down), "9.99e-1");
        assert_eq!(shown(Rounding::Up), "1.00e0");
    }

    #[test]
    fn prints_an_exponent_of_eighteen_digits() {
        // log10(2) = 0.301029995663981195 213738894..., and 10^(1 - 0.213738894...) = 6.11309...
        let tiny = Dyadic::new(1, -1_000_000_000_000_000_000);
        let shown = Decimal::from_dyadic(&tiny, 5, Rounding::Nearest).to_string();
        assert_eq!(shown, "6.1131e-301029995663981196");
    }
}
