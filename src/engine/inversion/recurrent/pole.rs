//! The generating function of the count of recurrent events in long runs, from its one pole near 1.
//!
//! The letters are those of proofs/recurrent.md.

use super::events::{Event, Recurrent};
use super::excess::{DISCS, Disc, Excess, SLACK};
use crate::algebra::{Enclosure, Number};
use crate::engine::inversion::ball::{Balls, Complex};
use crate::semiring::{Doubles, Real};

/// The share of its error that a round of the iteration must take off, at least.
const MOST_COUPLING: f64 = 0.5;
/// The share of the margin within which the pole must lie.
const MOST_PULL: f64 = 0.25;
/// At the greatest coupling, so many rounds reach the rounding of doubles.
const MOST_ROUNDS: f64 = 53.0;

pub(super) struct Pole {
    /// `μ`, each with a bound on its error.
    rates: Vec<(f64, f64)>,
    /// `B`, and `R` by the earlier event and then the later.
    first: Vec<Excess>,
    after: Vec<Vec<Excess>>,
    margin: f64,
    /// The runs, their steps in all, and those of the shortest.
    runs: u64,
    pub steps: u64,
    shortest: u64,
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

impl Pole {
    pub fn new(all: &Recurrent, lengths: &[u64]) -> Self {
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
            margin: all.margin(),
            runs: lengths.len() as u64,
            steps: lengths.iter().sum(),
            shortest: lengths.iter().copied().min().unwrap_or(0),
        }
    }

    /// About the chance of any event in a step.
    pub fn rate(&self) -> f64 {
        self.rates.iter().map(|rate| rate.0).sum()
    }

    /// About how many more events than usual follow one.
    pub fn clumping(&self) -> f64 {
        let followers = |row: &Vec<Excess>| row.iter().map(Excess::at_one).sum::<f64>();
        let weighed = self.rates.iter().zip(&self.after).map(|(rate, row)| rate.0 * followers(row));
        weighed.sum::<f64>() / self.rate()
    }

    /// All but the pole adds at most 2 to this power to a run, times a bound on the margin.
    fn fading(&self) -> i64 {
        -((self.shortest as f64 * self.margin / 2.0 / SLACK).min(1e6) as i64)
    }

    /// Bounds on the mean count.
    pub fn mean(&self) -> Option<Number> {
        let balls = Balls::<_, 1>(Doubles);
        let [runs, steps] = [self.runs, self.steps].map(|count| balls.of_double(count as f64));
        let mut mean = balls.zero();
        for (&(rate, distance), first) in self.rates.iter().zip(&self.first) {
            let rate = balls.add(&balls.of_double(rate), &balls.around(distance, 0));
            let past_the_end = balls.around(first.size, self.fading());
            let error = balls.add(&balls.around(first.doubt(), 0), &past_the_end);
            let opening = balls.add(&balls.of_double(first.at_one()), &error);
            let part = balls.add(&balls.mul(&steps, &rate), &balls.mul(&runs, &opening));
            mean = balls.add(&mean, &part);
        }
        let [low, high] = balls.ends(&mean, 0)?;
        Some(Number::enclosed(Enclosure::new(low, high), f64::MANTISSA_DIGITS))
    }

    fn bounds(&self, size: f64) -> Option<Bounds> {
        let row_size = |row: &Vec<Excess>| row.iter().map(|excess| excess.size).sum::<f64>();
        let coupling = size * self.after.iter().map(row_size).fold(0.0, f64::max) * SLACK;
        let gain = SLACK / (1.0 - coupling);
        let rate: f64 = self.rates.iter().map(|(rate, distance)| rate + distance).sum();
        let pull = size * rate * gain * (1.0 + self.margin) * SLACK;
        let is_alone = coupling <= MOST_COUPLING && pull <= MOST_PULL * self.margin;
        is_alone.then_some(Bounds { coupling, gain, pull })
    }

    /// Whether [`Self::at`] serves every `x` up to this size.
    pub fn reaches(&self, size: f64) -> bool {
        self.bounds(size * SLACK).is_some()
    }

    /// `G(1 + x)`, where the chance of an event in a step is off by about the share `tolerance`. `None` if
    /// `x` is too large. Only the powers need finer floats than doubles.
    pub fn at<S: Real>(&self, balls: Balls<S, 2>, x: &Disc, tolerance: f64) -> Option<Complex<S>> {
        let [each_run, growth] = self.factors(x, tolerance)?.map(|disc| balls.of_doubles(&disc));
        let all_steps = balls.power(&balls.add(&balls.one(), &growth), self.steps);
        Some(balls.mul(&balls.power(&each_run, self.runs), &all_steps))
    }

    /// `C + E`, and `λ − 1`.
    fn factors(&self, x: &Disc, tolerance: f64) -> Option<[Disc; 2]> {
        let size = DISCS.size(x, 0);
        let Bounds { coupling, gain, pull } = self.bounds(size)?;
        let shrinking = coupling.max(pull);
        let rounds = (tolerance.ln() / shrinking.ln()).clamp(1.0, MOST_ROUNDS) as usize;
        let one = DISCS.one();
        let minus_one = DISCS.of_double(-1.0);
        let rate = |&(rate, distance): &(f64, f64)| {
            DISCS.add(&DISCS.of_double(rate), &DISCS.around(distance, 0))
        };
        let rates = Vec::from_iter(self.rates.iter().map(rate));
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
            step = DISCS.mul(&DISCS.mul(&minus_one, &growth), &DISCS.add(&one, &step));
            if DISCS.size(&step, 0) > self.margin / 2.0 / SLACK {
                return None;
            }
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

        let pole = DISCS.add(&one, &step);
        let bend = DISCS.mul(&DISCS.mul(&pole, &pole), &times_x(&rates, &slopes));
        let numerator = DISCS.add(&one, &times_x(&values(&self.first, &step), &h));
        let constant = over_one_plus(&numerator, &bend, rounds)?;
        let opening: f64 = self.first.iter().map(|excess| excess.size).sum();
        let on_margin = (1.0 + size * opening * gain) * 2.0 / self.margin;
        let each_run = DISCS.add(&constant, &DISCS.around(on_margin, self.fading()));
        Some([each_run, growth])
    }
}

/// `a / (1 + small)`, by rounds of `q = a − small q`.
fn over_one_plus(a: &Disc, small: &Disc, rounds: usize) -> Option<Disc> {
    let size = Some(DISCS.size(small, 0)).filter(|&size| size <= MOST_COUPLING)?;
    let factor = DISCS.mul(&DISCS.of_double(-1.0), small);
    let any = DISCS.around(DISCS.size(a, 0) / (1.0 - size) * SLACK, 0);
    Some((0..=rounds).fold(any, |quotient, _| DISCS.add(a, &DISCS.mul(&factor, &quotient))))
}
