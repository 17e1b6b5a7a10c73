//! Expected visits to the transient states of a Markov chain, without subtraction.
//!
//! States are removed one by one, and the paths through each become edges. The chance of leaving a
//! state is the sum of its ways out, never 1 minus its loop, so no digits cancel (Grassmann, Taksar
//! and Heyman's method). The state with the fewest paths through it goes first.
//!
//! Intervals would widen exponentially here, since a weight is divided by a sum that contains it.
//! The bound is a-priori instead. By the matrix-tree theorem, the visits are quotients of sums of
//! products in which the ways out of each state occur at most once. So `k` roundings on each way
//! out of one state count as `2k` on the result, and a removal changes only the states before it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::iteration::Equations;
use super::{Graph, Solver};
use crate::algebra::{Dyadic, Enclosure, Number, Rounding, Weight};
use crate::error::{Error, Result};
use crate::quota::Quota;
use crate::semiring::{Division, Embed, Semiring, Wide, WideDoubles};

const WHAT: &str = "solving the chain's equations";
/// Bits beyond those asked for, which outweigh any count of roundings that the limits allow.
const GUARD_BITS: u32 = 64;

/// The bound needs k u < 1/2 for k roundings of size u, and u is at most 2^-53.
const MOST_ROUNDINGS: f64 = (1u64 << 51) as f64;

/// A chain of so many states is iterated, unless elimination ends within this work.
const FEWEST_ITERATED: usize = 200;
const BRIEF_WORK_PER_EDGE: u64 = 10_000;
/// With more starts, one elimination serves them better than an iteration for each.
const MOST_ITERATED_STARTS: usize = 2;

/// What the equations are solved in.
trait Scalar: Clone {
    fn zero() -> Self;
    fn add(&self, other: &Self) -> Self;
    fn mul(&self, other: &Self) -> Self;
    fn inverse(&self) -> Option<Self>;
    /// About the work of a multiply-add with this number, and its bytes in a table.
    fn cost(&self) -> (f64, f64);
}

impl Scalar for Wide {
    fn zero() -> Self {
        WideDoubles.zero()
    }

    fn add(&self, other: &Self) -> Self {
        WideDoubles.add(self, other)
    }

    fn mul(&self, other: &Self) -> Self {
        WideDoubles.mul(self, other)
    }

    fn inverse(&self) -> Option<Self> {
        WideDoubles.div(&WideDoubles.one(), self)
    }

    fn cost(&self) -> (f64, f64) {
        (600.0, 80.0)
    }
}

impl Scalar for Number {
    fn zero() -> Self {
        0.into()
    }

    fn add(&self, other: &Self) -> Self {
        self + other
    }

    fn mul(&self, other: &Self) -> Self {
        self * other
    }

    fn inverse(&self) -> Option<Self> {
        Self::from(1).divide(self).ok()
    }

    fn cost(&self) -> (f64, f64) {
        let Some(weight) = self.exact() else {
            let bits = f64::from(self.bits().unwrap_or(0));
            return (2e4 + bits * bits / 200.0, 300.0 + bits / 4.0);
        };
        if let Some(value) = weight.as_rational() {
            let bits = value.numer().bits().max(value.denom().bits()) as f64;
            return (2e4 + bits * (1000.0 + bits / 8.0), 300.0 + bits / 2.0);
        }
        // A sum of quotients needs greatest common divisors of polynomials.
        let terms = (weight.numerator().term_count() + weight.denominator().term_count()) as f64;
        (1e5 * terms.powi(3), 300.0 * terms)
    }
}

struct Pivot<T> {
    state: u32,
    /// The expected length of a stay.
    stay: T,
    incoming: Vec<(u32, T)>,
    /// Where the chain goes when it leaves.
    outgoing: Vec<(u32, T)>,
}

/// A chain with all its transient states removed, which can solve for any start.
struct Elimination<T> {
    pivots: Vec<Pivot<T>>,
    /// The roundings that one solution amounts to.
    roundings: f64,
    /// The work of one solution.
    work: f64,
}

