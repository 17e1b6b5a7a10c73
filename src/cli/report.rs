//! What a command has to say, before it takes a format.

use crate::algebra::Number;
use crate::engine::Distribution;

/// A piece of a report.
#[derive(Clone, Debug, PartialEq)]
pub enum Field {
    Text(String),
    Integer(i64),
    /// A short decimal that was not computed but chosen, such as a mass on a grid. JSON has it as a number.
    Figure(String),
    Flag(bool),
    Number(Number),
    List(Vec<Field>),
    Map(Vec<(String, Field)>),
}

impl From<String> for Field {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&str> for Field {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<i64> for Field {
    fn from(value: i64) -> Self {
        Self::Integer(value)
    }
}

impl From<u64> for Field {
    fn from(value: u64) -> Self {
        value.try_into().map_or_else(|_| Self::Figure(value.to_string()), Self::Integer)
    }
}

impl From<usize> for Field {
    fn from(value: usize) -> Self {
        (value as u64).into()
    }
}

impl From<bool> for Field {
    fn from(value: bool) -> Self {
        Self::Flag(value)
    }
}

impl From<Number> for Field {
    fn from(value: Number) -> Self {
        Self::Number(value)
    }
}

impl<T: Into<Field>> FromIterator<T> for Field {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}

/// The values beside its own that an entry stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Beyond {
    Greater,
    Less,
}

impl Beyond {
    /// Its name in JSON and TSV.
    pub fn key(self) -> &'static str {
        if self == Self::Greater { "or_more" } else { "or_less" }
    }

    pub fn sign(self) -> &'static str {
        if self == Self::Greater { ">=" } else { "<=" }
    }
}

/// One value of a distribution.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    /// What a joint distribution has besides the value, such as the state.
    pub keys: Vec<(&'static str, Field)>,
    pub value: Field,
    pub beyond: Option<Beyond>,
    pub probability: Number,
}

impl Entry {
    /// `P(3)`, `P(>=4)`, or `P(d6, 3)` for a joint distribution.
    pub fn label(&self) -> String {
        let keys: String =
            self.keys.iter().map(|key| format!("{}, ", super::output::plain(&key.1))).collect();
        format!(
            "P({keys}{}{})",
            self.beyond.map_or("", Beyond::sign),
            super::output::plain(&self.value)
        )
    }
}

/// The answer of a command. Its parts are the JSON's: fields at the top level, `results`,
/// `distribution`, and `rows`, which are reports again.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Report {
    pub fields: Vec<(String, Field)>,
    pub results: Vec<(String, Number)>,
    pub distribution: Option<Vec<Entry>>,
    /// What the distribution's values are, for its heading.
    pub quantity: String,
    pub rows: Vec<Report>,
    /// Further reports under keys of their own.
    pub sections: Vec<(String, Report)>,
    /// The text of a file, which stands in place of the table.
    pub file: Option<String>,
    /// Whether a claim or a check failed.
    pub failed: bool,
    /// Why a part of the answer is missing, which sets the exit status if nothing failed.
    pub fault: Option<crate::Error>,
}

impl Report {
    #[must_use]
    pub fn field(mut self, key: &str, value: impl Into<Field>) -> Self {
        self.fields.push((key.to_owned(), value.into()));
        self
    }

    /// Adds a field if it has a value.
    #[must_use]
    pub fn optional(self, key: &str, value: Option<impl Into<Field>>) -> Self {
        match value {
            Some(value) => self.field(key, value),
            None => self,
        }
    }

    #[must_use]
    pub fn result(mut self, key: &str, value: Number) -> Self {
        self.results.push((key.to_owned(), value));
        self
    }

    #[must_use]
    pub fn distribution(self, quantity: &str, distribution: &Distribution) -> Self {
        let entry = |(value, probability): (&i64, &Number)| Entry {
            keys: Vec::new(),
            value: (*value).into(),
            beyond: (distribution.cut() == Some(value)).then_some(Beyond::Greater),
            probability: probability.clone(),
        };
        self.entries(quantity, distribution.iter().map(entry).collect())
    }

    #[must_use]
    pub fn entries(self, quantity: &str, entries: Vec<Entry>) -> Self {
        Self { distribution: Some(entries), quantity: quantity.to_owned(), ..self }
    }

    /// A row for each point of a range. What all have in common is said once, above them.
    pub fn of_points(mut rows: Vec<Self>) -> Self {
        let mut fields = rows[0].fields.clone();
        fields.retain(|field| field.0 != "at" && rows.iter().all(|row| row.fields.contains(field)));
        rows.iter_mut().for_each(|row| row.fields.retain(|field| !fields.contains(field)));
        Self { fields, rows, ..Self::default() }
    }

    pub fn get(&self, key: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.0 == key).map(|field| &field.1)
    }

    pub fn has_failed(&self) -> bool {
        self.failed
            || self.rows.iter().chain(self.sections.iter().map(|s| &s.1)).any(Self::has_failed)
    }

    /// What a row goes by: its `name`, its point, or else its number from 1.
    pub fn row_name(&self, index: usize) -> String {
        self.get("name")
            .or(self.get("at"))
            .map_or_else(|| (index + 1).to_string(), super::output::plain)
    }

    /// Every computed number with its label. That of a row starts with the row's name and a dot.
    pub fn numbers(&self) -> Vec<(String, &Number)> {
        let mut all: Vec<_> =
            self.results.iter().map(|(key, number)| (key.clone(), number)).collect();
        all.extend(
            self.distribution.iter().flatten().map(|entry| (entry.label(), &entry.probability)),
        );
        for (key, field) in &self.fields {
            if let Field::List(items) = field {
                all.extend((1..).zip(items).filter_map(|(index, item)| match item {
                    Field::Number(number) => Some((format!("{key}.{index}"), number)),
                    _ => None,
                }));
            }
        }
        let rows = self.rows.iter().enumerate().map(|(index, row)| (row.row_name(index), row));
        for (name, part) in
            rows.chain(self.sections.iter().map(|(name, part)| (name.clone(), part)))
        {
            all.extend(
                part.numbers()
                    .into_iter()
                    .map(|(label, number)| (format!("{name}.{label}"), number)),
            );
        }
        all
    }
}
