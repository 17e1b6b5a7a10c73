//! The number of matches of patterns, exactly or between bounds.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use super::overview::{Overview, Summary, usual_range};
use super::{Need, Process, Statistic, Support, Value};
use crate::algebra::Number;
use crate::analysis::pattern::{Counts, Effort, Pattern, Scheme};
use crate::engine::{Distribution, Solver, Span};
use crate::error::{Error, Result};
use crate::text::TextModel;

/// The bytes of a count's cell, where it has only bounds.
const CELL_BYTES: f64 = 4000.0;
/// If more matches than this may be missed on average, bounds on single counts say nothing.
const MOST_MISSED: f64 = 0.5;

type Efforts<'a> = Box<dyn Fn(u64, &Solver) -> Effort + 'a>;

/// The matches of a set of patterns in a random text.
pub struct Matches<'a> {
    patterns: Vec<Pattern>,
    scheme: Scheme,
    model: &'a TextModel,
    /// How large the automata for a text of some length may be.
    effort: Efforts<'a>,
    latest: RefCell<Option<(Need, Rc<Counts>)>>,
    states: Cell<usize>,
}

impl<'a> Matches<'a> {
    pub fn new(
        patterns: Vec<Pattern>,
        scheme: Scheme,
        model: &'a TextModel,
        effort: impl Fn(u64, &Solver) -> Effort + 'a,
    ) -> Self {
        let effort = Box::new(effort);
        Self {
            patterns,
            scheme,
            model,
            effort,
            latest: RefCell::default(),
            states: Cell::default(),
        }
    }

    /// The ranges of the counts from 0 to "`max` or more".
    pub fn cells(max: i64, solver: &Solver) -> Result<Vec<Span>> {
        solver.quota().check_memory("a distribution", CELL_BYTES * max as f64)?;
        Ok((0..max).map(|count| count..=count).chain([max..=i64::MAX]).collect())
    }

    /// The states of the deterministic automaton behind the latest answer.
    pub fn states(&self) -> usize {
        self.states.get()
    }

    /// The automaton or the bounds behind the latest answer at a length.
    pub fn counts(&self) -> Option<Rc<Counts>> {
        self.latest.borrow().as_ref().map(|latest| latest.1.clone())
    }

    fn remember(&self, need: Need, counts: Counts) -> Rc<Counts> {
        let counts = Rc::new(counts);
        self.states.set(counts.states());
        self.latest.replace(Some((need, counts.clone())));
        counts
    }

    /// What `compute` makes of the exact automaton, or else of bounds if that passes a limit.
    fn by_counts<T>(
        &self,
        need: Need,
        solver: &Solver,
        compute: impl Fn(&Counts) -> Result<T>,
    ) -> Result<T> {
        let patterns =
            Vec::from_iter(self.patterns.iter().map(|pattern| pattern.within(need.longest)));
        let effort =
            Effort { is_presence: need.is_presence, ..(self.effort)(need.longest, solver) };
        // Bounds are tuned to one length, while an exact automaton serves every shorter one.
        let serves = |(built, counts): &(Need, Rc<Counts>)| {
            built.covers(need) && (counts.is_exact() || built.longest == need.longest)
        };
        let latest = self.latest.borrow().clone();
        let counts = match latest.filter(serves) {
            Some((_, counts)) => counts,
            None => self.remember(
                need,
                Counts::with_effort(&patterns, self.scheme, self.model, effort, solver)?,
            ),
        };
        match compute(&counts) {
            Err(cause @ Error::Limit { .. }) if counts.is_shrinkable(effort) => {
                let bounded =
                    Counts::bounded(&patterns, self.scheme, self.model, (effort, cause), solver)?;
                compute(&self.remember(need, bounded))
            }
            outcome => outcome,
        }
    }
}

fn bounded_overview(
    counts: &Counts,
    length: u64,
    max: Option<i64>,
    solver: &Solver,
) -> Result<Overview> {
    let mean = counts.mean(&[length], solver)?;
    let missed =
        mean.bounds().map_or(0.0, |bounds| bounds.upper().to_f64() - bounds.lower().to_f64());
    let max = max.unwrap_or_else(|| usual_range(&mean, &mean).1);
    let summary = Summary { mean: Some(mean), ..Summary::default() };
    if counts.states() == 0 {
        solver.warn("the distribution is left out; a tail (⟦at-least⟧, ⟦at-most⟧) gets bounds and an estimate");
        return Ok(Overview { cells: None, summary });
    } else if let Some(cause) = counts.cause().filter(|_| missed > MOST_MISSED) {
        return Err(cause.clone().advise("a tail (⟦at-least⟧, ⟦at-most⟧) would get bounds"));
    }
    let chances = counts.within(&[length], &Matches::cells(max, solver)?, solver)?;
    Ok(Overview { cells: Some(Distribution::new((0..).zip(chances), Some(max)).into()), summary })
}

impl Statistic for Matches<'_> {
    fn support(&self) -> Support {
        Support::Count
    }

    fn within(&self, asked: &[(u64, Span)], solver: &Solver) -> Result<Vec<Number>> {
        self.by_counts(Need::of(asked), solver, |counts| match counts.exact() {
            Some(paa) => solver.within_each(paa, asked),
            None => {
                solver.by_length(asked, &|length, ranges| counts.within(&[length], ranges, solver))
            }
        })
    }

    fn summary(&self, length: u64, solver: &Solver) -> Result<Summary> {
        self.by_counts(Need::at(length), solver, |counts| match counts.exact() {
            Some(paa) => solver.moments(paa, length).map(Summary::from),
            None => {
                Ok(Summary { mean: Some(counts.mean(&[length], solver)?), ..Summary::default() })
            }
        })
    }

    fn overview(&self, length: Option<u64>, max: Option<i64>, solver: &Solver) -> Result<Overview> {
        let length = length.unwrap_or(0);
        self.by_counts(Need::at(length), solver, |counts| match counts.shared() {
            Some(paa) => Value::of(Support::Count, paa).overview(Some(length), max, solver),
            None => bounded_overview(counts, length, max, solver),
        })
    }

    fn process(&self, solver: &Solver) -> Result<Process<'_>> {
        let counter = Pattern::counter_in(&self.patterns, self.scheme, solver.quota())?;
        self.states.set(counter.states());
        Ok(Process::Value(Arc::new(self.model.sum(&counter.0, solver.quota())?)))
    }

    /// A longer text keeps every match of a shorter one, except a match that needs the end of the text.
    fn is_monotone(&self, parameter: Option<&str>) -> bool {
        let needs_end = |pattern: &Pattern| pattern.anchors()[1];
        parameter.is_none() && !self.patterns.iter().any(needs_end)
    }
}
