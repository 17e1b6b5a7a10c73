//! The sum of draws by plain convolution, in any number system. It is the oracle of the tilted way.

use num_bigint::BigInt;
use num_traits::{One, Pow};

use super::{Draws, Shape};
use crate::algebra::{BigRational, Number, Weight, rational};
use crate::engine::computation::{Computation, InMoreWidths, Input, Outcome};
use crate::engine::plan::{Costs, Method, Plan, RESULT_BYTES};
use crate::engine::planner;
use crate::engine::planner::tuning::{EXACT_TERM, PRODUCT_OVERHEAD};
use crate::engine::run::{Part, Readout, Run};
use crate::engine::solver::Level;
use crate::engine::{Arithmetic, Graph, Solver, Span, additive, doubling};
use crate::error::{Error, Result};
use crate::monitor::Task;
use crate::quota::Quota;
use crate::semiring::{Semiring, transform_cost};

/// The ranges of a sum that are to be computed.
pub(super) struct Steps<'a> {
    draws: &'a Draws,
    /// The first and the last cell of each range.
    spans: Vec<(i128, i128)>,
    /// The cell that stands for all greater ones too.
    last_cell: i128,
}

/// The same with its weights written out.
struct Convolution<'a> {
    steps: &'a Steps<'a>,
    weights: Vec<Weight>,
    /// The cell of each weight, which are those of one draw after another.
    cells: Vec<u64>,
    /// What the weights of all draws together have been multiplied by.
    scale: BigInt,
}

impl<'a> Steps<'a> {
    pub fn new(draws: &'a Draws, ranges: &[Span]) -> Self {
        let spans = Vec::from_iter(ranges.iter().map(|range| draws.cells(range)));
        let needed = |&(low, high): &(i128, i128)| if high == draws.top { low } else { high + 1 };
        let last_cell = spans.iter().map(needed).max().unwrap_or(0);
        Self { draws, spans, last_cell }
    }

    fn planned(&self, costs: &Costs, quota: &Quota) -> Result<Plan> {
        let width = f64::from(additive::last_cell(self.last_cell)?) + 1.0;
        let mut reach = 1f64;
        let mut work = 0.0;
        for (shape, count) in &self.draws.shapes {
            let length = (shape.top() as f64 * *count as f64 + 1.0).min(width);
            let squares = f64::from(count.ilog2());
            let terms = if *count > 1 { length } else { shape.terms() as f64 };
            reach = (reach + length).min(width);
            let mut products = reach * terms + squares.min(2.0) * length * length;
            if costs.transforms {
                products = products.min((1.0 + squares) * transform_cost(1.0, 1.0, 2.0 * reach));
            }
            work += costs.copies
                * ((products + reach) * costs.product + (1.0 + squares) * PRODUCT_OVERHEAD);
            work += EXACT_TERM * shape.terms() as f64;
        }
        let memory = 6.0 * width * costs.bytes + self.spans.len() as f64 * RESULT_BYTES;
        let task = Task::default();
        Plan {
            method: Method::Push,
            squarings: 0,
            parallel: false,
            work,
            memory,
            cells: width,
            task,
        }
        .check(quota)
    }

    /// With `is_whole`, each draw's weights are multiplied by their common denominator. An exact run
    /// would otherwise raise the common denominator of all draws to the power of their number.
    fn written_out(&'a self, is_whole: bool, quota: &Quota) -> Result<Convolution<'a>> {
        let mut all = Convolution {
            steps: self,
            weights: Vec::new(),
            cells: Vec::new(),
            scale: BigInt::one(),
        };
        for (shape, count) in &self.draws.shapes {
            quota.check()?;
            let (numerators, denominator): (Vec<BigInt>, BigInt) = match shape {
                Shape::Listed(cells) if !is_whole => {
                    all.cells.extend(cells.iter().map(|(cell, _)| *cell));
                    all.weights.extend(cells.iter().map(|(_, weight)| weight.clone()));
                    continue;
                }
                Shape::Listed(cells) => {
                    all.cells.extend(cells.iter().map(|(cell, _)| *cell));
                    let chances = cells.iter().filter_map(|(_, weight)| weight.as_rational());
                    let common = chances.clone().fold(BigInt::one(), |common, chance| {
                        rational::lcm(&common, chance.denom())
                    });
                    (
                        chances.map(|chance| chance.numer() * (&common / chance.denom())).collect(),
                        common,
                    )
                }
                Shape::Table(table) => {
                    let items = table.rising.iter().chain(&table.falling).sum::<u64>();
                    quota.check_memory(
                        "a hypergeometric law",
                        table.top() as f64 * items as f64 / 4.0,
                    )?;
                    all.cells.extend(0..=table.top());
                    let numerators = table.numerators();
                    let total = numerators.iter().sum();
                    (numerators, total)
                }
            };
            let divisor = if is_whole { BigInt::one() } else { denominator.clone() };
            // Floats only round these fractions, so they need not be reduced.
            let weight = |numerator| Weight::from(BigRational::new_raw(numerator, divisor.clone()));
            all.weights.extend(numerators.into_iter().map(weight));
            if is_whole {
                let bits = all.scale.bits() as f64 + denominator.bits() as f64 * *count as f64;
                quota.check_work("an exact result", bits * bits / 100.0)?;
                if bits >= f64::from(u32::MAX) {
                    return Err(Error::too_large("an exact result needs more than 4e9 bits"));
                }
                all.scale *= Pow::pow(denominator, *count);
            }
        }
        Ok(all)
    }
}

impl planner::Steps for Steps<'_> {
    fn plan(&self, _: bool, costs: &Costs, _: Method, quota: &Quota) -> Result<Plan> {
        self.planned(costs, quota)
    }

