//! Questions in reverse: the length, the bound or the parameter at which a result has a value.

use std::cell::OnceCell;
use std::cmp::Ordering;

use super::ready::Ready;
use super::repeats;
use crate::algebra::roots::Domain;
use crate::algebra::{BigRational, Number, Weight};
use crate::analysis::seed::domain;
use crate::ask::call::Call;
use crate::ask::command::{Command, Statistics, require};
use crate::ask::select::select;
use crate::engine::certain::undecided;
use crate::engine::{Arithmetic, Solver};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::values;
use crate::report::Report;
use crate::statistic::search::{self, Bracket};
use crate::statistic::{Axis, Case, Measure};

/// The digits of a parameter, unless others are asked for.
const DIGITS: u32 = 9;
const EXACT_DIGITS: u32 = 20;
/// A search for a bound on a value that can be negative starts no lower than this.
const LEAST_BOUND: i64 = -(1 << 62);
/// A whole number that the question is not defined for is passed over, up to this one.
const LAST_UNDEFINED: i64 = 16;

/// What a question is to be solved for.
#[derive(Clone, Debug)]
pub(in crate::ask) struct Goal {
    /// Such as `sensitivity=0.99`.
    pub text: String,
    /// Without one, the unknown is the one parameter that has no value.
    pub unknown: Option<Axis>,
}

/// The name of a result, if one is given, and its value.
pub(in crate::ask) fn name_and_value(text: &str) -> Result<(Option<String>, BigRational)> {
    let (name, value) = match text.rsplit_once('=') {
        Some((name, value)) => (Some(name.trim().to_owned()), value),
        None => (None, text),
    };
    Ok((name, values::rational(value).map_err(|error| error.at("⟦solve⟧"))?))
}

/// The result that a goal names, of one reading of the input.
struct Sought<'a> {
    ready: &'a Ready,
    statistics: Statistics<'a>,
    name: Option<&'a str>,
    /// Whether the result is one of a form for every length.
    is_view: bool,
}

impl Sought<'_> {
    /// The result as a number of a statistic, with its name. `row` may stand before that name.
    fn measure(&self, case: &Case, name: Option<&str>) -> Option<(&'static str, Measure)> {
        let statistic = self.statistics.first().filter(|_| !self.is_view)?;
        self.ready.study()?.measure(&**statistic, case.part, name)
    }

    /// A number of the only statistic is computed by itself. Any other result is picked from the
    /// command's report by its label, as a claim's is.
    fn value(&self, case: Case, solver: &Solver) -> Result<Number> {
        let solver = &solver.clone().on_numbers("⟦solve⟧, beside its one unknown,");
        if let [statistic] = &self.statistics[..]
            && let Some((_, measure)) =
                self.measure(&case, self.name).filter(|_| self.ready.serves(&case))
        {
            return measure.of(&**statistic, case.length.unwrap_or(0), solver);
        }
        let report = self.ready.report(case, solver)?;
        let has_first = report.distribution.is_none() && !report.results.is_empty();
        require(
            self.name.is_some() || has_first,
            "name the result to solve for, as in ⟦solve⟧ mean=10",
        )?;
        select(&report, self.name).map_err(|error| error.at("⟦solve⟧"))
    }

    /// Whether the result is a tail or a mean of the statistics, which [`Self::grows_with`] speaks of.
    fn is_tail_or_mean(&self, case: &Case) -> bool {
        let name = self.name.and_then(|label| label.rsplit('.').next());
        match self.measure(case, name) {
            Some((_, Measure::Chance(range))) => {
                *range.start() == i64::MIN || *range.end() == i64::MAX
            }
            Some((_, measure)) => matches!(measure, Measure::Mean),
            None => false,
        }
    }

    fn grows_with(&self, case: &Case, parameter: Option<&str>) -> bool {
        self.is_tail_or_mean(case)
            && self.statistics.iter().all(|statistic| statistic.is_monotone(parameter))
    }
}

/// What a question without an unknown length or bound is solved for.
enum Unknown {
    Probability(Domain),
    /// A name, and the least value that makes sense for it.
    Whole(String, i64),
}

/// A command, and the value that one of its results is to have.
pub(super) struct Search {
    command: Box<dyn Command>,
    call: Call,
    name: Option<String>,
    target: BigRational,
    unknown: Option<Axis>,
}

/// The solver with a value for one more parameter.
fn at(solver: &Solver, name: &str, value: BigRational) -> Solver {
    let mut point = solver.point().clone();
    point.insert(name.to_owned(), value);
    solver.clone().at(point)
}

fn whole(value: i64) -> BigRational {
    BigRational::from_integer(value.into())
}

