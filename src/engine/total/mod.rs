//! The sum of an additive value over independent runs, such as the records of a sequence file.

mod apart;
mod stride;

use std::ops::RangeInclusive;

use num_integer::Integer;

use super::additive::Sum;
use super::computation::{Computation, InMoreWidths, Input, Outcome};
use super::moments::integer;
use super::plan::{Costs, Method, Plan};
use super::planner::{Mergeable, Problem, Wanted};
use super::run::{Part, Readout, Run};
use super::{Graph, Paa, Solver, Values, doubling};
use crate::algebra::{Number, Weight};
use crate::error::{Error, Result};
use crate::quota::Quota;
use crate::semiring::{Semiring, transform_cost};

/// Runs of one graph, whose total is `floor + unit * cell` for a cell from 0 to `top`.
pub(super) struct Total {
    /// An action is a number of cells.
    pub graph: Graph,
    /// Sets of states, and the cells that ending in each adds.
    pub groups: Vec<Vec<u32>>,
    pub closing: Vec<i64>,
    /// The distinct lengths, rising, and how many runs have each.
    pub lengths: Vec<u64>,
    pub counts: Vec<u64>,
    floor: i128,
    unit: i128,
    pub top: i128,
}

pub(super) fn tally(lengths: &[u64]) -> (Vec<u64>, Vec<u64>) {
    let mut sorted = lengths.to_vec();
    sorted.sort_unstable();
    sorted.chunk_by(u64::eq).map(|equal| (equal[0], equal.len() as u64)).unzip()
}

impl Total {
    /// `lengths` is not empty, and its sum fits 64 bits.
    pub fn new(graph: &Graph, start: i64, closing: &[i32], lengths: &[u64]) -> Self {
        let sum = Sum::new(graph, start, closing, 0, false);
        let lowest = sum.groups[0].0;
        let above = sum.groups.iter().map(|group| (group.0 - lowest) as i64);
        let unit = above
            .clone()
            .fold(if sum.spread > 0 { sum.unit } else { 0 }, |unit, c| unit.gcd(&c))
            .max(1);
        let closing: Vec<_> = above.map(|amount| amount / unit).collect();
        let mut graph = graph.clone();
        for edge in &mut graph.edges {
            edge.action =
                ((i64::from(edge.action) - sum.least) / unit).try_into().unwrap_or(i32::MAX);
        }
        let runs = lengths.len() as i128;
        let steps = lengths.iter().map(|&n| i128::from(n)).sum::<i128>();
        let spread = i128::from(sum.spread * sum.unit / unit);
        let top = steps * spread + runs * i128::from(closing[closing.len() - 1]);

        let (lengths, counts) = tally(lengths);
        let groups = sum.groups.into_iter().map(|group| group.1).collect();
        let floor = runs * lowest + steps * i128::from(sum.least);
        Self { graph, groups, closing, lengths, counts, floor, unit: unit.into(), top }
    }

    /// The same total on a graph whose equivalent states are merged.
    pub fn simplified(&self, quota: &Quota) -> Self {
        let Self { graph, groups, .. } = self;
        let longest = self.lengths[self.lengths.len() - 1];
        let Run { graph, last, .. } =
            Run::of_chain(graph.clone(), longest, groups.clone()).simplified(quota);
        Self { groups: last.groups, ..self.on_graph(graph) }
    }

    /// The same runs of another graph.
    pub fn on_graph(&self, graph: Graph) -> Self {
        let Self { groups, closing, lengths, counts, .. } = self;
        Self {
            graph,
            groups: groups.clone(),
            closing: closing.clone(),
            lengths: lengths.clone(),
            counts: counts.clone(),
            ..*self
        }
    }

    /// The most cells that one step, or the end of a run, adds.
    pub fn spread(&self) -> i64 {
        let steps = self.graph.edges.iter().map(|edge| i64::from(edge.action));
        steps.chain(self.closing.iter().copied()).max().unwrap_or(0)
    }

