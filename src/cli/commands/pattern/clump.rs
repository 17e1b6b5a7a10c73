//! `paa clump`.

use clap::Args;

use super::batch;
use super::count::Asked;
use super::selection::PatternOptions;
use crate::analysis::pattern::Clumps;
use crate::cli::model::ModelOptions;
use crate::cli::question::Question;
use crate::cli::report::Report;
use crate::cli::{Job, values};
use crate::engine::Solver;
use crate::error::{Error, Result};

#[derive(Args)]
#[command(after_help = "Example:\n  paa clump ACA --max 4 --exact")]
pub struct Clump {
    /// Give the distribution up to K matches, whose last cell is "K or more"
    #[arg(long, value_name = "K", value_parser = values::count, default_value = "10")]
    max: u64,
    /// Also give the count in N letters, exactly and by the compound Poisson approximation
    #[arg(long, requires = "length")]
    compound_poisson: bool,
    /// The length of the text for --compound-poisson
    #[arg(short = 'n', long, value_name = "N", value_parser = values::count, requires = "compound_poisson")]
    length: Option<u64>,
    /// Give a row for each pattern; otherwise they form one set
    #[arg(long)]
    each: bool,
    #[command(flatten)]
    patterns: PatternOptions,
    #[command(flatten)]
    model: ModelOptions,
}

impl Clump {
    pub fn prepare(&self, solver: &Solver) -> Result<Job> {
        let (selection, &Self { max, length, each, .. }) =
            (self.patterns.load(&self.model, solver)?, self);
        if max == 0 {
            return Err(Error::input("a clump has at least one match, so --max cannot be 0"));
        }
        Ok(Box::new(move |solver| {
            batch::report(
                &selection,
                each,
                &Report::default(),
                solver,
                |report, patterns, round| {
                    let clumps = Clumps::new(
                        patterns,
                        selection.scheme,
                        &selection.model,
                        &round.solver(solver),
                    )?;
                    let mut report = (report.field("states", clumps.states()))
                        .distribution("size", &clumps.sizes(max, solver)?)
                        .result("mean", clumps.mean(solver)?)
                        .result("rate", clumps.rate(solver)?);
                    if let Some(length) = length {
                        let question = Question { max: None, at_least: None, at_most: None };
                        let asked = Asked {
                            model: &selection.model,
                            scheme: selection.scheme,
                            length,
                            question,
                        };
                        let exact = asked.answer(
                            Report::default().field("n", length),
                            patterns,
                            round,
                            solver,
                        )?;
                        let mut exact = asked.approximate(exact, patterns, &clumps, solver)?;
                        let approximation = std::mem::take(&mut exact.sections);
                        report
                            .sections
                            .extend([("count".to_owned(), exact)].into_iter().chain(approximation));
                    }
                    Ok(report)
                },
            )
        }))
    }
}
