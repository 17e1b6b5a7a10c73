//! The rows of a scan whose null keeps the counts of the shorter words.

use std::borrow::Cow;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::batch;
use super::multiple::{add_q_values, add_signed_score, two_sided};
use super::selection::{Item, Selection};
use crate::analysis::pattern::{Pattern, WordGraph, observed_in};
use crate::ask::share::Lot;
use crate::engine::Solver;
use crate::error::{Error, Result};
use crate::parallel;
use crate::report::Report;
use crate::text::Sequences;

/// No table holds all words of more letters.
const LONGEST_WORD: usize = 64;

/// Whether some sequences are one ring without an ambiguous letter.
fn is_one_ring(sequences: &Sequences) -> bool {
    sequences.pieces().len() == 1 && !sequences.origins().is_empty()
}

fn unrolled(sequences: &Sequences, overhang: usize) -> Cow<'_, Sequences> {
    if sequences.origins().is_empty() {
        Cow::Borrowed(sequences)
    } else {
        Cow::Owned(sequences.unrolled(overhang))
    }
}

fn note_null(sequences: &Sequences, solver: &Solver) {
    if sequences.pieces().len() > 1 {
        solver.warn("the null keeps how the pieces begin and end, and the counts of words in all of them together, but not the length of each");
    }
    if !is_one_ring(sequences)
        && sequences.origins().iter().any(|(_, [before, after])| before.is(*after))
    {
        solver.warn("beside other records, a ring is a piece that ends with as many of its first letters as the order");
    }
}

/// A pattern on its strands, with the order of its null, and its count.
struct Seen<'a> {
    item: &'a Item,
    patterns: Vec<Pattern>,
    order: usize,
    observed: Result<u64>,
}

/// Words with the same middle share a walk on the graph, which takes longer than the rest of a row. Threads that
/// took the words in their order would wait for each other's walks, so one word of each middle goes first.
fn share_out_walks(
    seen: &[Seen],
    graphs: &BTreeMap<usize, Result<WordGraph>>,
    lot: &Lot,
    solver: &Solver,
) {
    /// With fewer words for each middle, computing one of them twice costs more than the waiting.
    const FEWEST_SHARING: usize = 8;
    let mut by_middle = FxHashMap::default();
    for (_, seen) in seen.iter().enumerate().filter(|(index, _)| lot.is_due(*index)) {
        if let Some(word) =
            seen.patterns[0].word().filter(|word| word.len().checked_sub(2) == Some(seen.order))
        {
            by_middle.entry(word[1..=seen.order].to_vec()).or_insert(seen);
        }
    }
    if by_middle.len() * FEWEST_SHARING > seen.len() {
        return;
    }
    let quiet = solver.detached(solver.arithmetic());
    parallel::map(true, by_middle.into_values().collect(), &|seen: &Seen| {
        if let (Ok(graph), Ok(observed)) = (&graphs[&seen.order], &seen.observed) {
            // A fault shows again in the word's own row.
            _ = graph.test(&seen.patterns, *observed, &quiet);
        }
    });
}

/// A row for each pattern. Without an `order`, each takes two less than its length.
pub fn rows(
    selection: &Selection,
    sequences: &Sequences,
    order: Option<u64>,
    solver: &Solver,
) -> Result<Vec<Report>> {
    note_null(sequences, solver);
    let is_ring = is_one_ring(sequences);
    let mut seen = Vec::new();
    // The patterns by the letters that a ring goes on with when they are counted.
    let mut by_overhang = BTreeMap::<_, Vec<_>>::new();
    let mut graphs = BTreeMap::new();
    for item in &selection.items {
        let patterns = selection.patterns(std::slice::from_ref(item), solver)?.0;
        let length = WordGraph::length_of(&patterns[0]);
        let usual = length.as_ref().map_or(0, |length| length - 2);
        let order = order.map_or(usual, |order| order.try_into().unwrap_or(usize::MAX));
        if let Ok(length) = length {
            let graph = || {
                WordGraph::new(
                    &unrolled(sequences, order.min(LONGEST_WORD)),
                    order,
                    is_ring,
                    solver.quota(),
                )
            };
            graphs
                .entry(order)
                .or_insert_with(|| graph().map_err(|error| error.advise("give a lower ⟦order⟧")));
            by_overhang
                .entry(if is_ring { length - 1 } else { order.min(length) })
                .or_default()
                .push(seen.len());
        }
        seen.push(Seen { item, patterns, order, observed: length.map(|_| 0) });
    }
    for (overhang, members) in by_overhang {
        let sets = Vec::from_iter(members.iter().map(|&member| seen[member].patterns.clone()));
        let counts = observed_in(
            &sets,
            selection.scheme,
            &[unrolled(sequences, overhang).pieces().collect()],
            solver.quota(),
        );
        members
            .into_iter()
            .zip(counts)
            .for_each(|(member, counts)| seen[member].observed = counts.map(|counts| counts[0]));
    }

    let lot = selection.sharing.lot(solver);
    share_out_walks(&seen, &graphs, &lot, solver);
    let tests = selection.items.len();
    let answer = |seen: &Seen, _| {
        let observed = seen.observed.clone()?;
        let graph = graphs[&seen.order].as_ref().map_err(Error::clone)?;
        let verdict = graph.test(&seen.patterns, observed, solver)?;
        let adjusted = two_sided(&verdict.tails[0], &verdict.tails[1], tests);
        let names = match verdict.are_tails_exact {
            true => ["p_over", "p_under", "p_adjusted"],
            false => ["p_over_estimate", "p_under_estimate", "p_adjusted_estimate"],
        };
        if !verdict.are_tails_exact {
            solver.warn("results that end in '_estimate' are approximations with no guarantee, from a law with about the right mean and variance");
        }
        let row = seen.item.row().field("order", seen.order).field("observed", observed);
        let row = row.with_result(
            if verdict.is_mean_exact { "expected" } else { "expected_estimate" },
            verdict.expected,
        );
        Ok(row.with_results(&names, verdict.tails.into_iter().chain(adjusted)))
    };
    let mut rows = batch::rows((&seen, &lot), solver, |seen| seen.item.row(), answer)?;
    add_q_values(rows.iter_mut().map(|row| (row, 1)), tests, None);
    rows.iter_mut().for_each(add_signed_score);
    Ok(rows)
}
