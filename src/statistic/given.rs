//! A value, given that a condition holds.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use super::overview::{Overview, Summary, usual_range};
use super::{Statistic, Support};
use crate::algebra::Number;
use crate::engine::{Distribution, Paa, Solver, Span};
use crate::error::{Error, Result};

type Masses<'a> = Box<dyn Fn(u64, Option<i64>, &Solver) -> Result<Vec<(i64, Number)>> + 'a>;
type Moments<'a> = Box<dyn Fn(u64, &Solver) -> Result<Option<[Number; 2]>> + 'a>;

pub struct Given<'a> {
    /// At a length, chances of a value together with the condition. A value may come several times, and
    /// those beyond a cut may be lowered to it.
    pub masses: Masses<'a>,
    /// The mean and the variance, where they take less than the whole law. `None` if the condition
    /// cannot hold.
    pub moments: Option<Moments<'a>>,
    /// Whether a distribution is given if nobody chose. That of a count ends where it is usual.
    pub is_listed: bool,
    pub support: Support,
}

fn impossible(length: u64) -> Error {
    Error::input(format!("the condition of ⟦given⟧ has the probability 0 after {length} steps"))
}

impl<'a> Given<'a> {
    pub fn new(
        masses: impl Fn(u64, Option<i64>, &Solver) -> Result<Vec<(i64, Number)>> + 'a,
    ) -> Self {
        Self { masses: Box::new(masses), moments: None, is_listed: true, support: Support::Signed }
    }

    /// The sum of an additive automaton, given that its last state is marked.
    pub fn last_state(paa: Arc<Paa>, is_marked: &[bool]) -> Self {
        let classes = Vec::from_iter(is_marked.iter().map(|is_marked| is_marked.then_some(0)));
        let shared = Rc::new((paa, classes));
        let parts = shared.clone();
        let masses = move |steps, cut, solver: &Solver| {
            let masses = solver.law_by_class(&parts.0, &parts.1, steps, cut)?;
            Ok(masses.into_iter().map(|mass| (mass.sum, mass.chance)).collect())
        };
        let moments =
            move |steps, solver: &Solver| solver.moments_in_classes(&shared.0, &shared.1, steps);
        Self { moments: Some(Box::new(moments)), ..Self::new(masses) }
    }

    /// The distribution, where the values from `cut` on count as one. Call it within a refinement.
    fn law(&self, length: u64, cut: Option<i64>, solver: &Solver) -> Result<Distribution> {
        let mut masses = BTreeMap::new();
        for (value, mass) in (self.masses)(length, cut, solver)? {
            let sum: &mut Number =
                masses.entry(value.min(cut.unwrap_or(value))).or_insert(0.into());
            *sum = &*sum + &mass;
        }
        Ok(Distribution::new(conditioned(masses, length)?, cut))
    }
}

/// The shares that some values have of the chance of a condition after `length` steps.
pub fn conditioned<V: Ord>(
    mut masses: BTreeMap<V, Number>,
    length: u64,
) -> Result<BTreeMap<V, Number>> {
    masses.retain(|_, mass| !mass.is_zero());
    if masses.is_empty() {
        return Err(impossible(length));
    }
    let total: Number = masses.values().sum();
    let is_certain = masses.len() == 1;
    for mass in masses.values_mut() {
        *mass = if is_certain { 1.into() } else { mass.divide(&total)?.into_probability() };
    }
    Ok(masses)
}

impl Statistic for Given<'_> {
    fn support(&self) -> Support {
        self.support
    }

    fn within(&self, asked: &[(u64, Span)], solver: &Solver) -> Result<Vec<Number>> {
        let mut chances = Vec::with_capacity(asked.len());
        for group in asked.chunk_by(|a, b| a.0 == b.0) {
            chances.extend(solver.refine(|solver| {
                let needed = |(_, range): &(u64, Span)| {
                    if *range.end() == i64::MAX { *range.start() } else { range.end() + 1 }
                };
                let cut = group
                    .iter()
                    .map(needed)
                    .max()
                    .filter(|cut| (i64::MIN + 1..i64::MAX).contains(cut));
                let law = self.law(group[0].0, cut, solver)?;
                let chance = |(_, range): &(u64, Span)| match law
                    .iter()
                    .all(|(value, _)| range.contains(value))
                {
                    true => 1.into(),
                    false => law
                        .iter()
                        .filter(|(value, _)| range.contains(*value))
                        .map(|(_, chance)| chance)
                        .sum::<Number>()
                        .into_probability(),
                };
                Ok(group.iter().map(chance).collect())
            })?);
        }
        Ok(chances)
    }

    fn summary(&self, length: u64, solver: &Solver) -> Result<Summary> {
        let mut moments = solver.refine(|solver| match &self.moments {
            Some(moments) => Ok(moments(length, solver)?.ok_or_else(|| impossible(length))?.into()),
            None => Ok(self.law(length, None, solver)?.moments().into()),
        })?;
        Ok(Summary { variance: moments.pop(), mean: moments.pop(), ..Summary::default() })
    }

    fn overview(&self, length: Option<u64>, max: Option<i64>, solver: &Solver) -> Result<Overview> {
        let length = length.unwrap_or(0);
        let summary = self.summary(length, solver)?;
        if !self.is_listed && max.is_none() {
            return Ok(Overview { cells: None, summary });
        }
        let usual = summary
            .mean
            .as_ref()
            .zip(summary.variance.as_ref())
            .filter(|(mean, _)| self.support == Support::Count && !mean.is_formula());
        let max = max.or(usual.map(|(mean, variance)| usual_range(mean, variance).1));
        let values = RefCell::new(Vec::new());
        let chances = solver.refine(|solver| {
            let chances;
            (*values.borrow_mut(), chances) = self
                .law(length, max, solver)?
                .iter()
                .map(|(value, chance)| (*value, chance.clone()))
                .unzip();
            Ok(chances)
        })?;
        Ok(Overview {
            cells: Some(Distribution::new(values.take().into_iter().zip(chances), max).into()),
            summary,
        })
    }
}
