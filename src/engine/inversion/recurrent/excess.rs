//! What chances at each distance exceed their limit by, as a function near 1.

use super::events::{Event, Recurrent};
use crate::engine::inversion::ball::{Balls, Complex};
use crate::semiring::Doubles;

/// The terms that are kept. More would matter only where the rate is too near the margin to serve.
const TERMS: usize = 14;
/// Covers the roundings of the few thousand operations in doubles behind a bound.
pub(super) const SLACK: f64 = 1.001;

/// A complex number with its error, in doubles.
pub(super) type Disc = Complex<Doubles>;
pub(super) const DISCS: Balls<Doubles, 2> = Balls(Doubles);

/// `Σ (chance_d − rate) y^d` over the distances from 1 on, for `|y| <= 1 + margin`.
pub(super) struct Excess {
    /// The first terms of a polynomial in `y − 1`.
    terms: [f64; TERMS],
    /// The function is this near to that polynomial.
    doubt: f64,
    /// A bound on the function, and on the sum of the sizes of the polynomial's terms at the margin.
    pub size: f64,
    margin: f64,
}

impl Excess {
    /// For a list of an event's chances, whose relative error is at most `error`.
    pub fn new(chances: &[f64], error: f64, event: &Event, all: &Recurrent) -> Self {
        let margin = all.margin();
        let mut terms = [0.0; TERMS];
        let mut size = 0.0;
        // Past the list, a period widens a term by less than it takes off, so the periods have this sum.
        let period = all.period as f64;
        let mut doubt = event.distance * 2.0 * period * 2.0 / all.shared_mass;
        for (distance, chance) in chances.iter().enumerate().rev() {
            let excess = if distance == 0 { 0.0 } else { chance - event.rate };
            for power in (1..TERMS).rev() {
                terms[power] += terms[power - 1];
            }
            terms[0] += excess;
            size = size * (1.0 + margin) + excess.abs();
            doubt = doubt * (1.0 + margin) + error * chance + event.distance;
        }
        let roundings = chances.len() as f64 + 2.0;
        let doubt = (doubt + roundings * f64::EPSILON * size) * SLACK;
        Self { terms, doubt, size: (size + doubt) * SLACK, margin }
    }

    /// About its value at 1.
    pub fn at_one(&self) -> f64 {
        self.terms[0]
    }

    /// A bound on the error of that.
    pub fn doubt(&self) -> f64 {
        self.doubt
    }

    /// How many terms leave out at most the share `tolerance` of the size, at a step of at most half the
    /// margin; and that step as a share of the margin.
    fn kept(&self, step: f64, tolerance: f64) -> (usize, f64) {
        let share = step / self.margin * SLACK;
        let mut left_out = share;
        let mut kept = 1;
        while kept < TERMS && left_out > tolerance {
            left_out *= share;
            kept += 1;
        }
        (kept, share)
    }

    /// Its value at `1 + step`, where the step is at most half the margin in size.
    pub fn at(&self, step: &Disc, tolerance: f64) -> Disc {
        let (kept, share) = self.kept(DISCS.size(step, 0), tolerance);
        let left_out = self.size * share.powi(kept as i32);
        let error = DISCS.around((self.doubt + left_out) * SLACK, 0);
        let coefficients = self.terms[..kept].iter().map(|&term| DISCS.of_double(term));
        DISCS.add(&horner(coefficients, step), &error)
    }

    /// The same for its derivative.
    pub fn slope(&self, step: &Disc, tolerance: f64) -> Disc {
        let (kept, share) = self.kept(DISCS.size(step, 0), tolerance);
        let left_out = self.size * kept as f64 * share.powi(kept as i32 - 1);
        // Cauchy's estimate bounds the derivative of what is in doubt. It has room for the rounding of a term.
        let error = DISCS.around((3.0 * self.doubt + left_out) / self.margin * SLACK, 0);
        let derived = |power: usize| DISCS.of_double(power as f64 * self.terms[power]);
        DISCS.add(&horner((1..kept).map(derived), step), &error)
    }
}

pub(super) fn horner(coefficients: impl DoubleEndedIterator<Item = Disc>, x: &Disc) -> Disc {
    coefficients.rfold(DISCS.zero(), |sum, term| DISCS.add(&DISCS.mul(&sum, x), &term))
}
