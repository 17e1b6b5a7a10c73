//! The strings in which two matches can overlap: those that begin one matching word and end another.

use super::WHAT;
use super::recogniser::{Recogniser, Relatives};
use super::strands::{ANY, LETTER_BITS, LETTERS, Slacks, Strands, is_alive};
use crate::error::Result;
use crate::quota::Quota;
use crate::text::DenseChain;

/// The number of a node shares 32 bits with an ending.
const MOST_NODES: usize = 1 << 24;
/// Every beginning of a word that leaves so many letters is a node too. That keeps each sum short, and its
/// rounding small.
const MOST_LETTERS_AFTER_NODE: usize = 9;
/// The bytes of a node, and about those that it takes while the recogniser is built.
pub(super) const NODE_BYTES: usize = 16;
const BUILDING_BYTES: usize = 120;

/// The beginning of a word, as the text model sees it.
#[derive(Clone, Copy)]
pub(super) struct Prefix {
    pub code: u64,
    pub length: usize,
    /// That of the letters after the first history.
    pub chance: f64,
}

impl Prefix {
    pub const EMPTY: Self = Self { code: 0, length: 0, chance: 1.0 };

    #[inline]
    pub fn history(self, chain: &DenseChain) -> usize {
        self.code as usize & (chain.histories() - 1)
    }

    #[inline]
    pub fn then(self, letter: usize, chain: &DenseChain) -> Self {
        let has_history = self.length >= chain.order;
        let chance = if has_history { chain.chance(self.history(chain), letter) } else { 1.0 };
        Self {
            code: self.code << LETTER_BITS | letter as u64,
            length: self.length + 1,
            chance: self.chance * chance,
        }
    }
}

/// They are numbered by length, and then in the order of the alphabet. The first are all histories of the model.
pub(super) struct Nodes {
    /// By length up to the width, the first node that is at least so long.
    pub firsts: Vec<usize>,
    /// As in [`Prefix`].
    pub chances: Vec<f64>,
    pub relatives: Relatives,
}

/// The search for the nodes of one length after another.
struct Search<'a> {
    strands: &'a Strands,
    chain: &'a DenseChain,
    quota: &'a Quota,
    /// By length.
    codes: Vec<Vec<u64>>,
    chances: Vec<f64>,
}

impl Search<'_> {
    /// Adds the nodes of a length that begin with `prefix`, which has some slacks as the beginning of a word and
    /// some as its end.
    fn extend(&mut self, prefix: Prefix, length: usize, [first, last]: [Slacks; 2]) -> Result<()> {
        if prefix.length == length {
            self.codes[length].push(prefix.code);
            self.chances.push(prefix.chance);
            if self.chances.len() >= MOST_NODES {
                return Err(super::too_many_overlaps());
            }
            let bytes = self.chances.len() * BUILDING_BYTES;
            return self.quota.check_memory(WHAT, bytes as f64);
        }
        let column_at_end = self.strands.width() - length + prefix.length;
        for letter in 0..LETTERS {
            let first = self.strands.after(first, prefix.length, letter);
            let last = self.strands.after(last, column_at_end, letter);
            if is_alive(first) && is_alive(last) {
                self.extend(prefix.then(letter, self.chain), length, [first, last])?;
            }
        }
        Ok(())
    }
}

impl Nodes {
    pub fn new(strands: &Strands, chain: &DenseChain, quota: &Quota) -> Result<(Self, Recogniser)> {
        let width = strands.width();
        let codes = vec![Vec::new(); width];
        let mut search = Search { strands, chain, quota, codes, chances: Vec::new() };
        let mut firsts = vec![0; chain.order + 1];
        for length in chain.order..width {
            let slacks = match length {
                _ if length == chain.order => [ANY; 2],
                _ if length + MOST_LETTERS_AFTER_NODE == width => [strands.slacks, ANY],
                _ => [strands.slacks; 2],
            };
            search.extend(Prefix::EMPTY, length, slacks)?;
            firsts.push(search.chances.len());
        }
        let (recogniser, relatives) = Recogniser::new(&search.codes);
        Ok((Self { firsts, chances: search.chances, relatives }, recogniser))
    }

    pub fn count(&self) -> usize {
        self.chances.len()
    }

    pub fn of_length(&self, length: usize) -> std::ops::Range<usize> {
        self.firsts[length]..self.firsts[length + 1]
    }
}
