//! A bound on the generating function far from the real axis: in most slots of a text, no match and a single
//! one are both possible, and their terms cancel in part.
//!
//! The letters are those of proofs/listing.md.

use super::excess::{DISCS, Disc, SLACK};
use super::orders::Series;
use super::pole::Runs;

/// `ψ`: events that lie a gap apart are independent but for this factor.
pub(crate) const DEPENDENCE: f64 = 1.003;
/// The core of a slot has this many windows for each letter around it. Longer slots hold two matches too often.
const CORE_SHARE: f64 = 1.5;
/// Up to this angle the first terms of the cosine bound it well, and beyond it that bound still holds.
const MOST_ANGLE: f64 = 1.5;
/// Any smaller `η` will do, and this one keeps its roundings small.
const MOST_LOSS: f64 = 0.1;

/// The letters of a match, and those after which the text has all but forgotten what came before.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spacing {
    pub width: usize,
    pub gap: usize,
}

pub(super) struct Slots {
    /// `K`, `θ` and `β`.
    count: u64,
    empty: f64,
    single: f64,
}

impl Slots {
    /// From `μ 1` and `μ R 1`. `None` if too many matches have another near them.
    pub fn new(rate: &Series, pairs: &Series, spacing: Spacing, runs: &Runs) -> Option<Self> {
        let Spacing { width, gap } = spacing;
        let border = width - 1;
        let around_core = 2 * (2 * gap + width) + border;
        let core = (CORE_SHARE * (around_core + border) as f64) as usize;
        let letters = core + around_core;
        let count = (runs.steps / (letters + border) as u64).saturating_sub(2 * runs.count);

        let dependence = DEPENDENCE.powi(3) * SLACK;
        let alone = (rate.terms[0] - rate.doubt) / dependence;
        let accompanied = (2.0 * pairs.size + letters as f64 * rate.size * rate.size) * dependence;
        let empty = f64::midpoint(accompanied / alone, 1.0);
        let single = core as f64 * (empty * alone - accompanied);
        (accompanied < alone).then_some(Self { count, empty, single })
    }

    /// A factor and a radius, such that `|G|` is at most the factor times `G` at that radius, from an angle on.
    pub fn fading(&self, radius: f64, angle: f64) -> Option<(Disc, f64)> {
        let square = angle.min(MOST_ANGLE).powi(2);
        let versine = square / 2.0 - square * square / 24.0;
        let loss =
            (self.empty * self.empty * radius * self.single * versine / SLACK).min(MOST_LOSS);
        let widening = loss / ((1.0 - loss) * (1.0 - self.empty)) * SLACK;
        let factor = DISCS.power(&DISCS.of_double((1.0 - loss).next_up()), self.count);
        (radius >= 1.0).then_some((factor, (radius * (1.0 + widening).next_up()).next_up()))
    }
}
