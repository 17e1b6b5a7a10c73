//! The generating function of a large automaton that forgets quickly, at a cost linear in its edges.
//!
//! After some dozens of steps, a further step multiplies the generating function at every state by
//! nearly the same polynomial. What is left is a problem with one state, or with a few where the
//! automaton has a period or mixes slowly. proofs/reduction.md derives the bound.

mod classes;
mod fading;
mod fit;
mod frequent;
mod points;
mod polynomial;
mod reduction;
mod residual;
mod settle;
mod step;
mod table;

use std::f64::consts::LN_2;

use super::WHAT;
use super::ball::{Balls, Roots};
use super::source::{Axis, Saddle, Samples, Side, Source, radius};
use crate::algebra::Dyadic;
use crate::algebra::Rounding::Nearest;
use crate::algebra::{Enclosure, Number};
use crate::engine::plan::{Costs, TERM};
use crate::engine::total::Total;
use crate::error::{Error, Result};
use crate::quota::Quota;
use crate::semiring::{Doubles, Pairs, Real, Rounded, SignedLimbs, two_to};
use polynomial::Polynomial;
use reduction::Reduction;
use settle::{Search, costs};
use step::{Sparse, Variable, Weights};

/// The most bits of the floats. The bounds are doubles, and would underflow beyond.
const MOST_BITS: u32 = 440;
/// Floats that have so many.
pub(super) const FINEST: SignedLimbs<7> = SignedLimbs;
/// The most steps of all runs. Beyond, doubles cannot tell `1 + 1 / steps` from 1 well enough.
const MOST_STEPS: u64 = 1 << 44;
/// The largest binary logarithm of a weight or its reciprocal, with or without a tilt.
const RANGE: f64 = 300.0;
/// The work of an operation on balls, in multiply-adds of its floats and in doubles.
const BALL: (f64, f64) = (10.0, 200.0);

/// What the steps of a rough reduction must add on average for single points to be the cheaper way.
const FREQUENT: f64 = 8.0;

fn unsettled() -> Error {
    Error::too_large("the automaton forgets its state too slowly for inversion")
}

/// Whether the method can serve a total in floats of `bits` bits.
pub(super) fn suits(total: &Total, bits: u32) -> bool {
    let is_modest = |weight: &crate::Weight| {
        let depth =
            |w: &crate::algebra::BigRational| w.denom().bits().saturating_sub(w.numer().bits());
        weight.as_rational().is_some_and(|w| depth(w) < RANGE as u64)
    };
    let graph = &total.graph;
    bits <= MOST_BITS
        && total.steps().saturating_add(total.runs()) <= MOST_STEPS
        && total.top < 1 << 55
        && total.spread() < 1 << 16
        && graph.probabilities().all(is_modest)
}

/// The costs of the floats in which a reduction gets `bits` bits. The least of them are pairs.
fn fine_costs(bits: u32) -> Costs {
    costs(bits.max(54))
}

/// About the work of a reduction in floats of `bits` bits, if a step adds `rate` on average.
pub(super) fn work(total: &Total, bits: u32, rate: f64) -> f64 {
    let longest = total.lengths[total.lengths.len() - 1] as f64;
    let steps = longest.min(f64::from(bits));
    let costs = fine_costs(bits);
    let spread = total.spread() as f64;
    let matches = rate * steps;
    let width = (spread * f64::from(bits) / 6.0 + 3.0 * matches).min(spread * (steps + 1.0) + 1.0);
    let fits = if matches > 0.3 { 30.0 * width.powi(3) } else { 300.0 * width * width };
    total.graph.edges.len() as f64 * (steps + 20.0) * (width * costs.scale + 4.0 * TERM)
        + (fits + 3e4 * BALL.0) * costs.product
        + 1e4 * BALL.1
}

/// The same for [`binomial_moments`].
pub(super) fn moments_work(total: &Total, bits: u32) -> f64 {
    let costs = fine_costs(bits);
    total.graph.edges.len() as f64 * f64::from(bits) * (4.0 * costs.scale + TERM)
        + 2e3 * (BALL.0 * costs.product + BALL.1)
}

/// The mean and variance of a tilted distribution, roughly, and how it was reached.
#[derive(Clone, Copy)]
struct Estimate {
    mean: f64,
    variance: f64,
    steps: u64,
    directions: usize,
}

pub(super) struct Reduced<'a, S: Real> {
    floats: S,
    sparse: Sparse<'a>,
    rough: Weights<Doubles>,
    fine: Weights<S>,
    quota: &'a Quota,
    support: (i64, i64),
    /// With no tilt.
    plain: Estimate,
    /// Whether so many steps add something that single points are tried before the whole circle.
    is_frequent: bool,
}

