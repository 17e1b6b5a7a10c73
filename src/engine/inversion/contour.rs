//! The choice of a circle and a window, and the sums over them.

use num_bigint::BigInt;

use super::Precision;
use super::ball::{Ball, Balls, Roots};
use super::circle::Circle;
use super::matrix::{Digits, Fixed, Hardware};
use super::tilt::{BITS, Side, Tilts, radius};
use crate::algebra::Rounding::{Down, Nearest, Up};
use crate::algebra::{Dyadic, Enclosure, Number};
use crate::error::{Error, Result};
use crate::threads;

/// The bits that scalars have beyond those of matrices.
const GUARD: u32 = 96;

/// All that is needed of one circle to sum the probabilities near its saddle.
pub(super) struct Contour {
    side: Side,
    anchor: i64,
    /// How far from the anchor another range may begin.
    tolerance: i64,
    radius: Dyadic,
    roots: Roots,
    /// The first of as many cells as there are roots.
    window: i64,
    /// The roots that matter, with `G / 2^exponent` there, unless its bounds were lost.
    values: Vec<(u64, Option<Ball>)>,
    exponent: i64,
    /// What the tilted mass outside the window and the other roots can add to or take from a sum.
    neglected: Dyadic,
    bits: u32,
}

impl Contour {
    pub fn new(tilts: &Tilts, side: Side, anchor: i64, precision: Precision) -> Result<Self> {
        let (saddle, (least, most)) = (tilts.saddle(side, anchor)?, tilts.support);
        let r = radius(saddle.tilt);
        // One cell holds about 1 / deviation of the tilted mass.
        let bits = f64::from(precision.target) + (saddle.deviation + 1.0).log2() + 2.0;
        let (below, inner) = tilts.reach(&saddle, anchor, -1.0, bits)?;
        let (above, outer) = tilts.reach(&saddle, anchor, 1.0, bits)?;
        let tolerance = (saddle.deviation / 2.0).clamp(1.0, 1e15) as i64;
        let extent = |distance: f64| (distance.min(1e17) as i64).max(tolerance) + 1;
        let (first, last) = (least.max(anchor - extent(below)), most.min(anchor + extent(above)));
        let order = ((last - first + 1) as u64).next_power_of_two().max(2);
        let window = (first - (order as i64 - (last - first + 1)) / 2)
            .min(most - order as i64 + 1)
            .max(least);

        // Chernoff: the sum of p_k r^k over k >= m is at most G(s) (r/s)^m for s >= r, and over
        // k <= m for s <= r.
        let mut neglected = Dyadic::default();
        for (s, m) in [(inner, window - 1), (outer, window + order as i64)] {
            if (least..=most).contains(&m) {
                let ratio = r.div(&s, BITS, Up).ok_or_else(lost)?.pow(m as u64, BITS, Up);
                neglected = neglected.add(&tilts.at(&s)?.mul(&ratio, BITS, Up), BITS, Up);
            }
        }

        let fixed = precision.bits.map(Fixed::new);
        if fixed.is_some_and(|fixed| fixed.words() * tilts.total.graph.states >= 1 << 14) {
            return Err(Error::too_large(
                "inversion's limit on states times digits is passed; ask for fewer digits",
            ));
        }
        let roots = Roots::new(Balls { bits: fixed.map_or(53, Fixed::bits) + GUARD }, order);
        let size = tilts.at(&r)?;
        let (circle, exponent) = (Circle::new(tilts, &roots, &r, &size)?, size.magnitude());
        // By Parseval's identity, roots with |G| <= B change a sum of N cells by at most B sqrt(N).
        let spread = i64::from(order.ilog2().div_ceil(2));
        let floor = exponent - bits as i64 - spread;
        let each = Precision { bits: None, ..precision }.point(tilts.total);
        let points = circle.significant(floor, |tested| {
            tilts.limits.check_work("the inversion method", tested as f64 * each)
        })?;
        if (points.len() as u64) <= order / 2 {
            neglected = neglected.add(&Dyadic::new(1, floor + spread), BITS, Up);
        }
        let value = |index: u64| match fixed {
            Some(fixed) => (index, circle.at(fixed, index).scalar(roots.balls, exponent)),
            None => (index, circle.at(Hardware, index).scalar(roots.balls, exponent)),
        };
        let shared = points.len() as f64 * precision.point(tilts.total) > 2e7;
        let values = threads::map(shared, points, &value);
        let bits = precision.target.max(43) + 10;
        Ok(Self {
            side,
            anchor,
            tolerance,
            radius: r,
            roots,
            window,
            values,
            exponent,
            neglected,
            bits,
        })
    }

    pub fn serves(&self, side: Side, anchor: i64) -> bool {
        side == self.side && (anchor - self.anchor).abs() <= self.tolerance
    }

    /// Bounds on the probability of the cells from `low` to `high`, which this circle serves.
    pub fn probability(&self, low: i64, high: i64) -> Number {
        let (roots, balls, one) = (&self.roots, self.roots.balls, Dyadic::new(1, 0));
        let (first, last) =
            (low.max(self.window), high.min(self.window + roots.order() as i64 - 1));
        // The cell where r^-k is largest comes first, so that the series' ratio is at most 1.
        let bits = balls.bits + 64;
        let (lead, direction, ratio) = match self.side {
            Side::Below => (last, 1, self.radius.clone()),
            _ => (first, -1, one.div(&self.radius, bits, Nearest).unwrap_or_default()),
        };
        let (ratio, mut sum, mut error) = (balls.real(&ratio), BigInt::ZERO, 0.0);
        for (index, value) in &self.values {
            let Some(value) = value else {
                return Number::enclosed(Enclosure::new(Dyadic::default(), one), self.bits);
            };
            let series = balls.geometric(
                &balls.mul(&ratio, &roots.power(*index, direction)),
                (last - first + 1) as u64,
            );
            let term = balls.mul(&balls.mul(value, &roots.power(*index, -lead)), &series);
            // A root off the real axis stands for its conjugate too.
            let copies = if 2 * index % roots.order() == 0 { 1u8 } else { 2 };
            (sum, error) = (sum + term.re * copies, error + term.error * f64::from(copies));
        }
        let scale = self.exponent - i64::from(balls.bits) - i64::from(roots.order().ilog2());
        let Some(error) = Dyadic::from_f64(error * 1.001) else {
            return Number::enclosed(Enclosure::new(Dyadic::default(), one), self.bits);
        };
        let (centre, error) =
            (Dyadic::new(sum, scale), error.scaled(scale).add(&self.neglected, BITS, Up));
        let tilted = Enclosure::new(centre.add(&-&error, bits, Down), centre.add(&error, bits, Up));
        let power = Enclosure::outward(|side| self.radius.pow(lead as u64, bits, side));
        Number::enclosed(
            tilted.div(&power, bits).unwrap_or(Enclosure::new(Dyadic::default(), one)),
            self.bits,
        )
    }
}

fn lost() -> Error {
    Error::too_large("inversion found no circle within the limit on exponents")
}
