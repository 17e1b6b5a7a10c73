//! Probabilities of ranges of a sum, from its generating function `G(z) = sum p_k z^k`.
//!
//! The values of `G` at `N` points of a circle of radius `r` give each `p_k r^k`, up to the terms
//! `N` further on. With `r` at the saddle point of the wanted count, those are tiny and the sum
//! hardly cancels. Radius and `N` are found by heuristics; the bounds hold for any choice.
//! proofs/inversion.md derives them.
//!
//! `G` comes from a [`reduced`] automaton where that works, and else from [`dense`] squares. For
//! [`recurrent`] events it needs no automaton.

mod ball;

mod contour;
mod dense;
mod methods;
pub(crate) mod recurrent;
mod reduced;
mod source;
#[cfg(test)]
mod tests;

use super::total::Total;
use crate::algebra::{Dyadic, Enclosure, Number};
use crate::error::Result;
use crate::parallel;
use crate::quota::Quota;
use crate::semiring::{BigFloats, Pairs, Real, Rounded, SignedLimbs};
use contour::Contour;
use dense::Dense;
pub(super) use methods::{Reduction, Squares};
use reduced::Reduced;
use source::{Side, Source};

const WHAT: &str = "the inversion method";
/// Ranges that one thread takes in a row, so that neighbours share a circle.
const BATCH: usize = 2048;
/// The bits that six digits need, and those that are aimed at where they come cheap.
const SIX_DIGITS: u32 = 27;
const USUAL_BITS: u32 = 40;
/// An automaton with more edges than this gets six digits, and few more.
const MANY_EDGES: usize = 1000;

/// A result that lacks more bits than this has drowned, and a finer reduction would only waste time.
const MOST_SPARE_BITS: u32 = 96;

/// The first and the last cell of a range.
type Cells = (i128, i128);

/// The precision of one attempt.
#[derive(Clone, Copy)]
struct Precision {
    /// The bits of the result that are aimed at, and those that will do.
    target: u32,
    enough: u32,
    /// The bits that the floats need.
    floats: u32,
}

/// Evaluates `$body` with `$s` as the first of some floats that has `$bits` bits, or else as the last.
macro_rules! in_floats {
    ($bits:expr, [$last:expr], $s:ident => $body:expr) => {{
        let $s = $last;
        $body
    }};
    ($bits:expr, [$first:expr, $($others:expr),+], $s:ident => $body:expr) => {
        match $first {
            $s if $bits <= $s.accuracy() => $body,
            _ => in_floats!($bits, [$($others),+], $s => $body),
        }
    };
}

impl Precision {
    /// For a solver whose floats have `bits` bits.
    fn new(bits: u32, total: &Total) -> Self {
        let usual = if total.graph.edges.len() > MANY_EDGES { SIX_DIGITS } else { USUAL_BITS };
        let (target, enough) =
            if bits <= 53 { (usual, SIX_DIGITS) } else { (bits - 20, bits - 23) };
        // An error grows with the steps, and a sum cancels by about the deviation.
        let size = (total.top as u128).max(total.steps().saturating_add(total.runs()).into());
        Self { target, enough, floats: target + 3 * (size + 1).ilog2() / 2 + 12 }
    }

    fn by_squares(self, total: &Total, spans: &[Cells], quota: &Quota) -> Result<Vec<Number>> {
        in_floats!(self.floats, [Pairs, SignedLimbs::<3>, BigFloats::new(self.floats)], s => {
            self.invert(&Dense::new(s, total, self.target, quota)?, spans, 0)
        })
    }

    fn by_reduction(self, total: &Total, spans: &[Cells], quota: &Quota) -> Result<Vec<Number>> {
        let strided = total.strided().filter(|strided| reduced::suits(strided, self.floats));
        let total = strided.as_ref().unwrap_or(total);
        in_floats!(self.floats, [Pairs, SignedLimbs::<3>, SignedLimbs::<5>, reduced::FINEST], s => {
            self.invert_reduced(Reduced::new(s, total, quota)?, spans)
        })
    }

