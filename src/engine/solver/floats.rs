//! Runs in floating point, and the a-priori bound on their error.
//!
//! Every output is a sum of products of non-negative numbers. If no product meets more than `k`
//! roundings of relative size `u`, and nothing underflows, a computed `x` has its true value between
//! `x (1 - ku)` and `x / (1 - ku)`.

use super::Solver;
use crate::algebra::{Dyadic, Enclosure, Number, Rounding, Weight};
use crate::engine::computation::{Compiled, Input, Outcome, RunsIn};
use crate::engine::plan::Costs;
use crate::error::{Error, Result};
use crate::quota::Quota;
#[cfg(feature = "mpfr")]
use crate::semiring::Mpfr;
use crate::semiring::{BigFloats, Doubles, Embed, Limbs, Rounded, Support, WideDoubles};

pub const DOUBLES: Costs = Costs::uniform(1.0, 8.0);
pub const WIDE: Costs = Costs::uniform(8.0, 20.0);

/// Doubles cannot underflow if no product is below 2 to the minus this.
const SAFE_DEPTH: f64 = 1000.0;
/// The exponents that floats with a word for the exponent hold, with room for sums of them.
const EXPONENT_RANGE: f64 = 1e18;

/// Underflow adds at most 2^-1074 for each of under 2^64 operations. Later steps enlarge that by at
/// most the uses of a power, one for each step, times the headroom. Beside a result of this size or
/// more, that is less than one further rounding.
fn safe_from_underflow(computation: &dyn Compiled) -> f64 {
    let uses = computation.steps().max(1).ilog2() + 1;
    2f64.powi(-1074 + 64 + 56 + (uses + computation.headroom()) as i32)
}

fn big_costs(bits: u32, ends: f64) -> Costs {
    let words = f64::from(bits) / 64.0;
    Costs::uniform(ends * (4000.0 + 15.0 * words * words), ends * (64.0 + 16.0 * words))
}

/// What the floats cost that give bounds at `bits`.
pub fn bounded_costs(bits: u32) -> Costs {
    match bits {
        ..=53 => DOUBLES,
        54..=128 => Costs::uniform(100.0, 24.0),
        129..=192 => Costs::uniform(160.0, 32.0),
        _ if cfg!(feature = "mpfr") => big_costs(bits, 0.3),
        193..=384 => Costs::uniform(500.0, 56.0),
        _ => big_costs(bits, 1.0),
    }
}

/// No product on the way is smaller than 2 to the minus this.
fn depth(computation: &dyn Compiled, input: &Input<Weight>) -> f64 {
    let deepest = |weights: &[Weight]| {
        let values = weights.iter().filter_map(Weight::as_rational);
        let depths = values.map(|v| (v.denom().bits() + 1).saturating_sub(v.numer().bits()));
        depths.max().unwrap_or(0) as f64
    };
    computation.steps() as f64 * deepest(&input.weights)
        + deepest(&input.start)
        + computation.fraction_bits()
}

fn check_exponents(computation: &dyn Compiled, input: &Input<Weight>, range: f64) -> Result<()> {
    if depth(computation, input) <= range {
        return Ok(());
    }
    let message = format!(
        "probabilities could fall below 2^-{range:e}, the limit on exponents; take fewer steps"
    );
    Err(Error::too_large(message))
}

/// The bounds of a run's outputs.
fn enclose<S: Rounded>(
    s: &S,
    outcome: &Outcome<S::Elem>,
    headroom: u32,
    quota: &Quota,
) -> Result<Vec<Number>> {
    let accuracy = s.accuracy();
    let bits = s.accuracy() + 8;
    // The slack covers underflow, and the rounding of the count itself.
    let count = Dyadic::from_f64(outcome.roundings * (1.0 + 1e-12) + 2.0).unwrap_or_default();
    let one = Dyadic::new(1, 0);
    let shrink = one.add(&-&count.scaled(-i64::from(accuracy)), bits, Rounding::Down);
    let grow = one.div(&shrink, bits, Rounding::Up).filter(|_| shrink.is_positive());
    let bounds = |element| match (s.value(element), &grow) {
        (Some(x), _) if x.is_zero() => Enclosure::default(),
        (Some(x), Some(grow)) => Enclosure::outward(|side| {
            x.mul(if side == Rounding::Up { grow } else { &shrink }, bits, side)
        }),
        _ => Enclosure::new(Dyadic::default(), one.scaled(headroom.into())),
    };
    let mut numbers = Vec::with_capacity(outcome.values.len());
    for elements in outcome.values.chunks(1 << 14) {
        quota.check()?;
        numbers.extend(elements.iter().map(|element| Number::enclosed(bounds(element), accuracy)));
    }
    Ok(numbers)
}

fn plain<S: Rounded>(s: &S, values: &[S::Elem]) -> Result<Vec<Number>> {
    let number = |element| {
        let overflow = || {
            Error::too_large("rounding errors made the result overflow; use the default arithmetic")
        };
        Ok(Number::plain(s.value(element).ok_or_else(overflow)?, s.accuracy()))
    };
    values.iter().map(number).collect()
}

impl Solver {
    pub(super) fn compute<S: Embed>(
        &self,
        s: &S,
        computation: &dyn RunsIn<S>,
        input: &Input<Weight>,
        costs: &Costs,
    ) -> Result<Outcome<S::Elem>> {
        let plan = self.plan(computation, costs)?;
        let fractions =
            computation.fractions().iter().map(|fraction| s.embed(&fraction.clone().into()));
        let fractions: Vec<_> = fractions.collect::<Result<_>>()?;
        let input = input.try_map(|weight| s.embed(weight))?.with_fractions(fractions);
        computation.run(s, &input, &plan)
    }

