//! The commands on patterns and text models.

mod count;
mod model;

use clap::Subcommand;

use crate::cli::Job;
use crate::engine::Solver;
use crate::error::Result;

#[derive(Subcommand)]
pub enum Command {
    /// The number of matches of patterns in a random text
    Count(count::Count),
    /// Models of random text
    Model(model::Model),
}

impl Command {
    pub fn prepare(&self, solver: &Solver) -> Result<Job> {
        match self {
            Self::Count(command) => command.prepare(solver),
            Self::Model(command) => command.prepare(solver),
        }
    }
}
