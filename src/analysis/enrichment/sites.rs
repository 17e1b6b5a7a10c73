//! The best site of a pattern in each of many samples.

use std::ops::Range;
use std::sync::OnceLock;

use super::{Sample, scrambled};
use crate::analysis::pattern::{Pattern, Scheme, Strip, observed_in};
use crate::error::Result;
use crate::quota::Quota;
use crate::text::{Alphabet, Sequences};

/// The letters that stay in the cache while both strands are searched.
const STRETCH: usize = 1 << 16;

/// The best match in a sample.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Site {
    pub sample: usize,
    /// How far its score falls short of the best word's.
    pub deficit: i128,
    /// Its letters within the sample. Patterns whose matches vary in length have no place.
    pub place: Option<Range<usize>>,
}

/// Samples side by side.
pub(crate) struct Library {
    alphabet: Alphabet,
    strip: Strip,
    /// Where each sample begins, and where one more would. An unknown letter follows each.
    starts: Vec<usize>,
    sequences: OnceLock<Sequences>,
}

impl Library {
    pub fn new<'a>(samples: impl Iterator<Item = &'a Sample>, alphabet: &Alphabet) -> Self {
        let mut letters = Vec::new();
        let mut starts = vec![0];
        for sample in samples {
            letters.extend_from_slice(sample.letters());
            letters.push(Strip::UNKNOWN);
            starts.push(letters.len());
        }
        Self {
            alphabet: alphabet.clone(),
            strip: Strip::new(letters, alphabet.size()),
            starts,
            sequences: OnceLock::new(),
        }
    }

    /// The samples as records.
    pub fn sequences(&self) -> &Sequences {
        self.sequences.get_or_init(|| {
            let mut sequences = Sequences::new(&self.alphabet);
            for ends in self.starts.windows(2) {
                sequences.begin("");
                for &letter in &self.strip.letters()[ends[0]..ends[1] - 1] {
                    if letter == Strip::UNKNOWN {
                        sequences.split()
                    } else {
                        sequences.push(letter)
                    }
                }
            }
            sequences
        })
    }

    /// The best site of each sample that has one. Among equal ones the choice is as if by lot, since
    /// taking the first would bias their places.
    pub fn best_sites(&self, patterns: &[Pattern], quota: &Quota) -> Result<Vec<Site>> {
        let Some(sieves) = patterns.iter().map(Pattern::sieve).collect::<Option<Vec<_>>>() else {
            return self.by_counts(patterns, quota);
        };
        let mut best: Vec<Option<(i128, Range<usize>)>> = vec![None; self.starts.len() - 1];
        let order =
            |(deficit, place): &(i128, Range<usize>)| (*deficit, scrambled(place.start as u64));
        for first in (0..self.strip.letters().len()).step_by(STRETCH) {
            quota.check()?;
            for sieve in &sieves {
                let mut sample = self.starts.partition_point(|&start| start <= first) - 1;
                sieve.find(&self.strip, first..first + STRETCH, |start, deficit| {
                    while self.starts[sample + 1] <= start {
                        sample += 1;
                    }
                    let found = (deficit, start..start + sieve.width());
                    if best[sample].as_ref().is_none_or(|best| order(&found) < order(best)) {
                        best[sample] = Some(found);
                    }
                });
            }
        }
        let site = |(sample, best): (usize, Option<(i128, Range<usize>)>)| {
            let (deficit, place) = best?;
            let origin = self.starts[sample];
            Some(Site { sample, deficit, place: Some(place.start - origin..place.end - origin) })
        };
        Ok(best.into_iter().enumerate().filter_map(site).collect())
    }

    fn by_counts(&self, patterns: &[Pattern], quota: &Quota) -> Result<Vec<Site>> {
        let texts = Vec::from_iter(self.sequences().records().map(|(_, pieces)| pieces));
        let longest = texts.iter().flatten().map(|piece| piece.length()).max().unwrap_or(0);
        let set = Vec::from_iter(patterns.iter().map(|pattern| pattern.within(longest)));
        let counts = observed_in(&[set], Scheme::Positions, &texts, quota).swap_remove(0)?;
        let with_site = (0..counts.len()).filter(|&sample| counts[sample] > 0);
        Ok(with_site.map(|sample| Site { sample, deficit: 0, place: None }).collect())
    }
}
