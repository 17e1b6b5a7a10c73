//! MEME's motif format, and the text that MEME, STREME and DREME write.

use num_traits::{Signed, ToPrimitive};

use super::conventions::of_centibits;
use super::strays::Strays;
use super::{Entries, Entry, Motif, entries};
use crate::algebra::{BigRational, Weight};
use crate::error::{Error, Result};
use crate::formats::table::{Line, Table, is_damaged, is_figure};
use crate::text::Alphabet;

/// The value of `key= value` on a line.
fn setting(line: Line, key: &str) -> Result<Option<BigRational>> {
    let text = line.text.to_ascii_lowercase().replace('=', " = ");
    let words: Vec<_> =
        text.split([' ', '\t', ',', ';', '"']).filter(|word| !word.is_empty()).collect();
    words
        .windows(3)
        .find(|words| words[..2] == [key, "="])
        .map(|words| line.figure(words[2], "a number"))
        .transpose()
}

/// The letters that lines such as `A "Adenine" CC0000 ~ T` define, and their complements. MEME puts letters before digits,
/// and those before signs.
fn defined(lines: &[Line]) -> (String, Vec<[char; 2]>) {
    let mut letters = Vec::new();
    let mut pairs = Vec::new();
    for line in lines {
        let unnamed: String = line.text.split('"').step_by(2).collect();
        if !unnamed.contains('=') {
            let sides = unnamed
                .split('~')
                .filter_map(|side| side.trim_matches([' ', '\t', ',', ';']).chars().next());
            let sides = Vec::from_iter(sides);
            pairs.extend(<[char; 2]>::try_from(&sides[..]));
            letters.extend(sides);
        }
    }
    letters.sort_by_key(|letter| (!letter.is_alphabetic(), !letter.is_numeric(), *letter));
    letters.dedup();
    (letters.into_iter().collect(), pairs)
}

/// The alphabet of `ALPHABET= ACGT`, or of the lines from `ALPHABET "DNA" DNA-LIKE` on.
fn declared(line: Line, later: &[Line]) -> Result<Option<Alphabet>> {
    let text = line
        .text
        .get(..8)
        .filter(|tag| tag.eq_ignore_ascii_case("alphabet"))
        .map(|_| &line.text[8..]);
    let Some(rest) = text.map(|rest| rest.trim_matches([' ', '\t', ',', ';'])) else {
        return Ok(None);
    };
    let is_end = |line: &Line| {
        line.text.to_ascii_uppercase().starts_with("END ALPHABET") || line.text.starts_with("****")
    };
    let body = later.iter().take(200).position(is_end).map(|end| defined(&later[..end]));
    let like = ["DNA", "RNA", "PROTEIN"]
        .into_iter()
        .find(|name| rest.to_ascii_uppercase().contains(&format!("{name}-LIKE")));
    let alphabet = match (rest.strip_prefix('='), body.filter(|(letters, _)| !letters.is_empty())) {
        (Some(letters), _) => {
            Some(letters.trim_matches([' ', '\t', ',', ';']).to_ascii_uppercase().parse())
        }
        (_, Some((letters, pairs))) => {
            Some(Alphabet::new(&letters).map(|alphabet| alphabet.with_complements(&pairs)))
        }
        _ => like.map(str::parse),
    };
    alphabet.transpose().map_err(|error: Error| error.at(line.place()))
}

fn is_background_title(line: &Line) -> bool {
    line.text.contains("requenc")
        && line.words().first().is_some_and(|word| word.eq_ignore_ascii_case("background"))
}

/// The pairs of a letter and its frequency under `Background letter frequencies`.
pub(super) fn background(table: &Table) -> Result<Option<(Alphabet, Vec<Weight>)>> {
    let mut lines = table.lines().skip_while(|line| !is_background_title(line));
    let (Some(title), mut letters, mut row) = (lines.next(), String::new(), Vec::new()) else {
        return Ok(None);
    };
    for line in
        lines.take_while(|line| line.words().first().is_some_and(|word| word.chars().count() == 1))
    {
        for pair in line.words().chunks(2) {
            letters += pair[0];
            row.push(line.figure(pair.get(1).unwrap_or(&""), "a frequency")?.into());
        }
    }
    let alphabet = Alphabet::new(&letters).map_err(|error| error.at(title.place()))?;
    let all = Vec::from_iter(table.lines());
    // The declared alphabet knows the complements.
    let of_file = (0..all.len())
        .find_map(|index| declared(all[index], &all[index + 1..]).ok()?)
        .filter(|of_file| *of_file == alphabet);
    Ok(Some((of_file.unwrap_or(alphabet), row)))
}

