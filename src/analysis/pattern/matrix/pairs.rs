//! Matrices that score each pair of neighbouring letters.
//!
//! Such a matrix is an ordinary one over symbols, where the symbol at a position is its letter together
//! with the letter before it. A text model becomes a model of those symbols. The first position has
//! no letter before it, and all its symbols score alike.

use std::borrow::Cow;

use super::ScoreMatrix;
use crate::algebra::Weight;
use crate::error::{Error, Result};
use crate::text::{Alphabet, TextModel, Transition};

/// The letters of DNA or RNA.
const BASES: usize = 4;

impl ScoreMatrix {
    /// Stand-ins for the sixteen pairs of bases, in the order AA, AC ... TT.
    pub(crate) fn pair_symbols() -> Result<Alphabet> {
        Alphabet::new("ABCDEFGHIJKLMNOP")
    }

    /// The matrix over `bases` whose pairs have the scores that this one gives to [`Self::pair_symbols`].
    ///
    /// Neighbouring pairs share a letter, so the best pairs need not make a word. A pair's deficit is
    /// therefore what it loses against the best way to go on from its first letter.
    pub(crate) fn into_pairs(self, bases: &Alphabet) -> Result<Self> {
        let finite = |deficit: &i128| (*deficit <= self.spread).then_some(*deficit);
        let mut least = [Some(0); BASES];
        let mut most = [Some(0); BASES];
        let mut columns = Vec::new();
        for column in self.columns().rev() {
            let onward = |rest: [Option<i128>; BASES], symbol: usize| {
                Some(finite(&column[symbol])? + rest[symbol % BASES]?)
            };
            let ways = |rest, first: usize| {
                (0..BASES).filter_map(move |second| onward(rest, first * BASES + second))
            };
            let best = std::array::from_fn(|first| ways(least, first).min());
            let loss = |symbol| Some(onward(least, symbol)? - best[symbol / BASES]?);
            columns.push(Vec::from_iter((0..BASES * BASES).map(loss)));
            most = std::array::from_fn(|first| ways(most, first).max());
            least = best;
        }
        let no_word = || Error::input("every word has a pair that scores minus infinity");
        let best = least.iter().flatten().min().ok_or_else(no_word)?;
        let spread = most.iter().flatten().max().ok_or_else(no_word)? - best;
        columns.reverse();
        for (symbol, loss) in columns[0].iter_mut().enumerate() {
            *loss = loss.zip(least[symbol / BASES]).map(|(loss, first)| loss + first - best);
        }
        let losses = columns.into_iter().flatten().map(|loss| loss.unwrap_or(spread + 1));
        let top = self.top - best;
        Ok(Self {
            top,
            bests: [top].into_iter().chain(self.columns().map(|_| 0)).collect(),
            spread,
            deficits: [0; BASES * BASES].into_iter().chain(losses).collect(),
            bases: Some(bases.clone()),
            ..self
        })
    }

    /// Whether it scores pairs of letters.
    pub(in crate::analysis::pattern) fn is_of_pairs(&self) -> bool {
        self.bases.is_some()
    }

    /// The symbol of a letter, and what the next symbol remembers of it. The first remembers 0.
    #[inline]
    pub(super) fn symbol(&self, remembered: usize, letter: usize) -> (usize, usize) {
        if self.is_of_pairs() { (remembered * BASES + letter, letter) } else { (letter, 0) }
    }

    /// The symbols of a word.
    pub(super) fn symbols(
        &self,
        word: impl IntoIterator<Item = usize>,
    ) -> impl Iterator<Item = usize> {
        word.into_iter().scan(0, |remembered, letter| {
            let (symbol, next) = self.symbol(*remembered, letter);
            *remembered = next;
            Some(symbol)
        })
    }

    /// The model that writes the symbols of `model`'s texts. One of symbols is left as it is.
    pub(super) fn of_symbols<'a>(&self, model: &'a TextModel) -> Result<Cow<'a, TextModel>> {
        if !self.is_of_pairs() || model.alphabet().size() != BASES {
            return Ok(Cow::Borrowed(model));
        }
        let mut start = vec![Weight::zero(); BASES * model.contexts().len()];
        for (context, weight) in &model.start {
            start[BASES * *context as usize] = weight.clone();
        }
        let mut transitions = Vec::new();
        for transition in &model.transitions {
            transitions.extend((0..BASES).map(|before| Transition {
                from: transition.from * BASES + before,
                letter: self.symbol(before, transition.letter).0,
                to: transition.to * BASES + transition.letter,
                probability: transition.probability.clone(),
            }));
        }
        let contexts = (0..start.len()).map(|context| context.to_string()).collect();
        TextModel::new(&self.alphabet, contexts, &start, transitions).map(Cow::Owned)
    }

    /// The deficits of a matrix of pairs that is read backward, with each base and its partner swapped.
    pub(super) fn mirrored_pairs(&self, partners: &[usize]) -> Vec<i128> {
        let mut deficits = self.column(0).to_vec();
        for column in self.columns().skip(1).rev() {
            let turned = |symbol| partners[symbol % BASES] * BASES + partners[symbol / BASES];
            deficits.extend((0..BASES * BASES).map(|symbol| column[turned(symbol)]));
        }
        deficits
    }

    /// For each position and letter, the least deficit of a word that has the letter there.
    pub(super) fn letter_deficits(&self) -> Vec<Vec<i128>> {
        if !self.is_of_pairs() {
            return self.columns().map(<[i128]>::to_vec).collect();
        }
        let mut before = vec![vec![0; BASES]];
        let mut after = vec![vec![0; BASES]];
        let pairs = || self.columns().skip(1);
        for (place, (forward, backward)) in pairs().zip(pairs().rev()).enumerate() {
            let least = |deficit: &dyn Fn(usize, usize) -> i128| {
                let over_neighbours = |base| (0..BASES).map(|other| deficit(base, other)).min();
                Vec::from_iter((0..BASES).filter_map(over_neighbours))
            };
            before.push(least(&|base, other| before[place][other] + forward[other * BASES + base]));
            after.push(least(&|base, other| after[place][other] + backward[base * BASES + other]));
        }
        let joined = |(before, after): (&Vec<i128>, &Vec<i128>)| {
            before.iter().zip(after).map(|(before, after)| before + after).collect()
        };
        before.iter().zip(after.iter().rev()).map(joined).collect()
    }

    /// The first of the words that have the top score.
    pub(crate) fn best_word(&self) -> String {
        let letters = self.alphabet().letters();
        let mut remembered = 0;
        let mut word = String::new();
        for (place, deficits) in self.letter_deficits().iter().enumerate() {
            let loss = |&letter: &usize| {
                (deficits[letter], self.column(place)[self.symbol(remembered, letter).0])
            };
            let best = (0..letters.len()).min_by_key(loss).unwrap_or(0);
            remembered = self.symbol(remembered, best).1;
            word.push(letters[best]);
        }
        word
    }
}
