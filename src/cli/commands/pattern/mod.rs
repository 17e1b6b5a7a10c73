//! The commands on patterns and text models.

mod batch;
mod clump;
mod count;
mod model;
mod motifs;
mod scan;
mod score;
mod selection;
mod wait;

use clap::Subcommand;

use crate::cli::Job;
use crate::engine::Solver;
use crate::error::Result;

#[derive(Subcommand)]
pub enum Command {
    /// The number of matches of patterns in a random text
    Count(count::Count),
    /// The matches of patterns in your sequences, against those in random ones
    Scan(scan::Scan),
    /// The number of letters up to a match
    Wait(wait::Wait),
    /// The sizes of clumps of overlapping matches
    Clump(clump::Clump),
    /// The p-value of a weight matrix's score, or the threshold for a p-value
    Score(score::Score),
    /// Models of random text
    Model(model::Model),
}

impl Command {
    pub fn prepare(&self, solver: &Solver) -> Result<Job> {
        match self {
            Self::Count(command) => command.prepare(solver),
            Self::Scan(command) => command.prepare(solver),
            Self::Wait(command) => command.prepare(solver),
            Self::Clump(command) => command.prepare(solver),
            Self::Score(command) => command.prepare(solver),
            Self::Model(command) => command.prepare(solver),
        }
    }
}
