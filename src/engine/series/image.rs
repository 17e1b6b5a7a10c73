//! A chain with integer polynomials for weights, and its images modulo a prime at a point.

use num_bigint::BigInt;
use num_traits::Signed;

use crate::algebra::Polynomial;
use crate::engine::solver::cleared;
use crate::engine::{Chain, Edge};
use crate::error::Result;
use crate::quota::Quota;
use crate::semiring::{Modular, Semiring};

/// The powers of the variables, and the coefficient.
type Terms = Vec<(Vec<u32>, BigInt)>;

/// A chain without denominators. Its term at `n` is the chain's times `outer * step^n`.
pub(super) struct Integral<'a> {
    pub states: usize,
    pub edges: &'a [Edge],
    pub variables: Vec<String>,
    pub step: Polynomial,
    pub outer: Polynomial,
    weights: Vec<Terms>,
    start: Vec<(u32, Terms)>,
    ends: Vec<(u32, Terms)>,
}

fn degree(terms: &Terms, variable: usize) -> usize {
    terms.iter().map(|term| term.0[variable] as usize).max().unwrap_or(0)
}

fn norm(terms: &Terms) -> BigInt {
    terms.iter().map(|term| term.1.abs()).sum()
}

impl<'a> Integral<'a> {
    pub fn new(Chain { graph, ends }: &'a Chain) -> Self {
        let [start, finish] = [&graph.start, ends]
            .map(|all| cleared(&Vec::from_iter(all.iter().map(|entry| entry.1.clone()))));
        let (step, weights) = cleared(&graph.weights);
        let variables = Polynomial::variables_of(weights.iter().chain(&start.1).chain(&finish.1));
        let terms = |polynomial: &Polynomial| {
            polynomial
                .terms_over(&variables)
                .iter()
                .map(|(powers, c)| (powers.clone(), c.numer().clone()))
                .collect()
        };
        let placed = |places: &[(u32, _)], all: &[Polynomial]| {
            places.iter().map(|entry| entry.0).zip(all.iter().map(terms)).collect()
        };
        Self {
            states: graph.states,
            edges: &graph.edges,
            step: step.whole(),
            outer: &start.0.whole() * &finish.0.whole(),
            weights: weights.iter().map(terms).collect(),
            start: placed(&graph.start, &start.1),
            ends: placed(ends, &finish.1),
            variables,
        }
    }

    /// No coefficient of a fraction of some order has a higher degree in a variable. Its parts divide
    /// determinants, which take one entry from each row and from each column.
    pub fn most_degree(&self, variable: usize, order: usize) -> usize {
        let degrees: Vec<_> = self.weights.iter().map(|terms| degree(terms, variable)).collect();
        let mut rows = vec![0; self.states];
        let mut columns = vec![0; self.states];
        for edge in self.edges {
            for most in [&mut rows[edge.from as usize], &mut columns[edge.to as usize]] {
                *most = degrees[edge.weight as usize].max(*most);
            }
        }
        let steps = order * degrees.iter().max().unwrap_or(&0);
        let outer = |all: &[(u32, Terms)]| {
            all.iter().map(|entry| degree(&entry.1, variable)).max().unwrap_or(0)
        };
        steps.min(rows.iter().sum()).min(columns.iter().sum())
            + outer(&self.start)
            + outer(&self.ends)
    }

    /// The highest degree in a variable that [`Image::multiplied`] meets, if the factor's coefficients
    /// have these.
    pub fn product_degree(&self, variable: usize, factor: &[usize], steps: usize) -> usize {
        let degrees: Vec<_> = self.weights.iter().map(|terms| degree(terms, variable)).collect();
        // One more than the degree, and 0 where there is nothing.
        let mut vector = vec![0; self.states];
        let mut most = 0;
        for step in 0..=steps {
            let mut next = vec![0; self.states];
            let mut raise =
                |state: u32, to: usize| next[state as usize] = to.max(next[state as usize]);
            for edge in self.edges.iter().filter(|edge| vector[edge.from as usize] > 0) {
                raise(edge.to, vector[edge.from as usize] + degrees[edge.weight as usize]);
            }
            for (power, (state, terms)) in factor
                .get(step)
                .iter()
                .flat_map(|&factor| std::iter::repeat(factor).zip(&self.start))
            {
                raise(*state, 1 + power + degree(terms, variable));
            }
            vector = next;
            most = vector.iter().copied().fold(most, usize::max);
        }
        most.saturating_sub(1)
            + self.ends.iter().map(|entry| degree(&entry.1, variable)).max().unwrap_or(0)
    }

