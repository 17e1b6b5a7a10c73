//! The generating function of a count in long runs, from its one pole near 1.
//!
//! The letters are those of proofs/recurrent.md.

use super::excess::{DISCS, Disc, SLACK};
use crate::algebra::{Dyadic, Enclosure, Number};
use crate::engine::inversion::ball::{Ball, Balls, Complex, Roots};
use crate::engine::inversion::source::{Axis, Saddle, Samples, Side, Source};
use crate::error::{Error, Result};
use crate::semiring::{Doubles, Pairs, Real};

/// The share of its error that a round of an iteration must take off, at least.
pub(super) const MOST_COUPLING: f64 = 0.5;
/// The share of the margin within which the pole must lie.
pub(super) const MOST_PULL: f64 = 0.25;
/// At the greatest coupling, so many rounds reach the rounding of doubles.
const MOST_ROUNDS: f64 = 53.0;
/// A run must be so long that what is not the pole fades by this many bits.
const FADED_BITS: f64 = 80.0;
/// Doubles count so many steps exactly, and their powers keep a few digits.
const MOST_STEPS: u64 = 1 << 40;
/// The chances of events are doubles, so a finer tolerance would gain nothing.
const FINE: f64 = 1e-14;
/// The share by which a bound on the generating function may be too large.
const ROUGH: f64 = 1e-3;

/// Real numbers with their errors.
pub(super) const REALS: Balls<Doubles, 1> = Balls(Doubles);

/// Every number within `doubt` of a value.
pub(super) fn within<const N: usize>(value: f64, doubt: f64) -> Ball<f64, N> {
    let balls = Balls::<_, N>(Doubles);
    balls.add(&balls.of_double(value), &balls.around(doubt, 0))
}

fn out_of_reach() -> Error {
    Error::too_large("the events come too often, or in too large clumps")
}

/// The rounds after which an error that each multiplies by `shrinking` is below the tolerance.
pub(super) fn rounds(shrinking: f64, tolerance: f64) -> usize {
    (tolerance.ln() / shrinking.ln()).clamp(1.0, MOST_ROUNDS) as usize
}

/// Independent runs of a process.
#[derive(Clone, Copy)]
pub(super) struct Runs {
    /// Their number, their steps in all, and those of the shortest.
    pub count: u64,
    pub steps: u64,
    shortest: u64,
    /// `Δ`.
    pub margin: f64,
}

impl Runs {
    /// `None` unless the pole says all that matters about runs of these lengths.
    pub fn new(lengths: &[u64], margin: f64) -> Option<Self> {
        let steps = lengths.iter().fold(0, |sum: u64, &length| sum.saturating_add(length));
        let shortest = lengths.iter().copied().min()?;
        let is_served = steps <= MOST_STEPS && shortest as f64 * margin / 2.0 >= FADED_BITS;
        is_served.then_some(Self { count: lengths.len() as u64, steps, shortest, margin })
    }

    /// One round of `y − 1 ← −(λ − 1) y`. `None` if the bounds on `y` leave the inner half of the margin.
    pub fn next_step(&self, step: &Disc, growth: &Disc) -> Option<Disc> {
        let place = DISCS.add(&DISCS.one(), step);
        let next = DISCS.mul(&DISCS.mul(&DISCS.of_double(-1.0), growth), &place);
        (DISCS.size(&next, 0) <= self.margin / 2.0 / SLACK).then_some(next)
    }

    /// All but the pole adds at most 2 to this power to a run, times a bound on the margin.
    fn fading(&self) -> i64 {
        -((self.shortest as f64 * self.margin / 2.0 / SLACK).min(1e6) as i64)
    }

    /// The mean count of an event, from its rate, `B(1)`, and a bound on `B`.
    pub fn mean(&self, rate: &Ball<f64, 1>, opening: &Ball<f64, 1>, size: f64) -> Ball<f64, 1> {
        let [runs, steps] = [self.count, self.steps].map(|count| REALS.of_double(count as f64));
        let each_run = REALS.add(opening, &REALS.around(size, self.fading()));
        REALS.add(&REALS.mul(&steps, rate), &REALS.mul(&runs, &each_run))
    }
}

/// What the generating function is made of, for some `x`.
pub(super) struct AtPole {
    /// `y₀ − 1` and `λ − 1`.
    pub step: Disc,
    pub growth: Disc,
    /// `x μ h′` and `x B h`.
    pub slope: Disc,
    pub opening: Disc,
    /// A bound on `x B h` up to the margin.
    pub opening_size: f64,
    /// The rounds that brought the pole near enough.
    pub rounds: usize,
}

/// Events that are so rare that the generating function of their count has one pole near 1.
pub(super) trait Pole: Sync {
    fn runs(&self) -> &Runs;

    /// About the chance of any event in a step.
    fn rate(&self) -> f64;

    /// A ball around the mean count.
    fn mean_count(&self) -> Ball<f64, 1>;

    /// About the radius under which the mean is `count`, within two limits, and the variance there.
    fn tilted(&self, count: f64, limits: [f64; 2]) -> Option<(f64, f64)>;

    /// The chance of an event in a step may be off by about the share `tolerance`. `None` if `x` is too large.
    fn locate(&self, x: &Disc, tolerance: f64) -> Option<AtPole>;

