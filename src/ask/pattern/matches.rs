//! The matches of a scan, one by one.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::batch;
use super::selection::{Item, Selection};
use crate::algebra::{BigRational, Number};
use crate::analysis::pattern::{Finder, Pattern, can_cross, crossings};
use crate::ask::context::{PART_ROWS, Sink};
use crate::engine::Solver;
use crate::error::{Error, Result, quoted};
use crate::parallel;
use crate::report::{Field, Report};
use crate::text::{Piece, Sequences};

/// The bytes of a match's row.
const ROW_BYTES: f64 = 1500.0;
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Rows,
    Bed,
    Bed6,
}

/// How the matches are listed.
pub struct Listing {
    pub form: Form,
    /// Whether the names of records say where in a genome they lie.
    pub is_in_genome: bool,
    pub sink: Option<Sink>,
}

struct Match {
    record: usize,
    /// From 0.
    start: u64,
    is_reverse: bool,
    /// As its own strand has it.
    word: Vec<usize>,
}

/// Where a record lies.
struct Frame<'a> {
    name: &'a str,
    /// The place of its first letter, or on the minus strand that after its first.
    origin: i64,
    is_reverse: bool,
}

impl<'a> Frame<'a> {
    /// Of a name such as `chr1:100-300` or `peak::chr1:100-300(-)`. Its length shows whether the start
    /// counts from 0, as in bedtools, or from 1, as in samtools.
    fn in_genome(name: &'a str, length: u64) -> Option<Self> {
        let bare = ["(-)", "(+)", "(.)", "()"]
            .iter()
            .find_map(|strand| name.strip_suffix(strand))
            .unwrap_or(name);
        let (chromosome, ends) = bare.rsplit("::").next()?.rsplit_once(':')?;
        let (start, end) = ends.rsplit_once('-')?;
        let end: i64 = end.parse().ok()?;
        let first = end.checked_sub(length.try_into().ok()?)?;
        let is_reverse = name.ends_with("(-)");
        let origin = if is_reverse { end } else { first };
        [first, first + 1].contains(&start.parse().ok()?).then_some(Self {
            name: chromosome,
            origin,
            is_reverse,
        })
    }
}

/// One item, ready to be searched for.
struct Search<'a> {
    item: &'a Item,
    /// With whether each is for the other strand.
    finders: Vec<(Finder<'a>, bool)>,
    crosses: bool,
}

impl<'a> Search<'a> {
    fn new(item: &'a Item, selection: &Selection, solver: &'a Solver) -> Result<Self> {
        let (patterns, _) = selection.patterns(std::slice::from_ref(item), solver)?;
        // The other strand comes first, if there is one.
        let finder = |(pattern, is_reverse): (&Pattern, bool)| {
            Ok((Finder::new(pattern, solver.quota())?, is_reverse))
        };
        let finders =
            patterns.iter().rev().zip([false, true]).map(finder).collect::<Result<_>>()?;
        Ok(Self { item, finders, crosses: can_cross(&patterns, selection.scheme) })
    }

    /// Calls `found` with each match, in the order of records and starts.
    fn each(
        &self,
        sequences: &Sequences,
        found: &mut dyn FnMut(Match) -> Result<()>,
    ) -> Result<()> {
        let partners = sequences.alphabet().complements().unwrap_or_default();
        let origins = BTreeMap::from_iter(sequences.origins().into_iter().filter(|_| self.crosses));
        for (record, (_, pieces)) in sequences.records().enumerate() {
            for piece in pieces {
                let origin = origins.get(&record).filter(|[before, _]| before.is(piece));
                for (start, length, is_reverse) in self.places(piece, origin)? {
                    let end = start + u64::from(length);
                    let beyond = origin
                        .iter()
                        .flat_map(|[_, after]| after.part(0..end.saturating_sub(piece.length())));
                    let mut word =
                        Vec::from_iter(piece.part(start..end.min(piece.length())).chain(beyond));
                    if is_reverse {
                        word = word.iter().rev().map(|&letter| partners[letter]).collect();
                    }
                    found(Match { record, start: piece.offset() + start, is_reverse, word })?;
                }
            }
        }
        Ok(())
    }

