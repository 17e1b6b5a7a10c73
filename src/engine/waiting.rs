//! Waiting times, return times, the equilibrium and quantiles (the paper's section 4).

use std::cmp::Ordering;
use std::fmt;

use num_traits::{One, Signed};

pub use super::passage::Passage;
use super::unfold::Unfolded;
use super::{Arithmetic, Distribution, Edge, Graph, Paa, Solver, StateId, Value};
use crate::algebra::{BigRational, Number, Weight};
use crate::error::{Error, Result};

/// The most values that one run tells apart in the search for a quantile.
const CELLS: i128 = 64;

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
/// let (run, solver) = (builder.build(coin)?, Solver::new(Arithmetic::Exact));
///
/// let three_heads = Target::values(|&run| run == 3);
/// assert_eq!(solver.waiting_time(&run, &three_heads, 10)?.get(&4).to_string(), "1/16");
/// assert_eq!(solver.wait(&run, &three_heads)?.moments.unwrap().mean.to_string(), "14");
/// # Ok::<(), paa::Error>(())
/// ```
pub struct Target<'a, V = i64> {
    aim: Aim<'a, V>,
    again: bool,
}

impl<'a, V> Target<'a, V> {
    /// Any of these states. Values play no part, so they may have any range.
    pub fn states(states: impl IntoIterator<Item = StateId>) -> Self {
        Self { aim: Aim::States(states.into_iter().collect()), again: false }
    }

    /// Any value with a property.
    pub fn values(condition: impl Fn(&V) -> bool + 'a) -> Self {
        Self::pairs(move |_, value| condition(value))
    }

    /// Any state and value that have a property together.
    pub fn pairs(condition: impl Fn(StateId, &V) -> bool + 'a) -> Self {
        Self { aim: Aim::Pairs(Box::new(condition)), again: false }
    }

    /// The return to this target: the steps from one visit to the next, which are at least 1. If
    /// the target has several states or values, the first visit is drawn from the equilibrium.
    #[must_use]
    pub fn again(self) -> Self {
        Self { again: true, ..self }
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
/// over all time passes a limit if the automaton can reach infinitely many.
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
        let (chain, targets) = self.chain(paa, target, u64::MAX)?;
        self.passage(&chain, &targets)
    }

    /// The share of time that the automaton spends in each state in the long run. It also fails if
    /// there are several closed sets of states that the automaton can end up in.
    pub fn equilibrium<V: Value>(&self, paa: &Paa<V>) -> Result<Distribution<StateId>> {
        Ok(Distribution::new((0..).map(StateId).zip(self.stationary(&paa.graph)?), None))
    }

