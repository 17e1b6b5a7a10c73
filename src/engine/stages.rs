//! A sum on dense rows, where each step has edges of its own.
//!
//! A node of a stage has a row for only those sums that can reach it. So the rows are ragged, as in the
//! table of the sizes and the rank sums of a sample.

use std::ops::Range;

use num_integer::Integer;

use super::classes::Mass;
use super::computation::{Computation, Input, Outcome};
use super::plan::{Costs, Method, Plan, RESULT_BYTES, TERM};
use super::{Edge, Solver};
use crate::algebra::Weight;
use crate::error::{Error, Result};
use crate::quota::Quota;
use crate::semiring::Semiring;

/// The cells of a node, and where they lie in the table of its stage.
#[derive(Clone, Default)]
struct Row {
    cells: Range<usize>,
    place: usize,
}

/// One step. Its edges lead from the nodes of the stage before, and an action is a number of cells.
struct Stage {
    edges: Vec<Edge>,
    rows: Vec<Row>,
    size: usize,
}

/// Steps from one node, at whose end the sum is `floor + unit * cell`.
pub(super) struct Stages {
    stages: Vec<Stage>,
    weights: Vec<Weight>,
    floor: i128,
    unit: i64,
    /// The multiply-adds of all steps, and the sum of their largest numbers of edges into a node.
    products: f64,
    degrees: usize,
}

impl Stages {
    /// Of the edges of each step, whose actions are increments. Only the `wanted` nodes of the last
    /// stage get a row.
    pub fn new(
        mut steps: Vec<Vec<Edge>>,
        weights: Vec<Weight>,
        start: i64,
        mut wanted: Vec<bool>,
    ) -> Self {
        for edges in steps.iter_mut().rev() {
            let nodes = edges.iter().map(|edge| edge.from as usize + 1).max().unwrap_or(0);
            edges.retain(|edge| wanted.get(edge.to as usize) == Some(&true));
            wanted = vec![false; nodes];
            edges.iter().for_each(|edge| wanted[edge.from as usize] = true);
        }
        let least = |edges: &[Edge]| edges.iter().map(|edge| edge.action).min().unwrap_or(0);
        let mut unit = 0;
        for edges in &steps {
            let least = least(edges);
            unit = edges.iter().fold(unit, |unit, edge| (edge.action - least).gcd(&unit));
        }
        let unit = unit.max(1);
        let mut all = Self {
            stages: Vec::new(),
            weights,
            floor: start.into(),
            unit: unit.into(),
            products: 0.0,
            degrees: 0,
        };
        for mut edges in steps {
            let least = least(&edges);
            edges.iter_mut().for_each(|edge| edge.action = (edge.action - least) / unit);
            all.floor += i128::from(least);
            all.push(edges);
        }
        all
    }

    fn last_rows(&self) -> &[Row] {
        const FIRST: &[Row] = &[Row { cells: 0..1, place: 0 }];
        self.stages.last().map_or(FIRST, |stage| &stage.rows)
    }

    fn push(&mut self, edges: Vec<Edge>) {
        let nodes = edges.iter().map(|edge| edge.to as usize + 1).max().unwrap_or(0);
        let mut rows = vec![Row::default(); nodes];
        let mut degrees = vec![0; nodes];
        for edge in &edges {
            let source = &self.last_rows()[edge.from as usize].cells;
            let moved = source.start + edge.action as usize..source.end + edge.action as usize;
            self.products += moved.len() as f64;
            degrees[edge.to as usize] += 1;
            let cells = &mut rows[edge.to as usize].cells;
            *cells = if Range::is_empty(cells) {
                moved
            } else {
                cells.start.min(moved.start)..cells.end.max(moved.end)
            };
        }
        let mut size = 0usize;
        for row in &mut rows {
            row.place = size;
            size = size.saturating_add(row.cells.len());
        }
        self.degrees += degrees.into_iter().max().unwrap_or(0);
        self.stages.push(Stage { edges, rows, size });
    }

    /// What is not impossible of the law at the end. A class is a node of the last stage.
    pub fn law(&self, solver: &Solver) -> Result<Vec<Mass>> {
        let mut chances = solver.probabilities(self)?.into_iter();
        let mut masses = Vec::new();
        for (class, row) in (0..).zip(self.last_rows()) {
            for (cell, chance) in
                row.cells.clone().zip(&mut chances).filter(|(_, chance)| !chance.is_zero())
            {
                let sum = i64::try_from(self.floor + i128::from(self.unit) * cell as i128);
                masses.push(Mass {
                    class,
                    sum: sum.map_err(|_| Error::input("the value overflows 64 bits"))?,
                    chance,
                });
            }
        }
        Ok(masses)
    }
}

impl Computation for Stages {
    fn weights(&self) -> &[Weight] {
        &self.weights
    }

    fn start(&self) -> Vec<Weight> {
        vec![Weight::one()]
    }

    fn outputs(&self) -> usize {
        self.stages.last().map_or(1, |stage| stage.size)
    }

    fn degree(&self, _: usize) -> u64 {
        self.steps()
    }

    fn steps(&self) -> u64 {
        self.stages.len() as u64
    }

    fn headroom(&self) -> u32 {
        0
    }

    fn plan(&self, costs: &Costs, _: Method, quota: &Quota) -> Result<Plan> {
        let cells = self.stages.iter().map(|stage| stage.size).max().unwrap_or(1) as f64;
        let edges: f64 = self.stages.iter().map(|stage| stage.edges.len() as f64).sum();
        let cleared: f64 = self.stages.iter().map(|stage| stage.size as f64).sum();
        let work = costs.copies * ((self.products + cleared) * costs.product + edges * TERM);
        let memory = 2.0 * cells * costs.bytes + self.outputs() as f64 * RESULT_BYTES;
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
        let mut table = input.start.clone();
        let mut next = Vec::new();
        let mut before = &[Row { cells: 0..1, place: 0 }][..];
        for stage in &self.stages {
            plan.task.advance(1.0 / self.stages.len() as f64)?;
            next.clear();
            next.resize(stage.size, s.zero());
            for edge in &stage.edges {
                let source = &before[edge.from as usize];
                let target = &stage.rows[edge.to as usize];
                let place =
                    target.place + source.cells.start + edge.action as usize - target.cells.start;
                let terms = &table[source.place..][..source.cells.len()];
                s.add_scaled(&mut next[place..], &input.weights[edge.weight as usize], terms);
            }
            std::mem::swap(&mut table, &mut next);
            before = &stage.rows;
        }
        // In each step a product meets its weight's rounding, its own, and the sums of its cell.
        Ok(Outcome { values: table, roundings: (self.degrees + 2 * self.stages.len() + 1) as f64 })
    }
}
