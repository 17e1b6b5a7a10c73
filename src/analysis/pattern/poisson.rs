//! The compound Poisson approximation of a count: a Poisson number of independent clumps.
//!
//! Panjer's recursion gives its probabilities. They are kept as logarithms, so none underflows.

use std::f64::consts::LN_2;
use std::ops::RangeInclusive;

use super::Clumps;
use crate::algebra::{Dyadic, Number, Rounding};
use crate::engine::{Arithmetic, Solver};
use crate::error::{Error, Result};

/// The sizes that are looked at first, in case no clump is larger.
const SMALL_CLUMPS: u64 = 64;
/// The work of one term of the recursion.
const TERM: f64 = 300.0;
const MOST_MATCHES: f64 = 1e6;
/// The precision at which an approximation is shown.
const BITS: u32 = 20;

pub(crate) struct CompoundPoisson {
    /// The logarithm of the expected number of clumps.
    clumps: f64,
    /// The logarithm of the probability of each count, up to where the rest is negligible.
    logs: Vec<f64>,
}

fn log_sum(logs: impl Iterator<Item = f64> + Clone) -> f64 {
    let top = logs.clone().fold(f64::NEG_INFINITY, f64::max);
    if top.is_finite() { top + logs.map(|log| (log - top).exp()).sum::<f64>().ln() } else { top }
}

fn plain(log: f64) -> Number {
    let exponent = (log / LN_2).floor();
    let value =
        Dyadic::from_f64((log - exponent * LN_2).exp()).map(|value| value.scaled(exponent as i64));
    Number::plain(value.unwrap_or_default().round(53, Rounding::Nearest), BITS)
}

impl CompoundPoisson {
    /// The approximation with a mean of `matches`, for questions on counts up to `max`.
    pub fn new(clumps: &Clumps, matches: &Number, max: u64, solver: &Solver) -> Result<Self> {
        let solver = solver.aside(Arithmetic::Float);
        let symbolic = || {
            Error::input(
                "the compound Poisson approximation needs numbers; give the parameters values with --at",
            )
        };
        let log = |number: &Number| Some(number.estimate(53)?.log2() * LN_2);
        let log_clumps = log(&matches.divide(&clumps.mean(&solver)?)?).ok_or_else(symbolic)?;
        let (matches, expected) = (matches.to_f64().ok_or_else(symbolic)?, log_clumps.exp());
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
        solver.limits().check_work("the compound Poisson approximation", work)?;
        if !complete {
            sizes = clumps.sizes(max + 1, &solver)?;
        }
        let term = |(&size, chance): (&i64, &Number)| {
            Some((size as usize, log(chance)? + (size as f64).ln() + log_clumps))
        };
        let terms: Vec<_> = sizes.iter().filter_map(term).collect();
        let (reach, mut logs) = (terms.last().map_or(1, |term| term.0), vec![-expected]);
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
        plain(self.clumps)
    }

    pub fn within(&self, range: &RangeInclusive<i64>) -> Number {
        let [start, end] = [*range.start(), range.end().saturating_add(1)]
            .map(|end| end.clamp(0, self.logs.len() as i64) as usize);
        plain(log_sum(self.logs[start..end.max(start)].iter().copied()).min(0.0))
    }
}
