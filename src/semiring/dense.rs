//! Dense polynomials in one variable, modulo a prime.

use super::kernel::{Gather, vectorised};
use super::{Modular, Semiring};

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
            let cells = &mut target[row * job.stride..][..job.width];
            cells.iter_mut().for_each(Vec::clear);
            for (weight, source) in job.terms(row) {
                for (cell, term) in cells.iter_mut().zip(source) {
                    add_product(ring, cell, weight, term);
                }
            }
        }
    }
}

/// Counting strings makes every coefficient of `weight` 0 or 1, so that nothing is multiplied.
#[inline(always)]
fn add_product(ring: Modular, target: &mut Vec<u64>, weight: &[u64], source: &[u64]) {
    if source.is_empty() {
        return;
    }
    for (power, factor) in weight.iter().enumerate().filter(|term| *term.1 != 0) {
        if target.capacity() < power + source.len() {
            // Room for many more steps.
            target.reserve_exact((power + source.len()) * 3 / 2 + 32 - target.len());
        }
        if target.len() < power {
            target.resize(power, 0);
        }
        let (overlap, rest) = source.split_at(source.len().min(target.len() - power));
        let cells = target[power..].iter_mut().zip(overlap);
        if *factor == ring.one() {
            cells.for_each(|(cell, term)| *cell = ring.add(cell, term));
            target.extend_from_slice(rest);
        } else {
            cells.for_each(|(cell, term)| ring.add_product(cell, factor, term));
            target.extend(rest.iter().map(|term| ring.mul(factor, term)));
        }
    }
}
