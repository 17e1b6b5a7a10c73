//! The named laws of an emission: `binomial(n, p)`, `poisson(mean, top)` and `normal(mean, sd, low, high)`.

use crate::algebra::Weight;
use crate::algebra::function::Function;
use crate::error::{Error, Result};
use crate::formats::values;

/// The exact probabilities of more values take too much room.
const MOST_VALUES: i64 = 5000;

#[derive(Clone, Copy)]
pub(super) enum Law {
    Binomial,
    Poisson,
    Normal,
}

/// What reads the arguments of a law.
pub(super) struct Arguments<'a> {
    pub whole: &'a dyn Fn(&str) -> Result<i64>,
    pub real: &'a dyn Fn(&str) -> Result<Weight>,
}

fn last_value(value: i64, what: &str) -> Result<u32> {
    match value {
        0..=MOST_VALUES => Ok(value as u32),
        _ => Err(Error::input(format!("{what} is from 0 to {MOST_VALUES}"))),
    }
}

fn is_negative(value: &Weight) -> Result<bool> {
    Ok(value.parameters().is_empty() && value.bounds(2)?.upper().is_negative())
}

fn binomial(trials: u32, success: &Weight) -> Result<Vec<Weight>> {
    success.check_probability()?;
    let failure = &Weight::one() - success;
    let mut ways = Weight::one();
    let mut chances = Vec::new();
    for count in 0..=trials {
        chances.push(&(&ways * &success.pow(count)) * &failure.pow(trials - count));
        ways = &ways * &Weight::ratio((trials - count).into(), i64::from(count) + 1)?;
    }
    Ok(chances)
}

fn poisson(mean: &Weight, top: u32) -> Result<Vec<Weight>> {
    if is_negative(mean)? {
        return Err(Error::input("the mean of poisson cannot be negative"));
    }
    let mut chance = Function::Exp.of(&[-mean])?;
    let mut chances = Vec::new();
    for count in 1..=top {
        let next = &(&chance * mean) * &Weight::share(count as usize);
        chances.push(std::mem::replace(&mut chance, next));
    }
    chances.push(&Weight::one() - &chances.iter().sum());
    Ok(chances)
}

/// A normal draw that is rounded to the nearest whole number, from `low` on.
fn normal(mean: &Weight, deviation: &Weight, low: i64, steps: u32) -> Result<Vec<Weight>> {
    if deviation.is_zero() || is_negative(deviation)? {
        return Err(Error::input("the standard deviation of normal must be above 0"));
    }
    let half = Weight::share(2);
    let root = Function::Sqrt.of(std::slice::from_ref(&half))?;
    // Each tail is written as it is small, so that no digits cancel.
    let up_to = |step: u32| {
        let boundary = &(&Weight::from(low) + &i64::from(step).into()) + &half;
        let score = (&boundary - mean).divide(deviation)?;
        let is_lower = is_negative(&score)?;
        let distance = if is_lower { -&score } else { score };
        let tail = &half * &Function::Erfc.of(&[&distance * &root])?;
        Ok(if is_lower { tail } else { &Weight::one() - &tail })
    };
    let inner: Vec<_> = (0..steps).map(up_to).collect::<Result<_>>()?;
    let sums = [vec![Weight::zero()], inner, vec![Weight::one()]].concat();
    Ok(sums.windows(2).map(|pair| &pair[1] - &pair[0]).collect())
}

impl Law {
    /// The law that a text names, and what stands between its brackets.
    pub fn named(text: &str) -> Option<(Self, &str)> {
        let (name, arguments) = text.trim().strip_suffix(')')?.split_once('(')?;
        let laws =
            [("binomial", Self::Binomial), ("poisson", Self::Poisson), ("normal", Self::Normal)];
        laws.into_iter().find(|(known, _)| *known == name.trim()).map(|(_, law)| (law, arguments))
    }

    /// The least value, and the chances of all values from there on.
    pub fn chances(
        self,
        arguments: &str,
        Arguments { whole, real }: Arguments,
    ) -> Result<(i64, Vec<Weight>)> {
        match (self, &values::parts(arguments)[..]) {
            (Self::Binomial, [trials, success]) => Ok((
                0,
                binomial(
                    last_value(whole(trials)?, "the number of trials of binomial")?,
                    &real(success)?,
                )?,
            )),
            (Self::Poisson, [mean, top]) => {
                Ok((0, poisson(&real(mean)?, last_value(whole(top)?, "the top of poisson")?)?))
            }
            (Self::Normal, [mean, deviation, low, high]) => {
                let low = whole(low)?;
                let steps = last_value(
                    whole(high)?.saturating_sub(low),
                    "the distance from low to high of normal",
                )?;
                Ok((low, normal(&real(mean)?, &real(deviation)?, low, steps)?))
            }
            (Self::Binomial, _) => {
                Err(Error::input("binomial takes a number of trials and a probability"))
            }
            (Self::Poisson, _) => Err(Error::input(
                "poisson takes a mean, and the value that stands for all greater ones",
            )),
            (Self::Normal, _) => Err(Error::input(
                "normal takes a mean, a standard deviation, and the least and the greatest value",
            )),
        }
    }
}
