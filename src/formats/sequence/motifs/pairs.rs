//! Matrices of dinucleotides, as HOCOMOCO writes them: a row for each pair of neighbouring positions,
//! with the sixteen columns AA, AC ... TT.

use std::path::Path;

use super::{Motif, Row};
use crate::error::Result;
use crate::formats::table::Line;
use crate::text::Alphabet;

pub(super) const PAIRS: usize = 16;

/// The pair that each column of a heading names, if it names all sixteen.
pub(super) fn order(heading: Line) -> Option<Vec<usize>> {
    let base = |letter: char| "ACGT".find(letter).or("ACGU".find(letter));
    let pair = |word: &&str| match Vec::from_iter(word.to_ascii_uppercase().chars())[..] {
        [first, second] => Some(4 * base(first)? + base(second)?),
        _ => None,
    };
    let order = Vec::from_iter(heading.words().iter().filter_map(pair));
    (order.len() == PAIRS && (0..PAIRS).all(|pair| order.contains(&pair))).then_some(order)
}

/// Whether the ending of a file's name is one of HOCOMOCO's for dinucleotides.
fn is_named_so(line: Line) -> bool {
    let name = line.table.source.name().trim_end_matches(".gz").to_ascii_lowercase();
    Path::new(&name).extension().is_some_and(|ending| ending == "dpwm" || ending == "dpcm")
}

/// Whether unlabelled rows are of dinucleotides. As many rows of sixteen as there are letters are an
/// ordinary matrix, unless the file's name says otherwise.
pub(super) fn are_pairs(rows: &[Row], given: Option<&Alphabet>, line: Line) -> bool {
    let is_ordinary = |letters: usize| rows.len() == letters && !is_named_so(line);
    rows[0].len() == PAIRS
        && match given {
            Some(alphabet) => alphabet.is_nucleic() && !is_ordinary(alphabet.size()),
            None => !is_ordinary(4) && !is_ordinary(Alphabet::protein().size()),
        }
}

/// The motif of rows whose columns are in some order, or else in the usual one.
pub(super) fn motif(
    motif: Motif,
    mut rows: Vec<Row>,
    order: Option<&[usize]>,
    line: Line,
) -> Result<Motif> {
    if rows[0].len() != PAIRS {
        let entries = rows[0].len();
        return Err(line
            .error(format!("the row has {entries} entries, but the heading names {PAIRS} pairs")));
    }
    for row in rows.iter_mut() {
        let written = row.clone();
        for (&pair, entry) in order.unwrap_or_default().iter().zip(written) {
            row[pair] = entry;
        }
    }
    Ok(Motif { rows, is_of_pairs: true, ..motif })
}
