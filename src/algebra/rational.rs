//! Operations on big rationals that avoid `num-rational`'s slow paths: its binary gcd is
//! quadratic in the larger operand, and its comparison recurses through a continued fraction.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Pow, Signed, ToPrimitive, Zero};

/// The non-negative greatest common divisor, by Lehmer's method (Knuth, TAOCP 2, 4.5.2 L).
pub(crate) fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    if let (Some(a), Some(b)) = (a.magnitude().to_u64(), b.magnitude().to_u64()) {
        return a.gcd(&b).into();
    }
    let mut a = a.abs();
    let mut b = b.abs();
    if a < b {
        std::mem::swap(&mut a, &mut b);
    }
    while !b.is_zero() {
        let shift = a.bits().saturating_sub(62);
        let leading = |x: &BigInt| (x >> shift).to_i64().unwrap_or(0);
        let mut x = leading(&a);
        let mut y = leading(&b);
        let mut p = 1i64;
        let mut q = 0i64;
        let mut r = 0i64;
        let mut s = 1i64;
        while y + r != 0 && y + s != 0 && (x + p) / (y + r) == (x + q) / (y + s) {
            let quotient = (x + p) / (y + r);
            (p, r) = (r, p - quotient * r);
            (q, s) = (s, q - quotient * s);
            (x, y) = (y, x - quotient * y);
        }
        (a, b) = if q == 0 {
            let remainder = &a % &b;
            (b, remainder)
        } else {
            (&a * p + &b * q, &a * r + &b * s)
        };
    }
    a
}

pub(crate) fn lcm(a: &BigInt, b: &BigInt) -> BigInt {
    a * (b / gcd(a, b))
}

/// `numerator / denominator` in lowest terms, for a positive denominator.
pub(crate) fn reduced(numerator: BigInt, denominator: BigInt) -> BigRational {
    if denominator.is_one() {
        return BigRational::new_raw(numerator, denominator);
    }
    let common = gcd(&numerator, &denominator);
    BigRational::new_raw(numerator / &common, denominator / common)
}

/// `numerator / denominator` in lowest terms, when every prime factor of the positive
/// `denominator` divides the much smaller `base`.
pub(crate) fn reduced_by_factors(
    mut numerator: BigInt,
    mut denominator: BigInt,
    base: &BigInt,
) -> BigRational {
    let (Some(above), Some(below)) = (numerator.trailing_zeros(), denominator.trailing_zeros())
    else {
        return BigRational::zero();
    };
    numerator >>= above.min(below);
    denominator >>= above.min(below);
    // Squaring the common factor finds a high power of it in few rounds.
    let mut candidate = base >> base.trailing_zeros().unwrap_or(0);
    while !candidate.is_one() {
        let common = gcd(&gcd(&candidate, &numerator), &denominator);
        if !common.is_one() {
            numerator /= &common;
            denominator /= &common;
        }
        candidate = &common * &common;
    }
    BigRational::new_raw(numerator, denominator)
}

pub(crate) fn add(a: &BigRational, b: &BigRational) -> BigRational {
    if a.denom() == b.denom() {
        return reduced(a.numer() + b.numer(), a.denom().clone());
    }
    // Knuth, TAOCP 2, 4.5.1: only the denominators' common factor can cancel.
    let shared = gcd(a.denom(), b.denom());
    let left = a.denom() / &shared;
    let right = b.denom() / &shared;
    let sum = a.numer() * &right + b.numer() * &left;
    let common = gcd(&sum, &shared);
    BigRational::new_raw(sum / &common, left * (b.denom() / common))
}

pub(crate) fn mul(a: &BigRational, b: &BigRational) -> BigRational {
    if a.is_integer() && b.is_integer() {
        return BigRational::from_integer(a.numer() * b.numer());
    }
    let ab = gcd(a.numer(), b.denom());
    let ba = gcd(b.numer(), a.denom());
    BigRational::new_raw((a.numer() / &ab) * (b.numer() / &ba), (a.denom() / ba) * (b.denom() / ab))
}

pub(crate) fn compare(a: &BigRational, b: &BigRational) -> Ordering {
    (a.numer() * b.denom()).cmp(&(b.numer() * a.denom()))
}

pub(crate) fn power_of_ten(exponent: u64) -> BigInt {
    Pow::pow(BigInt::from(10), exponent)
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn integer() -> impl Strategy<Value = BigInt> {
        prop::collection::vec(any::<u8>(), 0..40).prop_map(|b| BigInt::from_signed_bytes_le(&b))
    }

    proptest! {
        #![proptest_config(crate::testing::cases(300))]
        #[test]
        fn agrees_with_num_rational(a in integer(), b in integer(), c in integer(), d in integer()) {
            prop_assert_eq!(gcd(&(&a * &c), &(&b * &c)), (&a * &c).gcd(&(&b * &c)));
            let x = BigRational::new(a, b.abs() + 1);
            let y = BigRational::new(c, (b.abs() + 1) * (d.abs() + 1));
            prop_assert_eq!(add(&x, &y).into_raw(), (&x + &y).into_raw());
            prop_assert_eq!(add(&x, &-&x).into_raw(), BigRational::zero().into_raw());
            prop_assert_eq!(mul(&x, &y).into_raw(), (&x * &y).into_raw());
            prop_assert_eq!(compare(&x, &y), x.cmp(&y));
        }

        #[test]
        fn known_factors_reduce_fully(a in integer(), base in 1u32..400, part in 1u32..30, k in 0u32..40) {
            let numerator = a * Pow::pow(BigInt::from(part), k);
            let denominator: BigInt = Pow::pow(BigInt::from(base), 25u32);
            let expected = BigRational::new(numerator.clone(), denominator.clone());
            let found = reduced_by_factors(numerator, denominator, &base.into());
            prop_assert_eq!(found.into_raw(), expected.into_raw());
        }
    }
}
