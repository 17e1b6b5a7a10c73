//! Which column of a table has the patterns. Where neither headings nor content settle that, it is
//! a question for the user.

use super::listed::{ListedPattern, listed};
use crate::error::{Error, Result, quoted};
use crate::formats::table::{Line, Table, is_missing, plain, terms};

/// The bases, and IUPAC's codes for sets of them.
pub(super) const CODES: &str = "ACGTUMRWSYKVHDBN";
/// Headings that name patterns.
const HEADINGS: [&str; 12] = [
    "pattern",
    "word",
    "sequence",
    "seq",
    "consensus",
    "peptide",
    "kmer",
    "k-mer",
    "oligo",
    "primer",
    "regex",
    "iupac",
];
/// Headings of patterns that may as well stand above their names.
const LOOSE_HEADINGS: [&str; 2] = ["motif", "site"];
const NAME_HEADINGS: [&str; 5] = ["name", "id", "label", "accession", "enzyme"];
/// Headings of other things whose names can look like patterns.
const OTHER_HEADINGS: [&str; 7] = ["tf", "gene", "factor", "protein", "family", "symbol", "pam"];
/// Titles above a heading take at most so many lines.
const MOST_TITLES: usize = 5;

fn is_bases(cell: &str) -> bool {
    cell.len() >= 3 && cell.chars().all(|letter| "ACGTUacgtu".contains(letter))
}

fn is_codes(cell: &str) -> bool {
    cell.len() >= 3 && cell.chars().all(|letter| CODES.contains(letter.to_ascii_uppercase()))
}

/// Whether a cell has codes, perhaps with the marks of cuts, sets or repeats.
fn is_written_in_codes(cell: &str) -> bool {
    let is_mark = |sign: char| "^$[]{}()|,/*+?.".contains(sign) || sign.is_ascii_digit();
    may_be_pattern(cell) && is_codes(&cell.replace(is_mark, ""))
}

/// Whether a cell could be a pattern in some syntax. Identifiers have digits outside brackets.
fn may_be_pattern(cell: &str) -> bool {
    let mut outside = cell.split(['(', '{', '[']).enumerate().map(|(part, text)| {
        if part == 0 { text } else { text.rsplit([')', '}', ']']).next().unwrap_or("") }
    });
    !outside.any(|text| text.contains(|sign: char| sign.is_ascii_digit() || " _:".contains(sign)))
}

fn is_among(word: &str, words: &[&str]) -> bool {
    words.contains(&word)
        || word.strip_suffix('s').is_some_and(|singular| words.contains(&singular))
}

fn has_term(heading: &str, words: &[&str]) -> bool {
    terms(heading).iter().any(|term| words.contains(&term.as_str()))
}

/// How clearly a heading speaks of patterns.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Clue {
    None,
    /// As in `Motif length` or `recognition_seq_5to3`.
    Within,
    /// As in `Recognition sequence (5'-3')`.
    Last,
    Loose,
    Plain,
}

impl Clue {
    fn of(heading: &str) -> Self {
        let is_known = |word: &String| is_among(word, &HEADINGS) || is_among(word, &LOOSE_HEADINGS);
        let words = terms(heading.split('(').next().unwrap_or(heading));
        let is_word = heading.starts_with(char::is_alphabetic) && heading.matches('-').count() < 2;
        match plain(heading) {
            whole if is_word && is_among(&whole, &HEADINGS) => Self::Plain,
            whole if is_word && is_among(&whole, &LOOSE_HEADINGS) => Self::Loose,
            _ if words.last().is_some_and(is_known) => Self::Last,
            _ if words.iter().any(is_known) && !has_term(heading, &NAME_HEADINGS) => Self::Within,
            _ => Self::None,
        }
    }
}

/// Rows, perhaps under a heading.
struct Columns<'a> {
    heading: Option<Line<'a>>,
    rows: &'a [Line<'a>],
}

