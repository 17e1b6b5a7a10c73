//! The chances and means of many runs, each by itself, from one pass over the longest.

use super::{Convolved, Stopped, Total, additive, tally};
use crate::algebra::{Number, Weight};
use crate::engine::additive::Sum;
use crate::engine::computation::{Computation, InMoreWidths, Input, Outcome};
use crate::engine::plan::{Costs, Method, Plan};
use crate::engine::planner::tuning::{INVERSION_PER_EDGE, LEAST_INVERSION, WIDE_SLOWDOWN};
use crate::engine::{Paa, Solver, Span, Values};
use crate::error::{Error, Result};
use crate::quota::Quota;
use crate::semiring::Semiring;
use std::collections::BTreeMap;

/// What gives the chances of some ranges at one length.
type Chances<'a> = dyn Fn(u64, &[Span]) -> Result<Vec<Number>> + 'a;

/// Sums of cells, of which each is read at a stop of its own.
struct Apart {
    all: Convolved,
    /// For each output, the index of its stop.
    places: Vec<usize>,
}

impl Computation for Apart {
    fn weights(&self) -> &[Weight] {
        self.all.stopped.weights()
    }

    fn start(&self) -> Vec<Weight> {
        self.all.stopped.start()
    }

    fn outputs(&self) -> usize {
        self.places.len()
    }

    fn degree(&self, output: usize) -> u64 {
        self.all.stopped.stops[self.places[output]]
    }

    fn steps(&self) -> u64 {
        self.all.stopped.steps()
    }

    fn headroom(&self) -> u32 {
        0
    }

    fn in_more_widths(&self) -> Option<&dyn InMoreWidths> {
        Some(self)
    }

    fn plan(&self, costs: &Costs, method: Method, quota: &Quota) -> Result<Plan> {
        let stopped = &self.all.stopped;
        let mut plan = stopped.plan(costs, method, quota)?;
        let width = stopped.run.width as f64;
        plan.work += costs.copies * self.places.len() as f64 * width * costs.scale;
        plan.memory += self.all.readout_bytes(costs);
        plan.check(quota)
    }

    fn compute<S: Semiring>(
        &self,
        s: &S,
        input: &Input<S::Elem>,
        plan: &Plan,
    ) -> Result<Outcome<S::Elem>> {
        let run = self.all.readable();
        let each = run.compute_at(&self.all.stopped.stops, s, input, plan)?;
        let mut values = vec![s.zero(); self.outputs()];
        for part in &self.all.sums.parts {
            let cells = &each.values[self.places[part.output] * run.width..][part.cells.clone()];
            values[part.output] = cells.iter().fold(s.zero(), |sum, cell| s.add(&sum, cell));
        }
        Ok(Outcome { values, roundings: each.roundings + run.width as f64 })
    }
}

/// A number of steps, and the range that the value after them is to lie in.
type Asked = (u64, Span);

impl Solver {
    /// The work of a computation in the default arithmetic, or infinity if it passes a limit.
    fn usual_work(&self, computation: &impl Computation) -> f64 {
        let plan =
            computation.plan(&Costs::uniform(WIDE_SLOWDOWN, 8.0), self.method(), self.quota());
        plan.map_or(f64::INFINITY, |plan| plan.work)
    }

    /// The one pass that answers all of `asked`, unless a run for each length would be cheaper.
    fn common_pass(&self, paa: &Paa, asked: &[Asked]) -> Result<Option<Apart>> {
        let lengths = Vec::from_iter(asked.iter().map(|(length, _)| *length));
        let stops = tally(&lengths).0;
        let (start, closing) = additive(paa, &stops[stops.len() - 1..])?;
        let graph = self.bind(&paa.graph)?;
        let longest = stops[stops.len() - 1];
        let least = Sum::new(&graph, start, closing, longest, false).least;

        let middle = stops[stops.len() / 2];
        let at_middle = asked.iter().filter(|(length, _)| *length == middle);
        let ranges = Vec::from_iter(at_middle.map(|(_, range)| range.clone()));
        let single = Total::new(&graph, start, closing, &[middle]).convolved(&ranges);
        let mut single_work = single.map_or(f64::INFINITY, |single| self.usual_work(&single));
        if self.inverts() {
            let inverted = LEAST_INVERSION + INVERSION_PER_EDGE * graph.edges.len() as f64;
            single_work = single_work.min(inverted);
        }

        let total = Total::new(&graph, start, closing, &[longest]);
        let cells = |(length, range): &Asked| total.cells_earlier(range, longest - length, least);
        let Ok(mut all) = total.convolved_on(asked.iter().map(cells).collect()) else {
            return Ok(None);
        };
        let places = lengths.iter().map(|length| stops.partition_point(|stop| stop < length));
        let places = places.collect();
        let separate_work = single_work * stops.len() as f64;
        all.stopped.stops = stops;
        let pass = Apart { all, places };
        let common_work = self.usual_work(&pass);
        self.explain(format!(
            "for {} lengths:\n  {:<24}{common_work:.1e} multiply-adds\n  {:<24}{separate_work:.1e} multiply-adds",
            pass.all.stopped.stops.len(),
            "one pass",
            "a run for each",
        ));
        Ok((common_work.is_finite() && common_work <= separate_work).then_some(pass))
    }

