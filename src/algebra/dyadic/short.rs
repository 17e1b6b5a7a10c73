//! The operations on floats whose mantissas fit two machine words, which allocate nothing.
//!
//! Where an exact result would not fit, the bits that are cut off set the last one that is kept. With
//! two bits to spare, such a result rounds as the exact one does, in every direction.

use super::Rounding;

/// The most bits of a short mantissa, and of a result that is rounded from one that was cut.
pub const SHORT_BITS: u32 = 120;
/// The most bits of a term or a product before it is rounded. A sum of two still fits an `i128`.
const ROOM: u32 = 126;

/// The number `mantissa * 2^exponent`.
#[derive(Clone, Copy)]
pub(super) struct Short {
    pub mantissa: i128,
    pub exponent: i64,
}

pub(super) fn bits_of(magnitude: u128) -> u32 {
    u128::BITS - magnitude.leading_zeros()
}

impl Short {
    fn bits(self) -> u32 {
        bits_of(self.mantissa.unsigned_abs())
    }

    fn signed(magnitude: u128, is_negative: bool, exponent: i64) -> Self {
        let mantissa = magnitude as i128;
        Self { mantissa: if is_negative { -mantissa } else { mantissa }, exponent }
    }

    pub fn round(self, bits: u32, rounding: Rounding) -> Self {
        let excess = self.bits().saturating_sub(bits.max(1));
        if excess == 0 {
            return self;
        }
        let floor = self.mantissa >> excess;
        let rest = self.mantissa - (floor << excess);
        let to_half = rest.cmp(&(1 << (excess - 1)));
        let goes_up = rest != 0 && rounding.goes_up(floor % 2 != 0, to_half);
        Self {
            mantissa: floor + i128::from(goes_up),
            exponent: self.exponent.saturating_add(excess.into()),
        }
    }

    /// The sum of two numbers that are not zero, if it can be rounded to `bits`.
    pub fn sum(self, other: Self, bits: u32) -> Option<Self> {
        let (high, low) =
            if self.exponent >= other.exponent { (self, other) } else { (other, self) };
        let gap = high.exponent.abs_diff(low.exponent);
        let lift = ROOM - high.bits();
        if gap <= u64::from(lift) {
            return Some(Self { mantissa: (high.mantissa << gap) + low.mantissa, ..low });
        }
        // The lifted term is even, and so far the larger that the sum cancels at most one of its bits.
        let cut = (gap - u64::from(lift)).min(ROOM.into());
        let floor = low.mantissa >> cut;
        let kept = floor | i128::from(floor << cut != low.mantissa);
        (bits <= SHORT_BITS).then_some(Self {
            mantissa: (high.mantissa << lift) + kept,
            exponent: high.exponent - i64::from(lift),
        })
    }

    /// The product, if it can be rounded to `bits`.
    pub fn product(self, other: Self, bits: u32) -> Option<Self> {
        let is_negative = (self.mantissa < 0) != (other.mantissa < 0);
        let exponent = self.exponent.saturating_add(other.exponent);
        let (low, high) =
            self.mantissa.unsigned_abs().carrying_mul(other.mantissa.unsigned_abs(), 0);
        let length = if high == 0 { bits_of(low) } else { u128::BITS + bits_of(high) };
        if length <= ROOM {
            return Some(Self::signed(low, is_negative, exponent));
        }
        let cut = length - ROOM;
        let is_inexact = low.trailing_zeros() < cut;
        let kept = high << (u128::BITS - cut) | low >> cut | u128::from(is_inexact);
        let exponent = exponent.saturating_add(cut.into());
        (bits <= SHORT_BITS).then_some(Self::signed(kept, is_negative, exponent))
    }

    /// The quotient by a number that is not zero, if it can be rounded to `bits`.
    pub fn quotient(self, other: Self, bits: u32) -> Option<Self> {
        if bits > SHORT_BITS {
            return None;
        }
        let dividend = self.mantissa.unsigned_abs();
        let divisor = other.mantissa.unsigned_abs();
        let mut quotient = dividend / divisor;
        let mut remainder = dividend % divisor;
        let mut exponent = self.exponent.saturating_sub(other.exponent);
        // This is long division, by as many bits at a time as the remainder has room for.
        while remainder != 0 && bits_of(quotient) < bits + 2 {
            let step = (u128::BITS - other.bits()).min(ROOM - bits_of(quotient));
            let shifted = remainder << step;
            quotient = quotient << step | (shifted / divisor);
            remainder = shifted % divisor;
            exponent = exponent.saturating_sub(step.into());
        }
        let is_negative = (self.mantissa < 0) != (other.mantissa < 0);
        Some(Self::signed(quotient | u128::from(remainder != 0), is_negative, exponent))
    }
}
