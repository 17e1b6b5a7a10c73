//! How far the bounds on one chance are narrowed.

use std::f64::consts::LN_2;
use std::ops::RangeInclusive;

use super::{MANY_MATCHES, Overlaps};
use crate::algebra::Number;
use crate::analysis::pattern::bounds::squeezed;
use crate::analysis::pattern::listing::ListedBounds;
use crate::error::Result;
use crate::quota::Quota;

/// Two bounds are near enough if they are within a factor, or their logarithms within a share.
struct Tolerance {
    factor: f64,
    share: f64,
}

/// What is sought while the stages are cheap, and what is settled for once this share of their work is spent.
const SOUGHT: Tolerance = Tolerance { factor: 2.0, share: 0.02 };
const SETTLED: Tolerance = Tolerance { factor: 3.0, share: 0.03 };
const CHEAP: f64 = 0.05;
/// The cheap stages may gain this much more than the later ones suggest.
const EARLY_HOPE: f64 = 4.0;
/// Bounds that are this many tolerances apart get a stage at a share of their tilt, and at most at this tilt.
const FAR_APART: f64 = 3.0;
const GENTLE_STAGE: usize = 1;
const GENTLER: f64 = 0.65;
const STEEPEST_GENTLE: f64 = 0.5;
/// An error in the logarithm is lost among those of other causes if it is below this, or below this share of all.
const NEGLIGIBLE_ERROR: f64 = 0.1;
const LEAST_SHARE_OF_REST: f64 = 0.4;
/// A chance that is nearer to 1 than this has digits enough.
const LEAST_COMPLEMENT: f64 = 1e-3;
/// Beyond this tilt, no chain is rare enough for an expansion.
const STEEPEST: f64 = 5.0;
/// Beyond this one, the series of the listed words seldom converges.
const STEEPEST_LISTED: f64 = 3.0;

impl Tolerance {
    /// The gap between two logarithms, of which this is the upper.
    fn gap(&self, upper: f64) -> f64 {
        self.factor.ln().max(-self.share * upper)
    }

    fn is_met(&self, [lower, upper]: [f64; 2]) -> bool {
        upper == f64::NEG_INFINITY || upper - lower <= self.gap(upper)
    }
}

/// Those of the bounds on a chance, or on its complement where that is smaller and still shows in its digits.
fn logarithms(chance: &Number) -> [f64; 2] {
    let Some(bounds) = chance.enclose(64) else { return [0.0; 2] };
    let [lower, upper] = [bounds.lower(), bounds.upper()].map(|end| end.to_f64());
    if 0.5 < lower && lower < 1.0 - LEAST_COMPLEMENT {
        return [upper, lower].map(|end| (1.0 - end).max(0.0).ln());
    }
    [bounds.lower(), bounds.upper()].map(|end| end.log2() * LN_2)
}

/// The bounds on the chance of a range of counts, in texts with some lengths and so many positions.
struct Narrowing<'a> {
    overlaps: &'a Overlaps,
    lengths: &'a [u64],
    positions: f64,
    range: &'a RangeInclusive<i64>,
    quota: &'a Quota,
    chance: Number,
    /// The matching words, until they have been tried.
    listed: Option<&'a ListedBounds>,
    /// The share of the work of all stages that is spent.
    spent: f64,
}

impl Narrowing<'_> {
    fn narrow_to(&mut self, bounds: Number) {
        let both = [bounds, self.chance.clone()];
        self.chance = squeezed(&both, &both);
    }

    /// Narrows the bounds by listing the words, if that takes at most some work. It says whether they are then close.
    fn take_list(&mut self, work: f64) -> Result<bool> {
        let Some(listed) = self.listed.take_if(|listed| listed.work() <= work) else {
            return Ok(false);
        };
        if let Some(bounds) = listed.chance(self.lengths, self.range, self.quota)? {
            self.narrow_to(bounds);
        }
        Ok(SETTLED.is_met(logarithms(&self.chance)))
    }

    /// Narrows the bounds by one stage, and says whether the next is worth its work.
    fn take_stage(&mut self, tilt: f64, stage: usize) -> Result<bool> {
        let Overlaps { stages, matches, .. } = self.overlaps;
        let near = stages.finer(matches, tilt, stage, self.quota)?;
        let known = self.overlaps.known(&near, self.lengths)?;
        self.narrow_to(known.within(self.range));
        self.spent = near.spent;

        let logarithms = logarithms(&self.chance);
        let (tolerance, hope) =
            if near.spent < CHEAP { (SOUGHT, EARLY_HOPE) } else { (SETTLED, 1.0) };
        let error = near.error * self.positions;
        let rest = known.expansion.map_or(f64::INFINITY, |expansion| expansion.rest_at(tilt));
        let matters = error > NEGLIGIBLE_ERROR && error > LEAST_SHARE_OF_REST * rest;
        // The error falls about with the root of the work.
        let last_error = error * near.spent.sqrt();
        let is_in_reach = last_error < hope * SETTLED.gap(logarithms[1]);
        Ok(!near.is_last && !tolerance.is_met(logarithms) && matters && is_in_reach)
    }
}

impl Overlaps {
    /// About the tilt under which the count is at the nearer end of a range, and one standard deviation at least.
    fn tilt(&self, mean: f64, range: &RangeInclusive<i64>) -> f64 {
        let [start, end] = [*range.start(), *range.end()].map(|end| end as f64);
        let is_start_nearer = start > 0.0 && (start - mean).abs() < (end - mean).abs();
        let count = if is_start_nearer { start } else { end.max(0.5) };
        let tilt = (count / mean).ln() / self.stages.rough.pairs.dispersion.max(1.0);
        tilt.abs().max(mean.sqrt().recip()).min(STEEPEST).copysign(tilt)
    }

    /// Narrows the rough bounds on the chance of a range.
    pub(super) fn narrowed(
        &self,
        chance: Number,
        lengths: &[u64],
        range: &RangeInclusive<i64>,
        quota: &Quota,
    ) -> Result<Number> {
        quota.check()?;
        let Some(rough) = &self.stages.rough.clusters else { return Ok(chance) };
        if SOUGHT.is_met(logarithms(&chance)) {
            return Ok(chance);
        }
        let positions = Self::positions(lengths, self.matches.width)?.iter().sum::<u64>() as f64;
        let mean = positions * self.matches.usual;
        let tilt = self.tilt(mean, range);
        let listed = self.listed.as_deref().filter(|_| tilt <= STEEPEST_LISTED);
        let mut narrowing = Narrowing {
            overlaps: self,
            lengths,
            positions,
            range,
            quota,
            chance,
            listed,
            spent: 0.0,
        };

        // With few matches, a tilt that the rough expansion does not reach is out of reach.
        if mean >= MANY_MATCHES || self.expansion(rough, lengths)?.rest_at(tilt).is_finite() {
            for stage in 0.. {
                let work = self.stages.work_with_next(narrowing.spent).min(self.stages.work());
                if narrowing.take_list(work)? || !narrowing.take_stage(tilt, stage)? {
                    break;
                }
            }
        }
        if !SETTLED.is_met(logarithms(&narrowing.chance)) {
            narrowing.take_list(self.stages.work())?;
        }
        // Chernoff's bound can still gain at a gentler tilt.
        let [lower, upper] = logarithms(&narrowing.chance);
        if tilt > 0.0 && mean >= 1.0 && upper - lower > FAR_APART * SETTLED.gap(upper) {
            narrowing.take_stage((GENTLER * tilt).min(STEEPEST_GENTLE), GENTLE_STAGE)?;
        }
        Ok(narrowing.chance)
    }
}
