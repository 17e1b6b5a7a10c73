//! A value at the time when a condition first holds.

use std::sync::Arc;

use super::overview::{CELL_BYTES, Cells, Overview, Summary, usual_range};
use super::{Statistic, Support};
use crate::algebra::{Number, Weight};
use crate::engine::waiting::{Ending, Target};
use crate::engine::{Arithmetic, Distribution, Paa, Solver, Span, StateId, Value};
use crate::error::{Error, Result};

/// So many pairs of state and value are explored in the hope that there are no more.
const FIRST_STATES: usize = 20_000;
/// Otherwise a run is followed for so many steps, and then twice as many, up to the last.
const FIRST_STEPS: u64 = 64;
const MOST_STEPS: u64 = 1 << 20;
/// That ends at so many pairs too, which take some seconds.
const MOST_STATES: usize = 500_000;
/// The bits that a difference from the chance of arrival may lose.
const CANCELLED_BITS: u32 = 20;
const EVERYTHING: Span = i64::MIN..=i64::MAX;

type Outcome<'a, V> = Box<dyn Fn(StateId, &V) -> Result<Option<i64>> + 'a>;

/// Its chances sum to that of arrival, and its moments are given arrival.
pub struct Ended<'a, V> {
    pub paa: Arc<Paa<V>>,
    /// The value of a pair at which the condition holds.
    pub outcome: Outcome<'a, V>,
    /// If the condition is on the state alone, the states that meet it.
    pub targets: Option<Vec<bool>>,
    /// The same automaton, if the value is just its sum.
    pub sum: Option<Arc<Paa>>,
    /// The same automaton and a range, if the condition is that its value lies in that.
    pub goal: Option<(Arc<Paa>, Span)>,
    /// Whether a distribution is given if nobody chose.
    pub is_listed: bool,
}

fn moments_of(ending: &Ending) -> Result<Vec<Number>> {
    let arrival: Number = ending.masses.iter().map(|(_, mass)| mass).sum();
    if arrival.is_zero() {
        return Err(Error::input("the condition never holds, so there is no value at that time"));
    }
    let share = |(value, mass): &(i64, Number)| {
        Ok((*value, if ending.masses.len() == 1 { 1.into() } else { mass.divide(&arrival)? }))
    };
    Ok(Distribution::new(ending.masses.iter().map(share).collect::<Result<Vec<_>>>()?, None)
        .moments()
        .into())
}

impl<V: Value> Ended<'_, V> {
    fn as_sum(&self) -> Option<(&Paa, &[bool])> {
        self.sum.as_deref().zip(self.targets.as_deref())
    }

    /// Follows runs for some steps, within so many pairs of state and value unless the user has set a limit.
    fn ending(&self, steps: u64, pairs: usize, solver: &Solver) -> Result<Ending> {
        let mut is_lost = vec![false; self.paa.states()];
        if let Some(targets) = &self.targets {
            let is_on_the_way = self.paa.graph.on_the_way(targets);
            is_lost = is_on_the_way
                .iter()
                .zip(targets)
                .map(|(is_on_the_way, is_target)| !is_on_the_way && !is_target)
                .collect();
        }
        let is_raised = solver.limits().has_own_states() && pairs > FIRST_STATES;
        let limits = solver.limits().with_states(solver.quota().states().min(if is_raised {
            usize::MAX
        } else {
            pairs
        }));
        solver.clone().with_limits(limits).ending(&self.paa, &self.outcome, &is_lost, steps)
    }

    /// The whole law, if it has few pairs of state and value.
    fn if_small(&self, solver: &Solver) -> Result<Option<Ending>> {
        match self.ending(u64::MAX, FIRST_STATES, solver) {
            Err(Error::Limit { .. }) => Ok(None),
            ending => ending.map(Some),
        }
    }

    /// The chance of arrival, if it is known without following all runs, as for a sum that drifts.
    fn known_arrival(&self, solver: &Solver) -> Result<Option<Number>> {
        if let Some(targets) = self.targets.as_ref().filter(|_| self.paa.is_additive()) {
            return Ok(Some(solver.passage(&self.paa.graph, targets)?.arrival));
        }
        let Some((paa, range)) = self.goal.as_ref().filter(|(paa, _)| paa.is_additive()) else {
            return Ok(None);
        };
        let limits = solver.limits().with_states(solver.quota().states().min(MOST_STATES));
        match solver.clone().with_limits(limits).wait(paa, &Target::within(range.clone())) {
            Err(Error::Limit { .. }) => Ok(None),
            wait => Ok(Some(wait?.arrival)),
        }
    }

    /// Follows ever longer runs, until all have ended or the chances of some ranges have their digits.
    fn followed(&self, ranges: &[Span], solver: &Solver) -> Result<Ending> {
        let bits = solver.number(&Weight::one())?.bits().unwrap_or(f64::MANTISSA_DIGITS);
        // Where runs can escape for good, only what the chance of arrival leaves over is open.
        let arrival = self.known_arrival(solver)?.filter(|arrival| *arrival != 1.into());
        let bits = if arrival.is_some() { bits.saturating_sub(CANCELLED_BITS) } else { bits };
        let follow = |steps| {
            let mut ending = self.ending(steps, MOST_STATES, solver)?;
            let found: Number = ending.masses.iter().map(|(_, mass)| mass).sum();
            let rest = arrival
                .as_ref()
                .and_then(|arrival| (arrival - &found).into_probability().smaller(&ending.open));
            ending.open = rest.filter(|_| !ending.open.is_zero()).unwrap_or(ending.open);
            Ok::<_, Error>(ending)
        };
        let mut ending = follow(FIRST_STEPS)?;
        let mut earlier = None;
        let mut steps = FIRST_STEPS;
        while !ending.open.is_zero() {
            if ending.open.is_formula() {
                return Err(solver.quota().needs_values("a value that can stray without end"));
            }
            steps *= 2;
            let is_done = |range: &Span| {
                ending.settles(range, bits)
                    || earlier
                        .as_ref()
                        .is_some_and(|earlier| ending.has_passed(earlier, range, bits))
            };
            let is_enough = ranges.iter().all(is_done) || steps > MOST_STEPS;
            match (!is_enough).then(|| follow(steps)) {
                None | Some(Err(Error::Limit { .. })) => {
                    solver.warn(format!(
                        "runs were followed for {} steps; the bounds cover those that go on",
                        steps / 2
                    ));
                    break;
                }
                Some(longer) => earlier = Some(std::mem::replace(&mut ending, longer?)),
            }
        }
        Ok(ending)
    }

    /// For each range, the chance of arriving with a value in it.
    pub fn chances(&self, ranges: &[Span], solver: &Solver) -> Result<Vec<Number>> {
        let ends = || {
            ranges
                .iter()
                .flat_map(|range| [*range.start(), *range.end()])
                .filter(|end| ![i64::MIN, i64::MAX].contains(end))
        };
        let extent = ends().min().unwrap_or(i64::MAX)..=ends().max().unwrap_or(i64::MIN);
        let by_sum = |(paa, targets)| solver.ending_of_sum(paa, targets, &extent);
        let ending = match self.as_sum().map(by_sum).transpose()?.flatten() {
            Some(ending) => ending,
            None => self.if_small(solver)?.map_or_else(|| self.followed(ranges, solver), Ok)?,
        };
        Ok(ranges.iter().map(|range| ending.within(range)).collect())
    }

    /// The chance that the condition ever holds.
    pub fn arrival(&self, solver: &Solver) -> Result<Number> {
        self.known_arrival(solver)?
            .map_or_else(|| Ok(self.chances(&[EVERYTHING], solver)?.swap_remove(0)), Ok)
    }

    fn moments(&self, solver: &Solver) -> Result<Vec<Number>> {
        let by_sum = |(paa, targets)| solver.moments_at_end(paa, targets);
        if let Some(moments) = self.as_sum().map(by_sum).transpose()?.flatten() {
            return Ok(moments);
        }
        match solver.refine(|solver| moments_of(&self.ending(u64::MAX, MOST_STATES, solver)?)) {
            Err(Error::Limit { .. }) => {
                solver.warn("the mean is left out, as the value can stray without end; bound it with min or max");
                Ok(Vec::new())
            }
            moments => moments,
        }
    }
}