    fn invert_reduced<S: Real>(
        self,
        mut source: Reduced<S>,
        spans: &[Cells],
    ) -> Result<Vec<Number>> {
        let spare = source.floats().accuracy().min(self.floats + MOST_SPARE_BITS) + 8 - self.floats;
        let found = self.invert(&source, spans, spare);
        // A range may be impossible, or near the end of what is possible.
        match is_useful(&found) || !source.narrow_support() {
            true => found,
            false => self.invert(&source, spans, spare),
        }
    }

    /// `spare` is how many more bits the source can give.
    fn invert<S: Real>(
        self,
        source: &dyn Source<S>,
        spans: &[Cells],
        spare: u32,
    ) -> Result<Vec<Number>> {
        // Ranges far from the saddle of a shared circle lose some bits.
        let target = self.target + if spans.len() > 2 { spare.min(10) } else { 0 };
        let batch = |index: usize| {
            let mut sums =
                Sums { source, precision: self, target, most: self.target + spare, last: None };
            spans[index * BATCH..].iter().take(BATCH).map(|span| sums.of(*span, true)).collect()
        };
        let batches: Vec<Vec<Number>> = parallel::try_map(spans.len().div_ceil(BATCH), &batch)?;
        Ok(batches.concat())
    }

    /// Bounds on the mean of a total's cell, and on `E[K (K - 1) / 2]` if there are two `orders`.
    fn moments(self, total: &Total, orders: usize, quota: &Quota) -> Result<[Number; 2]> {
        in_floats!(self.floats, [Pairs, SignedLimbs::<3>, reduced::FINEST], s => {
            reduced::binomial_moments(s, total, (orders, self.target), quota)
        })
    }
}

/// Whether no result has drowned in likelier neighbours.
fn is_useful(found: &Result<Vec<Number>>) -> bool {
    found.as_ref().is_ok_and(|all| all.iter().all(|number| number.holds_at_least(2)))
}

/// Probabilities of spans from one source.
struct Sums<'a, S: Real> {
    source: &'a dyn Source<S>,
    precision: Precision,
    /// The bits that a circle aims at first, and at most.
    target: u32,
    most: u32,
    /// It is kept for the next span, in case that is near.
    last: Option<Contour<S>>,
}

impl<S: Real> Sums<'_, S> {
    /// The probability of a span. Unless it is to be `relative`, its error counts against 1.
    fn of(&mut self, span: Cells, relative: bool) -> Result<Number> {
        let (least, most) = self.source.support();
        let mean = self.source.mean();
        let low = span.0.max(least.into());
        let high = span.1.min(most.into());
        if low > high || (low, high) == (least.into(), most.into()) {
            return Ok(i64::from(low <= high).into());
        }
        let low = low as i64;
        let high = high as i64;
        // In whole numbers, since doubles do not tell neighbours apart from 2^53 on.
        let (side, anchor) = if low > mean.floor() as i64 {
            (Side::Above, low)
        } else if high < mean.ceil() as i64 || high == least {
            (Side::Below, high)
        } else if low == least || high == most {
            // The other tail lies away from the mean, where its bounds are the narrower.
            let other = if low == least {
                (i128::from(high) + 1, i128::MAX)
            } else {
                (0, i128::from(low) - 1)
            };
            return Ok((&Number::from(1) - &self.of(other, false)?).into_probability());
        } else {
            (Side::Around, mean as i64)
        };

        let enough = self.precision.enough;
        let shown = self.precision.target.max(43) + 10;
        let lacking = |found: &Number| {
            let held =
                if relative { found.bits_held() } else { (&Number::from(1) - found).bits_held() };
            (f64::from(enough) - held).ceil().max(0.0) as u32
        };
        let near = self.last.as_ref().filter(|contour| contour.serves(side, anchor));
        let found = near.map(|contour| contour.probability((low, high), shown));
        if let Some(found) = found.filter(|found| lacking(found) == 0) {
            return Ok(found);
        }
        if !relative && let Some(bound) = self.source.negligible(side, anchor, shown + 2)? {
            return Ok(Number::enclosed(Enclosure::new(Dyadic::default(), bound), shown));
        }
        let mut target = self.target;
        loop {
            let contour = self.last.insert(Contour::new(self.source, side, anchor, target)?);
            let found = contour.probability((low, high), shown);
            match lacking(&found) {
                bits if bits == 0 || target == self.most => return Ok(found),
                bits => target = (target + bits + 4).min(self.most),
            }
        }
    }
}
