//! The backward push: for each state, the generating function of the steps that are still to come.

use super::polynomial::Polynomial;
use super::step::Step;
use crate::engine::plan::{Costs, PARALLEL, TERM};
use crate::engine::schedule::{Schedule, layout};
use crate::error::{Error, Result};
use crate::quota::Quota;
use crate::semiring::{Real, exponent_of, two_to};

/// Every state keeps this much mass, so that underflow is far below a rounding of it.
pub(super) const FLOOR: f64 = 1e-60;

/// For each direction, a polynomial at each state: `V_t` in proofs/reduction.md, and `M V_t`.
pub(super) struct Table<'a, S: Real> {
    step: &'a Step<S>,
    schedule: Schedule,
    buffers: [Vec<Vec<S::Elem>>; 2],
    /// The cells in use. All later ones are zero.
    pub width: usize,
    /// The true entries are 2 to this power times those that are stored.
    exponent: i64,
    pub steps: u64,
    /// The share of a polynomial's mass that may be cut off its end in a step.
    cut: f64,
}

fn check_size<S: Real>(
    step: &Step<S>,
    sizes: [usize; 2],
    costs: &Costs,
    quota: &Quota,
) -> Result<()> {
    let cells = step.states as f64 * layout(sizes[1], step.shift).1 as f64;
    let bytes = 2.0 * sizes[0] as f64 * cells * costs.bytes + 48.0 * step.edges.len() as f64;
    quota.check_memory(super::WHAT, bytes)?;
    match cells < 1e9 {
        true => Ok(()),
        false => Err(Error::too_large("inversion needs a table of more than 1e9 cells")),
    }
}

impl<'a, S: Real> Table<'a, S> {
    /// The closing column, with each state in the direction of its class.
    pub fn new(
        step: &'a Step<S>,
        (classes, directions): (&[u8], usize),
        cut: f64,
        (costs, quota): (&Costs, &Quota),
    ) -> Result<Self> {
        let width = step.closing.iter().map(|term| term.1 + 1).max().unwrap_or(1);
        let room = if step.shift == 0 { width } else { (width + step.shift).next_multiple_of(8) };
        check_size(step, [directions, room], costs, quota)?;
        let schedule = Schedule::new(step.states, &step.edges, room, step.shift);
        let mut buffers =
            [(); 2].map(|()| vec![vec![step.floats.zero(); schedule.cells()]; directions]);
        for (state, power, coefficient) in &step.closing {
            let direction = classes.get(*state as usize).map_or(0, |&class| usize::from(class));
            buffers[0][direction][schedule.row_start(*state as usize) + power] =
                coefficient.clone();
        }
        Ok(Self { step, schedule, buffers, width, exponent: 0, steps: 0, cut })
    }

    pub fn floats(&self) -> S {
        self.step.floats
    }

    pub fn directions(&self) -> usize {
        self.buffers[0].len()
    }

    /// A polynomial of `V_t`, or with `later` one of `M V_t`.
    #[inline]
    pub fn row(&self, later: bool, direction: usize, state: usize) -> &[S::Elem] {
        &self.buffers[usize::from(later)][direction][self.schedule.row_start(state)..][..self.width]
    }

    /// The share of its mass by which a polynomial of `M V_t` can be off.
    pub fn step_error(&self) -> f64 {
        let roundings = self.schedule.largest_degree as f64 + 6.0;
        (self.cut + roundings * two_to(-i64::from(self.step.floats.accuracy()))) * 1.01
    }

    /// The share of its mass by which the sum of a state's polynomials can be off `M^t closing`.
    pub fn drift(&self) -> f64 {
        (self.steps + 1) as f64 * self.step_error() * 1.01
    }

    /// The start row times some directions, with its error against this table.
    pub fn head(&self, directions: std::ops::Range<usize>) -> Polynomial<S> {
        let s = self.step.floats;
        let mut terms = vec![self.step.floats.zero(); self.width];
        let roundings = (self.step.start.len() * directions.len()) as f64 + 4.0;
        for direction in directions {
            for (state, weight) in &self.step.start {
                s.add_scaled(&mut terms, weight, self.row(false, direction, *state as usize));
            }
        }
        Polynomial::new(s, 0, terms)
            .off_by(roundings * 1.01 * two_to(-i64::from(s.accuracy())))
            .scaled(self.exponent)
    }

    /// Whether the next step would cut too much off. `None` if a state's mass has left the range.
    fn needs_room(&self) -> Option<bool> {
        let s = self.step.floats;
        let kept = self.width.saturating_sub(self.step.shift);
        let mut needs = false;
        for state in 0..self.step.states {
            let mut is_large = false;
            for direction in 0..self.directions() {
                let row = self.row(false, direction, state);
                let tail: f64 = row[kept..].iter().map(|cell| s.approximate(cell)).sum();
                let mut mass = 0.0;
                let is_small = row.iter().any(|cell| {
                    mass += s.approximate(cell);
                    is_large |= mass >= FLOOR;
                    is_large && tail <= self.cut * mass
                });
                needs |= !is_small && tail > self.cut * mass;
                if mass + tail > 1.0 / FLOOR || (mass + tail).is_nan() {
                    return None;
                }
            }
            if !is_large {
                return None;
            }
        }
        Some(needs)
    }

    fn widen(&mut self, costs: &Costs, quota: &Quota) -> Result<()> {
        let step = self.step;
        let width = (self.width + self.step.shift).next_multiple_of(4);
        if self.schedule.padding + width > self.schedule.stride {
            let room = (width + width / 3).next_multiple_of(8);
            check_size(step, [self.directions(), room], costs, quota)?;
            let schedule = Schedule::new(step.states, &step.edges, room, step.shift);
            for direction in 0..self.directions() {
                self.buffers[1][direction] = Vec::new();
                let mut cells = vec![step.floats.zero(); schedule.cells()];
                for state in 0..step.states {
                    cells[schedule.row_start(state)..][..self.width]
                        .clone_from_slice(self.row(false, direction, state));
                }
                self.buffers[0][direction] = cells;
                self.buffers[1][direction] = vec![step.floats.zero(); schedule.cells()];
            }
            self.schedule = schedule;
        }
        self.width = width;
        Ok(())
    }

    /// Computes `M V_t`, and returns the work of it. `None` if a state's mass has left the range.
    pub fn push(&mut self, costs: &Costs, quota: &Quota) -> Result<Option<f64>> {
        match self.needs_room() {
            None => return Ok(None),
            Some(true) => self.widen(costs, quota)?,
            Some(false) => {}
        }
        let work = self.step.edges.len() as f64 * (self.width as f64 * costs.scale + TERM);
        let [now, next] = &mut self.buffers;
        for (source, target) in now.iter().zip(next) {
            let s = &self.step.floats;
            let cells = (0, self.width);
            self.schedule.gather(s, &self.step.weights, (source, target), cells, work > PARALLEL);
        }
        Ok(Some(work * self.directions() as f64))
    }

    /// Makes `M V_t` the table, scaled so that the start's mass stays near 1.
    pub fn advance(&mut self) {
        self.buffers.swap(0, 1);
        self.steps += 1;
        let s = self.step.floats;
        let rows = (0..self.directions()).flat_map(|direction| self.row(false, direction, 0));
        let mass: f64 = rows.map(|cell| s.approximate(cell)).sum();
        if mass.is_normal() && !(1e-9..1e9).contains(&mass) {
            let shift = exponent_of(mass);
            self.buffers[0].iter_mut().flatten().for_each(|cell| *cell = s.scaled(cell, -shift));
            self.exponent += shift;
        }
    }
}
