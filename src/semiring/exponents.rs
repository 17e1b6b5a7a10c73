//! Powers of two, and the exponents of doubles.

/// `2^exponent`; zero below the normal doubles, and infinite above them.
#[inline(always)]
pub(crate) fn two_to(exponent: i64) -> f64 {
    f64::from_bits(((exponent.clamp(-1023, 1024) + 1023) as u64) << 52)
}

/// `value * 2^exponent`, which is exact unless it underflows or overflows.
#[inline]
pub(crate) fn times_two_to(value: f64, exponent: i64) -> f64 {
    let exponent = exponent.clamp(-3000, 3000);
    let third = exponent / 3;
    value * two_to(third) * two_to(third) * two_to(exponent - 2 * third)
}

/// The `m` with `2^m <= |value| < 2^(m+1)`, for a normal double.
#[inline(always)]
pub(crate) fn exponent_of(value: f64) -> i64 {
    (value.to_bits() >> 52 & 0x7ff) as i64 - 1023
}
