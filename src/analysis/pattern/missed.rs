//! A count that misses some matches, with a bound on how many it is expected to miss.

use std::ops::RangeInclusive;

use super::bounds::squeezed;
use super::{Pattern, Scheme, automaton};
use crate::algebra::{Dyadic, Number, Weight};
use crate::automata::{CountingDfa, Machine, Nfa, Pruned, Role, pruned};
use crate::engine::{Arithmetic, Paa, Solver};
use crate::error::Result;
use crate::quota::Quota;
use crate::text::{ModelInDoubles, TextModel};

/// Losses become whole actions of 6 to 30 bits, in units that rise by this many bits a level.
const LEVEL_BITS: i32 = 24;
const KEPT_BITS: i32 = 6;
/// No worth is smaller, so that none underflows.
const LEAST_WORTH: f64 = 1e-280;

#[derive(Clone, Debug)]
pub(super) struct Missed {
    /// It counts the matches that are found, with so many deterministic states.
    found: Paa,
    pub states: usize,
    /// Automata whose sums, each times a power of two, bound the expected number of the others.
    levels: Vec<(Paa, i32)>,
}

/// For each node, a bound on the expected number of its paths to a match, in any context.
fn worths(nfa: &Nfa, model: &ModelInDoubles, quota: &Quota) -> Result<Vec<f64>> {
    let contexts = model.start.len();
    let edges: usize = nfa.nodes.iter().map(|node| node.edges.len()).sum();
    quota.check_memory("the bounds", 8.0 * (nfa.nodes.len() * contexts) as f64)?;
    quota.check_work("the bounds", 100.0 * edges as f64 * model.transitions.len() as f64)?;
    let mut table = Vec::with_capacity(nfa.nodes.len() * contexts);
    for node in &nfa.nodes {
        let mut row = vec![if node.role == Role::Inner { LEAST_WORTH } else { 1.0 }; contexts];
        for &(set, target) in &node.edges {
            for &(from, _, to, chance) in model.transitions.iter().filter(|t| set >> t.1 & 1 == 1) {
                row[from] += chance * table[target as usize * contexts + to];
            }
        }
        // This covers the roundings of the row's sums.
        let slack = 1.0 + f64::EPSILON * (4 + node.edges.len() * model.transitions.len()) as f64;
        table.extend(row.iter().map(|worth| (worth * slack).min(f64::MAX)));
    }
    Ok(table.chunks(contexts).map(|row| row.iter().copied().fold(0.0, f64::max)).collect())
}

impl Missed {
    /// The automaton that finds most matches with about `states` states, and what it misses. The
    /// matches have a greatest length.
    pub fn new(
        patterns: &[Pattern],
        scheme: Scheme,
        (model, doubles): (&TextModel, &ModelInDoubles),
        states: usize,
        quota: &Quota,
    ) -> Result<Self> {
        let nfa = automaton::nfa(patterns, scheme, Some(states / 3), quota)?;
        let worths = worths(&nfa, doubles, quota)?;
        let mut frequencies = vec![0.0; nfa.letters];
        doubles
            .transitions
            .iter()
            .for_each(|t| frequencies[t.1] += t.3 / doubles.start.len() as f64);
        let per_letter: f64 =
            nfa.starts.iter().chain(&nfa.first).map(|&node| worths[node as usize]).sum();
        let states = states.max(2 * nfa.nodes.len()).min(quota.states());
        let Pruned { machine, losses } =
            pruned(nfa, scheme, (&worths, &frequencies), states, quota)?;

        // Rounding a loss up to the lowest unit adds a negligible share of the matches themselves.
        let mut exponent = (per_letter.clamp(LEAST_WORTH, 1.0).log2() as i32) - 30;
        let mut levels = Vec::new();
        let mut left = losses;
        while left.iter().any(|&loss| loss > 0.0) {
            if exponent > 64 {
                return Err(crate::Error::too_large(
                    "the patterns match in too many ways to be bounded",
                ));
            }
            let mut level = Machine { closing: Vec::new(), ..machine.clone() };
            for (loss, (_, action)) in left.iter_mut().zip(&mut level.moves) {
                let units = *loss * (1.0 + 1e-6) * 2f64.powi(-exponent);
                *action = 0;
                if *loss > 0.0 && units < 2f64.powi(LEVEL_BITS + KEPT_BITS) {
                    let step = 2f64.powi((units.max(1.0).log2() as i32 - KEPT_BITS).max(0));
                    (*action, *loss) = (((units / step).ceil().max(1.0) * step) as i32, 0.0);
                }
            }
            if level.moves.iter().any(|entry| entry.1 > 0) {
                levels.push((model.sum(&level, quota)?, exponent));
            }
            exponent += LEVEL_BITS;
        }
        Ok(Self {
            found: model.sum(&machine, quota)?,
            states: CountingDfa(machine).states(),
            levels,
        })
    }

    /// A number that is at least the expected number of matches missed in texts of these lengths.
    fn expected(&self, lengths: &[u64], solver: &Solver) -> Result<Number> {
        let mut sum = Number::from(0);
        for (paa, exponent) in &self.levels {
            let unit = Dyadic::new(1, (*exponent).into()).to_rational().unwrap_or_default();
            sum = &sum + &(&solver.total_mean(paa, lengths)? * &unit.into());
        }
        Ok(sum)
    }

    pub fn mean(&self, lengths: &[u64], solver: &Solver) -> Result<Number> {
        let solver = solver.detached(Arithmetic::Float);
        let found = solver.total_mean(&self.found, lengths)?;
        let all = &found + &self.expected(lengths, &solver)?;
        Ok(squeezed(&[found], &[all]))
    }

    pub fn within(
        &self,
        lengths: &[u64],
        ranges: &[RangeInclusive<i64>],
        solver: &Solver,
    ) -> Result<Vec<Number>> {
        let solver = solver.detached(Arithmetic::Float);
        let expected = self.expected(lengths, &solver)?;
        // By Markov's inequality, more than `slip` matches are missed with a chance of at most
        // `expected / (slip + 1)`. Otherwise the count lies at most `slip` above the one found.
        let slips = |range: &RangeInclusive<i64>| {
            let size = if *range.start() > 0 {
                *range.start()
            } else {
                (*range.end()).clamp(0, i64::MAX - 1) + 1
            };
            [0, size / 8, size / 2, size - 1]
        };
        let mut asked = Vec::new();
        for range in ranges {
            let start = if *range.start() > 0 { *range.start() } else { i64::MIN };
            let end = *range.end();
            for slip in slips(range) {
                asked.push(start..=if end == i64::MAX { end } else { end.saturating_sub(slip) });
                asked.push(start.saturating_sub(slip)..=end);
            }
        }
        let found = solver.total_within(&self.found, lengths, &asked)?;
        let bounds = |(range, found): (&RangeInclusive<i64>, &[Number])| {
            let mut lows = vec![Number::from(0)];
            let mut highs = vec![Number::from(1)];
            for (slip, pair) in slips(range).into_iter().zip(found.chunks(2)) {
                let risk = &expected * &Number::from(Weight::share(slip as usize + 1));
                lows.push(if *range.end() == i64::MAX {
                    pair[0].clone()
                } else {
                    &pair[0] - &risk
                });
                highs.push(if *range.start() <= 0 { pair[1].clone() } else { &pair[1] + &risk });
            }
            squeezed(&lows, &highs)
        };
        Ok(ranges.iter().zip(found.chunks(8)).map(bounds).collect())
    }
}
