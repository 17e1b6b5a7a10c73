//! The generating function at roots of unity on one circle, and over whole arcs of them.

use rustc_hash::FxHashMap;

use super::Tilts;
use super::matrix::{Digits, Fixed, Hardware, Matrix, Size};
use crate::algebra::Rounding::{Nearest, Up};
use crate::algebra::{Dyadic, Weight};
use crate::engine::inversion::ball::{Balls, Complex, Roots};
use crate::error::Result;
use crate::semiring::Real;

/// A matrix whose entries are sums of `coefficient * w^shift` for a `w` on the unit circle.
struct Family<S: Real> {
    /// The index of the entry, the shift, and the coefficient divided by `2^exponent`.
    terms: Vec<(usize, i64, Complex<S>)>,
    rows: usize,
    columns: usize,
    exponent: i64,
    /// For each row, a bound on the summed derivatives by the angle of `w`, in the same unit.
    slopes: Vec<f64>,
}

impl<S: Real> Family<S> {
    /// The coefficients are right to within a rounding.
    fn new(
        balls: Balls<S, 2>,
        [rows, columns]: [usize; 2],
        terms: Vec<(usize, i64, Dyadic)>,
    ) -> Self {
        let mut sums = vec![Dyadic::default(); rows];
        for (index, _, coefficient) in &terms {
            sums[index / columns] = sums[index / columns].add(coefficient, 32, Up);
        }
        let exponent = sums.iter().max().map_or(0, Dyadic::magnitude) + 1;
        let scale = |(index, shift, coefficient): (usize, i64, Dyadic)| {
            (index, shift, balls.near(&[coefficient.scaled(-exponent)]))
        };
        let (terms, mut slopes): (Vec<_>, _) =
            (terms.into_iter().map(scale).collect(), vec![0.0; rows]);
        for (index, shift, coefficient) in &terms {
            slopes[index / columns] += balls.size(coefficient, 0) * *shift as f64;
        }
        Self { terms, rows, columns, exponent, slopes }
    }

    /// The matrix at a root of unity.
    fn at<D: Digits>(&self, digits: D, roots: &Roots<S>, index: u64) -> Matrix<D> {
        let balls = roots.balls;
        let mut phases = FxHashMap::default();
        let mut entries = vec![None; self.rows * self.columns];
        for (place, shift, coefficient) in &self.terms {
            let phase = phases.entry(shift).or_insert_with(|| roots.power(index, *shift));
            let entry = entries[*place].get_or_insert_with(|| balls.zero());
            *entry = balls.add(entry, &balls.mul(coefficient, phase));
        }
        Matrix::new(digits, balls, &entries, self.columns, self.exponent)
    }
}

/// `G(r w)` as a start row, a step and a closing column, balanced so that the step's rows have
/// about equal sums.
pub(super) struct Circle<'a, S: Real> {
    tilts: &'a Tilts<'a>,
    roots: &'a Roots<S>,
    families: [Family<S>; 3],
    /// For each number of squarings, the norm of that power of the step at `w = 1`, and that of its
    /// derivative by the angle.
    levels: Vec<(Size, Size)>,
}

/// The largest of the bounds on some rows of a derivative.
fn slope(rows: &[f64], exponent: i64) -> Size {
    // What is not a number must not be lost in taking the largest.
    let size = if rows.iter().any(|row| row.is_nan()) {
        f64::INFINITY
    } else {
        rows.iter().copied().fold(0.0, f64::max)
    };
    Size { size: size * 1.001, exponent }
}

impl<'a, S: Real> Circle<'a, S> {
    pub fn new(tilts: &'a Tilts, roots: &'a Roots<S>, r: &Dyadic, size: &Dyadic) -> Result<Self> {
        // A coefficient meets under 2^34 roundings, nearly all in the power of the radius.
        let total = tilts.total;
        let balls = roots.balls;
        let bits = roots.balls.0.accuracy() + 40;
        let graph = &total.graph;
        let states = total.graph.states;
        let scales = tilts.scales(r, size)?;
        let float = |w: &Weight| {
            w.as_rational().map(|w| Dyadic::from_rational(w, bits, Nearest)).unwrap_or_default()
        };
        let over = |a: &Dyadic, state: u32| {
            a.div(&scales[state as usize], bits, Nearest).unwrap_or_default()
        };
        let times = |a: &Dyadic, b: &Dyadic| a.mul(b, bits, Nearest);
        let weights: Vec<_> = graph.weights.iter().map(float).collect();
        let start = graph
            .start
            .iter()
            .map(|(state, w)| (*state as usize, 0, times(&float(w), &scales[*state as usize])));
        let step = graph.edges.iter().map(|edge| {
            let tilted =
                times(&weights[edge.weight as usize], &r.pow(edge.action as u64, bits, Nearest));
            let balanced = over(&times(&tilted, &scales[edge.to as usize]), edge.from);
            (edge.from as usize * states + edge.to as usize, edge.action.into(), balanced)
        });
        let closing = total.groups.iter().zip(&total.closing).flat_map(|(group, &cells)| {
            let power = r.pow(cells as u64, bits, Nearest);
            group.iter().map(move |&state| (state as usize, cells, over(&power, state)))
        });
        let families = [
            Family::new(balls, [1, states], start.collect()),
            Family::new(balls, [states, states], step.collect()),
            Family::new(balls, [states, 1], closing.collect()),
        ];

        // The derivative of a square is A'A + AA', and no entry is larger anywhere than at w = 1.
        let step = &families[1];
        let mut power = step.at(Hardware, roots, 0);
        let mut rates = step.slopes.clone();
        let mut exponent = step.exponent;
        let mut levels = Vec::new();
        for _ in 0..=total.lengths[total.lengths.len() - 1].max(1).ilog2() {
            let level = (power.norm(), slope(&rates, exponent));
            let square = power.times(&power);
            let (scale, doubled) = power.doubled_rates(&rates);
            let top = Dyadic::from_f64(slope(&doubled, 0).size)
                .map_or(0, |size| size.magnitude().max(-500));
            rates = doubled.iter().map(|rate| rate * 2f64.powi(-top as i32)).collect();
            exponent += scale + top;
            levels.push(level);
            power = square;
        }
        Ok(Self { tilts, roots, families, levels })
    }