impl<'a> Columns<'a> {
    fn headings(&self) -> Vec<&'a str> {
        self.heading.map(Line::filled).unwrap_or_default()
    }

    /// Whether the cells of a column have a property. One in ten may be a slip.
    fn has(&self, column: usize, property: fn(&str) -> bool) -> bool {
        let count = self
            .rows
            .iter()
            .filter(|row| {
                row.filled().get(column).is_some_and(|cell| !cell.is_empty() && property(cell))
            })
            .count();
        10 * count >= 9 * self.rows.len()
    }

    /// The columns that may have the patterns, after all that headings and content tell.
    fn candidates(&self) -> Vec<usize> {
        let headings = self.headings();
        let width =
            self.heading.or(self.rows.first().copied()).map_or(0, |line| line.filled().len());
        let clue =
            |column: &usize| headings.get(*column).map_or(Clue::None, |heading| Clue::of(heading));
        let is_other = |column: usize| {
            headings.get(column).is_some_and(|heading| {
                has_term(heading, &NAME_HEADINGS) || has_term(heading, &OTHER_HEADINGS)
            })
        };
        let mut columns = Vec::from_iter((0..width).filter(|column| clue(column) > Clue::None));
        // No name has brackets or the mark of a cut.
        let has_syntax = |column: usize| {
            let is_marked = |row: &Line| {
                row.filled().get(column).is_some_and(|cell| cell.contains(['^', '[', '{']))
            };
            self.has(column, may_be_pattern) && self.rows.iter().any(is_marked)
        };
        if columns.iter().all(|column| clue(column) != Clue::Plain && !has_syntax(*column)) {
            // Codes under an unknown heading are a rival to a heading that is only loose.
            let is_rival = |column: &usize| {
                clue(column) == Clue::None && !is_other(*column) && self.has(*column, is_codes)
            };
            columns.extend((0..width).filter(is_rival));
        }
        let filters: [&dyn Fn(usize) -> bool; 3] = [
            &|column| self.has(column, may_be_pattern),
            &|column| clue(&column) == Clue::Plain,
            &|column| self.has(column, is_written_in_codes),
        ];
        for keeps in filters {
            if columns.iter().any(|&column| keeps(column)) {
                columns.retain(|&column| keeps(column));
            }
        }
        columns.sort_unstable();
        columns
    }

    /// Whether the first of two columns looks as much like patterns as the second does.
    fn may_have_names_last(&self) -> bool {
        let letters = |column: usize| -> usize {
            self.rows.iter().filter_map(|row| Some(row.filled().get(column)?.len())).sum()
        };
        let is_in_capitals = |cell: &str| is_codes(cell) && !cell.contains(char::is_lowercase);
        self.has(0, is_in_capitals)
            && !self.has(0, is_bases)
            && self.has(1, is_codes)
            && letters(0) > letters(1)
    }

    fn undecided(&self, candidates: &[usize], line: Line) -> Error {
        let headings = self.headings();
        let shown = |column: &usize| {
            headings
                .get(*column)
                .map_or_else(|| (column + 1).to_string(), |heading| quoted(heading))
        };
        let candidates = Vec::from_iter(candidates.iter().map(shown)).join(", ");
        line.error(format!(
            "the patterns may be in any of the columns {candidates}; choose one with ⟦column⟧"
        ))
    }

    fn read(&self, pattern: usize) -> Result<Vec<ListedPattern>> {
        let headings = self.headings();
        let width =
            self.heading.or(self.rows.first().copied()).map_or(0, |line| line.filled().len());
        let named = (0..headings.len())
            .find(|&column| column != pattern && has_term(headings[column], &NAME_HEADINGS));
        let name = named.or((0..width).find(|&column| column != pattern));
        if let Some(heading) = self.heading {
            heading.skip_columns(&headings, &[Some(pattern), name]);
            let is_row =
                |line: &Line| line.filled().get(pattern).is_some_and(|cell| is_bases(cell));
            for line in heading.table.comments().filter(|line| width > 1 && is_row(line)) {
                line.note(
                    "the line is passed over as a comment; a name that begins with # needs quotes",
                );
            }
        }
        let row = |&line: &Line| {
            let cells = line.filled();
            let fits = if line.table.separator == ' ' {
                cells.len() == width
            } else {
                cells.len() <= width
            };
            let text = cells.get(pattern).filter(|text| fits && !text.is_empty());
            let above = if self.heading.is_some() { "heading" } else { "first" };
            let text = text.ok_or_else(|| {
                line.error(format!("the line does not have the columns of the {above}"))
            })?;
            let name = name.and_then(|column| cells.get(column)).filter(|name| !name.is_empty());
            Ok(listed(name.unwrap_or(text), text, None, line))
        };
        let is_heading_again = |line: &&Line| {
            let is_again = line.filled() == headings;
            if is_again {
                line.note("the heading stands again, and is passed over");
            }
            is_again
        };
        self.rows.iter().filter(|line| !is_heading_again(line)).map(row).collect()
    }
}