/// Fills a motif from the line that announces a matrix, and its rows.
fn fill(
    motif: &mut Motif,
    (line, kind): (Line, Entries),
    rows: &[Line],
    alphabet: &mut Option<Alphabet>,
) -> Result<()> {
    let usual = if rows.first().is_some_and(|row| row.words().len() == 20) {
        Alphabet::protein()
    } else {
        Alphabet::dna()
    };
    let letters = alphabet.get_or_insert(usual);
    let read = |&row: &Line| match entries(row, &row.words())? {
        numbers if numbers.len() == letters.size() => Ok(numbers),
        numbers => {
            Err(row.error(format!("{} entries are given for the letters {letters}", numbers.len())))
        }
    };
    let rows: Vec<_> = rows.iter().map(read).collect::<Result<_>>()?;
    if let Some(width) =
        setting(line, "w")?.filter(|w| !w.is_integer() || w.to_usize() != Some(rows.len()))
    {
        return Err(line.error(format!("w= {width}, but the matrix has {} rows", rows.len())));
    } else if motif.entries == Some(kind) {
        return Err(line.error("a matrix must follow a line 'MOTIF name'"));
    } else if motif.entries != Some(Entries::Probabilities) {
        (motif.rows, motif.entries, motif.alphabet) = (rows, Some(kind), letters.clone());
        motif.sites = setting(line, "nsites")?.filter(Signed::is_positive);
    }
    Ok(())
}

pub(super) fn read(table: &Table, given: Option<&Alphabet>) -> Result<Vec<Entry>> {
    let mut motifs = Vec::<Entry>::new();
    let mut alphabet = given.cloned();
    let all: Vec<_> = table.lines().collect();
    let in_capitals = all.iter().any(|line| line.text.starts_with("MOTIF"));
    let mut rest = &all[..];
    let mut strays = Strays::default();
    let mut is_in_background = false;
    while let [line, later @ ..] = rest {
        let (line, words) = (*line, line.words());
        rest = later;
        let kind = match words.first().map(|word| word.to_ascii_lowercase()).as_deref() {
            Some("letter-probability") => Entries::Probabilities,
            Some("log-odds") => Entries::Scores,
            // MEME's own output also has headings such as "Motif 1 Description".
            Some("motif") if words[0] != "Motif" || !in_capitals => {
                let mut names =
                    words[1..].split(|word| word.starts_with("width") || word.contains('='));
                motifs.push(Ok(Motif::new(names.next().unwrap_or_default(), line.place())));
                continue;
            }
            _ => {
                alphabet = declared(line, later)?.or(alphabet);
                is_in_background =
                    is_background_title(&line) || is_in_background && !line.follows_blank();
                if !is_in_background {
                    strays.consider(line);
                }
                continue;
            }
        };
        is_in_background = false;
        let is_row = |row: &&Line| {
            let words = row.words();
            let entries = words.iter().filter(|word| is_figure(word) || is_damaged(word)).count();
            words.first().is_some_and(|first| {
                is_figure(first) || entries > 1 && entries + 1 >= words.len() && *first != "MOTIF"
            })
        };
        let rows;
        (rows, rest) = rest.split_at(rest.iter().take_while(is_row).count());
        let entry = motifs
            .last_mut()
            .ok_or_else(|| line.error("a matrix must follow a line 'MOTIF name'"))?;
        if let Ok(motif) = entry
            && let Err(error) = fill(motif, (line, kind), rows, &mut alphabet)
        {
            *entry = Err(motif.damaged(error));
        }
    }
    let of_file = background(table).unwrap_or_default();
    for motif in motifs.iter_mut().flatten().filter(|motif| motif.entries == Some(Entries::Scores))
    {
        let share = |&letter: &char| {
            let (letters, shares) = of_file.as_ref()?;
            shares[letters.index(letter)?].as_rational()?.to_f64()
        };
        let usual = Vec::from_iter(
            motif.alphabet.letters().iter().map(|letter| share(letter).unwrap_or(1.0)),
        );
        motif.of_log_odds = Some(motif.rows.iter().map(|row| of_centibits(row, &usual)).collect());
    }
    Ok(motifs)
}
