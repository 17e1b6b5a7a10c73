//! The rows of a scan whose null keeps the counts of the shorter words.

use std::collections::BTreeMap;

use super::batch;
use super::multiple::{add_q_values, two_sided};
use super::selection::{Item, Selection};
use crate::analysis::pattern::{Pattern, WordGraph, observed_in};
use crate::engine::Solver;
use crate::error::{Error, Result};
use crate::report::Report;
use crate::text::Sequences;

/// A row for each word. Without an `order`, each word takes two less than its length.
pub fn rows(
    selection: &Selection,
    sequences: &Sequences,
    order: Option<u64>,
    solver: &Solver,
) -> Result<Vec<Report>> {
    let words: Vec<_> = selection
        .sets(true)
        .map(|item| Ok(selection.patterns(item, solver)?.0))
        .collect::<Result<_>>()?;
    let order_of = |word: &[Pattern]| {
        order.map_or_else(
            || WordGraph::order_for(&word[0]),
            |order| Ok(order.try_into().unwrap_or(usize::MAX)),
        )
    };
    let mut graphs = BTreeMap::new();
    for order in words.iter().flat_map(|word| order_of(word)) {
        graphs.entry(order).or_insert_with(|| WordGraph::new(sequences, order, solver.quota()));
    }
    if sequences.pieces().len() > 1 {
        solver.warn("the null keeps how the pieces begin and end, and the counts of words in all of them together, but not the length of each");
    }
    if !sequences.origins().is_empty() {
        solver.warn("⟦conditional⟧ reads a circular record as linear");
    }
    let counts =
        observed_in(&words, selection.scheme, &[sequences.pieces().collect()], solver.quota());
    let tests = selection.items.len();
    let answer = |((item, word), counts): &((&Item, &Vec<Pattern>), Result<Vec<u64>>), _| {
        let observed = counts.as_ref().map_err(Error::clone)?[0];
        let order = order_of(word)?;
        let found =
            graphs[&order].as_ref().map_err(Error::clone)?.test(&word[0], observed, solver)?;
        let adjusted = two_sided(&found.p_over, &found.p_under, tests);
        let numbers = [found.expected, found.p_over, found.p_under].into_iter().chain(adjusted);
        Ok(item
            .row()
            .field("order", order)
            .field("observed", observed)
            .with_results(&["expected", "p_over", "p_under", "p_adjusted"], numbers))
    };
    let seen = Vec::from_iter(selection.items.iter().zip(&words).zip(counts));
    let mut rows = batch::rows(
        (&seen, &selection.sharing.lot(solver)),
        solver,
        |((item, _), _)| item.row(),
        answer,
    )?;
    add_q_values(rows.iter_mut().map(|row| (row, 1)), tests, None);
    Ok(rows)
}
