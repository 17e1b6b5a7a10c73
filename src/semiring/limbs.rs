//! Non-negative floats of a few machine words, which truncate and never allocate.

use num_bigint::{BigInt, Sign};

use super::{Embed, Rounded, Semiring};
use crate::algebra::{Dyadic, Rounding, Weight};
use crate::error::{Error, Result};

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

impl<const N: usize> Semiring for Limbs<N> {
    type Elem = Float<N>;

    fn zero(&self) -> Float<N> {
        Float { mantissa: [0; N], exponent: i64::MIN / 2 }
    }

    fn one(&self) -> Float<N> {
        Float {
            mantissa: std::array::from_fn(|i| u64::from(i == N - 1) << 63),
            exponent: 1 - 64 * N as i64,
        }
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
        let mut aligned = small.mantissa;
        for _ in 0..distance / 64 {
            aligned = std::array::from_fn(|i| if i + 1 < N { aligned[i + 1] } else { 0 });
        }
        let (mut sum, mut carry) = ([0; N], false);
        for i in 0..N {
            let above = if i + 1 < N { aligned[i + 1] } else { 0 };
            let word = window(above, aligned[i], distance as u32);
            (sum[i], carry) = large.mantissa[i].carrying_add(word, carry);
        }
        let above = |i: usize| if i + 1 < N { sum[i + 1] } else { 1 };
        Float {
            mantissa: std::array::from_fn(|i| window(above(i), sum[i], carry.into())),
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
            let mut carry = 0;
            for j in 0..N {
                let (x, y) = (a.mantissa[i], b.mantissa[j]);
                (product[i + j], carry) = x.carrying_mul_add(y, product[i + j], carry);
            }
            product[i + N] = carry;
        }
        let short = !product[2 * N - 1] >> 63;
        let word = |i: usize| product[N + i] << short | (product[N + i - 1] >> 63 & short);
        Float {
            mantissa: std::array::from_fn(word),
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
        let exponent = value.magnitude() - 64 * N as i64;
        let words = value.scaled(-exponent).to_integer(Rounding::Down).to_u64_digits().1;
        Ok(words.try_into().map_or(self.zero(), |mantissa| Float { mantissa, exponent }))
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
