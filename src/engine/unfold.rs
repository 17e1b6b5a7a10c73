//! Any operation as a Markov chain on the pairs of state and value that occur.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Edge, Graph, Operation, Paa, Rule, Solver, StateId, Value, Values, WeightTable};
use crate::error::{Error, Result};
use crate::quota::Quota;

const WHAT: &str = "the table of states and values";

fn pair_bytes<V>() -> usize {
    5 * size_of::<(u32, V)>() + 64
}

/// A chain whose edges have no actions, and the pair that each of its states stands for.
pub(super) struct Unfolded<V> {
    pub chain: Graph,
    pub pairs: Vec<(u32, V)>,
}

/// The pairs that `steps` steps reach. No edge leaves a pair that `stops`, or one that only the
/// last step reaches.
pub(super) fn unfold<V: Value>(
    graph: &Graph,
    start: &V,
    apply: &dyn Fn(&V, i32) -> Result<V>,
    stops: &dyn Fn(u32, &V) -> bool,
    steps: u64,
    quota: &Quota,
) -> Result<Unfolded<V>> {
    let offsets = graph.offsets();
    let mut pairs = Vec::new();
    let mut numbers = FxHashMap::default();
    let mut number = |pair: (u32, V), pairs: &mut Vec<_>| {
        *numbers.entry(pair).or_insert_with_key(|pair| {
            pairs.push(pair.clone());
            pairs.len() as u32 - 1
        })
    };
    let begin = |(state, weight): &(u32, _)| {
        (number((*state, start.clone()), &mut pairs), Clone::clone(weight))
    };
    let start = graph.start.iter().map(begin).collect();
    let mut edges = Vec::new();
    let mut expanded = 0;
    for _ in 0..steps {
        let layer = expanded..pairs.len();
        if layer.is_empty() {
            break;
        }
        expanded = layer.end;
        for from in layer {
            let (state, value) = pairs[from].clone();
            if stops(state, &value) {
                continue;
            }
            for edge in &graph.edges[offsets[state as usize]..offsets[state as usize + 1]] {
                let to = number((edge.to, apply(&value, edge.action)?), &mut pairs);
                edges.push(Edge { from: from as u32, to, action: 0, weight: edge.weight });
            }
            quota.check_states(WHAT, pairs.len())?;
            let bytes = pairs.len() * pair_bytes::<V>() + edges.len() * 48;
            quota.check_memory(WHAT, bytes as f64)?;
        }
    }
    let chain = Graph { states: pairs.len(), weights: graph.weights.clone(), start, edges };
    Ok(Unfolded { chain, pairs })
}

impl<V: Value> Rule<V> {
    /// As [`unfold`]. If the step matters, a pair is a new state of the chain in each step.
    fn unfold(
        &self,
        graph: &Graph,
        start: &V,
        stops: &dyn Fn(u32, &V) -> bool,
        steps: u64,
        quota: &Quota,
    ) -> Result<Unfolded<V>> {
        /// The bytes of an edge with a weight of its own.
        const EDGE_BYTES: usize = 200;
        let mut pairs =
            Vec::from_iter(graph.start.iter().map(|(state, _)| (*state, start.clone())));
        let mut numbers = FxHashMap::from_iter(pairs.iter().cloned().zip(0..));
        let mut weights = WeightTable::default();
        let mut edges = Vec::new();
        let mut layer = 0..pairs.len();
        for step in 1..=steps {
            if layer.is_empty() {
                break;
            } else if self.uses_step {
                numbers.clear();
            }
            for from in layer.clone() {
                let (state, value) = &pairs[from];
                let moves = if stops(*state, value) {
                    Vec::new()
                } else {
                    (self.moves)(*state, value, step)?
                };
                for (state, value, weight) in moves {
                    let to = *numbers.entry((state, value)).or_insert_with_key(|pair| {
                        pairs.push(pair.clone());
                        pairs.len() as u32 - 1
                    });
                    edges.push(Edge {
                        from: from as u32,
                        to,
                        action: 0,
                        weight: weights.index(&weight),
                    });
                }
                quota.check_states(WHAT, pairs.len())?;
                quota.check_memory(
                    WHAT,
                    (pairs.len() * pair_bytes::<V>() + edges.len() * EDGE_BYTES) as f64,
                )?;
            }
            layer = layer.end..pairs.len();
        }
        let start =
            (0..).zip(&graph.start).map(|(number, (_, weight))| (number, weight.clone())).collect();
        Ok(Unfolded {
            chain: Graph { states: pairs.len(), weights: weights.into_weights(), start, edges },
            pairs,
        })
    }
}

