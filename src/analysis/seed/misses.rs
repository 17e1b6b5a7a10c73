//! The sensitivity as a polynomial, from the numbers of alignments that have no hit.
//!
//! The numbers only add, so their digits are summed apart, and carried once in a round of steps. A digit is
//! summed only for the numbers of mismatches at which it is not zero.

use std::ops::Range;

use super::notation::Reading;
use super::{Rule, Seed, first_hit};
use crate::algebra::{BigInt, BigRational, Polynomial};
use crate::automata::Machine;
use crate::error::Result;
use crate::quota::Quota;
use crate::semiring::vectorised;
use crate::text::Alphabet;

/// A step at most doubles a digit, so these fill a word. An even round ends in the table that it began in.
const ROUND: usize = 8;
const DIGIT_BITS: usize = 64 - ROUND;
/// The cells that are added at once.
const LANES: usize = 8;

/// One digit of all numbers. A row for each state has a zero, and then a cell for each number of mismatches.
/// The row after the last is that of a hit.
struct Digits {
    cells: Vec<u64>,
    /// The mismatches outside which all cells are zero.
    band: Range<usize>,
}

vectorised! {
    /// Puts a column in front of the alignments. `moves` has where a mismatch and a match lead.
    fn step(moves: &[[usize; 2]], stride: usize, band: Range<usize>, old: &[u64], new: &mut [u64]) {
        for (row, [mismatch, matching]) in new.chunks_exact_mut(stride).zip(moves) {
            let fewer = old[mismatch * stride..][band.clone()].as_chunks::<LANES>().0;
            let same = old[matching * stride + 1..][band.clone()].as_chunks::<LANES>().0;
            row[band.start] = 0;
            let cells = row[1..][band.clone()].as_chunks_mut::<LANES>().0;
            for (cells, (fewer, same)) in cells.iter_mut().zip(fewer.iter().zip(same)) {
                *cells = std::array::from_fn(|lane| fewer[lane] + same[lane]);
            }
        }
    }
}

impl Digits {
    /// Adds what the digit below carries, keeps the low bits, and leaves its own carries in their place.
    /// `wide` are the mismatches at which either may be other than zero.
    fn carry(&mut self, carries: &mut [u64], stride: usize, wide: Range<usize>) {
        let mut seen = vec![0; wide.len()];
        for (row, carries) in
            self.cells.chunks_exact_mut(stride).zip(carries.chunks_exact_mut(stride))
        {
            let cells = row[1..][wide.clone()].iter_mut().zip(&mut carries[1..][wide.clone()]);
            for ((cell, carry), seen) in cells.zip(&mut seen) {
                let sum = *cell + *carry;
                *cell = sum & ((1 << DIGIT_BITS) - 1);
                *carry = sum >> DIGIT_BITS;
                *seen |= *cell;
            }
        }
        let first = seen.iter().position(|bits| *bits != 0).unwrap_or(0);
        let end = seen.iter().rposition(|bits| *bits != 0).map_or(0, |last| last + 1);
        self.band = wide.start + first..wide.start + end;
    }
}

/// By the number of mismatches, the alignments of `length` columns on which an automaton meets no hit.
fn missed(machine: &Machine, length: usize, quota: &Quota) -> Result<Vec<BigInt>> {
    let states = machine.states();
    let stride = length + 2 + ROUND + LANES;
    let size = (states + 1) * stride;
    let most_digits = length / DIGIT_BITS + 1;
    quota.check_memory("counting the alignments", 8.0 * size as f64 * (most_digits + 2) as f64)?;
    quota.check_work("counting the alignments", size as f64 * (length * most_digits) as f64)?;
    let target = |state: usize, letter: usize| match machine.row(state)
        [usize::from(machine.classes.of[letter])]
    {
        (next, 0) => next as usize,
        _ => states,
    };
    let moves = Vec::from_iter((0..states).map(|state| [0, 1].map(|letter| target(state, letter))));
    let mut all = vec![Digits { cells: vec![0; size], band: 0..1 }];
    (0..states).for_each(|state| all[0].cells[state * stride + 1] = 1);
    let mut spare = vec![0; size];
    // The highest digit carries nothing, so these are zero again after each round.
    let mut carries = vec![0; size];
    let progress = quota.task("counting the alignments", length as f64);
    for done in (0..length).step_by(ROUND) {
        let steps = ROUND.min(length - done);
        progress.advance(steps as f64)?;
        all.resize_with((done + steps) / DIGIT_BITS + 1, || Digits {
            cells: vec![0; size],
            band: 0..0,
        });
        let mut wide = 0..0;
        for digits in &mut all {
            if !digits.band.is_empty() {
                let band = digits.band.start
                    ..digits.band.start + (digits.band.len() + steps).next_multiple_of(LANES);
                for _ in 0..steps {
                    step(&moves, stride, band.clone(), &digits.cells, &mut spare);
                    std::mem::swap(&mut digits.cells, &mut spare);
                }
                if steps % 2 == 1 {
                    std::mem::swap(&mut digits.cells, &mut spare);
                    digits.cells[..stride][1..][band.clone()]
                        .copy_from_slice(&spare[1..][band.clone()]);
                }
                wide = if wide.is_empty() {
                    band
                } else {
                    wide.start.min(band.start)..wide.end.max(band.end)
                };
            }
            // After the last round only the first row is read, whose digits need no carrying.
            if done + steps < length {
                digits.carry(&mut carries, stride, wide.clone());
            }
        }
    }
    let number = |cell: usize| {
        all.iter()
            .rev()
            .fold(BigInt::ZERO, |higher, digits| (higher << DIGIT_BITS) + digits.cells[cell])
    };
    Ok((1..=length + 1).map(number).collect())
}

impl Rule {
    /// The sensitivity under independent columns that match with the chance of a parameter, if one hit
    /// anywhere finds an alignment.
    pub fn polynomial(
        &self,
        seeds: &[Seed],
        parameter: &str,
        length: usize,
        quota: &Quota,
    ) -> Result<Option<Polynomial>> {
        if !self.is_first_hit() || seeds.iter().any(|seed| seed.cycle.is_some()) {
            return Ok(None);
        }
        let columns = Alphabet::known("01");
        let machine = first_hit::machine(
            &self.strings(seeds, &Reading::new(&columns))?,
            columns.size(),
            false,
            quota,
        )?;
        // By Horner's rule in 1 - p, from the alignments with the most mismatches on.
        let mut coefficients = Vec::<BigInt>::new();
        for count in missed(&machine, length, quota)?.into_iter().rev() {
            quota.check()?;
            coefficients.push(count);
            for power in (1..coefficients.len()).rev() {
                let (lower, here) = coefficients.split_at_mut(power);
                here[0] -= &lower[power - 1];
            }
        }
        coefficients[0] -= 1;
        let terms = (0..).zip(coefficients).filter(|(_, miss)| *miss != BigInt::ZERO);
        let terms = terms.map(|(power, miss)| (vec![power], BigRational::from_integer(-miss)));
        Ok(Some(Polynomial::from_terms(vec![parameter.to_owned()], terms)))
    }
}
