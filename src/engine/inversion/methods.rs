//! The two ways to invert, as candidates of the planner.

use super::{Cells, Precision, WHAT, dense, is_useful, reduced};
use crate::algebra::Number;
use crate::engine::plan::Method;
use crate::engine::planner::tuning::{
    INVERSION_PER_RANGE, LEAST_INVERSION, LEAST_REDUCED_MOMENTS, REDUCTION_DOUBT,
};
use crate::engine::planner::{Attempt, Budget, Candidate, Offer, Problem, Wanted};
use crate::engine::total::Total;
use crate::engine::{Solver, Span};
use crate::error::Result;

/// A reduction is given up after so many times the work that it expected, unless the next best
/// method takes far more still.
const PATIENCE: f64 = 10.0;

const NO_TOTAL: &str = "it needs a sum of increments, and values for all parameters";

/// The work of all circles and sums for some ranges, from that of a circle at some count.
fn work_of(total: &Total, ranges: &[Cells], target: u32, circle: impl Fn(f64) -> f64) -> f64 {
    let ends = ranges.iter().map(|&(low, high)| if high == total.top { low } else { high });
    let least = ends.clone().min().unwrap_or(0);
    let most = ends.max().unwrap_or(0);
    let deviation = (most.max(0) as f64).sqrt() + 1.0;
    let count = ranges.len() as f64;
    let circles = count.min(1.0 + (most - least) as f64 / deviation);
    let words = f64::from(target) / 64.0 + 1.0;
    circles * circle(most.clamp(0, total.top) as f64) + count * INVERSION_PER_RANGE * words.powi(3)
}

fn cells_of(total: &Total, ranges: &[Span]) -> Vec<Cells> {
    ranges.iter().map(|range| total.cells(range)).collect()
}

/// Why neither way is worth weighing, if that is so.
fn objection(problem: &Problem, solver: &Solver) -> Result<Option<&'static str>> {
    let Some(bits) = solver.bounded_bits()? else {
        return Ok(Some(
            "it gives bounds, so it needs the default arithmetic, ⟦digits⟧ or interval:BITS",
        ));
    };
    let least_work = match problem.wanted {
        _ if problem.draws.is_some() => return Ok(Some("it needs an automaton")),
        Wanted::Chances(_) => LEAST_INVERSION,
        Wanted::Moments(_) => LEAST_REDUCED_MOMENTS,
        Wanted::Outputs => return Ok(Some("it gives only chances of ranges of a sum")),
    };
    let steps = problem.plan_in_floats(bits, Method::Auto, solver.quota());
    let are_steps_quick = steps.is_ok_and(|plan| plan.work < least_work);
    if are_steps_quick && solver.forced_on(problem) != Method::Inversion {
        return Ok(Some("the steps take less than setting it up"));
    }
    Ok(problem.total().is_none().then_some(NO_TOTAL))
}

/// The bits of the solver's present attempt. Inversion is offered only where there are some.
fn bits_of(solver: &Solver) -> Result<u32> {
    Ok(solver.bounded_bits()?.unwrap_or(f64::MANTISSA_DIGITS))
}

/// Gives up if a value far less likely than its neighbours has drowned in them.
fn judged(found: Result<Vec<Number>>, total: &Total, solver: &Solver) -> Result<Attempt> {
    // More bits mend a sum that cancels, but not a reduction that stays rough. So from the second
    // attempt on, a result must have what the first aimed at.
    let first_bits = bits_of(&solver.unpinned())?;
    let is_first = bits_of(solver)? == first_bits;
    let needed = if is_first { 0 } else { Precision::new(first_bits, total).enough };
    let is_narrow = |number: &Number| number.bits_held() >= f64::from(needed);
    if is_useful(&found) && found.iter().flatten().all(is_narrow) {
        return found.map(Attempt::Answered);
    }
    Ok(Attempt::GaveUp(found))
}

impl Precision {
    /// For so many `orders` of moments. The variance is a small difference, and the surplus of the
    /// floats gives a mean more digits.
    fn of_moments(bits: u32, total: &Total, orders: usize) -> Self {
        let size = (total.top.max(total.steps().into()) + 1).ilog2();
        let target = if bits <= 53 { Self::new(bits, total).target + 3 } else { bits };
        let floats = target.min(bits.saturating_sub(20)) + (1 + orders as u32) * size + 6;
        Self { target, enough: target, floats }
    }
}

