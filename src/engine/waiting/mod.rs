//! Waiting times, return times, the equilibrium and quantiles (the paper's section 4).

mod drift;
mod ending;
mod quantile;

use std::fmt;
use std::ops::RangeInclusive;

pub use super::passage::Passage;
use super::unfold::Unfolded;
use super::{Distribution, Edge, Graph, Paa, Solver, StateId, Value, Values};
use crate::algebra::{Number, Weight};
use crate::error::{Error, Result};
pub(crate) use ending::Ending;

type Condition<'a, V> = Box<dyn Fn(StateId, &V) -> bool + 'a>;

enum Aim<'a, V> {
    States(Vec<StateId>),
    Pairs(Condition<'a, V>),
}

/// What a waiting time waits for. The wait is 0 if the automaton starts there.
///
/// ```
/// use paa::{Arithmetic, Paa, Solver, Target, Weight, uniform};
///
/// let mut builder = Paa::builder(0);
/// let coin = builder.state("coin", uniform([0, 1]), |&run: &i32, &head| head * (run + 1));
/// builder.transition(coin, coin, Weight::one());
/// let run = builder.build(coin)?;
/// let solver = Solver::new(Arithmetic::Exact);
///
/// let three_heads = Target::values(|&run| run == 3);
/// assert_eq!(solver.waiting_time(&run, &three_heads, 10)?.get(&4).to_string(), "1/16");
/// assert_eq!(solver.wait(&run, &three_heads)?.moments.unwrap().mean.to_string(), "14");
/// # Ok::<(), paa::Error>(())
/// ```
pub struct Target<'a, V = i64> {
    aim: Aim<'a, V>,
    /// The values for which the condition holds, where they are known to be a range.
    range: Option<RangeInclusive<i64>>,
    again: bool,
}

impl<'a, V> Target<'a, V> {
    /// Any of these states. Values play no part, so they may have any range.
    pub fn states(states: impl IntoIterator<Item = StateId>) -> Self {
        Self { aim: Aim::States(states.into_iter().collect()), range: None, again: false }
    }

    /// Any value with a property.
    pub fn values(condition: impl Fn(&V) -> bool + 'a) -> Self {
        Self::pairs(move |_, value| condition(value))
    }

    /// Any state and value that have a property together.
    pub fn pairs(condition: impl Fn(StateId, &V) -> bool + 'a) -> Self {
        Self { aim: Aim::Pairs(Box::new(condition)), range: None, again: false }
    }

    /// The return to this target: the steps from one visit to the next, which are at least 1. If
    /// the target has several states or values, the first visit is drawn from the equilibrium.
    #[must_use]
    pub fn again(self) -> Self {
        Self { again: true, ..self }
    }
}

impl Target<'_> {
    /// Any value in a range, whose ends at those of `i64` are open.
    ///
    /// If an additive automaton cannot skip the range, and drifts toward it or away, then
    /// [`Solver::wait`] gives bounds even though the value can stray without end.
    pub fn within(range: RangeInclusive<i64>) -> Self {
        Self { range: Some(range.clone()), ..Self::values(move |value| range.contains(value)) }
    }
}

impl<V> fmt::Debug for Target<'_, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Target").field("again", &self.again).finish_non_exhaustive()
    }
}

/// Questions about how long it takes, and about the long run.
///
/// # Errors
/// Each fails if an operation of the automaton does, or past a limit. One that looks at values
/// over all time passes a limit if the automaton can reach infinitely many; but see
/// [`Target::within`].
impl Solver {
    /// The distribution of the smaller of the waiting time and `max`. The last cell includes never.
    pub fn waiting_time<V: Value>(
        &self,
        paa: &Paa<V>,
        target: &Target<V>,
        max: u64,
    ) -> Result<Distribution> {
        let (chain, targets) = self.chain(paa, target, max.saturating_sub(1))?;
        self.first_passage(&chain, &targets, max)
    }

    /// The chance that the waiting time is `steps` or less.
    pub fn arrives_within<V: Value>(
        &self,
        paa: &Paa<V>,
        target: &Target<V>,
        steps: u64,
    ) -> Result<Number> {
        let (chain, targets) = self.chain(paa, target, steps)?;
        self.arrival(&chain, &targets, steps, true)
    }

    /// The chance that the waiting time is more than `steps`, never included.
    pub fn waits_longer<V: Value>(
        &self,
        paa: &Paa<V>,
        target: &Target<V>,
        steps: u64,
    ) -> Result<Number> {
        let (chain, targets) = self.chain(paa, target, steps)?;
        self.arrival(&chain, &targets, steps, false)
    }

    /// The chance that the wait never ends, and if that is zero its mean and variance.
    pub fn wait<V: Value>(&self, paa: &Paa<V>, target: &Target<V>) -> Result<Passage> {
        if let (Values::Additive { start, closing, .. }, Some(range)) = (&paa.values, &target.range)
            && closing.is_empty()
            && !target.again
            && let Some(wait) = self.wait_with_drift(&*self.bind(&paa.graph)?, *start, range)?
        {
            return Ok(wait);
        }
        let (chain, targets) = self.chain(paa, target, u64::MAX)?;
        self.passage(&chain, &targets)
    }

