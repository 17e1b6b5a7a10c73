//! Results that were saved with `--format json`.

use num_bigint::BigInt;
use num_traits::Signed;
use serde_json::Value;

use crate::algebra::{Polynomial, Weight, rational};
use crate::error::{Error, Result, quoted};
use crate::formats::Source;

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
        Error::input(format!("{name} is not a result saved with --format json: {cause}"))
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
