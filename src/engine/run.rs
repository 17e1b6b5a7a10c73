//! A question in the form that the recurrences take: a linear map, a count of steps, and sums.

use std::ops::Range;

use super::{Edge, Graph};
use crate::algebra::Weight;
use crate::semiring::Semiring;

/// The cells `cells` of all states in `group` count toward `output`.
#[derive(Clone, Debug)]
pub(super) struct Part {
    pub output: usize,
    pub group: usize,
    pub cells: Range<usize>,
}

/// Sums over the table of states and values.
#[derive(Clone, Debug, Default)]
pub(super) struct Readout {
    /// Disjoint sets of states.
    pub groups: Vec<Vec<u32>>,
    /// At most one for each output and group.
    pub parts: Vec<Part>,
    pub outputs: usize,
}

impl Readout {
    /// One output for each group and each of `width` cells.
    pub fn of_groups(groups: Vec<Vec<u32>>, width: usize) -> Self {
        let outputs = groups.len() * width;
        let part = |output| Part {
            output,
            group: output / width,
            cells: output % width..output % width + 1,
        };
        Self { groups, parts: (0..outputs).map(part).collect(), outputs }
    }

    /// Appends the outputs of a table whose cells are zero from `width` on.
    pub fn read<'a, S: Semiring<Elem: 'a>>(
        &self,
        s: &S,
        width: usize,
        cell: impl Fn(usize, usize) -> &'a S::Elem,
        values: &mut Vec<S::Elem>,
    ) {
        let add = |sum: &mut S::Elem, term| {
            if !s.is_zero(term) {
                *sum = s.add(sum, term);
            }
        };
        let mut rows = vec![s.zero(); self.groups.len() * width];
        for (row, group) in rows.chunks_mut(width).zip(&self.groups) {
            for &state in group {
                (0..width).for_each(|column| add(&mut row[column], cell(state as usize, column)));
            }
        }
        let first = values.len();
        values.resize(first + self.outputs, s.zero());
        for part in &self.parts {
            for column in part.cells.start..part.cells.end.min(width) {
                let sum = &mut values[first + part.output];
                *sum = s.add(sum, &rows[part.group * width + column]);
            }
        }
    }

    pub fn roundings(&self) -> f64 {
        let mut terms = vec![0; self.outputs];
        self.parts.iter().for_each(|part| terms[part.output] += part.cells.len());
        let largest_group = self.groups.iter().map(Vec::len).max().unwrap_or(0);
        (largest_group + terms.into_iter().max().unwrap_or(0)) as f64
    }
}

/// Steps on a table with a row for each state, whose mass starts in the first cell.
#[derive(Clone, Debug)]
pub(super) struct Run {
    /// An action is the number of cells by which mass moves to the right, below `width`.
    pub graph: Graph,
    /// Cells in a row.
    pub width: usize,
    /// Whether mass that moves past the last cell stays in it. If not, it is dropped.
    pub saturates: bool,
    pub steps: u64,
    /// Read before the first step and after each. These outputs come first.
    pub each: Readout,
    /// Read after the last step.
    pub last: Readout,
    pub headroom: u32,
}

impl Run {
    /// Steps of a Markov chain, which has no values.
    pub fn of_chain(graph: Graph, steps: u64, groups: Vec<Vec<u32>>) -> Self {
        let each = Readout::default();
        let last = Readout::of_groups(groups, 1);
        Self { graph, width: 1, saturates: false, steps, each, last, headroom: 0 }
    }

    pub fn largest_shift(&self) -> usize {
        self.graph.edges.iter().map(|edge| edge.action as usize).max().unwrap_or(0)
    }

    /// Where only "zero or more" is asked, one absorbing state replaces the second cell of every row.
    pub fn absorb(&mut self) {
        if self.width != 2 || !self.saturates || self.each.outputs > 0 {
            return;
        }
        let mut reads = vec![0; self.last.outputs];
        let last = &mut self.last;
        last.parts.iter().filter(|part| part.cells.end == 2).for_each(|p| reads[p.output] += 1);
        let all_read = last.groups.iter().map(Vec::len).sum::<usize>() == self.graph.states;
        if !all_read || reads.iter().any(|&count| count != 0 && count != last.groups.len()) {
            return;
        }
        let sink = self.graph.states as u32;
        let graph = &mut self.graph;
        for edge in graph.edges.iter_mut().filter(|edge| edge.action > 0) {
            (edge.to, edge.action) = (sink, 0);
        }
        let weight = graph.weights.len() as u32;
        graph.weights.push(Weight::one());
        graph.edges.push(Edge { from: sink, to: sink, action: 0, weight });
        graph.states += 1;

        last.parts.retain(|part| part.cells.start == 0);
        last.parts.iter_mut().for_each(|part| part.cells = 0..1);
        let group = last.groups.len();
        let reading = (0..last.outputs).filter(|&output| reads[output] > 0);
        last.parts.extend(reading.map(|output| Part { output, group, cells: 0..1 }));
        last.groups.push(vec![sink]);
        (self.width, self.saturates) = (1, false);
    }

    pub fn count_outputs(&self) -> usize {
        self.early_outputs().saturating_add(self.last.outputs)
    }

    pub fn early_outputs(&self) -> usize {
        self.each.outputs.saturating_mul((self.steps as usize).saturating_add(1))
    }
}
