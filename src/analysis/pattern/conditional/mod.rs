//! The count of a pattern, given the counts of all words of some shorter length.
//!
//! The texts with those counts are the Eulerian circuits of a graph of words. A word that is one letter
//! longer has an exact law, and other patterns get an estimate. proofs/conditional.md derives both.

mod estimate;
mod law;
mod mean;
mod returns;

use std::sync::OnceLock;

use super::Pattern;
use crate::algebra::Number;
use crate::automata::LetterSet;
use crate::engine::Solver;
use crate::error::{Error, Result};
use crate::quota::Quota;
use crate::text::Sequences;
use mean::Adjugate;
use returns::{LANES, Returns, Walk};

/// The bytes that each possible word of one letter more than the order takes.
const WORD_BYTES: f64 = 48.0;
/// The vertex that each piece comes from and goes back to.
const ROOT: usize = 0;

/// Some equal words of one letter more than the order, or the beginnings or ends of some pieces.
#[derive(Clone, Copy, Debug)]
struct Step {
    to: usize,
    count: u64,
    /// The first and the last letter of the word. A step from or to the root has none.
    letters: Option<[usize; 2]>,
}

/// Sets of letters, one for each position, whose matches are added or taken away.
#[derive(Clone, PartialEq)]
struct Term {
    sets: Vec<LetterSet>,
    sign: i64,
}

/// How surprising a count is, given the shorter words.
pub(crate) struct Verdict {
    pub expected: Number,
    /// The chances of the count or more, and of it or fewer.
    pub tails: [Number; 2],
    pub is_mean_exact: bool,
    pub are_tails_exact: bool,
}

/// The words of `order` letters in some sequences, and the steps between them.
pub(crate) struct WordGraph {
    order: usize,
    letters: usize,
    /// The vertex of each word by its code, or the root if the word does not occur.
    vertices: Vec<usize>,
    steps: Vec<Vec<Step>>,

    /// By vertex, and then by a group of letters that it is entered by.
    returns: Vec<OnceLock<Returns>>,
    /// By the first of two vertices that are each other's reverse complements.
    paired_returns: Vec<OnceLock<[Returns; 3]>>,
    adjugate: OnceLock<Option<Adjugate>>,
    walk: OnceLock<Walk>,
}

impl Step {
    fn adds(&self, letter: usize) -> bool {
        self.letters.is_some_and(|[_, last]| last == letter)
    }

    fn begins_with(&self, letter: usize) -> bool {
        self.letters.is_some_and(|[first, _]| first == letter)
    }
}

fn total(steps: &[Step]) -> u64 {
    steps.iter().map(|step| step.count).sum()
}

