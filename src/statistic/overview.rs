//! A distribution as it is listed, with its mean and variance.

use crate::algebra::Number;
use crate::engine::{Distribution, Moments, Paa, Passage, Solver, Span};
use crate::error::Result;

/// A range that nobody chose reaches so many standard deviations from the mean, and a few values more.
const DEVIATIONS: f64 = 6.0;
const MARGIN: f64 = 3.0;
/// It begins with an open cell, if that stands for more values than this.
const MANY_VALUES: i64 = 1000;
/// The last cell that is shown of a distribution of formulas.
pub(super) const SYMBOLIC_MAX: i64 = 5;
/// A range is left out if it has more values than this.
pub(super) const MOST_LISTED: i64 = 500_000;
/// The bytes of a listed value, on its way into a report.
pub(super) const CELL_BYTES: f64 = 1000.0;

/// The numbers that stand for a whole distribution. Each may be missing.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    pub mean: Option<Number>,
    pub variance: Option<Number>,
    /// The chance that a wait does not end.
    pub never: Option<Number>,
    /// The chance that it does.
    pub arrival: Option<Number>,
}

impl From<Moments> for Summary {
    fn from(Moments { mean, variance }: Moments) -> Self {
        Self { mean: Some(mean), variance: Some(variance), ..Self::default() }
    }
}

impl From<Passage> for Summary {
    fn from(Passage { never, arrival, moments }: Passage) -> Self {
        Self {
            never: Some(never),
            arrival: Some(arrival),
            ..moments.map(Self::from).unwrap_or_default()
        }
    }
}

/// The cells of a distribution.
#[derive(Clone, Debug)]
pub struct Cells {
    pub distribution: Distribution,
    /// The value that stands for all smaller ones too.
    pub floor: Option<i64>,
}

impl From<Distribution> for Cells {
    fn from(distribution: Distribution) -> Self {
        Self { distribution, floor: None }
    }
}

impl Cells {
    /// Those of some values that rise, from the chances of ranges. With `floor` the first stands for all
    /// smaller values too, and with `cut` the last for all greater ones.
    pub(super) fn of(
        values: &[i64],
        [floor, cut]: [bool; 2],
        within: impl FnOnce(&[Span]) -> Result<Vec<Number>>,
    ) -> Result<Self> {
        let cut = values.last().copied().filter(|_| cut);
        let floor = values.first().copied().filter(|first| floor && Some(*first) != cut);
        let range = |&value: &i64| {
            let is_first = Some(&value) == values.first();
            (if is_first { i64::MIN } else { value })..=(if Some(value) == cut {
                i64::MAX
            } else {
                value
            })
        };
        let chances = within(&Vec::from_iter(values.iter().map(range)))?;
        Ok(Self {
            distribution: Distribution::new(values.iter().copied().zip(chances), cut),
            floor,
        })
    }
}

/// What is told of a statistic if no tail is asked for.
#[derive(Clone, Debug)]
pub struct Overview {
    pub cells: Option<Cells>,
    pub summary: Summary,
}

/// What is shown of a distribution if nobody chose.
pub fn usual_range(mean: &Number, variance: &Number) -> (i64, i64) {
    let mean = mean.to_f64().unwrap_or(0.0);
    let reach = DEVIATIONS * variance.to_f64().unwrap_or(0.0).max(0.0).sqrt() + MARGIN;
    let max = (mean + reach).min(9e18) as i64;
    (((mean - reach) as i64).min(max - 1), max)
}

/// The cells of an automaton's value from about `min` to "`max` or more", unless they are too many.
pub(super) fn usual_cells(
    paa: &Paa,
    steps: u64,
    (min, max): (i64, i64),
    solver: &Solver,
) -> Result<Option<Cells>> {
    if min <= MANY_VALUES {
        return Ok(Some(solver.truncated(paa, steps, max)?.into()));
    }
    let count = max - min;
    if count > MOST_LISTED || CELL_BYTES * count as f64 > solver.limits().memory() as f64 {
        solver.warn(format!(
            "the distribution is left out, as it spreads over {count} values; ⟦at-least⟧ and ⟦at-most⟧ give its tails"
        ));
        return Ok(None);
    }
    let inner = (min + 1..max).map(|value| value..=value);
    let ranges: Vec<_> =
        [i64::MIN..=min].into_iter().chain(inner).chain([max..=i64::MAX]).collect();
    let chances = (min..).zip(solver.within(paa, steps, &ranges)?);
    Ok(Some(Cells { distribution: Distribution::new(chances, Some(max)), floor: Some(min) }))
}
