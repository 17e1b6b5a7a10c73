//! The question `run`.

mod file;

mod moves;
mod total;
mod totals;

use std::path::PathBuf;

use crate::algebra::{BigRational, Number};
use crate::ask::call::Call;
use crate::ask::command::require;
use crate::ask::command::{Command, Dials, Prepared, parts, question};
use crate::ask::command::{Statistics, Study};
use crate::ask::forms::Request;
use crate::ask::options::{Sort, Unset, options};
use crate::engine::certain::check_level;
use crate::engine::{Clock, Method, Paa, Solver};
use crate::error::Result;
use crate::formats::Source;
use crate::formats::automaton::declare_parameters;
use crate::formats::values;
use crate::report::{Entry, Field, Report};
use crate::statistic::Axis;
use crate::statistic::Part;
use crate::statistic::{Case, Ended, Given, Goal, Listing, Statistic, StepWait, Sums, Value};

pub use moves::Moves;
pub use total::Total;

options! {
    /// Values, waiting times and the equilibrium of an automaton in a file. One of `steps`, `until`,
    /// `return_to`, `equilibrium` and `dot` says what is asked.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct RunAutomaton {
        /// The automaton, in TOML.
        pub path: PathBuf =
            required("path", "MODEL.toml", AnyPath).positional().sort(Sort::Document),
        /// The number of steps, or where a waiting time's distribution is cut.
        pub steps: Option<u64> =
            optional("steps", "N", values::count).letter('n').sort(Sort::Axis(Axis::Length)),
        /// Give the steps until a condition first holds, such as 'v >= 10' or 'state == d6'. With `value`,
        /// give that at this time instead.
        pub until: Option<String> = optional("until", "CONDITION", text)
            .hyphens()
            .excludes(&["return", "joint"]),
        /// Give the steps from one time that a condition holds to the next.
        pub return_to: Option<String> =
            optional("return", "CONDITION", text).hyphens().excludes(&["value", "joint"]),
        /// Give the long-run share of time in each state; with `joint` or `value`, at each value.
        pub equilibrium: bool = flag("equilibrium")
            .excludes(&["steps", "until", "return", "max", "at-least", "at-most", "summary"]),
        /// Ask the question given that a condition holds after the last step.
        pub given: Option<String> = optional("given", "CONDITION", text).hyphens().excludes(&["until", "return", "equilibrium", "joint", "dot"]),
        /// Give the state together with the value.
        pub joint: bool = flag("joint").excludes(&["max", "at-least", "at-most", "summary"]),
        /// Look at an expression in place of the value, such as one component of a tuple.
        pub value: Option<String> = optional("value", "EXPRESSION", text).hyphens(),
        /// Leave out the distribution, which for many steps takes far longer than the rest.
        pub summary: bool = flag("summary").excludes(&["max", "at-least", "at-most"]),
        /// Keep these of the file's `[parameters]` as names, for a formula.
        pub symbolic: Vec<String> = list("symbolic", "NAME", text).commas(),
        /// Write the automaton for Graphviz.
        pub dot: bool = flag("dot").excludes(&["until", "return", "equilibrium"]),
        /// The part of the distribution that is wanted.
        pub part: Part = Group,
        /// The levels of further results, named like `quantile_0.5`.
        pub quantile: Vec<BigRational> = RustOnly,
        /// An automaton that is already built, in place of the file. Any condition stands for its
        /// [marked](Moves::marking) states.
        pub own: Option<Moves> = RustOnly,
    }
}

impl RunAutomaton {
    /// With nothing asked yet.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), ..Self::unset() }
    }
}

question!(RunAutomaton {
    words: "run",
    summary: "Values, waiting times and the equilibrium of an automaton of your own",
    epilogue: "Examples:\n  \
        paa run examples/automata/dice.toml -n 100 --at-most 0 --exact\n  \
        paa run examples/automata/ruin.toml -n 20 --until 'v == 0 or v == goal'",
    title: "The automaton {automaton}[ until {until}][ between times that {return}][, over {n} steps]",
});
parts!(RunAutomaton);

impl Command for RunAutomaton {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        require(
            self.quantile.is_empty() || !self.equilibrium,
            "an equilibrium has no steps, tail or quantile",
        )?;
        let is_asked = self.steps.is_some() || self.is_wait() || self.equilibrium || self.dot;
        require(
            is_asked || call.view.is_some(),
            "give ⟦n⟧, ⟦until⟧, ⟦return⟧, ⟦equilibrium⟧ or ⟦dot⟧",
        )?;
        require(
            self.steps.is_none() || self.until.is_none() || self.value.is_none(),
            "the value when ⟦until⟧ first holds needs no ⟦n⟧; ⟦max⟧ cuts its distribution",
        )?;
        self.quantile.iter().try_for_each(check_level)?;
        let origin = match &self.own {
            Some(moves) => Origin::Moves(moves.clone()),
            None => Origin::File(call.read(&self.path)?),
        };
        let levels = [&self.quantile[..], &call.levels].concat();
        Ok(Prepared::study(RunStudy {
            run: self.clone(),
            origin,
            levels,
            is_view: call.view.is_some(),
        }))
    }

    fn dials(&mut self) -> Dials<'_> {
        Dials::optional_length(&mut self.steps).with_part(&mut self.part)
    }

    fn has_views(&self) -> bool {
        !self.equilibrium && !self.dot && !self.joint
    }

    fn has_quantiles(&self) -> bool {
        !self.dot
    }
}

