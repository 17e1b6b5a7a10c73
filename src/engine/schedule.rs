//! One step on a table with a row for each state: the edges in the order in which it reads them.

use super::Edge;
use crate::parallel;
use crate::semiring::{Gather, Semiring, Term};

/// Rows with equally many incoming edges.
struct Group {
    degree: usize,
    rows: usize,
}

/// The edges in the order in which a step reads them.
pub(super) struct Schedule {
    /// Zeros before each row, so that no shift needs a test.
    pub padding: usize,
    pub stride: usize,
    /// The row of each state. Rows are sorted by their number of incoming edges.
    row_of: Vec<u32>,
    groups: Vec<Group>,
    terms: Vec<Term>,
    /// The weights that the terms refer to.
    weights: usize,
    pub largest_degree: usize,
}

/// The padding and the stride of rows. Wide rows begin on a cache line.
pub(super) fn layout(width: usize, largest_shift: usize) -> (usize, usize) {
    let unit = if width >= 32 { 8 } else { 1 };
    let padding = largest_shift.next_multiple_of(unit);
    (padding, padding.saturating_add(width.next_multiple_of(unit)))
}

impl Schedule {
    /// For rows of up to `width` cells. No edge's action is negative or above `largest_shift`.
    pub fn new(states: usize, edges: &[Edge], width: usize, largest_shift: usize) -> Self {
        let (padding, stride) = layout(width, largest_shift);
        // The kernels trust their terms. The indexing below checks the states.
        let fits = |edge: &Edge| (0..=padding as i64).contains(&i64::from(edge.action));
        assert!(edges.iter().all(fits) && states.saturating_mul(stride) <= i32::MAX as usize);
        let weights = edges.iter().map(|edge| edge.weight as usize + 1).max().unwrap_or(0);
        let mut degrees = vec![0u32; states];
        edges.iter().for_each(|edge| degrees[edge.to as usize] += 1);
        let largest_degree = degrees.iter().max().map_or(0, |&degree| degree as usize);

        let mut counts = vec![0usize; largest_degree + 1];
        degrees.iter().for_each(|&degree| counts[degree as usize] += 1);
        let mut groups = Vec::new();
        let mut next = (0, 0);
        let mut firsts = Vec::new();
        for (degree, rows) in counts.into_iter().enumerate() {
            firsts.push(next);
            next = (next.0 + rows, next.1 + rows * degree);
            groups.extend((rows > 0).then_some(Group { degree, rows }));
        }
        let mut row_of = Vec::with_capacity(states);
        let mut cursors = degrees;
        for cursor in &mut cursors {
            let degree = *cursor as usize;
            let (row, term) = firsts[degree];
            firsts[degree] = (row + 1, term + degree);
            row_of.push(row as u32);
            *cursor = term as u32;
        }
        let mut terms = vec![Term::default(); edges.len()];
        for edge in edges {
            let offset = (row_of[edge.from as usize] as usize * stride) as i32 - edge.action;
            let cursor = &mut cursors[edge.to as usize];
            terms[*cursor as usize] = Term { weight: edge.weight, offset };
            *cursor += 1;
        }
        Self { padding, stride, row_of, groups, terms, weights, largest_degree }
    }

    /// The cells of a table.
    pub fn cells(&self) -> usize {
        self.row_of.len() * self.stride
    }

    /// Where the row of a state begins in a table.
    #[inline]
    pub fn row_start(&self, state: usize) -> usize {
        self.row_of[state] as usize * self.stride + self.padding
    }

    /// The most terms in a row, but for that of one state.
    pub fn largest_degree_without(&self, state: usize) -> usize {
        match self.groups[..] {
            [.., ref next, Group { rows: 1, .. }]
                if self.row_of[state] as usize + 1 == self.row_of.len() =>
            {
                next.degree
            }
            [Group { rows: 1, .. }] => 0,
            _ => self.largest_degree,
        }
    }

    /// Writes `width` cells of every row from `column` on.
    pub fn gather<S: Semiring>(
        &self,
        s: &S,
        weights: &[S::Elem],
        (source, mut target): (&[S::Elem], &mut [S::Elem]),
        (column, width): (usize, usize),
        parallel: bool,
    ) {
        /// Multiply-adds in a task, and cells in a piece of a long row.
        const TASK: usize = 1 << 15;
        const PIECE: usize = 1 << 12;
        let base = self.padding + column;
        let stride = self.stride;
        assert!(
            weights.len() >= self.weights && source.len() >= self.cells() && base + width <= stride
        );
        let mut terms = &self.terms[..];
        let mut tasks = Vec::new();
        if !parallel && width < 64 {
            let mut first = base;
            for &Group { degree, rows } in &self.groups {
                let taken;
                (taken, terms) = terms.split_at(rows * degree);
                let job =
                    Gather { weights, source, base, terms: taken, rows, degree, width, stride };
                s.gather(&mut target[first..], &job);
                first += rows * stride;
            }
            return;
        }
        // Wide rows go in several passes, so few are taken at once, to stay in the cache.
        for &Group { degree, mut rows } in &self.groups {
            let most = TASK / (width * degree.max(1));
            while rows > 0 {
                let taken = if width > PIECE { 1 } else { most.clamp(1, rows) };
                let (cells, taken_terms);
                (cells, target) = target.split_at_mut(taken * stride);
                (taken_terms, terms) = terms.split_at(taken * degree);
                rows -= taken;
                let job = |base, width| Gather {
                    weights,
                    source,
                    base,
                    terms: taken_terms,
                    rows: taken,
                    degree,
                    width,
                    stride,
                };
                if !parallel {
                    s.gather(&mut cells[base..], &job(base, width));
                } else if taken > 1 {
                    tasks.push((&mut cells[base..], job(base, width)));
                } else {
                    for (i, piece) in cells[base..base + width].chunks_mut(PIECE).enumerate() {
                        let job = job(base + i * PIECE, piece.len());
                        tasks.push((piece, job));
                    }
                }
            }
        }
        parallel::map(parallel, tasks, &|(cells, job)| s.gather(cells, &job));
    }
}
