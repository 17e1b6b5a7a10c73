//! Bounds on irrational weights, and fractions that stand in for them.

use rustc_hash::FxHashMap;

use super::function::{Function, PI};
use super::{Dyadic, Enclosure, Point, Polynomial, Weight, elementary};
use crate::error::{Error, Result};

/// The most bits of a result, and the most that may cancel on the way to it. The series take some
/// seconds at their sum.
const MOST_BITS: u32 = 20_000;
const MOST_CANCELLED: u32 = 16_384;
/// The largest size of an exponent of e. A fraction near such a power has 300,000 bits.
const LARGEST_EXPONENT: f64 = 2e5;

/// Bounds on the variables of weights, at one working precision.
struct Evaluator {
    bits: u32,
    known: FxHashMap<String, Enclosure>,
}

impl Evaluator {
    fn exp(&self, x: &Enclosure) -> Result<Option<Enclosure>> {
        if elementary::size(x).to_f64() <= LARGEST_EXPONENT {
            return Ok(Some(elementary::exp(x, self.bits)));
        } else if x.contains_zero() {
            return Ok(None);
        }
        Err(Error::too_large(format!(
            "a number lies beyond the limit of exp({LARGEST_EXPONENT}) or its reciprocal"
        )))
    }

    fn call(&self, function: Function, arguments: &[Enclosure]) -> Result<Option<Enclosure>> {
        let x = &arguments[0];
        let bits = self.bits;
        match function {
            Function::Exp => self.exp(x),
            Function::Erfc => {
                Ok(self.exp(&x.mul(x, bits))?.and_then(|_| elementary::erfc(x, bits)))
            }
            _ if x.upper().is_negative() => {
                Err(Error::input("a root, a logarithm or a power is taken of a negative number"))
            }
            Function::Log => Ok(elementary::log(x, bits)),
            Function::Sqrt => Ok(elementary::sqrt(x, bits)),
            Function::Power => elementary::log(x, bits)
                .map_or(Ok(None), |log| self.exp(&log.mul(&arguments[1], bits))),
        }
    }

    /// `None` if this precision does not keep a divisor or an argument within its range.
    fn variable(&mut self, name: &str) -> Result<Option<Enclosure>> {
        if let Some(known) = self.known.get(name) {
            return Ok(Some(known.clone()));
        }
        let value = match Function::called_by(name) {
            Some((function, arguments)) => {
                let bounds: Option<Vec<_>> = arguments
                    .iter()
                    .map(|argument| self.weight(argument))
                    .collect::<Result<_>>()?;
                bounds.map_or(Ok(None), |bounds| self.call(function, &bounds))?
            }
            None if name == PI => Some(elementary::pi(self.bits)),
            None => return Err(Error::input(format!("the parameter {name} has no value"))),
        };
        self.known.extend(value.clone().map(|value| (name.to_owned(), value)));
        Ok(value)
    }

    fn polynomial(&mut self, polynomial: &Polynomial) -> Result<Option<Enclosure>> {
        let bits = self.bits;
        let values: Option<Vec<_>> =
            polynomial.variables().iter().map(|name| self.variable(name)).collect::<Result<_>>()?;
        let Some(values) = values else { return Ok(None) };
        let mut sum = Enclosure::default();
        for (coefficient, powers) in polynomial.terms() {
            let mut term = Enclosure::from_rational(coefficient, bits);
            for (value, &power) in values.iter().zip(powers) {
                let mut square = value.clone();
                for bit in 0..u32::BITS - power.leading_zeros() {
                    if power >> bit & 1 == 1 {
                        term = term.mul(&square, bits);
                    }
                    square = square.mul(&square, bits);
                }
            }
            sum = sum.add(&term, bits);
        }
        Ok(Some(sum))
    }

    fn weight(&mut self, weight: &Weight) -> Result<Option<Enclosure>> {
        let above = self.polynomial(&weight.numerator())?;
        let below = self.polynomial(&weight.denominator())?;
        Ok(above.zip(below).and_then(|(above, below)| above.div(&below, self.bits)))
    }

    /// Raises the precision until `is_fine` holds of the bounds on a weight, or up to `most` bits.
    fn refined(
        &mut self,
        weight: &Weight,
        most: u32,
        is_fine: impl Fn(&Enclosure) -> bool,
    ) -> Result<Option<Enclosure>> {
        loop {
            let bounds = self.weight(weight)?;
            if bounds.as_ref().is_some_and(&is_fine) || self.bits >= most {
                return Ok(bounds);
            }
            *self = Self::new((2 * self.bits).min(most));
        }
    }

    fn new(bits: u32) -> Self {
        Self { bits, known: FxHashMap::default() }
    }

    /// One to begin with, for results of `bits` bits.
    fn for_result(bits: u32) -> Result<Self> {
        match bits {
            ..=MOST_BITS => Ok(Self::new(bits + 32)),
            _ => {
                Err(Error::too_large(format!("irrational numbers are limited to {MOST_BITS} bits")))
            }
        }
    }
}

/// Whether the ends are less than `2^-bits` apart, relative to either.
fn is_narrow(bounds: &Enclosure, bits: u32) -> bool {
    let width = bounds.upper().add(&-bounds.lower(), 8, super::Rounding::Up);
    let smaller = bounds.lower().magnitude().min(bounds.upper().magnitude());
    !bounds.contains_zero() && (width.is_zero() || width.magnitude() + i64::from(bits) < smaller)
}

fn undecided(weight: &Weight) -> Error {
    Error::too_large(format!(
        "{weight} cannot be told from 0 or from a pole; if it is a fraction, write it as one"
    ))
}

impl Weight {
    /// Bounds on a weight without parameters. They agree in `bits` bits, unless it may be 0.
    pub(crate) fn bounds(&self, bits: u32) -> Result<Enclosure> {
        let bounds =
            Evaluator::for_result(bits)?
                .refined(self, bits + MOST_CANCELLED, |bounds| is_narrow(bounds, bits))?;
        bounds.ok_or_else(|| undecided(self))
    }

    /// Whether a weight without parameters certainly lies outside `[0, 1]`. Its complement in a
    /// distribution shows a miss that is too slight to be seen here.
    pub(crate) fn is_improper(&self) -> Result<bool> {
        let bounds = self.bounds(f64::MANTISSA_DIGITS)?;
        Ok(bounds.upper().is_negative() || *bounds.lower() > Dyadic::new(1, 0))
    }
}

/// Fractions for the variables of some weights without parameters, at which each weight is within
/// `2^-bits` of its true value, relatively. Sums that are 1 stay so.
pub(crate) fn stand_ins(weights: &[&Weight], bits: u32) -> Result<Point> {
    let mut evaluator = Evaluator::for_result(bits)?;
    let irrational = || weights.iter().filter(|weight| weight.is_symbolic());
    // The bounds on all weights must come from the same bounds on the variables.
    let mut precision = 0;
    while precision != evaluator.bits {
        precision = evaluator.bits;
        for weight in irrational() {
            let bounds = evaluator
                .refined(weight, bits + MOST_CANCELLED, |bounds| is_narrow(bounds, bits))?;
            bounds.filter(|bounds| is_narrow(bounds, bits)).ok_or_else(|| undecided(weight))?;
        }
    }
    let end = |(name, bounds): (String, Enclosure)| Some((name, bounds.lower().to_rational()?));
    Ok(evaluator.known.into_iter().filter_map(end).collect())
}
