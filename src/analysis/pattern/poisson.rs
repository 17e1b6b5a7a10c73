//! The compound Poisson approximation of a count: a Poisson number of independent clumps.
//!
//! Panjer's recursion gives its probabilities. They are kept as logarithms, so none underflows.

use std::f64::consts::LN_2;
use std::ops::RangeInclusive;

use super::Clumps;
use crate::algebra::Number;
use crate::engine::{Arithmetic, Solver};
use crate::error::{Error, Result};

/// The sizes that are looked at first, in case no clump is larger.
const SMALL_CLUMPS: u64 = 64;
/// The work of one term of the recursion.
const TERM: f64 = 300.0;
const MOST_MATCHES: f64 = 1e6;
pub(crate) struct CompoundPoisson {
    /// The logarithm of the expected number of clumps.
    clumps: f64,
    /// The logarithm of the probability of each count, up to where the rest is negligible.
    logs: Vec<f64>,
}

pub(super) fn log_sum(logs: impl Iterator<Item = f64> + Clone) -> f64 {
    let top = logs.clone().fold(f64::NEG_INFINITY, f64::max);
    if top.is_finite() { top + logs.map(|log| (log - top).exp()).sum::<f64>().ln() } else { top }
}

impl CompoundPoisson {
    /// The approximation with a mean of `matches`, for questions on counts up to `max`.
    pub fn new(clumps: &Clumps, matches: &Number, max: u64, solver: &Solver) -> Result<Self> {
        let solver = solver.detached(Arithmetic::Float);
        let symbolic = || solver.quota().needs_values("the compound Poisson approximation");
        let log = |number: &Number| Some(number.estimate(53)?.log2() * LN_2);
        let log_clumps = log(&matches.divide(&clumps.mean(&solver)?)?).ok_or_else(symbolic)?;
        let matches = matches.to_f64().ok_or_else(symbolic)?;
        let expected = log_clumps.exp();
        if matches.max(max as f64) > MOST_MATCHES {
            return Err(Error::too_large(format!(
                "the compound Poisson approximation is limited to {MOST_MATCHES} matches"
            )));
        }
        // All clumps of more than `max` matches have the same effect on a question.
        let mut sizes = clumps.sizes(max.min(SMALL_CLUMPS) + 1, &solver)?;
        let complete = max <= SMALL_CLUMPS || sizes.get(&(SMALL_CLUMPS as i64 + 1)).is_zero();
        let terms = if complete { sizes.iter().len() as f64 } else { max as f64 };
        let work = TERM * terms * (matches + 2.0 * max as f64);
        solver.quota().check_work("the compound Poisson approximation", work)?;
        if !complete {
            sizes = clumps.sizes(max + 1, &solver)?;
        }
        let term = |(&size, chance): (&i64, &Number)| {
            Some((size as usize, log(chance)? + (size as f64).ln() + log_clumps))
        };
        let terms: Vec<_> = sizes.iter().filter_map(term).collect();
        let reach = terms.last().map_or(1, |term| term.0);
        let mut logs = vec![-expected];
        let mut beyond = f64::NEG_INFINITY;
        for count in 1.. {
            let earlier = terms
                .iter()
                .filter(|term| term.0 <= count)
                .map(|term| term.1 + logs[count - term.0]);
            logs.push(log_sum(earlier) - (count as f64).ln());
            if count as u64 > max {
                beyond = beyond.max(logs[count]);
                let past = count as f64 > matches && count > max as usize + reach;
                if past && logs[count + 1 - reach..].iter().all(|&log| log <= beyond - 30.0) {
                    break;
                }
            }
        }
        Ok(Self { clumps: log_clumps, logs })
    }

    pub fn clumps(&self) -> Number {
        Number::estimated(self.clumps)
    }

    pub fn within(&self, range: &RangeInclusive<i64>) -> Number {
        let [start, end] = [*range.start(), range.end().saturating_add(1)]
            .map(|end| end.clamp(0, self.logs.len() as i64) as usize);
        Number::estimated(log_sum(self.logs[start..end.max(start)].iter().copied()).min(0.0))
    }
}

/// A Poisson number of clumps whose sizes are geometric (the law of Pólya and Aeppli).
#[derive(Clone, Copy, Debug)]
pub(crate) struct GeometricPoisson {
    /// The expected number of clumps.
    clumps: f64,
    /// The chance that a clump goes on after a match.
    goes_on: f64,
}

impl GeometricPoisson {
    /// The largest count that the recursion is taken to.
    const MOST: f64 = 2e8;

    /// The law with this mean, and a variance of `dispersion` times it if that is more.
    pub fn new(mean: f64, dispersion: f64) -> Option<Self> {
        let goes_on = (1.0 - 2.0 / (dispersion + 1.0)).clamp(0.0, 0.99);
        (1e-200..Self::MOST / 2.0)
            .contains(&mean)
            .then_some(Self { clumps: mean * (1.0 - goes_on), goes_on })
    }

    pub fn clumps(&self) -> Number {
        Number::estimated(self.clumps.ln())
    }

    /// The chance of a range, kept within `bounds` on the true one. `None` if it lies too far out.
    pub fn within(&self, range: &RangeInclusive<i64>, bounds: &Number) -> Option<Number> {
        let a = self.goes_on;
        let start = *range.start().max(&0);
        let end = *range.end();
        let mean = self.clumps / (1.0 - a);
        // The chances of a count and of the one before, and the sum, in units of exp(scale).
        let mut now = 1.0;
        let mut before = 0.0;
        let mut sum = 0.0;
        let mut scale = -self.clumps;
        for count in (start as f64 <= Self::MOST).then_some(0..=end)? {
            let k = count as f64;
            sum += if count >= start { now } else { 0.0 };
            if k > mean && now < 1e-12 * sum {
                break;
            }
            let next = (2.0 * a * k + self.clumps * (1.0 - a)) * now - a * a * (k - 1.0) * before;
            (before, now) = (now, next / (k + 1.0));
            let size = now.max(sum);
            if !(1e-50..1e50).contains(&size) {
                (now, before, sum, scale) =
                    (now / size, before / size, sum / size, scale + size.ln());
            }
        }
        let bounds = bounds.enclose(53).filter(|bounds| !bounds.upper().is_zero())?;
        let [low, high] = [bounds.lower(), bounds.upper()].map(|end| end.log2() * LN_2);
        (sum > 0.0).then(|| Number::estimated((sum.ln() + scale).max(low).min(high)))
    }
}
