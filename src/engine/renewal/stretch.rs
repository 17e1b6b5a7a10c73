//! The sum and the length of one stretch of an endless path.

use std::ops::Range;

use super::layers::Layers;
use super::rows::{SUM_ROUNDINGS, sum};
use super::{Parts, Renewal, pushed};
use crate::algebra::{BigRational, Dyadic, Enclosure, Number, Rounding, Weight};
use crate::engine::computation::{Computation, Input, Outcome};
use crate::engine::plan::{Costs, Method, Plan, RESULT_BYTES};
use crate::engine::{Arithmetic, Distribution, Edge, Graph, Solver, WeightTable};
use crate::error::{Error, Result};
use crate::quota::Quota;
use crate::semiring::Semiring;

/// Up to this many states and stretches, the way to a stretch is found in fractions.
const FEW_STATES: usize = 24;
const FEW_STRETCHES: u64 = 4;
/// The work of a multiply-add on numbers with bounds.
const NUMBER_WORK: f64 = 4e4;

/// Which stretch of a path is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stretch {
    /// The one after this many cuts.
    After(u64),
    /// A typical one in the long run.
    Limit,
}

/// The weights of the sums of a stretch, and as the last output that of all other stretches.
struct Sums<'a> {
    parts: &'a Parts,
    layers: &'a Layers,
    /// What the cuts of each state are multiplied by.
    start: Vec<(usize, Weight)>,
    /// The sums that are outputs: one range for all lengths, or one for each length from 1.
    ranges: &'a [Range<i64>],
    by_length: bool,
}

impl Sums<'_> {
    fn count(&self) -> f64 {
        self.ranges.iter().map(|range| range.end as f64 - range.start as f64).sum::<f64>() + 1.0
    }
}

impl Computation for Sums<'_> {
    fn weights(&self) -> &[Weight] {
        &self.parts.weights
    }

    fn start(&self) -> Vec<Weight> {
        self.start.iter().map(|entry| entry.1.clone()).collect()
    }

    fn outputs(&self) -> usize {
        self.count() as usize
    }

    fn degree(&self, _: usize) -> u64 {
        self.steps()
    }

    /// A stretch is known to have ended one step after its last.
    fn steps(&self) -> u64 {
        self.layers.count as u64 + 1
    }

    /// The start values are visits, which can be far above 1.
    fn headroom(&self) -> u32 {
        let starts = self.start.iter().filter_map(|entry| entry.1.as_rational());
        let bits =
            starts.map(|start| (start.numer().bits() + 1).saturating_sub(start.denom().bits()));
        bits.max().unwrap_or(0).min(1100) as u32
    }

    fn plan(&self, costs: &Costs, _: Method, quota: &Quota) -> Result<Plan> {
        let cells = self.layers.cells();
        let memory = (cells + self.layers.count as f64) * costs.bytes
            + self.count() * (costs.bytes + RESULT_BYTES);
        let mut plan = pushed(self.layers.work(costs.scale), costs.copies, memory, cells);
        plan.parallel &= self.layers.work(costs.scale) > 1e5 * self.layers.count as f64;
        plan.check(quota)
    }

    fn compute<S: Semiring>(
        &self,
        s: &S,
        input: &Input<S::Elem>,
        plan: &Plan,
    ) -> Result<Outcome<S::Elem>> {
        let parts = self.parts;
        let weights = &input.weights[..];
        let count = self.layers.count;
        // Powers of the weight 1, which no float rounds, give all products the same degree.
        let mut fill = vec![s.one()];
        (0..count).for_each(|power| fill.push(s.mul(&fill[power], &weights[parts.one])));
        let seeds = self.start.iter().zip(&input.start).flat_map(|((state, _), factor)| {
            parts.cuts[*state]
                .iter()
                .map(|edge| (edge, s.mul(factor, &weights[edge.weight as usize])))
        });
        let mut values = vec![s.zero(); self.outputs() - 1];
        let mut rest = s.zero();
        let openings = parts.openings();
        let mut first = 0;
        self.layers.walk(s, weights, seeds.collect(), plan, &mut |layer| {
            let missing = count - layer.length;
            let live = &layer.live;
            s.add_product(&mut rest, &sum(s, layer.spilled), &fill[missing + 1]);
            let Some(range) = self.ranges.get(if self.by_length { layer.length - 1 } else { 0 })
            else {
                for state in 0..parts.states {
                    s.add_product(&mut rest, &sum(s, layer.row(state)), &fill[missing + 1]);
                }
                return;
            };
            let outputs = &mut values[first..][..(range.end - range.start) as usize];
            for &state in &openings[1..] {
                let weight = s.mul(&weights[parts.leaving[state]], &fill[missing]);
                let place = live.start as i64 + i64::from(parts.closing[state].cut) - range.start;
                let outputs = outputs.get_mut(place as usize..).unwrap_or_default();
                let cells = &layer.row(state)[live.clone()];
                let (inside, above) = cells.split_at(outputs.len().min(cells.len()));
                s.add_scaled(outputs, &weight, inside);
                s.add_product(&mut rest, &weight, &sum(s, above));
            }
            first += if self.by_length { outputs.len() } else { 0 };
        })?;
        values.push(rest);
        let per_layer = self.layers.step_roundings() + parts.states as f64 + 1.0;
        let once = self.layers.other_roundings() + SUM_ROUNDINGS + 5.0;
        Ok(Outcome { values, roundings: count as f64 * per_layer + once })
    }
}

