//! Aho and Corasick's automaton, whose state is the longest prefix of a word that the text ends in.
//! It takes time and memory in proportion to the letters of all words.

use crate::error::Result;
use crate::quota::Quota;

/// The prefixes of some words. Node 0 is the empty one.
pub(crate) struct Trie {
    letters: usize,
    /// By node and letter.
    moves: Vec<u32>,
    /// The length of each node's prefix.
    pub depths: Vec<u32>,
    /// The longest proper suffix of each node that is a node too.
    pub suffixes: Vec<u32>,
    /// All nodes, shortest first.
    pub by_depth: Vec<u32>,
    /// The node of each word.
    pub ends: Vec<u32>,
}

impl Trie {
    pub fn new<W: IntoIterator<Item = usize>>(
        letters: usize,
        words: impl IntoIterator<Item = W>,
        quota: &Quota,
    ) -> Result<Self> {
        const WHAT: &str = "the automaton";
        let mut moves = vec![0; letters];
        let mut depths = vec![0];
        let mut ends = Vec::new();
        for word in words {
            let mut node = 0;
            for letter in word {
                if moves[node * letters + letter] == 0 {
                    moves[node * letters + letter] = depths.len() as u32;
                    depths.push(depths[node] + 1);
                    moves.resize(moves.len() + letters, 0);
                    quota.check_states(WHAT, depths.len())?;
                    quota.check_memory(WHAT, (depths.len() * (12 * letters + 16)) as f64)?;
                }
                node = moves[node * letters + letter] as usize;
            }
            ends.push(node as u32);
        }
        let mut suffixes = vec![0; depths.len()];
        let mut by_depth = vec![0];
        let mut done = 0;
        while let Some(node) = by_depth.get(done).map(|&node| node as usize) {
            for letter in 0..letters {
                let fallback =
                    if node == 0 { 0 } else { moves[suffixes[node] as usize * letters + letter] };
                match moves[node * letters + letter] {
                    0 => moves[node * letters + letter] = fallback,
                    child => {
                        suffixes[child as usize] = fallback;
                        by_depth.push(child);
                    }
                }
            }
            done += 1;
        }
        Ok(Self { letters, moves, depths, suffixes, by_depth, ends })
    }

    pub fn nodes(&self) -> usize {
        self.depths.len()
    }

    /// The node after each letter.
    #[inline]
    pub fn row(&self, node: u32) -> &[u32] {
        &self.moves[node as usize * self.letters..][..self.letters]
    }
}
