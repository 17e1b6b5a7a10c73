//! The expectation of a product of envelopes: one pass over the letters for each choice of their harmonics.
//!
//! The choices form a box. It is cut into equal tiles, and the choices of a tile are the lanes of vectors.

use std::array::from_fn;

use num_complex::Complex64;

use super::envelope::{Envelope, Term};
use super::source::Source;
use crate::error::Result;
use crate::quota::Quota;
use crate::semiring::vectorised;

/// The choices of a tile. With more, the factors of a word leave the first cache.
pub(super) const LANES: usize = 16;

/// A complex number in each lane: first all real parts, and then all imaginary ones.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Lanes([f64; 2 * LANES]);

impl Lanes {
    const ZERO: Self = Self([0.0; 2 * LANES]);

    #[inline(always)]
    fn from_fn(number: impl Fn(usize) -> Complex64) -> Self {
        let mut lanes = Self::ZERO;
        for lane in 0..LANES {
            Complex64 { re: lanes.0[lane], im: lanes.0[LANES + lane] } = number(lane);
        }
        lanes
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> Complex64 {
        Complex64::new(self.0[lane], self.0[LANES + lane])
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        Self::from_fn(|lane| self.get(lane) * other.get(lane))
    }

    #[inline(always)]
    fn add_scaled(&mut self, weight: f64, other: &Self) {
        for index in 0..2 * LANES {
            self.0[index] += weight * other.0[index];
        }
    }
}

/// One window's side of the box.
struct Axis<'a> {
    envelope: &'a Envelope,
    /// The lowest harmonic, the harmonics of a tile, and the number of tiles.
    first: isize,
    extent: usize,
    tiles: usize,
    /// The lanes from one harmonic to the next.
    stride: usize,
    /// By place and letter, the turns of the harmonic 1, of the lowest harmonic, and from one tile to the next.
    turns: Vec<Complex64>,
    first_turns: Vec<Complex64>,
    tile_turns: Vec<Complex64>,
}

/// The extents of a tile that cover a box with these sides in the fewest tiles.
fn tile(sides: &[usize]) -> Vec<usize> {
    let mut extents = vec![1; sides.len()];
    for _ in 0..LANES.ilog2() {
        let kept = |axis: usize| {
            let tiles = |extent: usize| sides[axis].div_ceil(extent) as f64;
            tiles(2 * extents[axis]) / tiles(extents[axis])
        };
        let best = (0..sides.len()).min_by(|&a, &b| kept(a).total_cmp(&kept(b))).unwrap_or(0);
        extents[best] *= 2;
    }
    extents
}

/// A choice and its negative give conjugate terms, so the first axis has no negative harmonics.
fn axes<'a>(envelopes: &'a [Envelope], shares: &[Vec<f64>]) -> Vec<Axis<'a>> {
    let first = |axis: usize| if axis == 0 { 0 } else { 1 - envelopes[axis].harmonics() as isize };
    let side = |axis: usize| envelopes[axis].harmonics() + first(axis).unsigned_abs();
    let extents = tile(&Vec::from_iter((0..envelopes.len()).map(side)));
    let axis = |axis: usize| {
        let envelope = &envelopes[axis];
        let extent = extents[axis];
        let turn = |share: &f64| Complex64::cis(envelope.frequency() * share);
        let turns = Vec::from_iter(shares[axis].iter().map(turn));
        let lowest = |turn: &Complex64| turn.conj().powu(first(axis).unsigned_abs() as u32);
        Axis {
            envelope,
            first: first(axis),
            extent,
            tiles: side(axis).div_ceil(extent),
            stride: extents[..axis].iter().product(),
            first_turns: turns.iter().map(lowest).collect(),
            tile_turns: turns.iter().map(|turn| turn.powu(extent as u32)).collect(),
            turns,
        }
    };
    (0..envelopes.len()).map(axis).collect()
}

/// The sum over all tiles, and the room for the pass of one.
struct Sum<'a> {
    source: &'a Source,
    quota: &'a Quota,
    /// By place and letter, its factor in each lane of the tile that begins at the harmonics 0.
    factors: Vec<Lanes>,
    by_letter: Vec<Lanes>,
    by_arrival: Vec<Lanes>,
    by_context: Vec<Lanes>,
    /// By context, the sums for the upper envelope and for the doubt.
    totals: Vec<[Lanes; 2]>,
}

