//! Dense polynomials in one variable, modulo a prime.

use super::kernel::{Gather, vectorised};
use super::{Modular, Semiring};

/// The coefficients that are summed at once, in a vector register.
const BLOCK: usize = 8;

/// Coefficients by rising power, which may end in zeros. Unless there are none, a block of zeros
/// stands on each side, so that a shifted block can be read across their ends.
#[derive(Clone, Debug, Default)]
pub(crate) struct Dense(Vec<u64>);

impl Dense {
    pub fn new(coefficients: &[u64]) -> Self {
        Self([&[0; BLOCK], coefficients, &[0; BLOCK]].concat())
    }

    #[inline(always)]
    pub fn coefficients(&self) -> &[u64] {
        self.0.get(BLOCK..self.0.len().saturating_sub(BLOCK)).unwrap_or_default()
    }
}

/// A polynomial times `factor * x^power`.
struct Shifted<'a> {
    padded: &'a [u64],
    power: usize,
    factor: u64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct DensePolynomials {
    pub ring: Modular,
    /// The most coefficients that will be needed. No more room is set aside.
    pub longest: usize,
}

impl Semiring for DensePolynomials {
    type Elem = Dense;

    fn zero(&self) -> Dense {
        Dense::default()
    }

    fn one(&self) -> Dense {
        Dense::new(&[self.ring.one()])
    }

    fn is_zero(&self, a: &Dense) -> bool {
        a.coefficients().iter().all(|&coefficient| coefficient == 0)
    }

    fn add(&self, a: &Dense, b: &Dense) -> Dense {
        let (long, short) = if a.0.len() < b.0.len() { (b, a) } else { (a, b) };
        let mut sum = long.clone();
        sum.0.iter_mut().zip(&short.0).for_each(|(cell, term)| *cell = self.ring.add(cell, term));
        sum
    }

    fn mul(&self, a: &Dense, b: &Dense) -> Dense {
        let mut product = Dense::default();
        sum_products(*self, &mut product, [(a, b)].into_iter(), &mut Vec::new());
        product
    }

    fn gather(&self, target: &mut [Dense], job: &Gather<'_, Dense>) {
        gather(*self, target, job);
    }
}

vectorised! {
    fn gather(s: DensePolynomials, target: &mut [Dense], job: &Gather<Dense>) {
        let mut parts = Vec::with_capacity(job.degree);
        for row in 0..job.rows {
            let terms = &job.terms[row * job.degree..][..job.degree];
            for (column, cell) in target[row * job.stride..][..job.width].iter_mut().enumerate() {
                let slices = terms.iter().map(|term| job.slice(term, column, 1));
                sum_products(s, cell, slices.map(|(a, b)| (a, &b[0])), &mut parts);
            }
        }
    }
}

/// Sets `target` to a sum of products, block by block. `parts` is scratch space.
#[inline(always)]
fn sum_products<'a>(
    DensePolynomials { ring, longest }: DensePolynomials,
    Dense(target): &mut Dense,
    pairs: impl Iterator<Item = (&'a Dense, &'a Dense)>,
    parts: &mut Vec<Shifted<'a>>,
) {
    let (mut length, mut only_adds) = (0, true);
    parts.clear();
    for (weight, Dense(padded)) in pairs {
        for (power, &factor) in weight.coefficients().iter().enumerate() {
            if factor != 0 && !padded.is_empty() {
                parts.push(Shifted { padded, power, factor });
                length = length.max(power + padded.len());
                only_adds &= factor == ring.one();
            }
        }
    }
    if target.capacity() < length {
        // Room for many more steps.
        let room = (length + length / 2 + 8 * BLOCK).min(longest + 2 * BLOCK);
        target.reserve_exact(room.max(length) - target.len());
    }
    target.truncate(length);
    while target.len() < length {
        target.push(0);
    }
    let Some(end) = target.last_chunk_mut::<BLOCK>() else { return };
    *end = [0; BLOCK];
    for (index, block) in target[BLOCK..length - 1].as_chunks_mut().0.iter_mut().enumerate() {
        let mut sums = [0; BLOCK];
        for part in &*parts {
            let first = (BLOCK * (index + 1)).wrapping_sub(part.power);
            let Some(terms) = part.padded.get(first..).and_then(<[_]>::first_chunk::<BLOCK>) else {
                continue;
            };
            // Counting strings makes every factor 1, so that nothing is multiplied.
            if only_adds {
                sums = std::array::from_fn(|lane| ring.add(&sums[lane], &terms[lane]));
            } else {
                let mut spilled = sums;
                add_scaled(ring, &mut spilled, part.factor, terms);
                sums = spilled;
            }
        }
        *block = sums;
    }
}

/// Apart, so that its scalar products do not take the sums out of their vector register.
#[inline(never)]
fn add_scaled(ring: Modular, sums: &mut [u64; BLOCK], factor: u64, terms: &[u64; BLOCK]) {
    let scaled = if factor == ring.one() { *terms } else { terms.map(|t| ring.mul(&factor, &t)) };
    *sums = std::array::from_fn(|lane| ring.add(&sums[lane], &scaled[lane]));
}
