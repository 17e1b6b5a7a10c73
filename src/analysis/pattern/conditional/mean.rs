//! The exact mean of a longer word, from the circuits of a graph in which its steps are joined into one.

use std::collections::BTreeMap;

use num_traits::{One, Zero};

use super::{Term, WordGraph, total};
use crate::algebra::{BigInt, Number, Weight, rational};
use crate::engine::Solver;
use crate::error::Result;

/// The inverse of a larger graph takes more than a second.
const MOST_VERTICES: usize = 70;
/// A pattern of more words or letters than this gets an estimate.
const MOST_WORDS: f64 = 4096.0;
const MOST_LETTERS: usize = 24;

/// The inverse of the graph's Laplacian without one vertex, times its determinant.
pub(super) struct Adjugate {
    /// By vertex, with zeros for those that are left out.
    entries: Vec<Vec<BigInt>>,
    determinant: BigInt,
}

/// Reduces the first square of some rows to its determinant times the unit matrix, with no fraction
/// (Bareiss's method), and gives that determinant.
fn reduce(rows: &mut [Vec<BigInt>]) -> BigInt {
    let mut before = BigInt::one();
    for place in 0..rows.len() {
        let Some(usable) = (place..rows.len()).find(|&row| !rows[row][place].is_zero()) else {
            return BigInt::ZERO;
        };
        if usable != place {
            // A swap with one change of sign keeps the determinant.
            rows.swap(place, usable);
            rows[usable].iter_mut().for_each(|entry| *entry = -&*entry);
        }
        let pivot = rows[place].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|(index, _)| *index != place) {
            let factor = row[place].clone();
            for (entry, above) in row.iter_mut().zip(&pivot).skip(place) {
                *entry = (&*entry * &pivot[place] - &factor * above) / &before;
            }
        }
        before = pivot[place].clone();
    }
    before
}

impl WordGraph {
    fn adjugate(&self) -> Option<Adjugate> {
        let count = Some(self.steps.len()).filter(|count| *count <= MOST_VERTICES)?;
        let kept =
            Vec::from_iter((0..count).filter(|&vertex| !self.steps[vertex].is_empty()).skip(1));
        let row = |&from: &usize| {
            let steps_to = |to: usize| {
                self.steps[from]
                    .iter()
                    .filter(|step| step.to == to)
                    .map(|step| step.count)
                    .sum::<u64>()
            };
            let laplacian = kept.iter().map(|&to| {
                BigInt::from(if to == from { total(&self.steps[from]) } else { 0 }) - steps_to(to)
            });
            laplacian.chain(kept.iter().map(|&to| BigInt::from(u8::from(to == from)))).collect()
        };
        let mut rows: Vec<Vec<_>> = kept.iter().map(row).collect();
        let determinant = reduce(&mut rows);
        let mut entries = vec![vec![BigInt::ZERO; count]; count];
        for (&from, row) in kept.iter().zip(&rows) {
            kept.iter()
                .zip(&row[kept.len()..])
                .for_each(|(&to, entry)| entries[from][to] = entry.clone());
        }
        Some(Adjugate { entries, determinant })
    }

    fn mean_of_long_word(&self, word: &[usize], adjugate: &Adjugate) -> Weight {
        let path = Vec::from_iter(
            (0..=word.len() - self.order)
                .map(|place| self.vertex(&word[place..place + self.order])),
        );
        let first = path[0];
        let last = path[path.len() - 1];
        // The ways to pick the word's steps, over the orders that its inner vertices lose.
        let mut above = BigInt::one();
        let mut below = BigInt::one();
        let mut used = BTreeMap::<_, u64>::new();
        let mut passed = BTreeMap::<_, u64>::new();
        let mut changes = BTreeMap::from([((first, last), 1)]);
        for (place, (ends, &letter)) in path.windows(2).zip(&word[self.order..]).enumerate() {
            let used = used.entry((ends[0], letter)).or_default();
            let Some(step) = self.step(ends[0], letter).filter(|step| step.count > *used) else {
                return Weight::zero();
            };
            above *= step.count - *used;
            *used += 1;
            *changes.entry((ends[0], ends[1])).or_default() -= 1;
            if place > 0 {
                let passed = passed.entry(ends[0]).or_default();
                *passed += 1;
                let left = total(&self.steps[ends[0]]) - *passed;
                below *= left.max(1);
                // A vertex that is left without steps hangs on the first, which changes no count of trees.
                for link in [(ends[0], first), (first, ends[0])] {
                    *changes.entry(link).or_default() += i64::from(left == 0);
                }
            }
        }
        // The spanning trees change by the determinant of a small matrix.
        let mut changed = Vec::from_iter(changes.keys().map(|(from, _)| *from));
        changed.dedup();
        let Adjugate { entries, determinant } = adjugate;
        let entry = |from: usize, column: usize| {
            let term = |(&(_, to), change): (&(usize, usize), &i64)| {
                (&entries[from][column] - &entries[to][column]) * change
            };
            let sum: BigInt = changes.range((from, 0)..=(from, usize::MAX)).map(term).sum();
            if from == column { sum + determinant } else { sum }
        };
        let mut rows: Vec<Vec<_>> = changed
            .iter()
            .map(|&from| changed.iter().map(|&column| entry(from, column)).collect())
            .collect();
        rational::reduced(above * reduce(&mut rows), below * determinant.pow(changed.len() as u32))
            .into()
    }

    /// The mean of some terms, unless they have too many words, or longer ones in a large graph.
    pub(super) fn exact_mean(&self, terms: &[Term], solver: &Solver) -> Result<Option<Number>> {
        let count =
            |term: &Term| term.sets.iter().map(|set| f64::from(set.count_ones())).product::<f64>();
        let is_long = terms[0].sets.len() > self.order + 2;
        let adjugate = is_long.then(|| self.adjugate.get_or_init(|| self.adjugate()).as_ref());
        if terms.iter().map(count).sum::<f64>() > MOST_WORDS
            || matches!(adjugate, Some(None))
            || terms[0].sets.len() > MOST_LETTERS
        {
            return Ok(None);
        }
        let words_of = |term: &Term| {
            let longer = |words: Vec<Vec<usize>>, set: &u64| {
                let letters = (0..self.letters).filter(|letter| set >> letter & 1 == 1);
                letters
                    .flat_map(|letter| {
                        words.iter().map(move |word| [&word[..], &[letter]].concat())
                    })
                    .collect()
            };
            term.sets.iter().fold(vec![Vec::new()], longer)
        };
        let mut words =
            Vec::from_iter(terms.iter().filter(|term| term.sign > 0).flat_map(words_of));
        words.sort();
        words.dedup();
        let mean = |word: &Vec<usize>, solver: &Solver| match adjugate.flatten() {
            Some(adjugate) => solver
                .quota()
                .check()
                .and_then(|()| solver.number(&self.mean_of_long_word(word, adjugate))),
            None => self.mean_of_word(word, solver),
        };
        let sum = |solver: &Solver| {
            let means: Vec<_> =
                words.iter().map(|word| mean(word, solver)).collect::<Result<_>>()?;
            Ok(vec![means.iter().sum()])
        };
        Ok(solver.refine(sum)?.pop())
    }
}
