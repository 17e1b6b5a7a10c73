//! The options that ask for a distribution or for a tail.

use clap::Args;

use super::report::Report;
use super::values;
use crate::algebra::Number;
use crate::engine::{Arithmetic, Method, Paa, Solver};
use crate::error::Result;

/// The range that is shown of a symbolic count.
const SYMBOLIC_MAX: i64 = 5;

#[derive(Args, Clone, Copy)]
#[group(multiple = false)]
pub struct Question {
    /// Give the distribution up to K, whose last cell is "K or more" [default: six deviations past the mean]
    #[arg(long, value_name = "K", value_parser = values::integer, allow_negative_numbers = true)]
    pub max: Option<i64>,
    /// Give the probability of K or more
    #[arg(long, value_name = "K", value_parser = values::integer, allow_negative_numbers = true)]
    pub at_least: Option<i64>,
    /// Give the probability of K or fewer
    #[arg(long, value_name = "K", value_parser = values::integer, allow_negative_numbers = true)]
    pub at_most: Option<i64>,
}

impl Question {
    /// Refuses a negative bound on what is a count.
    pub fn of_count(self) -> Result<Self> {
        match self.max.or(self.at_least).or(self.at_most) {
            Some(bound @ ..0) => Err(crate::Error::input(format!("a count cannot be {bound}"))),
            _ => Ok(self),
        }
    }

    /// Whether only zero must be told from more.
    pub fn is_presence(&self) -> bool {
        self.at_least == Some(1) || self.at_most == Some(0)
    }

    /// Adds `p_value`, or the `distribution` of `quantity` with its `mean` and `variance`.
    pub fn answer(
        &self,
        report: Report,
        quantity: &str,
        paa: &Paa,
        steps: u64,
        solver: &Solver,
    ) -> Result<Report> {
        if let Some(bound) = self.at_least {
            return Ok(report
                .field("at_least", bound)
                .result("p_value", solver.at_least(paa, steps, bound)?));
        } else if let Some(bound) = self.at_most {
            return Ok(report
                .field("at_most", bound)
                .result("p_value", solver.at_most(paa, steps, bound)?));
        }
        let max = self.max.map_or_else(|| sensible_max(paa, steps, solver), Ok)?;
        let distribution = solver.truncated(paa, steps, max)?;
        let moments = solver.moments(paa, steps)?;
        Ok(report
            .result("mean", moments.mean)
            .result("variance", moments.variance)
            .distribution(quantity, &distribution))
    }
}

/// Six standard deviations past the mean. It does not depend on the arithmetic or the method.
fn sensible_max(paa: &Paa, steps: u64, solver: &Solver) -> Result<i64> {
    if solver.is_symbolic(paa)? {
        return Ok(SYMBOLIC_MAX);
    }
    let moments = solver.aside(Arithmetic::F64).with_method(Method::Auto).moments(paa, steps)?;
    let [mean, variance] =
        [moments.mean, moments.variance].map(|n: Number| n.to_f64().unwrap_or(0.0));
    Ok((mean + 6.0 * variance.max(0.0).sqrt() + 3.0).min(9e18) as i64)
}
