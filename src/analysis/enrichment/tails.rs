//! The tails of the number of cases that have a site.

use crate::algebra::{Number, Rounding, Weight};

use crate::engine::{Draw, Law, Solver};
use crate::error::{Error, Result};

/// The mean of a count under the null, and the chances of at least and at most what was observed.
#[derive(Clone, Debug)]
pub(crate) struct Tails {
    pub expected: Number,
    pub over: Number,
    pub under: Number,
}

/// The chance of a site at one end of its bounds. It is given as itself, or as the chance of none.
fn chance_at(given: &Number, is_of_none: bool, side: Rounding) -> Result<Weight> {
    let other_side = if side == Rounding::Up { Rounding::Down } else { Rounding::Up };
    let end = match given.exact() {
        Some(exact) => Some(exact.clone()),
        None => given
            .bits()
            .and_then(|bits| given.enclose(bits))
            .and_then(|bounds| bounds.end(if is_of_none { other_side } else { side }).to_rational())
            .map(Weight::from),
    };
    let end = end.ok_or_else(|| Error::input("a sequence is so long that it is all but certain to have a site; take a stricter threshold"))?;
    Ok(if is_of_none { &Weight::one() - &end } else { end })
}

/// The draw of each class.
fn hypergeometric(sizes: &[[u64; 2]], with_site: &[[u64; 2]]) -> Vec<Draw> {
    let draw = |(&[cases, controls], marked): (&[u64; 2], &[u64; 2])| {
        let law = Law::Hypergeometric {
            population: cases + controls,
            marked: marked.iter().sum(),
            drawn: cases,
        };
        Draw { law, count: 1 }
    };
    sizes.iter().zip(with_site).map(draw).collect()
}

impl Tails {
    fn of(draws: &[Draw], observed: u64, solver: &Solver) -> Result<Self> {
        let observed = observed as i64;
        let mut tails = solver.draws_within(draws, &[observed..=i64::MAX, i64::MIN..=observed])?;
        let expected = solver.draws_moments(draws, 1)?.swap_remove(0);
        Ok(Self { expected, under: tails.swap_remove(1), over: tails.swap_remove(0) })
    }

    /// Against controls. For each class, `sizes` has its cases and controls, and `with_site` those of
    /// them that have a site.
    pub fn against_controls(
        sizes: &[[u64; 2]],
        with_site: &[[u64; 2]],
        solver: &Solver,
    ) -> Result<Self> {
        Self::of(
            &hypergeometric(sizes, with_site),
            with_site.iter().map(|[cases, _]| cases).sum(),
            solver,
        )
    }

    /// Of those two tails, only the one that leads away from the mean.
    pub fn outer_against_controls(
        sizes: &[[u64; 2]],
        with_site: &[[u64; 2]],
        solver: &Solver,
    ) -> Result<Number> {
        let mean = |(&[cases, controls], marked): (&[u64; 2], &[u64; 2])| {
            (cases * marked.iter().sum::<u64>()) as f64 / (cases + controls) as f64
        };
        let observed: i64 = with_site.iter().map(|[cases, _]| *cases as i64).sum();
        let is_above = observed as f64 >= sizes.iter().zip(with_site).map(mean).sum::<f64>();
        let tail = if is_above { observed..=i64::MAX } else { i64::MIN..=observed };
        Ok(solver.draws_within(&hypergeometric(sizes, with_site), &[tail])?.swap_remove(0))
    }

    /// For independent cases. Each entry has a chance, whether it is that of no site, and the number of
    /// cases that have it. The tails are monotone in each chance, so the ends of its bounds bound them.
    pub fn of_chances(
        chances: &[(Number, bool, u64)],
        observed: u64,
        solver: &Solver,
    ) -> Result<Self> {
        let at = |side| {
            let draw = |(chance, is_of_none, count): &(Number, bool, u64)| {
                Ok(Draw {
                    law: Law::trial(1, chance_at(chance, *is_of_none, side)?),
                    count: *count,
                })
            };
            Self::of(&chances.iter().map(draw).collect::<Result<Vec<_>>>()?, observed, solver)
        };

        let low = at(Rounding::Down)?;
        if chances.iter().all(|(chance, ..)| chance.bounds().is_none()) {
            return Ok(low);
        }
        let high = at(Rounding::Up)?;
        Ok(Self {
            expected: low.expected.up_to(&high.expected),
            over: low.over.up_to(&high.over),
            under: high.under.up_to(&low.under),
        })
    }
}
