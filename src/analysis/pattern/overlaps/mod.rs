//! The matches of some matrices, or of patterns with mismatches, with no automaton.
//!
//! The expected count needs only the chance of one match. For the tails, matches that lie a span
//! apart are independent but for a bounded factor, and each nearer pair has a table of two scores.
//! proofs/overlaps.md and proofs/clusters.md derive the bounds.

mod binomial;
mod chances;
mod contour;
mod crowd;
mod expansion;
mod halves;
mod kinds;
mod margin;
mod mixing;
mod near;
mod pairs;
mod spaced;
mod table;
mod tails;
mod triples;
mod window;

use std::ops::RangeInclusive;
use std::sync::OnceLock;

use super::bounds::squeezed;
use super::{Effort, GeometricPoisson, Pattern, Scheme};
use crate::algebra::{Dyadic, Enclosure, Number, Rounding, Weight};
use crate::engine::{Arithmetic, Solver};
use crate::error::{Error, Result};
use crate::quota::Quota;
use crate::text::{ModelInDoubles, TextModel};
use chances::Chances;
use expansion::Positions;
use expansion::{Clusters, Expansion};
use kinds::{Kind, Setting};
use near::{FINE, Near, ROUGH};
use tails::Known;
use window::Strand;

/// The widest matrix.
const MOST_COLUMNS: usize = 200;
/// The most matrices, each two of which have tables.
const MOST_STRANDS: usize = 16;

/// Whether two bounds are too near each other to repay finer tables.
fn is_narrow(chance: &Number) -> bool {
    const FACTOR: f64 = 2.0;
    let Some(bounds) = chance.enclose(64) else { return true };
    let ratio = bounds.upper().div(bounds.lower(), 53, Rounding::Up);
    chance.exact().is_some() || ratio.is_some_and(|ratio| ratio.to_f64() <= FACTOR)
}

/// What the answers on a count are made of.
#[derive(Clone, Debug)]
pub(super) struct Overlaps {
    model: TextModel,
    doubles: ModelInDoubles,
    kinds: Vec<Kind>,
    /// The expected matches at one position.
    single: Chances,
    gap: usize,
    rough: Near,
    fine: OnceLock<Near>,
    /// The multiply-adds of one kind of table of near matches.
    work: f64,
    /// Whether the count is the one that was asked for, and not only zero along with it.
    pub is_of_scheme: bool,
}

impl Overlaps {
    /// The strands by kind, each kind with its width.
    fn strands(patterns: &[Pattern], scheme: Scheme) -> Option<Vec<(Vec<Strand>, usize)>> {
        // Plain expressions are better served by an automaton that misses some matches.
        if patterns.iter().all(Pattern::is_expression) {
            return None;
        }
        let all = patterns.iter().map(Pattern::as_matrices).collect::<Option<Vec<_>>>()?.concat();
        let widest = all.iter().map(|(matrix, _)| matrix.width()).max()?;
        let is_served = |(matrix, slack): &Strand| {
            *slack >= 0
                && !matrix.is_of_pairs()
                && (scheme != Scheme::Positions || matrix.width() == widest)
        };
        if all.len() > MOST_STRANDS || widest > MOST_COLUMNS || !all.iter().all(is_served) {
            return None;
        }
        let mut kinds = Vec::<(Vec<Strand>, usize)>::new();
        for (matrix, slack) in all {
            let strand = (matrix.padded(widest), slack);
            match kinds
                .iter_mut()
                .find(|(_, width)| *width == matrix.width() && scheme != Scheme::PerPattern)
            {
                Some((strands, _)) if strands.contains(&strand) => {}
                Some((strands, _)) => strands.push(strand),
                None => kinds.push((vec![strand], matrix.width())),
            }
        }
        Some(kinds)
    }

