//! The question `wait`.

use super::batch;
use super::selection::Patterns;
use crate::analysis::pattern::{Origin, Wait as Waiting};
use crate::ask::model::Model;
use crate::ask::{Call, Job, Part};
use crate::error::{Error, Result};
use crate::report::Report;

/// The number of letters up to a match: `mean` and `variance`, or `never` if it may not come.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Wait {
    /// With this, also the distribution up to so many letters.
    pub length: Option<u64>,
    /// A tail in place of all that, or the cut in place of `length`.
    pub part: Part,
    /// Whether to wait from the end of a match far into the text, not from the start.
    pub next: bool,
    /// The match to wait for. The default is 1.
    pub nth: u64,
    /// Whether each pattern gets a row. Otherwise they form one set.
    pub each: bool,
    /// What to look for.
    pub patterns: Patterns,
    /// The random text.
    pub model: Model,
}

impl Wait {
    /// For the first match.
    pub fn new(patterns: impl Into<Patterns>) -> Self {
        Self {
            length: Default::default(),
            part: Default::default(),
            next: Default::default(),
            nth: 1,
            each: Default::default(),
            patterns: patterns.into(),
            model: Default::default(),
        }
    }
}

impl Wait {
    pub(in crate::ask) fn prepare(&self, solver: &Call) -> Result<Job> {
        let (selection, &Self { length, next, nth, each, .. }) =
            (self.patterns.load(&self.model, solver)?, self);
        let (origin, from) =
            if next { (Origin::Match, "a match") } else { (Origin::Start, "the start") };
        let (part, view) = (self.part.of_count()?, solver.view);
        let facts = part.describe(
            Report::default().field("from", from).field("nth", nth).optional("n", length),
        );
        let length = part.max().map(i64::unsigned_abs).or(length);
        Ok(Box::new(move |solver| {
            batch::report(&selection, each, &facts, solver, |report, patterns, round| {
                let wait = Waiting::new(
                    patterns,
                    selection.scheme,
                    &selection.model,
                    origin,
                    nth,
                    &round.solver(solver),
                )
                .map_err(|error| {
                    error.advise(
                        "a count with ⟦at-least⟧ 1 bounds the chance of a match within n letters",
                    )
                })?;
                let mut report = report.field("states", wait.states());
                if let Some(view) = view {
                    return view.of_wait(report, part, |ended| wait.chain(ended, solver), solver);
                } else if let Some(tail) = part.tail() {
                    return Ok(
                        report.with_result("p_value", wait.within(&[tail], solver)?.swap_remove(0))
                    );
                } else if let Some(cut) = length {
                    report = report.with_distribution("letters", &wait.distribution(cut, solver)?);
                }
                match wait.outcome(solver) {
                    Ok((Some(moments), _)) => Ok(report.with_moments(moments)),
                    Ok((None, never)) => {
                        solver.warn("the match may never come, so the mean wait is infinite");
                        Ok(report.with_result("never", never))
                    }
                    Err(cause @ Error::Limit { .. }) if length.is_some() => {
                        solver.warn(format!("the mean is left out, because {}", cause.told()));
                        Ok(report)
                    }
                    Err(error) => Err(error),
                }
            })
        }))
    }
}
