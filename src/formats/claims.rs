//! Files of claims.

use super::Source;
use super::table::{Content, Line, Table};
use super::toml::{Document, Node};
use crate::error::{Error, Place, Result, quoted};

/// The most claims of a table. A million would take minutes and gigabytes.
const MOST_ROWS: usize = 200_000;

/// What a claim says.
pub struct Statement {
    /// The words of its command.
    pub command: Vec<String>,
    pub select: Option<String>,
    /// The places of the command and of the printed number.
    pub places: [Place; 2],
}

/// A claim as it is written. A faulty one does not hide the others.
pub struct WrittenClaim {
    pub name: String,
    pub printed: String,
    pub statement: Result<Statement>,
}

/// Splits at white space outside quotes, and expands nothing. A seed may begin with `#`.
fn words(line: &str) -> Result<Vec<String>> {
    let mut words = Vec::new();
    let mut word = None::<String>;
    let mut quote = None;
    for c in line.chars() {
        match (quote, c) {
            (None, '\'' | '"') => (quote, word) = (Some(c), Some(word.unwrap_or_default())),
            (None, _) if c.is_whitespace() => words.extend(word.take()),
            _ if quote == Some(c) => quote = None,
            _ => word.get_or_insert_default().push(c),
        }
    }
    match quote {
        Some(_) => Err(Error::input("a quotation mark in the command is not closed")),
        None => Ok(words.into_iter().chain(word).collect()),
    }
}

fn statement(claim: Node) -> Result<Statement> {
    claim.only(&["name", "command", "select", "printed", "note"])?;
    let command = claim.require("command")?;
    let printed = claim.require("printed")?;
    printed.text()?;
    Ok(Statement {
        command: words(command.text()?).map_err(|error| command.locate(error))?,
        select: claim.get("select").map(Node::text).transpose()?.map(str::to_owned),
        places: [command.place(), printed.place()],
    })
}

/// Puts cells in place of `{heading}`. Other braces stay, as in `1{21}`, and no cell is read again.
fn filled(template: &str, headings: &[&str], cells: &[String]) -> String {
    let mut text = String::new();
    let mut rest = template;
    while let Some((before, after)) = rest.split_once('{') {
        let named = after.split_once('}').and_then(|(name, after)| {
            Some((headings.iter().position(|heading| *heading == name)?, after))
        });
        let (inner, after) = named.map_or(("{", after), |(column, after)| {
            (cells.get(column).map_or("", String::as_str), after)
        });
        text.extend([before, inner]);
        rest = after;
    }
    text + rest
}

/// The words of a table's command for one row. A cell stays within its word, and is never an option.
fn command_of(template: &[String], fill: &dyn Fn(&str) -> String) -> Result<Vec<String>> {
    let word = |template: &String| {
        let word = fill(template);
        let is_option = |word: &str| {
            word.strip_prefix('-')
                .is_some_and(|rest| !rest.starts_with(|c: char| c.is_ascii_digit() || c == '.'))
        };
        let name = |word: &str| word.split('=').next().map(str::to_owned);
        match is_option(&word) && name(&word) != name(template) {
            true => Err(Error::input(format!(
                "{} would be read as an option; a cell can only be a value",
                quoted(&word)
            ))),
            false => Ok(word),
        }
    };
    template.iter().map(word).collect()
}

