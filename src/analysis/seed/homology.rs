//! Models of random alignments.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::Pairs;
use crate::algebra::{BigInt, Weight, rational};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::quota::Quota;
use crate::text::{Alphabet, TextModel, Transition};

/// Alignments whose columns match independently with probability `p`.
///
/// # Errors
/// If `p` is no probability.
pub fn ungapped(p: &Weight) -> Result<TextModel> {
    p.check_probability()?;
    Ok(TextModel::memoryless(Alphabet::known("01"), [&Weight::one() - p, p.clone()]))
}

/// What the other kinds of column leave for the mismatch.
fn mismatch(others: &[&Weight]) -> Result<Weight> {
    others.iter().try_for_each(|weight| weight.check_probability())?;
    let sum: Weight = others.iter().copied().sum();
    let rest = &Weight::one() - &sum;
    rest.check_probability().map_err(|_| {
        let sum = sum.brief();
        Error::input(format!(
            "matches, transitions and both kinds of gap sum to {sum}, more than 1"
        ))
    })?;
    Ok(rest)
}

/// Independent columns: a match with probability `p`, a transition with `transition`, and else
/// another mismatch.
///
/// # Errors
/// If these are no probabilities, or sum to more than 1.
pub fn with_transitions(p: &Weight, transition: &Weight) -> Result<TextModel> {
    let all = [mismatch(&[p, transition])?, p.clone(), transition.clone()];
    Ok(TextModel::memoryless(Alphabet::known("01h"), all))
}

/// The paper's Markov chain for gapped alignments. Each kind of gap has probability `gap`, but
/// neither follows the other; its share then goes to the other columns in proportion.
///
/// # Errors
/// If these are no probabilities, sum to more than 1, or leave nothing but gaps.
pub fn gapped(p: &Weight, transition: &Weight, gap: &Weight) -> Result<TextModel> {
    let plain = [mismatch(&[p, transition, gap, gap])?, p.clone(), transition.clone()];
    let after_gap = (&Weight::one() - gap)
        .divide(&plain.iter().sum())
        .map_err(|_| Error::input("a gap probability of 1/2 leaves no other column"))?;
    let mut transitions = Vec::new();
    for from in 0..3 {
        for (letter, weight) in plain.iter().enumerate() {
            let probability = if from == 0 { weight.clone() } else { weight * &after_gap };
            transitions.push(Transition { from, letter, to: 0, probability });
        }
        for to in (1..3).filter(|&to| from == 0 || from == to) {
            transitions.push(Transition { from, letter: 2 + to, to, probability: gap.clone() });
        }
    }
    let contexts = ["", "2", "3"].map(String::from);
    let start = [1, 0, 0].map(Weight::from);
    TextModel::new(&Alphabet::known("01h23"), contexts.into(), &start, transitions)
}

/// The ungapped alignment of two independent sequences from `background`. Of DNA and RNA it tells
/// transitions from other mismatches.
///
/// # Errors
/// Past a limit.
pub fn unrelated(background: &TextModel, limits: &Limits) -> Result<TextModel> {
    let alphabet = background.alphabet();
    let columns = Alphabet::known(if alphabet.is_nucleic() { "01h" } else { "01" });
    aligned(
        background,
        &columns,
        &|pair| columns.index(column(alphabet, pair)).unwrap_or(0),
        &limits.into(),
    )
}

/// The column of two letters.
pub(super) fn column(alphabet: &Alphabet, [a, b]: [usize; 2]) -> char {
    let is_purine = |letter: usize| alphabet.set("AG") >> letter & 1 == 1;
    match a == b {
        true => '1',
        _ if alphabet.is_nucleic() && is_purine(a) == is_purine(b) => 'h',
        _ => '0',
    }
}

impl Pairs {
    /// As [`unrelated`], with these classes as the columns.
    pub fn unrelated(&self, background: &TextModel, quota: &Quota) -> Result<TextModel> {
        let numbers =
            background.alphabet().letters().iter().map(|&letter| self.alphabet.observed(letter));
        let numbers: Vec<_> = numbers.collect::<Option<_>>().ok_or_else(|| {
            Error::input(format!("the seeds need a background over {}", self.alphabet))
        })?;
        let (columns, class) = self.columns();
        aligned(background, &columns, &|pair| class(pair.map(|letter| numbers[letter])), quota)
    }
}

