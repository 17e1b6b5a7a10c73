//! Parsers of the values of options.

use num_traits::{Signed, ToPrimitive};

use crate::algebra::{BigRational, Weight};
use crate::engine::{Arithmetic, Method};
use crate::error::{Error, Result, quoted};

/// A number without parameters.
pub fn rational(text: &str) -> Result<BigRational> {
    let weight: Weight = text.parse()?;
    weight
        .as_rational()
        .cloned()
        .ok_or_else(|| Error::input(format!("{} is not a number", quoted(text))))
}

/// `64`, `-3`, `1e6` or `4,641,652`. The ends of `i64` are left to mean "no bound".
pub fn integer(text: &str) -> Result<i64> {
    let mut groups = text.split([',', '_']).skip(1);
    if groups.any(|group| group.len() != 3 || !group.bytes().all(|byte| byte.is_ascii_digit())) {
        return Err(Error::input("commas in a whole number must part groups of three digits"));
    }
    let value = rational(&text.replace([',', '_'], ""))?;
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

/// `500000`, `64MB`, `1.5G` or `2GiB`.
pub fn bytes(text: &str) -> Result<u64> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = text[number.len()..].to_ascii_lowercase();
    let unit = unit.strip_suffix('b').unwrap_or(&unit);
    let (prefix, base) = unit.strip_suffix('i').map_or((unit, 1000u64), |prefix| (prefix, 1024));
    let power = ["", "k", "m", "g", "t"].iter().position(|&known| known == prefix);
    let size = power.zip(rational(number).ok().filter(|size| !size.is_negative()));
    let (power, size) = size.ok_or_else(|| Error::input("a size is like 500MB or 2GiB"))?;
    Ok((size.numer() * base.pow(power as u32) / size.denom()).to_u64().unwrap_or(u64::MAX))
}

pub fn arithmetic(text: &str) -> Result<Arithmetic> {
    let bits = |text| count(text).map(|bits| bits.try_into().unwrap_or(u32::MAX));
    let text = text.to_ascii_lowercase();
    match text.split_once(':').unwrap_or((&text, "")) {
        ("float", "") => Ok(Arithmetic::Float),
        ("f64", "") => Ok(Arithmetic::F64),
        ("exact", "") => Ok(Arithmetic::Exact),
        (name @ ("bigfloat" | "interval" | "mpfr"), "") => {
            Err(Error::input(format!("give the bits, as in {name}:128")))
        }
        ("bigfloat", size) => bits(size).map(Arithmetic::BigFloat),
        ("interval", size) => bits(size).map(Arithmetic::Interval),
        ("mpfr", size) => bits(size).map(Arithmetic::Mpfr),
        _ => Err(Error::input(
            "the arithmetics are float, f64, exact, bigfloat:BITS, interval:BITS and mpfr:BITS",
        )),
    }
}

pub fn method(text: &str) -> Result<Method> {
    let methods = [Method::Auto, Method::Push, Method::Doubling, Method::Inversion];
    let found = methods.iter().find(|method| method.to_string().eq_ignore_ascii_case(text));
    let names = || methods.map(|method| method.to_string()).join(", ");
    found.copied().ok_or_else(|| Error::input(format!("the methods are {}", names())))
}
