//! The counting form in machine words, for screening many candidates.

use std::ops::Add;

use crate::automata::Machine;

/// The longest alignment whose counts fit a word of 128 bits.
pub(super) const LONGEST: u64 = 128;

/// By number of mismatches, the alignments of `length` columns on which a first-hit automaton meets
/// no hit. `letters` are the mismatch and the match.
#[inline(always)]
fn count<W>(machine: &Machine, letters: [usize; 2], length: usize) -> Vec<u128>
where
    W: Copy + From<u8> + Into<u128> + Add<Output = W>,
{
    // A row begins with a zero, and the row after the last is that of a hit.
    let states = machine.states();
    let stride = length + 10;
    let mut tables = [(); 2].map(|()| vec![W::from(0); (states + 1) * stride]);
    let [old, new] = &mut tables;
    (0..states).for_each(|state| old[state * stride + 1] = W::from(1));
    let classes = letters.map(|letter| usize::from(machine.classes.of[letter]));
    for step in 1..=length {
        let width = (step + 1).next_multiple_of(8);
        for (state, row) in new.chunks_exact_mut(stride).take(states).enumerate() {
            let source = |letter: usize| {
                let (next, hit) = machine.row(state)[classes[letter]];
                let first = stride * if hit == 0 { next as usize } else { states } + letter;
                old[first..first + width].as_chunks::<8>().0
            };
            let sources = source(0).iter().zip(source(1));
            for (cells, (a, b)) in row[1..].as_chunks_mut::<8>().0.iter_mut().zip(sources) {
                *cells = std::array::from_fn(|k| a[k] + b[k]);
            }
        }
        std::mem::swap(old, new);
    }
    old[1..=length + 1].iter().map(|&count| count.into()).collect()
}

#[multiversion::multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(super) fn missed(machine: &Machine, letters: [usize; 2], length: usize) -> Vec<u128> {
    if length <= 64 {
        count::<u64>(machine, letters, length)
    } else {
        count::<u128>(machine, letters, length)
    }
}
