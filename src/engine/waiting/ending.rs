//! The law of the value at the time when a condition first holds.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use crate::algebra::{Number, Weight};
use crate::engine::passage::stopped;
use crate::engine::unfold::{Unfolded, unfold};
use crate::engine::{Graph, Paa, Solver, Span, StateId, Value, Values};
use crate::error::{Error, Result};

/// Some masses, and the factor with which an edge of an increment carries them on.
type Carried<'a> = (&'a [Number], &'a dyn Fn(i64) -> i64);

/// Where a run ends, as far as it was followed.
#[derive(Clone, Debug)]
pub(crate) struct Ending {
    /// Values, rising, with the chance of ending there.
    pub masses: Vec<(i64, Number)>,
    /// The chance that the run was not followed to its end. It is exactly 0 if all were.
    pub open: Number,
    /// Whether every run is known to end.
    pub is_certain: bool,
}

impl Ending {
    /// Whether what is open is below the chance of a range by so many bits.
    pub fn settles(&self, range: &Span, bits: u32) -> bool {
        let found: Number = self
            .masses
            .iter()
            .filter(|(value, _)| range.contains(value))
            .map(|(_, mass)| mass)
            .sum();
        let log2 =
            |chance: &Number| chance.estimate(f64::MANTISSA_DIGITS).map(|chance| chance.log2());
        log2(&self.open)
            .zip(log2(&found))
            .is_some_and(|(open, found)| open + f64::from(bits) <= found)
    }

    /// Whether a range is taken for one that no run ends in: none has, little is open, and the runs have
    /// come no nearer to it since an `earlier` ending. Its bounds hold in any case.
    pub fn has_passed(&self, earlier: &Self, range: &Span, bits: u32) -> bool {
        let distance = |ending: &Self| {
            let apart = |&(value, _): &(i64, Number)| {
                value.abs_diff(value.min(*range.end()).max(*range.start()))
            };
            ending.masses.iter().map(apart).min()
        };
        let open = self.open.estimate(f64::MANTISSA_DIGITS);
        distance(self).is_some_and(|now| now > 0 && Some(now) == distance(earlier))
            && open.is_some_and(|open| open.log2() < -2.0 * f64::from(bits))
    }

    /// The chance of ending within a range. What is open makes it a pair of bounds.
    pub fn within(&self, range: &Span) -> Number {
        let first = self.masses.partition_point(|(value, _)| value < range.start());
        let inside = self.masses[first..].iter().take_while(|(value, _)| value <= range.end());
        if self.is_certain && inside.clone().count() == self.masses.len() {
            return 1.into();
        }
        let found: Number = inside.map(|(_, mass)| mass).sum();
        if self.open.is_zero() { found } else { found.up_to(&(&found + &self.open)) }
            .into_probability()
    }
}

/// An additive automaton's graph without the edges that leave `targets`, and its start value.
fn summing(paa: &Paa, solver: &Solver, targets: &[bool]) -> Result<Option<(Graph, i64)>> {
    let Values::Additive { start, closing, .. } = &paa.values else { return Ok(None) };
    let mut graph = solver.bind(&paa.graph)?.into_owned();
    let is_going = graph.on_the_way(targets);
    graph.edges.retain(|edge| !targets[edge.from as usize] && is_going[edge.from as usize]);
    Ok(closing.is_empty().then_some((graph, *start)))
}

impl Solver {
    /// `outcomes` has the value of each state of a chain at which a run ends, and `is_open` those at which
    /// it was left off.
    fn ending_of(
        &self,
        chain: &Graph,
        outcomes: &[Option<i64>],
        is_open: &[bool],
    ) -> Result<Ending> {
        let targets = Vec::from_iter(
            outcomes.iter().zip(is_open).map(|(outcome, is_open)| outcome.is_some() || *is_open),
        );
        let chain = stopped(chain, &targets);
        let inside = chain.on_the_way(&targets);
        let mut groups = BTreeMap::<i64, Vec<usize>>::new();
        (0..chain.states)
            .filter_map(|state| Some((outcomes[state]?, state)))
            .for_each(|(value, state)| groups.entry(value).or_default().push(state));
        let open = Vec::from_iter((0..chain.states).filter(|&state| is_open[state]));
        let mut sums = self.refine(|solver| {
            let masses = solver.masses(&chain, &inside, &solver.start_masses(&chain)?)?;
            Ok(groups
                .values()
                .chain([&open])
                .map(|states| states.iter().map(|&state| &masses[state]).sum())
                .collect())
        })?;
        let is_certain = (0..chain.states).all(|state| inside[state] || outcomes[state].is_some());
        let open = sums.pop().unwrap_or(0.into());
        Ok(Ending { masses: groups.into_keys().zip(sums).collect(), open, is_certain })
    }