/// The least number from `least` on at which a result has left the side of the target that it begins
/// on. Some questions are not defined at their least values, such as a die with no faces.
fn first_crossing(least: i64, side: &dyn Fn(i64) -> Result<Ordering>) -> Result<Option<i64>> {
    let mut start = least;
    let mut before = side(start);
    let first_fault = before.clone().err();
    while before.as_ref().is_err_and(|error| error.kind() == ErrorKind::Input)
        && start < LAST_UNDEFINED
    {
        start += 1;
        before = side(start);
    }
    let before = before.map_err(|error| {
        first_fault.filter(|_| error.kind() == ErrorKind::Input).unwrap_or(error)
    })?;
    search::first(start, start, &|value| Ok(before.is_eq() || side(value)? != before))
}

impl Search {
    pub fn new(command: Box<dyn Command>, goal: &Goal, call: Call) -> Result<Self> {
        let (name, target) = name_and_value(&goal.text)?;
        Ok(Self { command, call, name, target, unknown: goal.unknown })
    }

    /// The report with the unknown as its first result.
    pub fn report(&self, case: Case, solver: &Solver) -> Result<Report> {
        match self.unknown {
            Some(axis) => self.for_axis(axis, case, solver),
            None => match self.unknown_parameter(case, solver)? {
                (Unknown::Probability(domain), ready) => {
                    self.for_probability(&domain, &ready, case, solver)
                }
                (Unknown::Whole(name, least), _) => self.for_whole(&name, least, case, solver),
            },
        }
    }

    fn ready(&self, case: Case, solver: &Solver) -> Result<Ready> {
        Ready::new(repeats::filled(&*self.command, solver), case, &self.call.with_solver(solver))
    }

    fn sought<'a>(&'a self, ready: &'a Ready, solver: &Solver) -> Result<Sought<'a>> {
        let statistics = ready.study().map_or(Ok(Vec::new()), |study| study.statistics(solver))?;
        Ok(Sought {
            ready,
            statistics,
            name: self.name.as_deref(),
            is_view: self.call.view.is_some(),
        })
    }

    /// On which side of the target a result certainly is.
    fn side(&self, sought: &Sought, case: Case, solver: &Solver) -> Result<Ordering> {
        let gap = search::gap(&|solver| sought.value(case, solver), &self.target, solver)?;
        Ok(gap.ok_or_else(undecided)?.side)
    }

    fn unreached(&self, what: String) -> Error {
        let name = self.name.as_deref().unwrap_or("the result");
        Error::input(format!(
            "{name} reaches {} for no {what}",
            Weight::from(self.target.clone()).brief()
        ))
    }

    /// Adds what was solved. `doubt` is the unknown and what may follow, if the result is only assumed
    /// to be monotone in it.
    fn described(&self, mut report: Report, doubt: Option<String>, solver: &Solver) -> Report {
        let first = report.results.first().map(|(name, _)| name.clone());
        let name = self.name.clone().or(first).unwrap_or_default();
        if let Some(doubt) = &doubt {
            solver.warn(format!("{name} is assumed to be monotone in {doubt}"));
        }
        report.distribution = None;
        report
            .field("solve", format!("{name} = {}", Weight::from(self.target.clone()).brief()))
            .field("monotone", if doubt.is_some() { "assumed" } else { "known" })
    }

    /// The report at a whole number that was found, with that number as its first result.
    fn at_solution(
        &self,
        report: Report,
        key: &str,
        value: i64,
        is_monotone: bool,
        solver: &Solver,
    ) -> Report {
        let doubt = format!("{key}; if it is not, a smaller {key} may reach the value too");
        let mut report =
            self.described(report, (!is_monotone).then_some(doubt), solver).without(key);
        report.results.insert(0, (key.to_owned(), value.into()));
        report
    }

    fn for_axis(&self, axis: Axis, case: Case, solver: &Solver) -> Result<Report> {
        // Every question that has a length is defined for a length of 1.
        let case = case.with(axis, i64::from(axis == Axis::Length))?;
        let ready = self.ready(case, solver)?;
        let sought = self.sought(&ready, solver)?;
        let side = |value: i64| self.side(&sought, case.with(axis, value)?, solver);
        let least_values = sought.statistics.iter().map(|statistic| statistic.support().least());
        let least = least_values.min().unwrap_or(0).max(LEAST_BOUND);
        let found = match axis {
            Axis::Length => first_crossing(0, &side)?,
            Axis::AtLeast => search::first(least, 0, &|bound| Ok(side(bound)?.is_le()))?,
            Axis::AtMost => {
                let first_above = search::first(least, 0, &|bound| Ok(side(bound)?.is_gt()))?;
                first_above.filter(|&bound| bound > least).map(|bound| bound - 1)
            }
        };
        let found = found.ok_or_else(|| self.unreached(format!("{} up to 4e15", axis.key())))?;
        let case = case.with(axis, found)?;
        let is_monotone = match axis {
            Axis::Length => sought.grows_with(&case, None),
            _ => self.name.as_deref().is_none_or(|name| name.ends_with("p_value")),
        };
        Ok(self.at_solution(ready.report(case, solver)?, axis.key(), found, is_monotone, solver))
    }

