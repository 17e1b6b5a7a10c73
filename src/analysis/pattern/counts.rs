//! The number of matches: exactly where an automaton for it is affordable, else between bounds.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::bounds::squeezed;
use super::kinds::Kind;
use super::missed::Missed;
use super::overlaps::Overlaps;
use super::{GeometricPoisson, Pattern, Scheme, automaton};
use crate::algebra::Number;
use crate::engine::{Arithmetic, Paa, Solver};
use crate::error::{Error, Resource, Result};
use crate::text::TextModel;

/// Minimising an automaton of more states than this costs about as much as this many steps.
const LARGE: usize = 100_000;
const STEPS_OF_MINIMISING: u64 = 1000;
/// The work of a step, for each state and letter, on a narrow row.
const STEP_WORK: f64 = 12.0;
/// The states that inversion takes in seconds at any length, alone and in a batch.
const INVERTED: [usize; 2] = [400_000, 300_000];
/// The words of a matrix that are listed for its digits, alone and in a batch.
const LISTED: [f64; 2] = [2e7, 1.5e6];
/// The states of a pattern with mismatches that take about a second. Its bounds take far less, and are close.
const NEAR_STATES: usize = 200_000;
/// A wide matrix has over three times the states of its forecast.
const MATRIX_FORECAST: f64 = 1.0 / 3.0;
/// The unit of work for overlaps in multiply-adds, alone and in a batch.
const OVERLAP_WORK: [f64; 2] = [3e9, 1.5e9];
/// With more expected matches than this, an automaton that misses some adds nothing to overlaps.
const FEW_MATCHES: f64 = 5.0;
/// Nor does it if less than this share of the matches is near another.
const SELDOM_NEAR: f64 = 0.02;

/// How large the automata for one question may be.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// The states of the exact automaton, and of the one for bounds. With 0 there are no bounds.
    pub exact: usize,
    pub bounds: usize,
    /// The steps that will be taken.
    pub steps: u64,
    /// The unit of work for overlaps, in multiply-adds.
    pub overlaps: f64,
    /// The words of a matrix that may be listed for the digits of its tails.
    pub listed: f64,
    /// Whether only zero must be told from more, so that the scheme does not matter.
    pub is_presence: bool,
}

impl Effort {
    /// What takes seconds, or in a batch a fraction of that. A limit on states that was set is
    /// used in full.
    pub fn new(model: &TextModel, steps: u64, in_batch: bool, solver: &Solver) -> Self {
        let limits = solver.limits();
        let kind = usize::from(in_batch);
        let per_state = steps as f64 * STEP_WORK * model.alphabet().size().min(8) as f64;
        let affordable = |share: f64| (limits.work() as f64 * share / per_state.max(1.0)) as usize;
        let inverted =
            if solver.inverts() { INVERTED[kind] * 4 / model.alphabet().size().max(4) } else { 0 };
        let exact = match (limits.has_own_states(), in_batch) {
            (false, true) => affordable(0.01).clamp(5000, 2_000_000).max(inverted),
            (false, false) => affordable(1.0).clamp(20_000, 3_000_000).max(inverted),
            (true, _) => limits.states(),
        };
        let bounds = affordable(if in_batch { 2e-4 } else { 2e-3 })
            .clamp(500, if in_batch { 30_000 } else { 150_000 });
        let bounds = bounds.min(limits.states() / model.contexts().len().min(8)).max(1);
        let overlaps = OVERLAP_WORK[kind].min(limits.work() as f64);
        let listed = if limits.has_own_states() { 0.0 } else { LISTED[kind] };
        Self { exact, bounds, steps, overlaps, listed, is_presence: false }
    }
}

/// The number of matches of a set of patterns in random texts.
///
/// Where the exact automaton is too large, each probability is a pair of bounds that hold the true
/// value, in any arithmetic. They come from the chances of single and of overlapping matches, or from
/// a smaller automaton that finds most matches and accounts for the rest.
///
/// ```
/// use paa::analysis::pattern::{Counts, Pattern, Scheme};
/// use paa::text::{Alphabet, TextModel};
/// use paa::{Arithmetic, Solver};
///
/// let dna = Alphabet::dna();
/// let solver = Solver::new(Arithmetic::Exact);
/// let patterns = [Pattern::regex("A[CG]{1,2}T", &dna)?];
/// let counts = Counts::new(&patterns, Scheme::Overlapping, &TextModel::uniform(&dna), 4, &solver)?;
/// assert_eq!(counts.within(&[4], &[1..=i64::MAX], &solver)?[0].to_string(), "5/64");
/// # Ok::<(), paa::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Counts {
    states: usize,
    form: Form,
}

