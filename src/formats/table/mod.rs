//! Tables as editors and spreadsheets save them: the one reader under lists of seeds, patterns and
//! peaks, and under matrices.
//!
//! The separator and the spelling of numbers are settled once for a file. What the cells mean is
//! left to the caller, which uses each line or passes it over with a note.

mod dialect;
mod figures;

pub(super) use dialect::{Content, hash_comment};
pub(super) use figures::{is_damaged, is_figure, is_missing};

use super::Source;
use crate::error::{Error, Place, Result, quoted};

struct Record<'a> {
    number: usize,
    text: &'a str,
    cells: Vec<String>,
    is_comment: bool,
    after_blank: bool,
}

pub(super) struct Table<'a> {
    pub source: &'a Source,
    /// A space stands for any run of white space.
    pub separator: char,
    records: Vec<Record<'a>>,
    /// Whether some number can only have a decimal point, and whether one only a decimal comma.
    marks: [bool; 2],
}

/// A line that is not blank.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub table: &'a Table<'a>,
    index: usize,
    /// Without a comment, and without white space, quotes and separators at its ends.
    pub text: &'a str,
    /// Without the columns that are empty in every line.
    pub cells: &'a [String],
}

/// A heading without its case, spaces and punctuation.
pub(super) fn plain(heading: &str) -> String {
    heading.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
}

/// The words of a heading, in lower case: `probA (%)` has `prob` and `a`.
pub(super) fn terms(heading: &str) -> Vec<String> {
    let mut terms = Vec::<String>::new();
    let mut last = ' ';
    for letter in heading.chars() {
        if letter.is_alphanumeric() {
            if !last.is_alphanumeric() || last.is_lowercase() && letter.is_uppercase() {
                terms.push(String::new());
            }
            terms.last_mut().into_iter().for_each(|term| term.extend(letter.to_lowercase()));
        }
        last = letter;
    }
    terms
}

impl<'a> Table<'a> {
    pub fn read(source: &'a Source, content: Content) -> Result<Self> {
        let (separator, mut records) = dialect::records(source, content)?;
        let data = || records.iter().filter(|record| !record.is_comment);
        let mut is_used = vec![false; data().map(|record| record.cells.len()).max().unwrap_or(0)];
        for record in data() {
            is_used
                .iter_mut()
                .zip(&record.cells)
                .for_each(|(used, cell)| *used |= !cell.is_empty());
        }
        let marks = figures::marks(data().flat_map(|record| &record.cells));
        for record in records.iter_mut().filter(|_| is_used.contains(&false)) {
            let mut used = is_used.iter();
            record.cells.retain(|cell| used.next() != Some(&false) || !cell.is_empty());
        }
        Ok(Self { source, separator, records, marks })
    }

    fn line(&self, index: usize) -> Line<'_> {
        Line {
            table: self,
            index,
            text: self.records[index].text,
            cells: &self.records[index].cells,
        }
    }

    /// The lines that are no comments.
    pub fn lines(&self) -> impl DoubleEndedIterator<Item = Line<'_>> + Clone {
        self.all(false)
    }

    pub fn comments(&self) -> impl Iterator<Item = Line<'_>> {
        self.all(true)
    }

    fn all(&self, comments: bool) -> impl DoubleEndedIterator<Item = Line<'_>> + Clone {
        let is_wanted = move |&index: &usize| self.records[index].is_comment == comments;
        (0..self.records.len()).filter(is_wanted).map(|index| self.line(index))
    }
}

impl<'a> Line<'a> {
    pub fn place(self) -> Place {
        Place::new(self.table.source.name(), self.table.records[self.index].number)
    }

    pub fn error(self, message: impl Into<String>) -> Error {
        Error::input(message).at(self.place())
    }

    pub fn note(self, message: impl AsRef<str>) {
        self.table.source.note(format!("{}: {}", self.place(), message.as_ref()));
    }

    /// Passes it over as a title, unless it looks like damaged data.
    pub fn skip_title(self, what: &str) -> Result<()> {
        if let Some(cell) = self.fields().first().filter(|cell| is_damaged(cell)) {
            return Err(self
                .error(format!("{} is not {what}", quoted(cell)))
                .suggest("a title may begin with '# '"));
        }
        self.note(format!("{} is passed over as a title", quoted(self.text)));
        Ok(())
    }

    /// Notes the columns under this heading that are not among `used`.
    pub fn skip_columns(self, headings: &[&str], used: &[Option<usize>]) {
        let others = headings
            .iter()
            .enumerate()
            .filter(|column| !used.contains(&Some(column.0)) && !column.1.is_empty());
        let others: Vec<_> = others.map(|other| quoted(other.1)).collect();
        if !others.is_empty() {
            self.note(format!("these columns are not used: {}", others.join(", ")));
        }
    }

    pub fn is_comment(self) -> bool {
        self.table.records[self.index].is_comment
    }

    /// The comment right above it.
    pub fn comment(self) -> Option<Self> {
        let above = self.index.checked_sub(1)?;
        self.table.records[above].is_comment.then(|| self.table.line(above))
    }

    /// Whether there is a blank line between it and the line before that is no comment.
    pub fn follows_blank(self) -> bool {
        let mut lines = std::iter::successors(Some(self), |line| line.comment());
        lines.any(|line| self.table.records[line.index].after_blank)
    }

    /// The cells up to the last that is not empty.
    pub fn filled(self) -> Vec<&'a str> {
        let end = self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        self.cells[..end].iter().map(String::as_str).collect()
    }

    /// The same; or, if it lacks the file's separator, what white space parts.
    pub fn fields(self) -> Vec<&'a str> {
        match self.cells {
            [only] if self.table.separator != ' ' => only.split_whitespace().collect(),
            _ => self.filled(),
        }
    }

    /// What separators, white space, brackets and bars part. `1 200` in a cell of its own stays whole.
    pub fn words(self) -> Vec<&'a str> {
        let mut words = Vec::new();
        let has_cells = self.cells.iter().filter(|cell| !cell.is_empty()).nth(1).is_some();
        for cell in self.cells {
            if figures::is_bare(cell) || has_cells && figures::is_spaced(cell) {
                words.push(cell.as_str());
                continue;
            }
            let parts = cell.split(|c: char| c.is_whitespace() || ";|[]\"".contains(c));
            words.extend(parts.map(|word| word.trim_matches(',')).filter(|word| !word.is_empty()));
        }
        words
    }
}
