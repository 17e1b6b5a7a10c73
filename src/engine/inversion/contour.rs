//! The generating function on one circle, and the sums over it.

use std::f64::consts::TAU;

use num_bigint::BigInt;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Precision;
use super::ball::{Ball, Balls, Roots};
use super::matrix::{Digits, Fixed, Hardware, Matrix};
use super::tilt::{BITS, Side, Tilts, radius};
use crate::algebra::Rounding::{Down, Nearest, Up};
use crate::algebra::{Dyadic, Enclosure, Number, Weight};
use crate::error::{Error, Result};

/// The bits that scalars have beyond those of matrices.
const GUARD: u32 = 96;

/// A matrix whose entries are sums of `coefficient * w^shift` for a `w` on the unit circle.
struct Family {
    /// The index of the entry, the shift, and the coefficient divided by `2^exponent`.
    terms: Vec<(usize, i64, Ball)>,
    rows: usize,
    columns: usize,
    exponent: i64,
    /// A bound on the norm of the derivative by the angle of `w`.
    slope: f64,
}

impl Family {
    /// The coefficients are right to `balls.bits + 2` significant bits.
    fn new(balls: Balls, [rows, columns]: [usize; 2], terms: Vec<(usize, i64, Dyadic)>) -> Self {
        let mut sums = vec![Dyadic::default(); rows];
        for (index, _, coefficient) in &terms {
            sums[index / columns] = sums[index / columns].add(coefficient, 32, Up);
        }
        let exponent = sums.iter().max().map_or(0, Dyadic::magnitude) + 1;
        let scale = |(index, shift, coefficient): (usize, i64, Dyadic)| {
            (index, shift, balls.real(&coefficient.scaled(-exponent)))
        };
        let (terms, mut slopes): (Vec<_>, _) =
            (terms.into_iter().map(scale).collect(), vec![0.0; rows]);
        for (index, shift, coefficient) in &terms {
            slopes[index / columns] +=
                (balls.size(coefficient) + super::ball::unit(balls.bits)) * *shift as f64;
        }
        Self {
            terms,
            rows,
            columns,
            exponent,
            slope: slopes.into_iter().fold(0.0, f64::max) * 1.001,
        }
    }

    /// The matrix at a root of unity, with an error that covers `reach` roots to either side.
    fn at<D: Digits>(&self, digits: D, roots: &Roots, index: u64, reach: u64) -> Matrix<D> {
        let (balls, mut phases) = (roots.balls, FxHashMap::default());
        let mut entries = vec![Ball::default(); self.rows * self.columns];
        for (place, shift, coefficient) in &self.terms {
            entries[*place] = match *shift {
                0 => balls.add(&entries[*place], coefficient),
                _ => {
                    let phase = phases.entry(shift).or_insert_with(|| roots.power(index, *shift));
                    balls.add(&entries[*place], &balls.mul(coefficient, phase))
                }
            };
        }
        let spread = self.slope * TAU * reach as f64 / roots.order() as f64;
        Matrix::new(digits, balls, &entries, self.columns, self.exponent, spread)
    }
}

/// `G(r w)` as a start row, a step and a closing column, balanced so that the step's rows have
/// about equal sums.
struct Circle<'a> {
    tilts: &'a Tilts<'a>,
    roots: &'a Roots,
    families: [Family; 3],
}

impl<'a> Circle<'a> {
    fn new(tilts: &'a Tilts, roots: &'a Roots, r: &Dyadic, size: &Dyadic) -> Result<Self> {
        // A coefficient meets under 2^34 roundings, nearly all in the power of the radius.
        let (total, balls, bits) = (tilts.total, roots.balls, roots.balls.bits + 40);
        let (graph, states, scales) = (&total.graph, total.graph.states, tilts.scales(r, size)?);
        let float = |w: &Weight| {
            w.as_rational().map(|w| Dyadic::from_rational(w, bits, Nearest)).unwrap_or_default()
        };
        let over = |a: &Dyadic, state: u32| {
            a.div(&scales[state as usize], bits, Nearest).unwrap_or_default()
        };
        let times = |a: &Dyadic, b: &Dyadic| a.mul(b, bits, Nearest);
        let weights: Vec<_> = graph.weights.iter().map(float).collect();
        let start = graph
            .start
            .iter()
            .map(|(state, w)| (*state as usize, 0, times(&float(w), &scales[*state as usize])));
        let step = graph.edges.iter().map(|edge| {
            let tilted =
                times(&weights[edge.weight as usize], &r.pow(edge.action as u64, bits, Nearest));
            let balanced = over(&times(&tilted, &scales[edge.to as usize]), edge.from);
            (edge.from as usize * states + edge.to as usize, edge.action.into(), balanced)
        });
        let closing = total.groups.iter().zip(&total.closing).flat_map(|(group, &cells)| {
            let power = r.pow(cells as u64, bits, Nearest);
            group.iter().map(move |&state| (state as usize, cells, over(&power, state)))
        });
        let families = [
            Family::new(balls, [1, states], start.collect()),
            Family::new(balls, [states, states], step.collect()),
            Family::new(balls, [states, 1], closing.collect()),
        ];
        Ok(Self { tilts, roots, families })
    }

