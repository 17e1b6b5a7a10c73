//! Whether a path that runs until it stops has a stretch whose sum lies in a window.
//!
//! The states are numbered so that paths move forward, but for loops within small blocks. For each
//! opening in turn, one pass over the later states gives the sums of its stretches, whatever their
//! length, and hands on to later openings, for all windows at once, the weight that has only missed.
//!
//! Loops make the paths unbounded, so their weights are summed by `1 / (1 - x)`. In floats that is
//! the product `(1 + x)(1 + x^2)(1 + x^4)...`, taken until the rest is below the precision. Exact
//! runs divide. They have no common denominator, and so work in fractions throughout.

use std::ops::{Range, RangeInclusive};

use super::rows::{Buffers, Layout, SUM_ROUNDINGS, Windows};
use super::{Parts, Renewal, Tails, pairs, pushed};
use crate::algebra::{Dyadic, Enclosure, Number, Rounding, Weight};
use crate::engine::computation::{Computation, Input, Outcome};
use crate::engine::plan::{Costs, Method, Plan, RESULT_BYTES};
use crate::engine::{Edge, Solver};
use crate::error::{Error, Result};
use crate::monitor::Task;
use crate::quota::Quota;
use crate::semiring::{Doubles, Semiring, Support, Term};

/// Takes a state, its row, and the weight beyond that row.
type Visit<'a, E> = dyn FnMut(usize, &[E], &E) + 'a;

/// The most visits to one state that are expected once it is reached.
const MOST_VISITS: f64 = 1e6;
/// The relative error up to which [`Stopping::roundings`] holds.
const SMALL_ERROR: f64 = 1.0 / 16.0;
/// Cells that are gathered at a time outside loops.
const PIECE: usize = 1 << 12;

/// Fractions and formulas.
struct Fractions;

impl Semiring for Fractions {
    type Elem = Weight;

    fn zero(&self) -> Weight {
        Weight::zero()
    }

    fn one(&self) -> Weight {
        Weight::one()
    }

    fn is_zero(&self, a: &Weight) -> bool {
        a.is_zero()
    }

    fn add(&self, a: &Weight, b: &Weight) -> Weight {
        a + b
    }

    fn mul(&self, a: &Weight, b: &Weight) -> Weight {
        a * b
    }
}

/// Replaces a square matrix of edges by that of the paths of one edge or more (Kleene's algorithm).
fn close<S: Semiring>(s: &S, matrix: &mut [S::Elem], star: &impl Fn(&S::Elem) -> S::Elem) {
    let size = matrix.len().isqrt();
    for pivot in 0..size {
        let loops = star(&matrix[pivot * size + pivot]);
        let onward = matrix[pivot * size..][..size].to_vec();
        for row in matrix.chunks_mut(size) {
            let through = s.mul(&row[pivot], &loops);
            s.add_scaled(row, &through, &onward);
            row[pivot] = through;
        }
    }
}

/// Adds to what enters each state all that comes to it along `paths`.
fn spread<S: Semiring>(s: &S, paths: &[S::Elem], entering: &mut [S::Elem]) {
    for (weight, row) in entering.to_vec().iter().zip(paths.chunks(entering.len())) {
        s.add_scaled(entering, weight, row);
    }
}

/// Neighbouring states, which hold every loop that passes one of them.
struct Block {
    states: Range<usize>,
    /// The least action of an edge that leads back, if there is one.
    back: Option<usize>,
    openings: Vec<usize>,
}

struct Stopping {
    parts: Parts,
    blocks: Vec<Block>,
    layout: Layout,
    windows: Windows,
    /// The rows that are kept, each for every so many states. One more holds only a 1 in cell 0.
    ring: usize,
    incoming: Vec<Vec<Term>>,
    /// For each state, the moves into it.
    arrivals: Vec<Vec<Edge>>,
    stops: Vec<bool>,
    /// For each state, a bound on the visits to it that are expected once it is reached.
    visits: Vec<f64>,
    /// The factors of `1 / (1 - x)`.
    factors: u32,
}

/// What the passes share.
struct Workspace<'a, S: Semiring> {
    s: &'a S,
    weights: &'a [S::Elem],
    /// For each block, the paths within it that have no cut.
    paths: Vec<Vec<S::Elem>>,
    table: Vec<S::Elem>,
    /// Its unit is a block of a pass.
    task: &'a Task,
}

