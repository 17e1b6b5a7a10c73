//! Upper bounds on the covariance of the kept minimizers of two runs whose windows reach into one gap.

use num_traits::{One, ToPrimitive};

use super::least::{Flank, kept_by_both};
use crate::algebra::BigRational;
use crate::error::Result;
use crate::quota::Quota;

/// The sums here are of positive terms, each a difference that loses under four digits. This covers their
/// rounding many times over.
const MARGIN: f64 = 1.0 + 1e-6;
/// The work of one integral.
const INTEGRAL_WORK: f64 = 2000.0;

/// Some ways in which a k-mer of a run is kept, with a hash of x = 1 - y. Their density is
/// `count` y^`greater` x^`less`.
#[derive(Clone, Copy)]
struct Way {
    /// The hashes of the gap that the first sequence needs for it.
    needed: usize,
    count: f64,
    greater: usize,
    less: usize,
}

/// The integral of y^`greater` (1 - y)^`less` from 0 to 1.
fn beta(greater: usize, less: usize) -> f64 {
    (1..=less).fold(1.0 / (greater + 1) as f64, |value, index| {
        value * index as f64 / (greater + 1 + index) as f64
    })
}

/// The integral of two densities times y^-`power` - 1, where the y of `lower` is the greater of the two.
fn excess(lower: Way, upper: Way, power: usize) -> f64 {
    let term = |taken: usize| {
        let choices = if upper.less == 2 && taken == 1 { 2.0 } else { 1.0 };
        let greater = lower.greater + upper.greater + 1 + taken;
        let less = lower.less + upper.less - taken;
        choices * beta(upper.greater, taken) * (beta(greater - power, less) - beta(greater, less))
    };
    lower.count * upper.count * (0..=upper.less).map(term).sum::<f64>()
}

/// Two runs with so many k-mers between them, which are at least a window less one.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    pub kmers: usize,
    pub window: usize,
}

impl Gap {
    /// The ways of a run's least k-mer, which has no smaller hash of the run on either side.
    fn ways_of_least(self, kmers: usize) -> Vec<Way> {
        let lacking = self.window.saturating_sub(kmers);
        let greater = kmers - 1 + 2 * lacking;
        // The second sequence needs nothing from the gap, or any of `lacking` amounts.
        let both = |needed| {
            [(1, 1), (lacking, 2)].map(|(count, less)| Way {
                needed,
                count: (kmers * count) as f64,
                greater,
                less,
            })
        };
        (1..=lacking).flat_map(both).collect()
    }

    /// Those, and the ways of k-mers whose window is stopped by a smaller hash of the run.
    fn ways(self, kmers: usize) -> Vec<Way> {
        let window = self.window;
        let stopped = |needed| Way {
            needed,
            count: (window - needed) as f64,
            greater: window - 1 + needed,
            less: 1,
        };
        let mut ways = self.ways_of_least(kmers);
        ways.extend((window + 1 - kmers..window).map(stopped));
        ways
    }

    fn covariance(self, first: &[Way], second: &[Way]) -> f64 {
        let pairs =
            first.iter().flat_map(|&first| second.iter().map(move |&second| (first, second)));
        let of_pair = |(first, second): (Way, Way)| match 2
            * (first.needed + second.needed).saturating_sub(self.kmers)
        {
            0 => 0.0,
            power => excess(first, second, power) + excess(second, first, power),
        };
        MARGIN * pairs.map(of_pair).sum::<f64>()
    }

    pub fn check_work(self, quota: &Quota) -> Result<()> {
        let overlap = (2 * self.window - self.kmers) as f64;
        quota.check_work(
            "the bounds for minimizers",
            INTEGRAL_WORK * (self.window as f64 * overlap).powi(2),
        )
    }

    /// A bound on the covariance of the numbers of hits, whatever the lengths of the runs.
    pub fn greatest_covariance(self, quota: &Quota) -> Result<f64> {
        let ways = Vec::from_iter((1..=self.window).map(|kmers| self.ways(kmers)));
        let mut greatest = 0.0;
        for (index, first) in ways.iter().enumerate() {
            quota.check()?;
            greatest = ways[index..]
                .iter()
                .map(|second| self.covariance(first, second))
                .fold(greatest, f64::max);
        }
        Ok(greatest)
    }

    /// For runs of 1 k-mer and more, bounds on the chance of no hit, given that earlier runs have none.
    pub fn misses(self, quota: &Quota) -> Result<Vec<BigRational>> {
        let window = self.window;
        let miss = |kmers| {
            (BigRational::one() - kept_by_both(kmers, window, Flank::closed(window - 1)))
                .to_f64()
                .unwrap_or(1.0)
        };
        let misses = Vec::from_iter((1..window).map(miss));
        let ways = Vec::from_iter((1..window).map(|kmers| self.ways_of_least(kmers)));
        // The run before the earlier one matters only if their windows can meet, and then it is this short.
        let miss_before = |kmers: usize| {
            (2 * window - 1)
                .checked_sub(self.kmers + kmers)
                .filter(|longest| *longest > 0)
                .map_or(1.0, |longest| misses[longest.min(window - 1) - 1])
        };
        let bound = |(later, miss): (&Vec<Way>, &f64)| {
            quota.check()?;
            let added = |(kmers, earlier): (usize, &Vec<Way>)| {
                self.covariance(earlier, later) / (misses[kmers - 1] * miss_before(kmers))
            };
            let most = (1..).zip(&ways).map(added).fold(0.0, f64::max);
            let bound = (miss * (1.0 + 4.0 * f64::EPSILON) + MARGIN * most).next_up().min(1.0);
            Ok(BigRational::from_float(bound).unwrap_or_else(BigRational::one))
        };
        ways.iter().zip(&misses).map(bound).collect()
    }
}