/// A claim for each row of a table's file.
fn rows(
    node: Node,
    source: &Source,
    open: &dyn Fn(&str) -> Result<Source>,
) -> Result<Vec<WrittenClaim>> {
    node.only(&["file", "name", "command", "select", "printed", "note"])?;
    let file = node.require("file")?;
    let command = node.require("command")?;
    let printed = node.require("printed")?;
    let [name, select] = ["name", "select"].map(|key| node.get(key).map(Node::text).transpose());
    let name = name?;
    let select = select?;
    let template = words(command.text()?).map_err(|error| command.locate(error))?;
    let cells = open(file.text()?).map_err(|error| file.locate(error))?;
    let too_many = || {
        file.locate(Error::too_large(format!(
            "{} is over the limit of {MOST_ROWS} claims; split it",
            cells.name()
        )))
    };
    // Seeds begin with # too, so a comment has a space after it.
    let comment = |line: &str| {
        line.trim_end()
            .strip_prefix('#')
            .filter(|rest| rest.is_empty() || rest.starts_with(' '))
            .map(|_| 0)
    };
    if cells.text().lines().nth(2 * MOST_ROWS).is_some() {
        return Err(too_many());
    }
    let table = Table::read(&cells, Content { comment, brackets: false })?;

    let texts =
        [command.text()?, printed.text()?, name.unwrap_or_default(), select.unwrap_or_default()]
            .join(" ");
    let is_used = |heading: &str| texts.contains(&format!("{{{heading}}}"));
    let mut lines = table.lines();
    let header = loop {
        match lines.next() {
            Some(line) if line.filled().into_iter().any(is_used) => break line,
            Some(title) if title.filled().len() == 1 || table.separator == ' ' => {
                title.skip_title("a heading")?
            }
            Some(line)
                if line.filled().iter().any(|heading| {
                    texts.to_lowercase().contains(&format!("{{{}}}", heading.to_lowercase()))
                }) =>
            {
                return Err(file.error(format!(
                    "the headings of {} ({}) differ in case from the names in braces",
                    cells.name(),
                    line.filled().join(", ")
                )));
            }
            _ => {
                return Err(file.error(format!(
                    "no heading of {} is named in braces, as in {{p}}",
                    cells.name()
                )));
            }
        }
    };
    let headings = header.filled();
    if let Some(twice) = (1..headings.len())
        .find(|&column| is_used(headings[column]) && headings[..column].contains(&headings[column]))
    {
        return Err(
            header.error(format!("two columns have the heading {}", quoted(headings[twice])))
        );
    }
    for text in
        [printed.text()?, select.unwrap_or_default(), name.unwrap_or_default(), command.text()?]
    {
        let names = text.split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0));
        // In a pattern, braces hold a count or capital letters.
        let is_unknown =
            |name: &&str| !headings.contains(name) && name.contains(char::is_lowercase);
        if let Some(unknown) = names.into_iter().find(is_unknown) {
            return Err(node.error(format!(
                "{} has no column {}; its headings are {}",
                cells.name(),
                quoted(unknown),
                headings.join(", ")
            )));
        }
    }

    if lines.clone().nth(MOST_ROWS).is_some() {
        return Err(too_many());
    }
    let printed = printed.text()?;
    let claim = |line: Line| {
        let fill = |template: &str| filled(template, &headings, line.cells);
        let is_printed = |column: usize| {
            headings.get(column).is_some_and(|heading| printed.contains(&format!("{{{heading}}}")))
        };
        let pointed = |(column, cell): (usize, &String)| {
            if is_printed(column) { line.with_point(cell) } else { Ok(cell.clone()) }
        };
        let figures: Result<Vec<_>> = line.cells.iter().enumerate().map(pointed).collect();
        let is_empty = |column: &usize| {
            is_used(headings[*column]) && line.cells.get(*column).is_none_or(String::is_empty)
        };
        let command = match (0..headings.len()).find(is_empty) {
            _ if line.filled().len() > headings.len() => {
                Err(line.error("the row has more cells than there are headings"))
            }
            Some(column) => {
                Err(line.error(format!("the cell under {} is empty", quoted(headings[column]))))
            }
            None => command_of(&template, &fill).map_err(|error| error.at(line.place())),
        };
        WrittenClaim {
            name: name.map_or_else(|| line.place().to_string(), fill),
            printed: filled(printed, &headings, figures.as_deref().unwrap_or(line.cells)),
            statement: figures.and(command).map(|command| Statement {
                command,
                select: select.map(fill),
                places: [line.place(), line.place()],
            }),
        }
    };
    let claims: Vec<_> = lines.map(claim).collect();
    cells.notes().into_iter().for_each(|note| source.note(note));
    if claims.is_empty() {
        Err(header.error("there is no row under the headings"))
    } else {
        Ok(claims)
    }
}

/// The title and the claims of a file, in its order. `open` reads the file of a table.
pub fn read(
    source: &Source,
    open: &dyn Fn(&str) -> Result<Source>,
) -> Result<(Option<String>, Vec<WrittenClaim>)> {
    let document = Document::parse(source)?;
    let root = document.root().only(&["format", "title", "claim", "table"])?;
    let [claims, tables] =
        ["claim", "table"].map(|key| root.get(key).map_or(Ok(Vec::new()), Node::items));
    let mut all = Vec::new();
    for (number, claim) in (1..).zip(claims?) {
        let text = |key| claim.get(key).and_then(|node| node.text().ok()).map(str::to_owned);
        let name = text("name").unwrap_or_else(|| format!("claim {number}"));
        let written = WrittenClaim {
            name,
            printed: text("printed").unwrap_or_default(),
            statement: statement(claim),
        };
        all.push((claim.place().line, vec![written]));
    }
    for table in tables? {
        all.push((table.place().line, rows(table, source, open)?));
    }
    if all.is_empty() {
        return Err(root.error("there is no claim: the file needs a [[claim]] or a [[table]]"));
    }
    all.sort_by_key(|entry| entry.0);
    Ok((
        root.get("title").map(Node::text).transpose()?.map(str::to_owned),
        all.into_iter().flat_map(|entry| entry.1).collect(),
    ))
}
