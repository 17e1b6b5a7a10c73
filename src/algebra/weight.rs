//! Exact values: rationals, and quotients of polynomials in named parameters.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::hash::{Hash, Hasher};
use std::iter::Sum;
use std::ops::{Add, Mul, Neg, Sub};
use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Pow, Signed, Zero};

use super::function::Function;
use super::{Polynomial, rational};
use crate::error::{Error, Result};

/// Values for named parameters.
pub type Point = BTreeMap<String, BigRational>;

/// An exact value in lowest terms: a rational, or a quotient of polynomials.
///
/// It is parsed from a decimal, a fraction, a percentage, or an expression in names. No digit
/// passes through a double. The values of `exp`, `log`, `sqrt`, `erfc` and of powers such as `2^(-1/3)`
/// are kept as they are written, and a [`Solver`](crate::Solver) bounds them.
///
/// ```
/// use paa::Weight;
///
/// assert_eq!("0.7".parse::<Weight>()?, Weight::ratio(7, 10)?);
/// assert_eq!("(1 - g^2) / (2 + 2*g)".parse::<Weight>()?.to_string(), "1/2 - 1/2*g");
/// # Ok::<(), paa::Error>(())
/// ```
#[derive(Clone, Debug)]
#[cfg_attr(feature = "shares", derive(serde::Serialize, serde::Deserialize))]
pub struct Weight(Repr);

#[derive(Clone, Debug)]
#[cfg_attr(feature = "shares", derive(serde::Serialize, serde::Deserialize))]
enum Repr {
    Constant(BigRational),
    /// Coprime, not both constant, and the denominator is primitive.
    Quotient(Arc<(Polynomial, Polynomial)>),
}

impl Weight {
    /// Zero.
    pub fn zero() -> Self {
        BigRational::zero().into()
    }

    /// One.
    pub fn one() -> Self {
        BigRational::one().into()
    }

    /// The fraction `numerator / denominator`.
    ///
    /// # Errors
    /// If the denominator is zero.
    pub fn ratio(numerator: i64, denominator: i64) -> Result<Self> {
        Self::from(numerator).divide(&denominator.into())
    }

    /// One of `count` equal shares of 1.
    pub(crate) fn share(count: usize) -> Self {
        BigRational::new_raw(BigInt::one(), count.max(1).into()).into()
    }

    /// A named parameter.
    pub fn parameter(name: &str) -> Self {
        Polynomial::variable(name).into()
    }

    /// The quotient of polynomials that are known to share no factor; the denominator is not zero.
    pub(crate) fn from_coprime(numerator: Polynomial, denominator: Polynomial) -> Self {
        let scale = denominator.content().recip();
        let (numerator, denominator) = match scale.is_one() {
            true => (numerator, denominator),
            false => (numerator.scaled(&scale), denominator.scaled(&scale)),
        };
        match numerator.as_constant() {
            Some(constant) if constant.is_zero() || denominator.is_one() => constant.into(),
            _ => Self(Repr::Quotient(Arc::new((numerator, denominator)))),
        }
    }

    /// The rational that this is, unless it has parameters.
    pub fn as_rational(&self) -> Option<&BigRational> {
        match &self.0 {
            Repr::Constant(value) => Some(value),
            Repr::Quotient(_) => None,
        }
    }

    /// Whether this has parameters.
    pub fn is_symbolic(&self) -> bool {
        self.as_rational().is_none()
    }

    /// Whether this is zero.
    pub fn is_zero(&self) -> bool {
        self.as_rational().is_some_and(Zero::is_zero)
    }

    /// Whether this is one.
    pub fn is_one(&self) -> bool {
        self.as_rational().is_some_and(One::is_one)
    }

    /// The polynomial above the line. It carries all rational factors.
    pub fn numerator(&self) -> Polynomial {
        match &self.0 {
            Repr::Constant(value) => value.clone().into(),
            Repr::Quotient(parts) => parts.0.clone(),
        }
    }

