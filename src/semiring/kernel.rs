//! The arguments of the slice kernels, their plain bodies, and the blocking that fast ones share.

use super::Semiring;
use crate::monitor::Task;
use crate::parallel;

/// One weighted slice of a [`Gather`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Term {
    pub weight: u32,
    pub offset: i32,
}

/// Rows that are each the sum of equally many weighted slices.
///
/// Row `r` takes [`width`](Self::width) cells of the target, from `r * stride` on.
#[derive(Debug)]
pub struct Gather<'a, E> {
    pub(crate) weights: &'a [E],
    pub(crate) source: &'a [E],
    /// A term's slice starts at `base + offset` in `source`.
    pub(crate) base: usize,
    /// Each indexes `weights`, and has `width` cells within `source`. Memory safety rests on this.
    pub(crate) terms: &'a [Term],
    pub(crate) rows: usize,
    /// Terms in a row.
    pub(crate) degree: usize,
    pub(crate) width: usize,
    pub(crate) stride: usize,
}

impl<'a, E> Gather<'a, E> {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The cells in a row, and in each of its slices.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The distance between the starts of two rows in the target.
    pub fn stride(&self) -> usize {
        self.stride
    }

    /// The weights and slices whose sum is `row`; none past the last row.
    #[inline(always)]
    pub fn terms(&self, row: usize) -> impl Iterator<Item = (&'a E, &'a [E])> + Clone {
        let terms = self.terms.iter().skip(row.saturating_mul(self.degree));
        terms.take(self.degree).map(|term| self.slice(term, 0, self.width))
    }

    /// A term's weight, and `cells` cells of its slice from `column` on, which end within `width`.
    ///
    /// On narrow rows the bounds checks cost more than the arithmetic, so only builds with debug
    /// assertions, which include the tests, make them.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(super) fn slice(&self, term: &Term, column: usize, cells: usize) -> (&'a E, &'a [E]) {
        let weight = term.weight as usize;
        let start = (self.base + column).wrapping_add_signed(term.offset as isize);
        debug_assert!(
            weight < self.weights.len() && self.source.get(start..start + cells).is_some()
        );
        // SAFETY: only this crate builds a `Gather`, and it upholds what `terms` is documented to.
        unsafe {
            (self.weights.get_unchecked(weight), self.source.get_unchecked(start..start + cells))
        }
    }
}

/// The product of two matrices whose entries are sequences, cut to a length.
///
/// All three matrices are stored by row, then position in the sequence, then column. Entry
/// `(i, j)` of the product has at position `v` the sum of `left(i, k)[u] * right(k, j)[v - u]`.
#[derive(Debug)]
#[non_exhaustive]
pub struct Convolution<'a, E> {
    /// `rows * left_length * inner` elements.
    pub left: &'a [E],
    /// `inner * right_length * columns` elements.
    pub right: &'a [E],
    /// Rows of the left matrix and of the product.
    pub rows: usize,
    /// Columns of the left matrix, and rows of the right one.
    pub inner: usize,
    /// Columns of the right matrix and of the product.
    pub columns: usize,
    /// The length of the left sequences.
    pub left_length: usize,
    /// The length of the right sequences.
    pub right_length: usize,
    /// The length of the product's sequences.
    pub length: usize,
    /// Whether the work repays threads.
    pub parallel: bool,
    /// Its unit is this product. Once it is cancelled, the product may be left unfinished.
    pub(crate) task: &'a Task,
}

pub(super) fn gather<S: Semiring + ?Sized>(
    semiring: &S,
    target: &mut [S::Elem],
    job: &Gather<'_, S::Elem>,
) {
    for row in 0..job.rows {
        let cells = &mut target[row * job.stride..][..job.width];
        cells.fill(semiring.zero());
        for (weight, source) in job.terms(row) {
            semiring.add_scaled(cells, weight, source);
        }
    }
}

