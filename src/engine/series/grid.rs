//! Polynomials in several variables modulo a prime, as coefficients or as values on a grid.
//!
//! In both forms a polynomial is a block in which the last variable changes fastest.

use crate::parallel;
use crate::semiring::{Modular, Semiring};

/// The products that repay waking threads.
const SHARED: usize = 1 << 20;

pub(super) struct Grid {
    pub ring: Modular,
    axes: Vec<Vec<u64>>,
}

/// The place along each axis of an entry of a block.
pub(super) fn coordinates(mut index: usize, sizes: &[usize]) -> Vec<usize> {
    let mut places = vec![0; sizes.len()];
    for (place, size) in places.iter_mut().zip(sizes).rev() {
        (*place, index) = (index % size, index / size);
    }
    places
}

impl Grid {
    /// With so many distinct values for each variable, at which a formula is unlikely to degenerate.
    pub fn new(ring: Modular, sizes: &[usize]) -> Self {
        let mut random = oorandom::Rand64::new(ring.prime().into());
        let axis = |&size: &usize| {
            let first = random.rand_u64() >> 4;
            (first..first + size as u64).map(|value| ring.word(value)).collect()
        };
        Self { ring, axes: sizes.iter().map(axis).collect() }
    }

    fn sizes(&self) -> Vec<usize> {
        self.axes.iter().map(Vec::len).collect()
    }

    pub fn point(&self, index: usize) -> Vec<u64> {
        self.axes
            .iter()
            .zip(coordinates(index, &self.sizes()))
            .map(|(axis, place)| axis[place])
            .collect()
    }

    /// Applies a matrix along each axis of each block.
    fn transformed(&self, blocks: Vec<Vec<u64>>, matrices: &[Vec<Vec<u64>>]) -> Vec<Vec<u64>> {
        let size =
            blocks.len() * blocks.first().map_or(0, Vec::len) * self.sizes().iter().sum::<usize>();
        parallel::map(size > SHARED, blocks, &|mut block| {
            // The last axis is transformed and becomes the first, until each has had its turn.
            for matrix in matrices.iter().rev() {
                let lines = || block.chunks(matrix[0].len());
                block = matrix
                    .iter()
                    .flat_map(|row| lines().map(|line| self.ring.dot(row, line)))
                    .collect();
            }
            block
        })
    }

    /// The values of polynomials that have so many coefficients along each axis.
    pub fn evaluated(&self, blocks: Vec<Vec<u64>>, sizes: &[usize]) -> Vec<Vec<u64>> {
        let ring = &self.ring;
        let powers = |x: &u64, size| {
            std::iter::successors(Some(ring.one()), |power| Some(ring.mul(power, x)))
                .take(size)
                .collect()
        };
        let matrix = |(axis, &size): (&Vec<u64>, _)| axis.iter().map(|x| powers(x, size)).collect();
        self.transformed(blocks, &Vec::from_iter(self.axes.iter().zip(sizes).map(matrix)))
    }

    /// The coefficients of the polynomials that have these values, by Lagrange's formula.
    pub fn interpolated(&self, blocks: Vec<Vec<u64>>) -> Vec<Vec<u64>> {
        let ring = &self.ring;
        let matrix = |axis: &Vec<u64>| {
            // The product of all `x - point`, from its highest coefficient on.
            let mut whole = vec![ring.one()];
            for point in axis {
                whole.push(0);
                for k in (1..whole.len()).rev() {
                    whole[k] = ring.sub(whole[k], ring.mul(&whole[k - 1], point));
                }
            }
            let mut rows = vec![Vec::new(); axis.len()];
            for point in axis {
                let horner = |sum: &mut u64, coefficient: &u64| {
                    *sum = ring.add(&ring.mul(sum, point), coefficient);
                    Some(*sum)
                };
                let others: Vec<_> = whole[..axis.len()].iter().scan(0, horner).collect();
                let scale = ring.inverse(others.iter().scan(0, horner).last().unwrap_or(0));
                rows.iter_mut()
                    .zip(others.iter().rev())
                    .for_each(|(row, factor)| row.push(ring.mul(factor, &scale)));
            }
            rows
        };
        self.transformed(blocks, &Vec::from_iter(self.axes.iter().map(matrix)))
    }
}
