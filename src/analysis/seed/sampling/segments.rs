//! The law of the kept hits in a run of matches. A run is split at its least hash, and the two sides are
//! then independent.

use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

use super::least::{Flank, kept_by_both, kept_in_one_window};
use super::{Kmers, Sampling, Tally};
use crate::algebra::BigRational;
use crate::engine::streaks::{Branch, Cells, Grammar, Node};
use crate::error::Result;
use crate::quota::Quota;

/// What lies beside a segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Side {
    /// How far the nearest kept k-mer is, up to k.
    distance: usize,
    /// For minimizers, what is left of the flank in both sequences.
    flank: Flank,
}

/// Consecutive matching k-mers, of whose hashes nothing is known but that they are above those seen so far.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Segment {
    kmers: usize,
    sides: [Side; 2],
    /// Whether its law leaves out the cases in which nothing is kept.
    is_partial: bool,
}

/// The branches of one segment. Those that need no further segments are only counted.
#[derive(Default)]
struct Cases {
    branches: Vec<Branch>,
    empty: usize,
    full: usize,
}

/// The laws of all segments that were asked for.
pub(super) struct Segments<'a> {
    kmers: Kmers,
    tally: Tally,
    pub grammar: Grammar,
    known: FxHashMap<Segment, Node>,
    full: Option<Node>,
    quota: &'a Quota,
}

impl<'a> Segments<'a> {
    pub fn new(kmers: Kmers, tally: Tally, cells: Cells, quota: &'a Quota) -> Self {
        Self {
            kmers,
            tally,
            grammar: Grammar::new(cells),
            known: FxHashMap::default(),
            full: None,
            quota,
        }
    }

    fn side(&self, distance: usize, flank: Flank) -> Side {
        let k = self.kmers.k;
        Side { distance: if self.tally == Tally::Hits { k } else { distance.min(k) }, flank }
    }

    /// What a hit adds at such distances from the nearest hits that are known.
    fn gain(&self, [left, right]: [usize; 2]) -> usize {
        let k = self.kmers.k;
        if self.tally == Tally::Hits {
            1
        } else {
            left.min(k) + right.min(k) - (left + right).min(k)
        }
    }

    /// What a hit adds that is alone.
    fn lone_gain(&self) -> usize {
        self.gain([self.kmers.k; 2])
    }

    /// The law of a run of so many k-mers between two flanks. With walls, it is a lower bound for every
    /// longer run.
    pub fn run(&mut self, kmers: usize, flank: Flank) -> Result<Node> {
        let sides = [self.side(self.kmers.k, flank); 2];
        let window = match self.kmers.sampling {
            Sampling::Minimizer { window } if kmers < window => window,
            _ => return self.law(Segment { kmers, sides, is_partial: false }),
        };
        // The sequences may keep the least k-mer by different windows, and it is then the only hit.
        let kept = kept_by_both(kmers, window, flank);
        if self.lone_gain() >= self.grammar.cap() {
            return self.hit_or_miss(&(BigRational::one() - kept));
        }
        let alone = &kept - kept_in_one_window(kmers, window, flank);
        let rest = self.law(Segment { kmers, sides, is_partial: true })?;
        self.mixture([
            (BigRational::one() - kept, 0, Node::ZERO),
            (alone, self.lone_gain(), Node::ZERO),
            (BigRational::one(), 0, rest),
        ])
    }

    /// No hit with some chance, and else one.
    pub fn hit_or_miss(&mut self, miss: &BigRational) -> Result<Node> {
        self.mixture([
            (miss.clone(), 0, Node::ZERO),
            (BigRational::one() - miss, self.lone_gain(), Node::ZERO),
        ])
    }

    fn mixture<const N: usize>(&mut self, parts: [(BigRational, usize, Node); N]) -> Result<Node> {
        let possible = parts.into_iter().filter(|(chance, ..)| !chance.is_zero());
        let branches = Vec::from_iter(possible.map(|(chance, gain, part)| Branch {
            chance: self.grammar.chance(chance),
            gain: gain as u32,
            parts: [part, Node::ZERO],
        }));
        self.grammar.mixture(&branches, self.quota)
    }

    /// Whether so many k-mers are sure to bring the count to its cap.
    fn is_full(&self, segment: Segment) -> bool {
        self.kmers.guarantee().is_some_and(|every| segment.kmers / every >= self.grammar.cap())
    }

