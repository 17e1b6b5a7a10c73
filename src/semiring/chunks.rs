//! Convolution of wide doubles at the speed of plain ones.
//!
//! Both sequences are tilted by the same power of two for each position, and cut into chunks whose
//! exponents lie close enough together. A product of two chunks then neither underflows nor
//! overflows in plain doubles. Scaling is exact, so only the order of the sums changes.

use std::ops::Range;

use super::{Convolution, Doubles, Semiring, Wide, WideDoubles};
use crate::parallel;

/// The most by which the exponents in a chunk differ.
const SPREAD: i64 = 960;
/// A sequence may have this many chunks, and one more for every so many positions.
const SHORTEST: usize = 8;

/// A matrix of sequences, stored by row, position and column.
struct Side<'a> {
    cells: &'a [Wide],
    length: usize,
    columns: usize,
}

/// Some positions of a [`Side`], each over `2^(exponent + tilt * position)`.
struct Chunk {
    positions: Range<usize>,
    exponent: i64,
    cells: Vec<f64>,
}

impl Side<'_> {
    /// For each position that is not all zero, its least and greatest exponent.
    fn exponents(&self) -> Vec<(usize, i64, i64)> {
        let mut ends: Vec<_> = (0..self.length).map(|at| (at, i64::MAX, i64::MIN)).collect();
        for row in self.cells.chunks(self.length * self.columns) {
            for (cells, end) in row.chunks(self.columns).zip(&mut ends) {
                for exponent in cells.iter().filter_map(|cell| cell.exponent()) {
                    (end.1, end.2) = (end.1.min(exponent), end.2.max(exponent));
                }
            }
        }
        ends.retain(|end| end.1 <= end.2);
        ends
    }

    fn chunks(&self, exponents: &[(usize, i64, i64)], tilt: i64) -> Option<Vec<Chunk>> {
        let mut spans = Vec::<(Range<usize>, i64, i64)>::new();
        for &(position, low, high) in exponents {
            let [low, high] = [low, high].map(|end| end - tilt * position as i64);
            match spans.last_mut() {
                Some(last) if high.max(last.2) - low.min(last.1) <= SPREAD => {
                    *last = (last.0.start..position + 1, low.min(last.1), high.max(last.2));
                }
                _ if high - low > SPREAD => return None,
                _ => spans.push((position..position + 1, low, high)),
            }
            if spans.len() > SHORTEST + self.length / SHORTEST {
                return None;
            }
        }
        let chunk = |(positions, low, high): (Range<usize>, i64, i64)| {
            let exponent = low + (high - low) / 2;
            let mut cells = Vec::new();
            for row in self.cells.chunks(self.length * self.columns) {
                for position in positions.clone() {
                    let at_position = row[position * self.columns..][..self.columns].iter();
                    cells.extend(
                        at_position.map(|cell| cell.over(exponent + tilt * position as i64)),
                    );
                }
            }
            Chunk { positions, exponent, cells }
        };
        Some(spans.into_iter().map(chunk).collect())
    }
}

/// `None` if the exponents are too scattered.
pub(super) fn convolve(job: &Convolution<'_, Wide>) -> Option<Vec<Wide>> {
    let left = Side { cells: job.left, length: job.left_length, columns: job.inner };
    let right = Side { cells: job.right, length: job.right_length, columns: job.columns };
    if job.left.is_empty() || job.right.is_empty() {
        return None;
    }
    let exponents = [left.exponents(), right.exponents()];
    let first = exponents[1].first()?;
    let last = exponents[1].last()?;
    let tilt = ((last.2 - first.2) as f64 / (last.0 - first.0).max(1) as f64).round();
    let tilt = tilt.clamp(-1e6, 1e6) as i64;
    let left = left.chunks(&exponents[0], tilt)?;
    let right = right.chunks(&exponents[1], tilt)?;

    let mut product = vec![WideDoubles.zero(); job.rows * job.length * job.columns];
    for a in left.iter().take_while(|_| job.task.check().is_ok()) {
        let reaches = |b: &&Chunk| a.positions.start + b.positions.start < job.length;
        let others: Vec<_> = right.iter().filter(reaches).collect();
        let apart = job.parallel && others.len() >= 4;
        let task = &job.task.part(1.0 / (left.len() * others.len()) as f64);
        let multiply = |b: &Chunk| {
            if task.check().is_err() {
                return (0..0, 0, Vec::new());
            }
            let left_length = a.positions.len();
            let right_length = b.positions.len();
            let first = a.positions.start + b.positions.start;
            let length = (left_length + right_length - 1).min(job.length - first);
            let left = &a.cells[..];
            let right = &b.cells[..];
            let parallel = job.parallel && !apart;
            let Convolution { rows, inner, columns, .. } = *job;
            let convolution = Convolution {
                left,
                right,
                rows,
                inner,
                columns,
                left_length,
                right_length,
                length,
                parallel,
                task,
            };
            (first..first + length, a.exponent + b.exponent, Doubles.convolve(&convolution))
        };
        for (positions, exponent, cells) in parallel::map(apart, others, &multiply) {
            let mut cells = cells.chunks(job.columns);
            for row in product.chunks_mut(job.length * job.columns) {
                for (position, cells) in positions.clone().zip(&mut cells) {
                    let exponent = exponent + tilt * position as i64;
                    for (sum, &cell) in row[position * job.columns..].iter_mut().zip(cells) {
                        *sum = WideDoubles.add(sum, &Wide::normalised(cell, exponent));
                    }
                }
            }
        }
    }
    Some(product)
}
