//! Comments, the separator and quotes: from a file's text to its cells.

use super::{Record, is_figure};
use crate::error::{Error, Place, Result};
use crate::formats::Source;
use crate::formats::source::is_comment;

/// What stands for the separator in the text that `csv` gets.
const UNIT: char = '\u{1f}';
/// The most lines of one cell in quotes.
const MOST_LINES: usize = 20;

/// What begins a line of a format with entries, such as FASTA, MEME or TRANSFAC.
const TAGS: [&str; 7] = [">", "//", "MOTIF ", "XX", "P0 ", "PO ", "DE "];

/// What a kind of table needs of its dialect.
#[derive(Clone, Copy)]
pub(in crate::formats) struct Content {
    /// Where a line's comment begins.
    pub comment: fn(&str) -> Option<usize>,
    /// Whether commas and spaces within brackets belong to their cell, as in `x(2,4)`.
    pub brackets: bool,
}

impl Content {
    pub const NUMBERS: Self = Self { comment: hash_comment, brackets: false };
}

/// A `#` begins a comment at the start of a line or after a space, unless it numbers a name, as in
/// `#1,GATC` or `site #2,GATC`.
pub(in crate::formats) fn hash_comment(line: &str) -> Option<usize> {
    let is_name = |rest: &str| {
        rest[1..].starts_with(|c: char| c.is_ascii_digit()) && rest.contains([',', ';', '\t'])
    };
    let begins = |&at: &usize| {
        let (before, rest) = line.split_at(at);
        let is_apart = before.is_empty() || before.ends_with([' ', '\t']);
        is_apart && before.matches('"').count() % 2 == 0 && is_comment(rest) && !is_name(rest)
    };
    line.match_indices('#').map(|found| found.0).take(100).find(begins)
}