/// The matrix of those of `edges` that lie within a block.
fn matrix<'a, S: Semiring>(
    s: &S,
    weights: &[S::Elem],
    states: &Range<usize>,
    edges: impl Iterator<Item = &'a Edge>,
) -> Vec<S::Elem> {
    let mut matrix = vec![s.zero(); states.len().pow(2)];
    for edge in edges {
        let from = edge.from as usize;
        let to = edge.to as usize;
        if states.contains(&from) && states.contains(&to) {
            let cell = &mut matrix[(from - states.start) * states.len() + to - states.start];
            *cell = s.add(cell, &weights[edge.weight as usize]);
        }
    }
    matrix
}

impl Stopping {
    fn new(parts: Parts, windows: &[RangeInclusive<i64>], top: i64) -> Self {
        let states = parts.states;
        let layout = Layout::new(&parts, parts.width(top));
        let (mut reach, mut back): (Vec<_>, _) = ((0..states).collect(), vec![None; states]);
        let mut stops = vec![true; states];
        let mut span = 0;
        for edge in parts.inner.iter().chain(parts.cuts.iter().flatten()) {
            let from = edge.from as usize;
            let to = edge.to as usize;
            let action = edge.action as usize;
            (stops[from], span) = (false, span.max(from.abs_diff(to)));
            if to <= from {
                reach[to] = reach[to].max(from);
                back[to] = Some(back[to].map_or(action, |least: usize| least.min(action)));
            }
        }
        let mut blocks = Vec::<Block>::new();
        let mut first = 0;
        let mut last = 0;
        for (state, &reached) in reach.iter().enumerate() {
            last = last.max(reached);
            if last == state {
                let states = std::mem::replace(&mut first, state + 1)..state + 1;
                let openings = states.clone().filter(|&state| parts.is_opening(state)).collect();
                let back = back[states.clone()].iter().flatten().min().copied();
                blocks.push(Block { states, back, openings });
            }
        }
        let ring = span + blocks.iter().map(|block| block.states.len()).max().unwrap_or(1);
        let mut incoming = vec![Vec::new(); states];
        let mut arrivals = vec![Vec::new(); states];
        for edge in &parts.inner {
            incoming[edge.to as usize].push(layout.term(edge.from as usize % ring, edge));
        }
        parts.moves.iter().for_each(|edge| arrivals[edge.to as usize].push(*edge));
        let windows = Windows::new(&parts, windows, layout.width);
        let visits = vec![1.0; states];
        Self { parts, blocks, layout, windows, ring, incoming, arrivals, stops, visits, factors: 0 }
    }

    /// Finds how long loops last, in doubles and with a margin for their errors.
    fn time_loops(&mut self) -> Result<()> {
        let double = |weight: &Weight| Number::from(weight.clone()).to_f64().unwrap_or(0.0);
        let weights: Vec<_> = self.parts.weights.iter().map(double).collect();
        for Block { states, .. } in self.blocks.iter().filter(|block| block.back.is_some()) {
            let edges =
                states.clone().flat_map(|q| self.arrivals[q].iter().chain(&self.parts.cuts[q]));
            let mut paths = matrix(&Doubles, &weights, states, edges);
            close(&Doubles, &mut paths, &|x| 1.0 / (1.0 - x).max(1e-12));
            for (state, returns) in states.clone().zip(paths.iter().step_by(states.len() + 1)) {
                self.visits[state] = 1.01 * (1.0 + returns);
            }
            // The margin must cover the errors of this very closure.
            let size = states.len() as f64;
            let trace = self.visits[states.clone()].iter().sum::<f64>();
            let terms = states
                .clone()
                .map(|q| self.arrivals[q].len() + self.parts.cuts[q].len())
                .sum::<usize>() as f64;
            let longest = self.visits[states.clone()].iter().copied().fold(1.0, f64::max);
            if (trace + 1.0) * (size * (longest + 6.0) + terms + 2.0) * f64::EPSILON > 0.004 {
                self.visits[states.start] = f64::INFINITY;
            }
        }
        match self.visits.iter().all(|&visits| visits <= MOST_VISITS) {
            true => Ok(()),
            false => Err(Error::too_large(format!(
                "a loop is expected to last for more than {MOST_VISITS:e} steps, which is the limit"
            ))),
        }
    }

