//! Deterministic arithmetic automata (the paper's section 5).

use std::hash::Hash;
use std::sync::Arc;

use super::{LetterClasses, Machine};
use crate::engine::{Operation, Value, Values};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::quota::Quota;

/// An automaton that reads a text and computes a value: each letter moves it to a state, which then
/// changes the value. [`TextModel::compute`](crate::text::TextModel::compute) runs it on a random text.
///
/// ```
/// use paa::automata::Daa;
///
/// // The longest run of letter 0, up to 9. The state is the length of the present run.
/// let next = |&run: &u8, letter| if letter == 0 { 9.min(run + 1) } else { 0 };
/// let longest = Daa::new(2, 0, next, 0, |&run, &best: &u8| best.max(run), &Default::default())?;
/// assert_eq!(longest.value([0, 1, 0, 0, 0, 1, 0])?, 3);
/// # Ok::<(), paa::Error>(())
/// ```
#[derive(Clone)]
pub struct Daa<V = i64> {
    pub(crate) machine: Machine,
    pub(crate) values: Values<V>,
}

impl<V: Value> Daa<V> {
    /// The automaton on the states that `next(state, letter)` reaches from `start`. Entering a
    /// state makes `operation(state, value)` the value, which is `start_value` at first.
    ///
    /// # Errors
    /// If there are no letters or more than 64, or past a limit.
    pub fn new<Q: Clone + Eq + Hash + Send + Sync + 'static>(
        letters: usize,
        start: Q,
        next: impl Fn(&Q, usize) -> Q,
        start_value: V,
        operation: impl Fn(&Q, &V) -> V + Send + Sync + 'static,
        limits: &Limits,
    ) -> Result<Self> {
        let quota = &Quota::from(limits);
        let step = |state: &Q, letter| (next(state, letter), 0);
        let (mut machine, states) =
            Machine::explore(LetterClasses::singletons(letters)?, start, step, quota)?;
        machine.moves.iter_mut().for_each(|(next, action)| *action = *next as i32);
        let operation = Arc::new(operation);
        let bind = |state| -> Operation<V> {
            let operation = Arc::clone(&operation);
            Arc::new(move |value| Ok(operation(&state, value)))
        };
        let operations = states.into_iter().map(bind).collect();
        Ok(Self { machine, values: Values::General { start: start_value, operations } })
    }

    /// The value of a text.
    ///
    /// # Errors
    /// If a letter is outside the alphabet.
    pub fn value(&self, text: impl IntoIterator<Item = usize>) -> Result<V> {
        match &self.values {
            Values::Additive { start, lift, .. } => {
                let sum = start.checked_add(self.machine.sum(text)?);
                sum.map(lift).ok_or_else(|| Error::input("the value overflows 64 bits"))
            }
            Values::Ruled { .. } => Err(Error::input("the value has no operations of its own")),
            Values::General { start, operations } => {
                let mut value = start.clone();
                self.machine.read(text, |action| {
                    value = operations[action as usize](&value)?;
                    Ok(())
                })?;
                Ok(value)
            }
        }
    }
}

impl Daa<i64> {
    /// As [`Self::new`], for the sum of `emission(state)` over the states that are entered.
    ///
    /// # Errors
    /// If there are no letters or more than 64, or past a limit.
    pub fn adding<Q: Clone + Eq + Hash>(
        letters: usize,
        start: Q,
        next: impl Fn(&Q, usize) -> Q,
        emission: impl Fn(&Q) -> i32,
        limits: &Limits,
    ) -> Result<Self> {
        let quota = &Quota::from(limits);
        let step = |state: &Q, letter| {
            let entered = next(state, letter);
            let increment = emission(&entered);
            (entered, increment)
        };
        let machine = Machine::explore(LetterClasses::singletons(letters)?, start, step, quota)?.0;
        let values = Values::Additive { start: 0, closing: Vec::new(), lift: |value| value };
        Ok(Self { machine: machine.minimised(quota), values })
    }
}
