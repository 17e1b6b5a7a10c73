//! The subset construction for generalized strings, on bit sets.
//!
//! The strings lie end to end, with a bit for each position. A state is the set of positions up to
//! which a string matches the end of the text so far, and a letter shifts it by one and masks it
//! (Shift-And). All sets live in one arena, so a state costs no allocation.

use super::states::States;
use super::{LetterClasses, LetterSet, Machine, Scheme};
use crate::error::Result;
use crate::quota::Quota;

struct Positions {
    first: Vec<u64>,
    last: Vec<u64>,
    /// By class of letters, the positions that accept it.
    accepting: Vec<u64>,
    /// The length of the string that each position is in. Strings are sorted by it.
    lengths: Vec<usize>,
}

impl Positions {
    fn new(strings: &[&[LetterSet]], classes: &LetterClasses) -> Self {
        let words = strings.iter().map(|string| string.len()).sum::<usize>().div_ceil(64).max(1);
        let mut first = vec![0; words];
        let mut last = vec![0; words];
        let mut accepting = vec![0; words * classes.count()];
        let mut lengths = Vec::new();
        for string in strings {
            for (index, set) in string.iter().enumerate() {
                let word = lengths.len() / 64;
                let bit = lengths.len() % 64;
                first[word] |= u64::from(index == 0) << bit;
                last[word] |= u64::from(index + 1 == string.len()) << bit;
                for (class, letter) in classes.examples.iter().enumerate() {
                    accepting[class * words + word] |= (set >> letter & 1) << bit;
                }
                lengths.push(string.len());
            }
        }
        Self { first, last, accepting, lengths }
    }

    /// Counts the matches that end in a set, and takes them out of it.
    fn collect_matches(&self, set: &mut [u64], scheme: Scheme) -> i32 {
        let mut count = 0;
        let mut counted_length = 0;
        for (word, (bits, last)) in set.iter_mut().zip(&self.last).enumerate() {
            let mut ends = *bits & last;
            *bits &= !last;
            while ends != 0 {
                let length = self.lengths[64 * word + ends.trailing_zeros() as usize];
                count += i32::from(scheme == Scheme::PerPattern || length != counted_length);
                (counted_length, ends) = (length, ends & (ends - 1));
            }
        }
        if scheme == Scheme::NonOverlapping {
            set.fill(0);
        }
        if matches!(scheme, Scheme::Overlapping | Scheme::PerPattern) { count } else { 1 }
    }

    /// Inlined, so that a constant `words` removes the loops over a set.
    #[inline(always)]
    fn determinise(
        &self,
        words: usize,
        classes: LetterClasses,
        scheme: Scheme,
        quota: &Quota,
    ) -> Result<Machine> {
        let mut set = vec![0; words];
        let set = &mut set[..words];
        let first = &self.first[..words];
        let last = &self.last[..words];
        let mut states = <States>::default();
        let mut moves = Vec::with_capacity(1024);
        states.number(set);
        let mut state = 0;
        while state < states.count() {
            for accepting in self.accepting.chunks_exact(words) {
                let old = states.key(state, words);
                let mut carry = 0;
                let mut ends = 0;
                for word in 0..words {
                    set[word] = (old[word] << 1 | carry | first[word]) & accepting[word];
                    (carry, ends) = (old[word] >> 63, ends | set[word] & last[word]);
                }
                let count = if ends == 0 { 0 } else { self.collect_matches(set, scheme) };
                moves.push((states.number(set), count));
            }
            state += 1;
            Machine::check_size(states.count(), 8 * words + 24, &classes, quota)?;
        }
        Ok(Machine { classes, moves, closing: Vec::new() })
    }
}

/// The automaton whose actions count the matches of strings, none of which is empty.
pub(super) fn counter(
    letters: usize,
    strings: &[Vec<LetterSet>],
    scheme: Scheme,
    quota: &Quota,
) -> Result<Machine> {
    let mut strings: Vec<_> = strings.iter().map(Vec::as_slice).collect();
    strings.sort_by_key(|string| string.len());
    let classes = LetterClasses::separating(letters, strings.iter().copied().flatten().copied())?;
    let positions = Positions::new(&strings, &classes);
    match positions.first.len() {
        1 => positions.determinise(1, classes, scheme, quota),
        words => positions.determinise(words, classes, scheme, quota),
    }
}
