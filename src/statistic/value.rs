//! The value of an automaton after some steps.

use std::cell::RefCell;
use std::sync::Arc;

use super::overview::{Cells, Overview, SYMBOLIC_MAX, Summary, usual_cells, usual_range};
use super::{Process, Statistic, Support};
use crate::algebra::Number;
use crate::analysis::seed;
use crate::engine::{Arithmetic, Method, Paa, Solver, Span};
use crate::error::{Error, Result};

/// The work, about a second's, that moments may take where they are only a side result.
const OPTIONAL_WORK: u64 = 30_000_000_000;
/// Moments are extrapolated from so many times the length at which they become linear.
const FAR_BEYOND_LINEAR: u64 = 4;

/// What an automaton must be good for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Need {
    /// The most steps that it will take.
    pub longest: u64,
    /// Whether only zero must be told from more.
    pub is_presence: bool,
}

impl Need {
    /// For every question.
    pub const ALL: Self = Self { longest: u64::MAX, is_presence: false };

    /// For every question at one length.
    pub fn at(longest: u64) -> Self {
        Self { longest, is_presence: false }
    }

    pub(super) fn of(asked: &[(u64, Span)]) -> Self {
        let is_presence = |range: &Span| *range == (1..=i64::MAX) || *range == (i64::MIN..=0);
        Self {
            longest: asked.iter().map(|(length, _)| *length).max().unwrap_or(0),
            is_presence: asked.iter().all(|(_, range)| is_presence(range)),
        }
    }

    pub(super) fn covers(self, other: Self) -> bool {
        self.longest >= other.longest && (other.is_presence || !self.is_presence)
    }
}

/// What is listed of a distribution if nobody chose.
#[derive(Clone, Copy)]
pub enum Listing {
    /// The range around the mean.
    AroundMean,
    /// Every value.
    Whole,
    /// Every value up to this length and for formulas, and else the range around the mean.
    WholeUpTo(u64),
    /// Nothing.
    Omitted,
}

/// What a value is known to grow with.
#[derive(Clone, Debug, Default)]
pub struct Growth {
    pub with_length: bool,
    pub with_parameter: Option<String>,
}

impl Growth {
    /// Whether it grows with a parameter, or else with the length.
    pub(super) fn is_monotone(&self, parameter: Option<&str>) -> bool {
        match parameter {
            None => self.with_length,
            Some(name) => self.with_parameter.as_deref() == Some(name),
        }
    }
}

type Build<'a> = Box<dyn Fn(Need, &Solver) -> Result<Arc<Paa>> + 'a>;

/// The value of an automaton, which is built when it is known what it is needed for.
pub struct Value<'a> {
    build: Build<'a>,
    built: RefCell<Option<(Need, Arc<Paa>)>>,
    support: Support,
    pub listing: Listing,
    /// The greatest value at a length, where that is known and far below what the increments allow.
    pub highest: Box<dyn Fn(u64) -> Option<i64> + 'a>,
    /// Whether moments are left out if they would take long.
    pub has_optional_moments: bool,
    /// A length from which the mean and the variance are linear.
    pub linear_from: Option<u64>,
    pub growth: Growth,
    pub threshold: Option<i64>,
}

impl<'a> Value<'a> {
    /// Of the automaton that `build` gives for a need.
    pub fn built_by(
        support: Support,
        build: impl Fn(Need, &Solver) -> Result<Arc<Paa>> + 'a,
    ) -> Self {
        Self {
            build: Box::new(build),
            built: RefCell::default(),
            support,
            listing: Listing::AroundMean,
            highest: Box::new(|_| None),
            has_optional_moments: false,
            linear_from: None,
            growth: Growth::default(),
            threshold: None,
        }
    }

    /// Of an automaton that is good for everything.
    pub fn of(support: Support, paa: Arc<Paa>) -> Self {
        Self::built_by(support, move |_, _| Ok(paa.clone()))
    }

    fn paa(&self, need: Need, solver: &Solver) -> Result<Arc<Paa>> {
        if let Some((_, paa)) = self.built.borrow().as_ref().filter(|built| built.0.covers(need)) {
            return Ok(paa.clone());
        }
        let paa = (self.build)(need, solver)?;
        self.built.replace(Some((need, paa.clone())));
        Ok(paa)
    }

