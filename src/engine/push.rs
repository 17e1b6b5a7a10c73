//! The step-by-step recurrence (the paper's Lemma 2.3 and Algorithm 1).
//!
//! After a step, a cell holds the sum, over the edges into its state, of the edge's weight times
//! the cell of the edge's source that lies `action` further left. Each row is written once, from
//! its incoming edges, so rows are independent and the sums stay in registers.
//!
//! Time is `steps * edges * width`; memory is two tables of `states * width`.

use super::computation::{Input, Outcome};
use super::leap::Leaps;
use super::plan::Plan;
use super::run::Run;
use super::schedule::Schedule;
use crate::error::Result;
use crate::semiring::Semiring;

/// The most terms in a row that a product can pass again and again.
fn recurring_degree(run: &Run, schedule: &Schedule) -> usize {
    // The only edge of an absorbing last state is the last term of its row, and what it carries
    // meets one addition a step, however many terms there are.
    let last = run.graph.states as u32 - 1;
    let mut last_edges = run.graph.edges.iter().rev().take_while(|edge| edge.from == last);
    match last_edges.clone().count() <= 1 && last_edges.all(|edge| edge.to == last) {
        true => schedule.largest_degree_without(last as usize).max(2),
        false => schedule.largest_degree.max(2),
    }
}

/// The part of a buffer, which has seven cells to spare, that begins on a cache line.
fn aligned<E>(buffer: &mut [E]) -> &mut [E] {
    let skip = buffer.as_ptr().align_offset(64);
    let cells = buffer.len() - 7;
    &mut buffer[if skip <= 7 { skip } else { 0 }..][..cells]
}

pub(super) fn compute_at<S: Semiring>(
    run: &Run,
    stops: &[u64],
    s: &S,
    input: &Input<S::Elem>,
    plan: &Plan,
) -> Result<Outcome<S::Elem>> {
    let largest_shift = run.largest_shift();
    let schedule = Schedule::new(run.graph.states, &run.graph.edges, run.width, largest_shift);
    let padding = schedule.padding;
    let stride = schedule.stride;
    let row_start = |state: usize| schedule.row_start(state);
    let mut buffers = [(); 2].map(|()| vec![s.zero(); run.graph.states * stride + 7]);
    let [mut table, mut next] = buffers.each_mut().map(|buffer| aligned(buffer));
    for ((state, _), weight) in run.graph.start.iter().zip(&input.start) {
        let cell = &mut table[row_start(*state as usize)];
        *cell = s.add(cell, weight);
    }

    // Cells from `reach` on have had no mass yet.
    let mut reach = 1;
    let mut values = Vec::new();
    let tick = (run.steps / 256).min(1 << 12);
    let mut stops = stops.iter().peekable();
    let mut leaps = None;
    if run.each.outputs == 0 && s.as_wide(&mut []).is_some() {
        leaps = s.as_wide(&mut input.weights.clone()).map(|all| Leaps::new(run, all.to_vec()));
    }
    let mut step = 0;
    let mut told = 0;
    loop {
        if run.each.outputs > 0 {
            run.each.read(s, reach, |state, cell| &table[row_start(state) + cell], &mut values);
        }
        if stops.next_if_eq(&&step).is_some() {
            run.last.read(s, reach, |state, cell| &table[row_start(state) + cell], &mut values);
        }
        if step == run.steps {
            break;
        }
        if step - told >= tick {
            plan.task
                .advance((step - std::mem::replace(&mut told, step)) as f64 / run.steps as f64)?;
        }
        plan.task.check()?;
        let steps = step..stops.peek().map_or(run.steps, |stop| **stop);
        if let (Some(leaps), Some(from), Some(to)) = (&mut leaps, s.as_wide(table), s.as_wide(next))
            && let Some(taken) = leaps.take(&schedule, (from, to), (reach, steps), plan)
        {
            (step, reach) = (step + taken as u64, run.width.min(reach + taken * largest_shift));
            std::mem::swap(&mut table, &mut next);
            continue;
        }
        step += 1;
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
    let per_step =
        recurring_degree(run, &schedule) + 1 + if run.saturates { largest_shift } else { 0 };
    let roundings = run.steps as f64 * per_step as f64 + schedule.largest_degree as f64;
    Ok(Outcome { values, roundings })
}
