//! Numbers that carry a bound on their error: complex ones, and power series of three terms.

use num_bigint::BigInt;

use crate::algebra::Dyadic;
use crate::algebra::Rounding::{Down, Up};
use crate::semiring::{Doubles, Real, exponent_of, times_two_to, two_to};

/// What a bound is multiplied by after a few operations in doubles, to cover their own rounding.
const SLACK: f64 = 1.0 + 16.0 * f64::EPSILON;
/// More than a double can lose to underflow.
const TINY: f64 = 1e-305;

/// The true number is `2^exponent` times one that is within `error` roundings of `parts`.
///
/// Two parts are a complex number, whose size is its modulus. Three are the first terms of a power
/// series, whose size is the sum of theirs. In both, a product is at most the product of the sizes.
#[derive(Clone, Debug)]
pub(super) struct Ball<E, const N: usize> {
    parts: [E; N],
    /// An upper bound on the size of `parts`. Only an exact zero has 0.
    size: f64,
    error: f64,
    exponent: i64,
}

/// Balls in one system of floats.
#[derive(Clone, Copy)]
pub(super) struct Balls<S, const N: usize>(pub S);

impl<S: Real, const N: usize> Balls<S, N> {
    /// An upper bound on one rounding.
    fn unit(self) -> f64 {
        two_to(-i64::from(self.0.accuracy().min(900)))
    }

    /// Measures the parts, and scales them where the ball is far from 1 in size.
    #[inline]
    fn finished(self, parts: [S::Elem; N], error: f64, exponent: i64) -> Ball<S::Elem, N> {
        let sizes = parts.each_ref().map(|part| self.0.approximate(part).abs());
        let size = match sizes.iter().sum::<f64>() {
            sum if N == 2 && sum > 1e-140 => sizes.iter().map(|x| x * x).sum::<f64>().sqrt(),
            sum => sum,
        };
        let size = size * (1.0 + 4.0 * f64::EPSILON) + TINY;
        let (error, whole) = (error * SLACK + TINY, size + error * self.unit());
        if (1e-15..1e15).contains(&whole) || !whole.is_finite() {
            return Ball { parts, size, error, exponent };
        }
        let shift = -exponent_of(whole);
        let [size, error] = [size, error].map(|bound| times_two_to(bound, shift) + TINY);
        let parts = parts.map(|part| self.0.scaled(&part, shift));
        // Underflow in the parts is far below a rounding of a ball of size 1.
        Ball { parts, size, error: error + 1e-200, exponent: exponent.saturating_sub(shift) }
    }

    pub fn zero(self) -> Ball<S::Elem, N> {
        Ball { parts: std::array::from_fn(|_| self.0.zero()), size: 0.0, error: 0.0, exponent: 0 }
    }

    pub fn one(self) -> Ball<S::Elem, N> {
        self.real(&self.0.one())
    }

    /// The number with exactly these parts.
    pub fn exactly(self, parts: [S::Elem; N]) -> Ball<S::Elem, N> {
        match parts.iter().all(|part| self.0.is_zero(part)) {
            true => self.zero(),
            false => self.finished(parts, 0.0, 0),
        }
    }

    pub fn real(self, value: &S::Elem) -> Ball<S::Elem, N> {
        self.exactly(std::array::from_fn(|i| if i == 0 { value.clone() } else { self.0.zero() }))
    }

    pub fn of_double(self, value: f64) -> Ball<S::Elem, N> {
        self.real(&self.0.exactly(value))
    }

    /// A ball in doubles that holds this one.
    pub fn in_doubles(self, a: &Ball<S::Elem, N>) -> Ball<f64, N> {
        let doubles = Balls::<_, N>(Doubles);
        let parts = a.parts.each_ref().map(|part| self.0.approximate(part));
        let error = 2.1 * a.size + a.error * self.unit() / doubles.unit();
        doubles.finished(parts, error, a.exponent)
    }

    /// The same ball in these floats.
    pub fn of_doubles(self, a: &Ball<f64, N>) -> Ball<S::Elem, N> {
        let error = a.error * Balls::<_, N>(Doubles).unit() / self.unit();
        self.finished(a.parts.map(|part| self.0.exactly(part)), error, a.exponent)
    }

    /// A number whose first parts are these, each to within a rounding.
    pub fn near(self, parts: &[Dyadic]) -> Ball<S::Elem, N> {
        let present = parts.iter().filter(|part| !part.is_zero());
        let Some(exponent) = present.map(Dyadic::magnitude).max() else { return self.zero() };
        let part = |i: usize| parts.get(i).map(|part| self.0.nearest(&part.scaled(-exponent)));
        let parts = std::array::from_fn(|i| part(i).unwrap_or_else(|| self.0.zero()));
        self.finished(parts, 2.1 * N as f64, exponent)
    }

