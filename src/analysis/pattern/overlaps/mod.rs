//! The matches of some matrices, or of patterns with mismatches, with no automaton.
//!
//! The expected count needs only the chance of one match. For the tails, matches that lie a span
//! apart are independent but for a bounded factor, and each nearer pair has a table of two scores.
//! proofs/overlaps.md derives the bounds.

mod binomial;
mod crowd;
mod halves;
mod pairs;
mod spaced;
mod table;
mod tails;

use std::ops::RangeInclusive;

use super::{Effort, GeometricPoisson, Pattern, Scheme, ScoreMatrix};
use crate::algebra::{Dyadic, Enclosure, Number, Rounding, Weight};
use crate::engine::{Arithmetic, Solver};
use crate::error::{Error, Result};
use crate::quota::Quota;
use crate::text::{ModelInDoubles, TextModel};
use tails::{Known, Positions};

/// More than underflow can take from a chance.
const DUST: f64 = 1e-280;
/// The most letters that the model is given to forget its context.
const LONGEST_GAP: usize = 24;
/// The widest matrix, and the most entries of the lists of an exact chance.
const MOST_COLUMNS: usize = 200;
const MOST_ENTRIES: usize = 10_000_000;
/// The most matrices, each two of which have tables.
const MOST_STRANDS: usize = 16;

/// A matrix and its slack. All of one set are padded to one width.
type Strand = (ScoreMatrix, i128);

/// Strands whose matches at one position count once.
#[derive(Clone, Debug)]
struct Kind {
    strands: Vec<Strand>,
    /// Their width before they were padded.
    width: usize,
    /// The chance of a match, and whether that has all its digits.
    chances: Chances,
    is_unrounded: bool,
}

/// Bounds on a chance, by the context before the first letter that it depends on.
#[derive(Clone, Debug)]
struct Chances {
    low: Vec<f64>,
    high: Vec<f64>,
}

/// The share by which some roundings of doubles can move a sum of products of positive numbers.
fn drift(roundings: usize) -> f64 {
    (roundings + 4) as f64 * f64::EPSILON
}

impl Chances {
    /// From bounds that were computed with some roundings.
    fn between(low: &[f64], high: &[f64], roundings: usize) -> Self {
        let share = drift(roundings);
        Self {
            low: low.iter().map(|low| (low * (1.0 - share) - DUST).max(0.0)).collect(),
            high: high.iter().map(|high| high * (1.0 + share) + DUST).collect(),
        }
    }

    /// Those of the sum of two counts, less a third.
    fn sum(&self, other: &Self, less: Option<&Self>) -> Self {
        let ends = |context: usize| {
            let [low, high] = less.map_or([0.0; 2], |less| [less.low[context], less.high[context]]);
            let least = (self.low[context] + other.low[context]) * (1.0 - drift(0)) - high;
            let most = (self.high[context] + other.high[context]) * (1.0 + drift(0)) - low;
            (least.max(self.low[context]).max(other.low[context]), most)
        };
        let (low, high): (Vec<_>, Vec<_>) = (0..self.low.len()).map(ends).unzip();
        Self::between(&low, &high, 1)
    }

    /// Those of the same event one letter later.
    fn later(&self, model: &ModelInDoubles) -> Self {
        let step = |chances: &[f64]| {
            let mut sums = vec![0.0; chances.len()];
            model.transitions.iter().for_each(|t| sums[t.0] += t.3 * chances[t.2]);
            sums
        };
        Self::between(&step(&self.low), &step(&self.high), model.transitions.len())
    }

    /// The bounds in any context.
    fn range(&self) -> [f64; 2] {
        let low = self.low.iter().copied().fold(f64::INFINITY, f64::min);
        [low, self.high.iter().copied().fold(0.0, f64::max)]
    }

    /// The bounds where the contexts have these weights.
    fn weighted(&self, weights: &[f64]) -> [f64; 2] {
        let dot = |chances: &[f64]| [chances.iter().zip(weights).map(|(a, b)| a * b).sum()];
        Self::between(&dot(&self.low), &dot(&self.high), weights.len() + 2).range()
    }