/// A row times a matrix.
fn times(row: &[Number], matrix: &[Vec<Number>]) -> Vec<Number> {
    let terms = row.iter().zip(matrix).filter(|term| !term.0.is_zero());
    let entry =
        |column: usize| terms.clone().fold(0.into(), |sum, (a, b)| &sum + &(a * &b[column]));
    (0..matrix[0].len()).map(entry).collect()
}

fn endless() -> Error {
    Error::input("there may be no cut at all from some point on")
}

impl Parts {
    /// Whether a cut can be reached from every state that the path can be in.
    fn always_cuts(&self) -> bool {
        let graph = Graph { states: self.states, edges: self.moves.clone(), ..Graph::default() };
        let hopeful = graph.reversed().reached_from(self.openings());
        self.moves.iter().chain(self.cuts.iter().flatten()).all(|edge| hopeful[edge.to as usize])
    }

    /// For each opening, the expected visits to each state in the stretch that follows it, times the
    /// chance that it cuts.
    fn sojourns(&self, solver: &Solver) -> Result<Vec<Vec<Number>>> {
        let openings = self.openings();
        let sink = self.states as u32;
        let bytes = (openings.len() * self.states) as f64 * RESULT_BYTES;
        solver.quota().check_memory("the chain of cuts", bytes)?;
        let exit = |&state: &usize| Edge {
            from: state as u32,
            to: sink,
            action: 0,
            weight: self.leaving[state] as u32,
        };
        let mut edges: Vec<_> =
            self.moves.iter().copied().chain(openings.iter().map(exit)).collect();
        edges.sort_unstable();
        let mut table = WeightTable::of(&self.weights);
        let crossings = self.crossings(&mut table);
        let start =
            |cuts: &[Edge]| cuts.iter().map(|e| (e.to, table.get(e.weight).clone())).collect();
        let starts: Vec<_> = crossings.chunk_by(|a, b| a.from == b.from).map(start).collect();
        let states = self.states + 1;
        let weights = self.weights.clone();
        let inside: Vec<_> = (0..states).map(|state| state < self.states).collect();
        let graph = Graph { states, weights, start: Vec::new(), edges };
        solver.sojourns(&graph, &inside, &starts)?.ok_or_else(endless)
    }

    /// The cuts without their actions, one for each pair of states.
    fn crossings(&self, table: &mut WeightTable) -> Vec<Edge> {
        let mut edges: Vec<_> =
            self.cuts.iter().flatten().map(|e| Edge { action: 0, ..*e }).collect();
        table.merge(&mut edges, 0);
        edges
    }

    /// The visits to each state in the stretch that lies `cuts` cuts, one or more, after a stretch
    /// with these `visits`.
    fn onward(&self, visits: &[Number], cuts: u64, solver: &Solver) -> Result<Vec<Number>> {
        let openings = self.openings();
        let mut left = cuts - 1;
        let count = openings.len() as u64;
        let products =
            left.min(2 * count * u64::from(cuts.ilog2())) as f64 * (count * count) as f64;
        let exact = solver.number(&Weight::one())?.exact().is_some();
        let growth = if exact { (cuts as f64 * self.states as f64).powi(2) / 100.0 } else { 1.0 };
        let work = products * NUMBER_WORK * growth.max(1.0);
        solver.quota().check_work(format_args!("following {cuts} cuts"), work)?;

        let sojourns = self.sojourns(solver)?;
        let of_openings =
            |row: &[Number]| openings.iter().map(|&q| row[q].clone()).collect::<Vec<_>>();
        let mut power: Vec<_> = sojourns.iter().map(|row| of_openings(row)).collect();
        let mut weights = of_openings(visits);
        while left > 0 {
            if left % 2 == 1 || left < 2 * count {
                (weights, left) = (times(&weights, &power), left - 1);
            } else {
                (power, left) = (power.iter().map(|row| times(row, &power)).collect(), left / 2);
            }
        }
        Ok(times(&weights, &sojourns)[..self.states].to_vec())
    }

