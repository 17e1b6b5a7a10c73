//! A pattern of a list, with where it stands.

use crate::analysis::pattern::Syntax;
use crate::error::Place;
use crate::formats::table::Line;

/// A pattern as a file has it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ListedPattern {
    /// Its name, which is its text if it has no other.
    pub name: String,
    /// Its text.
    pub text: String,
    /// Its syntax, if the file's format has one.
    pub syntax: Option<Syntax>,
    /// The file and the line, for a message.
    pub place: String,
    pub(crate) line: Option<Place>,
}

impl ListedPattern {
    /// One that comes from no file.
    pub(crate) fn given(name: &str, text: &str) -> Self {
        Self {
            name: name.to_owned(),
            text: text.to_owned(),
            syntax: None,
            place: String::new(),
            line: None,
        }
    }
}

pub(super) fn listed(name: &str, text: &str, syntax: Option<Syntax>, line: Line) -> ListedPattern {
    ListedPattern {
        name: name.to_owned(),
        text: text.to_owned(),
        syntax,
        place: line.place().to_string(),
        line: Some(line.place()),
    }
}
