//! Polynomials of either sign, in powers of a variable and of its reciprocal.

use crate::engine::inversion::ball::{Ball, Balls, Complex, Roots};
use crate::semiring::{Real, two_to};

/// What a sum of up to a million doubles is multiplied by, to cover its rounding.
pub(super) const SLACK: f64 = 1.0 + 1e-9;

/// `2^exponent` times the sum of `terms[k] w^(first + k)`.
pub(super) struct Polynomial<S: Real> {
    pub first: i64,
    pub terms: Vec<S::Elem>,
    pub exponent: i64,
    /// An upper bound on the sum of the sizes of the terms.
    pub size: f64,
    /// The same for the difference from the true polynomial.
    error: f64,
}

impl<S: Real> Polynomial<S> {
    pub fn new(s: S, first: i64, mut terms: Vec<S::Elem>) -> Self {
        while terms.pop_if(|term| s.is_zero(term)).is_some() {}
        let size = terms.iter().map(|term| s.approximate(term).abs()).sum::<f64>() * SLACK + 1e-300;
        Self { first, terms, exponent: 0, size, error: 0.0 }
    }

    /// With an error that is larger by this share of its size.
    pub fn off_by(self, share: f64) -> Self {
        Self { error: (self.error + share * (self.size + self.error)) * SLACK, ..self }
    }

    pub fn scaled(self, exponent: i64) -> Self {
        Self { exponent: self.exponent + exponent, ..self }
    }

    /// The sum of the terms, which errs by as many roundings of the size as there are terms.
    pub fn sum(&self, s: S) -> f64 {
        s.approximate(&self.terms.iter().fold(s.zero(), |sum, term| s.add(&sum, term)))
    }

    /// An upper bound on the true polynomial at 1, if it has no negative term.
    pub fn largest(&self, s: S) -> f64 {
        let rounding = (self.terms.len() as f64 * 1.01) * two_to(-i64::from(s.accuracy()));
        (self.sum(s) + rounding * self.size + self.error) * (1.0 + 4.0 * f64::EPSILON)
    }

    fn with_error<const N: usize>(
        &self,
        balls: Balls<S, N>,
        value: &Ball<S::Elem, N>,
    ) -> Ball<S::Elem, N> {
        balls.scaled(balls.add(value, &balls.around(self.error, 0)), self.exponent)
    }

    /// The value at `w`, of size 1 or less but for a trifle, given `w^first`.
    pub fn at<const N: usize>(
        &self,
        balls: Balls<S, N>,
        w: &Ball<S::Elem, N>,
        lowest: &Ball<S::Elem, N>,
    ) -> Ball<S::Elem, N> {
        let term = |sum, term| balls.add(&balls.mul(&sum, w), &balls.real(term));
        self.with_error(
            balls,
            &balls.mul(&self.terms.iter().rev().fold(balls.zero(), term), lowest),
        )
    }

    /// The sum of the sizes of the terms of a derivative by the angle.
    fn derivative(&self, s: S, order: i32) -> f64 {
        let size = |(k, term): (i64, _)| (k.abs() as f64).powi(order) * s.approximate(term).abs();
        (self.first..).zip(&self.terms).map(size).sum::<f64>() * SLACK + 1e-280
    }

    /// Bounds on all values within `angle` of a root.
    pub fn over(&self, roots: &Roots<S>, index: u64, angle: f64) -> Complex<S> {
        let balls = roots.balls;
        let middle = self.at(balls, &roots.power(index, 1), &roots.power(index, self.first));
        balls.add(&middle, &balls.around(angle * self.derivative(balls.0, 1), self.exponent))
    }

    /// Bounds on their moduli alone, which are far narrower: the modulus of the tangent is convex,
    /// so it is largest at an end of the arc.
    pub fn moduli_over(&self, roots: &Roots<S>, index: u64, angle: f64) -> Complex<S> {
        let balls = roots.balls;
        let s = roots.balls.0;
        let w = roots.power(index, 1);
        let mut value = balls.zero();
        let mut slope = balls.zero();
        for term in self.terms.iter().rev() {
            slope = balls.add(&balls.mul(&slope, &w), &value);
            value = balls.add(&balls.mul(&value, &w), &balls.real(term));
        }
        let first = balls.of_double(self.first as f64);
        let turn = balls.add(&balls.mul(&slope, &w), &balls.mul(&value, &first));
        let end = |angle: f64| {
            let stride = balls.exactly([s.zero(), s.exactly(angle)]);
            balls.size(&balls.add(&value, &balls.mul(&turn, &stride)), 0)
        };
        let bend = angle * angle / 2.0 * self.derivative(s, 2) * SLACK;
        let largest = (end(angle).max(end(-angle)) + bend) * (1.0 + 2.0 * f64::EPSILON);
        self.with_error(balls, &balls.around(largest, 0))
    }
}
