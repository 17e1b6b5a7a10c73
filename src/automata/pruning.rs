//! A subset construction of limited size, which finds most matches and accounts for the rest.
//!
//! Each thread has a worth: a bound on the matches that it is expected to lead to. The sets that
//! carry the most worth in a random text become states. A move to any other set gives up its least
//! valuable threads until a state remains. So every match that is counted is a match, and the
//! expected number of those that are missed is at most the expected worth given up.

use std::collections::BinaryHeap;

use super::determinise::{closings, excess};
use super::states::{Sets, extend_hash};
use super::{Lists, Machine, Nfa, Scheme, Threads, action};
use crate::error::{Error, Result};
use crate::quota::Quota;

/// The most words that the candidates for one state may take, on average.
const WORDS_PER_STATE: usize = 400;
/// The most words that steps may handle beyond the usual ones; this takes about a second.
const MOST_EXCESS: usize = 50_000_000;

pub(crate) struct Pruned {
    pub machine: Machine,
    /// For each move, a bound on the worth that it gives up.
    pub losses: Vec<f64>,
}

/// `worths` is by node, and `frequencies` is a guess at those of the letters. There are about
/// `states` states, and at least one for each node.
pub(crate) fn pruned(
    nfa: Nfa,
    scheme: Scheme,
    (worths, frequencies): (&[f64], &[f64]),
    states: usize,
    quota: &Quota,
) -> Result<Pruned> {
    // With the nodes in falling order of worth, giving up threads is cutting off a list. Worths
    // that differ only by rounding tie, and then the node nearer to a match comes first.
    let mut order: Vec<u32> = (0..nfa.nodes.len() as u32).collect();
    order.sort_by_key(|&node| std::cmp::Reverse((worths[node as usize] * 1.0137).to_bits() >> 36));
    let nfa = nfa.reordered(&order);
    let worth = |threads: &[u64]| -> f64 {
        let each = threads.iter().map(|&thread| Lists::parts(thread));
        each.map(|(node, paths)| worths[order[node] as usize] * f64::from(paths)).sum()
    };
    let classes = nfa.classes()?;
    let lists = Lists::new(&nfa, &classes, scheme);
    let mut chances = vec![0.0; classes.count()];
    classes
        .of
        .iter()
        .zip(frequencies)
        .for_each(|(&class, frequency)| chances[usize::from(class)] += frequency);
    let unborn: f64 = nfa.starts.iter().map(|&node| worths[order[node as usize] as usize]).sum();

    let mut spent = 0;
    let mut step = |threads: &[u64], class, next: &mut Vec<u64>| {
        let found = lists.step(threads, class, next);
        spent += excess(threads, next);
        let refusal = || Error::too_large("too many matches are under way at once to be bounded");
        (spent <= MOST_EXCESS).then_some(found).ok_or_else(refusal)
    };
    let mut kept = Sets::default();
    let mut next = Vec::new();
    kept.number(&lists.start());
    kept.number(&[]);
    (0..nfa.nodes.len() as u32).for_each(|node| _ = kept.number(&[Lists::thread(node, 1)]));
    quota.check_states("the automaton", kept.count())?;

    // Best first, by the chance of a set along the paths found so far, times its worth.
    let mut candidates = Sets::default();
    let mut queue = BinaryHeap::from([(0, 0)]);
    candidates.number(&lists.start());
    let mut masses = vec![1.0];
    let mut expanded = vec![false];
    while let Some((_, best)) = queue
        .pop()
        .filter(|_| kept.count() < states && candidates.words() < WORDS_PER_STATE * states)
    {
        if std::mem::replace(&mut expanded[best], true) {
            continue;
        }
        kept.number(candidates.get(best));
        for (class, chance) in chances.iter().enumerate() {
            step(candidates.get(best), class, &mut next)?;
            let target = candidates.number(&next) as usize;
            masses.resize(candidates.count(), 0.0);
            expanded.resize(candidates.count(), false);
            if !expanded[target] {
                masses[target] += masses[best] * chance;
                queue.push(((masses[target] * (unborn + worth(&next))).to_bits(), target));
            }
        }
        quota.check_memory(
            "the automaton",
            (16 * candidates.words() + 64 * candidates.count()) as f64,
        )?;
    }
    drop((candidates, queue));

    let mut moves = Vec::new();
    let mut losses = Vec::new();
    let mut hashes = Vec::new();
    for state in 0..kept.count() {
        for class in 0..classes.count() {
            let found = step(kept.get(state), class, &mut next)?;
            hashes.clear();
            hashes.push(0);
            next.iter().for_each(|&word| hashes.push(extend_hash(hashes[hashes.len() - 1], word)));
            let known =
                |length: usize| Some((length, kept.find(&next[..length], hashes[length]).ok()?));
            let (length, target) = (0..=next.len()).rev().find_map(known).unwrap_or_default();
            next.iter().try_for_each(|&thread| action(Lists::parts(thread).1).map(drop))?;
            moves.push((target, action(found.count)?));
            losses.push(worth(&next[length..]) + f64::from(found.doubtful));
        }
    }
    let closing = closings(&lists, (0..kept.count()).map(|state| kept.get(state)))?;
    Ok(Pruned { machine: Machine { classes, moves, closing }, losses })
}