    /// The polynomial below the line: 1, unless it has parameters.
    pub fn denominator(&self) -> Polynomial {
        match &self.0 {
            Repr::Constant(_) => 1.into(),
            Repr::Quotient(parts) => parts.1.clone(),
        }
    }

    /// The names of the parameters, in alphabetical order.
    pub fn parameters(&self) -> Vec<String> {
        let within = |variable: String| match Function::called_by(&variable) {
            Some((_, arguments)) => arguments.iter().flat_map(Self::parameters).collect(),
            None => vec![variable],
        };
        BTreeSet::from_iter(self.variables().into_iter().flat_map(within)).into_iter().collect()
    }

    /// The variables of its two polynomials, which are parameters and the values of functions.
    pub(crate) fn variables(&self) -> Vec<String> {
        match &self.0 {
            Repr::Constant(_) => Vec::new(),
            Repr::Quotient(parts) => Polynomial::variables_of([&parts.0, &parts.1]),
        }
    }

    /// The quotient.
    ///
    /// # Errors
    /// If the divisor is zero.
    pub fn divide(&self, divisor: &Self) -> Result<Self> {
        let inverse = match &divisor.0 {
            _ if divisor.is_zero() => return Err(Error::input("division by zero")),
            Repr::Constant(value) => value.recip().into(),
            Repr::Quotient(parts) => Self::from_coprime(parts.1.clone(), parts.0.clone()),
        };
        Ok(self * &inverse)
    }

    /// The power.
    #[must_use]
    pub fn pow(&self, exponent: u32) -> Self {
        match &self.0 {
            Repr::Constant(value) => Pow::pow(value, exponent).into(),
            Repr::Quotient(parts) => {
                Self::from_coprime(parts.0.pow(exponent.into()), parts.1.pow(exponent.into()))
            }
        }
    }

    /// Puts in the values that `point` has, exactly, and keeps the other parameters.
    ///
    /// # Errors
    /// If the denominator vanishes there.
    pub fn at(&self, point: &Point) -> Result<Self> {
        match &self.0 {
            Repr::Quotient(parts) if !point.is_empty() => Self::from(parts.0.substitute(point))
                .divide(&parts.1.substitute(point).into())?
                .with_arguments_at(point),
            _ => Ok(self.clone()),
        }
    }

    /// Refuses a number outside `[0, 1]`. Parameters are checked when they get values.
    pub(crate) fn check_probability(&self) -> Result<()> {
        let is_improper = match self.as_rational() {
            Some(value) => value.is_negative() || value.numer() > value.denom(),
            None => self.parameters().is_empty() && self.is_improper()?,
        };
        if is_improper {
            return Err(Error::input(format!(
                "{} is not a probability between 0 and 1",
                self.brief()
            )));
        }
        Ok(())
    }

    /// Refuses anything but probabilities that sum to exactly 1.
    pub(crate) fn check_distribution<'a>(all: impl IntoIterator<Item = &'a Self>) -> Result<()> {
        let mut sum = Self::zero();
        for weight in all {
            weight.check_probability()?;
            sum = &sum + weight;
        }
        if sum.is_one() {
            return Ok(());
        }
        let message = format!("the probabilities sum to {}, not 1", sum.brief());
        let error = Error::input(message);
        Err(if sum.has_functions() {
            error.suggest("write one of them as 1 less the others")
        } else {
            error
        })
    }

    /// The value for a message: as a decimal where a short one is exact.
    pub(crate) fn brief(&self) -> String {
        let short = self.as_rational().and_then(|value| {
            let decimal = super::Decimal::from_rational(value, 15, super::Rounding::Down);
            let exact = decimal == super::Decimal::from_rational(value, 15, super::Rounding::Up);
            let decimal = decimal.trimmed();
            exact.then(|| decimal.positional(true).unwrap_or_else(|| decimal.to_string()))
        });
        short.unwrap_or_else(|| self.to_string())
    }
}