    /// The share of time that the automaton spends in each state in the long run. It also fails if
    /// there are several closed sets of states that the automaton can end up in.
    pub fn equilibrium<V: Value>(&self, paa: &Paa<V>) -> Result<Distribution<StateId>> {
        let Values::Ruled { .. } = paa.values else {
            return Ok(Distribution::new(
                (0..).map(StateId).zip(self.stationary(&paa.graph)?),
                None,
            ));
        };
        let shares = self.refine(|solver| {
            let mut shares = vec![Number::from(0); paa.states()];
            for ((state, _), share) in solver.joint_equilibrium(paa)?.iter() {
                shares[state.index()] = (&shares[state.index()] + share).into_probability();
            }
            Ok(shares)
        })?;
        Ok(Distribution::new((0..).map(StateId).zip(shares), None))
    }

    /// As [`Self::equilibrium`], for each pair of state and value.
    pub fn joint_equilibrium<V: Value>(&self, paa: &Paa<V>) -> Result<Distribution<(StateId, V)>> {
        let Unfolded { chain, pairs } =
            paa.values.unfold(&*self.bind(&paa.graph)?, &|_, _| false, u64::MAX, self.quota())?;
        let pairs = pairs.into_iter().map(|(state, value)| (StateId(state), value));
        Ok(Distribution::new(pairs.zip(self.stationary(&chain)?), None))
    }

    /// As [`Self::passage_within`].
    pub(crate) fn waits_within<V: Value>(
        &self,
        paa: &Paa<V>,
        target: &Target<V>,
        ranges: &[super::Span],
    ) -> Result<Vec<Number>> {
        let last_step = |range: &super::Span| match *range.end() {
            i64::MAX => range.start().saturating_sub(1),
            end => end,
        };
        let steps = ranges.iter().map(last_step).max().unwrap_or(0).max(0);
        let (chain, targets) = self.chain(paa, target, steps.unsigned_abs())?;
        self.passage_within(&chain, &targets, ranges)
    }

    /// As [`Self::passage_chain`].
    pub(crate) fn waiting_chain<V: Value>(
        &self,
        paa: &Paa<V>,
        target: &Target<V>,
        ended: bool,
    ) -> Result<super::Chain> {
        let (chain, targets) = self.chain(paa, target, u64::MAX)?;
        self.passage_chain(&chain, &targets, ended)
    }

    /// The chain that a wait of up to `steps` steps runs on, and which of its states end it.
    fn chain<V: Value>(
        &self,
        paa: &Paa<V>,
        target: &Target<V>,
        steps: u64,
    ) -> Result<(Graph, Vec<bool>)> {
        let graph = self.bind(&paa.graph)?;
        let (chain, targets) = match &target.aim {
            Aim::States(states) if matches!(paa.values, Values::Ruled { .. }) => {
                let of_pairs = Target::pairs(|state, _: &V| states.contains(&state));
                return self.chain(paa, &Target { again: target.again, ..of_pairs }, steps);
            }
            Aim::States(states) => {
                let mut targets = vec![false; graph.states];
                for state in states {
                    let foreign = || Error::input("a state belongs to another automaton");
                    *targets.get_mut(state.index()).ok_or_else(foreign)? = true;
                }
                (graph.into_owned(), targets)
            }
            Aim::Pairs(condition) => {
                let stops = |state, value: &V| !target.again && condition(StateId(state), value);
                let steps = if target.again { u64::MAX } else { steps };
                let Unfolded { chain, pairs } =
                    paa.values.unfold(&graph, &stops, steps, self.quota())?;
                let holds = |(state, value): &(u32, V)| condition(StateId(*state), value);
                (chain, pairs.iter().map(holds).collect())
            }
        };
        if target.again { self.restarted(chain, targets) } else { Ok((chain, targets)) }
    }

    /// The chain that starts in copies of the targets, which are not targets themselves.
    fn restarted(&self, mut chain: Graph, mut targets: Vec<bool>) -> Result<(Graph, Vec<bool>)> {
        let reachable = chain.reachable();
        let visited = (0..chain.states).filter(|&state| targets[state] && reachable[state]);
        let mut shares: Vec<_> = visited.map(|state| (state, Weight::one())).collect();
        if shares.len() > 1 {
            let equilibrium = self.keeping_formulas().stationary(&chain)?;
            for (state, share) in &mut shares {
                *share = equilibrium[*state].exact().cloned().unwrap_or_else(Weight::zero);
            }
            shares.retain(|entry| !entry.1.is_zero());
        }
        if shares.is_empty() {
            let cause = "there is no return: in the long run the automaton is never at the target";
            return Err(Error::input(cause));
        }
        let total = shares.iter().map(|entry| &entry.1).sum();
        let offsets = chain.offsets();
        chain.start.clear();
        for (state, share) in shares {
            let from = chain.states as u32;
            for index in offsets[state]..offsets[state + 1] {
                chain.edges.push(Edge { from, ..chain.edges[index] });
            }
            chain.start.push((from, share.divide(&total)?));
            chain.states += 1;
        }
        targets.resize(chain.states, false);
        Ok((chain, targets))
    }
}
