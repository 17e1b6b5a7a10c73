//! Many steps of push on wide doubles, taken in plain ones.
//!
//! A block of columns is scaled by a power of two that is linear in the column. If its exponents and
//! those of the weights then leave room, no step of the leap can underflow or overflow, and the
//! result has the same bits as with a wide exponent in every cell.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::plan::{PARALLEL, Plan};
use super::run::Run;
use super::schedule::Schedule;
use crate::parallel;
use crate::semiring::{Doubles, Semiring, Wide, WideDoubles};

/// The steps of the longest and of the shortest leap.
const STEPS: (usize, usize) = (64, 4);
/// The steps that are taken one by one after no leap fitted.
const PAUSE: u64 = 256;
/// The exponents of plain doubles stay within this of zero.
const RANGE: i64 = 1000;
/// The most cells that the steps of one leap gather, so that it ends soon.
const MOST_WORK: usize = 1 << 29;

pub(super) struct Leaps<'a> {
    run: &'a Run,
    weights: Vec<Wide>,
    shift: usize,
    /// The distinct pairs of a weight and an action, which the edges of `narrow` index.
    kinds: Vec<(u32, i64)>,
    /// For a block with the columns that it depends on; and for the last column with its neighbours.
    narrow: Schedule,
    last: Schedule,
    steps: usize,
    resume: u64,
}

/// A block after a leap: its columns from the first that it depends on, their scale, and the cells.
struct Block {
    columns: Range<usize>,
    first: usize,
    exponent: i64,
    tilt: i64,
    cells: Vec<f64>,
    /// The table of a last column that keeps all that moves past it.
    last: Vec<Wide>,
}

impl Block {
    fn scale(&self, column: usize) -> i64 {
        self.exponent + self.tilt * (column - self.first) as i64
    }
}

/// The columns of a block in a leap of some steps.
fn size(steps: usize, shift: usize) -> usize {
    8 * steps * shift.max(1)
}

impl<'a> Leaps<'a> {
    pub fn new(run: &'a Run, weights: Vec<Wide>) -> Self {
        let states = run.graph.states;
        let shift = run.largest_shift();
        let mut edges = run.graph.edges.clone();
        let mut kinds = Vec::new();
        let mut numbers = FxHashMap::default();
        for edge in &mut edges {
            edge.weight =
                *numbers.entry((edge.weight, edge.action.into())).or_insert_with_key(|kind| {
                    kinds.push(*kind);
                    kinds.len() as u32 - 1
                });
        }
        let room = (size(STEPS.0, shift) + STEPS.0 * shift).min(run.width);
        let narrow = Schedule::new(states, &edges, room, shift);
        let last = Schedule::new(states, &run.graph.edges, 1, shift);
        let steps = (MOST_WORK / (edges.len() * run.width).max(1)).clamp(STEPS.1, STEPS.0);
        Self { run, weights, shift, kinds, narrow, last, steps, resume: 0 }
    }

    /// Scales a block. `None` if some steps could leave the range of doubles.
    fn load(
        &self,
        (wide, table): (&Schedule, &[Wide]),
        columns: Range<usize>,
        steps: usize,
    ) -> Option<(Block, Vec<f64>)> {
        let first = columns.start.saturating_sub(steps * self.shift);
        let rows =
            || (0..self.run.graph.states).map(|q| &table[wide.row_start(q)..][first..columns.end]);
        let top = |at: usize| Some((at, rows().filter_map(|row| row[at].exponent()).max()?));
        let mut tops = (0..columns.end - first).filter_map(top);
        let slope = |(a, b): ((usize, i64), (usize, i64))| (b.1 - a.1) as f64 / (b.0 - a.0) as f64;
        let tilt =
            tops.next().zip(tops.next_back()).map_or(0.0, slope).round().clamp(-1e6, 1e6) as i64;
        let ends = |(low, high): (i64, i64), shift: i64| (low.min(shift), high.max(shift));
        let mut cells = (i64::MAX, i64::MIN);
        for row in rows() {
            let exponents =
                (0..).zip(row).filter_map(|(at, cell)| Some(cell.exponent()? - tilt * at));
            cells = exponents.fold(cells, ends);
        }
        let cells = if cells.0 > cells.1 { (0, 0) } else { cells };
        let weight = |kind: &(u32, i64)| self.weights[kind.0 as usize];
        let tilted =
            self.kinds.iter().filter_map(|kind| Some(weight(kind).exponent()? - tilt * kind.1));
        let (fall, rise) = tilted.fold((0, 0), ends);
        let rise = rise + 2 + i64::from(self.narrow.largest_degree.max(1).ilog2());
        if (cells.1 - cells.0).saturating_add((rise - fall).saturating_mul(steps as i64))
            > 2 * RANGE
        {
            return None;
        }
        let exponent = cells.0 + fall * steps as i64 + RANGE;
        let cells = vec![0.0; self.narrow.cells()];
        let mut block =
            Block { columns: columns.clone(), first, exponent, tilt, cells, last: Vec::new() };
        for (state, row) in rows().enumerate() {
            let cells = block.cells[self.narrow.row_start(state)..].iter_mut();
            cells.zip(row).zip(0..).for_each(|((a, b), at)| *a = b.over(exponent + tilt * at));
        }
        Some((block, self.kinds.iter().map(|kind| weight(kind).over(tilt * kind.1)).collect()))
    }

