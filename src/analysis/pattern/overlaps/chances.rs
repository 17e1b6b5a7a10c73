//! Bounds on the chance of an event, for each context of a text model.

use crate::text::ModelInDoubles;

/// More than underflow can take from a chance.
const DUST: f64 = 1e-280;
/// The most letters that the model is given to forget its context.
const LONGEST_GAP: usize = 24;
/// Each of them must narrow the range of a chance by this share, since it widens the span.
const COST_OF_A_LETTER: f64 = 2e-4;

/// Bounds on a chance, by the context before the first letter that it depends on.
#[derive(Clone, Debug)]
pub(super) struct Chances {
    pub low: Vec<f64>,
    pub high: Vec<f64>,
}

/// The share by which some roundings of doubles can move a sum of products of positive numbers.
pub(super) fn drift(roundings: usize) -> f64 {
    (roundings + 4) as f64 * f64::EPSILON
}

pub(super) fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

impl Chances {
    /// From bounds that were computed with some roundings.
    pub fn between(low: &[f64], high: &[f64], roundings: usize) -> Self {
        let share = drift(roundings);
        let widened =
            |high: &f64| if high.is_nan() { f64::INFINITY } else { high * (1.0 + share) + DUST };
        Self {
            low: low.iter().map(|low| (low * (1.0 - share) - DUST).max(0.0)).collect(),
            high: high.iter().map(widened).collect(),
        }
    }

    /// Those of the sum of two counts, less a third.
    pub fn sum(&self, other: &Self, less: Option<&Self>) -> Self {
        let ends = |context: usize| {
            let [low, high] = less.map_or([0.0; 2], |less| [less.low[context], less.high[context]]);
            let least = (self.low[context] + other.low[context]) * (1.0 - drift(0)) - high;
            let most = (self.high[context] + other.high[context]) * (1.0 + drift(0)) - low;
            (least.max(self.low[context]).max(other.low[context]), most)
        };
        let (low, high): (Vec<_>, Vec<_>) = (0..self.low.len()).map(ends).unzip();
        Self::between(&low, &high, 1)
    }

    /// From two bounds on one chance.
    pub fn intersection(&self, other: &Self) -> Self {
        Self {
            low: self.low.iter().zip(&other.low).map(|(a, b)| a.max(*b)).collect(),
            high: self.high.iter().zip(&other.high).map(|(a, b)| a.min(*b)).collect(),
        }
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

    /// The bounds in any context, of the same event no letter later, one letter later, and so on.
    pub fn ranges_later(&self, model: &ModelInDoubles) -> impl Iterator<Item = [f64; 2]> {
        let steps = std::iter::successors(Some(self.clone()), |chances| Some(chances.later(model)));
        steps.map(|chances| chances.range())
    }

    /// The bounds in any context.
    pub fn range(&self) -> [f64; 2] {
        let low = self.low.iter().copied().fold(f64::INFINITY, f64::min);
        [low, self.high.iter().copied().fold(0.0, f64::max)]
    }

    /// The bounds where the contexts have these weights.
    pub fn weighted(&self, weights: &[f64]) -> [f64; 2] {
        let [low, high] = [&self.low, &self.high].map(|chances| dot(chances, weights));
        Self::between(&[low], &[high], weights.len() + 2).range()
    }

    /// The bounds at each of the first `gap` positions of a text, and then at any later one.
    pub fn by_position(&self, gap: usize, model: &ModelInDoubles) -> Vec<[f64; 2]> {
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
    pub fn gap(&self, model: &ModelInDoubles) -> usize {
        let cost = |(gap, [low, high]): (usize, [f64; 2])| {
            (gap, 1.0 - low / high + COST_OF_A_LETTER * gap as f64)
        };
        let costs = self.ranges_later(model).take(LONGEST_GAP + 1).enumerate().map(cost);
        costs.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |best| best.0)
    }
}
