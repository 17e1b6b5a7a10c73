//! Pushes backward until a small matrix does what the step does.

use super::classes::Classes;
use super::fit::fit;
use super::reduction::{Long, Reduction};
use super::residual::{growth, residual, scales};
use super::step::Step;
use super::table::Table;
use crate::engine::plan::Costs;
use crate::engine::total::Total;
use crate::error::Result;
use crate::quota::Quota;
use crate::semiring::{Real, two_to};

/// The states at which a fit is tried before it is tried at all.
const SAMPLE: usize = 12;
/// The steps after which more directions are tried, and those after which nothing is.
const PATIENCE: u64 = 400;
pub(super) const MOST_STEPS: u64 = 20_000;

/// What the elements of some floats cost.
pub(super) fn costs(accuracy: u32) -> Costs {
    match accuracy {
        ..=53 => Costs::uniform(1.0, 8.0),
        54..=102 => Costs::uniform(8.0, 16.0),
        103..=191 => Costs::uniform(160.0, 40.0),
        _ => Costs::uniform(700.0, 72.0),
    }
}

/// The search for a reduction of one step.
pub(super) struct Search<'a, S: Real> {
    step: &'a Step<S>,
    total: &'a Total,
    /// The residual that is aimed at.
    goal: f64,
    quota: &'a Quota,
    work: f64,
}

impl<'a, S: Real> Search<'a, S> {
    pub fn new(step: &'a Step<S>, total: &'a Total, goal: f64, quota: &'a Quota) -> Self {
        let goal = goal.clamp(two_to(4 - i64::from(step.floats.accuracy())), 1e-5);
        Self { step, total, goal, quota, work: 0.0 }
    }

    /// With one direction and within some steps, or not at all.
    pub fn quickly(&mut self, steps: u64) -> Result<Option<Reduction<S>>> {
        self.settle(&Classes::one(), steps)
    }

    /// With one direction if that settles soon, else with several, else with one after all.
    pub fn thoroughly(&mut self) -> Result<Option<Reduction<S>>> {
        let patience = (PATIENCE as f64 * (self.goal.log10() / -18.0).max(0.5)) as u64;
        if let Some(found) = self.quickly(patience + 4 * self.step.depth as u64)? {
            return Ok(Some(found));
        }
        self.spend(Classes::work(self.step))?;
        self.quota.check_memory(super::WHAT, 400.0 * self.step.states as f64)?;
        if let Some(classes) = Classes::of_step(self.step)
            && let Some(found) = self.settle(&classes, MOST_STEPS / 8)?
        {
            return Ok(Some(found));
        }
        self.quickly(MOST_STEPS)
    }

    fn spend(&mut self, work: f64) -> Result<()> {
        self.work += work;
        self.quota.check_work(super::WHAT, self.work)
    }

    /// `None` if the residual will not reach the goal within `patience` steps.
    fn settle(&mut self, classes: &Classes, patience: u64) -> Result<Option<Reduction<S>>> {
        let step = self.step;
        let s = self.step.floats;
        let d = classes.pivots.len();
        let costs = costs(s.accuracy());
        let mut table = Table::new(step, (&classes.of, d), self.goal / 16.0, (&costs, self.quota))?;
        let mut runs =
            self.total.lengths.iter().copied().zip(self.total.counts.iter().copied()).peekable();
        let mut short = Vec::new();
        let longest = self.total.lengths[self.total.lengths.len() - 1];
        let mut sample: Vec<_> =
            (1..=step.states).rev().step_by(step.states.div_ceil(SAMPLE)).map(|q| q - 1).collect();
        let mut fitted = classes.pivots.clone();
        let mut course = Course::new(step.depth, self.goal);
        if d > 1 && !fitted.contains(&0) {
            fitted.push(0);
        }
        let task = self.quota.task("inverting", 1.0);
        loop {
            task.reach(table.steps as f64 / course.end.min(patience as f64).min(longest as f64))?;
            let Some(work) = table.push(&costs, self.quota)? else { return Ok(None) };
            self.spend(work)?;
            if let Some((_, count)) = runs.next_if(|run| run.0 == table.steps) {
                short.push((table.head(0..d).off_by(table.drift()), count));
            }
            if runs.peek().is_none() {
                return Ok(Some(Reduction { short, long: None, steps: table.steps }));
            }
            if table.steps == course.next {
                let (small, work) = fit(&table, &fitted, step.is_unit, self.goal);
                let scales = scales(s, &small, 1.0 / (16.0 * longest as f64));
                let (mut found, mut more) = residual(&table, &small, &scales, &sample);
                let is_small = |seen: f64, unseen: f64| {
                    seen <= (self.goal / 2.0).max(unseen) && unseen <= 1024.0 * self.goal
                };
                if is_small(found.seen, found.unseen) && step.states > SAMPLE {
                    let all: Vec<_> = (0..step.states).collect();
                    (found, more) = residual(&table, &small, &scales, &all);
                    sample.push(found.worst);
                }
                if is_small(found.seen, found.unseen) {
                    let residual = (found.seen + found.unseen) * 1.001;
                    let long = Long {
                        heads: (0..d).map(|i| table.head(i..i + 1)).collect(),
                        growth: (growth(s, &small, &scales) + residual)
                            * (1.0 + 2.0 * f64::EPSILON),
                        step: small,
                        scales,
                        residual,
                        drift: table.drift(),
                        runs: runs.map(|(length, count)| (length - table.steps, count)).collect(),
                    };
                    return Ok(Some(Reduction { short, long: Some(long), steps: table.steps }));
                }
                self.spend((work + more) * costs.product)?;
                course.record(table.steps, found.seen);
                if course.is_hopeless(patience) && longest > patience {
                    return Ok(None);
                }
            }
            table.advance();
        }
    }
}

/// How the residual has fallen, and so when to look again.
pub(super) struct Course {
    depth: u64,
    goal: f64,
    /// The steps of each look, and the least residual up to it.
    looks: Vec<(u64, f64)>,
    /// The steps of the next look, and about those at which the goal will be reached.
    pub next: u64,
    end: f64,
}

impl Course {
    pub fn new(depth: usize, goal: f64) -> Self {
        let depth = depth as u64;
        Self { depth, goal, looks: Vec::new(), next: depth + 2, end: (4 * depth + 40) as f64 }
    }

    pub fn record(&mut self, steps: u64, residual: f64) {
        let least = self.looks.last().map_or(residual, |look| look.1.min(residual));
        let earlier = self.looks.iter().rev().find(|look| 4 * look.0 <= 3 * steps);
        let left = earlier.map_or(f64::INFINITY, |&(before, then)| {
            (steps - before) as f64 * (4.0 * least / self.goal).ln().max(0.0) / (then / least).ln()
        });
        self.end = steps as f64 + if left.is_nan() { f64::INFINITY } else { left };
        self.next = steps + (left as u64).clamp(2 + steps / 16, 4 + steps / 2);
        self.looks.push((steps, least));
    }

    pub fn is_hopeless(&self, patience: u64) -> bool {
        let steps = self.looks.last().map_or(0, |look| look.0);
        // At first a residual may stand still, or fall more slowly than it will.
        let leeway = if steps < patience / 4 { 8.0 } else { 1.5 };
        steps > patience || (steps > 3 * self.depth + 48 && self.end > leeway * patience as f64)
    }
}
