//! Probabilities of ranges of a sum, from its generating function `G(z) = sum p_k z^k`.
//!
//! `G(z)` is a power of a small matrix, reached in `log n` squarings. Its values at `N` points of a
//! circle of radius `r` give each `p_k r^k`, up to the terms `N` further on. With `r` at the saddle
//! point of the wanted count, those are tiny and the sum hardly cancels. Radius and `N` are found
//! by heuristics; the bounds hold for any choice. proofs/inversion.md derives them.

mod ball;
mod circle;
mod contour;
mod matrix;
mod tilt;

use std::ops::RangeInclusive;

use super::plan::{Costs, Method};
use super::run::Computation;
use super::solver::{Level, bounded_costs};
use super::total::Total;
use super::{Arithmetic, Solver};
use crate::algebra::{Number, Weight};
use crate::error::{Error, Result};
use crate::threads;
use contour::Contour;
use tilt::{Side, Tilts};

/// The work below which push or doubling is done without looking further.
const OVERHEAD: f64 = 1e8;
/// Ranges that one thread takes in a row, so that neighbours share a circle.
const BATCH: usize = 256;

/// The precision of one attempt.
#[derive(Clone, Copy)]
struct Precision {
    /// The bits of the result that are aimed at.
    target: u32,
    /// The bits of the matrices near the saddle, unless doubles will do.
    bits: Option<u32>,
}

impl Precision {
    fn new(bits: u32, total: &Total) -> Self {
        // Rounding errors grow with the steps: after 2e7, doubles have no six digits left.
        let steps = total.steps().saturating_add(total.runs());
        let target = if bits <= 53 { 40 } else { bits - 20 };
        Self {
            target,
            bits: (bits > 53 || steps > 20_000_000).then_some(target + steps.ilog2() + 10),
        }
    }

    /// About the work of the generating function at one root.
    fn point(self, total: &Total) -> f64 {
        let (states, runs) = (total.graph.states as f64, total.lengths.len() as f64);
        let words = self.bits.map_or(0.0, |bits| f64::from(bits) / 56.0 + 1.0);
        let product = states * (states + 4.0) * (states + runs) * (5.0 + 30.0 * words * words)
            + 6000.0 * (1.0 + runs);
        (total.steps() as f64 + 2.0).log2() * product
            + 5000.0 * (total.graph.edges.len() as f64 + 10.0) * (1.0 + words)
    }

    /// About the work of one circle, for a distribution with this standard deviation.
    fn work(self, total: &Total, deviation: f64) -> f64 {
        let in_doubles = Self { bits: None, ..self }.point(total);
        0.7 * f64::from(self.target) * self.point(total)
            + (80.0 + 10.0 * deviation.sqrt()) * in_doubles
    }

    /// The work of all circles and sums for some spans of cells, guessed before any is drawn.
    fn estimate(self, total: &Total, spans: &[(i128, i128)]) -> f64 {
        let ends = spans.iter().map(|span| if span.1 == total.top { span.0 } else { span.1 });
        let (least, most) = (ends.clone().min().unwrap_or(0), ends.max().unwrap_or(0));
        let deviation = (most.max(0) as f64).sqrt() + 1.0;
        let circles = (spans.len() as f64).min(2.0 + 3.0 * (most - least) as f64 / deviation);
        let words = f64::from(self.target) / 64.0 + 1.0;
        circles * self.work(total, deviation) + spans.len() as f64 * 1e7 * words * words
    }
}

