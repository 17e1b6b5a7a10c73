//! Complex matrices with a shared exponent and a running bound on their error.
//!
//! Sizes are in the norm of the largest row sum of moduli, which products respect.

use num_bigint::BigInt;

use super::ball::{Ball, Balls, SLACK, approximate, unit};
use crate::algebra::{Dyadic, Rounding};
use crate::semiring::vectorised;

/// Rows are padded to a multiple of this, for vector instructions.
const LANES: usize = 8;

/// The rows and inner size of a product, and the padded columns of both factors.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    rows: usize,
    inner: usize,
    left: usize,
    right: usize,
}

/// A way to hold real numbers of size at most 1.
pub(super) trait Digits: Copy + Sync {
    type Word: Copy + Default + PartialEq + Send;

    /// Errors are counted in units of 2 to the minus this.
    fn bits(self) -> u32;
    /// The words of a number.
    fn words(self) -> usize;
    /// Stores `value * 2^-bits`, with an error of at most 4 units.
    fn store(self, value: &BigInt, bits: u32, words: &mut [Self::Word]);
    fn value(self, words: &[Self::Word]) -> Dyadic;
    /// The value to within 2^-50 of itself or 2^-400.
    fn approximate(self, words: &[Self::Word]) -> f64;
    /// Multiplies numbers by `2^shift`, for a shift up to 60 that leaves them at most 1.
    fn scale(self, words: &mut [Self::Word], shift: u32);
    /// The real and imaginary parts of a product.
    fn product(
        self,
        a: &[Vec<Self::Word>; 2],
        b: &[Vec<Self::Word>; 2],
        shape: Shape,
    ) -> [Vec<Self::Word>; 2];
    /// The norm of the rounding errors of a product, given the most terms of an entry and the
    /// product of the factors' norms.
    fn rounding(self, shape: Shape, terms: usize, norms: f64) -> f64;
}

/// Hardware doubles.
#[derive(Clone, Copy)]
pub(super) struct Hardware;

vectorised! {
    fn product(a: &[Vec<f64>; 2], b: &[Vec<f64>; 2], shape: Shape) -> [Vec<f64>; 2] {
        let mut parts = [(); 2].map(|()| Vec::with_capacity(shape.rows * shape.right));
        for row in 0..shape.rows {
            let [a_re, a_im] = [&a[0][row * shape.left..][..shape.inner], &a[1][row * shape.left..][..shape.inner]];
            for column in (0..shape.right).step_by(LANES) {
                let (mut re, mut im) = ([0.0; LANES], [0.0; LANES]);
                for (k, (x, y)) in a_re.iter().zip(a_im).enumerate() {
                    let at = k * shape.right + column;
                    let (u, v) = (&b[0][at..][..LANES], &b[1][at..][..LANES]);
                    for lane in 0..LANES {
                        re[lane] += x * u[lane] - y * v[lane];
                        im[lane] += x * v[lane] + y * u[lane];
                    }
                }
                parts[0].extend_from_slice(&re);
                parts[1].extend_from_slice(&im);
            }
        }
        parts
    }
}

impl Digits for Hardware {
    type Word = f64;

    fn bits(self) -> u32 {
        53
    }

    fn words(self) -> usize {
        1
    }

    fn store(self, value: &BigInt, bits: u32, words: &mut [f64]) {
        // Two words are rounded and added; a number of at most 1 is then off by under 3 units.
        words[0] = approximate(value, bits);
    }

    fn value(self, words: &[f64]) -> Dyadic {
        Dyadic::from_f64(words[0]).unwrap_or_default()
    }

    #[inline]
    fn approximate(self, words: &[f64]) -> f64 {
        words[0]
    }

    fn scale(self, words: &mut [f64], shift: u32) {
        words.iter_mut().for_each(|word| *word *= (1u64 << shift) as f64);
    }

    fn product(self, a: &[Vec<f64>; 2], b: &[Vec<f64>; 2], shape: Shape) -> [Vec<f64>; 2] {
        product(a, b, shape)
    }

    /// A term meets a product, a difference and the additions, in each of two parts. The last
    /// summand covers underflow.
    fn rounding(self, _: Shape, terms: usize, norms: f64) -> f64 {
        1.415 * (terms as f64 + 1.0) * norms + 1e-200
    }
}

/// Fixed point in signed digits of 56 bits, the most significant first.
#[derive(Clone, Copy)]
pub(super) struct Fixed {
    digits: usize,
}

const DIGIT: u32 = 56;

impl Fixed {
    pub fn new(bits: u32) -> Self {
        Self { digits: (bits + 8).div_ceil(DIGIT) as usize }
    }

    /// Carries wide digits into `words`, so that each but the first is at most half a base in size.
    #[inline]
    fn carry(wide: &[i128], words: &mut [i64], mut carry: i128) {
        for (index, word) in words.iter_mut().enumerate().rev() {
            let sum = wide[index] + carry;
            carry = if index == 0 { 0 } else { (sum + (1 << (DIGIT - 1))) >> DIGIT };
            *word = (sum - (carry << DIGIT)) as i64;
        }
    }
}

