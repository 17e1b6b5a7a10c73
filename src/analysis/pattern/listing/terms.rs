//! Functions of `y = 1 + Δ z`, by their first terms in `z`.

use crate::engine::recurrent::Series;

/// The first `N − 1` terms, and then the majorant: a bound on the sum of the sizes of all terms.
#[derive(Clone, Copy, Debug)]
pub(super) struct Terms<const N: usize>([f64; N]);

impl<const N: usize> Terms<N> {
    const KEPT: usize = N - 1;
    pub const ZERO: Self = Self([0.0; N]);

    /// `1 + slope z`, for a slope that is not negative.
    pub fn line(slope: f64) -> Self {
        let mut line = Self::ZERO;
        line.0[..2].copy_from_slice(&[1.0, slope]);
        line.0[Self::KEPT] = 1.0 + slope;
        line
    }

    pub fn size(&self) -> f64 {
        self.0[Self::KEPT]
    }

    /// Raises the majorant by a share.
    pub fn widen(&mut self, share: f64) {
        self.0[Self::KEPT] *= 1.0 + share;
    }

    /// For a factor that is not negative.
    #[inline(always)]
    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        for (sum, term) in self.0.iter_mut().zip(other.0) {
            *sum += factor * term;
        }
    }

    /// For any factor.
    pub fn add_signed(&mut self, factor: f64, other: &Self) {
        let size = self.size() + factor.abs() * other.size();
        self.add_scaled(factor, other);
        self.0[Self::KEPT] = size;
    }

    #[inline(always)]
    pub fn times(&self, other: &Self) -> Self {
        Self(std::array::from_fn(|power| match power == Self::KEPT {
            true => self.size() * other.size(),
            false => (0..=power).map(|first| self.0[first] * other.0[power - first]).sum(),
        }))
    }

    /// For terms whose error is at most the share `error` of the majorant, of which `fresh` is the majorant's own.
    pub fn series(mut self, error: f64, fresh: f64) -> Series {
        self.widen(2.0 * fresh);
        Series {
            terms: self.0[..Self::KEPT].to_vec(),
            doubt: error * self.size(),
            size: self.size(),
        }
    }
}
