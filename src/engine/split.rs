//! An automaton that is split into one total, which runs on dense rows, and a key for all else.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::stages::Stages;
use super::{Edge, Graph, Paa, Solver, Values, WeightTable};
use crate::algebra::{Number, Weight};
use crate::error::{Error, Result};
use crate::quota::Quota;

const WHAT: &str = "the table of states and totals";
/// The bytes of a key with its place in a table, and of an edge.
const KEY_BYTES: f64 = 200.0;
const EDGE_BYTES: f64 = 32.0;
/// The work of finding one edge.
const EDGE_WORK: f64 = 1e4;
/// The differences of two increments must fit an action.
const LARGEST_INCREMENT: i64 = 1 << 29;

/// The ways to leave a key in a step, from 1: the next key, the increment, and the probability.
pub(crate) type Moves<'a, K> = Box<dyn Fn(&K, u64) -> Result<Vec<(K, i64, Weight)>> + 'a>;

pub(crate) struct Split<'a, K> {
    pub key: K,
    pub total: i64,
    pub moves: Moves<'a, K>,
    /// Whether the moves depend on the step.
    pub uses_step: bool,
}

/// Keys with their numbers.
struct Keys<K> {
    listed: Vec<K>,
    numbers: FxHashMap<K, u32>,
}

impl<K: Clone + Eq + Hash> Keys<K> {
    fn new() -> Self {
        Self { listed: Vec::new(), numbers: FxHashMap::default() }
    }

    fn number(&mut self, key: K) -> u32 {
        *self.numbers.entry(key).or_insert_with_key(|key| {
            self.listed.push(key.clone());
            self.listed.len() as u32 - 1
        })
    }
}

fn check_size(keys: usize, edges: usize, quota: &Quota) -> Result<()> {
    quota.check_states(WHAT, keys)?;
    quota.check_work(WHAT, EDGE_WORK * edges as f64)?;
    quota.check_memory(WHAT, KEY_BYTES * keys as f64 + EDGE_BYTES * edges as f64)
}

impl<K: Clone + Eq + Hash> Split<'_, K> {
    /// The edges that leave a key, which has the number `from`.
    fn edges(
        &self,
        (from, key): (usize, &K),
        step: u64,
        targets: &mut Keys<K>,
        weights: &mut WeightTable,
    ) -> Result<Vec<Edge>> {
        let edge = |(key, increment, weight): (K, i64, Weight)| {
            if !(-LARGEST_INCREMENT..LARGEST_INCREMENT).contains(&increment) {
                return Err(Error::too_large("an increment is too large for dense rows"));
            }
            Ok(Edge {
                from: from as u32,
                to: targets.number(key),
                action: increment as i32,
                weight: weights.index(&weight),
            })
        };
        (self.moves)(key, step)?.into_iter().map(edge).collect()
    }

    /// If the moves do not depend on the step: the additive automaton on the keys that `steps` steps
    /// reach, with those keys. It holds for so many steps.
    pub fn automaton(&self, steps: u64, quota: &Quota) -> Result<(Paa, Vec<K>)> {
        let mut keys = Keys::new();
        keys.number(self.key.clone());
        let mut weights = WeightTable::default();
        let mut edges = Vec::new();
        let mut layer = 0..1;
        for step in 1..=steps {
            if layer.is_empty() {
                break;
            }
            for from in layer.clone() {
                let key = keys.listed[from].clone();
                edges.extend(self.edges((from, &key), step, &mut keys, &mut weights)?);
                check_size(keys.listed.len(), edges.len(), quota)?;
            }
            layer = layer.end..keys.listed.len();
        }
        // No step leaves the last keys, but the methods expect the weights of every state to sum to 1.
        let action = edges.first().map_or(0, |edge| edge.action);
        let weight = weights.index(&Weight::one());
        edges.extend(layer.map(|last| Edge { from: last as u32, to: last as u32, action, weight }));
        weights.merge(&mut edges, 0);
        let graph = Graph {
            states: keys.listed.len(),
            weights: weights.into_weights(),
            start: vec![(0, Weight::one())],
            edges,
        };
        let values = Values::Additive { start: self.total, closing: Vec::new(), lift: |sum| sum };
        Ok((Paa { graph, values, names: Vec::new() }, keys.listed))
    }

    fn stages(
        &self,
        steps: u64,
        is_wanted: &dyn Fn(&K) -> bool,
        quota: &Quota,
    ) -> Result<(Stages, Vec<K>)> {
        check_size(1, steps.try_into().unwrap_or(usize::MAX), quota)?;
        let mut keys = vec![self.key.clone()];
        let mut weights = WeightTable::default();
        let mut all = Vec::new();
        let mut count = 0;
        for step in 1..=steps {
            let mut next = Keys::new();
            let mut edges = Vec::new();
            for source in keys.iter().enumerate() {
                edges.extend(self.edges(source, step, &mut next, &mut weights)?);
                check_size(next.listed.len(), count + edges.len(), quota)?;
            }
            count += edges.len();
            all.push(edges);
            keys = next.listed;
        }
        Ok((
            Stages::new(
                all,
                weights.into_weights(),
                self.total,
                keys.iter().map(is_wanted).collect(),
            ),
            keys,
        ))
    }

    /// The chances of the wanted keys with their totals after `steps` steps, as far as they are not 0.
    /// Totals from `cut` on may count as that.
    pub fn law(
        &self,
        steps: u64,
        is_wanted: &dyn Fn(&K) -> bool,
        cut: Option<i64>,
        solver: &Solver,
    ) -> Result<Vec<(K, i64, Number)>> {
        let (masses, keys) = if self.uses_step {
            let (stages, keys) = self.stages(steps, is_wanted, solver.quota())?;
            (stages.law(solver)?, keys)
        } else {
            let (paa, keys) = self.automaton(steps, solver.quota())?;
            let classes = Vec::from_iter(
                (0..).zip(&keys).map(|(class, key)| is_wanted(key).then_some(class)),
            );
            (solver.law_by_class(&paa, &classes, steps, cut)?, keys)
        };
        let keyed = masses
            .into_iter()
            .map(|mass| (keys[mass.class as usize].clone(), mass.sum, mass.chance));
        Ok(keyed.filter(|(key, ..)| is_wanted(key)).collect())
    }
}
