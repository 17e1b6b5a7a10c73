//! Reports as tables, TSV, JSON and LaTeX.

mod json;
mod latex;
mod layout;
mod table;
mod tsv;

use std::f64::consts::LOG10_2;

use clap::ValueEnum;

use super::report::{Field, Report};
use crate::algebra::{Decimal, Number, Rounding};
use crate::engine::{Arithmetic, Solver};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[default]
    Table,
    Tsv,
    Json,
    Latex,
}

/// How many digits numbers get.
#[derive(Clone, Copy, Default)]
pub struct Style {
    digits: Option<u32>,
}

impl Style {
    /// The digits that were asked for, or else those that hold.
    fn decimal(self, number: &Number) -> Option<Decimal> {
        let is_plain = number.exact().is_none() && number.bounds().is_none();
        let asked = self.digits.filter(|_| !is_plain).and_then(|digits| number.decimal(digits));
        asked.or_else(|| number.best_decimal())
    }

    /// The bounds, rounded outward, to the digits that their precision carries or to `digits`.
    fn bounds(self, number: &Number, digits: Option<u32>) -> Option<[Decimal; 2]> {
        let (bounds, carried) =
            (number.bounds()?, (f64::from(number.bits()?) * LOG10_2) as u32 + 2);
        let digits = digits.unwrap_or(self.digits.map_or(carried, |asked| carried.min(asked + 10)));
        Some(
            [Rounding::Down, Rounding::Up]
                .map(|side| Decimal::from_dyadic(bounds.end(side), digits, side)),
        )
    }

    /// The bounds of a number of which too few digits hold to stand alone.
    fn wide_bounds(self, number: &Number) -> Option<[Decimal; 2]> {
        let enough = self.digits.map_or(6, |asked| asked.min(6));
        self.bounds(number, Some(6)).filter(|_| !number.holds_at_least(enough))
    }

    /// A field on one line, with numbers in scientific notation.
    fn line(self, field: &Field) -> String {
        match field {
            Field::Text(text) | Field::Figure(text) => text.clone(),
            Field::Integer(value) => value.to_string(),
            Field::Flag(value) => (if *value { "yes" } else { "no" }).to_owned(),
            Field::Number(number) => {
                self.decimal(number).map_or_else(|| number.to_string(), |d| d.to_string())
            }
            Field::List(items) => {
                items.iter().map(|item| self.line(item)).collect::<Vec<_>>().join(", ")
            }
            Field::Map(entries) => {
                let entry = |(key, value): &(String, Field)| format!("{key}={}", self.line(value));
                entries.iter().map(entry).collect::<Vec<_>>().join(", ")
            }
        }
    }
}

/// A field as plain text.
pub fn plain(field: &Field) -> String {
    Style::default().line(field)
}

/// Text with no line breaks, tabs or terminal escapes.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// What `eval` must know of where the formulas of a report hold.
fn validity(report: &Report, solver: &Solver) -> Vec<(String, Field)> {
    let validity = solver.validity();
    let is_formula = |number: &Number| number.exact().is_some_and(|value| value.is_symbolic());
    if validity.probabilities.is_empty() || !report.numbers().iter().any(|n| is_formula(n.1)) {
        return Vec::new();
    }
    let probabilities = validity.probabilities.iter().map(String::as_str).collect::<Field>();
    let facts = Report::default().field("probabilities", probabilities);
    if validity.only_positive { facts.field("only_positive", true) } else { facts }.fields
}

pub fn render(report: &Report, format: Format, solver: &Solver) -> String {
    let symbolic =
        |(_, number): &(String, Number)| number.exact().is_some_and(|value| value.is_symbolic());
    let formulas = report.results.iter().any(symbolic);
    let (arithmetic, digits) = match solver.arithmetic() {
        _ if formulas => ("symbolic".to_owned(), None),
        arithmetic @ Arithmetic::Digits(digits) => (arithmetic.to_string(), Some(digits)),
        arithmetic => (arithmetic.to_string(), None),
    };
    let arithmetic = report.get("arithmetic").is_none().then_some(arithmetic);
    let mut about = Vec::from_iter(arithmetic.map(|name| ("arithmetic".to_owned(), name.into())));
    about.extend(
        solver.main_method().map(|method| ("method".to_owned(), method.to_string().into())),
    );
    let style = Style { digits };
    match (format, &report.file) {
        (Format::Json, _) => {
            about.extend(validity(report, solver));
            json::render(report, &about, &solver.warnings(), style)
        }
        (_, Some(file)) => file.clone(),
        (Format::Table, _) => table::render(&layout::blocks(report, &about), style),
        (Format::Tsv, _) => tsv::render(&layout::blocks(report, &about), style),
        (Format::Latex, _) => latex::render(&layout::blocks(report, &about), style),
    }
}