    /// The mean and the variance of the value, from `E[K]` and `E[K (K - 1) / 2]` of its cell.
    pub fn moments(&self, mean: &Number, pairs: &Number) -> [Number; 2] {
        let [floor, unit] = [self.floor, self.unit].map(|whole| Number::from(integer(whole)));
        let variance = &(&(pairs + pairs) + mean) - &(mean * mean);
        [&floor + &(&unit * mean), &(&unit * &unit) * &variance]
    }

    /// As [`Self::cells`] for one run that is `fewer` steps shorter, where a step adds at least `least`.
    fn cells_earlier(&self, range: &RangeInclusive<i64>, fewer: u64, least: i64) -> (i128, i128) {
        let floor = self.floor - i128::from(fewer) * i128::from(least);
        super::additive::cells(range, floor, self.unit, self.top)
    }

    /// The first and last cell whose values lie in `range`. Its ends at those of `i64` are open.
    pub fn cells(&self, range: &RangeInclusive<i64>) -> (i128, i128) {
        super::additive::cells(range, self.floor, self.unit, self.top)
    }

    pub fn runs(&self) -> u64 {
        self.counts.iter().sum()
    }

    pub fn steps(&self) -> u64 {
        self.lengths.iter().zip(&self.counts).map(|(length, count)| length * count).sum()
    }

    /// Refuses increments too far apart for a graph's actions to hold their differences.
    pub fn check_spread(&self) -> Result<()> {
        match self.graph.edges.iter().any(|edge| edge.action == i32::MAX) {
            true => Err(Error::too_large("two increments differ by 2^31 or more")),
            false => Ok(()),
        }
    }

    fn convolved(&self, ranges: &[RangeInclusive<i64>]) -> Result<Convolved> {
        self.convolved_on(ranges.iter().map(|range| self.cells(range)).collect())
    }

    /// The computation with an output for each pair of a first and a last cell.
    fn convolved_on(&self, spans: Vec<(i128, i128)>) -> Result<Convolved> {
        let outputs = spans.len();
        let needed = |&(low, high): &(i128, i128)| if high == self.top { low } else { high + 1 };
        let last_cell = spans.iter().filter(|span| span.0 <= span.1).map(needed).max().unwrap_or(0);
        let last_cell = super::additive::last_cell(last_cell)?;
        let width = last_cell as usize + 1;
        let mut graph = self.graph.clone();
        graph.edges.iter_mut().for_each(|edge| edge.action = edge.action.min(last_cell));
        let part = |(output, (low, high)): (usize, (i128, i128))| {
            (low <= high).then(|| Part {
                output,
                group: 0,
                cells: low as usize..(high + 1).min(width as i128) as usize,
            })
        };
        let sums = Readout {
            groups: vec![vec![0]],
            parts: spans.into_iter().enumerate().filter_map(part).collect(),
            outputs,
        };
        let steps = self.lengths[self.lengths.len() - 1];
        let saturates = width > 1;
        let run = Run { width, saturates, ..Run::of_chain(graph, steps, self.groups.clone()) };
        let closing = self.closing.clone();
        let counts = self.counts.clone();
        let stopped = Stopped { run, stops: self.lengths.clone() };
        let weights = all_weights(&stopped.run.graph);
        let degree = self.steps() + self.runs();
        Ok(Convolved { stopped, closing, counts, weights, degree, sums })
    }
}

/// A run that is read at several times.
#[derive(Clone)]
pub(super) struct Stopped {
    pub run: Run,
    pub stops: Vec<u64>,
}

impl Stopped {
    pub fn simplified(self, quota: &Quota) -> Self {
        Self { run: self.run.simplified(quota), ..self }
    }
}

impl Computation for Stopped {
    fn weights(&self) -> &[Weight] {
        self.run.weights()
    }

    fn start(&self) -> Vec<Weight> {
        self.run.start()
    }

    fn outputs(&self) -> usize {
        self.stops.len() * self.run.last.outputs
    }

    fn degree(&self, output: usize) -> u64 {
        self.stops[output / self.run.last.outputs]
    }

    fn steps(&self) -> u64 {
        self.run.steps
    }

    fn headroom(&self) -> u32 {
        self.run.headroom
    }

