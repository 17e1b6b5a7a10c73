//! Waiting times and the equilibrium of a graph's states; actions play no part.

use super::Span;
use super::elimination::Stay;
use super::planner::{Mergeable, Problem};
use super::run::{Readout, Run};
use super::total::{Stopped, tally};
use super::{Distribution, Edge, Graph, Moments, Solver, WeightTable};
use crate::algebra::{Number, Rounding, Weight};
use crate::error::{Error, Result};
use std::cmp::Ordering;

/// The whole wait until a target is first reached.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Passage {
    /// The chance that none ever is.
    pub never: Number,
    /// The chance that one is. It has digits of its own, however near 1 the other is.
    pub arrival: Number,
    /// Those of the wait, if it is certain to end.
    pub moments: Option<Moments>,
}

/// The graph without the edges that leave targets, and without actions.
pub(super) fn stopped(graph: &Graph, targets: &[bool]) -> Graph {
    let mut graph = graph.clone();
    graph.edges.retain(|edge| !targets[edge.from as usize]);
    graph.edges.iter_mut().for_each(|edge| edge.action = 0);
    let mut table = WeightTable::of(&graph.weights);
    table.merge(&mut graph.edges, 0);
    graph.weights = table.into_weights();
    graph.drop_unused_weights();
    graph
}

