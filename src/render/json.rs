//! JSON. Computed numbers are objects of strings, since most are not doubles.

use serde_json::{Map, Value, json};

use super::Style;
use crate::algebra::{Number, Polynomial, Weight};
use crate::report::{Entry, Field, Report};

const FORMAT: u32 = 1;

fn symbolic(formula: &Weight) -> Value {
    let variables = formula.variables();
    let terms = |polynomial: Polynomial| -> Value {
        let terms = polynomial.terms_over(&variables);
        terms.iter().map(|(powers, coefficient)| json!([coefficient.to_string(), powers])).collect()
    };
    let numerator = terms(formula.numerator());
    let denominator = terms(formula.denominator());
    json!({ "variables": variables, "text": formula.to_string(), "numerator": numerator, "denominator": denominator })
}

fn number(number: &Number, style: Style) -> Value {
    let mut object = Map::new();
    let mut put = |key: &str, value: Value| object.insert(key.to_owned(), value);
    if let Some(decimal) = style.decimal(number) {
        put("decimal", decimal.to_string().into());
    }
    match number.exact() {
        Some(formula) if formula.is_symbolic() => put("symbolic", symbolic(formula)),
        Some(value) => put("exact", value.to_string().into()),
        None => None,
    };
    if let Some([lower, upper]) = style.bounds(number, None) {
        put("lower", lower.to_string().into());
        put("upper", upper.to_string().into());
    }
    object.into()
}

fn value(field: &Field, style: Style) -> Value {
    match field {
        Field::Text(text) => text.as_str().into(),
        Field::Message(phrase) => style.phrase(phrase).into(),
        Field::Recurrence(_) => field.to_string().into(),
        Field::Integer(value) => (*value).into(),
        Field::Figure(text) => text.parse().map_or_else(|_| text.as_str().into(), Value::Number),
        Field::Flag(value) => (*value).into(),
        Field::Number(value) => number(value, style),
        Field::List(items) => items.iter().map(|item| value(item, style)).collect(),
        Field::Map(entries) => members(entries, style).into(),
    }
}

fn members(fields: &[(String, Field)], style: Style) -> Map<String, Value> {
    fields.iter().map(|(key, field)| (key.clone(), value(field, style))).collect()
}

fn entry(entry: &Entry, style: Style) -> Value {
    let keys = entry.keys.iter().map(|(key, field)| (*key, value(field, style)));
    keys.chain([("value", value(&entry.value, style))])
        .chain(entry.beyond.map(|beyond| (beyond.key(), true.into())))
        .chain([("probability", number(&entry.probability, style))])
        .collect()
}

fn object(report: &Report, style: Style) -> Map<String, Value> {
    let mut object = members(&report.fields, style);
    object.extend(members(&report.appendix, style));
    let mut put = |key: &str, value: Value| object.insert(key.to_owned(), value);
    put(
        "results",
        report.results.iter().map(|(key, result)| (key, number(result, style))).collect(),
    );
    if let Some(entries) = &report.distribution {
        put("distribution", entries.iter().map(|cell| entry(cell, style)).collect());
    }
    if !report.rows.is_empty() {
        put("rows", report.rows.iter().map(|row| self::object(row, style)).collect());
    }
    if let Some(file) = &report.file {
        put("file", file.as_str().into());
    }
    for (key, section) in &report.sections {
        put(key, self::object(section, style).into());
    }
    object
}

/// A row, on one line.
#[cfg(feature = "cli")]
pub fn line(row: &Report, style: Style) -> String {
    Value::Object(object(row, style)).to_string()
}

pub fn render(report: &Report, about: &[(String, Field)], style: Style) -> String {
    let mut all = Map::from_iter([("format".to_owned(), FORMAT.into())]);
    all.extend(members(about, style));
    all.extend(object(report, style));
    let notes: Vec<_> = report.notes().iter().map(|note| style.phrase(note)).collect();
    all.extend((!notes.is_empty()).then(|| ("notes".to_owned(), notes.into())));
    format!("{:#}\n", Value::Object(all))
}
