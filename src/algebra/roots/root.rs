//! Real algebraic numbers in (0, 1).
//!
//! Bisection isolates them, with Descartes' rule of signs as its test. Secant steps on a grid that
//! gets finer with each success then double the known bits.

use std::cmp::Ordering;
use std::sync::Arc;

use num_bigint::{BigInt, Sign};
use num_traits::{One, Zero};

use super::dense::Dense;
use crate::algebra::{BigRational, Dyadic, Enclosure, rational};
use crate::error::Result;
use crate::quota::Quota;

/// The work of one operation on a machine word of a long integer.
const WORD: f64 = 30.0;

/// The only root of a squarefree polynomial strictly between `low / 2^shift` and
/// `(low + 1) / 2^shift`, or else the first of these itself.
#[derive(Clone, Debug)]
pub(crate) struct Root {
    polynomial: Arc<Dense>,
    low: BigInt,
    shift: u64,
    /// The polynomial's sign just below the root; none if the root is `low / 2^shift`.
    below: Sign,
}

/// The distinct roots in (0, 1), rising, of a polynomial that is not zero.
pub(super) fn isolate(polynomial: &Dense, quota: &Quota) -> Result<Vec<Root>> {
    let degree = polynomial.degree() as f64;
    let mut work = 0.0;
    let mut charge = |f: &Dense| {
        let words = 8.0 + (f.bits() as f64 + degree) / 64.0;
        work += degree * degree * words * WORD;
        quota.check_memory("isolating the roots", 8.0 * degree * words * 16.0)?;
        quota.check_work("isolating the roots", 10.0 * work)
    };
    charge(polynomial)?;
    if polynomial.variations() == 0 {
        return Ok(Vec::new());
    }
    let polynomial = Arc::new(polynomial.squarefree());
    let mut roots = Vec::new();
    let mut stack = vec![((*polynomial).clone(), BigInt::ZERO, 0)];
    while let Some((f, low, shift)) = stack.pop() {
        charge(&f)?;
        let root = |below| Root { polynomial: polynomial.clone(), low: low.clone(), shift, below };
        if low.bit(0) && f.0[0].is_zero() {
            roots.push(root(Sign::NoSign));
        }
        match f.variations() {
            0 => {}
            1 => roots.push(root(f.first_sign())),
            _ => {
                let left = f.halved();
                stack.push((left.clone().translated(), 2 * &low + 1, shift + 1));
                stack.push((left, 2 * low, shift + 1));
            }
        }
    }
    Ok(roots)
}

impl Root {
    /// An end of the unit interval.
    pub(super) fn end(value: u8) -> Self {
        let polynomial = Arc::new(Dense(vec![-BigInt::from(value), BigInt::one()]));
        Self { polynomial, low: value.into(), shift: 0, below: Sign::NoSign }
    }

    fn is_exact(&self) -> bool {
        self.below == Sign::NoSign
    }

    /// The bounds, times `2^shift`, for a shift that is at least the root's own.
    fn ends(&self, shift: u64) -> [BigInt; 2] {
        [0, u8::from(!self.is_exact())].map(|up| (&self.low + up) << (shift - self.shift))
    }

    fn bisect(&mut self) {
        if !self.is_exact() {
            (self.low, self.shift) = (2 * &self.low + 1, self.shift + 1);
            match self.polynomial.at(&self.low, self.shift).sign() {
                Sign::NoSign => self.below = Sign::NoSign,
                sign if sign != self.below => self.low -= 1,
                _ => {}
            }
        }
    }

