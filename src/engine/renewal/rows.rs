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

/// The sum of a slice, by halves.
pub(super) fn sum<S: Semiring>(s: &S, cells: &[S::Elem]) -> S::Elem {
    let fold = |first: &S::Elem, rest: &[S::Elem]| {
        rest.iter().fold(first.clone(), |sum, cell| s.add(&sum, cell))
    };
    match cells.len() {
        0 => s.zero(),
        1..16 => fold(&cells[0], &cells[1..]),
        16..=256 => {
            let (chunks, rest) = cells.as_chunks::<8>();
            let mut lanes = chunks[0].clone();
            for chunk in &chunks[1..] {
                lanes.iter_mut().zip(chunk).for_each(|(lane, cell)| *lane = s.add(lane, cell));
            }
            fold(&fold(&lanes[0], &lanes[1..]), rest)
        }
        length => s.add(&sum(s, &cells[..length / 2]), &sum(s, &cells[length / 2..])),
    }
}

/// `first`, and then its sum with each prefix of `terms`.
fn running<'a, S: Semiring<Elem: 'a>>(
    s: &S,
    first: S::Elem,
    terms: impl ExactSizeIterator<Item = &'a S::Elem>,
) -> Vec<S::Elem> {
    let (mut sums, mut base, mut local) = (Vec::with_capacity(terms.len() + 1), first, s.zero());
    sums.push(base.clone());
    for (index, term) in terms.enumerate() {
        local = s.add(&local, term);
        sums.push(s.add(&base, &local));
        if index % RUN == RUN - 1 {
            (base, local) = (sums[index + 1].clone(), s.zero());
        }
    }
    sums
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
        let (base, degree, width) = (self.shift + column, terms.len(), cells.len());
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

    /// For each window, the weight of a row inside it, and that outside it together with `beyond`.
    pub fn split<S: Semiring>(
        &self,
        s: &S,
        closing: i32,
        row: &[S::Elem],
        beyond: &S::Elem,
    ) -> Vec<[S::Elem; 2]> {
        let Segments { bounds, spans } = &self.by_closing[&closing];
        let sums: Vec<_> = bounds.windows(2).map(|ends| sum(s, &row[ends[0]..ends[1]])).collect();
        let below = running(s, s.zero(), sums.iter());
        let above = running(s, beyond.clone(), sums.iter().rev());
        let both = |span: &Range<usize>| {
            [sum(s, &sums[span.clone()]), s.add(&below[span.start], &above[sums.len() - span.end])]
        };
        spans.iter().map(both).collect()
    }

    /// The most roundings that [`Self::split`] puts on a cell.
    pub fn roundings(&self) -> f64 {
        2.0 * SUM_ROUNDINGS + (RUN + 2 * self.count / RUN + 4) as f64
    }

    /// The additions of one [`Self::split`], weighed against those of a vector kernel.
    pub fn work(&self, width: usize) -> f64 {
        let spans = self.by_closing.values().take(1).flat_map(|segments| &segments.spans);
        2.0 * width as f64 + spans.map(|span| 60.0 + 2.0 * span.len() as f64).sum::<f64>()
    }
}
