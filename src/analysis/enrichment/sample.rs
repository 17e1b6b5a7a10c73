//! One sequence among the cases or the controls.

use std::ops::Range;

use crate::analysis::pattern::Strip;
use crate::text::{Alphabet, Sequences};

/// GC content is taken in steps of 2%.
pub(crate) const GC_BINS: usize = 50;

/// The numbers of its letters, with [`Strip::UNKNOWN`] for those that are ambiguous or masked.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Sample {
    letters: Vec<u8>,
    known: usize,
}

impl Sample {
    pub fn new(letters: Vec<u8>) -> Self {
        Self { known: letters.iter().filter(|&&letter| letter != Strip::UNKNOWN).count(), letters }
    }

    /// One for each record.
    pub fn all(sequences: &Sequences) -> Vec<Self> {
        let sample = |((_, pieces), length): ((_, Vec<crate::text::Piece>), u64)| {
            let mut letters = Vec::with_capacity(length as usize);
            for piece in pieces {
                letters.resize(piece.offset() as usize, Strip::UNKNOWN);
                letters.extend(piece.letters().map(|letter| letter as u8));
            }
            letters.resize(length as usize, Strip::UNKNOWN);
            Self::new(letters)
        };
        sequences.records().zip(sequences.record_lengths()).map(sample).collect()
    }

    pub fn letters(&self) -> &[u8] {
        &self.letters
    }

    /// The number of its known letters, which is the length that counts.
    pub fn known(&self) -> usize {
        self.known
    }

    /// The stretches of known letters.
    pub fn pieces(&self) -> Vec<Range<usize>> {
        let mut start = 0;
        let stretch = |piece: &[u8]| {
            let stretch = start..start + piece.len();
            start = stretch.end + 1;
            stretch
        };
        self.letters
            .split(|&letter| letter == Strip::UNKNOWN)
            .map(stretch)
            .filter(|piece| !piece.is_empty())
            .collect()
    }

    /// The number of its letters that are G or C. It is 0 unless they are bases.
    pub fn strong(&self, alphabet: &Alphabet) -> usize {
        let bases =
            ['C', 'G'].map(|base| alphabet.observed(base).filter(|_| alphabet.is_nucleic()));
        let [Some(c), Some(g)] = bases.map(|base| base.map(|number| number as u8)) else {
            return 0;
        };
        self.letters.iter().map(|&letter| usize::from((letter == c) | (letter == g))).sum()
    }

    /// The step of its GC content, from 0 to [`GC_BINS`] less one.
    pub fn gc_bin(&self, alphabet: &Alphabet) -> usize {
        (GC_BINS * self.strong(alphabet) / self.known.max(1)).min(GC_BINS - 1)
    }

    /// Keeps so many known letters about the centre.
    pub fn cut_to(&mut self, known: usize) {
        let mut kept = 0..self.letters.len();
        while self.known > known {
            let is_left_due = kept.start < self.letters.len() - kept.end;
            let dropped = if is_left_due { kept.next() } else { kept.next_back() };
            self.known -=
                usize::from(dropped.is_some_and(|place| self.letters[place] != Strip::UNKNOWN));
        }
        if kept.len() < self.letters.len() {
            self.letters = self.letters[kept].to_vec();
        }
    }
}
