//! Distributions and tails of an automaton's value.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::additive::Sum;
use super::computation::{Computation, Input};
use super::plan::{Costs, Method};
use super::planner::{Mergeable, Problem, Wanted};
use super::run::Run;
use super::total::Total;
use super::unfold::Unfolded;
use super::{Graph, Paa, Solver, StateId, Value, Values};
use crate::algebra::Number;
use crate::error::Result;
use crate::limits::Limits;
use crate::quota::Quota;
use crate::semiring::Embed;

/// The values from one to another. An end at `i64::MIN` or `i64::MAX` is open.
pub(crate) type Span = RangeInclusive<i64>;

/// Probabilities of values. Those that are certainly zero are left out.
#[derive(Clone, Debug, PartialEq)]
pub struct Distribution<V = i64> {
    entries: Vec<(V, Number)>,
    cut: Option<V>,
}

impl<V: Ord> Distribution<V> {
    pub(crate) fn new(entries: impl IntoIterator<Item = (V, Number)>, cut: Option<V>) -> Self {
        Self::of_list(entries.into_iter().collect(), cut)
    }

    /// It stands apart so that its sort is compiled once, and not for every kind of iterator.
    fn of_list(mut entries: Vec<(V, Number)>, cut: Option<V>) -> Self {
        entries.retain(|(_, chance)| chance.exact().is_none_or(|value| !value.is_zero()));
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        Self { entries, cut }
    }

    /// The values, rising, with their probabilities.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (&V, &Number)> + ExactSizeIterator {
        self.entries.iter().map(|(value, probability)| (value, probability))
    }

    /// The probability of one value.
    pub fn get(&self, value: &V) -> Number {
        let found = self.entries.binary_search_by(|entry| entry.0.cmp(value));
        found.map_or_else(|_| 0.into(), |index| self.entries[index].1.clone())
    }

    /// The value that also stands for all greater ones, if the distribution is truncated.
    pub fn cut(&self) -> Option<&V> {
        self.cut.as_ref()
    }
}

impl<V: Value> Values<V> {
    /// The run with an output for each value, or with `joint` for each pair of state and value.
    fn every(
        &self,
        graph: &Graph,
        steps: u64,
        joint: bool,
        quota: &Quota,
    ) -> Result<(Run, Vec<(StateId, V)>)> {
        let Self::Additive { start, closing, lift } = self else {
            return self.classes(graph, steps, quota, |state, value| {
                Some((StateId(if joint { state } else { 0 }), value))
            });
        };
        let sum = Sum::new(graph, *start, closing, steps, joint);
        let mut keys = Vec::new();
        for group in 0..sum.groups.len() {
            let values = sum.values(group, None, quota)?;
            keys.extend(values.into_iter().map(|value| (joint.then_some(group), value)));
        }
        keys.sort_unstable();
        keys.dedup();
        let ranges: Vec<_> = keys.iter().map(|&(group, value)| (group, value..=value)).collect();
        let key =
            |(group, value): (Option<usize>, _)| (StateId(group.unwrap_or(0) as u32), lift(value));
        Ok((sum.run(&ranges)?, keys.into_iter().map(key).collect()))
    }

    /// The unfolded run with an output for each key that a pair of state and value has.
    fn classes<K: Ord>(
        &self,
        graph: &Graph,
        steps: u64,
        quota: &Quota,
        key: impl Fn(u32, V) -> Option<K>,
    ) -> Result<(Run, Vec<K>)> {
        let Unfolded { chain, pairs } = self.unfold(graph, &|_, _| false, steps, quota)?;
        let mut groups = BTreeMap::<K, Vec<u32>>::new();
        for (number, (state, value)) in (0..).zip(pairs) {
            if let Some(key) = key(state, value) {
                groups.entry(key).or_default().push(number);
            }
        }
        let (keys, groups) = groups.into_iter().unzip();
        Ok((Run::of_chain(chain, steps, groups), keys))
    }
}

impl Values<i64> {
    /// The unfolded run with an output for each range of values.
    pub(super) fn within(
        &self,
        graph: &Graph,
        steps: u64,
        ranges: &[Span],
        quota: &Quota,
    ) -> Result<Run> {
        let holding = |value| (0..ranges.len()).filter(|&i| ranges[i].contains(&value)).collect();
        let (mut run, keys): (_, Vec<Vec<_>>) =
            self.classes(graph, steps, quota, |_, value| Some(holding(value)))?;
        let parts = keys.iter().zip(&run.last.parts).flat_map(|(outputs, part)| {
            outputs.iter().map(|&output| super::run::Part { output, ..part.clone() })
        });
        run.last.parts = parts.collect();
        run.last.outputs = ranges.len();
        Ok(run)
    }
}

impl<V: Value> Paa<V> {
    /// For each value after `steps` steps, the sum over the paths that reach it of the products of
    /// their weights, in any semiring. Values whose sum is zero are left out.
    ///
    /// A weight is that of a transition times that of an emission. In an automaton that reads a
    /// text, it is also summed over the letters that act alike.
    ///
    /// # Errors
    /// If a weight has no place in the semiring, if an operation fails, or past a limit.
    pub fn run<S: Embed>(
        &self,
        semiring: &S,
        steps: u64,
        method: Method,
        limits: &Limits,
    ) -> Result<Vec<(V, S::Elem)>> {
        let quota = &Quota::from(limits);
        let (mut run, keys) = self.values.every(&self.graph, steps, false, quota)?;
        run.graph.drop_unused_weights();
        let plan = run.plan(&Costs::uniform(25.0, size_of::<S::Elem>() as f64), method, quota)?;
        let weights = Input::new(run.weights().to_vec(), run.start());
        let sums = run.compute(semiring, &weights.try_map(|w| semiring.embed(w))?, &plan)?.values;
        let entries = keys.into_iter().map(|key| key.1).zip(sums);
        Ok(entries.filter(|entry| !semiring.is_zero(&entry.1)).collect())
    }
}

