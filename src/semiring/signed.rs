//! Floats with a sign, for the methods that subtract and carry their own bounds.

use super::exponents::times_two_to;
use super::limbs::Float;
use super::{BigFloats, Doubles, Embed, Limbs, Rounded, Semiring};
use crate::algebra::{Dyadic, Rounding, Weight};
use crate::error::Result;

/// Floats of either sign. With `u = 2^-accuracy`, a sum errs by at most `u (|a| + |b|)` and a
/// product by at most `u |a b|`, and by `2^-1073` more where the system underflows.
pub(crate) trait Real: Rounded + Copy + Send {
    fn neg(&self, a: &Self::Elem) -> Self::Elem;

    /// A finite double as it is.
    fn exactly(&self, value: f64) -> Self::Elem;

    /// A float within `u` of the value, relatively.
    fn nearest(&self, value: &Dyadic) -> Self::Elem;

    /// A double within `2^-52` of the value, relatively, unless it underflows or overflows.
    fn approximate(&self, a: &Self::Elem) -> f64;

    /// `a * 2^exponent`.
    fn scaled(&self, a: &Self::Elem, exponent: i64) -> Self::Elem;

    /// About `1 / a`, with no bound.
    fn reciprocal(&self, a: &Self::Elem) -> Self::Elem {
        let one = Dyadic::new(1, 0);
        let value = self.value(a).unwrap_or_default();
        self.nearest(&one.div(&value, self.accuracy() + 2, Rounding::Nearest).unwrap_or_default())
    }
}

impl Real for Doubles {
    fn neg(&self, a: &f64) -> f64 {
        -a
    }

    fn exactly(&self, value: f64) -> f64 {
        value
    }

    fn nearest(&self, value: &Dyadic) -> f64 {
        value.to_f64()
    }

    fn approximate(&self, a: &f64) -> f64 {
        *a
    }

    fn scaled(&self, a: &f64, exponent: i64) -> f64 {
        times_two_to(*a, exponent)
    }

    fn reciprocal(&self, a: &f64) -> f64 {
        1.0 / a
    }
}

/// For 53 bits or more.
impl Real for BigFloats {
    fn neg(&self, a: &Dyadic) -> Dyadic {
        -a
    }

    fn exactly(&self, value: f64) -> Dyadic {
        Dyadic::from_f64(value).unwrap_or_default()
    }

    fn nearest(&self, value: &Dyadic) -> Dyadic {
        value.round(self.accuracy(), Rounding::Nearest)
    }

    fn approximate(&self, a: &Dyadic) -> f64 {
        a.to_f64()
    }

    fn scaled(&self, a: &Dyadic, exponent: i64) -> Dyadic {
        a.scaled(exponent)
    }
}

/// Floats of some machine words with a sign, which is `true` for a negative number.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SignedLimbs<const N: usize>;

impl<const N: usize> Semiring for SignedLimbs<N> {
    type Elem = (bool, Float<N>);

    fn zero(&self) -> Self::Elem {
        (false, Limbs::<N>.zero())
    }

    fn one(&self) -> Self::Elem {
        (false, Limbs::<N>.one())
    }

    #[inline(always)]
    fn is_zero(&self, a: &Self::Elem) -> bool {
        Limbs::<N>.is_zero(&a.1)
    }

    #[inline(always)]
    fn add(&self, a: &Self::Elem, b: &Self::Elem) -> Self::Elem {
        if a.0 == b.0 {
            return (a.0, Limbs::<N>.add(&a.1, &b.1));
        }
        let (is_less, distance) = a.1.distance(&b.1);
        (a.0 != is_less, distance)
    }

    #[inline(always)]
    fn mul(&self, a: &Self::Elem, b: &Self::Elem) -> Self::Elem {
        (a.0 != b.0, Limbs::<N>.mul(&a.1, &b.1))
    }

    #[inline]
    fn add_product(&self, target: &mut Self::Elem, a: &Self::Elem, b: &Self::Elem) {
        let product = self.mul(a, b);
        *target = if self.is_zero(target) { product } else { self.add(target, &product) };
    }
}

impl<const N: usize> Embed for SignedLimbs<N> {
    fn embed(&self, weight: &Weight) -> Result<Self::Elem> {
        Ok((false, Limbs::<N>.embed(weight)?))
    }
}

impl<const N: usize> Rounded for SignedLimbs<N> {
    fn accuracy(&self) -> u32 {
        Limbs::<N>.accuracy()
    }

    fn value(&self, a: &Self::Elem) -> Option<Dyadic> {
        Limbs::<N>.value(&a.1).map(|size| if a.0 { -&size } else { size })
    }
}

impl<const N: usize> Real for SignedLimbs<N> {
    fn neg(&self, a: &Self::Elem) -> Self::Elem {
        (!a.0, a.1)
    }

    fn exactly(&self, value: f64) -> Self::Elem {
        self.nearest(&Dyadic::from_f64(value).unwrap_or_default())
    }

    fn nearest(&self, value: &Dyadic) -> Self::Elem {
        (value.is_negative(), Float::size_of(value))
    }

    fn approximate(&self, a: &Self::Elem) -> f64 {
        if a.0 { -a.1.approximate() } else { a.1.approximate() }
    }

    fn scaled(&self, a: &Self::Elem, exponent: i64) -> Self::Elem {
        (a.0, a.1.scaled(exponent))
    }
}
