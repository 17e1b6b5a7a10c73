//! The choice of a method.
//!
//! Each of [`CANDIDATES`] states what a problem would cost it, or declines with a reason. The cheapest
//! runs. If it gives up, the next has its turn.

mod problem;
mod steps;
pub(super) mod tuning;

use std::fmt::Write;

pub(super) use problem::{Mergeable, Problem, Steps, Wanted};
pub(super) use steps::choose_steps;

use super::draws::Tilting;
use super::inversion::{Reduction, Squares};
use super::plan::Method;
use super::series::DistantTerm;
use super::solver::{Level, Power};
use super::{Arithmetic, Solver};
use crate::algebra::Number;
use crate::error::{Error, Result};

const NO_OTHER_METHOD: &str =
    "no other method serves within the limits, so ask about fewer states or steps";

/// Every method. A new one needs only to implement [`Candidate`], and to stand here.
const CANDIDATES: [&dyn Candidate; 7] = [
    &Stepping(Method::Push),
    &Stepping(Method::Doubling),
    &Reduction,
    &Squares,
    &Tilting,
    &Power,
    &DistantTerm,
];

/// What a method says of a problem.
pub(super) enum Offer {
    /// It expects to take this many multiply-adds.
    Work(f64),
    /// It does not apply, for this reason.
    Declined(&'static str),
    /// It applies, but would pass a limit.
    OverLimit(Error),
}

impl Offer {
    /// The offer of some work, unless finding it out or doing it passes a limit.
    pub fn within_limits(work: Result<f64>, what: &str, solver: &Solver) -> Result<Self> {
        match work.and_then(|work| solver.quota().check_work(what, work).map(|()| work)) {
            Ok(work) => Ok(Self::Work(work)),
            Err(cause @ Error::Limit { .. }) => Ok(Self::OverLimit(cause)),
            Err(error) => Err(error),
        }
    }

    fn work(&self) -> Option<f64> {
        if let Self::Work(work) = self { Some(*work) } else { None }
    }
}

/// How a method's turn ended.
pub(super) enum Attempt {
    /// With the numbers that were wanted.
    Answered(Vec<Number>),
    /// With bounds that are too wide, or with an error, where another method may do better.
    GaveUp(Result<Vec<Number>>),
}

/// What a method's turn should cost, and what the next best would.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    pub work: f64,
    pub next_best: f64,
}

/// A way to compute.
pub(super) trait Candidate {
    /// What reports call it, and the option that forces it.
    fn method(&self) -> Method;

    /// What an explanation calls it.
    fn name(&self) -> &'static str;

    /// Its cost at the solver's present precision, or why it has none.
    fn offer(&self, problem: &Problem, solver: &Solver) -> Result<Offer>;

    /// Computes, after an offer of work.
    fn attempt(&self, problem: &Problem, budget: Budget, solver: &Solver) -> Result<Attempt>;

    /// The factor by which its work may turn out greater than it offers.
    fn doubt(&self) -> f64 {
        1.0
    }

    /// Whether it gains by merging equivalent states first.
    fn gains_by_merging(&self) -> bool {
        true
    }
}

/// Push or doubling, which run any steps in any number system.
struct Stepping(Method);

impl Candidate for Stepping {
    fn method(&self) -> Method {
        self.0
    }

    fn name(&self) -> &'static str {
        if self.0 == Method::Push { "push" } else { "doubling" }
    }

    fn offer(&self, problem: &Problem, solver: &Solver) -> Result<Offer> {
        let work = match solver.level()? {
            Level::Fixed(Arithmetic::Exact) => problem.steps.exact_work(self.0, solver),
            _ => {
                let bits = solver.bounded_bits()?.unwrap_or(f64::MANTISSA_DIGITS);
                problem.plan_in_floats(bits, self.0, solver.quota()).map(|plan| plan.work)
            }
        };
        Offer::within_limits(work, self.name(), solver)
    }

    fn attempt(&self, problem: &Problem, _: Budget, solver: &Solver) -> Result<Attempt> {
        by_steps(problem, solver).map(Attempt::Answered)
    }
}

/// Push or doubling. [`choose_steps`] decides between the two for each number system that the run
/// passes through.
fn by_steps(problem: &Problem, solver: &Solver) -> Result<Vec<Number>> {
    problem.steps.evaluate(solver).map(problem.finish)
}

