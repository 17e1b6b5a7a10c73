//! Generating functions: an answer at every length as one fraction of polynomials.

mod coefficient;
mod distant;
mod grid;
mod image;
mod search;

pub(super) use distant::DistantTerm;

use super::{Chain, Solver};
use crate::algebra::{Polynomial, Weight};
use crate::error::{Error, Result};
use image::Integral;

/// A fraction in lowest terms, by the coefficients of the powers of [`Series::VARIABLE`].
pub(crate) struct Series {
    above: Vec<Polynomial>,
    /// The first is not zero.
    below: Vec<Polynomial>,
}

impl Solver {
    /// The sum over all `n` of `z^n` times a chain's term.
    pub(crate) fn series(&self, chain: &Chain) -> Result<Series> {
        let chain = chain.lumped(self.quota());
        let integral = Integral::new(&chain);
        let Integral { variables, step, outer, .. } = &integral;
        if [variables, step.variables(), outer.variables()]
            .iter()
            .any(|all| all.iter().any(|name| name == Series::VARIABLE))
        {
            return Err(Error::input(
                "z marks the length in a generating function; give the parameter another name",
            ));
        }
        let [mut above, mut below] = search::fraction(&integral, self.quota())?;
        // That fraction is in z / step.
        let mut scale = Polynomial::from(1);
        for power in (0..below.len()).rev() {
            self.quota().check()?;
            above
                .get_mut(power)
                .into_iter()
                .for_each(|coefficient| *coefficient = &*coefficient * &scale);
            below[power] = &below[power] * &(&scale * outer);
            scale = &scale * step;
        }
        loop {
            self.quota().check()?;
            let all = below.iter().rev().chain(&above);
            let common =
                all.fold((step * outer).primitive(), |common, coefficient| match common.is_one() {
                    true => common,
                    false => common.gcd(coefficient),
                });
            if common.is_one() {
                return Ok(Series::new(above, below));
            }
            above.iter_mut().chain(&mut below).for_each(|coefficient| {
                *coefficient = coefficient.divide_exactly(&common).unwrap_or_default()
            });
        }
    }
}

impl Series {
    pub const VARIABLE: &str = "z";

    fn new(mut above: Vec<Polynomial>, mut below: Vec<Polynomial>) -> Self {
        for part in [&mut above, &mut below] {
            while part.pop_if(|last| last.is_zero()).is_some() {}
        }
        Self { above, below }
    }

    /// # Errors
    /// If the formula is no power series.
    pub fn of(formula: &Weight) -> Result<Self> {
        let [above, below] = [formula.numerator(), formula.denominator()]
            .map(|part| part.coefficients(Self::VARIABLE));
        match below[0].is_zero() {
            true => Err(Error::input("the generating function has a pole at z = 0")),
            false => Ok(Self::new(above, below)),
        }
    }

    /// At a solver's values of parameters. It need no longer be in lowest terms.
    pub fn at(&self, solver: &Solver) -> Result<Self> {
        let [above, below] = [&self.above, &self.below].map(|part| {
            let value = |polynomial: &Polynomial| {
                Ok(solver.substitute(&polynomial.clone().into())?.numerator())
            };
            part.iter().map(value).collect::<Result<Vec<_>>>()
        });
        match (above?, below?) {
            (_, below) if below[0].is_zero() => Err(Error::input(
                "the generating function has a pole at z = 0 for the given parameters",
            )),
            (above, below) => Ok(Self::new(above, below)),
        }
    }

    pub fn formula(&self) -> Weight {
        let [above, below] = [&self.above, &self.below]
            .map(|part| Polynomial::of_coefficients(part, Self::VARIABLE));
        Weight::from_coprime(above, below)
    }

    /// The factors of the terms before one that give it, and the first `n` for which they do.
    pub fn recurrence(&self) -> Result<(Vec<Weight>, usize)> {
        let first = Weight::from(-&self.below[0]);
        let factors = self.below[1..]
            .iter()
            .map(|coefficient| Weight::from(coefficient.clone()).divide(&first));
        Ok((factors.collect::<Result<_>>()?, self.above.len().max(self.below.len() - 1)))
    }

    /// The coefficients of 1, `n` and `n^2` in the part of the terms that the pole at `z = 1` gives,
    /// which is at most triple.
    pub fn trend(&self) -> Result<[Weight; 3]> {
        // The first coefficients in powers of 1 - z, by repeated division.
        let [above, below] = [&self.above, &self.below].map(|part| {
            let mut rest = part.clone();
            [1, -1, 1, -1, 1, -1].map(|sign| {
                for power in (1..rest.len()).rev() {
                    rest[power - 1] = &rest[power - 1] + &rest[power];
                }
                let value = if rest.is_empty() { Polynomial::default() } else { rest.remove(0) };
                &Weight::from(value) * &Weight::from(sign)
            })
        });
        let order = below.iter().take(3).take_while(|coefficient| coefficient.is_zero()).count();
        let mut poles = Vec::<Weight>::new();
        for k in 0..order {
            let known =
                (1..=k).fold(Weight::zero(), |sum, j| &sum + &(&below[order + j] * &poles[k - j]));
            poles.push((&above[k] - &known).divide(&below[order])?);
        }
        // A pole of order k gives the binomial coefficient of n + k - 1 over n.
        let [simple, double, triple] = [(); 3].map(|()| poles.pop().unwrap_or_else(Weight::zero));
        let half = &triple * &Weight::share(2);
        Ok([&(&simple + &double) + &triple, &(&double + &triple) + &half, half])
    }
}
