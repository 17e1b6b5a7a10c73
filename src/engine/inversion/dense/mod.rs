//! The generating function from squares of the whole step matrix, for any automaton of few states.

mod circle;
mod matrix;
mod tilt;

use super::WHAT;
use super::ball::Roots;
use super::source::{Axis, Saddle, Samples, Side, Source};
use crate::algebra::Dyadic;
use crate::engine::total::Total;
use crate::error::{Error, Result};
use crate::parallel;
use crate::quota::Quota;
use crate::semiring::Real;
use circle::Circle;
use matrix::{Digits, Fixed, Hardware};
use tilt::Tilts;

/// The sums of a product in fixed point overflow if a row has so many words.
const MOST_WORDS: usize = 1 << 14;

/// The bits of the matrices near the saddle, unless doubles will do.
fn matrix_bits(total: &Total, target: u32) -> Option<u32> {
    // Rounding errors grow with the steps: after 2e7, doubles have no six digits left.
    let steps = total.steps().saturating_add(total.runs());
    (target > super::USUAL_BITS || steps > 20_000_000).then_some(target + steps.ilog2() + 10)
}

/// About the work of the generating function at one root.
fn point_work(total: &Total, bits: Option<u32>) -> f64 {
    let states = total.graph.states as f64;
    let runs = total.lengths.len() as f64;
    let words = bits.map_or(0.0, |bits| f64::from(bits) / 56.0 + 1.0);
    let product = states * (states + 4.0) * (states + runs) * (5.0 + 30.0 * words * words)
        + 6000.0 * (1.0 + runs);
    (total.steps() as f64 + 2.0).log2() * product
        + 5000.0 * (total.graph.edges.len() as f64 + 10.0) * (1.0 + words)
}

/// About the cells of a circle's window, for each standard deviation.
const CELLS_PER_DEVIATION: f64 = 30.0;

/// About the work of dismissing the arcs of a circle in doubles, for a distribution with this deviation.
fn plain_arcs_work(total: &Total, deviation: f64) -> f64 {
    (80.0 + 10.0 * deviation.sqrt()) * point_work(total, None)
}

/// The same after [`Circle::centre`], which squares a matrix of three times the size.
fn centred_arcs_work(total: &Total, deviation: f64, bits: u32) -> f64 {
    (27.0 + 8.0 * (deviation + 2.0).log2()) * point_work(total, Some(bits))
}

fn is_worth_centring(total: &Total, deviation: f64, bits: u32) -> bool {
    let fits = 3 * Fixed::new(bits).words() * total.graph.states < MOST_WORDS;
    fits && centred_arcs_work(total, deviation, bits) < plain_arcs_work(total, deviation)
}

/// About the work of one circle, for a distribution with this standard deviation.
pub(super) fn circle_work(total: &Total, target: u32, deviation: f64) -> f64 {
    let bits = matrix_bits(total, target);
    let centred = bits.map_or(f64::INFINITY, |bits| centred_arcs_work(total, deviation, bits));
    0.7 * f64::from(target) * point_work(total, bits)
        + centred.min(plain_arcs_work(total, deviation))
}

pub(super) struct Dense<'a, S> {
    floats: S,
    tilts: Tilts<'a>,
    bits: Option<u32>,
}

impl<'a, S> Dense<'a, S> {
    /// For results of `target` bits.
    pub fn new(floats: S, total: &'a Total, target: u32, quota: &'a Quota) -> Result<Self> {
        let bits = matrix_bits(total, target);
        let states = total.graph.states;
        let words = bits.map_or(1.0, |bits| f64::from(bits) / 56.0 + 1.0);
        let cells = (states as f64 + 8.0) * (states + total.lengths.len()) as f64;
        let squares = 16.0 * (total.steps() as f64 + 2.0).log2();
        quota.check_memory(WHAT, cells * (200.0 + 100.0 * words + squares))?;
        if bits.is_some_and(|bits| Fixed::new(bits).words() * states >= MOST_WORDS) {
            return Err(Error::too_large(
                "inversion's limit on states times digits is passed; ask for fewer digits",
            ));
        }
        Ok(Self { floats, tilts: Tilts::new(total, quota)?, bits })
    }
}

impl<S: Sync> Axis for Dense<'_, S> {
    fn support(&self) -> (i64, i64) {
        self.tilts.support
    }

    fn mean(&self) -> f64 {
        self.tilts.mean
    }

    fn saddle(&self, side: Side, k: i64) -> Result<Saddle> {
        self.tilts.saddle(side, k)
    }

    fn at(&self, r: &Dyadic) -> Result<Option<Dyadic>> {
        self.tilts.at(r).map(Some)
    }

    fn longest_step(&self) -> f64 {
        (self.tilts.steepest / 2.0).min(16.0)
    }
}

impl<S: Real> Source<S> for Dense<'_, S> {
    fn floats(&self) -> S {
        self.floats
    }

    fn sample(&self, roots: &Roots<S>, r: &Dyadic, size: &Dyadic, bits: u32) -> Result<Samples<S>> {
        let total = self.tilts.total;
        let mut circle = Circle::new(&self.tilts, roots, r, size)?;
        let centred = self.bits.filter(|&bits| {
            is_worth_centring(total, roots.order() as f64 / CELLS_PER_DEVIATION, bits)
        });
        if let Some(bits) = centred {
            circle.centre(
                Fixed::new(bits),
                self.tilts.rate(r, roots.order() as f64 / CELLS_PER_DEVIATION)?,
            );
        }
        let floor = size.magnitude() - i64::from(bits);
        let mut work = 0.0;
        let points = roots.remaining(|middle, reach| {
            work += point_work(total, centred);
            self.tilts.quota.check_work(WHAT, work)?;
            Ok(match centred {
                Some(bits) => circle.over(Fixed::new(bits), middle, reach).is_below(floor),
                None => circle.over(Hardware, middle, reach).is_below(floor),
            })
        })?;
        let value = |index: u64| match self.bits {
            Some(bits) => (index, circle.at(Fixed::new(bits), index).scalar(roots.balls)),
            None => (index, circle.at(Hardware, index).scalar(roots.balls)),
        };
        let shared = points.len() as f64 * point_work(total, self.bits) > 2e7;
        Ok(Samples { values: parallel::map(shared, points, &value), floor })
    }
}