    /// `G` at the roots from `index - reach` to `index + reach`, as a matrix of one entry.
    fn at<D: Digits>(&self, digits: D, index: u64, reach: u64) -> Matrix<D> {
        let total = self.tilts.total;
        let [start, mut power, closing] =
            self.families.each_ref().map(|family| family.at(digits, self.roots, index, reach));
        let mut rows = vec![start; total.lengths.len()];
        let longest = total.lengths[total.lengths.len() - 1];
        // As in doubling, a few more products with the rows replace the last squares.
        let spared = (total.graph.states / (2 * rows.len())).max(1).ilog2();
        let squarings = longest.max(1).ilog2().saturating_sub(spared);
        for bit in 0..=squarings {
            for (row, length) in rows.iter_mut().zip(&total.lengths) {
                for _ in 0..if bit == squarings { length >> bit } else { length >> bit & 1 } {
                    *row = row.times(&power);
                }
            }
            if bit < squarings {
                power = power.times(&power);
            }
        }
        let mut factors =
            rows.iter().zip(&total.counts).map(|(row, &count)| row.times(&closing).power(count));
        let first = factors.next().unwrap_or(closing.clone());
        factors.fold(first, |product, factor| product.times(&factor))
    }

    /// The roots in the upper half of the circle at which `|G|` may exceed `2^floor`. Whole arcs
    /// are dismissed at once where their bound allows.
    fn significant(&self, floor: i64, check: impl Fn(usize) -> Result<()>) -> Result<Vec<u64>> {
        let half = self.roots.order() / 2;
        // Near the real axis nothing can be dismissed, and arcs may grow with their distance from it.
        let mut arcs: Vec<_> =
            (3..half.ilog2().max(3)).map(|bit| ((1 << bit) + 1, 2 << bit)).collect();
        let (mut points, mut tested): (Vec<u64>, _) = ((0..=half.min(8)).collect(), 0);
        while let Some((first, last)) = arcs.pop() {
            tested += 1;
            check(tested)?;
            let middle = u64::midpoint(first, last);
            if self.at(Hardware, middle, last - middle).is_below(floor) {
                continue;
            } else if first == last {
                points.push(first);
            } else {
                arcs.extend([(first, middle), (middle + 1, last)]);
            }
        }
        Ok(points)
    }
}

/// All that is needed of one circle to sum the probabilities near its saddle.
pub(super) struct Contour {
    side: Side,
    anchor: i64,
    /// How far from the anchor another range may begin.
    tolerance: i64,
    radius: Dyadic,
    roots: Roots,
    /// The first of as many cells as there are roots.
    window: i64,
    /// The roots that matter, with `G / 2^exponent` there, unless its bounds were lost.
    values: Vec<(u64, Option<Ball>)>,
    exponent: i64,
    /// What the tilted mass outside the window and the other roots can add to or take from a sum.
    neglected: Dyadic,
    bits: u32,
}

