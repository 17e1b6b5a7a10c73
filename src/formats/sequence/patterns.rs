//! Lists of patterns: one a line, in FASTA, or in PROSITE's own format.

use super::columns::columns;
use super::listed::{ListedPattern, listed};
use super::rebase;
use crate::analysis::pattern::Syntax;
use crate::error::{Error, Result, quoted};
use crate::formats::Source;
use crate::formats::table::{Content, Line, Table, hash_comment};

/// The two letters that begin a line of PROSITE, and the rest.
fn tagged<'a>(line: Line<'a>) -> (String, &'a str) {
    let (tag, rest) = line.text.split_once(char::is_whitespace).unwrap_or((line.text, ""));
    (tag.to_ascii_uppercase(), rest.trim())
}

fn prosite(table: &Table) -> Result<Vec<ListedPattern>> {
    let mut all = Vec::<ListedPattern>::new();
    let mut name = "";
    let mut open = false;
    for line in table.lines() {
        let (tag, rest) = tagged(line);
        let has_begun = !all.is_empty();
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
            _ if tag.len() != 2 && has_begun => {
                line.note(format!(
                    "{} is no line of PROSITE, and is passed over",
                    quoted(line.text)
                ));
            }
            _ => {}
        }
        open = tag == "PA" && !rest.ends_with('.');
    }
    match all.last() {
        Some(last) if open => Err(last.line.iter().fold(
            Error::input("the file ends within a pattern, which must end in '.'"),
            Error::at,
        )),
        _ => Ok(all),
    }
}

fn fasta(table: &Table) -> Result<Vec<ListedPattern>> {
    let mut all = Vec::<ListedPattern>::new();
    for line in table.lines() {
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
    patterns_of(source, None).map_err(Error::plain)
}

/// `column` is the heading or the number of the column of a table that has the patterns.
pub(crate) fn patterns_of(source: &Source, column: Option<&str>) -> Result<Vec<ListedPattern>> {
    let table = Table::read(source, Content { comment: hash_comment, brackets: true })?;
    let has = |tags: &[&str]| {
        table
            .lines()
            .map(tagged)
            .any(|line| tags.contains(&line.0.as_str()) && (line.0 == "//" || !line.1.is_empty()))
    };
    let all = if column.is_some() {
        columns(&table, column)?
    } else if source.text().trim_start().starts_with("REBASE version") {
        rebase::read(source, &table)?
    } else if has(&["//"]) || has(&["PA"]) && has(&["ID", "AC"]) {
        prosite(&table)?
    } else if table.lines().any(|line| line.text.starts_with('>')) {
        fasta(&table)?
    } else {
        columns(&table, None)?
    };
    if all.is_empty() {
        Err(Error::input(format!("{} has no patterns", source.name())))
    } else {
        Ok(all)
    }
}