impl Digits for Fixed {
    type Word = i64;

    fn bits(self) -> u32 {
        DIGIT * self.digits as u32
    }

    fn words(self) -> usize {
        self.digits
    }

    fn store(self, value: &BigInt, bits: u32, words: &mut [i64]) {
        let mut rest = value >> (bits - self.bits());
        let mut wide = vec![0; self.digits];
        for index in (0..self.digits).rev() {
            let above = if index == 0 { BigInt::ZERO } else { &rest >> DIGIT };
            wide[index] = i128::try_from(rest - (&above << DIGIT)).unwrap_or(0);
            rest = above;
        }
        Self::carry(&wide, words, 0);
    }

    fn value(self, words: &[i64]) -> Dyadic {
        Dyadic::new(
            words.iter().fold(BigInt::ZERO, |sum, word| (sum << DIGIT) + word),
            -i64::from(self.bits()),
        )
    }

    #[inline]
    fn approximate(self, words: &[i64]) -> f64 {
        words.iter().take(8).rev().fold(0.0, |sum, &word| (sum + word as f64) * unit(DIGIT))
    }

    fn scale(self, words: &mut [i64], shift: u32) {
        let mut wide = vec![0; self.digits];
        for number in words.chunks_mut(self.digits) {
            wide.iter_mut()
                .zip(&*number)
                .for_each(|(wide, &word)| *wide = i128::from(word) << shift);
            Self::carry(&wide, number, 0);
        }
    }

    /// Digits `p` and `q` of the factors land on digit `p + q + 1`. One digit past the last is kept
    /// for its carry. The sums fit 128 bits while `inner * digits` is below 2^14.
    fn product(self, a: &[Vec<i64>; 2], b: &[Vec<i64>; 2], shape: Shape) -> [Vec<i64>; 2] {
        let n = self.digits;
        // Planes of one digit, with the inner index running fastest.
        let planes = |part: &[i64], lines: usize, at: &dyn Fn(usize, usize) -> usize| -> Vec<i64> {
            let places = (0..lines).flat_map(|line| (0..n).map(move |digit| (line, digit)));
            places
                .flat_map(|(line, digit)| {
                    (0..shape.inner).map(move |k| part[at(line, k) * n + digit])
                })
                .collect()
        };
        let a = [&a[0], &a[1]].map(|part| planes(part, shape.rows, &|row, k| row * shape.left + k));
        let b = [&b[0], &b[1]]
            .map(|part| planes(part, shape.right, &|column, k| k * shape.right + column));
        let mut parts = [(); 2].map(|()| vec![0; shape.rows * shape.right * n]);
        let mut sums = [(); 2].map(|()| vec![0i128; n + 1]);
        for (row, column) in
            (0..shape.rows).flat_map(|row| (0..shape.right).map(move |column| (row, column)))
        {
            for level in 0..n {
                let (mut re, mut im) = (0, 0);
                for p in 0..=level {
                    let [x, y] =
                        [0, 1].map(|part| &a[part][(row * n + p) * shape.inner..][..shape.inner]);
                    let [u, v] = [0, 1].map(|part| {
                        &b[part][(column * n + level - p) * shape.inner..][..shape.inner]
                    });
                    for k in 0..shape.inner {
                        let [x, y, u, v] = [x[k], y[k], u[k], v[k]].map(i128::from);
                        (re, im) = (re + x * u - y * v, im + x * v + y * u);
                    }
                }
                (sums[0][level + 1], sums[1][level + 1]) = (re, im);
            }
            for (part, sum) in parts.iter_mut().zip(&sums) {
                Self::carry(
                    sum,
                    &mut part[(row * shape.right + column) * n..][..n],
                    sum[n] >> DIGIT,
                );
            }
        }
        parts
    }

    /// Each part of an entry drops under `digits` products of two digits, each a quarter unit or
    /// less, twice for each term; and one unit in its last carry.
    fn rounding(self, shape: Shape, terms: usize, _: f64) -> f64 {
        1.415 * shape.right as f64 * (0.51 * (terms * self.digits) as f64 + 1.0)
    }
}

/// The true matrix is `2^exponent` times one that is within `error` units of `parts`.
#[derive(Clone)]
pub(super) struct Matrix<D: Digits> {
    digits: D,
    parts: [Vec<D::Word>; 2],
    rows: usize,
    columns: usize,
    exponent: i64,
    error: f64,
    /// An upper bound on the norm of `parts`.
    norm: f64,
    /// The most entries of a row that are not zero.
    terms: usize,
}

