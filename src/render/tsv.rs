//! Tab-separated values, with nothing left out.
//!
//! One table is the data: the distribution, else the rows, else the results. All other lines start
//! with `#`, so that a reader which skips comments gets one rectangle.

use std::f64::consts::LOG10_2;

use super::layout::{Block, Cell, Table};
use super::{Style, printable};
use crate::algebra::Number;
use crate::report::{Beyond, Field, is_probability};

/// Text that a spreadsheet cannot take for a formula, nor a reader for a quotation or a comment.
fn inert(text: &str) -> String {
    let text = printable(text);
    let is_number = text.parse::<f64>().is_ok_and(f64::is_finite);
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@', '"']) && !is_number;
    let text = if is_formula { format!("'{text}") } else { text };
    if text.contains('#') { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

fn field(field: &Field, style: Style) -> String {
    match field {
        // Where no digit holds, the upper bound stands in, so that the row still sorts by it.
        Field::Number(number) => style
            .decimal(number)
            .or_else(|| style.bounds(number, Some(1)).map(|[_, upper]| upper))
            .map_or_else(
                || number.exact().map_or(String::new(), ToString::to_string),
                |decimal| decimal.to_string(),
            ),
        Field::Flag(value) => value.to_string(),
        _ => inert(&style.line(field)),
    }
}

fn number(cell: &Cell) -> Option<&Number> {
    match cell {
        Cell::Field(Field::Number(number)) => Some(number),
        _ => None,
    }
}

/// The decimal logarithm of a probability, to the decimals that hold, or else that of its upper bound.
fn log10(number: &Number) -> Option<String> {
    const MOST_DECIMALS: usize = 6;
    /// More than the error of a logarithm in doubles, relative to its size or to 1.
    const SLACK: f64 = 8.0 * f64::EPSILON;
    let bounds = number.enclose(64).filter(|bounds| !bounds.upper().is_negative())?;
    let [lower, upper] = [(bounds.lower(), -SLACK), (bounds.upper(), SLACK)].map(|(end, slack)| {
        let log = end.log2() * LOG10_2;
        if end.is_positive() { log + slack * log.abs().max(1.0) } else { f64::NEG_INFINITY }
    });
    // Adding zero turns -0 into 0.
    let rounded = |log: f64, decimals: usize| {
        format!("{:.decimals$}", format!("{log:.decimals$}").parse().unwrap_or(log) + 0.0)
    };
    let decided = (1..=MOST_DECIMALS)
        .rev()
        .find(|&decimals| rounded(lower, decimals) == rounded(upper, decimals));
    Some(decided.map_or_else(
        || rounded((10.0 * upper).ceil() / 10.0, 1),
        |decimals| rounded(upper, decimals),
    ))
}

/// A column `_log10` for each that has probabilities, since other programs read 1e-582 as 0.
fn logarithms(table: &Table) -> Vec<Vec<String>> {
    let is_by_name = table.header == ["name", "value"];
    let column = |(column, name): (usize, &String)| {
        let of_row = |row: &Vec<Cell>| {
            let is_named = is_by_name
                && matches!(&row[0], Cell::Field(Field::Text(name)) if is_probability(name));
            number(&row[column]).filter(|_| is_named || is_probability(name)).and_then(log10)
        };
        let cells = Vec::from_iter(table.rows.iter().map(of_row));
        let heading = inert(&format!("{name}_log10"));
        cells.iter().any(Option::is_some).then(|| {
            [heading].into_iter().chain(cells.into_iter().map(Option::unwrap_or_default)).collect()
        })
    };
    table.header.iter().enumerate().filter_map(column).collect()
}

/// A column of numbers is followed by those of its fractions and bounds, if it has any. Logarithms come last.
pub fn lines(table: &Table, style: Style) -> Vec<Vec<String>> {
    let mut lines = vec![Vec::new(); table.rows.len() + 1];
    for (column, name) in table.header.iter().enumerate() {
        let mut add = |name: String, text: &dyn Fn(&Cell) -> Option<String>, always: bool| {
            let cells: Vec<_> = table.rows.iter().map(|row| text(&row[column])).collect();
            if always || cells.iter().any(Option::is_some) {
                let cells = [Some(inert(&name))].into_iter().chain(cells);
                lines
                    .iter_mut()
                    .zip(cells)
                    .for_each(|(line, cell)| line.push(cell.unwrap_or_default()));
            }
        };
        let main = |cell: &Cell| match cell {
            Cell::Empty => None,
            Cell::Field(content) | Cell::Open(content, _) => Some(field(content, style)),
        };
        add(name.clone(), &main, true);
        for beyond in [Beyond::Less, Beyond::Greater] {
            let is_open = |cell: &Cell| matches!(cell, Cell::Open(_, side) if *side == beyond);
            add(beyond.key().to_owned(), &|cell| is_open(cell).then(|| "true".to_owned()), false);
        }
        add(
            format!("{name}_exact"),
            &|cell| number(cell)?.as_rational().map(ToString::to_string),
            false,
        );
        for (side, end) in ["lower", "upper"].into_iter().enumerate() {
            add(
                format!("{name}_{end}"),
                &|cell| Some(style.bounds(number(cell)?, None)?[side].to_string()),
                false,
            );
        }
    }
    for column in logarithms(table) {
        lines.iter_mut().zip(column).for_each(|(line, cell)| line.push(cell));
    }
    lines
}

pub fn render(blocks: &[Block], style: Style) -> String {
    let rank = |block: &Block| match block {
        Block::Distribution(_) => 3,
        Block::Rows(_) => 2,
        Block::Results(_) => 1,
        _ => 0,
    };
    let leading = blocks.iter().take_while(|block| !matches!(block, Block::Heading(_)));
    let data = leading
        .enumerate()
        .max_by_key(|(index, block)| (rank(block), std::cmp::Reverse(*index)))
        .map(|found| found.0);
    let mut text = String::new();
    for (index, block) in blocks.iter().enumerate() {
        let lines = match block {
            Block::Heading(name) => vec![vec![format!("[{}]", printable(name))]],
            Block::Facts(facts) => {
                facts.iter().map(|(key, value)| vec![key.clone(), field(value, style)]).collect()
            }
            Block::Results(table) | Block::Distribution(table) | Block::Rows(table) => {
                lines(table, style)
            }
        };
        for line in lines {
            text += if data == Some(index) { "" } else { "# " };
            text += &line.join("\t");
            text.push('\n');
        }
    }
    text
}