    /// By how much a step can raise the sum of a vector's absolute coefficients.
    pub fn growth(&self) -> BigInt {
        let norms: Vec<_> = self.weights.iter().map(norm).collect();
        let rows = self.edges.chunk_by(|a, b| a.from == b.from);
        rows.map(|row| row.iter().map(|edge| &norms[edge.weight as usize]).sum())
            .max()
            .unwrap_or_default()
    }

    /// No coefficient that [`Image::multiplied`] meets is larger, if those of the factor have these
    /// sums of absolute values.
    pub fn product_height(&self, factor: &[BigInt], steps: usize) -> BigInt {
        let growth = self.growth();
        let start = self.start.iter().map(|entry| norm(&entry.1)).sum::<BigInt>();
        let mut size = BigInt::ZERO;
        let mut most = BigInt::ZERO;
        for step in 0..=steps {
            size = size * &growth + factor.get(step).map_or(BigInt::ZERO, |factor| factor * &start);
            most = most.max(size.clone());
        }
        most * self.ends.iter().map(|entry| norm(&entry.1)).fold(1.into(), BigInt::max)
    }

    pub fn at(&self, ring: Modular, point: &[u64]) -> Image<'_> {
        let value = |terms: &Terms| {
            terms.iter().fold(0, |sum, (powers, coefficient)| {
                let factors = point.iter().zip(powers).map(|(&x, &k)| ring.pow(x, k.into()));
                ring.add(
                    &sum,
                    &factors.fold(ring.integer(coefficient), |all, factor| ring.mul(&all, &factor)),
                )
            })
        };
        let mut ends = vec![0; self.states];
        self.ends.iter().for_each(|(state, terms)| ends[*state as usize] = value(terms));
        let start =
            self.start.iter().map(|(state, terms)| (*state as usize, value(terms))).collect();
        Image {
            ring,
            edges: self.edges,
            weights: self.weights.iter().map(value).collect(),
            start,
            ends,
        }
    }
}

pub(super) struct Image<'a> {
    ring: Modular,
    edges: &'a [Edge],
    weights: Vec<u64>,
    start: Vec<(usize, u64)>,
    ends: Vec<u64>,
}

impl Image<'_> {
    /// The first `count` terms of the series times a polynomial, by Horner's rule on the vector of
    /// states. They end early, with `true`, at the step at which that vector has vanished for good.
    pub fn multiplied(
        &self,
        factor: &[u64],
        count: usize,
        quota: &Quota,
    ) -> Result<(Vec<u64>, bool)> {
        let Self { ring, .. } = self;
        let mut vector = vec![0; self.ends.len()];
        let mut next = vec![0; self.ends.len()];
        let mut terms = Vec::new();
        for step in 0..count {
            quota.check()?;
            next.fill(0);
            for edge in self.edges {
                let weight = &self.weights[edge.weight as usize];
                let source = &vector[edge.from as usize];
                ring.add_product(&mut next[edge.to as usize], weight, source);
            }
            if let Some(coefficient) = factor.get(step) {
                self.start.iter().for_each(|(state, weight)| {
                    ring.add_product(&mut next[*state], coefficient, weight)
                });
            }
            std::mem::swap(&mut vector, &mut next);
            terms.push(ring.dot(&vector, &self.ends));
            if step + 1 >= factor.len() && vector.iter().all(|&entry| entry == 0) {
                return Ok((terms, true));
            }
        }
        Ok((terms, false))
    }

    /// The numerator and the denominator of the least order that fit the first `count` terms, by
    /// Berlekamp and Massey's method. The order is the numerator's length, and the denominator has one
    /// coefficient more, of which the first is 1.
    pub fn fraction(&self, count: usize, quota: &Quota) -> Result<[Vec<u64>; 2]> {
        let ring = &self.ring;
        let mut terms = self.multiplied(&[self.ring.one()], count, quota)?.0;
        terms.resize(count, 0);
        terms.reverse();
        let mut below = vec![ring.one()];
        let mut earlier = vec![ring.one()];
        let mut order = 0;
        let mut gap = 0;
        let mut scale = ring.one();
        for index in 0..count {
            quota.check()?;
            gap += 1;
            let miss = ring.dot(&below, &terms[count - 1 - index..]);
            if miss == 0 {
                continue;
            }
            let old = (2 * order <= index).then(|| below.clone());
            below.resize(below.len().max(gap + earlier.len()), 0);
            let factor = ring.sub(0, ring.mul(&miss, &scale));
            below[gap..]
                .iter_mut()
                .zip(&earlier)
                .for_each(|(entry, other)| ring.add_product(entry, &factor, other));
            if let Some(old) = old {
                (order, earlier, gap, scale) = (index + 1 - order, old, 0, ring.inverse(miss));
            }
        }
        below.resize(order + 1, 0);
        let above = (0..order).map(|index| ring.dot(&below, &terms[count - 1 - index..])).collect();
        Ok([above, below])
    }
}
