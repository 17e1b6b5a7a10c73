//! A Markov model as one table of doubles, with a row for every history of full length.

use super::TextModel;
use crate::algebra::{Number, Weight};

/// With smaller chances, the product along a word could underflow.
const LEAST_CHANCE: f64 = 1e-20;
/// Covers the roundings of a sum of products of chances, for any table that fits in memory.
const SAFETY: f64 = 0.999;
/// The letters of DNA, for which the step is compiled apart.
const BASES: usize = 4;

/// A history is the number whose digits are its letters, with the oldest first. Each chance of a
/// letter is within two roundings of the model's.
pub(crate) struct DenseChain {
    pub letters: usize,
    pub order: usize,
    /// By history, then by letter.
    chances: Vec<f64>,
    /// The chance that a text begins with each history.
    pub opening: Vec<f64>,
    /// How many roundings each of those has met, at most.
    pub opening_roundings: usize,
    /// After `order` letters, the laws of the history share at least this mass, whatever came before.
    pub shared_mass: f64,
}

fn double(weight: &Weight) -> Option<f64> {
    let rational = weight.as_rational().map(|_| Number::from(weight.clone()));
    rational?.to_f64().filter(|&chance| chance >= LEAST_CHANCE)
}

impl DenseChain {
    /// `None` unless the model's probabilities are fractions, its contexts are the last letters of the
    /// text, and every history of the greatest length has a context. Independent letters get histories of one.
    pub fn of(model: &TextModel) -> Option<Self> {
        if model.contexts().len() == 1 {
            return Self::of_independent_letters(model);
        }
        let alphabet = model.alphabet();
        let letters = alphabet.size();
        let encoded = model.contexts().iter().map(|name| alphabet.encode(name).ok());
        let names = encoded.collect::<Option<Vec<_>>>()?;
        let order = names.iter().map(Vec::len).max().filter(|&order| order > 0)?;
        let histories = letters.checked_pow(order as u32).filter(|&all| all <= names.len())?;
        let mut chain = Self {
            letters,
            order,
            chances: vec![0.0; histories * letters],
            opening: vec![0.0; histories],
            opening_roundings: (order + 1) * (names.len() + 3),
            shared_mass: 0.0,
        };

        let mut has_row = vec![false; histories];
        for (context, name) in names.iter().enumerate().filter(|entry| entry.1.len() == order) {
            let history = chain.history(name);
            if std::mem::replace(&mut has_row[history], true) {
                return None;
            }
            for transition in model.transitions(context) {
                let cell = &mut chain.chances[history * letters + transition.letter];
                if std::mem::replace(cell, double(&transition.probability)?) > 0.0 {
                    return None;
                }
            }
        }
        let appends_its_letter = |transition: &super::Transition| {
            let longer = [&names[transition.from][..], &[transition.letter]].concat();
            longer[longer.len().saturating_sub(order)..] == names[transition.to]
        };
        if has_row.contains(&false) || !model.transitions.iter().all(appends_its_letter) {
            return None;
        }

        for (name, chance) in names.iter().zip(law_after(model, order)?) {
            if name.len() == order {
                let history = chain.history(name);
                chain.opening[history] = chance;
            }
        }
        chain.shared_mass = chain.least_chances().iter().sum::<f64>() * SAFETY;
        Some(chain)
    }

    fn of_independent_letters(model: &TextModel) -> Option<Self> {
        let letters = model.alphabet().size();
        let mut row = vec![0.0; letters];
        for transition in &model.transitions {
            if std::mem::replace(&mut row[transition.letter], double(&transition.probability)?)
                > 0.0
            {
                return None;
            }
        }
        Some(Self {
            letters,
            order: 1,
            chances: row.repeat(letters),
            opening: row,
            opening_roundings: 2,
            shared_mass: SAFETY,
        })
    }

    #[inline]
    pub fn chance(&self, history: usize, letter: usize) -> f64 {
        self.chances[history * self.letters + letter]
    }

    /// That of any letter after any history.
    pub fn least_chance(&self) -> f64 {
        self.chances.iter().copied().fold(1.0, f64::min)
    }

    pub fn histories(&self) -> usize {
        self.opening.len()
    }

    /// The history, or the history and a letter, that some letters spell.
    pub fn history(&self, letters: &[usize]) -> usize {
        letters.iter().fold(0, |number, letter| number * self.letters + letter)
    }

    /// The chance of each letter of a word after its first history.
    pub fn chances_along(&self, word: &[usize]) -> Vec<f64> {
        word.windows(self.order + 1).map(|step| self.chances[self.history(step)]).collect()
    }

    /// For each history, the mean of `values` at the history that follows it.
    pub fn average(&self, values: &[f64], means: &mut Vec<f64>) {
        match self.letters {
            BASES => self.average_over(BASES, values, means),
            letters => self.average_over(letters, values, means),
        }
    }

    /// Inlined, so that a constant number of `letters` removes the inner loop.
    #[inline(always)]
    fn average_over(&self, letters: usize, values: &[f64], means: &mut Vec<f64>) {
        let weighed = |(chances, values): (&[f64], &[f64])| {
            chances.iter().zip(values).map(|(chance, value)| chance * value).sum::<f64>()
        };
        means.clear();
        // The histories that differ in their oldest letter have the same successors.
        for rows in self.chances.chunks_exact(values.len()) {
            let successors = values.chunks_exact(letters);
            means.extend(rows.chunks_exact(letters).zip(successors).map(weighed));
        }
    }

    /// For each history, the least chance that it is written next, over all histories before it.
    fn least_chances(&self) -> Vec<f64> {
        let histories = self.histories();
        let mut least = vec![1.0; histories];
        for _ in 0..self.order {
            let mut next = vec![f64::INFINITY; histories];
            for (step, chance) in self.chances.iter().enumerate() {
                let after = &mut next[step % histories];
                *after = after.min(least[step / self.letters] * chance);
            }
            least = next;
        }
        least
    }
}

/// The chance of each context after so many letters.
fn law_after(model: &TextModel, length: usize) -> Option<Vec<f64>> {
    let mut law = vec![0.0; model.contexts().len()];
    for (context, weight) in &model.start {
        law[*context as usize] = double(weight)?;
    }
    for _ in 0..length {
        let mut next = vec![0.0; law.len()];
        for transition in model.transitions.iter().filter(|step| law[step.from] > 0.0) {
            next[transition.to] += law[transition.from] * double(&transition.probability)?;
        }
        law = next;
    }
    Some(law)
}
