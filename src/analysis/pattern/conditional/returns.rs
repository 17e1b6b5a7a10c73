//! Where a random walk on a graph of words first comes back to one or two vertices, and by which letter.

use super::law::Crossing;
use super::{Step, WordGraph, total};
use crate::algebra::{Dyadic, Enclosure, Number, Weight};
use crate::engine::{Edge, Graph, Solver, WeightTable};
use crate::error::Result;
use crate::semiring::vectorised;

/// The chances that are computed side by side.
pub(super) const LANES: usize = 4;
/// Most vertices have a move for each base, and loops of a fixed length run fastest.
const USUAL_MOVES: usize = 4;
/// A walk that has not forgotten its start after so many steps is left to the engine.
const MOST_STEPS: usize = 3000;
/// It has forgotten it when no term is above this.
const NEGLIGIBLE: f64 = 1e-16;
/// Bounds from doubles serve if they are so narrow, relative to the chance. Only those of rare steps come
/// near it, and they weigh little.
const NARROW: f64 = 1e-5;

type Lanes = [f64; LANES];

/// For each step from the vertices, some chances in doubles, and a bound on their errors.
pub(super) type Returns = Vec<(Lanes, f64)>;

/// For each lane, whether a step into one of the vertices is of the kind that the lane is about.
type Kinds<'a> = &'a dyn Fn(&Step) -> [bool; LANES];

/// Where the steps lead, with their shares of all that leave their vertex.
pub(super) struct Walk {
    /// By vertex, its first moves. Those that it lacks have the share 0.
    targets: Vec<[u32; USUAL_MOVES]>,
    shares: Vec<[f64; USUAL_MOVES]>,
    /// The other moves: their source, their target and their share.
    further: Vec<(u32, u32, f64)>,
    /// The vertices without a move.
    idle: Vec<usize>,
}

impl Walk {
    fn new(steps: &[Vec<Step>]) -> Self {
        let mut walk = Self {
            targets: vec![[0; USUAL_MOVES]; steps.len()],
            shares: vec![[0.0; USUAL_MOVES]; steps.len()],
            further: Vec::new(),
            idle: (0..steps.len()).filter(|&from| steps[from].is_empty()).collect(),
        };
        for (from, steps) in steps.iter().enumerate() {
            let all = total(steps) as f64;
            for (index, step) in steps.iter().enumerate() {
                let share = step.count as f64 / all;
                if index < USUAL_MOVES {
                    walk.targets[from][index] = step.to as u32;
                    walk.shares[from][index] = share;
                } else {
                    walk.further.push((from as u32, step.to as u32, share));
                }
            }
        }
        walk
    }
}

vectorised! {
    /// Sets `next` to the means of `terms` after one step, less that from `anchor`, and adds it to `sums`.
    fn advance(walk: &Walk, anchor: usize, terms: &[Lanes], next: &mut [Lanes], sums: &mut [Lanes]) {
        for ((targets, shares), next) in walk.targets.iter().zip(&walk.shares).zip(next.iter_mut()) {
            let mut mean = [0.0; LANES];
            for (&to, &share) in targets.iter().zip(shares) {
                add_scaled(&mut mean, share, &terms[to as usize]);
            }
            *next = mean;
        }
        for &(from, to, share) in &walk.further {
            add_scaled(&mut next[from as usize], share, &terms[to as usize]);
        }
        let common = next[anchor];
        walk.idle.iter().for_each(|&vertex| next[vertex] = common);
        for (term, sum) in next.iter_mut().zip(sums) {
            add_scaled(term, -1.0, &common);
            add_scaled(sum, 1.0, term);
        }
    }
}

#[inline(always)]
fn add_scaled(sum: &mut Lanes, factor: f64, values: &Lanes) {
    sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}

/// A chance with its error, if that is small beside it.
fn bounded(chance: f64, error: f64) -> Option<Number> {
    let [lower, upper] = [chance - error, chance + error].map(Dyadic::from_f64);
    (error <= NARROW * chance)
        .then_some(Number::enclosed(Enclosure::new(lower?, upper?), f64::MANTISSA_DIGITS))
}

