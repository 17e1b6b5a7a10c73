//! Whether a set of seeds hits every alignment with few mismatches.
//!
//! For each state and number of mismatches, a table has the longest way on that meets no hit. Its
//! size does not depend on the alignment's length.

use super::{Rule, Seed};
use crate::automata::Machine;
use crate::error::Result;
use crate::limits::Limits;
use crate::quota::Quota;
use crate::text::Alphabet;

/// The answer of [`lossless`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lossless {
    /// An alignment without a hit that has as few mismatches as any; none if the set is lossless.
    pub missed: Option<String>,
    /// The least length at which the set is lossless. It is so at every greater one.
    pub from_length: u64,
}

/// Whether the seeds hit every alignment of `length` columns over `alphabet` in which at most
/// `mismatches` columns are not the match `1`.
///
/// ```
/// use paa::analysis::seed::lossless;
///
/// let found = lossless(&["11*1".parse()?], &"01".parse()?, 5, 1, &Default::default())?;
/// assert_eq!((found.missed.as_deref(), found.from_length), (Some("10111"), 6));
/// # Ok::<(), paa::Error>(())
/// ```
///
/// # Errors
/// If the seeds do not hit a run of matches, or past a limit.
pub fn lossless(
    seeds: &[Seed],
    alphabet: &Alphabet,
    length: u64,
    mismatches: u64,
    limits: &Limits,
) -> Result<Lossless> {
    lossless_in((seeds, &Rule::default()), alphabet, length, mismatches, &limits.into())
}

pub(crate) fn lossless_in(
    (seeds, rule): (&[Seed], &Rule),
    alphabet: &Alphabet,
    length: u64,
    mismatches: u64,
    quota: &Quota,
) -> Result<Lossless> {
    let mut worst = Lossless { missed: None, from_length: 0 };
    for machine in rule.waiting(seeds, alphabet, quota)? {
        let hits = of_machine(&machine, alphabet, length, mismatches, quota)?;
        let fewest = worst
            .missed
            .into_iter()
            .chain(hits.missed)
            .max_by_key(|missed| missed.matches('1').count());
        worst = Lossless { missed: fewest, from_length: worst.from_length.max(hits.from_length) };
    }
    Ok(worst)
}

fn of_machine(
    machine: &Machine,
    alphabet: &Alphabet,
    length: u64,
    mismatches: u64,
    quota: &Quota,
) -> Result<Lossless> {
    let states = machine.states();
    let one = alphabet.index('1').unwrap_or(0);
    let what = "the table of missed alignments";
    let cells = (mismatches as f64 + 1.0) * states as f64;
    (quota.check_memory(what, 16.0 * cells)).map_err(|e| e.advise("allow fewer mismatches"))?;
    let after = |state: usize, letter: usize| {
        let (next, hit) = machine.row(state)[usize::from(machine.classes.of[letter])];
        (hit == 0).then_some(next as usize)
    };

    // Matches alone lead to a hit, so each state can come after the one that a match leads to.
    let mut order = Vec::with_capacity(states);
    let mut placed = vec![false; states];
    for state in 0..states {
        let first = order.len();
        let chain = std::iter::successors(Some(state), |&s| after(s, one));
        order.extend(chain.take_while(|&s| !std::mem::replace(&mut placed[s], true)));
        order[first..].reverse();
    }
    let mut longest = vec![0u64; cells as usize];
    let best = |longest: &[u64], state: usize, left: usize| {
        let way = |letter: usize| {
            let left = left.checked_sub(usize::from(letter != one))?;
            let next = after(state, letter)?;
            Some((1 + longest[left * states + next], letter, next, left))
        };
        (0..alphabet.size()).filter_map(way).max_by_key(|way| (way.0, way.1 == one))
    };
    for left in 0..=mismatches as usize {
        for &state in &order {
            longest[left * states + state] = best(&longest, state, left).map_or(0, |way| way.0);
        }
    }

    let walk = |left: usize| {
        let ways =
            std::iter::successors(best(&longest, 0, left), |way| best(&longest, way.2, way.3));
        ways.take(length as usize).map(|way| alphabet.letters()[way.1]).collect()
    };
    let fewest = (0..=mismatches as usize).find(|left| longest[left * states] >= length);
    Ok(Lossless {
        missed: fewest.map(walk),
        from_length: longest[mismatches as usize * states] + 1,
    })
}