impl Solver {
    /// The probabilities of ranges of a total, by `recurrence` or by inversion.
    pub(super) fn by_any_method(
        &self,
        recurrence: Result<impl Computation>,
        total: impl FnOnce() -> Total,
        ranges: &[RangeInclusive<i64>],
    ) -> Result<Vec<Number>> {
        let bits_of = |solver: &Self| match solver.level()? {
            Level::Bounded(bits) | Level::Fixed(Arithmetic::Interval(bits)) => Ok(Some(bits)),
            Level::Fixed(_) => Ok::<_, Error>(None),
        };
        let forced = self.method() == Method::Inversion;
        let bounded = matches!(
            self.arithmetic(),
            Arithmetic::Float | Arithmetic::Digits(_) | Arithmetic::Interval(_)
        );
        let unsuited = || {
            Error::input(
                "inversion gives numbers with bounds, so it needs values for all parameters, and the default arithmetic, --digits or interval:BITS",
            )
        };
        if forced && !bounded {
            return Err(unsuited());
        }
        let Some(bits) = bits_of(self)?.filter(|_| forced || self.method() == Method::Auto) else {
            return self.probabilities(&recurrence?);
        };
        // Doubles may underflow, and the run is then repeated with a wide exponent.
        let costs = |bits| if bits <= 53 { Costs::uniform(2.0, 8.0) } else { bounded_costs(bits) };
        let work = |bits| {
            let plan = recurrence.as_ref().ok()?.plan(&costs(bits), Method::Auto, self.limits());
            plan.ok().map(|plan| plan.work)
        };
        let usual = work(bits).unwrap_or(f64::INFINITY);
        if !forced && usual < OVERHEAD {
            return self.probabilities(&recurrence?);
        }
        let total = total();
        let spans: Vec<_> = ranges.iter().map(|range| total.cells(range)).collect();
        let symbolic = total
            .graph
            .weights
            .iter()
            .chain(total.graph.start.iter().map(|s| &s.1))
            .any(Weight::is_symbolic);
        let estimate = Precision::new(bits, &total).estimate(&total, &spans);
        if forced && symbolic {
            return Err(unsuited());
        } else if !forced
            && (symbolic || usual < estimate || estimate > self.limits().work() as f64)
        {
            return self.probabilities(&recurrence?);
        }

        self.refine(|solver| {
            let by_recurrence = || solver.probabilities(recurrence.as_ref().map_err(Clone::clone)?);
            let Some(bits) = bits_of(solver)? else {
                return by_recurrence();
            };
            let found = solver.invert(&total, &spans, Precision::new(bits, &total));
            // A value far less likely than its neighbours drowns in them.
            let useful =
                found.as_ref().is_ok_and(|all| all.iter().all(|number| number.holds_at_least(2)));
            if !useful && !forced && work(bits).is_some() {
                return by_recurrence();
            }
            found.inspect(|_| solver.used(Method::Inversion))
        })
    }

    fn invert(
        &self,
        total: &Total,
        spans: &[(i128, i128)],
        precision: Precision,
    ) -> Result<Vec<Number>> {
        const WHAT: &str = "the inversion method";
        let words = precision.bits.map_or(1.0, |bits| f64::from(bits) / 56.0 + 1.0);
        let cells =
            (total.graph.states as f64 + 8.0) * (total.graph.states + total.lengths.len()) as f64;
        let squares = 16.0 * (total.steps() as f64 + 2.0).log2();
        self.limits().check_memory(WHAT, cells * (200.0 + 100.0 * words + squares))?;
        self.limits().check_work(WHAT, precision.estimate(total, spans))?;
        let tilts = Tilts::new(total, self.limits())?;
        let batch = |index: usize| {
            let (mut circle, spans) = (None, spans[index * BATCH..].iter().take(BATCH));
            spans.map(|span| probability(&tilts, *span, precision, &mut circle)).collect()
        };
        let batches: Vec<Vec<Number>> = threads::try_map(spans.len().div_ceil(BATCH), &batch)?;
        Ok(batches.concat())
    }
}

/// The probability of a span of cells. `circle` is kept for the next span, if that is near.
fn probability(
    tilts: &Tilts,
    span: (i128, i128),
    precision: Precision,
    circle: &mut Option<Contour>,
) -> Result<Number> {
    let (least, most) = tilts.support;
    let (low, high) = (span.0.max(least.into()), span.1.min(most.into()));
    if low > high || (low, high) == (least.into(), most.into()) {
        return Ok(i64::from(low <= high).into());
    }
    let (low, high) = (low as i64, high as i64);
    let (side, anchor) = if low as f64 > tilts.mean {
        (Side::Above, low)
    } else if (high as f64) < tilts.mean {
        (Side::Below, high)
    } else if low == least || high == most {
        // The other tail lies away from the mean, where its bounds are the narrower.
        let other =
            if low == least { (i128::from(high) + 1, i128::MAX) } else { (0, i128::from(low) - 1) };
        return Ok(
            (&Number::from(1) - &probability(tilts, other, precision, circle)?).into_probability()
        );
    } else {
        (Side::Around, tilts.mean as i64)
    };
    let contour = match circle.take() {
        Some(contour) if contour.serves(side, anchor) => contour,
        _ => Contour::new(tilts, side, anchor, precision)?,
    };
    Ok(circle.insert(contour).probability(low, high).into_probability())
}
