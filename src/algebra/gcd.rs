//! Greatest common divisors of polynomials, by primitive remainder sequences, one variable at a
//! time (Knuth, TAOCP 2, 4.6.1). Quick when one operand is small, as denominators are.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed};

use super::{Polynomial, rational};

impl Polynomial {
    /// The rational that leaves coprime integer coefficients and a positive lowest term when it is
    /// divided out; 1 for zero.
    pub(crate) fn content(&self) -> BigRational {
        let Some((lowest, _)) = self.terms().next() else {
            return BigRational::one();
        };
        let mut common = BigInt::ZERO;
        for (coefficient, _) in self.terms() {
            if common.is_one() {
                break;
            }
            common = rational::gcd(&common, coefficient.numer());
        }
        BigRational::new_raw(common * lowest.numer().signum(), self.common_denominator())
    }

    pub(crate) fn primitive(&self) -> Self {
        self.scaled(&self.content().recip())
    }

    /// The primitive greatest common divisor.
    pub(crate) fn gcd(&self, other: &Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return (self + other).primitive();
        }
        let (large, small) =
            if self.term_count() >= other.term_count() { (self, other) } else { (other, self) };
        let shared = |name: &&String| large.variables().contains(name);
        let Some(main) = small.variables().iter().find(shared) else {
            return Self::from(1);
        };
        if large.divide_exactly(small).is_some() {
            return small.primitive();
        }
        let mut a = large.coefficients(main);
        let mut b = small.coefficients(main);
        let content = common_factor(a.iter(), remove_content(&mut b));
        while b.len() > 1 {
            let mut remainder = pseudo_remainder(a, &b);
            remove_content(&mut remainder);
            (a, b) = (b, remainder);
        }
        if !b.is_empty() {
            return content;
        }
        (&Self::of_coefficients(&a, main) * &content).primitive()
    }
}

fn common_factor<'a>(parts: impl Iterator<Item = &'a Polynomial>, start: Polynomial) -> Polynomial {
    parts.fold(start, |common, part| match common.is_one() {
        true => common,
        false => common.gcd(part),
    })
}

/// Divides the coefficients by all that they share, and returns the primitive part of that.
fn remove_content(coefficients: &mut [Polynomial]) -> Polynomial {
    let common = common_factor(coefficients.iter().rev(), Polynomial::default());
    let mut above = BigInt::ZERO;
    let mut below = BigInt::one();
    for content in coefficients.iter().filter(|c| !c.is_zero()).map(Polynomial::content) {
        above = rational::gcd(&above, content.numer());
        below = rational::lcm(&below, content.denom());
    }
    let divisor = common.scaled(&BigRational::new_raw(above, below));
    for coefficient in coefficients {
        *coefficient = coefficient.divide_exactly(&divisor).unwrap_or_default();
    }
    common
}

/// The remainder of `a` by `b`, times a power of `b`'s leading coefficient.
fn pseudo_remainder(mut a: Vec<Polynomial>, b: &[Polynomial]) -> Vec<Polynomial> {
    let Some((lead, tail)) = b.split_last() else {
        return a;
    };
    while a.len() >= b.len() {
        let top = a.pop().unwrap_or_default();
        let factor = top.divide_exactly(lead).unwrap_or_else(|| {
            a.iter_mut().for_each(|c| *c = &*c * lead);
            top
        });
        let shift = a.len() - tail.len();
        for (c, d) in a[shift..].iter_mut().zip(tail) {
            *c = &*c - &(&factor * d);
        }
        while a.pop_if(|c| c.is_zero()).is_some() {}
    }
    a
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::cases(100))]
        #[test]
        fn finds_the_shared_irreducible_factors(powers in prop::collection::vec((0u64..3, 0u64..2), 5)) {
            let factors = ["1-2*g", "p+g", "3*p*g-1", "p", "2+p^2"];
            let [mut a, mut b, mut common] = [6, -4, 1].map(Polynomial::from);
            for (text, (i, j)) in factors.iter().zip(powers) {
                let factor = text.parse::<crate::algebra::Weight>().unwrap().numerator();
                a = &a * &factor.pow(i);
                b = &b * &factor.pow(j);
                common = &common * &factor.pow(i.min(j));
            }
            prop_assert_eq!(a.gcd(&b), common.primitive());
        }
    }
}
