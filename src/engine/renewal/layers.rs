//! The sums of one stretch, step by step, until all have left the table.
//!
//! This is the push recurrence on the inner edges. Since every step adds at least the least action,
//! the cells in use move to the right, and the steps are as few as the row is short.

use std::ops::Range;

use super::Parts;
use super::rows::{Layout, SUM_ROUNDINGS};
use crate::engine::Edge;
use crate::engine::plan::Plan;
use crate::error::Result;
use crate::parallel;
use crate::semiring::{Semiring, Term};

/// Cells in one task.
const PIECE: usize = 1 << 13;

pub(super) struct Layers {
    pub layout: Layout,
    /// The steps that are taken.
    pub count: usize,
    /// The least and the largest action.
    actions: (usize, usize),
    incoming: Vec<Vec<Term>>,
    cuts: usize,
}

/// The stretches of one length that have not been cut yet.
pub(super) struct Layer<'a, E> {
    pub length: usize,
    /// All other cells are zero.
    pub live: Range<usize>,
    /// For each state, what left the table on entering it with the last step.
    pub spilled: &'a [E],
    layout: Layout,
    table: &'a [E],
}

impl<E> Layer<'_, E> {
    pub fn row(&self, state: usize) -> &[E] {
        &self.table[self.layout.row(state)]
    }
}

impl Layers {
    /// For sums below `width`, and at most `steps` steps.
    pub fn new(parts: &Parts, width: usize, steps: u64) -> Self {
        let actions = parts.actions();
        let count = width.div_ceil(actions.0).min(steps.try_into().unwrap_or(usize::MAX));
        let layout =
            Layout::new(parts, width.min(count.saturating_mul(actions.1).saturating_add(1)));
        let mut incoming = vec![Vec::new(); parts.states];
        for edge in &parts.inner {
            incoming[edge.to as usize].push(layout.term(edge.from as usize, edge));
        }
        Self { layout, count, actions, incoming, cuts: parts.cuts.iter().map(Vec::len).sum() }
    }

    pub fn live(&self, length: usize) -> Range<usize> {
        let within = |cell: usize| cell.min(self.layout.width);
        let (least, most) = self.actions;
        within(length.saturating_mul(least))..within(length.saturating_mul(most).saturating_add(1))
    }

    pub fn can_spill(&self, length: usize) -> bool {
        length.saturating_mul(self.actions.1) >= self.layout.width
    }

    /// The cells of both tables.
    pub fn cells(&self) -> f64 {
        2.0 * (self.incoming.len() + 1) as f64 * self.layout.stride() as f64
    }

    /// The multiply-adds of one walk, at a cost of `scale` each.
    pub fn work(&self, scale: f64) -> f64 {
        let terms: usize = self.incoming.iter().map(|terms| terms.len() + 2).sum();
        let widest = self.live(self.count).len().max(self.live(self.count / 2).len());
        self.count as f64 * terms as f64 * ((widest + self.layout.shift) as f64 * scale + 30.0)
    }

    /// The most roundings that a product meets in each step.
    pub fn step_roundings(&self) -> f64 {
        self.incoming.iter().map(Vec::len).max().unwrap_or(0) as f64 + 2.0
    }

    /// Those that it meets once: in the first step, and when it spills.
    pub fn other_roundings(&self) -> f64 {
        self.cuts as f64 + 2.0 + SUM_ROUNDINGS
    }

    /// Shows `visit` each layer of the stretches whose first steps are `seeds`.
    pub fn walk<S: Semiring>(
        &self,
        s: &S,
        weights: &[S::Elem],
        seeds: Vec<(&Edge, S::Elem)>,
        Plan { parallel, task, .. }: &Plan,
        visit: &mut dyn FnMut(Layer<'_, S::Elem>),
    ) -> Result<()> {
        let layout = self.layout;
        let states = self.incoming.len();
        let mut table = layout.table(s, states);
        let mut next = layout.table(s, states);
        let mut spilled = vec![s.zero(); states];
        for (edge, weight) in seeds {
            let to = edge.to as usize;
            let action = edge.action as usize;
            let cell = table[layout.row(to)].get_mut(action).unwrap_or(&mut spilled[to]);
            *cell = s.add(cell, &weight);
        }
        let size = |length| (self.live(length).len() + layout.shift) as f64;
        let all: f64 = (1..=self.count).map(size).sum();
        for length in 1..=self.count {
            let live = self.live(length);
            let share = size(length) / all;
            if length > 1 {
                let stale = self.live(length - 2).start..live.start;
                let step = |(row, terms): (&mut [S::Elem], &Vec<Term>)| {
                    let job = (weights, &table[..], &terms[..]);
                    let piece = |(index, cells): (usize, &mut [S::Elem])| {
                        layout.gather(s, job, live.start + index * PIECE, cells);
                    };
                    row[stale.clone()].fill(s.zero());
                    let pieces = row[live.clone()].chunks_mut(PIECE).enumerate().collect();
                    parallel::map(*parallel, pieces, &piece);
                    if self.can_spill(length) { layout.spill(s, job) } else { s.zero() }
                };
                let rows = &mut next[layout.shift..];
                let stride = layout.stride();
                let rows = rows.chunks_mut(stride).zip(&self.incoming).collect();
                spilled = parallel::map(*parallel, rows, &step);
                std::mem::swap(&mut table, &mut next);
            }
            visit(Layer { length, live, spilled: &spilled, layout, table: &table });
            task.advance(share)?;
        }
        Ok(())
    }
}
