//! The law of a count as a short row of cells, and the products of such rows.

use crate::semiring::Semiring;

/// The terms of (1 + x)^count that give a mean and a variance.
const MOMENT_CELLS: usize = 3;

/// What the cells of a row hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cells {
    /// The chance of each count. The cell of this count also has all greater ones.
    UpTo(usize),
    /// The means of 1, of the count, and of the count's pairs.
    Moments,
}

impl Cells {
    /// The count from which all are alike.
    pub fn cap(self) -> usize {
        if let Self::UpTo(cap) = self { cap } else { usize::MAX }
    }

    fn last(self) -> usize {
        if let Self::UpTo(cap) = self { cap } else { MOMENT_CELLS - 1 }
    }

    /// The most cells of a row whose counts differ by at most `spread`.
    pub(super) fn width(self, spread: usize) -> usize {
        if let Self::UpTo(cap) = self { spread.min(cap) + 1 } else { MOMENT_CELLS }
    }
}

/// The cells from `first` on. All others are zero.
#[derive(Clone, Debug)]
pub(super) struct Row<E> {
    first: usize,
    cells: Vec<E>,
}

impl<E> Default for Row<E> {
    fn default() -> Self {
        Self { first: 0, cells: Vec::new() }
    }
}

impl<E: Clone> Row<E> {
    /// A count of zero, with some weight.
    pub fn of_zero(weight: E) -> Self {
        Self { first: 0, cells: vec![weight] }
    }

    pub fn clear(&mut self) {
        self.cells.clear();
    }

    pub fn numbered(&self) -> impl Iterator<Item = (usize, &E)> {
        (self.first..).zip(&self.cells)
    }

    /// The row of `count` for certain, times a weight.
    pub fn certain<S: Semiring<Elem = E>>(s: &S, kind: Cells, count: usize, weight: E) -> Self {
        if let Cells::UpTo(cap) = kind {
            return Self { first: count.min(cap), cells: vec![weight] };
        }
        let mut cells = vec![weight, s.zero(), s.zero()];
        for _ in 0..count {
            cells[2] = s.add(&cells[2], &cells[1]);
            cells[1] = s.add(&cells[1], &cells[0]);
        }
        cells.truncate(count + 1);
        Self { first: 0, cells }
    }

    /// Makes room for the cells from `first` to `last`.
    fn cover<S: Semiring<Elem = E>>(&mut self, s: &S, first: usize, last: usize) {
        if self.cells.is_empty() {
            self.first = first;
        } else if first < self.first {
            self.cells.splice(..0, (first..self.first).map(|_| s.zero()));
            self.first = first;
        }
        if self.first + self.cells.len() <= last {
            self.cells.resize(last + 1 - self.first, s.zero());
        }
    }

    /// Adds a row times a weight.
    pub fn add_scaled<S: Semiring<Elem = E>>(&mut self, s: &S, weight: &E, row: &Self) {
        if !row.cells.is_empty() {
            self.cover(s, row.first, row.first + row.cells.len() - 1);
            s.add_scaled(&mut self.cells[row.first - self.first..], weight, &row.cells);
        }
    }

    /// Adds the law of the sum of two independent counts. It is faster if `left` is the shorter.
    pub fn add_sum<S: Semiring<Elem = E>>(
        &mut self,
        s: &S,
        kind: Cells,
        left: &Self,
        right: &Self,
    ) {
        if left.cells.is_empty() || right.cells.is_empty() {
            return;
        }
        let last = kind.last();
        let first = left.first + right.first;
        let end = first + left.cells.len() + right.cells.len() - 2;
        self.cover(s, first.min(last), end.min(last));
        // The cells of `right` that still fit the row, and the sum of those that do not.
        let mut fitting = right.cells.len();
        let mut beyond = None;
        for (start, weight) in (first..).zip(&left.cells) {
            while fitting > 0 && start + fitting - 1 > last {
                fitting -= 1;
                let cell = &right.cells[fitting];
                beyond = Some(beyond.map_or_else(|| cell.clone(), |sum| s.add(&sum, cell)));
            }
            if s.is_zero(weight) {
                continue;
            }
            if fitting > 0 {
                s.add_scaled(
                    &mut self.cells[start - self.first..],
                    weight,
                    &right.cells[..fitting],
                );
            }
            if let (Some(beyond), Cells::UpTo(_)) = (&beyond, kind) {
                s.add_product(&mut self.cells[last - self.first], weight, beyond);
            }
        }
    }
}
