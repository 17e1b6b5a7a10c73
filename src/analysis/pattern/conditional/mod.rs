//! The count of a word, given the counts of all words that are one letter shorter.
//!
//! The texts with those counts are the Eulerian circuits of a graph of words. The count of `a v b` is
//! then a mixture of two hypergeometric laws. proofs/conditional.md derives it.

mod returns;

use std::sync::OnceLock;

use super::{Pattern, Significance};
use crate::algebra::{Number, Weight};
use crate::engine::{Draw, Law, Solver};
use crate::error::{Error, Result};
use crate::quota::Quota;
use crate::text::Sequences;
use returns::{LANES, Returns};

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

/// The words of `order` letters in some sequences, and the steps between them.
pub(crate) struct WordGraph {
    order: usize,
    letters: usize,
    /// The vertex of each word by its code, or the root if the word does not occur.
    vertices: Vec<usize>,
    steps: Vec<Vec<Step>>,
    /// By vertex, and then by a group of letters that it is entered by.
    returns: Vec<OnceLock<Returns>>,
}

fn total(steps: &[Step]) -> u64 {
    steps.iter().map(|step| step.count).sum()
}

impl WordGraph {
    pub fn new(sequences: &Sequences, order: usize, quota: &Quota) -> Result<Self> {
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
            ends[word][0] += 1;
            for letter in piece.letters().skip(order) {
                counts[word * letters + letter] += 1;
                word = (word * letters + letter) % words;
            }
            ends[word][1] += 1;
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
        Ok(Self { order, letters, vertices, steps, returns })
    }

    /// The order that a pattern calls for, if it is one word of two letters or more.
    pub fn order_for(pattern: &Pattern) -> Result<usize> {
        let order = pattern.word().and_then(|word| word.len().checked_sub(2));
        order.ok_or_else(|| Error::input("⟦conditional⟧ takes words of two or more plain letters"))
    }

    /// The significance of `observed` matches of a word that has two letters more than the order.
    pub fn test(&self, pattern: &Pattern, observed: u64, solver: &Solver) -> Result<Significance> {
        let word = pattern.word().unwrap_or_default();
        let Some(([first], [middle @ .., last])) =
            word.split_first_chunk().filter(|_| word.len() == self.order + 2)
        else {
            return Err(Error::input(format!(
                "at order {}, ⟦conditional⟧ takes words of {} plain letters",
                self.order,
                self.order + 2
            )));
        };
        let code =
            |letters: &[usize]| letters.iter().fold(0, |code, letter| code * self.letters + letter);
        let vertex = self.vertices[code(middle)];
        let count_of = |from: usize, letter: usize| {
            let steps = self.steps[from]
                .iter()
                .filter(|step| step.letters.is_some_and(|[_, last]| last == letter));
            steps.map(|step| step.count).sum::<u64>()
        };
        let entering = count_of(self.vertices[code(&word[..self.order])], word[self.order]);
        let leaving = count_of(vertex, *last);
        let visits = total(&self.steps[vertex]);
        if entering == 0 || leaving == 0 || entering == visits || leaving == visits {
            // The shorter words leave the count no choice.
            return Ok(Significance {
                expected: (observed as i64).into(),
                p_over: 1.into(),
                p_under: 1.into(),
                estimates: None,
            });
        }

        // One of the entries is followed by the word's last letter or not, and the others are dealt at random.
        let part = |is_followed: u64, solver: &Solver| -> Result<Vec<Number>> {
            let marked = leaving - is_followed;
            let draw = Draw {
                law: Law::Hypergeometric { population: visits - 1, marked, drawn: entering - 1 },
                count: 1,
            };
            let rest = observed as i64 - is_followed as i64;
            let mut numbers = solver.draws_within(&[draw], &[rest..=i64::MAX, i64::MIN..=rest])?;
            let mean = &Weight::ratio(marked as i64, visits as i64 - 1)?
                * &Weight::from(entering as i64 - 1);
            numbers.push(solver.number(&(&mean + &Weight::from(is_followed as i64)))?);
            Ok(numbers)
        };
        let mut numbers = solver.refine(|solver| {
            let mut weights = [Number::from(0), Number::from(0)];
            for (step, chance) in
                self.steps[vertex].iter().zip(self.returns_otherwise(vertex, *first, solver)?)
            {
                let weight = &mut weights
                    [usize::from(step.letters.is_some_and(|[_, letter]| letter == *last))];
                *weight = &*weight + &(&chance * &(step.count as i64).into());
            }
            let sum = &weights[0] + &weights[1];
            let mixed = |(without, with): (Number, Number)| match without == with {
                true => Ok(with),
                false => (&(&without * &weights[0]) + &(&with * &weights[1])).divide(&sum),
            };
            part(0, solver)?.into_iter().zip(part(1, solver)?).map(mixed).collect()
        })?;
        let expected = numbers.swap_remove(2);
        Ok(Significance {
            expected,
            p_under: numbers.swap_remove(1).into_probability(),
            p_over: numbers.swap_remove(0).into_probability(),
            estimates: None,
        })
    }
}
