//! The margin that covers the roundings of bounds in doubles.

/// The share by which each side of a comparison is moved. It covers some millions of roundings,
/// and an error of a thousand units in the last place in `exp` and `ln`.
pub(super) const MARGIN: f64 = 1e-9;

/// `plus - minus`, moved up, or with the side -1 down.
pub(super) fn difference(plus: f64, minus: f64, side: f64) -> f64 {
    match plus.is_finite() && minus.is_finite() {
        true => plus - minus + side * MARGIN * (plus.abs() + minus.abs()),
        false => side * f64::INFINITY,
    }
}
