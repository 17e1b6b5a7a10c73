//! Contiguous seeds of which only some hits are kept: syncmers and random minimizers.
//!
//! Hashes are independent and uniform. The derivations are in `proofs/sampling.md`.

mod covariance;
mod least;
mod neighbours;
mod runs;
mod segments;
mod short;
mod spacing;
#[cfg(test)]
mod tests;

use super::Seed;
use super::notation::Reading;
use crate::automata::LetterSet;
use crate::engine::streaks::LENGTHENS;
use crate::engine::{Edge, Graph, WeightTable};
use crate::error::{Error, Result};
use crate::text::TextModel;
pub(crate) use neighbours::Bounds;
pub(crate) use spacing::{Distances, Spacing};

/// The longest k-mer and the widest window. Aligners stay far below it.
const LARGEST: usize = 1000;

/// Which k-mers of a sequence are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sampling {
    /// Those whose least s-mer is their first or their last.
    Closed { s: usize },
    /// Those whose least s-mer begins at an offset.
    Open { s: usize, offset: usize },
    /// Those that are the least of some consecutive k-mers.
    Minimizer { window: usize },
}

/// What is counted of the hits that both sequences keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tally {
    Hits,
    /// The columns under them.
    Coverage,
}

/// A length of k-mers, and a sampling that makes sense for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Kmers {
    pub k: usize,
    pub sampling: Sampling,
}

/// The k of a set that is one contiguous seed.
pub(crate) fn contiguous(seeds: &[Seed]) -> Result<usize> {
    let [seed] = seeds else {
        return Err(Error::input(format!(
            "k-mers are sampled for one seed, not for a set of {}",
            seeds.len()
        )));
    };
    let is_plain = seed.cycle.is_none()
        && seed.text.iter().all(|&symbol| seed.symbols.declared(symbol).is_none());
    if !is_plain || seed.matches() < seed.span() {
        return Err(Error::input(format!(
            "only a contiguous seed of plain matches, such as 1{{15}}, is a k-mer that can be sampled, and {seed} is not one"
        )));
    }
    check_size(seed.span(), "a sampled k-mer")
}

/// Refuses a k or a window of no use.
pub(crate) fn check_size(size: usize, what: &str) -> Result<usize> {
    match size {
        0 => Err(Error::input(format!("the length of {what} is at least 1"))),
        1..=LARGEST => Ok(size),
        _ => Err(Error::too_large(format!("{what} of {size} is over the limit of {LARGEST}"))),
    }
}

impl Kmers {
    pub fn new(k: usize, sampling: Sampling) -> Result<Self> {
        check_size(k, "a sampled k-mer")?;
        match sampling {
            Sampling::Closed { s } | Sampling::Open { s, .. } if s == 0 || s > k => {
                Err(Error::input(format!(
                    "⟦syncmer⟧ {s} does not fit: an s-mer is a part of the k-mer, so it has 1 to {k} letters"
                )))
            }
            Sampling::Open { s, offset } if offset > k - s => Err(Error::input(format!(
                "⟦offset⟧ {offset} lies outside the k-mer: its s-mers of {s} letters begin at 0 to {}",
                k - s
            ))),
            Sampling::Minimizer { window } => {
                check_size(window, "a window").map(|_| Self { k, sampling })
            }
            _ => Ok(Self { k, sampling }),
        }
    }

    /// The number of hashes that one choice compares.
    pub fn compared(self) -> usize {
        match self.sampling {
            Sampling::Closed { s } | Sampling::Open { s, .. } => self.k - s + 1,
            Sampling::Minimizer { window } => window,
        }
    }

    /// The places of the least s-mer at which a syncmer is kept, the last first.
    fn offsets(self) -> Vec<usize> {
        match self.sampling {
            Sampling::Closed { s } if s < self.k => vec![self.k - s, 0],
            Sampling::Open { offset, .. } => vec![offset],
            _ => vec![0],
        }
    }

    /// Every so many consecutive k-mers of a run have one that is kept, if that is sure.
    fn guarantee(self) -> Option<usize> {
        match self.sampling {
            Sampling::Closed { s } => Some((self.k - s).max(1)),
            Sampling::Open { s, .. } => (s == self.k).then_some(1),
            Sampling::Minimizer { window } => Some(window),
        }
    }
}

/// The kept hits of sampled k-mers in a random alignment.
#[derive(Clone)]
pub(crate) struct Sampled {
    kmers: Kmers,
    tally: Tally,
    model: TextModel,
    /// The model's contexts, where a match lengthens the streak.
    graph: Graph,
    matches: LetterSet,
    /// The gaps that the model writes.
    gaps: LetterSet,
}

impl Sampled {
    pub fn new(kmers: Kmers, tally: Tally, model: &TextModel) -> Result<Self> {
        let reading = Reading::of(model);
        let any: Seed = "*".parse()?;
        let matches = reading.column(&any, b'1')?.letters;
        let written = model
            .transitions
            .iter()
            .fold(0, |all: LetterSet, transition| all | 1 << transition.letter);
        let gaps = written & !reading.column(&any, b'*')?.letters;
        let mut weights = WeightTable::default();
        let mut edges = Vec::from_iter(model.transitions.iter().map(|transition| Edge {
            from: transition.from as u32,
            to: transition.to as u32,
            action: if matches >> transition.letter & 1 == 1 { LENGTHENS } else { 0 },
            weight: weights.index(&transition.probability),
        }));
        weights.merge(&mut edges, 0);
        let states = model.contexts().len();
        let graph =
            Graph { states, weights: weights.into_weights(), start: model.start.clone(), edges };
        Ok(Self { kmers, tally, model: model.clone(), graph, matches, gaps })
    }

    /// What a hit adds that is alone.
    fn gain(&self) -> usize {
        if self.tally == Tally::Hits { 1 } else { self.kmers.k }
    }

    /// The greatest value in so many columns.
    pub fn highest(&self, length: u64) -> u64 {
        let kmers = length.saturating_sub(self.kmers.k as u64 - 1);
        if self.tally == Tally::Hits || kmers == 0 { kmers } else { length }
    }
}
