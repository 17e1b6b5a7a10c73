//! Bounds on chances that are computed outside the engine.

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

/// Bounds on a sum of products of chances in doubles, each of which has met some roundings and no underflow.
pub(super) fn rounded_chance(sum: f64, roundings: usize) -> Option<Number> {
    let drift = roundings as f64 * f64::EPSILON;
    let [lower, upper] = [1.0 - drift, 1.0 + drift].map(|factor| Dyadic::from_f64(sum * factor));
    Some(Number::enclosed(Enclosure::new(lower?, upper?), f64::MANTISSA_DIGITS).into_probability())
}
