//! The rows of `scan`: each pattern's matches in each text, against those in random ones.
//!
//! Texts that are cut alike and have the same count have the same numbers. Those are computed and kept
//! once, so millions of reads take little time and memory.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::batch::{self, Round};
use super::misfit::note_misfit;
use super::multiple::{add_q_values, add_signed_score, two_sided};
use super::selection::Selection;
use crate::analysis::pattern::{
    Null, Pattern, Significance, can_cross, count_crossings, dense_chain, observed_in,
};
use crate::ask::context::{PART_ROWS, Sink};
use crate::ask::share::Lot;
use crate::engine::Solver;
use crate::error::{Error, Result};
use crate::parallel;
use crate::report::Report;
use crate::text::{DenseChain, Piece, Sequences};

/// The bytes of a row, and those of a count that waits for its row.
const ROW_BYTES: f64 = 2000.0;
const COUNT_BYTES: f64 = 16.0;

/// Some things, sorted into classes of equal ones.
#[derive(Default)]
struct Classes {
    of_member: Vec<u32>,
    /// The first member of each class, and how many it has.
    firsts: Vec<usize>,
    sizes: Vec<usize>,
}

impl Classes {
    fn new<K: Eq + Hash>(keys: impl Iterator<Item = K>) -> Self {
        let mut numbers = FxHashMap::default();
        let mut classes = Self::default();
        for (member, key) in keys.enumerate() {
            let class = *numbers.entry(key).or_insert_with(|| {
                classes.firsts.push(member);
                classes.sizes.push(0);
                classes.firsts.len() - 1
            });
            classes.sizes[class] += 1;
            classes.of_member.push(class as u32);
        }
        classes
    }
}

/// What decides the columns that a row has in a table.
fn columns(row: &Report) -> Vec<(&str, bool, bool)> {
    let facts = row.fields.iter().map(|(key, _)| (key.as_str(), false, false));
    let results = row
        .results
        .iter()
        .map(|(name, number)| (name.as_str(), number.exact().is_some(), number.bounds().is_some()));
    facts.chain(results).collect()
}

/// A pattern with its matches.
struct Seen {
    row: Report,
    outcome: Result<Matches>,
}

struct Matches {
    patterns: Vec<Pattern>,
    /// The texts that have the same pieces and the same count, and the count of each class.
    classes: Classes,
    counts: Vec<u64>,
}

/// Patterns and the texts that they are tested in.
pub struct Tests<'a> {
    selection: &'a Selection,
    sequences: &'a Sequences,
    /// The names of the texts, if those are the records.
    names: Option<Vec<&'a str>>,
    texts: Vec<Vec<Piece<'a>>>,
    /// The circular records, and the pieces on both sides of their origins.
    rings: Vec<usize>,
    origins: Vec<[Piece<'a>; 2]>,
    /// The table of the model, which all patterns share.
    chain: Option<DenseChain>,
}

impl<'a> Tests<'a> {
    pub fn new(selection: &'a Selection, sequences: &'a Sequences, per_record: bool) -> Self {
        let (rings, origins) = sequences.origins().into_iter().unzip();
        let (names, texts) = match per_record {
            true => sequences.records().unzip(),
            false => (Vec::new(), vec![sequences.pieces().collect()]),
        };
        let names = per_record.then_some(names);
        let chain = dense_chain(&selection.model);
        Self { selection, sequences, names, texts, rings, origins, chain }
    }

    fn count(&self) -> usize {
        self.selection.items.len() * self.texts.len()
    }

    /// The classes of texts that have the same null. Each ring has one of its own, and so has each text if
    /// other workers compute some rows.
    fn shapes(&self, lot: &Lot) -> Classes {
        let shape = |(text, pieces): (usize, &Vec<Piece>)| {
            let outline =
                |piece: &Piece| (piece.length(), piece.opens_record(), piece.closes_record());
            let is_alone = lot.is_shared() || self.rings.binary_search(&text).is_ok();
            (is_alone.then_some(text), Vec::from_iter(pieces.iter().map(outline)))
        };
        Classes::new(self.texts.iter().enumerate().map(shape))
    }

