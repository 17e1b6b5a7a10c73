//! The law of the kept hits, with bounds where the windows of neighbouring runs share hashes.

use std::collections::BTreeMap;

use super::covariance::Gap;
use super::least::Flank;
use super::runs::Surroundings;
use super::{Sampled, Sampling};
use crate::algebra::{BigRational, Number, Weight};
use crate::automata::{LetterClasses, Machine};
use crate::engine::{Arithmetic, Solver, Span};
use crate::error::Result;

/// Bounds that are nearer than this, relatively, are not worth a second method.
const NEAR: f64 = 1e-6;
/// The bound on a covariance is rounded up to a multiple of one over this, to keep formulas short.
const COVARIANCE_DENOMINATOR: f64 = 1e9;

/// A number or a formula, or two that it lies between.
#[derive(Clone, Debug)]
pub(crate) enum Bounds {
    Known(Number),
    Between([Number; 2]),
}

impl Bounds {
    /// The lower and the upper one.
    pub fn ends(&self) -> [&Number; 2] {
        match self {
            Self::Known(number) => [number; 2],
            Self::Between(ends) => ends.each_ref(),
        }
    }
}

/// How the runs of an alignment depend on each other.
enum Dependence {
    None,
    /// Somehow, and this is the whole law.
    Resolved(BTreeMap<i64, Weight>),
    /// Through hashes between them.
    Weak(Gap),
    /// Through each other's hashes too.
    Strong,
}

fn is_wide([lower, upper]: &[Number; 2]) -> bool {
    let width = (upper - lower).divide(upper).ok().and_then(|width| width.to_f64());
    width.is_some_and(|width| width > NEAR)
}

/// Keeps the tighter of each end, where that can be told.
fn narrow([lower, upper]: &mut [Number; 2], [other_lower, other_upper]: [Number; 2]) {
    if other_lower.compare(lower).is_some_and(|order| order.is_gt()) {
        *lower = other_lower;
    }
    if other_upper.compare(upper).is_some_and(|order| order.is_lt()) {
        *upper = other_upper;
    }
}

impl Sampled {
    /// The fewest k-mers between two runs. A gap leaves one less than a mismatch in one sequence.
    fn least_gap(&self) -> usize {
        self.kmers.k - usize::from(self.gaps != 0)
    }

    fn dependence(&self, length: u64, solver: &Solver) -> Result<Dependence> {
        let Sampling::Minimizer { window } = self.kmers.sampling else {
            return Ok(Dependence::None);
        };
        let gap = Gap { kmers: self.least_gap(), window };
        if length <= 2 * self.kmers.k as u64 || gap.kmers >= 2 * (window - 1) {
            return Ok(Dependence::None);
        }
        Ok(match self.short_law(length, window, solver.quota())? {
            Some(law) => Dependence::Resolved(law),
            None if gap.kmers >= window - 1 && gap.check_work(solver.quota()).is_ok() => {
                Dependence::Weak(gap)
            }
            None => Dependence::Strong,
        })
    }

    /// For each length, a bound on the sum of the covariances of the hits of neighbouring runs.
    fn covariances(&self, gap: Gap, lengths: &[u64], solver: &Solver) -> Result<Vec<Number>> {
        let k = self.kmers.k;
        let far = 2 * (gap.window - 1);
        // A state has the matches at the end, and the k-mers since the last that matched.
        let step = |&(matches, since): &(usize, usize), letter: usize| match self.matches >> letter
            & 1
            == 1
        {
            true if matches + 1 >= k => ((k, 0), i32::from(matches < k && since < far)),
            true => ((matches + 1, far.min(since + 1)), 0),
            false => ((0, far.min(since + usize::from(self.gaps >> letter & 1 == 0))), 0),
        };
        let classes =
            LetterClasses::separating(self.model.alphabet().size(), [self.matches, self.gaps])?;
        let (machine, _) = Machine::explore(classes, (0, far), step, solver.quota())?;
        let near_pairs = self.model.sum(&machine, solver.quota())?;
        let units = (gap.greatest_covariance(solver.quota())? * COVARIANCE_DENOMINATOR).ceil();
        let each = Number::from(Weight::ratio(units as i64 + 1, COVARIANCE_DENOMINATOR as i64)?);
        let mut known = BTreeMap::new();
        for &length in lengths {
            if let std::collections::btree_map::Entry::Vacant(entry) = known.entry(length) {
                entry.insert(&solver.mean(&near_pairs, length)? * &each);
            }
        }
        Ok(lengths.iter().map(|length| known[length].clone()).collect())
    }

