//! Whether a path of a given length has a stretch whose sum lies in a window.
//!
//! One table for each opening gives, for all windows at once, the weight of the stretches of each
//! length that hit and that miss. These are the weights of a small Markov chain for each window,
//! which remembers the opening and the age of the present stretch, and nothing of its sum. So the
//! cost of the tables does not grow with the length of the path, nor with the number of windows.

use std::ops::RangeInclusive;

use super::layers::Layers;
use super::rows::{Buffers, Windows};
use super::{Parts, Renewal, Tails, pairs, pushed};
use crate::algebra::Weight;
use crate::engine::computation::{Computation, Input, Outcome};
use crate::engine::plan::{Costs, Method, Plan, RESULT_BYTES};
use crate::engine::run::Run;
use crate::engine::{Edge, Graph, Solver};
use crate::error::Result;
use crate::parallel;
use crate::quota::Quota;
use crate::semiring::Semiring;

/// The weights that a window has for each opening and length, besides one for each next opening.
const OWN: usize = 4;

struct Occurrence {
    parts: Parts,
    openings: Vec<usize>,
    layers: Layers,
    windows: Windows,
    /// Its weights are those of `parts`, a unit of degree 0, the spills, and those of one window.
    chain: Run,
}

fn chain(parts: &Parts, openings: &[usize], layers: &Layers, steps: u64) -> Run {
    // First, for each opening and age, the weight of reaching the opening that long ago with only
    // misses. Then each state with a sum beyond the table. Then: the path would end in a miss; it
    // would end in a hit; a hit is cut off with the next step; the same with the last step; that cut
    // has just been made; a hit has been.
    let ages = layers.count;
    let beyond = openings.len() * ages;
    let [miss, hit, pending, closing, cut, found] =
        [0, 1, 2, 3, 4, 5].map(|index| beyond + parts.states + index);
    let mut edges = Vec::new();
    let mut link = |from: usize, to: usize, weight: usize| {
        edges.push(Edge { from: from as u32, to: to as u32, action: 0, weight: weight as u32 });
    };
    let unit = parts.weights.len();
    let mut spills = unit + 1..;
    let mut fresh = unit + 1 + beyond * parts.states..;
    for from in 0..beyond {
        let length = from % ages + 1;
        if length < ages {
            link(from, from + 1, unit);
        }
        for (to, weight) in (beyond..miss).zip(&mut spills) {
            if layers.can_spill(length) {
                link(from, to, weight);
            }
        }
        let targets =
            (1..openings.len()).map(|opening| opening * ages).chain([miss, hit, pending, closing]);
        targets.zip(&mut fresh).for_each(|(to, weight)| link(from, to, weight));
    }
    for edge in &parts.moves {
        let from = beyond + edge.from as usize;
        let to = edge.to as usize;
        link(from, beyond + to, edge.weight as usize);
        if let Ok(opening) = openings.binary_search(&to) {
            link(from, opening * ages, edge.weight as usize);
        }
    }
    link(pending, cut, unit);
    link(cut, found, parts.one);
    link(closing, hit, unit);
    link(found, found, parts.one);
    let graph = Graph { states: found + 1, weights: Vec::new(), start: vec![(0, 1.into())], edges };
    let groups = vec![
        vec![hit as u32, found as u32],
        ((beyond + parts.first_end) as u32..=miss as u32).collect(),
    ];
    Run::of_chain(graph, steps, groups)
}

impl Occurrence {
    /// Appends, for one opening, the weights that all windows share and those of each.
    fn tabulate<S: Semiring>(
        &self,
        s: &S,
        weights: &[S::Elem],
        opening: usize,
        plan: &Plan,
        (shared, by_window): (&mut Vec<S::Elem>, &mut [Vec<S::Elem>]),
    ) -> Result<()> {
        let parts = &self.parts;
        let zero = s.zero();
        let mut buffers = Buffers::default();
        let seeds = parts.cuts[opening].iter().map(|e| (e, weights[e.weight as usize].clone()));
        self.layers.walk(s, weights, seeds.collect(), plan, &mut |layer| {
            shared.extend_from_slice(layer.spilled);
            let mut rest = vec![[(); OWN].map(|()| s.zero()); by_window.len()];
            for (state, closing) in parts.closing.iter().enumerate().skip(1) {
                let row = (layer.row(state), &zero);
                let mut split = self.windows.split(s, closing.end, row, &mut buffers);
                let sides = split.inside(s).zip(split.outside(s));
                for ([miss, hit, ..], (inside, outside)) in
                    rest.iter_mut().zip(sides).filter(|_| state >= parts.first_end)
                {
                    (*miss, *hit) = (s.add(miss, &outside), s.add(hit, &inside));
                }
                if !parts.is_opening(state) {
                    continue;
                } else if closing.cut != closing.end {
                    split = self.windows.split(s, closing.cut, row, &mut buffers);
                }
                let sides = split.inside(s).zip(split.outside(s));
                for ((row, rest), (inside, outside)) in
                    by_window.iter_mut().zip(&mut rest).zip(sides)
                {
                    row.push(s.add(&outside, &layer.spilled[state]));
                    s.add_product(&mut rest[2], &inside, &weights[parts.leaving[state]]);
                    s.add_product(&mut rest[3], &inside, &weights[parts.leaving_last[state]]);
                }
            }
            by_window.iter_mut().zip(rest).for_each(|(row, rest)| row.extend(rest));
        })
    }
}

