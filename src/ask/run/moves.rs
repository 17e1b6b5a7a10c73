//! An automaton that a program has built, as a table of moves.

use std::sync::Arc;

use super::{RunStudy, Subject, entry};
use crate::algebra::Weight;
use crate::ask::command::require;
use crate::engine::Solver;
use crate::engine::waiting::Target;
use crate::engine::{Edge, Graph, Paa, StateId, WeightTable};
use crate::error::{Error, Result};
use crate::report::{Field, Report};
use crate::statistic::{Ended, Given, Goal, Support, Value};

/// An automaton with numbered states, which starts in state 0. Each move adds a whole number to its value.
///
/// ```
/// use paa::ask::{Context, Moves, RunAutomaton};
///
/// let tosses = [(0, 0, 0, 0), (0, 0, 1, 0)];
/// let mut question = RunAutomaton::new("").at_least(3);
/// question.own = Some(Moves::new(1, vec!["1/2".parse()?], tosses, &|_| "coin".into())?);
/// question.steps = Some(3);
/// let report = Context::new(paa::Arithmetic::Exact).ask(question)?;
/// assert_eq!(report.result("p_value").unwrap().to_string(), "1/8");
/// # Ok::<(), paa::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Moves {
    paa: Arc<Paa>,
    marked: Vec<StateId>,
    /// What an equilibrium calls each state. Without them, that is its number.
    labels: Vec<Field>,
}

impl Moves {
    /// A move has the state that it leaves, the one that it enters, what it adds, and its place among
    /// the `probabilities`. `name` says what an error calls a state.
    ///
    /// # Errors
    /// If a number is out of range, or if the moves of a state are no distribution.
    pub fn new(
        states: usize,
        probabilities: Vec<Weight>,
        moves: impl IntoIterator<Item = (usize, usize, i32, usize)>,
        name: &dyn Fn(usize) -> String,
    ) -> Result<Self> {
        require(
            (1..u32::MAX as usize).contains(&states),
            "an automaton has from 1 to 2^32 - 2 states",
        )?;
        probabilities.iter().try_for_each(Weight::check_probability)?;
        let mut table = WeightTable::of(&probabilities);
        let mut edges = Vec::new();
        let mut sums = vec![table.index(&Weight::zero()); states];
        for (from, to, action, weight) in moves {
            require(
                from.max(to) < states && weight < probabilities.len(),
                "a move names a state or a probability that is not there",
            )?;
            sums[from] = table.sum(sums[from], weight as u32);
            let edge = Edge { from: from as u32, to: to as u32, action, weight: weight as u32 };
            edges.extend((!probabilities[weight].is_zero()).then_some(edge));
        }
        if let Some(state) = sums.iter().position(|&sum| !table.get(sum).is_one()) {
            let sum = table.get(sums[state]).brief();
            require(
                false,
                &format!("in the state {}, the probabilities sum to {sum}, not 1", name(state)),
            )?;
        }
        // The partial sums stay behind, since every weight of a graph must be a probability.
        let mut table = WeightTable::of(&probabilities);
        table.merge(&mut edges, 0);
        let graph =
            Graph { states, weights: table.into_weights(), start: vec![(0, Weight::one())], edges };
        Ok(Self {
            paa: Arc::new(Paa::summing(graph, Vec::new())),
            marked: Vec::new(),
            labels: Vec::new(),
        })
    }

    /// With the states that it may start in, and their probabilities.
    ///
    /// # Errors
    /// If one is not there, or the probabilities are no distribution.
    pub fn starting(&self, starts: Vec<(usize, Weight)>) -> Result<Self> {
        require(
            starts.iter().all(|(state, _)| *state < self.paa.states()),
            "a state of the start is not there",
        )?;
        Weight::check_distribution(starts.iter().map(|(_, weight)| weight))
            .map_err(|error| error.at("the start"))?;
        let mut paa = Paa::clone(&self.paa);
        paa.graph.start = starts
            .into_iter()
            .filter(|(_, weight)| !weight.is_zero())
            .map(|(state, weight)| (state as u32, weight))
            .collect();
        Ok(Self { paa: Arc::new(paa), ..self.clone() })
    }

