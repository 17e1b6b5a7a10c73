//! The walk through the matching words.
//!
//! A word is a stem and an ending. Stems that end alike lead to the same nodes, and differ only in how many
//! endings they allow. So they share one running sum over the endings, which each taps where its own are through.

use std::cmp::Reverse;

use super::WHAT;
use super::endings::{ENDING, ENDINGS, EndingSet, Endings, Ranks};
use super::nodes::{NODE_BYTES, Nodes, Prefix};
use super::recogniser::Recogniser;
use super::strands::{LETTERS, Slacks, Strands, is_alive, spelled};
use super::words::{Entry, Tap, Words};
use crate::automata::bits::each_common;
use crate::error::Result;
use crate::quota::Quota;
use crate::text::DenseChain;

/// The bits of a stem's state, of its ranks and of its node, which make one key.
const STATE_BITS: u32 = 23;
const RANK_BITS: u32 = 18;
const NODE_BITS: u32 = 23;
/// The memory of the stems is given back whenever so many have been turned into taps.
const BATCH: usize = 1 << 20;

/// The state of the recogniser after a stem, its ranks, and the longest node that it begins with. In the order of
/// the keys, the endings of a stem mostly include those of the one before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key(u64);

impl Key {
    /// The ranks from none to all endings.
    const RANKS: u64 = ENDINGS as u64 + 1;

    fn new(state: u32, ranks: Ranks, node: u32) -> Self {
        let [first, second] = ranks.map(u64::from);
        let lesser = u64::from(first < second) * Self::RANKS + first.min(second);
        let ranks = lesser * Self::RANKS + first.max(second);
        Self((u64::from(state) << RANK_BITS | ranks) << NODE_BITS | u64::from(node))
    }

    fn state(self) -> u32 {
        (self.0 >> (RANK_BITS + NODE_BITS)) as u32
    }

    fn ranks(self) -> Ranks {
        let ranks = (self.0 >> NODE_BITS) % (1 << RANK_BITS);
        let [lesser, greater] =
            [ranks / Self::RANKS, ranks].map(|part| (part % Self::RANKS) as u16);
        if ranks < Self::RANKS * Self::RANKS { [greater, lesser] } else { [lesser, greater] }
    }

    fn node(self) -> u32 {
        (self.0 % (1 << NODE_BITS)) as u32
    }
}

#[derive(Clone, Copy)]
struct Stem {
    key: Key,
    chance: f64,
}

/// Where the walk is.
#[derive(Clone, Copy)]
struct Place {
    prefix: Prefix,
    slacks: Slacks,
    state: u32,
    /// The longest node that the prefix begins with.
    node: u32,
}

struct Walk<'a> {
    strands: &'a Strands,
    chain: &'a DenseChain,
    nodes: &'a Nodes,
    recogniser: &'a Recogniser,
    endings: Endings,
    quota: &'a Quota,
    /// The stems that wait to be sorted, and the words of all others.
    stems: Vec<Stem>,
    words: Words,
}

