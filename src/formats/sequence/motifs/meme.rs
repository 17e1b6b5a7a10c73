//! MEME's motif format, and the text that MEME, STREME and DREME write.

use num_traits::{Signed, ToPrimitive};

use super::{Entries, Motif, entries};
use crate::algebra::BigRational;
use crate::error::{Result, quoted};
use crate::formats::Source;
use crate::formats::sequence::lines::{Line, is_figure, lines};
use crate::text::Alphabet;

/// The value of `key= value` on a line.
fn setting(line: Line, key: &str) -> Result<Option<BigRational>> {
    let text = line.text.to_ascii_lowercase().replace('=', " = ");
    let words: Vec<_> = text.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty()).collect();
    words
        .windows(3)
        .find(|words| words[..2] == [key, "="])
        .map(|words| line.figure(words[2]))
        .transpose()
}

/// The alphabet of `ALPHABET= ACGT`, or of `ALPHABET "DNA" DNA-LIKE`.
fn declared(line: Line) -> Result<Option<Alphabet>> {
    let text = line.text.to_ascii_uppercase();
    let Some(rest) =
        text.strip_prefix("ALPHABET").map(|rest| rest.trim_matches([' ', '\t', ',', ';']))
    else {
        return Ok(None);
    };
    let like =
        ["DNA", "RNA", "PROTEIN"].into_iter().find(|name| rest.contains(&format!("{name}-LIKE")));
    let letters =
        rest.strip_prefix('=').map(|letters| letters.trim_matches([' ', '\t', ',', ';'])).or(like);
    letters.map(str::parse).transpose().map_err(|error: crate::Error| error.at(line.place()))
}

pub(super) fn read(source: &Source, given: Option<&Alphabet>) -> Result<Vec<Motif>> {
    let (mut motifs, mut alphabet) = (Vec::<Motif>::new(), given.cloned());
    let in_capitals = lines(source).any(|line| line.text.starts_with("MOTIF"));
    let mut all = lines(source).peekable();
    while let Some(line) = all.next() {
        let cells = line.cells();
        let kind = match cells.first().map(|cell| cell.to_ascii_lowercase()).as_deref() {
            Some("letter-probability") => Entries::Probabilities,
            Some("log-odds") => Entries::Scores,
            // MEME's own output also has headings such as "Motif 1 Description".
            Some("motif") if cells[0] != "Motif" || !in_capitals => {
                let names = cells[1..]
                    .split(|cell| cell.starts_with("width") || cell.contains('='))
                    .next()
                    .unwrap_or_default();
                motifs.push(Motif::new(names, Alphabet::dna(), line));
                continue;
            }
            _ => {
                alphabet = declared(line)?.or(alphabet);
                continue;
            }
        };
        let mut rows = Vec::new();
        while let Some(row) =
            all.next_if(|row| row.cells().first().is_some_and(|cell| is_figure(cell)))
        {
            let row_entries = entries(row, &row.cells())?;
            let letters = alphabet.get_or_insert_with(|| {
                if row_entries.len() == 20 { Alphabet::protein() } else { Alphabet::dna() }
            });
            if row_entries.len() != letters.size() {
                return Err(row.error(format!(
                    "{} entries are given for the letters {letters}",
                    row_entries.len()
                )));
            }
            rows.push(row_entries);
        }
        let stray = all.peek().filter(|next| {
            next.cells().len() > 1 && next.cells()[1..].iter().all(|cell| is_figure(cell))
        });
        if let Some(next) =
            stray.filter(|next| Some(next.cells().len()) == alphabet.as_ref().map(Alphabet::size))
        {
            return Err(next.error(format!("{} is not a number", quoted(next.cells()[0]))));
        } else if let Some(width) =
            setting(line, "w")?.filter(|w| !w.is_integer() || w.to_usize() != Some(rows.len()))
        {
            return Err(line.error(format!("w= {width}, but the matrix has {} rows", rows.len())));
        }
        let motif = motifs.last_mut().filter(|motif| motif.entries != Some(kind));
        let motif = motif.ok_or_else(|| line.error("a matrix must follow a line 'MOTIF name'"))?;
        if motif.entries != Some(Entries::Probabilities) {
            (motif.rows, motif.entries) = (rows, Some(kind));
            motif.sites = setting(line, "nsites")?.filter(Signed::is_positive);
            motif.alphabet = alphabet.clone().unwrap_or_else(Alphabet::dna);
        }
    }
    Ok(motifs)
}
