//! `paa seed` and `paa eval`.

mod statistics;

use clap::Subcommand;

use crate::cli::Job;
use crate::engine::Solver;
use crate::error::Result;

#[derive(Subcommand)]
pub enum Command {
    /// Sensitivity and hits of alignment seeds
    #[command(subcommand)]
    Seed(statistics::SeedCommand),
}

impl Command {
    pub fn prepare(&self, solver: &Solver) -> Result<Job> {
        match self {
            Self::Seed(command) => command.prepare(solver),
        }
    }
}