/// Divides both by their greatest common divisor.
fn cancel(a: Polynomial, b: Polynomial) -> (Polynomial, Polynomial) {
    let common = a.gcd(&b);
    if common.is_one() {
        return (a, b);
    }
    let part = |whole: Polynomial| whole.divide_exactly(&common).unwrap_or(whole);
    (part(a), part(b))
}

impl From<BigRational> for Weight {
    fn from(value: BigRational) -> Self {
        Self(Repr::Constant(value))
    }
}

impl From<i64> for Weight {
    fn from(value: i64) -> Self {
        BigRational::from_integer(value.into()).into()
    }
}

impl From<Polynomial> for Weight {
    fn from(polynomial: Polynomial) -> Self {
        Self::from_coprime(polynomial, 1.into())
    }
}

impl PartialEq for Weight {
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Repr::Constant(a), Repr::Constant(b)) => {
                a.numer() == b.numer() && a.denom() == b.denom()
            }
            (Repr::Quotient(a), Repr::Quotient(b)) => a == b,
            _ => false,
        }
    }
}

impl Eq for Weight {}

impl Hash for Weight {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match &self.0 {
            Repr::Constant(value) => (value.numer(), value.denom()).hash(state),
            Repr::Quotient(parts) => {
                for (coefficient, powers) in parts.0.terms() {
                    (coefficient.numer(), coefficient.denom(), powers).hash(state);
                }
                parts.0.variables().hash(state);
            }
        }
    }
}

impl Add for &Weight {
    type Output = Weight;

    fn add(self, other: Self) -> Weight {
        match (&self.0, &other.0) {
            _ if self.is_zero() => other.clone(),
            _ if other.is_zero() => self.clone(),
            (Repr::Constant(a), Repr::Constant(b)) => rational::add(a, b).into(),
            _ => {
                // Only what the denominators share can cancel against the new numerator.
                let (left, right) = cancel(self.denominator(), other.denominator());
                let shared = self.denominator().divide_exactly(&left).unwrap_or_default();
                let sum = &(&self.numerator() * &right) + &(&other.numerator() * &left);
                let (sum, shared) = cancel(sum, shared);
                Weight::from_coprime(sum, &(&left * &right) * &shared)
            }
        }
    }
}

impl Neg for &Weight {
    type Output = Weight;

    fn neg(self) -> Weight {
        match &self.0 {
            Repr::Constant(value) => (-value).into(),
            Repr::Quotient(parts) => Weight::from_coprime(-&parts.0, parts.1.clone()),
        }
    }
}

impl Sub for &Weight {
    type Output = Weight;

    fn sub(self, other: Self) -> Weight {
        self + &-other
    }
}

impl Mul for &Weight {
    type Output = Weight;

    fn mul(self, other: Self) -> Weight {
        match (&self.0, &other.0) {
            _ if self.is_one() => other.clone(),
            _ if other.is_one() => self.clone(),
            (Repr::Constant(a), Repr::Constant(b)) => rational::mul(a, b).into(),
            _ => {
                let (a, d) = cancel(self.numerator(), other.denominator());
                let (c, b) = cancel(other.numerator(), self.denominator());
                Weight::from_coprime(&a * &c, &b * &d)
            }
        }
    }
}

impl<'a> Sum<&'a Weight> for Weight {
    fn sum<I: Iterator<Item = &'a Weight>>(terms: I) -> Self {
        terms.fold(Self::zero(), |sum, term| &sum + term)
    }
}

/// Text that [`str::parse`], SymPy, Sage and Mathematica read.
impl fmt::Display for Weight {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Constant(value) => f.pad(&value.to_string()),
            Repr::Quotient(parts) if parts.1.is_one() => parts.0.fmt(f),
            Repr::Quotient(parts) => f.pad(&format!("({})/({})", parts.0, parts.1)),
        }
    }
}
