//! Bounds on a tail from Cauchy's integral of an [`Expansion`] around its saddle point.
//!
//! The letters are those of proofs/clusters.md.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::expansion::Expansion;
use super::margin::{MARGIN, difference};

/// An arc spans this share of its angle, or of the width of the peak if that is more.
const ARC: f64 = 0.004;
/// The discs for Cauchy's estimate reach beyond a point by these shares of its distance from 1.
const DISCS: [f64; 5] = [0.125, 0.25, 0.5, 1.0, 2.0];
/// The saddle point is sought up to about this tilt, and its last stride is halved so often.
const STEEPEST: f64 = 100.0;
const HALVINGS: usize = 40;

/// The circle `|x| = radius`, with the integrand `Z(x) x^-power / (x - 1)`.
struct Circle<'a> {
    expansion: &'a Expansion<'a>,
    power: f64,
    radius: f64,
    /// The radius less 1.
    offset: f64,
    /// The rest of the expansion at the real point.
    rest: f64,
}

/// Bounds on the cosine of an angle that is known to within `doubt`.
fn cosines(angle: f64, doubt: f64) -> [f64; 2] {
    let reduced = angle.sin().atan2(angle.cos()).abs();
    [(reduced + doubt).min(PI).cos() - MARGIN, (reduced - doubt).max(0.0).cos() + MARGIN]
}

impl Circle<'_> {
    /// From the real point to the one at an angle.
    fn chord(&self, angle: f64) -> Complex64 {
        self.radius * Complex64::new(-2.0 * (angle / 2.0).sin().powi(2), angle.sin())
    }

    /// Up to an angle, how far the real and the imaginary part of the rest can be from those at the real point.
    fn change_of_rest(&self, angle: f64) -> [f64; 2] {
        let chord = self.chord(angle);
        let length = chord.norm();
        let distance = (chord + self.offset).norm();
        let there = self.expansion.rest(distance, self.radius);
        let by_disc = |least: [f64; 2], share: &f64| {
            let disc = length + share * distance;
            let most = self.expansion.rest(self.offset.abs() + disc, self.radius + disc);
            let whole = most * length / (disc - length);
            // The rest is real on the real axis, so only the chord's real part enters its first order.
            let real = (most * chord.re.abs() + whole * length) / disc;
            [least[0].min(real), least[1].min(whole)]
        };
        DISCS.iter().fold([there + self.rest, there], by_disc)
    }

    /// Bounds on the real part of the integral over an arc, in units of the integrand at the real point.
    fn arc(&self, from: f64, to: f64) -> [f64; 2] {
        let angle = f64::midpoint(from, to);
        let reach = (to - from) / 2.0;
        let chord = self.chord(angle);
        let t = chord + self.offset;
        let growth = chord * self.expansion.slope_between(t, self.offset.into());
        let logarithm = growth - Complex64::i() * self.power * angle - (t / self.offset).ln();

        let slope = ((t + 1.0) * self.expansion.slope_between(t, t) - self.power).norm();
        let bend = self.expansion.bend(t.norm() + reach * self.radius, self.radius);
        let pole = self.radius / (self.chord(from) + self.offset).norm();
        let rounding = MARGIN * (1.0 + (bend + self.power) * to);
        let along = reach * (slope + reach * bend + pole) + rounding;

        let [real, imaginary] = self.change_of_rest(to).map(|change| change + along);
        let [least, most] = [-real, real].map(|change| (logarithm.re + change).exp());
        let [low, high] = cosines(logarithm.im, imaginary);
        let ends = [
            low * if low > 0.0 { least } else { most },
            high * if high > 0.0 { most } else { least },
        ];
        ends.map(|end| end * (to - from))
    }
}

impl Expansion<'_> {
    /// The slope of the polynomial's chord between two points, which is its derivative if they are the same.
    fn slope_between(&self, first: Complex64, second: Complex64) -> Complex64 {
        let mut quotient = Complex64::ZERO;
        let mut slope = Complex64::ZERO;
        for coefficient in self.coefficients.iter().rev() {
            quotient = quotient * first + coefficient;
            slope = slope * second + quotient;
        }
        slope
    }

    /// A bound on the polynomial's second derivative by the angle, on a circle and where `|t|` is at most `reach`.
    fn bend(&self, reach: f64, radius: f64) -> f64 {
        let term = |(coefficient, power): (&f64, i32)| {
            let inner = reach + f64::from(power - 1) * radius;
            coefficient.abs() * f64::from(power) * radius * reach.powi(power - 2) * inner
        };
        self.coefficients.iter().zip(1..).map(term).sum()
    }

    /// Bounds on `ln Z` at a real tilt.
    pub(super) fn at(&self, tilt: f64) -> [f64; 2] {
        let t = tilt.exp_m1();
        let rest = self.rest_at(tilt);
        let middle = t * self.slope_between(t.into(), Complex64::ZERO).re;
        [difference(middle, rest, -1.0), difference(middle, -rest, 1.0)]
    }

    /// The tilt at which the count is about `k`, and not so near 0 that the pole is on the peak.
    fn saddle(&self, sign: f64, k: f64) -> f64 {
        let count = k.max(0.5);
        let is_short = |steepness: f64| {
            let t = Complex64::from((sign * steepness).exp_m1());
            sign * ((t.re + 1.0) * self.slope_between(t, t).re - count) < 0.0
        };
        let mut steepness = (count + 1.0).sqrt().recip();
        let mut stride = steepness;
        while steepness < STEEPEST && is_short(steepness + stride) {
            steepness += stride;
            stride *= 2.0;
        }
        for _ in 0..HALVINGS {
            stride /= 2.0;
            steepness += if is_short(steepness + stride) { stride } else { 0.0 };
        }
        sign * steepness
    }

    /// Bounds on `ln P(sign S >= sign k)`.
    pub(super) fn tail(&self, sign: f64, k: f64) -> [f64; 2] {
        let nothing = [f64::NEG_INFINITY, 0.0];
        let tilt = self.saddle(sign, k);
        let radius = tilt.exp();
        let offset = tilt.exp_m1();
        // Past the mean, the other tail is the one to integrate.
        let is_past_mean = sign * (self.coefficients[0] - k) > 1.0;
        if is_past_mean || !tilt.is_finite() || self.rest(1.0 + radius, radius).is_infinite() {
            return nothing;
        }
        let power = if sign > 0.0 { k - 1.0 } else { k };
        let rest = self.rest_at(tilt);
        let circle = Circle { expansion: self, power, radius, offset, rest };
        let peak = (radius * self.coefficients[0] + 1.0).sqrt().recip().min(offset.abs() / radius);
        let mut sums = [0.0; 2];
        let mut sizes = 0.0;
        let mut from = 0.0;
        while from < PI {
            let to = (from + ARC * from.max(peak)).min(PI);
            let [low, high] = circle.arc(from, to);
            sums = [sums[0] + low, sums[1] + high];
            sizes += low.abs() + high.abs();
            from = to;
        }
        if !sizes.is_finite() {
            return nothing;
        }
        let real_point = self.at(tilt);
        let divisor = [power * tilt, (PI * offset.abs()).ln()];
        let slack = MARGIN * (1.0 + divisor[0].abs() + divisor[1].abs());
        let [lower, upper] = [(0, -1.0), (1, 1.0)].map(|(end, side)| {
            let integral = (sums[end] + side * MARGIN * sizes).max(0.0).ln();
            difference(real_point[end], divisor[0] + divisor[1] - integral, side) + side * slack
        });
        [lower, upper.min(0.0)]
    }
}
