//! The length of a read, as the wait for the first letter that the flows do not reach.

use super::FlowOrder;
use crate::algebra::Number;
use crate::automata::{LetterClasses, Machine};
use crate::engine::{Distribution, Graph, Moments, Solver, Span};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::quota::Quota;
use crate::text::TextModel;

/// The reads that a fixed number of flows makes of endless random templates.
#[derive(Clone, Debug)]
pub struct Reads {
    graph: Graph,
    /// The states in which the last letter lies beyond the read.
    beyond: Vec<bool>,
}

impl Reads {
    /// The reads from `flows` flows.
    ///
    /// # Errors
    /// If the model has another alphabet than the order, or past a limit.
    pub fn new(order: &FlowOrder, flows: u64, model: &TextModel, limits: &Limits) -> Result<Self> {
        Self::new_in(order, flows, model, &limits.into())
    }

    pub(crate) fn new_in(
        order: &FlowOrder,
        flows: u64,
        model: &TextModel,
        quota: &Quota,
    ) -> Result<Self> {
        let waits = order.waits(model)?;
        let classes = LetterClasses::singletons(model.alphabet().size())?;
        let flows = usize::try_from(flows).unwrap_or(usize::MAX);
        (quota.check_states("the automaton", flows.saturating_add(1)))
            .and_then(|()| Machine::check_size(flows, 64, &classes, quota))
            .map_err(|error| error.advise("take fewer flows"))?;
        // A state is the flow, from 0, that read the last letter; the next can come in the same one.
        let step = |&flow: &usize, letter: usize| {
            (flows.min(flow + waits[letter][flow % order.period()]), 0)
        };
        let (machine, keys) = Machine::explore(classes, 0, step, quota)?;
        let product = model.product(&machine, quota)?;
        let beyond = product.pairs.iter().map(|pair| keys[pair.0 as usize] == flows).collect();
        Ok(Self { graph: product.graph, beyond })
    }

    /// Whether there are no flows, so that the chain starts at its end.
    fn is_empty(&self) -> bool {
        self.beyond[0]
    }

    /// The distribution of the smaller of the length and `max`.
    ///
    /// # Errors
    /// Past a limit.
    pub fn lengths(&self, max: u64, solver: &Solver) -> Result<Distribution> {
        let cut = max.min(i64::MAX as u64 - 1);
        let waits = solver.first_passage(&self.graph, &self.beyond, cut + 1)?;
        let lengths = waits.iter().map(|(wait, chance)| (0.max(wait - 1), chance.clone()));
        Ok(Distribution::new(lengths, Some(cut as i64)))
    }

    /// For each range, the chance that the length lies in it.
    pub(crate) fn within(&self, ranges: &[Span], solver: &Solver) -> Result<Vec<Number>> {
        let beyond = i64::from(!self.is_empty());
        let as_wait = |range: &Span| {
            range.start().saturating_add(beyond)..=range.end().saturating_add(beyond)
        };
        solver.passage_within(
            &self.graph,
            &self.beyond,
            &Vec::from_iter(ranges.iter().map(as_wait)),
        )
    }

    /// The mean and variance of the length, with no cut.
    ///
    /// # Errors
    /// If the model can write one letter for ever, or past a limit.
    pub fn moments(&self, solver: &Solver) -> Result<Moments> {
        let mut both = solver.refine(|solver| {
            let wait = solver.passage(&self.graph, &self.beyond)?.moments.ok_or_else(endless)?;
            Ok(vec![self.less_one(&wait.mean), wait.variance])
        })?;
        Ok(Moments { variance: both.swap_remove(1), mean: both.swap_remove(0) })
    }

    /// The mean alone, which takes less.
    ///
    /// # Errors
    /// As [`Self::moments`].
    pub fn mean(&self, solver: &Solver) -> Result<Number> {
        let inside: Vec<_> = self.beyond.iter().map(|beyond| !beyond).collect();
        let starts = std::slice::from_ref(&self.graph.start);
        let mut mean = solver.refine(|solver| {
            let visits = solver.sojourns(&self.graph, &inside, starts)?.ok_or_else(endless)?;
            Ok(vec![self.less_one(&visits[0].iter().sum())])
        })?;
        Ok(mean.swap_remove(0))
    }

    fn less_one(&self, wait: &Number) -> Number {
        wait - &Number::from(i64::from(!self.is_empty()))
    }
}

pub(super) fn endless() -> Error {
    Error::input("reads have no mean length, since the text model can write one letter for ever")
}
