//! The number of matches: exactly where an automaton for it is affordable, else between bounds.

use std::ops::RangeInclusive;

use super::missed::Missed;
use super::{Pattern, Scheme, automaton};
use crate::algebra::{Dyadic, Enclosure, Number, Weight};
use crate::automata::CountingDfa;
use crate::engine::{Arithmetic, Paa, Solver};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::text::TextModel;

/// Minimising an automaton of more states than this costs about as much as this many steps.
const LARGE: usize = 100_000;
const STEPS_OF_MINIMISING: u64 = 1000;
/// The work of a step, for each state and letter, on a narrow row.
const STEP_WORK: f64 = 12.0;

/// How large the automata for one question may be.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// The states of the exact automaton, and of the one for bounds. With 0 there are no bounds.
    pub exact: usize,
    pub bounds: usize,
    /// The steps that will be taken.
    pub steps: u64,
}

impl Effort {
    /// What takes seconds, or in a batch a fraction of that. A limit on states other than the
    /// default is used in full.
    pub fn new(model: &TextModel, steps: u64, in_batch: bool, limits: &Limits) -> Self {
        let per_state = steps as f64 * STEP_WORK * model.alphabet().size().min(8) as f64;
        let affordable = |share: f64| (limits.work() as f64 * share / per_state.max(1.0)) as usize;
        let exact = match (limits.states() == Limits::default().states(), in_batch) {
            (true, true) => affordable(0.01).clamp(5000, 2_000_000),
            (true, false) => affordable(1.0).clamp(20_000, 3_000_000),
            (false, _) => limits.states(),
        };
        let bounds = affordable(if in_batch { 2e-4 } else { 2e-3 })
            .clamp(500, if in_batch { 30_000 } else { 150_000 });
        Self {
            exact,
            bounds: bounds.min(limits.states() / model.contexts().len().min(8)).max(1),
            steps,
        }
    }
}

/// The number of matches of a set of patterns in random texts.
///
/// Where the exact automaton is too large, a smaller one finds most matches and accounts for the
/// rest. Each answer is then a pair of bounds that hold the true value, in any arithmetic.
///
/// ```
/// use paa::analysis::pattern::{Counts, Pattern, Scheme};
/// use paa::text::{Alphabet, TextModel};
/// use paa::{Arithmetic, Solver};
///
/// let (dna, solver) = (Alphabet::dna(), Solver::new(Arithmetic::Exact));
/// let patterns = [Pattern::regex("A[CG]{1,2}T", &dna)?];
/// let counts = Counts::new(&patterns, Scheme::Overlapping, &TextModel::uniform(&dna), 4, &solver)?;
/// assert_eq!(counts.within(&[4], &[1..=i64::MAX], &solver)?[0].to_string(), "5/64");
/// # Ok::<(), paa::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Counts {
    paa: Paa,
    states: usize,
    /// With the reason why the exact automaton was given up.
    missed: Option<(Missed, Error)>,
}

fn ends(number: &Number) -> (Dyadic, Dyadic) {
    let bounds = number.enclose(80).unwrap_or_default();
    (bounds.lower().clone(), bounds.upper().clone())
}