impl Walk<'_> {
    fn check_memory(&self) -> Result<()> {
        let waiting = size_of_val(&self.stems[..]) + self.recogniser.states() * Recogniser::BYTES;
        let bytes = waiting + self.words.bytes() + self.nodes.count() * NODE_BYTES;
        self.quota.check_memory(WHAT, bytes as f64)
    }

    /// The state after a letter that makes a prefix so long, and the longest node that the prefix begins with.
    #[inline(always)]
    fn step(&self, (state, node): (u32, u32), letter: usize, length: usize) -> (u32, u32) {
        let state = self.recogniser.moves[state as usize][letter];
        let last = self.recogniser.nodes[state as usize];
        let is_whole = self.nodes.of_length(length).contains(&(last as usize));
        (state, std::hint::select_unpredictable(is_whole, last, node))
    }

    fn through_stems(&mut self, place: &Place) -> Result<()> {
        for letter in 0..LETTERS {
            let slacks = self.strands.after(place.slacks, place.prefix.length, letter);
            if !is_alive(slacks) {
                continue;
            }
            let prefix = place.prefix.then(letter, self.chain);
            let (state, node) = match self.recogniser.spells_all(place.state, place.prefix.length) {
                true => self.step((place.state, place.node), letter, prefix.length),
                false => (self.recogniser.moves[place.state as usize][letter], place.node),
            };
            let next = Place { prefix, slacks, state, node };
            if prefix.length + ENDING < self.strands.width() {
                self.through_stems(&next)?;
            } else if self.recogniser.spells_all(state, prefix.length) {
                self.add_alone(&next);
            } else {
                let key = Key::new(state, self.endings.ranks(slacks), node);
                self.stems.push(Stem { key, chance: prefix.chance });
            }
        }
        self.check_memory()
    }

    /// Adds the words of a stem that shares nothing, since they may begin with different nodes.
    fn add_alone(&mut self, stem: &Place) {
        let Prefix { length, chance, .. } = stem.prefix;
        let history = stem.prefix.history(self.chain) as u8;
        let first_tap = self.words.taps.len();
        let set = self.endings.set(self.endings.ranks(stem.slacks));
        each_common(&set, &set, |ending| {
            let mut reached = (stem.state, stem.node);
            for (length, letter) in
                (length + 1..).zip(spelled((ending / LETTERS) as u64, ENDING - 1))
            {
                reached = self.step(reached, letter, length);
            }
            let (state, node) = reached;
            let end = self.recogniser.moves[state as usize][ending % LETTERS];
            self.words.entries.push(Entry::new(self.recogniser.nodes[end as usize], ending));
            match self.words.taps[first_tap..].last_mut() {
                Some(tap) if tap.node == node => tap.entries += 1,
                _ => {
                    self.words.taps.push(Tap { node, entries: 1, history, is_first: true, chance })
                }
            }
        });
    }

    /// The next of the sorted stems, with the chance of all that have its key.
    fn next_stem(&mut self) -> Option<Stem> {
        let mut stem = self.stems.pop()?;
        let mut merged = 1;
        while let Some(same) = self.stems.pop_if(|other| other.key == stem.key) {
            stem.chance += same.chance;
            merged += 1;
        }
        self.words.most_merged = self.words.most_merged.max(merged);
        Some(stem)
    }

    /// Adds the words of the stems that wait.
    fn share_endings(&mut self) -> Result<()> {
        let Recogniser { moves, nodes, last_letters, .. } = self.recogniser;
        self.stems.sort_unstable_by_key(|stem| Reverse(stem.key));
        let mut last_state = None;
        let mut summed = EndingSet::default();
        while let Some(Stem { key, chance }) = self.next_stem() {
            let state = key.state();
            let set = self.endings.set(key.ranks());
            let has_all_summed = summed.iter().zip(set).all(|(summed, set)| summed & !set == 0);
            let is_first = last_state != Some(state) || !has_all_summed;
            let missing = if is_first { set } else { summed.map(|word| !word) };
            let mut entries = 0;
            each_common(&set, &missing, |ending| {
                let letters = spelled(ending as u64, ENDING);
                let end = letters.fold(state, |state, letter| moves[state as usize][letter]);
                self.words.entries.push(Entry::new(nodes[end as usize], ending));
                entries += 1;
            });
            let history = last_letters[state as usize] & (self.chain.histories() - 1) as u8;
            self.words.taps.push(Tap { node: key.node(), entries, history, is_first, chance });
            (last_state, summed) = (Some(state), set);

            if self.stems.capacity() - self.stems.len() >= BATCH {
                self.stems.shrink_to_fit();
                self.check_memory()?;
            }
        }
        Ok(())
    }
}

pub(super) fn list_words(
    strands: &Strands,
    chain: &DenseChain,
    (nodes, recogniser): (&Nodes, &Recogniser),
    quota: &Quota,
) -> Result<Words> {
    // Both the state and the node of a stem that waits are shorter than it, and there are no more nodes than states.
    if recogniser.firsts[strands.width() - ENDING] > 1 << STATE_BITS.min(NODE_BITS) {
        return Err(super::too_many_overlaps());
    }
    let endings = Endings::new(strands);
    let words = Words::none(chain);
    let mut walk =
        Walk { strands, chain, nodes, recogniser, endings, quota, stems: Vec::new(), words };
    walk.through_stems(&Place {
        prefix: Prefix::EMPTY,
        slacks: strands.slacks,
        state: 0,
        node: 0,
    })?;
    walk.share_endings()?;
    Ok(walk.words)
}
