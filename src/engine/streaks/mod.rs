//! A total to which each streak of a chain adds a count of its own, whose law depends on the streak's
//! length. The derivation is in `proofs/sampling.md`.

mod grammar;
mod row;

use std::ops::RangeInclusive;

use super::computation::{Computation, Input, Outcome};
use super::plan::{Costs, Method, Plan, RESULT_BYTES};
use super::{Graph, Solver};
use crate::algebra::{BigRational, Number, Weight};
use crate::error::Result;
use crate::quota::Quota;
use crate::semiring::Semiring;
pub(crate) use grammar::{Branch, Grammar, Node};
pub(crate) use row::Cells;
use row::Row;

/// The action of an edge that lengthens the streak. Every other edge ends it.
pub(crate) const LENGTHENS: i32 = 1;
/// The work and the bytes of handling a row, whatever its length.
const ROW_WORK: f64 = 200.0;
const ROW_BYTES: f64 = 64.0;

/// A chain with streaks, and the laws of what they add.
pub(crate) struct Streaks<'a> {
    pub graph: &'a Graph,
    pub grammar: Grammar,
    /// By the length of a streak, from 0. The last also stands for longer ones.
    pub laws: Vec<Node>,
    /// Whether the last law is only a lower bound. Paths that reach its length are then summed apart.
    pub is_cut: bool,
    /// The denominators that one path meets in its laws multiply to a divisor of this number's factorial.
    pub permuted: u64,
}

/// A sum of some cells of the total's row after some steps.
#[derive(Clone, Debug)]
pub(crate) struct Reading {
    pub steps: u64,
    pub cells: RangeInclusive<usize>,
    /// Whether it is over the paths on which a streak was cut, or over the others.
    pub is_cut: bool,
}

struct Readings<'a> {
    streaks: &'a Streaks<'a>,
    /// With the values of parameters put in.
    graph: &'a Graph,
    readings: &'a [Reading],
}

impl Readings<'_> {
    fn layers(&self) -> usize {
        1 + usize::from(self.streaks.is_cut)
    }

    /// Where the rows of the chain's states begin, for a layer and a length of the present streak.
    fn place(&self, layer: usize, length: usize) -> usize {
        (layer * self.streaks.laws.len() + length) * self.graph.states
    }

    /// The cells of the total's row.
    fn width(&self) -> f64 {
        self.streaks.grammar.cells.width(self.steps() as usize) as f64
    }
}

