//! Tables with a row of sums for each state, and the weight that a row has in and out of windows.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use super::Parts;
use crate::engine::Edge;
use crate::semiring::{Gather, Semiring, Term};

/// The most roundings that [`sum`] puts on a term.
pub(super) const SUM_ROUNDINGS: f64 = 80.0;
/// Running sums restart after this many terms, which keeps their roundings few.
const RUN: usize = 128;

/// The sum of a slice.
#[inline]
pub(super) fn sum<S: Semiring>(s: &S, cells: &[S::Elem]) -> S::Elem {
    match cells {
        [] => s.zero(),
        [first, rest @ ..] if rest.len() < 16 => {
            rest.iter().fold(first.clone(), |sum, cell| s.add(&sum, cell))
        }
        _ => long_sum(s, cells),
    }
}

/// By halves, and in the end by eight sums side by side.
fn long_sum<S: Semiring>(s: &S, cells: &[S::Elem]) -> S::Elem {
    if cells.len() > 256 {
        let (left, right) = cells.split_at(cells.len() / 2);
        return s.add(&long_sum(s, left), &long_sum(s, right));
    }
    let (chunks, rest) = cells.as_chunks::<8>();
    let mut lanes = chunks[0].clone();
    for chunk in &chunks[1..] {
        lanes.iter_mut().zip(chunk).for_each(|(lane, cell)| *lane = s.add(lane, cell));
    }
    s.add(&sum(s, &lanes), &sum(s, rest))
}

/// Where rows lie in a table. Each has `shift` zeros on both sides, so that no move needs a test.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub width: usize,
    /// The longest move. Any longer one leaves the row just as surely.
    pub shift: usize,
}

impl Layout {
    pub fn new(parts: &Parts, width: usize) -> Self {
        Self { width, shift: parts.actions().1.min(width) }
    }

    pub fn stride(self) -> usize {
        self.width.saturating_add(self.shift)
    }

    pub fn table<S: Semiring>(self, s: &S, rows: usize) -> Vec<S::Elem> {
        vec![s.zero(); rows * self.stride() + self.shift]
    }

    pub fn row(self, row: usize) -> Range<usize> {
        let start = self.shift + row * self.stride();
        start..start + self.width
    }

    /// An edge as a slice of a row. Offsets are only used once a plan has shown that they fit.
    pub fn term(self, row: usize, edge: &Edge) -> Term {
        let shift = self.shift.min(edge.action as usize);
        let offset = row.wrapping_mul(self.stride()).wrapping_sub(shift) as i32;
        Term { weight: edge.weight, offset }
    }

    /// Sets `cells` to what `terms` bring from `source` to the columns from `column` on.
    pub fn gather<S: Semiring>(
        self,
        s: &S,
        (weights, source, terms): (&[S::Elem], &[S::Elem], &[Term]),
        column: usize,
        cells: &mut [S::Elem],
    ) {
        let base = self.shift + column;
        let degree = terms.len();
        let width = cells.len();
        if width > 0 {
            s.gather(
                cells,
                &Gather { weights, source, base, terms, rows: 1, degree, width, stride: width },
            );
        }
    }

    /// All that `terms` carry past the end of the row.
    pub fn spill<S: Semiring>(self, s: &S, job: (&[S::Elem], &[S::Elem], &[Term])) -> S::Elem {
        let mut beyond = vec![s.zero(); self.shift];
        self.gather(s, job, self.width, &mut beyond);
        sum(s, &beyond)
    }
}

/// The ends of all windows cut a row into segments, so that one pass over it serves them all.
struct Segments {
    bounds: Vec<usize>,
    /// The segments of each window.
    spans: Vec<Range<usize>>,
}

/// Windows on the final sum, as they lie in the rows of each closing amount.
pub(super) struct Windows {
    pub count: usize,
    by_closing: BTreeMap<i32, Segments>,
}

/// Memory that one [`Windows::split`] after another uses.
pub(super) type Buffers<E> = [Vec<E>; 3];