/// Inversion on an automaton that is [reduced] to a few states.
pub(in crate::engine) struct Reduction;

impl Reduction {
    fn precision(wanted: Wanted, total: &Total, solver: &Solver) -> Result<Precision> {
        Ok(match wanted {
            Wanted::Moments(orders) => Precision::of_moments(bits_of(solver)?, total, orders),
            _ => Precision::new(bits_of(solver)?, total),
        })
    }
}

impl Candidate for Reduction {
    fn method(&self) -> Method {
        Method::Inversion
    }

    fn name(&self) -> &'static str {
        "inversion by reduction"
    }

    fn offer(&self, problem: &Problem, solver: &Solver) -> Result<Offer> {
        if let Some(reason) = objection(problem, solver)? {
            return Ok(Offer::Declined(reason));
        }
        let Some(total) = problem.total() else { return Ok(Offer::Declined(NO_TOTAL)) };
        let precision = Self::precision(problem.wanted, total, solver)?;
        if !reduced::suits(total, precision.floats) {
            return Ok(Offer::Declined(
                "its bounds are doubles, which cannot hold this precision or size",
            ));
        }
        let steps = total.steps() as f64 + 1.0;
        let circle = |count| reduced::work(total, precision.floats, count / steps);
        let work = match problem.wanted {
            Wanted::Chances(ranges) => {
                work_of(total, &cells_of(total, ranges), precision.target, circle)
            }
            _ => reduced::moments_work(total, precision.floats),
        };
        Offer::within_limits(Ok(work), WHAT, solver)
    }

    fn attempt(&self, problem: &Problem, budget: Budget, solver: &Solver) -> Result<Attempt> {
        let total = problem.total().ok_or_else(|| solver.quota().needs_values(WHAT))?;
        let precision = Self::precision(problem.wanted, total, solver)?;
        let most_work = (PATIENCE * budget.work).max(budget.next_best / 2.0);
        let quota = solver.quota().with_work(solver.quota().work().min(most_work as u64));
        let orders = match problem.wanted {
            Wanted::Chances(ranges) => {
                let found = precision.by_reduction(total, &cells_of(total, ranges), &quota);
                return judged(found, total, solver);
            }
            Wanted::Moments(orders) => orders,
            Wanted::Outputs => 0,
        };
        let found = precision.moments(total, orders, &quota);
        // The error of a reduction is absolute, so a tiny mean drowns in it.
        let has_digits = found.as_ref().is_ok_and(|[mean, _]| mean.holds_at_least(2));
        let found = found.map(|[mean, pairs]| total.moments(&mean, &pairs)[..orders].to_vec());
        if has_digits { found.map(Attempt::Answered) } else { Ok(Attempt::GaveUp(found)) }
    }

    fn doubt(&self) -> f64 {
        REDUCTION_DOUBT
    }

    fn gains_by_merging(&self) -> bool {
        false
    }
}

/// Inversion on [dense] squares of the automaton's matrix.
pub(in crate::engine) struct Squares;

impl Candidate for Squares {
    fn method(&self) -> Method {
        Method::Inversion
    }

    fn name(&self) -> &'static str {
        "inversion by squares"
    }

    fn offer(&self, problem: &Problem, solver: &Solver) -> Result<Offer> {
        if let Some(reason) = objection(problem, solver)? {
            return Ok(Offer::Declined(reason));
        }
        let Wanted::Chances(ranges) = problem.wanted else {
            return Ok(Offer::Declined("it gives only chances of ranges of a sum"));
        };
        let Some(total) = problem.smallest_total(solver.quota()) else {
            return Ok(Offer::Declined(NO_TOTAL));
        };
        let target = Precision::new(bits_of(solver)?, total).target;
        let circle = |count: f64| dense::circle_work(total, target, count.sqrt() + 1.0);
        Offer::within_limits(
            Ok(work_of(total, &cells_of(total, ranges), target, circle)),
            WHAT,
            solver,
        )
    }

    fn attempt(&self, problem: &Problem, _: Budget, solver: &Solver) -> Result<Attempt> {
        let quota = solver.quota();
        let (Wanted::Chances(ranges), Some(total)) =
            (problem.wanted, problem.smallest_total(quota))
        else {
            return Err(quota.needs_values(WHAT));
        };
        let precision = Precision::new(bits_of(solver)?, total);
        judged(precision.by_squares(total, &cells_of(total, ranges), quota), total, solver)
    }
}