impl<'a, S: Real> Reduced<'a, S> {
    /// For a total that [`suits`].
    pub fn new(floats: S, total: &'a Total, quota: &'a Quota) -> Result<Self> {
        let sparse = Sparse::new(total);
        // No reduction settles before its steps have reached every state.
        if total.lengths[total.lengths.len() - 1].min(sparse.depth as u64) > settle::MOST_STEPS {
            return Err(unsettled());
        }
        let rough = sparse.weights(Doubles)?;
        let fine = sparse.weights(floats)?;
        let plain = Estimate { mean: 0.0, variance: 0.0, steps: 0, directions: 1 };
        let support = (0, total.top as i64);
        let mut reduced =
            Self { floats, sparse, rough, fine, quota, support, plain, is_frequent: false };
        let plain = reduced.estimate(0.0, None)?.ok_or_else(unsettled)?;
        reduced.plain = plain;
        // A table runs longer for more bits, while single points near the real axis hardly do.
        let finer = f64::from(floats.accuracy()) / f64::from(Pairs.accuracy());
        reduced.is_frequent = finer * plain.mean / reduced.steps() * plain.steps as f64 > FREQUENT
            && total.lengths[0] > 10 * plain.steps
            && reduced.sparse.spread < 256
            && reduced.estimate_at_points(0.0)?.is_some();
        Ok(reduced)
    }

    /// Narrows the support, which takes as long as a rough reduction, and says whether it changed.
    pub fn narrow_support(&mut self) -> bool {
        let narrow = self.sparse.support();
        std::mem::replace(&mut self.support, narrow) != narrow
    }

    fn steps(&self) -> f64 {
        (self.sparse.total.steps() + self.sparse.total.runs()) as f64
    }

    /// The largest tilt at which no weight leaves the range.
    fn steepest(&self) -> f64 {
        RANGE / 2.0 / self.sparse.spread.max(1) as f64
    }

    /// A reduction in doubles, whose error over all steps is a small share of the whole.
    fn roughly(
        &self,
        variable: Variable,
        patience: Option<u64>,
    ) -> Result<Option<Reduction<Doubles>>> {
        let step = self.sparse.step(&self.rough, variable);
        let mut search = Search::new(&step, self.sparse.total, 0.1 / self.steps(), self.quota);
        match patience {
            Some(steps) => search.quickly(steps),
            None => search.thoroughly(),
        }
    }

    fn estimate(&self, tilt: f64, patience: Option<u64>) -> Result<Option<Estimate>> {
        if self.is_frequent
            && let Some(estimate) = self.estimate_at_points(tilt)?
        {
            return Ok(Some(estimate));
        }
        let Some(reduction) = self.roughly(Variable::Circle(&radius(tilt)), patience)? else {
            return Ok(None);
        };
        // The first terms of G(r (1 + x)), with x so small that their sizes stay near the first.
        let balls = Balls::<_, 3>(Doubles);
        let x = 0.01 / (self.sparse.total.top as f64 + 1.0);
        let value = |polynomial: &Polynomial<Doubles>| {
            let k = polynomial.first as f64;
            let lowest = balls.exactly([1.0, k * x, k * (k - 1.0) / 2.0 * x * x]);
            polynomial.at(balls, &balls.exactly([1.0, x, 0.0]), &lowest)
        };
        let series = reduction.at(balls, &value);
        let [mean, pairs] = [1, 2].map(|order| {
            let share = balls.part(&series, order).div(&balls.part(&series, 0), 53, Nearest);
            share.map_or(f64::NAN, |share| share.to_f64() / x.powi(order as i32))
        });
        let variance = 2.0 * pairs + mean - mean * mean;
        let steps = reduction.steps;
        let directions = reduction.directions();
        Ok(variance.is_finite().then(|| Estimate {
            mean: mean.max(0.0),
            variance: variance.max(1e-15 * mean * mean).max(1e-300),
            steps,
            directions,
        }))
    }

    /// The patience for a radius that may as well be given up for a nearer one.
    fn patience(&self) -> Option<u64> {
        (self.plain.directions == 1).then(|| 100 + 3 * self.plain.steps)
    }
}

