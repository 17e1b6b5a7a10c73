//! About the law of any pattern, from its mean and its variance in long texts (Prum, Rodolphe and de
//! Turckheim 1995).

use std::collections::BTreeMap;

use super::{ROOT, Term, WordGraph, total};
use crate::algebra::Number;
use crate::analysis::pattern::poisson::log_sum;
use crate::automata::LetterSet;
use crate::error::Result;
use crate::quota::Quota;

/// The work of following one vertex over one position.
const VERTEX_WORK: f64 = 3000.0;
/// A term of a tail is left out once it is below the sum by this logarithm.
const NEGLIGIBLE: f64 = 30.0;

/// The expected number of walks that are at each of some vertices.
type Walks = BTreeMap<usize, f64>;

impl WordGraph {
    /// The walks that spell the beginning of some sets, after each further letter from the order on.
    fn walks(&self, sets: &[LetterSet]) -> Vec<Walks> {
        let mut codes = vec![0];
        for set in &sets[..self.order] {
            let longer = |code: &usize| {
                Vec::from_iter(
                    (0..self.letters)
                        .filter(|letter| set >> letter & 1 == 1)
                        .map(|letter| code * self.letters + letter),
                )
            };
            codes = codes.iter().flat_map(longer).collect();
        }
        let vertices =
            codes.into_iter().map(|code| self.vertices[code]).filter(|vertex| *vertex != ROOT);
        let mut all = vec![Walks::from_iter(
            vertices.map(|vertex| (vertex, total(&self.steps[vertex]) as f64)),
        )];
        for &set in &sets[self.order..] {
            let mut next = Walks::new();
            for (&from, walks) in &all[all.len() - 1] {
                self.ways(from, set)
                    .for_each(|(_, to, share)| *next.entry(to).or_default() += walks * share);
            }
            all.push(next);
        }
        all
    }

    /// The steps from a vertex that add a letter of a set: their places, their ends and their shares.
    fn ways(&self, from: usize, set: LetterSet) -> impl Iterator<Item = (usize, usize, f64)> {
        let all = total(&self.steps[from]) as f64;
        let steps = self.steps[from].iter().enumerate();
        let fitting = steps.filter(move |(_, step)| {
            step.letters.is_some_and(|[_, letter]| set >> letter & 1 == 1)
        });
        fitting.map(move |(place, step)| (place, step.to, step.count as f64 / all))
    }

    fn rough_mean(&self, sets: &[LetterSet]) -> f64 {
        self.walks(sets).pop().unwrap_or_default().values().sum()
    }

    /// The expected pairs of matches that share a step, each match with itself included.
    fn near_pairs(&self, terms: &[Term]) -> f64 {
        let length = terms[0].sets.len();
        let mut pairs = 0.0;
        for (earlier, later) in
            terms.iter().flat_map(|earlier| terms.iter().map(move |later| (earlier, later)))
        {
            for shift in 0..length - self.order {
                let mut joined = earlier.sets.clone();
                joined.resize(length + shift, LetterSet::MAX);
                joined[shift..].iter_mut().zip(&later.sets).for_each(|(set, other)| *set &= other);
                if !joined.contains(&0) {
                    let orders = if shift == 0 { 1 } else { 2 };
                    pairs += (orders * earlier.sign * later.sign) as f64 * self.rough_mean(&joined);
                }
            }
        }
        pairs
    }

    /// About the mean and the variance of the count of some terms.
    pub(super) fn rough_moments(&self, terms: &[Term], quota: &Quota) -> Result<(f64, f64)> {
        let words: f64 = terms[0].sets.iter().map(|set| f64::from(set.count_ones())).product();
        let positions = (terms.len() * terms[0].sets.len()).pow(2) as f64;
        quota.check_work(
            "the variance of a pattern",
            VERTEX_WORK * positions * words.min(self.steps.len() as f64),
        )?;
        // The expected matches that take each step, and that pass through each vertex.
        let mut by_step = BTreeMap::<_, f64>::new();
        let mut by_vertex = Walks::new();
        let mut mean = 0.0;
        for Term { sets, sign } in terms {
            let mut walks = self.walks(sets);
            let ends = walks.pop().unwrap_or_default();
            mean += *sign as f64 * ends.values().sum::<f64>();
            let mut onward =
                Walks::from_iter(ends.into_keys().map(|vertex| (vertex, *sign as f64)));
            for (place, (walks, &set)) in walks.iter().zip(&sets[self.order..]).enumerate().rev() {
                let mut before = Walks::new();
                for (&from, count) in walks {
                    for (step, to, share) in self.ways(from, set) {
                        let chance = share * onward.get(&to).unwrap_or(&0.0);
                        *before.entry(from).or_default() += chance;
                        *by_step.entry((from, step)).or_default() += count * chance;
                        *by_vertex.entry(from).or_default() +=
                            if place > 0 { count * chance } else { 0.0 };
                    }
                }
                onward = before;
            }
        }
        let explained: f64 = by_step
            .iter()
            .map(|(&(from, step), matches)| matches * matches / self.steps[from][step].count as f64)
            .sum();
        let shared: f64 = by_vertex
            .iter()
            .map(|(&vertex, matches)| matches * matches / total(&self.steps[vertex]) as f64)
            .sum();
        Ok((mean.max(0.0), self.near_pairs(terms) - explained + shared))
    }
}

/// Both tails at `observed` of the binomial or negative binomial law with this mean, whose variance is
/// `dispersion` times that. A binomial gets at least as many trials as were observed.
pub(super) fn tails(mean: f64, dispersion: f64, observed: u64) -> [Number; 2] {
    const LEAST_DISPERSION: f64 = 1e-3;
    if mean <= 0.0 || !dispersion.is_finite() {
        return [Number::estimated(0.0), Number::estimated(0.0)];
    }
    let dispersion = dispersion.max(1.0 - mean / (observed as f64 + 1.0)).max(LEAST_DISPERSION);
    // The logarithms of the chances, but for a constant (Katz's recurrence).
    let mut logs = vec![0.0];
    let mut peak = f64::NEG_INFINITY;
    for count in 0.. {
        let latest = logs[count as usize];
        peak = if count < observed { peak } else { peak.max(latest) };
        let ratio = (mean + (dispersion - 1.0) * count as f64) / (dispersion * (count + 1) as f64);
        if ratio <= 0.0 || latest < peak - NEGLIGIBLE {
            break;
        }
        logs.push(latest + ratio.ln());
    }
    let observed = (observed as usize).min(logs.len() - 1);
    let [whole, over, under] = [&logs[..], &logs[observed..], &logs[..=observed]]
        .map(|logs| log_sum(logs.iter().copied()));
    [over, under].map(|tail| Number::estimated((tail - whole).min(0.0)))
}