    /// The step of the last column, before that of the block beside it.
    fn saturate(&self, block: &mut Block, spare: &mut Vec<Wide>) {
        for state in 0..self.run.graph.states {
            let from = self.narrow.row_start(state);
            let to = self.last.row_start(state);
            for back in 1..=self.shift {
                let column = block.columns.end - back;
                let cell =
                    Wide::normalised(block.cells[from + column - block.first], block.scale(column));
                block.last[to - back] = WideDoubles.add(&cell, &block.last[to - back + 1]);
            }
        }
        self.last.gather(&WideDoubles, &self.weights, (&block.last, spare), (0, 1), false);
        std::mem::swap(&mut block.last, spare);
    }

    fn attempt(
        &self,
        wide: &Schedule,
        (table, next): (&[Wide], &mut [Wide]),
        (reach, steps): (usize, usize),
        plan: &Plan,
    ) -> Option<()> {
        let run = self.run;
        let size = size(steps, self.shift);
        let reach = run.width.min(reach + steps * self.shift);
        let plain = reach - usize::from(run.saturates && reach == run.width && self.shift > 0);
        let ends: Vec<_> = (1..=plain).rev().step_by(size).collect();
        let apart = plan.parallel && ends.len() > 1;
        let shared =
            plan.parallel && !apart && (run.graph.edges.len() * plain) as f64 > PARALLEL / 10.0;
        let leap = |end: usize| {
            let (mut block, weights) =
                self.load((wide, table), end.saturating_sub(size)..end, steps)?;
            let mut cells = vec![0.0; block.cells.len()];
            let mut spare = Vec::new();
            if end == plain && plain < reach {
                spare = vec![WideDoubles.zero(); self.last.cells()];
                block.last = spare.clone();
                for state in 0..run.graph.states {
                    block.last[self.last.row_start(state)] = table[wide.row_start(state) + plain];
                }
            }
            for _ in 0..steps {
                if !block.last.is_empty() {
                    self.saturate(&mut block, &mut spare);
                }
                self.narrow.gather(
                    &Doubles,
                    &weights,
                    (&block.cells, &mut cells),
                    (0, end - block.first),
                    shared,
                );
                std::mem::swap(&mut block.cells, &mut cells);
            }
            Some(block)
        };
        for block in ends.chunks(8).flat_map(|ends| parallel::map(apart, ends.to_vec(), &leap)) {
            let block = block?;
            for state in 0..run.graph.states {
                let from = self.narrow.row_start(state);
                let to = wide.row_start(state);
                let cells = block.cells[from + block.columns.start - block.first..].iter();
                for ((wide, &cell), column) in next[to..][block.columns.clone()]
                    .iter_mut()
                    .zip(cells)
                    .zip(block.columns.clone())
                {
                    *wide = Wide::normalised(cell, block.scale(column));
                }
                if let Some(last) = block.last.get(self.last.row_start(state)) {
                    next[to + plain] = *last;
                }
            }
        }
        Some(())
    }

    /// Writes to the second table what the first becomes in some of the `steps`, and returns how
    /// many. The cells of both are zero from `reach` on. `None` if only single steps will do.
    pub fn take(
        &mut self,
        wide: &Schedule,
        (table, next): (&[Wide], &mut [Wide]),
        (reach, steps): (usize, Range<u64>),
        plan: &Plan,
    ) -> Option<usize> {
        let left = usize::try_from(steps.end - steps.start).unwrap_or(usize::MAX);
        let mut count = self.steps.min(left);
        while steps.start >= self.resume && count >= STEPS.1 {
            if self.attempt(wide, (table, next), (reach, count), plan).is_some() {
                return Some(count);
            }
            // A failed attempt may have left cells where a shorter one writes none.
            next.fill(WideDoubles.zero());
            count /= 2;
            self.steps = count.max(STEPS.1);
            self.resume = if count < STEPS.1 { steps.start + PAUSE } else { 0 };
        }
        None
    }
}
