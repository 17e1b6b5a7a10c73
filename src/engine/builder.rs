//! Building an automaton state by state, as the paper defines it.

use std::sync::Arc;

use super::{Edge, Graph, Operation, Paa, StateId, Value, Values, WeightTable};
use crate::algebra::Weight;
use crate::error::{Error, Result, quoted};
use crate::limits::Limits;

/// The distribution that gives each of `outcomes` the same probability.
pub fn uniform<E>(outcomes: impl IntoIterator<Item = E>) -> Vec<(E, Weight)> {
    let outcomes: Vec<E> = outcomes.into_iter().collect();
    let share = Weight::share(outcomes.len());
    outcomes.into_iter().map(|outcome| (outcome, share.clone())).collect()
}

struct Emission<V> {
    probability: Weight,
    operation: Operation<V>,
    increment: Option<i32>,
}

/// A [`Paa`] under construction.
pub struct PaaBuilder<V> {
    start: V,
    /// The values, should every state turn out to add.
    additive: Option<Values<V>>,
    names: Vec<String>,
    emissions: Vec<Vec<Emission<V>>>,
    transitions: Vec<(StateId, StateId, Weight)>,
    limits: Limits,
}

impl<V: Value> PaaBuilder<V> {
    pub(super) fn new(start: V) -> Self {
        Self {
            start,
            additive: None,
            names: Vec::new(),
            emissions: Vec::new(),
            transitions: Vec::new(),
            limits: Limits::default(),
        }
    }

    /// Sets the limits that [`Self::build`] keeps to.
    pub fn limits(&mut self, limits: Limits) -> &mut Self {
        self.limits = limits;
        self
    }

    /// Adds a state that draws one of `emissions` and makes `operation(value, emission)` the value.
    pub fn state<E: Send + Sync + 'static>(
        &mut self,
        name: &str,
        emissions: impl IntoIterator<Item = (E, Weight)>,
        operation: impl Fn(&V, &E) -> V + Send + Sync + 'static,
    ) -> StateId {
        self.fallible_state(name, emissions, move |value, emission| Ok(operation(value, emission)))
    }

    /// As [`Self::state`], with an operation that can fail. Its message becomes an error that names
    /// the state.
    pub fn fallible_state<E: Send + Sync + 'static>(
        &mut self,
        name: &str,
        emissions: impl IntoIterator<Item = (E, Weight)>,
        operation: impl Fn(&V, &E) -> std::result::Result<V, String> + Send + Sync + 'static,
    ) -> StateId {
        let shared = Arc::new((operation, format!("state {}", quoted(name))));
        let bind = |(emission, probability)| {
            let shared = Arc::clone(&shared);
            let apply = move |value: &V| {
                shared.0(value, &emission).map_err(|cause| Error::input(cause).at(&shared.1))
            };
            Emission { probability, operation: Arc::new(apply), increment: None }
        };
        self.emissions.push(emissions.into_iter().map(bind).collect());
        self.names.push(name.to_owned());
        StateId(self.names.len() as u32 - 1)
    }

    /// Adds to the probability of moving from one state to another.
    pub fn transition(&mut self, from: StateId, to: StateId, probability: Weight) -> &mut Self {
        self.transitions.push((from, to, probability));
        self
    }

    /// Finishes the automaton. It begins in `start`, which does not emit until it is entered.
    ///
    /// # Errors
    /// If the emissions or transitions of a state are not a distribution, if a state is from
    /// another builder, or past a limit.
    pub fn build(mut self, start: StateId) -> Result<Paa<V>> {
        let states = self.names.len();
        let named = self.transitions.iter().flat_map(|t| [t.0, t.1]);
        if named.chain([start]).any(|state| state.index() >= states) {
            return Err(Error::input("a state belongs to another automaton"));
        }
        let quota = crate::quota::Quota::from(&self.limits);
        quota.check_states("the automaton", states)?;
        let sizes = self.transitions.iter().map(|t| self.emissions[t.1.index()].len() as f64);
        quota.check_memory("the automaton", sizes.sum::<f64>() * 64.0)?;
        self.transitions.sort_by_key(|transition| transition.0);
        self.check_distributions()?;

        let adds = self.emissions.iter().flatten().all(|emission| emission.increment.is_some());
        let mut table = WeightTable::default();
        let mut operations = vec![];
        let mut actions = vec![];
        for emissions in &self.emissions {
            let action = |emission: &Emission<V>| {
                operations.push(Arc::clone(&emission.operation));
                let action = emission.increment.filter(|_| adds);
                (action.unwrap_or(operations.len() as i32 - 1), table.index(&emission.probability))
            };
            actions.push(emissions.iter().map(action).collect::<Vec<_>>());
        }
        let mut edges = Vec::new();
        for (from, to, probability) in &self.transitions {
            table.index(probability);
            for &(action, emitted) in &actions[to.index()] {
                let product = probability * table.get(emitted);
                if !product.is_zero() {
                    let weight = table.index(&product);
                    edges.push(Edge { from: from.0, to: to.0, action, weight });
                }
            }
        }
        let start = vec![(start.0, Weight::one())];
        let general = Values::General { start: self.start, operations };
        Ok(Paa {
            graph: Graph { states, weights: table.into_weights(), start, edges },
            values: self.additive.filter(|_| adds).unwrap_or(general),
            names: self.names,
        })
    }

    fn check_distributions(&self) -> Result<()> {
        let mut rest = &self.transitions[..];
        for (state, (name, emissions)) in self.names.iter().zip(&self.emissions).enumerate() {
            let leaving;
            (leaving, rest) = rest.split_at(rest.partition_point(|t| t.0.index() == state));
            Weight::check_distribution(emissions.iter().map(|emission| &emission.probability))
                .map_err(|error| error.at(format!("emissions of state {}", quoted(name))))?;
            Weight::check_distribution(leaving.iter().map(|transition| &transition.2))
                .map_err(|error| error.at(format!("transitions of state {}", quoted(name))))?;
        }
        Ok(())
    }
}

impl PaaBuilder<i64> {
    /// Adds a state that adds its emission to the value. An automaton of only such states runs on
    /// dense rows of values, and doubles by convolution.
    pub fn adding_state(
        &mut self,
        name: &str,
        emissions: impl IntoIterator<Item = (i64, Weight)>,
    ) -> StateId {
        let emissions: Vec<_> = emissions.into_iter().collect();
        let increments: Vec<_> = emissions.iter().map(|e| i32::try_from(e.0).ok()).collect();
        let state = self.fallible_state(name, emissions, |value, &increment| {
            value.checked_add(increment).ok_or_else(|| "the value overflows 64 bits".to_owned())
        });
        for (emission, increment) in self.emissions[state.index()].iter_mut().zip(increments) {
            emission.increment = increment;
        }
        let start = self.start;
        let closing = Vec::new();
        self.additive = Some(Values::Additive { start, closing, lift: |value| value });
        state
    }
}
