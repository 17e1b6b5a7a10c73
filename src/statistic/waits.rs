//! Waits: for a match, for a condition on an automaton, and for the end of a read.

use std::cell::OnceCell;

use super::overview::{Overview, Summary, usual_range};
use super::{Process, Statistic, Support};
use crate::algebra::Number;
use crate::analysis::flow::{FlowOrder, Reads};
use crate::analysis::pattern::Wait;
use crate::engine::waiting::Target;
use crate::engine::{Arithmetic, Paa, Solver, Span, StateId, Value};
use crate::error::{Error, ErrorKind, Result};
use crate::text::TextModel;

/// The mean of a wait that comes with its distribution gets one part in so many of the limits.
const SIDE_SHARE: u64 = 16;
/// The last cell that is shown of a read length that is a formula.
const SYMBOLIC_MAX: u64 = 10;

const ENDLESS: &str = "if the value can grow without end, bound it with min or max";

fn ranges_of(asked: &[(u64, Span)]) -> Vec<Span> {
    asked.iter().map(|(_, range)| range.clone()).collect()
}

/// Where the distribution of a wait is cut, if it is wanted.
fn cut_of(length: Option<u64>, max: Option<i64>) -> Option<u64> {
    max.map(i64::unsigned_abs).or(length)
}

/// The letters up to a match.
pub struct MatchWait(pub Wait);

impl Statistic for MatchWait {
    fn support(&self) -> Support {
        Support::Amount
    }

    fn within(&self, asked: &[(u64, Span)], solver: &Solver) -> Result<Vec<Number>> {
        self.0.within(&ranges_of(asked), solver)
    }

    fn summary(&self, _: u64, solver: &Solver) -> Result<Summary> {
        Ok(match self.0.outcome(solver)? {
            (Some(moments), _) => moments.into(),
            (None, never) => {
                solver.warn("the match may never come, so the mean wait is infinite");
                Summary { never: Some(never), ..Summary::default() }
            }
        })
    }

    fn overview(&self, length: Option<u64>, max: Option<i64>, solver: &Solver) -> Result<Overview> {
        let distribution =
            cut_of(length, max).map(|cut| self.0.distribution(cut, solver)).transpose()?;
        let summary = match self.summary(0, solver) {
            Err(cause @ Error::Limit { .. }) if distribution.is_some() => {
                solver.warn(format!("the mean is left out, because {}", cause.told()));
                Summary::default()
            }
            summary => summary?,
        };
        Ok(Overview { cells: distribution.map(Into::into), summary })
    }

    fn process<'a>(&'a self, solver: &'a Solver) -> Result<Process<'a>> {
        Ok(Process::Wait(Box::new(|has_ended| self.0.chain(has_ended, solver))))
    }
}

/// A condition on a state and a value, which can fail.
type Condition<'a, V> = Box<dyn Fn(StateId, &V) -> Result<bool> + 'a>;

/// What an automaton is waited on for.
pub enum Goal<'a, V> {
    /// Something that is always decided.
    Target(Target<'a, V>),
    /// A condition, and whether the wait is from one time that it holds to the next.
    Condition(Condition<'a, V>, bool),
}

/// The steps until an automaton reaches a goal.
pub struct StepWait<'a, V> {
    pub paa: Paa<V>,
    pub goal: Goal<'a, V>,
    /// Whether a distribution is given if there is a cut.
    pub is_listed: bool,
}

impl<V: Value> StepWait<'_, V> {
    fn with_target<T>(&self, compute: impl FnOnce(&Target<V>) -> Result<T>) -> Result<T> {
        let (holds, is_return) = match &self.goal {
            Goal::Target(target) => return compute(target),
            Goal::Condition(holds, is_return) => (holds, *is_return),
        };
        // A condition that fails ends the search there, and is reported after it.
        let fault = OnceCell::new();
        let target = Target::pairs(|state, value: &V| {
            fault.get().is_some()
                || holds(state, value).unwrap_or_else(|error| fault.set(error).is_ok())
        });
        let outcome = compute(&if is_return { target.again() } else { target });
        fault.into_inner().map_or(outcome, Err)
    }

    /// The summary, as far as a share of the limits allows it beside a distribution.
    fn side_summary(&self, solver: &Solver) -> Summary {
        let limits = solver.limits();
        let share =
            limits.with_memory(limits.memory() / SIDE_SHARE).with_work(limits.work() / SIDE_SHARE);
        self.whole(&solver.clone().with_limits(share)).unwrap_or_else(|error| {
            solver.warn(match error.kind() {
                ErrorKind::Input => format!("the mean is left out: after the cut, {}", error.told()),
                _ => format!("the mean is left out, as the whole wait is too large a problem; {ENDLESS}, or else try without ⟦n⟧"),
            });
            Summary::default()
        })
    }

    fn whole(&self, solver: &Solver) -> Result<Summary> {
        let passage = self.with_target(|target| solver.wait(&self.paa, target))?;
        if passage.moments.is_none() {
            solver.warn("the wait may never end, so its mean is infinite");
        }
        Ok(passage.into())
    }
}

