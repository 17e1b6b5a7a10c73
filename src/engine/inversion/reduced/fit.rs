//! A small matrix `L` of polynomials with `M V` near `V L`. It is a guess, which the residual judges.

use super::polynomial::Polynomial;
use super::table::Table;
use crate::semiring::{Real, vectorised};

/// The most terms of a fit by least squares, over all directions.
const MOST_COLUMNS: usize = 900;
/// The multiply-adds that a fit may take, unless that leaves it fewer powers than this.
const WORK: usize = 2_000_000;
const LEAST_POWERS: usize = 96;

vectorised! {
    fn dot<S: Real>(s: S, a: &[S::Elem], b: &[S::Elem]) -> S::Elem {
        let mut sums = [(); 4].map(|()| s.zero());
        for (a, b) in a.as_chunks::<4>().0.iter().zip(b.as_chunks::<4>().0) {
            for lane in 0..4 {
                s.add_product(&mut sums[lane], &a[lane], &b[lane]);
            }
        }
        s.add(&s.add(&sums[0], &sums[1]), &s.add(&sums[2], &sums[3]))
    }
}

vectorised! {
    fn take_away<S: Real>(s: S, target: &mut [S::Elem], share: &S::Elem, source: &[S::Elem]) {
        let share = s.neg(share);
        for (cell, term) in target.iter_mut().zip(source) {
            s.add_product(cell, &share, term);
        }
    }
}

fn size<S: Real>(s: S, terms: &[S::Elem]) -> f64 {
    terms.iter().map(|term| s.approximate(term).abs()).sum()
}

/// The power series of `later / now`, if it converges on the circle. It does where increments are
/// rare or come in rare clumps.
fn quotient<S: Real>(s: S, now: &[S::Elem], later: &[S::Elem], goal: f64) -> Option<Polynomial<S>> {
    if size(s, &now[..1]) <= 1e-9 * size(s, now) {
        return None;
    }
    let inverse = s.reciprocal(&now[0]);
    let negligible = goal / 16.0 * size(s, later);
    let mut rest = later.to_vec();
    let mut terms = Vec::new();
    while size(s, &rest) > negligible && terms.len() < 4 * now.len() {
        let term = s.mul(&rest[0], &inverse);
        take_away(s, &mut rest, &term, now);
        rest.remove(0);
        rest.push(s.zero());
        terms.push(term);
    }
    let converges =
        size(s, &rest) <= goal * size(s, later) || size(s, &now[..1]) > 1.5 * size(s, &now[1..]);
    Some(Polynomial::new(s, 0, terms))
        .filter(|series| converges && series.size * size(s, now) < 64.0 * size(s, later))
}

/// A column of the problem, less its parts along the earlier ones.
struct Column<E> {
    direction: usize,
    shift: i64,
    cells: Vec<E>,
    /// One over its squared length.
    inverse: E,
    /// Its parts along the earlier columns, and those of the targets along it.
    earlier: Vec<E>,
    targets: Vec<E>,
}

/// Least squares by Gram and Schmidt's method, adding powers while they help.
fn least_squares<S: Real>(
    table: &Table<S>,
    states: &[usize],
    is_unit: bool,
    goal: f64,
) -> (Vec<Polynomial<S>>, f64) {
    let s = table.floats();
    let d = table.directions();
    let width = table.width;
    // A longer table needs no more terms, since less of the circle is left where it has not vanished.
    let affordable = (WORK / (width * states.len())).isqrt().max(LEAST_POWERS + 32 * (d - 1));
    let powers = if width == 1 { 1 } else { (2 * width).min(affordable.min(MOST_COLUMNS) / d) };
    let lowest = if is_unit { powers / 4 } else { 0 };
    let stride = (width + powers).next_multiple_of(4);
    let scale = |&state: &usize| {
        s.exactly(1.0 / (0..d).map(|i| size(s, table.row(false, i, state))).sum::<f64>())
    };
    let scales: Vec<_> = states.iter().map(scale).collect();
    let stacked = |later: bool, direction: usize, shift: i64| {
        let mut cells = vec![s.zero(); stride * states.len()];
        for ((cells, &state), scale) in cells.chunks_mut(stride).zip(states).zip(&scales) {
            let cells = &mut cells[lowest.saturating_add_signed(shift as isize)..];
            s.add_scaled(cells, scale, table.row(later, direction, state));
        }
        cells
    };
    let mut targets: Vec<_> = (0..d).map(|direction| stacked(true, direction, 0)).collect();
    let left = |targets: &[Vec<S::Elem>]| targets.iter().map(|cells| size(s, cells)).sum::<f64>();
    let mut columns = Vec::<Column<S::Elem>>::new();
    let mut history = vec![left(&targets)];
    for count in 0..powers as i64 {
        // Every fourth power is a negative one.
        let shift = match (is_unit, count % 4) {
            (false, _) => count,
            (true, 3) => -(count / 4) - 1,
            (true, _) => count - count / 4,
        };
        for direction in 0..d {
            let mut cells = stacked(false, direction, shift);
            let mut earlier = Vec::new();
            for column in &columns {
                earlier.push(s.mul(&dot(s, &cells, &column.cells), &column.inverse));
                take_away(s, &mut cells, &earlier[earlier.len() - 1], &column.cells);
            }
            if size(s, &cells) <= goal.max(1e-140) {
                continue;
            }
            let inverse = s.reciprocal(&dot(s, &cells, &cells));
            let part = |target: &mut Vec<_>| {
                let share = s.mul(&dot(s, target, &cells), &inverse);
                take_away(s, target, &share, &cells);
                share
            };
            let targets = targets.iter_mut().map(part).collect();
            columns.push(Column { direction, shift, cells, inverse, earlier, targets });
        }
        let now = left(&targets);
        let before = history.len().checked_sub(12 + width / 4);
        if now <= goal / 8.0 * history[0]
            || before.is_some_and(|before| now > 0.9 * history[before])
        {
            break;
        }
        history.push(now);
    }

    let first = columns.iter().map(|column| column.shift).min().unwrap_or(0);
    let mut entries = vec![vec![s.zero(); powers + lowest]; d * d];
    for target in 0..d {
        let mut parts: Vec<_> =
            columns.iter().map(|column| column.targets[target].clone()).collect();
        while let Some(part) = parts.pop() {
            let column = &columns[parts.len()];
            take_away(s, &mut parts, &part, &column.earlier);
            entries[column.direction * d + target][(column.shift - first) as usize] = part;
        }
    }
    let work = 2.0 * (columns.len() * (columns.len() + 2 * d) * stride * states.len()) as f64;
    (entries.into_iter().map(|terms| Polynomial::new(s, first, terms)).collect(), work)
}

/// The entries of `L` by row, fitted at some states to within `goal`; and its multiply-adds.
pub(super) fn fit<S: Real>(
    table: &Table<S>,
    states: &[usize],
    is_unit: bool,
    goal: f64,
) -> (Vec<Polynomial<S>>, f64) {
    let row = |later| table.row(later, 0, states[0]);
    let simple = table.directions() == 1 && states.len() == 1;
    match simple.then(|| quotient(table.floats(), row(false), row(true), goal)).flatten() {
        Some(quotient) => (vec![quotient], 2.0 * (table.width * table.width) as f64),
        None => least_squares(table, states, is_unit, goal),
    }
}
