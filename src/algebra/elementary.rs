//! Bounds on pi and on the elementary functions. proofs/irrational.md has their remainders.
//!
//! `bits` is the working precision. The bounds always hold, and a caller who finds them too wide asks
//! again with more.

use std::f64::consts::LOG2_E;

use super::logarithm::near_one;
use super::{BigInt, BigRational, Dyadic, Enclosure, Rounding};

fn whole(value: impl Into<BigInt>) -> Enclosure {
    Enclosure::point(Dyadic::new(value, 0))
}

fn share(count: u64, bits: u32) -> Enclosure {
    Enclosure::from_rational(&BigRational::new_raw(1.into(), count.into()), bits)
}

/// The larger of the sizes of the two ends.
pub(super) fn size(value: &Enclosure) -> Dyadic {
    value.upper().clone().max(-value.lower())
}

/// The sum of a series up to its first term below `2^-bits` after `least` terms. That term must bound
/// the rest. `ratio` gives each term over the one before, from the second on.
fn series(first: Enclosure, least: u64, ratio: impl Fn(u64) -> Enclosure, bits: u32) -> Enclosure {
    let mut sum = first.clone();
    let mut term = first;
    for index in 1.. {
        term = term.mul(&ratio(index), bits);
        sum = sum.add(&term, bits);
        if term.is_zero() || index >= least && size(&term).magnitude() < -i64::from(bits) {
            break;
        }
    }
    sum.add(&Enclosure::new(-&size(&term), size(&term)), bits)
}

/// By Machin's formula.
pub(super) fn pi(bits: u32) -> Enclosure {
    let arctangent = |inverse: u64| {
        let ratio = |k: u64| {
            whole(1 - 2 * k as i64).mul(&share((2 * k + 1) * inverse * inverse, bits), bits)
        };
        series(share(inverse, bits), 0, ratio, bits)
    };
    whole(16).mul(&arctangent(5), bits).add(&whole(-4).mul(&arctangent(239), bits), bits)
}

pub(super) fn exp(x: &Enclosure, bits: u32) -> Enclosure {
    // Each halving costs one squaring, and shortens the series.
    let halvings = (size(x).magnitude().max(0) + i64::from(bits.isqrt()) + 1) as u32;
    let fine = bits + halvings + 8;
    let small = x.mul(&Enclosure::point(Dyadic::new(1, -i64::from(halvings))), fine);
    let root = series(whole(1), 0, |k| small.mul(&share(k, fine), fine), fine);
    (0..halvings).fold(root, |root, _| root.mul(&root, fine))
}

/// The natural logarithm, unless `x` may be 0 or less.
pub(super) fn log(x: &Enclosure, bits: u32) -> Option<Enclosure> {
    let two = near_one(&BigInt::from(2).into(), bits);
    let at = |end: &Dyadic| {
        let shift = end.magnitude();
        let mantissa = end.scaled(-shift).to_rational().filter(|_| end.is_positive())?;
        Some(near_one(&mantissa, bits).add(&two.mul(&whole(shift), bits), bits))
    };
    Some(Enclosure::new(at(x.lower())?.lower().clone(), at(x.upper())?.upper().clone()))
}

/// `None` if `x` may be negative.
pub(super) fn sqrt(x: &Enclosure, bits: u32) -> Option<Enclosure> {
    let end = |side| {
        let half = i64::from(bits) - x.end(side).magnitude() / 2;
        let root = x.end(side).scaled(2 * half).to_integer(side).sqrt();
        Dyadic::new(root + u8::from(side == Rounding::Up), -half)
    };
    (!x.lower().is_negative()).then(|| Enclosure::outward(end))
}

/// The complementary error function.
pub(super) fn erfc(x: &Enclosure, bits: u32) -> Option<Enclosure> {
    if x.upper().is_negative() {
        return Some(whole(2).add(&erfc(&x.neg(), bits)?.neg(), bits));
    }
    let square = x.mul(x, bits);
    let twice = square.add(&square, bits);
    let density = exp(&square.neg(), bits).div(&sqrt(&pi(bits), bits)?, bits)?;
    // The terms of the asymptotic series fall to about exp(-x^2) before they rise.
    if x.lower().is_positive() && square.lower().to_f64() * LOG2_E > f64::from(bits) + 16.0 {
        let inverse = whole(1).div(&twice, bits)?;
        let sum = series(whole(1), 0, |k| whole(1 - 2 * k as i64).mul(&inverse, bits), bits);
        return density.mul(&sum, bits).div(x, bits);
    }
    // From here on each term is less than half of the one before.
    let halving = size(&twice).to_f64() as u64 + 1;
    let sum = series(x.clone(), halving, |k| twice.mul(&share(2 * k + 1, bits), bits), bits);
    Some(whole(1).add(&whole(-2).mul(&density.mul(&sum, bits), bits), bits))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::{Number, Weight};

    /// The expected digits are mpmath's.
    #[test]
    fn the_bounds_hold_known_values_and_are_narrow() {
        const BITS: u32 = 400;
        let of = |text: &str| {
            Enclosure::from_rational(text.parse::<Weight>().unwrap().as_rational().unwrap(), BITS)
        };
        for (found, expected) in [
            (Some(pi(BITS)), "3.141592653589793238462643383279502884197"),
            (Some(exp(&of("-1000/3"), BITS)), "1.718591656056231540366265707256660122403e-145"),
            (Some(exp(&of("1e-30"), BITS)), "1.000000000000000000000000000001000000000"),
            (log(&of("1e-7"), BITS), "-1.611809565095831978812594018279054945321e+1"),
            (sqrt(&of("2e-9"), BITS), "4.472135954999579392818347337462552470881e-5"),
            (erfc(&of("-0.3"), BITS), "1.328626759459127427638914047866756551170"),
            (erfc(&of("7.1"), BITS), "1.007340252085838775128870909196420874288e-23"),
            (erfc(&of("30"), BITS), "2.564656203756111600033397277501447146549e-393"),
        ] {
            let digits = Number::enclosed(found.unwrap(), BITS).decimal(40).unwrap();
            assert_eq!(digits.to_string().parse::<Weight>(), expected.parse());
        }
    }
}
