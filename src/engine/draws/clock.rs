//! Automata whose state only tells the time, so that their value is a sum of independent draws.

use super::{Draw, Law};
use crate::algebra::Weight;
use crate::engine::{Paa, Values};

/// Push is quick on fewer states than this, although all but one are empty at each step.
const LEAST_STATES: usize = 256;

/// The laws of the states in the order in which they come. After the last, they repeat from `cycle` on.
pub(crate) struct Clock {
    start: i64,
    laws: Vec<Law>,
    cycle: usize,
}

impl Clock {
    /// `None` unless the automaton is large, has fractions for weights, and each state has one successor.
    pub fn of(paa: &Paa) -> Option<Self> {
        let graph = &paa.graph;
        let Values::Additive { start, closing, .. } = &paa.values else { return None };
        let [(first, weight)] = &graph.start[..] else { return None };
        let is_plain = graph.states >= LEAST_STATES
            && closing.is_empty()
            && *weight == Weight::one()
            && graph.weights.iter().all(|weight| weight.as_rational().is_some());
        let mut times = is_plain.then(|| vec![None; graph.states])?;
        let mut laws = Vec::new();
        let mut state = *first;
        loop {
            if let Some(cycle) = times[state as usize] {
                return Some(Self { start: *start, laws, cycle });
            }
            times[state as usize] = Some(laws.len());
            let later = &graph.edges[graph.edges.partition_point(|edge| edge.from < state)..];
            let edges = &later[..later.partition_point(|edge| edge.from == state)];
            state = edges.first()?.to;
            let values = edges
                .iter()
                .map(|edge| (edge.action.into(), graph.weights[edge.weight as usize].clone()));
            let values = Vec::from_iter(values);
            let total = values.iter().fold(Weight::zero(), |sum, (_, weight)| &sum + weight);
            if edges.iter().any(|edge| edge.to != state) || total != Weight::one() {
                return None;
            }
            laws.push(Law::Listed(values));
        }
    }

    /// The draws whose sum is the value after some steps.
    pub fn draws(&self, steps: u64) -> Vec<Draw> {
        let period = (self.laws.len() - self.cycle) as u64;
        let draw = |(time, law): (usize, &Law)| {
            let count = if time < self.cycle { 1 } else { (steps - time as u64).div_ceil(period) };
            Draw { law: law.clone(), count }
        };
        let start = Draw { law: Law::Listed(vec![(self.start, Weight::one())]), count: 1 };
        let reached = self.laws.iter().enumerate().take_while(|(time, _)| (*time as u64) < steps);
        reached.map(draw).chain([start]).collect()
    }
}
