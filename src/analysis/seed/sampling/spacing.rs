//! What a sampling does to one long sequence, and to a long alignment of independent columns.

use num_traits::One;
use rustc_hash::FxHashMap;

use super::least::kept_within_run;
use super::{Bounds, Kmers, Sampling};
use crate::algebra::{BigInt, BigRational, Number, Weight, rational};
use crate::engine::Solver;
use crate::error::{Error, Result};
use crate::quota::Quota;

/// Distances without an upper end are listed up to so many times their mean, unless the caller chooses.
const USUAL_MEANS: f64 = 4.0;
/// The work of one operation on exact numbers, for each k-mer that they are about.
const EXACT_WORK: f64 = 300.0;

/// Every way of keeping k-mers whose spacing is known.
#[derive(Clone, Debug)]
pub(crate) enum Spacing {
    Of(Kmers),
    /// Each k-mer is kept with a chance, independently.
    Kept {
        k: usize,
        share: Weight,
    },
    /// A window keeps the k-mer whose place is that of its least t-mer, modulo its length, which divides k - t.
    ModMinimizer {
        k: usize,
        window: usize,
        t: usize,
    },
}

/// The chances of the distances from 1 on.
pub(crate) struct Distances {
    pub chances: Vec<Weight>,
    /// Whether the last also has all greater distances.
    pub is_cut: bool,
}

fn ratio(above: usize, below: usize) -> Weight {
    rational::reduced(above.into(), below.into()).into()
}

impl Kmers {
    /// For 0 to `most` consecutive k-mers, the chance that none is a syncmer.
    fn without_syncmers(self, most: usize, quota: &Quota) -> Result<Vec<Weight>> {
        let last_offset = self.compared() - 1;
        let offsets = self.offsets();
        let hashes = (most + last_offset) as f64;
        quota.check_work("the chances of distances", EXACT_WORK * hashes.powi(3))?;
        // The orders of so many s-mers that have no syncmer, and all their orders.
        let mut orders = vec![BigInt::one()];
        let mut all = BigInt::one();
        let mut chances = vec![Weight::one()];
        for hashes in 1..=most + last_offset {
            quota.check()?;
            let kmers = hashes.saturating_sub(last_offset);
            let mut ways = BigInt::ZERO;
            let mut choices = BigInt::one();
            for least in 0..hashes {
                if !offsets.iter().any(|&offset| (offset..offset + kmers).contains(&least)) {
                    ways += &choices * &orders[least] * &orders[hashes - 1 - least];
                }
                choices = choices * (hashes - 1 - least) / (least + 1);
            }
            all *= hashes;
            chances
                .extend((kmers > 0).then(|| rational::reduced(ways.clone(), all.clone()).into()));
            orders.push(ways);
        }
        Ok(chances)
    }
}

impl Spacing {
    fn k(&self) -> usize {
        match self {
            Self::Of(Kmers { k, .. }) | Self::Kept { k, .. } | Self::ModMinimizer { k, .. } => *k,
        }
    }

    /// The length of a minimizer's window, and how many whole windows fit between t and k.
    fn windows(&self) -> Option<(usize, usize)> {
        match *self {
            Self::Of(Kmers { sampling: Sampling::Minimizer { window }, .. }) => Some((window, 0)),
            Self::ModMinimizer { k, window, t } => Some((window, (k - t) / window)),
            _ => None,
        }
    }

    /// The share of the k-mers that are kept.
    pub fn density(&self) -> Weight {
        match (self, self.windows()) {
            (_, Some((window, more))) => ratio(more + 2, (more + 1) * window + 1),
            (Self::Of(kmers), _) => ratio(kmers.offsets().len(), kmers.compared()),
            (Self::Kept { share, .. }, _) => share.clone(),
            _ => Weight::zero(),
        }
    }

    /// The law of the distance from a kept k-mer to the next, up to `max` or as far as is usual.
    pub fn distances(&self, max: Option<usize>, solver: &Solver) -> Result<Distances> {
        let density = self.density();
        if solver.substitute(&density)?.is_zero() {
            return Err(Error::input("no k-mer is kept, so there are no distances"));
        }
        let greatest = match (self, self.windows()) {
            (_, Some((window, _))) => Some(window),
            (Self::Of(kmers), _) => kmers.guarantee(),
            _ => None,
        };
        let mean = Number::from(solver.substitute(&density)?).to_f64().map_or(1.0, f64::recip);
        let last = max
            .into_iter()
            .chain(greatest)
            .min()
            .unwrap_or((USUAL_MEANS * mean).min(super::LARGEST as f64) as usize)
            .max(1);
        solver
            .quota()
            .check_work("the chances of distances", EXACT_WORK * (last as f64).powi(3))?;
        // The chance that the distance is above 0, 1 and so on.
        let above: Vec<Weight> = match (self, self.windows()) {
            (_, Some((window, more))) => (0..last)
                .map(|short| ratio((more + 2) * window - 2 * short, (more + 2) * window))
                .collect(),
            (Self::Of(kmers), _) => {
                let none = kmers.without_syncmers(last, solver.quota())?;
                none.windows(2)
                    .map(|pair| (&pair[0] - &pair[1]).divide(&density))
                    .collect::<Result<_>>()?
            }
            _ => (0..last as u32).map(|short| (&Weight::one() - &density).pow(short)).collect(),
        };
        let chances = above.windows(2).map(|pair| &pair[0] - &pair[1]).chain(above.last().cloned());
        Ok(Distances { chances: chances.collect(), is_cut: Some(last) != greatest })
    }

