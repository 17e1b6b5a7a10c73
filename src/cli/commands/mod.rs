//! The commands. Each turns its arguments into a [`Job`].

mod count;
mod seed;

use clap::Subcommand;

use super::Job;
use crate::engine::Solver;
use crate::error::Result;

#[derive(Subcommand)]
pub enum Command {
    /// The number of matches of patterns in a random text
    Count(count::Count),
    /// Sensitivity and hits of alignment seeds
    #[command(subcommand)]
    Seed(seed::SeedCommand),
}

impl Command {
    /// Reads the input. The solver has the limits, and takes notes for the user.
    pub fn prepare(&self, solver: &Solver) -> Result<Job> {
        match self {
            Self::Count(command) => command.prepare(solver),
            Self::Seed(command) => command.prepare(solver),
        }
    }
}