    /// The bounds at each of the first `gap` positions of a text, and then at any later one.
    fn by_position(&self, gap: usize, model: &ModelInDoubles) -> Vec<[f64; 2]> {
        let mut chances = self.clone();
        let mut bounds = Vec::new();
        for _ in 0..gap {
            bounds.push(chances.weighted(&model.start));
            chances = chances.later(model);
        }
        bounds.push(chances.range());
        bounds
    }

    /// The gap at which more letters would hardly narrow the range.
    fn gap(&self, model: &ModelInDoubles) -> usize {
        let steps = std::iter::successors(Some(self.clone()), |later| Some(later.later(model)));
        let cost = |(gap, chances): (usize, Self)| {
            let [low, high] = chances.range();
            (gap, 1.0 - low / high + 2e-4 * gap as f64)
        };
        let costs = steps.take(LONGEST_GAP + 1).enumerate().map(cost);
        costs.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |best| best.0)
    }
}

/// A text model, and how much may be spent on it.
struct Setting<'a> {
    model: &'a ModelInDoubles,
    letters: usize,
    /// The multiply-adds of one kind of table.
    work: f64,
    quota: &'a Quota,
}

impl Setting<'_> {
    /// The kind of match that any of some strands makes.
    fn kind(&self, strands: Vec<Strand>, width: usize) -> Result<Kind> {
        let (mut chances, mut is_unrounded) = self.chances(&strands[..1], 0.0)?;
        let negligible = 1e-4 * chances.range()[0];
        for (index, strand) in strands.iter().enumerate().skip(1) {
            let (alone, is_alone_unrounded) = self.chances(std::slice::from_ref(strand), 0.0)?;
            // What it shares with the earlier ones is at least its share with one, and at most that with each.
            let mut shared = None::<Chances>;
            for earlier in &strands[..index] {
                let (both, is_both_unrounded) =
                    self.chances(&[earlier.clone(), strand.clone()], negligible)?;
                is_unrounded &= is_alone_unrounded && is_both_unrounded && index == 1;
                shared = Some(match shared {
                    Some(shared) => Chances {
                        low: both.low.iter().zip(&shared.low).map(|(a, b)| a.max(*b)).collect(),
                        ..shared.sum(&both, None)
                    },
                    None => both,
                });
            }
            chances = chances.sum(&alone, shared.as_ref());
        }
        Ok(Kind { strands, width, chances, is_unrounded })
    }
    /// The chance that one or two strands match the same word, and whether no score was rounded.
    fn chances(&self, strands: &[Strand], negligible: f64) -> Result<(Chances, bool)> {
        let most = MOST_ENTRIES.min(self.quota.memory() as usize / 120);
        if let Some((columns, slack)) = points(strands)
            && let Some(exact) = halves::chances(&columns, slack, self.model, (most, self.quota))?
        {
            return Ok((exact, true));
        }
        let mut cells = 32;
        let mut best = None;
        loop {
            let grids: Vec<_> =
                strands.iter().map(|strand| strand.0.grid(strand.1, cells)).collect();
            let sum = |windows: Vec<_>| {
                let earlier = windows.get(1).map(|&window| (window, 0));
                table::joint(earlier, windows[0], (self.model, self.letters), self.quota)
            };
            let strict = grids.iter().zip(strands).map(|(grid, strand)| grid.strict(strand.1));
            let high = sum(grids.iter().map(|grid| grid.generous()).collect());
            let (low, high) = match (high, best) {
                (Err(Error::Limit { .. }), Some(best)) => return Ok((best, false)),
                (high, _) => (sum(strict.collect())?, high?),
            };
            let found = Chances::between(&low.chances, &high.chances, high.roundings);
            let width = |context: usize| found.high[context] - found.low[context];
            let is_fine = |context| width(context) <= negligible.max(2e-4 * found.high[context]);
            if (0..found.low.len()).all(is_fine) || 40.0 * high.work > self.work || cells >= 1 << 22
            {
                return Ok((found, false));
            }
            (cells, best) = (cells * if strands.len() == 1 { 4 } else { 2 }, Some(found));
        }
    }
}