/// The weights of the segments of a row, and of all below and above each bound.
pub(super) struct Split<'a, E> {
    spans: &'a [Range<usize>],
    sums: &'a [E],
    below: &'a [E],
    above: &'a [E],
}

impl<E> Split<'_, E> {
    /// The weight in each window.
    pub fn inside<S: Semiring<Elem = E>>(&self, s: &S) -> impl Iterator<Item = E> {
        self.spans.iter().map(|span| sum(s, &self.sums[span.clone()]))
    }

    /// The weight outside each window.
    pub fn outside<S: Semiring<Elem = E>>(&self, s: &S) -> impl Iterator<Item = E> {
        self.spans.iter().map(|span| s.add(&self.below[span.start], &self.above[span.end]))
    }
}

impl Windows {
    pub fn new(parts: &Parts, windows: &[RangeInclusive<i64>], width: usize) -> Self {
        let segments = |closing: i32| {
            // Cell 0 is that of a path without any stretch, which no window holds.
            let cell =
                |sum: i64| sum.saturating_sub(closing.into()).clamp(1, width as i64) as usize;
            let ends = |window: &RangeInclusive<i64>| {
                let start = cell(*window.start());
                [start, cell(window.end().saturating_add(1)).max(start)]
            };
            let mut bounds: Vec<_> = windows.iter().flat_map(ends).chain([0, width]).collect();
            bounds.sort_unstable();
            bounds.dedup();
            let number = |cell| bounds.partition_point(|&bound| bound < cell);
            let spans = windows.iter().map(ends).map(|[a, b]| number(a)..number(b)).collect();
            Segments { bounds, spans }
        };
        let mut by_closing = BTreeMap::new();
        for amount in parts.closing.iter().flat_map(|closing| [closing.cut, closing.end]) {
            by_closing.entry(amount).or_insert_with(|| segments(amount));
        }
        Self { count: windows.len(), by_closing }
    }

    /// Sums a row in a way that tells its weight in and out of every window. `beyond` is outside all.
    pub fn split<'a, S: Semiring>(
        &'a self,
        s: &S,
        closing: i32,
        (row, beyond): (&[S::Elem], &S::Elem),
        buffers: &'a mut Buffers<S::Elem>,
    ) -> Split<'a, S::Elem> {
        let Segments { bounds, spans } = &self.by_closing[&closing];
        let [sums, below, above] = buffers;
        sums.clear();
        sums.extend(bounds.windows(2).map(|ends| sum(s, &row[ends[0]..ends[1]])));
        let count = sums.len();
        below.resize(count + 1, s.zero());
        above.resize(count + 1, s.zero());
        above[count] = beyond.clone();
        for done in (0..count).step_by(RUN) {
            let run = RUN.min(count - done);
            let left = count - done;
            let bases = (below[done].clone(), above[left].clone());
            let rising = below[done + 1..][..run].iter_mut().zip(&sums[done..]);
            let falling = above[left - run..left].iter_mut().zip(&sums[left - run..left]).rev();
            let mut local = (s.zero(), s.zero());
            for ((below, up), (above, down)) in rising.zip(falling) {
                local = (s.add(&local.0, up), s.add(&local.1, down));
                (*below, *above) = (s.add(&bases.0, &local.0), s.add(&bases.1, &local.1));
            }
        }
        Split { spans, sums, below, above }
    }

    /// The most roundings that [`Self::split`] puts on a cell.
    pub fn roundings(&self) -> f64 {
        2.0 * SUM_ROUNDINGS + (RUN + 2 * self.count / RUN + 4) as f64
    }

    /// The additions of one [`Self::split`], weighed against those of a vector kernel.
    pub fn work(&self, width: usize) -> f64 {
        let spans = self.by_closing.values().take(1).flat_map(|segments| &segments.spans);
        2.0 * width as f64 + spans.map(|span| 30.0 + 2.0 * span.len() as f64).sum::<f64>()
    }
}
