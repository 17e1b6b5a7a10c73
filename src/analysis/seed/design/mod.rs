//! The search for good seeds.
//!
//! Searches screen their candidates in plain doubles. The engine ranks those that are left, exactly
//! where its bounds overlap.

mod counts;
mod exhaustive;
mod local;
mod lossless;
mod overlap;
mod parametric;
mod score;
mod space;
mod spaced;

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use super::compare::formula;
use super::{Criterion, Rule, Seed, Sensitivity, Symbols};
use crate::algebra::Number;
use crate::engine::{Arithmetic, Solver};
use crate::error::{Error, Result};
use crate::parallel;
use crate::text::TextModel;
pub use local::Budget;
pub(crate) use lossless::heaviest_lossless;
pub use parametric::Optimum;
use space::Space;

const MOST_KEPT: usize = 1000;

/// How far a search has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Status {
    /// The share of the work that is done.
    pub done: f64,
    /// The best sensitivity so far, in plain doubles.
    pub best: Option<f64>,
}

/// Is told how a search goes, from any thread. When it answers `false`, the search ends with the
/// best that it has.
pub type Watch<'a> = &'a (dyn Fn(Status) -> bool + Sync);

/// A problem of seed design: the shape of the new seeds, and what they are judged by.
///
/// Searches return sets of seeds. Each begins with the seeds that are being extended.
///
/// ```
/// use paa::analysis::seed::{self, Design};
///
/// let design = Design::new(9, 9..=15, seed::ungapped(&"0.7".parse()?)?, 64);
/// let best = design.exhaustive(&Default::default(), &|_| true)?;
/// assert_eq!(best[0][0].to_string(), "11*11*1*1***111");
/// # Ok::<(), paa::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Design {
    matches: usize,
    spans: RangeInclusive<usize>,
    others: String,
    symbols: Symbols,
    given: Vec<Seed>,
    model: TextModel,
    length: u64,
    rule: Rule,
    kept: usize,
    shard: (u64, u64),
}

impl Design {
    /// Seeds with `matches` symbols `1`, filled up with `*` to a span of at most 64, for alignments
    /// of `length` columns.
    pub fn new(
        matches: usize,
        spans: RangeInclusive<usize>,
        model: TextModel,
        length: u64,
    ) -> Self {
        let (others, symbols, given, rule) = Default::default();
        Self { matches, spans, others, symbols, given, model, length, rule, kept: 1, shard: (0, 1) }
    }

    /// Gives each new seed these symbols besides its matches, such as `@@`.
    #[must_use]
    pub fn with_symbols(self, others: &str, symbols: Symbols) -> Self {
        Self { others: others.to_owned(), symbols, ..self }
    }

    /// Judges new seeds together with these.
    #[must_use]
    pub fn extending(self, given: Vec<Seed>) -> Self {
        Self { given, ..self }
    }

    /// Judges by another criterion than one hit.
    #[must_use]
    pub fn with_criterion(self, criterion: Criterion) -> Self {
        self.with_rule(criterion.into())
    }

    pub(crate) fn with_rule(self, rule: Rule) -> Self {
        Self { rule, ..self }
    }

    /// Returns up to `count` sets, not only the best. The most is 1000.
    #[must_use]
    pub fn keeping(self, count: usize) -> Self {
        Self { kept: count, ..self }
    }

    /// Does only part `index`, from 0, of `count` parts of a search. [`Self::rank`] or
    /// [`Self::optima`] of what all parts return is the answer of the whole.
    #[must_use]
    pub fn shard(self, index: u64, count: u64) -> Self {
        Self { shard: (index, count), ..self }
    }

    fn space(&self) -> Result<Space> {
        if self.shard.0 >= self.shard.1 {
            return Err(Error::input("the number of a shard must be below their count"));
        } else if self.kept == 0 {
            return Err(Error::input("a search must keep at least one set"));
        } else if self.kept > MOST_KEPT {
            return Err(Error::too_large(format!("a search keeps at most {MOST_KEPT} sets")));
        }
        Space::new(self)
    }

    /// The given seeds and new ones.
    fn set<'a>(&self, new: impl IntoIterator<Item = &'a [u8]>) -> Vec<Seed> {
        self.given
            .iter()
            .cloned()
            .chain(new.into_iter().map(|new| self.symbols.seed(new)))
            .collect()
    }

    /// Whether a set's automaton is the one that waits for the first hit of its strings.
    fn is_first_hit(&self) -> bool {
        self.rule.is_first_hit() && self.given.iter().all(|seed| seed.cycle.is_none())
    }

    /// Whether mirroring all new seeds is sure to change nothing.
    fn is_symmetric(&self) -> bool {
        self.model.contexts().len() == 1
            && self.given.is_empty()
            && self.rule.step.is_none()
            && self.rule.twins.is_none()
    }

    /// The best of some sets, the best first. Of two that are exactly as good, that with the
    /// shorter seeds comes first, and then that which is first as text.
    ///
    /// # Errors
    /// If the model has parameters without values, or past a limit.
    pub fn rank(&self, mut sets: Vec<Vec<Seed>>, solver: &Solver) -> Result<Vec<Vec<Seed>>> {
        sets.sort_by(|a, b| plain_order(a, b));
        sets.dedup();
        if sets.len() < 2 {
            return Ok(sets);
        }
        let floats = solver.detached(Arithmetic::Float);
        let Self { rule, model, length, .. } = self;
        let judge = |set: usize| rule.sensitivity(&sets[set], model, *length, &floats);
        let bounds: Vec<Sensitivity> = parallel::try_map(sets.len(), &judge)?;
        if bounds.iter().any(|found| found.hit.to_f64().is_none()) {
            return Err(Error::input("ranking seeds needs values for the model's parameters"));
        }
        let certain = |a: usize, b: usize| bounds[b].compare(&bounds[a]);
        let settle = |a: usize| {
            let open = (0..sets.len()).any(|b| a != b && certain(a, b).is_none());
            let exact = open.then(|| formula(rule, &sets[a], model, *length, solver));
            Ok(exact.transpose().map_err(|error| error.at("settling a tie"))?.map(Number::from))
        };
        let exact = parallel::try_map(sets.len(), &settle)?;
        let mut order: Vec<_> = (0..sets.len()).collect();
        order.sort_by(|&a, &b| {
            let settled = || exact[b].as_ref()?.compare(exact[a].as_ref()?);
            certain(a, b).or_else(settled).unwrap_or(Ordering::Equal)
        });
        Ok(order.iter().take(self.kept).map(|&index| std::mem::take(&mut sets[index])).collect())
    }
}

/// The order that breaks ties.
fn plain_order(a: &[Seed], b: &[Seed]) -> Ordering {
    fn key(seed: &Seed) -> (usize, &[u8]) {
        (seed.span(), &seed.text)
    }
    a.iter().map(key).cmp(b.iter().map(key))
}
