//! Mean and variance on long alignments.
//!
//! Hits and coverage are sums of terms that each depend on a window of columns. If columns are
//! independent, distant terms are too, and from some length on each further column adds the same
//! to the mean and to the variance.

use super::Seed;
use crate::algebra::Number;
use crate::engine::{Moments, Paa, Solver};
use crate::error::Result;
use crate::text::TextModel;

/// A length from which the moments of coverage, and of hits that may overlap, are linear.
pub(crate) fn linear_from(seeds: &[Seed], model: &TextModel) -> Option<u64> {
    let span = seeds.iter().map(Seed::span).max()? as u64;
    (model.contexts().len() == 1 && seeds.iter().all(|seed| seed.cycle.is_none()))
        .then_some(4 * span)
}

/// The mean and the variance at `length`, given that they are linear from `from` on.
pub(crate) fn extrapolated(paa: &Paa, from: u64, length: u64, solver: &Solver) -> Result<Moments> {
    let further = Number::from((length - from) as i64);
    let mut both = solver.refine(|solver| {
        let near = solver.moments(paa, from)?;
        let next = solver.moments(paa, from + 1)?;
        let line = |a: &Number, b: &Number| a + &(&further * &(b - a));
        Ok(vec![line(&near.mean, &next.mean), line(&near.variance, &next.variance)])
    })?;
    Ok(Moments { variance: both.swap_remove(1), mean: both.swap_remove(0) })
}
