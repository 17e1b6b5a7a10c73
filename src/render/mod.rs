//! A [`Report`] as a table, TSV, JSON, LaTeX, SVG or HTML, just as the command line writes them.
//!
//! ```
//! use paa::ask::{Context, Count};
//! use paa::render::Format;
//!
//! let report = Context::default().ask(Count::new("AA", 3).at_least(1))?;
//! assert!(Format::Table.render(&report).contains("p_value  0.109375"));
//! # Ok::<(), paa::Error>(())
//! ```

mod html;
mod json;
mod latex;
mod layout;
#[cfg(feature = "cli")]
mod parts;
#[cfg(feature = "plot")]
mod plot;
mod table;
mod tsv;

use std::f64::consts::LOG10_2;

use crate::algebra::{Decimal, Number, Rounding};
use crate::engine::Arithmetic;
use crate::report::{Field, Report};
pub use html::{excerpt, page};
#[cfg(feature = "cli")]
pub(crate) use parts::Parts;
#[cfg(feature = "plot")]
pub use plot::plot;

/// The significant digits in a table, unless a precision was asked for.
const TABLE_DIGITS: u32 = 10;

/// A form of text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Aligned for a terminal. What is very long is shortened.
    #[default]
    Table,
    /// Tab-separated values.
    Tsv,
    /// JSON, which is the form to save.
    Json,
    /// LaTeX's tables.
    Latex,
}

/// How numbers and sentences are written.
#[derive(Clone, Copy)]
struct Style<'a> {
    /// The digits that were asked for.
    digits: Option<u32>,
    /// The most digits otherwise.
    most: Option<u32>,
    /// See [`crate::Phrase::worded`].
    option: Option<&'a dyn Fn(&str) -> String>,
}

impl<'a> Style<'a> {
    /// That of formats for programs, and that of tables for people.
    fn of(
        arithmetic: Arithmetic,
        has_formulas: bool,
        option: Option<&'a dyn Fn(&str) -> String>,
    ) -> (Self, Self) {
        let (digits, most) = match arithmetic {
            Arithmetic::Digits(digits) => ((!has_formulas).then_some(digits), None),
            Arithmetic::Float | Arithmetic::F64 | Arithmetic::Exact => (None, Some(TABLE_DIGITS)),
            _ => (None, None),
        };
        (Self { digits, most: None, option }, Self { digits, most, option })
    }
    /// The digits that were asked for, or else those that hold.
    fn decimal(self, number: &Number) -> Option<Decimal> {
        let is_plain = number.exact().is_none() && number.bounds().is_none();
        let asked = self.digits.filter(|_| !is_plain).and_then(|digits| number.decimal(digits));
        // At a tie, the nearest count of digits that is decided stands in.
        let near = || {
            self.digits
                .filter(|_| !is_plain)
                .and_then(|digits| (digits..digits + 3).find_map(|more| number.decimal(more)))
        };
        let best = asked.or_else(near).or_else(|| number.best_decimal())?;
        let is_whole =
            number.as_rational().is_some_and(|value| value.is_integer()) && best.exponent() < 16;
        let most = self.most.filter(|&most| best.digits() > most as usize && !is_whole);
        most.and_then(|most| (1..=most).rev().find_map(|digits| number.decimal(digits)))
            .or(Some(best))
    }

    fn phrase(self, phrase: &crate::Phrase) -> String {
        self.option.map_or_else(|| phrase.to_string(), |name| phrase.worded(name))
    }

    /// The bounds, rounded outward, to the digits that their precision carries or to `digits`.
    fn bounds(self, number: &Number, digits: Option<u32>) -> Option<[Decimal; 2]> {
        let bounds = number.bounds()?;
        let carried = (f64::from(number.bits()?) * LOG10_2) as u32 + 2;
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
        field.line(&|leaf| match leaf {
            Field::Number(number) => self.decimal(number).map(|decimal| decimal.to_string()),
            Field::Message(phrase) => Some(self.phrase(phrase)),
            _ => None,
        })
    }
}

/// Text with no line breaks, tabs or terminal escapes.
fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}

impl Format {
    /// The text of a report. Only JSON has its notes.
    pub fn render(self, report: &Report) -> String {
        self.write(report, None)
    }

    /// The same, with the options in its sentences as `option` names them.
    pub fn render_worded(self, report: &Report, option: &dyn Fn(&str) -> String) -> String {
        self.write(report, Some(option))
    }

    fn write(self, report: &Report, option: Option<&dyn Fn(&str) -> String>) -> String {
        let has_formulas = report.results.iter().any(|result| result.1.is_formula());
        let arithmetic = report.about.as_ref().map(|about| about.arithmetic);
        let name = arithmetic.filter(|_| report.fact("arithmetic").is_none());
        let name =
            name.map(|name| if has_formulas { "symbolic".to_owned() } else { name.to_string() });
        let about = Report::default().optional("arithmetic", name);
        let mut about =
            about.optional("method", report.method().map(|method| method.to_string())).fields;
        let (style, brief) = Style::of(arithmetic.unwrap_or_default(), has_formulas, option);
        match (self, &report.file) {
            (Self::Json, _) => {
                about.extend(report.about.iter().flat_map(|about| about.validity.clone()));
                json::render(report, &about, style)
            }
            (_, Some(file)) => file.clone(),
            (Self::Table, _) => table::render(&layout::blocks(report, &about), brief),
            (Self::Tsv, _) => tsv::render(&layout::blocks(report, &about), style),
            (Self::Latex, _) => latex::render(&layout::blocks(report, &about), brief),
        }
    }
}