impl<D: Digits> Matrix<D> {
    /// The matrix of `entries` times `2^exponent`, give or take `spread` times that. The norm of
    /// the entries is at most 1/2, and `balls` have more bits than `digits`.
    pub fn new(
        digits: D,
        balls: Balls,
        entries: &[Ball],
        columns: usize,
        exponent: i64,
        spread: f64,
    ) -> Self {
        let (rows, stride, words) =
            (entries.len() / columns, columns.next_multiple_of(LANES), digits.words());
        let mut parts = [(); 2].map(|()| vec![D::Word::default(); rows * stride * words]);
        let mut error = 0.0f64;
        for (row, entries) in entries.chunks(columns).enumerate() {
            let mut sum = 0.0;
            for (column, entry) in entries.iter().enumerate().filter(|entry| entry.1.error > 0.0) {
                for (part, value) in parts.iter_mut().zip([&entry.re, &entry.im]) {
                    digits.store(
                        value,
                        balls.bits,
                        &mut part[(row * stride + column) * words..][..words],
                    );
                }
                // Doubles err in proportion to the entry, and fixed point by a unit in each part.
                let stored =
                    if words == 1 && digits.bits() == 53 { 3.0 * balls.size(entry) } else { 1.5 };
                sum += stored + entry.error * unit(balls.bits - digits.bits());
            }
            error = error.max(sum);
        }
        let error = (error + spread / unit(digits.bits())) * (SLACK + columns as f64 * 1e-15);
        Self { digits, parts, rows, columns, exponent, error, norm: 0.0, terms: 0 }.normalised()
    }

    fn stride(&self) -> usize {
        self.columns.next_multiple_of(LANES)
    }

    /// Measures the norm, and scales up so that it and the error sum to about 1/4 to 1/2.
    fn normalised(mut self) -> Self {
        let (digits, words) = (self.digits, self.digits.words());
        let length = self.stride() * words;
        for (re, im) in self.parts[0].chunks(length).zip(self.parts[1].chunks(length)) {
            let (mut sum, mut terms) = (0.0, 0);
            for (re, im) in re.chunks_exact(words).zip(im.chunks_exact(words)).take(self.columns) {
                sum += (digits.approximate(re).powi(2) + digits.approximate(im).powi(2)).sqrt();
                terms += usize::from(re.iter().chain(im).any(|word| *word != D::Word::default()));
            }
            (self.norm, self.terms) = (self.norm.max(sum), self.terms.max(terms));
        }
        self.norm = self.norm * (SLACK + self.columns as f64 * 1e-15) + 1e-100;
        let size = self.norm + self.error * unit(digits.bits());
        let shift = (0.5 / size).log2().floor().clamp(-900.0, 60.0);
        if shift < 0.0 && self.norm < size / 2.0 {
            // The error has outgrown the entries, which are given up so that it can be scaled down.
            self.parts.iter_mut().for_each(|part| part.fill(D::Word::default()));
            (self.error, self.norm, self.terms) =
                (size * SLACK * 2f64.powi(digits.bits().min(1100) as i32), 0.0, 0);
        } else if shift < 1.0 {
            return self;
        } else {
            self.parts.iter_mut().for_each(|part| digits.scale(part, shift as u32));
        }
        let factor = 2f64.powi(shift as i32);
        Self {
            norm: self.norm * factor,
            error: self.error * factor,
            exponent: self.exponent.saturating_sub(shift as i64),
            ..self
        }
    }

    pub fn times(&self, right: &Self) -> Self {
        let digits = self.digits;
        let shape = Shape {
            rows: self.rows,
            inner: self.columns,
            left: self.stride(),
            right: right.stride(),
        };
        let carried =
            self.norm * right.error + self.error * (right.norm + right.error * unit(digits.bits()));
        let error = (carried + digits.rounding(shape, self.terms, self.norm * right.norm)) * SLACK;
        let parts = match self.terms == 0 || right.terms == 0 {
            true => [(); 2]
                .map(|()| vec![D::Word::default(); shape.rows * shape.right * digits.words()]),
            false => digits.product(&self.parts, &right.parts, shape),
        };
        let (rows, columns, exponent) =
            (self.rows, right.columns, self.exponent.saturating_add(right.exponent));
        Self { digits, parts, rows, columns, exponent, error, norm: 0.0, terms: 0 }.normalised()
    }

    /// A power of a square matrix, from the first on.
    pub fn power(&self, exponent: u64) -> Self {
        (0..exponent.ilog2()).rev().fold(self.clone(), |power, bit| {
            let square = power.times(&power);
            if exponent >> bit & 1 == 1 { square.times(self) } else { square }
        })
    }

    /// Whether the true norm is certainly at most `2^exponent`.
    pub fn is_below(&self, exponent: i64) -> bool {
        let size = (self.norm + self.error * unit(self.digits.bits())) * SLACK;
        size <= 2f64.powi(exponent.saturating_sub(self.exponent).clamp(-1100, 1000) as i32)
    }

    /// The only entry divided by `2^exponent`, if its bounds are of modest size.
    pub fn scalar(&self, balls: Balls, exponent: i64) -> Option<Ball> {
        if !self.is_below(exponent.saturating_add(200)) {
            return None;
        }
        let shift = self.exponent.saturating_sub(exponent);
        let [re, im] = [0, 1].map(|part| {
            let value = self.digits.value(&self.parts[part][..self.digits.words()]);
            value.scaled(shift.saturating_add(balls.bits.into())).to_integer(Rounding::Nearest)
        });
        let finer =
            shift.saturating_add((balls.bits - self.digits.bits()).into()).clamp(-900, 1100);
        Some(Ball { re, im, error: self.error * 2f64.powi(finer as i32) + 1.0 })
    }
}
