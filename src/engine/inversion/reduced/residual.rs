//! The residual `M V - V L`, bounded on the whole circle by the sum of the sizes of its terms.

use super::polynomial::{Polynomial, SLACK};
use super::table::Table;
use crate::parallel;
use crate::semiring::{Gather, Real, Term, two_to};

/// The cells of a residual that are summed at once.
const BLOCK: usize = 8;
/// The states of one thread's task.
const TASK: usize = 1024;

/// Bounds on a residual, each relative to the entry of `h = V(1) y` at its state.
#[derive(Clone, Copy, Default)]
pub(super) struct Residual {
    /// The largest of the part that was computed, and where it is.
    pub seen: f64,
    pub worst: usize,
    /// The largest that rounding and cutting can add.
    pub unseen: f64,
}

impl Residual {
    fn or(self, other: Self) -> Self {
        let larger = if other.seen > self.seen { other } else { self };
        Self { unseen: self.unseen.max(other.unseen), ..larger }
    }
}

/// A positive vector `y`, at most 1, near the leading eigenvector of `L(1)`.
pub(super) fn scales<S: Real>(s: S, step: &[Polynomial<S>], floor: f64) -> Vec<f64> {
    let d = step.len().isqrt();
    let mut power: Vec<_> = step.iter().map(|entry| entry.sum(s)).collect();
    // A loop at every direction keeps the eigenvectors, and lets a periodic matrix settle too.
    let lazy = power.iter().map(|entry| entry.abs()).sum::<f64>() / d as f64;
    (0..d).for_each(|i| power[i * d + i] += lazy);
    for _ in 0..if d == 1 { 0 } else { 60 } {
        let top = power.iter().fold(0.0, |top: f64, entry| top.max(entry.abs()));
        let term =
            |index: usize, k: usize| power[index / d * d + k] / top * power[k * d + index % d];
        power = (0..d * d).map(|index| (0..d).map(|k| term(index, k) / top).sum()).collect();
    }
    let sums: Vec<f64> = power.chunks(d).map(|row| row.iter().sum()).collect();
    let top = sums.iter().copied().fold(0.0, f64::max);
    sums.iter().map(|sum| (sum / top).max(floor).min(1.0)).collect()
}

/// An upper bound on the largest `(L(1) y)_j / y_j`.
pub(super) fn growth<S: Real>(s: S, step: &[Polynomial<S>], scales: &[f64]) -> f64 {
    let d = scales.len();
    let unit = two_to(-i64::from(s.accuracy()));
    let row = |(row, weight_of_row): (&[Polynomial<S>], &f64)| {
        let term = |(entry, scale): (&Polynomial<S>, &f64)| {
            let sum = entry.sum(s);
            let rounding = (d + 4) as f64 * f64::EPSILON * sum.abs();
            (sum + rounding + 1.01 * entry.terms.len() as f64 * unit * entry.size) * scale
        };
        row.iter().zip(scales).map(term).sum::<f64>() / weight_of_row
    };
    step.chunks(d).zip(scales).map(row).fold(0.0, f64::max)
}

/// The bounds at some states, and their multiply-adds.
pub(super) fn residual<S: Real>(
    table: &Table<S>,
    step: &[Polynomial<S>],
    scales: &[f64],
    states: &[usize],
) -> (Residual, f64) {
    let s = table.floats();
    let d = table.directions();
    let width = table.width as i64;
    let first = step.iter().map(|entry| entry.first).min().unwrap_or(0).min(0);
    let last = step.iter().map(|entry| entry.first + entry.terms.len() as i64).max().unwrap_or(0);
    // A state's polynomials of V, and then one of M V, lie side by side with zeros between them.
    let stride = table.width + BLOCK;
    let place = |slot: usize| (BLOCK + slot * stride) as i64;
    let mut weights = vec![s.neg(&s.one())];
    let mut blocks = vec![Vec::new(); d];
    for (target, blocks) in blocks.iter_mut().enumerate() {
        let mut shifted = vec![(0, d, 0)];
        for (direction, entry) in step.iter().skip(target).step_by(d).enumerate() {
            let numbered = (entry.first..).zip(weights.len()..).take(entry.terms.len());
            shifted.extend(numbered.map(|(shift, weight)| (weight, direction, shift)));
            weights.extend_from_slice(&entry.terms);
        }
        for cell in (first..width + (last - 1).max(0)).step_by(BLOCK) {
            let reaches =
                |term: &&(_, _, i64)| (1 - BLOCK as i64..width).contains(&(cell - term.2));
            let term = |&(weight, slot, shift): &(usize, usize, i64)| Term {
                weight: weight as u32,
                offset: (place(slot) + cell - shift) as i32,
            };
            blocks.push(shifted.iter().filter(reaches).map(term).collect::<Vec<_>>());
        }
    }
    let most_terms = blocks.iter().flatten().map(Vec::len).max().unwrap_or(0) as f64;
    let rounding = (most_terms + 2.0) * 1.01 * two_to(-i64::from(s.accuracy()));
    let mass = |row: &[S::Elem]| row.iter().map(|cell| s.approximate(cell).abs()).sum::<f64>();

    let measure = |states: &[usize]| {
        let mut source = vec![s.zero(); place(d + 1) as usize];
        let mut cells = [(); BLOCK].map(|()| s.zero());
        let mut masses = vec![0.0; d];
        let at = |&state: &usize| {
            for (direction, sum) in masses.iter_mut().enumerate() {
                let row = table.row(false, direction, state);
                source[place(direction) as usize..][..row.len()].clone_from_slice(row);
                *sum = mass(row);
            }
            let mut seen = 0.0;
            let mut unseen = 1e-280;
            let mut reached = 0.0;
            for (target, (blocks, scale)) in blocks.iter().zip(scales).enumerate() {
                let later = table.row(true, target, state);
                source[place(d) as usize..][..later.len()].clone_from_slice(later);
                for terms in blocks {
                    let weights = &weights[..];
                    let source = &source[..];
                    let degree = terms.len();
                    let [width, stride] = [BLOCK; 2];
                    let job =
                        Gather { weights, source, base: 0, terms, rows: 1, degree, width, stride };
                    s.gather(&mut cells, &job);
                    seen += scale * mass(&cells);
                }
                let sizes = step.iter().skip(target).step_by(d).map(|entry| entry.size);
                let products: f64 = sizes.zip(&masses).map(|(size, mass)| size * mass).sum();
                let later = mass(later);
                unseen += scale * (rounding * (products + later) + table.step_error() * later);
                reached += scale * masses[target];
            }
            match [seen, unseen].map(|bound| bound / reached * SLACK * SLACK) {
                [seen, unseen] if (seen + unseen).is_finite() => {
                    Residual { seen, worst: state, unseen }
                }
                _ => Residual { seen: f64::INFINITY, worst: state, unseen: 0.0 },
            }
        };
        states.iter().map(at).fold(Residual::default(), Residual::or)
    };
    let work = (states.len() * BLOCK * blocks.iter().flatten().map(Vec::len).sum::<usize>()) as f64;
    let found = parallel::map(work > 2e6, states.chunks(TASK).collect(), &measure);
    (found.into_iter().fold(Residual::default(), Residual::or), work)
}
