//! Local search for sets of seeds.
//!
//! A run keeps the best sets that it has seen. Each iteration makes a new one, from scratch or from
//! one of those, mostly by annealing on [overlaps](super::overlap), and computes its sensitivity.
//! A run that has stalled sets its parents aside and begins anew, since they tend to become variants
//! of one set. Iterations come in generations of a fixed size and have random numbers of their own, so the
//! result does not depend on the threads.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use oorandom::Rand64;
use rustc_hash::FxHashSet;

use super::overlap::{Annealing, Taste, anneal, mutate};
use super::score::Scorer;
use super::space::{Space, below};
use super::{Design, Status, Watch};
use crate::analysis::seed::Seed;
use crate::engine::Solver;
use crate::error::{Error, Resource, Result};
use crate::parallel;
use crate::quota::Quota;

const GENERATION: u64 = 16;
/// The sets that a run keeps as parents.
const POPULATION: usize = 24;
/// A run ends after so many generations in a row without a set that is new to it.
const PATIENCE: u32 = 50;
/// A run has stalled when its best set has stood for so many generations, and for as many as it
/// took to find.
const STALL: u64 = 15;
const MOST_SEEDS: usize = 256;
const MOST_RUNS: u64 = 10_000;

/// The temperatures at which annealing forgets a set, reworks it, and only repairs it.
const HOT: f64 = 0.12;
const WARM: f64 = 0.06;
const COOL: f64 = 0.03;

/// When a local search ends, and what makes it repeatable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Budget {
    iterations: u64,
    time: Option<Duration>,
    runs: u64,
    random_seed: u64,
}

impl Budget {
    /// So many candidate sets in each run. The same budget always gives the same result.
    pub fn iterations(iterations: u64) -> Self {
        Self { iterations, time: None, runs: 1, random_seed: 0 }
    }

    /// Also ends the search after a time.
    #[must_use]
    pub fn with_time(self, time: Duration) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Sets the number of independent runs, which are what shards share out.
    #[must_use]
    pub fn with_runs(self, runs: u64) -> Self {
        Self { runs, ..self }
    }

    /// Sets the start of the random numbers.
    #[must_use]
    pub fn with_random_seed(self, random_seed: u64) -> Self {
        Self { random_seed, ..self }
    }
}

struct Member {
    score: f64,
    states: usize,
    seeds: Vec<Vec<u8>>,
    taste: Taste,
}

#[derive(Default)]
struct Lineage {
    number: u64,
    /// By rising score.
    members: Vec<Member>,
    seen: FxHashSet<u64>,
    idle: u32,
    /// The generations since the last new beginning, and how many of them led to the best member.
    age: u64,
    peak: u64,
    /// The best members from before that beginning.
    retired: Vec<Member>,
}

struct Search<'a> {
    design: &'a Design,
    space: Space,
    scorer: Scorer<'a>,
    count: usize,
    quota: Quota,
}

fn fingerprint(seeds: &[Vec<u8>]) -> u64 {
    std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, seeds)
}

/// A random factor whose logarithm is at most `spread` in size.
fn factor(spread: f64, random: &mut Rand64) -> f64 {
    (spread * (2.0 * random.rand_float() - 1.0)).exp()
}

