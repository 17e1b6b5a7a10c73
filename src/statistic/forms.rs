//! Tails, intervals, distributions and quantiles of any statistic.

use super::{Asymptotics, Overview, Part, Statistic, Summary, Support, View};
use crate::algebra::{BigRational, Number};
use crate::engine::certain::Guess;
use crate::engine::{Arithmetic, Series, Solver, Span};
use crate::error::{Error, Result};

/// One thing that is asked of a statistic.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Case {
    /// The length; of a wait, where its distribution is cut.
    pub length: Option<u64>,
    pub part: Part,
}

/// A whole number in a question.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Axis {
    /// The length, `n`.
    Length,
    /// The bound of [`Part::AtLeast`].
    AtLeast,
    /// The bound of [`Part::AtMost`].
    AtMost,
}

impl Axis {
    /// Its name in a report.
    pub(crate) fn key(self) -> &'static str {
        match self {
            Self::Length => "n",
            Self::AtLeast => "at_least",
            Self::AtMost => "at_most",
        }
    }
}

impl Case {
    /// The same with another value on an axis.
    pub fn with(self, axis: Axis, value: i64) -> Result<Self> {
        Ok(match axis {
            Axis::Length => {
                let negative = |_| Error::input(format!("a length cannot be {value}"));
                Self { length: Some(value.try_into().map_err(negative)?), ..self }
            }
            Axis::AtLeast => Self { part: self.part.at_least(value), ..self },
            Axis::AtMost => Self { part: self.part.at_most(value), ..self },
        })
    }
}

/// What a statistic answers in one case.
#[expect(clippy::large_enum_variant, reason = "each becomes a report at once, which is larger")]
pub enum Answer {
    /// The chance of a tail or an interval.
    Chance(Number),
    /// The chances that it reaches its threshold, and that it does not.
    Detection {
        hit: Number,
        miss: Number,
    },
    Overview(Overview),
    /// A generating function, and in words what its terms are.
    Series {
        terms: String,
        series: Series,
    },
    Asymptotics(Box<Asymptotics>),
}

impl From<Asymptotics> for Answer {
    fn from(asymptotics: Asymptotics) -> Self {
        Self::Asymptotics(Box::new(asymptotics))
    }
}

/// The ranges whose chances answer a case. There are none if it asks for a distribution.
fn ranges_of(statistic: &dyn Statistic, case: &Case) -> Vec<Span> {
    match statistic.threshold() {
        Some(least) => vec![least..=i64::MAX, i64::MIN..=least - 1],
        None => case.part.span().into_iter().collect(),
    }
}

/// The answer in each case, or with a `view` that at every length. All chances are asked for at once,
/// so that they can share a run.
pub fn answers(
    statistic: &dyn Statistic,
    quantity: &str,
    cases: &[Case],
    view: Option<View>,
    solver: &Solver,
) -> Result<Vec<Answer>> {
    if statistic.support() != Support::Signed {
        cases.iter().try_for_each(|case| case.part.of_count().map(drop))?;
    }
    if let Some(view) = view {
        return cases.iter().map(|case| view.of(statistic, quantity, case.part, solver)).collect();
    }
    let mut asked = Vec::new();
    for case in cases {
        let length = case.length.unwrap_or(0);
        asked.extend(ranges_of(statistic, case).into_iter().map(|range| (length, range)));
    }
    let chances = if asked.is_empty() { Vec::new() } else { statistic.within(&asked, solver)? };
    let mut chances = chances.into_iter();
    let progress = (cases.len() > 1).then(|| solver.quota().task("rows", cases.len() as f64));
    let answer = |case: &Case| {
        progress.iter().try_for_each(|progress| progress.advance(1.0))?;
        let mut of_case = chances.by_ref().take(ranges_of(statistic, case).len());
        Ok(match (of_case.next(), of_case.next()) {
            (Some(hit), Some(miss)) => Answer::Detection { hit, miss },
            (Some(chance), None) => Answer::Chance(chance),
            _ => Answer::Overview(statistic.overview(case.length, case.part.max(), solver)?),
        })
    };
    cases.iter().map(answer).collect()
}

/// The least value whose chance of it or less reaches `level`. It is certain in every arithmetic.
pub fn quantile(
    statistic: &dyn Statistic,
    length: u64,
    level: &BigRational,
    solver: &Solver,
) -> Result<i64> {
    let solver = &solver.clone().on_numbers("a quantile");
    // The moments only say where to look first, so a statistic that has none is searched from 0.
    let summary = match statistic.summary(length, &solver.detached(Arithmetic::Float)) {
        Err(Error::Limit { .. }) => Summary::default(),
        summary => summary?,
    };
    let rough = |number: Option<Number>| number.and_then(|number| number.to_f64()).unwrap_or(0.0);
    let guess = Guess {
        least: statistic.support().least(),
        mean: rough(summary.mean),
        variance: rough(summary.variance),
    };
    let within = |ranges: &[Span], solver: &Solver| {
        statistic
            .within(&Vec::from_iter(ranges.iter().map(|range| (length, range.clone()))), solver)
    };
    solver.quantile_by_tails(&within, guess, level)
}

/// One number of a statistic, which an unknown can be solved for.
#[derive(Clone, Debug)]
pub enum Measure {
    Chance(Span),
    Mean,
    Variance,
}

impl Measure {
    /// The one that a report on a statistic has under a name, or first if there is no name, with that name.
    pub fn named(
        statistic: &dyn Statistic,
        part: Part,
        name: Option<&str>,
    ) -> Option<(&'static str, Self)> {
        match (statistic.threshold(), part.span(), name) {
            (Some(least), _, None | Some("sensitivity")) => {
                Some(("sensitivity", Self::Chance(least..=i64::MAX)))
            }
            (Some(least), _, Some("miss")) => Some(("miss", Self::Chance(i64::MIN..=least - 1))),
            (None, Some(range), None | Some("p_value")) => Some(("p_value", Self::Chance(range))),
            (None, None, Some("mean")) => Some(("mean", Self::Mean)),
            (None, None, Some("variance")) => Some(("variance", Self::Variance)),
            _ => None,
        }
    }

    /// Its value at a length.
    pub fn of(&self, statistic: &dyn Statistic, length: u64, solver: &Solver) -> Result<Number> {
        let (moment, name) = match self {
            Self::Chance(range) => {
                return Ok(statistic.within(&[(length, range.clone())], solver)?.swap_remove(0));
            }
            Self::Mean => (statistic.summary(length, solver)?.mean, "mean"),
            Self::Variance => (statistic.summary(length, solver)?.variance, "variance"),
        };
        moment.ok_or_else(|| Error::input(format!("the command gives no {name} to solve for")))
    }
}
