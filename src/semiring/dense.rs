//! Dense polynomials in one variable, modulo a prime.

use super::kernel::{Gather, vectorised};
use super::{Modular, Semiring};

/// Sums and products come in whole blocks of so many coefficients, for vector instructions.
const BLOCK: usize = 8;

/// Polynomials as their coefficients by rising power. The list may end in zeros.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DensePolynomials(pub Modular);

impl Semiring for DensePolynomials {
    type Elem = Vec<u64>;

    fn zero(&self) -> Vec<u64> {
        Vec::new()
    }

    fn one(&self) -> Vec<u64> {
        vec![self.0.one()]
    }

    fn is_zero(&self, a: &Vec<u64>) -> bool {
        a.iter().all(|&coefficient| coefficient == 0)
    }

    fn add(&self, a: &Vec<u64>, b: &Vec<u64>) -> Vec<u64> {
        let mut sum = a.clone();
        add_product(self.0, &mut sum, &[self.0.one()], b);
        sum
    }

    fn mul(&self, a: &Vec<u64>, b: &Vec<u64>) -> Vec<u64> {
        let mut product = Vec::new();
        add_product(self.0, &mut product, a, b);
        product
    }

    fn add_product(&self, target: &mut Vec<u64>, a: &Vec<u64>, b: &Vec<u64>) {
        add_product(self.0, target, a, b);
    }

    fn gather(&self, target: &mut [Vec<u64>], job: &Gather<'_, Vec<u64>>) {
        gather(self.0, target, job);
    }
}

vectorised! {
    fn gather(ring: Modular, target: &mut [Vec<u64>], job: &Gather<Vec<u64>>) {
        for row in 0..job.rows {
            let terms = &job.terms[row * job.degree..][..job.degree];
            for (column, cell) in target[row * job.stride..][..job.width].iter_mut().enumerate() {
                let factors = terms.iter().map(|term| job.slice(term, column, 1));
                cell.clear();
                extend(cell, factors.clone().map(|(a, b)| length(a, &b[0])).max().unwrap_or(0));
                for (weight, source) in factors {
                    accumulate(ring, cell, weight, &source[0]);
                }
                trim(cell);
            }
        }
    }
}

/// The coefficients of a product.
#[inline(always)]
fn length(a: &[u64], b: &[u64]) -> usize {
    if a.is_empty() || b.is_empty() { 0 } else { a.len() + b.len() - 1 }
}

/// Fills up with zeros to whole blocks that hold `length` coefficients.
#[inline(always)]
fn extend(polynomial: &mut Vec<u64>, length: usize) {
    let length = length.next_multiple_of(BLOCK).max(polynomial.len());
    if polynomial.capacity() < length {
        // Room for many more steps.
        polynomial.reserve_exact(length + length / 2 + 8 * BLOCK - polynomial.len());
    }
    polynomial.resize(length, 0);
}

/// Drops the blocks of zeros at the end.
#[inline(always)]
fn trim(polynomial: &mut Vec<u64>) {
    while polynomial.last_chunk::<BLOCK>().is_some_and(|last| *last == [0; BLOCK]) {
        polynomial.truncate(polynomial.len() - BLOCK);
    }
}

fn add_product(ring: Modular, target: &mut Vec<u64>, a: &[u64], b: &[u64]) {
    extend(target, length(a, b));
    accumulate(ring, target, a, b);
    trim(target);
}

/// Counting strings makes every coefficient of `weight` 0 or 1, so that nothing is multiplied.
#[inline(always)]
fn accumulate(ring: Modular, target: &mut [u64], weight: &[u64], source: &[u64]) {
    if source.is_empty() {
        return;
    }
    for (power, factor) in weight.iter().enumerate().filter(|term| *term.1 != 0) {
        let (mut cells, mut terms) = (&mut target[power..][..source.len()], source);
        if *factor == ring.one() {
            let (sums, blocks);
            ((sums, cells), (blocks, terms)) = (cells.as_chunks_mut(), terms.as_chunks::<BLOCK>());
            for (sum, block) in sums.iter_mut().zip(blocks) {
                let old: [u64; BLOCK] = *sum;
                *sum = std::array::from_fn(|lane| ring.add(&old[lane], &block[lane]));
                // Keeps the compiler from vectorising across blocks in place of lanes.
                std::hint::black_box(());
            }
        }
        cells.iter_mut().zip(terms).for_each(|(cell, term)| ring.add_product(cell, factor, term));
    }
}
