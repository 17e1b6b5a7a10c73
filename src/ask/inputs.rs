//! Input that is in memory, and stands where the path of a file can.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use crate::formats::sequence::GivenMatrix;

/// A sequence with its name. A string converts to one that is named by its number, from 1, and a pair
/// of strings to a name and its letters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    name: Option<String>,
    letters: String,
}

impl From<String> for Record {
    fn from(letters: String) -> Self {
        Self { name: None, letters }
    }
}

impl From<&str> for Record {
    fn from(letters: &str) -> Self {
        letters.to_owned().into()
    }
}

impl From<&String> for Record {
    fn from(letters: &String) -> Self {
        letters.clone().into()
    }
}

impl<N: Into<String>, L: Into<String>> From<(N, L)> for Record {
    fn from((name, letters): (N, L)) -> Self {
        Self { name: Some(name.into()), letters: letters.into() }
    }
}

/// Pairs of a name and a text.
pub type Named = Arc<[(String, String)]>;

/// What a file would hold.
#[derive(Clone, Debug)]
pub enum Input {
    /// The bytes of a file of any kind.
    Bytes(Arc<[u8]>),
    /// Sequences by name.
    Records(Named),
    /// Patterns by name.
    Patterns(Named),
    /// Weight matrices.
    Matrices(Arc<[GivenMatrix]>),
    /// The tables, arrays and strings of a TOML file.
    Tree(Arc<serde_json::Value>),
}

impl Input {
    /// Of these sequences.
    pub fn records(records: impl IntoIterator<Item = impl Into<Record>>) -> Self {
        let named = |(number, record): (usize, Record)| {
            (record.name.unwrap_or_else(|| number.to_string()), record.letters)
        };
        Self::Records((1..).zip(records.into_iter().map(Into::into)).map(named).collect())
    }
}

/// Inputs by the paths that stand for them.
pub(super) type Inputs = BTreeMap<PathBuf, Input>;
