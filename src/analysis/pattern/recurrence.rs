//! Plain words under a Markov model of high order, as events that recur.
//!
//! After a match, the model's history is the end of the word. So the chances of a match at each distance
//! from another say all about the count, and no automaton is needed (proofs/recurrent.md).

use super::{Pattern, Scheme};
use crate::engine::recurrent::{Event, Recurrent};
use crate::text::{DenseChain, TextModel};

/// With fewer transitions, the automaton is as quick and gives more digits.
const FEWEST_TRANSITIONS: usize = 1000;
/// The work grows with the square of the words. Two are the strands of one.
const MOST_WORDS: usize = 2;
/// A model that has not forgotten its history after so many letters is left to the automaton.
pub(super) const MOST_DELAY: usize = 400;
/// Underflow is far below a rounding of a chance as large as this.
const LEAST_RATE: f64 = 1e-100;

/// The table of a model, if words repay it.
pub(crate) fn dense_chain(model: &TextModel) -> Option<DenseChain> {
    let transitions = model.contexts().len() * model.alphabet().size();
    (transitions >= FEWEST_TRANSITIONS).then(|| DenseChain::of(model)).flatten()
}

/// The matches of some patterns as recurrent events. `None` unless they are a few words of one length,
/// no shorter than the chain's histories, whose overlapping matches count once each.
pub(super) fn recurrent(
    patterns: &[Pattern],
    scheme: Scheme,
    chain: &DenseChain,
) -> Option<Recurrent> {
    let mut words = patterns.iter().map(Pattern::word).collect::<Option<Vec<_>>>()?;
    words.sort();
    words.dedup();
    let counts_each_once = match scheme {
        Scheme::Overlapping | Scheme::Positions => true,
        Scheme::PerPattern => words.len() == patterns.len(),
        Scheme::NonOverlapping => false,
    };
    let length = words.first()?.len();
    let are_alike = words.iter().all(|word| word.len() == length);
    let is_of_fair_length = (chain.order..MOST_DELAY).contains(&length);
    if !counts_each_once || !are_alike || !is_of_fair_length || words.len() > MOST_WORDS {
        return None;
    }
    let events = words.iter().map(|word| event(word, &words, chain)).collect::<Option<_>>()?;
    Some(Recurrent { events, period: chain.order, shared_mass: chain.shared_mass })
}

/// The end of a match of `word`, at each distance from the start and from a match of each of `words`.
fn event(word: &[usize], words: &[Vec<usize>], chain: &DenseChain) -> Option<Event> {
    let length = word.len();
    let steps = chain.chances_along(word);
    let chance_of_last = |letters: usize| steps[steps.len() - letters..].iter().product::<f64>();
    let rest = chance_of_last(steps.len());
    let overlapping = |earlier: &Vec<usize>| {
        let at = |delay: usize| match delay > 0 && earlier[delay..] == word[..length - delay] {
            true => chance_of_last(delay),
            false => 0.0,
        };
        Vec::from_iter((0..steps.len()).map(at))
    };
    let mut after = Vec::from_iter(words.iter().map(overlapping));
    let mut first = vec![0.0; length];
    let ends = Vec::from_iter(words.iter().map(|word| chain.history(&word[steps.len()..])));

    // For each history, the chance that the word's first history is there after `delay` letters.
    let mut arrivals = vec![0.0; chain.histories()];
    arrivals[chain.history(&word[..chain.order])] = 1.0;
    let mut spare = Vec::new();
    for delay in 0..MOST_DELAY {
        for (chances, &end) in after.iter_mut().zip(&ends) {
            chances.push(rest * arrivals[end]);
        }
        let (least, most, from_start) = survey(&arrivals, &chain.opening);
        first.push(rest * from_start);

        let roundings = delay * (chain.letters + 3) + 3 * length + 4;
        let error = share_of_roundings(roundings);
        if most - least <= error * most {
            let event = Event {
                rate: rest * most,
                distance: 4.0 * error * rest * most,
                first,
                first_error: share_of_roundings(
                    roundings + chain.opening_roundings + chain.histories() + 1,
                ),
                after,
                after_error: error,
            };
            return Some(event).filter(|event| event.rate >= LEAST_RATE);
        }
        chain.average(&arrivals, &mut spare);
        std::mem::swap(&mut arrivals, &mut spare);
    }
    None
}

/// The least and the greatest of some values, and their mean under a law.
pub(super) fn survey(values: &[f64], law: &[f64]) -> (f64, f64, f64) {
    let mut least = f64::INFINITY;
    let mut most = 0.0;
    let mut mean = 0.0;
    for (&value, chance) in values.iter().zip(law) {
        // These comparisons are one instruction each, where `min` and `max` look out for NaN.
        least = if value < least { value } else { least };
        most = if value > most { value } else { most };
        mean += chance * value;
    }
    (least, most, mean)
}

/// A bound on the relative error of so many roundings of doubles.
pub(super) fn share_of_roundings(roundings: usize) -> f64 {
    roundings as f64 * 0.51 * f64::EPSILON
}