impl<V: Value> Values<V> {
    /// [`unfold`] with these values' own operations.
    pub(super) fn unfold(
        &self,
        graph: &Graph,
        stops: &dyn Fn(u32, &V) -> bool,
        steps: u64,
        quota: &Quota,
    ) -> Result<Unfolded<V>> {
        match self {
            Self::General { start, operations } => {
                let apply = |value: &V, action| operations[action as usize](value);
                unfold(graph, start, &apply, stops, steps, quota)
            }
            Self::Ruled { start, rule } => rule.unfold(graph, start, stops, steps, quota),
            Self::Additive { start, closing, lift } => {
                let add = |value: &i64, action| {
                    let sum = value.checked_add(i64::from(action));
                    sum.ok_or_else(|| Error::input("the value overflows 64 bits"))
                };
                let closed = |state: u32, sum: i64| {
                    lift(sum.saturating_add(closing.get(state as usize).map_or(0, |&c| c.into())))
                };
                let stops = |state, sum: &i64| stops(state, &closed(state, *sum));
                let Unfolded { chain, pairs } = unfold(graph, start, &add, &stops, steps, quota)?;
                let pairs = pairs.into_iter().map(|(state, sum)| (state, closed(state, sum)));
                Ok(Unfolded { chain, pairs: pairs.collect() })
            }
        }
    }
}

impl Solver {
    /// Whether an automaton reaches at most so many pairs of state and value within some steps.
    pub(crate) fn has_few_pairs<V: Value>(&self, paa: &Paa<V>, steps: u64, most: usize) -> bool {
        let quota = self.quota().with_states(most.min(self.quota().states()));
        !matches!(
            paa.values.unfold(&paa.graph, &|_, _| false, steps, &quota),
            Err(Error::Limit { .. })
        )
    }

    /// The automaton whose value is a function of another's state and value. It holds for up to
    /// `steps` steps, at this solver's parameters.
    pub(crate) fn observe<V: Value, W: Value>(
        &self,
        paa: &Paa<V>,
        steps: u64,
        view: impl Fn(StateId, &V) -> Result<W>,
    ) -> Result<Paa<W>> {
        let graph = self.bind(&paa.graph)?;
        let Unfolded { mut chain, pairs } =
            paa.values.unfold(&graph, &|_, _| false, steps, self.quota())?;
        let seen = pairs.iter().map(|(state, value)| view(StateId(*state), value));
        let seen: Vec<W> = seen.collect::<Result<_>>()?;
        chain.edges.iter_mut().for_each(|edge| edge.action = edge.to as i32);
        let start = seen[0].clone();
        let set = |value: W| -> Operation<W> { Arc::new(move |_| Ok(value.clone())) };
        let values = Values::General { start, operations: seen.into_iter().map(set).collect() };
        Ok(Paa { graph: chain, values, names: Vec::new() })
    }
}

impl<V: Value> Paa<V> {
    /// The same moves with a value that never changes, unless the moves depend on the value.
    pub(crate) fn with_constant_value(&self) -> Option<Self> {
        let start = match &self.values {
            Values::Additive { start, lift, .. } => lift(*start),
            Values::General { start, .. } => start.clone(),
            Values::Ruled { .. } => return None,
        };
        let mut graph = self.graph.clone();
        graph.edges.iter_mut().for_each(|edge| edge.action = 0);
        let keep: Operation<V> = Arc::new(|value| Ok(value.clone()));
        let values = Values::General { start, operations: vec![keep] };
        Some(Self { graph, values, names: self.names.clone() })
    }
}