    /// Surroundings that give no more hits than the true ones, and no fewer. Each run has half of a gap.
    fn halved_flanks(&self) -> [Surroundings<'static>; 2] {
        [false, true]
            .map(|is_open| Surroundings::Flanks(Flank { hashes: self.least_gap() / 2, is_open }))
    }

    /// Bounds from the alignments with fewer and with more hits.
    pub(super) fn by_halved_flanks(
        &self,
        asked: &[(u64, Span)],
        solver: &Solver,
    ) -> Result<Vec<[Number; 2]>> {
        let parts = |(length, range): &(u64, Span)| {
            let (low, high) = range.clone().into_inner();
            let above = if high < i64::MAX { high + 1..=i64::MAX } else { -1..=-1 };
            [low..=i64::MAX, above, i64::MIN..=high, -1..=low.max(0) - 1]
                .map(|range| (*length, range))
        };
        let parts = Vec::from_iter(asked.iter().flat_map(parts));
        let [fewer, more] =
            self.halved_flanks().map(|around| self.independent_within(around, &parts, solver));
        let bounds = |(fewer, more): (&[Number], &[Number])| {
            let mut bounds = [&fewer[0] - &more[1], &more[0] - &fewer[1]];
            narrow(&mut bounds, [&more[2] - &fewer[3], &fewer[2] - &more[3]]);
            bounds
        };
        Ok(fewer?.chunks(4).zip(more?.chunks(4)).map(bounds).collect())
    }

    /// Bounds around the chances that independent runs would have.
    pub(super) fn by_covariances(
        &self,
        gap: Gap,
        asked: &[(u64, Span)],
        solver: &Solver,
    ) -> Result<Vec<[Number; 2]>> {
        let lengths = Vec::from_iter(asked.iter().map(|(length, _)| *length));
        let errors = self.covariances(gap, &lengths, solver)?;
        let chances = self.independent_within(self.whole_flanks(), asked, solver)?;
        let gain = self.gain() as i64;
        let is_miss = |range: &Span| range.contains(&0) && *range.end() < gain;
        let is_hit = |range: &Span| (1..=gain).contains(range.start()) && *range.end() == i64::MAX;
        let bounds = |((chance, error), (_, range)): ((Number, &Number), &(u64, Span))| {
            let ends = i64::from(*range.start() > 0) + i64::from(*range.end() < i64::MAX);
            let error = error * &ends.into();
            let lower = if is_miss(range) { chance.clone() } else { &chance - &error };
            [lower, if is_hit(range) { chance } else { &chance + &error }]
        };
        let mut all = Vec::from_iter(chances.into_iter().zip(&errors).zip(asked).map(bounds));

        // The chance of no hit also has a relative bound, which holds however small it is.
        let missed = Vec::from_iter((0..asked.len()).filter(|&index| {
            (is_miss(&asked[index].1) || is_hit(&asked[index].1)) && is_wide(&all[index])
        }));
        if !missed.is_empty() {
            let misses: Vec<BigRational> = gap.misses(solver.quota())?;
            let asked_again = Vec::from_iter(missed.iter().map(|&index| asked[index].clone()));
            let chances = self.independent_within(
                Surroundings::Misses(&misses),
                &asked_again,
                &solver.detached(Arithmetic::Float),
            )?;
            for (index, chance) in missed.into_iter().zip(chances) {
                let bounds =
                    if is_miss(&asked[index].1) { [0.into(), chance] } else { [chance, 1.into()] };
                narrow(&mut all[index], bounds);
            }
        }
        let others = |&index: &usize| !is_miss(&asked[index].1) && !is_hit(&asked[index].1);
        let unbounded =
            |&index: &usize| all[index][0].compare(&0.into()).is_some_and(|order| order.is_lt());
        let tails = Vec::from_iter((0..asked.len()).filter(others).filter(unbounded));
        if !tails.is_empty() {
            let asked_again = Vec::from_iter(tails.iter().map(|&index| asked[index].clone()));
            tails
                .into_iter()
                .zip(self.by_halved_flanks(&asked_again, solver)?)
                .for_each(|(index, bounds)| narrow(&mut all[index], bounds));
        }
        Ok(all)
    }

