//! A question as the methods see it.

use std::cell::{Cell, OnceCell};

use super::tuning::WIDE_SLOWDOWN;
use crate::algebra::{Number, Weight};
use crate::engine::computation::Computation;
use crate::engine::draws::Draws;
use crate::engine::plan::{Costs, Method, Plan};
use crate::engine::run::Run;
use crate::engine::solver::bounded_costs;
use crate::engine::total::Total;
use crate::engine::{Paa, Solver, Span};
use crate::error::Result;
use crate::quota::Quota;

/// What is to be computed.
#[derive(Clone, Copy)]
pub(in crate::engine) enum Wanted<'a> {
    /// The probability that a total lies in each of these ranges.
    Chances(&'a [Span]),
    /// So many of the mean and the variance of a total.
    Moments(usize),
    /// The outputs of the steps, which are probabilities.
    Outputs,
}

/// A computation that push and doubling can run, whatever its type.
pub(in crate::engine) trait Steps {
    /// The plan for it as it was built, or with `is_merged` once equivalent states are merged.
    fn plan(&self, is_merged: bool, costs: &Costs, method: Method, quota: &Quota) -> Result<Plan>;

    /// The work of the plan in an exact run, with that of joining its primes.
    fn exact_work(&self, method: Method, solver: &Solver) -> Result<f64>;

    /// The run that it is, if it is just one.
    fn as_run(&self, is_merged: bool, quota: &Quota) -> Option<&Run>;

    /// Its outputs at the solver's present precision.
    fn evaluate(&self, solver: &Solver) -> Result<Vec<Number>>;
}

/// A computation whose equivalent states are merged only if it may run, since merging can take longer
/// than another method does in all.
pub(in crate::engine) struct Mergeable<C> {
    built: Result<C>,
    merge: fn(C, &Quota) -> C,
    merged: OnceCell<C>,
}

impl<C: Computation + Clone> Mergeable<C> {
    pub fn new(built: Result<C>, merge: fn(C, &Quota) -> C) -> Self {
        Self { built, merge, merged: OnceCell::new() }
    }

    fn get(&self, is_merged: bool, quota: &Quota) -> Result<&C> {
        let built = self.built.as_ref().map_err(Clone::clone)?;
        if !is_merged {
            return Ok(built);
        }
        Ok(self.merged.get_or_init(|| (self.merge)(built.clone(), quota)))
    }
}

impl<C: Computation + Clone> Steps for Mergeable<C> {
    fn plan(&self, is_merged: bool, costs: &Costs, method: Method, quota: &Quota) -> Result<Plan> {
        self.get(is_merged, quota)?.plan(costs, method, quota)
    }

    fn exact_work(&self, method: Method, solver: &Solver) -> Result<f64> {
        solver.exact_work(self.get(true, solver.quota())?, method)
    }

    fn as_run(&self, is_merged: bool, quota: &Quota) -> Option<&Run> {
        self.get(is_merged, quota).ok()?.as_run()
    }

    fn evaluate(&self, solver: &Solver) -> Result<Vec<Number>> {
        solver.evaluate(self.get(true, solver.quota())?)
    }
}

/// What turns the outputs of the steps into the wanted numbers.
type Finish<'a> = &'a dyn Fn(Vec<Number>) -> Vec<Number>;

/// One question, in the forms that the methods take. Each form is built when a method first needs it.
pub(in crate::engine) struct Problem<'a> {
    pub wanted: Wanted<'a>,
    pub steps: &'a dyn Steps,
    pub finish: Finish<'a>,
    /// The automaton, if the question is about one run of it.
    pub paa: Option<&'a Paa>,
    /// The draws, if the question is about their sum.
    pub draws: Option<&'a Draws>,
    build_total: Option<&'a dyn Fn() -> Total>,
    total: OnceCell<Total>,
    merged_total: OnceCell<Total>,
    /// Whether costs are those with equivalent states merged.
    pub(super) is_merged: Cell<bool>,
}