impl Search<'_> {
    /// Sorts a set, and of it and a mirror image that is as good takes the first.
    fn normalise(&self, seeds: &mut Vec<Vec<u8>>) {
        let sort = |seeds: &mut Vec<Vec<u8>>| seeds.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        sort(seeds);
        if self.design.is_symmetric() {
            let mut mirror =
                seeds.iter().map(|seed| seed.iter().rev().copied().collect()).collect();
            sort(&mut mirror);
            if mirror < *seeds {
                *seeds = mirror;
            }
        }
    }

    /// Anneals the seeds with the numbers `free`.
    fn anneal(
        &self,
        child: &mut Member,
        free: &[usize],
        moves: usize,
        heat: f64,
        random: &mut Rand64,
    ) {
        let given = &self.design.given;
        let length = self.design.length;
        let new = child.seeds.len();
        child.seeds.extend(given.iter().map(|seed| seed.text.clone()));
        let run = Annealing { space: &self.space, length, taste: child.taste, free, moves, heat };
        anneal(&run, &mut child.seeds, random);
        child.seeds.truncate(new);
        self.normalise(&mut child.seeds);
    }

    /// A set that the run has most likely not seen, yet without its score.
    fn propose(&self, run: &Lineage, random: &mut Rand64) -> Member {
        let parents = run.members.len().min(POPULATION);
        let parent = run.members.get(below(parents, random).min(below(parents, random)));
        let usual = Taste { base: self.scorer.identity.clamp(0.2, 0.95).powf(-1.8), reward: 3.1 };
        let Taste { base, reward } = parent.map_or(usual, |parent| parent.taste);
        let taste = Taste {
            base: base.powf(factor(0.15, random)).min(8.0),
            reward: reward * factor(0.15, random),
        };
        // Annealing gets a part of the time that the sensitivity will take.
        let states = run.best().map_or(0, |best| best.states);
        let effort = (states / self.count / 12).clamp(100, 10_000) as f64;

        let (inherited, changed, heat) = match below(8, random) {
            0 | 1 => (None, self.count, HOT),
            _ if parent.is_none() => (None, self.count, HOT),
            2 => (parent, self.count, WARM),
            3 | 4 => (parent, 2.max(self.count / 4), HOT),
            5 => (parent, 1, HOT),
            _ => (parent, 0, COOL),
        };
        let seeds = match inherited {
            Some(parent) => parent.seeds.clone(),
            None => (0..self.count)
                .map(|_| self.space.random(*self.space.spans.start(), random))
                .collect(),
        };
        let mut child = Member { score: f64::INFINITY, states: 0, seeds, taste };
        let mut free: Vec<_> = (0..self.count).collect();
        while free.len() > changed {
            free.swap_remove(below(free.len(), random));
        }
        if !free.is_empty() {
            let moves = (effort * factor(1.2, random)) as usize * free.len();
            self.anneal(&mut child, &free, moves, heat, random);
        }
        // The overlaps are not the truth, so the neighbours of known sets get their turn too.
        for _ in 0..12 {
            if !run.seen.contains(&fingerprint(&child.seeds)) {
                break;
            }
            let changed = below(self.count, random);
            mutate(&mut child.seeds[changed], &self.space, random);
            match below(4, random) {
                0 if states < 2000 => self.normalise(&mut child.seeds),
                _ => {
                    let moves = (0.03 * effort * factor(3.0, random)) as usize;
                    self.anneal(&mut child, &[changed], moves, COOL, random);
                }
            }
        }
        child
    }

    /// A new set with its score; none if the run has seen it.
    fn iterate(&self, run: &Lineage, iteration: u64, random_seed: u64) -> Result<Option<Member>> {
        let mut random = Rand64::new(u128::from(random_seed) << 64 | u128::from(run.number));
        let start = u128::from(random.rand_u64()) << 64 | u128::from(random.rand_u64() ^ iteration);
        let mut child = self.propose(run, &mut Rand64::new(start));
        if run.seen.contains(&fingerprint(&child.seeds)) {
            return Ok(None);
        }
        let last = run.members.get(POPULATION.max(self.design.kept) - 1);
        let cutoff = last.map_or(f64::INFINITY, |last| self.scorer.margin(last.score));
        // The states grow exponentially with the spans, so these may grow only step by step.
        let room = run.best().map_or(usize::MAX, |best| 4 * best.states + 20_000);
        let quota = self.quota.with_states(room.min(self.quota.states()));
        let set = self.design.set(child.seeds.iter().map(Vec::as_slice));
        match self.scorer.score(&set, cutoff, &quota) {
            Ok(found) => (child.score, child.states) = found,
            Err(Error::Limit { resource: Resource::States, .. }) if *quota != *self.quota => {}
            Err(error) => return Err(error),
        }
        Ok(Some(child))
    }
}