impl<T: Scalar> Elimination<T> {
    fn new(graph: &Graph, weights: &[T], inside: &[bool], quota: &Quota) -> Result<Self> {
        let cell = weights.first().map_or(0.0, |weight| weight.cost().1);
        let mut bytes = (graph.edges.len() + 3 * graph.states) as f64 * cell;
        quota.check_memory(WHAT, bytes)?;
        let mut rows = vec![FxHashMap::<u32, T>::default(); graph.states];
        let mut columns = vec![FxHashSet::default(); graph.states];
        let mut exits = vec![T::zero(); graph.states];
        for edge in graph.edges.iter().filter(|e| inside[e.from as usize] && e.from != e.to) {
            let sum = if inside[edge.to as usize] {
                columns[edge.to as usize].insert(edge.from);
                rows[edge.from as usize].entry(edge.to).or_insert_with(T::zero)
            } else {
                &mut exits[edge.from as usize]
            };
            *sum = sum.add(&weights[edge.weight as usize]);
        }
        let paths = |rows: &[FxHashMap<_, _>], columns: &[FxHashSet<_>], state: u32| {
            Reverse((rows[state as usize].len() * columns[state as usize].len(), Reverse(state)))
        };
        let mut left = inside.to_vec();
        let mut queue: BinaryHeap<_> = (0..graph.states as u32)
            .filter(|&state| inside[state as usize])
            .map(|state| paths(&rows, &columns, state))
            .collect();
        let roundings = 2.0 * graph.edges.len() as f64;
        let mut all = Self { pivots: Vec::new(), roundings, work: 0.0 };
        let mut work = 0.0;
        let mut remaining = queue.len() as f64;
        while let Some(key @ Reverse((count, Reverse(state)))) = queue.pop() {
            let index = state as usize;
            if !left[index] || key != paths(&rows, &columns, state) {
                continue;
            }
            left[index] = false;
            let row = std::mem::take(&mut rows[index]);
            let column = std::mem::take(&mut columns[index]);
            let leaving = row.values().fold(exits[index].clone(), |sum, weight| sum.add(weight));
            let stay = (leaving.inverse())
                .ok_or_else(|| Error::input("the chain has a state that it cannot leave"))?;
            let (effort, size) = stay.cost();
            let before = column.len() as f64;
            let after = row.len() as f64;
            work += (before + 1.0) * (after + 1.0) * effort;
            // No state that is left has fewer paths, and their number falls only slowly.
            quota.check_work(WHAT, work + remaining * count as f64 / 3.0 * effort)?;
            quota.check_memory(WHAT, bytes + count as f64 * size)?;
            remaining -= 1.0;
            all.roundings += (2.0 * before + 2.0) * (after + 4.0) + before;
            all.work += (before + after + 1.0) * effort;
            bytes += (before + after) * (size - cell).max(0.0);

            let outgoing: Vec<_> = row.iter().map(|(&to, w)| (to, w.mul(&stay))).collect();
            let exit = exits[index].mul(&stay);
            let mut incoming = Vec::with_capacity(column.len());
            for from in column {
                let row = &mut rows[from as usize];
                let weight = row.remove(&state).unwrap_or_else(T::zero);
                exits[from as usize] = exits[from as usize].add(&weight.mul(&exit));
                for (to, onward) in outgoing.iter().filter(|edge| edge.0 != from) {
                    let sum = row.entry(*to).or_insert_with(|| {
                        columns[*to as usize].insert(from);
                        bytes += size;
                        T::zero()
                    });
                    *sum = sum.add(&weight.mul(onward));
                }
                incoming.push((from, weight));
            }
            outgoing.iter().for_each(|edge| _ = columns[edge.0 as usize].remove(&state));
            queue.extend(
                incoming.iter().chain(&outgoing).map(|edge| paths(&rows, &columns, edge.0)),
            );
            all.pivots.push(Pivot { state, stay, incoming, outgoing });
        }
        Ok(all)
    }

