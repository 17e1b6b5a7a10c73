//! Waiting times and the equilibrium of a graph's states; actions play no part.

use super::elimination::Elimination;
use super::run::{Readout, Run};
use super::{Distribution, Graph, Moments, Solver};
use crate::algebra::Number;
use crate::error::{Error, Result};

/// The wait until a target is first reached.
#[derive(Clone, Debug)]
pub(crate) struct Passage {
    /// The chance that none ever is.
    pub never: Number,
    /// Those of the wait, if it is certain to end.
    pub moments: Option<Moments>,
}

/// The chain until it leaves a set of states.
struct Stay {
    equations: Elimination,
    /// The states of the set, rising. Vectors over the set are in this order.
    members: Vec<usize>,
}

/// The graph without the edges that leave targets, and without actions.
fn stopped(graph: &Graph, targets: &[bool]) -> Graph {
    let mut graph = graph.clone();
    graph.edges.retain(|edge| !targets[edge.from as usize]);
    graph.edges.iter_mut().for_each(|edge| edge.action = 0);
    graph
}

fn marked(marks: &[bool], wanted: bool) -> impl Iterator<Item = usize> {
    (0..marks.len()).filter(move |&state| marks[state] == wanted)
}

impl Solver {
    /// The distribution of the steps until the first of `targets`, cut at `cut`. It is 0 where the
    /// start is a target, and the cut includes never.
    pub(crate) fn first_passage(
        &self,
        graph: &Graph,
        targets: &[bool],
        cut: u64,
    ) -> Result<Distribution> {
        let Some(steps) = cut.checked_sub(1) else {
            return Ok(Distribution::new([(0, 1.into())], Some(0)));
        };
        let group = |wanted| vec![marked(targets, wanted).map(|state| state as u32).collect()];
        let mut run = Run::of_chain(stopped(&*self.bind(graph)?, targets), steps, group(false));
        run.each = Readout::of_groups(group(true), 1);
        let probabilities = self.probabilities(&run.simplified())?;
        Ok(Distribution::new((0..).zip(probabilities), Some(cut as i64)))
    }

    /// The whole wait for the first of `targets`.
    pub(crate) fn passage(&self, graph: &Graph, targets: &[bool]) -> Result<Passage> {
        let graph = stopped(&*self.bind(graph)?, targets);
        let (reachable, hopeful) =
            (graph.reachable(), graph.reversed().reached_from(marked(targets, true)));
        let waiting: Vec<_> =
            (0..graph.states).map(|q| reachable[q] && hopeful[q] && !targets[q]).collect();
        let certain = marked(&reachable, true).all(|state| hopeful[state]);
        let mut numbers = self.refine(|solver| {
            let stay = solver.stay(&graph, &waiting)?;
            let mut start = vec![Number::from(0); graph.states];
            for (state, weight) in &graph.start {
                start[*state as usize] = &start[*state as usize] + &solver.number(weight)?;
            }
            let visits =
                stay.equations.visits(stay.members.iter().map(|&q| start[q].clone()).collect());
            if certain {
                // Visits counted again from each visit sum to W (W + 1) / 2.
                let mean: Number = visits.iter().sum();
                let pairs: Number = stay.equations.visits(visits).iter().sum();
                let variance = &(&pairs + &pairs) - &(&mean + &(&mean * &mean));
                return Ok(vec![mean, variance]);
            }
            let mut never: Number = marked(&hopeful, false).map(|state| &start[state]).sum();
            for edge in graph.edges.iter().filter(|edge| !hopeful[edge.to as usize]) {
                if let Ok(member) = stay.members.binary_search(&(edge.from as usize)) {
                    let weight = solver.number(&graph.weights[edge.weight as usize])?;
                    never = &never + &(&visits[member] * &weight);
                }
            }
            Ok(vec![never.into_probability()])
        })?;
        let first = numbers.swap_remove(0);
        Ok(match numbers.pop() {
            Some(variance) => {
                Passage { never: 0.into(), moments: Some(Moments { mean: first, variance }) }
            }
            None => Passage { never: first, moments: None },
        })
    }

    /// The share of time that the chain spends in each state in the long run.
    pub(crate) fn stationary(&self, graph: &Graph) -> Result<Vec<Number>> {
        let graph = self.bind(graph)?;
        let (reachable, reversed) = (graph.reachable(), graph.reversed());
        // The last root of a backward search lies in a class that the chain cannot leave.
        let (offsets, mut seen, mut root) = (reversed.offsets(), vec![false; graph.states], 0);
        for state in marked(&reachable, true) {
            if !seen[state] {
                root = state;
                reversed.mark(&offsets, root, &mut seen);
            }
        }
        let leads_there = reversed.reached_from([root]);
        if marked(&reachable, true).any(|state| !leads_there[state]) {
            return Err(Error::input(
                "the chain has no unique equilibrium: it can end up in more than one closed set of states",
            ));
        }
        // The equilibrium is in proportion to the visits between two returns to the root.
        let mut between = graph.reached_from([root]);
        between[root] = false;
        self.refine(|solver| {
            let stay = solver.stay(&graph, &between)?;
            let mut start = vec![Number::from(0); stay.members.len()];
            for edge in graph.edges.iter().filter(|edge| edge.from as usize == root) {
                if let Ok(member) = stay.members.binary_search(&(edge.to as usize)) {
                    start[member] =
                        &start[member] + &solver.number(&graph.weights[edge.weight as usize])?;
                }
            }
            let mut visits = vec![Number::from(0); graph.states];
            visits[root] = 1.into();
            for (&state, count) in stay.members.iter().zip(stay.equations.visits(start)) {
                visits[state] = count;
            }
            let total: Number = visits.iter().sum();
            visits.iter().map(|count| Ok(count.divide(&total)?.into_probability())).collect()
        })
    }

    fn stay(&self, graph: &Graph, inside: &[bool]) -> Result<Stay> {
        let members: Vec<_> = marked(inside, true).collect();
        let weights: Vec<_> =
            graph.weights.iter().map(|w| self.number(w)).collect::<Result<_>>()?;
        let (mut edges, mut exits) = (Vec::new(), vec![Number::from(0); members.len()]);
        for edge in &graph.edges {
            let [from, to] =
                [edge.from, edge.to].map(|state| members.binary_search(&(state as usize)));
            let weight = &weights[edge.weight as usize];
            match (from, to) {
                (Ok(from), Ok(to)) => edges.push((from, to, weight.clone())),
                (Ok(from), Err(_)) => exits[from] = &exits[from] + weight,
                _ => {}
            }
        }
        Ok(Stay { equations: Elimination::new(edges, exits, self.limits())?, members })
    }
}
