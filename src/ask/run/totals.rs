//! The law of a file's state and value after some steps, on dense rows where the value has a total.

use crate::algebra::Number;
use crate::engine::{Paa, Solver, Split, StateId};
use crate::error::{Error, Result};
use crate::formats::automaton::{Automaton, AutomatonFile, Formula, Key};

/// Up to so many pairs of state and value are stepped as they are. A total that takes few values
/// would waste a dense row.
const FEW_PAIRS: usize = 2000;

/// A state, the components of a value, and their chance.
pub(super) type Outcome = (StateId, Vec<i64>, Number);

/// A question about what is `seen` of a file's value, or else the whole value, under a condition.
#[derive(Clone, Copy)]
pub(super) struct Totals<'a> {
    pub file: &'a AutomatonFile,
    pub seen: Option<&'a Formula>,
    pub condition: Option<&'a Formula>,
}

impl<'a> Totals<'a> {
    /// The automaton with a total apart, if it has one and takes many values within some steps.
    fn split(self, steps: u64, solver: &Solver) -> Option<(usize, Split<'a, Key>)> {
        let has_few = || match self.file.automaton() {
            Automaton::Numbers(paa) => solver.has_few_pairs(paa, steps, FEW_PAIRS),
            Automaton::Tuples(paa) => solver.has_few_pairs(paa, steps, FEW_PAIRS),
        };
        self.file.split(self.seen, self.condition).filter(|_| !has_few())
    }

    fn is_seen(self, total: usize) -> bool {
        self.seen.is_none_or(|seen| seen.is_component(total))
    }

    /// Whether [`Self::outcomes`] is the way to what is seen, and no automaton has it as its value.
    pub fn needs_outcomes(self, steps: u64, solver: &Solver) -> bool {
        self.split(steps, solver)
            .is_some_and(|(total, split)| split.uses_step || !self.is_seen(total))
    }

    /// The additive automaton whose value is what is seen for up to `steps` steps, if there is one.
    pub fn automaton(self, steps: u64, solver: &Solver) -> Result<Option<Paa>> {
        let split = self
            .split(steps, solver)
            .filter(|(total, split)| !split.uses_step && self.is_seen(*total));
        match split.map(|(_, split)| split.automaton(steps, solver.quota())) {
            None | Some(Err(Error::Limit { .. })) => Ok(None),
            Some(found) => Ok(Some(found?.0)),
        }
    }

    fn on_dense_rows(
        self,
        (total, split): (usize, Split<Key>),
        steps: u64,
        cut: Option<i64>,
        solver: &Solver,
    ) -> Result<Vec<Outcome>> {
        let early = self.condition.filter(|condition| !condition.uses_component(total));
        // A fault of the condition counts only at a value that can occur, which its chance will show.
        let is_wanted = |(state, value): &Key| {
            early.is_none_or(|condition| condition.evaluate(*state, value) != Ok(0))
        };
        let cut =
            cut.filter(|_| self.is_seen(total) && early.is_some() == self.condition.is_some());
        let outcome = |((state, mut value), sum, chance): (Key, i64, Number)| {
            value[total] = sum;
            (state, value, chance)
        };
        Ok(split.law(steps, &is_wanted, cut, solver)?.into_iter().map(outcome).collect())
    }

    /// The outcomes after some steps. Some that fail the condition may be left out, components that do
    /// not matter may be 0, and what is seen may be lowered to `cut`.
    pub fn outcomes(self, steps: u64, cut: Option<i64>, solver: &Solver) -> Result<Vec<Outcome>> {
        let dense =
            self.split(steps, solver).map(|split| self.on_dense_rows(split, steps, cut, solver));
        if let Some(outcomes) =
            dense.filter(|outcomes| !matches!(outcomes, Err(Error::Limit { .. })))
        {
            return outcomes;
        }
        Ok(match self.file.automaton() {
            Automaton::Numbers(paa) => solver
                .joint(paa, steps)?
                .iter()
                .map(|((state, value), chance)| (*state, vec![*value], chance.clone()))
                .collect(),
            Automaton::Tuples(paa) => solver
                .joint(paa, steps)?
                .iter()
                .map(|((state, value), chance)| (*state, value.clone(), chance.clone()))
                .collect(),
        })
    }
}
