//! The commands. Each turns its arguments into a [`Job`].

mod pattern;
mod peptide;
mod process;
mod seed;

use clap::Subcommand;

use super::Job;
use crate::engine::Solver;
use crate::error::Result;

#[derive(Subcommand)]
pub enum Command {
    #[command(flatten)]
    Pattern(pattern::Command),
    #[command(flatten)]
    Seed(seed::Command),
    #[command(flatten)]
    Process(process::Command),
    #[command(flatten)]
    Peptide(peptide::Command),
}

impl Command {
    /// Reads the input. The solver has the limits, and takes notes for the user.
    pub fn prepare(&self, solver: &Solver) -> Result<Job> {
        match self {
            Self::Pattern(command) => command.prepare(solver),
            Self::Seed(command) => command.prepare(solver),
            Self::Process(command) => command.prepare(solver),
            Self::Peptide(command) => command.prepare(solver),
        }
    }
}