impl WordGraph {
    /// With `is_ring`, the only piece ends with the `order` letters that it begins with, and has no ends.
    pub fn new(sequences: &Sequences, order: usize, is_ring: bool, quota: &Quota) -> Result<Self> {
        let letters = sequences.alphabet().size();
        quota.check_memory(
            format_args!("the table of words of order {order}"),
            WORD_BYTES * (letters as f64).powf(order as f64 + 1.0),
        )?;
        let words = letters.pow(order as u32);
        let mut counts = vec![0u64; words * letters];
        let mut ends = vec![[0u64; 2]; words];
        for piece in sequences.pieces().filter(|piece| piece.length() >= order as u64) {
            quota.check()?;
            let mut word =
                piece.letters().take(order).fold(0, |code, letter| code * letters + letter);
            ends[word][0] += u64::from(!is_ring);
            for letter in piece.letters().skip(order) {
                counts[word * letters + letter] += 1;
                let longer = word * letters + letter;
                word = if words.is_power_of_two() { longer & (words - 1) } else { longer % words };
            }
            ends[word][1] += u64::from(!is_ring);
        }
        let is_there = |word: &usize| {
            ends[*word][1] > 0 || counts[word * letters..][..letters].iter().any(|&count| count > 0)
        };
        let present = Vec::from_iter((0..words).filter(is_there));
        let mut vertices = vec![ROOT; words];
        (ROOT + 1..).zip(&present).for_each(|(vertex, &word)| vertices[word] = vertex);
        let beginning =
            |&word: &usize| Step { to: vertices[word], count: ends[word][0], letters: None };
        let leaving = |&word: &usize| {
            let step = |longer: usize| Step {
                to: vertices[longer % words],
                count: counts[longer],
                letters: Some([longer / words, longer % letters]),
            };
            Vec::from_iter((word * letters..(word + 1) * letters).map(step).chain([Step {
                to: ROOT,
                count: ends[word][1],
                letters: None,
            }]))
        };
        let mut steps = Vec::from_iter(
            [present.iter().map(beginning).collect()]
                .into_iter()
                .chain(present.iter().map(leaving)),
        );
        steps.iter_mut().for_each(|steps: &mut Vec<Step>| steps.retain(|step| step.count > 0));
        let returns = (0..steps.len() * letters.div_ceil(LANES)).map(|_| OnceLock::new()).collect();
        let paired_returns = steps.iter().map(|_| OnceLock::new()).collect();

        Ok(Self {
            order,
            letters,
            vertices,
            steps,
            returns,
            paired_returns,
            adjugate: OnceLock::new(),
            walk: OnceLock::new(),
        })
    }

    /// The length of a pattern's matches, if it is one that can be tested.
    pub fn length_of(pattern: &Pattern) -> Result<usize> {
        let length = pattern.positions().map(|sets| sets.len()).filter(|length| *length >= 2);
        length.ok_or_else(|| Error::input("⟦conditional⟧ takes patterns of two or more positions, each a letter or a set of letters"))
    }

    fn vertex(&self, word: &[usize]) -> usize {
        self.vertices[word.iter().fold(0, |code, letter| code * self.letters + letter)]
    }

    /// The steps from a vertex that add a letter, if there are any. The root has none.
    fn step(&self, from: usize, letter: usize) -> Option<&Step> {
        self.steps[from].iter().find(|step| step.adds(letter))
    }

    /// The verdict on `observed` matches of a pattern, or of one and its reverse complement. A word that
    /// matches both counts once.
    pub fn test(&self, patterns: &[Pattern], observed: u64, solver: &Solver) -> Result<Verdict> {
        let length = Self::length_of(&patterns[0])?;
        if length < self.order + 2 {
            return Err(Error::input(format!(
                "at order {}, the count of {length} letters is fixed; ⟦conditional⟧ needs {} or more",
                self.order,
                self.order + 2
            )));
        }
        let mut terms = Vec::from_iter(
            patterns.iter().filter_map(Pattern::positions).map(|sets| Term { sets, sign: 1 }),
        );
        terms.dedup();
        let words: Option<Vec<_>> = patterns[..terms.len()].iter().map(Pattern::word).collect();
        if let Some(words) = words.filter(|_| length == self.order + 2)
            && let Some(verdict) = self.exactly(&words, observed, solver)?
        {
            return Ok(verdict);
        }
        if let [first, second] = &terms[..] {
            let sets = Vec::from_iter(
                first.sets.iter().zip(&second.sets).map(|(first, second)| first & second),
            );
            terms.extend((!sets.contains(&0)).then_some(Term { sets, sign: -1 }));
        }
        let exact_mean = self.exact_mean(&terms, solver)?;
        let (rough_mean, variance) = self.rough_moments(&terms, solver.quota())?;
        let mean = exact_mean.as_ref().and_then(Number::to_f64).unwrap_or(rough_mean);
        Ok(Verdict {
            is_mean_exact: exact_mean.is_some(),
            expected: exact_mean.unwrap_or_else(|| Number::estimated(rough_mean.ln())),
            tails: estimate::tails(mean, variance / rough_mean, observed),
            are_tails_exact: false,
        })
    }
}
