//! The pole of matches of many words, from a series with one order for each number of matches that follow.
//!
//! The letters are those of proofs/listing.md.

use super::excess::{DISCS, Disc, SLACK, horner};
use super::pole::{AtPole, MOST_PULL, Pole, Runs, rounds, within};
use super::slots::{Slots, Spacing};
use crate::engine::inversion::ball::Ball;

/// The rest of the series is a geometric one, whose ratio must be below this.
const MOST_RATIO: f64 = 0.95;
/// A saddle is sought up to this radius and down to its reciprocal, first in strides and then by halving the last.
const MOST_RADIUS: f64 = 1e6;
const STRIDE: f64 = 1.1;
const HALVINGS: usize = 30;
/// The orders that must be known before their sizes tell whether the series converges.
const TELLING_ORDERS: usize = 6;
/// A series whose terms shrink by less than this factor would need too many.
const HOPELESS_RATIO: f64 = 0.75;

/// A function of `y = 1 + Δ z` for `|z| <= 1`. Its norm is the sum of the sizes of its terms in `z`.
#[derive(Clone, Debug)]
pub(crate) struct Series {
    /// The first terms, and a bound on the norm of their errors.
    pub terms: Vec<f64>,
    pub doubt: f64,
    /// A bound on the norm of the whole function, from the majorant.
    pub size: f64,
}

impl Series {
    /// A bound on the norm of the terms that are not kept.
    fn dropped(&self) -> f64 {
        let kept: f64 = self.terms.iter().map(|term| term.abs()).sum();
        let rounding = (self.terms.len() + 2) as f64 * f64::EPSILON * self.size;
        (self.size - kept).max(0.0) + self.doubt + rounding
    }
}

/// The term of `x^k`.
#[derive(Clone, Debug)]
pub(crate) struct Order {
    /// `μ R^k 1` and `B R^k 1`.
    pub rate: Series,
    pub opening: Series,
    /// The majorant of the next order is at most `peak`, and at most `growth` times that of this one.
    pub peak: f64,
    pub growth: f64,
}

/// The sum of one function of each order, for some `x`.
struct Sum {
    terms: Vec<Disc>,
    /// Bounds on the norms of the whole, of its error, and of the terms in `z` that are not kept.
    size: f64,
    doubt: f64,
    dropped: f64,
}

impl Sum {
    /// For `|z| <= 1/2`, as is [`Self::slope`].
    fn at(&self, z: &Disc) -> Disc {
        let left_out = self.dropped * DISCS.size(z, 0).powi(self.terms.len() as i32);
        let error = DISCS.around((self.doubt + left_out) * SLACK, 0);
        DISCS.add(&horner(self.terms.iter().cloned(), z), &error)
    }

    fn slope(&self, z: &Disc) -> Disc {
        let kept = self.terms.len();
        let left_out = self.dropped * kept as f64 * DISCS.size(z, 0).powi(kept as i32 - 1);
        let error = DISCS.around((self.doubt + left_out) * SLACK, 0);
        let derived = |power: usize| DISCS.mul(&DISCS.of_double(power as f64), &self.terms[power]);
        DISCS.add(&horner((1..kept).map(derived), z), &error)
    }
}

/// The first orders, of which there are two at least.
pub(super) struct Orders<'a> {
    orders: &'a [Order],
    runs: Runs,
    slots: Option<Slots>,
}

/// `Σ value_k size^k`.
fn weighed(values: impl DoubleEndedIterator<Item = f64>, size: f64) -> f64 {
    values.rfold(0.0, |sum, value| sum * size + value)
}

impl<'a> Orders<'a> {
    pub fn new(orders: &'a [Order], spacing: Spacing, runs: Runs) -> Self {
        Self { orders, runs, slots: Slots::new(&orders[0].rate, &orders[1].rate, spacing, &runs) }
    }

    /// A bound on the norm of the later orders for `|x| <= size`. It is infinite if none is known.
    fn rest(&self, size: f64, function: fn(&Order) -> &Series) -> f64 {
        let last = self.orders.len() - 1;
        let order = &self.orders[last];
        let repeated = |sum: f64, ratio: f64| match ratio < MOST_RATIO {
            true => sum / (1.0 - ratio),
            false => f64::INFINITY,
        };
        let power = size.powi(last as i32);
        let peaks = size * weighed(self.orders.iter().map(|order| order.peak), size);
        let by_peaks = repeated(peaks, power * size * order.peak);
        let by_growth = repeated(size * order.growth, size * order.growth);
        match by_peaks.min(by_growth) {
            f64::INFINITY => f64::INFINITY,
            factor => power * function(order).size * factor * SLACK,
        }
    }

    fn sum(&self, x: &Disc, function: fn(&Order) -> &Series) -> Option<Sum> {
        let size = DISCS.size(x, 0);
        let rest = Some(self.rest(size, function)).filter(|rest| rest.is_finite())?;
        let all = || self.orders.iter().map(function);
        let term = |power: usize| horner(all().map(|all| DISCS.of_double(all.terms[power])), x);
        Some(Sum {
            terms: (0..self.orders[0].rate.terms.len()).map(term).collect(),
            size: (weighed(all().map(|series| series.size), size) + rest) * SLACK,
            doubt: weighed(all().map(|series| series.doubt), size) + rest,
            dropped: weighed(all().map(Series::dropped), size),
        })
    }