    /// As [`Self::equilibrium`], for each pair of state and value.
    pub fn joint_equilibrium<V: Value>(&self, paa: &Paa<V>) -> Result<Distribution<(StateId, V)>> {
        let Unfolded { chain, pairs } =
            paa.values.unfold(&*self.bind(&paa.graph)?, |_, _| false, u64::MAX, self.limits())?;
        let pairs = pairs.into_iter().map(|(state, value)| (StateId(state), value));
        Ok(Distribution::new(pairs.zip(self.stationary(&chain)?), None))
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
                    paa.values.unfold(&graph, stops, steps, self.limits())?;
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
            let equilibrium = self.aside(Arithmetic::Exact).stationary(&chain)?;
            for (state, share) in &mut shares {
                *share = equilibrium[*state].exact().cloned().unwrap_or_else(Weight::zero);
            }
            shares.retain(|entry| !entry.1.is_zero());
        }
        if shares.is_empty() {
            let cause = "there is no return: in the long run the automaton is never at the target";
            return Err(Error::input(cause));
        }
        let (total, offsets) = (shares.iter().map(|entry| &entry.1).sum(), chain.offsets());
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

/// Quantiles. That at `level` is the least `x` for which the chance of `x` or less reaches `level`.
/// It is certain in every arithmetic: the precision rises as far as the comparisons need.
///
/// # Errors
/// Each fails if `level` is not above 0 and at most 1, if a parameter has no value, if an operation
/// of the automaton fails, or past a limit.
impl Solver {
    /// A quantile of the value after `steps` steps.
    pub fn quantile(&self, paa: &Paa, steps: u64, level: &BigRational) -> Result<i64> {
        self.check_quantile(paa, level)?;
        if !paa.is_additive() {
            return self.quantile_of(level, |solver| solver.distribution(paa, steps));
        }
        // A guess at a range; the cells before and after it tell if it was wrong.
        let moments = self.aside(Arithmetic::Float).moments(paa, steps)?;
        let [mean, variance] = [moments.mean, moments.variance].map(|n| n.to_f64().unwrap_or(0.0));
        let mut reach = (4.0 * variance.max(0.0).sqrt() + 2.0) as i128;
        let (mut low, mut high) =
            ((mean as i128).saturating_sub(reach), (mean as i128).saturating_add(reach));
        loop {
            if low <= i64::MIN.into() || high >= i64::MAX.into() {
                return Err(Error::input("the value overflows 64 bits"));
            }
            let stride = (high - low) / CELLS + 1;
            let cell = |first: i128| first as i64..=high.min(first + stride - 1) as i64;
            let mut ranges = vec![i64::MIN..=low as i64 - 1];
            ranges.extend((low..=high).step_by(stride as usize).map(cell));
            ranges.push(high as i64 + 1..=i64::MAX);
            let found = self.quantile_of(level, |solver| {
                Ok(Distribution::new((0..).zip(solver.within(paa, steps, &ranges)?), None))
            })? as usize;
            let (first, last) = ranges[found].clone().into_inner();
            reach *= 2;
            (low, high) = match found {
                0 => (low - reach, low - 1),
                _ if found + 1 == ranges.len() => (high + 1, high + reach),
                _ if first == last => return Ok(first),
                _ => (first.into(), last.into()),
            };
        }
    }

    /// A quantile of the smaller of the waiting time and `max`.
    pub fn waiting_quantile<V: Value>(
        &self,
        paa: &Paa<V>,
        target: &Target<V>,
        max: u64,
        level: &BigRational,
    ) -> Result<i64> {
        self.check_quantile(paa, level)?;
        let (chain, targets) = self.chain(paa, target, max.saturating_sub(1))?;
        self.quantile_of(level, |solver| solver.first_passage(&chain, &targets, max))
    }

    fn check_quantile<V>(&self, paa: &Paa<V>, level: &BigRational) -> Result<()> {
        if !level.is_positive() || *level > BigRational::one() {
            return Err(Error::input("the level of a quantile must be above 0 and at most 1"));
        } else if self.is_symbolic(paa)? {
            return Err(Error::input("a quantile needs values for the parameters, as with --at"));
        }
        Ok(())
    }

    fn quantile_of(
        &self,
        level: &BigRational,
        distribution: impl Fn(&Self) -> Result<Distribution>,
    ) -> Result<i64> {
        for arithmetic in [Arithmetic::Float, Arithmetic::Digits(40), Arithmetic::Exact] {
            let found = distribution(&self.aside(arithmetic))
                .map_err(|error| error.advise("a quantile needs it for a sure comparison"))?;
            if let Some(value) = found.crossing(level) {
                return Ok(value);
            }
        }
        Err(Error::input("the probabilities do not sum to 1"))
    }
}

impl Distribution {
    /// The quantile, if the bounds decide it. It comes from the smaller tail, which has more digits.
    fn crossing(&self, level: &BigRational) -> Option<i64> {
        let rest = BigRational::one() - level;
        let (from_below, mut sum) = (*level <= rest, Number::from(0));
        let goal = Number::from(if from_below { level.clone() } else { rest });
        let mut entries = self.iter();
        loop {
            let (value, probability) =
                if from_below { entries.next() } else { entries.next_back() }?;
            sum = &sum + probability;
            match sum.compare(&goal)? {
                Ordering::Greater => return Some(*value),
                Ordering::Equal if from_below => return Some(*value),
                _ => {}
            }
        }
    }
}
