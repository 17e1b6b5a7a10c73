//! Values and ranges of values for parameters.

use std::str::FromStr;

use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::algebra::{BigRational, Point, Weight};
use crate::engine::Solver;
use crate::error::{Error, Result, quoted};
use crate::formats::values;
use crate::report::{Field, Report};

const MOST_POINTS: usize = 100_000;

fn too_many() -> Error {
    Error::too_large(format!("⟦at⟧ asks for more than {MOST_POINTS} points; take a larger step"))
}

/// A value for a parameter, or a range of them. It parses from `p=0.7`, `p=0.5..1:0.05` or
/// `r=36..40`.
#[derive(Clone, Debug)]
pub struct Assignment {
    name: String,
    values: Vec<BigRational>,
    is_range: bool,
}

impl Assignment {
    /// One value.
    pub fn new(name: &str, value: BigRational) -> Self {
        Self { name: name.to_owned(), values: vec![value], is_range: false }
    }

    /// A row for each of some values.
    pub(super) fn each(name: &str, values: Vec<BigRational>) -> Self {
        Self { name: name.to_owned(), values, is_range: true }
    }
}

impl FromStr for Assignment {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, value) =
            text.split_once('=').ok_or_else(|| Error::input("write NAME=VALUE, as in p=0.7"))?;
        let name = name.trim().to_owned();
        let Some((from, rest)) = value.split_once("..") else {
            return Ok(Self::new(&name, values::rational(value)?));
        };
        let (to, step) = rest.split_once(':').map_or((rest, None), |(to, step)| (to, Some(step)));
        let from = values::rational(from)?;
        let to = values::rational(to)?;
        let step = match step {
            Some(step) => values::rational(step)?,
            // From 0 to 1 is far more likely a probability than two whole numbers.
            None if from.is_integer() && to.is_integer() && !(from.is_zero() && to.is_one()) => {
                BigRational::one()
            }
            None => return Err(Error::input("a range needs a step, as in p=0.5..1:0.05")),
        };
        let span = to - &from;
        if !step.is_positive() || span.is_negative() {
            return Err(Error::input("a range must rise, by a positive step"));
        }
        let steps = (span / &step)
            .to_integer()
            .to_usize()
            .filter(|&steps| steps < MOST_POINTS)
            .ok_or_else(too_many)?;
        let values =
            (0..=steps).map(|k| &from + &step * BigRational::from_integer(k.into())).collect();
        Ok(Self { name, values, is_range: true })
    }
}

/// The number of points that some assignments give together.
pub fn count(assignments: &[Assignment]) -> usize {
    assignments.iter().fold(1, |count, assignment| count.saturating_mul(assignment.values.len()))
}

/// The answer at the one point, or with a range a row for each point.
pub fn at_each(
    assignments: &[Assignment],
    solver: &Solver,
    answer: impl Fn(&Solver) -> Result<Report>,
) -> Result<Report> {
    let mut points = vec![Point::new()];
    for Assignment { name, values, .. } in assignments {
        if points[0].contains_key(name) {
            return Err(Error::input(format!("⟦at⟧ gives {} twice", quoted(name))));
        } else if points.len() * values.len() > MOST_POINTS {
            return Err(too_many());
        }
        let with = |point: &Point, value: &BigRational| {
            point.clone().into_iter().chain([(name.clone(), value.clone())]).collect()
        };
        points =
            points.iter().flat_map(|point| values.iter().map(|value| with(point, value))).collect();
    }
    let mut rows = Vec::new();
    for point in points {
        solver.quota().check()?;
        let mut report = answer(&solver.clone().at(point.clone()))?;
        // An answer that needs no run, such as a certain 0, has put in no value.
        let mut known = solver.log().parameters.clone();
        known.extend(solver.validity().declared.iter().flat_map(Weight::parameters));
        if let Some(name) = point.keys().find(|name| !known.contains(*name)) {
            let known: Vec<_> = known.iter().map(String::as_str).collect();
            let known = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
            return Err(Error::input(format!(
                "⟦at⟧ names {}, which is no parameter; there are: {known}",
                quoted(name)
            )));
        }
        let value =
            |(name, value): (String, BigRational)| (name, Weight::from(value).brief().into());
        if !point.is_empty() {
            report
                .fields
                .insert(0, ("at".to_owned(), Field::Map(point.into_iter().map(value).collect())));
        }
        rows.push(report);
    }
    Ok(match assignments.iter().any(|assignment| assignment.is_range) {
        true => Report::of_points(rows),
        false => rows.swap_remove(0),
    })
}
