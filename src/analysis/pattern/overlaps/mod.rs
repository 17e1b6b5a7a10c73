//! The matches of some matrices, or of patterns with mismatches, with no automaton.
//!
//! The expected count needs only the chance of one match. For the tails, matches that lie a span
//! apart are independent but for a bounded factor, and nearer ones form chains whose chances are bounded.
//! proofs/overlaps.md, proofs/envelopes.md and proofs/clusters.md derive the bounds.

mod binomial;
mod chains;
mod chances;
mod clusters;
mod contour;
mod crowd;
mod envelope;
mod expansion;
mod halves;
mod joint;
mod kinds;
mod margin;
mod matches;
mod method;
mod mixing;
mod narrowing;
mod near;
mod pairs;
mod source;
mod spaced;
mod table;
mod tails;
mod tilts;
mod waves;
mod window;

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::listing::ListedBounds;
use super::{Effort, GeometricPoisson, Pattern, Scheme};
use crate::algebra::{Dyadic, Enclosure, Number, Rounding, Weight};
use crate::engine::{Arithmetic, Solver};
use crate::error::{Error, Result};
use crate::quota::Quota;
use crate::text::{ModelInDoubles, TextModel};
use chances::Chances;
use clusters::Clusters;
use expansion::{Expansion, Positions};
use kinds::{Kind, Setting};
use matches::Matches;
use near::{Near, Stages};
use source::Source;
use tails::Known;
use window::Strand;

/// The widest matrix.
const MOST_COLUMNS: usize = 200;
/// The most matrices, each two of which can overlap.
const MOST_STRANDS: usize = 16;
/// With fewer expected matches than this, overlaps matter less, and get less work: down to this share of it.
const MANY_MATCHES: f64 = 50.0;
const LEAST_SHARE: f64 = 0.02;
/// The least chance of a match. That of a pair is then still far from underflow.
const LEAST_RATE: f64 = 1e-100;

/// What the answers on a count are made of.
#[derive(Clone, Debug)]
pub(super) struct Overlaps {
    model: TextModel,
    matches: Arc<Matches>,
    stages: Arc<Stages>,
    /// The matching words, which narrow the bounds where chains of matches are too many.
    listed: Option<Arc<ListedBounds>>,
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
        Effort { steps: length, overlaps: work, is_presence, .. }: Effort,
        quota: &Quota,
    ) -> Result<Option<Self>> {
        let is_of_scheme = scheme != Scheme::NonOverlapping;
        let Some(strands) = Self::strands(patterns, scheme).filter(|_| is_of_scheme || is_presence)
        else {
            return Ok(None);
        };
        let source = &Source::new(doubles, model.alphabet().size());
        let share = |rate: f64| (rate * length as f64 / MANY_MATCHES).clamp(LEAST_SHARE, 1.0);
        let matches = Matches::new(&Setting { source, work, quota }, strands, share)?;
        let rate = matches.single.range()[1];
        if rate < LEAST_RATE {
            return Ok(None);
        }
        let stages = Arc::new(Stages::new(&matches, length as f64, work * share(rate), quota)?);
        let listed = ListedBounds::new(patterns, scheme, model).map(Arc::new);
        let matches = Arc::new(matches);
        Ok(Some(Self { model: model.clone(), matches, stages, listed, is_of_scheme }))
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
        self.matches.single.range()[1]
    }

    /// About the share of the matches that have another near before them.
    pub fn crowding(&self) -> f64 {
        let span = self.matches.span();
        self.stages.rough.pairs.all() / self.rate() + span as f64 * self.rate()
    }

    /// The expected number of matches.
    pub fn mean(&self, lengths: &[u64], solver: &Solver) -> Result<Number> {
        let means: Vec<_> = self
            .matches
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
            let count = match place < self.matches.gap {
                true => (counts.len() - counts.partition_point(|&n| n <= place as u64)) as u64,
                false => counts.iter().map(|n| n.saturating_sub(self.matches.gap as u64)).sum(),
            };
            Positions { count: count as f64, low, high }
        };
        chances
            .by_position(self.matches.gap, &self.matches.source.model)
            .into_iter()
            .enumerate()
            .map(class)
            .collect()
    }

    /// The first terms of the generating function in texts of these lengths.
    fn expansion<'a>(&self, clusters: &'a Clusters, lengths: &[u64]) -> Result<Expansion<'a>> {
        let classes =
            |kind: &Kind| Ok(self.classes(&kind.chances, &Self::positions(lengths, kind.width)?));
        let kinds: Vec<_> = self.matches.kinds.iter().map(classes).collect::<Result<_>>()?;
        // A regular position has only late ones in its chains, and room for the widest match after it.
        let reach = clusters.longest() * self.matches.span();
        let regular: u64 = Self::positions(lengths, reach)?.iter().sum();
        Ok(Expansion::new(clusters, &kinds, regular as f64))
    }

    /// Bounds on the chance of each range of counts.
    pub fn within(
        &self,
        lengths: &[u64],
        ranges: &[RangeInclusive<i64>],
        quota: &Quota,
    ) -> Result<Vec<Number>> {
        let rough = self.known(&self.stages.rough, lengths)?;
        let narrowed = |range| self.narrowed(rough.within(range), lengths, range, quota);
        ranges.iter().map(narrowed).collect()
    }

    fn known<'a>(&self, near: &'a Near, lengths: &[u64]) -> Result<Known<'a>> {
        let widest = self.matches.width;
        let counts = Self::positions(lengths, widest)?;
        let late: Vec<_> =
            counts.iter().map(|n| n.saturating_sub(self.matches.gap as u64)).collect();
        let mut positions = self.classes(&self.matches.single, &counts);
        // At the end of a text, only the shorter kinds have room.
        let narrowest = self.matches.kinds.iter().map(|kind| kind.width).min().unwrap_or(widest);
        let at_ends =
            Self::positions(lengths, narrowest)?.iter().sum::<u64>() - counts.iter().sum::<u64>();
        let high = positions.iter().map(|positions| positions.high).fold(0.0, f64::max);
        positions.insert(0, Positions { count: at_ends as f64, low: 0.0, high });
        let span = self.matches.span() as f64;
        let expansion =
            near.clusters.as_ref().map(|clusters| self.expansion(clusters, lengths)).transpose()?;
        Ok(Known {
            positions,
            late,
            span,
            pairs: &near.pairs.bounds,
            crowd: self.matches.crowd,
            expansion,
        })
    }

    /// The compound Poisson law with about the count's mean and variance.
    pub fn estimate(&self, mean: &Number) -> Option<GeometricPoisson> {
        GeometricPoisson::new(mean.to_f64()?, self.stages.rough.pairs.dispersion)
    }
}