    /// Shows `visit` the row of each state of `blocks` at which a stretch that begins with `seeds`
    /// can end, and the weight beyond that row.
    fn pass<S: Semiring>(
        &self,
        work: &mut Workspace<'_, S>,
        seeds: &[Edge],
        blocks: Range<usize>,
        visit: &mut Visit<'_, S::Elem>,
    ) -> Result<()> {
        let s = work.s;
        let weights = work.weights;
        let layout = self.layout;
        let table = &mut work.table;
        table[..layout.row(self.ring).start].fill(s.zero());
        let mut beyond = vec![s.zero(); self.parts.states];
        let mut cells = vec![s.zero(); PIECE];
        for (block, paths) in self.blocks[blocks.clone()].iter().zip(&work.paths[blocks]) {
            let terms_of = |state: usize| {
                let seeds = seeds.iter().filter(|edge| edge.to as usize == state);
                let seeds = seeds.map(|edge| layout.term(self.ring, edge));
                self.incoming[state].iter().copied().chain(seeds).collect::<Vec<_>>()
            };
            let terms: Vec<_> = block.states.clone().map(terms_of).collect();
            // An edge that leads back reads only the pieces before the present one.
            let piece = block.back.unwrap_or(PIECE).min(PIECE);
            for column in (0..layout.width).step_by(piece) {
                let cells = &mut cells[..piece.min(layout.width - column)];
                for (state, terms) in block.states.clone().zip(&terms) {
                    layout.gather(s, (weights, table, terms), column, cells);
                    let start = layout.row(state % self.ring).start + column;
                    table[start..][..cells.len()].swap_with_slice(cells);
                }
            }
            for (state, terms) in block.states.clone().zip(&terms) {
                let mut entering = layout.spill(s, (weights, table, terms));
                let earlier = |edge: &&Edge| (edge.from as usize) < block.states.start;
                for edge in self.arrivals[state].iter().filter(earlier) {
                    let weight = &weights[edge.weight as usize];
                    s.add_product(&mut entering, &beyond[edge.from as usize], weight);
                }
                beyond[state] = entering;
            }
            spread(s, paths, &mut beyond[block.states.clone()]);
            for state in block.states.clone().filter(|&q| self.stops[q] || self.parts.is_opening(q))
            {
                visit(state, &table[layout.row(state % self.ring)], &beyond[state]);
            }
            work.task.advance(1.0)?;
        }
        Ok(())
    }

    /// Adds to the weight that reaches the openings of a block all that returns to them by misses.
    fn return_to<S: Semiring>(
        &self,
        work: &mut Workspace<'_, S>,
        block: usize,
        reached: &mut [Vec<S::Elem>],
        star: &impl Fn(&S::Elem) -> S::Elem,
    ) -> Result<()> {
        let s = work.s;
        let openings = &self.blocks[block].openings;
        let mut misses = Vec::<Vec<_>>::new();
        let mut buffers = Buffers::default();
        for &from in openings {
            self.pass(work, &self.parts.cuts[from], block..block + 1, &mut |to, row, beyond| {
                if !self.stops[to] {
                    let split =
                        self.windows.split(s, self.closing(to), (row, beyond), &mut buffers);
                    misses.push(split.outside(s).collect());
                }
            })?;
        }
        for window in 0..self.windows.count {
            let mut paths: Vec<_> = misses.iter().map(|weights| weights[window].clone()).collect();
            let mut entering: Vec<_> =
                openings.iter().map(|&q| reached[q][window].clone()).collect();
            close(s, &mut paths, star);
            spread(s, &paths, &mut entering);
            openings.iter().zip(entering).for_each(|(&q, weight)| reached[q][window] = weight);
        }
        Ok(())
    }

    fn closing(&self, state: usize) -> i32 {
        let closing = self.parts.closing[state];
        if self.stops[state] { closing.end } else { closing.cut }
    }

    /// The seed of the first stretch.
    fn start(&self) -> Edge {
        Edge { from: 0, to: 0, action: 0, weight: self.parts.one as u32 }
    }