impl<V: Value> Statistic for Ended<'_, V> {
    fn support(&self) -> Support {
        Support::Signed
    }

    fn within(&self, asked: &[(u64, Span)], solver: &Solver) -> Result<Vec<Number>> {
        self.chances(&Vec::from_iter(asked.iter().map(|(_, range)| range.clone())), solver)
    }

    fn summary(&self, _: u64, solver: &Solver) -> Result<Summary> {
        let mut moments = self.moments(solver)?;
        Ok(Summary { variance: moments.pop(), mean: moments.pop(), ..Summary::default() })
    }

    fn overview(&self, _: Option<u64>, max: Option<i64>, solver: &Solver) -> Result<Overview> {
        /// Where the moments are formulas, the distribution is cut so far above its least value.
        const SYMBOLIC_CELLS: i64 = 5;
        let summary = self.summary(0, solver)?;
        if !self.is_listed && max.is_none() {
            return Ok(Overview { cells: None, summary });
        }
        let whole = self.if_small(solver)?;
        let is_whole = whole.is_some();
        let rough = || {
            let rough = solver.detached(Arithmetic::Float);
            if summary.mean.as_ref().is_some_and(Number::is_formula) {
                self.ending(SYMBOLIC_CELLS as u64 + 1, MOST_STATES, &rough)
            } else {
                self.followed(&[EVERYTHING], &rough)
            }
        };
        let seen = whole.map_or_else(rough, Ok)?;
        let mut values = Vec::from_iter(seen.masses.iter().map(|(value, _)| *value));
        let mut ends = [false; 2];
        if !is_whole
            && !seen.open.is_zero()
            && let Some(&least) = values.first()
        {
            let (low, high) = match moments_of(&seen)?.as_slice() {
                [mean, variance] if !mean.is_formula() => usual_range(mean, variance),
                _ => (least, least.saturating_add(SYMBOLIC_CELLS)),
            };
            let high = max.unwrap_or(high);
            let low = low.max(least).min(high);
            solver
                .quota()
                .check_memory("a distribution", CELL_BYTES * (high as f64 - low as f64))?;
            values = (low..=high).collect();
            let may_be_less = self.chances(
                &[i64::MIN..=low.saturating_sub(1)],
                &solver.detached(Arithmetic::Float),
            )?;
            ends = [!may_be_less[0].is_zero(), true];
        } else if let Some(max) = max {
            values.retain(|value| *value < max);
            values.push(max);
            ends[1] = true;
        }
        let within = |ranges: &[Span]| match is_whole {
            true => Ok(ranges.iter().map(|range| seen.within(range)).collect()),
            false => self.chances(ranges, solver),
        };
        Ok(Overview { cells: Some(Cells::of(&values, ends, within)?), summary })
    }
}
