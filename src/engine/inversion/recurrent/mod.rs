//! The count of rare events after which a process starts afresh, at a cost that does not depend on its
//! states. proofs/recurrent.md derives the bound.

mod events;
mod excess;
mod pole;

pub(crate) use events::{Event, Recurrent};

use super::ball::{Balls, Complex, Roots};
use super::source::{Axis, Saddle, Samples, Side, Source};
use super::{Precision, SIX_DIGITS};
use crate::algebra::{Dyadic, Number};
use crate::engine::{Arithmetic, Method, Solver};
use crate::error::{Error, Result};
use crate::semiring::{Pairs, Real, Rounded};
use excess::{DISCS, Disc};
use pole::Pole;

/// A run must be so long that what is not the pole fades by this many bits.
const FADED_BITS: f64 = 80.0;
/// Doubles count so many steps exactly, and their powers keep a few digits.
const MOST_STEPS: u64 = 1 << 40;
/// The chances of events are doubles, so a finer tolerance would gain nothing.
const FINE: f64 = 1e-14;
/// The share by which a bound on the generating function may be too large.
const ROUGH: f64 = 1e-3;
/// The bits by which a circle may be refined if a sum cancels.
const SPARE_BITS: u32 = 8;
/// The rounds that bring the guess of a saddle near enough.
const SADDLE_ROUNDS: usize = 8;

fn out_of_reach() -> Error {
    Error::too_large("the events come too often, or in too large clumps")
}

/// `z − 1`.
fn less_one<S: Real>(balls: Balls<S, 2>, z: &Complex<S>) -> Complex<S> {
    balls.add(z, &balls.of_double(-1.0))
}

impl Pole {
    /// A bound on `G` in doubles, for every `z` in a ball.
    fn roughly(&self, z: &Disc) -> Option<Disc> {
        self.at(DISCS, &less_one(DISCS, z), ROUGH / (1.0 + Axis::mean(self)))
    }
}

impl Axis for Pole {
    fn support(&self) -> (i64, i64) {
        (0, self.steps as i64)
    }

    fn mean(&self) -> f64 {
        self.steps as f64 * self.rate()
    }

    /// That of clumps whose number is Poisson, and whose sizes are geometric.
    fn saddle(&self, side: Side, k: i64) -> Result<Saddle> {
        let mean = Axis::mean(self);
        let clumping = self.clumping();
        let plain = (k as f64).max(0.5) / mean;
        let (least, most) = match side {
            Side::Above => (1.0, f64::MAX),
            Side::Below => (f64::MIN_POSITIVE, 1.0),
            Side::Around => (1.0, 1.0),
        };
        let thinning = |r: f64| (1.0 - (r - 1.0) * clumping).max(0.5);
        let nearer = |r: f64, _| (r * plain * thinning(r).powi(2)).sqrt().clamp(least, most);
        let r = (0..SADDLE_ROUNDS).fold(plain.clamp(least, most), nearer);
        let tilted_mean = mean * r / thinning(r).powi(2);
        let variance = tilted_mean * (1.0 + 2.0 * r * clumping.max(0.0) / thinning(r));
        match self.reaches(1.0 + r) {
            true => Ok(Saddle { tilt: r.log2(), deviation: variance.sqrt() }),
            false => Err(out_of_reach()),
        }
    }

    fn at(&self, r: &Dyadic) -> Result<Option<Dyadic>> {
        let value = self.roughly(&DISCS.near(std::slice::from_ref(r)));
        Ok(value.and_then(|value| DISCS.ends(&value, 0)).map(|[_, upper]| upper))
    }

    fn longest_step(&self) -> f64 {
        1.0
    }
}

impl Source<Pairs> for Pole {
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
        let points = roots.remaining(|middle, reach| {
            let root = fine.in_doubles(&roots.power(middle, 1));
            let arc = DISCS.add(&root, &DISCS.around(roots.angle(reach), 0));
            let bound = self.roughly(&DISCS.mul(&DISCS.near(radius), &arc));
            Ok::<_, Error>(bound.is_some_and(|bound| DISCS.size(&bound, floor) <= 1.0))
        })?;
        let radius = fine.near(radius);
        let at = |index: u64| {
            let x = less_one(fine, &fine.mul(&radius, &roots.power(index, 1)));
            Ok((index, Pole::at(self, fine, &fine.in_doubles(&x), FINE).ok_or_else(out_of_reach)?))
        };
        Ok(Samples { values: points.into_iter().map(at).collect::<Result<_>>()?, floor })
    }
}

impl Solver {
    /// Whether [`Self::recurrent_tails`] may serve runs of these lengths, for events whose distances shrink
    /// by the share `shared_mass` in each `period`.
    pub(crate) fn may_count_recurrent(
        &self,
        lengths: &[u64],
        period: usize,
        shared_mass: f64,
    ) -> bool {
        let margin = events::margin(period, shared_mass);
        let is_long = |&length: &u64| length as f64 * margin / 2.0 >= FADED_BITS;
        let steps = lengths.iter().fold(0, |sum: u64, &length| sum.saturating_add(length));
        self.arithmetic() == Arithmetic::Float
            && self.method() == Method::Auto
            && (1..=MOST_STEPS).contains(&steps)
            && lengths.iter().all(is_long)
    }

    /// The mean count of events in independent runs, and the chances of at least and of at most `count`.
    /// `None` unless all three have six digits.
    pub(crate) fn recurrent_tails(
        &self,
        events: &Recurrent,
        lengths: &[u64],
        count: u64,
    ) -> Option<[Number; 3]> {
        let pole = Pole::new(events, lengths);
        let precision =
            Precision { target: SIX_DIGITS, enough: SIX_DIGITS, floats: Pairs.accuracy() };
        let spans = [(count.into(), i128::MAX), (0, count.into())];
        let [over, under] = precision.invert(&pole, &spans, SPARE_BITS).ok()?.try_into().ok()?;
        let numbers = [pole.mean()?, over, under];
        if !numbers.iter().all(Self::has_default_digits) {
            return None;
        }
        self.explain("for the count of events that recur, with no automaton:".to_owned());
        self.used(Method::Inversion, || "inversion at the pole".to_owned());
        Some(numbers)
    }
}