    /// With the states that a wait is for.
    #[must_use]
    pub fn marking(&self, states: impl IntoIterator<Item = usize>) -> Self {
        let marked = states.into_iter().map(|state| StateId(state.try_into().unwrap_or(u32::MAX)));
        Self { marked: marked.collect(), ..self.clone() }
    }

    /// With what an equilibrium calls each state.
    #[must_use]
    pub fn labelled(&self, labels: Vec<Field>) -> Self {
        Self { labels, ..self.clone() }
    }

    /// The same automaton, whose value is no sum but the entry for its state, or else 0.
    #[must_use]
    pub fn valued(&self, mut values: Vec<i32>) -> Self {
        let mut graph = self.paa.graph.clone();
        graph.edges.iter_mut().for_each(|edge| edge.action = 0);
        values.resize(graph.states, 0);
        Self { paa: Arc::new(Paa::summing(graph, values)), ..self.clone() }
    }

    pub(super) fn declare(&self, solver: &Solver) {
        solver.declare(&self.paa.graph.weights);
    }

    /// As [`RunStudy::subject`].
    pub(super) fn subject<'a>(
        &'a self,
        study: &'a RunStudy,
        solver: &Solver,
    ) -> Result<([Report; 2], Subject<'a>)> {
        let run = &study.run;
        let is_plain = !run.joint
            && !run.dot
            && (run.value.is_none() || run.until.is_some())
            && run.symbolic.is_empty();
        require(is_plain, "⟦joint⟧, ⟦value⟧, ⟦symbolic⟧ and ⟦dot⟧ are for automata in files")?;
        solver.quota().check_states("the automaton", self.paa.states())?;
        let facts = Report::default().field("states", self.paa.states());
        let mut asked = Report::default();
        let mut is_marked = vec![false; self.paa.states()];
        for state in &self.marked {
            *is_marked
                .get_mut(state.index())
                .ok_or_else(|| Error::input("a marked state is not there"))? = true;
        }
        let subject = if run.value.is_some() {
            let ended = |is_listed| {
                let targets = Some(is_marked.clone());
                let is_marked = is_marked.clone();
                let outcome = Box::new(move |state: StateId, value: &i64| {
                    Ok(is_marked[state.index()].then_some(*value))
                });
                Ended {
                    paa: self.paa.clone(),
                    outcome,
                    targets,
                    sum: Some(self.paa.clone()),
                    goal: None,
                    is_listed,
                }
            };
            run.ended(ended, "value", &study.levels)
        } else if run.given.is_some() {
            run.given_by(Given::last_state(self.paa.clone(), &is_marked), "value")
        } else if run.is_wait() {
            let target = Target::states(self.marked.iter().copied());
            run.wait_for(
                &self.paa,
                Goal::Target(if run.until.is_some() { target } else { target.again() }),
            )
        } else if run.equilibrium {
            require(study.levels.is_empty(), "an equilibrium has no steps, tail or quantile")?;
            Subject::Other(Box::new(|report, _, solver| {
                let shares = solver.equilibrium(&self.paa)?;
                let label = |state: &StateId| {
                    self.labels.get(state.index()).cloned().unwrap_or(state.index().into())
                };
                let entries = shares.iter().map(|(state, share)| entry(label(state), share));
                Ok(report.entries("state", entries.collect()))
            }))
        } else {
            asked = asked.optional("additive", (!study.is_view).then_some(true));
            let clocked = run.clocked(&self.paa, "value", solver).filter(|_| !study.is_view);
            clocked.unwrap_or_else(|| {
                run.value_of(Value::of(Support::Signed, self.paa.clone()), "value", None)
            })
        };
        Ok(([facts, asked], subject))
    }
}
