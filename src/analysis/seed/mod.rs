//! Alignment seeds (the paper's section 8).
//!
//! An alignment is a text over `0` (mismatch) and `1` (match), and a seed is a pattern in it.

use std::str::FromStr;

use crate::algebra::{Number, Weight};
use crate::automata::{CountingDfa, Scheme};
use crate::engine::{Paa, Solver};
use crate::error::{Error, Result, quoted};
use crate::limits::Limits;
use crate::text::{Alphabet, TextModel};

/// A spaced seed: `1` or `#` needs a match, and `*`, `0` or `-` takes a match or a mismatch.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Seed {
    needs_match: Vec<bool>,
}

impl FromStr for Seed {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let position = |(place, symbol): (usize, char)| match symbol {
            '1' | '#' => Ok(true),
            '*' | '0' | '-' => Ok(false),
            _ => Err(Error::input(format!(
                "symbol {symbol:?} at position {} of the seed {} is none of 1 # * 0 -",
                place + 1,
                quoted(text)
            ))),
        };
        let needs_match: Vec<_> = text.chars().enumerate().map(position).collect::<Result<_>>()?;
        match needs_match.is_empty() {
            true => Err(Error::input("a seed is empty")),
            false => Ok(Self { needs_match }),
        }
    }
}

/// Alignments whose columns match independently with probability `p`.
///
/// # Errors
/// If `p` is no probability.
pub fn ungapped(p: &Weight) -> Result<TextModel> {
    p.check_probability()?;
    Ok(TextModel::memoryless(Alphabet::known("01"), [&Weight::one() - p, p.clone()]))
}

/// The automaton whose value is the number of hits of a set of seeds in a random alignment.
///
/// # Errors
/// Past a limit.
pub fn hits(seeds: &[Seed], model: &TextModel, scheme: Scheme, limits: &Limits) -> Result<Paa> {
    let alphabet = model.alphabet();
    let sets = [alphabet.set("01h"), alphabet.set("1")];
    let string =
        |seed: &Seed| seed.needs_match.iter().map(|&needs| sets[usize::from(needs)]).collect();
    let strings: Vec<_> = seeds.iter().map(string).collect();
    model.count(&CountingDfa::of_strings(alphabet.size(), &strings, scheme, limits)?, limits)
}

/// The chances of a hit and of none. Each is a sum of its own, so the smaller keeps its digits.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sensitivity {
    /// The chance of at least one hit.
    pub hit: Number,
    /// The chance of none.
    pub miss: Number,
}

/// The sensitivity of a set of seeds on alignments of `length` columns.
///
/// # Errors
/// Past a limit.
pub fn sensitivity(
    seeds: &[Seed],
    model: &TextModel,
    length: u64,
    solver: &Solver,
) -> Result<Sensitivity> {
    // Starting afresh after a hit leaves out the states that only later hits need.
    let paa = hits(seeds, model, Scheme::NonOverlapping, solver.limits())?;
    let mut both = solver.within(&paa, length, &[1..=i64::MAX, 0..=0])?;
    Ok(Sensitivity { miss: both.swap_remove(1), hit: both.swap_remove(0) })
}