    /// Every number of size at most `radius * 2^exponent`.
    pub fn around(self, radius: f64, exponent: i64) -> Ball<S::Elem, N> {
        if radius == 0.0 {
            return self.zero();
        }
        let shift = exponent_of(radius).min(1023);
        let bits = i64::from(self.0.accuracy());
        let error = times_two_to(radius, bits.min(900) - shift);
        let exponent = exponent.saturating_add(shift + bits - bits.min(900));
        self.finished(self.zero().parts, error, exponent)
    }

    pub fn scaled(self, a: Ball<S::Elem, N>, exponent: i64) -> Ball<S::Elem, N> {
        Ball { exponent: a.exponent.saturating_add(exponent), ..a }
    }

    pub fn add(self, a: &Ball<S::Elem, N>, b: &Ball<S::Elem, N>) -> Ball<S::Elem, N> {
        let s = self.0;
        let (high, low) = if a.exponent >= b.exponent { (a, b) } else { (b, a) };
        if high.size == 0.0 || low.size == 0.0 {
            return if high.size == 0.0 { low } else { high }.clone();
        }
        let shift = low.exponent.saturating_sub(high.exponent);
        let part = |i: usize| match shift {
            0 => s.add(&high.parts[i], &low.parts[i]),
            _ => s.add(&high.parts[i], &s.scaled(&low.parts[i], shift)),
        };
        let [first, other] = [high, low].map(|ball| ball.error + 1.01 * ball.size);
        let error = first + times_two_to(other, shift) + 1e-200;
        self.finished(std::array::from_fn(part), error, high.exponent)
    }

    pub fn mul(self, a: &Ball<S::Elem, N>, b: &Ball<S::Elem, N>) -> Ball<S::Elem, N> {
        if a.size == 0.0 || b.size == 0.0 {
            return self.zero();
        }
        let s = self.0;
        let mut parts = self.zero().parts;
        for (i, x) in a.parts.iter().enumerate().filter(|part| !s.is_zero(part.1)) {
            for (j, y) in b.parts.iter().enumerate() {
                if i + j < N {
                    s.add_product(&mut parts[i + j], x, y);
                } else if N == 2 {
                    s.add_product(&mut parts[0], &s.neg(x), y);
                }
            }
        }
        let carried = a.size * b.error + a.error * (b.size + b.error * self.unit());
        let error = carried + 4.3 * a.size * b.size + 1e-200;
        self.finished(parts, error, a.exponent.saturating_add(b.exponent))
    }

    pub fn power(self, base: &Ball<S::Elem, N>, exponent: u64) -> Ball<S::Elem, N> {
        let Some(top) = exponent.checked_ilog2() else { return self.one() };
        (0..top).rev().fold(base.clone(), |power, bit| {
            let square = self.mul(&power, &power);
            if exponent >> bit & 1 == 1 { self.mul(&square, base) } else { square }
        })
    }

    /// `1 + w + ... + w^(terms - 1)`, by doubling, which needs no division near `w = 1`.
    pub fn geometric(self, w: &Ball<S::Elem, N>, terms: u64) -> Ball<S::Elem, N> {
        let mut sum = self.zero();
        let mut power = self.one();
        for bit in (0..u64::BITS - terms.leading_zeros()).rev() {
            (sum, power) = (self.add(&sum, &self.mul(&sum, &power)), self.mul(&power, &power));
            if terms >> bit & 1 == 1 {
                (sum, power) = (self.add(&sum, &power), self.mul(&power, w));
            }
        }
        sum
    }

    /// An upper bound on the size of the true number, in units of `2^exponent`. It is infinite
    /// where the bounds were lost.
    pub fn size(self, a: &Ball<S::Elem, N>, exponent: i64) -> f64 {
        Self::in_units(a, a.size + a.error * self.unit(), exponent)
    }

    /// The same for the error.
    pub fn error(self, a: &Ball<S::Elem, N>, exponent: i64) -> f64 {
        Self::in_units(a, a.error, exponent.saturating_add(self.0.accuracy().into()))
    }

    fn in_units(a: &Ball<S::Elem, N>, bound: f64, exponent: i64) -> f64 {
        match times_two_to(bound, a.exponent.saturating_sub(exponent)) {
            _ if a.size == 0.0 => 0.0,
            bound if bound.is_nan() => f64::INFINITY,
            bound => bound * (1.0 + 4.0 * f64::EPSILON) + TINY,
        }
    }

    /// A part of the centre.
    pub fn part(self, a: &Ball<S::Elem, N>, index: usize) -> Dyadic {
        self.0.value(&a.parts[index]).unwrap_or_default().scaled(a.exponent)
    }

    /// An upper bound on the error, unless it was lost.
    pub fn radius(self, a: &Ball<S::Elem, N>) -> Option<Dyadic> {
        let error = Dyadic::from_f64(a.error).filter(|_| a.size.is_finite())?;
        Some(error.scaled(a.exponent.saturating_sub(self.0.accuracy().into())))
    }

    /// Bounds on a part, unless they were lost.
    pub fn ends(self, a: &Ball<S::Elem, N>, index: usize) -> Option<[Dyadic; 2]> {
        let centre = self.part(a, index);
        let radius = self.radius(a)?;
        let bits = self.0.accuracy() + 16;
        Some([centre.add(&-&radius, bits, Down), centre.add(&radius, bits, Up)])
    }
}

