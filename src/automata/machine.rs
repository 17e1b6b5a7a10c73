//! The transition table under every deterministic automaton.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::error::{Error, Result};
use crate::quota::Quota;

/// Letters as the bits of a word.
pub(crate) type LetterSet = u64;

/// The most letters in an alphabet.
pub(crate) const MOST_LETTERS: usize = LetterSet::BITS as usize;

/// Letters that an automaton does not tell apart.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct LetterClasses {
    /// The class of each letter.
    pub of: Vec<u8>,
    /// One letter of each class.
    pub examples: Vec<usize>,
}

impl LetterClasses {
    /// The fewest classes of which each of `sets` is a union.
    pub fn separating(letters: usize, sets: impl IntoIterator<Item = LetterSet>) -> Result<Self> {
        if !(1..=MOST_LETTERS).contains(&letters) {
            return Err(Error::input(format!(
                "an alphabet has 1 to {MOST_LETTERS} letters, not {letters}"
            )));
        }
        let mut classes = vec![LetterSet::MAX >> (MOST_LETTERS - letters)];
        for set in sets {
            for index in 0..classes.len() {
                let inside = classes[index] & set;
                let outside = classes[index] & !set;
                if inside != 0 && outside != 0 {
                    classes[index] = inside;
                    classes.push(outside);
                }
            }
        }
        classes.sort_by_key(|class| class.trailing_zeros());
        let class_of =
            |letter| classes.iter().position(|class| class >> letter & 1 == 1).unwrap_or(0) as u8;
        Ok(Self {
            of: (0..letters).map(class_of).collect(),
            examples: classes.iter().map(|class| class.trailing_zeros() as usize).collect(),
        })
    }

    /// A class for each letter.
    pub fn singletons(letters: usize) -> Result<Self> {
        Self::separating(letters, (0..letters.min(MOST_LETTERS)).map(|letter| 1 << letter))
    }

    pub fn count(&self) -> usize {
        self.examples.len()
    }
}

/// A complete deterministic automaton with an action on each transition. It starts in state 0.
///
/// The paper puts emissions on states. On transitions they need fewer states, and a state's
/// emission is the action of the transitions into it.
#[derive(Clone, Debug)]
pub(crate) struct Machine {
    pub classes: LetterClasses,
    /// The next state and the action, by state and then class of letters.
    pub moves: Vec<(u32, i32)>,
    /// For each state, what is added when the text ends there. Empty if that is nothing.
    pub closing: Vec<i32>,
}

impl Machine {
    /// The automaton on the keys that `step(key, letter)` reaches, and the key of each state.
    pub fn explore<K: Clone + Eq + Hash>(
        classes: LetterClasses,
        start: K,
        mut step: impl FnMut(&K, usize) -> (K, i32),
        quota: &Quota,
    ) -> Result<(Self, Vec<K>)> {
        let mut numbers = FxHashMap::from_iter([(start.clone(), 0)]);
        let mut keys = vec![start];
        let mut moves = Vec::new();
        let mut state = 0;
        while state < keys.len() {
            for &letter in &classes.examples {
                let (key, action) = step(&keys[state], letter);
                let next = numbers.entry(key).or_insert_with_key(|key| {
                    keys.push(key.clone());
                    keys.len() as u32 - 1
                });
                moves.push((*next, action));
            }
            state += 1;
            Self::check_size(keys.len(), 4 * size_of::<K>() + 16, &classes, quota)?;
        }
        Ok((Self { classes, moves, closing: Vec::new() }, keys))
    }

    /// Checks a construction that keeps `key_bytes` for each state.
    #[inline]
    pub fn check_size(
        states: usize,
        key_bytes: usize,
        classes: &LetterClasses,
        quota: &Quota,
    ) -> Result<()> {
        quota.check_states("the automaton", states)?;
        quota.check_memory("the automaton", (states * (key_bytes + 8 * classes.count())) as f64)
    }

    pub fn states(&self) -> usize {
        self.moves.len() / self.classes.count()
    }

    pub fn letters(&self) -> usize {
        self.classes.of.len()
    }

    /// The moves of a state, by class of letters.
    #[inline]
    pub fn row(&self, state: usize) -> &[(u32, i32)] {
        &self.moves[state * self.classes.count()..][..self.classes.count()]
    }

    /// The next state and the action for a letter.
    pub fn after(&self, state: u32, letter: usize) -> (u32, i32) {
        self.row(state as usize)[usize::from(self.classes.of[letter])]
    }

    /// Reads a text, hands each action to `act`, and returns the last state.
    pub fn read(
        &self,
        text: impl IntoIterator<Item = usize>,
        mut act: impl FnMut(i32) -> Result<()>,
    ) -> Result<usize> {
        text.into_iter().try_fold(0, |state, letter| {
            let unknown = || Error::input(format!("the alphabet has no letter number {letter}"));
            let class = *self.classes.of.get(letter).ok_or_else(unknown)?;
            let (next, action) = self.row(state)[usize::from(class)];
            act(action)?;
            Ok(next as usize)
        })
    }

    /// The sum of the actions on a text, with what its end adds.
    pub fn sum(&self, text: impl IntoIterator<Item = usize>) -> Result<i64> {
        let mut sum = 0i64;
        let last = self.read(text, |action| {
            sum = sum.saturating_add(action.into());
            Ok(())
        })?;
        Ok(sum.saturating_add(self.closing.get(last).map_or(0, |&end| end.into())))
    }
}
