//! The answer to a question, before it takes a format.

mod typed;

use std::fmt;

use crate::algebra::{Number, Weight};
use crate::engine::{Arithmetic, Distribution, Method};
use crate::error::Error;
use crate::phrase::Phrase;

/// A fact of a report.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "shares", derive(serde::Serialize, serde::Deserialize))]
pub enum Field {
    /// A name or other text.
    Text(String),
    /// A sentence, such as the reason why a row has no answer.
    Message(Phrase),
    /// A count.
    Integer(i64),
    /// A short decimal that was not computed but chosen, such as a mass on a grid. JSON has it as a number.
    Figure(String),
    /// Yes or no.
    Flag(bool),
    /// A computed number.
    Number(Number),
    /// Several facts.
    List(Vec<Field>),
    /// Facts by name.
    Map(Vec<(String, Field)>),
    /// The factors of a(n - 1), a(n - 2) and so on, whose sum is a(n).
    Recurrence(Vec<Weight>),
}

impl Field {
    /// The right side of a recurrence. `term` gets how far back a factor reaches, and no negative number.
    pub(crate) fn sum(factors: &[Weight], term: &dyn Fn(usize, &Weight) -> String) -> String {
        let mut text = String::new();
        for (back, factor) in (1..).zip(factors).filter(|term| !term.1.is_zero()) {
            let is_negative = factor.as_rational().is_some_and(num_traits::Signed::is_negative);
            text +=
                [[" + ", " - "], ["", "-"]][usize::from(text.is_empty())][usize::from(is_negative)];
            text += &if is_negative { term(back, &-factor) } else { term(back, factor) };
        }
        if text.is_empty() { "0".to_owned() } else { text }
    }

    /// On one line. `leaf` may write the parts that are no lists.
    pub(crate) fn line(&self, leaf: &dyn Fn(&Self) -> Option<String>) -> String {
        let joined = |all: Vec<String>| all.join(", ");
        leaf(self).unwrap_or_else(|| match self {
            Self::Text(text) | Self::Figure(text) => text.clone(),
            Self::Message(phrase) => phrase.to_string(),
            Self::Integer(value) => value.to_string(),
            Self::Flag(value) => (if *value { "yes" } else { "no" }).to_owned(),
            Self::Number(number) => {
                number.best_decimal().map_or_else(|| number.to_string(), |d| d.to_string())
            }
            Self::Recurrence(factors) => {
                let term = |back, factor: &Weight| match factor.as_rational() {
                    _ if factor.is_one() => format!("a(n - {back})"),
                    Some(_) => format!("{factor}*a(n - {back})"),
                    None => format!("({factor})*a(n - {back})"),
                };
                format!("a(n) = {}", Self::sum(factors, &term))
            }
            Self::List(items) => joined(items.iter().map(|item| item.line(leaf)).collect()),
            Self::Map(entries) => joined(
                entries.iter().map(|(key, value)| format!("{key}={}", value.line(leaf))).collect(),
            ),
        })
    }
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.line(&|_| None))
    }
}

impl From<&Error> for Field {
    fn from(error: &Error) -> Self {
        Self::Message(error.phrase())
    }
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
#[cfg_attr(feature = "shares", derive(serde::Serialize, serde::Deserialize))]
pub enum Beyond {
    /// All greater ones.
    Greater,
    /// All smaller ones.
    Less,
}

impl Beyond {
    /// Its name in JSON and TSV.
    pub(crate) fn key(self) -> &'static str {
        if self == Self::Greater { "or_more" } else { "or_less" }
    }

    pub(crate) fn sign(self) -> &'static str {
        if self == Self::Greater { ">=" } else { "<=" }
    }
}

/// One value of a distribution.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "shares", derive(serde::Serialize, serde::Deserialize))]
pub struct Entry {
    /// What a joint distribution has besides the value, such as the state.
    // No batch has joint distributions.
    #[cfg_attr(feature = "shares", serde(skip))]
    pub keys: Vec<(&'static str, Field)>,
    /// The value.
    pub value: Field,
    /// The other values that it stands for, at an end of the distribution.
    pub beyond: Option<Beyond>,
    /// Its probability.
    pub probability: Number,
}

impl Entry {
    /// `P(3)`, `P(>=4)`, or `P(d6, 3)` for a joint distribution.
    pub fn label(&self) -> String {
        let keys: String = self.keys.iter().map(|key| format!("{}, ", key.1)).collect();
        format!("P({keys}{}{})", self.beyond.map_or("", Beyond::sign), self.value)
    }
}

/// What the plot of a report shows, if that has neither a distribution nor a formula.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Picture {
    /// The results of its rows, against the parameter that varies or else against their names.
    #[default]
    Rows,
    /// The chances of masses.
    Peaks,
    /// Observed against expected counts.
    Scan,
    /// Sensitivity against the rate of random hits.
    Front,
}

