//! What stands among MEME's or TRANSFAC's matrices and belongs to none. Both formats have many lines of
//! text, which their readers pass over.

use super::letters;
use crate::error::{Result, quoted};
use crate::formats::table::{Line, Table, is_figure};

/// A bare row has at least a number for each base.
const BASES: usize = 4;

pub(super) fn is_transfac_heading(line: Line) -> bool {
    matches!(line.words()[..], ["P0" | "PO", _, _, ..]) && letters::Heading::of(line).is_some()
}

/// Refuses the matrices of another format within MEME's or TRANSFAC's, whose readers pass over unknown
/// lines. `is_native` says which headings belong to the format.
pub(super) fn refuse_mixture(table: &Table, is_native: fn(Line) -> bool) -> Result<()> {
    let lines = Vec::from_iter(table.lines());
    let is_row = |line: &Line| letters::is_row(&line.words());
    let is_letter_row = |line: &Line| {
        is_row(line) && line.words()[0].len() == 1 && letters::letter(line.words()[0]).is_some()
    };
    for (index, &line) in lines.iter().enumerate() {
        let next = &lines[index + 1..lines.len().min(index + 4)];
        let is_headed = line.text.starts_with('>')
            && next.len() > 1
            && next[1..].iter().all(is_row)
            && !is_native(next[0]);
        let is_bare = line.words().first() == Some(&"A")
            && is_letter_row(&line)
            && next.len() == 3
            && next.iter().all(is_letter_row);
        if is_headed || is_bare || is_transfac_heading(line) && !is_native(line) {
            return Err(line.error("this matrix has another format than others in the file; keep each format in a file of its own"));
        }
    }
    Ok(())
}

/// Notes the lines that a reader passes over though they look like data, once for each run of them.
#[derive(Default)]
pub(super) struct Strays {
    /// The number of the latest such line.
    latest: Option<usize>,
}

impl Strays {
    pub fn consider(&mut self, line: Line) {
        let words = line.words();
        let is_labelled = words.first().is_some_and(|first| {
            first.trim_end_matches(':').len() == 1 && letters::letter(first).is_some()
        });
        let numbers = &words[usize::from(is_labelled)..];
        let is_row = numbers.len() >= if is_labelled { 2 } else { BASES }
            && numbers.iter().all(|word| is_figure(word));
        if !is_row && !line.text.starts_with(['>', '{']) && !line.text.starts_with("[{") {
            return;
        }
        let number = line.place().line;
        if self.latest.replace(number).is_none_or(|latest| latest + 2 < number) {
            line.note(format!(
                "{} and its like below belong to no matrix of the file's format, and are passed over",
                quoted(line.text)
            ));
        }
    }
}
