//! Results that were saved as JSON.

use num_bigint::BigInt;
use num_traits::Signed;
use serde_json::Value;

use crate::algebra::{Number, Polynomial, Weight, rational};
use crate::error::{Error, Result, quoted};
use crate::formats::{Source, values};
use crate::report::{Beyond, Entry, Field, Report};

/// The most characters of a coefficient, and the largest power.
const LONGEST: usize = 1_000_000;
const MOST_POWER: u64 = 1_000_000;
const MOST_BYTES: usize = 1 << 26;

pub fn parse(source: &Source) -> Result<Value> {
    let name = source.name();
    if source.text().len() > MOST_BYTES {
        return Err(Error::too_large(format!(
            "{name} is over the limit of 64 MiB for a saved result"
        )));
    }
    let root: Value = serde_json::from_str(source.text()).map_err(|cause| {
        Error::input(format!("{name} is not a result saved with ⟦format⟧ json: {cause}"))
    })?;
    match root.get("format") {
        Some(format) if format == 1 => Ok(root),
        Some(format) => {
            let format = quoted(&format.to_string());
            Err(Error::input(format!("{name} has format {format}; this version reads format 1")))
        }
        None => Err(Error::input(format!("{name} has no \"format\": 1, so it is no saved result"))),
    }
}

/// A list of strings, which a message calls `key`.
pub fn strings(value: &Value, key: &str) -> Result<Vec<String>> {
    let texts = |all: &Vec<Value>| all.iter().map(|item| item.as_str().map(String::from)).collect();
    let missing = || Error::input(format!("\"{key}\" must be a list of strings"));
    value.as_array().and_then(texts).ok_or_else(missing)
}

fn polynomial(terms: &Value, variables: &[String]) -> Option<Polynomial> {
    let mut order: Vec<_> = (0..variables.len()).collect();
    order.sort_by_key(|&index| &variables[index]);
    let term = |term: &Value| {
        let [Value::String(coefficient), Value::Array(powers)] = &term.as_array()?[..] else {
            return None;
        };
        if coefficient.len() > LONGEST || powers.len() != variables.len() {
            return None;
        }
        let (above, below) = coefficient.split_once('/').unwrap_or((coefficient, "1"));
        let below = below.parse::<BigInt>().ok().filter(Signed::is_positive)?;
        let power =
            |&index: &usize| Some(powers[index].as_u64().filter(|&k| k <= MOST_POWER)? as u32);
        Some((
            order.iter().map(power).collect::<Option<_>>()?,
            rational::reduced(above.parse().ok()?, below),
        ))
    };
    let terms = terms.as_array()?.iter().map(term).collect::<Option<Vec<_>>>()?;
    Some(Polynomial::from_terms(
        order.iter().map(|&index| variables[index].clone()).collect(),
        terms,
    ))
}

/// The formula or fraction of a computed number; none if it was rounded.
pub fn exact(number: &Value) -> Result<Option<Weight>> {
    let Some(formula) = number.get("symbolic") else {
        return number["exact"].as_str().map(str::parse).transpose();
    };
    let variables = strings(&formula["variables"], "variables")?;
    let is_name = |name: &String| name.parse() == Ok(Weight::parameter(name));
    let distinct = |(index, name)| !variables[..index].contains(name);
    if variables.len() > 1000
        || !variables.iter().all(is_name)
        || !variables.iter().enumerate().all(distinct)
    {
        return Err(Error::input("\"variables\" must be up to 1000 distinct names"));
    }
    let part = |key: &str| {
        polynomial(&formula[key], &variables).ok_or_else(|| {
            Error::input(format!(
                "\"{key}\" must be terms such as [\"-3/2\", [2]], with a power of at most \
                 {MOST_POWER} for each variable"
            ))
        })
    };
    match (part("numerator")?, part("denominator")?) {
        (_, below) if below.is_zero() => Err(Error::input("the denominator is zero")),
        (above, below) => Ok(Some(Weight::from_coprime(above, below))),
    }
}

