//! A deterministic automaton that reads a random text is a probabilistic one (the paper's
//! Lemma 5.4). Its states are the pairs of a state and a context that can occur.

use rustc_hash::FxHashMap;

use super::TextModel;
use crate::automata::{CountingDfa, Daa, Machine};
use crate::engine::{Edge, Graph, Paa, Value, WeightTable};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::quota::Quota;

/// The graph of a product, and for each of its states the automaton's state and the context.
pub(crate) struct Product {
    pub graph: Graph,
    pub pairs: Vec<(u32, u32)>,
}

impl TextModel {
    /// The automaton whose value after `n` steps is the number of matches in `n` random letters.
    ///
    /// # Errors
    /// If the alphabets differ in size, or past a limit.
    pub fn count(&self, counter: &CountingDfa, limits: &Limits) -> Result<Paa> {
        self.count_in(counter, &limits.into())
    }

    pub(crate) fn count_in(&self, counter: &CountingDfa, quota: &Quota) -> Result<Paa> {
        self.sum(&counter.0, quota)
    }

    /// The automaton whose value after `n` steps is that of `daa` on `n` random letters.
    ///
    /// # Errors
    /// If the alphabets differ in size, or past a limit.
    pub fn compute<V: Value>(&self, daa: &Daa<V>, limits: &Limits) -> Result<Paa<V>> {
        let quota = &Quota::from(limits);
        let graph = self.product(&daa.machine, quota)?.graph;
        Ok(Paa { graph, values: daa.values.clone(), names: Vec::new() })
    }

    /// The chance of beginning in each context.
    pub(crate) fn start_row(&self) -> Vec<crate::Weight> {
        let mut row = vec![crate::Weight::zero(); self.contexts().len()];
        self.start
            .iter()
            .for_each(|(context, share)| row[*context as usize] = &row[*context as usize] + share);
        row
    }

    /// The automaton whose value is [`Machine::sum`] of a random text.
    pub(crate) fn sum(&self, machine: &Machine, quota: &Quota) -> Result<Paa> {
        let Product { graph, pairs } = self.product(machine, quota)?;
        let closing = pairs.iter().filter_map(|pair| machine.closing.get(pair.0 as usize).copied());
        Ok(Paa::summing(graph, closing.collect()))
    }

    pub(crate) fn product(&self, machine: &Machine, quota: &Quota) -> Result<Product> {
        const WHAT: &str = "the automaton joined with the text model";
        if machine.letters() != self.alphabet().size() {
            let letters = machine.letters();
            let alphabet = self.alphabet();
            return Err(Error::input(format!(
                "the automaton reads {letters} letters, but the text model writes {alphabet}"
            )));
        }
        // The model's own graph, with classes of letters as its actions.
        let (weights, indices) = self.distinct.get_or_init(|| {
            let mut table = WeightTable::default();
            let indices = self.transitions.iter().map(|t| table.index(&t.probability)).collect();
            (table.into_weights(), indices)
        });
        let mut table = WeightTable::of(weights);
        let contexts = self.contexts().len();
        let by_class = self.transitions.iter().zip(indices).map(|(t, &weight)| Edge {
            from: t.from as u32,
            to: t.to as u32,
            action: machine.classes.of[t.letter].into(),
            weight,
        });
        let mut writer = Graph { states: contexts, edges: by_class.collect(), ..Graph::default() };
        table.merge(&mut writer.edges, 0);
        let offsets = writer.offsets();

        // With one context, the pairs are the automaton's states as they stand.
        let known = if contexts == 1 { machine.states() } else { 0 };
        let mut pairs: Vec<_> = (0..known as u32).map(|state| (state, 0)).collect();
        let mut numbers = FxHashMap::default();
        let mut number = |pair: (u32, u32), pairs: &mut Vec<_>| match contexts {
            1 => pair.0,
            _ => *numbers.entry(pair).or_insert_with(|| {
                pairs.push(pair);
                pairs.len() as u32 - 1
            }),
        };
        let start = self
            .start
            .iter()
            .map(|(context, w)| (number((0, *context), &mut pairs), w.clone()))
            .collect();
        let mut edges = Vec::with_capacity(known * writer.edges.len());
        let mut from = 0;
        while let Some(&(state, context)) = pairs.get(from) {
            let row = machine.row(state as usize);
            let first = edges.len();
            for written in &writer.edges[offsets[context as usize]..offsets[context as usize + 1]] {
                let (next, action) = row[written.action as usize];
                let to = number((next, written.to), &mut pairs);
                edges.push(Edge { from: from as u32, to, action, weight: written.weight });
            }
            if edges.len() - first > 2 {
                table.merge(&mut edges, first);
            }
            from += 1;
            quota.check_states(WHAT, pairs.len())?;
            quota.check_memory(WHAT, (32 * edges.len() + 32 * pairs.len()) as f64)?;
        }
        let graph = Graph { states: pairs.len(), weights: table.into_weights(), start, edges };
        Ok(Product { graph, pairs })
    }
}