    /// The bounds of the outputs in floats that cannot underflow.
    fn enclosed_in<S: Rounded>(
        &self,
        s: &S,
        computation: &dyn RunsIn<S>,
        input: &Input<Weight>,
        costs: &Costs,
    ) -> Result<Vec<Number>> {
        let outcome = self.compute(s, computation, input, costs)?;
        enclose(s, &outcome, computation.headroom(), &self.quota)
    }

    /// For each output of doubles, whether it is a true zero. `None` if another is below `floor`.
    fn true_zeros(
        &self,
        computation: &dyn Compiled,
        input: &Input<Weight>,
        values: &[f64],
        floor: f64,
    ) -> Result<Option<Vec<bool>>> {
        let zeros: Vec<_> = values.iter().map(|&value| value == 0.0).collect();
        if depth(computation, input) < SAFE_DEPTH {
            return Ok(Some(zeros));
        }
        if values.iter().any(|&value| value != 0.0 && value < floor) {
            return Ok(None);
        }
        if !zeros.contains(&true) {
            return Ok(Some(zeros));
        }
        let positive = self.compute(&Support, computation, input, &DOUBLES)?.values;
        Ok(zeros.iter().zip(positive).all(|(&zero, positive)| zero != positive).then_some(zeros))
    }

    /// Bounds from doubles, or from those with a wide exponent if underflow could matter.
    fn bounded_in_doubles(
        &self,
        computation: &dyn Compiled,
        input: &Input<Weight>,
    ) -> Result<Vec<Number>> {
        let outcome = self.compute(&Doubles, computation, input, &DOUBLES)?;
        let floor = safe_from_underflow(computation);
        // If all has vanished, a run that only tells zero from more would mostly be wasted.
        let has_vanished = depth(computation, input) >= SAFE_DEPTH
            && outcome.values.iter().all(|&value| value == 0.0)
            && computation.plan(&WIDE, self.method, &self.quota).is_ok();
        if has_vanished || self.true_zeros(computation, input, &outcome.values, floor)?.is_none() {
            return self.enclosed_in(&WideDoubles, computation, input, &WIDE);
        }
        enclose(&Doubles, &outcome, computation.headroom(), &self.quota)
    }

    /// Bounds from floats of at least `bits` bits.
    pub(super) fn bounded(
        &self,
        computation: &dyn Compiled,
        input: &Input<Weight>,
        bits: u32,
    ) -> Result<Vec<Number>> {
        check_exponents(computation, input, EXPONENT_RANGE)?;
        let costs = &bounded_costs(bits);
        match (bits, computation.in_more_widths()) {
            (..=53, _) => self.bounded_in_doubles(computation, input),
            (..=128, Some(tuned)) => self.enclosed_in(&Limbs::<2>, tuned, input, costs),
            (..=192, _) => self.enclosed_in(&Limbs::<3>, computation, input, costs),
            #[cfg(feature = "mpfr")]
            _ if depth(computation, input) < Mpfr::RANGE => {
                self.enclosed_in(&Mpfr::new(bits), computation, input, costs)
            }
            (..=384, Some(tuned)) => self.enclosed_in(&Limbs::<6>, tuned, input, costs),
            _ => self.enclosed_in(&BigFloats::new(bits), computation, input, &big_costs(bits, 1.0)),
        }
    }

    pub(super) fn doubles(
        &self,
        computation: &dyn Compiled,
        input: &Input<Weight>,
    ) -> Result<Vec<Number>> {
        let outcome = self.compute(&Doubles, computation, input, &DOUBLES)?;
        let zeros = self.true_zeros(computation, input, &outcome.values, f64::MIN_POSITIVE)?;
        if zeros.is_none() {
            self.warn("plain doubles underflowed: results below 2.2e-308 are wrong; the default arithmetic has no such floor");
        }
        let mut log = self.log();
        (log.roundings, log.underflow) =
            (log.roundings.max(outcome.roundings), log.underflow || zeros.is_none());
        let mut numbers = plain(&Doubles, &outcome.values)?;
        for (number, _) in numbers.iter_mut().zip(zeros.unwrap_or_default()).filter(|pair| pair.1) {
            *number = 0.into();
        }
        Ok(numbers)
    }

    pub(super) fn big_floats(
        &self,
        computation: &dyn Compiled,
        input: &Input<Weight>,
        bits: u32,
    ) -> Result<Vec<Number>> {
        check_exponents(computation, input, EXPONENT_RANGE)?;
        let s = BigFloats::new(bits);
        plain(&s, &self.compute(&s, computation, input, &big_costs(bits, 1.0))?.values)
    }

    pub(super) fn intervals(
        &self,
        computation: &dyn Compiled,
        input: &Input<Weight>,
        bits: u32,
    ) -> Result<Vec<Number>> {
        check_exponents(computation, input, EXPONENT_RANGE)?;
        // No weight is negative, so a run that always rounds one way gives that end of each interval.
        let ends = |side| {
            self.compute(
                &BigFloats::directed(bits, side),
                computation,
                input,
                &big_costs(bits, 2.0),
            )
        };
        let lower = ends(Rounding::Down)?.values;
        let upper = ends(Rounding::Up)?.values;
        let enclosed = |(lower, upper)| Number::enclosed(Enclosure::new(lower, upper), bits);
        Ok(lower.into_iter().zip(upper).map(enclosed).collect())
    }

    #[cfg(feature = "mpfr")]
    pub(super) fn mpfr(
        &self,
        computation: &dyn Compiled,
        input: &Input<Weight>,
        bits: u32,
    ) -> Result<Vec<Number>> {
        check_exponents(computation, input, Mpfr::RANGE)?;
        let s = Mpfr::new(bits);
        plain(&s, &self.compute(&s, computation, input, &big_costs(bits, 0.3))?.values)
    }
}
