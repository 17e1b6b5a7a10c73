//! Mean and variance.
//!
//! An increment `k` multiplies the generating function by `(1 + x)^k`, of which the terms up to
//! `x^2` give the first two binomial moments. So they come from rows of three cells, whatever the
//! range of the sum.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::additive::Sum;
use super::planner::{Mergeable, Problem, Wanted};
use super::run::{Readout, Run};
use super::total::Total;
use super::{Edge, Graph, Paa, Solver, Values, WeightTable};
use crate::algebra::{BigRational, Number, Weight};
use crate::error::Result;

/// The first two moments of a distribution.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Moments {
    /// The expected value.
    pub mean: Number,
    /// The expected square of the distance from the mean.
    pub variance: Number,
}

pub(super) fn integer(value: i128) -> Weight {
    BigRational::from_integer(BigInt::from(value)).into()
}

impl Sum<'_> {
    /// For each group, the binomial moments of orders below `orders` of the cell that is reached.
    pub(super) fn binomial_run(&self, orders: usize) -> Run {
        let mut table = WeightTable::of(&self.graph.weights);
        let mut scaled = FxHashMap::default();
        let mut edges = Vec::with_capacity(self.graph.edges.len());
        for edge in &self.graph.edges {
            let k = i128::from((i64::from(edge.action) - self.least) / self.unit);
            let factors = (0..).zip([1, k, k * (k - 1) / 2]).take(orders);
            for (action, factor) in factors.filter(|factor| factor.1 > 0) {
                let weight = *scaled
                    .entry((edge.weight, factor))
                    .or_insert_with(|| table.index(&(table.get(edge.weight) * &integer(factor))));
                edges.push(Edge { action, weight, ..*edge });
            }
        }
        let states = self.graph.states;
        let start = self.graph.start.clone();
        let groups = self.groups.iter().map(|group| group.1.clone()).collect();
        Run {
            graph: Graph { states, weights: table.into_weights(), start, edges },
            width: orders,
            saturates: false,
            steps: self.steps,
            each: Readout::default(),
            last: Readout::of_groups(groups, orders),
            headroom: 2 * ((self.top() + 1).ilog2() + 1),
        }
    }
}

/// The sums of the distance from the first group's least value, and of its square, from the outputs
/// of a binomial run. The second needs three `orders`.
pub(super) fn raw_moments(sum: &Sum, outputs: &[Number], orders: usize) -> [Number; 2] {
    // The distance is offset + unit * K, where the offset is that of the last state.
    let unit = Number::from(sum.unit);
    let mut first = Number::from(0);
    let mut second = Number::from(0);
    for (moments, group) in outputs.chunks(orders).zip(&sum.groups) {
        let offset = Number::from(integer(group.0 - sum.groups[0].0));
        let shifted = &offset * &moments[0];
        let scaled = &unit * &moments[1];
        first = &first + &(&shifted + &scaled);
        if let Some(pairs) = moments.get(2) {
            let squares = &(&unit * &unit) * &(&(pairs + pairs) + &moments[1]);
            second = &(&second + &squares) + &(&offset * &(&shifted + &(&scaled + &scaled)));
        }
    }
    [first, second]
}

impl Solver {
    /// The mean and variance of the value after `steps` steps.
    ///
    /// # Errors
    /// If an operation of the automaton fails, or past a limit.
    pub fn moments(&self, paa: &Paa, steps: u64) -> Result<Moments> {
        let mut both = self.first_moments(paa, steps, 2)?;
        Ok(Moments { variance: both.swap_remove(1), mean: both.swap_remove(0) })
    }

    /// The mean alone, which often needs less precision than [`Self::moments`].
    ///
    /// # Errors
    /// If an operation of the automaton fails, or past a limit.
    pub fn mean(&self, paa: &Paa, steps: u64) -> Result<Number> {
        Ok(self.first_moments(paa, steps, 1)?.swap_remove(0))
    }

    fn first_moments(&self, paa: &Paa, steps: u64, count: usize) -> Result<Vec<Number>> {
        let Values::Additive { start, closing, .. } = &paa.values else {
            return self
                .refine(|solver| Ok(solver.distribution(paa, steps)?.moments()[..count].to_vec()));
        };
        let graph = self.bind(&paa.graph)?;
        let sum = Sum::new(&graph, *start, closing, steps, false);
        let run = Mergeable::new(Ok(sum.binomial_run(count + 1)), Run::simplified);
        let floor = sum.groups[0].0;
        let finish = |outputs: Vec<Number>| {
            let [first, second] = raw_moments(&sum, &outputs, count + 1);
            let mean = &Number::from(integer(floor)) + &first;
            let variance = (count > 1).then(|| &second - &(&first * &first));
            [mean].into_iter().chain(variance).collect()
        };
        let total = || Total::new(&graph, *start, closing, &[steps]);
        self.answer(&Problem::of_total(Wanted::Moments(count), &run, &total).with_finish(&finish))
    }
}

impl super::Distribution {
    /// The mean and the variance, with no regard to a cut. Call it within [`Solver::refine`].
    pub(crate) fn moments(&self) -> [Number; 2] {
        let least = self.iter().next().map_or(0, |entry| *entry.0);
        let mut first = Number::from(0);
        let mut second = Number::from(0);
        for (&value, probability) in self.iter() {
            let distance = Number::from(integer(i128::from(value) - i128::from(least)));
            let term = &distance * probability;
            (first, second) = (&first + &term, &second + &(&distance * &term));
        }
        [&Number::from(least) + &first, &second - &(&first * &first)]
    }
}
