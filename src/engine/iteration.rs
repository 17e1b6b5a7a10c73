//! The visits to the states of a large chain that mixes well, by iteration in doubles.
//!
//! Elimination fills the table of such a chain. Here the chain starts afresh whenever it leaves the
//! set, and its flows are iterated until they settle. A second solution then bounds the error of the
//! first, state by state. proofs/waiting.md derives the bound.

use super::Graph;
use crate::quota::Quota;

/// The share of a round's change that is taken. The rest keeps a periodic chain from swinging.
const DAMPING: f64 = 0.9;
/// Progress is judged after so many rounds, and the iteration ends unless it has halved its change.
const PATIENCE: usize = 64;
/// The work of a round for each edge, whose source is seldom in the cache.
const EDGE_WORK: f64 = 30.0;
/// Nothing is so small that a product of two underflows.
const SMALLEST: f64 = 1e-140;
/// The relative error from which a result would not have six digits.
const LARGEST_ERROR: f64 = 1e-9;

/// The equations of the states in the set that the start can reach. Loops play no part.
pub(super) struct Equations<'a> {
    states: Vec<usize>,
    /// The edges by their targets: the source, and the weight.
    offsets: Vec<usize>,
    incoming: Vec<(u32, f64)>,
    /// For each state, the weight of all its ways out, and of those that leave the set.
    leaving: Vec<f64>,
    exits: Vec<f64>,
    /// For each state, the number of its edges in and out.
    degrees: Vec<f64>,
    quota: &'a Quota,
}

impl<'a> Equations<'a> {
    /// `weights` are the nearest doubles. `None` if one is too small.
    pub fn new(
        graph: &Graph,
        weights: &[f64],
        inside: &[bool],
        start: &[f64],
        quota: &'a Quota,
    ) -> Option<Self> {
        let mut within = graph.clone();
        within.edges.retain(|edge| inside[edge.from as usize] && edge.from != edge.to);
        let reached = within.reached_from((0..graph.states).filter(|&state| start[state] > 0.0));
        within.edges.retain(|edge| reached[edge.from as usize]);
        let mut leaving = vec![0.0; graph.states];
        let mut exits = vec![0.0; graph.states];
        let mut degrees = vec![0.0; graph.states];
        for edge in &within.edges {
            let weight =
                Some(weights[edge.weight as usize]).filter(|weight| *weight >= SMALLEST)?;
            leaving[edge.from as usize] += weight;
            exits[edge.from as usize] += if inside[edge.to as usize] { 0.0 } else { weight };
            degrees[edge.from as usize] += 1.0;
            degrees[edge.to as usize] += 1.0;
        }
        let reversed = within.reversed();
        let incoming =
            reversed.edges.iter().map(|edge| (edge.to, weights[edge.weight as usize])).collect();
        let states = (0..graph.states).filter(|&state| reached[state] && inside[state]).collect();
        Some(Self { states, offsets: reversed.offsets(), incoming, leaving, exits, degrees, quota })
    }

    fn inflow(&self, state: usize, visits: &[f64]) -> f64 {
        let edges = &self.incoming[self.offsets[state]..self.offsets[state + 1]];
        edges.iter().map(|&(from, weight)| visits[from as usize] * weight).sum()
    }

    /// About the visits from a start.
    fn settled(&self, start: &[f64]) -> Option<Vec<f64>> {
        let mass: f64 = self.states.iter().map(|&state| start[state]).sum();
        let mut visits = vec![0.0; start.len()];
        self.states.iter().for_each(|&state| visits[state] = 1.0);
        let exit = |visits: &[f64]| {
            self.states.iter().map(|&state| visits[state] * self.exits[state]).sum::<f64>()
        };
        let mut earlier = f64::INFINITY;
        for round in 1.. {
            self.quota
                .check_work("the iteration", EDGE_WORK * (round * self.incoming.len()) as f64)
                .ok()?;
            let restarts = exit(&visits) / mass;
            let mut change = 0f64;
            for &state in &self.states {
                let balanced =
                    (self.inflow(state, &visits) + restarts * start[state]) / self.leaving[state];
                change = change.max((balanced / visits[state] - 1.0).abs());
                visits[state] += DAMPING * (balanced - visits[state]);
            }
            let is_judged = round % PATIENCE == 0;
            if change < 4.0 * f64::EPSILON
                || is_judged && change > earlier / 2.0
                || !change.is_finite()
            {
                break;
            } else if is_judged {
                earlier = change;
            }
        }
        let scale = mass / exit(&visits);
        visits.iter_mut().for_each(|visits| *visits *= scale);
        self.states
            .iter()
            .all(|&state| (SMALLEST..SMALLEST.recip()).contains(&visits[state]))
            .then_some(visits)
    }

    /// Bounds on what leaves a state less what enters it, over its `unit`.
    fn surplus(&self, state: usize, visits: &[f64], start: f64, unit: f64) -> [f64; 2] {
        let outflow = visits[state] * self.leaving[state];
        let inflow = self.inflow(state, visits) + start;
        let rounding = (self.degrees[state] + 8.0) * f64::EPSILON * (outflow + inflow);
        [-rounding, rounding].map(|error| (outflow - inflow + error) / unit)
    }

    /// The visits from a start, and a bound on their relative error. `None` if that would be too large.
    pub fn solve(&self, start: &[f64]) -> Option<(Vec<f64>, f64)> {
        if self.states.is_empty() {
            return Some((vec![0.0; start.len()], 0.0));
        }
        let visits = self.settled(start)?;
        let flows = Vec::from_iter(
            visits.iter().zip(&self.leaving).map(|(visits, leaving)| visits * leaving),
        );
        let echoes = self.settled(&flows)?;
        let mut residual = 0f64;
        let mut echo = 0f64;
        for &state in &self.states {
            let [low, high] = self.surplus(state, &visits, start[state], flows[state]);
            residual = residual.max(-low).max(high);
            echo = echo.max(echoes[state] / visits[state]);
            self.surplus(state, &echoes, 0.0, flows[state])[0].ge(&0.5).then_some(())?;
        }
        let error = 2.01 * residual * echo;
        (error < LARGEST_ERROR).then_some((visits, error))
    }
}
