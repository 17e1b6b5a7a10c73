//! The matching words, each as a way from the longest node that it begins with to the longest that it ends with.

use super::endings::{self, ENDINGS};
use super::nodes::Nodes;
use super::terms::Terms;
use crate::semiring::vectorised;
use crate::text::DenseChain;

/// Takes some more entries into a running sum, and adds a multiple of that to a node.
#[derive(Clone, Copy)]
pub(super) struct Tap {
    pub node: u32,
    pub entries: u16,
    /// That before the endings of the entries.
    pub history: u8,
    /// Whether the running sum begins here.
    pub is_first: bool,
    pub chance: f64,
}

/// The node that a word ends with, and its ending.
#[derive(Clone, Copy)]
pub(super) struct Entry(u32);

impl Entry {
    pub fn new(node: u32, ending: usize) -> Self {
        Self(node * ENDINGS as u32 + ending as u32)
    }

    fn node(self) -> usize {
        self.0 as usize / ENDINGS
    }

    fn ending(self) -> usize {
        self.0 as usize % ENDINGS
    }
}

pub(super) struct Words {
    pub taps: Vec<Tap>,
    pub entries: Vec<Entry>,
    /// The most chances that were summed for one tap.
    pub most_merged: usize,
    /// By history and ending.
    chances: Vec<[f64; ENDINGS]>,
}

impl Words {
    pub fn none(chain: &DenseChain) -> Self {
        Self {
            taps: Vec::new(),
            entries: Vec::new(),
            most_merged: 0,
            chances: endings::chances(chain),
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.taps[..]) + size_of_val(&self.entries[..])
    }

    /// The most additions that a word meets on its way to a node, and from there to a history.
    pub fn additions(&self, nodes: &Nodes) -> usize {
        let mut inflows = vec![0u32; nodes.count()];
        self.taps.iter().for_each(|tap| inflows[tap.node as usize] += 1);
        let parents = &nodes.relatives.parents[self.chances.len()..];
        parents.iter().for_each(|&parent| inflows[parent as usize] += 1);
        let most = |ends: &[usize]| inflows[ends[0]..ends[1]].iter().copied().max().unwrap_or(0);
        let by_length = nodes.firsts.windows(2).map(|ends| most(ends) as usize);
        ENDINGS + self.most_merged + by_length.sum::<usize>()
    }
}

vectorised! {
    /// Adds to the first node of each word its chance, times the value of its last node.
    pub(super) fn add_words<const N: usize>(words: &Words, values: &[Terms<N>], sums: &mut [Terms<N>]) {
        let mut entries = &words.entries[..];
        let mut running = Terms::ZERO;
        for tap in &words.taps {
            let chances = &words.chances[usize::from(tap.history)];
            let own;
            (own, entries) = entries.split_at(tap.entries.into());
            if tap.is_first {
                running = Terms::ZERO;
            }
            for entry in own {
                running.add_scaled(chances[entry.ending()], &values[entry.node()]);
            }
            sums[tap.node as usize].add_scaled(tap.chance, &running);
        }
    }
}
