//! Long convolutions modulo a prime, by the number-theoretic transform.

use super::{Convolution, Modular, Semiring};

/// The work of a convolution by transforms, in modular multiply-adds, for `rows` rows on the left,
/// a square matrix of `size` rows on the right, and untruncated products of `length`.
pub(crate) fn transform_cost(rows: f64, size: f64, length: f64) -> f64 {
    let stages = length.log2().ceil();
    let transforms = (2.0 * rows + size) * size + 1.0;
    stages.exp2() * (1.5 * transforms * (stages + 2.0) + 3.0 * rows * size * size) + 2000.0
}

pub(super) fn pays(job: &Convolution<'_, u64>) -> bool {
    let rows = job.rows as f64;
    let size = job.inner as f64;
    let left = job.left_length as f64;
    let right = job.right_length as f64;
    let direct = rows * size * job.columns as f64 * left.min(job.length as f64) * right / 2.0;
    transform_cost(rows, size, left + right - 1.0) < direct
}

pub(super) fn convolve(ring: &Modular, job: &Convolution<'_, u64>) -> Vec<u64> {
    let size = (job.left_length + job.right_length - 1).next_power_of_two();
    let transform = Transform::new(*ring, size);
    let spectra = |matrix: &[u64], length: usize, columns: usize| -> Vec<Vec<u64>> {
        let rows = matrix.chunks(length * columns);
        let entries =
            rows.flat_map(|row| (0..columns).map(move |j| row[j..].iter().step_by(columns)));
        entries.map(|entry| transform.forward(entry.copied().collect())).collect()
    };
    let right = spectra(job.right, job.right_length, job.columns);
    let squaring = std::ptr::eq(job.left, job.right) && job.left_length == job.right_length;
    let left = (!squaring).then(|| spectra(job.left, job.left_length, job.inner));
    let left = left.as_ref().unwrap_or(&right);

    let mut product = vec![0; job.rows * job.length * job.columns];
    for (i, row) in product.chunks_mut(job.length * job.columns).enumerate() {
        for j in 0..job.columns {
            let mut sum = vec![0; size];
            for k in 0..job.inner {
                let pairs = left[i * job.inner + k].iter().zip(&right[k * job.columns + j]);
                for (cell, (a, b)) in sum.iter_mut().zip(pairs) {
                    ring.add_product(cell, a, b);
                }
            }
            for (cell, value) in row[j..].iter_mut().step_by(job.columns).zip(transform.back(sum)) {
                *cell = value;
            }
        }
    }
    product
}

/// Transforms of one size, which leave the spectrum in bit-reversed order.
struct Transform {
    ring: Modular,
    /// At `half + i`, the `i`-th power of a root of unity of order `2 * half`.
    roots: Vec<u64>,
    inverse_size: u64,
}

impl Transform {
    fn new(ring: Modular, size: usize) -> Self {
        let mut roots = vec![ring.one(); size];
        for half in (1..size.ilog2()).map(|stage| 1usize << stage) {
            let root = ring.pow(ring.root, (1 << 31) / half as u64);
            for i in half / 2..half {
                (roots[2 * i], roots[2 * i + 1]) = (roots[i], ring.mul(&roots[i], &root));
            }
        }
        let inverse_size = ring.inverse(ring.word(size as u64));
        Self { ring, roots, inverse_size }
    }

    #[inline(always)]
    fn stage(
        &self,
        values: &mut [u64],
        half: usize,
        butterfly: impl Fn(u64, u64, u64) -> (u64, u64),
    ) {
        for block in values.chunks_exact_mut(2 * half) {
            let (low, high) = block.split_at_mut(half);
            for ((a, b), root) in low.iter_mut().zip(high).zip(&self.roots[half..]) {
                (*a, *b) = butterfly(*a, *b, *root);
            }
        }
    }

    /// The spectrum of a sequence; empty for one of zeros.
    fn forward(&self, mut values: Vec<u64>) -> Vec<u64> {
        if values.iter().all(|&value| value == 0) {
            return Vec::new();
        }
        let ring = self.ring;
        values.resize(self.roots.len(), 0);
        for stage in (0..values.len().ilog2()).rev() {
            self.stage(&mut values, 1 << stage, |a, b, root| {
                (ring.add(&a, &b), ring.mul(&ring.sub(a, b), &root))
            });
        }
        values
    }

    /// Transforming with the same roots again gives the sequence mirrored, times its size.
    fn back(&self, mut values: Vec<u64>) -> impl Iterator<Item = u64> {
        let ring = self.ring;
        for stage in 0..values.len().ilog2() {
            self.stage(&mut values, 1 << stage, |a, b, root| {
                let turned = ring.mul(&b, &root);
                (ring.add(&a, &turned), ring.sub(a, turned))
            });
        }
        values[1..].reverse();
        values.into_iter().map(move |value| ring.mul(&value, &self.inverse_size))
    }
}
