//! What is known of near matches, first roughly, and finely once an answer needs it.

use super::chances::Chances;
use super::expansion::Clusters;
use super::kinds::{Kind, Setting};
use super::mixing::Mixing;
use super::pairs::Pairs;
use super::triples;
use crate::error::Result;

/// How much is spent on near matches.
#[derive(Clone, Copy)]
pub(super) struct Stage {
    /// The multiple of the work that a kind of table may take.
    work: f64,
    /// The share of the variance that rounding may leave open.
    tolerance: f64,
}

/// The rough stage serves within about three standard deviations of a thousand matches.
pub(super) const ROUGH: Stage = Stage { work: 0.6, tolerance: 0.03 };
pub(super) const FINE: Stage = Stage { work: 2.0, tolerance: 0.006 };

/// A pattern with more pairs than this for each match is a repeat, whose clusters have no expansion.
const REPEAT: f64 = 0.5;

#[derive(Clone, Debug)]
pub(super) struct Near {
    pub pairs: Pairs,
    /// The most matches within a span.
    pub crowd: usize,
    /// `None` if the model has too many contexts for it.
    pub clusters: Option<Clusters>,
}

impl Near {
    /// `single` is the expected number of matches at a position.
    pub fn new(
        setting: &Setting,
        stage: Stage,
        kinds: &[Kind],
        (single, gap): (&Chances, usize),
        crowd: usize,
    ) -> Result<Self> {
        let setting = &Setting { work: setting.work * stage.work, ..*setting };
        let task = setting.quota.task("overlaps of matches", 3.0);
        let strands = Vec::from_iter(kinds.iter().flat_map(|kind| &kind.strands));
        let span = strands[0].0.width() + gap;
        let pairs = Pairs::new(setting, kinds, (single, gap), stage.tolerance, &task.part(2.0))?;
        let Some(mixing) = Mixing::new(setting, gap, span)? else {
            return Ok(Self { pairs, crowd, clusters: None });
        };
        let triples = triples::bound(setting, &strands, &pairs, (&mixing, crowd), stage.tolerance)?;
        let clusters = Some(Clusters::new(&pairs, triples, mixing.memory, (span, crowd)));
        Ok(Self { pairs, crowd, clusters })
    }

    /// Whether finer tables can narrow a tail by much, which they cannot for a repeat.
    pub fn can_gain(&self) -> bool {
        self.pairs.late[0] < REPEAT * self.pairs.highest
    }
}