    /// The chances of `asked` from one pass, or `None` if a run for each length would be cheaper.
    pub(crate) fn within_together(
        &self,
        paa: &Paa,
        asked: &[Asked],
    ) -> Result<Option<Vec<Number>>> {
        let has_one_length = asked.iter().all(|(length, _)| *length == asked[0].0);
        if has_one_length || self.method() == Method::Inversion {
            return Ok(None);
        }
        let chances = match &paa.values {
            Values::General { .. } | Values::Ruled { .. } => self.unfolded_together(paa, asked),
            Values::Additive { .. } => {
                let Some(mut pass) = self.common_pass(paa, asked)? else { return Ok(None) };
                pass.all = pass.all.simplified(self.quota());
                self.probabilities(&pass)
            }
        };
        let mut chances = match chances {
            Err(Error::Limit { .. }) => return Ok(None),
            chances => chances?,
        };
        let least_value = paa.least_value();
        for (chance, (_, range)) in chances.iter_mut().zip(asked) {
            if *range.end() == i64::MAX && least_value.is_some_and(|least| *range.start() <= least)
            {
                *chance = 1.into();
            }
        }
        Ok(Some(chances))
    }

    /// As [`Self::within_together`], on the chain of all pairs of state and value.
    fn unfolded_together(&self, paa: &Paa, asked: &[Asked]) -> Result<Vec<Number>> {
        let stops = tally(&Vec::from_iter(asked.iter().map(|(length, _)| *length))).0;
        let mut ranges = Vec::from_iter(asked.iter().map(|(_, range)| range.clone()));
        let ends = |range: &Span| (*range.start(), *range.end());
        ranges.sort_by_key(ends);
        ranges.dedup();
        let graph = self.bind(&paa.graph)?;
        let run = paa.values.within(&graph, stops[stops.len() - 1], &ranges, self.quota())?;
        let stopped = Stopped { run, stops }.simplified(self.quota());
        let chances = self.probabilities(&stopped)?;
        let chance = |(length, range): &Asked| {
            let stop = stopped.stops.partition_point(|stop| stop < length);
            let place = ranges.partition_point(|other| ends(other) < ends(range));
            chances[stop * ranges.len() + place].clone()
        };
        Ok(asked.iter().map(chance).collect())
    }

    /// For each number of steps and range, the chance that the value lies in it. Those with the same
    /// steps share a run, and all share one where that is cheaper.
    pub(crate) fn within_each(&self, paa: &Paa, asked: &[Asked]) -> Result<Vec<Number>> {
        match self.within_together(paa, asked)? {
            Some(chances) => Ok(chances),
            None => self.by_length(asked, &|length, ranges| self.within(paa, length, ranges)),
        }
    }

    /// The chances of `asked`, where `within` gives those of all ranges at one length.
    pub(crate) fn by_length(&self, asked: &[Asked], within: &Chances) -> Result<Vec<Number>> {
        let mut places = BTreeMap::<u64, Vec<usize>>::new();
        for (place, (length, _)) in asked.iter().enumerate() {
            places.entry(*length).or_default().push(place);
        }
        let progress = (places.len() > 1).then(|| self.quota().task("rows", places.len() as f64));
        let mut chances = vec![Number::from(0); asked.len()];
        for (length, places) in places {
            let ranges = Vec::from_iter(places.iter().map(|&place| asked[place].1.clone()));
            for (place, chance) in places.into_iter().zip(within(length, &ranges)?) {
                chances[place] = chance;
            }
            progress.iter().try_for_each(|progress| progress.advance(1.0))?;
        }
        Ok(chances)
    }

    /// The mean of an additive value after each number of steps, from one pass.
    pub(crate) fn means_together(&self, paa: &Paa, lengths: &[u64]) -> Result<Vec<Number>> {
        let (start, closing) = additive(paa, lengths)?;
        let stops = tally(lengths).0;
        let graph = self.bind(&paa.graph)?;
        let sum = Sum::new(&graph, start, closing, stops.last().copied().unwrap_or(0), false);
        let stopped = Stopped { run: sum.binomial_run(2), stops }.simplified(self.quota());
        let stops = &stopped.stops;
        let means = self.refine(|solver| Ok(sum.means(&solver.evaluate(&stopped)?, stops)))?;
        let mean = |length: &u64| means[stops.partition_point(|stop| stop < length)].clone();
        Ok(lengths.iter().map(mean).collect())
    }
}
