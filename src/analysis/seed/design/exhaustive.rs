//! Searches that try every seed.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use oorandom::Rand64;

use super::score::Scorer;
use super::space::Space;
use super::{Design, Status, Watch};
use crate::analysis::seed::{Criterion, Seed};
use crate::engine::Solver;
use crate::error::{Error, Result};
use crate::parallel;

/// Seeds that a thread takes at a time.
const CHUNK: usize = 16;
/// The most candidates that doubles may leave undecided.
const MOST_TIES: usize = 200_000;

impl Design {
    /// The number of seeds in this shard, about.
    fn candidates(&self, seeds: f64) -> f64 {
        seeds / self.shard.1 as f64 / if self.is_symmetric() { 2.0 } else { 1.0 }
    }

    /// The multiply-adds that [`Self::exhaustive`] is expected to take, from a sample of seeds. The
    /// sum stops once it has passed the solver's limit.
    pub(crate) fn work(&self, solver: &Solver) -> Result<f64> {
        let space = self.space()?;
        let mut random = Rand64::new(0);
        let mut work = 0.0;
        let cells = match self.rule.criterion {
            Criterion::Hits(least) | Criterion::Coverage(least) => f64::from(least).min(64.0),
        };
        for span in space.spans.clone() {
            let set = self.set([&space.random(span, &mut random)[..]]);
            let states = self.rule.automaton(&set, &self.model, solver.quota())?.0.states();
            let each =
                states as f64 * (500.0 + (self.length as f64).min(1e5) * (8.0 + 2.0 * cells));
            work += self.candidates(space.count(span)) * (each + 3e4);
            if work > solver.quota().work() as f64 {
                break;
            }
        }
        Ok(work)
    }

    /// Refuses a search in which each seed takes `factor` times the work of a run in doubles.
    pub(super) fn check_work(&self, factor: f64, solver: &Solver) -> Result<()> {
        (solver.quota().check_work("trying every seed", factor * self.work(solver)?)).map_err(|e| {
            e.advise("narrow the spans, split it with ⟦shard⟧, or search locally with ⟦time⟧")
        })
    }

    /// Hands all seeds of the shard to `visit`, which answers with the best sensitivity so far.
    pub(super) fn each_seed(
        &self,
        space: &Space,
        watch: Watch,
        visit: &(dyn Fn(Vec<Seed>) -> Result<Option<f64>> + Sync),
    ) -> Result<()> {
        let total = self.candidates(space.spans.clone().map(|span| space.count(span)).sum());
        let done = AtomicU64::new(0);
        let stop = AtomicBool::new(false);
        let seeds = Mutex::new(space.seeds(self.is_symmetric(), self.shard).fuse());
        let next = || {
            let mut seeds = seeds.lock().unwrap_or_else(PoisonError::into_inner);
            let chunk: Vec<_> = seeds.by_ref().take(CHUNK).collect();
            (!chunk.is_empty() && !stop.load(Relaxed)).then_some(chunk)
        };
        let lane = |_| {
            while let Some(chunk) = next() {
                let mut best = None;
                for seed in &chunk {
                    best =
                        visit(self.set([&seed[..]])).inspect_err(|_| stop.store(true, Relaxed))?;
                    if stop.load(Relaxed) {
                        break;
                    }
                }
                let done = (done.fetch_add(CHUNK as u64, Relaxed) as f64 / total).min(1.0);
                if !watch(Status { done, best }) {
                    stop.store(true, Relaxed);
                }
            }
            Ok(())
        };
        parallel::try_map(rayon::current_num_threads(), &lane).map(drop)
    }

    /// The best sets with one new seed, the best first. Of a seed and a mirror image that is sure
    /// to be as good, only one is tried.
    ///
    /// # Errors
    /// If there is no such seed, if the model has parameters without values, or past a limit.
    pub fn exhaustive(&self, solver: &Solver, watch: Watch) -> Result<Vec<Vec<Seed>>> {
        let space = self.space()?;
        self.check_work(1.0, solver)?;
        let scorer = Scorer::new(self, &space.firsts(*space.spans.start())[0], solver)?;
        // The leaders by rising score, and the bits of the score that they must not pass.
        let leaders = Mutex::new(Vec::<(f64, Vec<Seed>)>::new());
        let [cutoff, best] = [(); 2].map(|()| AtomicU64::new(f64::INFINITY.to_bits()));
        let read = |cell: &AtomicU64| f64::from_bits(cell.load(Relaxed));
        self.each_seed(&space, watch, &|set| {
            let (score, _) = scorer.score(&set, read(&cutoff), solver.quota())?;
            if score <= read(&cutoff) {
                let mut leaders = leaders.lock().unwrap_or_else(PoisonError::into_inner);
                let place = leaders.partition_point(|leader| leader.0 <= score);
                leaders.insert(place, (score, set));
                best.store(leaders[0].0.to_bits(), Relaxed);
                if let Some(margin) = leaders.get(self.kept - 1).map(|last| scorer.margin(last.0)) {
                    while leaders.pop_if(|leader| leader.0 > margin).is_some() {}
                    cutoff.store(margin.to_bits(), Relaxed);
                }
                if leaders.len() > MOST_TIES {
                    return Err(Error::too_large(format!(
                        "over {MOST_TIES} seeds are equally good in doubles; take a model or \
                         length that tells them apart"
                    )));
                }
            }
            Ok(Some(scorer.sensitivity(read(&best))))
        })?;
        let leaders = leaders.into_inner().unwrap_or_else(PoisonError::into_inner);
        self.rank(leaders.into_iter().map(|leader| leader.1).collect(), solver)
    }

    /// The paper's greedy design: `count` times, the seed that most often hits where those before
    /// it miss. The sets differ in their last seed. A search that is stopped returns fewer seeds.
    ///
    /// # Errors
    /// As [`Self::exhaustive`], and if more than one seed is to be found by a shard.
    pub fn greedy(&self, count: usize, solver: &Solver, watch: Watch) -> Result<Vec<Vec<Seed>>> {
        if count > 1 && self.shard.1 > 1 {
            return Err(solver.quota().fault(
                "each greedy step needs the one before",
                "shard one step at a time, with ⟦extend⟧",
            ));
        }
        let mut design = self.clone();
        let mut sets = vec![self.given.clone()];
        let stopped = AtomicBool::new(false);
        for round in 0..count {
            design.given = sets.swap_remove(0);
            design.check_work((count - round) as f64, solver)?;
            sets = design.exhaustive(solver, &|status| {
                let done = (round as f64 + status.done) / count as f64;
                let go_on = watch(Status { done, ..status });
                stopped.fetch_or(!go_on, Relaxed);
                go_on
            })?;
            if stopped.load(Relaxed) {
                break;
            }
        }
        Ok(sets)
    }
}
