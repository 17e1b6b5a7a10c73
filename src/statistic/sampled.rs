//! The kept hits of syncmers and minimizers.

use super::overview::{Cells, MOST_LISTED, Overview, SYMBOLIC_MAX, Summary, usual_range};
use super::{Growth, Process, Statistic, Support};
use crate::algebra::Number;
use crate::analysis::seed::{Bounds, Sampled};
use crate::engine::{Arithmetic, Solver, Span};
use crate::error::{Error, Result};

/// The number of kept hits, or the columns under them.
pub struct KeptHits<'a> {
    pub sampled: &'a Sampled,
    pub threshold: Option<i64>,
    pub growth: Growth,
}

impl Bounds {
    /// As one number, with a note if it is only bounded. Two formulas do not make one.
    pub fn number(&self, solver: &Solver) -> Result<Number> {
        match self {
            Self::Known(number) => Ok(number.clone()),
            Self::Between(ends) if ends.iter().any(Number::is_formula) => Err(Error::input(
                "these minimizers have no exact formula, since the windows of neighbouring runs share hashes; \
                 give ⟦p⟧ a number, or ask seed polynomial for two formulas that the sensitivity lies between",
            )),
            Self::Between([lower, upper]) => {
                solver.warn("the windows of neighbouring runs share hashes, so some results are certain bounds, which more digits do not narrow");
                Ok(lower.up_to(upper))
            }
        }
    }
}

impl Statistic for KeptHits<'_> {
    fn support(&self) -> Support {
        Support::Count
    }

    fn within(&self, asked: &[(u64, Span)], solver: &Solver) -> Result<Vec<Number>> {
        let chance = |bounds: &Bounds| bounds.number(solver).map(Number::into_probability);
        self.sampled.within(asked, solver)?.iter().map(chance).collect()
    }

    fn summary(&self, length: u64, solver: &Solver) -> Result<Summary> {
        let (mean, variance) = self.sampled.moments(length, solver)?;
        let is_number =
            |bounds: &Bounds| matches!(bounds, Bounds::Known(_)) || !bounds.ends()[0].is_formula();
        let variance =
            variance.filter(is_number).map(|variance| variance.number(solver)).transpose()?;
        Ok(Summary { mean: Some(mean.number(solver)?), variance, ..Summary::default() })
    }

    fn overview(&self, length: Option<u64>, max: Option<i64>, solver: &Solver) -> Result<Overview> {
        let length = length.unwrap_or(0);
        let summary = self.summary(length, solver)?;
        let rough = match solver.arithmetic() {
            Arithmetic::Float => summary.clone(),
            _ => self.summary(length, &solver.detached(Arithmetic::Float))?,
        };
        let usual = match &rough.mean {
            // Where the variance is not known, the mean's own size stands in for it.
            Some(mean) if !mean.is_formula() => {
                usual_range(mean, rough.variance.as_ref().unwrap_or(mean)).1
            }
            _ => SYMBOLIC_MAX,
        };
        let highest = self.sampled.highest(length).min(i64::MAX as u64) as i64;
        let last = max.unwrap_or(usual).min(highest);
        if last > MOST_LISTED {
            return Err(Error::too_large(format!(
                "the distribution has over {MOST_LISTED} values"
            ))
            .advise("⟦at-least⟧ and ⟦at-most⟧ give its tails"));
        }
        let within = |ranges: &[Span]| {
            self.within(&Vec::from_iter(ranges.iter().map(|range| (length, range.clone()))), solver)
        };
        let cells = Cells::of(&Vec::from_iter(0..=last), [false, last < highest], within)?;
        Ok(Overview { cells: Some(cells), summary })
    }

    fn process<'a>(&'a self, _: &'a Solver) -> Result<Process<'a>> {
        Err(Error::input(
            "syncmers and minimizers have no form for every length; give ⟦n⟧ a number or a range",
        ))
    }

    fn is_monotone(&self, parameter: Option<&str>) -> bool {
        self.growth.is_monotone(parameter)
    }

    fn threshold(&self) -> Option<i64> {
        self.threshold
    }
}
