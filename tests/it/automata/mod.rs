//! `paa run`, `paa cost` and `paa flow`.

mod cost;
mod files;
mod flow;
mod irrational;
mod large;
mod run;
mod stopping;
mod totals;
mod unlike;
mod waiting;

use serde_json::Value;

/// The exact probability of a value in a report.
fn chance(report: &Value, value: impl Into<Value>) -> &str {
    let value = value.into();
    let entries = report["distribution"].as_array().unwrap();
    let entry = entries.iter().find(|entry| entry["value"] == value);
    entry.map_or("0", |entry| exact(&entry["probability"]))
}

/// The fraction or formula of a number in a report.
fn exact(number: &Value) -> &str {
    number["exact"].as_str().or(number["symbolic"]["text"].as_str()).unwrap()
}
