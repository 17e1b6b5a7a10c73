//! Complex numbers of modest size in fixed point, each with a bound on its error.

use num_bigint::BigInt;
use num_traits::Zero;

use crate::algebra::{Dyadic, Rounding};

/// What a bound that was computed in doubles is multiplied by, to cover their own rounding.
pub(super) const SLACK: f64 = 1.0 + 1e-13;

/// `2^exponent`; zero below the normal doubles, and infinite above them.
pub(super) fn two_to(exponent: i64) -> f64 {
    f64::from_bits(((exponent.clamp(-1023, 1024) + 1023) as u64) << 52)
}

/// An upper bound on `2^-bits` that is a normal double.
pub(super) fn unit(bits: u32) -> f64 {
    two_to(-i64::from(bits.min(400)))
}

/// `value * 2^-bits`, to within 2^-50 of itself or 2^-400.
pub(super) fn approximate(value: &BigInt, bits: u32) -> f64 {
    let (mut words, skipped) =
        (value.iter_u64_digits().rev(), value.iter_u64_digits().len().saturating_sub(2));
    let top = words.by_ref().take(2).fold(0.0, |sum, word| sum * two_to(64) + word as f64);
    let size = top * two_to((64 * skipped as i64 - i64::from(bits)).max(-900));
    if value.sign() == num_bigint::Sign::Minus { -size } else { size }
}

/// The true number is within `error` of `re + i im`, all in units of `2^-bits`.
#[derive(Clone, Debug, Default)]
pub(super) struct Ball {
    pub re: BigInt,
    pub im: BigInt,
    pub error: f64,
}

/// Balls of one precision.
#[derive(Clone, Copy)]
pub(super) struct Balls {
    pub bits: u32,
}

impl Balls {
    pub fn one(self) -> Ball {
        Ball { re: BigInt::from(1) << self.bits, ..Ball::default() }
    }

    /// A real number of which `value` is right to `bits + 2` significant bits, and at most 1.
    pub fn real(self, value: &Dyadic) -> Ball {
        Ball {
            re: value.scaled(self.bits.into()).to_integer(Rounding::Nearest),
            im: BigInt::ZERO,
            error: 1.0,
        }
    }

    /// An upper bound on the modulus of the centre.
    pub fn size(self, a: &Ball) -> f64 {
        approximate(&a.re, self.bits).hypot(approximate(&a.im, self.bits)) * SLACK + unit(400)
    }

    pub fn add(self, a: &Ball, b: &Ball) -> Ball {
        Ball { re: &a.re + &b.re, im: &a.im + &b.im, error: (a.error + b.error) * SLACK }
    }

    pub fn mul(self, a: &Ball, b: &Ball) -> Ball {
        let carried = self.size(a) * b.error + a.error * (self.size(b) + b.error * unit(self.bits));
        let (re, im) = match a.im.is_zero() {
            true => (&a.re * &b.re, &a.re * &b.im),
            false => (&a.re * &b.re - &a.im * &b.im, &a.re * &b.im + &a.im * &b.re),
        };
        Ball { re: re >> self.bits, im: im >> self.bits, error: (carried + 1.5) * SLACK }
    }

    /// `1 + w + ... + w^(terms - 1)`, by doubling, which needs no division near `w = 1`.
    pub fn geometric(self, w: &Ball, terms: u64) -> Ball {
        let (mut sum, mut power) = (Ball::default(), self.one());
        for bit in (0..u64::BITS - terms.leading_zeros()).rev() {
            (sum, power) = (self.add(&sum, &self.mul(&sum, &power)), self.mul(&power, &power));
            if terms >> bit & 1 == 1 {
                (sum, power) = (self.add(&sum, &power), self.mul(&power, w));
            }
        }
        sum
    }
}

/// The roots of unity of an order that is a power of two.
pub(super) struct Roots {
    pub balls: Balls,
    /// At `i`, the first root of order `2^(i+1)`.
    halvings: Vec<Ball>,
}

impl Roots {
    /// By halving angles: `cos(t/2) = sqrt((1 + cos t) / 2)` and `sin(t/2) = sin t / (2 cos(t/2))`.
    /// From a right angle down the cosine is at least 0.7, so its error stays below 2 units and
    /// that of the sine below 12.
    pub fn new(balls: Balls, order: u64) -> Self {
        let one = balls.one().re;
        let mut halvings = vec![
            Ball { re: -&one, ..Ball::default() },
            Ball { im: one.clone(), ..Ball::default() },
        ];
        while halvings.len() < order.ilog2() as usize {
            let last = &halvings[halvings.len() - 1];
            let re = ((&one + &last.re) << (balls.bits - 1)).sqrt();
            halvings.push(Ball { im: (&last.im << (balls.bits - 1)) / &re, re, error: 14.0 });
        }
        halvings.truncate(order.ilog2() as usize);
        Self { balls, halvings }
    }

    pub fn order(&self) -> u64 {
        1 << self.halvings.len()
    }

    /// The first root to the power `index * exponent`.
    pub fn power(&self, index: u64, exponent: i64) -> Ball {
        let turns = index.wrapping_mul(exponent as u64);
        let factors =
            self.halvings.iter().rev().enumerate().filter(|(bit, _)| turns >> bit & 1 == 1);
        factors.fold(self.balls.one(), |product, (_, root)| self.balls.mul(&product, root))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn roots_and_sums_lie_within_their_bounds() {
        let (coarse, fine) =
            (Roots::new(Balls { bits: 70 }, 1 << 40), Roots::new(Balls { bits: 200 }, 1 << 40));
        for index in (0..40).map(|bit| 1 << bit).chain([3, 12_345_678_901, (1 << 40) - 1]) {
            let root = fine.power(index, 1);
            let angle = index as f64 * std::f64::consts::TAU / 2f64.powi(40);
            assert!((approximate(&root.re, 200) - angle.cos()).abs() < 1e-14);
            assert!((approximate(&root.im, 200) - angle.sin()).abs() < 1e-14);
            let rough = coarse.power(index, 1);
            let sums = (coarse.balls.geometric(&rough, 1000), fine.balls.geometric(&root, 1000));
            for (a, b) in [(rough, root), sums] {
                let miss = |a: BigInt, b: BigInt| approximate(&((a << 130) - b), 130);
                assert!(miss(a.re, b.re).hypot(miss(a.im, b.im)) <= a.error + 1e-20);
            }
        }
    }
}
