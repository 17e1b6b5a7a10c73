//! A run as a computation, by push or by doubling.

use super::computation::{Computation, InMoreWidths, Input, Outcome};
use super::plan::{Costs, Method, Plan};
use super::run::Run;
use super::{doubling, push};
use crate::algebra::Weight;
use crate::error::{Error, Result};
use crate::parallel;
use crate::quota::Quota;
use crate::semiring::Semiring;

impl Run {
    /// Reads `last` after each of `stops`, which rise and end at `steps`.
    pub fn compute_at<S: Semiring>(
        &self,
        stops: &[u64],
        s: &S,
        input: &Input<S::Elem>,
        plan: &Plan,
    ) -> Result<Outcome<S::Elem>> {
        let compute = || match plan.method {
            Method::Doubling => doubling::compute(self, stops, s, input, plan),
            _ => push::compute_at(self, stops, s, input, plan),
        };
        let mut outcome = Err(Error::Cancelled);
        match plan.parallel {
            true => parallel::enter(&mut || outcome = compute()),
            false => outcome = compute(),
        }
        let mut outcome = outcome?;
        let reading = self.each.roundings().max(self.last.roundings());
        // A start weight is rounded, and added to the others of its state.
        let mut seen = vec![false; self.graph.states];
        let repeats = self
            .graph
            .start
            .iter()
            .filter(|entry| std::mem::replace(&mut seen[entry.0 as usize], true));
        outcome.roundings += (1 + repeats.count()) as f64 + reading;
        Ok(outcome)
    }
}

impl Computation for Run {
    fn weights(&self) -> &[Weight] {
        &self.graph.weights
    }

    fn start(&self) -> Vec<Weight> {
        self.graph.start.iter().map(|entry| entry.1.clone()).collect()
    }

    fn outputs(&self) -> usize {
        self.count_outputs()
    }

    fn degree(&self, output: usize) -> u64 {
        match output < self.early_outputs() {
            true => (output / self.each.outputs) as u64,
            false => self.steps,
        }
    }

    fn steps(&self) -> u64 {
        self.steps
    }

    fn headroom(&self) -> u32 {
        self.headroom
    }

    fn as_run(&self) -> Option<&Run> {
        Some(self)
    }

    fn in_more_widths(&self) -> Option<&dyn InMoreWidths> {
        Some(self)
    }

    fn plan(&self, costs: &Costs, method: Method, quota: &Quota) -> Result<Plan> {
        crate::engine::planner::choose_steps(self, 1, costs, method, quota)
    }

    fn compute<S: Semiring>(
        &self,
        s: &S,
        input: &Input<S::Elem>,
        plan: &Plan,
    ) -> Result<Outcome<S::Elem>> {
        self.compute_at(&[self.steps], s, input, plan)
    }
}
