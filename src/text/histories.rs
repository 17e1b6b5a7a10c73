//! Markov models of variable order.
//!
//! The contexts are the prefixes of the histories that have a row. The context of a text is the
//! longest of them that it ends in, which the next letter determines (as in Aho and Corasick's
//! automaton).

use super::{Alphabet, TextModel, Transition};
use crate::algebra::Weight;
use crate::automata::Trie;
use crate::error::{Error, Result, quoted};
use crate::limits::Limits;
use crate::quota::Quota;

impl TextModel {
    /// A Markov model with the probability of each letter after some histories. The longest one
    /// that the text so far ends in applies.
    ///
    /// Without a row for the empty history, the text begins as if after one of the longest
    /// histories, each equally likely; [`Self::with_stationary_start`] usually follows.
    ///
    /// # Errors
    /// If a row is no distribution, if a history is repeated, if a text can occur to which no row
    /// applies, or past a limit.
    pub fn variable_order(
        alphabet: &Alphabet,
        rows: &[(Vec<usize>, Vec<Weight>)],
        limits: &Limits,
    ) -> Result<Self> {
        Self::variable_order_in(alphabet, rows, &limits.into())
    }

    pub(crate) fn variable_order_in(
        alphabet: &Alphabet,
        rows: &[(Vec<usize>, Vec<Weight>)],
        quota: &Quota,
    ) -> Result<Self> {
        let letters = alphabet.size();
        if rows.is_empty()
            || rows.iter().any(|row| row.1.len() != letters || row.0.iter().any(|&l| l >= letters))
        {
            return Err(Error::input(format!(
                "a model needs rows of {letters} probabilities, after letters of {alphabet}"
            )));
        }
        let trie = Trie::new(letters, rows.iter().map(|row| row.0.iter().copied()), quota)?;
        let bytes =
            trie.depths.iter().map(|&depth| f64::from(depth) + 300.0 * letters as f64).sum();
        quota.check_memory("the text model", bytes)?;
        let mut names = vec![String::new(); trie.nodes()];
        let mut row_of = vec![None; trie.nodes()];
        for &node in &trie.by_depth {
            for (letter, &next) in alphabet.letters().iter().zip(trie.row(node)) {
                if trie.depths[next as usize] > trie.depths[node as usize] {
                    names[next as usize] = format!("{}{letter}", names[node as usize]);
                }
            }
        }
        for (row, &node) in rows.iter().zip(&trie.ends) {
            if row_of[node as usize].replace(&row.1).is_some() {
                return Err(Error::input(format!(
                    "the history {} is given twice",
                    quoted(&names[node as usize])
                )));
            }
        }
        for node in trie.by_depth.iter().map(|&node| node as usize) {
            row_of[node] = row_of[node].or(row_of[trie.suffixes[node] as usize]);
        }

        let kept: Vec<_> =
            trie.by_depth.iter().filter_map(|&node| Some((node, row_of[node as usize]?))).collect();
        let mut numbers = vec![None; trie.nodes()];
        kept.iter()
            .enumerate()
            .for_each(|(number, entry)| numbers[entry.0 as usize] = Some(number));
        let mut transitions = Vec::new();
        let progress = quota.task("the text model", kept.len() as f64);
        for (from, &(node, row)) in kept.iter().enumerate() {
            progress.advance(1.0)?;
            for (letter, probability) in row.iter().enumerate().filter(|entry| !entry.1.is_zero()) {
                let missing = || {
                    let text = format!("{}{}", names[node as usize], alphabet.letters()[letter]);
                    Error::input(format!("no row applies after {}", quoted(&text)))
                };
                let to = numbers[trie.row(node)[letter] as usize].ok_or_else(missing)?;
                transitions.push(Transition { from, letter, to, probability: probability.clone() });
            }
        }
        let depth = |node: u32| trie.depths[node as usize];
        let first =
            if row_of[0].is_some() { 0 } else { kept.last().map_or(0, |entry| depth(entry.0)) };
        let share = Weight::share(kept.iter().filter(|entry| depth(entry.0) == first).count());
        let start: Vec<_> = kept
            .iter()
            .map(|entry| if depth(entry.0) == first { share.clone() } else { Weight::zero() })
            .collect();
        let contexts =
            kept.iter().map(|entry| std::mem::take(&mut names[entry.0 as usize])).collect();
        Self::new(alphabet, contexts, &start, transitions)
    }
}
