//! The tilts that make Chernoff's bound on some windows about least, by Newton's method.
//!
//! The letters are taken to be independent. That may cost a bound some of its strength, but any tilts are valid.

use super::chances::dot;
use super::margin::MARGIN;
use super::window::Window;

/// The greatest sum of the tilts, which keeps their factors far within the range of doubles.
pub(super) const GREATEST_SUM: f64 = 300.0;
/// The search ends when a step promises less than this in the logarithm of the bound, or after so many trials.
const LEAST_GAIN: f64 = 0.05;
const MOST_TRIALS: usize = 16;
/// The sweeps over the tilts that solve for one step.
const SWEEPS: usize = 12;
/// It is added to each variance, so that a sum that cannot vary has a step too.
const LEAST_VARIANCE: f64 = 1e-6;

/// Some windows over one word.
pub(super) struct Layout {
    /// By window, then place and letter. They are zero outside the window.
    pub shares: Vec<Vec<f64>>,
    /// By window, the greatest sum of a match.
    pub limits: Vec<f64>,
    /// By place and letter, whether all windows allow it.
    pub is_allowed: Vec<bool>,
}

/// The logarithm of the bound at some tilts, and its first two derivatives.
pub(super) struct Moments {
    pub log_bound: f64,
    slopes: Vec<f64>,
    covariances: Vec<f64>,
}

impl Moments {
    /// That of one window's sum, under the tilts.
    fn variance(&self, window: usize) -> f64 {
        self.covariances[window * (self.slopes.len() + 1)] + LEAST_VARIANCE
    }

    pub fn deviation(&self, window: usize) -> f64 {
        self.variance(window).sqrt()
    }

    /// The step to the least of the quadratic model among the valid tilts, and what it promises.
    fn step(&self, tilts: &[f64]) -> (Vec<f64>, f64) {
        let greatest = steepest(tilts.len());
        let mut step = vec![0.0; tilts.len()];
        for _ in 0..SWEEPS {
            for (window, row) in self.covariances.chunks(tilts.len()).enumerate() {
                let slope = self.slopes[window] + dot(row, &step);
                let free = step[window] - slope / self.variance(window);
                step[window] = free.max(-tilts[window]).min(greatest - tilts[window]);
            }
        }
        let gain = -dot(&self.slopes, &step) / 2.0;
        (step, gain)
    }
}

/// The greatest tilt for each of so many windows.
pub(super) fn steepest(windows: usize) -> f64 {
    GREATEST_SUM / windows as f64
}

impl Layout {
    /// Each window comes with the letters by which it begins before the first, and these rise.
    pub fn new(windows: &[(&Window, usize)], letters: usize) -> Self {
        let reach = windows[windows.len() - 1].1;
        let cells = reach * letters + windows[0].0.shares.len();
        let mut is_allowed = vec![true; cells];
        let mut shares = vec![vec![0.0; cells]; windows.len()];
        for ((window, before), shares) in windows.iter().zip(&mut shares) {
            for (cell, share) in ((reach - before) * letters..).zip(&window.shares) {
                is_allowed[cell] &= share.is_some();
                shares[cell] = share.unwrap_or(0.0);
            }
        }
        let limits = windows.iter().map(|(window, _)| window.greatest_sum()).collect();
        Self { shares, limits, is_allowed }
    }

    /// One window that matches wherever all of these do: their mean under some tilts. It comes with the tilt that
    /// has the same effect as those.
    pub fn mean(&self, tilts: &[f64]) -> (Self, f64) {
        let tilt = dot(tilts, &self.limits) * (1.0 + MARGIN) + MARGIN;
        let mut means = vec![0.0; self.is_allowed.len()];
        for (shares, own) in self.shares.iter().zip(tilts) {
            means.iter_mut().zip(shares).for_each(|(mean, share)| *mean += own / tilt * share);
        }
        let is_allowed = self.is_allowed.clone();
        (Self { shares: vec![means], limits: vec![1.0], is_allowed }, tilt)
    }

    /// By place and letter, the product of `exp(-tilt share)` over the windows, and of `exp(allowance)`.
    pub fn factors(&self, tilts: &[f64], allowance: f64) -> Vec<f64> {
        let mut exponents = vec![allowance; self.is_allowed.len()];
        for (shares, tilt) in self.shares.iter().zip(tilts) {
            exponents.iter_mut().zip(shares).for_each(|(sum, share)| *sum -= tilt * share);
        }
        let factor =
            |(exponent, &is_allowed): (f64, _)| if is_allowed { exponent.exp() } else { 0.0 };
        exponents.into_iter().zip(&self.is_allowed).map(factor).collect()
    }

    pub fn moments(&self, tilts: &[f64], frequencies: &[f64]) -> Moments {
        let letters = frequencies.len();
        let mut weights = self.factors(tilts, 0.0);
        let mut log_bound = dot(tilts, &self.limits);
        for weights in weights.chunks_mut(letters) {
            let total = dot(weights, frequencies).max(f64::MIN_POSITIVE);
            weights.iter_mut().zip(frequencies).for_each(|(weight, of)| *weight *= of / total);
            log_bound += total.ln();
        }
        // The shares less their mean at each place, and the same with their weights.
        let mut centred = self.shares.clone();
        let mut slopes = self.limits.clone();
        for (shares, slope) in centred.iter_mut().zip(&mut slopes) {
            for (shares, weights) in shares.chunks_mut(letters).zip(weights.chunks(letters)) {
                let mean = dot(shares, weights);
                shares.iter_mut().for_each(|share| *share -= mean);
                *slope -= mean;
            }
        }
        let mut covariances = Vec::new();
        for shares in &centred {
            let weighted = Vec::from_iter(shares.iter().zip(&weights).map(|(a, b)| a * b));
            covariances.extend(centred.iter().map(|other| dot(&weighted, other)));
        }
        Moments { log_bound, slopes, covariances }
    }

    /// About the best tilts, from a guess for the first few.
    pub fn best_tilts(&self, guess: &[f64], frequencies: &[f64]) -> Vec<f64> {
        let greatest = steepest(self.shares.len());
        let mut tilts = Vec::from_iter(guess.iter().map(|tilt| tilt.min(greatest)));
        tilts.resize(self.shares.len(), 0.0);
        let mut moments = self.moments(&tilts, frequencies);
        let (mut step, mut gain) = moments.step(&tilts);
        for _ in 0..MOST_TRIALS {
            if gain < LEAST_GAIN {
                break;
            }
            let trial = Vec::from_iter(tilts.iter().zip(&step).map(|(a, b)| (a + b).max(0.0)));
            let there = self.moments(&trial, frequencies);
            if there.log_bound < moments.log_bound {
                (tilts, moments) = (trial, there);
                (step, gain) = moments.step(&tilts);
            } else {
                step.iter_mut().for_each(|change| *change /= 2.0);
                gain /= 2.0;
            }
        }
        tilts
    }
}
