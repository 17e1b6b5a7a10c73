//! The best of several bounds on one chance.

use crate::algebra::{Dyadic, Enclosure, Number};

/// More bits than the bounds have, so that an exact chance loses nothing beside them.
const BITS: u32 = 80;

fn ends(number: &Number) -> (Dyadic, Dyadic) {
    let bounds = number.enclose(BITS).unwrap_or_default();
    (bounds.lower().clone(), bounds.upper().clone())
}

/// The number from the greatest lower end of `lows` to the least upper end of `highs`.
pub(super) fn squeezed(lows: &[Number], highs: &[Number]) -> Number {
    let low = lows.iter().map(|low| ends(low).0).max().unwrap_or_default();
    let high = highs.iter().map(|high| ends(high).1).min().unwrap_or_default();
    Number::enclosed(Enclosure::new(low, high), f64::MANTISSA_DIGITS)
}
