//! The part of a measure on cells that matters, in plain doubles, with a bound on the rest.

use crate::semiring::{Semiring, Wide, WideDoubles, two_to, vectorised};

/// A term is dropped if it is below the largest by this power of two. That is about ten standard
/// deviations, and leaves thirty bits beyond the digits that are wanted.
pub(super) const DEPTH: i64 = 70;
/// What a bound on the dropped mass grows by at each step, to cover the roundings in its own sums.
/// They are far below it as long as a window has met fewer than [`MOST_ROUNDINGS`].
const SLACK: f64 = 1.0 + 1e-5;
pub(super) const MOST_ROUNDINGS: f64 = 1e10;
/// A value times 2 to the plus or minus this is far from the limits of plain doubles.
const PLAIN_RANGE: i64 = 800;

/// A measure, which is `2^exponent` times the sum of two parts: the `values`, but for their
/// roundings, and a rest of mass at most `lost` whose place is not known.
#[derive(Clone, Debug)]
pub(super) struct Window {
    /// The cell of the first value.
    pub first: i64,
    /// The largest lies in `[1, 2)`, and each is 0 or within [`DEPTH`] of it, so no product underflows.
    pub values: Vec<f64>,
    pub exponent: i64,
    pub lost: f64,
    /// The most roundings that a value has met.
    pub roundings: f64,
    /// The sum of the values.
    mass: f64,
}

vectorised! {
    fn convolve(sums: &mut [f64], sparse: &[f64], dense: &[f64]) {
        /// The sums that stay in the first cache while all terms are added to them.
        const BLOCK: usize = 2048;
        let terms = Vec::from_iter(sparse.iter().copied().enumerate().filter(|(_, factor)| *factor != 0.0));
        for (first, sums) in (0..).step_by(BLOCK).zip(sums.chunks_mut(BLOCK)) {
            for &(shift, factor) in &terms {
                let sums = sums.get_mut(shift.saturating_sub(first)..).unwrap_or_default();
                let dense = dense.get(usize::saturating_sub(first, shift)..).unwrap_or_default();
                for (sum, term) in sums.iter_mut().zip(dense) {
                    *sum += factor * term;
                }
            }
        }
    }
}

vectorised! {
    /// Scales some values, drops those below `floor` after that, and gives the sums of the kept and of
    /// the dropped ones. Each lane adds in a fixed order.
    fn rescale(values: &mut [f64], scale: f64, floor: f64) -> (f64, f64) {
        const LANES: usize = 16;
        let mut kept = [0.0; LANES];
        let mut dropped = [0.0; LANES];
        for chunk in values.chunks_mut(LANES) {
            for (lane, value) in chunk.iter_mut().enumerate() {
                let scaled = *value * scale;
                *value = if scaled < floor { 0.0 } else { scaled };
                kept[lane] += *value;
                dropped[lane] += scaled - *value;
            }
        }
        (kept.iter().sum(), dropped.iter().sum())
    }
}

impl Window {
    /// Of values that are 0 or far from underflow, and not all 0.
    pub fn new(first: i64, mut values: Vec<f64>, exponent: i64, lost: f64, roundings: f64) -> Self {
        // The bits of doubles that are not negative have the order of their values.
        let largest = f64::from_bits(values.iter().map(|value| value.to_bits()).max().unwrap_or(0));
        let shift = Wide::normalised(largest, 0).exponent().unwrap_or(0);
        let scale = two_to(-shift);
        let (mass, dropped) = rescale(&mut values, scale, two_to(-DEPTH));
        values.truncate(values.iter().rposition(|&value| value != 0.0).map_or(0, |last| last + 1));
        let leading = values.iter().position(|&value| value != 0.0).unwrap_or(0);
        values.drain(..leading);
        let lost = (lost * scale + dropped) * SLACK;
        Self {
            first: first + leading as i64,
            values,
            exponent: exponent + shift,
            lost,
            roundings,
            mass,
        }
    }

    /// Of some rising cells with their masses, which have met `roundings`.
    pub fn of_terms(terms: &[(u64, Wide)], roundings: f64) -> Self {
        let exponent = terms.iter().filter_map(|(_, term)| term.exponent()).max().unwrap_or(0);
        let is_kept = |(_, term): &&(u64, Wide)| term.exponent() >= Some(exponent - DEPTH);
        let kept = || terms.iter().filter(is_kept);
        let first = kept().next().map_or(0, |(cell, _)| *cell);
        let last = kept().next_back().map_or(0, |(cell, _)| *cell);
        let mut values = vec![0.0; (last - first) as usize + 1];
        kept().for_each(|(cell, term)| values[(cell - first) as usize] = term.over(exponent));
        let lost = (terms.len() - kept().count()) as f64 * two_to(-DEPTH);
        Self::new(first as i64, values, exponent, lost, roundings)
    }

    fn terms(&self) -> usize {
        self.values.iter().filter(|&&value| value != 0.0).count()
    }

    /// The measure of the sum of two independent values.
    pub fn times(&self, other: &Self) -> Self {
        let (sparse, dense) =
            if self.values.len() <= other.values.len() { (self, other) } else { (other, self) };
        let mut values = vec![0.0; sparse.values.len() + dense.values.len() - 1];
        convolve(&mut values, &sparse.values, &dense.values);
        let lost = self.lost * (other.mass + other.lost) + other.lost * self.mass;
        let roundings = self.roundings + other.roundings + sparse.terms() as f64;
        Self::new(self.first + other.first, values, self.exponent + other.exponent, lost, roundings)
    }

    /// The measure of the sum of `count` independent values, of which there is at least one.
    pub fn power(self, count: u64) -> Self {
        if count == 1 {
            return self;
        }
        let half = self.clone().power(count / 2);
        let even = half.times(&half);
        if count % 2 == 1 { even.times(&self) } else { even }
    }

    /// The mean and the variance of the cell, roughly.
    pub fn moments(&self) -> (f64, f64) {
        let weighed = |term: &dyn Fn(f64) -> f64| {
            (0..).zip(&self.values).map(|(cell, value)| value * term(f64::from(cell))).sum::<f64>()
                / self.mass
        };
        let mean = weighed(&|cell| cell);
        (self.first as f64 + mean, weighed(&|cell| (cell - mean).powi(2)))
    }

    /// The sum of the values from cell `low` to `high`, each times `factor` to the power of its distance
    /// from `low`.
    pub fn weighed_sum(&self, low: i64, high: i64, factor: Wide) -> Wide {
        let values = &self.values[(low - self.first) as usize..=(high - self.first) as usize];
        let reach = factor.exponent().map_or(i64::MAX, |exponent| exponent.abs() + 1);
        let plain = factor.over(0);
        if reach < PLAIN_RANGE && plain.log2().abs() * (values.len() as f64) < PLAIN_RANGE as f64 {
            return Wide::normalised(
                values.iter().rev().fold(0.0, |sum, value| sum * plain + value),
                0,
            );
        }
        let add = |sum: Wide, &value: &f64| {
            WideDoubles.add(&WideDoubles.mul(&sum, &factor), &Wide::normalised(value, 0))
        };
        values.iter().rev().fold(WideDoubles.zero(), add)
    }
}
