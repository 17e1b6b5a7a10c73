//! The pole of a few kinds of recurrent event, by iteration.
//!
//! The letters are those of proofs/recurrent.md.

use super::events::{Event, Recurrent};
use super::excess::{DISCS, Disc, Excess, SLACK};
use super::pole::{AtPole, MOST_COUPLING, MOST_PULL, Pole, REALS, Runs, rounds, within};
use crate::engine::inversion::ball::Ball;

/// The rounds that bring the guess of a saddle near enough.
const SADDLE_ROUNDS: usize = 8;

pub(super) struct FewEvents {
    /// `μ`, each with a bound on its error.
    rates: Vec<(f64, f64)>,
    /// `B`, and `R` by the earlier event and then the later.
    first: Vec<Excess>,
    after: Vec<Vec<Excess>>,
    runs: Runs,
}

/// What holds for every `x` up to some size.
struct Bounds {
    /// `κ`.
    coupling: f64,
    /// On the entries of `h`.
    gain: f64,
    /// On the distance of the pole from 1.
    pull: f64,
}

impl FewEvents {
    pub fn new(all: &Recurrent, runs: Runs) -> Self {
        let first = |event: &Event| Excess::new(&event.first, event.first_error, event, all);
        let after = |earlier: usize| {
            let later =
                |event: &Event| Excess::new(&event.after[earlier], event.after_error, event, all);
            all.events.iter().map(later).collect()
        };
        Self {
            rates: all.events.iter().map(|event| (event.rate, event.distance)).collect(),
            first: all.events.iter().map(first).collect(),
            after: (0..all.events.len()).map(after).collect(),
            runs,
        }
    }

    /// About how many more events than usual follow one.
    fn clumping(&self) -> f64 {
        let followers = |row: &Vec<Excess>| row.iter().map(Excess::at_one).sum::<f64>();
        let weighed = self.rates.iter().zip(&self.after).map(|(rate, row)| rate.0 * followers(row));
        weighed.sum::<f64>() / self.rate()
    }

    fn bounds(&self, size: f64) -> Option<Bounds> {
        let row_size = |row: &Vec<Excess>| row.iter().map(|excess| excess.size).sum::<f64>();
        let coupling = size * self.after.iter().map(row_size).fold(0.0, f64::max) * SLACK;
        let gain = SLACK / (1.0 - coupling);
        let rate: f64 = self.rates.iter().map(|(rate, distance)| rate + distance).sum();
        let pull = size * rate * gain * (1.0 + self.runs.margin) * SLACK;
        let is_alone = coupling <= MOST_COUPLING && pull <= MOST_PULL * self.runs.margin;
        is_alone.then_some(Bounds { coupling, gain, pull })
    }
}

impl Pole for FewEvents {
    fn runs(&self) -> &Runs {
        &self.runs
    }

    fn rate(&self) -> f64 {
        self.rates.iter().map(|rate| rate.0).sum()
    }

    fn mean_count(&self) -> Ball<f64, 1> {
        let mut mean = REALS.zero();
        for (&(rate, distance), first) in self.rates.iter().zip(&self.first) {
            let opening = within(first.at_one(), first.doubt());
            mean = REALS.add(&mean, &self.runs.mean(&within(rate, distance), &opening, first.size));
        }
        mean
    }

    /// Those of clumps whose number is Poisson, and whose sizes are geometric.
    fn tilted(&self, count: f64, [least, most]: [f64; 2]) -> Option<(f64, f64)> {
        let mean = self.runs.steps as f64 * self.rate();
        let clumping = self.clumping();
        let plain = count / mean;
        let thinning = |r: f64| (1.0 - (r - 1.0) * clumping).max(0.5);
        let nearer = |r: f64, _| (r * plain * thinning(r).powi(2)).sqrt().clamp(least, most);
        let r = (0..SADDLE_ROUNDS).fold(plain.clamp(least, most), nearer);
        let tilted_mean = mean * r / thinning(r).powi(2);
        let variance = tilted_mean * (1.0 + 2.0 * r * clumping.max(0.0) / thinning(r));
        self.bounds((1.0 + r) * SLACK).map(|_| (r, variance))
    }

    fn locate(&self, x: &Disc, tolerance: f64) -> Option<AtPole> {
        let size = DISCS.size(x, 0);
        let Bounds { coupling, gain, pull } = self.bounds(size)?;
        let rounds = rounds(coupling.max(pull), tolerance);
        let one = DISCS.one();
        let rates =
            Vec::from_iter(self.rates.iter().map(|&(rate, distance)| within(rate, distance)));
        let times_x = |row: &[Disc], column: &[Disc]| {
            let terms = row.iter().zip(column).map(|(a, b)| DISCS.mul(a, b));
            DISCS.mul(x, &terms.fold(DISCS.zero(), |sum, term| DISCS.add(&sum, &term)))
        };
        let values = |row: &[Excess], step: &Disc| {
            Vec::from_iter(row.iter().map(|excess| excess.at(step, tolerance)))
        };

        // The pole is `1 + step`, and `λ = 1 + growth`. Each round maps bounds on them to narrower ones.
        let mut step = DISCS.around(pull, 0);
        let mut h = vec![DISCS.add(&one, &DISCS.around(coupling * gain, 0)); rates.len()];
        let mut growth = DISCS.zero();
        let mut after = Vec::new();
        for _ in 0..rounds {
            after = self.after.iter().map(|row| values(row, &step)).collect();
            h = after.iter().map(|row: &Vec<_>| DISCS.add(&one, &times_x(row, &h))).collect();
            growth = times_x(&rates, &h);
            step = self.runs.next_step(&step, &growth)?;
        }

        // The derivative of `h` at the pole solves `h' = x R' h + x R h'`.
        let source = |row: &Vec<Excess>| {
            let slopes = row.iter().map(|excess| excess.slope(&step, tolerance));
            times_x(&Vec::from_iter(slopes), &h)
        };
        let sources = Vec::from_iter(self.after.iter().map(source));
        let largest = sources.iter().map(|source| DISCS.size(source, 0)).fold(0.0, f64::max);
        let mut slopes = vec![DISCS.around(largest * gain, 0); rates.len()];
        for _ in 0..rounds {
            let next = |(source, row): (_, &Vec<_>)| DISCS.add(source, &times_x(row, &slopes));
            slopes = sources.iter().zip(&after).map(next).collect();
        }

        let openings: f64 = self.first.iter().map(|excess| excess.size).sum();
        Some(AtPole {
            slope: times_x(&rates, &slopes),
            opening: times_x(&values(&self.first, &step), &h),
            opening_size: size * openings * gain,
            step,
            growth,
            rounds,
        })
    }
}