    fn exact_work(&self, method: Method, solver: &Solver) -> Result<f64> {
        solver.exact_work(&self.written_out(!self.draws.is_symbolic, solver.quota())?, method)
    }

    fn as_run(&self, _: bool, _: &Quota) -> Option<&Run> {
        None
    }

    fn evaluate(&self, solver: &Solver) -> Result<Vec<Number>> {
        let is_whole =
            solver.level()? == Level::Fixed(Arithmetic::Exact) && !self.draws.is_symbolic;
        self.planned(&Costs::uniform(1.0, 8.0), solver.quota())?;
        let convolution = self.written_out(is_whole, solver.quota())?;
        let scaled = |output: Number| match output.as_rational().filter(|_| is_whole) {
            Some(whole) => rational::reduced(whole.to_integer(), convolution.scale.clone()).into(),
            None => output,
        };
        Ok(solver.evaluate(&convolution)?.into_iter().map(scaled).collect())
    }
}

impl Computation for Convolution<'_> {
    fn weights(&self) -> &[Weight] {
        &self.weights
    }

    fn start(&self) -> Vec<Weight> {
        vec![Weight::one()]
    }

    fn outputs(&self) -> usize {
        self.steps.spans.len()
    }

    fn degree(&self, _: usize) -> u64 {
        self.steps()
    }

    fn steps(&self) -> u64 {
        self.steps.draws.shapes.iter().map(|(_, count)| count).sum()
    }

    fn headroom(&self) -> u32 {
        if self.scale.is_one() { 0 } else { self.scale.bits() as u32 }
    }

    fn in_more_widths(&self) -> Option<&dyn InMoreWidths> {
        Some(self)
    }

    fn plan(&self, costs: &Costs, _: Method, quota: &Quota) -> Result<Plan> {
        self.steps.planned(costs, quota)
    }

    fn compute<S: Semiring>(
        &self,
        s: &S,
        input: &Input<S::Elem>,
        plan: &Plan,
    ) -> Result<Outcome<S::Elem>> {
        let Steps { draws, spans, last_cell } = self.steps;
        let last_cell = *last_cell as usize;
        let mut terms = self.cells.iter().zip(&input.weights);
        let rows = draws.shapes.iter().map(|(shape, _)| {
            let mut row = vec![s.zero(); last_cell.min(shape.top() as usize) + 1];
            for (&cell, weight) in terms.by_ref().take(shape.terms() as usize) {
                let sum = &mut row[last_cell.min(cell as usize)];
                *sum = s.add(sum, weight);
            }
            row
        });
        // A weight is rounded, and those beyond the last cell are added up.
        let roundings =
            draws.shapes.iter().map(|(shape, _)| shape.terms()).max().unwrap_or(0) as f64;
        let counts = Vec::from_iter(draws.shapes.iter().map(|(_, count)| *count));
        let width = last_cell + 1;
        let no_graph =
            Graph { states: 1, weights: Vec::new(), start: Vec::new(), edges: Vec::new() };
        let run = Run { width, saturates: width > 1, ..Run::of_chain(no_graph, 0, Vec::new()) };
        let total = doubling::sum_of(rows, &counts, roundings, s, &run, plan)?;

        let part = |(output, &(low, high)): (usize, &(i128, i128))| Part {
            output,
            group: 0,
            cells: low as usize..(high + 1).min(width as i128) as usize,
        };
        let parts = spans.iter().enumerate().map(part).collect();
        let sums = Readout { groups: vec![vec![0]], parts, outputs: spans.len() };
        let mut values = Vec::new();
        sums.read(s, total.values.len(), |_, cell| &total.values[cell], &mut values);
        Ok(Outcome { values, roundings: total.roundings + sums.roundings() })
    }
}
