//! `paa peptide`.

mod distributions;
mod family;
mod occurrence;
mod options;

use clap::Subcommand;

use crate::cli::Job;
use crate::engine::Solver;
use crate::error::Result;

#[derive(Subcommand)]
pub enum Command {
    /// Lengths and masses of the fragments that an enzyme cuts from a random protein
    #[command(subcommand)]
    #[command(
        after_help = "Example:\n  paa peptide occurrence --mass 1500.75 --tolerance 0.2 -n 500"
    )]
    Peptide(Question),
}

#[derive(Subcommand)]
pub enum Question {
    /// The length of a fragment
    Lengths(distributions::Lengths),
    /// The mass of a fragment
    Masses(distributions::Masses),
    /// The length and the mass of a fragment together
    Joint(distributions::Joint),
    /// The chance that a random protein yields a fragment of a measured mass
    Occurrence(occurrence::Occurrence),
    /// The masses that are characteristic of protein families
    Family(family::Family),
}

impl Command {
    pub fn prepare(&self, solver: &Solver) -> Result<Job> {
        let Self::Peptide(question) = self;
        match question {
            Question::Lengths(command) => command.prepare(solver),
            Question::Masses(command) => command.prepare(solver),
            Question::Joint(command) => command.prepare(solver),
            Question::Occurrence(command) => command.prepare(solver),
            Question::Family(command) => command.prepare(solver),
        }
    }
}
