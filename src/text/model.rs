//! Finite-memory text models (the paper's section 4).

use std::sync::OnceLock;

use super::Alphabet;
use crate::algebra::{BigRational, Weight};
use crate::error::{Error, Result, quoted};
use crate::limits::Limits;
use crate::quota::Quota;

/// Frequencies in Swiss-Prot 50.8 as the Easel library records them, in units of 1e-7 and in the
/// order of [`Alphabet::protein`]. They sum to 0.9999999.
const SWISS_PROT: [i64; 20] = [
    787_945, 151_600, 535_222, 668_298, 397_062, 695_071, 229_198, 590_092, 594_422, 963_728,
    237_718, 414_386, 482_904, 395_639, 540_978, 683_364, 540_687, 673_417, 114_135, 304_133,
];

/// The chance that a model in one context writes a letter and moves to another context.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transition {
    /// The number of the context before the letter.
    pub from: usize,
    /// The number of the letter.
    pub letter: usize,
    /// The number of the context after it.
    pub to: usize,
    /// The probability of both, given `from`.
    pub probability: Weight,
}

/// A source of random text with a finite memory, its context. This covers independent letters,
/// Markov chains of any order, and hidden Markov models.
#[derive(Clone, Debug)]
pub struct TextModel {
    alphabet: Alphabet,
    contexts: Vec<String>,
    pub(crate) start: Vec<(u32, Weight)>,
    /// In the order of `from`, and none of probability zero.
    pub(crate) transitions: Vec<Transition>,
    /// The distinct probabilities, and that of each transition. Every product with the model needs them.
    pub(super) distinct: OnceLock<(Vec<Weight>, Vec<u32>)>,
}

impl TextModel {
    /// The general form: named contexts, the probability of starting in each, and transitions.
    ///
    /// # Errors
    /// If a number is out of range, or the start or a context's transitions are no distribution.
    pub fn new(
        alphabet: &Alphabet,
        contexts: Vec<String>,
        start: &[Weight],
        mut transitions: Vec<Transition>,
    ) -> Result<Self> {
        let stray =
            |t: &Transition| t.from.max(t.to) >= contexts.len() || t.letter >= alphabet.size();
        if start.len() != contexts.len() || transitions.iter().any(stray) {
            return Err(Error::input(
                "the model refers to a context or letter that it does not have",
            ));
        }
        Weight::check_distribution(start).map_err(|error| error.at("start of the model"))?;
        transitions.sort_by_key(|transition| transition.from);
        let mut rest = &transitions[..];
        for (context, name) in contexts.iter().enumerate() {
            let leaving;
            (leaving, rest) = rest.split_at(rest.partition_point(|t| t.from == context));
            Weight::check_distribution(leaving.iter().map(|t| &t.probability)).map_err(
                |error| {
                    if contexts == [""] {
                        error
                    } else {
                        error.at(format!("context {}", quoted(name)))
                    }
                },
            )?;
        }
        transitions.retain(|transition| !transition.probability.is_zero());
        let start = (0..).zip(start.iter().cloned()).filter(|entry| !entry.1.is_zero()).collect();
        Ok(Self {
            alphabet: alphabet.clone(),
            contexts,
            start,
            transitions,
            distinct: OnceLock::new(),
        })
    }

    /// For probabilities that are known to be a distribution.
    pub(crate) fn memoryless(
        alphabet: Alphabet,
        probabilities: impl IntoIterator<Item = Weight>,
    ) -> Self {
        let transition = |(letter, probability)| Transition { from: 0, letter, to: 0, probability };
        let possible = probabilities.into_iter().enumerate().filter(|entry| !entry.1.is_zero());
        let contexts = vec![String::new()];
        let start = vec![(0, Weight::one())];
        Self {
            alphabet,
            contexts,
            start,
            transitions: possible.map(transition).collect(),
            distinct: OnceLock::new(),
        }
    }

    /// Independent letters that are equally likely.
    pub fn uniform(alphabet: &Alphabet) -> Self {
        Self::memoryless(alphabet.clone(), vec![Weight::share(alphabet.size()); alphabet.size()])
    }

    /// Independent amino acids in the proportions of Swiss-Prot 50.8.
    pub fn swissprot() -> Self {
        let total: i64 = SWISS_PROT.iter().sum();
        let share = |count: i64| BigRational::new(count.into(), total.into()).into();
        Self::memoryless(Alphabet::protein(), SWISS_PROT.map(share))
    }

    /// Independent letters, with a probability for each.
    ///
    /// # Errors
    /// If that is no distribution on the alphabet.
    pub fn iid(alphabet: &Alphabet, probabilities: &[Weight]) -> Result<Self> {
        check_length(probabilities, alphabet.size(), "letters")?;
        Weight::check_distribution(probabilities)?;
        Ok(Self::memoryless(alphabet.clone(), probabilities.iter().cloned()))
    }

