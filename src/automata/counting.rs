//! Automata that count matches (the paper's section 6).

use std::fmt;
use std::str::FromStr;

use rustc_hash::FxHashSet;

use super::{LetterSet, Machine, subsets};
use crate::error::{Error, Result, quoted};
use crate::limits::Limits;

/// What counts as one match.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// Each matching substring, known by its start and end.
    #[default]
    Overlapping,
    /// Each match of each pattern, also where two match the same substring.
    PerPattern,
    /// Each position at which a match ends.
    Positions,
    /// Each match, starting afresh after it.
    NonOverlapping,
}

const SCHEMES: [(Scheme, &str); 4] = [
    (Scheme::Overlapping, "overlapping"),
    (Scheme::PerPattern, "per-pattern"),
    (Scheme::Positions, "positions"),
    (Scheme::NonOverlapping, "non-overlapping"),
];

impl FromStr for Scheme {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = SCHEMES.iter().find(|scheme| scheme.1.eq_ignore_ascii_case(text));
        found.map(|scheme| scheme.0).ok_or_else(|| {
            let names = SCHEMES.map(|scheme| scheme.1).join(", ");
            Error::input(format!("unknown scheme {}; the schemes are {names}", quoted(text)))
        })
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(SCHEMES.iter().find(|scheme| scheme.0 == *self).map_or("", |scheme| scheme.1))
    }
}

/// A deterministic automaton that counts the matches of a pattern in a text.
#[derive(Clone, Debug)]
pub struct CountingDfa(pub(crate) Machine);

impl CountingDfa {
    /// The automaton for strings that have a set of letters at each position.
    pub(crate) fn of_strings(
        letters: usize,
        strings: &[Vec<LetterSet>],
        scheme: Scheme,
        limits: &Limits,
    ) -> Result<Self> {
        if strings.iter().any(Vec::is_empty) {
            return Err(Error::input("a pattern is empty"));
        }
        subsets::counter(letters, strings, scheme, limits).map(Self)
    }

    /// The smallest automaton that gives the same counts.
    #[must_use]
    pub fn minimised(&self) -> Self {
        Self(self.0.minimised())
    }

    /// The number of states as the paper counts them, where each state has one count of matches.
    pub fn states(&self) -> usize {
        self.0.moves.iter().chain([&(0, 0)]).collect::<FxHashSet<_>>().len()
    }

    /// The matches in a text.
    ///
    /// # Errors
    /// If a letter is outside the alphabet.
    pub fn count(&self, text: impl IntoIterator<Item = usize>) -> Result<u64> {
        self.0.sum(text).map(i64::unsigned_abs)
    }
}
