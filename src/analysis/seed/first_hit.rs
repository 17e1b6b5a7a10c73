//! The automaton that waits for the first hit of a set of seeds.
//!
//! A state is the set of *rests*: the ends of seeds that would complete a hit that has begun. Two
//! things keep the states few. Seeds that end alike share their rests. And a rest is dropped beside
//! another that *subsumes* it, that is, which is no longer and accepts at least as much in each
//! column. For spaced seeds the rests are the terms of a monotone Boolean function, whose shortest
//! form is unique.

use std::hint::black_box;

use rustc_hash::FxHashMap;

use super::notation::Column;
use crate::automata::bits::{each_common, insert};
use crate::automata::states::{States, hash};
use crate::automata::{LetterClasses, LetterSet, Machine};
use crate::error::Result;
use crate::quota::Quota;

/// The successor of a rest of one column.
const HIT: usize = usize::MAX;
/// The numbers of rests for which comparing every two repays its cost.
const PRUNED: std::ops::RangeInclusive<usize> = 25..=2048;

/// A bit for each rest. Most are followed by the next bit, so that a letter shifts a set.
struct Rests {
    words: usize,
    next: Vec<usize>,
    /// The whole seeds.
    first: Vec<u64>,
    /// Rests of one column.
    last: Vec<u64>,
    /// Rests that go on in the bits of another seed.
    jumping: Vec<u64>,
    /// By class of letters, the rests that accept it.
    accepting: Vec<u64>,
    /// By rest, those that it subsumes. Empty if that was not worked out.
    subsumed: Vec<u64>,
    /// By class of letters, the rests that can come to subsume another through it.
    subsuming: Vec<u64>,
}

impl Rests {
    fn new(strings: &[Vec<Column>], classes: &LetterClasses) -> Self {
        let columns = strings.iter().map(Vec::len).sum();
        let mut letters = Vec::with_capacity(columns);
        let mut next = Vec::with_capacity(columns);
        let mut known = FxHashMap::<(LetterSet, usize), usize>::default();
        let mut firsts = Vec::new();
        for (index, string) in strings.iter().enumerate() {
            let mut symbols = &string[..];
            let mut shared = HIT;
            let start = next.len();
            while let Some(&rest) =
                symbols.last().and_then(|last| known.get(&(last.letters, shared)))
            {
                (symbols, shared) = (&symbols[..symbols.len() - 1], rest);
            }
            letters.extend(symbols.iter().map(|column| column.letters));
            next.extend(
                (1..=symbols.len()).map(|k| if k < symbols.len() { start + k } else { shared }),
            );
            firsts.push(if symbols.is_empty() { shared } else { start });
            if index + 1 < strings.len() {
                known.extend((start..next.len()).map(|rest| ((letters[rest], next[rest]), rest)));
            }
        }
        let words = next.len().div_ceil(64).max(1);
        let [mut first, mut last, mut jumping] = [(); 3].map(|()| vec![0; words]);
        let mut accepting = vec![0; words * classes.count()];
        firsts.into_iter().for_each(|rest| insert(&mut first, rest));
        for (rest, &after) in next.iter().enumerate() {
            if after != rest + 1 {
                insert(if after == HIT { &mut last } else { &mut jumping }, rest);
            }
            for (class, letter) in classes.examples.iter().enumerate() {
                accepting[class * words + rest / 64] |=
                    (letters[rest] >> letter & 1) << (rest % 64);
            }
        }
        let subsumed = Vec::new();
        let subsuming = Vec::new();
        let mut rests = Self { words, next, first, last, jumping, accepting, subsumed, subsuming };
        if PRUNED.contains(&letters.len()) {
            rests.compare(&letters, classes);
        }
        rests
    }

    fn compare(&mut self, letters: &[LetterSet], classes: &LetterClasses) {
        let words = self.words;
        let next = &self.next;
        let subsumes = |mut a: usize, mut b: usize| {
            while a != HIT && b != HIT && letters[b] & !letters[a] == 0 {
                (a, b) = (next[a], next[b]);
            }
            a == HIT
        };
        let has = |set: &[u64], bit: usize| set[bit / 64] >> (bit % 64) & 1 == 1;
        let pairs = || (0..next.len()).flat_map(|a| (0..next.len()).map(move |b| (a, b)));
        let mut subsumed = vec![0; words * next.len()];
        for (a, b) in pairs().filter(|&(a, b)| a != b && subsumes(a, b)) {
            insert(&mut subsumed[a * words..], b);
        }
        self.subsuming = vec![0; words * classes.count()];
        for (a, b) in pairs().filter(|&(a, b)| next[a] != HIT && next[b] != HIT) {
            // No state has a rest beside one that subsumes it, but each gets the whole seeds anew.
            let together =
                !has(&subsumed[a * words..], b) || has(&self.first, a) || has(&self.first, b);
            if together && has(&subsumed[next[a] * words..], next[b]) {
                for (class, letter) in classes.examples.iter().enumerate() {
                    if (letters[a] & letters[b]) >> letter & 1 == 1 {
                        insert(&mut self.subsuming[class * words..], next[a]);
                    }
                }
            }
        }
        self.subsumed = subsumed;
    }

