//! Users' own automata in TOML, and drawings of automata for Graphviz.

mod chance;
mod expression;
mod file;
mod graphviz;
mod laws;
mod parameters;
mod parser;
mod rules;

pub use file::read_automaton;
pub(crate) use file::{declare_parameters, read_leaving};
pub use graphviz::{counter_to_graphviz, to_graphviz};

pub(crate) use rules::Key;

use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::engine::{Draw, Paa, Split, StateId};
use crate::error::{Error, Result};
use crate::quota::Quota;
use expression::{Bindings, Expression};

/// The automaton of a file, by the kind of its values.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Automaton {
    /// Its values are integers.
    Numbers(Paa),
    /// Its values are tuples of two or more integers.
    Tuples(Paa<Vec<i64>>),
}

/// What [`read_automaton`] has read.
#[derive(Clone, Debug)]
pub struct AutomatonFile {
    automaton: Automaton,
    names: Vec<String>,
    /// The emissions and the operation of each state, as they were written.
    labels: Vec<String>,
    components: Vec<String>,
    width: usize,
    parameters: parameters::Parameters,
    rules: Arc<rules::Rules>,
}

impl AutomatonFile {
    /// The automaton.
    pub fn automaton(&self) -> &Automaton {
        &self.automaton
    }

    /// The states with their names, in the file's order.
    pub fn states(&self) -> impl ExactSizeIterator<Item = (StateId, &str)> {
        (0..self.names.len() as u32).map(|state| (StateId(state), &*self.names[state as usize]))
    }

    /// The names of the value's components, if the file gives them any.
    pub fn components(&self) -> &[String] {
        &self.components
    }

    /// Whether its steps differ, and its value is one sum of their independent draws.
    pub(crate) fn is_sum_of_draws(&self) -> bool {
        self.uses_step() && self.rules.is_sum()
    }

    pub(crate) fn uses_step(&self) -> bool {
        self.rules.uses_step()
    }

    /// The draws of such a sum.
    pub(crate) fn draws(&self, steps: u64, quota: &Quota) -> Result<Vec<Draw>> {
        self.rules.draws(steps, quota)
    }

    /// The component that runs best on dense rows, and the automaton with that apart. It serves for what
    /// is `seen`, or else the whole value, under a condition.
    pub(crate) fn split(
        &self,
        seen: Option<&Formula>,
        condition: Option<&Formula>,
    ) -> Option<(usize, Split<'_, Key>)> {
        let is_seen = |total: usize| seen.is_none_or(|seen| seen.uses_component(total));
        let is_tested =
            |total: usize| condition.is_some_and(|condition| condition.uses_component(total));
        let mut totals = self.rules.totals();
        // A condition on the other components lets most rows be left out.
        let dense = *totals
            .iter()
            .max_by_key(|&&total| (is_seen(total), is_seen(total) != is_tested(total)))?;
        totals.retain(|&total| !is_seen(total) && !is_tested(total));
        Some((dense, self.rules.split(dense, totals)))
    }

    /// As [`to_graphviz`], with each state's emissions and operation.
    pub fn to_graphviz(&self) -> String {
        let varies = |state: usize| {
            self.rules.states[state].next.iter().any(|(_, chance)| chance.fixed().is_none())
        };
        let remark = |state| {
            if varies(state) {
                "\nthe chances of its arrows vary, and are drawn as equal"
            } else {
                ""
            }
        };
        let label = |state: usize| {
            format!("{}\n{}{}", self.names[state], self.labels[state], remark(state))
        };
        match &self.automaton {
            Automaton::Numbers(paa) => graphviz::draw(&paa.graph, label, false),
            Automaton::Tuples(paa) => graphviz::draw(&paa.graph, label, false),
        }
    }
}

/// An expression in the state and the value, from [`AutomatonFile::formula`]. As a condition, it
/// holds where it is not 0.
#[derive(Clone, Debug)]
pub struct Formula {
    expression: Expression,
    width: usize,
}

impl Formula {
    /// Whether it looks at the value, and not only at the state.
    pub fn uses_value(&self) -> bool {
        self.expression.uses_value()
    }

    pub(crate) fn uses_component(&self, component: usize) -> bool {
        self.expression.uses_component(component)
    }

    pub(crate) fn is_component(&self, component: usize) -> bool {
        matches!(self.expression, Expression::Value(index) if index == component)
    }

    /// Whether it is just the value, and that is one number.
    pub(crate) fn is_value(&self) -> bool {
        self.width == 1 && self.is_component(0)
    }

    /// The values for which it holds, if it only compares a number `v` with a constant.
    pub fn range(&self) -> Option<RangeInclusive<i64>> {
        self.expression.range().filter(|_| self.width == 1)
    }

    /// Its result for a state and the components of a value.
    ///
    /// # Errors
    /// If it overflows or divides by zero, or if it uses a value that has other components.
    pub fn evaluate(&self, state: StateId, value: &[i64]) -> Result<i64> {
        if value.len() != self.width && self.uses_value() {
            return Err(Error::input(format!("the value must have {} components", self.width)));
        }
        (self.expression.number(Bindings { state: state.index(), value, ..Bindings::default() }))
            .map_err(|fault| Error::input(format!("{fault} at v = {}", written(value))))
    }
}

/// A number, or a tuple in brackets.
fn written(value: &[i64]) -> String {
    let parts = value.iter().map(i64::to_string).collect::<Vec<_>>().join(", ");
    if value.len() == 1 { parts } else { format!("({parts})") }
}