    /// The mean and the variance, or as many of them as are cheap.
    fn cheap_summary(&self, paa: &Paa, length: u64, solver: &Solver) -> Result<Summary> {
        let limits = solver.limits().with_work(solver.quota().work().min(OPTIONAL_WORK));
        let solver = &solver.clone().with_limits(limits);
        let both = match self.linear_from.filter(|from| length > FAR_BEYOND_LINEAR * from) {
            Some(from) => seed::extrapolated(paa, from, length, solver),
            None => solver.moments(paa, length),
        };
        let (mean, left_out) = match both {
            Err(Error::Limit { .. }) => match solver.mean(paa, length) {
                Err(Error::Limit { .. }) => (None, "mean and variance are"),
                mean => (Some(mean?), "variance is"),
            },
            both => return both.map(Summary::from),
        };
        solver.warn(format!("the {left_out} left out, as too costly for a side result"));
        Ok(Summary { mean, ..Summary::default() })
    }

    fn around_mean(&self, paa: &Paa, length: u64, solver: &Solver) -> Result<Option<Cells>> {
        if solver.is_symbolic(paa)? {
            return Ok(Some(solver.truncated(paa, length, SYMBOLIC_MAX)?.into()));
        }
        let rough = solver.detached(Arithmetic::Float).with_method(Method::Auto);
        let range = match self.summary(length, &rough)? {
            Summary { mean: Some(mean), variance: Some(variance), .. } => {
                usual_range(&mean, &variance)
            }
            _ => rough.moments(paa, length).map(|both| usual_range(&both.mean, &both.variance))?,
        };
        usual_cells(paa, length, range, solver)
    }

    fn cells(&self, length: u64, max: Option<i64>, solver: &Solver) -> Result<Option<Cells>> {
        let paa = &*self.paa(Need::at(length), solver)?;
        let is_whole = match self.listing {
            _ if max.is_some() => false,
            Listing::Omitted => return Ok(None),
            Listing::Whole => true,
            Listing::WholeUpTo(short) => length <= short || solver.is_symbolic(paa)?,
            Listing::AroundMean => false,
        };
        if !is_whole && max.is_none() {
            return self.around_mean(paa, length, solver);
        }
        let beyond_highest = (self.highest)(length).map(|highest| highest.saturating_add(1));
        let distribution = match max.into_iter().chain(beyond_highest).min() {
            Some(cut) => solver.truncated(paa, length, cut),
            None => solver.distribution(paa, length),
        };
        let advice = match (self.listing, paa.is_additive()) {
            (Listing::Whole, true) if is_whole => "⟦summary⟧, ⟦at-least⟧ and ⟦at-most⟧ take less",
            (Listing::Whole, false) if is_whole => {
                "take fewer steps, or bound the value with min and max"
            }
            _ => return Ok(Some(distribution?.into())),
        };
        Ok(Some(distribution.map_err(|error| error.advise(advice))?.into()))
    }
}

impl Statistic for Value<'_> {
    fn support(&self) -> Support {
        self.support
    }

    fn within(&self, asked: &[(u64, Span)], solver: &Solver) -> Result<Vec<Number>> {
        solver.within_each(&*self.paa(Need::of(asked), solver)?, asked)
    }

    fn summary(&self, length: u64, solver: &Solver) -> Result<Summary> {
        let paa = self.paa(Need::at(length), solver)?;
        if self.has_optional_moments {
            return self.cheap_summary(&paa, length, solver);
        }
        solver.moments(&paa, length).map(Summary::from)
    }

    fn overview(&self, length: Option<u64>, max: Option<i64>, solver: &Solver) -> Result<Overview> {
        let length = length.unwrap_or(0);
        let cells = self.cells(length, max, solver)?;
        Ok(Overview { cells, summary: self.summary(length, solver)? })
    }

    fn process(&self, solver: &Solver) -> Result<Process<'_>> {
        self.paa(Need::ALL, solver).map(Process::Value)
    }

    fn is_monotone(&self, parameter: Option<&str>) -> bool {
        self.growth.is_monotone(parameter)
    }

    fn threshold(&self) -> Option<i64> {
        self.threshold
    }
}
