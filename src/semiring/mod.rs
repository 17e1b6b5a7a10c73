//! The number systems that the engine runs over.
//!
//! A [`Semiring`] is a value that operates on plain elements. Implement it, and [`Embed`], to run
//! the engine over a system of your own with [`Paa::run`](crate::Paa::run); check it with [`laws`].

mod bigfloat;
mod chunks;
mod dense;
mod doubles;
mod exact;
mod exponents;
mod extremes;
mod kernel;
pub mod laws;
mod limbs;
mod modular;
#[cfg(feature = "mpfr")]
mod mpfr;
mod ntt;
mod pairs;
mod signed;
mod support;
#[cfg(test)]
mod tests;
mod wide;

use std::cmp::Ordering;

pub use bigfloat::{BigFloats, Intervals};
pub(crate) use dense::{Dense, DensePolynomials};
pub use doubles::Doubles;
pub use exact::{Integers, Polynomials, Rationals};
pub(crate) use exponents::{exponent_of, times_two_to, two_to};
pub(crate) use extremes::Extremes;
pub use kernel::{Convolution, Gather};
pub(crate) use kernel::{Term, vectorised};
pub(crate) use limbs::Limbs;
pub(crate) use modular::Modular;
#[cfg(feature = "mpfr")]
pub use mpfr::Mpfr;
pub(crate) use ntt::transform_cost;
pub(crate) use pairs::Pairs;
pub(crate) use signed::{Real, SignedLimbs};
pub(crate) use support::Support;
pub use wide::{Wide, WideDoubles};

use crate::algebra::{BigRational, Dyadic, Weight};
use crate::error::{Error, Result};

/// A commutative semiring: sums and products, with no subtraction.
///
/// Only the first five methods are required. The others are kernels whose default bodies define
/// their meaning; override one to make it faster. A floating-point kernel adds its terms in the
/// order given, so that results do not depend on vector width or threads.
pub trait Semiring: Sync {
    /// The elements.
    type Elem: Clone + Send + Sync;

    /// The neutral element of addition.
    fn zero(&self) -> Self::Elem;

    /// The neutral element of multiplication.
    fn one(&self) -> Self::Elem;

    /// Whether `a` is zero. The engine skips products with such elements.
    fn is_zero(&self, a: &Self::Elem) -> bool;

    /// The sum.
    fn add(&self, a: &Self::Elem, b: &Self::Elem) -> Self::Elem;

    /// The product.
    fn mul(&self, a: &Self::Elem, b: &Self::Elem) -> Self::Elem;

    /// `target += a * b`.
    #[inline]
    fn add_product(&self, target: &mut Self::Elem, a: &Self::Elem, b: &Self::Elem) {
        *target = self.add(target, &self.mul(a, b));
    }

    /// `target[i] += weight * source[i]`, as far as the shorter slice goes.
    #[inline]
    fn add_scaled(&self, target: &mut [Self::Elem], weight: &Self::Elem, source: &[Self::Elem]) {
        for (cell, term) in target.iter_mut().zip(source) {
            if !self.is_zero(term) {
                self.add_product(cell, weight, term);
            }
        }
    }

    /// Sets rows of `target` to weighted sums of slices: the inner loop of both methods.
    fn gather(&self, target: &mut [Self::Elem], job: &Gather<'_, Self::Elem>) {
        kernel::gather(self, target, job);
    }

    /// The truncated product of two matrices whose entries are sequences.
    fn convolve(&self, job: &Convolution<'_, Self::Elem>) -> Vec<Self::Elem> {
        kernel::convolve(self, job)
    }

    /// The elements, if they are those of [`WideDoubles`], for which push has a faster way.
    #[doc(hidden)]
    fn as_wide<'a>(&self, _: &'a mut [Self::Elem]) -> Option<&'a mut [Wide]> {
        None
    }
}

/// A semiring that exact weights map into.
pub trait Embed: Semiring {
    /// The element that stands for `weight`.
    ///
    /// # Errors
    /// If there is none, as for a parameter in a numeric system.
    fn embed(&self, weight: &Weight) -> Result<Self::Elem>;
}

/// A semiring with division.
pub trait Division: Semiring {
    /// The quotient, unless the divisor is or may be zero.
    fn div(&self, a: &Self::Elem, b: &Self::Elem) -> Option<Self::Elem>;
}

/// A semiring whose elements can be compared.
pub trait Order: Semiring {
    /// How `a` compares with `b`, if that is certain.
    fn compare(&self, a: &Self::Elem, b: &Self::Elem) -> Option<Ordering>;
}

/// A floating-point system, whose rounding errors on non-negative numbers have a relative bound.
pub(crate) trait Rounded: Embed {
    /// The `p` such that embedding, adding and multiplying err by at most `2^-p`, relatively.
    fn accuracy(&self) -> u32;

    /// The exact value of an element, unless it has overflowed.
    fn value(&self, a: &Self::Elem) -> Option<Dyadic>;
}

fn rational(weight: &Weight) -> Result<&BigRational> {
    weight.as_rational().ok_or_else(|| {
        Error::input(format!("{weight} has parameters, and this number system has none"))
    })
}
