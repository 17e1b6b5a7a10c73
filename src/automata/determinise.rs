//! The subset construction, in instalments, so that two automata can race.

use super::forecast::forecast;
use super::states::Sets;
use super::{Found, LetterClasses, Machine, Threads};
use crate::error::{Error, Result};
use crate::quota::Quota;

/// A set of more words than this counts as several states, since it takes as long.
const WORDS_IN_STATE: usize = 24;

/// The words of a step beyond those that are usual, which counting states does not account for.
pub(super) fn excess(before: &[u64], after: &[u64]) -> usize {
    (before.len() + after.len()).saturating_sub(8 * WORDS_IN_STATE)
}

/// A count as the action of a transition.
pub(crate) fn action(count: u32) -> Result<i32> {
    count.try_into().map_err(|_| {
        Error::too_large("more than 2^31 matches can end at one letter; take another scheme")
    })
}

/// What `closing` of a machine holds, for these sets.
pub(super) fn closings<'a>(
    threads: &dyn Threads,
    sets: impl Iterator<Item = &'a [u64]>,
) -> Result<Vec<i32>> {
    let closing: Vec<_> = sets.map(|set| action(threads.closing(set))).collect::<Result<_>>()?;
    Ok(if closing.iter().all(|&count| count == 0) { Vec::new() } else { closing })
}

pub(crate) struct Determiniser<'a> {
    threads: Box<dyn Threads + 'a>,
    classes: LetterClasses,
    sets: Sets,
    moves: Vec<(u32, i32)>,
    excess: usize,
}

impl<'a> Determiniser<'a> {
    pub fn new(threads: Box<dyn Threads + 'a>, classes: LetterClasses) -> Self {
        let mut sets = Sets::default();
        sets.number(&threads.start());
        Self { threads, classes, sets, moves: Vec::new(), excess: 0 }
    }

    /// The states that have been found and wait for their moves.
    pub fn waiting(&self) -> usize {
        self.sets.count() - self.moves.len() / self.classes.count()
    }

    /// The states that have been found.
    pub fn states(&self) -> usize {
        self.sets.count()
    }

    /// Fails if the states that a sample shows are over a share of the limit.
    pub fn check_forecast(&self, share: f64, quota: &Quota) -> Result<()> {
        let most = share * quota.states() as f64;
        let states = forecast(&*self.threads, self.classes.count(), quota.states(), most);
        quota.check_states("the automaton", (states / share) as usize)
    }

    /// Gives up to `states` more states their moves, and says whether all have them.
    pub fn advance(
        &mut self,
        states: usize,
        mut act: impl FnMut(Found) -> Result<i32>,
        quota: &Quota,
    ) -> Result<bool> {
        let mut next = Vec::new();
        let done = self.moves.len() / self.classes.count();
        for state in done..done.saturating_add(states) {
            if state == self.sets.count() {
                break;
            }
            for class in 0..self.classes.count() {
                let found = self.threads.step(self.sets.get(state), class, &mut next);
                self.excess += excess(self.sets.get(state), &next);
                self.moves.push((
                    self.sets.number(&next),
                    if found.count == 0 { 0 } else { act(found)? },
                ));
            }
            let count = self.sets.count();
            let words = self.sets.words();
            quota.check_states(
                "the automaton",
                count.max(((words + self.excess) / WORDS_IN_STATE).saturating_sub(100_000)),
            )?;
            quota.check_memory(
                "the automaton",
                (12 * (words + self.moves.len()) + 32 * count) as f64,
            )?;
        }
        Ok(self.waiting() == 0)
    }

    /// The automaton, once no state is waiting.
    pub fn finish(self) -> Result<Machine> {
        let closing =
            closings(&*self.threads, (0..self.sets.count()).map(|state| self.sets.get(state)))?;
        Ok(Machine { classes: self.classes, moves: self.moves, closing })
    }
}