impl Contour {
    pub fn new(tilts: &Tilts, side: Side, anchor: i64, precision: Precision) -> Result<Self> {
        let (saddle, (least, most)) = (tilts.saddle(side, anchor)?, tilts.support);
        let r = radius(saddle.tilt);
        // One cell holds about 1 / deviation of the tilted mass.
        let bits = f64::from(precision.target) + (saddle.deviation + 1.0).log2() + 2.0;
        let (below, inner) = tilts.reach(&saddle, anchor, -1.0, bits)?;
        let (above, outer) = tilts.reach(&saddle, anchor, 1.0, bits)?;
        let tolerance = (saddle.deviation / 2.0).clamp(1.0, 1e15) as i64;
        let extent = |distance: f64| (distance.min(1e17) as i64).max(tolerance) + 1;
        let (first, last) = (least.max(anchor - extent(below)), most.min(anchor + extent(above)));
        let order = ((last - first + 1) as u64).next_power_of_two().max(2);
        let window = (first - (order as i64 - (last - first + 1)) / 2)
            .min(most - order as i64 + 1)
            .max(least);

        // Chernoff: the sum of p_k r^k over k >= m is at most G(s) (r/s)^m for s >= r, and over
        // k <= m for s <= r.
        let mut neglected = Dyadic::default();
        for (s, m) in [(inner, window - 1), (outer, window + order as i64)] {
            if (least..=most).contains(&m) {
                let ratio = r.div(&s, BITS, Up).ok_or_else(lost)?.pow(m as u64, BITS, Up);
                neglected = neglected.add(&tilts.at(&s)?.mul(&ratio, BITS, Up), BITS, Up);
            }
        }

        let fixed = precision.bits.map(Fixed::new);
        if fixed.is_some_and(|fixed| fixed.words() * tilts.total.graph.states >= 1 << 14) {
            return Err(Error::too_large(
                "inversion's limit on states times digits is passed; ask for fewer digits",
            ));
        }
        let roots = Roots::new(Balls { bits: fixed.map_or(53, Fixed::bits) + GUARD }, order);
        let size = tilts.at(&r)?;
        let (circle, exponent) = (Circle::new(tilts, &roots, &r, &size)?, size.magnitude());
        // By Parseval's identity, roots with |G| <= B change a sum of N cells by at most B sqrt(N).
        let spread = i64::from(order.ilog2().div_ceil(2));
        let floor = exponent - bits as i64 - spread;
        let each = precision.work(tilts.total, 0.0) / 100.0;
        let points = circle.significant(floor, |tested| {
            tilts.limits.check_work("the inversion method", tested as f64 * each)
        })?;
        if (points.len() as u64) <= order / 2 {
            neglected = neglected.add(&Dyadic::new(1, floor + spread), BITS, Up);
        }
        let value = |index: u64| match fixed {
            Some(fixed) => (index, circle.at(fixed, index, 0).scalar(roots.balls, exponent)),
            None => (index, circle.at(Hardware, index, 0).scalar(roots.balls, exponent)),
        };
        let values = match points.len() as f64 * each > 2e7 {
            true => points.into_par_iter().map(value).collect(),
            false => points.into_iter().map(value).collect(),
        };
        let bits = precision.target.max(43) + 10;
        Ok(Self {
            side,
            anchor,
            tolerance,
            radius: r,
            roots,
            window,
            values,
            exponent,
            neglected,
            bits,
        })
    }

    pub fn serves(&self, side: Side, anchor: i64) -> bool {
        side == self.side && (anchor - self.anchor).abs() <= self.tolerance
    }

    /// Bounds on the probability of the cells from `low` to `high`, which this circle serves.
    pub fn probability(&self, low: i64, high: i64) -> Number {
        let (roots, balls, one) = (&self.roots, self.roots.balls, Dyadic::new(1, 0));
        let (first, last) =
            (low.max(self.window), high.min(self.window + roots.order() as i64 - 1));
        // The cell where r^-k is largest comes first, so that the series' ratio is at most 1.
        let bits = balls.bits + 64;
        let (lead, direction, ratio) = match self.side {
            Side::Below => (last, 1, self.radius.clone()),
            _ => (first, -1, one.div(&self.radius, bits, Nearest).unwrap_or_default()),
        };
        let (ratio, mut sum, mut error) = (balls.real(&ratio), BigInt::ZERO, 0.0);
        for (index, value) in &self.values {
            let Some(value) = value else {
                return Number::enclosed(Enclosure::new(Dyadic::default(), one), self.bits);
            };
            let series = balls.geometric(
                &balls.mul(&ratio, &roots.power(*index, direction)),
                (last - first + 1) as u64,
            );
            let term = balls.mul(&balls.mul(value, &roots.power(*index, -lead)), &series);
            // A root off the real axis stands for its conjugate too.
            let copies = if 2 * index % roots.order() == 0 { 1u8 } else { 2 };
            (sum, error) = (sum + term.re * copies, error + term.error * f64::from(copies));
        }
        let scale = self.exponent - i64::from(balls.bits) - i64::from(roots.order().ilog2());
        let Some(error) = Dyadic::from_f64(error * 1.001) else {
            return Number::enclosed(Enclosure::new(Dyadic::default(), one), self.bits);
        };
        let (centre, error) =
            (Dyadic::new(sum, scale), error.scaled(scale).add(&self.neglected, BITS, Up));
        let tilted = Enclosure::new(centre.add(&-&error, bits, Down), centre.add(&error, bits, Up));
        let power = Enclosure::outward(|side| self.radius.pow(lead as u64, bits, side));
        Number::enclosed(
            tilted.div(&power, bits).unwrap_or(Enclosure::new(Dyadic::default(), one)),
            self.bits,
        )
    }
}

fn lost() -> Error {
    Error::too_large("inversion found no circle within the limit on exponents")
}
