//! Several sums of independent draws as one, whose digits in a mixed base they are.

use crate::algebra::{Number, Weight};
use crate::engine::{Draw, Law, Solver, Span, StateId};
use crate::error::{Error, Result};
use crate::formats::automaton::Increments;

/// The work of looking at one cell, and the bytes of one that is wanted.
const CELL_WORK: f64 = 100.0;
const RANGE_BYTES: f64 = 400.0;

type Outcome<'a> = &'a dyn Fn(StateId, &[i64]) -> Result<Option<i64>>;

pub(super) struct Lattice {
    /// With one component, their sum is that component.
    pub draws: Vec<Draw>,
    /// The least value of each component, and the number of its values.
    extents: Vec<(i64, i64)>,
    last: StateId,
}

impl Lattice {
    pub fn new(Increments { start, steps, last }: Increments) -> Result<Self> {
        let overflow = || Error::input("the value overflows 64 bits");
        let least_of = |step: &[(Vec<i64>, Weight)], component: usize| {
            step.iter().map(|(adds, _)| adds[component]).min().unwrap_or(0)
        };
        let extent = |(component, &start): (usize, &i64)| {
            let most_of = |step: &Vec<(Vec<i64>, Weight)>| {
                step.iter().map(|(adds, _)| i128::from(adds[component])).max().unwrap_or(0)
            };
            let least: i128 = steps.iter().map(|step| i128::from(least_of(step, component))).sum();
            let most: i128 = steps.iter().map(most_of).sum();
            i64::try_from(most + i128::from(start)).ok()?;
            i64::try_from(least + i128::from(start)).ok().zip(i64::try_from(most - least + 1).ok())
        };
        let extents: Vec<_> =
            start.iter().enumerate().map(extent).collect::<Option<_>>().ok_or_else(overflow)?;
        let cells = extents.iter().try_fold(1i64, |cells, (_, count)| cells.checked_mul(*count));
        cells.ok_or_else(|| {
            Error::too_large("the components of the value have more than 2^63 combinations")
        })?;
        let draw = |step: &Vec<(Vec<i64>, Weight)>| {
            let code = |adds: &[i64]| {
                (0..adds.len()).fold(0, |code, component| {
                    code * extents[component].1 + (adds[component] - least_of(step, component))
                })
            };
            Draw {
                law: Law::Listed(
                    step.iter().map(|(adds, weight)| (code(adds), weight.clone())).collect(),
                ),
                count: 1,
            }
        };
        let mut draws = Vec::from_iter(steps.iter().map(draw));
        if let [(least, _)] = extents[..] {
            draws.push(Draw { law: Law::Listed(vec![(least, Weight::one())]), count: 1 });
        }
        Ok(Self { draws, extents, last })
    }

    /// The chances of the outcomes that some values have. Neighbouring cells of one outcome are one range.
    pub fn masses(&self, outcome: Outcome, solver: &Solver) -> Result<Vec<(i64, Number)>> {
        const WHAT: &str = "the table of the value's components";
        let cells: i64 = self.extents.iter().map(|(_, count)| count).product();
        solver.quota().check_work(WHAT, CELL_WORK * cells as f64)?;
        let offset = if let [(least, _)] = self.extents[..] { least } else { 0 };
        let mut value = Vec::from_iter(self.extents.iter().map(|(least, _)| *least));
        let mut ranges = Vec::<(Result<i64>, Span)>::new();
        for code in offset..=offset + (cells - 1) {
            // A fault counts only at a value that can occur, which the chance will show.
            match (outcome(self.last, &value).transpose(), ranges.last_mut()) {
                (Some(found), Some((last, range)))
                    if found == *last && *range.end() + 1 == code =>
                {
                    *range = *range.start()..=code
                }
                (Some(found), _) => {
                    ranges.push((found, code..=code));
                    solver.quota().check_memory(WHAT, RANGE_BYTES * ranges.len() as f64)?;
                }
                (None, _) => {}
            }
            for (component, (least, count)) in value.iter_mut().zip(&self.extents).rev() {
                let is_carried = *component - least + 1 == *count;
                *component = if is_carried { *least } else { *component + 1 };
                if !is_carried {
                    break;
                }
            }
        }
        let (outcomes, ranges): (Vec<_>, Vec<_>) = ranges.into_iter().unzip();
        let possible = outcomes
            .into_iter()
            .zip(solver.draws_within(&self.draws, &ranges)?)
            .filter(|(_, mass)| !mass.is_zero());
        possible.map(|(outcome, mass)| Ok((outcome?, mass))).collect()
    }
}
