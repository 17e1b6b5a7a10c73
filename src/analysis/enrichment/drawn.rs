//! Controls that are drawn from a genome, to be like the cases in length and GC content.
//!
//! Tiles are laid along each chromosome at random gaps, apart from each other and from the regions.
//! Each has a random rank, and a class keeps its tiles of least rank. All choices follow from the
//! names of the chromosomes, so neither the run nor the format of the genome changes them.

use std::collections::{BTreeMap, BinaryHeap};
use std::ops::Range;

use super::strata::rung;
use super::{GC_BINS, Sample, scrambled};
use crate::text::Alphabet;

/// With more controls than this for each case, the test gains little power.
const CONTROLS_PER_CASE: usize = 3;
/// The tiles that are looked at for each case. Promoters have a GC content that one tile in a hundred has.
const TILES_PER_CASE: usize = 400;
/// The bounds on the number of all tiles.
const FEWEST_TILES: usize = 200_000;
const MOST_TILES: usize = 3_000_000;

/// The cases of one rung of lengths, and the best tiles for them so far.
struct Rung {
    /// The letters of a tile, and how many of them must be known.
    span: usize,
    known: usize,
    /// By GC content.
    wanted: [usize; GC_BINS],
    kept: [BinaryHeap<(u64, Sample)>; GC_BINS],
}

/// A stretch that may become a control.
#[derive(Clone, Debug)]
pub(crate) struct Tile {
    pub stretch: Range<u64>,
    rung: usize,
    rank: u64,
}

/// The controls that are being drawn.
pub(crate) struct Drawing {
    alphabet: Alphabet,
    rungs: BTreeMap<usize, Rung>,
    /// The rung of each case, in rising order.
    of_cases: Vec<usize>,
    mean_gap: u64,
}

impl Drawing {
    pub fn new(cases: &[Sample], alphabet: &Alphabet, genome_length: u64) -> Self {
        let mut rungs = BTreeMap::new();
        let mut of_cases = Vec::new();
        for case in cases.iter().filter(|case| case.known() > 0) {
            let empty = || Rung {
                span: 0,
                known: 0,
                wanted: [0; GC_BINS],
                kept: std::array::from_fn(|_| BinaryHeap::new()),
            };
            let level = rungs.entry(rung(case.known())).or_insert_with(empty);
            level.span = level.span.max(case.letters().len());
            level.known = level.known.max(case.known());
            level.wanted[case.gc_bin(alphabet)] += CONTROLS_PER_CASE;
            of_cases.push(rung(case.known()));
        }
        of_cases.sort_unstable();
        let tiles = (TILES_PER_CASE * cases.len()).clamp(FEWEST_TILES, MOST_TILES);
        let mean_span =
            of_cases.iter().map(|level| rungs[level].span).sum::<usize>() / of_cases.len().max(1);
        let mean_gap = (genome_length / tiles as u64).saturating_sub(mean_span as u64);
        Self { alphabet: alphabet.clone(), rungs, of_cases, mean_gap }
    }

    /// The tiles of a chromosome. `taken` has the stretches to keep apart from, in the order of their starts.
    pub fn tiles(&self, chromosome: &str, length: u64, taken: &[Range<u64>]) -> Vec<Tile> {
        let mut state = chromosome.bytes().fold(0, |seed, byte| scrambled(seed ^ u64::from(byte)));
        let mut random = || {
            state = scrambled(state);
            state
        };
        let mut taken = taken.iter().peekable();
        let mut tiles = Vec::new();
        let mut start = 0;
        while start < length && !self.of_cases.is_empty() {
            let rung = self.of_cases[(random() % self.of_cases.len() as u64) as usize];
            let span = self.rungs[&rung].span as u64;
            start += random() % (2 * self.mean_gap + 1);
            while let Some(region) = taken.next_if(|region| region.start < start + span) {
                start = start.max(region.end);
            }
            tiles.extend((start + span <= length).then(|| Tile {
                stretch: start..start + span,
                rung,
                rank: random(),
            }));
            start += span;
        }
        tiles
    }

    /// Keeps the letters of a tile, if they are among the best for their class.
    pub fn offer(&mut self, tile: &Tile, mut sample: Sample) {
        let Some(rung) = self.rungs.get_mut(&tile.rung).filter(|rung| sample.known() >= rung.known)
        else {
            return;
        };
        sample.cut_to(rung.known);
        let bin = sample.gc_bin(&self.alphabet);
        rung.kept[bin].push((tile.rank, sample));
        if rung.kept[bin].len() > rung.wanted[bin] {
            rung.kept[bin].pop();
        }
    }

    pub fn into_controls(self) -> Vec<Sample> {
        let heaps = self.rungs.into_values().flat_map(|rung| rung.kept);
        heaps.flat_map(BinaryHeap::into_sorted_vec).map(|(_, sample)| sample).collect()
    }
}
