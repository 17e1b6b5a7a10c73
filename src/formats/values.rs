//! Numbers as people type them.

use num_traits::ToPrimitive;

use crate::algebra::{BigRational, Weight};
use crate::error::{Error, Result, quoted};

/// A number without parameters.
pub fn rational(text: &str) -> Result<BigRational> {
    let weight: Weight = text.parse()?;
    weight
        .as_rational()
        .cloned()
        .ok_or_else(|| Error::input(format!("{} is not a number", quoted(text))))
}

/// `64`, `-3`, `1e6`, `4,641,652`, `4.6M` or `3.1Gb`. The ends of `i64` are left to mean "no bound".
pub fn integer(text: &str) -> Result<i64> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let unit = text[digits.len()..].to_ascii_lowercase();
    let unit =
        ["bp", "nt", "b"].iter().find_map(|suffix| unit.strip_suffix(suffix)).unwrap_or(&unit);
    let power = ["", "k", "m", "g", "t"]
        .iter()
        .position(|known| *known == unit)
        .filter(|_| !digits.is_empty());
    let (digits, power) = power.map_or((text, 0), |power| (digits.trim_end(), 3 * power as u64));
    let mut groups = digits.split([',', '_']).skip(1);
    if groups.any(|group| group.len() != 3 || !group.bytes().all(|byte| byte.is_ascii_digit())) {
        return Err(Error::input("commas in a whole number must part groups of three digits"));
    }
    let value =
        rational(&digits.replace([',', '_'], ""))? * crate::algebra::rational::power_of_ten(power);
    if !value.is_integer() {
        return Err(Error::input(format!("{} is not a whole number", quoted(text))));
    }
    let fits =
        value.numer().to_i64().filter(|value| value.unsigned_abs() <= 9_000_000_000_000_000_000);
    fits.ok_or_else(|| {
        Error::too_large(format!("{} is over the limit of 9e18 for whole numbers", quoted(text)))
    })
}

/// An [`integer`] that is not negative.
pub fn count(text: &str) -> Result<u64> {
    integer(text)?.try_into().map_err(|_| Error::input(format!("{} is negative", quoted(text))))
}

/// A probability, or an expression in names.
pub fn probability(text: &str) -> Result<Weight> {
    let weight: Weight = text.parse()?;
    weight.check_probability()?;
    Ok(weight)
}

/// `A..B` with both ends, or one whole number.
pub fn range(text: &str) -> Result<std::ops::RangeInclusive<i64>> {
    let (low, high) = text.split_once("..").unwrap_or((text, text));
    Ok(integer(low)?..=integer(high.trim_start_matches('='))?)
}

/// The scores of a match and a mismatch, as in `1,-1`.
pub fn scores(text: &str) -> Result<[i64; 2]> {
    let (gain, loss) = text
        .split_once(',')
        .ok_or_else(|| Error::input("give the scores of a match and a mismatch, as in 1,-1"))?;
    Ok([integer(gain)?, integer(loss)?])
}

/// The parts of a text between its commas, but for those within brackets.
pub(crate) fn parts(text: &str) -> Vec<&str> {
    let mut depth = 0;
    let is_cut = |sign: char| {
        depth += i32::from(sign == '(') - i32::from(sign == ')');
        sign == ',' && depth == 0
    };
    text.split(is_cut).collect()
}
