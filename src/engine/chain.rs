//! An answer for every length at once, as a matrix and two vectors.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::moments::integer;
use super::run::Run;
use super::unfold::{Unfolded, unfold};
use super::{Edge, Graph, Paa, Solver, Values, WeightTable};
use crate::algebra::Weight;
use crate::error::{Error, Result};
use crate::quota::Quota;

/// The edges that merging equivalent states may look at, over all its rounds.
const LUMPING: usize = 2_000_000;
/// The pairs of state and value at which values that rise and fall are taken to be endless.
const ENDLESS: usize = 200_000;

/// Its term at `n` sums the weights of all paths of `n` steps, each times that of its last state.
/// Every state lies on such a path, and actions play no part.
#[derive(Clone, Debug)]
pub(crate) struct Chain {
    pub(super) graph: Graph,
    pub(super) ends: Vec<(u32, Weight)>,
}

impl Chain {
    fn new(mut graph: Graph, ends: Vec<Weight>) -> Self {
        let is_end = |state: &usize| !ends[*state].is_zero();
        let reached = graph.reachable();
        let leads_on = graph.reversed().reached_from((0..graph.states).filter(is_end));
        let is_useful = |state: u32| reached[state as usize] && leads_on[state as usize];
        graph.edges.retain(|edge| is_useful(edge.from) && is_useful(edge.to));
        graph.start.retain(|entry| is_useful(entry.0));
        let mut numbers = Vec::new();
        let mut states = 0;
        let mut kept = Vec::new();
        for (state, end) in (0..).zip(ends) {
            numbers.push(states);
            kept.extend((is_useful(state) && !end.is_zero()).then_some((states, end)));
            states += u32::from(is_useful(state));
        }
        for edge in &mut graph.edges {
            (edge.from, edge.to, edge.action) =
                (numbers[edge.from as usize], numbers[edge.to as usize], 0);
        }
        graph.start.iter_mut().for_each(|entry| entry.0 = numbers[entry.0 as usize]);
        let mut table = WeightTable::of(&graph.weights);
        table.merge(&mut graph.edges, 0);
        (graph.states, graph.weights) = (states as usize, table.into_weights());
        graph.drop_unused_weights();
        Self { graph, ends: kept }
    }

    /// The same terms, with equivalent states merged as far as that is quick.
    pub(super) fn lumped(&self, quota: &Quota) -> Cow<'_, Self> {
        let rounds = LUMPING / self.graph.edges.len().max(1);
        if rounds < 10 {
            return Cow::Borrowed(self);
        }
        let mut kinds = WeightTable::default();
        let mut groups = Vec::<Vec<u32>>::new();
        for (state, end) in &self.ends {
            let kind = kinds.index(end) as usize;
            groups.resize(groups.len().max(kind + 1), Vec::new());
            groups[kind].push(*state);
        }
        let mut run = Run::of_chain(self.graph.clone(), 0, groups);
        run.lump(rounds, quota);
        run.graph.drop_unused_weights();
        let groups = run.last.groups.iter().zip(kinds.into_weights());
        let ends =
            groups.flat_map(|(group, end)| group.iter().map(move |&state| (state, end.clone())));
        Cow::Owned(Self { ends: ends.collect(), graph: run.graph })
    }
}

fn indicator(holds: bool) -> Weight {
    i64::from(holds).into()
}

fn power(base: &Weight, exponent: i64) -> Result<Weight> {
    Solver::check_degree(exponent.unsigned_abs() as f64)?;
    let power = base.pow(exponent.unsigned_abs() as u32);
    if exponent < 0 { Weight::one().divide(&power) } else { Ok(power) }
}

impl Solver {
    /// The chain of all pairs of state and value, whose ends are a function of the value.
    fn of_values(&self, paa: &Paa, end: impl Fn(i64) -> Result<Weight>) -> Result<Chain> {
        let quota = match paa.is_additive() {
            true => self.quota().with_states(self.quota().states().min(ENDLESS)),
            false => self.quota().clone(),
        };
        let unfolded = paa.values.unfold(&*self.bind(&paa.graph)?, &|_, _| false, u64::MAX, &quota);
        let Unfolded { chain, pairs } = unfolded.map_err(|error| {
            error.advise("an answer for every n needs a value that is bounded, or that only rises or only falls")
        })?;
        let ends = pairs.iter().map(|pair| end(pair.1)).collect::<Result<_>>()?;
        Ok(Chain::new(chain, ends))
    }