/// Whether a line is a heading, above some rows.
fn is_heading(line: Line, rows: &[Line]) -> bool {
    let cells = line.filled();
    let has_name = cells.iter().any(|cell| has_term(cell, &NAME_HEADINGS));
    let speaks = |(column, cell): (usize, &&str)| match Clue::of(cell) {
        Clue::Plain | Clue::Loose => true,
        Clue::Last if has_name => cells.len() > 1,
        Clue::Last | Clue::Within => {
            cells.len() > 1
                && !rows.is_empty()
                && Columns { heading: None, rows }.has(column, is_codes)
        }
        Clue::None => false,
    };
    // SITE alone may be a peptide, and in `motif GATC` the word is a name.
    cells != ["SITE"]
        && !cells.iter().any(|cell| is_bases(cell))
        && cells.iter().enumerate().any(speaks)
}

fn unheaded(line: Line, is_named: bool) -> Result<ListedPattern> {
    match line.fields()[..] {
        [_] if is_named && line.cells.len() > 1 => Err(line.error("a name or a pattern is missing")),
        [text] | ["", text] => Ok(listed(text, text, None, line)),
        [name, _] if is_bases(name) || name.len() >= 6 && name.chars().all(|code| CODES.contains(code)) => Err(line.error(format!(
            "{} may be a name or a pattern; put each pattern on its own line, or add the heading name,pattern",
            quoted(name)
        ))),
        [name, text] => Ok(listed(name, text, None, line)),
        _ => Err(line.error("a line is a pattern, or a name and a pattern; begin any other with '#', or name the ⟦column⟧ of the patterns by its number")),
    }
}

/// A table with no heading that is known.
fn without_heading(lines: &[Line]) -> Result<Vec<ListedPattern>> {
    let Some((&first, rest)) = lines.split_first() else { return Ok(Vec::new()) };
    let columns = Columns { heading: None, rows: lines };
    let is_grid = first.fields().len() > 2
        && lines.iter().all(|line| line.filled().len() == first.filled().len());
    match columns.candidates()[..] {
        [column] if is_grid && columns.has(column, is_bases) => {
            first.note(format!(
                "column {} is taken to have the patterns, since only it has bases",
                column + 1
            ));
            return columns.read(column);
        }
        ref some @ [_, ..] if is_grid => return Err(columns.undecided(some, first)),
        _ => {}
    }
    let headed = Columns { heading: Some(first), rows: rest };
    if is_grid
        && !rest.is_empty()
        && let some @ [_, ..] = &headed.candidates()[..]
    {
        return Err(headed.undecided(some, first));
    }
    let is_named = lines.iter().any(|line| line.fields().len() > 1);
    let listed = lines.iter().map(|&line| unheaded(line, is_named)).collect::<Result<_>>()?;
    if first.filled().len() == 2 && columns.may_have_names_last() {
        return Err(columns.undecided(&[0, 1], first));
    }
    Ok(listed)
}

