//! Lists of patterns: one a line, in FASTA, or in PROSITE's own format.

use super::lines::{Line, lines};
use crate::analysis::pattern::Syntax;
use crate::error::{Error, Result};
use crate::formats::Source;

/// The headings that a spreadsheet's column of patterns may have.
const HEADINGS: [&str; 8] =
    ["pattern", "patterns", "motif", "motifs", "word", "sequence", "site", "consensus"];

/// A pattern as a file has it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ListedPattern {
    /// Its name, which is its text if it has no other.
    pub name: String,
    /// Its text.
    pub text: String,
    /// Its syntax, if the file's format has one.
    pub syntax: Option<Syntax>,
    /// The file and the line, for a message.
    pub place: String,
}

fn listed(name: &str, text: &str, syntax: Option<Syntax>, line: Line) -> ListedPattern {
    ListedPattern { name: name.to_owned(), text: text.to_owned(), syntax, place: line.place() }
}

/// The two letters that begin a line of PROSITE, and the rest.
fn tagged<'a>(line: Line<'a>) -> (String, &'a str) {
    let (tag, rest) = line.text.split_once(char::is_whitespace).unwrap_or((line.text, ""));
    (tag.to_ascii_uppercase(), rest.trim())
}

fn prosite(source: &Source) -> Result<Vec<ListedPattern>> {
    let (mut all, mut name, mut open) = (Vec::<ListedPattern>::new(), "", false);
    for line in lines(source) {
        let (tag, rest) = tagged(line);
        match (tag.as_str(), all.last_mut().filter(|_| open)) {
            ("PA", Some(last)) => last.text += rest,
            ("PA", None) => all.push(listed(
                if name.is_empty() { rest } else { name },
                rest,
                Some(Syntax::Prosite),
                line,
            )),
            ("ID" | "AC", _) => name = rest.split(';').next().unwrap_or(rest),
            ("//", _) => name = "",
            _ => {}
        }
        open = tag == "PA" && !rest.ends_with('.');
    }
    match all.last() {
        Some(last) if open => {
            Err(Error::input("the file ends within a pattern, which must end in '.'")
                .at(&last.place))
        }
        _ => Ok(all),
    }
}

fn fasta(source: &Source) -> Result<Vec<ListedPattern>> {
    let mut all = Vec::<ListedPattern>::new();
    for line in lines(source) {
        match (line.text.strip_prefix('>'), all.last_mut()) {
            (Some(header), _) => {
                all.push(listed(header.split_whitespace().next().unwrap_or(""), "", None, line))
            }
            (None, Some(last)) => last.text += line.text,
            (None, None) => {
                return Err(
                    line.error("there is text before the first header; begin it with '>' or '#'")
                );
            }
        }
    }
    Ok(all)
}

/// The cells of a line. A comma parts two unless it is in brackets or quotes.
fn cells(text: &str) -> Vec<&str> {
    let (mut depth, tabs) = (0usize, text.contains(['\t', ';']));
    let parts = |character: char| {
        match character {
            '(' | '{' | '[' => depth += 1,
            ')' | '}' | ']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        if tabs {
            matches!(character, '\t' | ';')
        } else {
            depth == 0 && (character == ',' || character.is_whitespace())
        }
    };
    text.split(parts)
        .map(|cell| cell.trim().trim_matches('"'))
        .filter(|cell| !cell.is_empty())
        .take_while(|cell| !cell.starts_with('#'))
        .collect()
}

fn table(source: &Source) -> Result<Vec<ListedPattern>> {
    let (mut all, mut columns) = (Vec::new(), None);
    for line in lines(source) {
        let cells = cells(line.text);
        let heading = cells
            .iter()
            .rposition(|cell| HEADINGS.iter().any(|known| known.eq_ignore_ascii_case(cell)));
        // SITE alone may be a peptide.
        let is_heading =
            all.is_empty() && (cells.len() > 1 || !line.text.eq_ignore_ascii_case("site"));
        match (heading.filter(|_| is_heading), columns, &cells[..]) {
            (Some(column), ..) => columns = Some((column, cells.len())),
            (None, Some((column, count @ 2..)), _) if cells.len() == count => {
                all.push(listed(cells[usize::from(column == 0)], cells[column], None, line));
            }
            (None, None | Some((_, 1)), [text]) => all.push(listed(text, text, None, line)),
            (None, None, [name, text]) => all.push(listed(name, text, None, line)),
            (None, None, _) => {
                return Err(line.error(
                    "a line is a pattern, or a name and a pattern; begin any other with '#'",
                ));
            }
            _ => return Err(line.error("the line does not have the columns of the heading")),
        }
    }
    Ok(all)
}

/// Reads a list of patterns. Entries of PROSITE that are profiles or rules are passed over.
///
/// ```
/// use paa::formats::{Source, sequence::read_patterns};
///
/// let list = read_patterns(&Source::new("sites.txt", "EcoRI GAATTC\nGATC\n"))?;
/// assert_eq!((&*list[0].name, &*list[0].text, &*list[1].name), ("EcoRI", "GAATTC", "GATC"));
/// # Ok::<(), paa::Error>(())
/// ```
///
/// # Errors
/// If the file is malformed or has no pattern.
pub fn read_patterns(source: &Source) -> Result<Vec<ListedPattern>> {
    let has = |tags: &[&str]| {
        lines(source)
            .map(tagged)
            .any(|line| tags.contains(&line.0.as_str()) && (line.0 == "//" || !line.1.is_empty()))
    };
    let all = if has(&["//"]) || has(&["PA"]) && has(&["ID", "AC"]) {
        prosite(source)?
    } else if lines(source).any(|line| line.text.starts_with('>')) {
        fasta(source)?
    } else {
        table(source)?
    };
    if all.is_empty() {
        Err(Error::input(format!("{} has no patterns", source.name())))
    } else {
        Ok(all)
    }
}
