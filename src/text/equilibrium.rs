//! The long run of a text model.

use super::TextModel;
use crate::algebra::Weight;
use crate::engine::{Arithmetic, Edge, Graph, Solver, WeightTable};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::quota::Quota;

/// An exact equilibrium may take this share of the limit on work, which is a few seconds.
const WORK_SHARE: u64 = 50;

/// The exact equilibrium of a chain, at the solver's parameters.
pub(crate) fn exact_equilibrium(graph: &Graph, solver: &Solver) -> Result<Vec<Weight>> {
    let limits = solver.limits().with_work(solver.limits().work() / WORK_SHARE);
    let shares = solver.detached(Arithmetic::Exact).with_limits(limits).stationary(graph).map_err(|error| match error {
        Error::Limit { resource: resource @ crate::Resource::Work, .. } => Error::over(
resource, [error.request().unwrap_or(0.0), limits.work() as f64],
            format!(
                "the exact equilibrium of {} states needs more than 1/{WORK_SHARE} of the limit on work (⟦max-work⟧)",
                graph.states
            ),
        ),
        other => other,
    })?;
    Ok(shares.iter().map(|share| share.exact().cloned().unwrap_or_else(Weight::zero)).collect())
}

impl TextModel {
    /// The model that starts in its equilibrium, so that letters have the same distribution at
    /// every position.
    ///
    /// # Errors
    /// If the equilibrium is not unique, or past a limit.
    pub fn with_stationary_start(self, limits: &Limits) -> Result<Self> {
        self.with_stationary_start_in(&limits.into())
    }

    pub(crate) fn with_stationary_start_in(mut self, quota: &Quota) -> Result<Self> {
        if self.contexts().len() == 1 || self.is_stationary() {
            return Ok(self);
        }
        let mut table = WeightTable::default();
        let edge = |t: &super::Transition| Edge {
            from: t.from as u32,
            to: t.to as u32,
            action: 0,
            weight: table.index(&t.probability),
        };
        let mut edges = self.transitions.iter().map(edge).collect();
        table.merge(&mut edges, 0);
        let states = self.contexts().len();
        let start = self.start.clone();
        let graph = Graph { states, weights: table.into_weights(), start, edges };
        let shares = exact_equilibrium(
            &graph,
            &Solver::default().with_limits(**quota).with_monitor(quota.monitor.clone()),
        )
        .map_err(|error| error.at("the text model"))?;
        self.start = (0..).zip(shares).filter(|entry| !entry.1.is_zero()).collect();
        Ok(self)
    }

    /// The model with the solver's values for its parameters.
    pub(crate) fn at(&self, solver: &Solver) -> Result<Self> {
        let mut model = self.clone();
        model.distinct.take();
        let start = model.start.iter_mut().map(|entry| &mut entry.1);
        for weight in start.chain(model.transitions.iter_mut().map(|t| &mut t.probability)) {
            *weight = solver.substitute_probability(weight)?;
        }
        model.start.retain(|entry| !entry.1.is_zero());
        model.transitions.retain(|t| !t.probability.is_zero());
        Ok(model)
    }

    /// Whether a step leaves the distribution of the first context as it is.
    fn is_stationary(&self) -> bool {
        let mut next = vec![Weight::zero(); self.contexts().len()];
        for (context, weight) in &self.start {
            for t in self.transitions(*context as usize) {
                next[t.to] = &next[t.to] + &(weight * &t.probability);
            }
        }
        self.start.iter().all(|(context, weight)| next[*context as usize] == *weight)
    }
}
