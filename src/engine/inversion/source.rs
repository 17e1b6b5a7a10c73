//! What inversion needs to know of a generating function, however that is computed.

use std::f64::consts::LN_2;

use super::ball::{Complex, Roots};
use crate::algebra::Dyadic;
use crate::algebra::Rounding::{Down, Nearest, Up};
use crate::error::Result;
use crate::semiring::Real;

/// The precision of bounds and of scales, whose last digits do not matter.
pub(super) const BITS: u32 = 128;

/// Where a range lies from the mean, and so whether its radius is above 1, below, or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Above,
    Below,
    Around,
}

/// A radius, and the distribution `p_k r^k / G(r)` that it tilts to.
#[derive(Clone, Copy)]
pub(super) struct Saddle {
    /// The binary logarithm of the radius.
    pub tilt: f64,
    /// Roughly that of the tilted distribution.
    pub deviation: f64,
}

/// A float near `2^tilt`.
pub(super) fn radius(tilt: f64) -> Dyadic {
    Dyadic::from_f64((tilt - tilt.floor()).exp2()).unwrap_or_default().scaled(tilt.floor() as i64)
}

/// The binary logarithm of a quotient of positive numbers, roughly.
pub(super) fn log_ratio(a: &Dyadic, b: &Dyadic) -> f64 {
    a.div(b, 64, Nearest).map_or(f64::INFINITY, |ratio| ratio.log2())
}

/// A distance beyond which the tilted mass is spent, with the radius `s` whose Chernoff bound shows
/// it and an upper bound on `G(s)`.
pub(super) struct Reach {
    pub distance: f64,
    pub radius: Dyadic,
    pub size: Dyadic,
}

/// The generating function on the positive axis.
pub(super) trait Axis: Sync {
    /// No total lies outside these.
    fn support(&self) -> (i64, i64);

    /// An estimate of the mean.
    fn mean(&self) -> f64;

    /// The tilt, on one side of 0, near which the Chernoff bound for `k` is least.
    fn saddle(&self, side: Side, k: i64) -> Result<Saddle>;

    /// An upper bound on `G(r)`, close to it. `None` if this radius is out of reach.
    fn at(&self, r: &Dyadic) -> Result<Option<Dyadic>>;

    /// The largest tilt by which a Chernoff bound should differ from the saddle.
    fn longest_step(&self) -> f64;

    /// Chernoff's bound on the tail from `k` on, if a gentle tilt brings it below `2^-bits`. The saddle
    /// of such a tail may lie where the automaton is slow to forget.
    fn negligible(&self, side: Side, k: i64, bits: u32) -> Result<Option<Dyadic>> {
        let distance = k as f64 - self.mean();
        let needed = 2.0 * f64::from(bits);
        let deviation = self.saddle(Side::Around, self.mean() as i64)?.deviation;
        let tilt = needed / distance;
        let is_far = distance.abs() > needed.sqrt() * deviation;
        if !is_far || tilt.abs() > self.longest_step() || (side == Side::Above) != (tilt > 0.0) {
            return Ok(None);
        }
        let r = radius(tilt);
        let bound = self.at(&r)?.and_then(|size| size.div(&r.pow(k as u64, BITS, Down), BITS, Up));
        Ok(bound.filter(|bound| bound.magnitude() < -i64::from(bits)))
    }

    /// How far from `k`, upward or downward, the tilted mass is spent to within `2^-bits` of `size`,
    /// which is `G` at the saddle.
    fn reach(
        &self,
        (saddle, size): (Saddle, &Dyadic),
        k: i64,
        sign: f64,
        bits: f64,
    ) -> Result<Option<Reach>> {
        let mut step = ((2.0 * bits / LN_2).sqrt() / saddle.deviation).min(self.longest_step());
        let mut best: Option<Reach> = None;
        for _ in 0..40 {
            let s = radius(saddle.tilt + sign * step);
            if let Some(bound) = self.at(&s)? {
                let ratio = s.div(&radius(saddle.tilt), BITS, Nearest).unwrap_or_default();
                let expected = size.mul(&ratio.pow(k.max(0) as u64, BITS, Nearest), BITS, Nearest);
                let growth = log_ratio(&bound, &expected);
                let distance = (growth + bits) / step;
                if best.as_ref().is_some_and(|best| distance >= best.distance) {
                    break;
                }
                best = Some(Reach { distance, radius: s, size: bound });
                // Half the step needs twice the distance for the bits alone.
                if growth < 2.0 * bits {
                    break;
                }
            }
            step /= 2.0;
        }
        Ok(best)
    }
}

/// `G` at the roots of unity, times a radius.
pub(super) struct Samples<S: Real> {
    /// By index, in the upper half of the circle.
    pub values: Vec<(u64, Complex<S>)>,
    /// At all other roots, `|G|` is at most 2 to this power.
    pub floor: i64,
}

/// The generating function on circles too.
pub(super) trait Source<S: Real>: Axis {
    /// The floats that it is computed in.
    fn floats(&self) -> S;

    /// Samples on the circle of radius `r`, where `G(r)` is about `size`. Their errors and their
    /// floor should be below `2^-bits` of that.
    fn sample(&self, roots: &Roots<S>, r: &Dyadic, size: &Dyadic, bits: u32) -> Result<Samples<S>>;
}