    /// Turns the mass that starts in each transient state into its expected visits.
    fn solve(&self, mass: &mut [T]) {
        for pivot in &self.pivots {
            for (to, share) in &pivot.outgoing {
                let moved = mass[pivot.state as usize].mul(share);
                mass[*to as usize] = mass[*to as usize].add(&moved);
            }
        }
        for pivot in self.pivots.iter().rev() {
            let arrive = |sum: T, (from, w): &(u32, T)| sum.add(&mass[*from as usize].mul(w));
            let arrivals = pivot.incoming.iter().fold(mass[pivot.state as usize].clone(), arrive);
            mass[pivot.state as usize] = arrivals.mul(&pivot.stay);
        }
    }
}

/// The time that a chain spends in a set of states, each of which has a path out of it.
pub(super) struct Stay<'a> {
    /// It has no parameters that the solver gives values, and its weights sum to 1 in the set.
    pub graph: &'a Graph,
    pub inside: &'a [bool],
    /// Each is a problem of its own. Mass that starts outside the set is ignored.
    pub starts: &'a [Vec<(u32, Weight)>],
    /// How often the visits are counted; each count starts from the visits of the one before.
    pub counts: usize,
}

impl Stay<'_> {
    /// `finish` gets each result with the number of roundings that it has met.
    fn solve<T: Scalar>(
        &self,
        convert: impl Fn(&Weight) -> Result<T>,
        finish: impl Fn(&[T], f64) -> Vec<Number>,
        quota: &Quota,
    ) -> Result<Vec<Vec<Number>>> {
        let states = self.graph.states;
        let solutions = (self.starts.len() * self.counts) as f64;
        quota.check_memory(WHAT, solutions * states as f64 * 200.0)?;
        let weights: Vec<_> = self.graph.weights.iter().map(&convert).collect::<Result<_>>()?;
        let equations = Elimination::new(self.graph, &weights, self.inside, quota)?;
        quota.check_work(WHAT, solutions * equations.work)?;
        let longest_start = self.starts.iter().map(Vec::len).max().unwrap_or(0);
        if self.counts as f64 * equations.roundings + longest_start as f64 > MOST_ROUNDINGS {
            return Err(Error::too_large(format!(
                "{WHAT} meets too many roundings for its bound to hold"
            )));
        }
        let mut all = Vec::new();
        for start in self.starts {
            let mut mass = vec![T::zero(); states];
            for (state, weight) in start.iter().filter(|entry| self.inside[entry.0 as usize]) {
                mass[*state as usize] = mass[*state as usize].add(&convert(weight)?);
            }
            for count in 1..=self.counts {
                equations.solve(&mut mass);
                all.push(finish(&mass, count as f64 * equations.roundings + start.len() as f64));
            }
        }
        Ok(all)
    }

    /// As [`Self::solve`] in doubles, by iteration. `None` if that does not give six digits.
    fn iterate(
        &self,
        finish: impl Fn(&[Wide], f64) -> Vec<Number>,
        quota: &Quota,
    ) -> Option<Vec<Vec<Number>>> {
        let double = |weight: &Weight| Number::from(weight.clone()).to_f64();
        let weights: Vec<_> = self.graph.weights.iter().map(double).collect::<Option<_>>()?;
        let mut all = Vec::new();
        for start in self.starts {
            let mut mass = vec![0.0; self.graph.states];
            for (state, weight) in start
                .iter()
                .filter(|(state, weight)| self.inside[*state as usize] && !weight.is_zero())
            {
                mass[*state as usize] += double(weight).filter(|chance| chance.is_normal())?;
            }
            let equations = Equations::new(self.graph, &weights, self.inside, &mass, quota)?;
            let mut roundings = 2.0 * start.len() as f64;
            for _ in 0..self.counts {
                let (visits, error) = equations.solve(&mass)?;
                roundings += error * 2.0 / f64::EPSILON;
                all.push(finish(
                    &Vec::from_iter(visits.iter().map(|&visits| Wide::normalised(visits, 0))),
                    roundings,
                ));
                mass = visits;
            }
        }
        Some(all)
    }
}

