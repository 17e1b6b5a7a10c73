//! Exact values, enclosures, and their decimal forms.
//!
//! Input is a [`Weight`]: a rational, or a quotient of [`Polynomial`]s in named parameters. Output
//! is a [`Number`], which knows how many of its digits hold.

mod decimal;
mod dyadic;
mod elementary;
mod enclosure;
pub(crate) mod function;
mod gcd;
pub(crate) mod irrational;
pub(crate) mod logarithm;
mod number;
mod parse;
mod polynomial;
pub(crate) mod rational;
pub(crate) mod roots;
mod weight;

pub use decimal::Decimal;
pub use dyadic::{Dyadic, Rounding};
pub use enclosure::Enclosure;
pub use number::Number;
pub use polynomial::Polynomial;
pub use weight::{Point, Weight};

pub use num_bigint::BigInt;
pub use num_rational::BigRational;
