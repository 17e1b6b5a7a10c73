//! Shrinks a run: drops unreachable states, and merges those with the same future.
//!
//! Two states merge when they are read alike and, for every action, send the same total weight
//! into each class of merged states (ordinary lumpability). The classes are found by refinement.

use rustc_hash::FxHashMap;

use super::run::Run;
use super::{Edge, Graph, WeightTable};
use crate::quota::Quota;

/// The work of one round of refinement, for each edge.
const ROUND: f64 = 1000.0;
/// After so many edges in all rounds, a refinement is given up if a round adds fewer than so many classes
/// on average. It would then take a round for nearly every state, as in a long chain.
const PATIENT_EDGES: usize = 3_000_000;
const FEW_CLASSES: usize = 3;
const UNREACHED: u32 = u32::MAX;

impl Run {
    /// Shrinks the run as far as that repays its cost, and keeps only the weights in use.
    pub(super) fn simplified(mut self, quota: &Quota) -> Self {
        self.absorb();
        let rounds = self.steps as f64 * (self.width as f64 + 10.0) / ROUND;
        if rounds >= 10.0 {
            self.lump(rounds.min(2000.0) as usize, quota);
        }
        self.graph.drop_unused_weights();
        self
    }

    pub(super) fn lump(&mut self, rounds: usize, quota: &Quota) {
        let graph = &self.graph;
        let mut readings = vec![[0, 0]; graph.states];
        for (side, readout) in [&self.each, &self.last].into_iter().enumerate() {
            for (number, group) in (1..).zip(&readout.groups) {
                group.iter().for_each(|&state| readings[state as usize][side] = number);
            }
        }
        let reachable = graph.reachable();
        let (mut classes, mut count) = classify(&reachable, |state| readings[state]);
        let offsets = graph.offsets();
        let mut table = WeightTable::of(&graph.weights);
        let mut outgoing = |state: usize, classes: &[u32]| {
            let renamed =
                |edge: &Edge| Edge { from: classes[state], to: classes[edge.to as usize], ..*edge };
            let mut edges =
                graph.edges[offsets[state]..offsets[state + 1]].iter().map(renamed).collect();
            table.merge(&mut edges, 0);
            (classes[state], edges)
        };
        for round in 0.. {
            if quota.check().is_err() {
                return;
            }
            let is_crawling =
                round * graph.edges.len() > PATIENT_EDGES && count < FEW_CLASSES * round;
            let gives_up = round == rounds || is_crawling;
            let (finer, finer_count) = match !gives_up {
                true => classify(&reachable, |state| outgoing(state, &classes)),
                false => classify(&reachable, |state| state),
            };
            let settled = finer_count == count || gives_up;
            (classes, count) = (finer, finer_count);
            if settled {
                break;
            }
        }

        let mut edges = Vec::new();
        let mut built = 0;
        for state in 0..graph.states {
            if classes[state] == built {
                edges.extend(outgoing(state, &classes).1);
                built += 1;
            }
        }
        let start = graph.start.iter().map(|(state, w)| (classes[*state as usize], w.clone()));
        self.graph =
            Graph { states: count, weights: table.into_weights(), start: start.collect(), edges };
        for group in self.each.groups.iter_mut().chain(&mut self.last.groups) {
            group.iter_mut().for_each(|state| *state = classes[*state as usize]);
            group.retain(|&class| class != UNREACHED);
            group.sort_unstable();
            group.dedup();
        }
    }
}

/// Numbers the distinct keys of the reachable states in order of appearance, and counts them.
fn classify<K: std::hash::Hash + Eq>(
    reachable: &[bool],
    mut key: impl FnMut(usize) -> K,
) -> (Vec<u32>, usize) {
    let mut numbers = FxHashMap::default();
    let class = |(state, &reached): (usize, &bool)| {
        let next = numbers.len() as u32;
        if reached { *numbers.entry(key(state)).or_insert(next) } else { UNREACHED }
    };
    let classes = reachable.iter().enumerate().map(class).collect();
    (classes, numbers.len())
}