fn as_probabilities(outputs: Vec<Number>) -> Vec<Number> {
    outputs.into_iter().map(Number::into_probability).collect()
}

impl<'a> Problem<'a> {
    /// The probabilities that are the outputs of some steps.
    pub fn of_steps(steps: &'a dyn Steps) -> Self {
        Self {
            wanted: Wanted::Outputs,
            steps,
            finish: &as_probabilities,
            paa: None,
            draws: None,
            build_total: None,
            total: OnceCell::new(),
            merged_total: OnceCell::new(),
            is_merged: Cell::new(false),
        }
    }

    /// A question about a total, which the steps also answer.
    pub fn of_total(
        wanted: Wanted<'a>,
        steps: &'a dyn Steps,
        total: &'a dyn Fn() -> Total,
    ) -> Self {
        Self { wanted, build_total: Some(total), ..Self::of_steps(steps) }
    }

    /// The chances of ranges of a sum of draws, which the steps also give.
    pub fn of_draws(draws: &'a Draws, ranges: &'a [Span], steps: &'a dyn Steps) -> Self {
        Self { wanted: Wanted::Chances(ranges), draws: Some(draws), ..Self::of_steps(steps) }
    }

    /// The same, where the total is that of one run of an automaton.
    pub fn with_paa(self, paa: &'a Paa) -> Self {
        Self { paa: Some(paa), ..self }
    }

    /// The same, where the outputs of the steps are not yet the wanted numbers.
    pub fn with_finish(self, finish: Finish<'a>) -> Self {
        Self { finish, ..self }
    }

    /// The total, if there is one and it has no parameters.
    pub fn total(&self) -> Option<&Total> {
        let total = self
            .total
            .get()
            .or_else(|| self.build_total.map(|build| self.total.get_or_init(build)))?;
        (!total.graph.probabilities().any(Weight::is_symbolic)).then_some(total)
    }

    /// The chances by `answer`, of the same problem with stand-ins in its total or its draws, if those
    /// have irrational probabilities. The steps find stand-ins of their own.
    pub fn on_stand_ins(
        &self,
        solver: &Solver,
        answer: impl Fn(&Problem) -> Result<Vec<Number>>,
    ) -> Result<Option<Vec<Number>>> {
        if !matches!(self.wanted, Wanted::Chances(_)) || !solver.validity().may_be_irrational {
            return Ok(None);
        }
        let total = self.build_total.map(|build| self.total.get_or_init(build));
        let weights = total.iter().flat_map(|total| total.graph.probabilities());
        let Some(stand_ins) =
            solver.stand_ins(weights.chain(self.draws.iter().flat_map(|draws| draws.weights())))?
        else {
            return Ok(None);
        };
        let draws = self.draws.map(|draws| draws.with_stand_ins(&stand_ins)).transpose()?;
        let mut problem = Problem {
            wanted: self.wanted,
            finish: self.finish,
            draws: draws.as_ref(),
            ..Problem::of_steps(self.steps)
        };
        if let Some(total) = total {
            problem.total = total.on_graph(stand_ins.graph(&total.graph)?).into();
        }
        Ok(Some(
            stand_ins
                .widened(answer(&problem)?)
                .into_iter()
                .map(Number::into_probability)
                .collect(),
        ))
    }

    /// As [`Self::total`], with equivalent states merged once the planner has asked for that.
    pub fn smallest_total(&self, quota: &Quota) -> Option<&Total> {
        let total = self.total()?;
        if !self.is_merged.get() {
            return Some(total);
        }
        Some(self.merged_total.get_or_init(|| total.simplified(quota)))
    }

    /// The plan of the steps in floats that give bounds at `bits`.
    pub fn plan_in_floats(&self, bits: u32, method: Method, quota: &Quota) -> Result<Plan> {
        let costs = match bits {
            ..=f64::MANTISSA_DIGITS => Costs::uniform(WIDE_SLOWDOWN, 8.0),
            _ => bounded_costs(bits),
        };
        self.steps.plan(self.is_merged.get(), &costs, method, quota)
    }
}