    /// For each length and range, the chance that the count lies in the range.
    pub fn within(&self, asked: &[(u64, Span)], solver: &Solver) -> Result<Vec<Bounds>> {
        let mut answers = vec![None; asked.len()];
        let mut apart = Vec::new();
        let mut dependent = Vec::new();
        let mut weak = None;
        let lengths = BTreeMap::from_iter(asked.iter().map(|(length, _)| (*length, ())));
        let dependences: BTreeMap<_, _> = lengths
            .into_keys()
            .map(|length| Ok((length, self.dependence(length, solver)?)))
            .collect::<Result<_>>()?;
        for (index, (length, range)) in asked.iter().enumerate() {
            let highest = self.highest(*length).min(i64::MAX as u64) as i64;
            let is_possible = range.contains(&0)
                || (*range.start()).max(self.gain() as i64) <= highest.min(*range.end());
            let is_sure = range.contains(&0) && range.contains(&highest);
            match &dependences[length] {
                _ if is_sure || !is_possible => {
                    answers[index] = Some(Bounds::Known(i64::from(is_sure).into()))
                }
                Dependence::None => apart.push(index),
                Dependence::Resolved(law) => {
                    let chances = law.iter().filter(|(value, _)| range.contains(*value));
                    answers[index] = Some(Bounds::Known(
                        solver.constant(&chances.map(|(_, chance)| chance).sum())?,
                    ));
                }
                Dependence::Weak(gap) => {
                    weak = Some(*gap);
                    dependent.push(index);
                }
                Dependence::Strong => dependent.push(index),
            }
        }
        let chosen =
            |indices: &[usize]| Vec::from_iter(indices.iter().map(|&index| asked[index].clone()));
        if !apart.is_empty() {
            let chances = self.independent_within(self.whole_flanks(), &chosen(&apart), solver)?;
            apart
                .into_iter()
                .zip(chances)
                .for_each(|(index, chance)| answers[index] = Some(Bounds::Known(chance)));
        }
        if !dependent.is_empty() {
            let solver = &solver.for_bounds();
            let all = match weak {
                Some(gap) => self.by_covariances(gap, &chosen(&dependent), solver)?,
                None => self.by_halved_flanks(&chosen(&dependent), solver)?,
            };
            for (index, mut bounds) in dependent.into_iter().zip(all) {
                narrow(&mut bounds, [0.into(), 1.into()]);
                answers[index] = Some(Bounds::Between(bounds));
            }
        }
        Ok(answers.into_iter().flatten().collect())
    }

    /// The mean, and the variance unless it has no useful bounds.
    pub fn moments(&self, length: u64, solver: &Solver) -> Result<(Bounds, Option<Bounds>)> {
        let independent = |solver| self.independent_moments(self.whole_flanks(), length, solver);
        Ok(match self.dependence(length, solver)? {
            Dependence::None => independent(solver)
                .map(|both| (Bounds::Known(both.mean), Some(Bounds::Known(both.variance))))?,
            Dependence::Resolved(law) => {
                let raw = |power| {
                    law.iter()
                        .map(|(value, chance)| chance * &value.pow(power).into())
                        .fold(Weight::zero(), |sum, term| &sum + &term)
                };
                let variance = &raw(2) - &raw(1).pow(2);
                (
                    Bounds::Known(solver.constant(&raw(1))?),
                    Some(Bounds::Known(solver.constant(&variance)?)),
                )
            }
            Dependence::Weak(gap) => {
                let both = independent(solver)?;
                let covariance =
                    self.covariances(gap, &[length], &solver.for_bounds())?.swap_remove(0);
                let most =
                    &both.variance + &(&covariance * &(2 * self.gain().pow(2) as i64).into());
                (Bounds::Known(both.mean), Some(Bounds::Between([both.variance, most])))
            }
            Dependence::Strong => {
                let solver = &solver.for_bounds();
                let [fewer, more] = self
                    .halved_flanks()
                    .map(|around| self.independent_moments(around, length, solver));
                (Bounds::Between([fewer?.mean, more?.mean]), None)
            }
        })
    }
}