    /// Gains `bits` bits at once, if the secant points at the right one of `2^bits` parts.
    fn leap(&mut self, bits: u64) -> bool {
        let f = &self.polynomial;
        let [a, b] = self.ends(self.shift).map(|x| f.at(&x, self.shift));
        if a.is_zero() || b.is_zero() {
            return false;
        }
        let spare = a.bits().max(b.bits()).saturating_sub(bits + 64);
        let a = a.magnitude() >> spare;
        let b = b.magnitude() >> spare;
        let low = (&self.low << bits) + BigInt::from((&a << bits) / (a + b + 1u8));
        let sign = |up: u8| f.at(&(&low + up), self.shift + bits).sign();
        let found = sign(0) == self.below && sign(1) == -self.below;
        if found {
            (self.low, self.shift) = (low, self.shift + bits);
        }
        found
    }

    /// Narrows the bounds to a relative width of `2^-bits`.
    pub(super) fn refine(&mut self, bits: u32, quota: &Quota) -> Result<()> {
        let degree = self.polynomial.degree() as f64;
        let words = f64::from(bits) / 64.0 + 1.0;
        let work = 8.0 * WORD * (degree * words).powi(2) / (words / 32.0).max(1.0).powf(0.4);
        (quota.check_work("refining a root", 10.0 * work))
            .map_err(|error| error.advise("ask for fewer digits"))?;
        let mut gain = 2;
        while !self.is_exact() && self.low.bits() <= u64::from(bits) {
            if self.leap(gain.min(u64::from(bits) + 1 - self.low.bits())) {
                gain *= 2;
            } else {
                gain = (gain / 2).max(2);
                self.bisect();
            }
        }
        Ok(())
    }

    pub(super) fn bounds(&self) -> Enclosure {
        let [low, high] = self.ends(self.shift).map(|x| Dyadic::new(x, -(self.shift as i64)));
        Enclosure::new(low, high)
    }

    /// The root as a fraction, if it is the simplest one within the present bounds.
    pub(super) fn fraction(&self) -> Option<BigRational> {
        let one = BigInt::one() << self.shift;
        if self.is_exact() {
            return Some(rational::reduced(self.low.clone(), one));
        }
        // The convergents of the middle, up to the first that lies within.
        let (mut a, mut b): (BigInt, BigInt) = (2 * &self.low + 1, 2 * &one);
        let mut last = [0, 1].map(BigInt::from);
        let mut next = [1, 0].map(BigInt::from);
        while !b.is_zero() && next[1].bits() <= self.shift / 2 {
            let whole = &a / &b;
            (b, a) = (&a - &whole * &b, b);
            (next, last) = ([0, 1].map(|i| &whole * &next[i] + &last[i]), next);
            let excess = (&next[0] << self.shift) - &self.low * &next[1];
            if excess.sign() == Sign::Plus && excess < next[1] {
                let [numerator, denominator] = next;
                let divides = (self.polynomial.0.last()? % &denominator).is_zero();
                let x = BigRational::new_raw(numerator, denominator);
                return (divides && self.polynomial.vanishes_at(&x)).then_some(x);
            }
        }
        None
    }

    /// The order of two roots, whose bounds it narrows until they are apart or prove equal.
    pub fn compare(&mut self, other: &mut Self) -> Ordering {
        let mut common = None;
        for round in 0.. {
            let shift = self.shift.max(other.shift);
            let [a, b] = self.ends(shift);
            let [c, d] = other.ends(shift);
            if b < c || d < a || (a == b && c == d) {
                return a.cmp(&c);
            }
            // A root of the common factor within both bounds is each of the two.
            if round >= 24 {
                let common = common.get_or_insert_with(|| self.polynomial.gcd(&other.polynomial));
                let sign = |x| common.at(x, shift).sign();
                if sign((&a).max(&c)) * sign((&b).min(&d)) == Sign::Minus {
                    break;
                }
            }
            self.bisect();
            other.bisect();
        }
        Ordering::Equal
    }

    /// The sign of `f` at some point between this root and a greater one.
    pub(super) fn sign_before(&mut self, next: &mut Self, f: &Dense) -> Sign {
        self.compare(next);
        let shift = self.shift.max(next.shift);
        let [_, high] = self.ends(shift);
        let [low, _] = next.ends(shift);
        f.at(&(high + low), shift + 1).sign()
    }
}