    /// The expected visits to each state in the stretch before the one that is meant. Times the
    /// weights of the cuts, they are the distribution of its first step.
    fn before(&self, stretch: Stretch, solver: &Solver) -> Result<Vec<Number>> {
        let mut visits = vec![Number::from(0); self.states];
        let openings = self.openings();
        match (stretch, &openings[..]) {
            (Stretch::After(0), _) => visits[0] = 1.into(),
            _ if !self.always_cuts() => return Err(endless()),
            (_, &[_, only]) => {
                visits[only] = Weight::one().divide(&self.weights[self.leaving[only]])?.into();
            }
            (Stretch::After(cuts), _) => {
                visits[0] = 1.into();
                visits = self.onward(&visits, cuts, solver)?;
            }
            (Stretch::Limit, _) => {
                let mut table = WeightTable::of(&self.weights);
                let mut edges = [self.crossings(&mut table), self.moves.clone()].concat();
                table.merge(&mut edges, 0);
                let weights = table.into_weights();
                let start = vec![(0, Weight::one())];
                let shares =
                    solver.stationary(&Graph { states: self.states, weights, start, edges })?;
                let mut rate = Number::from(0);
                for &state in &openings {
                    let leaving = solver.number(&self.weights[self.leaving[state]])?;
                    rate = &rate + &(&shares[state] * &leaving);
                }
                visits = shares.iter().map(|share| share.divide(&rate)).collect::<Result<_>>()?;
            }
        }
        Ok(visits)
    }

    /// The solver for the way to a stretch: an exact one where that is quick, or formulas demand it.
    fn guide(&self, stretch: Stretch, solver: &Solver) -> Solver {
        let near = !matches!(stretch, Stretch::After(cuts) if cuts > FEW_STRETCHES);
        match self.is_symbolic() || (near && self.states <= FEW_STATES) {
            true => solver.detached(Arithmetic::Exact),
            false => solver.clone(),
        }
    }
}

/// Exact values at or below the numbers, and bounds on the factor by which any falls short.
fn from_below(numbers: &[Number]) -> Result<(Vec<Weight>, Option<Number>)> {
    let one = Dyadic::new(1, 0);
    let mut most = Dyadic::new(1, 0);
    let mut bits = None;
    let mut lower = |number: &Number| {
        if let Some(exact) = number.exact() {
            return Some(exact.clone());
        }
        let bounds = number.enclose(2)?;
        if number.bounds().is_some() {
            bits = bits.max(number.bits());
            most = bounds.upper().div(bounds.lower(), bits? + 8, Rounding::Up)?.max(most.clone());
        }
        bounds.lower().to_rational().map(Weight::from)
    };
    let weights = numbers.iter().map(&mut lower).collect::<Option<_>>();
    let weights = weights.ok_or_else(|| Error::too_large("too many cuts come before this one"))?;
    Ok((weights, bits.map(|bits| Number::enclosed(Enclosure::new(one, most), bits))))
}

/// Questions about one stretch. The weights that leave a state must sum to 1.
impl Solver {
    fn sums(&self, sums: Sums<'_>, stretch: Stretch) -> Result<Vec<Number>> {
        self.quota().check_memory("the distribution", sums.count() * RESULT_BYTES)?;
        let parts = sums.parts;
        let openings = sums.parts.openings();
        self.refine(|solver| {
            let visits = parts.before(stretch, &parts.guide(stretch, solver))?;
            let visits: Vec<_> = openings.iter().map(|&state| visits[state].clone()).collect();
            let (factors, shortfall) = from_below(&visits)?;
            let start = openings.iter().copied().zip(factors).filter(|e| !e.1.is_zero()).collect();
            let found = solver.evaluate(&Sums { start, ..sums })?;
            let widened = |number: Number| match &shortfall {
                Some(factor) => (&number * factor).into_probability(),
                None => number.into_probability(),
            };
            Ok(found.into_iter().map(widened).collect())
        })
    }

