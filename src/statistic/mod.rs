//! A random whole number, and the forms in which it can be asked about.
//!
//! An analysis gives a [`Statistic`]. Tails, ranges, quantiles and formulas in n are each written once
//! against it, in [`forms`] and [`series`], and give numbers.

mod ended;
mod forms;
mod given;
mod matches;
mod overview;
mod part;
mod sampled;
pub mod search;
mod series;
mod sums;
mod value;
mod waits;

pub use ended::Ended;
pub use forms::{Answer, Axis, Case, Measure, answers, quantile};
pub use given::{Given, conditioned};
pub use matches::Matches;
pub use overview::{Overview, Summary, usual_range};
pub use part::Part;
pub use sampled::KeptHits;
pub use series::{Asymptotics, View};
pub use sums::Sums;
pub use value::{Growth, Listing, Need, Value};
pub use waits::{Goal, MatchWait, ReadLength, StepWait};

use std::sync::Arc;

use crate::algebra::Number;
use crate::engine::{Chain, Paa, Solver, Span};
use crate::error::{Error, Result};

/// The values that a statistic can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Support {
    /// From 0 on, where the chance of 0 is of interest by itself, as with matches.
    Count,
    /// From 0 on.
    Amount,
    /// Any whole number.
    Signed,
}

impl Support {
    /// A number that no value is below.
    pub fn least(self) -> i64 {
        if self == Self::Signed { i64::MIN } else { 0 }
    }
}

/// What stands behind a statistic at every length at once.
pub enum Process<'a> {
    /// The value of an automaton.
    Value(Arc<Paa>),
    /// A wait. With `true`, the chain is that of its ending at n, and else that of its going on.
    Wait(Box<dyn Fn(bool) -> Result<Chain> + 'a>),
}

/// A random whole number for each length of a text, an alignment or a run. A wait has no length, and
/// ignores the one that it is given.
pub trait Statistic {
    /// The values that it can have.
    fn support(&self) -> Support;

    /// For each length and range, the chance that it lies in the range. They share what work they can.
    fn within(&self, asked: &[(u64, Span)], solver: &Solver) -> Result<Vec<Number>>;

    /// Its mean and variance, as far as they exist and can be had.
    fn summary(&self, length: u64, solver: &Solver) -> Result<Summary>;

    /// Its distribution up to `max`, or else as far as is usual for it, with its summary.
    fn overview(&self, length: Option<u64>, max: Option<i64>, solver: &Solver) -> Result<Overview>;

    /// What gives its generating function and its asymptotic form.
    fn process<'a>(&'a self, _solver: &'a Solver) -> Result<Process<'a>> {
        Err(Error::input("this command has no form for every length"))
    }

    /// Whether its tails and its mean are known to be monotone in a parameter, or else in the length.
    fn is_monotone(&self, _parameter: Option<&str>) -> bool {
        false
    }

    /// The value from which a trial is a success, if only that is of interest, as with a seed's hit.
    fn threshold(&self) -> Option<i64> {
        None
    }
}