impl Design {
    /// The best sets with `count` new seeds that a local search finds, the best first. Candidates
    /// whose automata would pass a limit are left out, with a warning.
    ///
    /// # Errors
    /// If there is no such seed, if the model has parameters without values, or past a limit.
    pub fn local(
        &self,
        count: usize,
        budget: Budget,
        solver: &Solver,
        watch: Watch,
    ) -> Result<Vec<Vec<Seed>>> {
        let started = Instant::now();
        let space = self.space()?;
        if count == 0 || budget.iterations == 0 || budget.runs == 0 {
            return Err(Error::input("a search needs at least one seed, iteration and run"));
        } else if count.saturating_add(self.given.len()) > MOST_SEEDS || budget.runs > MOST_RUNS {
            return Err(Error::too_large(format!(
                "a local search takes at most {MOST_SEEDS} seeds and {MOST_RUNS} runs"
            )));
        }
        let scorer = Scorer::new(self, &space.firsts(*space.spans.start())[0], solver)?;
        let search = Search { design: self, space, scorer, count, quota: solver.quota().clone() };
        let share = (0..budget.runs).filter(|number| number % self.shard.1 == self.shard.0);
        let mut runs: Vec<_> =
            share.map(|number| Lineage { number, ..Lineage::default() }).collect();
        let stop = AtomicBool::new(false);
        let mut refusal = None;
        let mut first = 0;
        while first < budget.iterations
            && !stop.load(Relaxed)
            && runs.iter().any(Lineage::is_active)
        {
            let scores = runs.iter().filter_map(|run| Some(run.best()?.score));
            let best = scores.min_by(f64::total_cmp).map(|score| search.scorer.sensitivity(score));
            let begun = AtomicBool::new(first > 0);
            let iterate = |run: &Lineage, iteration: u64| {
                let time = budget.time.map_or(0.0, |time| started.elapsed().div_duration_f64(time));
                let done = (iteration as f64 / budget.iterations as f64).max(time);
                if done >= 1.0 || !watch(Status { done, best }) {
                    stop.store(true, Relaxed);
                }
                match begun.swap(true, Relaxed) && stop.load(Relaxed) {
                    true => Ok(None),
                    false => search.iterate(run, iteration, budget.random_seed),
                }
            };
            // The first set stands alone: it tells the others how many states are usual.
            let size = if first == 0 { 1 } else { GENERATION.min(budget.iterations - first) };
            let generation = |run: &mut Lineage| {
                let iterations = (first..first + size).collect();
                let children = parallel::map(true, iterations, &|number| iterate(run, number));
                run.admit(children, POPULATION.max(self.kept))
            };
            let active = runs.iter_mut().filter(|run| run.is_active()).collect();
            let refusals = parallel::map(true, active, &generation);
            refusal = refusals.into_iter().flatten().next().or(refusal);
            first += size;
        }

        let mut members: Vec<_> =
            runs.into_iter().flat_map(|run| [run.members, run.retired]).flatten().collect();
        match refusal {
            Some(error) if members.is_empty() => return Err(error),
            Some(error) => solver.warn(format!("some candidates were left out: {}", error.told())),
            None => {}
        }
        members.sort_by(|a, b| a.score.total_cmp(&b.score).then_with(|| a.seeds.cmp(&b.seeds)));
        members.dedup_by(|a, b| a.seeds == b.seeds);
        if let Some(margin) =
            members.get(self.kept - 1).map(|last| search.scorer.margin(last.score))
        {
            members.retain(|member| member.score <= margin);
        }
        let set = |member: &Member| self.set(member.seeds.iter().map(Vec::as_slice));
        self.rank(members.iter().map(set).collect(), solver)
    }
}

impl Lineage {
    fn is_active(&self) -> bool {
        self.idle < PATIENCE
    }

    fn best(&self) -> Option<&Member> {
        let firsts = self.members.first().into_iter().chain(self.retired.first());
        firsts.min_by(|a, b| a.score.total_cmp(&b.score))
    }

    /// Sets the members aside. They stay seen, which steers the search away from them.
    fn begin_anew(&mut self, most: usize) {
        self.retired.append(&mut self.members);
        self.retired.sort_by(|a, b| a.score.total_cmp(&b.score));
        self.retired.truncate(most);
        self.seen = self.retired.iter().map(|member| fingerprint(&member.seeds)).collect();
        (self.age, self.peak) = (0, 0);
    }

    /// Takes in a generation, and returns one of its errors.
    fn admit(&mut self, children: Vec<Result<Option<Member>>>, most: usize) -> Option<Error> {
        let mut refusal = None;
        let record = self.members.first().map(|best| best.score);
        self.idle += 1;
        self.age += 1;
        for child in children {
            match child {
                Ok(Some(child)) if self.seen.insert(fingerprint(&child.seeds)) => {
                    self.idle = 0;
                    self.members.extend(child.score.is_finite().then_some(child));
                }
                Ok(_) => {}
                Err(error) => refusal = Some(error),
            }
        }
        self.members.sort_by(|a, b| a.score.total_cmp(&b.score));
        self.members.truncate(most);
        if self.best().is_none() {
            self.idle = PATIENCE;
        } else if self.members.first().map(|best| best.score) != record {
            self.peak = self.age;
        } else if self.age - self.peak >= self.peak.max(STALL) {
            self.begin_anew(most);
        }
        refusal
    }
}