    /// The chance that a run has a kept hit among `count` of its k-mers, with so many more on each side.
    fn hit_chances(&self, quota: &Quota) -> Result<impl FnMut(usize, [usize; 2]) -> Weight> {
        let k = self.k();
        let none: Vec<Weight> = match self {
            Self::Kept { share, .. } => {
                (0..=k as u32).map(|count| (&Weight::one() - share).pow(count)).collect()
            }
            Self::Of(kmers) if self.windows().is_none() => kmers.without_syncmers(k, quota)?,
            _ => Vec::new(),
        };
        let window = self.windows().map(|(window, _)| window);
        let mut known = FxHashMap::<_, BigRational>::default();
        Ok(move |count: usize, more: [usize; 2]| match window {
            Some(window) if count >= window => Weight::one(),
            Some(window) => {
                let more = [more[0].min(more[1]), more[0].max(more[1])]
                    .map(|more| more.min(window - count));
                known
                    .entry((count, more))
                    .or_insert_with(|| kept_within_run(count, window, more))
                    .clone()
                    .into()
            }
            None => &Weight::one() - &none[count],
        })
    }

    /// The mean of `chance` over the matches on both sides of a match, as far as `reach` on each.
    fn over_matches(
        p: &Weight,
        reach: usize,
        chance: &mut dyn FnMut([usize; 2]) -> Weight,
        quota: &Quota,
    ) -> Result<Weight> {
        quota.check_work("the sum over runs", EXACT_WORK * (reach as f64).powi(3))?;
        // By the number of matches, and then by the number of mismatches that end them.
        let mut sums = vec![[(); 3].map(|()| Weight::zero()); 2 * reach + 1];
        for left in 0..=reach {
            quota.check()?;
            for right in 0..=reach {
                let sum =
                    &mut sums[left + right][usize::from(left < reach) + usize::from(right < reach)];
                *sum = &*sum + &chance([left, right]);
            }
        }
        let mismatch = &Weight::one() - p;
        let horner = |higher: Weight, [none, one, two]: &[Weight; 3]| {
            &(&higher + &(none + &(&mismatch * &(one + &(&mismatch * two))))) * p
        };
        Ok(sums.iter().rev().fold(Weight::zero(), horner))
    }

    /// Bounds on the mean of some hits' chance. `hits` gives their number, from the matches beside a column.
    fn bounded(
        &self,
        p: &Weight,
        hits: &dyn Fn([usize; 2]) -> (usize, [usize; 2]),
        solver: &Solver,
    ) -> Result<Bounds> {
        let k = self.k();
        let further = self.windows().map_or(0, |(window, _)| window - 1);
        let p = solver.substitute_probability(p)?;
        let mut hit_chance = self.hit_chances(solver.quota())?;
        let mut mean = |is_all_shared: bool| {
            let mut chance = |matches: [usize; 2]| match hits(matches) {
                (0, _) => Weight::zero(),
                (count, more) => hit_chance(count, if is_all_shared { [further; 2] } else { more }),
            };
            solver.constant(&Self::over_matches(&p, k - 1 + further, &mut chance, solver.quota())?)
        };
        // A window that is longer than a gap may take in the next run, and more shared hashes give more hits.
        Ok(if further <= k {
            Bounds::Known(mean(false)?)
        } else {
            Bounds::Between([mean(false)?, mean(true)?])
        })
    }

    /// The share of the columns that lie under a kept hit. A mod-minimizer's is not known.
    pub fn conservation(&self, p: &Weight, solver: &Solver) -> Result<Bounds> {
        let k = self.k();
        let over_column = |matches: [usize; 2]| {
            let inside: usize = matches.into_iter().map(|matches| matches.min(k - 1)).sum();
            ((inside + 2).saturating_sub(k), matches.map(|matches| matches.saturating_sub(k - 1)))
        };
        self.bounded(p, &over_column, solver)
    }

    /// The chance that a kept hit begins at a column.
    pub fn rate(&self, p: &Weight, solver: &Solver) -> Result<Bounds> {
        let k = self.k();
        self.bounded(
            p,
            &|[left, right]| (usize::from(right >= k - 1), [left, right.saturating_sub(k - 1)]),
            solver,
        )
    }
}
