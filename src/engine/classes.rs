//! The sum of an additive automaton together with the class of its last state, on dense rows.

use std::collections::BTreeMap;

use super::additive::Sum;
use super::moments::{integer, raw_moments};
use super::planner::{Mergeable, Problem};
use super::run::Run;
use super::{Graph, Paa, Solver, Values};
use crate::algebra::Number;
use crate::error::{Error, Result};

/// The chance of ending in a class with a sum.
pub(crate) struct Mass {
    pub class: u32,
    pub sum: i64,
    pub chance: Number,
}

/// The part of an automaton that leads to some class.
struct Classified {
    graph: Graph,
    start: i64,
    /// The states that have one class and one closing amount.
    groups: BTreeMap<(u32, i32), Vec<u32>>,
}

impl Classified {
    fn new(paa: &Paa, classes: &[Option<u32>], solver: &Solver) -> Result<Self> {
        let Values::Additive { start, closing, .. } = &paa.values else {
            return Err(Error::input("the value of the automaton is no sum"));
        };
        let mut graph = solver.bind(&paa.graph)?.into_owned();
        let classified = || (0..graph.states).filter_map(|state| Some((state, classes[state]?)));
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for (state, class) in classified() {
            groups
                .entry((class, closing.get(state).copied().unwrap_or(0)))
                .or_default()
                .push(state as u32);
        }
        let is_hopeful = graph.reversed().reached_from(classified().map(|(state, _)| state));
        graph.edges.retain(|edge| is_hopeful[edge.to as usize]);
        Ok(Self { graph, start: *start, groups })
    }

    fn sum(&self, steps: u64) -> Sum<'_> {
        let sum = Sum::new(&self.graph, self.start, &[], steps, false);
        let floor = sum.groups[0].0;
        let group = |((_, closing), states): (&(u32, i32), &Vec<u32>)| {
            (floor + i128::from(*closing), states.clone())
        };
        Sum { groups: self.groups.iter().map(group).collect(), ..sum }
    }
}

impl Solver {
    /// What is not impossible of the law after `steps` steps. A class and a sum may come several times.
    /// States without a class are left out, and the sums from `cut` on count as that.
    pub(crate) fn law_by_class(
        &self,
        paa: &Paa,
        classes: &[Option<u32>],
        steps: u64,
        cut: Option<i64>,
    ) -> Result<Vec<Mass>> {
        let classified = Classified::new(paa, classes, self)?;
        let sum = classified.sum(steps);
        let mut keys = Vec::new();
        let mut ranges = Vec::new();
        for (group, (class, _)) in classified.groups.keys().enumerate() {
            let below =
                sum.values(group, cut, self.quota())?.into_iter().map(|value| value..=value);
            for range in below.chain(cut.map(|cut| cut..=i64::MAX)) {
                keys.push((*class, *range.start()));
                ranges.push((Some(group), range));
            }
        }
        if ranges.is_empty() {
            return Ok(Vec::new());
        }
        let masses = keys.into_iter().zip(self.outputs_of(sum.run(&ranges)?)?);
        Ok(masses
            .filter(|(_, chance)| !chance.is_zero())
            .map(|((class, sum), chance)| Mass { class, sum, chance })
            .collect())
    }

    /// The mean and the variance of the sum, given that the last state has a class. `None` if that is
    /// impossible. Call it within [`Self::refine`].
    pub(crate) fn moments_in_classes(
        &self,
        paa: &Paa,
        classes: &[Option<u32>],
        steps: u64,
    ) -> Result<Option<[Number; 2]>> {
        let classified = Classified::new(paa, classes, self)?;
        let sum = classified.sum(steps);
        let Some(&(floor, _)) = sum.groups.first() else { return Ok(None) };
        let run = Mergeable::new(Ok(sum.binomial_run(3)), Run::simplified);
        let outputs = self.answer(&Problem::of_steps(&run).with_finish(&|outputs| outputs))?;
        let mass: Number = outputs.iter().step_by(3).sum();
        if mass.is_zero() {
            return Ok(None);
        }
        let [first, second] = raw_moments(&sum, &outputs, 3).map(|moment| moment.divide(&mass));
        let first = first?;
        let second = second?;
        Ok(Some([&Number::from(integer(floor)) + &first, &second - &(&first * &first)]))
    }
}
