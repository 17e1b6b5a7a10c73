//! Statistics of patterns in random texts (the paper's section 6).

mod iupac;

pub use crate::automata::Scheme;
use crate::automata::{CountingDfa, LetterSet};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::text::Alphabet;

/// Something to look for in a text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    letters: usize,
    positions: Vec<LetterSet>,
}

impl Pattern {
    /// A string of the alphabet's letters.
    ///
    /// # Errors
    /// If it is empty or has another letter.
    pub fn literal(text: &str, alphabet: &Alphabet) -> Result<Self> {
        Self::new(alphabet.encode(text)?.into_iter().map(|letter| 1 << letter).collect(), alphabet)
    }

    /// A string that may have the IUPAC codes for sets of bases or of amino acids.
    ///
    /// # Errors
    /// If it is empty or has a letter that is neither in the alphabet nor a code.
    pub fn iupac(text: &str, alphabet: &Alphabet) -> Result<Self> {
        let set = |(place, letter)| {
            iupac::set(letter, alphabet).ok_or_else(|| alphabet.unknown(letter, place, text))
        };
        Self::new(text.chars().enumerate().map(set).collect::<Result<_>>()?, alphabet)
    }

    fn new(positions: Vec<LetterSet>, alphabet: &Alphabet) -> Result<Self> {
        match positions.is_empty() {
            true => Err(Error::input("a pattern is empty")),
            false => Ok(Self { letters: alphabet.size(), positions }),
        }
    }

    /// The smallest automaton that counts the matches of a set of patterns.
    ///
    /// # Errors
    /// If the set is empty or mixes alphabets, or past a limit.
    pub fn counter(patterns: &[Self], scheme: Scheme, limits: &Limits) -> Result<CountingDfa> {
        let letters = patterns.first().ok_or_else(|| Error::input("no pattern is given"))?.letters;
        if patterns.iter().any(|pattern| pattern.letters != letters) {
            return Err(Error::input("the patterns have different alphabets"));
        }
        let strings: Vec<_> = patterns.iter().map(|pattern| pattern.positions.clone()).collect();
        Ok(CountingDfa::of_strings(letters, &strings, scheme, limits)?.minimised())
    }
}
