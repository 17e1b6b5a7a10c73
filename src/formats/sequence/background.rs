//! MEME's background files, which list the joint frequency of every word up to some length.

use std::collections::BTreeMap;

use super::Normaliser;
use crate::algebra::Weight;
use crate::error::{Error, Result, quoted};
use crate::formats::Source;
use crate::formats::table::{Content, Table, is_figure};
use crate::quota::Quota;
use crate::text::{Alphabet, TextModel};

/// The share of a database that its ambiguous letters may have. The files count but do not list them.
const UNLISTED: f64 = 0.002;

/// Whether the file has no key of TOML, and a word with a number.
pub(super) fn is_background(source: &Source) -> bool {
    let is_entry = |line: crate::formats::table::Line| matches!(line.words()[..], [_, figure, ..] if is_figure(figure));
    let has_key = |line: &str| {
        line.split('#').next().is_some_and(|text_of_line| {
            text_of_line.contains('=') && !text_of_line.starts_with("sep=")
        })
    };
    !source.text().lines().any(has_key)
        && Table::read(source, Content::NUMBERS).is_ok_and(|table| table.lines().any(is_entry))
}

/// As in `A 0.3 C 0.2 G 0.2 T 0.3`.
fn is_row_of_letters(words: &[&str]) -> bool {
    let (pairs, rest) = words.as_chunks::<2>();
    rest.is_empty()
        && pairs.iter().all(|[letter, frequency]| {
            letter.len() == 1 && !is_figure(letter) && is_figure(frequency)
        })
}

pub(super) fn read(
    source: &Source,
    normaliser: &mut Normaliser,
    quota: &Quota,
) -> Result<TextModel> {
    let table = Table::read(source, Content::NUMBERS)?;
    let mut entries = Vec::new();
    for line in table.lines() {
        match line.words()[..] {
            ref title
                if entries.is_empty() && !title.get(1).is_some_and(|cell| is_figure(cell)) =>
            {
                line.skip_title("a word")?;
            }
            ref pairs if pairs.len() == 2 || is_row_of_letters(pairs) => {
                for [word, frequency] in pairs.as_chunks().0 {
                    let frequency = Weight::from(line.figure(frequency, "a number")?);
                    entries.push(((*word).to_owned(), frequency, line));
                }
            }
            _ => return Err(line.error("a line of a background file is a word and its frequency")),
        }
    }
    // Case is ignored, unless the file has both forms of a letter, as alphabets with methylated bases do.
    let has = |letter: String| entries.iter().any(|(word, ..)| *word == letter);
    if !('a'..='z')
        .any(|letter| has(letter.to_string()) && has(letter.to_ascii_uppercase().to_string()))
    {
        entries.iter_mut().for_each(|(word, ..)| word.make_ascii_uppercase());
    }
    let mut letters: Vec<_> =
        entries.iter().map(|e| e.0.as_str()).filter(|word| word.chars().count() == 1).collect();
    letters.sort_unstable();
    letters.dedup();
    let alphabet = Alphabet::new(&letters.concat()).map_err(|error| error.at(source.name()))?;

    let mut by_length = BTreeMap::<usize, BTreeMap<_, _>>::new();
    for (word, frequency, line) in entries {
        let letters = alphabet.encode(&word).map_err(|error| error.at(line.place()))?;
        frequency.check_probability().map_err(|error| error.at(line.place()))?;
        if by_length.entry(letters.len()).or_default().insert(letters, frequency).is_some() {
            return Err(line.error(format!("the word {} is given twice", quoted(&word))));
        }
    }
    let mut rows = Vec::new();
    for (index, (length, words)) in by_length.into_iter().enumerate() {
        if length != index + 1 || alphabet.size().checked_pow(length as u32) != Some(words.len()) {
            let missing = format!("words of length {} over {alphabet} are missing", index + 1);
            return Err(Error::input(missing).at(source.name()));
        }
        let (words, mut frequencies): (Vec<_>, Vec<_>) = words.into_iter().unzip();
        let place = || format!("{}, words of length {length}", source.name());
        normaliser.apply_with(UNLISTED, &mut frequencies, place)?;
        for (words, joint) in words.chunks(alphabet.size()).zip(frequencies.chunks(alphabet.size()))
        {
            let sum: Weight = joint.iter().sum();
            if !sum.is_zero() {
                let row =
                    joint.iter().map(|frequency| frequency.divide(&sum)).collect::<Result<_>>()?;
                rows.push((words[0][..length - 1].to_vec(), row));
            }
        }
    }
    TextModel::variable_order_in(&alphabet, &rows, quota).map_err(|error| error.at(source.name()))
}
