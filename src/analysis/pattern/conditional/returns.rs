//! The chance that a random walk on a graph of words comes back to a vertex by another letter than a given one.

use super::{Step, WordGraph, total};
use crate::algebra::{Dyadic, Enclosure, Number, Weight};
use crate::engine::{Edge, Graph, Solver, WeightTable};
use crate::error::Result;

/// The letters whose chances are computed side by side.
pub(super) const LANES: usize = 4;
/// A walk that has not forgotten its start after so many steps is left to the engine.
const MOST_STEPS: usize = 3000;
/// It has forgotten it when no term is above this.
const NEGLIGIBLE: f64 = 1e-17;
/// Bounds from doubles serve if they are so narrow, relative to the chance.
const NARROW: f64 = 1e-8;

type Lanes = [f64; LANES];

/// For each step from a vertex, its chances in doubles, and a bound on their errors.
pub(super) type Returns = Vec<(Lanes, f64)>;

fn add_scaled(sum: &mut Lanes, factor: f64, values: &Lanes) {
    sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}

/// For each letter of a group, 1 if a step is no word that begins with it.
fn is_otherwise(step: &Step, group: usize) -> Lanes {
    std::array::from_fn(|lane| {
        f64::from(step.letters.is_none_or(|[first, _]| first != group * LANES + lane))
    })
}

impl WordGraph {
    /// The mean, over the steps from a vertex, of some values.
    fn mean(&self, from: usize, value: impl Fn(&Step) -> Lanes) -> Lanes {
        let mut sum = [0.0; LANES];
        let share = (total(&self.steps[from]) as f64).recip();
        self.steps[from]
            .iter()
            .for_each(|step| add_scaled(&mut sum, step.count as f64 * share, &value(step)));
        sum
    }

    /// A guess at the chances from every vertex: the share of such entries, and the surplus that a walk
    /// collects before it has forgotten its start.
    fn guess(&self, vertex: usize, group: usize, solver: &Solver) -> Vec<Lanes> {
        let mut usual = [0.0; LANES];
        let visits = total(&self.steps[vertex]) as f64;
        for step in self.steps.iter().flatten().filter(|step| step.to == vertex) {
            add_scaled(&mut usual, step.count as f64 / visits, &is_otherwise(step, group));
        }
        let surplus = |step: &Step| {
            std::array::from_fn(|lane| {
                if step.to == vertex { is_otherwise(step, group)[lane] - usual[lane] } else { 0.0 }
            })
        };
        let mut terms = Vec::from_iter((0..self.steps.len()).map(|from| self.mean(from, surplus)));
        let mut sums = vec![[0.0; LANES]; terms.len()];
        let mut next = terms.clone();
        for _ in (0..MOST_STEPS).take_while(|_| solver.quota().check().is_ok()) {
            // Only differences matter, so what all vertices have in common is taken out.
            let common = terms[vertex];
            let mut has_forgotten = true;
            for (sum, term) in sums.iter_mut().zip(&mut terms) {
                add_scaled(term, -1.0, &common);
                add_scaled(sum, 1.0, term);
                has_forgotten &= term.iter().all(|term| term.abs() < NEGLIGIBLE);
            }
            if has_forgotten {
                break;
            }
            next.iter_mut()
                .enumerate()
                .for_each(|(from, next)| *next = self.mean(from, |step| terms[step.to]));
            std::mem::swap(&mut terms, &mut next);
        }
        sums.iter()
            .map(|sum| std::array::from_fn(|lane| (usual[lane] + sum[lane]).clamp(0.0, 1.0)))
            .collect()
    }

    /// The guess is judged by its residual, which counts once for each step until the walk is back.
    fn in_doubles(&self, vertex: usize, group: usize, solver: &Solver) -> Returns {
        /// The roundings of a mean, beside one for each of its terms.
        const ROUNDINGS: f64 = 6.0;
        let guess = self.guess(vertex, group, solver);
        let after = |step: &Step| {
            if step.to == vertex { is_otherwise(step, group) } else { guess[step.to] }
        };
        let residual = |from: usize| {
            let gaps = self
                .mean(from, after)
                .into_iter()
                .zip(guess[from])
                .map(|(mean, guess)| (mean - guess).abs());
            gaps.fold(0.0, f64::max)
                + (self.steps[from].len() as f64 + ROUNDINGS) * f64::EPSILON / 2.0
        };
        let worst =
            (0..self.steps.len()).filter(|&from| from != vertex).map(residual).fold(0.0, f64::max);
        // By Kac's formula, the mean times back from all steps of a vertex sum to the steps of the graph.
        let all_steps = self.steps.iter().map(|steps| total(steps)).sum::<u64>() as f64;
        let bounded = |step: &Step| {
            (
                after(step),
                if step.to == vertex {
                    0.0
                } else {
                    1.01 * worst * all_steps / step.count as f64 + f64::EPSILON
                },
            )
        };
        self.steps[vertex].iter().map(bounded).collect()
    }

    /// The same chances in the solver's arithmetic, by eliminating states.
    fn by_engine(&self, vertex: usize, letter: usize, solver: &Solver) -> Result<Vec<Number>> {
        let by_letter = self.steps.len();
        let otherwise = by_letter + 1;
        let target = |step: &Step| match step.letters {
            _ if step.to != vertex => step.to,
            Some([first, _]) if first == letter => by_letter,
            _ => otherwise,
        };
        let mut weights = WeightTable::default();
        let mut edges = Vec::new();
        for (from, steps) in self.steps.iter().enumerate() {
            for step in steps {
                let weight = weights.index(&Weight::ratio(step.count as i64, total(steps) as i64)?);
                edges.push(Edge { from: from as u32, to: target(step) as u32, action: 0, weight });
            }
        }
        let graph = Graph {
            states: otherwise + 1,
            weights: weights.into_weights(),
            start: Vec::new(),
            edges,
        };
        let targets = Vec::from_iter((0..graph.states).map(|state| state >= by_letter));
        let chance = |step: &Step| {
            let graph =
                Graph { start: vec![(target(step) as u32, Weight::one())], ..graph.clone() };
            Ok(solver.first_reached(&graph, &targets)?.swap_remove(otherwise))
        };
        self.steps[vertex].iter().map(chance).collect()
    }

    /// For each step from a vertex, the chance that the walk then comes back by another letter than `letter`.
    pub(super) fn returns_otherwise(
        &self,
        vertex: usize,
        letter: usize,
        solver: &Solver,
    ) -> Result<Vec<Number>> {
        let sample = solver.number(&Weight::ratio(1, 3)?)?;
        if sample.bits().is_none_or(|bits| bits > f64::MANTISSA_DIGITS) {
            return self.by_engine(vertex, letter, solver);
        }
        let group = letter / LANES;
        let returns = self.returns[vertex * self.letters.div_ceil(LANES) + group]
            .get_or_init(|| self.in_doubles(vertex, group, solver));
        solver.quota().check()?;
        let number = |(chances, error): &(Lanes, f64)| {
            let chance = chances[letter % LANES];
            let [lower, upper] = [chance - error, chance + error].map(Dyadic::from_f64);
            (*error <= NARROW * chance)
                .then_some(Number::enclosed(Enclosure::new(lower?, upper?), f64::MANTISSA_DIGITS))
        };
        returns
            .iter()
            .map(number)
            .collect::<Option<_>>()
            .map_or_else(|| self.by_engine(vertex, letter, solver), Ok)
    }
}