    /// Adds the matches across the origins of rings to the counts of the texts.
    fn add_crossings(
        &self,
        patterns: &[Pattern],
        counts: &mut [u64],
        solver: &Solver,
    ) -> Result<()> {
        let scheme = self.selection.scheme;
        if self.origins.is_empty() {
            return Ok(());
        } else if !can_cross(patterns, scheme) {
            solver.warn("a circular record is read as linear for a pattern with an anchor or no greatest length, and unless ⟦scheme⟧ is overlapping or per-pattern");
            return Ok(());
        }
        solver.warn("matches across the origin of a circular record count; its null is a linear text with as many places for the shortest match");
        let crossings = count_crossings(patterns, scheme, &self.origins, solver.quota())?;
        for (&record, count) in self.rings.iter().zip(crossings) {
            counts[if self.names.is_some() { record } else { 0 }] += count;
        }
        Ok(())
    }

    fn observe(&self, lot: &Lot, solver: &Solver) -> Vec<Seen> {
        let selection = self.selection;
        let longest = self.sequences.pieces().map(Piece::length).max().unwrap_or(0);
        let progress = solver.quota().task("thresholds", selection.items.len() as f64);
        let items = selection.items.chunks(1).enumerate().collect();
        let resolved = parallel::map(true, items, &|(index, item)| {
            progress.advance(1.0)?;
            if !lot.is_due(index) {
                return Err(Error::Cancelled);
            }
            let (patterns, threshold) = selection.patterns(item, solver)?;
            Ok((Vec::from_iter(patterns.iter().map(|pattern| pattern.within(longest))), threshold))
        });
        drop(progress);
        let sets = Vec::from_iter(
            resolved.iter().map(|set| set.as_ref().map_or(Vec::new(), |set| set.0.clone())),
        );
        let counts = observed_in(&sets, selection.scheme, &self.texts, solver.quota());
        let shapes = self.shapes(lot);
        let matches = |patterns: Vec<Pattern>, mut counts: Vec<u64>| {
            self.add_crossings(&patterns, &mut counts, solver)?;
            let classes = Classes::new(shapes.of_member.iter().zip(&counts));
            let counts = classes.firsts.iter().map(|&text| counts[text]).collect();
            Ok(Matches { patterns, classes, counts })
        };
        let mut seen = Vec::new();
        for ((item, resolved), counts) in selection.items.iter().zip(resolved).zip(counts) {
            let row = resolved.iter().fold(item.row(), |row, set| row.with_facts(&set.1));
            seen.push(Seen {
                row,
                outcome: resolved.and_then(|(patterns, _)| matches(patterns, counts?)),
            });
        }
        seen
    }

    /// A report with a row for each class of a pattern's texts. They lack the name of a record.
    fn test(&self, seen: &Seen, round: Round, solver: &Solver) -> Result<Report> {
        let Matches { patterns, classes, counts } = seen.outcome.as_ref().map_err(Error::clone)?;
        let Selection { scheme, model, .. } = self.selection;
        let effort = round.effort(model, self.sequences.length(), solver);
        let origins = if can_cross(patterns, *scheme) { &self.origins[..] } else { &[] };
        let mut null = Null::new(patterns, *scheme, model, effort)
            .across(origins)
            .with_chain(self.chain.as_ref());
        let texts = Vec::from_iter(classes.firsts.iter().map(|&text| self.texts[text].clone()));
        let mut shared = null.test_together(&texts, counts, solver)?;
        let progress = solver.quota().task("records", texts.len() as f64);
        let adjust =
            |tested: &Significance| two_sided(&tested.p_over, &tested.p_under, self.count());
        let mut rows = Vec::new();
        for (class, (pieces, &count)) in texts.iter().zip(counts).enumerate() {
            let significance =
                shared.remove(&class).map_or_else(|| null.test(pieces, count, solver), Ok)?;
            let mut adjusted = adjust(&significance);
            let cause = null.cause().filter(|_| !significance.is_from_pole).cloned();
            // Bounds that decide the digits of a tail may lie on both sides of a boundary once they are multiplied.
            if let Some(finer) =
                adjusted.as_ref().filter(|_| cause.is_none()).and_then(|p| solver.finer_for(p))
            {
                let again =
                    null.test(pieces, count, &finer).ok().filter(|_| null.cause().is_none());
                adjusted = again.as_ref().and_then(adjust).or(adjusted);
            }
            let row = round
                .mark_bounds(seen.row.clone().field("observed", count), cause.as_ref(), solver)
                .with_result("expected", significance.expected)
                .with_result("p_over", significance.p_over)
                .with_result("p_under", significance.p_under);
            let mut row = adjusted.into_iter().fold(row, |row, p| row.with_result("p_adjusted", p));
            if let Some([over, under]) = significance.estimates {
                Round::note_estimate(solver);
                row =
                    row.with_result("p_over_estimate", over).with_result("p_under_estimate", under);
            }
            rows.push(row);
            progress.advance(1.0)?;
        }
        Ok(Report { rows, ..Report::default() })
    }

