//! `paa run`, `paa cost` and `paa flow`.

use clap::Subcommand;

use crate::cli::Job;
use crate::engine::Solver;
use crate::error::Result;

#[derive(Subcommand)]
pub enum Command {}

impl Command {
    pub fn prepare(&self, solver: &Solver) -> Result<Job> {
        match *self {}
    }
}