    /// Follows an automaton for up to `steps` steps. `outcome` gives the value of a pair at which it ends.
    /// From a state that `is_lost`, it never does.
    pub(crate) fn ending<V: Value>(
        &self,
        paa: &Paa<V>,
        outcome: &dyn Fn(StateId, &V) -> Result<Option<i64>>,
        is_lost: &[bool],
        steps: u64,
    ) -> Result<Ending> {
        let fault = OnceCell::new();
        let stops = |state, value: &V| {
            is_lost[state as usize]
                || fault.get().is_some()
                || outcome(StateId(state), value)
                    .map_or_else(|error| fault.set(error).is_ok(), |value| value.is_some())
        };
        let unfolded = paa.values.unfold(&*self.bind(&paa.graph)?, &stops, steps, self.quota());
        let Unfolded { chain, pairs } = fault.into_inner().map_or(unfolded, Err)?;
        let outcomes: Vec<_> = pairs
            .iter()
            .map(|(state, value)| outcome(StateId(*state), value))
            .collect::<Result<_>>()?;
        let offsets = chain.offsets();
        let is_open = Vec::from_iter((0..chain.states).map(|pair| {
            outcomes[pair].is_none()
                && !is_lost[pairs[pair].0 as usize]
                && offsets[pair] == offsets[pair + 1]
        }));
        self.ending_of(&chain, &outcomes, &is_open)
    }

    /// Where the sum of an additive automaton ends at the first of some states, if it moves only one way.
    /// All sums beyond a range count as one that is just beyond it.
    pub(crate) fn ending_of_sum(
        &self,
        paa: &Paa,
        targets: &[bool],
        range: &Span,
    ) -> Result<Option<Ending>> {
        let Some((graph, start)) = summing(paa, self, targets)? else { return Ok(None) };
        let (low, high) = match (
            graph.edges.iter().any(|edge| edge.action < 0),
            graph.edges.iter().any(|edge| edge.action > 0),
        ) {
            (true, true) => return Ok(None),
            (true, false) => (range.start().saturating_sub(1).min(start), i64::MAX),
            (false, _) => (i64::MIN, range.end().saturating_add(1).max(start)),
        };
        let add = |sum: &i64, action: i32| Ok(sum.saturating_add(action.into()).clamp(low, high));
        let Unfolded { chain, pairs } =
            unfold(&graph, &start, &add, &|_, _| false, u64::MAX, self.quota())?;
        let outcomes = Vec::from_iter(
            pairs.iter().map(|&(state, sum)| targets[state as usize].then_some(sum)),
        );
        self.ending_of(&chain, &outcomes, &vec![false; chain.states]).map(Some)
    }

    /// The mean and the variance of the sum of an additive automaton at the first of some states, given
    /// that it gets there. The sum may have any range.
    pub(crate) fn moments_at_end(
        &self,
        paa: &Paa,
        targets: &[bool],
    ) -> Result<Option<Vec<Number>>> {
        let Some((graph, start)) = summing(paa, self, targets)? else { return Ok(None) };
        let chain = stopped(&graph, targets);
        let inside = chain.on_the_way(targets);
        let moments = self.refine(|solver| {
            let weights: Vec<_> =
                graph.weights.iter().map(|weight| solver.number(weight)).collect::<Result<_>>()?;

            let carried = |terms: &[Carried]| {
                let mut inflow = vec![Number::from(0); graph.states];
                for edge in &graph.edges {
                    for (masses, factor) in
                        terms.iter().filter(|(_, factor)| factor(edge.action.into()) != 0)
                    {
                        let flow = &(&masses[edge.from as usize] * &weights[edge.weight as usize])
                            * &Weight::from(factor(edge.action.into())).into();
                        inflow[edge.to as usize] = &inflow[edge.to as usize] + &flow;
                    }
                }
                solver.masses(&chain, &inside, &inflow)
            };
            // The gains G and the losses L are kept apart, so that nothing is subtracted before the end.
            let gain = |increment: i64| increment.max(0);
            let loss = |increment: i64| (-increment).max(0);
            let chances = solver.masses(&chain, &inside, &solver.start_masses(&chain)?)?;
            let gains = carried(&[(&chances, &gain)])?;
            let losses = carried(&[(&chances, &loss)])?;
            let squares = carried(&[
                (&chances, &|x| x * x),
                (&gains, &|x| 2 * gain(x)),
                (&losses, &|x| 2 * loss(x)),
            ])?;
            let products = carried(&[(&gains, &|x| 2 * loss(x)), (&losses, &|x| 2 * gain(x))])?;
            let at_end = |masses: &[Number]| {
                masses
                    .iter()
                    .zip(targets)
                    .filter(|(_, is_target)| **is_target)
                    .map(|(mass, _)| mass)
                    .sum::<Number>()
            };
            let arrival = at_end(&chances);
            if arrival.is_zero() {
                return Err(Error::input(
                    "the condition never holds, so there is no value at that time",
                ));
            }
            let mean = (&at_end(&gains) - &at_end(&losses)).divide(&arrival)?;
            let square = (&at_end(&squares) - &at_end(&products)).divide(&arrival)?;
            Ok(vec![&mean + &start.into(), &square - &(&mean * &mean)])
        });
        moments.map(Some)
    }
}
