//! Where a result crosses a value, by comparisons that are certain.

use std::cmp::Ordering::{self, Equal};

use num_bigint::BigInt;
use num_traits::{One, Zero};

use crate::algebra::{BigRational, Enclosure, Number, Rounding};
use crate::engine::Solver;
use crate::engine::certain::undecided;
use crate::error::{Error, Result};

/// No search for a whole number goes further from its start.
const FURTHEST: i64 = 1 << 52;
/// A search that has gone this far looks at its very end, since each further step costs as much.
const DOUBTFUL: i64 = 1 << 12;
/// The stretches of a domain that are tried if the result is on the same side at both ends.
const STRETCHES: i64 = 32;

/// A result less the target, whose sign is certain.
#[derive(Clone)]
pub struct Gap {
    pub side: Ordering,
    size: Number,
}

/// `None` if no precision tells the result from the target.
pub fn gap(
    result: &dyn Fn(&Solver) -> Result<Number>,
    target: &BigRational,
    solver: &Solver,
) -> Result<Option<Gap>> {
    let target = Number::from(target.clone());
    for (round, solver) in solver.attempts().iter().enumerate() {
        let value = match result(solver) {
            Err(Error::Limit { .. }) if round > 0 => continue,
            value => value?,
        };
        if let Some(side) = value.compare(&target) {
            return Ok(Some(Gap { side, size: &value - &target }));
        } else if round > 0 && !value.holds_at_least(6) {
            break;
        }
    }
    Ok(None)
}

/// The least number from `least` on of which something holds that then holds of all greater ones.
pub fn first(least: i64, guess: i64, holds: &dyn Fn(i64) -> Result<bool>) -> Result<Option<i64>> {
    let guess = guess.clamp(least.max(-FURTHEST << 10), FURTHEST << 10);
    let is_above = holds(guess)?;
    let mut step = 1;
    let mut near = guess;
    let far = loop {
        let next = if is_above { (guess - step).max(least - 1) } else { guess + step };
        if next < least || holds(next)? != is_above {
            break next;
        } else if step == FURTHEST
            || step == DOUBTFUL && !is_above && holds(guess + 2 * FURTHEST) == Ok(false)
        {
            return Ok(None);
        }
        (near, step) = (next, 2 * step);
    };
    let mut low = near.min(far);
    let mut high = near.max(far);
    while high - low > 1 {
        let middle = low + (high - low) / 2;
        *(if holds(middle)? { &mut high } else { &mut low }) = middle;
    }
    Ok(Some(high))
}

type End = (BigRational, Gap);

/// Two points between which a continuous result crosses the target.
pub struct Bracket<'a> {
    gap: &'a dyn Fn(&BigRational) -> Result<Option<Gap>>,
    ends: [End; 2],
}

impl<'a> Bracket<'a> {
    /// `None` if no crossing is seen.
    pub fn new(
        gap: &'a dyn Fn(&BigRational) -> Result<Option<Gap>>,
        low: &BigRational,
        high: &BigRational,
    ) -> Result<Option<Self>> {
        let at = |share: BigRational| {
            let point = low + (high - low) * share;
            Ok(gap(&point)?.map(|gap| (point, gap)))
        };
        // At the very end a result may not exist, as a wait for what cannot happen.
        let near = BigRational::new(BigInt::one(), BigInt::one() << 64);
        let end = |share: BigRational, inside: BigRational| match at(share) {
            Ok(None) | Err(Error::Input(_) | Error::Invalid(_)) => at(inside),
            found => found,
        };
        let first: End = end(Zero::zero(), near.clone())?.ok_or_else(undecided)?;
        let last = end(One::one(), BigRational::one() - near)?;
        let inner = (1..STRETCHES).map(|k| at(BigRational::new(k.into(), STRETCHES.into())));
        for other in [Ok(Some(first.clone())), Ok(last)].into_iter().chain(inner) {
            match other? {
                Some(other) if other.1.side == Equal => {
                    return Ok(Some(Self { gap, ends: [other.clone(), other] }));
                }
                Some(other) if other.1.side != first.1.side => {
                    return Ok(Some(Self { gap, ends: [first, other] }));
                }
                _ => {}
            }
        }
        Ok(None)
    }

    /// A point at which the result could be computed, which is as near the crossing as any.
    pub fn point(&self) -> &BigRational {
        &self.ends[0].0
    }

    /// Moves an end to a point, or else to one that is `nudge` further. Says whether it could.
    fn cut(&mut self, point: BigRational, nudge: &BigRational) -> Result<bool> {
        for point in [point.clone(), &point + nudge, point - nudge] {
            if point <= self.ends[0].0 || point >= self.ends[1].0 {
                return Ok(true);
            } else if let Some(gap) = (self.gap)(&point)? {
                for end in &mut self.ends {
                    if gap.side == Equal || gap.side == end.1.side {
                        *end = (point.clone(), gap.clone());
                    }
                }
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn number(&self, bits: u32) -> Number {
        let [low, high] =
            self.ends.each_ref().map(|end| Enclosure::from_rational(&end.0, bits + 16));
        match self.ends[0].1.side {
            Equal => self.ends[0].0.clone().into(),
            _ => Number::enclosed(Enclosure::new(low.lower().clone(), high.upper().clone()), bits),
        }
    }

    /// Narrows it until it tells some digits, or as far as comparisons can. Of `2^fineness` cells, the
    /// one that the secant points to is tried; a hit doubles the fineness (Abbott's method).
    pub fn narrow(&mut self, digits: u32) -> Result<Number> {
        let bits = 4 * digits + 40;
        let mut fineness = 1u32;
        loop {
            let number = self.number(bits);
            if number.exact().is_some()
                || number.decimal(digits).is_some()
                || number.holds_at_least(digits + 3)
            {
                return Ok(number);
            }
            // Finer cells than the digits need would only call for costly comparisons.
            fineness =
                fineness.min((f64::from(digits + 2) * 3.33 - number.bits_held()).max(1.0) as u32);
            let [(low, before), (high, after)] = self.ends.clone();
            let cell = (&high - &low) / (BigInt::one() << fineness);
            let share = before
                .size
                .divide(&(&before.size - &after.size))
                .ok()
                .and_then(|share_of_cell| share_of_cell.estimate(bits));
            let index =
                share.unwrap_or_default().scaled(fineness.into()).to_integer(Rounding::Down);
            let left = &low + &cell * index.clamp(BigInt::ZERO, (BigInt::one() << fineness) - 1);
            let nudge = &cell / BigInt::from(8);
            if !self.cut(left.clone(), &nudge)? || !self.cut(left + &cell, &nudge)? {
                return Ok(self.number(bits));
            }
            let is_hit = &self.ends[1].0 - &self.ends[0].0 <= cell;
            fineness = if is_hit { 2 * fineness } else { (fineness / 2).max(1) };
        }
    }
}
