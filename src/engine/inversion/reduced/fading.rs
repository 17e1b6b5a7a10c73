//! A bound on the generating function away from the real axis, from the paths that end in a few
//! likely states. Their totals differ, so their terms cancel in part, whichever state they come from.

use super::points::Points;
use super::polynomial::Polynomial;
use super::step::Step;
use crate::engine::inversion::WHAT;
use crate::engine::inversion::ball::{Balls, Roots};
use crate::error::Result;
use crate::quota::Quota;
use crate::semiring::{Doubles, Real};

/// The most states whose paths are followed, and about the most terms of their polynomials together.
const ENDS: usize = 12;
const TERMS: usize = 1500;

/// By how much the generating function is below that at the real point, as in proofs/reduction.md.
pub(super) struct Fading {
    /// The polynomials `m`, and a lower bound on the sum of all their terms.
    shared: Vec<Polynomial<Doubles>>,
    share: f64,
    /// The blocks of steps that fit into the runs.
    blocks: u64,
    roots: Roots<Doubles>,
}

impl Fading {
    /// For the roots of an `order`, from a reduction of the `step` near the real point.
    pub fn new<S: Real>(
        step: &Step<S>,
        real: &Points<S>,
        order: u64,
        quota: &Quota,
    ) -> Result<Self> {
        let h = &real.masses;
        let states = step.states;
        let block = (real.steps as usize / 4).max(3 * step.depth + 8);
        // The tilted chances of the edges, whose sums are at most 1.
        let chances = Vec::from_iter(step.edges.iter().map(|edge| {
            let weight = step.floats.approximate(&step.weights[edge.weight as usize]);
            h[edge.from as usize] / h[edge.to as usize] * (weight / real.long.growth)
        }));
        let edges = || step.edges.iter().zip(&chances);
        let mut likely = vec![1.0 / states as f64; states];
        let mut mean = 0.0;
        for _ in 0..block {
            let mut next = vec![0.0; states];
            for (edge, chance) in edges() {
                let flow = likely[edge.to as usize] * chance;
                next[edge.from as usize] += flow;
                mean += flow * f64::from(edge.action);
            }
            likely = next;
        }
        let mut ends: Vec<_> = (0..states).collect();
        ends.sort_by(|&a, &b| likely[b].total_cmp(&likely[a]));

        // Terms that are cut off only lower a lower bound.
        let width = ((2.0 * mean) as usize + 8 * step.shift).min(block * step.shift) + 1;
        quota.check_memory(WHAT, 16.0 * states as f64 * width as f64)?;
        let kept = 1.0 - (block * (step.largest_degree() + 16)) as f64 * f64::EPSILON;
        let mut shared = Vec::new();
        let mut work = 0.0;
        for &end in ends.iter().take((TERMS / width).clamp(2, ENDS)) {
            let mut table = vec![0.0; states * width];
            table[end * width] = 1.0;
            for _ in 0..block {
                work += (chances.len() * width) as f64;
                quota.check_work(WHAT, work)?;
                let mut next = vec![0.0; states * width];
                for (edge, chance) in edges() {
                    let row = &mut next[edge.to as usize * width..][..width];
                    let row = row.iter_mut().skip(edge.action as usize);
                    row.zip(&table[edge.from as usize * width..])
                        .for_each(|(a, b)| *a += chance * b);
                }
                table = next;
            }
            let least = |k: usize| table.iter().skip(k).step_by(width).copied().fold(1.0, f64::min);
            let terms = Vec::from_iter((0..width).map(|k| least(k) * kept - 1e-200));
            let floor = 1e-3 * terms.iter().copied().fold(0.0, f64::max);
            let first = terms.iter().position(|&term| term > floor).unwrap_or(width);
            let terms = terms[first..].iter().map(|&term| if term > floor { term } else { 0.0 });
            // A power of `w` changes no modulus, and this one keeps the derivatives small.
            shared.push(Polynomial::new(Doubles, first as i64 - mean as i64, terms.collect()));
        }
        let share = shared.iter().map(|polynomial| polynomial.sum(Doubles)).sum::<f64>()
            * (1.0 - (width + ENDS + 2) as f64 * f64::EPSILON);
        let blocks = real.long.runs.iter().map(|(steps, count)| steps / block as u64 * count).sum();
        Ok(Self { shared, share, blocks, roots: Roots::new(Doubles, order) })
    }

    /// An upper bound on the factor, where the moduli of the polynomials sum to at most `moduli`.
    pub fn factor(&self, moduli: f64) -> f64 {
        let balls = Balls::<_, 1>(Doubles);
        let each = 1.0 - self.share + moduli;
        let each = (each + ENDS as f64 * f64::EPSILON).min(1.0);
        balls.size(&balls.power(&balls.real(&each), self.blocks), 0)
    }

    /// The same for all roots within `reach` of one.
    pub fn over(&self, middle: u64, reach: u64) -> f64 {
        let roots = &self.roots;
        let angle = self.roots.angle(reach);
        let modulus = |polynomial: &Polynomial<_>| {
            roots.balls.size(&polynomial.moduli_over(roots, middle, angle), 0)
        };
        self.factor(self.shared.iter().map(modulus).sum())
    }
}
