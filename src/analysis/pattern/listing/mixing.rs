//! How a match depends on an earlier one that shares no more than a history with it.
//!
//! The letters are those of proofs/listing.md.

use super::terms::Terms;
use crate::analysis::pattern::recurrence::{MOST_DELAY, share_of_roundings, survey};
use crate::engine::recurrent::DEPENDENCE;
use crate::text::DenseChain;

/// Covers the roundings of the chances whose quotient is compared, and of the bounds on errors.
const SLACK: f64 = 1.001;

/// The chances that one history is there after each number of letters, until they are all but equal.
struct Arrivals {
    /// By delay: after each history, and last after the text's first.
    chances: Vec<Vec<f64>>,
    limit: f64,
    /// The delay from which they are within [`DEPENDENCE`] of each other.
    gap: usize,
}

impl Arrivals {
    /// The roundings of the chances after so many letters.
    fn roundings(delay: usize, chain: &DenseChain) -> usize {
        delay * (chain.letters + 3) + 4
    }

    fn new(history: usize, chain: &DenseChain) -> Option<Self> {
        let mut now = vec![0.0; chain.histories()];
        now[history] = 1.0;
        let mut chances = Vec::new();
        let mut gap = 0;
        for delay in 0..MOST_DELAY {
            let (least, most, from_start) = survey(&now, &chain.opening);
            chances.push([&now[..], &[from_start]].concat());
            gap += usize::from(most * SLACK > least * DEPENDENCE);
            if most - least <= share_of_roundings(Self::roundings(delay, chain)) * most {
                return Some(Self { chances, limit: most, gap });
            }
            chain.average(&chances[delay][..chain.histories()], &mut now);
        }
        None
    }
}

pub(super) struct Mixing<const N: usize> {
    /// `T`, by the last history of the earlier match and then by the first of the later. The last row is that of the start.
    rows: Vec<Terms<N>>,
    /// `π`.
    limits: Vec<f64>,
    /// Bounds on the relative errors of the limits, of the rows of histories, and of that of the start.
    pub limit_error: f64,
    pub row_error: f64,
    pub start_error: f64,
    pub gap: usize,
}

/// `y` to the powers up to `last`.
pub(super) fn powers<const N: usize>(margin: f64, last: usize) -> Vec<Terms<N>> {
    let next = |power: &Terms<N>| Some(power.times(&Terms::line(margin)));
    std::iter::successors(Some(Terms::line(0.0)), next).take(last + 1).collect()
}

impl<const N: usize> Mixing<N> {
    /// For words of a width. `None` if the model is too slow to forget.
    pub fn new(chain: &DenseChain, width: usize, margin: f64) -> Option<Self> {
        let histories = chain.histories();
        let powers = powers::<N>(margin, MOST_DELAY + width);
        let mut rows = vec![Terms::ZERO; (histories + 1) * histories];
        let mut limits = Vec::new();
        let mut gap = 0;
        let mut delays = 0;
        for column in 0..histories {
            let arrivals = Arrivals::new(column, chain)?;
            for (row, entry) in rows.iter_mut().skip(column).step_by(histories).enumerate() {
                let nearest = if row == histories { width } else { width - chain.order };
                let too_near = std::iter::repeat_n(0.0, nearest - 1);
                let chances = too_near.chain(arrivals.chances.iter().map(|chances| chances[row]));
                for (chance, power) in chances.zip(&powers[1..]) {
                    entry.add_signed(chance - arrivals.limit, power);
                }
            }
            limits.push(arrivals.limit);
            gap = gap.max(arrivals.gap);
            delays = delays.max(arrivals.chances.len());
        }

        // A limit is off by the spread at the end, and by the roundings of the two chances that show it.
        let roundings = Arrivals::roundings(delays, chain);
        let limit_error = 3.0 * share_of_roundings(roundings) * SLACK;
        let distances = delays + width;
        let spanned: f64 = powers[..distances].iter().map(Terms::size).sum();
        let beyond = powers[distances].size() * 4.0 * chain.order as f64 / chain.shared_mass;
        // An entry's majorant is at least its limit for each distance that is too near.
        let least_size = (width - chain.order - 1) as f64;
        let error = |roundings: usize| {
            let of_chances = share_of_roundings(roundings);
            let of_limits = (of_chances * spanned + limit_error * (spanned + beyond)) / least_size;
            (of_chances + share_of_roundings(3 * distances + 4) + of_limits) * SLACK
        };
        let row_error = error(roundings);
        let start_error = error(roundings + chain.opening_roundings + histories + 1);
        Some(Self { rows, limits, limit_error, row_error, start_error, gap })
    }

    /// The mean of some values by history, far into a text.
    pub fn in_the_limit(&self, values: &[Terms<N>]) -> Terms<N> {
        let mut sum = Terms::ZERO;
        self.limits.iter().zip(values).for_each(|(&limit, value)| sum.add_scaled(limit, value));
        sum
    }

    /// A row of `T` times some values by history.
    pub fn after(&self, row: usize, values: &[Terms<N>]) -> Terms<N> {
        let mut sum = Terms::ZERO;
        let entries = self.rows[row * values.len()..].iter().zip(values);
        entries.for_each(|(entry, value)| sum.add_scaled(1.0, &entry.times(value)));
        sum
    }
}
