//! What is left of a large automaton: a few polynomials, and a bound on all that they leave out.

use super::polynomial::{Polynomial, SLACK};
use crate::algebra::Dyadic;
use crate::algebra::Rounding::Nearest;
use crate::engine::inversion::ball::{Ball, Balls};
use crate::semiring::{Real, two_to};

/// The generating function of a total, as a product over its runs.
pub(super) struct Reduction<S: Real> {
    /// The runs that ended during the push: their generating functions, and how many have each.
    pub short: Vec<(Polynomial<S>, u64)>,
    pub long: Option<Long<S>>,
    /// The steps that were pushed.
    pub steps: u64,
}

/// The runs that have `k` steps more, each near `heads * step^k * 1`. The letters are those of
/// proofs/reduction.md.
pub(super) struct Long<S: Real> {
    /// The row `a`, and the square `L` by row.
    pub heads: Vec<Polynomial<S>>,
    pub step: Vec<Polynomial<S>>,
    /// `y`, `R`, `e` and `δ`.
    pub scales: Vec<f64>,
    pub growth: f64,
    pub residual: f64,
    pub drift: f64,
    /// The distinct `k`, rising, and how many runs have each.
    pub runs: Vec<(u64, u64)>,
}

type Value<S, const N: usize> = Ball<<S as crate::semiring::Semiring>::Elem, N>;

/// An upper bound on `exp(x) - 1` for `x >= 0`, with no call to a library.
fn excess(x: f64) -> f64 {
    let halvings = (x.min(1e6) as u64 * 2 + 1).ilog2() + u32::from(x >= 0.5);
    let small = x * two_to(-i64::from(halvings));
    let first = if small < 1.0 { small / (1.0 - small) } else { f64::INFINITY };
    (0..halvings).fold(first * SLACK, |excess, _| excess * (2.0 + excess) * SLACK)
}

/// The product of matrices by row, of which the right has `inner` rows.
fn times<S: Real, const N: usize>(
    balls: Balls<S, N>,
    left: &[Value<S, N>],
    right: &[Value<S, N>],
    inner: usize,
) -> Vec<Value<S, N>> {
    let columns = right.len() / inner;
    let entry = |row: &[Value<S, N>], column: usize| {
        let pairs = row.iter().zip(right.iter().skip(column).step_by(columns));
        pairs.fold(balls.zero(), |sum, (a, b)| balls.add(&sum, &balls.mul(a, b)))
    };
    left.chunks(inner).flat_map(|row| (0..columns).map(move |column| entry(row, column))).collect()
}

impl<S: Real> Reduction<S> {
    pub fn directions(&self) -> usize {
        self.long.as_ref().map_or(1, |long| long.heads.len())
    }

    /// About the operations on balls of [`Self::at`].
    pub fn operations(&self) -> f64 {
        let short: usize = self.short.iter().map(|run| 2 * run.0.terms.len() + 30).sum();
        let long = self.long.as_ref().map_or(0, |long| {
            let terms: usize = long.heads.iter().chain(&long.step).map(|p| p.terms.len()).sum();
            let d = long.heads.len();
            2 * terms + 60 * d * d * d + if d > 1 { 10 * d * d * long.runs.len() } else { 0 }
        });
        (short + long) as f64
    }

    /// Bounds on the generating function, given those on each polynomial at one point. With one
    /// direction, bounds on their moduli give bounds on its modulus.
    pub fn at<const N: usize>(
        &self,
        balls: Balls<S, N>,
        value: &dyn Fn(&Polynomial<S>) -> Value<S, N>,
    ) -> Value<S, N> {
        let long = self.long.as_ref().map_or(balls.one(), |long| long.at(balls, value));
        let short = self.short.iter().map(|(run, count)| balls.power(&value(run), *count));
        short.fold(long, |product, factor| balls.mul(&product, &factor))
    }
}

impl<S: Real> Long<S> {
    fn at<const N: usize>(
        &self,
        balls: Balls<S, N>,
        value: &dyn Fn(&Polynomial<S>) -> Value<S, N>,
    ) -> Value<S, N> {
        let [heads, step] =
            [&self.heads, &self.step].map(|polynomials| polynomials.iter().map(value).collect());
        self.given(balls, heads, step)
    }

    /// Bounds on the generating function, from `a` and `L` at one point.
    pub fn given<const N: usize>(
        &self,
        balls: Balls<S, N>,
        heads: Vec<Value<S, N>>,
        step: Vec<Value<S, N>>,
    ) -> Value<S, N> {
        let s = balls.0;
        let one = Dyadic::new(1, 0);
        let inverse =
            Dyadic::from_f64(self.growth).and_then(|r| one.div(&r, s.accuracy() + 2, Nearest));
        let Some(inverse) = inverse.map(|inverse| balls.near(&[inverse])) else {
            return balls.around(f64::INFINITY, 0);
        };
        let step: Vec<_> = step.iter().map(|entry| balls.mul(entry, &inverse)).collect();
        let steps: u64 = self.runs.iter().map(|(steps, count)| steps * count).sum();
        let scaled = match heads[..] {
            [ref head] => self.of_one_direction(balls, head, &step[0], steps),
            _ => self.of_several(balls, &heads, step),
        };
        balls.mul(&scaled, &balls.power(&balls.of_double(self.growth), steps))
    }

