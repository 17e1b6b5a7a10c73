//! Polynomials in one variable with integer coefficients.

use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};

use crate::algebra::{BigRational, rational};

/// The coefficients from the constant on. The last is not zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Dense(pub Vec<BigInt>);

impl Dense {
    pub fn new(mut coefficients: Vec<BigInt>) -> Self {
        while coefficients.pop_if(|c| c.is_zero()).is_some() {}
        Self(coefficients)
    }

    pub fn degree(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    pub fn bits(&self) -> u64 {
        self.0.iter().map(BigInt::bits).max().unwrap_or(0)
    }

    /// The value at `x / 2^shift`, times `2^(shift * degree)`.
    pub fn at(&self, x: &BigInt, shift: u64) -> BigInt {
        (0..)
            .zip(self.0.iter().rev())
            .fold(BigInt::ZERO, |sum, (k, c)| sum * x + (c << (k * shift)))
    }

    pub fn vanishes_at(&self, x: &BigRational) -> bool {
        let mut sum = BigInt::ZERO;
        let mut power = BigInt::one();
        for coefficient in self.0.iter().rev() {
            sum = sum * x.numer() + coefficient * &power;
            power *= x.denom();
        }
        sum.is_zero()
    }

    /// The sign just above zero.
    pub fn first_sign(&self) -> Sign {
        self.0.iter().find(|c| !c.is_zero()).map_or(Sign::NoSign, BigInt::sign)
    }

    /// `f(x + 1)`.
    pub fn translated(mut self) -> Self {
        for first in 0..self.degree() {
            for k in (first..self.degree()).rev() {
                let (low, high) = self.0.split_at_mut(k + 1);
                low[k] += &high[0];
            }
        }
        self
    }

    /// `2^degree f(x / 2)`.
    pub fn halved(&self) -> Self {
        Self(self.0.iter().enumerate().map(|(k, c)| c << (self.degree() - k)).collect())
    }

    /// Descartes' bound on the roots in (0, 1). It has the parity of their number.
    pub fn variations(&self) -> usize {
        let mapped = Self(self.0.iter().rev().cloned().collect()).translated();
        let signs: Vec<_> = mapped.0.iter().filter(|c| !c.is_zero()).map(BigInt::sign).collect();
        signs.windows(2).filter(|pair| pair[0] != pair[1]).count()
    }

    fn primitive(self) -> Self {
        let mut content = BigInt::ZERO;
        for coefficient in &self.0 {
            content = rational::gcd(&content, coefficient);
            if content.is_one() {
                return self;
            }
        }
        Self(self.0.into_iter().map(|c| c / &content).collect())
    }

    /// The quotient, if it has integer coefficients and leaves nothing.
    fn divided(&self, divisor: &Self) -> Option<Self> {
        let (lead, tail) = divisor.0.split_last()?;
        let mut rest = self.0.clone();
        let mut quotient = Vec::new();
        while rest.len() > tail.len() {
            let (factor, left) = rest.pop()?.div_rem(lead);
            if !left.is_zero() {
                return None;
            }
            rest.iter_mut().rev().zip(tail.iter().rev()).for_each(|(c, d)| *c -= &factor * d);
            quotient.push(factor);
        }
        quotient.reverse();
        rest.iter().all(Zero::is_zero).then_some(Self(quotient))
    }

    /// A polynomial with the same roots in (0, 1), each of them simple, and none at 0 or 1. This
    /// one is not zero.
    pub fn squarefree(&self) -> Self {
        let mut f = Self(self.0.iter().skip_while(|c| c.is_zero()).cloned().collect());
        let one_minus_x = Self(vec![1.into(), (-1).into()]);
        while let Some(quotient) = f.divided(&one_minus_x) {
            f = quotient;
        }
        let f = f.primitive();
        if f.degree() == 0 {
            return f;
        }
        let derivative = Self((0u64..).zip(&f.0).skip(1).map(|(k, c)| c * k).collect());
        f.divided(&f.gcd(&derivative)).unwrap_or(f)
    }

    /// The primitive greatest common divisor of two that are not zero. It is put together from
    /// its images modulo primes, until the result divides both.
    pub fn gcd(&self, other: &Self) -> Self {
        let leads = [self, other].map(|f| &f.0[f.degree()]);
        let scale = rational::gcd(leads[0], leads[1]);
        let mut lifted = Vec::<BigInt>::new();
        let mut modulus = BigInt::one();
        let is_prime = |n: &u64| (3..=n.isqrt()).step_by(2).all(|d| !u64::is_multiple_of(*n, d));
        for prime in (3..1 << 28).rev().step_by(2).filter(is_prime) {
            let residue = |c: &BigInt| c.mod_floor(&prime.into()).to_u64().unwrap_or(0);
            if leads.iter().any(|lead| residue(lead) == 0) {
                continue;
            }
            let [a, b] = [self, other].map(|f| f.0.iter().map(residue).collect());
            let image = modular_gcd(a, b, prime);
            // An unlucky prime shows too high a degree.
            if image.len() == 1 {
                break;
            } else if lifted.is_empty() || image.len() < lifted.len() {
                (lifted, modulus) = (vec![BigInt::ZERO; image.len()], BigInt::one());
            } else if image.len() > lifted.len() {
                continue;
            }
            let factor = residue(&scale) * inverse(image[image.len() - 1], prime) % prime;
            let undo = inverse(residue(&modulus), prime);
            let mut settled = true;
            for (c, wanted) in lifted.iter_mut().zip(image) {
                let digit = (wanted * factor % prime + prime - residue(c)) * undo % prime;
                *c += &modulus * (digit as i64 - if digit > prime / 2 { prime as i64 } else { 0 });
                settled &= digit == 0;
            }
            modulus *= prime;
            if settled {
                let common = Self(lifted.clone()).primitive();
                if self.divided(&common).is_some() && other.divided(&common).is_some() {
                    return common;
                }
            }
        }
        Self(vec![BigInt::one()])
    }
}

fn inverse(value: u64, prime: u64) -> u64 {
    (value as i64).extended_gcd(&(prime as i64)).x.rem_euclid(prime as i64) as u64
}

fn modular_gcd(mut a: Vec<u64>, mut b: Vec<u64>, prime: u64) -> Vec<u64> {
    while let Some((&lead, tail)) = b.split_last() {
        let undo = inverse(lead, prime);
        while a.len() > tail.len() {
            let factor = prime - a.pop().unwrap_or(0) * undo % prime;
            for (c, d) in a.iter_mut().rev().zip(tail.iter().rev()) {
                *c = (*c + factor * d) % prime;
            }
        }
        while a.pop_if(|c| *c == 0).is_some() {}
        (a, b) = (b, a);
    }
    a
}
