//! How far a measured mass may be from the true one.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use num_traits::Signed;

use super::{brief, number};
use crate::algebra::{BigInt, BigRational};
use crate::error::{Error, Result, quoted};

/// Half the width of a window of masses, parsed from `0.5`, `0.5Da` or `20ppm`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tolerance {
    /// In daltons.
    Daltons(BigRational),
    /// In millionths of the measured mass.
    Ppm(BigRational),
}

impl Tolerance {
    /// The tolerance in daltons at a measured mass.
    pub fn at(&self, mass: &BigRational) -> BigRational {
        match self {
            Self::Daltons(daltons) => daltons.clone(),
            Self::Ppm(parts) => parts * mass / BigInt::from(1_000_000),
        }
    }

    /// The window around a measured mass, with both its ends.
    pub fn around(&self, mass: &BigRational) -> RangeInclusive<BigRational> {
        let reach = self.at(mass);
        mass - &reach..=mass + &reach
    }
}

impl FromStr for Tolerance {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let refuse = |cause| Error::input(format!("the tolerance {} {cause}", quoted(text)));
        let lower = text.trim().to_ascii_lowercase();
        let (amount, unit): (_, fn(_) -> _) = match lower.strip_suffix("ppm") {
            Some(amount) => (amount, Self::Ppm),
            None => (lower.strip_suffix("da").unwrap_or(&lower), Self::Daltons),
        };
        match number(amount).ok().filter(|_| !amount.contains('%')) {
            Some(amount) if amount.is_negative() => Err(refuse("is negative")),
            Some(amount) => Ok(unit(amount)),
            None => Err(refuse("is not like 0.5, 0.5Da or 20ppm")),
        }
    }
}

impl fmt::Display for Tolerance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match self {
            Self::Daltons(daltons) => format!("{} Da", brief(daltons)),
            Self::Ppm(parts) => format!("{} ppm", brief(parts)),
        })
    }
}