    fn workspace<'a, S: Semiring>(
        &self,
        s: &'a S,
        weights: &'a [S::Elem],
        star: &impl Fn(&S::Elem) -> S::Elem,
        task: &'a Task,
    ) -> Workspace<'a, S> {
        let paths_within = |Block { states, .. }: &Block| {
            let mut paths =
                matrix(s, weights, states, self.arrivals[states.clone()].iter().flatten());
            close(s, &mut paths, star);
            paths
        };
        let mut table = self.layout.table(s, self.ring + 1);
        table[self.layout.row(self.ring).start] = s.one();
        Workspace { s, weights, paths: self.blocks.iter().map(paths_within).collect(), table, task }
    }

    /// For each window, whether any stretch can end there. That takes one pass for all openings.
    fn possible(&self, task: &Task) -> Result<Vec<bool>> {
        let weights = vec![true; self.parts.weights.len()];
        let mut buffers = Buffers::default();
        let seeds: Vec<_> =
            self.parts.cuts.iter().flatten().copied().chain([self.start()]).collect();
        let mut possible = vec![false; self.windows.count];
        let work = &mut self.workspace(&Support, &weights, &|_| true, task);
        self.pass(work, &seeds, 0..self.blocks.len(), &mut |state, row, beyond| {
            let split =
                self.windows.split(&Support, self.closing(state), (row, beyond), &mut buffers);
            possible.iter_mut().zip(split.inside(&Support)).for_each(|(any, here)| *any |= here);
        })?;
        Ok(possible)
    }

    /// Takes the weight that arrives at an opening of `block` through the stretch that follows it.
    fn hand_on<S: Semiring>(
        &self,
        work: &mut Workspace<'_, S>,
        (seeds, block, arrived): (&[Edge], usize, &[S::Elem]),
        reached: &mut [Vec<S::Elem>],
        [hit, miss]: &mut [Vec<S::Elem>; 2],
    ) -> Result<()> {
        let s = work.s;
        let weights = work.weights;
        let mut buffers = Buffers::default();
        let add =
            |sum: &mut _, (arrived, weight): (_, S::Elem)| s.add_product(sum, arrived, &weight);
        // Where a hit ends does not matter, so its rows are added before they are split.
        let mut ended = Vec::<(i32, Vec<S::Elem>)>::new();
        self.pass(work, seeds, block..self.blocks.len(), &mut |to, row, beyond| {
            let place = ended.iter().take_while(|entry| entry.0 != self.closing(to)).count();
            if place == ended.len() {
                ended.push((self.closing(to), vec![s.zero(); row.len()]));
            }
            let all = &mut ended[place].1;
            let leaving = &weights[self.parts.leaving[to]];
            all.iter_mut().zip(row).for_each(|(sum, cell)| s.add_product(sum, leaving, cell));
            if self.stops[to] || to >= self.blocks[block].states.end {
                let split = self.windows.split(s, self.closing(to), (row, beyond), &mut buffers);
                let sums = if self.stops[to] { &mut *miss } else { &mut reached[to] };
                sums.iter_mut()
                    .zip(arrived.iter().zip(split.outside(s)))
                    .for_each(|t| add(t.0, t.1));
            }
        })?;
        for (closing, row) in ended {
            let split = self.windows.split(s, closing, (&row, &s.zero()), &mut buffers);
            hit.iter_mut().zip(arrived.iter().zip(split.inside(s))).for_each(|t| add(t.0, t.1));
        }
        Ok(())
    }

    fn solve<S: Semiring>(
        &self,
        s: &S,
        weights: &[S::Elem],
        star: &impl Fn(&S::Elem) -> S::Elem,
        task: &Task,
    ) -> Result<Vec<S::Elem>> {
        let later = |(number, block): (usize, &Block)| {
            (block.openings.len() * (self.blocks.len() - number + 1)) as f64
        };
        let passed: f64 = self.blocks.iter().enumerate().map(later).sum();
        let task = &task.part(1.0 / (passed + self.blocks.len() as f64));
        let parts = &self.parts;
        let count = self.windows.count;
        let work = &mut self.workspace(s, weights, star, task);
        // For each opening and window, the weight that gets there with only misses.
        let row = |state| vec![s.zero(); if parts.is_opening(state) { count } else { 0 }];
        let mut reached: Vec<_> = (0..parts.states).map(row).collect();
        let mut tails = [(); 2].map(|()| vec![s.zero(); count]);
        self.hand_on(work, (&[self.start()], 0, &vec![s.one(); count]), &mut reached, &mut tails)?;
        for (number, block) in self.blocks.iter().enumerate() {
            if block.back.is_some() && !block.openings.is_empty() {
                self.return_to(work, number, &mut reached, star)?;
            }
            for &opening in &block.openings {
                let arrived = std::mem::take(&mut reached[opening]);
                self.hand_on(
                    work,
                    (&parts.cuts[opening], number, &arrived),
                    &mut reached,
                    &mut tails,
                )?;
            }
        }
        let [hit, miss] = tails;
        Ok(hit.into_iter().zip(miss).flat_map(<[_; 2]>::from).collect())
    }

    /// The most steps with a positive action that a stretch takes within the table.
    fn longest(&self) -> f64 {
        (self.layout.width / self.parts.actions().0 + 1) as f64
    }

    /// The relative error of an output, in roundings. proofs/renewal.md derives it. The factor 2 covers
    /// the growth of the visits through the errors, where the whole is below [`SMALL_ERROR`].
    fn roundings(&self) -> f64 {
        let most = self.visits.iter().copied().fold(1.0, f64::max);
        let star = 2.0 * (f64::from(self.factors) + most);
        let closing = |size: usize, trace: f64| size as f64 * ((trace + 1.0) * (star + 4.0) + 2.0);
        let seeds = self.parts.cuts.iter().map(Vec::len).max().unwrap_or(0) as f64;
        let mut crossing = 0.0;
        let mut stretches = 1.0;
        let mut round = 0.0_f64;
        for Block { states, back, openings } in &self.blocks {
            let terms = |q: usize| (self.incoming[q].len() + self.arrivals[q].len() + 4) as f64;
            let mut once: f64 = states.clone().map(terms).sum();
            let cuts: f64 = openings.iter().map(|&state| self.visits[state]).sum();
            if back.is_some() {
                let trace: f64 = self.visits[states.clone()].iter().sum();
                round = round.max(once + seeds);
                once += trace + closing(states.len(), trace);
                crossing += closing(openings.len(), cuts);
            }
            (crossing, stretches) = (crossing + (2.0 + cuts) * once, stretches + cuts);
        }
        let ends = (self.parts.openings().len() + self.stops.iter().filter(|&&s| s).count()) as f64;
        let reading = SUM_ROUNDINGS + self.windows.roundings() + seeds + ends + 4.0;
        2.0 * (crossing + stretches * (self.longest() * round + reading) + ends * ends)
    }
}

