//! The choice of a circle and a window, and the sums over them.

use super::ball::Roots;
use super::source::{BITS, Samples, Side, Source, radius};
use crate::algebra::Rounding::{Down, Nearest, Up};
use crate::algebra::{Dyadic, Enclosure, Number};
use crate::error::{Error, Result};
use crate::semiring::Real;

/// An end of the support that is this near needs no Chernoff bound: the window takes it in.
const NEAR: f64 = 40.0;

/// All that is needed of one circle to sum the probabilities near its saddle.
pub(super) struct Contour<S: Real> {
    side: Side,
    anchor: i64,
    /// How far from the anchor another range may begin.
    tolerance: i64,
    radius: Dyadic,
    roots: Roots<S>,
    /// The first of as many cells as there are roots.
    window: i64,
    samples: Samples<S>,
    /// What the tilted mass outside the window and the other roots can add to or take from a sum.
    neglected: Dyadic,
}

impl<S: Real> Contour<S> {
    /// The circle for ranges that begin or end near `anchor`, aiming at `target` bits.
    pub fn new(source: &dyn Source<S>, side: Side, anchor: i64, target: u32) -> Result<Self> {
        let saddle = source.saddle(side, anchor)?;
        let (least, most) = source.support();
        let r = radius(saddle.tilt);
        let size = source.at(&r)?.ok_or_else(lost)?;
        // One cell holds about 1 / deviation of the tilted mass.
        let bits = f64::from(target) + (saddle.deviation + 1.0).log2() + 2.0;
        let reach = |sign: f64, end: i64| match (end - anchor).abs() as f64 {
            distance if distance <= NEAR + 8.0 * saddle.deviation => Ok(None),
            _ => source.reach((saddle, &size), anchor, sign, bits)?.ok_or_else(lost).map(Some),
        };
        let below = reach(-1.0, least)?;
        let above = reach(1.0, most)?;
        let tolerance = (4.0 * saddle.deviation).clamp(1.0, 1e15) as i64;
        let [down, up] = [&below, &above].map(|reach| {
            let distance = reach.as_ref().map_or(1e17, |reach| reach.distance.min(1e17));
            (distance as i64).max(tolerance) + 1
        });
        let first = least.max(anchor - down);
        let last = most.min(anchor + up);
        let order = ((last - first + 1) as u64).next_power_of_two().max(2);
        let window = (first - (order as i64 - (last - first + 1)) / 2)
            .min(most - order as i64 + 1)
            .max(least);

        // Chernoff: the sum of p_k r^k over k >= m is at most G(s) (r/s)^m for s >= r, and over
        // k <= m for s <= r.
        let mut neglected = Dyadic::default();
        for (reach, m) in [(below, window - 1), (above, window + order as i64)] {
            if (least..=most).contains(&m) {
                let reach = reach.ok_or_else(lost)?;
                let ratio = r.div(&reach.radius, BITS, Up).ok_or_else(lost)?;
                let mass = reach.size.mul(&ratio.pow(m as u64, BITS, Up), BITS, Up);
                neglected = neglected.add(&mass, BITS, Up);
            }
        }

        // By Parseval's identity, roots with |G| <= B change a sum of N cells by at most B sqrt(N).
        let roots = Roots::new(source.floats(), order);
        let spread = order.ilog2().div_ceil(2);
        let samples = source.sample(&roots, &r, &size, bits as u32 + spread)?;
        if (samples.values.len() as u64) <= order / 2 {
            neglected = neglected.add(&Dyadic::new(1, samples.floor + i64::from(spread)), BITS, Up);
        }
        Ok(Self { side, anchor, tolerance, radius: r, roots, window, samples, neglected })
    }

    pub fn serves(&self, side: Side, anchor: i64) -> bool {
        side == self.side && (anchor - self.anchor).abs() <= self.tolerance
    }

    /// Bounds on the probability of the cells from `low` to `high`, which this circle serves. They
    /// count as computed at a precision of `shown` bits.
    pub fn probability(&self, (low, high): (i64, i64), shown: u32) -> Number {
        let roots = &self.roots;
        let balls = self.roots.balls;
        let one = Dyadic::new(1, 0);
        let first = low.max(self.window);
        let last = high.min(self.window + roots.order() as i64 - 1);
        // The cell where r^-k is largest comes first, so that the series' ratio is at most 1.
        let bits = balls.0.accuracy() + 64;
        let (lead, direction, ratio) = match self.side {
            Side::Below => (last, 1, self.radius.clone()),
            _ => (first, -1, one.div(&self.radius, bits, Nearest).unwrap_or_default()),
        };
        let ratio = balls.near(&[ratio]);
        let mut sum = balls.zero();
        for (index, value) in &self.samples.values {
            let mut term = balls.mul(value, &roots.power(*index, -lead));
            if first < last {
                let ratio = balls.mul(&ratio, &roots.power(*index, direction));
                term = balls.mul(&term, &balls.geometric(&ratio, (last - first + 1) as u64));
            }
            // A root off the real axis stands for its conjugate too.
            sum = balls.add(&sum, &balls.scaled(term, (2 * index % roots.order() != 0).into()));
        }
        let sum = balls.scaled(sum, -i64::from(roots.order().ilog2()));
        let bounds = balls.ends(&sum, 0).and_then(|[low, high]| {
            let low = low.add(&-&self.neglected, bits, Down);
            let power = Enclosure::outward(|side| self.radius.pow(lead as u64, bits, side));
            Enclosure::new(low, high.add(&self.neglected, bits, Up)).div(&power, shown + 16)
        });
        Number::enclosed(bounds.unwrap_or(Enclosure::new(Dyadic::default(), one)), shown)
            .into_probability()
    }
}

fn lost() -> Error {
    Error::too_large("inversion found no circle within the limit on exponents")
}
