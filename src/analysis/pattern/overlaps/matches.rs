//! What is known of the matches of a set, but for their overlaps.

use super::chances::Chances;
use super::kinds::{Kind, Part, Setting};
use super::source::Source;
use super::window::Strand;
use super::{crowd, mixing};
use crate::error::Result;

#[derive(Debug)]
pub(super) struct Matches {
    pub source: Source,
    pub kinds: Vec<Kind>,
    pub parts: Vec<Part>,
    /// The expected matches at one position.
    pub single: Chances,
    /// A bound on those whatever lies a span before the position, and about their number far into a text.
    pub highest: f64,
    pub usual: f64,
    /// `w`, and `g`: the letters after a match within which the next still depends on it.
    pub width: usize,
    pub gap: usize,
    /// The most matches within a span, and within a width.
    pub crowd: usize,
    pub overlapping_crowd: usize,
    /// `τ`, unless the model has too many contexts for it.
    pub mixing: Option<f64>,
}

impl Matches {
    /// The matches of some kinds, each with its strands and its width. `share` gives the share of the work that
    /// their overlaps deserve, from the expected matches at a position.
    pub fn new(
        setting: &Setting,
        strands: Vec<(Vec<Strand>, usize)>,
        share: impl Fn(f64) -> f64,
    ) -> Result<Self> {
        let mut kinds = Vec::new();
        let mut parts = Vec::new();
        let part_count: usize =
            strands.iter().map(|kind| kind.0.len() * (kind.0.len() + 1) / 2).sum();
        let for_each_part = Setting { work: setting.work / (part_count as f64).sqrt(), ..*setting };
        for (strands, width) in strands {
            kinds.push(for_each_part.kind(kinds.len(), strands, width, &mut parts)?);
        }
        let single = kinds[1..]
            .iter()
            .fold(kinds[0].chances.clone(), |sum, kind| sum.sum(&kind.chances, None));
        let width = kinds[0].strands[0].0.width();
        let gap = single.gap(&setting.source.model);
        let ranges = single.by_position(gap, &setting.source.model);
        let for_overlaps = Setting { work: setting.work * share(single.range()[1]), ..*setting };
        let crowds = crowd::most_matches(&for_overlaps, &parts, width + gap);
        Ok(Self {
            source: setting.source.clone(),
            highest: ranges.iter().map(|range| range[1]).fold(0.0, f64::max),
            usual: f64::midpoint(ranges[gap][0], ranges[gap][1]),
            crowd: crowds[width + gap],
            overlapping_crowd: crowds[width],
            mixing: mixing::remainder(&for_overlaps, width + gap)?,
            kinds,
            parts,
            single,
            width,
            gap,
        })
    }

    /// `D`.
    pub fn span(&self) -> usize {
        self.width + self.gap
    }
}