impl<S: Real> Axis for Reduced<'_, S> {
    fn support(&self) -> (i64, i64) {
        self.support
    }

    fn mean(&self) -> f64 {
        self.plain.mean.clamp(self.support.0 as f64, self.support.1 as f64)
    }

    /// Newton's method on the logarithm of the mean, which is linear in the tilt for a Poisson count.
    fn saddle(&self, side: Side, k: i64) -> Result<Saddle> {
        let (mut low, mut high) = match side {
            Side::Above => (0.0, self.steepest()),
            Side::Below => (-self.steepest(), 0.0),
            Side::Around => (0.0, 0.0),
        };
        let least = self.support.0 as f64;
        let wanted = (k as f64 - least).max(0.5);
        // Some matches come cheaper as one long clump, which slows the automaton down. A lesser tilt
        // then costs a few bits.
        let patience = self.patience().filter(|_| wanted < 100.0);
        let mut tilt = 0.0;
        let mut found = self.plain;
        for _ in 0..60 {
            let mean = (found.mean - least).max(1e-300);
            let deviation = found.variance.sqrt();
            let miss = wanted - mean;
            let is_pinned = (high - low) * (wanted - mean).abs() < 2.0;
            if miss.abs() <= deviation || is_pinned {
                return Ok(Saddle { tilt, deviation });
            }
            *(if miss > 0.0 { &mut low } else { &mut high }) = tilt;
            let slope = found.variance / mean;
            let stride = 4.0 + tilt.abs() / 2.0;
            let step = ((wanted / mean).log2() / slope).clamp(-stride, stride);
            let is_within = low < tilt + step && tilt + step < high;
            let bend = miss.abs() / deviation * step.abs() * LN_2 * slope.max(1.0 / slope);
            if is_within && bend < 0.5 && found.directions == 1 {
                return Ok(Saddle { tilt: tilt + step, deviation: (slope * wanted).sqrt() });
            }
            let next = if is_within { tilt + step } else { f64::midpoint(low, high) };
            match self.estimate(next, patience)? {
                Some(estimate) => (tilt, found) = (next, estimate),
                None if patience.is_some() || next.abs() < 16.0 => {
                    *(if miss > 0.0 { &mut high } else { &mut low }) = next;
                }
                None => break,
            }
        }
        Err(unsettled())
    }

    fn at(&self, r: &Dyadic) -> Result<Option<Dyadic>> {
        let balls = Balls::<_, 1>(Doubles);
        let reduction = self.roughly(Variable::Point(r), None)?;
        let one = balls.one();
        let value = reduction.map(|found| found.at(balls, &|entry| entry.at(balls, &one, &one)));
        Ok(value.and_then(|value| balls.ends(&value, 0)).map(|[_, upper]| upper))
    }

    fn longest_step(&self) -> f64 {
        self.steepest().min(1.0)
    }
}

impl<S: Real> Source<S> for Reduced<'_, S> {
    fn floats(&self) -> S {
        self.floats
    }

    fn sample(&self, roots: &Roots<S>, r: &Dyadic, size: &Dyadic, bits: u32) -> Result<Samples<S>> {
        if self.is_frequent
            && let Some(samples) = self.sample_at_points((roots, r), size, bits)?
        {
            return Ok(samples);
        }
        let balls = roots.balls;
        let step = self.sparse.step(&self.fine, Variable::Circle(r));
        let goal = two_to(-i64::from(bits) - 3) / self.steps();
        let found = Search::new(&step, self.sparse.total, goal, self.quota).thoroughly()?;
        let reduction = found.ok_or_else(unsettled)?;
        let at = |index: u64| {
            let w = roots.power(index, 1);
            reduction.at(balls, &|entry| entry.at(balls, &w, &roots.power(index, entry.first)))
        };
        // No root can be dismissed below the error of the reduction.
        let error = balls.error(&at(0), size.magnitude());
        if error > 1e-3 {
            return Err(unsettled());
        }
        let floor = size.magnitude() + (error.log2() as i64 + 1).max(-i64::from(bits));
        let each =
            reduction.operations() * (BALL.0 * costs(self.floats.accuracy()).product + BALL.1);
        let mut work = 0.0;
        let points = roots.remaining(|middle, reach| {
            work += 3.0 * each;
            self.quota.check_work(WHAT, work)?;
            let angle = roots.angle(reach);
            let bounds = reduction.at(balls, &|entry| match reduction.directions() {
                1 => entry.moduli_over(roots, middle, angle),
                _ => entry.over(roots, middle, angle),
            });
            Ok(balls.size(&bounds, floor) <= 1.0)
        })?;
        let shared = points.len() as f64 * each > 2e7;
        Ok(Samples {
            values: crate::parallel::map(shared, points, &|index| (index, at(index))),
            floor,
        })
    }
}

/// Bounds on `E[K]` and `E[K (K - 1) / 2]` for the cell `K` of a total that [`suits`]. The first
/// `orders` of them are as narrow as the floats allow, or else to about `target` bits.
pub(super) fn binomial_moments<S: Real>(
    s: S,
    total: &Total,
    (orders, target): (usize, u32),
    quota: &Quota,
) -> Result<[Number; 2]> {
    let sparse = Sparse::new(total);
    let balls = Balls::<S, 3>(s);
    // With x this small, no power of the step grows.
    let scale = i64::from((total.top.max(1) as u64).ilog2()) + 3;
    let step = sparse.step(&sparse.weights(s)?, Variable::Moments(scale));
    let steps = (total.steps() + total.runs()) as f64;
    let goal = two_to(-i64::from(target) - scale * orders as i64) / steps;
    let reduction = Search::new(&step, total, goal, quota).thoroughly()?.ok_or_else(unsettled)?;
    let x = balls.exactly([s.zero(), s.one(), s.zero()]);
    let one = balls.one();
    let series = reduction.at(balls, &|entry| entry.at(balls, &x, &one));
    let moment = |order: usize| {
        let [low, high] = balls.ends(&series, order)?.map(|end| end.scaled(scale * order as i64));
        Some(Number::enclosed(Enclosure::new(low, high), s.accuracy()))
    };
    moment(1).zip(moment(2)).map(<[_; 2]>::from).ok_or_else(unsettled)
}