/// What a question makes of an automaton, at one solver's parameters.
enum Subject<'a> {
    /// A random number with what it is called, and what adds to the report on it at some steps.
    Statistic { statistic: Box<dyn Statistic + 'a>, quantity: &'a str, extend: Option<Extend<'a>> },
    /// Something else, such as an equilibrium, which is answered for some steps by itself.
    Other(Extend<'a>),
}

type Extend<'a> = Box<dyn Fn(Report, u64, &Solver) -> Result<Report> + 'a>;

impl RunAutomaton {
    fn is_wait(&self) -> bool {
        self.until.is_some() || self.return_to.is_some()
    }

    fn value_of<'a>(
        &self,
        mut value: Value<'a>,
        quantity: &'a str,
        extend: Option<Extend<'a>>,
    ) -> Subject<'a> {
        value.listing = if self.summary || self.joint { Listing::Omitted } else { Listing::Whole };
        Subject::Statistic { statistic: Box::new(value), quantity, extend }
    }

    /// The value as a sum of draws, if the automaton's state only tells the time.
    fn clocked<'a>(&self, paa: &Paa, quantity: &'a str, solver: &Solver) -> Option<Subject<'a>> {
        let clock = Clock::of(paa).filter(|_| solver.method() == Method::Auto)?;
        let draws = Box::new(move |steps| Ok(clock.draws(steps)));
        let statistic = Box::new(Sums { draws, is_listed: !self.summary });
        Some(Subject::Statistic { statistic, quantity, extend: None })
    }

    /// The value at the time when a condition first holds. `ended` gets whether it is listed.
    fn ended<'a, V: crate::Value>(
        &self,
        ended: impl Fn(bool) -> Ended<'a, V>,
        quantity: &'a str,
        levels: &'a [BigRational],
    ) -> Subject<'a> {
        let side = ended(false);
        let extend = move |report: Report, _, solver: &Solver| {
            let arrival = side.arrival(solver)?;
            require(
                levels.is_empty() || arrival == 1.into(),
                "a quantile of the value at the end needs an end that is certain",
            )?;
            Ok(report.with_result("arrival", arrival))
        };
        Subject::Statistic {
            statistic: Box::new(ended(!self.summary)),
            quantity,
            extend: Some(Box::new(extend)),
        }
    }

    fn given_by<'a>(&self, given: Given<'a>, quantity: &'a str) -> Subject<'a> {
        let statistic = Box::new(Given { is_listed: !self.summary, ..given });
        Subject::Statistic { statistic, quantity, extend: None }
    }

    fn wait_for<'a, V: crate::Value>(&self, paa: &Paa<V>, goal: Goal<'a, V>) -> Subject<'a> {
        let wait = StepWait { paa: paa.clone(), goal, is_listed: !self.summary };
        Subject::Statistic { statistic: Box::new(wait), quantity: "steps", extend: None }
    }
}

/// Where the automaton comes from. Parameters can shape that of a file, so it is built for each point.
enum Origin {
    File(Source),
    Moves(Moves),
}

struct RunStudy {
    run: RunAutomaton,
    origin: Origin,
    /// The levels of all quantiles.
    levels: Vec<BigRational>,
    is_view: bool,
}

impl RunStudy {
    /// The facts on the automaton, those on what is asked of it, and the subject.
    fn subject(&self, solver: &Solver) -> Result<([Report; 2], Subject<'_>)> {
        match &self.origin {
            Origin::File(source) => file::subject(self, source, solver),
            Origin::Moves(moves) => moves.subject(self, solver),
        }
    }
}

impl Study for RunStudy {
    fn reports(&self, request: &Request, solver: &Solver) -> Result<Vec<Report>> {
        let ([automaton, asked], subject) = self.subject(solver)?;
        let heading = |case: &Case| automaton.clone().optional("n", case.length).with_facts(&asked);
        match subject {
            Subject::Other(answer) => request
                .cases
                .iter()
                .map(|case| answer(heading(case), case.length.unwrap_or(0), solver))
                .collect(),
            Subject::Statistic { statistic, quantity, extend } => {
                let request = Request { levels: &self.levels, ..*request };
                request.reports_by(&*statistic, quantity, solver, &|_, case, answer| {
                    let report =
                        heading(case).with_bounds(case.part).with_answer(quantity, answer)?;
                    match &extend {
                        Some(extend) => extend(report, case.length.unwrap_or(0), solver),
                        None => Ok(report),
                    }
                })
            }
        }
    }

    fn statistics<'a>(&'a self, solver: &Solver) -> Result<Statistics<'a>> {
        Ok(match self.subject(solver)?.1 {
            Subject::Statistic { statistic, .. } => vec![statistic],
            Subject::Other(_) => Vec::new(),
        })
    }

    fn declare(&self, solver: &Solver) -> Result<()> {
        let RunAutomaton { until, return_to, value, given, symbolic, steps, .. } = &self.run;
        match &self.origin {
            Origin::File(source) => {
                let expressions = [until, return_to, value, given].into_iter().flatten();
                declare_parameters(
                    source,
                    solver,
                    symbolic,
                    &Vec::from_iter(expressions.map(String::as_str)),
                    (steps.filter(|_| until.is_none()).unwrap_or(u64::MAX), until.as_deref()),
                )
            }
            Origin::Moves(moves) => {
                moves.declare(solver);
                Ok(())
            }
        }
    }
}

fn entry(value: Field, probability: &Number) -> Entry {
    Entry { keys: Vec::new(), value, beyond: None, probability: probability.clone() }
}
