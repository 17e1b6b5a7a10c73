//! The automaton that reads a text letter by letter and sums what a window algorithm pays.
//!
//! The paper has a state for every window. Here a state has, for each window that overlaps the
//! letters read, only what is left to decide about it. Texts that leave the same are one state.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::decisions::{Decisions, WindowAlgorithm};
use crate::automata::{LetterClasses, Machine};
use crate::engine::Paa;
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::quota::Quota;
use crate::text::{Alphabet, TextModel};

/// A deterministic automaton that gives the total cost of a window algorithm on a text.
#[derive(Clone, Debug)]
pub struct CostAutomaton(Machine);

/// The letters that the present window still lacks, and the decisions that are left of it and of
/// the windows after it, as far as they have begun.
type State = (u32, Rc<[u32]>);

impl CostAutomaton {
    /// The smallest such automaton that pays for each window at its last letter.
    ///
    /// # Errors
    /// If the algorithm looks outside its window or shifts by 0, or past a limit.
    pub fn new(
        algorithm: &(impl WindowAlgorithm + ?Sized),
        alphabet: &Alphabet,
        limits: &Limits,
    ) -> Result<Self> {
        Self::new_in(algorithm, alphabet, &limits.into())
    }

    pub(crate) fn new_in(
        algorithm: &(impl WindowAlgorithm + ?Sized),
        alphabet: &Alphabet,
        quota: &Quota,
    ) -> Result<Self> {
        let size = algorithm.size();
        let classes = LetterClasses::singletons(alphabet.size())?;
        let (mut diagram, root) = Decisions::of(algorithm, alphabet.size(), quota)?;
        let mut states: Vec<State> = vec![(size as u32, Rc::new([]))];
        let mut numbers = FxHashMap::from_iter([(states[0].clone(), 0)]);
        let mut moves = Vec::new();
        let mut closing = Vec::new();
        let mut windows = Vec::new();
        while let Some((lacking, begun)) = states.get(closing.len()).cloned() {
            let present = begun.first().copied().unwrap_or(root);
            closing.push(if lacking == 1 { diagram.outcome(present).cost_at_end } else { 0 });
            let positions = (0..(size + 1).saturating_sub(lacking as usize)).rev();
            for letter in 0..alphabet.size() as u8 {
                windows.clear();
                for (&node, position) in begun.iter().chain([&root]).zip(positions.clone()) {
                    windows.push(diagram.read(node, position, letter));
                }
                let (cost, lacking, passed) = match lacking {
                    1 => {
                        let outcome = diagram.outcome(windows[0]);
                        (outcome.cost, outcome.shift, size.min(outcome.shift as usize))
                    }
                    _ => (0, lacking - 1, 0),
                };
                let state = (lacking, windows[passed..].into());
                let next = numbers.entry(state).or_insert_with_key(|state| {
                    states.push(state.clone());
                    states.len() as u32 - 1
                });
                moves.push((*next, cost));
            }
            Machine::check_size(states.len(), 150 + 4 * size, &classes, quota)?;
            diagram.check(quota)?;
        }
        if closing.iter().all(|&cost| cost == 0) {
            closing.clear();
        }
        Ok(Self(Machine { classes, moves, closing }.minimised(quota)))
    }

    /// The automaton for this cost less another's, both on the same text.
    ///
    /// # Errors
    /// If the alphabets differ in size, or past a limit.
    pub fn minus(&self, other: &Self, limits: &Limits) -> Result<Self> {
        self.minus_in(other, &limits.into())
    }

    pub(crate) fn minus_in(&self, other: &Self, quota: &Quota) -> Result<Self> {
        let left = &self.0;
        let right = &other.0;
        if left.letters() != right.letters() {
            return Err(Error::input("the automata have different alphabets"));
        }
        let subtract = |a: i32, b| {
            a.checked_sub(b).ok_or_else(|| Error::too_large("a cost is over the limit of 2^31 - 1"))
        };
        let mut fault = Ok(());
        let step = |&(a, b): &(u32, u32), letter: usize| {
            let a = left.row(a as usize)[letter];
            let b = right.row(b as usize)[letter];
            ((a.0, b.0), subtract(a.1, b.1).map_err(|error| fault = Err(error)).unwrap_or(0))
        };
        let (mut machine, pairs) = Machine::explore(left.classes.clone(), (0, 0), step, quota)?;
        fault?;
        if !(left.closing.is_empty() && right.closing.is_empty()) {
            let end = |of: &Machine, state| of.closing.get(state as usize).copied().unwrap_or(0);
            let ends = pairs.iter().map(|&(a, b)| subtract(end(left, a), end(right, b)));
            machine.closing = ends.collect::<Result<_>>()?;
        }
        Ok(Self(machine.minimised(quota)))
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        self.0.states()
    }

    /// The cost on a text.
    ///
    /// # Errors
    /// If a letter is outside the alphabet.
    pub fn cost(&self, text: impl IntoIterator<Item = usize>) -> Result<i64> {
        self.0.sum(text)
    }

    /// The largest cost on any text of `length` letters.
    ///
    /// # Errors
    /// Past a limit; the work is the length times the transitions.
    pub fn worst(&self, length: u64, limits: &Limits) -> Result<i64> {
        self.worst_in(length, &limits.into())
    }

    pub(crate) fn worst_in(&self, length: u64, quota: &Quota) -> Result<i64> {
        let machine = &self.0;
        quota.check_work("the worst case", 30.0 * length as f64 * machine.moves.len() as f64)?;
        let end = |state| machine.closing.get(state).map_or(0, |&cost| i64::from(cost));
        let mut ahead: Vec<_> = (0..machine.states()).map(end).collect();
        for _ in 0..length {
            let then =
                |&(next, cost): &(u32, i32)| ahead[next as usize].saturating_add(cost.into());
            let worst = |state| machine.row(state).iter().map(then).max().unwrap_or(0);
            ahead = (0..machine.states()).map(worst).collect();
        }
        Ok(ahead[0])
    }

    /// The automaton whose value after `n` steps is the cost on `n` random letters.
    ///
    /// # Errors
    /// If the alphabets differ in size, or past a limit.
    pub fn on(&self, model: &TextModel, limits: &Limits) -> Result<Paa> {
        self.on_in(model, &limits.into())
    }

    pub(crate) fn on_in(&self, model: &TextModel, quota: &Quota) -> Result<Paa> {
        model.sum(&self.0, quota)
    }
}