    /// Bounds the derivatives of the powers after a turn that undoes `rate` increments a step, which
    /// changes no modulus. They then grow like the deviation of the sum and not like its mean, so a
    /// long text needs far fewer arcs.
    pub fn centre(&mut self, digits: Fixed, rate: f64) {
        let step = &self.families[1];
        let balls = self.roots.balls;
        let states = step.rows;
        // With x = 2^-scale, the blocks are the first terms of the step at exp(x), turned.
        let scale =
            self.levels.len() as i64 / 2 + 2 + i64::from(self.tilts.total.spread().max(1).ilog2());
        let rate = Dyadic::from_f64(rate).unwrap_or_default();
        let mut entries = vec![None; 9 * states * states];
        for (place, shift, coefficient) in &step.terms {
            let excess = Dyadic::new(*shift, 0).add(&-&rate, balls.0.accuracy() + 2, Nearest);
            let excess = balls.near(&[excess.scaled(-scale)]);
            let first = balls.mul(coefficient, &excess);
            let second = balls.scaled(balls.mul(&first, &excess), -1);
            for (order, term) in [coefficient, &first, &second].into_iter().enumerate() {
                for block in 0..3 - order {
                    let row = block * states + place / states;
                    let column = (block + order) * states + place % states;
                    let entry =
                        entries[row * 3 * states + column].get_or_insert_with(|| balls.zero());
                    *entry = balls.add(entry, &balls.scaled(term.clone(), -1));
                }
            }
        }
        let mut power = Matrix::new(digits, balls, &entries, 3 * states, step.exponent + 1);
        for level in &mut self.levels {
            let mass = power.block_norm(states, 0..states);
            let squares = power.block_norm(states, 2 * states..3 * states);
            // The inequality of Cauchy and Schwarz bounds the mean distance from the centre.
            let size = (2.0 * mass.size * squares.size).sqrt() * 1.001;
            *level = (mass, Size { size, exponent: mass.exponent.saturating_add(scale) });
            power = power.times(&power);
        }
    }

    /// `G` at a root, as a matrix of one entry.
    pub fn at<D: Digits>(&self, digits: D, index: u64) -> Matrix<D> {
        let matrices = self.families.each_ref().map(|family| family.at(digits, self.roots, index));
        self.product(matrices, |_, _| None)
    }

    /// Bounds that cover `G` at the roots from `index - reach` to `index + reach`.
    pub fn over<D: Digits>(&self, digits: D, index: u64, reach: u64) -> Matrix<D> {
        let angle = self.roots.angle(reach);
        let widen =
            |matrix: &Matrix<D>, slope: Size| matrix.widened(slope.size * angle, slope.exponent);
        let [start, step, closing] =
            self.families.each_ref().map(|family| family.at(digits, self.roots, index));
        let closing = widen(&closing, slope(&self.families[2].slopes, self.families[2].exponent));
        // A power moves with the angle only by the increments that it expects, which are few. So the
        // squares stay those of the middle root until they have shrunk, and then only norms go on.
        let mut shrunk = false;
        self.product([start, step, closing], |level, power| {
            if shrunk {
                return None;
            }
            let wide = widen(power, self.levels[level].1);
            shrunk = wide.has_shrunk_from(self.levels[level].0);
            if shrunk {
                *power = wide.without_entries();
                return None;
            }
            Some(wide)
        })
    }

    /// Start times step to each length times closing, over all runs. `factor` sees each square, and
    /// may give another matrix for the rows to be multiplied by.
    fn product<D: Digits>(
        &self,
        [start, mut power, closing]: [Matrix<D>; 3],
        mut factor: impl FnMut(usize, &mut Matrix<D>) -> Option<Matrix<D>>,
    ) -> Matrix<D> {
        let total = self.tilts.total;
        let mut rows = vec![start; total.lengths.len()];
        // As in doubling, a few more products with the rows replace the last squares.
        let spared = (total.graph.states / (2 * rows.len())).max(1).ilog2() as usize;
        let squarings = (self.levels.len() - 1).saturating_sub(spared);
        for bit in 0..=squarings {
            let other = factor(bit, &mut power);
            for (row, length) in rows.iter_mut().zip(&total.lengths) {
                for _ in 0..if bit == squarings { length >> bit } else { length >> bit & 1 } {
                    *row = row.times(other.as_ref().unwrap_or(&power));
                }
            }
            if bit < squarings {
                power = power.times(&power);
            }
        }
        let mut factors =
            rows.iter().zip(&total.counts).map(|(row, &count)| row.times(&closing).power(count));
        let first = factors.next().unwrap_or(closing.clone());
        factors.fold(first, |product, factor| product.times(&factor))
    }
}
