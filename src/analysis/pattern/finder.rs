//! The places of a pattern's matches in observed sequences.

use super::matrix::{Sieve, Strip};
use super::{Pattern, Scheme, automaton};
use crate::automata::Machine;
use crate::error::{Error, Result};
use crate::quota::Quota;
use crate::text::Piece;

/// The letters that are unpacked at a time.
const STRETCH: usize = 1 << 16;

enum Reader {
    Matrix(Sieve, usize),
    /// Its action is the number of matches that end at a letter.
    Machine(Machine),
}

pub(crate) struct Finder<'a> {
    reader: Reader,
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

impl<'a> Finder<'a> {
    pub fn new(pattern: &Pattern, quota: &'a Quota) -> Result<Self> {
        let longest = pattern.lengths().1;
        let reader = match pattern.as_matrix() {
            Some((matrix, slack)) => {
                Reader::Matrix(Sieve::new(&matrix, slack), matrix.alphabet().size())
            }
            _ if longest > STRETCH as u64 || pattern.anchors().contains(&true) => {
                return Err(Error::input(
                    "a list of matches needs a pattern that has a greatest length and no anchor",
                ));
            }
            _ => Reader::Machine(
                automaton::counter(
                    std::slice::from_ref(pattern),
                    Scheme::Overlapping,
                    false,
                    quota,
                )?
                .0,
            ),
        };
        Ok(Self { reader, longest: longest as usize, quota })
    }

    /// Calls `found` with the start of each match in the piece, from 0, and its letters.
    pub fn find(
        &self,
        piece: Piece,
        found: &mut dyn FnMut(u64, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let (mut letters, mut recent, mut passed) =
            (piece.letters().map(|letter| letter as u8), Vec::new(), 0);
        while letters.len() > 0 {
            passed += recent.drain(..recent.len().saturating_sub(self.longest)).len();
            let (known, mut spans) = (recent.len(), Vec::new());
            recent.extend(letters.by_ref().take(STRETCH));
            match &self.reader {
                Reader::Matrix(sieve, size) => {
                    let strip = Strip::new(recent.clone(), *size);
                    sieve.find(&strip, 0..recent.len(), |start, _| {
                        spans.push(start..start + self.longest)
                    });
                }
                Reader::Machine(machine) => {
                    for (end, count) in
                        (1usize..).zip(actions(machine, &recent)?).filter(|own| own.1 > 0)
                    {
                        // A match starts where reading from one letter earlier finds one more.
                        let (mut start, mut seen) = (end, 0);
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