    /// The row of a class, as that of one of its texts.
    fn named(&self, row: &Report, text: usize) -> Report {
        let mut row = row.clone();
        if let Some(names) = &self.names {
            let place = row.fields.iter().position(|(key, _)| key == "observed").unwrap_or(0);
            row.fields.insert(place, ("record".to_owned(), names[text].into()));
        }
        row
    }

    /// The rows of all texts, from a pattern's report on their classes. A refusal is one row.
    fn spread<'b>(
        &'b self,
        seen: &'b Seen,
        tested: &'b Report,
    ) -> impl Iterator<Item = Report> + 'b {
        let class = |text: usize| {
            seen.outcome.as_ref().map_or(text, |matches| matches.classes.of_member[text] as usize)
        };
        let texts = (0..self.texts.len()).filter(|_| !tested.rows.is_empty());
        let rows = texts.map(move |text| self.named(&tested.rows[class(text)], text));
        rows.chain(tested.rows.is_empty().then(|| tested.clone()))
    }

    /// `facts` with the rows, unless there are so many that they go to the sink.
    pub fn report(&self, facts: &Report, sink: Option<&Sink>, solver: &Solver) -> Result<Report> {
        let tests = self.count();
        let sink = sink.filter(|_| self.names.is_some() && tests > PART_ROWS);
        let check = |bytes: f64| {
            let checked =
                solver.quota().check_memory(format_args!("a report of {tests} rows"), bytes);
            checked.map_err(|error| error.advise("take fewer patterns or records at a time"))
        };
        check(tests as f64 * if sink.is_some() { COUNT_BYTES } else { ROW_BYTES })?;
        let lot = self.selection.sharing.lot(solver);
        let seen = self.observe(&lot, solver);
        let all_matches = seen.iter().flat_map(|seen| &seen.outcome);
        check(ROW_BYTES * all_matches.map(|matches| matches.counts.len() as f64).sum::<f64>())?;

        let refused = |seen: &Seen| {
            let total = |matches: &Matches| -> u64 {
                matches
                    .counts
                    .iter()
                    .zip(&matches.classes.sizes)
                    .map(|(count, &size)| count * size as u64)
                    .sum()
            };
            seen.row.clone().optional("observed", seen.outcome.as_ref().ok().map(total))
        };
        let mut tested = batch::rows((&seen, &lot), solver, refused, |seen, round| {
            self.test(seen, round, solver)
        })?;
        let copies = seen.iter().zip(&mut tested).flat_map(|(seen, tested)| {
            let sizes = seen.outcome.iter().flat_map(|matches| &matches.classes.sizes);
            tested.rows.iter_mut().zip(sizes.copied().chain(std::iter::repeat(1)))
        });
        add_q_values(copies, tests, None);
        tested.iter_mut().flat_map(|tested| &mut tested.rows).for_each(add_signed_score);

        let mut rows =
            seen.iter().zip(&tested).flat_map(|(seen, tested)| self.spread(seen, tested));
        let Some(sink) = sink else {
            let rows = Vec::from_iter(rows);
            if self.names.is_none() {
                note_misfit(self.selection, self.sequences, &rows, solver);
            }
            return Ok(Report { rows, ..facts.clone() });
        };
        // One row of each kind sets the columns of a table.
        let distinct = Vec::from_iter(tested.iter().flat_map(|tested| {
            let refusal = tested.rows.is_empty().then_some(tested);
            tested.rows.iter().chain(refusal)
        }));
        let kinds = Classes::new(distinct.iter().map(|row| columns(row)));
        let samples = kinds.firsts.iter().map(|&row| self.named(distinct[row], 0));
        solver.quota().check()?;
        sink.begin(&Report { rows: samples.collect(), ..facts.clone() }, solver.arithmetic())?;
        loop {
            let part = Vec::from_iter(rows.by_ref().take(PART_ROWS));
            if part.is_empty() {
                return Ok(facts.clone());
            }
            sink.take(&Report { rows: part, ..Report::default() })?;
        }
    }
}
