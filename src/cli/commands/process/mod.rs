//! `paa run`, `paa cost` and `paa flow`.

mod cost;
mod flow;
mod run;

use clap::Subcommand;

use crate::cli::Job;
use crate::cli::report::Report;
use crate::engine::{Moments, Solver};
use crate::error::Result;

#[derive(Subcommand)]
pub enum Command {
    /// Values, waiting times and the equilibrium of an automaton of your own
    Run(run::Run),
    /// The text accesses of a string matcher on a random text
    Cost(cost::Cost),
    /// Read lengths in flow sequencing (454, Ion Torrent)
    #[command(subcommand)]
    Flow(flow::FlowCommand),
}

impl Command {
    pub fn prepare(&self, solver: &Solver) -> Result<Job> {
        match self {
            Self::Run(command) => command.prepare(),
            Self::Cost(command) => command.prepare(solver),
            Self::Flow(command) => command.prepare(solver),
        }
    }
}

fn with_moments(report: Report, moments: Moments) -> Report {
    report.result("mean", moments.mean).result("variance", moments.variance)
}

/// One report as it is, or several as rows. What they have in common comes first.
fn side_by_side(common: Report, mut rows: Vec<Report>) -> Report {
    if rows.len() > 1 {
        return Report { rows, ..common };
    }
    let mut only = rows.swap_remove(0);
    only.fields.retain(|field| field.0 != "name");
    only.fields.extend(common.fields);
    only
}