vectorised! {
    fn add_tile(sum: &mut Sum, turns: &[Complex64], terms: &[Term; LANES]) {
        let source = sum.source;
        sum.by_context.fill(Lanes::from_fn(|_| Complex64::ONE));
        let places = sum.factors.chunks(source.letters()).zip(turns.chunks(source.letters()));
        for (factors, turns) in places.rev() {
            for ((turned, factor), turn) in sum.by_letter.iter_mut().zip(factors).zip(turns) {
                *turned = Lanes::from_fn(|lane| factor.get(lane) * turn);
            }
            for (value, &(letter, to)) in sum.by_arrival.iter_mut().zip(&source.arrivals) {
                *value = sum.by_letter[letter].times(&sum.by_context[to]);
            }
            for (value, departures) in sum.by_context.iter_mut().zip(&source.departures) {
                let mut expected = Lanes::ZERO;
                for &(arrival, chance) in departures {
                    expected.add_scaled(chance, &sum.by_arrival[arrival]);
                }
                *value = expected;
            }
        }
        let upper = Lanes::from_fn(|lane| terms[lane].upper);
        let doubt = Lanes::from_fn(|lane| terms[lane].doubt);
        for (totals, value) in sum.totals.iter_mut().zip(&sum.by_context) {
            totals[0].add_scaled(1.0, &value.times(&upper));
            totals[1].add_scaled(1.0, &value.times(&doubt));
        }
    }
}

impl Sum<'_> {
    /// Adds the tiles along some axes, given the turns and the terms of the other axes.
    fn add(&mut self, axes: &[Axis], turns: &[Complex64], terms: &[Term; LANES]) -> Result<()> {
        let Some((axis, inner)) = axes.split_last() else {
            add_tile(self, turns, terms);
            return self.quota.check();
        };
        let mut turns = Vec::from_iter(turns.iter().zip(&axis.first_turns).map(|(a, b)| a * b));
        for tile in 0..axis.tiles {
            let term = |lane: usize| {
                let harmonic = axis.first
                    + (tile * axis.extent + (lane >> axis.stride.ilog2() & (axis.extent - 1)))
                        as isize;
                let copies = if inner.is_empty() && harmonic > 0 { 2.0 } else { 1.0 };
                terms[lane].times(axis.envelope.term(harmonic).scaled(copies.into()))
            };
            self.add(inner, &turns, &from_fn(term))?;
            turns.iter_mut().zip(&axis.tile_turns).for_each(|(turn, further)| *turn *= further);
        }
        Ok(())
    }
}

/// By the context before a word, the expected product of the upper envelopes, and the expected doubt.
///
/// Each envelope has its `shares`. Those go by place and letter, and so do the `tilted` factors of all together.
pub(super) fn expectation(
    envelopes: &[Envelope],
    shares: &[Vec<f64>],
    tilted: &[f64],
    source: &Source,
    quota: &Quota,
) -> Result<Vec<[f64; 2]>> {
    let axes = axes(envelopes, shares);
    let factor = |(cell, &size): (usize, &f64)| {
        let mut factors = [size.into(); LANES];
        for axis in axes.iter().filter(|axis| axis.extent > 1) {
            for lane in axis.stride..axis.stride * axis.extent {
                factors[lane] = factors[lane - axis.stride] * axis.turns[cell];
            }
        }
        Lanes::from_fn(|lane| factors[lane])
    };
    let zeros = |count: usize| vec![Lanes::ZERO; count];
    let rows = source.arrivals.len() + 3 * source.contexts();
    quota.check_memory("the harmonics of a match", (rows * size_of::<Lanes>()) as f64)?;
    let mut sum = Sum {
        source,
        quota,
        factors: tilted.iter().enumerate().map(factor).collect(),
        by_letter: zeros(source.letters()),
        by_arrival: zeros(source.arrivals.len()),
        by_context: zeros(source.contexts()),
        totals: vec![[Lanes::ZERO; 2]; source.contexts()],
    };
    sum.add(&axes, &vec![Complex64::ONE; tilted.len()], &[Term::ONE; LANES])?;
    Ok(sum.totals.iter().map(|totals| totals.map(|total| total.0[..LANES].iter().sum())).collect())
}