    /// The start, the length and the strand of each match that begins in a piece.
    fn places(&self, piece: Piece, origin: Option<&[Piece; 2]>) -> Result<Vec<(u64, u32, bool)>> {
        let mut places = Vec::new();
        for (finder, is_reverse) in &self.finders {
            finder.find(piece, &mut |start, letters| {
                places.push((start, letters.len() as u32, *is_reverse));
                Ok(())
            })?;
            for crossing in
                origin.map(|origin| crossings(finder, *origin)).transpose()?.unwrap_or_default()
            {
                places.push((
                    piece.length() - crossing.before,
                    crossing.letters.len() as u32,
                    *is_reverse,
                ));
            }
        }
        places.sort_unstable();
        Ok(places)
    }

    fn count(&self, sequences: &Sequences) -> Result<usize> {
        let mut count = 0;
        self.each(sequences, &mut |_| {
            count += 1;
            Ok(())
        })?;
        Ok(count)
    }
}

/// Makes rows of matches.
struct Rows<'a> {
    selection: &'a Selection,
    sequences: &'a Sequences,
    frames: Vec<Frame<'a>>,
    solver: &'a Solver,
}

impl Rows<'_> {
    /// `chances` has the p-values of the scores that have occurred.
    fn of(
        &self,
        item: &Item,
        matches: &[Match],
        chances: &mut BTreeMap<BigRational, Number>,
    ) -> Result<Vec<Report>> {
        let matrix =
            item.scored().map(|scored| scored.ready().map(|(matrix, _)| matrix)).transpose()?;
        let scores = Vec::from_iter(
            matches.iter().map(|found| matrix?.score_of(found.word.iter().copied())),
        );
        let mut new = Vec::from_iter(
            scores.iter().flatten().filter(|score| !chances.contains_key(score)).cloned(),
        );
        new.sort();
        new.dedup();
        if let Some(matrix) = matrix {
            let found = matrix.p_values(&new, &self.selection.site_model, self.solver)?;
            chances.extend(new.into_iter().zip(found));
        }
        let letters = self.sequences.alphabet().letters();
        let row = |(found, score): (&Match, Option<BigRational>)| {
            let frame = &self.frames[found.record];
            let length = found.word.len() as i64;
            let start = frame.origin
                + if frame.is_reverse {
                    -(found.start as i64) - length
                } else {
                    found.start as i64
                };
            let mut row = Report::default()
                .field("name", item.name())
                .field("record", frame.name)
                .field("start", start + 1)
                .field("end", start + length)
                .field("strand", if found.is_reverse != frame.is_reverse { "-" } else { "+" })
                .field(
                    "word",
                    found.word.iter().map(|&letter| letters[letter]).collect::<String>(),
                );
            if let Some(score) = score {
                let chance = chances[&score].clone();
                row = row.with_result("score", score.into()).with_result("p_value", chance);
            }
            item.with_pattern(row)
        };
        Ok(matches.iter().zip(scores).map(row).collect())
    }

    /// Hands over the rows of an item, a part at a time.
    fn in_parts(
        &self,
        search: &Search,
        take: &mut dyn FnMut(Vec<Report>) -> Result<()>,
    ) -> Result<()> {
        let mut chances = BTreeMap::new();
        let mut part = Vec::new();
        search.each(self.sequences, &mut |found| {
            part.push(found);
            if part.len() < PART_ROWS {
                return Ok(());
            }
            take(self.of(search.item, &std::mem::take(&mut part), &mut chances)?)
        })?;
        take(self.of(search.item, &part, &mut chances)?)
    }
}

/// BED, whose score is -10 log10 of the p-value. With `has_numbers`, a matrix has its score and its
/// p-value in two more columns.
fn bed(rows: &[Report], has_numbers: bool) -> String {
    const MOST_DIGITS: u32 = 10;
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
            (1..=MOST_DIGITS)
                .rev()
                .find_map(|digits| number.decimal(digits))
                .map_or(".".to_owned(), |decimal| decimal.to_string())
        };
        text.extend(
            row.results
                .iter()
                .filter(|_| has_numbers)
                .map(|(_, number)| format!("\t{}", figure(number))),
        );
        text.push('\n');
    }
    text
}

