//! The reduction at single points of a circle, whose cost does not grow with the rate of increments.
//!
//! Where most steps add something, the polynomials of a table grow as long as its run, and it must run
//! until it has vanished on the far side of the circle. Near the real axis a short run will do.

use super::polynomial::{Polynomial, SLACK};
use super::reduction::Long;
use super::residual::growth;
use super::settle::{Course, MOST_STEPS, costs};
use super::step::Step;
use super::table::FLOOR;
use crate::engine::inversion::WHAT;
use crate::engine::inversion::ball::{Balls, Complex, Roots};
use crate::engine::total::Total;
use crate::error::Result;
use crate::quota::Quota;
use crate::semiring::{Real, exponent_of, two_to, vectorised};

/// The points that are pushed together. The first is always the real one, which bounds the others.
pub(super) const LANES: usize = 8;

/// The real and the imaginary parts at each point.
type Cell<E> = [[E; LANES]; 2];

vectorised! {
    fn push<S: Real>(step: &Step<S>, weights: &[Cell<S::Elem>], now: &[Cell<S::Elem>], later: &mut [Cell<S::Elem>]) {
        let s = step.floats;
        let zero = zeros(s);
        for edges in step.edges.chunk_by(|a, b| a.to == b.to) {
            let sum = &mut later[edges[0].to as usize];
            sum.clone_from(&zero);
            for edge in edges {
                let [a, b] = &weights[edge.weight as usize];
                let [x, y] = &now[edge.from as usize];
                for lane in 0..LANES {
                    s.add_product(&mut sum[0][lane], &a[lane], &x[lane]);
                    s.add_product(&mut sum[1][lane], &a[lane], &y[lane]);
                }
                for lane in 0..if edge.action == 0 { 0 } else { LANES } {
                    s.add_product(&mut sum[0][lane], &s.neg(&b[lane]), &y[lane]);
                    s.add_product(&mut sum[1][lane], &b[lane], &x[lane]);
                }
            }
        }
    }
}

#[inline(always)]
fn zeros<S: Real>(s: S) -> Cell<S::Elem> {
    std::array::from_fn(|_| std::array::from_fn(|_| s.zero()))
}

/// The work of one step at [`LANES`] points.
pub(super) fn step_work<S: Real>(step: &Step<S>) -> f64 {
    (8 * LANES * step.edges.len()) as f64 * costs(step.floats.accuracy()).scale
}

/// The generating function at some roots. The letters are those of proofs/reduction.md.
pub(super) struct Points<S: Real> {
    /// The bounds, which hold at each of the roots.
    pub long: Long<S>,
    /// `a` and `L` at each.
    pub values: Vec<[Complex<S>; 2]>,
    /// `h`, rounded to doubles.
    pub masses: Vec<f64>,
    /// The steps that were pushed.
    pub steps: u64,
}

/// For each state, the generating function of the steps that are still to come.
struct Columns<'a, S: Real> {
    step: &'a Step<S>,
    weights: Vec<Cell<S::Elem>>,
    now: Vec<Cell<S::Elem>>,
    later: Vec<Cell<S::Elem>>,
    /// The true entries are 2 to this power times those that are stored.
    exponent: i64,
    /// The share of the real entry by which a step can be off.
    step_error: f64,
}

impl<'a, S: Real> Columns<'a, S> {
    fn new(step: &'a Step<S>, roots: &Roots<S>, indices: [u64; LANES]) -> Self {
        let s = step.floats;
        let balls = roots.balls;
        let mut error = 0.0f64;
        let closings = step.closing.iter().map(|term| term.1);
        let mut turn = |power| {
            let turns = indices.map(|index| roots.power(index, power as i64));
            turns.iter().for_each(|turn| error = error.max(balls.error(turn, 0)));
            [0, 1].map(|part| turns.each_ref().map(|turn| s.nearest(&balls.part(turn, part))))
        };
        let turns: Vec<_> = (0..=closings.fold(step.shift, usize::max)).map(&mut turn).collect();
        let turned = |weight: &S::Elem, power: usize| {
            turns[power].each_ref().map(|part| part.each_ref().map(|entry| s.mul(weight, entry)))
        };
        let mut powers = vec![0; step.weights.len()];
        step.edges.iter().for_each(|edge| powers[edge.weight as usize] = edge.action as usize);
        let weights =
            step.weights.iter().zip(powers).map(|(weight, k)| turned(weight, k)).collect();
        let now = step.closing.iter().map(|(_, power, weight)| turned(weight, *power)).collect();
        let rounding = (3 * step.largest_degree() + 10) as f64 * two_to(-i64::from(s.accuracy()));
        let later = vec![zeros(s); step.states];
        let step_error = 1.01 * (error + rounding);
        Self { step, weights, now, later, exponent: 0, step_error }
    }

    fn masses(&self) -> impl Iterator<Item = f64> {
        self.now.iter().map(|cell| self.step.floats.approximate(&cell[0][0]))
    }

    /// What the step multiplies the start's entries by.
    fn factors(&self) -> Cell<S::Elem> {
        let s = self.step.floats;
        let [a, b] = &self.later[0];
        let [x, y] = &self.now[0];
        let mut factors = zeros(s);
        for lane in 0..LANES {
            let a = &a[lane];
            let b = &b[lane];
            let x = &x[lane];
            let y = &y[lane];
            let square = s.add(&s.mul(x, x), &s.mul(y, y));
            if s.approximate(&square) > 1e-250 {
                let parts = [(x, b, y.clone()), (&s.neg(y), b, x.clone())];
                for (factors, (p, q, r)) in factors.iter_mut().zip(parts) {
                    factors[lane] =
                        s.mul(&s.add(&s.mul(a, p), &s.mul(q, &r)), &s.reciprocal(&square));
                }
            }
        }
        factors
    }