#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "a question holds few of them")]
enum Form {
    Exact(Arc<Paa>),
    /// At least one of the two is there, and `cause` is why the exact automaton was given up.
    Bounded {
        overlaps: Option<Box<Overlaps>>,
        pruned: Option<Missed>,
        cause: Error,
    },
}

impl Counts {
    /// Prepares for texts of about `length` letters in all. If this is not [`Self::is_exact`], it
    /// holds only for the parameters that `solver` has.
    ///
    /// # Errors
    /// As [`Pattern::counter`]. Past a limit only if there are no bounds either, which need a model
    /// of numbers and matches with a greatest length.
    pub fn new(
        patterns: &[Pattern],
        scheme: Scheme,
        model: &TextModel,
        length: u64,
        solver: &Solver,
    ) -> Result<Self> {
        Self::with_effort(
            patterns,
            scheme,
            model,
            Effort::new(model, length, false, solver),
            solver,
        )
    }

    pub(crate) fn with_effort(
        patterns: &[Pattern],
        scheme: Scheme,
        model: &TextModel,
        effort: Effort,
        solver: &Solver,
    ) -> Result<Self> {
        let is_set = solver.limits().has_own_states();
        let are_all = |is_of_kind: fn(&Kind) -> bool| {
            patterns.iter().all(|pattern| is_of_kind(&pattern.kind))
        };
        let has_bounds = effort.bounds > 0
            && !is_set
            && solver.arithmetic() == Arithmetic::Float
            && !model.weights().any(|weight| solver.is_formula(weight));
        let are_near = are_all(|kind| matches!(kind, Kind::Near(..)));
        let are_scored = are_all(|kind| matches!(kind, Kind::Matrix(..)));
        let most =
            if has_bounds && are_near { effort.exact.min(NEAR_STATES) } else { effort.exact };
        let share = (has_bounds && (are_near || are_scored)).then_some(if are_scored {
            MATRIX_FORECAST
        } else {
            1.0
        });
        let quota = solver.quota().with_states(most);
        let cheapest = if effort.is_presence { Scheme::NonOverlapping } else { scheme };
        // Independent letters are as likely backward as forward.
        let reversible = model.contexts().len() == 1 && automaton::is_symmetric(patterns, cheapest);
        let explained = |error: Error| match error {
            Error::Limit { resource: resource @ Resource::States, .. } if !is_set => {
                let message = format!(
                    "the automaton needs more than {most} states, and no more are tried unless the limit on \
                     states is set (⟦max-states⟧)"
                );
                Error::over(resource, [error.request().unwrap_or(0.0), most as f64], message)
            }
            other => other,
        };
        let counter = automaton::hopeful_counter(patterns, cheapest, reversible, share, &quota)
            .map_err(explained);
        let exact = counter.and_then(|counter| {
            let repays = counter.0.states() <= LARGE || effort.steps > STEPS_OF_MINIMISING;
            let counter = if repays { counter.minimised_in(&quota) } else { counter };
            let form = Form::Exact(Arc::new(model.count_in(&counter, solver.quota())?));
            Ok(Self { states: counter.states(), form })
        });
        match exact {
            Err(cause @ Error::Limit { .. }) => {
                Self::bounded(patterns, scheme, model, (effort, cause), solver)
            }
            other => other,
        }
    }

    /// Bounds in place of an exact answer that failed for `cause`, which is the error if they fail too.
    pub(crate) fn bounded(
        patterns: &[Pattern],
        scheme: Scheme,
        model: &TextModel,
        (effort, cause): (Effort, Error),
        solver: &Solver,
    ) -> Result<Self> {
        if effort.bounds == 0 || automaton::lengths(patterns).1 == u64::MAX {
            return Err(cause);
        }
        let Some(doubles) = model.in_doubles(solver)? else {
            return Err(cause.advise("with values for the parameters (⟦at⟧) there would be bounds"));
        };
        let models = (&model.at(solver)?, &doubles);
        let quota = solver.quota();
        let cheapest = if effort.is_presence { Scheme::NonOverlapping } else { scheme };
        let overlaps = Overlaps::new(patterns, scheme, models, effort, quota);
        let overlaps = unless_limited(overlaps)?.flatten().map(Box::new);
        let are_scored = patterns.iter().all(|pattern| matches!(pattern.kind, Kind::Matrix(..)));
        let is_enough = |overlaps: &Overlaps| {
            overlaps.crowding() < SELDOM_NEAR
                || are_scored && overlaps.rate() * effort.steps as f64 > FEW_MATCHES
        };
        let pruned = match !overlaps.as_deref().is_some_and(is_enough) {
            true => unless_limited(Missed::new(patterns, cheapest, models, effort.bounds, quota))?,
            false => None,
        };
        if overlaps.is_none() && pruned.is_none() {
            return Err(cause);
        }
        let states = pruned.as_ref().map_or(0, |pruned| pruned.states);
        Ok(Self { states, form: Form::Bounded { overlaps, pruned, cause } })
    }