/// The number from the greatest lower end of `lows` to the least upper end of `highs`.
pub(super) fn squeezed(lows: &[Number], highs: &[Number]) -> Number {
    let low = lows.iter().map(|low| ends(low).0).max().unwrap_or_default();
    let high = highs.iter().map(|high| ends(high).1).min().unwrap_or_default();
    Number::enclosed(Enclosure::new(low, high), 53)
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
            Effort::new(model, length, false, solver.limits()),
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
        let limits = solver.limits().with_states(effort.exact);
        // Independent letters are as likely backward as forward.
        let reversible = model.contexts().len() == 1 && automaton::is_symmetric(patterns, scheme);
        let exact = automaton::counter(patterns, scheme, reversible, &limits).and_then(|counter| {
            let repays = counter.0.states() <= LARGE || effort.steps > STEPS_OF_MINIMISING;
            let counter = if repays { counter.minimised() } else { counter };
            Ok(Self {
                paa: model.count(&counter, solver.limits())?,
                states: counter.states(),
                missed: None,
            })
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
            return Err(cause.advise("with values for the parameters (--at) there would be bounds"));
        };
        let built =
            Missed::new(patterns, scheme, (model, &doubles), effort.bounds, solver.limits())
                .and_then(|(machine, missed)| {
                    Ok((model.sum(&machine, solver.limits())?, machine, missed))
                });
        match built {
            Ok((paa, machine, missed)) => Ok(Self {
                paa,
                states: CountingDfa(machine).states(),
                missed: Some((missed, cause)),
            }),
            Err(Error::Limit { .. }) => Err(cause),
            Err(error) => Err(error),
        }
    }

    /// Whether answers have the full precision of the arithmetic.
    pub fn is_exact(&self) -> bool {
        self.missed.is_none()
    }

    /// The automaton that counts, if it counts every match.
    pub fn exact(&self) -> Option<&Paa> {
        self.is_exact().then_some(&self.paa)
    }

    /// Whether an automaton for bounds would be much smaller than this one.
    pub(crate) fn is_shrinkable(&self, effort: Effort) -> bool {
        self.is_exact() && self.states > 2 * effort.bounds
    }

    /// Why answers are only bounds.
    pub(crate) fn cause(&self) -> Option<&Error> {
        self.missed.as_ref().map(|missed| &missed.1)
    }

    /// The states of the deterministic automaton.
    pub fn states(&self) -> usize {
        self.states
    }

    /// The expected number of matches in independent texts of these lengths.
    ///
    /// # Errors
    /// Past a limit.
    pub fn mean(&self, lengths: &[u64], solver: &Solver) -> Result<Number> {
        let Some((missed, _)) = &self.missed else { return solver.total_mean(&self.paa, lengths) };
        let solver = solver.aside(Arithmetic::Float);
        let found = solver.total_mean(&self.paa, lengths)?;
        let all = &found + &missed.expected(lengths, &solver)?;
        Ok(squeezed(&[found], &[all]))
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
        let Some((missed, _)) = &self.missed else {
            return solver.total_within(&self.paa, lengths, ranges);
        };
        let solver = solver.aside(Arithmetic::Float);
        let expected = missed.expected(lengths, &solver)?;
        // By Markov's inequality, more than `slip` matches are missed with a chance of at most
        // `expected / (slip + 1)`. Otherwise the count lies at most `slip` above the one found.
        let slips = |range: &RangeInclusive<i64>| {
            let size = if *range.start() > 0 {
                *range.start()
            } else {
                (*range.end()).clamp(0, i64::MAX - 1) + 1
            };
            [0, size / 8, size / 2, size - 1]
        };
        let mut asked = Vec::new();
        for range in ranges {
            let (start, end) =
                (if *range.start() > 0 { *range.start() } else { i64::MIN }, *range.end());
            for slip in slips(range) {
                asked.push(start..=if end == i64::MAX { end } else { end.saturating_sub(slip) });
                asked.push(start.saturating_sub(slip)..=end);
            }
        }
        let found = solver.total_within(&self.paa, lengths, &asked)?;
        let bounds = |(range, found): (&RangeInclusive<i64>, &[Number])| {
            let (mut lows, mut highs) = (vec![Number::from(0)], vec![Number::from(1)]);
            for (slip, pair) in slips(range).into_iter().zip(found.chunks(2)) {
                let risk = &expected * &Number::from(Weight::share(slip as usize + 1));
                lows.push(if *range.end() == i64::MAX {
                    pair[0].clone()
                } else {
                    &pair[0] - &risk
                });
                highs.push(if *range.start() <= 0 { pair[1].clone() } else { &pair[1] + &risk });
            }
            squeezed(&lows, &highs)
        };
        Ok(ranges.iter().zip(found.chunks(8)).map(bounds).collect())
    }
}
