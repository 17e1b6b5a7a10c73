//! Matrices that a program hands over as arrays.

use super::tables::{oriented, transposed};
use super::{Entry, Motif, Row};
use crate::error::{Error, Place, Result};
use crate::formats::values;
use crate::text::Alphabet;

/// A matrix as an array of decimals or fractions.
#[derive(Clone, Debug)]
pub struct GivenMatrix {
    /// Its identifier.
    pub name: String,
    /// Its second name, or nothing.
    pub description: String,
    /// The letter of each row. Without them, the shape says whether a row is a letter or a position.
    pub letters: Option<String>,
    /// The entries.
    pub rows: Vec<Vec<String>>,
}

impl GivenMatrix {
    fn motif(
        &self,
        motif: Motif,
        alphabet: Option<&Alphabet>,
        note: &dyn Fn(String),
    ) -> Result<Motif> {
        let entry = |text: &String| match text.as_str() {
            "-inf" => Ok(None),
            _ => values::rational(text).map(Some),
        };
        let rows = self.rows.iter().map(|row| row.iter().map(entry).collect());
        let rows: Vec<Row> = rows.collect::<Result<_>>()?;
        if rows.is_empty() || rows.iter().any(|row| row.is_empty() || row.len() != rows[0].len()) {
            return Err(Error::input("its rows are empty, or differ in length"));
        }
        let Some(letters) = &self.letters else { return oriented(motif, rows, alphabet, note) };
        let alphabet = Alphabet::new(letters)?;
        if alphabet.size() != rows.len() {
            return Err(Error::input("each row needs one letter for its label"));
        }
        Ok(Motif { alphabet, rows: transposed(&rows), ..motif })
    }
}

/// The entries that a file of these matrices, called `name`, would have.
pub(crate) fn given_motifs(
    name: &str,
    matrices: &[GivenMatrix],
    alphabet: Option<&Alphabet>,
    note: &dyn Fn(String),
) -> Vec<Entry> {
    let entry = |(number, matrix): (usize, &GivenMatrix)| {
        let empty = Motif::new(&[&matrix.name, &matrix.description], Place::new(name, number));
        matrix
            .motif(empty.clone(), alphabet, note)
            .map_err(|error| empty.damaged(empty.locate(error)))
    };
    (1..).zip(matrices).map(entry).collect()
}
