//! Finds the matches of a matrix in a text. A quick test dismisses nearly every window, and the rest
//! are scored exactly.

use std::ops::Range;

use super::ScoreMatrix;
use super::lanes::{Lanes, NO_PAIR, PADDING};

/// The most entries of a table of words. Thousands of matrices may each have one.
const MOST_ENTRIES: usize = 1 << 13;

/// Letters side by side, in the form in which they are searched.
#[derive(Default)]
pub(crate) struct Strip {
    letters: Vec<u8>,
    /// The code of each letter with the next, if there are four letters.
    pairs: Vec<u8>,
}

impl Strip {
    /// What stands for an unknown letter, and between two sequences. No match covers it.
    pub const UNKNOWN: u8 = u8::MAX;

    /// Of the numbers of letters in an alphabet of some size.
    pub fn new(letters: Vec<u8>, alphabet_size: usize) -> Self {
        let mut pairs = Vec::new();
        if alphabet_size == 4 {
            let code = |(&first, &second): (&u8, &u8)| {
                if first | second < 4 { 4 * first + second } else { NO_PAIR }
            };
            pairs.reserve(letters.len() + PADDING);
            pairs.extend(letters.iter().zip(letters.iter().skip(1)).map(code));
            pairs.resize(letters.len() + PADDING, NO_PAIR);
        }
        Self { letters, pairs }
    }

    pub fn letters(&self) -> &[u8] {
        &self.letters
    }
}

/// For each word in the most selective neighbouring columns, whether it is within the slack by itself.
struct Words {
    /// The bits of a letter.
    bits: u32,
    columns: Range<usize>,
    passes: Vec<bool>,
}

impl Words {
    fn new(matrix: &ScoreMatrix, slack: i128) -> Self {
        let bits = matrix.alphabet.size().next_power_of_two().ilog2().max(1);
        let count = ((MOST_ENTRIES.ilog2() / bits) as usize).min(matrix.width());
        let worth =
            |first: &usize| matrix.columns().skip(*first).take(count).flatten().sum::<i128>();
        let first = (0..=matrix.width() - count).max_by_key(worth).unwrap_or(0);
        let mut words = vec![(0, slack)];
        for column in matrix.columns().skip(first).take(count) {
            let longer = |&(word, left): &(usize, i128)| {
                column
                    .iter()
                    .enumerate()
                    .map(move |(letter, deficit)| (word << bits | letter, left - deficit))
            };
            words = words.iter().flat_map(longer).filter(|word| word.1 >= 0).collect();
        }
        let mut passes = vec![false; 1 << (bits as usize * count)];
        words.iter().for_each(|word| passes[word.0] = true);
        Self { bits, columns: first..first + count, passes }
    }

    fn candidates(&self, letters: &[u8], starts: Range<usize>, found: &mut Vec<usize>) {
        let append = |word: usize, letter: &u8| {
            word << self.bits | usize::from(*letter) & ((1 << self.bits) - 1)
        };
        let seen = &letters[starts.start + self.columns.start..starts.end + self.columns.end - 1];
        let (head, rest) = seen.split_at(self.columns.len() - 1);
        let mut word = head.iter().fold(0, append);
        for (start, letter) in starts.zip(rest) {
            word = append(word, letter);
            if self.passes[word & (self.passes.len() - 1)] {
                found.push(start);
            }
        }
    }
}

enum Test {
    Lanes(Lanes),
    Words(Words),
    /// Every window of a matrix of pairs is scored, until it falls short.
    Pairs,
}

/// A matrix at one slack, ready to be searched for.
pub(crate) struct Sieve {
    matrix: ScoreMatrix,
    slack: i128,
    test: Test,
}

impl Sieve {
    pub fn new(matrix: &ScoreMatrix, slack: i128) -> Self {
        if matrix.is_of_pairs() {
            return Self { matrix: matrix.clone(), slack, test: Test::Pairs };
        }
        let lanes = Lanes::all(matrix, slack).next();
        let test = lanes.map_or_else(|| Test::Words(Words::new(matrix, slack)), Test::Lanes);
        Self { matrix: matrix.clone(), slack, test }
    }

    pub fn width(&self) -> usize {
        self.matrix.width()
    }

    /// The deficit of a word, if it is within the slack. A matrix of pairs gets the codes of those.
    #[inline]
    fn deficit(&self, word: &[u8]) -> Option<i128> {
        let mut deficit = 0;
        if matches!(self.test, Test::Pairs) {
            for (column, pair) in self.matrix.columns().skip(1).zip(word) {
                deficit += column.get(usize::from(*pair))?;
                if deficit > self.slack {
                    return None;
                }
            }
            return Some(deficit);
        }
        for (column, &letter) in self.matrix.columns().zip(word) {
            deficit += column.get(usize::from(letter))?;
        }
        (deficit <= self.slack).then_some(deficit)
    }

    /// Calls `found` with the start and the deficit of each match that begins among `starts`, in
    /// their order.
    pub fn find(&self, strip: &Strip, starts: Range<usize>, mut found: impl FnMut(usize, i128)) {
        /// The windows that are tested before their candidates are confirmed, while they are in the cache.
        const STRETCH: usize = 1 << 14;
        let end = starts.end.min((strip.letters.len() + 1).saturating_sub(self.width()));
        let codes = if matches!(self.test, Test::Pairs) { &strip.pairs } else { &strip.letters };
        let mut candidates = Vec::new();
        for first in (starts.start..end).step_by(STRETCH) {
            let stretch = first..end.min(first + STRETCH);
            match &self.test {
                Test::Lanes(lanes) => lanes.candidates(&strip.pairs, stretch, &mut candidates),
                Test::Words(words) => words.candidates(&strip.letters, stretch, &mut candidates),
                Test::Pairs => candidates.extend(stretch),
            }
            for start in candidates.drain(..) {
                if let Some(deficit) = self.deficit(&codes[start..]) {
                    found(start, deficit);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::BigRational;
    use crate::text::Alphabet;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::cases(200))]
        #[test]
        fn every_kernel_finds_what_scoring_each_window_finds(
            columns in prop::collection::vec([-900i32..300, -900i32..300, -900i32..300, -900i32..300], 1..12),
            letters in prop::collection::vec(prop_oneof![30 => 0u8..4, 1 => Just(Strip::UNKNOWN)], 0..700),
            share in 0i128..=100,
            first in 0usize..300,
        ) {
            let score = |score: &i32| (*score > -850).then(|| BigRational::from_integer((*score).into()));
            let scores = Vec::from_iter(columns.iter().map(|column| column.iter().map(score).collect()));
            let Ok(matrix) = ScoreMatrix::new(&Alphabet::dna(), &scores) else { return Ok(()) };
            let slack = matrix.spread * share * share / 10_000;
            let deficit = |word: &[u8]| {
                let deficits = word.iter().enumerate().map(|(place, &letter)| matrix.column(place).get(usize::from(letter)));
                deficits.sum::<Option<i128>>().filter(|&deficit| deficit <= slack)
            };
            let windows = letters.windows(matrix.width()).enumerate().skip(first);
            let expected = Vec::from_iter(windows.filter_map(|(start, word)| Some((start, deficit(word)?))));

            let strip = Strip::new(letters.clone(), 4);
            for test in Lanes::all(&matrix, slack).map(Test::Lanes).chain([Test::Words(Words::new(&matrix, slack))]) {
                let mut found = Vec::new();
                let sieve = Sieve { matrix: matrix.clone(), slack, test };
                sieve.find(&strip, first..usize::MAX, |start, deficit| found.push((start, deficit)));
                prop_assert_eq!(&found, &expected);
            }
        }
    }
}
