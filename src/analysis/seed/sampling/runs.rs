//! The kept hits of an alignment whose runs of matches are independent.

use super::least::Flank;
use super::segments::Segments;
use super::{Sampled, Sampling};
use crate::algebra::{BigRational, Number, Weight};
use crate::engine::streaks::{Cells, Node, Reading, Streaks};
use crate::engine::{Moments, Solver, Span};
use crate::error::{Error, Result};

/// Every column is a step, and so many take seconds.
const MOST_COLUMNS: u64 = 1_000_000;
/// Runs are first cut at so many k-mers, and then at half as many again until longer ones do not matter.
const FIRST_CUT: usize = 64;
/// They do not matter if they cost no more than so many bits of the precision.
const LOST_BITS: u32 = 22;

/// How the hashes beside a run of minimizers are taken.
#[derive(Clone, Copy)]
pub(super) enum Surroundings<'a> {
    Flanks(Flank),
    /// For the first hit only: the chance that a run has none, by its k-mers from 1 on.
    Misses(&'a [BigRational]),
}

impl Sampled {
    /// Flanks that are as long as a window can reach.
    pub(super) fn whole_flanks(&self) -> Surroundings<'static> {
        match self.kmers.sampling {
            Sampling::Minimizer { window } => Surroundings::Flanks(Flank::closed(window - 1)),
            _ => Surroundings::Flanks(Flank::WALL),
        }
    }

    /// The laws of the runs in `length` columns, as far as runs of `cut` k-mers.
    fn streaks(
        &self,
        around: Surroundings,
        cells: Cells,
        length: u64,
        cut: usize,
        solver: &Solver,
    ) -> Result<Streaks<'_>> {
        let k = self.kmers.k;
        let most_kmers = length.saturating_sub(k as u64 - 1);
        let mut segments = Segments::new(self.kmers, self.tally, cells, solver.quota());
        let mut laws = vec![Node::ZERO; k];
        let mut is_cut = false;
        for kmers in (1..=cut).take_while(|&kmers| kmers as u64 <= most_kmers) {
            is_cut = kmers == cut;
            let law = match around {
                Surroundings::Misses(misses) if kmers <= misses.len() => {
                    segments.hit_or_miss(&misses[kmers - 1])?
                }
                Surroundings::Flanks(flank) if !is_cut => segments.run(kmers, flank)?,
                _ => segments.run(kmers, Flank::WALL)?,
            };
            laws.push(law);
            // If the run's own windows fill the count, so do those of every longer run.
            if segments.grammar.is_full(law) && {
                let inner = segments.run(kmers, Flank::WALL)?;
                segments.grammar.is_full(inner)
            } {
                is_cut = false;
                break;
            }
        }
        let flank_hashes =
            if let Surroundings::Flanks(flank) = around { 4 * flank.hashes as u64 } else { 0 };
        let most_runs = length / (k as u64 + 1) + 1;
        let permuted = length.saturating_add(most_runs.saturating_mul(flank_hashes));
        Ok(Streaks { graph: &self.graph, grammar: segments.grammar, laws, is_cut, permuted })
    }

    /// Results from readings, with runs cut where that does not show. `bounds` makes each result of the
    /// readings, as a lower bound and what the cut may have taken from it.
    fn settled(
        &self,
        around: Surroundings,
        cells: Cells,
        readings: &[Reading],
        bounds: &dyn Fn(&[Number]) -> Vec<[Number; 2]>,
        solver: &Solver,
    ) -> Result<Vec<Number>> {
        let length = readings.iter().map(|reading| reading.steps).max().unwrap_or(0);
        if length > MOST_COLUMNS {
            return Err(Error::too_large(format!(
                "syncmers and minimizers are limited to alignments of {MOST_COLUMNS} columns"
            )));
        }
        let third = solver.number(&Weight::share(3))?;
        let bits = third.bits().filter(|_| !solver.has_formulas(&self.graph));
        let mut cut = if bits.is_some() { FIRST_CUT } else { usize::MAX };
        let tolerance = Number::from(
            Weight::share(2).pow(bits.unwrap_or(0).saturating_sub(LOST_BITS).max(LOST_BITS)),
        );
        loop {
            let streaks = self.streaks(around, cells, length, cut, solver)?;
            let all = bounds(&solver.streak_readings(&streaks, readings)?);
            let is_settled = |[least, lost]: &[Number; 2]| {
                lost.is_zero()
                    || lost.compare(&(least * &tolerance)).is_some_and(|order| order.is_lt())
            };
            if !streaks.is_cut || all.iter().all(is_settled) {
                let number =
                    |[least, lost]: [Number; 2]| match lost.is_zero() || third.bounds().is_none() {
                        true => least,
                        false => least.up_to(&(&least + &lost)),
                    };
                return Ok(all.into_iter().map(number).collect());
            }
            cut += cut / 2;
        }
    }

    /// For each length and range, the chance that the count lies in the range.
    pub(super) fn independent_within(
        &self,
        around: Surroundings,
        asked: &[(u64, Span)],
        solver: &Solver,
    ) -> Result<Vec<Number>> {
        // A range ends at the values that can occur, and has no upper end if it takes in the greatest.
        let ends = |(length, range): &(u64, Span)| {
            let highest = self.highest(*length);
            let low = u64::try_from(*range.start()).unwrap_or(0);
            let low = if low > 0 { low.max(self.gain() as u64) } else { 0 };
            let high = u64::try_from(*range.end()).ok().filter(|high| low <= highest.min(*high))?;
            let high = if high < self.gain() as u64 { 0 } else { high };
            Some((low as usize, (high < highest).then_some(high as usize)))
        };
        let ends = Vec::from_iter(asked.iter().map(ends));
        let cap = ends
            .iter()
            .flatten()
            .map(|&(low, high)| high.map_or(low, |high| high + 1))
            .max()
            .unwrap_or(0)
            .max(1);
        let mut readings = Vec::new();
        for (&(steps, _), ends) in asked.iter().zip(&ends) {
            let none = cap + 1..=cap + 1;
            let [uncut, surely, perhaps] = match *ends {
                None => [none.clone(), none.clone(), none],
                Some((low, Some(high))) => [low..=high, none, 0..=high],
                Some((0, None)) => [0..=cap, 0..=cap, none],
                Some((low, None)) => [low..=cap, low..=cap, 0..=low - 1],
            };
            readings.extend(
                [(uncut, false), (surely, true), (perhaps, true)].map(|(cells, is_cut)| Reading {
                    steps,
                    cells,
                    is_cut,
                }),
            );
        }
        let bounds = |sums: &[Number]| {
            sums.chunks(3).map(|sums| [&sums[0] + &sums[1], sums[2].clone()]).collect()
        };
        solver.refine(|solver| {
            let chances = self.settled(around, Cells::UpTo(cap), &readings, &bounds, solver)?;
            Ok(chances.into_iter().map(Number::into_probability).collect())
        })
    }

    pub(super) fn independent_moments(
        &self,
        around: Surroundings,
        steps: u64,
        solver: &Solver,
    ) -> Result<Moments> {
        let readings = [(1, false), (2, false), (0, true)].map(|(cell, is_cut)| Reading {
            steps,
            cells: cell..=cell,
            is_cut,
        });
        let highest = Number::from(self.highest(steps).min(i64::MAX as u64) as i64);
        let bounds = |sums: &[Number]| {
            let lost = &sums[2] * &highest;
            let square = &(&sums[1] + &sums[1]) + &sums[0];
            vec![[sums[0].clone(), lost.clone()], [square, &lost * &highest]]
        };
        let mut both = solver.refine(|solver| {
            let raw = self.settled(around, Cells::Moments, &readings, &bounds, solver)?;
            Ok(vec![raw[0].clone(), &raw[1] - &(&raw[0] * &raw[0])])
        })?;
        Ok(Moments { variance: both.swap_remove(1), mean: both.swap_remove(0) })
    }
}
