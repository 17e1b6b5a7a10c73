//! A value, given that a condition holds.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::overview::{Overview, Summary};
use super::{Statistic, Support};
use crate::algebra::Number;
use crate::engine::{Distribution, Solver, Span};
use crate::error::{Error, Result};

type Masses<'a> = Box<dyn Fn(u64, &Solver) -> Result<Vec<(i64, Number)>> + 'a>;

pub struct Given<'a> {
    /// At a length, chances of a value together with the condition. A value may come several times.
    pub masses: Masses<'a>,
    /// Whether a distribution is given if nobody chose.
    pub is_listed: bool,
}

impl Given<'_> {
    /// The distribution, where the values from `cut` on count as one. Call it within a refinement.
    fn law(&self, length: u64, cut: Option<i64>, solver: &Solver) -> Result<Distribution> {
        let mut masses = BTreeMap::new();
        for (value, mass) in (self.masses)(length, solver)? {
            let sum: &mut Number =
                masses.entry(value.min(cut.unwrap_or(value))).or_insert(0.into());
            *sum = &*sum + &mass;
        }
        masses.retain(|_, mass| !mass.is_zero());
        if masses.is_empty() {
            return Err(Error::input(format!(
                "the condition of ⟦given⟧ has the probability 0 after {length} steps"
            )));
        } else if masses.len() == 1 {
            return Ok(Distribution::new(masses.into_keys().map(|value| (value, 1.into())), cut));
        }
        let total: Number = masses.values().sum();
        let share =
            |(value, mass): (i64, Number)| Ok((value, mass.divide(&total)?.into_probability()));
        Ok(Distribution::new(masses.into_iter().map(share).collect::<Result<Vec<_>>>()?, cut))
    }
}

impl Statistic for Given<'_> {
    fn support(&self) -> Support {
        Support::Signed
    }

    fn within(&self, asked: &[(u64, Span)], solver: &Solver) -> Result<Vec<Number>> {
        let mut chances = Vec::with_capacity(asked.len());
        for group in asked.chunk_by(|a, b| a.0 == b.0) {
            chances.extend(solver.refine(|solver| {
                let law = self.law(group[0].0, None, solver)?;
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
        let mut moments =
            solver.refine(|solver| Ok(self.law(length, None, solver)?.moments().into()))?;
        Ok(Summary { variance: moments.pop(), mean: moments.pop(), ..Summary::default() })
    }

    fn overview(&self, length: Option<u64>, max: Option<i64>, solver: &Solver) -> Result<Overview> {
        let length = length.unwrap_or(0);
        let summary = self.summary(length, solver)?;
        if !self.is_listed && max.is_none() {
            return Ok(Overview { cells: None, summary });
        }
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