impl Computation for Stopping {
    fn weights(&self) -> &[Weight] {
        &self.parts.weights
    }

    fn start(&self) -> Vec<Weight> {
        Vec::new()
    }

    fn outputs(&self) -> usize {
        2 * self.windows.count
    }

    /// The products have no common degree, which only exact runs would need.
    fn degree(&self, _: usize) -> u64 {
        self.steps()
    }

    /// Enough that the solver looks out for underflow.
    fn steps(&self) -> u64 {
        1000 + self.parts.states as u64 + (1 << self.factors)
    }

    fn headroom(&self) -> u32 {
        MOST_VISITS.log2() as u32 + 1
    }

    fn plan(&self, costs: &Costs, _: Method, quota: &Quota) -> Result<Plan> {
        let stride = self.layout.stride() as f64;
        let count = self.windows.count as f64;
        let split = self.windows.work(self.layout.width) + 20.0 * count;
        let mut passes = 1.0;
        let mut work = 0.0;
        let mut widest = 0.0_f64;
        for Block { states, openings, .. } in &self.blocks {
            let size = states.len() as f64;
            let count_of_openings = openings.len() as f64;
            let terms: usize = states.clone().map(|state| self.incoming[state].len() + 4).sum();
            passes += count_of_openings;
            work +=
                (passes + count_of_openings) * (terms as f64 * stride + count_of_openings * split);
            work += 10.0
                * (size.powi(3)
                    + count * count_of_openings * (count_of_openings * count_of_openings + 100.0));
            widest = widest.max(count_of_openings);
        }
        let cells = (self.ring + 2) as f64 * stride;
        let kept = count * (passes + 2.0 * widest * widest + 10.0);
        let memory = (cells + kept) * costs.bytes + 2.0 * count * RESULT_BYTES;
        pushed(work * costs.scale, 1.0, memory, cells).check(quota)
    }

    fn compute<S: Semiring>(
        &self,
        s: &S,
        input: &Input<S::Elem>,
        plan: &Plan,
    ) -> Result<Outcome<S::Elem>> {
        let star = |x: &S::Elem| {
            let mut product = s.one();
            let mut power = x.clone();
            for _ in 0..self.factors {
                product = s.mul(&product, &s.add(&s.one(), &power));
                power = s.mul(&power, &power);
            }
            product
        };
        Ok(Outcome {
            values: self.solve(s, &input.weights, &star, &plan.task)?,
            roundings: self.roundings(),
        })
    }
}