/// A row of the product is a sum of shifted rows of the right matrix, one for each non-zero
/// element on the left. It is gathered in pieces, each from the terms that reach it.
pub(super) fn convolve<S: Semiring + ?Sized>(
    semiring: &S,
    job: &Convolution<'_, S::Elem>,
) -> Vec<S::Elem> {
    const ROWS_PER_PANEL: usize = 32;
    // The fields are public, and the terms built from them are trusted.
    let size = |a: usize, b: usize, c: usize| {
        a.checked_mul(b)?.checked_mul(c).filter(|&n| n < i32::MAX as usize)
    };
    assert_eq!(size(job.rows, job.left_length, job.inner), Some(job.left.len()));
    assert_eq!(size(job.inner, job.right_length, job.columns), Some(job.right.len()));
    let row_cells = job.length * job.columns;
    let right_cells = job.right_length * job.columns;
    let shifted = job.left_length > 1 || row_cells > right_cells;
    let piece = match shifted {
        true => (row_cells / 6).next_power_of_two().clamp(4, 64),
        false => 64,
    };
    let padding = if shifted { piece } else { 0 };
    let mut padded = Vec::new();
    if shifted {
        padded.reserve_exact(job.right.len() + (job.inner + 1) * padding);
        padded.resize(padding, semiring.zero());
        for row in job.right.chunks(right_cells) {
            padded.extend_from_slice(row);
            padded.resize(padded.len() + padding, semiring.zero());
        }
    }

    // For each row, its terms by rising shift, and where those of each shift begin.
    let terms_of = |row: usize| {
        let mut terms = Vec::with_capacity((job.left_length * job.inner).min(1024));
        let mut starts = Vec::with_capacity(job.left_length + 1);
        starts.push(0);
        for shift in 0..job.left_length {
            let first = (row * job.left_length + shift) * job.inner;
            let present = (0..job.inner).filter(|k| !semiring.is_zero(&job.left[first + k]));
            terms.extend(present.map(|k| Term {
                weight: (first + k) as u32,
                offset: (k * (right_cells + padding)) as i32 - (shift * job.columns) as i32,
            }));
            starts.push(terms.len());
        }
        (terms, starts)
    };
    let rows: Vec<_> = (0..job.rows).map(terms_of).collect();

    let mut product = vec![semiring.zero(); job.rows * row_cells];
    // Neighbouring rows read the same part of the right matrix while it is in the cache.
    let mut pieces = Vec::with_capacity(job.rows * row_cells.div_ceil(piece));
    for (panel, cells) in product.chunks_mut(ROWS_PER_PANEL * row_cells).enumerate() {
        let mut rows: Vec<_> = cells.chunks_mut(row_cells).map(|r| r.chunks_mut(piece)).collect();
        for column in (0..row_cells).step_by(piece) {
            for (row, rest) in (panel * ROWS_PER_PANEL..).zip(&mut rows) {
                pieces.push((row, column, rest.next().unwrap_or_default()));
            }
        }
    }
    let task = job.task.part(1.0 / pieces.len() as f64);
    let fill = |(row, column, cells): (usize, usize, &mut [S::Elem])| {
        if task.advance(1.0).is_err() {
            return;
        }
        let (terms, starts) = &rows[row];
        let end = (column + cells.len()).div_ceil(job.columns).min(job.left_length);
        let first = (column / job.columns + 1).saturating_sub(job.right_length).min(end);
        let terms = &terms[starts[first]..starts[end]];
        let job = Gather {
            weights: job.left,
            source: if shifted { &padded } else { job.right },
            base: padding + column,
            terms,
            rows: 1,
            degree: terms.len(),
            width: cells.len(),
            stride: cells.len(),
        };
        semiring.gather(cells, &job);
    };
    parallel::map(job.parallel, pieces, &fill);
    product
}

/// A system that sums a block of neighbouring cells in registers.
pub(super) trait Blocked: Semiring<Elem: Copy> {
    /// The most cells in a block: a power of two up to 64.
    const BLOCK: usize;

    /// The sums of `terms` over `B` cells from `column` on.
    fn block<const B: usize>(
        &self,
        job: &Gather<'_, Self::Elem>,
        terms: &[Term],
        column: usize,
    ) -> [Self::Elem; B];
}

/// [`Semiring::gather`] by blocks. Inlined, so that it takes its caller's vector instructions.
#[inline(always)]
pub(super) fn gather_blocks<S: Blocked>(s: &S, target: &mut [S::Elem], job: &Gather<'_, S::Elem>) {
    #[inline(always)]
    fn columns<S: Blocked, const B: usize>(
        s: &S,
        target: &mut [S::Elem],
        job: &Gather<'_, S::Elem>,
        degree: usize,
        column: usize,
    ) {
        for row in 0..job.rows {
            let sums = s.block::<B>(job, &job.terms[row * degree..][..degree], column);
            target[row * job.stride + column..][..B].copy_from_slice(&sums);
        }
    }

    #[inline(always)]
    fn cells<S: Blocked, const D: usize>(s: &S, target: &mut [S::Elem], job: &Gather<'_, S::Elem>) {
        for (cell, terms) in target.iter_mut().zip(job.terms.as_chunks::<D>().0) {
            [*cell] = s.block(job, terms, 0);
        }
    }

    match (job.stride, job.width, job.degree) {
        (_, _, 0) => return gather(s, target, job),
        // A constant degree unrolls the loop over a row's terms.
        (1, 1, 1) => return cells::<S, 1>(s, target, job),
        (1, 1, 2) => return cells::<S, 2>(s, target, job),
        (1, 1, 3) => return cells::<S, 3>(s, target, job),
        (1, 1, 4) => return cells::<S, 4>(s, target, job),
        (_, 1, degree) => return columns::<S, 1>(s, target, job, degree, 0),
        _ => {}
    }
    let mut done = 0;
    while done < job.width {
        // The last block may reach back over finished cells, which get the same values again.
        let wanted = (job.width - done).next_power_of_two().min(S::BLOCK);
        let block = wanted.min(1 << job.width.ilog2());
        let column = done.min(job.width - block);
        match block {
            64 if S::BLOCK >= 64 => columns::<S, 64>(s, target, job, job.degree, column),
            32 if S::BLOCK >= 32 => columns::<S, 32>(s, target, job, job.degree, column),
            16 if S::BLOCK >= 16 => columns::<S, 16>(s, target, job, job.degree, column),
            8 if S::BLOCK >= 8 => columns::<S, 8>(s, target, job, job.degree, column),
            4 => columns::<S, 4>(s, target, job, job.degree, column),
            2 => columns::<S, 2>(s, target, job, job.degree, column),
            _ => columns::<S, 1>(s, target, job, job.degree, column),
        }
        done = column + block;
    }
}

/// Compiles a function once for each family of vector instructions, and picks one at run time.
macro_rules! vectorised {
    ($function:item) => {
        #[multiversion::multiversion(targets(
            "x86_64+avx512f+avx512bw+avx512dq+avx512vl+bmi2+fma",
            "x86_64+avx2+bmi2+fma"
        ))]
        $function
    };
}
pub(crate) use vectorised;
