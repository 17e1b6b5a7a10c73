//! TOML files, read so that numbers stay exact and errors know their line.

use std::fmt::Display;

use ::toml::Spanned;
use ::toml::de::{DeTable, DeValue};

use serde_json::Value;

use super::Source;
use crate::algebra::Weight;
use crate::error::{Error, Place, Result, quoted};

/// The newest version of the file formats.
const FORMAT: i64 = 1;

/// A tree that a program has built, as if it had been parsed. Its numbers are strings.
fn of_tree(tree: &Value) -> Spanned<DeValue<'_>> {
    let value = match tree {
        Value::Object(entries) => {
            let mut table = DeTable::new();
            for (key, value) in entries {
                table.insert(Spanned::new(0..0, key.into()), of_tree(value));
            }
            DeValue::Table(table)
        }
        Value::Array(items) => DeValue::Array(items.iter().map(of_tree).collect()),
        Value::String(text) => DeValue::String(text.into()),
        other => DeValue::String(other.to_string().into()),
    };
    Spanned::new(0..0, value)
}

/// A parsed file that starts with a `format` that is known.
pub(crate) struct Document<'a> {
    source: &'a Source,
    root: Spanned<DeValue<'a>>,
}

impl<'a> Document<'a> {
    pub fn parse(source: &'a Source) -> Result<Self> {
        let parsed = || {
            let table = DeTable::parse(source.text()).map_err(|error| {
                let place = source.place(error.span().map_or(0, |span| span.start));
                Error::input(format!("not valid TOML: {}", error.message())).at(place)
            })?;
            Ok(Spanned::new(0..0, DeValue::Table(table.into_inner())))
        };
        let root = source.tree().map_or_else(parsed, |tree| Ok::<_, Error>(of_tree(tree)))?;
        let document = Self { source, root };
        let Some(format) = document.root().get("format") else {
            return Err(document
                .root()
                .error(format!("the file must start with `format = {FORMAT}`")));
        };
        match format.integer()? {
            FORMAT => Ok(document),
            other => Err(format
                .error(format!("format {other} is unknown; this release reads format {FORMAT}"))),
        }
    }

    pub fn root(&self) -> Node<'_> {
        Node { source: self.source, value: &self.root }
    }
}

/// A value in a document.
#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    source: &'a Source,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Node<'a> {
    /// Puts this value's file and line in front of an error.
    pub fn locate(self, error: Error) -> Error {
        error.at(self.place())
    }

    pub fn place(self) -> Place {
        self.source.place(self.value.span().start)
    }

    pub fn error(self, message: impl Display) -> Error {
        self.locate(Error::input(message.to_string()))
    }

    fn mismatch(self, wanted: &str) -> Error {
        self.error(format!("expected {wanted}, found {}", self.value.get_ref().type_str()))
    }

    pub fn is_table(self) -> bool {
        self.value.get_ref().is_table()
    }

    pub fn is_array(self) -> bool {
        self.value.get_ref().is_array()
    }

    /// The keys and values of a table, in the file's order.
    pub fn entries(self) -> Result<Vec<(&'a str, Self)>> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.mismatch("a table"))?;
        Ok(table
            .iter()
            .map(|(key, value)| (key.get_ref().as_ref(), Self { value, ..self }))
            .collect())
    }

    /// Refuses a table with another key, which is most likely misspelt.
    pub fn only(self, keys: &[&str]) -> Result<Self> {
        match self.entries()?.into_iter().find(|entry| !keys.contains(&entry.0)) {
            Some((key, node)) => Err(node.error(format!(
                "unknown key {}; the keys here are {}",
                quoted(key),
                keys.join(", ")
            ))),
            None => Ok(self),
        }
    }

    pub fn get(self, key: &str) -> Option<Self> {
        self.value.get_ref().get(key).map(|value| Self { value, ..self })
    }

    pub fn require(self, key: &str) -> Result<Self> {
        self.get(key).ok_or_else(|| match self.is_table() {
            true => self.error(format!("the key `{key}` is missing")),
            false => self.mismatch("a table"),
        })
    }

    pub fn items(self) -> Result<Vec<Self>> {
        let array = self.value.get_ref().as_array().ok_or_else(|| self.mismatch("an array"))?;
        Ok(array.iter().map(|value| Self { value, ..self }).collect())
    }

    /// A string, or a number as it was written.
    pub fn text(self) -> Result<&'a str> {
        match self.value.get_ref() {
            DeValue::String(text) => Ok(text),
            DeValue::Float(number) => Ok(number.as_str()),
            DeValue::Integer(number) if number.radix() == 10 => Ok(number.as_str()),
            _ => Err(self.mismatch("a string or a decimal number")),
        }
    }

    pub fn integer(self) -> Result<i64> {
        let text = self.text()?;
        text.trim()
            .parse()
            .map_err(|_| self.error(format!("{} is not an integer of 64 bits", quoted(text))))
    }

    pub fn parse<T: std::str::FromStr<Err = Error>>(self) -> Result<T> {
        self.text()?.parse().map_err(|error| self.locate(error))
    }

    pub fn probability(self) -> Result<Weight> {
        let weight: Weight = self.parse()?;
        weight.check_probability().map_err(|error| self.locate(error))?;
        Ok(weight)
    }
}
