//! `paa wait`.

use clap::Args;

use super::batch;
use super::selection::PatternOptions;
use crate::analysis::pattern::{Origin, Wait as Waiting};
use crate::cli::model::ModelOptions;
use crate::cli::report::Report;
use crate::cli::{Job, values};
use crate::engine::Solver;
use crate::error::{Error, Result};

#[derive(Args)]
#[command(after_help = "Example:\n  paa wait ACACAC -n 10 --exact")]
pub struct Wait {
    /// Give the distribution up to N letters, whose last cell is "N or more" [default: only the mean and variance]
    #[arg(short = 'n', long, value_name = "N", value_parser = values::count)]
    length: Option<u64>,
    /// Wait from the end of a match far into the text, not from the start
    #[arg(long)]
    next: bool,
    /// Wait for the R-th match
    #[arg(long, visible_alias = "occurrence", value_name = "R", value_parser = values::count, default_value = "1")]
    nth: u64,
    /// Give a row for each pattern; otherwise they form one set
    #[arg(long)]
    each: bool,
    #[command(flatten)]
    patterns: PatternOptions,
    #[command(flatten)]
    model: ModelOptions,
}

impl Wait {
    pub fn prepare(&self, solver: &Solver) -> Result<Job> {
        let (selection, &Self { length, next, nth, each, .. }) =
            (self.patterns.load(&self.model, solver)?, self);
        let (origin, from) =
            if next { (Origin::Match, "a match") } else { (Origin::Start, "the start") };
        let facts = Report::default().field("from", from).field("nth", nth).optional("n", length);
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
                        "`paa count --at-least` bounds the chance of a match within n letters",
                    )
                })?;
                let mut report = report.field("states", wait.states());
                if let Some(cut) = length {
                    report = report.distribution("letters", &wait.distribution(cut, solver)?);
                }
                match wait.outcome(solver) {
                    Ok((Some(moments), _)) => {
                        Ok(report.result("mean", moments.mean).result("variance", moments.variance))
                    }
                    Ok((None, never)) => {
                        solver.warn("the match may never come, so the mean wait is infinite");
                        Ok(report.result("never", never))
                    }
                    Err(cause @ Error::Limit { .. }) if length.is_some() => {
                        solver.warn(format!("the mean is left out, because {cause}"));
                        Ok(report)
                    }
                    Err(error) => Err(error),
                }
            })
        }))
    }
}