    /// The parts of `e` that were computed, and that rounding can add.
    fn residual(&self, [a, b]: &Cell<S::Elem>) -> [f64; 2] {
        let s = self.step.floats;
        let mut largest = [0.0f64; 2];
        let size = |x: &S::Elem, y: &S::Elem| s.approximate(x).abs() + s.approximate(y).abs();
        for ([x, y], [real, imaginary]) in self.now.iter().zip(&self.later) {
            for i in 0..LANES {
                let rest = |value: &S::Elem, first: S::Elem, second: S::Elem| {
                    s.add(value, &s.neg(&s.add(&first, &second)))
                };
                let seen = size(
                    &rest(&real[i], s.mul(&a[i], &x[i]), s.neg(&s.mul(&b[i], &y[i]))),
                    &rest(&imaginary[i], s.mul(&a[i], &y[i]), s.mul(&b[i], &x[i])),
                );
                let terms = size(&real[i], &imaginary[i]) + size(&a[i], &b[i]) * size(&x[i], &y[i]);
                let unseen = 4.0 * two_to(-i64::from(s.accuracy())) * terms
                    + 1.01 * self.step_error * s.approximate(&real[0])
                    + 1e-280;
                for (largest, residual) in largest.iter_mut().zip([seen, unseen]) {
                    let share = residual / s.approximate(&x[0]) * SLACK;
                    *largest = largest.max(if share.is_nan() { f64::INFINITY } else { share });
                }
            }
        }
        largest
    }

    /// The first `count` roots after so many `steps`, if the `factors` leave this `residual`.
    fn points(
        &self,
        (balls, count): (Balls<S, 2>, usize),
        total: &Total,
        steps: u64,
        (factors, residual): (&Cell<S::Elem>, f64),
    ) -> Points<S> {
        let s = self.step.floats;
        let start = &self.step.start;
        let pair = |cell: &Cell<_>, lane: usize| {
            balls.exactly(cell.each_ref().map(|part| S::Elem::clone(&part[lane])))
        };
        let starts = || start.iter().map(|(q, amount)| (&self.now[*q as usize], amount));
        let at = |lane| {
            let head = starts().fold(balls.zero(), |sum, (cell, amount)| {
                balls.add(&sum, &balls.mul(&pair(cell, lane), &balls.real(amount)))
            });
            [balls.scaled(head, self.exponent), pair(factors, lane)]
        };
        let mass =
            starts().fold(s.zero(), |sum, (cell, amount)| s.add(&sum, &s.mul(&cell[0][0], amount)));
        let rounding = (start.len() + 4) as f64 * two_to(-i64::from(s.accuracy()));
        let head = Polynomial::new(s, 0, vec![mass]).off_by(1.01 * rounding);
        let small = vec![Polynomial::new(s, 0, vec![factors[0][0].clone()])];
        let left = total.lengths.iter().map(|length| length - steps);
        let long = Long {
            heads: vec![head.scaled(self.exponent)],
            growth: (growth(s, &small, &[1.0]) + residual) * (1.0 + 2.0 * f64::EPSILON),
            step: small,
            scales: vec![1.0],
            residual,
            drift: (steps + 2) as f64 * self.step_error * 1.01,
            runs: left.zip(total.counts.iter().copied()).collect(),
        };
        Points {
            long,
            values: (1..=count).map(at).collect(),
            masses: self.masses().collect(),
            steps,
        }
    }

    /// Takes the step that was pushed, scaled so that the start's mass stays near 1.
    fn advance(&mut self) {
        std::mem::swap(&mut self.now, &mut self.later);
        let s = self.step.floats;
        let mass = self.masses().next().unwrap_or(1.0);
        if mass.is_normal() && !(1e-9..1e9).contains(&mass) {
            let shift = exponent_of(mass);
            self.now
                .iter_mut()
                .flatten()
                .flatten()
                .for_each(|entry| *entry = s.scaled(entry, -shift));
            self.exponent += shift;
        }
    }
}

impl<S: Real> Points<S> {
    /// At fewer than [`LANES`] roots, of a step on their circle. `None` if the residual will not reach
    /// its `goal`.
    pub fn new(
        step: &Step<S>,
        (roots, indices): (&Roots<S>, &[u64]),
        total: &Total,
        goal: f64,
        quota: &Quota,
    ) -> Result<Option<Self>> {
        let s = step.floats;
        let balls = roots.balls;
        let bytes = (4 * LANES * step.states) as f64 * costs(s.accuracy()).bytes;
        quota.check_memory(WHAT, bytes)?;
        let index = |lane: usize| indices.get(lane.wrapping_sub(1)).copied().unwrap_or(0);
        let mut columns = Columns::new(step, roots, std::array::from_fn(index));
        let goal = goal.max(columns.step_error);
        let patience = MOST_STEPS.min(total.lengths[0]);
        let mut course = Course::new(step.depth, goal);
        for steps in 0..patience {
            quota.check_work(WHAT, steps as f64 * step_work(step))?;
            if !columns.masses().all(|mass| (FLOOR..1.0 / FLOOR).contains(&mass)) {
                break;
            }
            push(step, &columns.weights, &columns.now, &mut columns.later);
            if steps == course.next {
                let factors = columns.factors();
                let [seen, unseen] = columns.residual(&factors);
                if seen <= goal.max(unseen) && unseen <= 1024.0 * goal {
                    let found = (&factors, (seen + unseen) * 1.001);
                    return Ok(Some(columns.points((balls, indices.len()), total, steps, found)));
                }
                course.record(steps, seen);
                if course.is_hopeless(patience) {
                    break;
                }
            }
            columns.advance();
        }
        Ok(None)
    }
}