    /// Whether answers have the full precision of the arithmetic.
    pub fn is_exact(&self) -> bool {
        self.exact().is_some()
    }

    /// As [`Self::exact`], for somebody who keeps it.
    pub(crate) fn shared(&self) -> Option<Arc<Paa>> {
        if let Form::Exact(paa) = &self.form { Some(paa.clone()) } else { None }
    }

    /// The automaton that counts, if it counts every match.
    pub fn exact(&self) -> Option<&Paa> {
        match &self.form {
            Form::Exact(paa) => Some(paa),
            Form::Bounded { .. } => None,
        }
    }

    /// Whether an automaton for bounds would be much smaller than this one.
    pub(crate) fn is_shrinkable(&self, effort: Effort) -> bool {
        self.is_exact() && self.states > 2 * effort.bounds
    }

    /// Why answers are only bounds.
    pub(crate) fn cause(&self) -> Option<&Error> {
        match &self.form {
            Form::Exact(_) => None,
            Form::Bounded { cause, .. } => Some(cause),
        }
    }

    /// The states of the deterministic automaton; 0 if the bounds need none.
    pub fn states(&self) -> usize {
        self.states
    }

    /// The expected number of matches in independent texts of these lengths. For a matrix it has
    /// all its digits without an automaton, as long as the p-value of its score has.
    ///
    /// # Errors
    /// Past a limit.
    pub fn mean(&self, lengths: &[u64], solver: &Solver) -> Result<Number> {
        match &self.form {
            Form::Exact(paa) => solver.total_mean(paa, lengths),
            Form::Bounded { overlaps: Some(overlaps), .. } => overlaps.mean(lengths, solver),
            Form::Bounded { pruned: Some(pruned), .. } => pruned.mean(lengths, solver),
            Form::Bounded { cause, .. } => Err(cause.clone()),
        }
    }

    /// For each range, the probability that the number of matches in independent texts of these
    /// lengths lies in it. An end at `i64::MIN` or `i64::MAX` is open.
    ///
    /// # Errors
    /// Past a limit.
    pub fn within(
        &self,
        lengths: &[u64],
        ranges: &[RangeInclusive<i64>],
        solver: &Solver,
    ) -> Result<Vec<Number>> {
        let (overlaps, pruned, cause) = match &self.form {
            Form::Exact(paa) => return solver.total_within(paa, lengths, ranges),
            Form::Bounded { overlaps, pruned, cause } => (overlaps, pruned, cause),
        };
        let pruned = pruned.as_ref().map(|pruned| pruned.within(lengths, ranges, solver));
        let Some(overlaps) = overlaps else { return pruned.unwrap_or_else(|| Err(cause.clone())) };
        let mut found = overlaps.within(lengths, ranges, solver.quota())?;
        for (bound, other) in
            found.iter_mut().zip(unless_limited(pruned.transpose())?.flatten().unwrap_or_default())
        {
            if bound.exact().is_none() {
                let both = [bound.clone(), other];
                *bound = squeezed(&both, &both);
            }
        }
        Ok(found)
    }

    /// For matrices or mismatches without an automaton: the mean, and an approximation of the count.
    pub(crate) fn estimate(
        &self,
        lengths: &[u64],
        solver: &Solver,
    ) -> Result<Option<(Number, GeometricPoisson)>> {
        match &self.form {
            Form::Bounded { overlaps: Some(overlaps), .. } if overlaps.is_of_scheme => {
                let mean = overlaps.mean(lengths, solver)?;
                Ok(overlaps.estimate(&mean).map(|poisson| (mean, poisson)))
            }
            _ => Ok(None),
        }
    }
}

pub(super) fn unless_limited<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::Limit { .. }) => Ok(None),
        other => other.map(Some),
    }
}