/// What the pictures of a page show, and no table does.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "shares", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Figures {
    /// The letters of the logos.
    pub letters: String,
    /// The cases, the controls and the cases that were left out, each by equal steps of GC content.
    pub gc: Vec<Vec<u64>>,
    /// For each position of a row's motif, the shares of the letters in thousandths.
    pub logo: Vec<Vec<u16>>,
    /// A row's best sites, by equal parts of their sequences.
    pub places: Vec<u64>,
}

/// How a report was computed.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct About {
    /// In words. `{key}` stands for a fact, and a part in brackets needs all its facts.
    pub title: &'static str,
    pub picture: Picture,
    pub arithmetic: Arithmetic,
    pub method: Option<Method>,
    /// What `eval` must know of where the formulas hold.
    pub validity: Vec<(String, Field)>,
    pub notes: Vec<Phrase>,
}

/// The answer to a question. Its parts have the names that they have in the command's JSON.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "shares", derive(serde::Serialize, serde::Deserialize))]
pub struct Report {
    pub(crate) fields: Vec<(String, Field)>,
    pub(crate) results: Vec<(String, Number)>,
    pub(crate) distribution: Option<Vec<Entry>>,
    /// What the distribution's values are, for its heading.
    pub(crate) quantity: String,
    pub(crate) rows: Vec<Report>,
    pub(crate) sections: Vec<(String, Report)>,
    pub(crate) file: Option<String>,
    /// Facts that a table has in its last columns, so that the others keep their numbers.
    pub(crate) appendix: Vec<(String, Field)>,
    pub(crate) figures: Figures,
    /// Whether a claim or a check failed.
    pub(crate) failed: bool,
    #[cfg_attr(feature = "shares", serde(skip))]
    pub(crate) fault: Option<Error>,
    /// Rows and sections have none.
    #[cfg_attr(feature = "shares", serde(skip))]
    pub(crate) about: Option<Box<About>>,
}

/// Whether the numbers of this name are probabilities.
pub(crate) fn is_probability(name: &str) -> bool {
    const NAMES: [&str; 9] = [
        "probability",
        "q_value",
        "sensitivity",
        "miss",
        "arrival",
        "decay",
        "absence",
        "conditional",
        "longer",
    ];
    name.starts_with("p_") || NAMES.contains(&name)
}

fn named<'a, T>(all: &'a [(String, T)], key: &str) -> Option<&'a T> {
    all.iter().find(|entry| entry.0 == key).map(|entry| &entry.1)
}

impl Report {
    /// A computed number, such as `p_value` or `mean`.
    pub fn result(&self, name: &str) -> Option<&Number> {
        named(&self.results, name)
    }

    /// All computed numbers but those of the distribution, the main one first.
    pub fn results(&self) -> &[(String, Number)] {
        &self.results
    }

    /// What was asked or found, such as `n` or `observed`.
    pub fn fact(&self, name: &str) -> Option<&Field> {
        named(&self.fields, name).or_else(|| named(&self.appendix, name))
    }

    /// All facts.
    pub fn facts(&self) -> &[(String, Field)] {
        &self.fields
    }

    /// The distribution, which is empty if none was asked for.
    pub fn distribution(&self) -> &[Entry] {
        self.distribution.as_deref().unwrap_or_default()
    }

    /// A report for each pattern, record, point or claim.
    pub fn rows(&self) -> &[Self] {
        &self.rows
    }

    /// A further report, such as `check`.
    pub fn section(&self, name: &str) -> Option<&Self> {
        named(&self.sections, name)
    }

    /// All further reports.
    pub fn sections(&self) -> &[(String, Self)] {
        &self.sections
    }

    /// The text of a file that was asked for, such as a model.
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// What a reader should know about the input or the answer.
    pub fn notes(&self) -> &[Phrase] {
        self.about.as_ref().map_or(&[], |about| &about.notes)
    }

    /// The method of the main result, if the engine ran.
    pub fn method(&self) -> Option<Method> {
        self.about.as_ref()?.method
    }