impl Computation for Readings<'_> {
    fn weights(&self) -> &[Weight] {
        &self.graph.weights
    }

    fn start(&self) -> Vec<Weight> {
        self.graph.start.iter().map(|(_, weight)| weight.clone()).collect()
    }

    fn fractions(&self) -> &[BigRational] {
        &self.streaks.grammar.fractions
    }

    fn permuted(&self) -> u64 {
        self.streaks.permuted
    }

    fn outputs(&self) -> usize {
        self.readings.len()
    }

    fn degree(&self, output: usize) -> u64 {
        self.readings[output].steps
    }

    fn steps(&self) -> u64 {
        self.readings.iter().map(|reading| reading.steps).max().unwrap_or(0)
    }

    /// No total is above the number of steps.
    fn headroom(&self) -> u32 {
        match self.streaks.grammar.cells {
            Cells::UpTo(_) => 0,
            Cells::Moments => 2 * (self.steps().max(1).ilog2() + 1),
        }
    }

    fn plan(&self, costs: &Costs, _: Method, quota: &Quota) -> Result<Plan> {
        let Streaks { grammar, laws, .. } = self.streaks;
        let law_cells: usize = laws.iter().map(|&law| grammar.width(law)).sum();
        let per_cell = (law_cells * self.graph.states + laws.len() * self.graph.edges.len()) as f64;
        let rows_per_step = (laws.len() * (self.graph.states + self.graph.edges.len())) as f64;
        let passes = self.steps() as f64 * self.layers() as f64;
        // A law's cells are constants, so each product is one of a weight and an element.
        let work = (grammar.products + passes * per_cell * self.width()) * costs.scale
            + (grammar.branch_count() as f64 + passes * rows_per_step) * ROW_WORK;
        let rows = (2 * self.place(self.layers(), 0)) as f64;
        let grammar_cells = grammar.extents.len() as f64 * law_cells as f64 / laws.len() as f64;
        let cells = rows * self.width() + grammar_cells;
        let memory = cells * costs.bytes + rows * ROW_BYTES + self.outputs() as f64 * RESULT_BYTES;
        let work = work * costs.copies;
        Plan {
            method: Method::Push,
            squarings: 0,
            parallel: false,
            work,
            memory,
            cells,
            task: Default::default(),
        }
        .check(quota)
    }

    fn compute<S: Semiring>(
        &self,
        s: &S,
        input: &Input<S::Elem>,
        plan: &Plan,
    ) -> Result<Outcome<S::Elem>> {
        let Streaks { grammar, laws, is_cut, .. } = self.streaks;
        let law_rows = grammar.rows(s, &input.fractions, plan)?;
        let longest = laws.len() - 1;
        let mut table = vec![Row::default(); self.place(self.layers(), 0)];
        let mut next = table.clone();
        for ((state, _), weight) in self.graph.start.iter().zip(&input.start) {
            table[*state as usize].add_scaled(s, weight, &Row::of_zero(s.one()));
        }
        let mut values = vec![s.zero(); self.readings.len()];
        let mut order = Vec::from_iter(0..self.readings.len());
        order.sort_by_key(|&index| self.readings[index].steps);
        let mut waiting = &order[..];
        // For each state, the total if the present streak ends now.
        let mut ended = vec![Row::default(); self.graph.states];
        let steps = self.steps();
        for step in 0..=steps {
            plan.task.advance(1.0 / (steps as f64 + 1.0))?;
            let due;
            (due, waiting) = waiting
                .split_at(waiting.partition_point(|&index| self.readings[index].steps == step));
            next.iter_mut().for_each(Row::clear);
            for layer in 0..self.layers() {
                ended.iter_mut().for_each(Row::clear);
                for (length, law) in laws.iter().enumerate().take(step as usize + 1) {
                    let rows = &table[self.place(layer, length)..][..self.graph.states];
                    for (ended, row) in ended.iter_mut().zip(rows) {
                        ended.add_sum(s, grammar.cells, &law_rows[law.index()], row);
                    }
                    let longer = longest.min(length + 1);
                    let target =
                        self.place(if *is_cut && longer == longest { 1 } else { layer }, longer);
                    for edge in self.graph.edges.iter().filter(|edge| edge.action == LENGTHENS) {
                        let weight = &input.weights[edge.weight as usize];
                        next[target + edge.to as usize].add_scaled(
                            s,
                            weight,
                            &rows[edge.from as usize],
                        );
                    }
                }
                for edge in self.graph.edges.iter().filter(|edge| edge.action != LENGTHENS) {
                    let weight = &input.weights[edge.weight as usize];
                    next[self.place(layer, 0) + edge.to as usize].add_scaled(
                        s,
                        weight,
                        &ended[edge.from as usize],
                    );
                }
                for &index in
                    due.iter().filter(|&&index| usize::from(self.readings[index].is_cut) == layer)
                {
                    let cells = ended.iter().flat_map(Row::numbered);
                    let wanted =
                        cells.filter(|(cell, _)| self.readings[index].cells.contains(cell));
                    values[index] = wanted.fold(s.zero(), |sum, (_, cell)| s.add(&sum, cell));
                }
            }
            std::mem::swap(&mut table, &mut next);
        }
        // A streak with the step that ends it meets its law's roundings, and the sums over all laws' cells.
        let law_cells: usize = laws.iter().map(|&law| grammar.width(law)).sum();
        let of_law = |(length, law): (usize, &Node)| {
            grammar.extents[law.index()].roundings / (length + 1) as f64
        };
        let of_laws = laws.iter().enumerate().map(of_law).fold(0.0, f64::max);
        let per_step =
            of_laws + (2 * law_cells + 4 * self.graph.edges.len() + 4) as f64 + self.width();
        let at_ends = (self.graph.start.len() + 2) as f64 + self.graph.states as f64 * self.width();
        Ok(Outcome { values, roundings: (steps as f64 + 1.0) * per_step + at_ends })
    }
}

impl Solver {
    /// The readings of a total of streaks, at the present precision.
    pub(crate) fn streak_readings(
        &self,
        streaks: &Streaks,
        readings: &[Reading],
    ) -> Result<Vec<Number>> {
        let graph = self.bind(streaks.graph)?;
        self.evaluate(&Readings { streaks, graph: &graph, readings })
    }
}
