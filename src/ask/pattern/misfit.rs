//! Signs that the text model of a scan does not describe its records.

use super::selection::{Item, Selection};
use crate::analysis::enrichment::gc_dispersion;
use crate::analysis::pattern::observed_in;
use crate::engine::Solver;
use crate::error::quoted;
use crate::report::Report;
use crate::text::{Piece, Sequences};

/// With fewer records, neither sign means much, and `enrich` would not help.
const FEWEST_RECORDS: usize = 20;
/// Markov models of DNA keep the variance of GC counts well below this multiple of that of independent
/// letters, and so does chance among twenty records.
const MOST_DISPERSION: f64 = 3.0;
/// A row is looked into if its adjusted p-value is below this, and it is among so many of the least.
const LEVEL: f64 = 0.05;
const MOST_EXAMINED: usize = 5;
/// A few records are one in so many.
const ONE_IN: usize = 50;
/// They hold the matches if they have half of the excess, and that is this many times their due and
/// this many matches.
const LEAST_EXCESS: f64 = 10.0;

const ADVICE: &str = "`enrich` counts each record once, and compares with real controls";

/// How few records hold most of an item's excess of matches, if so few do.
fn holders(
    item: &Item,
    expected: f64,
    selection: &Selection,
    texts: &[Vec<Piece>],
    solver: &Solver,
) -> Option<usize> {
    let (patterns, _) = selection.patterns(std::slice::from_ref(item), solver).ok()?;
    let longest = texts.iter().flatten().map(|piece| piece.length()).max()?;
    let patterns = Vec::from_iter(patterns.iter().map(|pattern| pattern.within(longest)));
    let counts = observed_in(&[patterns], selection.scheme, texts, solver.quota()).pop()?.ok()?;
    let length =
        |pieces: &Vec<Piece>| pieces.iter().map(|piece| piece.length() as f64).sum::<f64>();
    let rate = expected / texts.iter().map(length).sum::<f64>();
    let mut excesses = Vec::from_iter(
        counts
            .iter()
            .zip(texts)
            .map(|(&count, pieces)| (count as f64 - rate * length(pieces), rate * length(pieces))),
    );
    let total: f64 = excesses.iter().map(|(excess, _)| excess).sum();
    excesses.retain(|(excess, due)| *excess >= LEAST_EXCESS * due.max(1.0));
    excesses.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut held = 0.0;
    let few = excesses.iter().take(texts.len().div_ceil(ONE_IN));
    few.map(|(excess, _)| excess)
        .position(|excess| {
            held += excess;
            2.0 * held >= total
        })
        .map(|last| last + 1)
}

/// Points to `enrich` if a few records hold most of an excess, or records differ too much. `rows` has
/// one for each item.
pub fn note_misfit(selection: &Selection, sequences: &Sequences, rows: &[Report], solver: &Solver) {
    if sequences.records().len() < FEWEST_RECORDS {
        return;
    }
    if let Some(ratio) = gc_dispersion(sequences).filter(|ratio| *ratio > MOST_DISPERSION) {
        solver.warn(format!("the records differ in GC content more than one text model allows ({ratio:.0} times the variance of independent letters), so p-values can be far too small; {ADVICE}"));
    }
    let excess = |(item, row): (usize, &Report)| {
        let [adjusted, over, expected] = ["p_adjusted", "p_over", "expected"]
            .map(|name| row.result(name).and_then(|number| number.to_f64()));
        (adjusted? < LEVEL && over? < LEVEL).then_some((over?, item, expected?))
    };
    let mut called = Vec::from_iter(rows.iter().enumerate().filter_map(excess));
    called.sort_by(|a, b| a.0.total_cmp(&b.0));
    let texts = if called.is_empty() {
        return;
    } else {
        Vec::from_iter(sequences.records().map(|(_, pieces)| pieces))
    };
    let solver_aside = solver.detached(solver.arithmetic());
    for &(_, item, expected) in called.iter().take(MOST_EXAMINED) {
        let item = &selection.items[item];
        if let Some(count) = holders(item, expected, selection, &texts, &solver_aside) {
            return solver.warn(format!(
                "{count} of {} records hold most of the excess of {}, as a repeat would; {ADVICE}",
                texts.len(),
                quoted(item.name())
            ));
        }
    }
}
