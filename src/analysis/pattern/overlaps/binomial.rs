//! The tails of a binomial law, as logarithms in doubles.

use super::margin::{MARGIN, difference};

/// The greatest count whose chance is multiplied out.
const MOST_FACTORS: f64 = 1e6;
/// A tail is summed if it begins at most so many standard deviations on the other side of the mean.
const WRONG_SIDE: f64 = 5.0;
/// The sum ends at a term that is this small beside it.
const NEGLIGIBLE: f64 = 1e-13;

#[derive(Clone, Copy)]
pub(super) struct Binomial {
    pub trials: f64,
    pub chance: f64,
}

impl Binomial {
    /// Bounds on `ln P(sign B >= sign k)`. They are trivial where the other tail is the one to ask for.
    pub fn tail(self, sign: f64, k: f64) -> [f64; 2] {
        let Self { trials, chance } = self;
        let mean = trials * chance;
        let is_usual =
            chance > 0.0 && chance < 1.0 && (0.0..=trials.min(MOST_FACTORS)).contains(&k);
        if !is_usual || sign * (mean - k) > WRONG_SIDE * (mean.sqrt() + 1.0) {
            return [f64::NEG_INFINITY, 0.0];
        }
        let odds = chance / (1.0 - chance);
        // The chance of one more over that of `count`.
        let rise = |count: f64| (trials - count) / (count + 1.0) * odds;
        let mut gains = 0.0;
        let mut losses = -trials * (-chance).ln_1p();
        for factor in (0..k as u64).map(|count| rise(count as f64).ln()) {
            *if factor > 0.0 { &mut gains } else { &mut losses } += factor.abs();
        }
        let mut sum = 1.0;
        let mut term = 1.0;
        let mut count = k;
        // The ratios fall, so a geometric series bounds what is left out.
        let rest = loop {
            let ratio = match sign > 0.0 {
                true => rise(count),
                false if count == 0.0 => 0.0,
                false => rise(count - 1.0).recip(),
            };
            term *= ratio;
            if !term.is_finite() {
                return [f64::NEG_INFINITY, 0.0];
            } else if ratio < 1.0 && term <= NEGLIGIBLE * sum {
                break term / (1.0 - ratio);
            }
            sum += term;
            count += sign;
        };
        let slack = MARGIN * (k + 1.0);
        [
            difference(gains + f64::ln(sum), losses + slack, -1.0),
            difference(gains + (sum + rest).ln() + slack, losses, 1.0).min(0.0),
        ]
    }
}