/// Questions about the value after `steps` steps.
///
/// # Errors
/// Each fails if an operation of the automaton does, or past a limit.
impl Solver {
    /// The distribution of the value.
    pub fn distribution<V: Value>(&self, paa: &Paa<V>, steps: u64) -> Result<Distribution<V>> {
        let (run, keys) = paa.values.every(&*self.bind(&paa.graph)?, steps, false, self.quota())?;
        let values = keys.into_iter().map(|key| key.1);
        Ok(Distribution::new(values.zip(self.outputs_of(run)?), None))
    }

    /// The joint distribution of state and value.
    pub fn joint<V: Value>(&self, paa: &Paa<V>, steps: u64) -> Result<Distribution<(StateId, V)>> {
        let (run, keys) = paa.values.every(&*self.bind(&paa.graph)?, steps, true, self.quota())?;
        Ok(Distribution::new(keys.into_iter().zip(self.outputs_of(run)?), None))
    }

    /// The probability that the value has a property. For a tail of an additive automaton,
    /// [`Self::at_least`] and [`Self::at_most`] are faster.
    pub fn probability<V: Value>(
        &self,
        paa: &Paa<V>,
        steps: u64,
        event: impl Fn(&V) -> bool,
    ) -> Result<Number> {
        let (mut run, keys) =
            paa.values.every(&*self.bind(&paa.graph)?, steps, false, self.quota())?;
        run.last.parts.retain(|part| event(&keys[part.output].1));
        run.last.parts.iter_mut().for_each(|part| part.output = 0);
        run.last.outputs = 1;
        run.graph.drop_unused_weights();
        Ok(self.outputs_of(run)?.swap_remove(0))
    }

    /// For each range, the probability that the value lies in it, all from one run. Each is a sum
    /// of its own, so a small one keeps its digits. An end at `i64::MIN` or `i64::MAX` is open.
    pub fn within(
        &self,
        paa: &Paa,
        steps: u64,
        ranges: &[RangeInclusive<i64>],
    ) -> Result<Vec<Number>> {
        let graph = self.bind(&paa.graph)?;
        if let Values::Additive { start, closing, .. } = &paa.values {
            return self.additive_within(paa, (&graph, *start, closing), steps, ranges);
        }
        self.outputs_of(paa.values.within(&graph, steps, ranges, self.quota())?)
    }

    /// The probability that the value is `bound` or more.
    pub fn at_least(&self, paa: &Paa, steps: u64, bound: i64) -> Result<Number> {
        Ok(self.within(paa, steps, &[bound..=i64::MAX])?.swap_remove(0))
    }

    /// The probability that the value is `bound` or less.
    pub fn at_most(&self, paa: &Paa, steps: u64, bound: i64) -> Result<Number> {
        Ok(self.within(paa, steps, &[i64::MIN..=bound])?.swap_remove(0))
    }

    /// The distribution of the smaller of the value and `max`.
    pub fn truncated(&self, paa: &Paa, steps: u64, max: i64) -> Result<Distribution> {
        let graph = self.bind(&paa.graph)?;
        let Values::Additive { start, closing, .. } = &paa.values else {
            let key = |_, value: i64| Some(value.min(max));
            let (run, values) = paa.values.classes(&graph, steps, self.quota(), key)?;
            let probabilities = self.outputs_of(run)?;
            return Ok(Distribution::new(values.into_iter().zip(probabilities), Some(max)));
        };
        let sum = Sum::new(&graph, *start, closing, steps, false);
        let mut values = vec![max];
        for group in 0..sum.groups.len() {
            values.extend(sum.values(group, Some(max), self.quota())?);
        }
        values.sort_unstable();
        values.dedup();
        let range = |&value: &i64| value..=if value == max { i64::MAX } else { value };
        let ranges: Vec<_> = values.iter().map(range).collect();
        let probabilities = self.additive_within(paa, (&graph, *start, closing), steps, &ranges)?;
        Ok(Distribution::new(values.into_iter().zip(probabilities), Some(max)))
    }

    fn additive_within(
        &self,
        paa: &Paa,
        (graph, start, closing): (&Graph, i64, &[i32]),
        steps: u64,
        ranges: &[RangeInclusive<i64>],
    ) -> Result<Vec<Number>> {
        let in_all: Vec<_> = ranges.iter().map(|range| (None, range.clone())).collect();
        let run = Sum::new(graph, start, closing, steps, false).run(&in_all);
        let run = Mergeable::new(run, Run::simplified);
        let total = || Total::new(graph, start, closing, &[steps]);
        self.answer(&Problem::of_total(Wanted::Chances(ranges), &run, &total).with_paa(paa))
    }

    /// The outputs of a run, which are probabilities.
    pub(super) fn outputs_of(&self, run: Run) -> Result<Vec<Number>> {
        self.answer(&Problem::of_steps(&Mergeable::new(Ok(run), Run::simplified)))
    }
}
