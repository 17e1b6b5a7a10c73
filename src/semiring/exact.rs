//! Integers, rationals and polynomials.
//!
//! These are the plain exact systems. [`Solver`](crate::Solver) reaches the same results faster,
//! by clearing denominators and working modulo primes.

use std::cmp::Ordering;

use num_traits::{One, Zero};

use super::{Division, Embed, Order, Semiring};
use crate::algebra::{BigInt, BigRational, Polynomial, Weight, rational};
use crate::error::{Error, Result};

/// Integers of any size.
#[derive(Clone, Copy, Debug, Default)]
pub struct Integers;

impl Semiring for Integers {
    type Elem = BigInt;

    fn zero(&self) -> BigInt {
        BigInt::ZERO
    }

    fn one(&self) -> BigInt {
        BigInt::one()
    }

    fn is_zero(&self, a: &BigInt) -> bool {
        a.is_zero()
    }

    fn add(&self, a: &BigInt, b: &BigInt) -> BigInt {
        a + b
    }

    fn mul(&self, a: &BigInt, b: &BigInt) -> BigInt {
        a * b
    }

    fn add_product(&self, target: &mut BigInt, a: &BigInt, b: &BigInt) {
        *target += a * b;
    }
}

impl Embed for Integers {
    fn embed(&self, weight: &Weight) -> Result<BigInt> {
        match super::rational(weight)? {
            value if value.is_integer() => Ok(value.numer().clone()),
            value => Err(Error::input(format!("{value} is not an integer"))),
        }
    }
}

impl Order for Integers {
    fn compare(&self, a: &BigInt, b: &BigInt) -> Option<Ordering> {
        Some(a.cmp(b))
    }
}

/// Fractions in lowest terms.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rationals;

impl Semiring for Rationals {
    type Elem = BigRational;

    fn zero(&self) -> BigRational {
        BigRational::zero()
    }

    fn one(&self) -> BigRational {
        BigRational::one()
    }

    fn is_zero(&self, a: &BigRational) -> bool {
        a.is_zero()
    }

    fn add(&self, a: &BigRational, b: &BigRational) -> BigRational {
        rational::add(a, b)
    }

    fn mul(&self, a: &BigRational, b: &BigRational) -> BigRational {
        rational::mul(a, b)
    }
}

impl Embed for Rationals {
    fn embed(&self, weight: &Weight) -> Result<BigRational> {
        super::rational(weight).cloned()
    }
}

impl Division for Rationals {
    fn div(&self, a: &BigRational, b: &BigRational) -> Option<BigRational> {
        (!b.is_zero()).then(|| rational::mul(a, &b.recip()))
    }
}

impl Order for Rationals {
    fn compare(&self, a: &BigRational, b: &BigRational) -> Option<Ordering> {
        Some(rational::compare(a, b))
    }
}

/// Polynomials in any named variables, with rational coefficients.
#[derive(Clone, Copy, Debug, Default)]
pub struct Polynomials;

impl Semiring for Polynomials {
    type Elem = Polynomial;

    fn zero(&self) -> Polynomial {
        Polynomial::default()
    }

    fn one(&self) -> Polynomial {
        1.into()
    }

    fn is_zero(&self, a: &Polynomial) -> bool {
        a.is_zero()
    }

    fn add(&self, a: &Polynomial, b: &Polynomial) -> Polynomial {
        a + b
    }

    fn mul(&self, a: &Polynomial, b: &Polynomial) -> Polynomial {
        a * b
    }
}

impl Embed for Polynomials {
    fn embed(&self, weight: &Weight) -> Result<Polynomial> {
        match weight.denominator().is_one() {
            true => Ok(weight.numerator()),
            false => Err(Error::input(format!("{weight} is not a polynomial"))),
        }
    }
}