    /// The chance that the value lies in a range.
    pub(crate) fn tail_chain(&self, paa: &Paa, range: &RangeInclusive<i64>) -> Result<Chain> {
        let graph = self.bind(&paa.graph)?;
        let rises = graph.edges.iter().all(|edge| edge.action >= 0);
        let is_monotone = rises || graph.edges.iter().all(|edge| edge.action <= 0);
        let (Values::Additive { start, closing, .. }, true) = (&paa.values, is_monotone) else {
            return self.of_values(paa, |value| Ok(indicator(range.contains(&value))));
        };
        // From `limit` on, sums are on one side of every bound for good, however the run ends.
        let first = (*range.start() > i64::MIN).then(|| i128::from(*range.start()));
        let after_last = (*range.end() < i64::MAX).then(|| i128::from(*range.end()) + 1);
        let borders = || first.into_iter().chain(after_last);
        let low = borders().min().unwrap_or(0) - 1;
        let high = borders().max().unwrap_or(0);
        let closings = || closing.iter().map(|&amount| i128::from(amount));
        let limit = match rises {
            true => high - closings().min().unwrap_or(0),
            false => low - closings().max().unwrap_or(0),
        };
        let capped = |sum: i128| if rises { sum.min(limit) } else { sum.max(limit) };
        let add = |sum: &i128, action| Ok(capped(sum + i128::from(action)));
        let stops = |_, sum: &i128| *sum == limit;
        let Unfolded { mut chain, pairs } =
            unfold(&graph, &capped((*start).into()), &add, &stops, u64::MAX, self.quota())?;
        let weight = chain.weights.len() as u32;
        chain.weights.push(Weight::one());
        let settled = (0..).zip(&pairs).filter(|(_, pair)| pair.1 == limit);
        chain.edges.extend(settled.map(|(from, _)| Edge { from, to: from, action: 0, weight }));
        chain.edges.sort_by_key(|edge| edge.from);
        let holds = |&(state, sum): &(u32, i128)| {
            let value = sum + closing.get(state as usize).map_or(0, |&amount| i128::from(amount));
            indicator(
                first.is_none_or(|first| first <= value)
                    && after_last.is_none_or(|end| value < end),
            )
        };
        Ok(Chain::new(chain, pairs.iter().map(holds).collect()))
    }

    /// The mean of `mark` to the power of the value.
    pub(crate) fn marked_chain(&self, paa: &Paa, mark: &str) -> Result<Chain> {
        let mut graph = self.bind(&paa.graph)?.into_owned();
        let all = graph.weights.iter().chain(graph.start.iter().map(|entry| &entry.1));
        if all.flat_map(Weight::parameters).any(|name| name == mark) {
            return Err(Error::input(format!(
                "{mark} marks the value in a generating function; give the parameter another name"
            )));
        }
        let mark = Weight::parameter(mark);
        let Values::Additive { start, closing, .. } = &paa.values else {
            return self.of_values(paa, |value| power(&mark, value));
        };
        let mut table = WeightTable::default();
        let mut marked = FxHashMap::default();
        for edge in &mut graph.edges {
            edge.weight = match marked.get(&(edge.weight, edge.action)) {
                Some(&known) => known,
                None => {
                    let new = table.index(
                        &(&graph.weights[edge.weight as usize]
                            * &power(&mark, edge.action.into())?),
                    );
                    marked.insert((edge.weight, edge.action), new);
                    new
                }
            };
        }
        graph.weights = table.into_weights();
        let end = |state| {
            power(
                &mark,
                start.saturating_add(closing.get(state).map_or(0, |&amount| i64::from(amount))),
            )
        };
        let ends = (0..graph.states).map(end).collect::<Result<_>>()?;
        Ok(Chain::new(graph, ends))
    }

    /// The mean of the value to the power `order`, which is 1 or 2.
    pub(super) fn moment_chain(&self, paa: &Paa, order: u32) -> Result<Chain> {
        let Values::Additive { start, closing, .. } = &paa.values else {
            return self.of_values(paa, |value| Ok(Weight::from(value).pow(order)));
        };
        // Each state has a copy for every power of the sum so far, and the binomial theorem joins them.
        let graph = self.bind(&paa.graph)?;
        let copies = order + 1;
        let factor = |amount: i128, from: u32, to: u32| {
            &integer(amount).pow(to - from)
                * &Weight::from(if (from, to) == (1, 2) { 2 } else { 1 })
        };
        let mut table = WeightTable::default();
        let mut known = FxHashMap::default();
        let mut edges = Vec::new();
        for edge in &graph.edges {
            for (from, to) in (0..copies).flat_map(|to| (0..=to).map(move |from| (from, to))) {
                if from == to || edge.action != 0 {
                    let weight =
                        *known.entry((edge.weight, edge.action, from, to)).or_insert_with(|| {
                            table.index(
                                &(&graph.weights[edge.weight as usize]
                                    * &factor(edge.action.into(), from, to)),
                            )
                        });
                    edges.push(Edge {
                        from: edge.from * copies + from,
                        to: edge.to * copies + to,
                        action: 0,
                        weight,
                    });
                }
            }
        }
        edges.sort_unstable();
        let end = |state: usize| {
            let amount =
                closing.get(state / copies as usize).map_or(0, |&amount| i128::from(amount));
            factor(amount + i128::from(*start), state as u32 % copies, order)
        };
        let states = graph.states * copies as usize;
        let start =
            graph.start.iter().map(|(state, weight)| (state * copies, weight.clone())).collect();
        let graph = Graph { states, weights: table.into_weights(), start, edges };
        Ok(Chain::new(graph, (0..states).map(end).collect()))
    }

    /// The chance that the wait for one of `targets` is `n`; or, unless it is to have `ended`, more.
    pub(crate) fn passage_chain(
        &self,
        graph: &Graph,
        targets: &[bool],
        ended: bool,
    ) -> Result<Chain> {
        let mut graph = self.bind(graph)?.into_owned();
        graph.edges.retain(|edge| !targets[edge.from as usize]);
        let ends = targets.iter().map(|&is_target| indicator(is_target == ended)).collect();
        Ok(Chain::new(graph, ends))
    }
}
