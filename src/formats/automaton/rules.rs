//! The moves of a file's states, at any value and step.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::chance::Chance;
use super::expression::{Bindings, Expression};
use super::parameters::Parameters;
use crate::algebra::Weight;
use crate::engine::{Draw, Law, Rule, RuledMoves, Split, StateId, Value};
use crate::error::{Error, Result, quoted};
use crate::quota::Quota;

/// The bytes that one outcome of a step takes, on its way through the engine.
const OUTCOME_BYTES: f64 = 400.0;

/// A state as it is written.
#[derive(Debug)]
pub(super) struct State {
    pub name: String,
    pub emissions: Vec<(Vec<i64>, Chance)>,
    pub operation: Arc<Expression>,
    pub next: Vec<(usize, Chance)>,
    /// The emissions and the operation as they were written.
    pub label: String,
}

impl State {
    fn chances(&self) -> impl Iterator<Item = &Chance> {
        self.emissions
            .iter()
            .map(|(_, chance)| chance)
            .chain(self.next.iter().map(|(_, chance)| chance))
    }

    fn uses_step(&self) -> bool {
        self.operation.uses_step() || self.chances().any(Chance::uses_step)
    }

    pub fn varies(&self) -> bool {
        self.uses_step() || self.chances().any(Chance::uses_value)
    }
}

#[derive(Debug)]
pub(super) struct Rules {
    pub states: Vec<State>,
    pub first: usize,
    pub start: Vec<i64>,
    pub parameters: Parameters,
}

/// A state, and a value whose totals are set to 0.
pub(crate) type Key = (StateId, Vec<i64>);

impl Rules {
    /// The outcomes of a table that can occur, at a value and a step.
    fn possible<'a, T>(
        &self,
        table: &'a [(T, Chance)],
        value: &[i64],
        step: u64,
    ) -> Result<Vec<(&'a T, Weight)>> {
        let outcome = |(outcome, chance): &'a (T, Chance)| {
            Ok((outcome, chance.at(value, step, &self.parameters)?))
        };
        let mut outcomes: Vec<_> = table.iter().map(outcome).collect::<Result<_>>()?;
        if table.iter().any(|(_, chance)| chance.fixed().is_none()) {
            Weight::check_distribution(outcomes.iter().map(|(_, weight)| weight))?;
        }
        outcomes.retain(|(_, weight)| !weight.is_zero());
        Ok(outcomes)
    }

    fn moves(&self, from: usize, value: &[i64], step: u64) -> Result<RuledMoves<Vec<i64>>> {
        let within = |key: &str, state: &State, error: Error| {
            error.at(format!(
                "`{key}` of state {} at v = {} in step {step}",
                quoted(&state.name),
                super::written(value)
            ))
        };
        let leaving = &self.states[from];
        let mut moves = Vec::new();
        for (&to, chance) in self
            .possible(&leaving.next, value, step)
            .map_err(|error| within("next", leaving, error))?
        {
            let entered = &self.states[to];
            for (emission, weight) in self
                .possible(&entered.emissions, value, step)
                .map_err(|error| within("emit", entered, error))?
            {
                let at = Bindings {
                    state: to,
                    step: step.try_into().unwrap_or(i64::MAX),
                    value,
                    emission,
                };
                let next = entered
                    .operation
                    .numbers(at)
                    .map_err(|fault| within("op", entered, Error::input(fault)))?;
                moves.push((to as u32, next, &chance * &weight));
            }
        }
        Ok(moves)
    }

    /// Works out the moves from the first pairs of state and value, so that their probabilities are noted.
    pub fn visit(&self, steps: u64, stops: &dyn Fn(StateId, &[i64]) -> bool) {
        /// The pairs that are looked at. A fault further on shows when the automaton runs.
        const MOST_PAIRS: usize = 500;
        let mut pairs = vec![(self.first as u32, self.start.clone(), 1)];
        let mut seen = FxHashSet::default();
        let varies = self.states.iter().any(State::varies);
        for index in 0..if varies { MOST_PAIRS } else { 0 } {
            let Some((state, value, step)) = pairs.get(index).cloned() else { break };
            if step > steps || stops(StateId(state), &value) {
                continue;
            }
            for (state, value, _) in self.moves(state as usize, &value, step).unwrap_or_default() {
                if seen.insert((state, value.clone(), self.uses_step().then_some(step))) {
                    pairs.push((state, value, step + 1));
                }
            }
        }
    }

    /// The rule for values that convert to their components and back.
    pub fn rule<V: Value>(
        self: &Arc<Self>,
        components: fn(&V) -> &[i64],
        of_components: fn(Vec<i64>) -> V,
    ) -> Rule<V> {
        let rules = self.clone();
        let moves = move |state: u32, value: &V, step| {
            let moves = rules.moves(state as usize, components(value), step)?;
            Ok(moves
                .into_iter()
                .map(|(state, value, weight)| (state, of_components(value), weight))
                .collect())
        };
        Rule { moves: Arc::new(moves), uses_step: self.uses_step() }
    }

    pub fn uses_step(&self) -> bool {
        self.states.iter().any(State::uses_step)
    }

    /// The components that each operation only adds to, and that nothing else depends on.
    pub fn totals(&self) -> Vec<usize> {
        let is_total = |&component: &usize| {
            self.states.iter().all(|state| {
                state.operation.only_adds_to(component)
                    && !state.chances().any(|chance| chance.uses_component(component))
            })
        };
        (0..self.start.len()).filter(is_total).collect()
    }

    /// The automaton with one of its totals apart. The `ignored` totals stay 0.
    pub fn split(&self, total: usize, ignored: Vec<usize>) -> Split<'_, Key> {
        let key = move |state: u32, mut value: Vec<i64>| {
            ignored.iter().chain([&total]).for_each(|&component| value[component] = 0);
            (StateId(state), value)
        };
        let first = key(self.first as u32, self.start.clone());
        let moves = move |(state, value): &Key, step| {
            let split = |(state, value, weight): (u32, Vec<i64>, Weight)| {
                let increment = value[total];
                (key(state, value), increment, weight)
            };
            Ok(self.moves(state.index(), value, step)?.into_iter().map(split).collect())
        };
        Split {
            key: first,
            total: self.start[total],
            moves: Box::new(moves),
            uses_step: self.uses_step(),
        }
    }

    /// Whether the value is one number, and a sum of independent draws.
    pub fn is_sum(&self) -> bool {
        self.start.len() == 1
            && self.totals() == [0]
            && self.states.iter().all(|state| state.next.len() == 1)
    }

    /// The draws of that sum.
    pub fn draws(&self, steps: u64, quota: &Quota) -> Result<Vec<Draw>> {
        let widest = self.states.iter().map(|state| state.emissions.len()).max().unwrap_or(1);
        quota
            .check_memory("the draws of all steps", OUTCOME_BYTES * widest as f64 * steps as f64)?;
        let once = |outcomes| Draw { law: Law::Listed(outcomes), count: 1 };
        let mut draws = vec![once(vec![(self.start[0], Weight::one())])];
        let mut state = self.first;
        for step in 1..=steps {
            quota.check()?;
            let moves = self.moves(state, &[0], step)?;
            state = self.states[state].next[0].0;
            draws.push(once(
                moves.into_iter().map(|(_, increment, weight)| (increment[0], weight)).collect(),
            ));
        }
        Ok(draws)
    }
}