/// The deficits of one or two strands by column and letter, and their slacks, if 64 bits hold them.
fn points(strands: &[Strand]) -> Option<(Vec<Vec<halves::Point>>, halves::Point)> {
    let slack = |strand: &Strand| i64::try_from(strand.1).ok().filter(|&slack| slack < 1 << 60);
    let slack = (slack(&strands[0])?, strands.get(1).map_or(Some(0), slack)?);
    let deficit = |strand: usize, place, letter: usize| {
        strands
            .get(strand)
            .map_or(0, |strand| strand.0.column(place)[letter].min(strand.1 + 1) as i64)
    };
    let column = |place| {
        let letters = 0..strands[0].0.alphabet().size();
        letters.map(|letter| (deficit(0, place, letter), deficit(1, place, letter))).collect()
    };
    Some(((0..strands[0].0.width()).map(column).collect(), slack))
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
    pairs: pairs::Pairs,
    crowd: usize,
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
        let task = quota.task("overlaps of matches", 4.0);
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
        task.advance(1.0)?;
        // Where few matches are expected, pairs matter less.
        setting.work *= (highest * length as f64 / 50.0).clamp(0.02, 1.0);
        let gap = single.gap(doubles);
        let grids = kinds
            .iter()
            .flat_map(|kind| &kind.strands)
            .map(|strand| strand.0.grid(strand.1, 1 << 20));
        let span = kinds[0].strands[0].0.width() + gap;
        let crowd = kinds.len()
            * crowd::most_matches(&Vec::from_iter(grids), letters, span, setting.work / 4.0);
        task.advance(1.0)?;
        let pairs = pairs::Pairs::new(&setting, &kinds, (&single, gap), &task.part(2.0))?;
        Ok(Some(Self {
            model: model.clone(),
            doubles: doubles.clone(),
            kinds,
            single,
            gap,
            pairs,
            crowd,
            is_of_scheme,
        }))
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
        self.pairs.bounds.iter().flatten().sum::<f64>() / self.rate() + span as f64 * self.rate()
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

    /// Bounds on the chance of each range of counts.
    pub fn within(
        &self,
        lengths: &[u64],
        ranges: &[RangeInclusive<i64>],
        quota: &Quota,
    ) -> Result<Vec<Number>> {
        let widest = self.kinds[0].strands[0].0.width();
        let counts = Self::positions(lengths, widest)?;
        let late: Vec<_> = counts.iter().map(|n| n.saturating_sub(self.gap as u64)).collect();
        let class = |(place, [low, high]): (usize, [f64; 2])| {
            let count = match place < self.gap {
                true => (counts.len() - counts.partition_point(|&n| n <= place as u64)) as u64,
                false => late.iter().sum(),
            };
            Positions { count: count as f64, low, high }
        };
        let bounds = self.single.by_position(self.gap, &self.doubles);
        let mut positions = Vec::from_iter(bounds.into_iter().enumerate().map(class));
        // At the end of a text, only the shorter kinds have room.
        let narrowest = self.kinds.iter().map(|kind| kind.width).min().unwrap_or(widest);
        let at_ends =
            Self::positions(lengths, narrowest)?.iter().sum::<u64>() - counts.iter().sum::<u64>();
        let high = positions.iter().map(|positions| positions.high).fold(0.0, f64::max);
        positions.insert(0, Positions { count: at_ends as f64, low: 0.0, high });
        let span = (widest + self.gap) as f64;
        let known = Known { positions, late, span, pairs: &self.pairs.bounds, crowd: self.crowd };
        ranges.iter().map(|range| quota.check().map(|()| known.within(range))).collect()
    }

    /// The compound Poisson law with about the count's mean and variance.
    pub fn estimate(&self, mean: &Number) -> Option<GeometricPoisson> {
        GeometricPoisson::new(mean.to_f64()?, self.pairs.dispersion)
    }
}
