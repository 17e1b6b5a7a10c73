//! Comparisons that are certain, and searches that rest on them.

use std::cmp::Ordering;

use num_traits::{One, Signed};

use super::{Arithmetic, Distribution, Method, Solver, Span};
use crate::algebra::{BigRational, Number, Weight};
use crate::error::{Error, Result};

/// The work, about a second's, that an exact run may take to settle a tie.
const TIE_WORK: u64 = 30_000_000_000;
/// The values that one round of the search for a quantile tries, in one run.
const PROBES: i128 = 16;
/// The search for a quantile looks no further than this from its guess.
const FURTHEST: i128 = 1 << 62;

/// The chances that a random number lies in some ranges, as a solver computes them.
pub(crate) type Within<'a> = &'a dyn Fn(&[Span], &Solver) -> Result<Vec<Number>>;

/// The refusal of a comparison that no precision decides.
pub(crate) fn undecided() -> Error {
    Error::too_large("the bounds on the result do not tell where it crosses the value")
}

pub(crate) fn check_level(level: &BigRational) -> Result<()> {
    match level.is_positive() && *level <= BigRational::one() {
        true => Ok(()),
        false => Err(Error::input("the level of a quantile must be above 0 and at most 1")),
    }
}

/// Where a quantile is sought first.
#[derive(Clone, Copy)]
pub(crate) struct Guess {
    /// No value is below this.
    pub least: i64,
    pub mean: f64,
    pub variance: f64,
}

impl Solver {
    /// The solvers with which a comparison is tried, until one decides it.
    pub(crate) fn attempts(&self) -> [Self; 5] {
        let digits = if let Arithmetic::Digits(digits) = self.arithmetic() { digits } else { 0 };
        let briefly = self.limits().with_work(self.quota().work().min(TIE_WORK));
        [
            self.detached(Arithmetic::Float),
            self.detached(Arithmetic::Digits(14)),
            self.detached(Arithmetic::Digits(2 * digits + 28)),
            self.detached(Arithmetic::Exact).with_method(Method::Auto).with_limits(briefly),
            self.detached(Arithmetic::Digits(4 * digits + 100)).with_limits(briefly),
        ]
    }

    /// The first outcome of `decide` at rising precision. Only the first attempt must fit the limits.
    pub(crate) fn first_decided<T>(
        &self,
        decide: &dyn Fn(&Self) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        for (round, solver) in self.attempts().iter().enumerate() {
            match decide(solver) {
                Err(Error::Limit { .. }) if round > 0 => {}
                Ok(None) => {}
                decided => return decided,
            }
        }
        Ok(None)
    }

    /// The least value whose chance of it or less reaches `level`, from the chances of tails.
    pub(crate) fn quantile_by_tails(
        &self,
        within: Within,
        guess: Guess,
        level: &BigRational,
    ) -> Result<i64> {
        // The smaller tail has the more digits.
        let rest = BigRational::one() - level;
        let is_upper = rest < *level;
        let goal = Number::from(if is_upper { rest } else { level.clone() });
        let tail = |&value: &i64| if is_upper { value + 1..=i64::MAX } else { i64::MIN..=value };
        let reaches = |chance: &Number| {
            chance.compare(&goal).map(|order| if is_upper { order.is_le() } else { order.is_ge() })
        };

        // The quantile lies above `below`, and is at most `above`.
        let mut below = (guess.least > i64::MIN).then(|| i128::from(guess.least) - 1);
        let mut above = None;
        let centre = (guess.mean as i64).max(guess.least).into();
        let mut reach = (4.0 * guess.variance.max(0.0).sqrt() + 2.0).min(FURTHEST as f64) as i128;
        loop {
            if let Some((below, above)) = below.zip(above)
                && above - below == 1
            {
                return Ok(above as i64);
            }
            let probes = probes(below, above, centre, reach).ok_or_else(|| {
                let level = Weight::from(level.clone()).brief();
                Error::input(format!(
                    "the quantile at {level} is infinite, or beyond the limit of 2^62"
                ))
            })?;
            let tails = Vec::from_iter(probes.iter().map(tail));
            let verdicts = self.first_decided(&|solver| {
                let verdicts = Vec::from_iter(within(&tails, solver)?.iter().map(reaches));
                Ok(verdicts.iter().any(Option::is_some).then_some(verdicts))
            })?;
            for (&probe, verdict) in probes.iter().zip(verdicts.ok_or_else(undecided)?) {
                match verdict {
                    Some(false) => below = Some(probe.into()),
                    Some(true) => above = above.into_iter().chain([probe.into()]).min(),
                    None => {}
                }
            }
            reach = reach.saturating_mul(4);
        }
    }

    /// The same from a list of all values with their chances.
    pub(crate) fn quantile_by_list<V: Ord + Clone>(
        &self,
        distribution: &dyn Fn(&Self) -> Result<Distribution<V>>,
        level: &BigRational,
    ) -> Result<V> {
        self.first_decided(&|solver| Ok(distribution(solver)?.crossing(level)))?
            .ok_or_else(undecided)
    }
}

/// The values to try next, rising: evenly spread between what is known, as far as that is within
/// `reach` of `centre`. `None` if the search has gone too far.
fn probes(below: Option<i128>, above: Option<i128>, centre: i128, reach: i128) -> Option<Vec<i64>> {
    let mut first = below.map_or(i128::MIN, |below| below + 1);
    let mut last = above.map_or(i128::MAX, |above| above - 1);
    if below.is_none() || above.is_none() {
        if reach > FURTHEST {
            return None;
        }
        let centre = centre.clamp(first, last);
        first = first.max(centre - reach);
        last = last.min(centre + reach);
    }
    let stride = (last - first) / PROBES + 1;
    let spread = (0..=PROBES).map(|index| last.min(first + index * stride));
    let is_closed = |value: &i64| i64::MIN < *value && *value < i64::MAX - 1;
    let mut probes: Vec<_> =
        spread.map(|value| i64::try_from(value).ok().filter(is_closed)).collect::<Option<_>>()?;
    probes.dedup();
    Some(probes)
}

impl<V: Ord + Clone> Distribution<V> {
    /// The quantile, if the bounds decide it. It comes from the smaller tail, which has more digits.
    pub(crate) fn crossing(&self, level: &BigRational) -> Option<V> {
        let rest = BigRational::one() - level;
        let from_below = *level <= rest;
        let mut sum = Number::from(0);
        let goal = Number::from(if from_below { level.clone() } else { rest });
        let mut entries = self.iter();
        loop {
            let (value, probability) =
                if from_below { entries.next() } else { entries.next_back() }?;
            sum = &sum + probability;
            match sum.compare(&goal)? {
                Ordering::Greater => return Some(value.clone()),
                Ordering::Equal if from_below => return Some(value.clone()),
                _ => {}
            }
        }
    }
}