    /// The product of `H (1 + δ) R^k` over the runs, as a ball around zero.
    pub fn ceiling<const N: usize>(&self, balls: Balls<S, N>) -> Value<S, N> {
        let mass = self.mass(balls.0) * (1.0 + self.drift) * (1.0 + 4.0 * f64::EPSILON);
        let head = balls.around(mass, self.heads[0].exponent);
        let growth = balls.0.exactly(self.growth);
        self.runs.iter().fold(balls.one(), |product, &(steps, count)| {
            let run = balls.mul(&head, &balls.power(&balls.real(&growth), steps));
            balls.mul(&product, &balls.power(&run, count))
        })
    }

    /// `H`, in the unit of the heads.
    fn mass(&self, s: S) -> f64 {
        let least = self.scales.iter().copied().fold(1.0, f64::min);
        let share = |(head, scale): (&Polynomial<S>, &f64)| head.largest(s) * scale / least;
        let slack = 1.0 + (self.scales.len() + 2) as f64 * f64::EPSILON;
        self.heads.iter().zip(&self.scales).map(share).sum::<f64>() * slack
    }

    /// All runs at once, so that their number costs nothing.
    fn of_one_direction<const N: usize>(
        &self,
        balls: Balls<S, N>,
        head: &Value<S, N>,
        step: &Value<S, N>,
        steps: u64,
    ) -> Value<S, N> {
        let runs = self.runs.iter().map(|run| run.1).sum();
        let exponent = self.heads[0].exponent;
        let mass = self.mass(balls.0);
        let rate = self.residual / self.growth * steps as f64 * SLACK;
        let all = |bound: f64| balls.power(&balls.around(bound, exponent), runs);
        if balls.size(step, 0) <= 1.0 + 0.9 / steps as f64 {
            let error = 2.72 * excess(runs as f64 * self.drift + rate);
            let centre = balls.mul(&balls.power(head, runs), &balls.power(step, steps));
            return balls.add(&centre, &balls.mul(&all(mass), &balls.around(error, 0)));
        }
        // Where the generating function has all but vanished, the fit is free to be wild.
        let size = if N == 2 { balls.size(head, exponent) } else { mass };
        let each = (size + mass * (self.drift + rate) * SLACK) * (1.0 + 2.0 * f64::EPSILON);
        balls.mul(&all(each), &balls.around(2.72, 0))
    }

    fn of_several<const N: usize>(
        &self,
        balls: Balls<S, N>,
        heads: &[Value<S, N>],
        step: Vec<Value<S, N>>,
    ) -> Value<S, N> {
        let d = heads.len();
        let longest = self.runs.last().map_or(1, |run| run.0);
        let norm = |square: &[Value<S, N>]| {
            let row = |(row, weight_of_row): (&[Value<S, N>], &f64)| {
                row.iter()
                    .zip(&self.scales)
                    .map(|(a, y)| balls.size(a, 0) * y / weight_of_row)
                    .sum::<f64>()
            };
            square.chunks(d).zip(&self.scales).map(row).fold(0.0, f64::max)
        };
        // At each level, a bound on the sum of the norms of the powers below twice its own.
        let mut squares = vec![step];
        let mut sums = Vec::new();
        for level in 0..=longest.ilog2() as usize {
            sums.push(sums.last().unwrap_or(&1.0) * (1.0 + norm(&squares[level])) * SLACK);
            squares.push(times(balls, &squares[level], &squares[level], d));
        }
        let mut column = vec![balls.one(); d];
        let mut done = 0;
        let mut product = balls.one();
        let mass = self.mass(balls.0);
        for &(steps, count) in &self.runs {
            for (_, square) in squares.iter().enumerate().filter(|l| (steps - done) >> l.0 & 1 == 1)
            {
                column = times(balls, square, &column, d);
            }
            done = steps;
            let share = self.drift + self.residual / self.growth * sums[steps.ilog2() as usize];
            let error = balls.around(mass * share * SLACK, self.heads[0].exponent);
            let run = balls.add(&times(balls, heads, &column, d)[0], &error);
            product = balls.mul(&product, &balls.power(&run, count));
        }
        product
    }
}

#[test]
fn the_excess_bounds_the_exponential() {
    for x in [0.0f64, 1e-30, 1e-3, 0.49, 0.5, 0.99, 1.0, 7.3, 100.0] {
        assert!((x.exp_m1()..=(1.7 * x).exp_m1()).contains(&excess(x)), "{x}");
    }
    assert_eq!(excess(1e300), f64::INFINITY);
}
