//! Integers modulo 62-bit primes, in Montgomery form.

use std::sync::{Mutex, PoisonError};

use num_bigint::{BigInt, Sign};

use super::kernel::{self, Blocked, Convolution, Gather, Term, gather_blocks, vectorised};
use super::{Semiring, ntt};
use crate::algebra::BigRational;

/// The integers modulo a prime `c * 2^32 + 1` just below 2^62. An element is `x * 2^64 mod p`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Modular {
    prime: u64,
    one: u64,
    /// The element that stands for 2^64.
    radix: u64,
    /// An element of order 2^32.
    pub(super) root: u64,
}

impl Modular {
    /// Each of the first [`Self::MOST`] primes has more bits than this.
    pub const BITS: f64 = 61.9;
    /// The most primes in one run.
    pub const MOST: usize = 1 << 20;

    /// The `count` largest primes, falling.
    pub fn primes(count: usize) -> Vec<Self> {
        static FOUND: Mutex<Vec<Modular>> = Mutex::new(Vec::new());
        let mut found = FOUND.lock().unwrap_or_else(PoisonError::into_inner);
        let mut factor = found.last().map_or(1 << 30, |last| last.prime >> 32);
        while found.len() < count {
            factor -= 1;
            found.extend(Self::proved(factor << 32 | 1));
        }
        found[..count].to_vec()
    }

    /// Proth's theorem: the number is prime if some `a^((p-1)/2)` is -1. That `a` is no square, so
    /// its power `(p-1) / 2^32` has order 2^32.
    fn proved(prime: u64) -> Option<Self> {
        const SMALL: [u64; 14] = [3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47];
        if SMALL.iter().any(|&small| prime.is_multiple_of(small)) {
            return None;
        }
        let one = ((1u128 << 64) % u128::from(prime)) as u64;
        let radix = ((u128::from(one) << 64) % u128::from(prime)) as u64;
        let ring = Self { prime, one, radix, root: 0 };
        let roots = SMALL.iter().map(|&a| ring.pow(ring.word(a), prime >> 32));
        let (root, sign) = roots.map(|r| (r, ring.pow(r, 1 << 31))).find(|r| r.1 != one)?;
        (sign == prime - one).then_some(Self { root, ..ring })
    }

    pub fn prime(&self) -> u64 {
        self.prime
    }

    /// The element that stands for a machine word.
    pub fn word(&self, value: u64) -> u64 {
        self.mul(&value, &self.radix)
    }

    /// The element that stands for an integer.
    pub fn integer(&self, value: &BigInt) -> u64 {
        let horner = |sum, word| self.add(&self.mul(&sum, &self.radix), &self.word(word));
        let magnitude = value.iter_u64_digits().rev().fold(0, horner);
        if value.sign() == Sign::Minus { self.sub(0, magnitude) } else { magnitude }
    }

    /// A fraction whose denominator the prime does not divide.
    pub fn fraction(&self, value: &BigRational) -> u64 {
        self.mul(&self.integer(value.numer()), &self.inverse(self.integer(value.denom())))
    }

    /// The integer in `[0, p)` that an element stands for.
    pub fn residue(&self, a: u64) -> u64 {
        self.reduce(a.into())
    }

    #[inline(always)]
    pub fn sub(&self, a: u64, b: u64) -> u64 {
        let difference = a.wrapping_sub(b);
        difference.min(difference.wrapping_add(self.prime))
    }

    pub fn pow(&self, base: u64, exponent: u64) -> u64 {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(self.one, |power, bit| {
            let square = self.mul(&power, &power);
            if exponent >> bit & 1 == 1 { self.mul(&square, &base) } else { square }
        })
    }

    /// The sum of products of two slices, as far as the shorter goes.
    pub fn dot(&self, a: &[u64], b: &[u64]) -> u64 {
        // The upper word stays below `2p`, and eight products add less than `2p` to it.
        let lowered = |sum: u128, by: u64| sum.min(sum.wrapping_sub(u128::from(by) << 64));
        let add = |sum: u128, (a, b): (&[u64], &[u64])| {
            let products = a.iter().zip(b).map(|(&a, &b)| u128::from(a) * u128::from(b));
            lowered(sum + products.sum::<u128>(), 2 * self.prime)
        };
        self.reduce(lowered(a.chunks(8).zip(b.chunks(8)).fold(0, add), self.prime))
    }

    pub fn inverse(&self, a: u64) -> u64 {
        self.pow(a, self.prime - 2)
    }

    /// `value / 2^64 mod p`, for a value below `p * 2^64`.
    #[inline(always)]
    fn reduce(&self, value: u128) -> u64 {
        // (1 + c 2^32)(1 - c 2^32) = 1 mod 2^64, so 2 - p is the inverse of p.
        let quotient = (value as u64).wrapping_mul(2u64.wrapping_sub(self.prime));
        let multiple = (u128::from(quotient) * u128::from(self.prime)) >> 64;
        self.sub((value >> 64) as u64, multiple as u64)
    }
}

impl Semiring for Modular {
    type Elem = u64;

    fn zero(&self) -> u64 {
        0
    }

    fn one(&self) -> u64 {
        self.one
    }

    fn is_zero(&self, a: &u64) -> bool {
        *a == 0
    }

    #[inline(always)]
    fn add(&self, a: &u64, b: &u64) -> u64 {
        let sum = a + b;
        sum.min(sum.wrapping_sub(self.prime))
    }

    #[inline(always)]
    fn mul(&self, a: &u64, b: &u64) -> u64 {
        self.reduce(u128::from(*a) * u128::from(*b))
    }

    fn gather(&self, target: &mut [u64], job: &Gather<'_, u64>) {
        gather(*self, target, job);
    }

    fn convolve(&self, job: &Convolution<'_, u64>) -> Vec<u64> {
        match ntt::pays(job) {
            true => ntt::convolve(self, job),
            false => kernel::convolve(self, job),
        }
    }
}

vectorised! {
    fn gather(ring: Modular, target: &mut [u64], job: &Gather<u64>) {
        gather_blocks(&ring, target, job);
    }
}

impl Blocked for Modular {
    const BLOCK: usize = 4;

    /// Products pile up in 128 bits. Eight of them add less than `2p` to the upper word, which is
    /// then brought back below `2p`.
    #[inline(always)]
    fn block<const B: usize>(&self, job: &Gather<'_, u64>, terms: &[Term], at: usize) -> [u64; B] {
        let lowered = |sum: u128, by: u64| {
            let high = (sum >> 64) as u64;
            u128::from(high.min(high.wrapping_sub(by))) << 64 | u128::from(sum as u64)
        };
        let mut sums = [0u128; B];
        for eight in terms.chunks(8) {
            for term in eight {
                let (&weight, source) = job.slice(term, at, B);
                for i in 0..B {
                    sums[i] += u128::from(weight) * u128::from(source[i]);
                }
            }
            if terms.len() > 8 {
                sums = sums.map(|sum| lowered(sum, 2 * self.prime));
            }
        }
        sums.map(|sum| self.reduce(if terms.len() > 4 { lowered(sum, self.prime) } else { sum }))
    }
}
