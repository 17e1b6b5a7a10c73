//! The automaton.

use std::fmt;
use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Edge, Graph, PaaBuilder, WeightTable};
use crate::algebra::Weight;
use crate::error::Result;

/// What the values of an automaton must offer. Every suitable type has it.
pub trait Value: Clone + Ord + Hash + Send + Sync + 'static {}

impl<T: Clone + Ord + Hash + Send + Sync + 'static> Value for T {}

/// A state of a [`Paa`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StateId(pub(crate) u32);

impl StateId {
    /// The number of the state; they count from 0 in the order of their creation.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A state's operation with one of its emissions put in.
pub(crate) type Operation<V> = Arc<dyn Fn(&V) -> Result<V> + Send + Sync>;

/// The next state, the next value and the probability of each move that can occur.
pub(crate) type RuledMoves<V> = Vec<(u32, V, Weight)>;
type MovesFrom<V> = dyn Fn(u32, &V, u64) -> Result<RuledMoves<V>> + Send + Sync;

/// Moves whose probabilities depend on the value, or that depend on the step.
#[derive(Clone)]
pub(crate) struct Rule<V> {
    /// From a state and a value, in a step that counts from 1.
    pub moves: Arc<MovesFrom<V>>,
    pub uses_step: bool,
}

/// How the actions of edges change the value.
#[derive(Clone)]
pub(crate) enum Values<V> {
    /// An action is an increment.
    Additive {
        start: i64,
        /// For each state, what is added when the run ends there. Empty if that is nothing.
        closing: Vec<i32>,
        /// The identity: only automata over `i64` are additive.
        lift: fn(i64) -> V,
    },
    /// An action is an index into `operations`.
    General { start: V, operations: Vec<Operation<V>> },
    /// A rule gives the moves, and the graph is only a sketch of them.
    Ruled { start: V, rule: Rule<V> },
}

/// A probabilistic arithmetic automaton with values of type `V`.
///
/// A step moves to a random next state, draws an emission of that state, and applies the state's
/// operation to the value and the emission (Marschall, Herms, Kaltenbach and Rahmann,
/// *Probabilistic Arithmetic Automata and their Applications*, section 2). Ask a
/// [`Solver`](crate::Solver) about the value after some steps.
///
/// ```
/// use paa::{Arithmetic, Paa, Solver, Weight, uniform};
///
/// let mut builder = Paa::builder(0);
/// let die = builder.state("die", uniform(1..=6), |&best: &i32, &roll| best.max(roll));
/// builder.transition(die, die, Weight::one());
/// let best = builder.build(die)?;
///
/// let six = Solver::new(Arithmetic::Exact).probability(&best, 2, |&value| value == 6)?;
/// assert_eq!(six.to_string(), "11/36");
/// # Ok::<(), paa::Error>(())
/// ```
#[derive(Clone)]
pub struct Paa<V = i64> {
    pub(crate) graph: Graph,
    pub(crate) values: Values<V>,
    /// Empty if the states have none.
    pub(crate) names: Vec<String>,
}

impl<V: Value> Paa<V> {
    /// Begins an automaton whose value starts at `start`.
    pub fn builder(start: V) -> PaaBuilder<V> {
        PaaBuilder::new(start)
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        self.graph.states
    }

    /// The name that a state was given.
    pub fn name(&self, state: StateId) -> Option<&str> {
        self.names.get(state.index()).map(String::as_str)
    }

    /// Whether every operation is known to be an addition, which the engine is fastest at.
    pub fn is_additive(&self) -> bool {
        matches!(self.values, Values::Additive { .. })
    }
}

impl Paa<i64> {
    /// The automaton that sums the actions of a graph's edges, and then the entry of `closing`, if
    /// that is not empty, for the last state.
    pub(crate) fn summing(graph: Graph, closing: Vec<i32>) -> Self {
        let values = Values::Additive { start: 0, closing, lift: |value| value };
        Self { graph, values, names: Vec::new() }
    }

    /// A number that the value is never below, if it is a sum that never falls.
    pub(crate) fn least_value(&self) -> Option<i64> {
        let Values::Additive { start, closing, .. } = &self.values else { return None };
        let never_falls = self.graph.edges.iter().all(|edge| edge.action >= 0);
        let least_closing = closing.iter().min().map_or(0, |&amount| i64::from(amount));
        start.checked_add(least_closing).filter(|_| never_falls)
    }

    /// The automaton in which each unit of an increment, none of which is negative, stays with a chance.
    pub(crate) fn thinned(mut self, share: &Weight) -> Self {
        let mut table = WeightTable::of(&self.graph.weights);
        let rest = &Weight::one() - share;
        let mut known = FxHashMap::<_, Vec<_>>::default();
        let mut edges = Vec::new();
        for edge in &self.graph.edges {
            let parts = known.entry((edge.weight, edge.action)).or_insert_with(|| {
                let mut row = vec![table.get(edge.weight).clone()];
                for _ in 0..edge.action {
                    let stayed =
                        [Weight::zero()].into_iter().chain(row.iter().map(|chance| chance * share));
                    row = row
                        .iter()
                        .map(|chance| chance * &rest)
                        .chain([Weight::zero()])
                        .zip(stayed)
                        .map(|(a, b)| &a + &b)
                        .collect();
                }
                (0..)
                    .zip(&row)
                    .filter(|outcome| !outcome.1.is_zero())
                    .map(|(action, weight)| (action, table.index(weight)))
                    .collect()
            });
            edges.extend(parts.iter().map(|&(action, weight)| Edge { action, weight, ..*edge }));
        }
        table.merge(&mut edges, 0);
        // The share itself must be a probability once its parameters have values.
        table.index(share);
        (self.graph.weights, self.graph.edges) = (table.into_weights(), edges);
        self
    }
}

impl<V> fmt::Debug for Paa<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Paa")
            .field("states", &self.graph.states)
            .field("edges", &self.graph.edges.len())
            .finish_non_exhaustive()
    }
}
