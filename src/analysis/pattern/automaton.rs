//! From a set of patterns to an automaton that counts.

use super::{Pattern, Scheme};
use crate::automata::{CountingDfa, Determiniser, Found, Nfa, action, threads};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::quota::Quota;

/// An automaton of up to this many states is taken without a look at the reversed patterns.
const HEAD_START: usize = 4096;
/// The states of one turn in the race.
const TURN: usize = 1024;

/// The number of letters of a set of patterns.
pub(super) fn letters(patterns: &[Pattern]) -> Result<usize> {
    let alphabet = &patterns.first().ok_or_else(|| Error::input("no pattern is given"))?.alphabet;
    match patterns.iter().all(|pattern| pattern.alphabet == *alphabet) {
        true => Ok(alphabet.size()),
        false => Err(Error::input("the patterns have different alphabets")),
    }
}

/// The least and the greatest length of a match; `u64::MAX` if there is no greatest.
pub(super) fn lengths(patterns: &[Pattern]) -> (u64, u64) {
    patterns
        .iter()
        .map(Pattern::lengths)
        .fold((u64::MAX, 0), |all, lengths| (all.0.min(lengths.0), all.1.max(lengths.1)))
}

/// Whether one of the patterns refers to the start of the text, and whether one to the end.
pub(super) fn anchors(patterns: &[Pattern]) -> [bool; 2] {
    [0, 1].map(|side| patterns.iter().any(|pattern| pattern.anchors()[side]))
}

/// The automaton whose threads count by `scheme`. Matrices are rounded to `rounded` nodes, if given.
pub(super) fn nfa(
    patterns: &[Pattern],
    scheme: Scheme,
    rounded: Option<usize>,
    quota: &Quota,
) -> Result<Nfa> {
    let mut nfa = Nfa::new(letters(patterns)?, quota);
    let nodes = rounded.map_or(quota.states(), |nodes| nodes / patterns.len());
    patterns.iter().try_for_each(|pattern| pattern.add_to(&mut nfa, nodes, rounded.is_some()))?;
    match scheme {
        // There is one match at most.
        Scheme::Overlapping | Scheme::PerPattern if matches!(patterns, [only] if only.is_whole_text()) => {
            Ok(nfa)
        }
        Scheme::Overlapping | Scheme::PerPattern if nfa.cyclic => Err(quota.fault(
            format!("matches with no greatest length have no {scheme} count"),
            "take ⟦scheme⟧ positions or non-overlapping",
        )),
        Scheme::Overlapping => nfa.unrolled(),
        _ => Ok(nfa),
    }
}

/// An automaton for the patterns that is not yet minimal. With `reversible` it may be one for the
/// reversed patterns: the two constructions race, and that with fewer states waiting has the turn.
pub(super) fn counter(
    patterns: &[Pattern],
    scheme: Scheme,
    reversible: bool,
    quota: &Quota,
) -> Result<CountingDfa> {
    hopeful_counter(patterns, scheme, reversible, None, quota)
}

/// The same, but given up early if its forecast is over a share of the limit on states.
pub(super) fn hopeful_counter(
    patterns: &[Pattern],
    scheme: Scheme,
    reversible: bool,
    share: Option<f64>,
    quota: &Quota,
) -> Result<CountingDfa> {
    let letters = letters(patterns)?;
    if let Some(words) = patterns.iter().map(Pattern::word).collect::<Option<Vec<_>>>() {
        return CountingDfa::of_words(letters, &words, scheme, quota);
    }
    fn begin(nfa: &Nfa, scheme: Scheme) -> Result<Determiniser<'_>> {
        let classes = nfa.classes()?;
        Ok(Determiniser::new(threads(nfa, &classes, scheme), classes))
    }
    let count = |found: Found| action(found.count);
    let forward = nfa(patterns, scheme, None, quota)?;
    let mut first = begin(&forward, scheme)?;
    let check =
        |racer: &Determiniser| share.map_or(Ok(()), |share| racer.check_forecast(share, quota));
    let is_complete = first.advance(HEAD_START, count, quota);
    if let Ok(true) = is_complete {
        return first.finish().map(CountingDfa);
    }
    let outlook = is_complete.and_then(|_| check(&first));
    if !reversible || has_both_strands(patterns) {
        outlook?;
        first.advance(usize::MAX, count, quota)?;
        return first.finish().map(CountingDfa);
    }
    let backward =
        nfa(&patterns.iter().map(Pattern::reversed).collect::<Vec<_>>(), scheme, None, quota)?;
    let second = begin(&backward, scheme)?;
    let mut racers = match (outlook, check(&second)) {
        (Ok(()), Ok(())) => vec![first, second],
        (Ok(()), Err(_)) => vec![first],
        (Err(_), second_outlook) => second_outlook.map(|()| vec![second])?,
    };
    loop {
        let load = |racer: &Determiniser| racer.states() + 4 * racer.waiting();
        let turn = usize::from(racers.len() == 2 && load(&racers[1]) < load(&racers[0]));
        let share = quota.with_memory(quota.memory() / racers.len() as u64);
        match racers[turn].advance(TURN, count, &share) {
            Ok(true) => return racers.swap_remove(turn).finish().map(CountingDfa),
            Ok(false) => {}
            Err(error) if racers.len() == 1 => return Err(error),
            Err(_) => drop(racers.swap_remove(turn)),
        }
    }
}

/// Whether each pattern's reverse complement is among them, so that their automaton is as large backward.
fn has_both_strands(patterns: &[Pattern]) -> bool {
    const MOST_COMPARED: usize = 64;
    let has_partner = |pattern: &Pattern| {
        pattern.reverse_complement().is_ok_and(|other| patterns.contains(&other))
    };
    patterns.len() <= MOST_COMPARED && patterns.iter().all(has_partner)
}

/// Whether the reversed patterns have the same count in the reversed text.
pub(super) fn is_symmetric(patterns: &[Pattern], scheme: Scheme) -> bool {
    let (shortest, longest) = lengths(patterns);
    scheme != Scheme::Positions || shortest == longest
}

impl Pattern {
    /// The smallest automaton that counts the matches of a set of patterns.
    ///
    /// # Errors
    /// If the set is empty or mixes alphabets, if the scheme needs a greatest length of a match and
    /// there is none, or past a limit.
    pub fn counter(patterns: &[Self], scheme: Scheme, limits: &Limits) -> Result<CountingDfa> {
        Self::counter_in(patterns, scheme, &limits.into())
    }

    pub(crate) fn counter_in(
        patterns: &[Self],
        scheme: Scheme,
        quota: &Quota,
    ) -> Result<CountingDfa> {
        Ok(counter(patterns, scheme, false, quota)?.minimised_in(quota))
    }
}
