//! The automaton that counts the columns which lie under a match symbol of some hit.
//!
//! A state has the hits that have begun, and the recent columns that are covered already. Of those
//! it keeps only the ones that a begun hit could cover again.

use super::first_hit::check_size;
use super::notation::Column;
use crate::automata::bits::{each_common, insert};
use crate::automata::states::States;
use crate::automata::{LetterClasses, Machine};
use crate::error::Result;
use crate::quota::Quota;

/// Shifts a set by one bit.
fn advance(target: &mut [u64], source: &[u64]) {
    let mut carry = 0;
    for (new, old) in target.iter_mut().zip(source) {
        (*new, carry) = (old << 1 | carry, old >> 63);
    }
}

pub(super) fn machine(strings: &[Vec<Column>], letters: usize, quota: &Quota) -> Result<Machine> {
    let classes = LetterClasses::separating(letters, strings.iter().flatten().map(|c| c.letters))?;
    let columns = strings.iter().map(Vec::len).sum::<usize>();
    let words = columns.div_ceil(64).max(1);
    let recent = strings.iter().map(Vec::len).max().unwrap_or(1).div_ceil(64);
    quota.check_memory("the automaton", 8.0 * (columns * recent) as f64)?;

    // For each column of a string, the columns up to it that the string covers, the newest first.
    let mut covers = Vec::new();
    let mut first = vec![0; words];
    let mut last = vec![0; words];
    let mut accepting = vec![0; words * classes.count()];
    let mut bit = 0;
    for string in strings {
        let mut covered = vec![0; recent];
        insert(&mut first, bit);
        insert(&mut last, bit + string.len() - 1);
        for column in string {
            let before = covered.clone();
            advance(&mut covered, &before);
            covered[0] |= u64::from(column.covers);
            covers.extend_from_slice(&covered);
            for (class, letter) in classes.examples.iter().enumerate() {
                accepting[class * words + bit / 64] |= (column.letters >> letter & 1) << (bit % 64);
            }
            bit += 1;
        }
    }

    let mut states = <States>::default();
    let mut moves = Vec::new();
    let mut state = 0;
    let mut key = vec![0; words + recent];
    let mut open = vec![0; recent];
    states.number(&key);
    while state < states.count() {
        for accepting in accepting.chunks(words) {
            let old = states.key(state, key.len());
            let (begun, covered) = key.split_at_mut(words);
            advance(begun, &old[..words]);
            advance(covered, &old[words..]);
            (0..words).for_each(|word| begun[word] = (begun[word] | first[word]) & accepting[word]);
            let mut gained = 0;
            each_common(begun, &last, |bit| {
                for (word, new) in covered.iter_mut().zip(&covers[bit * recent..]) {
                    gained += (new & !*word).count_ones();
                    *word |= new;
                }
            });
            begun.iter_mut().zip(&last).for_each(|(word, ended)| *word &= !ended);
            open.fill(0);
            each_common(begun, begun, |bit| {
                open.iter_mut().zip(&covers[bit * recent..]).for_each(|(word, new)| *word |= new);
            });
            covered.iter_mut().zip(&open).for_each(|(word, open)| *word &= open);
            moves.push((states.number(&key), gained as i32));
        }
        state += 1;
        check_size(&states, key.len() + 8, &classes, quota)?;
    }
    Ok(Machine { classes, moves, closing: Vec::new() })
}