/// Bounds on floats of `accuracy` bits that have met some roundings, shown as being of `bits`.
fn enclose(
    values: impl Iterator<Item = Dyadic>,
    roundings: f64,
    accuracy: u32,
    bits: u32,
) -> Vec<Number> {
    // The true value is within a factor of (1 - u)^-k, and that is below 1 + 2ku for ku < 1/2.
    let count = Dyadic::from_f64(roundings * (1.0 + 1e-6) + 2.0).unwrap_or_default();
    let error = count.scaled(-i64::from(accuracy));
    let one = Dyadic::new(1, 0);
    let fine = accuracy + 8;
    let shrink = one.add(&-&error, fine, Rounding::Down);
    let grow = one.add(&error.scaled(1), fine, Rounding::Up);
    let factor = |side| if side == Rounding::Up { &grow } else { &shrink };
    let bounds = |x: Dyadic| Enclosure::outward(|side| x.mul(factor(side), fine, side));
    values.map(|value| Number::enclosed(bounds(value), bits)).collect()
}

impl Solver {
    /// For each start and count, the expected visits to every state before the chain leaves the
    /// set, the first visit included. Call it within [`Self::refine`].
    pub(super) fn visits(&self, stay: &Stay) -> Result<Vec<Vec<Number>>> {
        let starts = stay.starts.iter().flatten().map(|entry| &entry.1);
        if let Some(stand_ins) = self.stand_ins(stay.graph.probabilities().chain(starts.clone()))? {
            let near = |start: &Vec<(u32, Weight)>| {
                start.iter().map(|(state, weight)| Ok((*state, stand_ins.of(weight)?))).collect()
            };
            let starts: Vec<_> = stay.starts.iter().map(near).collect::<Result<_>>()?;
            let visits = self.visits(&Stay {
                graph: &stand_ins.graph(stay.graph)?,
                starts: &starts,
                ..*stay
            })?;
            return Ok(visits.into_iter().map(|visits| stand_ins.widened(visits)).collect());
        }
        let formula = stay.graph.weights.iter().chain(starts).find(|w| w.is_symbolic());
        self.validity().only_positive |= formula.is_some();
        let sample = self.number(formula.unwrap_or(&Weight::one()))?;
        let quota = self.quota();
        let bounded = sample.bounds().is_some();
        let unchanged = |values: &[Number], _| values.to_vec();
        match sample.bits() {
            None => (stay.solve(|weight| Ok(weight.clone().into()), unchanged, quota))
                .map_err(|error| error.advise("floats and parameters with values take far less")),
            Some(53) => {
                let finish = |values: &[Wide], roundings| {
                    let values = values.iter().map(|value| value.to_dyadic());
                    match bounded {
                        true => enclose(values, roundings, 53, 53),
                        false => values.map(|value| Number::plain(value, 53)).collect(),
                    }
                };
                let eliminated =
                    |quota: &Quota| stay.solve(|weight| WideDoubles.embed(weight), finish, quota);
                if stay.graph.states < FEWEST_ITERATED || stay.starts.len() > MOST_ITERATED_STARTS {
                    return eliminated(quota);
                }
                let brief = BRIEF_WORK_PER_EDGE * stay.graph.edges.len() as u64;
                match eliminated(&quota.with_work(quota.work().min(brief))) {
                    Err(Error::Limit { .. }) => {
                        stay.iterate(finish, quota).map_or_else(|| eliminated(quota), Ok)
                    }
                    found => found,
                }
            }
            Some(bits) if bounded => {
                let accuracy = bits + GUARD_BITS;
                let convert = |weight: &Weight| {
                    let value = Number::from(weight.clone()).estimate(accuracy);
                    Ok(Number::plain(value.unwrap_or_default(), accuracy))
                };
                let finish = |values: &[Number], roundings| {
                    let values = values.iter().map(|x| x.estimate(accuracy).unwrap_or_default());
                    enclose(values, roundings, accuracy, bits)
                };
                stay.solve(convert, finish, quota)
            }
            Some(_) => stay.solve(|weight| self.number(weight), unchanged, quota),
        }
    }
}
