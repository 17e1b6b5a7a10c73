//! Non-negative floats of a few machine words, which truncate and never allocate.

use num_bigint::{BigInt, Sign};

use super::exponents::times_two_to;
use super::{Embed, Rounded, Semiring};
use crate::algebra::{Dyadic, Rounding, Weight};
use crate::error::{Error, Result};

/// Up to so many words, testing for zeros takes longer than multiplying by them.
const FEW_WORDS: usize = 3;

/// `mantissa * 2^exponent`. The words rise in significance; the top bit is set, unless all are 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Float<const N: usize> {
    mantissa: [u64; N],
    exponent: i64,
}

/// Floats of `64 * N` bits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limbs<const N: usize>;

/// The word that starts `shift` bits into `low`, for a shift below 64.
#[inline(always)]
fn window(high: u64, low: u64, shift: u32) -> u64 {
    ((u128::from(high) << 64 | u128::from(low)) >> (shift & 63)) as u64
}

/// As `array::from_fn`, which is not inlined for the longer floats.
#[inline(always)]
fn words_of<const N: usize>(word: impl Fn(usize) -> u64) -> [u64; N] {
    let mut words = [0; N];
    for (index, place) in words.iter_mut().enumerate() {
        *place = word(index);
    }
    words
}

impl<const N: usize> Float<N> {
    /// The absolute value of a number, truncated.
    pub(super) fn size_of(value: &Dyadic) -> Self {
        let exponent = value.magnitude() - 64 * N as i64;
        let inward = if value.is_negative() { Rounding::Up } else { Rounding::Down };
        let words = value.scaled(-exponent).to_integer(inward).to_u64_digits().1;
        words.try_into().map_or(Limbs.zero(), |mantissa| Self { mantissa, exponent })
    }

    pub(super) fn approximate(&self) -> f64 {
        times_two_to(self.mantissa[N - 1] as f64, self.exponent + 64 * (N as i64 - 1))
    }

    pub(super) fn scaled(self, exponent: i64) -> Self {
        match self.exponent.saturating_add(exponent) {
            exponent if Limbs.is_zero(&self) || exponent < i64::MIN / 4 => Limbs.zero(),
            exponent => Self { exponent, ..self },
        }
    }

    /// The mantissa moved right by fewer bits than it has.
    #[inline(always)]
    fn aligned(&self, distance: u64) -> [u64; N] {
        let mut words = self.mantissa;
        for _ in 0..distance / 64 {
            words = words_of(|i| if i + 1 < N { words[i + 1] } else { 0 });
        }
        let above = |i: usize| if i + 1 < N { words[i + 1] } else { 0 };
        words_of(|i| window(above(i), words[i], distance as u32))
    }

    /// Whether this is the smaller, and the distance to within the larger one's last place.
    pub(super) fn distance(&self, other: &Self) -> (bool, Self) {
        let words = || self.mantissa.iter().rev().cmp(other.mantissa.iter().rev());
        let is_less = self.exponent.cmp(&other.exponent).then_with(words).is_lt();
        let (large, small) = if is_less { (other, self) } else { (self, other) };
        let apart = large.exponent.abs_diff(small.exponent);
        if apart >= 64 * N as u64 {
            return (is_less, *large);
        }
        let mut words = small.aligned(apart);
        let mut borrow = false;
        let mut exponent = large.exponent;
        for (word, above) in words.iter_mut().zip(large.mantissa) {
            (*word, borrow) = above.borrowing_sub(*word, borrow);
        }
        if words.iter().all(|&word| word == 0) {
            return (is_less, Limbs.zero());
        }
        while words[N - 1] == 0 {
            words = words_of(|i| if i > 0 { words[i - 1] } else { 0 });
            exponent -= 64;
        }
        let zeros = words[N - 1].leading_zeros();
        let below = |i: usize| if i > 0 { words[i - 1].unbounded_shr(64 - zeros) } else { 0 };
        let mantissa = words_of(|i| words[i] << zeros | below(i));
        (is_less, Self { mantissa, exponent: exponent - i64::from(zeros) })
    }
}

impl<const N: usize> Semiring for Limbs<N> {
    type Elem = Float<N>;

    fn zero(&self) -> Float<N> {
        Float { mantissa: [0; N], exponent: i64::MIN / 2 }
    }

    fn one(&self) -> Float<N> {
        Float { mantissa: words_of(|i| u64::from(i == N - 1) << 63), exponent: 1 - 64 * N as i64 }
    }

    #[inline(always)]
    fn is_zero(&self, a: &Float<N>) -> bool {
        a.mantissa[N - 1] == 0
    }

    #[inline(always)]
    fn add(&self, a: &Float<N>, b: &Float<N>) -> Float<N> {
        let (large, small) = if a.exponent >= b.exponent { (a, b) } else { (b, a) };
        let distance = large.exponent.abs_diff(small.exponent);
        if distance >= 64 * N as u64 {
            return *large;
        }
        let mut sum = small.aligned(distance);
        let mut carry = false;
        for (word, other) in sum.iter_mut().zip(large.mantissa) {
            (*word, carry) = other.carrying_add(*word, carry);
        }
        let above = |i: usize| if i + 1 < N { sum[i + 1] } else { 1 };
        Float {
            mantissa: words_of(|i| window(above(i), sum[i], carry.into())),
            exponent: large.exponent + i64::from(carry),
        }
    }

    #[inline(always)]
    fn mul(&self, a: &Float<N>, b: &Float<N>) -> Float<N> {
        if self.is_zero(a) || self.is_zero(b) {
            return self.zero();
        }
        let mut halves = [[0u64; N]; 2];
        let product = halves.as_flattened_mut();
        for i in 0..N {
            // A weight such as 1/4 or 3/8 has only one word that is not zero.
            if N > FEW_WORDS && a.mantissa[i] == 0 {
                continue;
            }
            let mut carry = 0;
            for j in 0..N {
                let x = a.mantissa[i];
                let y = b.mantissa[j];
                (product[i + j], carry) = x.carrying_mul_add(y, product[i + j], carry);
            }
            product[i + N] = carry;
        }
        let short = !product[2 * N - 1] >> 63;
        let word = |i: usize| product[N + i] << short | (product[N + i - 1] >> 63 & short);
        Float {
            mantissa: words_of(word),
            exponent: a.exponent + b.exponent + 64 * N as i64 - short as i64,
        }
    }
}

impl<const N: usize> Embed for Limbs<N> {
    fn embed(&self, weight: &Weight) -> Result<Float<N>> {
        let value = Dyadic::from_rational(super::rational(weight)?, 64 * N as u32, Rounding::Down);
        if value.is_negative() {
            return Err(Error::input(format!("the weight {weight} is negative")));
        }
        Ok(Float::size_of(&value))
    }
}

impl<const N: usize> Rounded for Limbs<N> {
    /// Each operation cuts off less than one unit in the last place of its result.
    fn accuracy(&self) -> u32 {
        64 * N as u32 - 1
    }

    fn value(&self, a: &Float<N>) -> Option<Dyadic> {
        let bytes = a.mantissa.map(u64::to_le_bytes);
        Some(Dyadic::new(BigInt::from_bytes_le(Sign::Plus, bytes.as_flattened()), a.exponent))
    }
}
