//! How answers behave for large `n`, with bounds (proofs/formulas.md).

mod classes;
mod decay;
mod powers;
mod slopes;

pub(crate) use slopes::Line;

use super::solver::{Level, WIDE, bounded_costs};
use super::{Arithmetic, Chain, Solver};
use crate::algebra::Number;
use crate::error::{Error, Result};
use crate::semiring::{BigFloats, Limbs, WideDoubles};
pub(crate) use decay::{Decay, Lead};
use powers::Floats;

/// Up to so many states, roots that seem equal get a second look with more bits.
const SMALL: usize = 20_000;

impl Solver {
    /// The precision at which to begin on a result that can only have bounds.
    fn first_bits(&self) -> Result<u32> {
        Ok(match self.level()? {
            Level::Bounded(bits) => bits,
            Level::Fixed(
                Arithmetic::BigFloat(bits) | Arithmetic::Interval(bits) | Arithmetic::Mpfr(bits),
            ) => bits.max(53),
            Level::Fixed(Arithmetic::Exact) => 128,
            Level::Fixed(_) => 53,
        })
    }

    /// How the terms of a chain of probabilities decay. Each of its ends is 1.
    pub(crate) fn decay(&self, chain: &Chain) -> Result<Decay> {
        let chain = &*chain.lumped(self.quota());
        let graph = &chain.graph;
        if graph.probabilities().any(|weight| self.is_formula(weight)) {
            return Err(self.quota().needs_values("a rate of decay"));
        } else if let Some(weight) = graph.probabilities().find(|weight| weight.is_symbolic()) {
            return Err(Error::input(format!(
                "a rate of decay needs fractions, and {weight} is none"
            )));
        }
        let holds = |number: &Number| number.holds_at_least(6) && self.finer_for(number).is_none();
        let mut bits = self.first_bits()?;
        let mut best = None;
        for _ in 0..3 {
            let costs = bounded_costs(bits);
            let found = match bits {
                ..=53 => Floats { s: WideDoubles, costs: WIDE, solver: self }.decay(chain),
                54..=128 => Floats { s: Limbs::<2>, costs, solver: self }.decay(chain),
                _ => Floats {
                    s: BigFloats::new(bits),
                    costs: bounded_costs(bits.max(400)),
                    solver: self,
                }
                .decay(chain),
            };
            match found {
                Err(Error::Limit { .. }) if best.is_some() => break,
                found => best = found?.or(best),
            }
            // A rate of 1 has a decay of 0, whose digits no precision decides.
            let has_decay = |rate: &Number| {
                holds(&(&Number::from(1) - rate)) || bits > 53 && graph.states > SMALL
            };
            let is_final = |Decay { rate, lead }: &Decay| {
                has_decay(rate)
                    && match lead {
                        Lead::Constant(constant) => holds(rate) && holds(constant),
                        Lead::Periodic(_) => holds(rate),
                        Lead::Repeated(_) => holds(rate) && (bits > 53 || graph.states > SMALL),
                    }
            };
            if best.as_ref().is_some_and(is_final) {
                break;
            }
            bits = (2 * bits).max(128);
        }
        best.ok_or_else(|| {
            Error::too_large("the constant has no bounds at this precision; ask for more ⟦digits⟧")
        })
    }
}
