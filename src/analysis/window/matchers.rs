//! Classic string matchers, at a cost of one for each access to the text.

use std::fmt;
use std::str::FromStr;

use super::decisions::{Window, WindowAlgorithm, check_size};
use crate::error::{Error, Result, quoted};
use crate::text::Alphabet;

/// A way to search for a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Compares from right to left, and shifts by the last letter of the window.
    Horspool,
    /// Compares from right to left, and shifts by the letter after the window. That is one more
    /// access, where there is such a letter.
    Sunday,
    /// Reads from right to left while what it has read could extend to a longer factor of the
    /// pattern, and shifts to the longest prefix that it saw.
    Bndm,
    /// As [`Self::Bndm`], but it stops only at the letter that makes the factor fail.
    Bdm,
}

const ALGORITHMS: [(Algorithm, &str); 4] = [
    (Algorithm::Horspool, "horspool"),
    (Algorithm::Sunday, "sunday"),
    (Algorithm::Bndm, "bndm"),
    (Algorithm::Bdm, "bdm"),
];

impl FromStr for Algorithm {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = ALGORITHMS.iter().find(|known| known.1.eq_ignore_ascii_case(text.trim()));
        found.map(|known| known.0).ok_or_else(|| {
            let names = ALGORITHMS.map(|known| known.1).join(", ");
            Error::input(format!("unknown algorithm {}; the algorithms are {names}", quoted(text)))
        })
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(ALGORITHMS.iter().find(|known| known.0 == *self).map_or("", |known| known.1))
    }
}

/// An [`Algorithm`] with its pattern.
#[derive(Clone, Debug)]
pub struct Matcher {
    algorithm: Algorithm,
    pattern: Vec<usize>,
}

impl Matcher {
    /// The search for a string of the alphabet's letters.
    ///
    /// # Errors
    /// If the pattern is empty, has another letter, or makes a window of more than 1000 letters.
    pub fn new(algorithm: Algorithm, pattern: &str, alphabet: &Alphabet) -> Result<Self> {
        let matcher = Self { algorithm, pattern: alphabet.encode(pattern)? };
        if matcher.pattern.is_empty() {
            return Err(Error::input("a pattern is empty"));
        }
        check_size(matcher.size()).map(|_| matcher)
    }

    /// The comparisons from right to left, up to the first that fails.
    fn compare(&self, window: &Window) -> u32 {
        let mut positions = (0..self.pattern.len()).rev();
        let failed = positions.position(|at| window.letter(at) != self.pattern[at]);
        failed.map_or(self.pattern.len(), |index| index + 1) as u32
    }

    /// The shift that puts the nearest equal letter of the pattern under a position.
    fn align(&self, window: &Window, position: usize) -> usize {
        let letter = window.letter(position);
        let nearest = self.pattern[..position].iter().rposition(|&earlier| earlier == letter);
        nearest.map_or(position + 1, |at| position - at)
    }

    /// The letters that a backward search for factors reads, and its shift.
    fn factors(&self, window: &Window) -> (u32, usize) {
        let length = self.pattern.len();
        // Where the pattern has the letters read so far, as far as one more fits before them.
        let (mut places, mut shift): (Vec<_>, _) = ((1..=length).collect(), length);
        for position in (1..length).rev() {
            let letter = window.letter(position);
            places.retain_mut(|place| {
                *place -= 1;
                self.pattern[*place] == letter
            });
            let is_prefix = places.first() == Some(&0);
            if is_prefix {
                places.remove(0);
                shift = position;
            }
            if places.is_empty() {
                let in_vain = is_prefix && self.algorithm == Algorithm::Bdm;
                return ((length - position) as u32 + u32::from(in_vain), shift);
            }
        }
        (length as u32, shift)
    }
}

impl WindowAlgorithm for Matcher {
    fn size(&self) -> usize {
        self.pattern.len() + usize::from(self.algorithm == Algorithm::Sunday)
    }

    fn cost(&self, window: &Window) -> u32 {
        match self.algorithm {
            Algorithm::Horspool => self.compare(window),
            Algorithm::Sunday => self.compare(window) + 1,
            Algorithm::Bndm | Algorithm::Bdm => self.factors(window).0,
        }
    }

    fn shift(&self, window: &Window) -> usize {
        match self.algorithm {
            Algorithm::Horspool | Algorithm::Sunday => self.align(window, self.size() - 1),
            Algorithm::Bndm | Algorithm::Bdm => self.factors(window).1,
        }
    }

    fn cost_at_end(&self, window: &Window) -> u32 {
        match self.algorithm {
            Algorithm::Sunday => self.compare(window),
            _ => 0,
        }
    }
}