    /// Whether a claim or a check failed.
    pub fn has_failed(&self) -> bool {
        self.failed
            || self.rows.iter().chain(self.sections.iter().map(|s| &s.1)).any(Self::has_failed)
    }

    /// Why a claim has no verdict.
    pub fn fault(&self) -> Option<&Error> {
        self.fault.as_ref()
    }

    /// Every computed number with its label. That of a row starts with the row's name and a dot.
    pub fn numbers(&self) -> Vec<(String, &Number)> {
        let mut all: Vec<_> =
            self.results.iter().map(|(key, number)| (key.clone(), number)).collect();
        all.extend(self.distribution().iter().map(|entry| (entry.label(), &entry.probability)));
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

    /// What a row goes by: its `name`, its point, or else its number from 1.
    pub(crate) fn row_name(&self, index: usize) -> String {
        self.fact("name")
            .or(self.fact("at"))
            .map_or_else(|| (index + 1).to_string(), Field::to_string)
    }

    pub(crate) fn has_formula(&self) -> bool {
        self.numbers().iter().any(|entry| entry.1.is_formula())
    }

    pub(crate) fn field(mut self, key: &str, value: impl Into<Field>) -> Self {
        self.fields.push((key.to_owned(), value.into()));
        self
    }

    /// Takes a fact out.
    pub(crate) fn without(mut self, key: &str) -> Self {
        self.fields.retain(|(name, _)| name != key);
        self
    }

    /// Adds the facts of another report.
    pub(crate) fn with_facts(mut self, other: &Self) -> Self {
        self.fields.extend(other.fields.iter().cloned());
        self
    }

    /// Adds a field if it has a value.
    pub(crate) fn optional(self, key: &str, value: Option<impl Into<Field>>) -> Self {
        value.into_iter().fold(self, |report, value| report.field(key, value))
    }

    pub(crate) fn with_result(mut self, key: &str, value: Number) -> Self {
        self.results.push((key.to_owned(), value));
        self
    }

    /// Adds as many results as there are numbers.
    pub(crate) fn with_results(
        self,
        keys: &[&str],
        numbers: impl IntoIterator<Item = Number>,
    ) -> Self {
        keys.iter().zip(numbers).fold(self, |report, (key, number)| report.with_result(key, number))
    }

    pub(crate) fn with_distribution(self, quantity: &str, distribution: &Distribution) -> Self {
        let entry = |(value, probability): (&i64, &Number)| Entry {
            keys: Vec::new(),
            value: (*value).into(),
            beyond: (distribution.cut() == Some(value)).then_some(Beyond::Greater),
            probability: probability.clone(),
        };
        self.entries(quantity, distribution.iter().map(entry).collect())
    }

    pub(crate) fn entries(self, quantity: &str, entries: Vec<Entry>) -> Self {
        Self { distribution: Some(entries), quantity: quantity.to_owned(), ..self }
    }

    /// The report at a point; or, if it is itself a table over a range, its rows with both places.
    fn points(self) -> Vec<Self> {
        let place = |report: &Self| match report.fields.first() {
            Some((key, Field::Map(place))) if key == "at" => Some(place.clone()),
            _ => None,
        };
        let (Some(outer), Some(_)) = (place(&self), self.rows.first().and_then(place)) else {
            return vec![self];
        };
        let joined = |mut row: Self| {
            row.fields[0].1 = Field::Map([outer.clone(), place(&row).unwrap_or_default()].concat());
            row.fields.extend_from_slice(&self.fields[1..]);
            row
        };
        self.rows.into_iter().map(joined).collect()
    }

    /// A row for each point of a range. What all have in common is said once, above them.
    pub(crate) fn of_points(rows: Vec<Self>) -> Self {
        let mut rows: Vec<_> = rows.into_iter().flat_map(Self::points).collect();
        let mut fields = rows[0].fields.clone();
        fields.retain(|field| field.0 != "at" && rows.iter().all(|row| row.fields.contains(field)));
        rows.iter_mut().for_each(|row| row.fields.retain(|field| !fields.contains(field)));
        Self { fields, rows, ..Self::default() }
    }

    /// Several reports as rows of this one, or a single one with this one's facts.
    pub(crate) fn side_by_side(self, mut rows: Vec<Self>) -> Self {
        let Some(mut only) = rows.pop() else { return self };
        if !rows.is_empty() {
            rows.push(only);
            return Self { rows, ..self };
        }
        only.fields.retain(|field| field.0 != "name");
        only.fields.extend(self.fields);
        only
    }
}
