//! Bounds on the tails of a count, from the chances of single matches and of near pairs.
//!
//! The letters are those of proofs/overlaps.md. `U` and `L` bound `ln E exp(θ S)` from both sides.

use std::f64::consts::LN_2;
use std::ops::RangeInclusive;

use super::expansion::{Expansion, Positions};
use super::margin::{MARGIN, difference};
use crate::algebra::{Dyadic, Enclosure, Number};
use crate::analysis::pattern::bounds::squeezed;

/// The tilts that are tried: from the least, each this much larger than the last.
const TILTS: (f64, f64, i32) = (1e-9, 1.1, 262);

/// What is known of the matches in some texts.
pub(super) struct Known<'a> {
    /// The first few of each text, and as the last entry all others.
    pub positions: Vec<Positions>,
    /// For each text, the number of those others.
    pub late: Vec<u64>,
    /// `D`: matches this far apart are all but independent.
    pub span: f64,
    /// For each kind of match, its chances together with each near one before it, falling.
    pub pairs: &'a [Vec<f64>],
    /// The most matches within a span.
    pub crowd: usize,
    pub expansion: Option<Expansion<'a>>,
}

fn tilts() -> impl Iterator<Item = f64> + Clone {
    (0..TILTS.2).map(|step| TILTS.0 * TILTS.1.powi(step))
}

/// A number on one side of `exp(log)`, and at most 1.
fn exponential(log: f64, side: f64) -> Number {
    let log = if side > 0.0 { log.max(-1e15) } else { log };
    let value = match log {
        0.0.. => Dyadic::new(1, 0),
        -1e-3.. => {
            let rest = Dyadic::from_f64(log.exp_m1() * (1.0 - side * MARGIN)).unwrap_or_default();
            let rounding = if side > 0.0 {
                crate::algebra::Rounding::Up
            } else {
                crate::algebra::Rounding::Down
            };
            Dyadic::new(1, 0).add(&rest, 1200, rounding)
        }
        -1e15.. => {
            let bits = log / LN_2 * (1.0 - side * MARGIN);
            let mantissa = Dyadic::from_f64((bits - bits.floor()).exp2() * (1.0 + side * 1e-12));
            mantissa.unwrap_or_default().scaled(bits.floor() as i64)
        }
        _ => Dyadic::default(),
    };
    Number::enclosed(Enclosure::new(value.clone(), value), 1200)
}