    fn in_more_widths(&self) -> Option<&dyn InMoreWidths> {
        Some(self)
    }

    fn plan(&self, costs: &Costs, method: Method, quota: &Quota) -> Result<Plan> {
        crate::engine::planner::choose_steps(&self.run, self.stops.len(), costs, method, quota)
    }

    fn compute<S: Semiring>(
        &self,
        s: &S,
        input: &Input<S::Elem>,
        plan: &Plan,
    ) -> Result<Outcome<S::Elem>> {
        self.run.compute_at(&self.stops, s, input, plan)
    }
}

/// The distribution of each length, and their convolution. A start weight counts as a step.
#[derive(Clone)]
struct Convolved {
    /// Its readout is made when the limits have allowed its size.
    stopped: Stopped,
    closing: Vec<i64>,
    counts: Vec<u64>,
    weights: Vec<Weight>,
    degree: u64,
    sums: Readout,
}

fn all_weights(graph: &Graph) -> Vec<Weight> {
    graph.weights.iter().chain(graph.start.iter().map(|entry| &entry.1)).cloned().collect()
}

impl Convolved {
    /// The run with an output for each cell, once the closing amounts are added.
    fn readable(&self) -> Run {
        let mut run = self.stopped.run.clone();
        let mut parts = Vec::new();
        let last = run.width - 1;
        for (group, &closing) in self.closing.iter().enumerate() {
            let closing = last.min(closing as usize);
            parts.extend((closing..last).map(|output| Part {
                output,
                group,
                cells: output - closing..output - closing + 1,
            }));
            parts.push(Part { output: last, group, cells: last - closing..last + 1 });
        }
        (run.last.parts, run.last.outputs) = (parts, run.width);
        run
    }

    /// The memory of that readout, and of its outputs at all stops.
    fn readout_bytes(&self, costs: &Costs) -> f64 {
        let Stopped { run, stops } = &self.stopped;
        run.width as f64 * (stops.len() as f64 * costs.bytes + self.closing.len() as f64 * 32.0)
    }

    fn simplified(mut self, quota: &Quota) -> Self {
        let Run { width, saturates, .. } = self.stopped.run;
        let chain = Run { width: 1, saturates: false, ..self.stopped.run }.simplified(quota);
        self.weights = all_weights(&chain.graph);
        self.stopped.run = Run { width, saturates, ..chain };
        self
    }
}

impl Computation for Convolved {
    fn weights(&self) -> &[Weight] {
        &self.weights
    }

    fn start(&self) -> Vec<Weight> {
        vec![Weight::one()]
    }

    fn outputs(&self) -> usize {
        self.sums.outputs
    }

    fn degree(&self, _: usize) -> u64 {
        self.degree
    }

    fn steps(&self) -> u64 {
        self.degree
    }

    fn headroom(&self) -> u32 {
        0
    }

    fn in_more_widths(&self) -> Option<&dyn InMoreWidths> {
        Some(self)
    }

    fn plan(&self, costs: &Costs, method: Method, quota: &Quota) -> Result<Plan> {
        let mut plan = self.stopped.plan(costs, method, quota)?;
        let run = &self.stopped.run;
        let width = run.width as f64;
        let shift = run.largest_shift() as f64;
        for (&length, &count) in self.stopped.stops.iter().zip(&self.counts) {
            let direct = 2.0 * width * width.min(length as f64 * count as f64 * shift + 1.0);
            let terms = if costs.transforms {
                direct.min(transform_cost(1.0, 1.0, 2.0 * width))
            } else {
                direct
            };
            plan.work += costs.copies
                * f64::from(count.ilog2() + 1)
                * (terms * costs.product + 100.0 * width);
        }
        plan.memory += self.readout_bytes(costs);
        plan.check(quota)
    }

