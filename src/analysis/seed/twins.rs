//! The automaton that waits for two hits at some distance, as in BLAST.
//!
//! A state has the hits that have begun, and for each length of a hit the coming columns at which one
//! that ended there would be the second. Looking ahead so takes far fewer states than remembering hits.

use std::ops::RangeInclusive;

use super::notation::Column;
use crate::automata::bits::{each_common, insert};
use crate::automata::states::States;
use crate::automata::{LetterClasses, Machine};
use crate::error::Result;
use crate::quota::Quota;

/// The columns between the end of the earlier and the start of the later of two hits, of which the
/// second ends `delay` columns after the first. The earlier is that which starts first.
fn gap([first, second]: [usize; 2], delay: usize) -> i64 {
    let first = first as i64;
    let second = second as i64;
    let delay = delay as i64;
    if -first <= delay - second { delay - second } else { -first - delay }
}

/// It counts 1 at a second hit and starts afresh. With `per_pattern`, two strings that accept the same
/// columns are two hits.
pub(super) fn machine(
    strings: &[Vec<Column>],
    letters: usize,
    gaps: &RangeInclusive<i64>,
    per_pattern: bool,
    quota: &Quota,
) -> Result<Machine> {
    let classes = LetterClasses::separating(letters, strings.iter().flatten().map(|c| c.letters))?;
    let mut lengths: Vec<_> = strings.iter().map(Vec::len).collect();
    lengths.sort_unstable();
    lengths.dedup();
    let horizon = lengths.last().unwrap_or(&0).saturating_add((*gaps.end()).max(0) as usize);
    quota.check_memory(
        "the automaton",
        horizon as f64 * (lengths.len().pow(2) as f64 + horizon as f64) / 8.0,
    )?;
    let words = strings.iter().map(Vec::len).sum::<usize>().div_ceil(64).max(1);
    let ahead = horizon / 64 + 1;
    let mut first = vec![0; words];
    let mut last = vec![0; words];
    let mut accepting = vec![0; words * classes.count()];
    let mut kinds = Vec::new();
    for string in strings {
        insert(&mut first, kinds.len());
        insert(&mut last, kinds.len() + string.len() - 1);
        for column in string {
            for (class, letter) in classes.examples.iter().enumerate() {
                accepting[class * words + kinds.len() / 64] |=
                    (column.letters >> letter & 1) << (kinds.len() % 64);
            }
            kinds.push(lengths.partition_point(|&length| length < string.len()));
        }
    }
    // What a hit of each length makes due, from the next column on.
    let mut opens = vec![vec![0; ahead * lengths.len()]; lengths.len()];
    for (opening, &length) in opens.iter_mut().zip(&lengths) {
        for (due, &second) in opening.chunks_mut(ahead).zip(&lengths) {
            (1..=horizon)
                .filter(|&delay| gaps.contains(&gap([length, second], delay)))
                .for_each(|delay| insert(due, delay - 1));
        }
    }

    let mut states = <States>::default();
    let mut moves = Vec::new();
    let mut state = 0;
    let mut key = vec![0; words + ahead * lengths.len()];
    let mut ended = Vec::new();
    states.number(&key);
    while state < states.count() {
        for accepting in accepting.chunks(words) {
            let old = states.key(state, key.len());
            let mut carry = 0;
            let (begun, due) = key.split_at_mut(words);
            for word in 0..words {
                (begun[word], carry) =
                    ((old[word] << 1 | carry | first[word]) & accepting[word], old[word] >> 63);
            }
            ended.clear();
            each_common(begun, &last, |bit| ended.push(kinds[bit]));
            let is_pair = |a: usize, b: usize| {
                (a != b || per_pattern) && gaps.contains(&gap([lengths[a], lengths[b]], 0))
            };
            let is_second = |(index, &kind): (usize, &usize)| {
                old[words + kind * ahead] & 1 == 1
                    || ended[..index].iter().any(|&other| is_pair(kind, other))
            };
            if ended.iter().enumerate().any(is_second) {
                moves.push((0, 1));
                continue;
            }
            begun.iter_mut().zip(&last).for_each(|(word, last)| *word &= !last);
            for (index, word) in due.iter_mut().enumerate() {
                let later = if (index + 1) % ahead == 0 { 0 } else { old[words + index + 1] << 63 };
                *word = ended
                    .iter()
                    .fold(old[words + index] >> 1 | later, |word, &kind| word | opens[kind][index]);
            }
            moves.push((states.number(&key), 0));
        }
        state += 1;
        Machine::check_size(states.count(), 8 * key.len() + 48, &classes, quota).map_err(
            |error| {
                error.advise(
                    "the states grow with the least distance of ⟦twins⟧, above all for short seeds",
                )
            },
        )?;
    }
    Ok(Machine { classes, moves, closing: Vec::new() })
}