    fn law(&mut self, mut segment: Segment) -> Result<Node> {
        if segment.kmers == 0 {
            return Ok(Node::ZERO);
        } else if self.is_full(segment) {
            let full = self
                .full
                .map_or_else(|| self.grammar.certain(self.grammar.cap(), self.quota), Ok)?;
            return Ok(*self.full.insert(full));
        }
        // Only open syncmers tell left from right.
        if !matches!(self.kmers.sampling, Sampling::Open { .. }) {
            segment.sides.sort();
        }
        if let Some(&node) = self.known.get(&segment) {
            return Ok(node);
        }
        let (mut cases, hashes) = match self.kmers.sampling {
            Sampling::Minimizer { window } => self.split_minimizers(segment, window)?,
            _ => self.split_syncmers(segment)?,
        };
        for (count, gain) in [(cases.empty, 0), (cases.full, self.grammar.cap())] {
            if count > 0 {
                let chance = self.grammar.share(count, hashes);
                cases.branches.push(Branch { chance, gain: gain as u32, parts: [Node::ZERO; 2] });
            }
        }
        let node = self.grammar.mixture(&cases.branches, self.quota)?;
        self.known.insert(segment, node);
        Ok(node)
    }

    /// Adds the case that one hash of `hashes` is the least, which brings a gain and leaves two segments.
    fn add_split(
        &mut self,
        cases: &mut Cases,
        hashes: usize,
        gain: usize,
        parts: [Segment; 2],
    ) -> Result<()> {
        if gain >= self.grammar.cap() {
            cases.full += 1;
        } else {
            let parts = [self.law(parts[0])?, self.law(parts[1])?];
            cases.branches.push(Branch {
                chance: self.grammar.share(1, hashes),
                gain: gain as u32,
                parts,
            });
        }
        Ok(())
    }

    /// The cases of the least s-mer, and their number.
    fn split_syncmers(
        &mut self,
        Segment { kmers, sides: [left, right], .. }: Segment,
    ) -> Result<(Cases, usize)> {
        let last_offset = self.kmers.compared() - 1;
        let hashes = kmers + last_offset;
        let offsets = self.kmers.offsets();
        let mut cases = Cases::default();
        // Places count from the nearest kept k-mer on the left.
        let first = left.distance;
        let beyond = first + kmers - 1 + right.distance;
        for least in 0..hashes {
            let places = offsets
                .iter()
                .filter_map(|offset| least.checked_sub(*offset))
                .filter(|place| *place < kmers);
            let mut gain = 0;
            let mut first_kept = beyond;
            let mut last_kept = 0;
            for place in places.map(|place| first + place) {
                gain += self.gain([place - last_kept, beyond - place]);
                first_kept = first_kept.min(place);
                last_kept = place;
            }
            let before = least.saturating_sub(last_offset);
            let after = kmers.saturating_sub(least + 1);
            let inner = [first_kept + 1 - (first + before), first + least + 1 - last_kept]
                .map(|distance| self.side(distance, Flank::WALL));
            let parts = [
                Segment { kmers: before, sides: [left, inner[0]], is_partial: false },
                Segment { kmers: after, sides: [inner[1], right], is_partial: false },
            ];
            self.add_split(&mut cases, hashes, gain, parts)?;
        }
        Ok((cases, hashes))
    }

    /// The cases of the least hash, which may be in either sequence's flanks, and their number.
    fn split_minimizers(&mut self, segment: Segment, window: usize) -> Result<(Cases, usize)> {
        let Segment { kmers, sides: [left, right], is_partial } = segment;
        if left.flank.reach(window) + kmers + right.flank.reach(window) < window {
            return Ok((Cases { empty: usize::from(!is_partial), ..Cases::default() }, 1));
        }
        let hashes = kmers + 2 * (left.flank.hashes + right.flank.hashes);
        let mut cases = Cases::default();
        for (index, side) in segment.sides.iter().enumerate() {
            for greater in 0..side.flank.hashes {
                let mut narrower = segment;
                narrower.sides[index].flank = Flank::closed(greater);
                let parts = [Node::ZERO, self.law(narrower)?];
                cases.branches.push(Branch {
                    chance: self.grammar.share(2, hashes),
                    gain: 0,
                    parts,
                });
            }
        }
        let inner = self.side(1, Flank::WALL);
        for before in 0..kmers {
            let after = kmers - 1 - before;
            let parts = [
                Segment { kmers: before, sides: [left, inner], is_partial: false },
                Segment { kmers: after, sides: [inner, right], is_partial: false },
            ];
            let gain = self.gain([left.distance + before, right.distance + after]);
            self.add_split(&mut cases, hashes, gain, parts)?;
        }
        Ok((cases, hashes))
    }
}