    /// The distribution of the smaller of a stretch's sum and `max`. An endless one counts as `max`.
    pub(crate) fn stretch_sum(
        &self,
        renewal: &Renewal,
        stretch: Stretch,
        max: i64,
    ) -> Result<Distribution> {
        let parts = Parts::new(renewal, true, self)?;
        let layers = &Layers::new(&parts, parts.width(max.saturating_sub(1)), u64::MAX);
        let range = parts.closings().0.min(max)..max;
        let values = range.start..=max;
        let start = Vec::new();
        let ranges = std::slice::from_ref(&range);
        let sums = Sums { parts: &parts, layers, start, ranges, by_length: false };
        Ok(Distribution::new(values.zip(self.sums(sums, stretch)?), Some(max)))
    }

    /// The joint distribution of a stretch's length and sum for lengths up to `longest`, and the
    /// chance that it is longer.
    pub(crate) fn stretch_joint(
        &self,
        renewal: &Renewal,
        stretch: Stretch,
        longest: u64,
    ) -> Result<(Distribution<(u64, i64)>, Number)> {
        self.quota().check_memory("the distribution", longest as f64 * RESULT_BYTES)?;
        let parts = Parts::new(renewal, true, self)?;
        let layers = &Layers::new(&parts, usize::MAX, longest.saturating_add(1));
        let (least, most) = parts.closings();
        let range = |length| {
            let live = layers.live(length as usize);
            live.start as i64 + least..live.end as i64 + most
        };
        let ranges = &(1..=longest).map(range).collect::<Vec<_>>();
        let keys =
            (1..).zip(ranges.clone()).flat_map(|(length, sums)| sums.map(move |v| (length, v)));
        let sums = Sums { parts: &parts, layers, start: Vec::new(), ranges, by_length: true };
        let mut found = self.sums(sums, stretch)?;
        let longer = found.pop().unwrap_or_else(|| 1.into());
        Ok((Distribution::new(keys.zip(found), None), longer))
    }

    /// The mean of a stretch's sum times `unit`, unless the stretch may be endless.
    pub(crate) fn stretch_mean(
        &self,
        renewal: &Renewal,
        stretch: Stretch,
        unit: &BigRational,
    ) -> Result<Option<Number>> {
        let mut graph = self.bind(&renewal.graph)?.into_owned();
        if let (Stretch::After(0), Some(&first)) = (stretch, graph.edges.first()) {
            // Later stretches may be endless, and do not matter. So they begin as the first can.
            let cuts = graph.edges.iter_mut().filter(|edge| edge.action < 0 && edge.from > 0);
            cuts.for_each(|edge| edge.to = first.to);
        }
        let parts = Parts::new(
            &Renewal { graph, closing: renewal.closing.clone(), last: None },
            true,
            self,
        )?;
        if !parts.always_cuts() {
            return Ok(None);
        }
        // What a visit to a state adds to its own stretch, and what it adds to the next.
        let [mut present, mut next] = [(); 2].map(|()| vec![Weight::zero(); parts.states]);
        let gain = |sum: &mut Weight, amount: i32, weight: usize| {
            *sum = &*sum + &(&Weight::from(i64::from(amount)) * &parts.weights[weight]);
        };
        parts
            .inner
            .iter()
            .for_each(|e| gain(&mut present[e.from as usize], e.action, e.weight as usize));
        for state in parts.openings() {
            gain(&mut present[state], parts.closing[state].cut, parts.leaving[state]);
            parts.cuts[state]
                .iter()
                .for_each(|e| gain(&mut next[state], e.action, e.weight as usize));
        }
        let mut mean = self.refine(|solver| {
            let guide = parts.guide(stretch, solver);
            let before = parts.before(stretch, &guide)?;
            let during = parts.onward(&before, 1, &guide)?;
            let mut mean = Number::from(0);
            for (visits, gain) in before.iter().zip(&next).chain(during.iter().zip(&present)) {
                mean = &mean + &(visits * &guide.number(&(gain * &unit.clone().into()))?);
            }
            Ok(vec![mean.exact().map_or_else(|| Ok(mean.clone()), |exact| solver.number(exact))?])
        })?;
        Ok(mean.pop())
    }
}
