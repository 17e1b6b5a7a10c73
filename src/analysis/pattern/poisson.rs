//! The compound Poisson approximation of a count: a Poisson number of independent clumps.
//!
//! Panjer's recursion gives its probabilities. They are kept as logarithms, so none underflows.

use std::f64::consts::LN_2;
use std::ops::RangeInclusive;

use super::Clumps;
use crate::algebra::{Dyadic, Number, Rounding};
use crate::engine::{Arithmetic, Solver};
use crate::error::{Error, Result};

/// Larger clumps count as this large.
const LARGEST_CLUMP: u64 = 500;
const MOST_MATCHES: f64 = 1e6;
/// The precision at which an approximation is shown.
const BITS: u32 = 20;

pub(crate) struct CompoundPoisson {
    /// The expected number of clumps.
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
        let matches = matches.to_f64().ok_or_else(symbolic)?;
        let expected = matches / clumps.mean(&solver)?.to_f64().ok_or_else(symbolic)?;
        if matches.max(max as f64) > MOST_MATCHES {
            return Err(Error::too_large(format!(
                "the compound Poisson approximation is limited to {MOST_MATCHES} matches"
            )));
        }
        let log = |chance: &Number| chance.estimate(53).map_or(0.0, |value| value.log2() * LN_2);
        let sizes = clumps.sizes(max.clamp(1, LARGEST_CLUMP - 1) + 1, &solver)?;
        let terms: Vec<_> = sizes
            .iter()
            .map(|(&size, p)| (size as usize, log(p) + (size as f64 * expected).ln()))
            .collect();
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
        Ok(Self { clumps: expected, logs })
    }

    pub fn clumps(&self) -> Number {
        plain(self.clumps.ln())
    }

    pub fn within(&self, range: &RangeInclusive<i64>) -> Number {
        let [start, end] = [*range.start(), range.end().saturating_add(1)]
            .map(|end| end.clamp(0, self.logs.len() as i64) as usize);
        plain(log_sum(self.logs[start..end.max(start)].iter().copied()).min(0.0))
    }
}
