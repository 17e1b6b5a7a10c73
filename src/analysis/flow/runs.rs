//! A text as a chain of runs of one letter, which gives the mean read of an order in a few operations a flow.

use std::collections::BTreeMap;

use super::reads::endless;
use crate::algebra::{Number, Weight};
use crate::automata::{LetterClasses, Machine};
use crate::engine::Solver;
use crate::error::{Error, Result};
use crate::semiring::Rounded;
use crate::text::TextModel;

/// With longer runs, what underflows in doubles could matter.
const LONGEST_RUN: f64 = 1e100;

/// A state is the letter of a run and the context after its first letter.
pub(super) struct Runs<S: Rounded> {
    floats: S,
    /// The first state of each letter, and the number of states.
    offsets: Vec<usize>,
    /// The chance that the text begins with each state.
    start: Vec<S::Elem>,
    /// For each state, the mean length of its run.
    lengths: Vec<S::Elem>,
    /// For each state, the chance of each state of the next run.
    next: Vec<Vec<(usize, S::Elem)>>,
}

impl<S: Rounded + Copy> Runs<S> {
    /// The solver's results must be about as fine as the floats.
    pub fn of(floats: S, model: &TextModel, solver: &Solver) -> Result<Self> {
        // The product with the automaton that remembers the last letter.
        let letters = model.alphabet().size();
        let quota = solver.quota();
        let classes = LetterClasses::singletons(letters)?;
        let (machine, last) = Machine::explore(classes, letters, |_, letter| (letter, 0), quota)?;
        let product = model.product(&machine, quota)?;
        let graph = &product.graph;
        let offsets = product.graph.offsets();
        let letter = |state: u32| last[product.pairs[state as usize].0 as usize];
        let float = |number: &Number| {
            let value = number.estimate(floats.accuracy()).and_then(|value| value.to_rational());
            floats.embed(&value.ok_or_else(|| quota.needs_values("the search"))?.into())
        };
        let of_weight = |weight: &Weight| float(&solver.number(weight)?);
        let weights: Vec<_> = graph.weights.iter().map(of_weight).collect::<Result<_>>()?;
        let leaving = |state: usize| &graph.edges[offsets[state]..offsets[state + 1]];

        let turns = graph.edges.iter().filter(|edge| letter(edge.from) != letter(edge.to));
        let mut heads: Vec<_> = turns.map(|edge| (letter(edge.to), edge.to)).collect();
        heads.sort_unstable();
        heads.dedup();
        let index = |state| heads.partition_point(|head| *head < (letter(state), state));
        let offsets: Vec<_> = (0..=letters).map(|l| heads.partition_point(|h| h.0 < l)).collect();
        let start = vec![floats.zero(); heads.len()];
        let mut runs = Self { floats, offsets, start, lengths: vec![], next: vec![] };
        for (state, weight) in &graph.start {
            for edge in leaving(*state as usize) {
                let first = &mut runs.start[index(edge.to)];
                floats.add_product(first, &of_weight(weight)?, &weights[edge.weight as usize]);
            }
        }
        for group in heads.chunk_by(|a, b| a.0 == b.0) {
            let inside: Vec<_> =
                (0..graph.states as u32).map(|q| letter(q) == group[0].0).collect();
            let starts: Vec<_> = group.iter().map(|head| vec![(head.1, Weight::one())]).collect();
            for visits in solver.sojourns(graph, &inside, &starts)?.ok_or_else(endless)? {
                let length: Number = visits.iter().sum();
                if length.to_f64() > Some(LONGEST_RUN) {
                    return Err(Error::too_large(format!(
                        "the search is limited to runs of one letter with a mean length of {LONGEST_RUN:e}"
                    )));
                }
                let mut next = BTreeMap::new();
                for (state, count) in visits.iter().enumerate().filter(|v| !v.1.is_zero()) {
                    let count = float(count)?;
                    for end in leaving(state).iter().filter(|edge| !inside[edge.to as usize]) {
                        let chance = next.entry(index(end.to)).or_insert_with(|| floats.zero());
                        floats.add_product(chance, &count, &weights[end.weight as usize]);
                    }
                }
                runs.next.push(next.into_iter().collect());
                runs.lengths.push(float(&length)?);
            }
        }
        Ok(runs)
    }

    /// The terms of the recurrence in one flow of each letter.
    pub fn terms(&self) -> usize {
        self.next.iter().map(|next| next.len() + 1).sum()
    }

    /// The mean length of a read. `waiting` is room for the chance that each run is the next to be read.
    pub fn mean(&self, order: &[usize], flows: u64, waiting: &mut Vec<S::Elem>) -> S::Elem {
        let floats = self.floats;
        waiting.clone_from(&self.start);
        let mut mean = floats.zero();
        for (_, &letter) in (0..flows).zip(order.iter().cycle()) {
            for state in self.offsets[letter]..self.offsets[letter + 1] {
                let chance = std::mem::replace(&mut waiting[state], floats.zero());
                floats.add_product(&mut mean, &chance, &self.lengths[state]);
                for (to, share) in &self.next[state] {
                    floats.add_product(&mut waiting[*to], &chance, share);
                }
            }
        }
        mean
    }
}
