//! The automaton of one short spaced seed, in the form that screens it fastest.
//!
//! A state is the set of the seed's beginnings that fit the last columns. A match moves each of them on, so no two
//! states have the same successor by a match. The states thus form rows that begin after a mismatch and end before
//! a hit. They are numbered along those rows, and only the successors by a mismatch need to be looked up.

use rustc_hash::FxHashMap;

use crate::analysis::seed::notation::Column;
use crate::automata::LetterSet;

/// The states whose chances are computed together.
pub(super) const BLOCK: usize = 4;
/// Longer seeds have fewer states in the general automaton, which drops the beginnings that others subsume.
const LONGEST: usize = 24;
/// About the states of the seeds that an exhaustive search meets, and their rows.
const USUAL_STATES: usize = 256;
const USUAL_ROWS: usize = 64;

pub(super) struct SpacedSeed {
    pub states: usize,
    mismatch: f64,
    /// For each state, the chance of a match that is no hit, which leads to the next state.
    onward: Vec<f64>,
    /// For each state, where a mismatch leads.
    after_mismatch: Vec<u32>,
}

impl SpacedSeed {
    /// `letters` has the chance of each letter. `None` unless each column takes either every letter or just those
    /// that both ends take, or if there are more than `most_states`.
    pub fn new(columns: &[Column], letters: &[f64], most_states: usize) -> Option<Self> {
        let matching = columns.first()?.letters;
        let every = LetterSet::MAX >> (LetterSet::BITS as usize - letters.len());
        let is_spaced = columns.iter().all(|column| [matching, every].contains(&column.letters));
        if !is_spaced
            || columns.len() > LONGEST
            || matching == every
            || columns.last()?.letters == every
        {
            return None;
        }
        let [mut mismatch, mut matched] = [0.0; 2];
        for (letter, chance) in letters.iter().enumerate() {
            *(if matching >> letter & 1 == 1 { &mut matched } else { &mut mismatch }) += chance;
        }
        // Bit k of a state says that the first k columns fit. Bit 0 always does.
        let jokers = columns
            .iter()
            .rev()
            .fold(0u32, |bits, column| bits << 1 | u32::from(column.letters == every));
        let last_column = 1 << (columns.len() - 1);

        let mut rows = Vec::with_capacity(USUAL_ROWS);
        let mut firsts = FxHashMap::with_capacity_and_hasher(USUAL_ROWS, Default::default());
        let mut states = 0;
        // A row is as long as the longest beginning of its first state is short of a hit.
        let mut first_of = |state: u32, rows: &mut Vec<u32>| {
            *firsts.entry(state).or_insert_with(|| {
                let first = states;
                states += columns.len() as u32 - state.ilog2();
                rows.push(state);
                first
            })
        };
        first_of(1, &mut rows);
        let mut onward = Vec::with_capacity(USUAL_STATES);
        let mut after_mismatch = Vec::with_capacity(USUAL_STATES);
        let mut row = 0;
        while let Some(&(mut state)) = rows.get(row) {
            loop {
                after_mismatch.push(first_of((state & jokers) << 1 | 1, &mut rows));
                if state & last_column != 0 {
                    break;
                }
                state = state << 1 | 1;
            }
            onward.resize(after_mismatch.len() - 1, matched);
            onward.push(0.0);
            if onward.len() > most_states {
                return None;
            }
            row += 1;
        }
        let states = onward.len();
        onward.resize(states.next_multiple_of(BLOCK), 0.0);
        after_mismatch.resize(onward.len(), 0);
        Some(Self { states, mismatch, onward, after_mismatch })
    }

    /// Puts a column in front of the chances of a miss. Their number is a power of two, with a block to spare.
    #[inline(always)]
    pub fn step(&self, old: &[f64], new: &mut [f64]) {
        let mask = old.len() - 1;
        let old = &old[..=mask];
        let moves = self
            .onward
            .as_chunks::<BLOCK>()
            .0
            .iter()
            .zip(self.after_mismatch.as_chunks::<BLOCK>().0);
        let blocks = new.as_chunks_mut::<BLOCK>().0.iter_mut().zip(old[1..].as_chunks::<BLOCK>().0);
        for ((chances, next), (onward, targets)) in blocks.zip(moves) {
            let chance = |lane: usize| {
                onward[lane] * next[lane] + self.mismatch * old[targets[lane] as usize & mask]
            };
            *chances = [chance(0), chance(1), chance(2), chance(3)];
        }
    }
}
