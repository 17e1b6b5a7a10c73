//! The words that one or two matrices match, letter by letter.

use crate::analysis::pattern::{Pattern, Scheme};

/// The letters of DNA, each of which takes two bits of a word's code.
pub(super) const LETTERS: usize = 4;
pub(super) const LETTER_BITS: usize = 2;
/// A narrower matrix has a small automaton, and the code of a wider word would not fit.
const WIDTHS: std::ops::RangeInclusive<usize> = 8..=32;
/// So many deficits of up to this size still sum within 64 bits.
const MOST_SLACK: i128 = 1 << 56;
/// The cells up to the slack on which words are counted.
const CELLS: usize = 1024;

/// For each strand, what a word may still fall short by. A strand is out once that is negative.
pub(super) type Slacks = [i64; 2];

/// The slacks of a word that need not match.
pub(super) const ANY: Slacks = [i64::MAX; 2];

pub(super) fn is_alive(slacks: Slacks) -> bool {
    slacks[0] >= 0 || slacks[1] >= 0
}

/// The letters of a code, from the first.
pub(super) fn spelled(code: u64, length: usize) -> impl Iterator<Item = usize> {
    (0..length).rev().map(move |place| (code >> (LETTER_BITS * place)) as usize % LETTERS)
}

/// Matrices of one width, whose matches at one position count once.
pub(super) struct Strands {
    /// By column, then letter.
    deficits: Vec<[Slacks; LETTERS]>,
    pub slacks: Slacks,
}

impl Strands {
    /// `None` if the patterns or the scheme are of another kind.
    pub fn new(patterns: &[Pattern], scheme: Scheme) -> Option<Self> {
        let all = patterns.iter().map(Pattern::as_matrices).collect::<Option<Vec<_>>>()?.concat();
        let width = all.first()?.0.width();
        let counts_each_once = match scheme {
            Scheme::Overlapping | Scheme::Positions => all.len() <= 2,
            Scheme::PerPattern => all.len() == 1,
            Scheme::NonOverlapping => false,
        };
        if !counts_each_once || !WIDTHS.contains(&width) {
            return None;
        }
        let mut strands = Self { deficits: vec![[[0; 2]; LETTERS]; width], slacks: [-1; 2] };
        for (strand, (matrix, slack)) in all.iter().enumerate() {
            let is_plain = !matrix.is_of_pairs() && matrix.alphabet().size() == LETTERS;
            if !is_plain || matrix.width() != width || !(0..MOST_SLACK).contains(slack) {
                return None;
            }
            strands.slacks[strand] = *slack as i64;
            for (place, column) in strands.deficits.iter_mut().enumerate() {
                for (cell, deficit) in column.iter_mut().zip(matrix.column(place)) {
                    cell[strand] = (*deficit).min(slack + 1) as i64;
                }
            }
        }
        Some(strands)
    }

    pub fn width(&self) -> usize {
        self.deficits.len()
    }

    /// What is left of some slacks after a letter in a column.
    #[inline]
    pub fn after(&self, slacks: Slacks, column: usize, letter: usize) -> Slacks {
        let deficits = self.deficits[column][letter];
        [slacks[0] - deficits[0], slacks[1] - deficits[1]]
    }

    /// A little more than the number of matching words, since deficits are rounded down. One that both strands match counts twice.
    pub fn words(&self) -> f64 {
        let of_strand = |strand: usize| {
            let cell = (self.slacks[strand] as f64 + 0.5) / CELLS as f64;
            let mut words = vec![0.0; CELLS];
            words[0] = 1.0;
            for column in &self.deficits {
                let mut longer = vec![0.0; CELLS];
                for deficits in column {
                    let shift = (deficits[strand] as f64 / cell) as usize;
                    longer.iter_mut().skip(shift).zip(&words).for_each(|(sum, more)| *sum += more);
                }
                words = longer;
            }
            words.iter().sum::<f64>()
        };
        (0..2).filter(|&strand| self.slacks[strand] >= 0).map(of_strand).sum()
    }
}