    /// A Markov chain. `next(history)` gives the probability of each letter after the last `order`
    /// letters, or after all of them at the beginning of the text.
    ///
    /// # Errors
    /// If an answer of `next` is no distribution on the alphabet, or past a limit.
    pub fn markov(
        alphabet: &Alphabet,
        order: usize,
        mut next: impl FnMut(&[usize]) -> Vec<Weight>,
        limits: &Limits,
    ) -> Result<Self> {
        let quota = &Quota::from(limits);
        let letters = alphabet.size();
        let full = (letters as f64).powf(order as f64);
        let what = format!("a Markov model of order {order}");
        quota.check_memory(
            &what,
            (full + order as f64) * (400.0 * letters as f64 + 8.0 * order as f64),
        )?;
        quota.check_states(&what, full as usize)?;
        // Histories by length, then in the order of the alphabet: the nodes of a complete tree.
        let mut histories = vec![Vec::new()];
        let mut transitions = Vec::new();
        let mut from = 0;
        while let Some(history) = histories.get(from).cloned() {
            let probabilities = next(&history);
            check_length(&probabilities, letters, "letters")?;
            for (letter, probability) in probabilities.into_iter().enumerate() {
                let longer = [&history[..], &[letter]].concat();
                let kept = &longer[longer.len().saturating_sub(order)..];
                let to = kept.iter().fold(0, |node, letter| node * letters + letter + 1);
                histories.extend((history.len() < order).then_some(longer));
                transitions.push(Transition { from, letter, to, probability });
            }
            from += 1;
        }
        let name = |history: &Vec<usize>| {
            history.iter().map(|&letter| alphabet.letters()[letter]).collect()
        };
        let start: Vec<_> =
            (0..histories.len()).map(|context| i64::from(context == 0).into()).collect();
        Self::new(alphabet, histories.iter().map(name).collect(), &start, transitions)
    }

    /// A hidden Markov model. The first letter comes from a state drawn from `start`; state `i`
    /// writes a letter from `emissions[i]`, and is followed by a state from `moves[i]`.
    ///
    /// # Errors
    /// If one of these is no distribution of the right length.
    pub fn hidden_markov(
        alphabet: &Alphabet,
        start: &[Weight],
        moves: &[Vec<Weight>],
        emissions: &[Vec<Weight>],
    ) -> Result<Self> {
        let states = start.len();
        if moves.len() != states || emissions.len() != states {
            return Err(Error::input(format!(
                "each of the {states} hidden states needs its moves and its emissions"
            )));
        }
        let mut transitions = Vec::new();
        for (from, (moves, emissions)) in moves.iter().zip(emissions).enumerate() {
            for (row, length, what) in
                [(moves, states, "states"), (emissions, alphabet.size(), "letters")]
            {
                (check_length(row, length, what).and_then(|()| Weight::check_distribution(row)))
                    .map_err(|error| error.at(format!("hidden state {from}, {what}")))?;
            }
            for (to, moved) in moves.iter().enumerate().filter(|entry| !entry.1.is_zero()) {
                let transition = |(letter, emitted)| Transition {
                    from,
                    letter,
                    to,
                    probability: moved * emitted,
                };
                transitions.extend(emissions.iter().enumerate().map(transition));
            }
        }
        Self::new(
            alphabet,
            (0..states).map(|state| state.to_string()).collect(),
            start,
            transitions,
        )
    }

    /// The probabilities of its transitions and of its start.
    pub(crate) fn weights(&self) -> impl Iterator<Item = &Weight> {
        let transitions = self.transitions.iter().map(|transition| &transition.probability);
        transitions.chain(self.start.iter().map(|(_, weight)| weight))
    }

    /// The alphabet.
    pub fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    /// The names of the contexts.
    pub fn contexts(&self) -> &[String] {
        &self.contexts
    }

    /// The transitions that leave a context.
    pub fn transitions(&self, context: usize) -> &[Transition] {
        let first = self.transitions.partition_point(|t| t.from < context);
        &self.transitions[first..self.transitions.partition_point(|t| t.from <= context)]
    }

    /// The probability that a random text begins with these letters.
    pub fn probability(&self, text: impl IntoIterator<Item = usize>) -> Weight {
        let mut chances = vec![Weight::zero(); self.contexts.len()];
        self.start.iter().for_each(|(context, weight)| chances[*context as usize] = weight.clone());
        for letter in text {
            let mut next = vec![Weight::zero(); self.contexts.len()];
            for t in
                self.transitions.iter().filter(|t| t.letter == letter && !chances[t.from].is_zero())
            {
                next[t.to] = &next[t.to] + &(&chances[t.from] * &t.probability);
            }
            chances = next;
        }
        chances.iter().sum()
    }
}

fn check_length(probabilities: &[Weight], length: usize, what: &str) -> Result<()> {
    match probabilities.len() {
        found if found == length => Ok(()),
        found => Err(Error::input(format!("{found} probabilities are given for {length} {what}"))),
    }
}
