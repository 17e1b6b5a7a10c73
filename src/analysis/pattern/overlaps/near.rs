//! What is known of near matches: first roughly, and then in finer stages for each tilt that needs them.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::chains::{CHAIN_BYTES, Chain, Round, Weights};
use super::clusters::{Clusters, NearFactor};
use super::matches::Matches;
use super::pairs::Pairs;
use crate::error::Result;
use crate::quota::Quota;

/// The share of the variance that the first bounds on pairs may leave open.
const PAIR_TOLERANCE: f64 = 0.01;
/// The rough stage serves counts so many standard deviations from the mean, but no tilt beyond these.
const ROUGH_DEVIATIONS: f64 = 3.0;
const ROUGH_TILTS: [f64; 2] = [0.01, 0.7];
/// The error in the logarithm of the generating function at which it ends early.
const ROUGH_ERROR: f64 = 0.01;
/// The units of work for the first bounds on pairs, for the rest of the rough stage, and for all stages of one tilt.
const PAIR_WORK: f64 = 3.0;
const ROUGH_WORK: f64 = 0.3;
const FINE_WORK: f64 = 100.0;
/// A finer stage halves the error, unless that takes more than this many times the work of those before it.
const MORE_WORK: f64 = 4.0;
/// No stage follows one that takes less than this share off the error, or leaves less than this share of the work.
const LEAST_GAIN: f64 = 0.1;
/// The share of the limit on memory that the longer chains of one tree may take.
const SHARE_OF_MEMORY: f64 = 0.1;
/// Tilts within this factor share their stages.
const TILT_FACTOR: f64 = 1.25;
/// The work that the first round of a stage expects to do, and the factor by which each round lowers its price.
const FIRST_ROUND_WORK: f64 = 1e6;
const CHEAPENING: f64 = 2.0;
/// A stage ends when what is left of its work is below this share, or would gain less than this share of its goal.
const NEGLIGIBLE: f64 = 0.01;

/// What one stage knows.
#[derive(Debug)]
pub(super) struct Near {
    pub pairs: Pairs,
    /// `None` if the model has too many contexts for it.
    pub clusters: Option<Clusters>,
    /// About what the chains add to the error in the logarithm of the generating function, for each position.
    pub error: f64,
    /// The share of the work of all stages that is spent.
    pub spent: f64,
    /// Whether a further stage would do no better.
    pub is_last: bool,
}

/// The chains as they grow for one tilt.
#[derive(Debug)]
struct Growth {
    singles: Vec<Chain>,
    weights: Weights,
    /// The multiply-adds that are allowed, and those that are done.
    work: f64,
    spent: f64,
    /// The chains that may still be made.
    room: f64,
}

impl Growth {
    fn new(singles: Vec<Chain>, matches: &Matches, tilt: f64, work: f64, quota: &Quota) -> Self {
        let each_match = tilt.exp_m1().abs();
        // With no expansion, only the pairs are of use.
        let others = if matches.mixing.is_some() { matches.overlapping_crowd - 1 } else { 0 };
        let weights = Weights {
            each_match,
            near: NearFactor::new(each_match, tilt.exp(), others),
            spanned: matches.span() as f64 * each_match * matches.highest,
        };
        let work = work.min(quota.work() as f64);
        let room = SHARE_OF_MEMORY * quota.memory() as f64 / CHAIN_BYTES;
        Self { singles, weights, work, spent: 0.0, room }
    }

    fn error(&self) -> f64 {
        self.singles.iter().map(|single| single.error(self.weights)).sum()
    }

    /// Grows the chains until the error is at most `goal`, or until `work` is spent.
    fn grow(&mut self, matches: &Matches, goal: f64, work: f64, quota: &Quota) -> Result<()> {
        let task = quota.task("overlaps of matches", work);
        let first_error = self.error();
        let price = first_error / (self.spent + FIRST_ROUND_WORK);
        let mut round =
            Round { matches, weights: self.weights, price, work, room: self.room, quota };
        let can_gain = |round: &Round| {
            round.work > NEGLIGIBLE * work && round.price * round.work > NEGLIGIBLE * goal
        };
        while first_error.is_finite() && self.error() > goal && can_gain(&round) {
            for single in &mut self.singles {
                single.grow(self.weights.each_match, &mut round)?;
            }
            task.reach(work - round.work)?;
            round.price /= CHEAPENING;
        }
        self.spent += work - round.work;
        self.room = round.room;
        Ok(())
    }

