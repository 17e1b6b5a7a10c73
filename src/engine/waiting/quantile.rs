//! Quantiles of values and of waiting times.

use super::Target;
use crate::algebra::BigRational;
use crate::engine::certain::{Guess, check_level};
use crate::engine::{Arithmetic, Paa, Solver, Value};
use crate::error::Result;

/// Quantiles. That at `level` is the least `x` for which the chance of `x` or less reaches `level`.
/// It is certain in every arithmetic: the precision rises as far as the comparisons need.
///
/// # Errors
/// Each fails if `level` is not above 0 and at most 1, if a parameter has no value, if an operation
/// of the automaton fails, or past a limit.
impl Solver {
    /// A quantile of the value after `steps` steps.
    pub fn quantile(&self, paa: &Paa, steps: u64, level: &BigRational) -> Result<i64> {
        self.check_quantile(paa, level)?;
        if !paa.is_additive() {
            return self.quantile_by_list(&|solver| solver.distribution(paa, steps), level);
        }
        let moments = self.detached(Arithmetic::Float).moments(paa, steps)?;
        let guess = Guess {
            least: paa.least_value().unwrap_or(i64::MIN),
            mean: moments.mean.to_f64().unwrap_or(0.0),
            variance: moments.variance.to_f64().unwrap_or(0.0),
        };
        self.quantile_by_tails(&|ranges, solver| solver.within(paa, steps, ranges), guess, level)
    }

    /// A quantile of the smaller of the waiting time and `max`.
    pub fn waiting_quantile<V: Value>(
        &self,
        paa: &Paa<V>,
        target: &Target<V>,
        max: u64,
        level: &BigRational,
    ) -> Result<i64> {
        self.check_quantile(paa, level)?;
        let (chain, targets) = self.chain(paa, target, max.saturating_sub(1))?;
        self.quantile_by_list(&|solver| solver.first_passage(&chain, &targets, max), level)
    }

    fn check_quantile<V>(&self, paa: &Paa<V>, level: &BigRational) -> Result<()> {
        check_level(level)?;
        if self.is_symbolic(paa)? {
            return Err(self.quota().needs_values("a quantile"));
        }
        Ok(())
    }
}