/// A complex ball.
pub(super) type Complex<S> = Ball<<S as crate::semiring::Semiring>::Elem, 2>;

/// The roots of unity of an order that is a power of two.
pub(super) struct Roots<S: Real> {
    pub balls: Balls<S, 2>,
    /// At `i`, the first root of order `2^(i+1)`.
    halvings: Vec<Complex<S>>,
}

impl<S: Real> Roots<S> {
    /// By halving angles in integers: `cos(t/2) = sqrt((1 + cos t) / 2)` and
    /// `sin(t/2) = sin t / (2 cos(t/2))`. From a right angle down the cosine is at least 0.7, so its
    /// error stays below 2 units and that of the sine below 12, which is less than a rounding.
    pub fn new(s: S, order: u64) -> Self {
        let balls = Balls(s);
        let bits = s.accuracy() + 8;
        let one = BigInt::from(1) << bits;
        let mut halvings = vec![[-&one, BigInt::ZERO], [BigInt::ZERO, one.clone()]];
        while halvings.len() < order.ilog2() as usize {
            let [cosine, sine] = &halvings[halvings.len() - 1];
            let half = ((&one + cosine) << (bits - 1)).sqrt();
            halvings.push([half.clone(), (sine << (bits - 1)) / half]);
        }
        halvings.truncate(order.ilog2() as usize);
        let root =
            |parts: [BigInt; 2]| balls.near(&parts.map(|x| Dyadic::new(x, -i64::from(bits))));
        Self { balls, halvings: halvings.into_iter().map(root).collect() }
    }

    pub fn order(&self) -> u64 {
        1 << self.halvings.len()
    }

    /// The first root to the power `index * exponent`.
    pub fn power(&self, index: u64, exponent: i64) -> Complex<S> {
        let turns = index.wrapping_mul(exponent as u64);
        let factors =
            self.halvings.iter().rev().enumerate().filter(|(bit, _)| turns >> bit & 1 == 1);
        factors.fold(self.balls.one(), |product, (_, root)| self.balls.mul(&product, root))
    }

    /// An upper bound on the angle between roots that are `apart`.
    pub fn angle(&self, apart: u64) -> f64 {
        std::f64::consts::TAU * apart as f64 / self.order() as f64 * SLACK
    }

    /// The roots in the upper half of the circle that `dismisses(middle, reach)` does not rule out.
    /// It is asked about whole arcs, which are halved where it declines.
    pub fn remaining<E>(
        &self,
        mut dismisses: impl FnMut(u64, u64) -> Result<bool, E>,
    ) -> Result<Vec<u64>, E> {
        let half = self.order() / 2;
        // Near the real axis nothing can be dismissed, and arcs may grow with their distance from it.
        let mut arcs: Vec<_> =
            (3..half.ilog2().max(3)).map(|bit| ((1 << bit) + 1, 2 << bit)).collect();
        let mut points: Vec<u64> = (0..=half.min(8)).collect();
        while let Some((first, last)) = arcs.pop() {
            let middle = u64::midpoint(first, last);
            if dismisses(middle, last - middle)? {
                continue;
            } else if last - first < 2 {
                points.extend(first..=last);
            } else {
                arcs.extend([(first, middle), (middle + 1, last)]);
            }
        }
        Ok(points)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::semiring::{BigFloats, Pairs, SignedLimbs};

    fn within_bounds<S: Real>(s: S) {
        let coarse = Roots::new(s, 1 << 40);
        let fine = Roots::new(BigFloats::new(1200), 1 << 40);
        for index in (0..40).map(|bit| 1 << bit).chain([3, 12_345_678_901, (1 << 40) - 1]) {
            let rough = coarse.power(index, 1);
            let root = fine.power(index, 1);
            let angle = fine.angle(index);
            assert!((fine.balls.part(&root, 0).to_f64() - angle.cos()).abs() < 1e-13);
            assert!((fine.balls.part(&root, 1).to_f64() - angle.sin()).abs() < 1e-13);
            let sums = (coarse.balls.geometric(&rough, 1000), fine.balls.geometric(&root, 1000));
            let powers = (coarse.balls.power(&sums.0, 500), fine.balls.power(&sums.1, 500));
            for (a, b) in [(rough, root), sums, powers] {
                for part in 0..2 {
                    let [low, high] = coarse.balls.ends(&a, part).unwrap();
                    assert!((low..=high).contains(&fine.balls.part(&b, part)), "{index}");
                }
            }
        }
        let root = coarse.power(12_345_678_901, 1);
        assert!(coarse.balls.error(&root, -i64::from(s.accuracy())) < 400.0);
    }

    #[test]
    fn roots_sums_and_powers_lie_within_their_bounds() {
        within_bounds(Doubles);
        within_bounds(Pairs);
        within_bounds(SignedLimbs::<3>);
        within_bounds(SignedLimbs::<7>);
        within_bounds(BigFloats::new(1000));
    }
}
