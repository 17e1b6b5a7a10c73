//! The options that every command has.

use num_traits::{Signed, ToPrimitive};

use super::options;
use crate::algebra::BigRational;
use crate::ask::points::Assignment;
use crate::engine::{Arithmetic, Method};
use crate::error::{Error, Result};
use crate::formats::values::{count, rational};
use crate::limits::Limits;

options! {
    /// The options that make another form of a question.
    pub struct FormOptions under "Other forms of a question" {
        /// Find the unknown at which a result has a value, such as sensitivity=0.99. The unknown is a
        /// name in place of the length, a bound, a probability or a repeat.
        pub solve: Option<String> = optional("solve", "[RESULT=]VALUE", text).hyphens(),
        /// Also give the quantiles of the distribution at these levels, such as 0.5,99%.
        pub quantile: Vec<BigRational> = list("quantile", "LEVEL", rational).commas(),
        /// In place of a length: give the sum over all n of z^n times the answer, and its recurrence.
        pub generating_function: bool =
            flag("generating-function").excludes(&["asymptotic", "quantile", "solve"]),
        /// In place of a length: give the rate at which the chance of no match, hit or arrival
        /// decays, and the slopes of mean and variance.
        pub asymptotic: bool = flag("asymptotic").excludes(&["quantile"]),
    }
}

options! {
    /// The options of a [`Context`](crate::ask::Context).
    pub struct ContextOptions under "Options of every command" {
        /// float (only digits that hold, six or more), f64, exact, bigfloat:BITS, interval:BITS or
        /// mpfr:BITS.
        pub arith: Arithmetic =
            preset("arith", "ARITH", arithmetic, "float").excludes(&["exact", "digits"]),
        /// Give reduced fractions.
        pub exact: bool = flag("exact").excludes(&["digits"]),
        /// Give D significant digits, certified.
        pub digits: Option<u64> = optional("digits", "D", count),
        /// Give parameters values, as in p=0.7,g=1/20. A range, p=0.5..1:0.05 or r=36..40, gives a
        /// table.
        pub at: Vec<Assignment> = list("at", "NAME=VALUE", parsed).commas(),
        /// Also compute in plain doubles and exactly, and report the doubles' true error.
        pub check: bool = flag("check"),
        /// auto, push, doubling or inversion.
        pub method: Method = preset("method", "METHOD", method, "auto"),
        /// Tell on standard error which methods were weighed, with their costs or the reasons against
        /// them.
        pub explain: bool = flag("explain"),
        /// Refuse automata with more states. The default is 1e7.
        pub max_states: Option<u64> = optional("max-states", "N", count),
        /// Refuse tables that take more memory. The default is 1.5GB.
        pub max_memory: Option<u64> = optional("max-memory", "SIZE", bytes),
        /// Refuse runs that take more multiply-adds. The default is 1e13, which is some minutes.
        pub max_work: Option<u64> = optional("max-work", "N", count),
    }
}

impl ContextOptions {
    pub fn arithmetic(&self) -> Arithmetic {
        match self.digits {
            Some(digits) => Arithmetic::Digits(digits.try_into().unwrap_or(u32::MAX)),
            None if self.exact => Arithmetic::Exact,
            None => self.arith,
        }
    }

    pub fn limits(&self) -> Limits {
        let states = self.max_states.map(|most| most.try_into().unwrap_or(usize::MAX));
        let limits = states.into_iter().fold(Limits::default(), Limits::with_states);
        let limits = self.max_memory.into_iter().fold(limits, Limits::with_memory);
        self.max_work.into_iter().fold(limits, Limits::with_work)
    }
}

/// `500000`, `64MB`, `1.5G` or `2GiB`.
fn bytes(text: &str) -> Result<u64> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = text[number.len()..].to_ascii_lowercase();
    let unit = unit.strip_suffix('b').unwrap_or(&unit);
    let (prefix, base) = unit.strip_suffix('i').map_or((unit, 1000u64), |prefix| (prefix, 1024));
    let power = ["", "k", "m", "g", "t"].iter().position(|&known| known == prefix);
    let size = power.zip(rational(number).ok().filter(|size| !size.is_negative()));
    let (power, size) = size.ok_or_else(|| Error::input("a size is like 500MB or 2GiB"))?;
    Ok((size.numer() * base.pow(power as u32) / size.denom()).to_u64().unwrap_or(u64::MAX))
}

fn arithmetic(text: &str) -> Result<Arithmetic> {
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

fn method(text: &str) -> Result<Method> {
    let methods = [Method::Auto, Method::Push, Method::Doubling, Method::Inversion];
    let found = methods.iter().find(|method| method.to_string().eq_ignore_ascii_case(text));
    let names = || methods.map(|method| method.to_string()).join(", ");
    found.copied().ok_or_else(|| Error::input(format!("the methods are {}", names())))
}
