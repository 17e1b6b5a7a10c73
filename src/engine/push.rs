//! The step-by-step recurrence (the paper's Lemma 2.3 and Algorithm 1).
//!
//! After a step, a cell holds the sum, over the edges into its state, of the edge's weight times
//! the cell of the edge's source that lies `action` further left. Each row is written once, from
//! its incoming edges, so rows are independent and the sums stay in registers.
//!
//! Time is `steps * edges * width`; memory is two tables of `states * width`.

use super::plan::Plan;
use super::run::{Input, Outcome, Run};
use super::{Edge, meter};
use crate::semiring::{Gather, Semiring, Term};
use crate::threads;

/// Rows with equally many incoming edges.
struct Group {
    degree: usize,
    rows: usize,
}

/// The edges in the order in which a step reads them.
struct Schedule {
    /// Zeros before each row, so that no shift needs a test.
    padding: usize,
    stride: usize,
    /// The row of each state. Rows are sorted by their number of incoming edges.
    row_of: Vec<u32>,
    groups: Vec<Group>,
    terms: Vec<Term>,
    /// The most terms in a row that a product can pass again and again.
    recurring_degree: usize,
    largest_degree: usize,
}

/// The padding and the stride of rows. Wide rows begin on a cache line.
pub(super) fn layout(width: usize, largest_shift: usize) -> (usize, usize) {
    let unit = if width >= 32 { 8 } else { 1 };
    let padding = largest_shift.next_multiple_of(unit);
    (padding, padding.saturating_add(width.next_multiple_of(unit)))
}

impl Schedule {
    fn new(run: &Run, largest_shift: usize) -> Self {
        let graph = &run.graph;
        let (padding, stride) = layout(run.width, largest_shift);
        let mut degrees = vec![0u32; graph.states];
        graph.edges.iter().for_each(|edge| degrees[edge.to as usize] += 1);
        let largest_degree = degrees.iter().max().map_or(0, |&degree| degree as usize);

        // The only edge of an absorbing last state is the last term of its row, and what it
        // carries meets one addition a step, however many terms there are.
        let last = graph.states as u32 - 1;
        let mut own = graph.edges.iter().rev().take_while(|edge| edge.from == last);
        let absorbing = own.clone().count() <= 1 && own.all(|edge| edge.to == last);
        let recurring = degrees[..graph.states - usize::from(absorbing)].iter().max();
        let recurring_degree = recurring.map_or(0, |&degree| degree as usize).max(2);

        let mut counts = vec![0usize; largest_degree + 1];
        degrees.iter().for_each(|&degree| counts[degree as usize] += 1);
        let (mut groups, mut next, mut firsts) = (Vec::new(), (0, 0), Vec::new());
        for (degree, rows) in counts.into_iter().enumerate() {
            firsts.push(next);
            next = (next.0 + rows, next.1 + rows * degree);
            groups.extend((rows > 0).then_some(Group { degree, rows }));
        }
        let mut row_of = Vec::with_capacity(graph.states);
        let mut cursors = degrees;
        for cursor in &mut cursors {
            let degree = *cursor as usize;
            let (row, term) = firsts[degree];
            firsts[degree] = (row + 1, term + degree);
            row_of.push(row as u32);
            *cursor = term as u32;
        }
        let mut terms = vec![Term::default(); graph.edges.len()];
        for edge in &graph.edges {
            let offset = (row_of[edge.from as usize] as usize * stride) as i32 - edge.action;
            let cursor = &mut cursors[edge.to as usize];
            terms[*cursor as usize] = Term { weight: edge.weight, offset };
            *cursor += 1;
        }
        Self { padding, stride, row_of, groups, terms, recurring_degree, largest_degree }
    }

