//! Complex matrices with a shared exponent and a running bound on their error.
//!
//! Sizes are in the norm of the largest row sum of moduli, which products respect.

use std::ops::Range;

use num_bigint::BigInt;

use crate::algebra::{Dyadic, Rounding};
use crate::engine::inversion::ball::{Balls, Complex};
use crate::semiring::{Real, two_to, vectorised};

/// What a bound that was computed in doubles is multiplied by, to cover their own rounding.
const SLACK: f64 = 1.0 + 1e-13;

/// An upper bound on `2^-bits` that is a normal double.
fn unit(bits: u32) -> f64 {
    two_to(-i64::from(bits.min(400)))
}

/// Rows are padded to a multiple of this, for vector instructions.
const LANES: usize = 8;

/// More than a modulus can lose to underflow or to digits that are left out.
const TINY: f64 = 1e-120;

/// The rows, inner size and columns of a product, and the padded columns of both factors.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    rows: usize,
    inner: usize,
    columns: usize,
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
    /// Stores a number, with an error of at most one unit.
    fn store(self, value: &Dyadic, words: &mut [Self::Word]);
    fn value(self, words: &[Self::Word]) -> Dyadic;
    /// Upper bounds, but for a relative 2^-48, on the moduli of complex numbers; 0 only for zero.
    fn moduli(self, re: &[Self::Word], im: &[Self::Word]) -> Vec<f64>;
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
        let mut parts = [(); 2].map(|()| vec![0.0; shape.rows * shape.right]);
        let blocks = shape.right / LANES;
        let [b_re, b_im] = [b[0].as_chunks::<LANES>().0, b[1].as_chunks::<LANES>().0];
        let [c_re, c_im] = parts.each_mut().map(|part| part.as_chunks_mut::<LANES>().0);
        for row in 0..shape.rows {
            let a_re = &a[0][row * shape.left..][..shape.inner];
            let a_im = &a[1][row * shape.left..][..shape.inner];
            for block in 0..blocks {
                let mut re = [0.0; LANES];
                let mut im = [0.0; LANES];
                for k in 0..shape.inner {
                    let x = a_re[k];
                    let y = a_im[k];
                    let u = b_re[k * blocks + block];
                    let v = b_im[k * blocks + block];
                    for lane in 0..LANES {
                        re[lane] += x * u[lane] - y * v[lane];
                        im[lane] += x * v[lane] + y * u[lane];
                    }
                    // Keeps the compiler from vectorising across terms in place of lanes.
                    std::hint::black_box(());
                }
                (c_re[row * blocks + block], c_im[row * blocks + block]) = (re, im);
            }
        }
        parts
    }
}

