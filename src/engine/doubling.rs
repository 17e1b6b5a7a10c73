//! The doubling recurrence (the paper's Lemma 2.4 and Theorem 6.1).
//!
//! The map of `2t` steps is the square of the map of `t` steps. For additive operations a map is a
//! matrix of sequences over the increments, and its product convolves them. Other operations have
//! been unfolded into states, and their sequences have length 1.
//!
//! Time is `log(steps) * states^3 * width^2`; memory is `states^2 * width`.

use super::computation::{Input, Outcome};
use super::plan::Plan;
use super::run::Run;
use crate::error::Result;
use crate::semiring::{Convolution, Semiring};

/// Elements by row, then increment, then state.
#[derive(Clone)]
struct Matrix<E> {
    cells: Vec<E>,
    rows: usize,
    length: usize,
    roundings: f64,
}

impl<E: Clone> Matrix<E> {
    /// The matrix that sums `(row, increment, state, weight)`.
    fn of<'a, S: Semiring<Elem = E>>(
        s: &S,
        [rows, length, states]: [usize; 3],
        entries: impl Iterator<Item = ([usize; 3], &'a E)>,
    ) -> Self
    where
        E: 'a,
    {
        let mut cells = vec![s.zero(); rows * length * states];
        let mut terms = vec![0u32; cells.len()];
        for ([row, increment, state], weight) in entries {
            let index = (row * length + increment) * states + state;
            cells[index] = s.add(&cells[index], weight);
            terms[index] += 1;
        }
        let roundings = terms.into_iter().max().unwrap_or(0).into();
        Self { cells, rows, length, roundings }
    }

    fn times<S: Semiring<Elem = E>>(
        &self,
        right: &Self,
        s: &S,
        run: &Run,
        plan: &Plan,
    ) -> Result<Self> {
        let rows = self.rows;
        let states = right.rows;
        let full = self.length + right.length - 1;
        let length = full.min(run.width);
        let size = rows * self.length * states * right.length * states;
        let job = Convolution {
            left: &self.cells,
            right: &right.cells,
            rows,
            inner: states,
            columns: states,
            left_length: self.length,
            right_length: right.length,
            length,
            parallel: plan.parallel && size > 1 << 16,
            task: &plan.task,
        };
        let mut cells = s.convolve(&job);
        let nonzero = |row: &[E]| row.iter().filter(|cell| !s.is_zero(cell)).count();
        let terms = self.cells.chunks(self.length * states).map(nonzero).max().unwrap_or(0);
        let mut roundings = self.roundings + right.roundings + terms as f64;

        if run.saturates && full > length {
            // An increment u on the left reaches the last cell with all of `length - 1 - u` or more.
            let tails = right.tails(s, states, length - self.length..length);
            let inner = self.length * states;
            let right_length = 1;
            let job = Convolution {
                right: &tails,
                inner,
                left_length: 1,
                right_length,
                length: 1,
                task: &plan.task.part(0.0),
                ..job
            };
            let last = s.convolve(&job);
            for (row, last) in cells.chunks_mut(length * states).zip(last.chunks(states)) {
                row[(length - 1) * states..].clone_from_slice(last);
            }
            roundings += right.length as f64;
        }
        plan.task.check().map(|()| Self { cells, rows, length, roundings })
    }

    /// For each of the increments `from`, falling, the square matrix of sums from there on.
    fn tails<S: Semiring<Elem = E>>(
        &self,
        s: &S,
        states: usize,
        from: std::ops::Range<usize>,
    ) -> Vec<E> {
        let mut tails = Vec::with_capacity(from.len() * states * states);
        let mut sums = vec![s.zero(); states * states];
        for increment in from.rev() {
            if increment < self.length {
                let rows = self.cells.chunks(self.length * states);
                let terms = rows.flat_map(|row| &row[increment * states..][..states]);
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum = s.add(sum, term));
            }
            tails.extend_from_slice(&sums);
        }
        tails
    }
}

pub(super) fn compute<S: Semiring>(
    run: &Run,
    stops: &[u64],
    s: &S,
    input: &Input<S::Elem>,
    plan: &Plan,
) -> Result<Outcome<S::Elem>> {
    let graph = &run.graph;
    let states = run.graph.states;
    let start = graph.start.iter().map(|entry| [0, 0, entry.0 as usize]).zip(&input.start);
    let mut tables = vec![Matrix::of(s, [1, 1, states], start); stops.len()];
    let edges = graph.edges.iter().map(|edge| {
        let place = [edge.from as usize, edge.action as usize, edge.to as usize];
        (place, &input.weights[edge.weight as usize])
    });
    let mut power = Matrix::of(s, [states, run.largest_shift() + 1, states], edges);

    let size = |bit: u32| {
        let length = run.largest_shift() as f64 * f64::from(bit).exp2() + 1.0;
        length.min(run.width as f64).powi(2)
    };
    let all: f64 = (0..=plan.squarings).map(size).sum();
    // A square costs as much as `states` products with a table, so the last ones are left out.
    for bit in 0..=plan.squarings {
        let last = bit == plan.squarings;
        let times = |steps: &u64| if last { steps >> bit } else { steps >> bit & 1 };
        let with_tables: f64 = stops.iter().map(|steps| times(steps) as f64).sum();
        let rows = with_tables + if last { 0.0 } else { states as f64 };
        let share = size(bit) / all / rows;
        let for_table = plan.part(share);
        let for_square = plan.part(share * states as f64);
        for (table, steps) in tables.iter_mut().zip(stops) {
            for _ in 0..times(steps) {
                *table = table.times(&power, s, run, &for_table)?;
            }
        }
        if !last {
            power = power.times(&power, s, run, &for_square)?;
        }
    }
    let mut values = Vec::new();
    for table in &tables {
        run.last.read(
            s,
            table.length,
            |state, cell| &table.cells[cell * states + state],
            &mut values,
        );
    }
    Ok(Outcome {
        values,
        roundings: tables.iter().map(|table| table.roundings).fold(0.0, f64::max),
    })
}

/// The distribution of a sum of independent values, truncated as the rows of `run` are. Each of
/// `rows` is the distribution of as many of them as its entry of `counts` says, and has met `roundings`.
pub(super) fn sum_of<S: Semiring>(
    rows: impl Iterator<Item = impl AsRef<[S::Elem]>>,
    counts: &[u64],
    roundings: f64,
    s: &S,
    run: &Run,
    plan: &Plan,
) -> Result<Outcome<S::Elem>> {
    let row = |cells: &[S::Elem], roundings| {
        let length = cells.iter().rposition(|cell| !s.is_zero(cell)).map_or(1, |last| last + 1);
        Matrix { cells: cells[..length].to_vec(), rows: 1, length, roundings }
    };
    let products = counts.iter().map(|count| f64::from(count.ilog2() + count.count_ones()));
    let mut sum = row(&[s.one()], 0.0);
    let each = plan.part(1.0 / products.sum::<f64>());
    for (cells, mut count) in rows.zip(counts.iter().copied()) {
        let mut power = row(cells.as_ref(), roundings);
        while count > 0 {
            if count & 1 == 1 {
                sum = power.times(&sum, s, run, &each)?;
            }
            count >>= 1;
            if count > 0 {
                power = power.times(&power, s, run, &each)?;
            }
        }
    }
    Ok(Outcome { values: sum.cells, roundings: sum.roundings })
}