    /// Writes `width` cells of every row from `column` on.
    fn gather<S: Semiring>(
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
        let (base, stride) = (self.padding + column, self.stride);
        let (mut terms, mut tasks) = (&self.terms[..], Vec::new());
        if !parallel && width < 64 {
            let mut first = base;
            for &Group { degree, rows } in &self.groups {
                let own;
                (own, terms) = terms.split_at(rows * degree);
                let job = Gather { weights, source, base, terms: own, rows, degree, width, stride };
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
                let (cells, own);
                (cells, target) = target.split_at_mut(taken * stride);
                (own, terms) = terms.split_at(taken * degree);
                rows -= taken;
                let job = |base, width| Gather {
                    weights,
                    source,
                    base,
                    terms: own,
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
        threads::map(parallel, tasks, &|(cells, job)| s.gather(cells, &job));
    }
}

/// The part of a buffer, which has seven cells to spare, that begins on a cache line.
fn aligned<E>(buffer: &mut [E]) -> &mut [E] {
    let (skip, cells) = (buffer.as_ptr().align_offset(64), buffer.len() - 7);
    &mut buffer[if skip <= 7 { skip } else { 0 }..][..cells]
}

pub(super) fn compute_at<S: Semiring>(
    run: &Run,
    stops: &[u64],
    s: &S,
    input: &Input<S::Elem>,
    plan: &Plan,
) -> Outcome<S::Elem> {
    let largest_shift = run.largest_shift();
    // The kernels trust their terms. The schedule's own indexing checks the states.
    let fits = |edge: &Edge| edge.action >= 0 && (edge.weight as usize) < input.weights.len();
    let cells = run.graph.states.saturating_mul(layout(run.width, largest_shift).1);
    assert!(run.graph.edges.iter().all(fits) && cells <= i32::MAX as usize);
    let schedule = Schedule::new(run, largest_shift);
    let (padding, stride) = (schedule.padding, schedule.stride);
    let row_start = |state: usize| schedule.row_of[state] as usize * stride + padding;
    let mut buffers = [(); 2].map(|()| vec![s.zero(); run.graph.states * stride + 7]);
    let [mut table, mut next] = buffers.each_mut().map(|buffer| aligned(buffer));
    for ((state, _), weight) in run.graph.start.iter().zip(&input.start) {
        let cell = &mut table[row_start(*state as usize)];
        *cell = s.add(cell, weight);
    }

    // Cells from `reach` on have had no mass yet.
    let (mut reach, mut values) = (1, Vec::new());
    let tick = (run.steps / 256).next_power_of_two();
    let mut stops = stops.iter().peekable();
    for step in 0..=run.steps {
        if run.each.outputs > 0 {
            run.each.read(s, reach, |state, cell| &table[row_start(state) + cell], &mut values);
        }
        if stops.next_if_eq(&&step).is_some() {
            run.last.read(s, reach, |state, cell| &table[row_start(state) + cell], &mut values);
        }
        if step == run.steps {
            break;
        }
        if step & (tick - 1) == 0 {
            meter::advance(tick as f64 / run.steps as f64);
        }
        let overflows = run.saturates && reach + largest_shift > run.width;
        reach = run.width.min(reach + largest_shift);
        let plain = reach - usize::from(overflows);
        schedule.gather(s, &input.weights, (table, next), (0, plain), plan.parallel);
        if overflows {
            // The last cell gets all that lies within a shift of it. With sums from the right in
            // place of the old cells, that is one more column of the same recurrence.
            for row in table.chunks_mut(stride) {
                for cell in (padding + plain - largest_shift..padding + plain).rev() {
                    row[cell] = s.add(&row[cell], &row[cell + 1]);
                }
            }
            schedule.gather(s, &input.weights, (table, next), (plain, 1), false);
        }
        std::mem::swap(&mut table, &mut next);
    }

    // A step rounds the weight, the product and each addition. A product that moves into the last
    // cell meets the sums from the right once, and one addition of them in each later step.
    let per_step = schedule.recurring_degree + 1 + if run.saturates { largest_shift } else { 0 };
    let roundings = run.steps as f64 * per_step as f64 + schedule.largest_degree as f64;
    Outcome { values, roundings }
}
