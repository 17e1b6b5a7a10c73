//! A page of HTML that needs no other file: the rows of `enrich`, with their pictures.

mod pictures;

use std::fmt::Write;

use super::Style;
use crate::algebra::Number;
use crate::report::{Field, Report};

/// Only so many rows of a page have pictures, which keeps it small and quick to open.
const MOST_PICTURED: usize = 300;
/// The rows of an excerpt.
const EXCERPT_ROWS: usize = 20;
const DIGITS: u32 = 3;
/// A row stands out if its adjusted p-value is below this.
const LEVEL: f64 = 0.05;

const STYLE: &str = "
.paa { font: 14px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff; padding: 12px 20px; }
.paa h1 { font-size: 22px; } .paa h2 { font-size: 16px; margin-top: 22px; }
.paa .top { display: flex; flex-wrap: wrap; gap: 0 48px; }
.paa dl { display: grid; grid-template-columns: auto auto; gap: 1px 16px; margin: 0; max-width: 46em; }
.paa dt { color: #5a6675; } .paa dd { margin: 0; overflow-wrap: anywhere; }
.paa .note { background: #fff6dd; border-left: 3px solid #d9a400; padding: 6px 10px; max-width: 70em; }
.paa p { max-width: 70em; }
.paa table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
.paa th { position: sticky; top: 0; background: #eef1f5; }
.paa th, .paa td { padding: 3px 7px; border-bottom: 1px solid #e1e5ea; text-align: right; white-space: nowrap; }
.paa .text { text-align: left; white-space: normal; overflow-wrap: anywhere; min-width: 7em; max-width: 20em; }
.paa .quiet { color: #6b7684; } .paa svg { vertical-align: middle; }
";

/// The facts and results that have a column, with its heading.
const COLUMNS: [(&str, &str); 10] = [
    ("threshold", "threshold"),
    ("observed", "cases"),
    ("control_observed", "controls"),
    ("expected", "expected"),
    ("fold", "fold"),
    ("p_over", "p over"),
    ("p_under", "p under"),
    ("p_adjusted", "p adjusted"),
    ("q_value", "q"),
    ("p_central", "p central"),
];

fn escaped(text: &str) -> String {
    let text =
        super::printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    text.replace('"', "&quot;").replace('\'', "&#39;")
}

fn figure(number: &Number, style: Style) -> String {
    let text = match (DIGITS..DIGITS + 3).find_map(|digits| number.decimal(digits)) {
        Some(decimal) => decimal.positional(false).unwrap_or_else(|| decimal.to_string()),
        None => style
            .bounds(number, Some(DIGITS))
            .map_or_else(|| number.to_string(), |[lower, upper]| format!("[{lower}, {upper}]")),
    };
    escaped(&text)
}

fn cell(row: &Report, key: &str, style: Style) -> Option<String> {
    match (row.result(key), row.fact(key)) {
        (Some(number), _) | (_, Some(Field::Number(number))) => Some(figure(number, style)),
        (_, fact) => fact.map(|fact| escaped(&style.line(fact))),
    }
}

fn table(report: &Report, rows: &[Report], style: Style) -> String {
    let columns = Vec::from_iter(
        COLUMNS.iter().filter(|(key, _)| rows.iter().any(|row| cell(row, key, style).is_some())),
    );
    let mut text =
        "<table><thead><tr><th>rank</th><th class=text>name</th><th class=text>logo</th>"
            .to_owned();
    text.extend(columns.iter().map(|(_, heading)| format!("<th>{heading}</th>")));
    text += "<th class=text>where the sites lie</th></tr></thead><tbody>\n";
    for (index, row) in rows.iter().enumerate() {
        let is_called =
            row.result("p_adjusted").and_then(Number::to_f64).is_some_and(|p| p < LEVEL);
        let names = Vec::from_iter(
            ["name", "description", "refused"].iter().filter_map(|key| cell(row, key, style)),
        );
        let is_pictured = index < MOST_PICTURED;
        let logo = match is_pictured && !row.figures.logo.is_empty() {
            true => pictures::logo(&row.figures.logo, &report.figures.letters),
            false => cell(row, "consensus", style).unwrap_or_default(),
        };
        let class = if is_called { "" } else { " class=quiet" };
        _ = write!(
            text,
            "<tr{class}><td>{}</td><td class=text>{}</td><td style='text-align:left'>{logo}</td>",
            index + 1,
            names.join("<br>")
        );
        text.extend(
            columns
                .iter()
                .map(|(key, _)| format!("<td>{}</td>", cell(row, key, style).unwrap_or_default())),
        );
        let places =
            if is_pictured { pictures::places(&row.figures.places) } else { String::new() };
        _ = writeln!(text, "<td class=text>{places}</td></tr>");
    }
    text + "</tbody></table>"
}

fn body(report: &Report, most_rows: usize, option: &dyn Fn(&str) -> String) -> String {
    let style = Style { digits: None, most: Some(DIGITS), option: Some(option) };
    let mut text = format!(
        "<div class=paa><style>{STYLE}</style>{}<h1>Motif enrichment</h1>\n",
        pictures::glyphs()
    );
    text.extend(
        report
            .notes()
            .iter()
            .map(|note| format!("<p class=note>{}</p>\n", escaped(&style.phrase(note)))),
    );
    text += "<div class=top><div><h2>What was compared</h2><dl>";
    for (key, fact) in report.facts() {
        _ = write!(
            text,
            "<dt>{}</dt><dd>{}</dd>",
            escaped(&key.replace('_', " ")),
            escaped(&style.line(fact))
        );
    }
    text += "</dl></div>";
    if !report.figures.gc.is_empty() {
        _ = write!(text, "<div><h2>GC content</h2>{}</div>", pictures::gc(&report.figures.gc));
    }
    let rows = &report.rows[..report.rows.len().min(most_rows)];
    _ = write!(
        text,
        "</div><h2>Motifs, the most enriched first</h2><p>The counts are of sequences with a site. Rows are grey unless \
         their adjusted p-value is below {LEVEL}. The last column shows the best sites of the cases, from their left ends \
         to their right.</p>{}",
        table(report, rows, style)
    );
    if rows.len() < report.rows.len() {
        _ = write!(text, "<p>These are {} of {} rows.</p>", rows.len(), report.rows.len());
    }
    text + "</div>"
}

/// The report of [`Enrich`](crate::ask::Enrich) as one file of HTML, which makes no requests. `option` names
/// the options in its notes, as in [`Phrase::worded`](crate::Phrase::worded).
pub fn page(report: &Report, option: &dyn Fn(&str) -> String) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang=en><head><meta charset=utf-8><meta name=viewport content='width=device-width'>\
         <link rel=icon href='data:,'><title>Motif enrichment</title></head><body>\n{}\n</body></html>\n",
        body(report, usize::MAX, option)
    )
}

/// The beginning of that page, as an element for a notebook.
#[doc(hidden)]
pub fn excerpt(report: &Report, option: &dyn Fn(&str) -> String) -> String {
    body(report, EXCERPT_ROWS, option)
}