impl Solver {
    /// For each window, whether some stretch has its sum there before the path stops, which it does
    /// in a state without edges. The last stretch counts too.
    ///
    /// The weights that leave any other state must sum to 1, and the path must be certain to stop.
    /// An edge may have the action 0 if it leads to a higher state. The work grows with the cube
    /// of the most states that an edge leads back over.
    pub(crate) fn occurs_before_stop(
        &self,
        renewal: &Renewal,
        windows: &[RangeInclusive<i64>],
    ) -> Result<Vec<Tails>> {
        let parts = Parts::new(renewal, false, self)?;
        let top = windows.iter().map(|window| *window.end()).max().unwrap_or(0);
        let mut stopping = Stopping::new(parts, windows, top);
        stopping.plan(&Costs::uniform(1.0, 8.0), Method::Push, self.quota())?;
        stopping.time_loops()?;
        // Without the true zeros, the solver need not tell them from underflow by a second run.
        let possible =
            stopping.possible(&self.quota().task("computing", stopping.blocks.len() as f64))?;
        let kept = windows.iter().zip(&possible).filter(|entry| *entry.1);
        let kept: Vec<_> = kept.map(|entry| entry.0.clone()).collect();
        stopping.windows = Windows::new(&stopping.parts, &kept, stopping.layout.width);
        let stopping = std::cell::RefCell::new(stopping);
        let numbers = self.refine(|solver| {
            let stopping = &mut *stopping.borrow_mut();
            match solver.number(&Weight::one())?.bits().filter(|_| !stopping.parts.is_symbolic()) {
                Some(bits) => solver.stopping_in_floats(stopping, bits),
                None => solver.stopping_in_fractions(stopping),
            }
        })?;
        let mut found = pairs(numbers).into_iter();
        let tails = |possible: bool| possible.then(|| found.next()).flatten();
        Ok(possible
            .into_iter()
            .map(tails)
            .map(|both| both.unwrap_or([0.into(), 1.into()]))
            .collect())
    }

    fn stopping_in_floats(&self, stopping: &mut Stopping, bits: u32) -> Result<Vec<Number>> {
        // A loop has a weight of at most 1 - 1/visits, so the product falls short by less than
        // 2^-(bits + 64). That acts like one rounding of this size, so it grows by the count at most.
        let most = stopping.visits.iter().copied().fold(1.0, f64::max);
        stopping.factors = (most * f64::from(bits + 64)).log2().ceil() as u32;
        let roundings = stopping.roundings();
        if roundings >= 2f64.powi(63) {
            return Err(Error::too_large("the loops last too long for a bound on their errors"));
        }
        let one = Dyadic::new(1, 0);
        let is_bounded = matches!(self.level()?, crate::engine::solver::Level::Bounded(_));
        if is_bounded && roundings * 0.5f64.powi(bits.min(1000) as i32 - 1) > SMALL_ERROR {
            let any = Number::enclosed(Enclosure::new(Dyadic::default(), one), bits);
            return Ok(vec![any; stopping.outputs()]);
        }
        let above = one.add(&one.scaled(-i64::from(bits)), bits + 1, Rounding::Up);
        let shortfall = Number::enclosed(Enclosure::new(one, above), bits);
        let widened = |number: Number| match number.bounds() {
            Some(_) => (&number * &shortfall).into_probability(),
            None => number,
        };
        Ok(self.evaluate(&*stopping)?.into_iter().map(widened).collect())
    }

    fn stopping_in_fractions(&self, stopping: &Stopping) -> Result<Vec<Number>> {
        // A fraction gathers the denominators of all blocks, and a formula their parameters.
        let parts = &stopping.parts;
        let size = |weight: &Weight| weight.numerator().common_denominator().bits();
        let steps = (stopping.blocks.len() + parts.states) as f64 / 2.0 + stopping.longest();
        let bits = steps * parts.weights.iter().map(size).max().unwrap_or(0) as f64;
        let names = parts.weights.iter().map(|weight| weight.parameters().len()).max().unwrap_or(0);
        let terms = steps.powi(names as i32);
        let each = terms * terms * (2e3 + bits * bits / 50.0);
        let costs = Costs::uniform(each, terms * (100.0 + bits / 4.0));
        let advice = match names {
            0 => "⟦digits⟧ gives certified digits for less",
            _ => "give the parameters values, as with ⟦at⟧",
        };
        let plan =
            stopping.plan(&costs, Method::Push, self.quota()).map_err(|e| e.advise(advice))?;
        self.used(plan.method, || plan.method.to_string());
        self.validity().only_positive |= names > 0;
        let star = |x: &Weight| Weight::one().divide(&(&Weight::one() - x)).unwrap_or(0.into());
        Ok(stopping
            .solve(&Fractions, &parts.weights, &star, &self.quota().task("computing", 1.0))?
            .into_iter()
            .map(Number::from)
            .collect())
    }
}
