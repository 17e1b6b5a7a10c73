//! Irrational numbers within weights.
//!
//! The value of a function is a variable of the weight, whose name is the call, such as `exp(-4)`. So
//! `x + (1 - x)` is exactly 1 for an irrational x too, and a formula in such variables is a true one.

use num_traits::{One, Pow, Signed, ToPrimitive, Zero};

use super::{BigInt, BigRational, Point, Weight, parse};
use crate::error::{Error, Result};

/// The name of the number pi, unless it is used as a parameter.
pub(crate) const PI: &str = "pi";

/// The most bits of a power that is worked out as a fraction.
const MOST_POWER_BITS: u64 = 1 << 17;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    Exp,
    Log,
    Sqrt,
    Erfc,
    /// Of a base and an exponent.
    Power,
}

/// The `degree`-th root of a fraction that is not negative, if that is a fraction too.
fn exact_root(value: &BigRational, degree: &BigInt) -> Option<BigRational> {
    let degree = degree.to_u32()?;
    let root = |whole: &BigInt| match whole.bits() {
        ..=1 => Some(whole.clone()),
        bits if bits < u64::from(degree) => None,
        _ => Some(whole.nth_root(degree)).filter(|root| Pow::pow(root, degree) == *whole),
    };
    Some(BigRational::new_raw(root(value.numer())?, root(value.denom())?))
}

/// A power of fractions, if it is a fraction of moderate length.
fn exact_power(base: &BigRational, exponent: &BigRational) -> Result<Option<Weight>> {
    if base.is_negative() && !exponent.is_integer() {
        return Err(Error::input("a negative number has only whole powers"));
    }
    let root =
        if exponent.is_integer() { Some(base.clone()) } else { exact_root(base, exponent.denom()) };
    let Some((root, times)) = root.zip(exponent.numer().abs().to_u32()) else { return Ok(None) };
    if (root.numer().bits().max(root.denom().bits()) - 1) * u64::from(times) > MOST_POWER_BITS {
        return Ok(None);
    }
    let power = Weight::from(root).pow(times);
    Ok(Some(if exponent.is_negative() { Weight::one().divide(&power)? } else { power }))
}

impl Function {
    pub(super) const NAMES: [(&str, Self); 5] = [
        ("exp", Self::Exp),
        ("log", Self::Log),
        ("sqrt", Self::Sqrt),
        ("erfc", Self::Erfc),
        ("pow", Self::Power),
    ];

    pub(super) fn named(name: &str) -> Option<Self> {
        Self::NAMES.iter().find(|(known, _)| *known == name).map(|(_, function)| *function)
    }

    pub(super) fn arity(self) -> usize {
        1 + usize::from(self == Self::Power)
    }

    fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(_, function)| *function == self).map_or("", |(name, _)| name)
    }

    /// Its value, which is a fraction where that is plain to see.
    pub(crate) fn of(self, arguments: &[Weight]) -> Result<Weight> {
        let name = self.name();
        if arguments.len() != self.arity() {
            let wanted = if self == Self::Power { "a base and an exponent" } else { "one number" };
            return Err(Error::input(format!("{name} takes {wanted}")));
        }
        let known: Option<Vec<_>> = arguments.iter().map(Weight::as_rational).collect();
        let fraction = match (self, known.as_deref()) {
            (Self::Exp | Self::Erfc, Some([x])) => x.is_zero().then(Weight::one),
            (Self::Log, Some([x])) if !x.is_positive() => {
                return Err(Error::input("log takes a number above 0"));
            }
            (Self::Log, Some([x])) => x.is_one().then(Weight::zero),
            (Self::Sqrt, Some([x])) if x.is_negative() => {
                return Err(Error::input("sqrt takes no negative number"));
            }
            (Self::Sqrt, Some([x])) => exact_root(x, &2.into()).map(Weight::from),
            (Self::Power, Some([base, exponent])) => exact_power(base, exponent)?,
            _ => None,
        };
        let written = Vec::from_iter(arguments.iter().map(Weight::to_string)).join(", ");
        Ok(fraction.unwrap_or_else(|| Weight::parameter(&format!("{name}({written})"))))
    }

    /// The function and the arguments whose value a variable is, if it is one.
    pub(super) fn called_by(variable: &str) -> Option<(Self, Vec<Weight>)> {
        variable.ends_with(')').then(|| parse::call(variable)).flatten()
    }
}

impl Weight {
    /// Whether the value of a function occurs in it.
    pub(crate) fn has_functions(&self) -> bool {
        self.variables().iter().any(|variable| Function::called_by(variable).is_some())
    }

    /// Whether it is no fraction, and has no parameter but perhaps [`PI`].
    pub(crate) fn is_irrational(&self) -> bool {
        self.is_symbolic() && self.parameters().iter().all(|name| name == PI)
    }

    /// Puts the values that `point` has into the arguments of functions.
    pub(super) fn with_arguments_at(self, point: &Point) -> Result<Self> {
        let mut weight = self;
        for variable in weight.variables() {
            let Some((function, arguments)) = Function::called_by(&variable) else { continue };
            let known: Vec<_> =
                arguments.iter().map(|argument| argument.at(point)).collect::<Result<_>>()?;
            if known == arguments {
                continue;
            }
            let value = function.of(&known)?;
            let [above, below] = [weight.numerator(), weight.denominator()].map(|polynomial| {
                let horner = |sum: Self, coefficient| &(&sum * &value) + &Self::from(coefficient);
                polynomial.coefficients(&variable).into_iter().rev().fold(Self::zero(), horner)
            });
            weight = above.divide(&below)?;
        }
        Ok(weight)
    }
}