/// A stopped graph with its equivalent states merged, and its targets. Symmetries often leave few.
fn lumped(graph: Graph, targets: &[bool], solver: &Solver) -> (Graph, Vec<bool>) {
    /// Smaller chains are solved at once, and a deep one would take a round for each layer.
    const FEWEST_STATES: usize = 64;
    const MOST_ROUNDS: usize = 8;
    let is_dense = graph.edges.len() > 4 * graph.states;
    if graph.states < FEWEST_STATES || !is_dense {
        return (graph, targets.to_vec());
    }
    let mut run =
        Run::of_chain(graph, 0, vec![marked(targets, true).map(|state| state as u32).collect()]);
    run.lump(MOST_ROUNDS, solver.quota());
    run.graph.drop_unused_weights();
    let mut targets = vec![false; run.graph.states];
    run.last.groups[0].iter().for_each(|&state| targets[state as usize] = true);
    (run.graph, targets)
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
        let probabilities = self.probabilities(&run.simplified(self.quota()))?;
        Ok(Distribution::new((0..).zip(probabilities), Some(cut as i64)))
    }

    /// The chance that one of `targets` has been reached within `steps` steps, or with `reached`
    /// false that none has.
    pub(crate) fn arrival(
        &self,
        graph: &Graph,
        targets: &[bool],
        steps: u64,
        reached: bool,
    ) -> Result<Number> {
        Ok(self.arrivals(graph, targets, &[steps], &[reached])?.swap_remove(0))
    }

    /// As [`Self::arrival`] after each of `stops`, which rise, and there for each of `sides`.
    fn arrivals(
        &self,
        graph: &Graph,
        targets: &[bool],
        stops: &[u64],
        sides: &[bool],
    ) -> Result<Vec<Number>> {
        let mut graph = stopped(&*self.bind(graph)?, targets);
        let states = |is_target| marked(targets, is_target).map(|state| state as u32);
        let weight = graph.weights.len() as u32;
        graph.weights.push(Weight::one());
        graph.edges.extend(states(true).map(|from| Edge { from, to: from, action: 0, weight }));
        graph.edges.sort();
        let groups = sides.iter().map(|&side| states(side).collect()).collect();
        let run = Run::of_chain(graph, stops.last().copied().unwrap_or(0), groups);
        let steps = Mergeable::new(Ok(Stopped { run, stops: stops.to_vec() }), Stopped::simplified);
        self.answer(&Problem::of_steps(&steps))
    }

    /// For each range, the chance that the wait for the first of `targets` lies in it, all from one
    /// run. A range that is open above includes never.
    pub(crate) fn passage_within(
        &self,
        graph: &Graph,
        targets: &[bool],
        ranges: &[Span],
    ) -> Result<Vec<Number>> {
        // The wait lies in a range if it goes on after its first end, and is over by its second.
        let ends = |range: &Span| {
            let goes_on = u64::try_from(range.start().saturating_sub(1)).ok();
            let is_over = (*range.end() < i64::MAX).then(|| range.end().unsigned_abs());
            (goes_on, is_over)
        };
        let is_possible = |range: &&Span| !range.is_empty() && *range.end() >= 0;
        let all_ends = Vec::from_iter(ranges.iter().filter(is_possible).map(ends));
        let stops =
            tally(&Vec::from_iter(all_ends.iter().flat_map(|ends| [ends.0, ends.1]).flatten())).0;
        let has_interval = all_ends.iter().any(|ends| ends.0.is_some() && ends.1.is_some());
        let mut sides = Vec::new();
        sides.extend(all_ends.iter().any(|ends| ends.0.is_some()).then_some(false));
        sides.extend(all_ends.iter().any(|ends| ends.1.is_some()).then_some(true));

        let chances = |solver: &Self| {
            let found = match stops.is_empty() {
                true => Vec::new(),
                false => solver.arrivals(graph, targets, &stops, &sides)?,
            };
            let at = |steps: u64, has_ended: bool| {
                let side = sides.iter().position(|&side| side == has_ended).unwrap_or(0);
                &found[stops.partition_point(|&stop| stop < steps) * sides.len() + side]
            };
            let chance = |range: &Span| match ends(range) {
                _ if !is_possible(&range) => Number::from(0),
                (None, None) => Number::from(1),
                (Some(first), None) => at(first, false).clone(),
                (None, Some(last)) => at(last, true).clone(),
                // Of the two differences that give an interval, that of the smaller tails cancels less.
                (Some(first), Some(last)) => match at(last, true).compare(at(first, false)) {
                    Some(Ordering::Less) => at(last, true) - at(first, true),
                    _ => at(first, false) - at(last, false),
                },
            };
            Ok(ranges.iter().map(chance).map(Number::into_probability).collect())
        };
        if has_interval { self.refine(chances) } else { chances(self) }
    }

    /// The whole wait for the first of `targets`.
    pub(crate) fn passage(&self, graph: &Graph, targets: &[bool]) -> Result<Passage> {
        let (graph, targets) = lumped(stopped(&*self.bind(graph)?, targets), targets, self);
        let targets = &targets[..];
        let reachable = graph.reachable();
        let hopeful = graph.reversed().reached_from(marked(targets, true));
        let inside: Vec<_> =
            (0..graph.states).map(|q| reachable[q] && hopeful[q] && !targets[q]).collect();
        let starts = std::slice::from_ref(&graph.start);
        let stay = |counts| Stay { graph: &graph, inside: &inside, starts, counts };
        if marked(&reachable, true).all(|state| hopeful[state]) {
            let mut both = self.refine(|solver| {
                // Visits counted again from each visit sum to W (W + 1) / 2.
                let visits = solver.visits(&stay(2))?;
                let [mean, pairs]: [Number; 2] = [0, 1].map(|count| visits[count].iter().sum());
                let variance = &(&pairs + &pairs) - &(&mean + &(&mean * &mean));
                Ok(vec![mean, variance])
            })?;
            let moments = Moments { variance: both.swap_remove(1), mean: both.swap_remove(0) };
            return Ok(Passage { never: 0.into(), arrival: 1.into(), moments: Some(moments) });
        }
        let mut chances = self.refine(|solver| {
            let masses = solver.masses(&graph, &inside, &solver.start_masses(&graph)?)?;
            let total = |marks: &[bool], wanted| {
                marked(marks, wanted).map(|state| &masses[state]).sum::<Number>().into_probability()
            };
            Ok(vec![total(&hopeful, false), total(targets, true)])
        })?;
        Ok(Passage {
            arrival: chances.swap_remove(1),
            never: chances.swap_remove(0),
            moments: None,
        })
    }

    /// The chance of starting in each state.
    pub(super) fn start_masses(&self, graph: &Graph) -> Result<Vec<Number>> {
        let mut masses = vec![Number::from(0); graph.states];
        for (state, weight) in &graph.start {
            masses[*state as usize] = &masses[*state as usize] + &Number::from(weight.clone());
        }
        Ok(masses)
    }

    /// What passes through each state of `inside`, and what ends in each other one, if some amounts that
    /// are not negative flow in. All must leave `inside` in the end. Call it within [`Self::refine`].
    pub(super) fn masses(
        &self,
        graph: &Graph,
        inside: &[bool],
        inflow: &[Number],
    ) -> Result<Vec<Number>> {
        // The visits rise with each amount, so the ends of its bounds bound them.
        let start = |side| {
            let end = |amount: &Number| {
                amount.exact().cloned().or_else(|| {
                    Some(amount.enclose(amount.bits()?)?.end(side).to_rational()?.into())
                })
            };
            let entries = marked(inside, true)
                .filter(|&state| !inflow[state].is_zero())
                .map(|state| Some((state as u32, end(&inflow[state])?)));
            entries
                .collect::<Option<Vec<_>>>()
                .ok_or_else(|| Error::too_large("a chance is too small to be carried on"))
        };
        let mut starts = vec![start(Rounding::Down)?, start(Rounding::Up)?];
        starts.dedup();
        let visits = self.visits(&Stay { graph, inside, starts: &starts, counts: 1 })?;
        let mass = |state: usize| match &visits[..] {
            _ if !inside[state] => inflow[state].clone(),
            [low, high] => low[state].up_to(&high[state]),
            _ => visits[0][state].clone(),
        };
        let mut masses = Vec::from_iter((0..graph.states).map(mass));
        let weights: Vec<_> =
            graph.weights.iter().map(|weight| self.number(weight)).collect::<Result<_>>()?;
        for edge in graph
            .edges
            .iter()
            .filter(|edge| inside[edge.from as usize] && !inside[edge.to as usize])
        {
            let flow = &masses[edge.from as usize] * &weights[edge.weight as usize];
            masses[edge.to as usize] = &masses[edge.to as usize] + &flow;
        }
        Ok(masses)
    }

    /// For each state, the chance that it is the first of `targets` to be reached.
    pub(crate) fn first_reached(&self, graph: &Graph, targets: &[bool]) -> Result<Vec<Number>> {
        let graph = stopped(&*self.bind(graph)?, targets);
        let inside = graph.on_the_way(targets);
        self.refine(|solver| {
            let masses = solver.masses(&graph, &inside, &solver.start_masses(&graph)?)?;
            Ok(masses
                .into_iter()
                .zip(targets)
                .map(
                    |(mass, &is_target)| if is_target { mass.into_probability() } else { 0.into() },
                )
                .collect())
        })
    }

    /// For each of `starts`, the expected visits to every state before the chain leaves `inside`,
    /// the first included. `None` if it may never leave. Call it within [`Self::refine`].
    pub(crate) fn sojourns(
        &self,
        graph: &Graph,
        inside: &[bool],
        starts: &[Vec<(u32, Weight)>],
    ) -> Result<Option<Vec<Vec<Number>>>> {
        let outside: Vec<_> = inside.iter().map(|within| !within).collect();
        let graph = stopped(&*self.bind(graph)?, &outside);
        let leaves = graph.reversed().reached_from(marked(inside, false));
        let bind = |start: &Vec<(u32, Weight)>| {
            start.iter().map(|(state, weight)| Ok((*state, self.substitute(weight)?))).collect()
        };
        let starts: Vec<Vec<_>> = starts.iter().map(bind).collect::<Result<_>>()?;
        let possible = starts.iter().flatten().filter(|entry| !entry.1.is_zero());
        let reached = graph.reached_from(possible.map(|entry| entry.0 as usize));
        if marked(&reached, true).any(|state| !leaves[state]) {
            return Ok(None);
        }
        let inside: Vec<_> = inside.iter().zip(reached).map(|(&a, b)| a && b).collect();
        self.visits(&Stay { graph: &graph, inside: &inside, starts: &starts, counts: 1 }).map(Some)
    }

    /// The share of time that the chain spends in each state in the long run.
    pub(crate) fn stationary(&self, graph: &Graph) -> Result<Vec<Number>> {
        let graph = stopped(&*self.bind(graph)?, &vec![false; graph.states]);
        let reachable = graph.reachable();
        let reversed = graph.reversed();
        // The last root of a backward search lies in a class that the chain cannot leave.
        let offsets = reversed.offsets();
        let mut seen = vec![false; graph.states];
        let mut root = 0;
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
        let leaving = graph.edges.iter().filter(|edge| edge.from as usize == root);
        let starts = [leaving.map(|e| (e.to, graph.weights[e.weight as usize].clone())).collect()];
        let stay = Stay { graph: &graph, inside: &between, starts: &starts, counts: 1 };
        self.refine(|solver| {
            let mut visits = solver.visits(&stay)?.swap_remove(0);
            visits[root] = 1.into();
            let total: Number = visits.iter().sum();
            visits.iter().map(|count| Ok(count.divide(&total)?.into_probability())).collect()
        })
    }
}