impl Computation for Occurrence {
    fn weights(&self) -> &[Weight] {
        &self.parts.weights
    }

    fn start(&self) -> Vec<Weight> {
        vec![Weight::one()]
    }

    fn outputs(&self) -> usize {
        2 * self.windows.count
    }

    fn degree(&self, _: usize) -> u64 {
        self.chain.steps
    }

    fn steps(&self) -> u64 {
        self.chain.steps
    }

    fn headroom(&self) -> u32 {
        0
    }

    fn plan(&self, costs: &Costs, method: Method, quota: &Quota) -> Result<Plan> {
        let windows = self.windows.count as f64;
        let openings = self.openings.len() as f64;
        let layers = self.layers.count as f64;
        // The chain's weights are as large as any element, and none of its sums is a long row.
        let each = Costs { copies: costs.copies * windows, scale: costs.product, ..*costs };
        let chains = self.chain.plan(&each, method, quota)?;
        let splits =
            layers * self.parts.states as f64 * self.windows.work(self.layers.layout.width);
        let tables = openings * (self.layers.work(costs.scale) + splits * costs.scale);
        let kept =
            openings * layers * (windows * (openings + OWN as f64) + self.parts.states as f64);
        let memory = (self.layers.cells() + kept) * costs.bytes + 2.0 * windows * RESULT_BYTES;
        let work = tables + chains.work / costs.copies;
        let cells = self.layers.cells();
        let all = pushed(work, costs.copies, memory + chains.memory, cells.max(chains.cells));
        Plan { method: chains.method, squarings: chains.squarings, ..all }.check(quota)
    }

    fn compute<S: Semiring>(
        &self,
        s: &S,
        input: &Input<S::Elem>,
        plan: &Plan,
    ) -> Result<Outcome<S::Elem>> {
        let mut shared = [&input.weights[..], &[s.one()]].concat();
        let mut sums = vec![Vec::new(); self.windows.count];
        let openings = self.openings.len() as f64;
        let windows = self.windows.count as f64;
        let tables = openings * self.layers.work(1.0);
        let chains =
            10.0 * windows * self.chain.graph.edges.len() as f64 * self.steps().min(10_000) as f64;
        let for_table = plan.part(tables / (tables + chains) / openings);
        let for_chain = Plan { parallel: false, ..plan.part(chains / (tables + chains) / windows) };
        for &opening in &self.openings {
            self.tabulate(s, &input.weights, opening, &for_table, (&mut shared, &mut sums))?;
        }
        let run = |of_window: Vec<S::Elem>| {
            let input = Input::new([&shared[..], &of_window].concat(), input.start.clone());
            self.chain.compute(s, &input, &for_chain)
        };
        let outcomes = parallel::map(plan.parallel, sums, &run);
        let outcomes: Vec<_> = outcomes.into_iter().collect::<Result<_>>()?;
        // Each step may be a whole stretch.
        let reading = self.windows.roundings() + self.parts.states as f64 + 3.0;
        let per_step = self.layers.step_roundings() + self.layers.other_roundings() + reading;
        let of_chain = outcomes.iter().map(|outcome| outcome.roundings).fold(0.0, f64::max);
        Ok(Outcome {
            values: outcomes.into_iter().flat_map(|outcome| outcome.values).collect(),
            roundings: of_chain + self.steps() as f64 * per_step,
        })
    }
}

impl Solver {
    /// For each window, whether some stretch of a path of `steps` steps has its sum there. The last
    /// stretch counts too. The weights that leave a state must sum to 1.
    pub(crate) fn occurs(
        &self,
        renewal: &Renewal,
        steps: u64,
        windows: &[RangeInclusive<i64>],
    ) -> Result<Vec<Tails>> {
        let parts = Parts::new(renewal, true, self)?;
        let Some(top) = windows.iter().map(|window| *window.end()).max().filter(|_| steps > 0)
        else {
            return Ok(vec![[0.into(), 1.into()]; windows.len()]);
        };
        let openings = parts.openings();
        let layers = Layers::new(&parts, parts.width(top), steps);
        let ages = openings.len() as f64 * layers.count as f64;
        let edges = ages * (openings.len() + parts.states + OWN) as f64;
        self.quota().check_memory("the chain of cuts", 64.0 * edges)?;
        let chain = chain(&parts, &openings, &layers, steps);
        let windows = Windows::new(&parts, windows, layers.layout.width);
        Ok(pairs(self.probabilities(&Occurrence { parts, openings, layers, windows, chain })?))
    }
}
