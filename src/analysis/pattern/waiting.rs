//! The wait for a match.

use super::{Pattern, Scheme, automaton};
use crate::algebra::{Number, Weight};
use crate::automata::Machine;
use crate::engine::{Arithmetic, Chain, Distribution, Edge, Graph, Moments, Paa, Solver, Span};
use crate::error::{Error, Result};
use crate::text::{TextModel, exact_equilibrium};

/// Where a wait begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// At the start of the text.
    Start,
    /// At the end of a match, far into the text.
    Match,
}

/// The number of letters up to the end of a later match.
///
/// ```
/// use paa::analysis::pattern::{Origin, Pattern, Scheme, Wait};
/// use paa::text::{Alphabet, TextModel};
/// use paa::{Arithmetic, Solver};
///
/// let dna = Alphabet::dna();
/// let solver = Solver::new(Arithmetic::Exact);
/// let patterns = [Pattern::literal("ACACAC", &dna)?];
/// let model = TextModel::uniform(&dna);
/// let wait = Wait::new(&patterns, Scheme::Overlapping, &model, Origin::Start, 1, &solver)?;
/// assert_eq!(wait.moments(&solver)?.unwrap().mean.to_string(), "4368");
/// # Ok::<(), paa::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Wait {
    /// Its last state is the end of the wait.
    graph: Graph,
    states: usize,
}

/// The product of a machine and a model, and the exact equilibrium of its states. If the machine's
/// state depends only on the last `memory` letters, that follows from the model's own.
pub(super) fn in_equilibrium(
    machine: &Machine,
    model: &TextModel,
    memory: Option<u64>,
    solver: &Solver,
) -> Result<(Graph, Vec<Weight>)> {
    let Some(memory) = memory else {
        let graph = model.product(machine, solver.quota())?.graph;
        return exact_equilibrium(&graph, solver).map(|shares| (graph, shares));
    };
    let model = model.at(solver)?.with_stationary_start_in(solver.quota())?;
    let graph = model.product(machine, solver.quota())?.graph;
    let mut chain = graph.clone();
    chain.edges.iter_mut().for_each(|edge| edge.action = 0);
    let mut shares = vec![Weight::zero(); graph.states];
    for ((state, _), share) in
        solver.detached(Arithmetic::Exact).joint(&Paa::summing(chain, Vec::new()), memory)?.iter()
    {
        shares[state.index()] = share.exact().cloned().unwrap_or_else(Weight::zero);
    }
    Ok((graph, shares))
}

/// For each edge that `wanted` picks, the chance that a step in equilibrium takes it.
pub(super) fn flows(
    (graph, shares): &(Graph, Vec<Weight>),
    wanted: impl Fn(&Edge) -> bool,
    solver: &Solver,
) -> Result<Vec<(Edge, Weight)>> {
    let edges =
        graph.edges.iter().filter(|edge| wanted(edge) && !shares[edge.from as usize].is_zero());
    let flow = |edge: &Edge| {
        Ok((
            *edge,
            &shares[edge.from as usize]
                * &solver.substitute(&graph.weights[edge.weight as usize])?,
        ))
    };
    edges.map(flow).filter(|flow| !matches!(flow, Ok((_, chance)) if chance.is_zero())).collect()
}