    /// Under a model with no parameters. `None` if the patterns or the scheme are of another kind.
    pub fn new(
        patterns: &[Pattern],
        scheme: Scheme,
        (model, doubles): (&TextModel, &ModelInDoubles),
        Effort { steps: length, tables: work, is_presence, .. }: Effort,
        quota: &Quota,
    ) -> Result<Option<Self>> {
        let is_of_scheme = scheme != Scheme::NonOverlapping;
        let Some(strands) = Self::strands(patterns, scheme).filter(|_| is_of_scheme || is_presence)
        else {
            return Ok(None);
        };
        let letters = model.alphabet().size();
        let mut setting = Setting { model: doubles, letters, work, quota };
        let kinds: Vec<_> = strands
            .into_iter()
            .map(|(strands, width)| setting.kind(strands, width))
            .collect::<Result<_>>()?;
        let single = kinds[1..]
            .iter()
            .fold(kinds[0].chances.clone(), |sum, kind| sum.sum(&kind.chances, None));
        let highest = single.range()[1];
        if highest < 1e-100 {
            return Ok(None);
        }
        // Where few matches are expected, pairs matter less.
        setting.work *= (highest * length as f64 / 50.0).clamp(0.02, 1.0);
        let gap = single.gap(doubles);
        let crowd = crowd::most_matches(&setting, &kinds, gap);
        Ok(Some(Self {
            model: model.clone(),
            doubles: doubles.clone(),
            rough: Near::new(&setting, ROUGH, &kinds, (&single, gap), crowd)?,
            fine: OnceLock::new(),
            work: setting.work,
            kinds,
            single,
            gap,
            is_of_scheme,
        }))
    }

    fn fine(&self, quota: &Quota) -> Result<&Near> {
        if let Some(near) = self.fine.get() {
            return Ok(near);
        }
        let letters = self.model.alphabet().size();
        let setting = Setting { model: &self.doubles, letters, work: self.work, quota };
        let near =
            Near::new(&setting, FINE, &self.kinds, (&self.single, self.gap), self.rough.crowd)?;
        Ok(self.fine.get_or_init(|| near))
    }

    /// For each text, the positions at which a match of a width can begin, rising.
    fn positions(lengths: &[u64], width: usize) -> Result<Vec<u64>> {
        let overhang = width as u64 - 1;
        let mut positions: Vec<_> = lengths.iter().map(|n| n.saturating_sub(overhang)).collect();
        positions.sort_unstable();
        match positions.iter().map(|&count| u128::from(count)).sum::<u128>() < 1 << 63 {
            true => Ok(positions),
            false => Err(Error::too_large("the lengths sum to 2^63 or more")),
        }
    }

    /// About the expected matches at a position.
    pub fn rate(&self) -> f64 {
        self.single.range()[1]
    }

    /// About the share of the matches that have another near before them.
    pub fn crowding(&self) -> f64 {
        let span = self.kinds[0].strands[0].0.width() + self.gap;
        self.rough.pairs.all() / self.rate() + span as f64 * self.rate()
    }

    /// The expected number of matches.
    pub fn mean(&self, lengths: &[u64], solver: &Solver) -> Result<Number> {
        let means: Vec<_> = self
            .kinds
            .iter()
            .map(|kind| self.mean_of(kind, lengths, solver))
            .collect::<Result<_>>()?;
        Ok(means.iter().sum())
    }

    fn mean_of(&self, kind: &Kind, lengths: &[u64], solver: &Solver) -> Result<Number> {
        let positions = Self::positions(lengths, kind.width)?;
        let all = Weight::from(positions.iter().sum::<u64>() as i64);
        let is_linear = self.model.contexts().len() == 1 && kind.strands.len() == 1;
        if all.is_zero() {
            return Ok(0.into());
        } else if is_linear && kind.is_unrounded && solver.arithmetic() != Arithmetic::Float {
            let exact = |solver: &Solver| {
                let (matrix, slack) = &kind.strands[0];
                Ok(vec![&matrix.exact_chance(*slack, &self.model, solver)? * &all.clone().into()])
            };
            match solver.refine(exact) {
                Err(Error::Limit { .. }) => {}
                found => return Ok(found?.swap_remove(0)),
            }
        }
        let occupancy = self.model.occupancy(&positions, solver.quota())?;
        let [low, high] = kind.chances.weighted(&occupancy.visits);
        let error = occupancy.error * kind.chances.range()[1] * 1.01;
        let end = |side| {
            let end = if side == Rounding::Up {
                (high + error).next_up()
            } else {
                (low - error).next_down()
            };
            Dyadic::from_f64(end.max(0.0)).unwrap_or_default()
        };
        Ok(Number::enclosed(Enclosure::outward(end), 53))
    }

