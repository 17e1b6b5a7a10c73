//! The text of a report whose rows come a part at a time.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::layout::Table;
use super::{Format, Style, json, latex, layout::Block, table, tsv};
use crate::engine::Arithmetic;
use crate::report::{About, Report};

type Wording<'a> = &'a dyn Fn(&str) -> String;

#[derive(Debug)]
pub(crate) struct Parts {
    format: Format,
    arithmetic: Arithmetic,
    /// The columns of TSV.
    header: Vec<String>,
    has_rows: AtomicBool,
}

impl Parts {
    /// With the text before the rows. `outline` has the facts, and one row of each kind.
    pub fn begin(
        format: Format,
        outline: &Report,
        arithmetic: Arithmetic,
        option: Wording,
    ) -> (Self, String) {
        let (style, _) = Style::of(arithmetic, false, Some(option));
        let header = tsv::lines(&Table::of_rows(&outline.rows), style).swap_remove(0);
        let about = Some(Box::new(About { arithmetic, ..About::default() }));
        let facts = Report { rows: Vec::new(), file: None, about, ..outline.clone() };
        let facts = format.render_worded(&facts, option);
        let text = match format {
            Format::Json => {
                format!("{},\n  \"rows\": [", facts.trim_end().trim_end_matches('}').trim_end())
            }
            _ if outline.file.is_some() => String::new(),
            Format::Tsv => {
                let comments =
                    facts.lines().map(|line| format!("# {}\n", line.trim_start_matches("# ")));
                format!("{}{}\n", String::from_iter(comments), header.join("\t"))
            }
            _ => facts,
        };
        (Self { format, arithmetic, header, has_rows: AtomicBool::new(false) }, text)
    }

    /// A table for a terminal or for LaTeX has its heading and its widths anew in each part.
    pub fn rows(&self, part: &Report, option: Wording) -> String {
        let (style, brief) = Style::of(self.arithmetic, false, Some(option));
        let table = || Table::of_rows(&part.rows);
        match (self.format, &part.file) {
            _ if part.rows.is_empty() => String::new(),
            (Format::Json, _) => {
                let separator = || if self.has_rows.swap(true, Relaxed) { "," } else { "" };
                part.rows
                    .iter()
                    .map(|row| format!("{}\n    {}", separator(), json::line(row, style)))
                    .collect()
            }
            (_, Some(file)) => file.clone(),
            (Format::Table, _) => format!("\n{}", table::render(&[Block::Rows(table())], brief)),
            (Format::Latex, _) => format!("\n{}", latex::render(&[Block::Rows(table())], brief)),
            (Format::Tsv, _) => {
                let lines = tsv::lines(&table(), style);
                let columns = Vec::from_iter(
                    self.header
                        .iter()
                        .map(|name| lines[0].iter().position(|heading| heading == name)),
                );
                let line = |cells: &Vec<String>| {
                    Vec::from_iter(
                        columns.iter().map(|column| column.map_or("", |column| &cells[column])),
                    )
                    .join("\t")
                        + "\n"
                };
                lines[1..].iter().map(line).collect()
            }
        }
    }

    /// The rows that the finished report still has, and what follows them.
    pub fn ending(&self, report: &Report, option: Wording) -> String {
        let rows = self.rows(report, option);
        if self.format != Format::Json {
            return rows;
        }
        let notes =
            serde_json::Value::from_iter(report.notes().iter().map(|note| note.worded(option)));
        format!("{rows}\n  ],\n  \"notes\": {notes}\n}}\n")
    }
}
