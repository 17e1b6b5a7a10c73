//! A row for each of many patterns, of which none stops the others.

use std::sync::Mutex;

use super::selection::{Item, Selection};
use crate::analysis::pattern::{Effort, Pattern};
use crate::ask::share::Lot;
use crate::engine::Solver;
use crate::error::{Error, Resource, Result};
use crate::parallel;
use crate::report::Report;
use crate::text::TextModel;

/// In the first round every thread works, within this many states. What needs more is left to the
/// second, where only so many run at once that their memory stays bounded.
const FIRST_ROUND_STATES: usize = 100_000;
const LANES: usize = 2;

/// How a question is to be tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Round {
    Alone,
    /// With small automata only, and no bounds in their place.
    First,
    Second,
}

/// The rows that `answer` gives, or for a failure `row` with the reason. If all fail, that is the error.
pub(in crate::ask) fn rows<T: Sync>(
    (items, lot): (&[T], &Lot),
    solver: &Solver,
    row: impl Fn(&T) -> Report,
    answer: impl Fn(&T, Round) -> Result<Report> + Sync,
) -> Result<Vec<Report>> {
    if let [item] = items {
        let outcome = lot.row(0, || answer(item, Round::Alone));
        lot.finish([outcome.as_ref().ok()], solver)?;
        return Ok(vec![outcome?]);
    }
    let progress = solver.quota().task("patterns", items.len() as f64);
    let is_hard = |outcome: &Result<Report>| matches!(outcome, Err(Error::Limit { .. }));
    let first = |(index, item)| {
        progress.check()?;
        let outcome = lot.row(index, || answer(item, Round::First));
        _ = progress.advance((!is_hard(&outcome)).into());
        outcome
    };
    // The first runs alone, so that the method that the report names does not depend on timing.
    let mut outcomes: Vec<_> = items.iter().enumerate().take(1).map(first).collect();
    outcomes.extend(parallel::map(true, items.iter().enumerate().skip(1).collect(), &first));
    let hard = Mutex::new(items.iter().zip(&mut outcomes).filter(|pair| is_hard(pair.1)));
    let lane = |_| {
        while let Some((item, outcome)) = { hard.lock().ok().and_then(|mut hard| hard.next()) } {
            *outcome = progress.check().and_then(|()| answer(item, Round::Second));
            _ = progress.advance(1.0);
        }
    };
    parallel::each(LANES, &lane);
    lot.finish(outcomes.iter().map(|outcome| outcome.as_ref().ok()), solver)?;

    let failures = outcomes.iter().filter(|outcome| outcome.is_err()).count();
    if let Some(Err(error)) = outcomes.first().filter(|_| failures == items.len()) {
        return Err(error.clone());
    } else if failures > 0 {
        solver.warn(format!(
            "{failures} of {} patterns have no answer; their rows say why under 'refused'",
            items.len()
        ));
    }
    let finish = |(item, outcome): (&T, Result<Report>)| {
        outcome.unwrap_or_else(|error| row(item).field("refused", &error))
    };
    Ok(items.iter().zip(outcomes).map(finish).collect())
}

/// The reports on all patterns as one set, or with `each` on every one. `facts` has those of each case.
/// `answer` gets the beginning of a report for each case, and completes them.
pub fn reports(
    selection: &Selection,
    each: bool,
    facts: &[Report],
    solver: &Solver,
    answer: impl Fn(&[Report], &[Pattern], Round) -> Result<Vec<Report>> + Sync,
) -> Result<Vec<Report>> {
    // A row of a batch is one report, so the reports of all cases travel as its rows.
    let of_set = |headings: Vec<Report>, items: &[Item], round| {
        let (patterns, threshold) = selection.patterns(items, solver)?;
        let headings =
            Vec::from_iter(headings.into_iter().map(|heading| heading.with_facts(&threshold)));
        Ok(Report { rows: answer(&headings, &patterns, round)?, ..Report::default() })
    };
    let each = each || selection.has_rows;
    let common = if each { selection.facts() } else { selection.facts_of_set() };
    let mut reports = Vec::from_iter(facts.iter().map(|facts| common.clone().with_facts(facts)));
    let lot = selection.sharing.lot(solver);
    if !each {
        let outcome = lot.row(0, || of_set(reports, &selection.items, Round::Alone));
        lot.finish([outcome.as_ref().ok()], solver)?;
        return Ok(outcome?.rows);
    }
    let of_item = |item: &Item, round| {
        of_set(vec![item.row(); facts.len()], std::slice::from_ref(item), round)
    };
    for row in rows((&selection.items, &lot), solver, Item::row, of_item)? {
        let is_refused = row.rows.is_empty();
        let of_cases = if is_refused { vec![row; facts.len()] } else { row.rows };
        reports.iter_mut().zip(of_cases).for_each(|(report, row)| report.rows.push(row));
    }
    Ok(reports)
}

impl Round {
    /// The solver for a question that has no bounds to fall back on.
    pub(in crate::ask) fn solver(self, solver: &Solver) -> Solver {
        let states = if self == Self::First { FIRST_ROUND_STATES } else { usize::MAX };
        solver.clone().with_limits(solver.limits().with_states(solver.quota().states().min(states)))
    }

    pub(in crate::ask) fn effort(self, model: &TextModel, steps: u64, solver: &Solver) -> Effort {
        let effort = Effort::new(model, steps, self != Self::Alone, solver);
        match self {
            Self::First => {
                Effort { exact: effort.exact.min(FIRST_ROUND_STATES), bounds: 0, ..effort }
            }
            _ => effort,
        }
    }

    /// Says what the estimates beside bounds are.
    pub(in crate::ask) fn note_estimate(solver: &Solver) {
        solver.warn("the compound Poisson estimate is an approximation with about the right mean and variance; only the bounds are certain");
    }

    /// Marks a report whose numbers are only bounds, and says why they are.
    pub(in crate::ask) fn mark_bounds(
        self,
        report: Report,
        cause: Option<&Error>,
        solver: &Solver,
    ) -> Report {
        let Some(cause) = cause else { return report };
        solver.warn(match self {
            Self::Alone => format!("the answer is a lower and an upper bound, because {}", cause.told()),
            _ => format!("rows marked 'bounds_only' have a lower and an upper bound, because their exact automata are too large ({})", match cause {
                Error::Limit { resource: Resource::Memory, .. } => "⟦max-memory⟧",
                Error::Limit { resource: Resource::Work, .. } => "⟦max-work⟧",
                _ => "⟦max-states⟧",
            }),
        });
        report.field("bounds_only", true)
    }
}
