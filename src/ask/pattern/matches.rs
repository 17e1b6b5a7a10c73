//! The matches of a scan, one by one.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::batch;
use super::selection::{Item, Selection};
use crate::algebra::{BigRational, Number};
use crate::analysis::pattern::{Finder, Pattern};
use crate::engine::Solver;
use crate::error::Result;
use crate::parallel;
use crate::report::{Field, Report};
use crate::text::Sequences;

/// The bytes of a match's row.
const ROW_BYTES: f64 = 1500.0;

struct Match {
    record: usize,
    /// From 0.
    start: u64,
    is_reverse: bool,
    /// As its own strand has it.
    word: Vec<usize>,
}

fn found(patterns: &[Pattern], sequences: &Sequences, solver: &Solver) -> Result<Vec<Match>> {
    let (mut all, partners) = (Vec::new(), sequences.alphabet().complements().unwrap_or_default());
    // The other strand comes first, if there is one.
    for (pattern, is_reverse) in patterns.iter().rev().zip([false, true]) {
        let finder = Finder::new(pattern, solver.quota())?;
        for (record, (_, pieces)) in sequences.records().enumerate() {
            for piece in pieces {
                finder.find(piece, &mut |start, letters| {
                    let letters = letters.iter().map(|&letter| usize::from(letter));
                    let word = if is_reverse {
                        letters.rev().map(|own| partners[own]).collect()
                    } else {
                        letters.collect()
                    };
                    all.push(Match { record, start: piece.offset() + start, is_reverse, word });
                    (solver
                        .quota()
                        .check_memory("the list of matches", ROW_BYTES * all.len() as f64))
                    .map_err(|error| error.advise("take a stricter threshold"))
                })?;
            }
        }
    }
    all.sort_by_key(|own| (own.record, own.start, own.word.len(), own.is_reverse));
    Ok(all)
}

fn rows(
    item: &Item,
    selection: &Selection,
    sequences: &Sequences,
    solver: &Solver,
) -> Result<Vec<Report>> {
    let all = found(&selection.patterns(std::slice::from_ref(item), solver)?.0, sequences, solver)?;
    let matrix = item.scored().map(|scored| scored.ready().map(|own| &own.0)).transpose()?;
    let score = |own: &Match| matrix?.score_of(own.word.iter().copied());
    let mut scores: Vec<BigRational> = all.iter().filter_map(score).collect();
    scores.sort();
    scores.dedup();
    let progress = solver.quota().task("p-values of scores", scores.len() as f64);
    let chance = |score: BigRational| {
        progress.advance(1.0)?;
        let chance = matrix.map(|own| own.p_value(&score, &selection.model, solver)).transpose()?;
        Ok((score, chance))
    };
    let chances: BTreeMap<_, _> =
        parallel::map(true, scores, &chance).into_iter().collect::<Result<_>>()?;
    let (names, letters) =
        (Vec::from_iter(sequences.records().map(|own| own.0)), sequences.alphabet().letters());
    let row = |own: &Match| {
        let row = (Report::default().field("name", item.name()).field("record", names[own.record]))
            .field("start", own.start + 1)
            .field("end", own.start + own.word.len() as u64)
            .field("strand", if own.is_reverse { "-" } else { "+" })
            .field("word", own.word.iter().map(|&letter| letters[letter]).collect::<String>());
        let numbers = score(own).and_then(|score| Some([chances[&score].clone()?, score.into()]));
        numbers
            .into_iter()
            .fold(row, |row, [p, score]| row.with_result("score", score).with_result("p_value", p))
    };
    Ok(all.iter().map(row).collect())
}

/// BED with six columns, whose score is -10 log10 of the p-value, and for a matrix two more.
fn bed(rows: &[Report]) -> String {
    let mut text = String::new();
    for row in rows {
        let (Some(Field::Integer(start)), Some(record)) = (row.fact("start"), row.fact("record"))
        else {
            continue;
        };
        let [end, name, strand] = ["end", "name", "strand"].map(|key| {
            row.fact(key)
                .map(Field::to_string)
                .unwrap_or_default()
                .replace(char::is_whitespace, "_")
        });
        let log = row.result("p_value").and_then(|p| p.estimate(53)).map_or(0.0, |p| p.log2());
        let weight = (-10.0 * log * std::f64::consts::LOG10_2).round().clamp(0.0, 1000.0) as u32;
        _ = write!(text, "{record}\t{}\t{end}\t{name}\t{weight}\t{strand}", start - 1);
        let figure = |number: &Number| {
            (1..=10)
                .rev()
                .find_map(|digits| number.decimal(digits))
                .map_or(".".to_owned(), |own| own.to_string())
        };
        text.extend(row.results.iter().map(|result| format!("\t{}", figure(&result.1))));
        text.push('\n');
    }
    text
}

pub fn report(
    facts: Report,
    selection: &Selection,
    sequences: &Sequences,
    as_bed: bool,
    solver: &Solver,
) -> Result<Report> {
    let answer = |item: &Item, _| {
        Ok(Report { rows: rows(item, selection, sequences, solver)?, ..Report::default() })
    };
    let parts =
        batch::rows((&selection.items, &selection.sharing.lot(solver)), solver, Item::row, answer)?;
    let rows: Vec<_> = parts
        .into_iter()
        .flat_map(|part| if part.fields.is_empty() { part.rows } else { vec![part] })
        .collect();
    let count = rows.iter().filter(|row| row.fact("start").is_some()).count();
    Ok(Report { file: as_bed.then(|| bed(&rows)), rows, ..facts.field("matches", count) })
}
