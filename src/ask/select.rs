//! The number of a report that a label names, as in a claim.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use crate::algebra::{BigRational, Number};
use crate::error::{Error, Result, quoted};
use crate::formats::values;
use crate::report::{Beyond, Entry, Field, Report};

pub fn numeric(field: &Field) -> Option<BigRational> {
    match field {
        Field::Integer(value) => Some(BigRational::from_integer((*value).into())),
        Field::Figure(text) => values::rational(text).ok(),
        _ => None,
    }
}

/// `P(3)` or `P(>=2)` of a distribution. A tail is a sum of its own cells.
fn probability(entries: &[Entry], condition: &str) -> Result<Number> {
    const RELATIONS: [(&str, &[Ordering]); 6] = [
        (">=", &[Greater, Equal]),
        ("<=", &[Less, Equal]),
        (">", &[Greater]),
        ("<", &[Less]),
        ("=", &[Equal]),
        ("", &[Equal]),
    ];
    let split =
        RELATIONS.iter().find_map(|(sign, orders)| Some((condition.strip_prefix(sign)?, *orders)));
    let (bound, orders) = split.unwrap_or((condition, &[Equal]));
    let bound = values::rational(bound)?;
    let mut sum = Number::from(0);
    for entry in entries {
        let value = numeric(&entry.value)
            .ok_or_else(|| Error::input("the distribution's values are not numbers"))?;
        let order = value.cmp(&bound);
        // The values that an open cell stands for must be all in the event or all out.
        if let Some(beyond) = entry.beyond {
            let side = if beyond == Beyond::Greater { Greater } else { Less };
            if order == side.reverse() || orders.contains(&order) != orders.contains(&side) {
                return Err(Error::input(format!(
                    "P({condition}) reaches into the cell {} {value}; give the command a larger ⟦max⟧",
                    beyond.sign()
                )));
            }
        }
        if orders.contains(&order) {
            sum = &sum + &entry.probability;
        }
    }
    Ok(sum.into_probability())
}

/// The number that `selector` names: a probability, a result, a count among the facts, or one of
/// these after the name of a row and a dot. With no selector, the first result of a report that has
/// no distribution.
pub fn select(report: &Report, selector: Option<&str>) -> Result<Number> {
    let Some(selector) = selector.map(str::trim) else {
        let only = report.results.first().filter(|_| report.distribution.is_none());
        return only
            .map(|result| result.1.clone())
            .ok_or_else(|| Error::input("the claim needs `select`"));
    };
    let compact = selector.replace(' ', "").replace('≥', ">=").replace('≤', "<=");
    let condition = compact.strip_prefix("P(").and_then(|rest| rest.strip_suffix(')'));
    let numbers = report.numbers();
    if let Some((_, number)) = numbers.iter().find(|(label, _)| label.replace(' ', "") == compact) {
        return Ok((*number).clone());
    } else if let Some((entries, condition)) = report.distribution.as_ref().zip(condition) {
        if numbers.iter().any(|entry| entry.0 == "longer") {
            return Err(Error::input("this distribution leaves out what is longer; select a cell"));
        }
        return probability(entries, condition);
    } else if let Some(value) = report.fact(selector).and_then(numeric) {
        return Ok(value.into());
    }
    for (index, row) in report.rows.iter().enumerate() {
        if let Some(rest) = selector.strip_prefix(&format!("{}.", row.row_name(index))) {
            return select(row, Some(rest));
        }
    }
    if let [row] = &report.rows[..] {
        return select(row, Some(selector));
    }
    let known: Vec<_> = numbers.iter().take(12).map(|entry| entry.0.as_str()).collect();
    Err(Error::input(format!(
        "the command gives no {}; it gives {}",
        quoted(selector),
        known.join(", ")
    )))
}