impl<V: Value> Statistic for StepWait<'_, V> {
    fn support(&self) -> Support {
        Support::Amount
    }

    fn within(&self, asked: &[(u64, Span)], solver: &Solver) -> Result<Vec<Number>> {
        self.with_target(|target| solver.waits_within(&self.paa, target, &ranges_of(asked)))
    }

    fn summary(&self, _: u64, solver: &Solver) -> Result<Summary> {
        let advice = format!("{ENDLESS}, or give ⟦n⟧ for the distribution alone");
        self.whole(solver).map_err(|error| error.advise(&advice))
    }

    fn overview(&self, length: Option<u64>, max: Option<i64>, solver: &Solver) -> Result<Overview> {
        let Some(cut) = cut_of(length, max).filter(|_| self.is_listed) else {
            return Ok(Overview { cells: None, summary: self.summary(0, solver)? });
        };
        let distribution =
            self.with_target(|target| solver.waiting_time(&self.paa, target, cut))?;
        Ok(Overview { cells: Some(distribution.into()), summary: self.side_summary(solver) })
    }

    fn process<'a>(&'a self, solver: &'a Solver) -> Result<Process<'a>> {
        Ok(Process::Wait(Box::new(|has_ended| {
            let chain =
                self.with_target(|target| solver.waiting_chain(&self.paa, target, has_ended));
            chain.map_err(|error| error.advise(ENDLESS))
        })))
    }
}

/// The letters that some flows read.
pub struct ReadLength<'a> {
    pub order: &'a FlowOrder,
    pub flows: u64,
    pub model: &'a TextModel,
}

impl ReadLength<'_> {
    fn reads(&self, solver: &Solver) -> Result<Reads> {
        Reads::new_in(self.order, self.flows, self.model, solver.quota())
    }
}

impl Statistic for ReadLength<'_> {
    fn support(&self) -> Support {
        Support::Amount
    }

    /// A read has k letters or more if the first k letters take no more flows than there are.
    fn within(&self, asked: &[(u64, Span)], solver: &Solver) -> Result<Vec<Number>> {
        let flows = i64::try_from(self.flows).unwrap_or(i64::MAX - 1);
        let as_flows = |(_, range): &(u64, Span)| match (*range.start(), *range.end()) {
            (least, i64::MAX) => Some((least.max(0).unsigned_abs(), i64::MIN..=flows)),
            (..=0, most @ 0..) => Some((most.unsigned_abs() + 1, flows + 1..=i64::MAX)),
            _ => None,
        };
        match asked.iter().map(as_flows).collect::<Option<Vec<_>>>() {
            Some(tails) => {
                solver.within_each(&self.order.flows(self.model, solver.quota())?, &tails)
            }
            None => self.reads(solver)?.within(&ranges_of(asked), solver),
        }
    }

    fn summary(&self, _: u64, solver: &Solver) -> Result<Summary> {
        match self.reads(solver)?.moments(solver) {
            Err(cause) if cause.kind() == ErrorKind::Input => {
                solver.warn(cause.told());
                Ok(Summary::default())
            }
            moments => moments.map(Summary::from),
        }
    }

    fn overview(&self, _: Option<u64>, max: Option<i64>, solver: &Solver) -> Result<Overview> {
        let reads = self.reads(solver)?;
        let max = match max {
            Some(max) => max.unsigned_abs(),
            None if solver.is_symbolic(&self.order.flows(self.model, solver.quota())?)? => {
                SYMBOLIC_MAX
            }
            None => {
                let moments = reads.moments(&solver.detached(Arithmetic::F64))?;
                usual_range(&moments.mean, &moments.variance).1.unsigned_abs()
            }
        };
        let cells = Some(reads.lengths(max, solver)?.into());
        Ok(Overview { cells, summary: self.summary(0, solver)? })
    }
}