    /// A bound on `G` at all points of a circle whose angle is at least this, which needs no pole there.
    fn far_out(&self, _radius: f64, _angle: f64) -> Option<Disc> {
        None
    }

    /// Bounds on the mean count.
    fn expected(&self) -> Option<Number> {
        let [low, high] = REALS.ends(&self.mean_count(), 0)?;
        Some(Number::enclosed(Enclosure::new(low, high), f64::MANTISSA_DIGITS))
    }

    /// A bound on `G` in doubles, for every `z` in a ball.
    fn roughly(&self, z: &Disc) -> Option<Disc> {
        let mean = self.runs().steps as f64 * self.rate();
        generating_function(self, DISCS, z, ROUGH / (1.0 + mean))
    }
}

/// `G(z)`. Only the powers need finer floats than doubles.
fn generating_function<S: Real>(
    pole: &(impl Pole + ?Sized),
    balls: Balls<S, 2>,
    z: &Complex<S>,
    tolerance: f64,
) -> Option<Complex<S>> {
    let runs = pole.runs();
    let x = balls.in_doubles(&balls.add(z, &balls.of_double(-1.0)));
    let found = pole.locate(&x, tolerance)?;

    let one = DISCS.one();
    let place = DISCS.add(&one, &found.step);
    let bend = DISCS.mul(&DISCS.mul(&place, &place), &found.slope);
    let constant = over_one_plus(&DISCS.add(&one, &found.opening), &bend, found.rounds)?;
    let on_margin = (1.0 + found.opening_size) * 2.0 / runs.margin;
    let each_run = DISCS.add(&constant, &DISCS.around(on_margin, runs.fading()));

    let each_step = balls.add(&balls.one(), &balls.of_doubles(&found.growth));
    let all_runs = balls.power(&balls.of_doubles(&each_run), runs.count);
    Some(balls.mul(&all_runs, &balls.power(&each_step, runs.steps)))
}

/// `a / (1 + small)`, by rounds of `q = a − small q`.
fn over_one_plus(a: &Disc, small: &Disc, rounds: usize) -> Option<Disc> {
    let size = Some(DISCS.size(small, 0)).filter(|&size| size <= MOST_COUPLING)?;
    let factor = DISCS.mul(&DISCS.of_double(-1.0), small);
    let any = DISCS.around(DISCS.size(a, 0) / (1.0 - size) * SLACK, 0);
    Some((0..=rounds).fold(any, |quotient, _| DISCS.add(a, &DISCS.mul(&factor, &quotient))))
}

impl<P: Pole> Axis for P {
    fn support(&self) -> (i64, i64) {
        (0, self.runs().steps as i64)
    }

    fn mean(&self) -> f64 {
        self.runs().steps as f64 * self.rate()
    }

    fn saddle(&self, side: Side, k: i64) -> Result<Saddle> {
        let limits = match side {
            Side::Above => [1.0, f64::MAX],
            Side::Below => [f64::MIN_POSITIVE, 1.0],
            Side::Around => [1.0, 1.0],
        };
        let (r, variance) = self.tilted((k as f64).max(0.5), limits).ok_or_else(out_of_reach)?;
        Ok(Saddle { tilt: r.log2(), deviation: variance.sqrt() })
    }

    fn at(&self, r: &Dyadic) -> Result<Option<Dyadic>> {
        let value = self.roughly(&DISCS.near(std::slice::from_ref(r)));
        Ok(value.and_then(|value| DISCS.ends(&value, 0)).map(|[_, upper]| upper))
    }

    fn longest_step(&self) -> f64 {
        1.0
    }
}

impl<P: Pole> Source<Pairs> for P {
    fn floats(&self) -> Pairs {
        Pairs
    }

    fn sample(
        &self,
        roots: &Roots<Pairs>,
        r: &Dyadic,
        size: &Dyadic,
        bits: u32,
    ) -> Result<Samples<Pairs>> {
        let fine = roots.balls;
        let radius = std::slice::from_ref(r);
        let floor = size.magnitude() - i64::from(bits);
        let is_small = |bound: Disc| DISCS.size(&bound, floor) <= 1.0;
        let over_arc = |middle: u64, reach: u64| {
            let root = fine.in_doubles(&roots.power(middle, 1));
            let arc = DISCS.add(&root, &DISCS.around(roots.angle(reach), 0));
            self.roughly(&DISCS.mul(&DISCS.near(radius), &arc))
        };
        let points = roots.remaining(|middle, reach| {
            let far_out = || self.far_out(r.to_f64(), roots.angle(middle - reach) / SLACK);
            let is_dismissed =
                over_arc(middle, reach).is_some_and(is_small) || far_out().is_some_and(is_small);
            let is_hopeless = !is_dismissed && reach <= 1 && over_arc(middle, 0).is_none();
            if is_hopeless { Err(out_of_reach()) } else { Ok(is_dismissed) }
        })?;
        let radius = fine.near(radius);
        let at = |index: u64| {
            let z = fine.mul(&radius, &roots.power(index, 1));
            Ok((index, generating_function(self, fine, &z, FINE).ok_or_else(out_of_reach)?))
        };
        Ok(Samples { values: points.into_iter().map(at).collect::<Result<_>>()?, floor })
    }
}