impl Wait {
    /// The wait from `origin` for `matches` more matches. From a match, it holds only for the
    /// parameters that `solver` has.
    ///
    /// # Errors
    /// As [`Pattern::counter`]; if a pattern refers to the end of the text; and from a match, if
    /// the model has no unique equilibrium or no match occurs in it.
    pub fn new(
        patterns: &[Pattern],
        scheme: Scheme,
        model: &TextModel,
        origin: Origin,
        matches: u64,
        solver: &Solver,
    ) -> Result<Self> {
        const WHAT: &str = "the automaton that waits";
        let [at_start, at_end] = automaton::anchors(patterns);
        let quota = solver.quota();
        if at_end {
            return Err(Error::input("a wait has no end of the text for a pattern to refer to"));
        } else if matches == 0 {
            return Err(Error::input("matches are numbered from 1"));
        }
        // Up to the first match all schemes agree, and with independent letters a fresh start is a start.
        let independent = model.contexts().len() == 1 && !at_start;
        let renews = scheme == Scheme::NonOverlapping && independent;
        let origin = if renews { Origin::Start } else { origin };
        let scheme =
            if origin == Origin::Start && matches == 1 { Scheme::NonOverlapping } else { scheme };
        let reversible =
            independent && origin == Origin::Start && automaton::is_symmetric(patterns, scheme);
        let counter = automaton::counter(patterns, scheme, reversible, quota)?.minimised_in(quota);

        let product = match origin {
            Origin::Start => model.product(&counter.0, quota)?.graph,
            Origin::Match => {
                let longest =
                    Some(automaton::lengths(patterns).1).filter(|&length| length < u64::MAX);
                let settled = in_equilibrium(
                    &counter.0,
                    model,
                    longest.filter(|_| scheme != Scheme::NonOverlapping),
                    solver,
                )?;
                let flows = flows(&settled, |edge| edge.action > 0, solver)?;
                let total: Weight = flows.iter().map(|flow| &flow.1).sum();
                if total.is_zero() {
                    return Err(Error::input(
                        "no match occurs far into the text, so there is no next one",
                    ));
                }
                let start = flows
                    .iter()
                    .map(|(edge, flow)| Ok((edge.to, flow.divide(&total)?)))
                    .collect::<Result<_>>()?;
                Graph { start, ..settled.0 }
            }
        };

        // One copy of the product for each number of matches so far.
        let copies = usize::try_from(matches).unwrap_or(usize::MAX);
        quota.check_states(WHAT, product.states.saturating_mul(copies))?;
        quota.check_memory(WHAT, 64.0 * product.edges.len() as f64 * copies as f64)?;
        let end = product.states * copies;
        let mut edges = Vec::new();
        for seen in 0..copies {
            edges.extend(product.edges.iter().map(|edge| Edge {
                from: (seen * product.states) as u32 + edge.from,
                to: end.min((seen + edge.action as usize) * product.states + edge.to as usize)
                    as u32,
                action: 0,
                weight: edge.weight,
            }));
        }
        Ok(Self { graph: Graph { states: end + 1, edges, ..product }, states: counter.states() })
    }

    fn targets(&self) -> Vec<bool> {
        (1..=self.graph.states).map(|number| number == self.graph.states).collect()
    }

    /// The states of the deterministic automaton.
    pub fn states(&self) -> usize {
        self.states
    }

    /// The distribution of the smaller of the wait and `cut`.
    ///
    /// # Errors
    /// Past a limit.
    pub fn distribution(&self, cut: u64, solver: &Solver) -> Result<Distribution> {
        solver.first_passage(&self.graph, &self.targets(), cut)
    }

    /// The mean and variance of the whole wait, if it is certain to end.
    ///
    /// # Errors
    /// Past a limit.
    pub fn moments(&self, solver: &Solver) -> Result<Option<Moments>> {
        Ok(self.outcome(solver)?.0)
    }

    /// As [`Solver::passage_within`].
    pub(crate) fn within(&self, ranges: &[Span], solver: &Solver) -> Result<Vec<Number>> {
        solver.passage_within(&self.graph, &self.targets(), ranges)
    }

    /// As [`Solver::passage_chain`].
    pub(crate) fn chain(&self, ended: bool, solver: &Solver) -> Result<Chain> {
        solver.passage_chain(&self.graph, &self.targets(), ended)
    }

    /// As [`Self::moments`], and the chance that the wait never ends.
    pub(crate) fn outcome(&self, solver: &Solver) -> Result<(Option<Moments>, Number)> {
        solver.passage(&self.graph, &self.targets()).map(|passage| (passage.moments, passage.never))
    }
}
