//! Bounds on the tails of a count from its matches that lie a span apart, which are nearly binomial.
//!
//! The letters are those of proofs/overlaps.md.

use super::binomial::Binomial;
use super::margin::{MARGIN, difference};
use super::tails::Known;
use crate::analysis::pattern::poisson::log_sum;

/// A near pair, with all that is not a span away from it, fills so many spans: in one text, and in two.
const SPANS_OF_A_PAIR: [f64; 2] = [3.0, 4.0];

impl Known<'_> {
    /// `Q'`: the chance of a match with a near one before it, in the same text or the one before.
    pub(super) fn near_chance(&self) -> f64 {
        let across_texts =
            if self.late.len() > 1 { self.span * self.highest().powi(2) } else { 0.0 };
        (self.all_pairs() + across_texts) * (1.0 + MARGIN)
    }

    /// Bounds on `ln P(sign S >= sign k)`, from the late matches that are a span after the last one taken.
    pub(super) fn by_spaced_matches(&self, sign: f64, k: f64) -> [f64; 2] {
        let nothing = [f64::NEG_INFINITY, 0.0];
        let Some(decline) = self.decline(1.0) else { return nothing };
        let Some((late, others)) = self.positions.split_last() else { return nothing };
        let least = difference(late.low, self.near_chance() * decline, -1.0);
        let most = late.high * decline * (1.0 + MARGIN);
        if least <= 0.0 {
            return nothing;
        }
        let shrink = k * ((most / least).ln() - (self.span + 1.0) * (-most).ln_1p());
        let growth = k * ((late.high / least).ln() - 2.0 * self.span * (-least).ln_1p());
        let fewer = Binomial { trials: late.count - k * self.span, chance: most }.tail(sign, k)[0];
        let more = Binomial { trials: late.count, chance: least }.tail(sign, k)[1];
        let lower = difference(fewer, shrink + MARGIN * k, -1.0);
        let upper = difference(more, -growth - MARGIN * k, 1.0);
        // The chance that some match is not among those that are taken.
        let early: f64 = others.iter().map(|positions| positions.count * positions.high).sum();
        let stray = (late.count * self.near_chance() + early).ln() + MARGIN;
        if sign > 0.0 {
            let with_stray = stray
                + self.chernoff(
                    1.0,
                    k - SPANS_OF_A_PAIR[usize::from(self.late.len() > 1)] * self.crowd as f64,
                );
            return [lower, difference(log_sum([upper, with_stray].into_iter()), -MARGIN, 1.0)];
        }
        let share = (stray - lower).exp() * (1.0 + MARGIN);
        [
            if share < 1.0 {
                difference(lower, -(-share).ln_1p(), -1.0)
            } else {
                f64::NEG_INFINITY
            },
            upper,
        ]
    }

    /// The number of blocks of some positions that lie a span apart, and a chance with which each holds a
    /// match whatever the earlier ones hold.
    pub(super) fn blocks(&self, size: u64) -> Binomial {
        let late = self.positions[self.positions.len() - 1];
        let gap = self.span as u64 - 1;
        let blocks: u64 = self.late.iter().map(|count| (count + gap) / (size + gap)).sum();
        let size = size as f64;
        let far_pairs = size * late.high * late.high;
        let by_moments = late.low * late.low / (late.high + 2.0 * self.all_pairs() + far_pairs);
        let by_pairs = difference(late.low, self.all_pairs() + far_pairs / 2.0, -1.0);
        Binomial {
            trials: blocks as f64,
            chance: (size * by_moments.max(by_pairs) * (1.0 - MARGIN)).min(0.99),
        }
    }

    /// The blocks of each size that is tried.
    pub(super) fn all_blocks(&self) -> impl Iterator<Item = Binomial> {
        const SIZES: i32 = 44;
        (0..SIZES).map(|step| self.blocks(1.5f64.powi(step) as u64))
    }

    /// A lower bound on `ln P(S >= k)`, from one term of each binomial law.
    pub(super) fn by_one_term(&self, k: f64) -> f64 {
        let bound = |Binomial { trials, chance }: Binomial| {
            let k = k.max((trials * chance).floor());
            let rest = trials - k;
            // The divergence of k from its mean, and Stirling's bound on the binomial coefficient.
            let gain =
                if rest > 0.0 { rest * ((-chance).ln_1p() - (-k / trials).ln_1p()) } else { 0.0 };
            let loss = k * (k / (trials * chance)).ln() + (8.0 * k).ln() / 2.0;
            (rest >= 0.0).then(|| difference(gain, loss, -1.0) - MARGIN * k)
        };
        self.all_blocks().filter_map(bound).fold(f64::NEG_INFINITY, f64::max)
    }

    /// The binomial count with the greatest mean that the matches are sure to reach.
    pub(super) fn best_blocks(&self) -> Binomial {
        let mean = |blocks: &Binomial| blocks.trials * blocks.chance;
        self.all_blocks()
            .max_by(|first, second| mean(first).total_cmp(&mean(second)))
            .unwrap_or_else(|| self.blocks(1))
    }
}