    /// About the mean count under the tilt of a radius, and its variance.
    fn moments(&self, radius: f64) -> (f64, f64) {
        let [mut value, mut slope, mut bend] = [0.0; 3];
        let rates = self.orders.iter().rev().map(|order| order.rate.terms[0]);
        for coefficient in rates.chain([1.0]) {
            bend = bend * (radius - 1.0) + 2.0 * slope;
            slope = slope * (radius - 1.0) + value;
            value = value * (radius - 1.0) + coefficient;
        }
        let rate = radius * slope / value;
        let steps = self.runs.steps as f64;
        (steps * rate, steps * (rate * (1.0 - rate) + radius * radius * bend / value))
    }

    /// The size of `x` at the end of the arc that has the mass of the integral for a count.
    fn reach(&self, count: f64) -> Option<f64> {
        /// The arc ends this many widths of the peak from its middle.
        const WIDTHS: f64 = 3.0;
        let (radius, variance) = self.tilted(count.max(0.5), [0.0, f64::MAX])?;
        let chord = (WIDTHS / variance.sqrt()).min(2.0);
        Some(((radius - 1.0).powi(2) + radius * chord * chord).sqrt())
    }

    /// About the share by which later orders could change the chance of a count.
    pub fn open_share(&self, count: f64) -> f64 {
        let change = |size| self.runs.steps as f64 * size * self.rest(size, |order| &order.rate);
        self.reach(count).map_or(f64::INFINITY, change)
    }

    /// Whether no affordable number of orders would reach a count.
    pub fn is_hopeless(&self, count: f64) -> bool {
        let [.., earlier, _, last] = self.orders else { return false };
        let ratio = (last.rate.size / earlier.rate.size).sqrt();
        self.orders.len() >= TELLING_ORDERS
            && self.reach(count).is_none_or(|size| size * ratio > HOPELESS_RATIO)
    }
}

impl Pole for Orders<'_> {
    fn runs(&self) -> &Runs {
        &self.runs
    }

    fn rate(&self) -> f64 {
        self.orders[0].rate.terms[0]
    }

    fn mean_count(&self) -> Ball<f64, 1> {
        let at_one = |series: &Series| within(series.terms[0], series.doubt);
        let Order { rate, opening, .. } = &self.orders[0];
        self.runs.mean(&at_one(rate), &at_one(opening), opening.size)
    }

    fn tilted(&self, count: f64, [least, most]: [f64; 2]) -> Option<(f64, f64)> {
        let is_rising = self.moments(1.0).0 < count;
        let is_short = |radius: f64| (self.moments(radius).0 < count) == is_rising;
        let mut stride = if is_rising { STRIDE } else { STRIDE.recip() };
        let mut radius = 1.0;
        while is_short(radius * stride) {
            radius *= stride;
            if !(MOST_RADIUS.recip()..MOST_RADIUS).contains(&radius) {
                return None;
            }
        }
        for _ in 0..HALVINGS {
            stride = stride.sqrt();
            radius *= if is_short(radius * stride) { stride } else { 1.0 };
        }
        let radius = radius.clamp(least, most);
        Some((radius, self.moments(radius).1)).filter(|found| found.1 > 0.0)
    }

    fn locate(&self, x: &Disc, tolerance: f64) -> Option<AtPole> {
        let margin = self.runs.margin;
        let size = DISCS.size(x, 0);
        let rates = self.sum(x, |order| &order.rate)?;
        let openings = self.sum(x, |order| &order.opening)?;
        let pull = size * rates.size * (1.0 + margin) * SLACK;
        let share_of_margin = Some(pull / margin).filter(|&share| share <= MOST_PULL)?;
        let rounds = 1 + rounds(share_of_margin, tolerance);

        // The margin is a power of two, so its reciprocal is exact.
        let in_margins = |value: &Disc| DISCS.mul(value, &DISCS.of_double(margin.recip()));
        let mut step = DISCS.around(pull, 0);
        let mut growth = DISCS.zero();
        for _ in 0..rounds {
            growth = DISCS.mul(x, &rates.at(&in_margins(&step)));
            step = self.runs.next_step(&step, &growth)?;
        }
        let z = in_margins(&step);
        Some(AtPole {
            slope: DISCS.mul(x, &in_margins(&rates.slope(&z))),
            opening: DISCS.mul(x, &openings.at(&z)),
            opening_size: size * openings.size,
            step,
            growth,
            rounds,
        })
    }

    fn far_out(&self, radius: f64, angle: f64) -> Option<Disc> {
        let (factor, wider) = self.slots.as_ref()?.fading(radius, angle)?;
        Some(DISCS.mul(&factor, &self.roughly(&DISCS.of_double(wider))?))
    }
}
