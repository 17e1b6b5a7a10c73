//! Runs with irrational probabilities, for which fractions stand in. proofs/irrational.md has the bound.

use std::sync::atomic::Ordering::Relaxed;

use super::{Arithmetic, Level, Solver};
use crate::algebra::function::PI;
use crate::algebra::{Dyadic, Enclosure, Number, Point, Weight, irrational};
use crate::engine::Graph;
use crate::error::{Error, Result};

/// A result has fewer than 2 to this power weights in each of its products.
const FACTOR_BITS: u32 = 68;
/// How far the widening lies below the precision of a run.
const SURPLUS_BITS: u32 = 28;

/// Fractions so near to some irrational weights that a result changes only far beyond its precision.
pub(in crate::engine) struct StandIns {
    point: Point,
    bits: u32,
}

impl StandIns {
    pub fn of(&self, weight: &Weight) -> Result<Weight> {
        weight.at(&self.point)
    }

    pub fn graph(&self, graph: &Graph) -> Result<Graph> {
        let mut graph = graph.clone();
        for weight in
            graph.weights.iter_mut().chain(graph.start.iter_mut().map(|entry| &mut entry.1))
        {
            *weight = self.of(weight)?;
        }
        Ok(graph)
    }

    /// Bounds on the true results, from those of a run on the stand-ins. An exact one is 0 or 1 by the
    /// shape of the automaton, which the stand-ins leave as it is.
    pub fn widened(&self, results: Vec<Number>) -> Vec<Number> {
        let share = Dyadic::new(1, -i64::from(self.bits + SURPLUS_BITS));
        let fine = self.bits + 2 * SURPLUS_BITS;
        let factor = Enclosure::point(Dyadic::new(1, 0)).add(&Enclosure::new(-&share, share), fine);
        let widen = |result: Number| match result.bounds().zip(result.bits()) {
            Some((bounds, bits)) => Number::enclosed(bounds.mul(&factor, fine), bits),
            None => result,
        };
        results.into_iter().map(widen).collect()
    }
}

impl Solver {
    /// Takes note of a probability that is no fraction. If it is none with the number pi, then `pi` is
    /// the name of a parameter.
    pub(crate) fn note_irrational(&self, probability: &Weight) {
        let parameters = probability.parameters();
        let has_pi = parameters.iter().any(|name| name == PI);
        let is_other = |name: &String| name != PI && !self.point.contains_key(name);
        let is_parameter = has_pi
            && (parameters.iter().any(is_other)
                || probability.at(&self.point).and_then(|value| value.is_improper()) != Ok(false));
        let mut validity = self.validity();
        validity.is_pi_a_parameter |= is_parameter;
        validity.may_be_irrational |= has_pi || probability.has_functions();
    }

    /// Whether a weight is a number, but no fraction.
    pub(crate) fn is_irrational(&self, weight: &Weight) -> bool {
        weight.is_irrational()
            && (weight.parameters().is_empty() || !self.validity().is_pi_a_parameter)
    }

    /// Whether a weight has a parameter.
    pub(crate) fn is_formula(&self, weight: &Weight) -> bool {
        weight.is_symbolic() && !self.is_irrational(weight)
    }

    /// The same solver, for which irrational numbers stay formulas.
    pub(crate) fn keeping_formulas(&self) -> Self {
        Self { keeps_formulas: true, ..self.detached(Arithmetic::Exact) }
    }

    /// The bits in which an irrational number is computed. `None` if it stays a formula, as it does
    /// beside parameters.
    fn irrational_bits(&self, example: &Weight) -> Result<Option<u32>> {
        match self.level()? {
            Level::Bounded(bits)
            | Level::Fixed(
                Arithmetic::Interval(bits) | Arithmetic::BigFloat(bits) | Arithmetic::Mpfr(bits),
            ) => Ok(Some(bits)),
            Level::Fixed(Arithmetic::F64) => Ok(Some(f64::MANTISSA_DIGITS)),
            Level::Fixed(_) if self.keeps_formulas || self.met_formula.load(Relaxed) => Ok(None),
            // An exact run that was only to settle a tie is passed over, as one beyond a limit is.
            Level::Fixed(_) if self.is_aside || self.arithmetic != Arithmetic::Exact => {
                Err(Error::too_large(format!(
                    "{example} is no fraction, so no exact run settles a tie"
                )))
            }
            Level::Fixed(_) => Err(self.quota.fault(
                format!("{example} is no fraction, so the result has no exact value"),
                "⟦digits⟧ gives as many certified digits as you ask for",
            )),
        }
    }

    /// An irrational number at the present precision; `None` if it is to stay a formula.
    pub(super) fn irrational_number(&self, weight: &Weight) -> Result<Option<Number>> {
        let bits = if self.is_irrational(weight) { self.irrational_bits(weight)? } else { None };
        let Some(bits) = bits else { return Ok(None) };
        let bounds = weight.bounds(bits)?;
        Ok(Some(match self.bounded_bits()? {
            Some(_) => Number::enclosed(bounds, bits),
            None => Number::plain(bounds.midpoint(bits), bits),
        }))
    }

    /// The same numbers, with bounds in place of those that a method for formulas has left irrational.
    pub(super) fn without_irrationals(&self, mut numbers: Vec<Number>) -> Result<Vec<Number>> {
        let is_formula =
            |number: &Number| number.exact().is_some_and(|weight| self.is_formula(weight));
        if numbers.iter().any(is_formula) {
            return Ok(numbers);
        }
        for number in &mut numbers {
            if let Some(bounded) =
                number.exact().map(|weight| self.irrational_number(weight)).transpose()?.flatten()
            {
                *number = bounded;
            }
        }
        Ok(numbers)
    }

    /// A double near a weight that has no parameter.
    pub(crate) fn double(&self, weight: &Weight) -> Option<f64> {
        match self.is_irrational(weight) {
            true => {
                weight.bounds(2 * f64::MANTISSA_DIGITS).ok().map(|bounds| bounds.lower().to_f64())
            }
            false => Number::from(weight.clone()).to_f64(),
        }
    }

    /// Stand-ins for some weights, if they are numbers and not all of them fractions.
    pub(in crate::engine) fn stand_ins<'a>(
        &self,
        weights: impl IntoIterator<Item = &'a Weight>,
    ) -> Result<Option<StandIns>> {
        let others = Vec::from_iter(weights.into_iter().filter(|weight| weight.is_symbolic()));
        let Some(example) =
            others.first().filter(|_| others.iter().all(|weight| self.is_irrational(weight)))
        else {
            return Ok(None);
        };
        let Some(bits) = self.irrational_bits(example)? else { return Ok(None) };
        let point = irrational::stand_ins(&others, bits + SURPLUS_BITS + FACTOR_BITS)?;
        Ok(Some(StandIns { point, bits }))
    }
}
