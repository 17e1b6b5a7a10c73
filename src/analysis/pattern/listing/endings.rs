//! The last letters of the words, which are taken in one piece.

use super::nodes::Prefix;
use super::strands::{LETTER_BITS, Slacks, Strands, spelled};
use crate::automata::bits::insert;
use crate::text::DenseChain;

/// The letters of an ending, whose code is then one byte.
pub(super) const ENDING: usize = 4;
pub(super) const ENDINGS: usize = 1 << (LETTER_BITS * ENDING);

/// A bit for each ending.
pub(super) type EndingSet = [u64; ENDINGS / 64];

/// For each strand, how many of its best endings complete a match.
pub(super) type Ranks = [u16; 2];

pub(super) struct Endings {
    /// By strand: the deficits of the endings, rising, and the set of the best so many.
    deficits: [Vec<i64>; 2],
    best: [Vec<EndingSet>; 2],
}

impl Endings {
    pub fn new(strands: &Strands) -> Self {
        let first_column = strands.width() - ENDING;
        let sorted = [0, 1].map(|strand| {
            let deficit = |ending: usize| {
                let letters = (first_column..).zip(spelled(ending as u64, ENDING));
                let after = |slacks, (column, letter)| strands.after(slacks, column, letter);
                -letters.fold([0; 2], after)[strand]
            };
            let mut sorted = Vec::from_iter((0..ENDINGS).map(|ending| (deficit(ending), ending)));
            sorted.sort_unstable();
            sorted
        });
        let best = sorted.each_ref().map(|sorted| {
            let mut sets = vec![EndingSet::default()];
            for &(_, ending) in sorted {
                let mut set = sets[sets.len() - 1];
                insert(&mut set, ending);
                sets.push(set);
            }
            sets
        });
        Self { deficits: sorted.map(|sorted| sorted.iter().map(|pair| pair.0).collect()), best }
    }

    pub fn ranks(&self, slacks: Slacks) -> Ranks {
        let rank = |strand: usize| match slacks[strand] {
            ..0 => 0,
            slack => self.deficits[strand].partition_point(|&deficit| deficit <= slack) as u16,
        };
        [rank(0), rank(1)]
    }

    /// The endings that complete a match on either strand.
    pub fn set(&self, ranks: Ranks) -> EndingSet {
        let [first, second] = [0, 1].map(|strand| self.best[strand][usize::from(ranks[strand])]);
        std::array::from_fn(|word| first[word] | second[word])
    }
}

/// By history, the chance of each ending.
pub(super) fn chances(chain: &DenseChain) -> Vec<[f64; ENDINGS]> {
    let after = |history: usize| {
        let start = Prefix { code: history as u64, length: chain.order, chance: 1.0 };
        std::array::from_fn(|ending| {
            let letters = spelled(ending as u64, ENDING);
            letters.fold(start, |prefix, letter| prefix.then(letter, chain)).chance
        })
    };
    (0..chain.histories()).map(after).collect()
}
