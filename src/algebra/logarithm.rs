//! Logarithms of fractions, correctly rounded.

use std::f64::consts::LN_2;

use num_traits::{One, ToPrimitive};

use super::{BigInt, BigRational, Dyadic, Enclosure, Rounding};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Base {
    Two,
    E,
}

/// Bounds on the natural logarithm of a number from 1/2 to 2, as `2 atanh z` with `|z| <= 1/3`.
pub(super) fn near_one(value: &BigRational, bits: u32) -> Enclosure {
    let z = Enclosure::from_rational(&((value - BigInt::one()) / (value + BigInt::one())), bits);
    let square = z.mul(&z, bits);
    let mut power = z.add(&z, bits);
    let terms = i64::from(bits / 3 + 1);
    // The terms that are left out sum to less than 9^-terms.
    let rest = Dyadic::new(1, -3 * terms);
    let mut sum = Enclosure::new(-&rest, rest);
    for term in 0..terms {
        let share =
            Enclosure::from_rational(&BigRational::new_raw(1.into(), (2 * term + 1).into()), bits);
        (sum, power) = (sum.add(&power.mul(&share, bits), bits), power.mul(&square, bits));
    }
    sum
}

/// `scale` times the logarithm of a positive fraction, which need not be reduced, as a whole number.
/// Doubles decide it unless they come near a boundary.
pub(crate) fn rounded(value: &BigRational, base: Base, scale: u32, rounding: Rounding) -> i64 {
    let [above, below] = [value.numer(), value.denom()];
    let log2 = |whole: &BigInt| Dyadic::new(whole.clone(), 0).log2();
    let rough =
        (log2(above) - log2(below)) * f64::from(scale) * if base == Base::E { LN_2 } else { 1.0 };
    // A thousand times what a few operations in doubles can err by.
    let margin = 1e-12 * (above.bits() + below.bits()) as f64 * f64::from(scale);
    let round = |x: f64| Dyadic::from_f64(x).unwrap_or_default().to_integer(rounding);
    let mut whole = Some(round(rough - margin)).filter(|low| *low == round(rough + margin));
    let shift = above.bits() as i64 - below.bits() as i64;
    let mut bits = 128;
    while whole.is_none() {
        let mantissa = BigRational::new(above << (-shift).max(0), below << shift.max(0));
        // Only these logarithms are fractions, so all others get away from a boundary.
        if mantissa.is_one() && (base == Base::Two || shift == 0) {
            return shift * i64::from(scale);
        }
        let two = near_one(&BigInt::from(2).into(), bits);
        let fraction = near_one(&mantissa, bits);
        let natural = fraction.add(&two.mul(&Enclosure::point(Dyadic::new(shift, 0)), bits), bits);
        let log = if base == Base::E { Some(natural) } else { natural.div(&two, bits) };
        let scaled = log.unwrap_or_default().mul(&Enclosure::point(Dyadic::new(scale, 0)), bits);
        whole = Some(scaled.lower().to_integer(rounding))
            .filter(|low| *low == scaled.upper().to_integer(rounding));
        bits *= 2;
    }
    whole.and_then(|whole| whole.to_i64()).unwrap_or(0)
}