    /// Writes the rests after a letter to `after`, and tells whether it completes a hit.
    #[inline(always)]
    fn step(&self, rests: &[u64], class: usize, after: &mut [u64], spare: &mut [u64]) -> bool {
        let words = after.len();
        let accepting = &self.accepting[class * words..][..words];
        let last = &self.last[..words];
        let jumping = &self.jumping[..words];
        let mut carry = 0;
        let mut ends = 0;
        let mut jumps = 0;
        for word in 0..words {
            spare[word] = rests[word] & accepting[word];
            let shifting = spare[word] & !jumping[word];
            after[word] = shifting << 1 | carry;
            carry = shifting >> 63;
            (ends, jumps) = (ends | shifting & last[word], jumps | spare[word] & jumping[word]);
        }
        if ends != 0 {
            return true;
        } else if jumps != 0 {
            each_common(spare, jumping, |rest| insert(after, self.next[rest]));
        }
        if !self.subsumed.is_empty() {
            spare.copy_from_slice(after);
            each_common(spare, &self.subsuming[class * words..][..words], |rest| {
                let subsumed = &self.subsumed[rest * words..][..words];
                after.iter_mut().zip(subsumed).for_each(|(word, dropped)| *word &= !dropped);
            });
        }
        false
    }

    /// Takes some states at a time, whose successors are looked up together. Inlined, so that a
    /// constant `words` removes the loops over a set.
    #[inline(always)]
    fn explore(
        &self,
        words: usize,
        anchored: bool,
        classes: LetterClasses,
        quota: &Quota,
    ) -> Result<Machine> {
        let count = classes.count();
        let mut buffer = vec![0; 4 * words];
        let (empty, buffer) = buffer.split_at_mut(words);
        let (rests, buffer) = buffer.split_at_mut(words);
        let (after, spare) = buffer.split_at_mut(words);
        let first = &self.first[..words];
        let empty = &*empty;
        let spare = &mut spare[..words];
        let (start, fresh) = if anchored { (first, empty) } else { (empty, first) };
        let mut states = <States>::default();
        let mut moves = Vec::with_capacity(1024);
        let mut done = 0;
        let mut keys = Vec::new();
        let mut pending = Vec::new();
        states.number(start);
        while done < states.count() {
            let end = states.count().min(done + 32);
            for state in done..end {
                let key = states.key(state, words);
                (0..words).for_each(|word| rests[word] = key[word] | fresh[word]);
                for class in 0..count {
                    if self.step(rests, class, after, spare) {
                        moves.push((0, 1));
                    } else if words == 1 {
                        moves.push((states.number(after), 0));
                    } else {
                        pending.push((moves.len(), hash(after)));
                        keys.extend_from_slice(after);
                        moves.push((0, 0));
                    }
                }
            }
            if states.count() > 1 << 14 {
                black_box(pending.iter().fold(0, |sum, entry| sum ^ states.peek(entry.1)));
                black_box(pending.iter().fold(0, |sum, e| sum ^ states.peek_key(e.1, words)));
            }
            for ((index, hash), key) in pending.drain(..).zip(keys.chunks_exact(words)) {
                moves[index].0 = states.number_hashed(key, hash);
            }
            keys.clear();
            done = end;
            check_size(&states, words, &classes, quota)?;
        }
        Ok(Machine { classes, moves, closing: Vec::new() })
    }
}

#[inline]
pub(super) fn check_size(
    states: &States,
    words: usize,
    classes: &LetterClasses,
    quota: &Quota,
) -> Result<()> {
    Machine::check_size(states.count(), 8 * words + 48, classes, quota).map_err(|error| {
        error.advise("the states grow with the symbols of a seed that are not matches")
    })
}

#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn explore(
    rests: &Rests,
    anchored: bool,
    classes: LetterClasses,
    quota: &Quota,
) -> Result<Machine> {
    match rests.words {
        1 => rests.explore(1, anchored, classes, quota),
        2 => rests.explore(2, anchored, classes, quota),
        3 => rests.explore(3, anchored, classes, quota),
        4 => rests.explore(4, anchored, classes, quota),
        5 => rests.explore(5, anchored, classes, quota),
        6 => rests.explore(6, anchored, classes, quota),
        words => rests.explore(words, anchored, classes, quota),
    }
}

/// The automaton that counts 1 at a hit and then starts afresh. If it is `anchored`, a hit must
/// begin where the automaton starts.
pub(super) fn machine(
    strings: &[Vec<Column>],
    letters: usize,
    anchored: bool,
    quota: &Quota,
) -> Result<Machine> {
    let classes = LetterClasses::separating(letters, strings.iter().flatten().map(|c| c.letters))?;
    explore(&Rests::new(strings, &classes), anchored, classes, quota)
}