/// What a saved report says of how it was computed, or of its formulas alone.
const LEFT_OUT: [&str; 11] = [
    "recurrence",
    "recurrence_from",
    "format",
    "arithmetic",
    "method",
    "notes",
    "counts",
    "probabilities",
    "only_positive",
    "where",
    "at",
];

/// A saved report, and the formulas in its parameters that must be probabilities.
pub struct Saved {
    pub report: Report,
    pub probabilities: Vec<Weight>,
    /// Whether the formulas may be wrong where one of those is zero.
    pub only_positive: bool,
}

fn field(value: &Value) -> Option<Field> {
    Some(match value {
        Value::String(text) => text.as_str().into(),
        Value::Bool(flag) => (*flag).into(),
        Value::Number(number) => {
            number.as_i64().map_or_else(|| Field::Figure(number.to_string()), Field::Integer)
        }
        Value::Array(items) => Field::List(items.iter().map(field).collect::<Option<_>>()?),
        Value::Object(_) | Value::Null => return None,
    })
}

fn number(value: &Value, name: &str) -> Result<Number> {
    let rounded = || {
        Error::input(
            "it is a rounded number; save a result with a name in place of a probability, such as ⟦p⟧ p",
        )
    };
    let found = exact(value).and_then(|found| found.ok_or_else(rounded));
    found.map(Number::from).map_err(|error| error.at(quoted(name)))
}

fn entry(value: &Value) -> Result<Entry> {
    let shown = field(&value["value"])
        .ok_or_else(|| Error::input("an entry of the distribution has no value"))?;
    let keys = field(&value["state"]).map(|state| ("state", state)).into_iter().collect();
    let probability = number(&value["probability"], "distribution")?;
    let beyond = [Beyond::Greater, Beyond::Less].into_iter().find(|side| value[side.key()] == true);
    Ok(Entry { keys, value: shown, beyond, probability })
}

fn report(object: &Value) -> Result<Report> {
    let mut report = Report::default();
    for (key, value) in object.as_object().into_iter().flatten() {
        match (key.as_str(), value) {
            ("results", Value::Object(results)) => {
                // The counting form has a variable of its own, and says no more than the other.
                for (name, value) in results.iter().filter(|result| result.0 != "counting_form") {
                    report = report.with_result(name, number(value, name)?);
                }
            }
            ("distribution", Value::Array(entries)) => {
                report = report.entries("value", entries.iter().map(entry).collect::<Result<_>>()?);
            }
            ("rows", Value::Array(rows)) => {
                report.rows = rows.iter().map(self::report).collect::<Result<_>>()?
            }
            ("at", Value::Object(point)) => {
                let point =
                    point.iter().filter_map(|(name, value)| Some((name.clone(), field(value)?)));
                report = report.field("saved_at", Field::Map(point.collect()));
            }
            (key, _) if LEFT_OUT.contains(&key) => {}
            _ => report.fields.extend(field(value).map(|field| (key.clone(), field))),
        }
    }
    if let [(name, hit)] = &report.results[..]
        && name == "sensitivity"
    {
        let miss = &Number::from(1) - hit;
        report = report.with_result("miss", miss);
    }
    Ok(report)
}

impl Saved {
    pub fn read(root: &Value) -> Result<Self> {
        let report = report(root)?;
        if !report.numbers().iter().any(|entry| entry.1.exact().is_some()) {
            return Err(Error::input("there is no formula in it"));
        }
        let mut texts = root
            .get("probabilities")
            .map_or(Ok(Vec::new()), |all| strings(all, "probabilities"))?;
        texts.extend(root["match"].as_str().map(String::from));
        let known = root["at"].as_object().into_iter().flatten();
        let known = known.map(|(name, value)| {
            Ok((name.clone(), values::rational(value.as_str().unwrap_or(""))?))
        });
        let known = known.collect::<Result<_>>()?;
        let probabilities =
            texts.iter().map(|text| text.parse::<Weight>()?.at(&known)).collect::<Result<_>>()?;
        Ok(Self { report, probabilities, only_positive: root["only_positive"] == true })
    }
}