fn takes_doubles(solver: &Solver) -> Result<bool> {
    Ok(solver.number(&Weight::share(3))?.bits().is_some_and(|bits| bits <= f64::MANTISSA_DIGITS))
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

    /// About how much more of some values a walk from each vertex collects than one from `anchor`, before
    /// both have forgotten their starts.
    fn surplus(
        &self,
        anchor: usize,
        value: impl Fn(&Step) -> Lanes,
        solver: &Solver,
    ) -> Vec<Lanes> {
        let walk = self.walk.get_or_init(|| Walk::new(&self.steps));
        let mut terms = Vec::from_iter((0..self.steps.len()).map(|from| self.mean(from, &value)));
        let common = terms[anchor];
        terms.iter_mut().for_each(|term| add_scaled(term, -1.0, &common));
        let mut sums = terms.clone();
        let mut next = terms.clone();
        for _ in (0..MOST_STEPS).take_while(|_| solver.quota().check().is_ok()) {
            if terms.as_flattened().iter().all(|term| term.abs() < NEGLIGIBLE) {
                break;
            }
            advance(walk, anchor, &terms, &mut next, &mut sums);
            std::mem::swap(&mut terms, &mut next);
        }
        sums
    }

    /// The steps of some kinds into some vertices, for each lane.
    fn entries(&self, vertices: &[usize], kinds: Kinds) -> Lanes {
        let mut counts = [0.0; LANES];
        for step in self.steps.iter().flatten().filter(|step| vertices.contains(&step.to)) {
            add_scaled(&mut counts, step.count as f64, &kinds(step).map(f64::from));
        }
        counts
    }

    /// The chances that the first step into one of `vertices` is of some kinds. `from_vertices` is a guess
    /// at them for walks that begin at those, and the rest of the guess follows from that.
    fn in_doubles(
        &self,
        vertices: &[usize],
        kinds: Kinds,
        from_vertices: &[Lanes],
        solver: &Solver,
    ) -> Returns {
        /// The roundings of a mean, beside one for each of its terms.
        const ROUNDINGS: f64 = 6.0;
        let gain = |step: &Step| {
            let mut gain = [0.0; LANES];
            if let Some(entered) = vertices.iter().position(|vertex| *vertex == step.to) {
                gain = kinds(step).map(f64::from);
                add_scaled(&mut gain, -1.0, &from_vertices[entered]);
            }
            gain
        };
        let mut guess = self.surplus(vertices[0], gain, solver);
        for chances in &mut guess {
            *chances = std::array::from_fn(|lane| {
                (from_vertices[0][lane] + chances[lane]).clamp(0.0, 1.0)
            });
        }

        // The guess is judged by its residual, which counts once for each step until the walk is back.
        let after = |step: &Step| {
            if vertices.contains(&step.to) { kinds(step).map(f64::from) } else { guess[step.to] }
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
        let others = (0..self.steps.len())
            .filter(|from| !vertices.contains(from) && !self.steps[*from].is_empty());
        let worst = others.map(residual).fold(0.0, f64::max);
        // By Kac's formula, the mean times back from all steps of a vertex sum to the steps of the graph.
        let all_steps = self.steps.iter().map(|steps| total(steps)).sum::<u64>() as f64;
        let error = |step: &Step| match vertices.contains(&step.to) {
            true => 0.0,
            false => 1.01 * worst * all_steps / step.count as f64 + f64::EPSILON,
        };
        vertices
            .iter()
            .flat_map(|&vertex| &self.steps[vertex])
            .map(|step| (after(step), error(step)))
            .collect()
    }

    /// For the first vertex of a pair and for the second, the chances of entering it first and by each letter.
    /// Then the chances of entering each first at all.
    fn in_doubles_for_pair(&self, pair: [usize; 2], solver: &Solver) -> [Returns; 3] {
        let by_letter = |vertex: usize| {
            move |step: &Step| {
                std::array::from_fn(|letter| step.to == vertex && step.begins_with(letter))
            }
        };
        let at_all = |step: &Step| std::array::from_fn(|lane| pair.get(lane) == Some(&step.to));
        let lead = |kinds: Kinds| {
            self.surplus(pair[0], |step| kinds(step).map(f64::from), solver)[pair[1]]
        };
        let [first_visits, second_visits, ..] = self.entries(&pair, &at_all);
        let [first_lead, second_lead, ..] = lead(&at_all);
        let returns = |kinds: Kinds| {
            // The chances x and y from the two vertices keep the rate of such steps, and differ by the surplus.
            let entries = self.entries(&pair, kinds);
            let leads = lead(kinds);
            let determinant =
                first_visits * (1.0 + second_lead) + second_visits * (1.0 - first_lead);
            let x = std::array::from_fn(|lane| {
                (entries[lane] * (1.0 + second_lead) - second_visits * leads[lane]) / determinant
            });
            let y = std::array::from_fn(|lane| {
                (first_visits * leads[lane] + entries[lane] * (1.0 - first_lead)) / determinant
            });
            self.in_doubles(&pair, kinds, &[x, y], solver)
        };
        [returns(&by_letter(pair[0])), returns(&by_letter(pair[1])), returns(&at_all)]
    }

    /// For each step from the vertices of some words, the chances that the walk then first enters each of
    /// them by its first letter, and by another way. They come from eliminating states.
    fn by_engine(&self, words: &[Crossing], solver: &Solver) -> Result<Vec<Vec<Number>>> {
        let first_target = self.steps.len();
        let target = |step: &Step| match words.iter().position(|word| word.vertex == step.to) {
            Some(word) => {
                first_target + 2 * word + usize::from(!step.begins_with(words[word].first))
            }
            None => step.to,
        };
        let mut weights = WeightTable::default();
        let mut edges = Vec::new();
        for (from, steps) in self.steps.iter().enumerate() {
            for step in steps {
                let weight = weights.index(&Weight::ratio(step.count as i64, total(steps) as i64)?);
                edges.push(Edge { from: from as u32, to: target(step) as u32, action: 0, weight });
            }
        }
        let states = first_target + 2 * words.len();
        let graph = Graph { states, weights: weights.into_weights(), start: Vec::new(), edges };
        let targets = Vec::from_iter((0..states).map(|state| state >= first_target));
        let chances = |step: &Step| {
            let graph =
                Graph { start: vec![(target(step) as u32, Weight::one())], ..graph.clone() };
            Ok(solver.first_reached(&graph, &targets)?.split_off(first_target))
        };
        words.iter().flat_map(|word| &self.steps[word.vertex]).map(chances).collect()
    }

    /// For each step from a word's vertex, the chance that the walk then comes back by another letter than its first.
    pub(super) fn returns_otherwise(&self, word: Crossing, solver: &Solver) -> Result<Vec<Number>> {
        let Crossing { vertex, first, .. } = word;
        let group = first / LANES;
        let in_doubles = || {
            let kinds =
                |step: &Step| std::array::from_fn(|lane| !step.begins_with(group * LANES + lane));
            let visits = total(&self.steps[vertex]) as f64;
            self.in_doubles(
                &[vertex],
                &kinds,
                &[self.entries(&[vertex], &kinds).map(|count| count / visits)],
                solver,
            )
        };
        if takes_doubles(solver)? {
            let returns =
                self.returns[vertex * self.letters.div_ceil(LANES) + group].get_or_init(in_doubles);
            solver.quota().check()?;
            if let Some(chances) = returns
                .iter()
                .map(|(chances, error)| bounded(chances[first % LANES], *error))
                .collect()
            {
                return Ok(chances);
            }
        }
        Ok(self
            .by_engine(&[word], solver)?
            .into_iter()
            .map(|mut chances| chances.swap_remove(1))
            .collect())
    }

    /// For the steps from each vertex of two words that are each other's reverse complements, the four
    /// chances of [`Self::by_engine`].
    pub(super) fn arrivals(
        &self,
        words: [Crossing; 2],
        solver: &Solver,
    ) -> Result<[Vec<[Number; 4]>; 2]> {
        let is_swapped = words[0].vertex > words[1].vertex;
        let pair = if is_swapped {
            [words[1].vertex, words[0].vertex]
        } else {
            words.map(|word| word.vertex)
        };
        let in_doubles = || {
            let returns =
                self.paired_returns[pair[0]].get_or_init(|| self.in_doubles_for_pair(pair, solver));
            let of_word = |step: usize, word: usize| {
                let place = word ^ usize::from(is_swapped);
                let (by_letter, error) = returns[place][step];
                let (at_all, further_error) = returns[2][step];
                let by_first = by_letter[words[word].first];
                Some([
                    bounded(by_first, error)?,
                    bounded(at_all[place] - by_first, error + further_error)?,
                ])
            };
            let of_step = |step| Some([of_word(step, 0)?, of_word(step, 1)?].concat());
            let mut chances: Vec<_> = (0..returns[0].len()).map(of_step).collect::<Option<_>>()?;
            chances.rotate_left(if is_swapped { self.steps[pair[0]].len() } else { 0 });
            Some(chances)
        };
        let quickly = if takes_doubles(solver)? { in_doubles() } else { None };
        solver.quota().check()?;
        let chances = quickly.map_or_else(|| self.by_engine(&words, solver), Ok)?;
        let mut chances = Vec::from_iter(chances.into_iter().flat_map(<[Number; 4]>::try_from));
        let from_second = chances.split_off(self.steps[words[0].vertex].len());
        Ok([chances, from_second])
    }
}