/// Notes a first pattern that is a word in lower case, and unlike the others.
fn note_possible_heading(all: &[ListedPattern], first: Line) {
    let [ListedPattern { text, .. }, rest @ ..] = all else { return };
    let is_word = text.chars().all(char::is_alphabetic) && text.contains(char::is_lowercase);
    let is_unlike = rest.iter().all(|entry| !entry.text.contains(char::is_lowercase))
        || !is_bases(text) && rest.iter().all(|entry| is_bases(&entry.text));
    if is_word && is_unlike && !rest.is_empty() {
        first.note(format!(
            "{} is read as a pattern; if it is a heading, name it with ⟦column⟧",
            quoted(text)
        ));
    }
}

/// The heading's line, if there is one, and the column that a user has named or numbered.
fn chosen(column: &str, lines: &[Line], known: Option<usize>) -> Result<(Option<usize>, usize)> {
    let named = |(index, line): (usize, &Line)| {
        Some((
            Some(index),
            line.filled().iter().position(|cell| cell.eq_ignore_ascii_case(column.trim()))?,
        ))
    };
    let top = lines.get(known.unwrap_or(0)).map(|line| line.filled()).unwrap_or_default();
    let numbered =
        column.parse::<usize>().ok().filter(|number| (1..=top.len()).contains(number)).map(
            |number| {
                let is_unlike = lines.len() > 1
                    && !is_codes(top[number - 1])
                    && Columns { heading: None, rows: &lines[1..] }.has(number - 1, is_codes);
                (known.or(is_unlike.then_some(0)), number - 1)
            },
        );
    let found = numbered.or_else(|| lines.iter().take(MOST_TITLES + 1).enumerate().find_map(named));
    found.ok_or_else(|| {
        Error::input(format!(
            "⟦column⟧ {} is neither a heading nor a number from 1 to {}; the first line has {}",
            quoted(column),
            top.len(),
            top.join(", ")
        ))
    })
}

/// The patterns of a table, from the column that is `wanted` or else the one that must be meant.
pub(super) fn columns(table: &Table, wanted: Option<&str>) -> Result<Vec<ListedPattern>> {
    let lines = Vec::from_iter(table.lines());
    // Titles may stand above a heading, but nothing that looks like a pattern.
    let is_title = |line: &&Line| line.words().len() > 1 && !line.words().into_iter().any(is_bases);
    let titles = lines.iter().take(MOST_TITLES).take_while(is_title).count();
    let known = (0..lines.len().min(titles + 1))
        .rev()
        .find(|&index| is_heading(lines[index], &lines[index + 1..]));
    let wanted = wanted
        .map(|column| chosen(column, &lines, known).map_err(|error| error.at(table.source.name())))
        .transpose()?;
    let top = wanted.map_or(known, |(top, _)| top);
    lines[..top.unwrap_or(0)].iter().try_for_each(|line| line.skip_title("a pattern"))?;
    let columns = Columns {
        heading: top.map(|top| lines[top]),
        rows: &lines[top.map_or(0, |top| top + 1)..],
    };
    let listed = match (wanted, columns.heading) {
        (Some((_, column)), _) => columns.read(column)?,
        (None, None) => without_heading(&lines)?,
        (None, Some(heading)) => match columns.candidates()[..] {
            [column] => columns.read(column)?,
            ref several => return Err(columns.undecided(several, heading)),
        },
    };
    if let Some(&first) = lines.first().filter(|_| top.is_none()) {
        note_possible_heading(&listed, first);
    }
    // In capitals, NAN is a pattern of IUPAC's codes.
    match listed.iter().find(|entry| {
        is_missing(&entry.text) && !entry.text.bytes().all(|b| b.is_ascii_uppercase())
    }) {
        Some(entry) => Err(entry
            .line
            .iter()
            .fold(Error::input(format!("{} is not a pattern", quoted(&entry.text))), Error::at)),
        None => Ok(listed),
    }
}