/// The line with [`UNIT`] for each separator, and whether it ends within quotes. A quote that does
/// not begin a cell is a letter like any other.
fn parted(line: &str, separator: char, content: Content) -> (String, bool) {
    let mut text = String::with_capacity(line.len());
    let mut in_quotes = false;
    let mut depth = 0usize;
    let mut was_quoted = false;
    for letter in line.chars().filter(|&letter| letter != UNIT) {
        let is_fresh = text.is_empty() || text.ends_with(UNIT);
        let parts = letter == separator || separator == ' ' && letter.is_whitespace();
        match letter {
            '"' if is_fresh || was_quoted => (in_quotes, was_quoted) = (!in_quotes, true),
            _ if in_quotes => {}
            _ if parts && depth == 0 => {
                text.extend((separator != ' ' || !is_fresh).then_some(UNIT));
                was_quoted = false;
                continue;
            }
            _ if is_fresh && letter.is_whitespace() => continue,
            '(' | '{' | '[' if content.brackets && matches!(separator, ',' | ' ') => depth += 1,
            ')' | '}' | ']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        was_quoted &= in_quotes || letter == '"';
        text.push(letter);
    }
    if separator == ' ' && text.ends_with(UNIT) {
        text.pop();
    }
    (text, in_quotes)
}

/// A tab between two cells of any line; else a semicolon, a bar or a comma that the last line or half of all
/// have; else white space.
fn separator(lines: &[&str], content: Content) -> char {
    let sample: Vec<_> = lines.iter().take(200).chain(lines.last()).collect();
    let has = |line: &str, separator| {
        // In `842,5 80` the comma is a decimal one.
        let words = || line.split_whitespace().filter(|word| word.contains(','));
        let is_decimal =
            |word: &str| is_figure(word) && word.matches(',').count() == 1 && !word.ends_with(',');
        let is_numbers = separator == ','
            && line.split_whitespace().filter(|word| is_figure(word)).nth(1).is_some();
        !(is_numbers && words().all(is_decimal))
            && parted(line, separator, content).0.contains(UNIT)
    };
    let is_usual = |&separator: &char| {
        let count = sample.iter().filter(|line| has(line, separator)).count();
        let is_possible = separator != '|' || !content.brackets;
        is_possible
            && (2 * count >= sample.len().max(1)
                || sample.last().is_some_and(|line| has(line, separator)))
    };
    // A line of MEME's or JASPAR's that names a motif says nothing about the rows.
    let is_tabbed = |line: &&&str| has(line.trim(), '\t') && !line.starts_with('>');
    let tab = sample.iter().any(is_tabbed).then_some('\t');
    // Under a heading with commas and no semicolon, one within a row of as many cells is just a letter.
    let cells = |line: &str, separator| {
        parted(line, separator, content).0.split(UNIT).map(str::to_owned).collect::<Vec<_>>()
    };
    let mut rows = sample.iter().skip_while(|line| !has(line, ',') && !has(line, ';'));
    let has_heading = rows.next().is_some_and(|heading| {
        let fits = |row: &&&str| {
            cells(row, ',').len() == cells(heading, ',').len()
                && !cells(row, ';').iter().any(|cell| is_figure(cell))
        };
        !has(heading, ';') && rows.all(fits)
    });
    // A tab within one cell of such a table is just a letter too.
    let has_commas = has_heading && is_usual(&',');
    let is_stray = has_commas
        && sample.iter().all(|line| has(line, ','))
        && sample.first().is_some_and(|first| !first.contains('\t') && !first.starts_with('>'));
    tab.filter(|_| !is_stray)
        .or(has_commas.then_some(','))
        .or([';', ',', '|', '\t'].into_iter().find(is_usual))
        .unwrap_or(' ')
}

fn is_markdown_rule(line: &str) -> bool {
    line.contains('|')
        && line.contains("--")
        && line.trim().chars().all(|sign| "|-:+ ".contains(sign))
}

fn trimmed(line: &str) -> &str {
    line.trim_matches(|c: char| c.is_whitespace() || ",;\"\u{feff}".contains(c))
}

/// The separator, and the lines that are not blank.
pub(super) fn records(source: &Source, content: Content) -> Result<(char, Vec<Record<'_>>)> {
    let cut = |(number, line): (usize, _)| {
        let line = str::trim_start_matches(line, ['\u{feff}', '\u{200b}']);
        let uncommented = (content.comment)(line).map_or(line, |at| line[..at].trim_end());
        // A spreadsheet may have put a comment in quotes, or into a later column.
        let is_alone = !trimmed(line).contains('"') && (content.comment)(trimmed(line)) == Some(0);
        match trimmed(uncommented).is_empty() || is_alone {
            true => (number, line, true),
            false => (number, uncommented, false),
        }
    };
    let mut lines: Vec<_> = (1..).zip(source.text().lines()).map(cut).collect();
    let mut declared = lines.first().and_then(|line| {
        let (key, rest) = line.1.trim_matches('"').split_at_checked(4)?;
        rest.chars().next().filter(|_| key.eq_ignore_ascii_case("sep="))
    });
    lines.drain(..usize::from(declared.is_some()));
    if lines.iter().any(|line| is_markdown_rule(line.1)) {
        lines.retain(|line| !is_markdown_rule(line.1));
        declared = declared.or(Some('|'));
    }
    let data: Vec<_> = lines.iter().filter(|line| !line.2).map(|line| line.1).collect();
    // Only a table has cells in quotes that span lines. Elsewhere a lone quote is part of a description.
    let is_table = !data.iter().any(|line| TAGS.iter().any(|tag| line.starts_with(tag)));
    let separator = declared.unwrap_or_else(|| separator(&data, content));

    let mut records = Vec::new();
    let mut text = String::new();
    let mut after_blank = false;
    let mut next = 0;
    while let Some(&(number, line, is_comment)) = lines.get(next) {
        next += 1;
        if trimmed(line).is_empty() {
            after_blank = true;
            continue;
        }
        let mut whole = line.to_owned();
        let first = next;
        let mut split = parted(line, separator, content);
        while split.1 && !is_comment && is_table && next < lines.len().min(first + MOST_LINES) {
            whole = whole + " " + lines[next].1;
            (split, next) = (parted(&whole, separator, content), next + 1);
        }
        if split.1 && !is_comment && is_table {
            return Err(Error::input("a quote is opened and not closed")
                .at(Place::new(source.name(), number)));
        }
        if lines[first..next].iter().any(|line| {
            separator != ' '
                && line.1.split('"').next().is_some_and(|quoted| quoted.contains(separator))
        }) {
            let place = Place::new(source.name(), number);
            source.note(format!(
                "{place}: a quote makes one cell of {} lines that look like rows",
                next - first + 1
            ));
        }
        text += &if split.1 { split.0.replace('"', "'") } else { split.0 };
        text.push('\n');
        let after_blank = std::mem::take(&mut after_blank);
        records.push(Record {
            number,
            text: trimmed(line),
            cells: Vec::new(),
            is_comment,
            after_blank,
        });
    }
    let mut reader = csv::ReaderBuilder::new();
    let reader = reader.delimiter(UNIT as u8).has_headers(false).flexible(true);
    for (record, cells) in records.iter_mut().zip(reader.from_reader(text.as_bytes()).records()) {
        let unread = |cause: csv::Error| {
            Error::input(cause.to_string()).at(Place::new(source.name(), record.number))
        };
        let clean = |cell: &str| match cell.is_ascii() {
            true => cell.trim().to_owned(),
            false => cell.replace(['\u{200b}', '\u{feff}'], "").trim().to_owned(),
        };
        record.cells = cells.map_err(unread)?.iter().map(clean).collect();
    }
    Ok((separator, records))
}