impl Known<'_> {
    fn sum(&self, of: impl Fn(&Positions) -> f64) -> f64 {
        self.positions
            .iter()
            .filter(|position| position.count > 0.0)
            .map(|position| position.count * of(position))
            .sum()
    }

    /// `p`: no position has a greater chance.
    pub(super) fn highest(&self) -> f64 {
        self.positions.iter().map(|position| position.high).fold(0.0, f64::max)
    }

    pub(super) fn all_pairs(&self) -> f64 {
        self.pairs.iter().flatten().sum::<f64>() * (1.0 + MARGIN)
    }

    /// `K`: for a negative tilt, how much a span can lower the generating function.
    pub(super) fn decline(&self, s: f64) -> Option<f64> {
        let x = s * self.highest() * self.span * (1.0 + MARGIN);
        (x <= 0.25).then(|| 1.0 / (1.0 - 2.0 * x))
    }

    /// `U(θ)`.
    fn upper(&self, tilt: f64) -> f64 {
        let expanded =
            self.expansion.as_ref().map_or(f64::INFINITY, |expansion| expansion.at(tilt)[1]);
        self.upper_by_pairs(tilt).min(expanded)
    }

    /// `L(θ)`.
    fn lower(&self, tilt: f64) -> f64 {
        let expanded =
            self.expansion.as_ref().map_or(f64::NEG_INFINITY, |expansion| expansion.at(tilt)[0]);
        self.lower_by_pairs(tilt).max(expanded)
    }

    fn upper_by_pairs(&self, tilt: f64) -> f64 {
        let t = tilt.exp_m1();
        if t < 0.0 {
            let Some(decline) = self.decline(-t) else { return 0.0 };
            let pairs = self.all_pairs() * decline;
            let each = |positions: &Positions| {
                let k = (pairs / positions.low).min(100.0).floor();
                let tangent = difference(positions.low * (1.0 - t * k), -t * pairs, -1.0);
                tangent.max(0.0) * (tilt * k).exp()
            };
            return t * self.sum(each) * (1.0 - MARGIN);
        }
        let others = self.crowd - 1;
        let mean = self.sum(|overlap| overlap.high);
        // The power is exact up to some rank, and a chord from there to the most matches.
        let ranked = |chances: &Vec<f64>| {
            let mut exact = 0.0;
            let mut least = f64::INFINITY;
            let mut rests = chances.clone();
            (1..rests.len()).rev().for_each(|rank| rests[rank - 1] += rests[rank]);
            for rank in 0..others.min(chances.len()) {
                let power = (tilt * rank as f64).exp();
                let left = (others - rank) as f64;
                least = least.min(exact + rests[rank] * power * (tilt * left).exp_m1() / left);
                exact += chances[rank] * power * t;
            }
            if others == 0 || chances.is_empty() { 0.0 } else { least }
        };
        let near: f64 = self.pairs.iter().map(ranked).sum();
        let p = self.highest();
        let middle = t * (self.span - 1.0) * p * (tilt * others as f64).exp_m1() * (1.0 + MARGIN);
        let crowded = mean * (tilt * self.crowd as f64).exp_m1();
        let paired = match middle < 0.99 {
            true => t * (mean + self.sum(|_| near + middle * (p + near) / (1.0 - middle))),
            false => f64::INFINITY,
        };
        paired.min(crowded) * (1.0 + MARGIN)
    }

    fn lower_by_pairs(&self, tilt: f64) -> f64 {
        let t = tilt.exp_m1();
        if t < 0.0 {
            let Some(decline) = self.decline(-t) else { return f64::NEG_INFINITY };
            return self.sum(|overlap| (t * overlap.high * decline).ln_1p()) * (1.0 + MARGIN);
        }
        let late = self.positions[self.positions.len() - 1];
        let x = (t * late.low).min(1.0 / self.span);
        late.count * (x * (-x * self.span).exp()).ln_1p() * (1.0 - MARGIN)
    }

    /// Chernoff's bound on `ln P(sign S >= sign k)`.
    pub(super) fn chernoff(&self, sign: f64, k: f64) -> f64 {
        let bound = |tilt: f64| difference(self.upper(sign * tilt), sign * tilt * k, 1.0);
        let best = tilts().min_by(|a, b| bound(*a).total_cmp(&bound(*b))).unwrap_or(1.0);
        let mut low = best / TILTS.1;
        let mut high = best * TILTS.1;
        for _ in 0..40 {
            let a = low + (high - low) / 3.0;
            let b = high - (high - low) / 3.0;
            (low, high) = if bound(a) <= bound(b) { (low, b) } else { (a, high) };
        }
        bound(best).min(bound(low)).min(0.0)
    }

    /// Markov's bound on `ln P(S >= k)`, from the matches and from their pairs.
    fn markov(&self, k: f64) -> f64 {
        let mean = self.sum(|positions| positions.high);
        let pairs = mean * mean + 2.0 * self.all_pairs() * self.sum(|_| 1.0);
        ((mean / k).min(pairs / (k * (k - 1.0))) * (1.0 + MARGIN)).ln()
    }

    /// A lower bound on `ln P(sign S >= sign k)`: under a steeper tilt most of the mass lies between `k` and a
    /// further count.
    fn tilted(&self, sign: f64, k: f64) -> f64 {
        let uppers: Vec<_> =
            [(0.0, 0.0)].into_iter().chain(tilts().map(|t| (t, self.upper(sign * t)))).collect();
        let bound = |(index, &(tilt, _)): (usize, &(f64, f64))| {
            let whole = self.lower(sign * tilt);
            let short = |&(less, upper): &(f64, f64)| {
                difference(upper, -(tilt - less) * (sign * k - 1.0), 1.0)
            };
            let short = uppers[..index].iter().map(short).fold(f64::INFINITY, f64::min);
            let reach =
                |&(more, upper): &(f64, f64)| difference(upper + 1.01, whole, 1.0) / (more - tilt);
            let reach = uppers[index + 1..].iter().map(reach).fold(f64::INFINITY, f64::min);
            let reach = if sign < 0.0 { reach.min(0.0) } else { reach };
            // Both ends take less than 1/e, and ln(1 - 2/e) is above -1.34.
            (difference(whole, short, -1.0) >= 1.0)
                .then(|| difference(whole - 1.34, tilt * reach, -1.0))
        };
        uppers.iter().enumerate().filter_map(bound).fold(f64::NEG_INFINITY, f64::max)
    }

    /// Bounds on `ln P(sign S >= sign k)` by the integral, or where that fails by real tilts.
    fn by_inversion(&self, sign: f64, k: f64) -> [f64; 2] {
        match self.expansion.as_ref().map(|expansion| expansion.tail(sign, k)) {
            Some([lower, upper]) if upper - lower < 1.0 => [lower, upper],
            Some([lower, upper]) => [lower.max(self.tilted(sign, k)), upper],
            None => [self.tilted(sign, k), 0.0],
        }
    }

    /// The best bounds on `P(sign S >= sign k)` that do not come from the other tail.
    fn tail(&self, sign: f64, k: f64) -> [Number; 2] {
        let [spaced_lower, spaced_upper] = self.by_spaced_matches(sign, k);
        let [blocks_lower, blocks_upper] = self.best_blocks().tail(sign, k);
        let (lower, upper) = match sign > 0.0 {
            true => (blocks_lower.max(self.by_one_term(k)), self.markov(k)),
            false => (self.lower(f64::NEG_INFINITY), blocks_upper),
        };
        // The chance of no match is a value of the generating function, and needs no inversion.
        let is_of_none = k == f64::from(sign > 0.0);
        let [inverted_lower, inverted_upper] =
            if is_of_none { [lower, upper] } else { self.by_inversion(sign, k) };
        let lowers = [spaced_lower, inverted_lower];
        let uppers = [spaced_upper, inverted_upper, self.chernoff(sign, k)];
        [
            exponential(lowers.into_iter().fold(lower, f64::max), -1.0),
            exponential(uppers.into_iter().fold(upper, f64::min), 1.0),
        ]
    }

    /// Bounds on `P(S < k)` and on `P(S >= k)`.
    fn split_at(&self, k: i64) -> [Number; 2] {
        if k <= 0 {
            return [0.into(), 1.into()];
        } else if k as f64 > self.pairs.len() as f64 * self.sum(|_| 1.0) * (1.0 + MARGIN) {
            return [1.into(), 0.into()];
        }
        let below = self.tail(-1.0, (k - 1) as f64);
        let above = self.tail(1.0, k as f64);
        let rest = |other: &Number| &Number::from(1) - other;
        [(&below, &above), (&above, &below)].map(|([lower, upper], [other_lower, other_upper])| {
            squeezed(&[lower.clone(), rest(other_upper)], &[upper.clone(), rest(other_lower)])
        })
    }

    fn at_least(&self, k: i64) -> Number {
        let [_, above] = self.split_at(k);
        above
    }

    fn at_most(&self, k: i64) -> Number {
        let Some([below, _]) = k.checked_add(1).map(|next| self.split_at(next)) else {
            return 1.into();
        };
        below
    }

    /// Bounds on the chance that the count lies in a range.
    pub fn within(&self, range: &RangeInclusive<i64>) -> Number {
        let start = *range.start();
        let end = *range.end();
        match (start <= 0, end == i64::MAX) {
            _ if start > end => 0.into(),
            (true, _) => self.at_most(end),
            (_, true) => self.at_least(start),
            _ => {
                let from = self.at_least(start);
                let to = self.at_most(end);
                let between = &from - &self.at_least(end + 1);
                squeezed(&[0.into(), between.clone()], &[from, to, between])
            }
        }
    }
}