vectorised! {
    fn moduli(re: &[f64], im: &[f64]) -> Vec<f64> {
        let mut moduli = vec![0.0; re.len()];
        for ((modulus, x), y) in moduli.iter_mut().zip(re).zip(im) {
            *modulus = if *x == 0.0 && *y == 0.0 { 0.0 } else { (x * x + y * y).sqrt() + TINY };
        }
        moduli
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

    fn store(self, value: &Dyadic, words: &mut [f64]) {
        words[0] = value.to_f64();
    }

    fn value(self, words: &[f64]) -> Dyadic {
        Dyadic::from_f64(words[0]).unwrap_or_default()
    }

    fn moduli(self, re: &[f64], im: &[f64]) -> Vec<f64> {
        moduli(re, im)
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

    fn store(self, value: &Dyadic, words: &mut [i64]) {
        let mut rest = value.scaled(self.bits().into()).to_integer(Rounding::Nearest);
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

    fn moduli(self, re: &[i64], im: &[i64]) -> Vec<f64> {
        let value = |words: &[i64]| {
            words.iter().take(8).rev().fold(0.0, |sum, &word| (sum + word as f64) * unit(DIGIT))
        };
        let modulus = |(re, im): (&[i64], &[i64])| match re.iter().chain(im).all(|&word| word == 0)
        {
            true => 0.0,
            false => (value(re).powi(2) + value(im).powi(2)).sqrt() + TINY,
        };
        re.chunks(self.digits).zip(im.chunks(self.digits)).map(modulus).collect()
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
            let mut planes = vec![0; lines * n * shape.inner];
            for (line, planes) in planes.chunks_mut(n * shape.inner).enumerate() {
                for k in 0..shape.inner {
                    for (digit, word) in part[at(line, k) * n..][..n].iter().enumerate() {
                        planes[digit * shape.inner + k] = *word;
                    }
                }
            }
            planes
        };
        let a = [&a[0], &a[1]].map(|part| planes(part, shape.rows, &|row, k| row * shape.left + k));
        let b = [&b[0], &b[1]]
            .map(|part| planes(part, shape.columns, &|column, k| k * shape.right + column));
        let mut parts = [(); 2].map(|()| vec![0; shape.rows * shape.right * n]);
        let mut sums = [(); 2].map(|()| vec![0i128; n + 1]);
        for (row, column) in
            (0..shape.rows).flat_map(|row| (0..shape.columns).map(move |column| (row, column)))
        {
            for level in 0..n {
                let mut re = 0;
                let mut im = 0;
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

/// The bound `size * 2^exponent`.
#[derive(Clone, Copy)]
pub(super) struct Size {
    pub size: f64,
    pub exponent: i64,
}

/// The true matrix is `2^exponent` times one that is within `error` units of `parts`.
#[derive(Clone)]
pub(super) struct Matrix<D: Digits> {
    digits: D,
    /// Empty if all entries are zero.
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
    /// The matrix of `entries` times `2^exponent`. The norm of the entries is at most 1/2.
    pub fn new<S: Real>(
        digits: D,
        balls: Balls<S, 2>,
        entries: &[Option<Complex<S>>],
        columns: usize,
        exponent: i64,
    ) -> Self {
        let rows = entries.len() / columns;
        let stride = columns.next_multiple_of(LANES);
        let words = digits.words();
        let mut parts = [(); 2].map(|()| vec![D::Word::default(); rows * stride * words]);
        let mut error = 0.0f64;
        for (row, entries) in entries.chunks(columns).enumerate() {
            let mut sum = 0.0;
            for (column, entry) in entries.iter().enumerate() {
                let Some(entry) = entry else { continue };
                for (index, part) in parts.iter_mut().enumerate() {
                    let place = &mut part[(row * stride + column) * words..][..words];
                    digits.store(&balls.part(entry, index), place);
                }
                // Doubles err in proportion to the entry, and fixed point by a unit in each part.
                let stored =
                    if digits.bits() == 53 { 1.5 * balls.size(entry, 0) + TINY } else { 1.5 };
                sum += stored + balls.error(entry, -i64::from(digits.bits()));
            }
            error = error.max(sum);
        }
        let error = error * (SLACK + columns as f64 * 1e-15);
        Self { digits, parts, rows, columns, exponent, error, norm: 0.0, terms: 0 }.normalised()
    }

    fn stride(&self) -> usize {
        self.columns.next_multiple_of(LANES)
    }

    /// The norm, with its error, in units of `2^exponent`.
    fn size(&self) -> f64 {
        (self.norm + self.error * unit(self.digits.bits())) * SLACK
    }

    /// Measures the norm, and scales so that it and the error sum to about 1/4 to 1/2.
    fn normalised(mut self) -> Self {
        let digits = self.digits;
        for row in digits.moduli(&self.parts[0], &self.parts[1]).chunks(self.stride()) {
            let mut sums = [0.0; LANES];
            let mut terms = 0;
            for block in row.as_chunks::<LANES>().0 {
                (0..LANES).for_each(|lane| sums[lane] += block[lane]);
                terms += block.iter().filter(|&&modulus| modulus != 0.0).count();
            }
            (self.norm, self.terms) = (self.norm.max(sums.iter().sum()), self.terms.max(terms));
        }
        self.norm *= SLACK + self.columns as f64 * 1e-15;
        let shift = (1021 - (self.size().to_bits() >> 52 & 0x7ff) as i64).clamp(-900, 60);
        if shift < 0 && self.norm < self.size() / 2.0 {
            // The error has outgrown the entries, which are given up so that it can be scaled down.
            self = self.without_entries();
        } else if shift <= 0 {
            return self;
        } else {
            self.parts.iter_mut().for_each(|part| digits.scale(part, shift as u32));
        }
        let factor = two_to(shift);
        let exponent = self.exponent.saturating_sub(shift);
        Self { norm: self.norm * factor, error: self.error * factor, exponent, ..self }
    }

    /// Zero, with an error that covers this matrix. Products with it cost nothing.
    pub fn without_entries(self) -> Self {
        let error = self.size() * two_to(self.digits.bits().into());
        Self { parts: Default::default(), error, norm: 0.0, terms: 0, ..self }
    }

    /// This matrix with `amount * 2^exponent` more error.
    pub fn widened(&self, amount: f64, exponent: i64) -> Self {
        let finer =
            exponent.saturating_sub(self.exponent).saturating_add(self.digits.bits().into());
        let error = (self.error + amount * two_to(finer.max(-900))) * SLACK;
        Self { error, ..self.clone() }
    }

    /// Whether the norm is well below that of `other`, roughly.
    pub fn has_shrunk_from(&self, other: Size) -> bool {
        let shift = self.exponent.saturating_sub(other.exponent).clamp(-100, 100);
        self.size() * two_to(shift) < 0.4 * other.size
    }

    /// An upper bound on the norm.
    pub fn norm(&self) -> Size {
        Size { size: self.size(), exponent: self.exponent }
    }

    /// For a square matrix, its exponent, and in those units an upper bound on `(|A| + norm) v`.
    pub fn doubled_rates(&self, v: &[f64]) -> (i64, Vec<f64>) {
        let largest = v.iter().copied().fold(0.0, f64::max);
        let error = self.error * unit(self.digits.bits()) * largest;
        let moduli = self.digits.moduli(&self.parts[0], &self.parts[1]);
        let entry = |(row, weight_of_row): (usize, &f64)| {
            let product: f64 =
                moduli.iter().skip(row * self.stride()).zip(v).map(|(a, b)| a * b).sum();
            (product + error + self.size() * weight_of_row) * 1.000_001 + TINY * largest
        };
        (self.exponent, v.iter().enumerate().map(entry).collect())
    }

    /// An upper bound on the norm of some columns of the first rows.
    pub fn block_norm(&self, rows: usize, columns: Range<usize>) -> Size {
        let moduli = self.digits.moduli(&self.parts[0], &self.parts[1]);
        let sum = |row: &[f64]| row[columns.clone()].iter().sum();
        let norm = moduli.chunks(self.stride()).take(rows).map(sum).fold(0.0, f64::max);
        let size =
            norm * (SLACK + self.columns as f64 * 1e-15) + self.error * unit(self.digits.bits());
        Size { size: size * SLACK, exponent: self.exponent }
    }

    pub fn times(&self, right: &Self) -> Self {
        let digits = self.digits;
        let shape = Shape {
            rows: self.rows,
            inner: self.columns,
            columns: right.columns,
            left: self.stride(),
            right: right.stride(),
        };
        let carried =
            self.norm * right.error + self.error * (right.norm + right.error * unit(digits.bits()));
        let error = (carried + digits.rounding(shape, self.terms, self.norm * right.norm)) * SLACK;
        let parts = match self.terms == 0 || right.terms == 0 {
            true => Default::default(),
            false => digits.product(&self.parts, &right.parts, shape),
        };
        let rows = self.rows;
        let columns = right.columns;
        let exponent = self.exponent.saturating_add(right.exponent);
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
        self.size() <= two_to(exponent.saturating_sub(self.exponent).min(1000))
    }

    /// The only entry.
    pub fn scalar<S: Real>(&self, balls: Balls<S, 2>) -> Complex<S> {
        let parts = [0, 1].map(|part| {
            let words = self.parts[part].get(..self.digits.words());
            words.map(|words| self.digits.value(words)).unwrap_or_default().scaled(self.exponent)
        });
        let unit = self.exponent.saturating_sub(self.digits.bits().into());
        balls.add(&balls.near(&parts), &balls.around(self.error, unit))
    }
}