    fn compute<S: Semiring>(
        &self,
        s: &S,
        input: &Input<S::Elem>,
        plan: &Plan,
    ) -> Result<Outcome<S::Elem>> {
        let run = self.readable();
        let (weights, start) = input.weights.split_at(run.graph.weights.len());
        let input = Input::new(weights.to_vec(), start.to_vec());
        let each = run.compute_at(&self.stopped.stops, s, &input, &plan.part(0.5))?;
        let rows = each.values.chunks(run.width);
        let total = doubling::sum_of(rows, &self.counts, each.roundings, s, &run, &plan.part(0.5))?;
        let mut values = Vec::new();
        self.sums.read(s, total.values.len(), |_, cell| &total.values[cell], &mut values);
        Ok(Outcome { values, roundings: total.roundings + self.sums.roundings() })
    }
}

fn additive<'a>(paa: &'a Paa, lengths: &[u64]) -> Result<(i64, &'a [i32])> {
    let steps =
        lengths.iter().try_fold(0u64, |sum, &length| sum.checked_add(length)?.checked_add(1));
    match &paa.values {
        _ if steps.is_none() => Err(Error::too_large("the lengths sum to 2^64 or more")),
        Values::Additive { start, closing, .. } => Ok((*start, closing)),
        Values::General { .. } | Values::Ruled { .. } => {
            Err(Error::input("a total over several runs needs an additive automaton"))
        }
    }
}

/// Questions about the sum of the values of independent runs, one of each of `lengths` steps.
///
/// # Errors
/// Each fails if the automaton is not additive, or past a limit.
impl Solver {
    /// For each range, the probability that the sum lies in it, as in [`Self::within`].
    pub fn total_within(
        &self,
        paa: &Paa,
        lengths: &[u64],
        ranges: &[RangeInclusive<i64>],
    ) -> Result<Vec<Number>> {
        let (start, closing) = additive(paa, lengths)?;
        match *lengths {
            [] => Ok(ranges.iter().map(|range| i64::from(range.contains(&0)).into()).collect()),
            [steps] => self.within(paa, steps, ranges),
            _ => {
                let graph = self.bind(&paa.graph)?;
                let total = || Total::new(&graph, start, closing, lengths);
                let steps = Mergeable::new(total().convolved(ranges), Convolved::simplified);
                self.answer(&Problem::of_total(Wanted::Chances(ranges), &steps, &total))
            }
        }
    }

    /// The mean of the sum.
    pub fn total_mean(&self, paa: &Paa, lengths: &[u64]) -> Result<Number> {
        let (start, closing) = additive(paa, lengths)?;
        let (stops, counts) = tally(lengths);
        let graph = self.bind(&paa.graph)?;
        let Some(&longest) = stops.last() else {
            return Ok(0.into());
        };
        let sum = Sum::new(&graph, start, closing, longest, false);
        let stopped = Stopped { run: sum.binomial_run(2), stops: stops.clone() };
        let steps = Mergeable::new(Ok(stopped), Stopped::simplified);
        let finish = |outputs: Vec<Number>| {
            let means = sum.means(&outputs, &stops).into_iter().zip(&counts);
            let weighed = means.map(|(mean, &count)| &Number::from(integer(count.into())) * &mean);
            vec![weighed.fold(Number::from(0), |total, part| &total + &part)]
        };
        let total = || Total::new(&graph, start, closing, lengths);
        let problem = Problem::of_total(Wanted::Moments(1), &steps, &total).with_finish(&finish);
        Ok(self.answer(&problem)?.swap_remove(0))
    }
}

impl Sum<'_> {
    /// The mean at each stop, from the outputs there of the run for the first two binomial moments.
    fn means(&self, outputs: &[Number], stops: &[u64]) -> Vec<Number> {
        let unit = Number::from(self.unit);
        let floor = self.groups[0].0;
        let mean = |(outputs, &length): (&[Number], &u64)| {
            let least = floor - i128::from(self.steps - length) * i128::from(self.least);
            let groups = outputs.chunks(2).zip(&self.groups);
            groups.fold(Number::from(integer(least)), |mean, (moments, group)| {
                let offset = Number::from(integer(group.0 - floor));
                &mean + &(&(&offset * &moments[0]) + &(&unit * &moments[1]))
            })
        };
        outputs.chunks(2 * self.groups.len()).zip(stops).map(mean).collect()
    }
}
