//! Which of two sets of seeds is the more sensitive, for every value of a parameter.

use std::cmp::Ordering;

use super::{Bounds, Criterion, Rule, Seed};
use crate::algebra::roots::{Domain, Root};
use crate::algebra::{Number, Weight};
use crate::engine::{Arithmetic, Solver};
use crate::error::{Error, Result};
use crate::text::TextModel;

/// An open interval of the parameter on which one set is the better throughout.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stretch {
    /// Its lower end.
    pub from: Number,
    /// Its upper end.
    pub to: Number,
    /// How the sensitivity of the first set compares with that of the second.
    pub order: Ordering,
}

/// The answer of [`compare`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The name of the parameter.
    pub parameter: String,
    /// All values at which the model is valid, cut wherever the sensitivities are equal. Two
    /// neighbours have the same order where the curves touch without crossing.
    pub stretches: Vec<Stretch>,
}

/// The range of the one parameter that `solver` leaves open in `probabilities`; none if it leaves none.
pub(crate) fn domain(probabilities: &[Weight], solver: &Solver) -> Result<Option<Domain>> {
    let bind = |weight| solver.substitute_probability(weight);
    let weights = probabilities.iter().map(bind).collect::<Result<Vec<_>>>()?;
    let mut names: Vec<_> = weights.iter().flat_map(Weight::parameters).collect();
    names.sort();
    names.dedup();
    match &names[..] {
        [] => Ok(None),
        [name] => Domain::of(name, &weights, solver.quota()).map(Some),
        _ => Err(Error::input(format!(
            "only one parameter can stay open here; give values to all but one of {}",
            names.join(", ")
        ))),
    }
}

/// The parameter's values at roots, with the digits that the solver promises.
pub(crate) fn values_at(domain: &Domain, roots: &[Root], solver: &Solver) -> Result<Vec<Number>> {
    let values = solver.refine(|solver| {
        let like = solver.number(&Weight::share(3))?;
        roots.iter().map(|root| domain.number(root, &like, solver.quota())).collect()
    })?;
    if solver.arithmetic() == Arithmetic::Exact && values.iter().any(|v| v.exact().is_none()) {
        solver
            .warn("a root that is no short fraction is given by its bounds; ⟦digits⟧ narrows them");
    }
    Ok(values)
}

/// The sensitivity as an exact value or formula.
pub(super) fn formula(
    rule: &Rule,
    seeds: &[Seed],
    model: &TextModel,
    length: u64,
    solver: &Solver,
) -> Result<Weight> {
    let chance = rule.chance(seeds, model, length, &solver.detached(Arithmetic::Exact))?;
    chance.exact().cloned().ok_or_else(|| Error::input("the sensitivity has no exact form"))
}

/// Compares two sets of seeds under a model with one parameter. The answer is a proof: the real
/// roots of the difference of the two formulas are isolated in exact arithmetic.
///
/// ```
/// use paa::analysis::seed::{self, Criterion};
///
/// let spaced = ["11*1".parse()?];
/// let plain = ["111".parse()?];
/// let model = seed::ungapped(&"p".parse()?)?;
/// let found = seed::compare([&spaced, &plain], Criterion::default(), &model, 20, &Default::default())?;
/// assert!(found.stretches[0].order.is_lt() && found.stretches[1].order.is_gt());
/// # Ok::<(), paa::Error>(())
/// ```
///
/// # Errors
/// Unless exactly one parameter has no value, or past a limit.
pub fn compare(
    sets: [&[Seed]; 2],
    criterion: Criterion,
    model: &TextModel,
    length: u64,
    solver: &Solver,
) -> Result<Comparison> {
    compare_by(sets, &criterion.into(), model, length, solver)
}

pub(crate) fn compare_by(
    sets: [&[Seed]; 2],
    rule: &Rule,
    model: &TextModel,
    length: u64,
    solver: &Solver,
) -> Result<Comparison> {
    let domain = domain(&rule.probabilities(model), solver)?
        .ok_or_else(|| Error::input("the model has no parameter to compare along"))?;
    let first = formula(rule, sets[0], model, length, solver)?;
    let second = formula(rule, sets[1], model, length, solver)?;
    by_sign(domain, &(&first - &second), solver)
}

/// The stretches on which the difference of two formulas has one sign.
fn by_sign(domain: Domain, difference: &Weight, solver: &Solver) -> Result<Comparison> {
    let signs = domain.signs(difference, solver.quota())?;
    let ends = values_at(&domain, &signs.points, solver)?;
    let stretch = |(ends, order): (&[Number], _)| Stretch {
        from: ends[0].clone(),
        to: ends[1].clone(),
        order,
    };
    let stretches = ends.windows(2).zip(signs.between).map(stretch).collect();
    Ok(Comparison { parameter: domain.name, stretches })
}

/// Compares two formulas in the parameter of some probabilities. If they are only bounded, the stretches are
/// those on which the bounds decide.
pub(crate) fn compare_bounds(
    [first, second]: &[Bounds; 2],
    probabilities: &[Weight],
    solver: &Solver,
) -> Result<Comparison> {
    let compare = |first: &Number, second: &Number| {
        let difference = (first - second).exact().cloned();
        let both = domain(probabilities, solver)?.zip(difference);
        let (domain, difference) =
            both.ok_or_else(|| Error::input("the sensitivity has no exact form"))?;
        by_sign(domain, &difference, solver)
    };
    let mut comparison = compare(first.ends()[0], second.ends()[1])?;
    if let [Bounds::Known(_), Bounds::Known(_)] = [first, second] {
        return Ok(comparison);
    }
    let worse = compare(first.ends()[1], second.ends()[0])?.stretches;
    comparison.stretches.retain(|stretch| stretch.order.is_gt());
    comparison.stretches.extend(worse.into_iter().filter(|stretch| stretch.order.is_lt()));
    comparison.stretches.sort_by_key(|stretch| stretch.from.estimate(f64::MANTISSA_DIGITS));
    Ok(comparison)
}
