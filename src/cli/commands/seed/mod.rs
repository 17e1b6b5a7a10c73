//! `paa seed` and `paa eval`.

mod amounts;
mod compare;
mod design;
mod eval;
mod homology;
mod list;
mod saved;
mod shards;
mod statistics;

use clap::Subcommand;

use crate::cli::Job;
use crate::engine::Solver;
use crate::error::Result;

const NOTATION: &str = "\
Seeds: 1 or # is a match; *, 0 or - a match or mismatch; @ or T a match or transition; ? zero or \
one column of any kind. Quote them, so that the shell leaves * ? # alone.

Example:
  paa seed sensitivity '111*1**1*1**11*111' -n 64 -p 0.7";

#[derive(Subcommand)]
pub enum Command {
    /// Sensitivity, comparison and design of alignment seeds
    #[command(subcommand, after_help = NOTATION)]
    Seed(Box<SeedCommand>),
    /// Evaluate a saved symbolic result, or solve it for a parameter
    #[command(after_help = "Example:\n  paa eval examples/seeds/formula.json --at p=0.7\n  \
        paa eval examples/seeds/formula.json --solve 0.9")]
    Eval(eval::Eval),
}

#[derive(Subcommand)]
pub enum SeedCommand {
    /// The chance that a set of seeds hits a random alignment
    #[command(after_help = NOTATION)]
    Sensitivity(statistics::Sensitivity),
    /// The number of hits
    #[command(after_help = "Example:\n  paa seed hits '111*1**1*1**11*111' -n 64 -p 0.95 --max 4")]
    Hits(statistics::Hits),
    /// The number of columns under the matches of hits
    #[command(after_help = "Example:\n  paa seed coverage '11*1' -n 32 -p 0.7 --at-least 12")]
    Coverage(statistics::Coverage),
    /// The sensitivity as a formula in the model's parameters
    #[command(after_help = "Example:\n  paa seed polynomial '##-#' -n 8")]
    Polynomial(statistics::Formula),
    /// The chance of a hit between unrelated sequences
    #[command(after_help = "Example:\n  \
        paa seed random '11@1*1@1' -n 1000 --model A=0.3,C=0.2,G=0.2,T=0.3")]
    Random(statistics::Random),
    /// Whether every alignment with few mismatches is hit
    #[command(
        after_help = "Example:\n  paa seed lossless 1110100111010011101 -n 25 --mismatches 2"
    )]
    Lossless(statistics::Lossless),
    /// Prove which of two sets is the more sensitive, for every match probability
    #[command(after_help = "Example:\n  paa seed compare '111*1**1*1**11*111' 11111111111 -n 64")]
    Compare(compare::Compare),
    /// Search for the most sensitive seed or set
    #[command(after_help = "Example:\n  paa seed design --weight 9 --span 9..15 -n 64 -p 0.7\n  \
        paa seed design --weight 6 --span 6..12 --seeds 2 --iterations 50 -n 32 -p 0.7")]
    Design(design::Design),
    /// Join the results of `seed design --shard`
    #[command(after_help = "Example:\n  \
        paa seed merge examples/seeds/shard-1.json examples/seeds/shard-2.json")]
    Merge(shards::Merge),
}

impl Command {
    pub fn prepare(&self, solver: &Solver) -> Result<Job> {
        match self {
            Self::Seed(command) => command.prepare(solver),
            Self::Eval(command) => command.prepare(),
        }
    }
}

impl SeedCommand {
    fn prepare(&self, solver: &Solver) -> Result<Job> {
        match self {
            Self::Sensitivity(command) => command.prepare(solver),
            Self::Hits(command) => command.prepare(solver),
            Self::Coverage(command) => command.prepare(solver),
            Self::Polynomial(command) => command.prepare(solver),
            Self::Random(command) => command.prepare(solver),
            Self::Lossless(command) => command.prepare(solver),
            Self::Compare(command) => command.prepare(solver),
            Self::Design(command) => command.prepare(solver),
            Self::Merge(command) => command.prepare(solver),
        }
    }
}