    /// The same, with what is known then.
    fn stage(&mut self, matches: &Matches, goal: f64, work: f64, quota: &Quota) -> Result<Near> {
        let first_error = self.error();
        self.grow(matches, goal, work, quota)?;
        let mut orders = Vec::new();
        self.singles.iter().for_each(|single| single.add_longer(&mut orders, self.weights));
        let error = self.error();
        let has_gained = error < (1.0 - LEAST_GAIN) * first_error;
        Ok(Near {
            pairs: Pairs::new(matches, &self.singles),
            clusters: Clusters::new(matches, orders),
            error,
            spent: self.spent / self.work,
            is_last: !has_gained || self.work - self.spent < LEAST_GAIN * self.work,
        })
    }
}

/// Whether a tilt is negative, and the logarithm of its size to the base [`TILT_FACTOR`].
type TiltClass = (bool, i32);

/// The finer stages that were asked for. Only the last tree is kept, since any other can be grown again.
#[derive(Debug, Default)]
struct Finer {
    known: BTreeMap<(TiltClass, usize), Arc<Near>>,
    /// With the number of stages that it has gone through.
    last: Option<(TiltClass, usize, Growth)>,
}

/// All stages of some matches. None depends on the order in which they are asked for.
#[derive(Debug)]
pub(super) struct Stages {
    pub rough: Near,
    singles: Vec<Chain>,
    /// The unit of work, in multiply-adds.
    unit: f64,
    finer: Mutex<Finer>,
}

impl Stages {
    /// For texts with about so many positions.
    pub fn new(matches: &Matches, positions: f64, unit: f64, quota: &Quota) -> Result<Self> {
        let pairs = (matches.parts.len().pow(2) * matches.width) as f64;
        // The rough stage has them, and so has one finer stage.
        quota.check_memory("the pairs of matches", 2.0 * pairs * CHAIN_BYTES)?;
        let deviation = (positions * matches.usual).sqrt();
        let tilt = (ROUGH_DEVIATIONS / deviation).clamp(ROUGH_TILTS[0], ROUGH_TILTS[1]);

        let mut pairs =
            Growth::new(Chain::singles(matches), matches, tilt, PAIR_WORK * unit, quota);
        pairs.weights.near = NearFactor::NONE;
        let of_variance = pairs.weights.each_match.powi(2) * matches.usual / 2.0;
        pairs.grow(matches, PAIR_TOLERANCE * of_variance, pairs.work, quota)?;

        let mut growth = Growth::new(pairs.singles, matches, tilt, ROUGH_WORK * unit, quota);
        let rough = growth.stage(matches, ROUGH_ERROR / positions.max(1.0), growth.work, quota)?;
        Ok(Self { rough, singles: growth.singles, unit, finer: Mutex::default() })
    }

    /// The multiply-adds that all stages of one tilt may take.
    pub fn work(&self) -> f64 {
        FINE_WORK * self.unit
    }

    /// About those that are done by the end of the next stage, if this share is spent.
    pub fn work_with_next(&self, spent: f64) -> f64 {
        self.unit + (1.0 + MORE_WORK) * spent * self.work()
    }

    /// One of the finer stages for about this tilt.
    pub fn finer(
        &self,
        matches: &Matches,
        tilt: f64,
        stage: usize,
        quota: &Quota,
    ) -> Result<Arc<Near>> {
        let steps = tilt.abs().log(TILT_FACTOR).round() as i32;
        let class = (tilt < 0.0, steps);
        let mut finer = self.finer.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(near) = finer.known.get(&(class, stage)) {
            return Ok(near.clone());
        }
        // The tree is taken out, so that a stage that is cancelled leaves nothing behind.
        let last = finer.last.take().filter(|last| last.0 == class);
        let (_, done, mut growth) = last.unwrap_or_else(|| {
            let tilt = TILT_FACTOR.powi(steps).copysign(tilt);
            (class, 0, Growth::new(self.singles.clone(), matches, tilt, self.work(), quota))
        });
        for next in done..=stage {
            let work = (self.unit + MORE_WORK * growth.spent).min(growth.work - growth.spent);
            let near = growth.stage(matches, growth.error() / 2.0, work, quota)?;
            finer.known.insert((class, next), Arc::new(near));
        }
        finer.last = Some((class, stage + 1, growth));
        Ok(finer.known[&(class, stage)].clone())
    }
}