impl Listing {
    fn frames<'a>(&self, sequences: &'a Sequences) -> Result<Vec<Frame<'a>>> {
        let frame = |((name, _), length): ((&'a str, _), u64)| {
            match self.is_in_genome {
            true => Frame::in_genome(name, length).ok_or_else(|| {
                Error::input(format!("⟦genome-coordinates⟧ needs names like chr1:100-300 that fit their records, but {} has {length} letters", quoted(name)))
            }),
            false => Ok(Frame { name, origin: 0, is_reverse: false }),
        }
        };
        sequences.records().zip(sequences.record_lengths()).map(frame).collect()
    }

    fn part(&self, rows: Vec<Report>, facts: &Report) -> Report {
        Report {
            file: (self.form != Form::Rows).then(|| bed(&rows, self.form == Form::Bed)),
            rows,
            ..facts.clone()
        }
    }

    pub fn report(
        &self,
        facts: Report,
        selection: &Selection,
        sequences: &Sequences,
        solver: &Solver,
    ) -> Result<Report> {
        let rows = Rows { selection, sequences, frames: self.frames(sequences)?, solver };
        let lot = selection.sharing.lot(solver);
        let progress = solver.quota().task("finding matches", selection.items.len() as f64);
        let counted = |(index, item)| {
            progress.advance(1.0)?;
            let search = lot
                .is_due(index)
                .then(|| Search::new(item, selection, solver))
                .ok_or(Error::Cancelled)??;
            search.count(sequences).map(|count| (search, count))
        };
        let searches = parallel::map(true, selection.items.iter().enumerate().collect(), &counted);
        drop(progress);
        let count: usize = searches.iter().flatten().map(|(_, count)| count).sum();

        if let Some(sink) = self.sink.as_ref().filter(|_| count > PART_ROWS) {
            let facts = facts.field("matches", count);
            let mut refused = Vec::new();
            // One row of each kind sets the columns of a table.
            let mut columns = Vec::new();
            for (item, search) in selection.items.iter().zip(&searches) {
                match search {
                    Ok((_, 0)) => {}
                    Ok((search, _))
                        if columns
                            .iter()
                            .all(|(is_matrix, _)| *is_matrix != item.scored().is_some()) =>
                    {
                        columns.push((item.scored().is_some(), first_row(&rows, search)?));
                    }
                    Ok(_) => {}
                    Err(error) => refused.push(item.row().field("refused", error)),
                }
            }
            solver.quota().check()?;
            let samples =
                columns.into_iter().flat_map(|(_, row)| row).chain(refused.first().cloned());
            sink.begin(&self.part(samples.collect(), &facts), solver.arithmetic())?;
            for (search, _) in searches.iter().flatten() {
                rows.in_parts(search, &mut |part| sink.take(&self.part(part, &Report::default())))?;
            }
            return Ok(self.part(refused, &facts));
        }

        let is_affordable = solver
            .quota()
            .check_memory(format_args!("a list of {count} matches"), ROW_BYTES * count as f64);
        is_affordable.map_err(|error| error.advise("take fewer or rarer patterns, or the command line, which writes matches as they are found"))?;
        let answer = |(_, search): &(&Item, Result<(Search, usize)>), _| {
            let mut all = Vec::new();
            rows.in_parts(&search.as_ref().map_err(Error::clone)?.0, &mut |part| {
                all.extend(part);
                Ok(())
            })?;
            Ok(Report { rows: all, ..Report::default() })
        };
        let searches = Vec::from_iter(selection.items.iter().zip(searches));
        let parts = batch::rows((&searches, &lot), solver, |(item, _)| item.row(), answer)?;
        let rows = Vec::from_iter(
            parts
                .into_iter()
                .flat_map(|part| if part.fields.is_empty() { part.rows } else { vec![part] }),
        );
        let count = rows.iter().filter(|row| row.fact("start").is_some()).count();
        Ok(self.part(rows, &facts.field("matches", count)))
    }
}

fn first_row(rows: &Rows, search: &Search) -> Result<Vec<Report>> {
    let mut first = None;
    search.each(rows.sequences, &mut |found| {
        first.get_or_insert(found);
        Ok(())
    })?;
    rows.of(search.item, first.as_slice(), &mut BTreeMap::new())
}
