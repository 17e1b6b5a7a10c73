//! Sums of independent draws that need not be alike.

use super::overview::{CELL_BYTES, Cells, MOST_LISTED, Overview, Summary, usual_range};
use super::{Statistic, Support};
use crate::algebra::Number;
use crate::engine::{Draw, Solver, Span};
use crate::error::Result;

/// With more possible sums than this, only those around the mean are listed.
const MOST_WHOLE: i128 = 10_000;

type DrawsAt<'a> = Box<dyn Fn(u64) -> Result<Vec<Draw>> + 'a>;

/// The sum of the draws that there are at a length.
pub struct Sums<'a> {
    pub draws: DrawsAt<'a>,
    /// Whether a distribution is given if nobody chose.
    pub is_listed: bool,
}

impl Statistic for Sums<'_> {
    fn support(&self) -> Support {
        Support::Signed
    }

    fn within(&self, asked: &[(u64, Span)], solver: &Solver) -> Result<Vec<Number>> {
        let mut chances = Vec::with_capacity(asked.len());
        for group in asked.chunk_by(|a, b| a.0 == b.0) {
            let ranges = Vec::from_iter(group.iter().map(|(_, range)| range.clone()));
            chances.extend(solver.draws_within(&(self.draws)(group[0].0)?, &ranges)?);
        }
        Ok(chances)
    }

    fn summary(&self, length: u64, solver: &Solver) -> Result<Summary> {
        let mut moments = solver.draws_moments(&(self.draws)(length)?, 2)?;
        Ok(Summary { variance: moments.pop(), mean: moments.pop(), ..Summary::default() })
    }

    fn overview(&self, length: Option<u64>, max: Option<i64>, solver: &Solver) -> Result<Overview> {
        let length = length.unwrap_or(0);
        let summary = self.summary(length, solver)?;
        if !self.is_listed && max.is_none() {
            return Ok(Overview { cells: None, summary });
        }
        let draws = (self.draws)(length)?;
        let (support, unit) = solver.draws_support(&draws)?;
        let [least, most, unit] =
            [i128::from(*support.start()), i128::from(*support.end()), unit.into()];
        let (low, high) = match (max, &summary.mean, &summary.variance) {
            (Some(max), ..) => (least.min(max.into()), most.min(max.into())),
            (_, Some(mean), Some(variance))
                if (most - least) / unit > MOST_WHOLE && !mean.is_formula() =>
            {
                let (low, high) = usual_range(mean, variance);
                (least + (i128::from(low) - least).max(0) / unit * unit, most.min(high.into()))
            }
            _ => (least, most),
        };
        let count = (high - low) / unit + 1;
        if max.is_none() && count > i128::from(MOST_LISTED) {
            solver.warn(format!("the distribution is left out, as it spreads over {count} values; ⟦at-least⟧ and ⟦at-most⟧ give its tails"));
            return Ok(Overview { cells: None, summary });
        }
        solver.quota().check_memory("a distribution", CELL_BYTES * count as f64)?;
        let below = (0..count).map(|cell| low + cell * unit).filter(|value| *value < high);
        let values = Vec::from_iter(below.chain([high]).map(|value| value as i64));
        let is_cut = high < most || max == Some(high as i64);
        let cells = Cells::of(&values, [low > least, is_cut], |ranges| {
            solver.draws_within(&draws, ranges)
        })?;
        Ok(Overview { cells: Some(cells), summary })
    }
}
