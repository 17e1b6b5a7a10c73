//! Sums of increments as cells of a row.
//!
//! Taking the least increment from every edge, and dividing by what the rest have in common, makes
//! every step a move to the right. A row then needs only the cells up to the last bound that is
//! asked about. Where the bounds lie nearer the largest sum, the row counts down from there.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use num_integer::Integer;

use super::Graph;
use super::plan::RESULT_BYTES;
use super::run::{Part, Readout, Run};
use crate::error::{Error, Result};
use crate::quota::Quota;

/// The sum of a graph's actions over some steps.
pub(super) struct Sum<'a> {
    pub graph: &'a Graph,
    pub steps: u64,
    /// The least increment, and what all differences of increments are multiples of.
    pub least: i64,
    pub unit: i64,
    /// The largest increment above the least, in units.
    pub spread: i64,
    /// Sets of states, each with the value that a run of least increments has when it ends there.
    pub groups: Vec<(i128, Vec<u32>)>,
}

/// A question about the states of one group and the cells from `low` to `high`.
struct Span {
    output: usize,
    group: usize,
    low: i128,
    high: i128,
}

/// The first and last of the cells up to `top` whose values `floor + unit * cell` lie in `range`.
/// Its ends at those of `i64` are open.
pub(super) fn cells(
    range: &RangeInclusive<i64>,
    floor: i128,
    unit: i128,
    top: i128,
) -> (i128, i128) {
    let low = match *range.start() {
        i64::MIN => 0,
        start => Integer::div_ceil(&(i128::from(start) - floor), &unit).max(0),
    };
    let high = match *range.end() {
        i64::MAX => top,
        end => Integer::div_floor(&(i128::from(end) - floor), &unit).min(top),
    };
    (low, high)
}

pub(super) fn last_cell(index: i128) -> Result<i32> {
    let fits = i32::try_from(index).ok().filter(|&index| index < i32::MAX);
    fits.ok_or_else(|| Error::too_large("a row of values would pass the limit of 2^31 cells"))
}

impl<'a> Sum<'a> {
    /// With `joint`, each state is a group.
    pub fn new(graph: &'a Graph, start: i64, closing: &[i32], steps: u64, joint: bool) -> Self {
        let actions = graph.edges.iter().map(|edge| i64::from(edge.action));
        let least = actions.clone().min().unwrap_or(0);
        let most = actions.clone().max().unwrap_or(0);
        let unit = match most - least {
            0 | 1 => 1,
            _ => actions.fold(0, |unit, action| (action - least).gcd(&unit)),
        };
        let floor = i128::from(start) + i128::from(steps) * i128::from(least);
        let ending = |state: u32| floor + closing.get(state as usize).map_or(0, |&c| i128::from(c));
        let states = 0..graph.states as u32;
        let groups = if joint {
            states.map(|state| (ending(state), vec![state])).collect()
        } else if closing.is_empty() {
            vec![(floor, states.collect())]
        } else {
            let mut groups = BTreeMap::<_, Vec<_>>::new();
            states.for_each(|state| groups.entry(ending(state)).or_default().push(state));
            groups.into_iter().collect()
        };
        Self { graph, steps, least, unit, spread: (most - least) / unit, groups }
    }

    /// The last cell that a run can reach.
    pub fn top(&self) -> i128 {
        i128::from(self.steps) * i128::from(self.spread)
    }

    /// For one group, the values below `end` that the sum can have, at most.
    pub fn values(&self, group: usize, end: Option<i64>, quota: &Quota) -> Result<Vec<i64>> {
        let floor = self.groups[group].0;
        let unit = i128::from(self.unit);
        let below =
            end.map_or(i128::MAX, |end| Integer::div_ceil(&(i128::from(end) - floor), &unit));
        let count = below.clamp(0, self.top() + 1);
        let bytes = count as f64 * self.groups.len() as f64 * RESULT_BYTES;
        (quota.check_memory("a distribution of every value", bytes))
            .map_err(|error| error.advise("ask for a tail or a smaller range"))?;
        let values = (0..count).map(|cell| i64::try_from(floor + cell * unit));
        values
            .collect::<std::result::Result<_, _>>()
            .map_err(|_| Error::input("the value overflows 64 bits"))
    }

    /// The run with one output for each range of values, taken in one group or in all.
    pub fn run(&self, ranges: &[(Option<usize>, RangeInclusive<i64>)]) -> Result<Run> {
        let mut spans = Vec::new();
        for (output, (only, range)) in ranges.iter().enumerate() {
            for group in only.map_or(0..self.groups.len(), |group| group..group + 1) {
                let (low, high) = cells(range, self.groups[group].0, self.unit.into(), self.top());
                spans.extend((low <= high).then_some(Span { output, group, low, high }));
            }
        }
        let top = self.top();
        let needed = |low, high| if high == top { low + 1 } else { high + 1 };
        let upward = spans.iter().map(|span| needed(span.low, span.high)).max();
        let downward = spans.iter().map(|span| needed(top - span.high, top - span.low)).max();
        let flipped = downward.is_some_and(|downward| Some(downward + 1) < upward);
        if flipped {
            spans
                .iter_mut()
                .for_each(|span| (span.low, span.high) = (top - span.high, top - span.low));
        }
        // The last cell holds all greater values too if any span is open, so the others end before it.
        let open = spans.iter().any(|span| span.high == top);
        let extent =
            |span: &Span| needed(span.low, span.high) + i128::from(open && span.high < top);
        let width = spans.iter().map(extent).max().unwrap_or(1);
        let saturates = open && width > 1 && width <= top;
        let too_wide = |_| {
            Error::too_large("a row would pass the limit of 2^31 values; ask for a nearer tail")
        };
        let last_cell = i32::try_from(width - 1).map_err(too_wide)?;

        let mut graph = self.graph.clone();
        graph.edges.retain_mut(|edge| {
            let mut shift = i64::from(edge.action) - self.least;
            if self.unit > 1 {
                shift /= self.unit;
            }
            let shift = if flipped { self.spread - shift } else { shift };
            edge.action = shift.min(last_cell.into()) as i32;
            open || shift <= i64::from(last_cell)
        });
        let part = |Span { output, group, low, high }| Part {
            output,
            group,
            cells: low as usize..width.min(high + 1) as usize,
        };
        let last = Readout {
            groups: self.groups.iter().map(|group| group.1.clone()).collect(),
            parts: spans.into_iter().map(part).collect(),
            outputs: ranges.len(),
        };
        let width = width as usize;
        let steps = self.steps;
        let each = Readout::default();
        Ok(Run { graph, width, saturates, steps, each, last, headroom: 0 })
    }
}