    /// The first few positions of the texts, and as the last entry all others. `counts` has those of each text.
    fn classes(&self, chances: &Chances, counts: &[u64]) -> Vec<Positions> {
        let class = |(place, [low, high]): (usize, [f64; 2])| {
            let count = match place < self.gap {
                true => (counts.len() - counts.partition_point(|&n| n <= place as u64)) as u64,
                false => counts.iter().map(|n| n.saturating_sub(self.gap as u64)).sum(),
            };
            Positions { count: count as f64, low, high }
        };
        chances.by_position(self.gap, &self.doubles).into_iter().enumerate().map(class).collect()
    }

    /// The first terms of the generating function in texts of these lengths.
    fn expansion(&self, clusters: Clusters, lengths: &[u64]) -> Result<Expansion> {
        let classes =
            |kind: &Kind| Ok(self.classes(&kind.chances, &Self::positions(lengths, kind.width)?));
        let kinds: Vec<_> = self.kinds.iter().map(classes).collect::<Result<_>>()?;
        // A regular position has a span of late ones before it, and room for the widest match after it.
        let span = self.kinds[0].strands[0].0.width() + self.gap;
        let regular: u64 = Self::positions(lengths, 2 * span)?.iter().sum();
        Ok(Expansion::new(clusters, &kinds, regular as f64))
    }

    /// Bounds on the chance of each range of counts.
    pub fn within(
        &self,
        lengths: &[u64],
        ranges: &[RangeInclusive<i64>],
        quota: &Quota,
    ) -> Result<Vec<Number>> {
        let rough = self.known(&self.rough, lengths)?;
        let bound = |range| {
            quota.check()?;
            let first = rough.within(range);
            if is_narrow(&first) || !self.rough.can_gain() {
                return Ok(first);
            }
            let both = [self.known(self.fine(quota)?, lengths)?.within(range), first];
            Ok(squeezed(&both, &both))
        };
        ranges.iter().map(bound).collect()
    }

    fn known<'a>(&self, near: &'a Near, lengths: &[u64]) -> Result<Known<'a>> {
        let widest = self.kinds[0].strands[0].0.width();
        let counts = Self::positions(lengths, widest)?;
        let late: Vec<_> = counts.iter().map(|n| n.saturating_sub(self.gap as u64)).collect();
        let mut positions = self.classes(&self.single, &counts);
        // At the end of a text, only the shorter kinds have room.
        let narrowest = self.kinds.iter().map(|kind| kind.width).min().unwrap_or(widest);
        let at_ends =
            Self::positions(lengths, narrowest)?.iter().sum::<u64>() - counts.iter().sum::<u64>();
        let high = positions.iter().map(|positions| positions.high).fold(0.0, f64::max);
        positions.insert(0, Positions { count: at_ends as f64, low: 0.0, high });
        let span = (widest + self.gap) as f64;
        let expansion =
            near.clusters.map(|clusters| self.expansion(clusters, lengths)).transpose()?;
        Ok(Known { positions, late, span, pairs: &near.pairs.bounds, crowd: near.crowd, expansion })
    }

    /// The compound Poisson law with about the count's mean and variance.
    pub fn estimate(&self, mean: &Number) -> Option<GeometricPoisson> {
        GeometricPoisson::new(mean.to_f64()?, self.rough.pairs.dispersion)
    }
}