/// Alignments of `length` columns that are all equally likely: those that score `total`, while every
/// shorter beginning scores strictly between 0 and that. A context is a column and the matches before it.
pub(crate) fn homogeneous(
    [gain, loss]: [i64; 2],
    total: i64,
    length: u64,
    quota: &Quota,
) -> Result<TextModel> {
    if gain <= 0 || loss > 0 || total <= 0 {
        return Err(Error::input(
            "a match and the whole must score above 0, and a mismatch must not",
        ));
    }
    let columns = length as usize;
    quota.check_memory(
        "the homogeneous model",
        50.0 * (length as f64).powi(2) * (8.0 + length as f64 / 100.0),
    )?;
    let score = |place: usize, matches: usize| {
        matches as i128 * i128::from(gain) + (place - matches) as i128 * i128::from(loss)
    };
    // The ways to go on from each column and number of matches.
    let mut ways = vec![Vec::from_iter((0..=columns).map(|mismatches| {
        BigInt::from(u8::from(score(columns, mismatches) == i128::from(total)))
    }))];
    for place in (0..columns).rev() {
        let next = &ways[ways.len() - 1];
        let is_inside = |errors| place == 0 || (1..total.into()).contains(&score(place, errors));
        ways.push(
            (0..=place)
                .map(|errors| {
                    if is_inside(errors) { &next[errors] + &next[errors + 1] } else { BigInt::ZERO }
                })
                .collect(),
        );
    }
    ways.reverse();
    if ways[0][0] == BigInt::ZERO {
        return Err(Error::input(format!(
            "no homogeneous alignment of {length} columns scores {total}"
        )));
    }
    let mut contexts = vec![(0, 0)];
    let mut transitions = Vec::new();
    let mut from = 0;
    while let Some(&(place, matches)) = contexts.get(from) {
        if place == columns {
            transitions.push(Transition { from, letter: 1, to: from, probability: Weight::one() });
        }
        for letter in (0..2)
            .filter(|letter| place < columns && ways[place + 1][matches + letter] != BigInt::ZERO)
        {
            let next = (place + 1, matches + letter);
            contexts.extend((contexts.last() != Some(&next)).then_some(next));
            let share =
                rational::reduced(ways[next.0][next.1].clone(), ways[place][matches].clone());
            transitions.push(Transition {
                from,
                letter,
                to: contexts.len() - 1,
                probability: share.into(),
            });
        }
        from += 1;
    }
    let start: Vec<_> = (0..from).map(|context| i64::from(context == 0).into()).collect();
    TextModel::new(
        &Alphabet::known("01"),
        (0..from).map(|context| context.to_string()).collect(),
        &start,
        transitions,
    )
}

/// Two independent sequences from `background`, whose pairs of letters `column` numbers.
fn aligned(
    background: &TextModel,
    columns: &Alphabet,
    column: &dyn Fn([usize; 2]) -> usize,
    quota: &Quota,
) -> Result<TextModel> {
    let contexts = background.contexts().len();
    let pairs = (background.transitions.len() as f64).powi(2);
    (quota.check_memory("the model of two sequences", 1000.0 * pairs))
        .map_err(|error| error.advise("take a background of lower order"))?;
    let mut sums = BTreeMap::new();
    for a in &background.transitions {
        for b in &background.transitions {
            let letter = column([a.letter, b.letter]);
            let key = (a.from * contexts + b.from, letter, a.to * contexts + b.to);
            let sum = sums.entry(key).or_insert_with(Weight::zero);
            *sum = &*sum + &(&a.probability * &b.probability);
        }
    }
    let mut start = vec![Weight::zero(); contexts * contexts];
    for (a, first) in &background.start {
        for (b, second) in &background.start {
            start[*a as usize * contexts + *b as usize] = first * second;
        }
    }
    let transition =
        |((from, letter, to), probability)| Transition { from, letter, to, probability };
    let names = (0..start.len()).map(|context| context.to_string()).collect();
    TextModel::new(columns, names, &start, sums.into_iter().map(transition).collect())
}

/// The distinct probabilities of a model that have parameters.
pub(crate) fn probabilities(model: &TextModel) -> Vec<Weight> {
    let all = model.transitions.iter().map(|t| &t.probability);
    let mut seen = FxHashSet::default();
    let all = all.chain(model.start.iter().map(|entry| &entry.1));
    all.filter(|weight| weight.is_symbolic() && seen.insert(*weight)).cloned().collect()
}
