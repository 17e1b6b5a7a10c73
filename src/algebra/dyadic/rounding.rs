//! The directions of rounding, and quotients of big integers in each.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Zero;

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
    /// Whether `floor + fraction` goes up, given how a non-zero fraction compares with 1/2.
    pub(super) fn goes_up(self, is_floor_odd: bool, to_half: Ordering) -> bool {
        match self {
            Self::Down => false,
            Self::Up => true,
            Self::Nearest => to_half.is_gt() || (to_half.is_eq() && is_floor_odd),
        }
    }

    fn apply(self, floor: BigInt, to_half: Ordering) -> BigInt {
        if self.goes_up(floor.is_odd(), to_half) { floor + 1 } else { floor }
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
