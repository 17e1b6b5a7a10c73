//! A text model, arranged for passes from the last letter of a word to its first.

use std::collections::BTreeMap;

use crate::text::ModelInDoubles;

/// The letters over which the frequencies are averaged.
const AVERAGED_LETTERS: usize = 32;

#[derive(Clone, Debug)]
pub(super) struct Source {
    pub model: ModelInDoubles,
    /// About the frequency of each letter. It only steers choices, on which no bound rests.
    pub frequencies: Vec<f64>,
    /// Each letter and next context that some transition has.
    pub arrivals: Vec<(usize, usize)>,
    /// By context, the index of each arrival that can follow, and its chance.
    pub departures: Vec<Vec<(usize, f64)>>,
}

impl Source {
    pub fn new(model: &ModelInDoubles, letters: usize) -> Self {
        let mut indices = BTreeMap::new();
        let mut arrivals = Vec::new();
        let mut departures = vec![Vec::new(); model.start.len()];
        for &(from, letter, to, chance) in &model.transitions {
            let index = *indices.entry((letter, to)).or_insert_with(|| {
                arrivals.push((letter, to));
                arrivals.len() - 1
            });
            departures[from].push((index, chance));
        }
        let mut frequencies = vec![0.0; letters];
        for contexts in walk(model.start.clone(), model).take(AVERAGED_LETTERS) {
            for &(from, letter, _, chance) in &model.transitions {
                frequencies[letter] += contexts[from] * chance / AVERAGED_LETTERS as f64;
            }
        }
        Self { model: model.clone(), frequencies, arrivals, departures }
    }

    pub fn letters(&self) -> usize {
        self.frequencies.len()
    }

    pub fn contexts(&self) -> usize {
        self.departures.len()
    }

    /// By the context before a word, the expected product of its factors, which go by place and then by letter.
    pub fn expected_product(&self, factors: &[f64]) -> Vec<f64> {
        let mut values = vec![1.0; self.contexts()];
        let mut arrived = vec![0.0; self.arrivals.len()];
        for factors in factors.chunks(self.letters()).rev() {
            for (value, &(letter, to)) in arrived.iter_mut().zip(&self.arrivals) {
                *value = factors[letter] * values[to];
            }
            for (value, departures) in values.iter_mut().zip(&self.departures) {
                *value = departures.iter().map(|&(index, chance)| chance * arrived[index]).sum();
            }
        }
        values
    }
}

/// The law of the context after no letter, after one, and so on.
pub(super) fn walk(start: Vec<f64>, model: &ModelInDoubles) -> impl Iterator<Item = Vec<f64>> {
    std::iter::successors(Some(start), |chances| {
        let mut next = vec![0.0; chances.len()];
        for &(from, _, to, chance) in &model.transitions {
            next[to] += chances[from] * chance;
        }
        Some(next)
    })
}
