//! Errors and notes in the words of the command line.

use std::io::{self, Write};

use serde_json::json;

use crate::{Error, ErrorKind, Phrase, Resource};

/// An option as it is typed.
pub fn flag(option: &str) -> String {
    format!("{}{option}", if option.len() == 1 { "-" } else { "--" })
}

/// Writes to standard error, if it is still open.
fn tell(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}

pub fn tell_notes(notes: &[Phrase]) {
    notes.iter().for_each(|note| tell(&format!("note: {}", note.worded(&flag))));
}

pub fn tell_explanations(explanations: &[Phrase]) {
    explanations.iter().for_each(|explanation| tell(&explanation.worded(&flag)));
}

pub fn status(error: &Error) -> u8 {
    match error.kind() {
        ErrorKind::Input => 2,
        ErrorKind::Limit(_) => 3,
        ErrorKind::Cancelled => 130,
    }
}

/// Tells an error, and the notes that were made before it.
pub fn tell_error(error: Error, notes: &[Phrase], as_json: bool) -> u8 {
    let error = match error.limit().is_some() && error.advice().is_empty() {
        true => error.advise("ask for less, as with a smaller ⟦n⟧ or ⟦max⟧, or raise that limit"),
        false => error,
    };
    let message = error.phrase().worded(&flag);
    if !as_json {
        tell_notes(notes);
        tell(&format!("error: {message}"));
        return status(&error);
    }
    let (kind, resource) = match error.kind() {
        ErrorKind::Input => ("input", None),
        ErrorKind::Limit(Resource::States) => ("limit", Some("states")),
        ErrorKind::Limit(Resource::Memory) => ("limit", Some("memory")),
        ErrorKind::Limit(Resource::Work) => ("limit", Some("work")),
        ErrorKind::Limit(Resource::Size) => ("limit", Some("size")),
        ErrorKind::Cancelled => ("cancelled", None),
    };
    let worded = |all: &[Phrase]| all.iter().map(|phrase| phrase.worded(&flag)).collect::<Vec<_>>();
    let mut parts = json!({
        "kind": kind,
        "message": message,
        "file": error.place().map(|place| &place.file),
        "line": error.place().map(|place| place.line),
        "resource": resource,
        "request": error.request(),
        "limit": error.limit(),
        "advice": worded(error.advice()),
    });
    parts.as_object_mut().into_iter().for_each(|all| all.retain(|_, value| !value.is_null()));
    tell(&json!({ "format": 1, "error": parts, "notes": worded(notes) }).to_string());
    status(&error)
}

/// The fault that clap has found, without its hints on usage.
pub fn of_arguments(error: &clap::Error) -> Error {
    let text = error.render().to_string();
    let cause = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
    Error::input(cause.split_whitespace().collect::<Vec<_>>().join(" "))
}