    /// The one name without a value, and the input as it was read to find it.
    fn unknown_parameter(&self, case: Case, solver: &Solver) -> Result<(Unknown, Ready)> {
        let mut repeats = repeats::names(&mut *self.command.clone());
        repeats.retain(|name| !solver.point().contains_key(name));
        let with_repeats =
            repeats.iter().fold(solver.clone(), |solver, name| at(&solver, name, whole(1)));
        let ready = self.ready(case, &with_repeats)?;
        ready.study().map_or(Ok(()), |study| study.declare(solver))?;
        let declared = solver.validity().declared.clone();
        let mut whole_names = solver.validity().whole_names.clone();
        whole_names.retain(|name| !solver.point().contains_key(name));
        let is_open = |name: &String| {
            !solver.point().contains_key(name)
                && !whole_names.contains(name)
                && !repeats.contains(name)
        };
        let has_open_probability =
            declared.iter().flat_map(Weight::parameters).any(|name| is_open(&name));

        let repeated = repeats.iter().map(|name| (name, 1));
        let mut wholes = repeated.chain(whole_names.iter().map(|name| (name, 0)));
        match (wholes.next(), wholes.next()) {
            (Some((name, least)), None) if !has_open_probability => {
                Ok((Unknown::Whole(name.clone(), least), ready))
            }
            _ if has_open_probability && whole_names.is_empty() => {
                let domain = domain(&declared, solver)?.ok_or_else(undecided)?;
                let ready = if repeats.is_empty() { ready } else { self.ready(case, solver)? };
                Ok((Unknown::Probability(domain), ready))
            }
            (None, _) => Err(Error::input(
                "⟦solve⟧ needs one unknown: a name in place of a number, as in ⟦n⟧ n, ⟦p⟧ p or H{r}",
            )),
            _ => Err(Error::input(
                "⟦solve⟧ takes one unknown; give the other names values with ⟦at⟧",
            )),
        }
    }

    fn for_whole(&self, name: &str, least: i64, case: Case, solver: &Solver) -> Result<Report> {
        let side = |value: i64| {
            let solver = &at(&solver.detached(solver.arithmetic()), name, whole(value));
            let ready = self.ready(case, solver)?;
            self.side(&self.sought(&ready, solver)?, case, solver)
        };
        let found = first_crossing(least, &side)?;
        let found = found.ok_or_else(|| self.unreached(format!("{name} up to 4e15")))?;
        let solver = &at(solver, name, whole(found));
        let report = self.ready(case, solver)?.report(case, solver)?;
        Ok(self.at_solution(report, name, found, false, solver))
    }

    fn for_probability(
        &self,
        domain: &Domain,
        ready: &Ready,
        case: Case,
        solver: &Solver,
    ) -> Result<Report> {
        let is_monotone = OnceCell::new();
        let gap = |value: &BigRational| {
            let solver = &at(solver, &domain.name, value.clone());
            let sought = self.sought(ready, &solver.detached(Arithmetic::Float))?;
            is_monotone.get_or_init(|| sought.grows_with(&case, Some(&domain.name)));
            search::gap(&|solver| sought.value(case, solver), &self.target, solver)
        };
        let Domain { name, low, high, .. } = domain;
        let mut bracket = Bracket::new(&gap, low, high)?
            .ok_or_else(|| self.unreached(format!("{name} that was tried from {low} to {high}")))?;
        let mut root = bracket.narrow(match solver.arithmetic() {
            Arithmetic::Digits(digits) => digits,
            Arithmetic::Float | Arithmetic::F64 => DIGITS,
            _ => EXACT_DIGITS,
        })?;
        if let Some(exact) = root.exact() {
            root = solver.constant(exact)?;
        } else if solver.arithmetic() == Arithmetic::Exact {
            solver.warn("the solution is given by bounds, as it need not be a fraction");
        }

        // The facts and notes are those of the question beside the solution.
        let beside = at(solver, name, bracket.point().clone()).with_arithmetic(Arithmetic::Float);
        let report = ready.report(case, &beside)?;
        let doubt = format!("{name}; if it is not, there may be other solutions");
        let report =
            self.described(report, (is_monotone.get() != Some(&true)).then_some(doubt), solver);
        Ok(Report::default().with_facts(&report).with_result(name, root))
    }
}