type Offers = Vec<(&'static dyn Candidate, Offer)>;

fn is_stepping(method: Method) -> bool {
    matches!(method, Method::Push | Method::Doubling)
}

/// The offers of the forced method if it applies, and else all.
fn eligible(offers: &Offers, forced: Method) -> Vec<&(&'static dyn Candidate, Offer)> {
    let is_forced = |(candidate, offer): &&(&dyn Candidate, Offer)| {
        candidate.method() == forced && !matches!(offer, Offer::Declined(_))
    };
    let of_forced: Vec<_> = offers.iter().filter(is_forced).collect();
    if of_forced.is_empty() { offers.iter().collect() } else { of_forced }
}

fn explanation(problem: &Problem, offers: &Offers, solver: &Solver) -> Result<String> {
    let mut text = match problem.wanted {
        Wanted::Chances([_]) => "for the chance of a range".to_owned(),
        Wanted::Chances(ranges) => format!("for the chances of {} ranges", ranges.len()),
        Wanted::Moments(_) => "for the moments".to_owned(),
        Wanted::Outputs => "for a distribution".to_owned(),
    };
    _ = match solver.level()? {
        Level::Bounded(bits) => write!(text, ", in floats of {bits} bits:"),
        Level::Fixed(arithmetic) => write!(text, ", in the arithmetic {arithmetic}:"),
    };
    for (candidate, offer) in offers {
        let verdict = match offer {
            Offer::Work(work) => format!("{work:.1e} multiply-adds"),
            Offer::Declined(reason) => format!("declines: {reason}"),
            Offer::OverLimit(cause) => format!("declines: {}", cause.told()),
        };
        _ = write!(text, "\n  {:<24}{verdict}", candidate.name());
    }
    Ok(text)
}

impl Solver {
    /// The numbers that a problem wants, with all their digits.
    pub(super) fn answer(&self, problem: &Problem) -> Result<Vec<Number>> {
        self.refine(|solver| {
            let irrational = problem.on_stand_ins(solver, |problem| solver.by_cheapest(problem))?;
            irrational.map_or_else(|| solver.by_cheapest(problem), Ok)
        })
    }

    fn offers(&self, problem: &Problem, candidates: &[&'static dyn Candidate]) -> Result<Offers> {
        let offer =
            |&candidate: &&'static dyn Candidate| Ok((candidate, candidate.offer(problem, self)?));
        candidates.iter().map(offer).collect()
    }

    /// The method that must be taken where it applies. Moments are a side result, which inversion
    /// is not forced on.
    pub(super) fn forced_on(&self, problem: &Problem) -> Method {
        match (self.method(), problem.wanted) {
            (Method::Inversion, Wanted::Moments(_)) => Method::Auto,
            (method, _) => method,
        }
    }

    /// Whether only push and doubling are in question, so that nothing more need be weighed.
    fn is_left_to_steps(&self, problem: &Problem) -> Result<bool> {
        if is_stepping(self.method()) {
            return Ok(true);
        }
        for candidate in CANDIDATES.iter().filter(|candidate| !is_stepping(candidate.method())) {
            match candidate.offer(problem, self)? {
                Offer::Declined(reason) => self.declined(candidate.method(), reason),
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    fn by_cheapest(&self, problem: &Problem) -> Result<Vec<Number>> {
        if self.is_left_to_steps(problem)? {
            if self.explains() {
                self.explain(explanation(problem, &self.offers(problem, &CANDIDATES)?, self)?);
            }
            return by_steps(problem, self);
        }
        let forced = self.forced_on(problem);
        let mut waiting = CANDIDATES.to_vec();
        let mut given_up = None;
        loop {
            let offers = self.offers(problem, &waiting)?;
            let is_forced_out = given_up.is_some() && forced != Method::Auto;
            let mut eligible = eligible(&offers, forced);
            eligible.retain(|entry| !is_forced_out || entry.0.method() == forced);
            let mut ranked: Vec<_> =
                eligible.iter().filter_map(|entry| Some((entry.0, entry.1.work()?))).collect();
            ranked.sort_by(|a, b| (a.0.doubt() * a.1).total_cmp(&(b.0.doubt() * b.1)));

            let best = ranked.first().copied();
            let gains_by_merging = best.is_none_or(|best| best.0.gains_by_merging());
            if gains_by_merging && !problem.is_merged.replace(true) {
                continue;
            }
            if self.explains() {
                self.explain(explanation(problem, &offers, self)?);
            }
            let Some((candidate, work)) = best else {
                return match (given_up, eligible.first()) {
                    (Some(outcome), _) if forced != Method::Auto => outcome,
                    (Some(outcome), _) => outcome.map_err(|cause| cause.advise(NO_OTHER_METHOD)),
                    (_, Some((first, Offer::OverLimit(cause)))) if first.method() == forced => {
                        Err(cause.clone())
                    }
                    // The steps refuse with the advice that fits their number system.
                    _ => by_steps(problem, self),
                };
            };
            let next_best = ranked.get(1).map_or(f64::INFINITY, |next| next.1);
            let outcome = match candidate.attempt(problem, Budget { work, next_best }, self)? {
                Attempt::Answered(numbers) if is_stepping(candidate.method()) => {
                    return Ok(numbers);
                }
                Attempt::Answered(numbers) => {
                    self.used(candidate.method(), || candidate.name().to_owned());
                    return Ok(numbers);
                }
                Attempt::GaveUp(outcome) => outcome,
            };
            self.quota().check()?;
            self.explain(format!("  {} gave up", candidate.name()));
            if outcome.is_ok() && next_best.is_infinite() {
                self.used(candidate.method(), || candidate.name().to_owned());
            }
            // Wide bounds are kept before an error, since more bits may narrow them.
            given_up = Some(given_up.filter(|_| outcome.is_err()).unwrap_or(outcome));
            waiting.retain(|other| other.name() != candidate.name());
        }
    }
}
