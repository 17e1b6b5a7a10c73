//! The places of a pattern's matches in observed sequences.

use std::ops::Range;

use super::matrix::{Sieve, Strip};
use super::{Pattern, Scheme, automaton};
use crate::automata::{CountingDfa, Machine};
use crate::error::{Error, Result};
use crate::quota::Quota;
use crate::text::Piece;

/// The letters that are unpacked at a time.
const STRETCH: usize = 1 << 16;

enum Reader {
    /// With the number of letters.
    Matrices(Vec<Sieve>, usize),
    /// Its action is the number of matches that end at a letter.
    Machine(Machine),
}

pub(crate) struct Finder<'a> {
    reader: Reader,
    /// For a pattern with anchors, its counter for each choice of the ends that a text has.
    anchored: Vec<CountingDfa>,
    longest: usize,
    quota: &'a Quota,
}

/// The action of each letter.
fn actions(machine: &Machine, letters: &[u8]) -> Result<Vec<i32>> {
    let mut all = Vec::with_capacity(letters.len());
    machine.read(letters.iter().map(|&letter| letter.into()), |action| {
        all.push(action);
        Ok(())
    })?;
    Ok(all)
}

fn machine(pattern: &Pattern, quota: &Quota) -> Result<CountingDfa> {
    automaton::counter(std::slice::from_ref(pattern), Scheme::Overlapping, false, quota)
}

impl<'a> Finder<'a> {
    /// Whether a pattern's matches are short enough to be listed.
    pub fn can_find(pattern: &Pattern) -> bool {
        pattern.lengths().1 <= STRETCH as u64
    }

    pub fn new(pattern: &Pattern, quota: &'a Quota) -> Result<Self> {
        if !Self::can_find(pattern) {
            return Err(Error::input(
                "a list of matches needs a pattern that has a greatest length",
            ));
        }
        let inner = pattern.in_piece([false; 2]);
        let reader = match inner.sieves() {
            Some(sieves) => Reader::Matrices(sieves, pattern.alphabet.size()),
            None => Reader::Machine(machine(&inner, quota)?.0),
        };
        let kinds = [[false, false], [false, true], [true, false], [true, true]].into_iter();
        let anchored = kinds
            .filter(|_| pattern.anchors().contains(&true))
            .map(|kind| machine(&pattern.in_piece(kind), quota));
        Ok(Self {
            reader,
            anchored: anchored.collect::<Result<_>>()?,
            longest: pattern.lengths().1 as usize,
            quota,
        })
    }

    /// The most letters of a match.
    pub fn longest(&self) -> u64 {
        self.longest as u64
    }

    /// Whether the letters of a range are a match, by the counts with and without each of its two ends.
    fn is_match(&self, piece: Piece, range: &Range<u64>, heeds_anchors: bool) -> Result<bool> {
        let count = |start: u64, end: u64| {
            let opens = heeds_anchors && start == 0 && piece.opens_record();
            let closes = heeds_anchors && end == piece.length() && piece.closes_record();
            if start >= end {
                Ok(0)
            } else {
                self.anchored[2 * usize::from(opens) + usize::from(closes)]
                    .count(piece.part(start..end))
            }
        };
        let Range { start, end } = *range;
        Ok(count(start, end)? + count(start + 1, end - 1)?
            > count(start + 1, end)? + count(start, end - 1)?)
    }

    /// Calls `found` with the start of each match in the piece, from 0, and its letters.
    pub fn find(
        &self,
        piece: Piece,
        found: &mut dyn FnMut(u64, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let length = piece.length();
        let reach = if self.anchored.is_empty() { 0 } else { self.longest().min(length) };
        let at_ends = (1..=reach)
            .map(|end| 0..end)
            .chain((length - reach..length).filter(|&start| start > 0).map(|start| start..length));
        for range in at_ends {
            self.quota.check()?;
            if self.is_match(piece, &range, true)? && !self.is_match(piece, &range, false)? {
                found(range.start, &Vec::from_iter(piece.part(range).map(|letter| letter as u8)))?;
            }
        }
        let mut letters = piece.letters().map(|letter| letter as u8);
        let mut recent = Vec::new();
        let mut passed = 0;
        while letters.len() > 0 {
            passed += recent.drain(..recent.len().saturating_sub(self.longest)).len();
            let known = recent.len();
            let mut spans = Vec::new();
            recent.extend(letters.by_ref().take(STRETCH));
            match &self.reader {
                Reader::Matrices(sieves, size) => {
                    let strip = Strip::new(recent.clone(), *size);
                    for sieve in sieves {
                        sieve.find(&strip, 0..recent.len(), |start, _| {
                            spans.push(start..start + sieve.width())
                        });
                    }
                    spans.sort_by_key(|span| (span.start, span.end));
                    spans.dedup();
                }
                Reader::Machine(machine) => {
                    for (end, count) in
                        (1usize..).zip(actions(machine, &recent)?).filter(|ending| ending.1 > 0)
                    {
                        // A match starts where reading from one letter earlier finds one more.
                        let mut start = end;
                        let mut seen = 0;
                        while seen < count && start > 0 {
                            start -= 1;
                            let now = actions(machine, &recent[start..end])?.pop().unwrap_or(0);
                            spans.extend((now > seen).then_some(start..end));
                            seen = now;
                        }
                    }
                }
            }
            for span in spans.into_iter().filter(|span| span.end > known) {
                found((passed + span.start) as u64, &recent[span])?;
            }
            self.quota.check()?;
        }
        Ok(())
    }
}
