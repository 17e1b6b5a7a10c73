//! Automata that count matches (the paper's section 6).

use std::fmt;
use std::str::FromStr;

use rustc_hash::FxHashSet;

use super::{LetterClasses, LetterSet, Machine, Trie, subsets};
use crate::error::{Error, Result, quoted};
use crate::quota::Quota;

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
        quota: &Quota,
    ) -> Result<Self> {
        if strings.iter().any(Vec::is_empty) {
            return Err(Error::input("a pattern is empty"));
        }
        // The sets of positions of a long word would take memory in proportion to its square.
        let letter = |set: &LetterSet| set.is_power_of_two().then(|| set.trailing_zeros() as usize);
        let words: Option<Vec<Vec<_>>> =
            strings.iter().map(|string| string.iter().map(letter).collect()).collect();
        match words {
            Some(words) => Self::of_words(letters, &words, scheme, quota),
            None => subsets::counter(letters, strings, scheme, quota).map(Self),
        }
    }

    /// The automaton for words, none of which is empty, in time linear in their letters.
    pub(crate) fn of_words(
        letters: usize,
        words: &[Vec<usize>],
        scheme: Scheme,
        quota: &Quota,
    ) -> Result<Self> {
        let trie = Trie::new(letters, words.iter().map(|word| word.iter().copied()), quota)?;
        let mut counts = vec![0i32; trie.nodes()];
        for end in trie.ends.iter().map(|&end| end as usize) {
            counts[end] = if scheme == Scheme::PerPattern { counts[end] + 1 } else { 1 };
        }
        for node in trie.by_depth.iter().map(|&node| node as usize) {
            counts[node] += counts[trie.suffixes[node] as usize];
        }
        let classes =
            LetterClasses::separating(letters, words.iter().flatten().map(|letter| 1 << letter))?;
        let step = |&node: &u32, letter: usize| {
            let next = trie.row(node)[letter];
            match (scheme, counts[next as usize]) {
                (Scheme::NonOverlapping, 1..) => (0, 1),
                (Scheme::Positions, 1..) => (next, 1),
                (_, count) => (next, count),
            }
        };
        Ok(Self(Machine::explore(classes, 0, step, quota)?.0))
    }

    /// The smallest automaton that gives the same counts.
    #[must_use]
    pub fn minimised(&self) -> Self {
        self.minimised_in(&Quota::default())
    }

    pub(crate) fn minimised_in(&self, quota: &Quota) -> Self {
        Self(self.0.minimised(quota))
    }

    /// The number of states as the paper counts them, where each state has one count of matches.
    pub fn states(&self) -> usize {
        let mut plain = vec![false; self.0.states()];
        let mut others = FxHashSet::default();
        for &(next, count) in self.0.moves.iter().chain([&(0, 0)]) {
            match count {
                0 => plain[next as usize] = true,
                _ => _ = others.insert((next, count)),
            }
        }
        plain.iter().filter(|&&entered| entered).count() + others.len()
    }

    /// The matches in a text.
    ///
    /// # Errors
    /// If a letter is outside the alphabet.
    pub fn count(&self, text: impl IntoIterator<Item = usize>) -> Result<u64> {
        self.0.sum(text).map(i64::unsigned_abs)
    }
}
