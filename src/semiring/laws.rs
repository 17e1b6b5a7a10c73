//! The laws that the engine relies on, as checks for any [`Semiring`].
//!
//! ```
//! use paa::semiring::{Integers, laws};
//!
//! let samples = [-3, 2, 7].map(Into::into);
//! assert_eq!(laws::check(&Integers, &samples, |a, b| a == b), Ok(()));
//! ```

use std::fmt::Debug;

use super::{Convolution, Gather, Semiring, Term};

/// A law that does not hold, with the two sides that differ.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{law}: {left} is not {right}")]
#[non_exhaustive]
pub struct Violation {
    /// The name of the law.
    pub law: &'static str,
    /// The left side, as `Debug` writes it.
    pub left: String,
    /// The right side.
    pub right: String,
}

/// Checks the laws of a commutative semiring on all triples of `samples`, zero and one, and that
/// each kernel agrees with sums of products. `same` is equality, or nearness if the system rounds.
///
/// # Errors
/// The first law that fails.
pub fn check<S: Semiring<Elem: Debug>>(
    semiring: &S,
    samples: &[S::Elem],
    same: impl Fn(&S::Elem, &S::Elem) -> bool,
) -> Result<(), Violation> {
    let suite = Suite {
        s: semiring,
        samples: [samples, &[semiring.zero(), semiring.one()]].concat(),
        same: &same,
    };
    suite.algebra()?;
    for width in [1, 2, 3, 7, 8, 21, 64, 101] {
        [0, 1, 2, 3, 4, 19].into_iter().try_for_each(|degree| suite.gather(width, degree))?;
    }
    let shapes = [
        ([1, 1, 1], [1, 1, 1]),
        ([3, 5, 70], [1, 1, 1]),
        ([2, 3, 4], [1, 2, 5]),
        ([3, 2, 3], [4, 6, 7]),
        ([1, 1, 1], [40, 30, 69]),
    ];
    shapes.into_iter().try_for_each(|(sizes, lengths)| suite.convolve(sizes, lengths))
}

pub(super) struct Suite<'a, S: Semiring> {
    pub s: &'a S,
    pub samples: Vec<S::Elem>,
    pub same: &'a dyn Fn(&S::Elem, &S::Elem) -> bool,
}

impl<S: Semiring<Elem: Debug>> Suite<'_, S> {
    fn require(&self, law: &'static str, left: &S::Elem, right: &S::Elem) -> Result<(), Violation> {
        holds(law, (self.same)(left, right), left, right)
    }

    /// The samples in an irregular order.
    fn pool(&self, count: usize, seed: usize) -> Vec<S::Elem> {
        let pick = |i: usize| ((i + seed) as u32).wrapping_mul(0x9e37_79b9) as usize >> 16;
        (0..count).map(|i| self.samples[pick(i) % self.samples.len()].clone()).collect()
    }

    fn algebra(&self) -> Result<(), Violation> {
        let s = self.s;
        let zero = self.s.zero();
        for a in &self.samples {
            self.require("zero is neutral", &s.add(a, &zero), a)?;
            self.require("one is neutral", &s.mul(a, &s.one()), a)?;
            self.require("zero annihilates", &s.mul(a, &zero), &zero)?;
            holds("is_zero finds zero", s.is_zero(a) == (self.same)(a, &zero), a, &zero)?;
            for b in &self.samples {
                let sum = s.add(a, b);
                let product = s.mul(a, b);
                self.require("sums commute", &sum, &s.add(b, a))?;
                self.require("products commute", &product, &s.mul(b, a))?;
                for c in &self.samples {
                    self.require("sums associate", &s.add(&sum, c), &s.add(a, &s.add(b, c)))?;
                    self.require(
                        "products associate",
                        &s.mul(&product, c),
                        &s.mul(a, &s.mul(b, c)),
                    )?;
                    let spread = s.add(&s.mul(a, c), &s.mul(b, c));
                    self.require("products distribute", &s.mul(&sum, c), &spread)?;
                    let mut cells = [c.clone(), c.clone()];
                    s.add_product(&mut cells[0], a, b);
                    s.add_scaled(&mut cells[1..], a, std::slice::from_ref(b));
                    self.require("add_product", &cells[0], &s.add(c, &product))?;
                    self.require("add_scaled", &cells[1], &s.add(c, &product))?;
                }
            }
        }
        Ok(())
    }

    fn gather(&self, width: usize, degree: usize) -> Result<(), Violation> {
        let s = self.s;
        let rows = 3;
        let stride = width + 1;
        let term = |i: usize| Term { weight: (i * 3 % 7) as u32, offset: (i * 5 % 11) as i32 - 4 };
        let terms: Vec<_> = (0..rows * degree).map(term).collect();
        let weights = &self.pool(7, 1);
        let source = &self.pool(width + 11, 2);
        let job = Gather { weights, source, base: 4, terms: &terms, rows, degree, width, stride };
        let mut expected = self.pool(rows * stride, 3);
        let mut found = expected.clone();
        s.gather(&mut found, &job);
        for (row, column) in (0..rows).flat_map(|row| (0..width).map(move |c| (row, c))) {
            let products = job.terms(row).map(|(weight, slice)| s.mul(weight, &slice[column]));
            expected[row * stride + column] = products.fold(s.zero(), |sum, p| s.add(&sum, &p));
        }
        found.iter().zip(&expected).try_for_each(|(a, b)| self.require("gather", a, b))
    }

    pub fn convolve(&self, sizes: [usize; 3], lengths: [usize; 3]) -> Result<(), Violation> {
        let [rows, inner, columns] = sizes;
        let [left_length, right_length, length] = lengths;
        let s = self.s;
        let left = &self.pool(rows * left_length * inner, 4);
        let right = &self.pool(inner * right_length * columns, 5);
        let mut expected = vec![s.zero(); rows * length * columns];
        for (index, a) in left.iter().enumerate() {
            let i = index / inner / left_length;
            let u = index / inner % left_length;
            let k = index % inner;
            let cells = expected[i * length * columns..][..length * columns].iter_mut();
            let row = &right[k * right_length * columns..][..right_length * columns];
            for (cell, b) in cells.skip(u * columns).zip(row) {
                *cell = s.add(cell, &s.mul(a, b));
            }
        }
        let parallel = rows > 2;
        let found = s.convolve(&Convolution {
            left,
            right,
            rows,
            inner,
            columns,
            left_length,
            right_length,
            length,
            parallel,
            task: &Default::default(),
        });
        holds("convolve's size", found.len() == expected.len(), &found.len(), &expected.len())?;
        found.iter().zip(&expected).try_for_each(|(a, b)| self.require("convolve", a, b))
    }
}

fn holds<T: Debug>(law: &'static str, held: bool, left: &T, right: &T) -> Result<(), Violation> {
    if held {
        return Ok(());
    }
    let left = format!("{left:?}");
    let right = format!("{right:?}");
    Err(Violation { law, left, right })
}
