//! The JSON of JASPAR and of HOCOMOCO: one matrix, a list of them, or one on each line.

use serde_json::Value;

use super::{Entries, Entry, Motif, Row};
use crate::error::{Error, Place, Result};
use crate::formats::{Source, values};
use crate::text::Alphabet;

/// The keys that may hold a matrix, the most telling first. JASPAR's `pfm` has counts.
const MATRICES: [(&str, Option<Entries>); 4] = [
    ("pcm", Some(Entries::Counts)),
    ("pfm", None),
    ("ppm", Some(Entries::Probabilities)),
    ("pwm", Some(Entries::Scores)),
];

pub(super) fn is_json(text: &str) -> bool {
    text.strip_prefix('[').unwrap_or(text).trim_start().starts_with('{')
}

fn numbers(list: &Value) -> Option<Row> {
    let number = |entry: &Value| values::rational(&entry.as_number()?.to_string()).ok().map(Some);
    list.as_array()?.iter().map(number).collect()
}

/// The letters and the rows of a table by letter, or of a list by position.
fn table(matrix: &Value) -> Option<(Alphabet, Vec<Row>)> {
    let Some(by_letter) = matrix.as_object() else {
        let rows: Vec<_> = matrix.as_array()?.iter().map(numbers).collect::<Option<_>>()?;
        return rows.iter().all(|row| row.len() == 4).then(|| (Alphabet::dna(), rows));
    };
    let alphabet = Alphabet::new(&String::from_iter(by_letter.keys().cloned()))
        .ok()
        .filter(|letters| letters.size() == by_letter.len())?;
    let columns: Vec<_> = by_letter.values().map(numbers).collect::<Option<_>>()?;
    let row = |position: usize| columns.iter().map(|column| column[position].clone()).collect();
    columns
        .iter()
        .all(|column| column.len() == columns[0].len())
        .then(|| (alphabet, (0..columns[0].len()).map(row).collect()))
}

fn entry(object: &Value, place: Place) -> Entry {
    let names =
        Vec::from_iter(["matrix_id", "name", "tf"].iter().filter_map(|key| object[key].as_str()));
    let motif = Motif::new(&names, place);
    let Some((key, entries)) = MATRICES.into_iter().find(|(key, _)| !object[key].is_null()) else {
        return Err(
            motif.damaged(motif.error("this JSON has no matrix under pfm, pcm, ppm or pwm"))
        );
    };
    match table(&object[key]) {
        Some((alphabet, rows)) => Ok(Motif { alphabet, rows, entries, ..motif }),
        None => Err(motif.damaged(motif.error(format!(
            "in JSON, {key} needs equally many numbers for each letter, or four for each position"
        )))),
    }
}

pub(super) fn read(source: &Source) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    // Files that were joined have a byte-order mark each. Three spaces take its three bytes.
    let text = source.text().replace('\u{feff}', "   ");
    let mut documents = serde_json::Deserializer::from_str(&text).into_iter::<Value>();
    while let Some(document) = documents.next() {
        let document = document.map_err(|cause| {
            Error::input(format!("the JSON is malformed: {cause}"))
                .at(Place::new(source.name(), cause.line()))
        })?;
        let place = source.place(documents.byte_offset().saturating_sub(1));
        let objects = document
            .as_array()
            .or(document["results"].as_array())
            .map_or(std::slice::from_ref(&document), Vec::as_slice);
        entries.extend(objects.iter().map(|object| entry(object, place.clone())));
    }
    Ok(entries)
}
