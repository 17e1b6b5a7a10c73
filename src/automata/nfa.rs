//! Nondeterministic automata with no empty moves. A thread is a node that the text so far leads to.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::{LetterClasses, LetterSet};
use crate::error::{Error, Result};
use crate::quota::Quota;

/// The most nodes and edges, together.
const MOST_PARTS: usize = 20_000_000;

/// What a thread means that arrives in a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Inner,
    Match,
    /// A match if the text ends here.
    AtEnd,
    /// A word whose rounded score is too near the threshold to tell.
    Doubtful,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub role: Role,
    /// The letters that every path to it reads, in an automaton that is [`Nfa::unrolled`].
    pub depth: u32,
    /// A repeated edge is another way to match.
    pub edges: Vec<(LetterSet, u32)>,
}

/// Unless it is cyclic, every edge leads to a node with a lower number.
#[derive(Clone, Debug)]
pub(crate) struct Nfa {
    pub letters: usize,
    pub nodes: Vec<Node>,
    /// Where threads begin before every letter, and where only before the first.
    pub starts: Vec<u32>,
    pub first: Vec<u32>,
    pub cyclic: bool,
    parts: usize,
    quota: Quota,
}

impl Nfa {
    pub const MATCH: u32 = 0;
    pub const AT_END: u32 = 1;
    pub const DOUBTFUL: u32 = 2;

    /// The automaton that matches nothing.
    pub fn new(letters: usize, quota: &Quota) -> Self {
        let nodes = [Role::Match, Role::AtEnd, Role::Doubtful].map(|role| Node {
            role,
            depth: 0,
            edges: Vec::new(),
        });
        Self {
            letters,
            nodes: nodes.into(),
            starts: Vec::new(),
            first: Vec::new(),
            cyclic: false,
            parts: 0,
            quota: quota.clone(),
        }
    }

    /// Accounts for more nodes, edges, or their like.
    pub fn grow(&mut self, parts: usize) -> Result<()> {
        self.parts += parts;
        if self.parts > MOST_PARTS {
            return Err(Error::too_large(format!(
                "the patterns need more than {MOST_PARTS} nodes and edges; take shorter repeats or patterns"
            )));
        }
        self.quota.check_memory("the patterns", 40.0 * self.parts as f64)
    }

    pub fn add(&mut self, edges: Vec<(LetterSet, u32)>) -> Result<u32> {
        self.grow(1 + edges.len())?;
        self.nodes.push(Node { role: Role::Inner, depth: 0, edges });
        Ok(self.nodes.len() as u32 - 1)
    }

    /// Adds a pattern of words of one length, which is not 0. `step(place, key, letter)` is the key
    /// after a letter unless the word fails there, and `end` gives the node for a last key.
    pub fn add_layers<K: Clone + Eq + Hash>(
        &mut self,
        length: usize,
        start: K,
        step: impl Fn(usize, &K, usize) -> Option<K>,
        end: impl Fn(&K) -> u32,
    ) -> Result<()> {
        let mut keys = vec![start];
        let mut layers = Vec::new();
        for place in 0..length {
            let mut numbers = FxHashMap::default();
            let mut next = Vec::new();
            let mut rows = Vec::new();
            for key in &keys {
                self.grow(self.letters)?;
                rows.extend((0..self.letters).map(|letter| {
                    step(place, key, letter).map(|key| {
                        *numbers.entry(key).or_insert_with_key(|key| {
                            next.push(key.clone());
                            next.len() as u32 - 1
                        })
                    })
                }));
            }
            keys = next;
            layers.push(rows);
        }
        let mut below: Vec<_> = keys.iter().map(end).collect();
        for rows in layers.iter().rev() {
            let mut known = FxHashMap::default();
            let mut nodes = Vec::new();
            for row in rows.chunks(self.letters) {
                let mut edges = Vec::<(LetterSet, u32)>::new();
                for (letter, target) in row.iter().enumerate() {
                    let Some(target) = target.map(|index| below[index as usize]) else { continue };
                    match edges.iter_mut().find(|edge| edge.1 == target) {
                        Some(edge) => edge.0 |= 1 << letter,
                        None => edges.push((1 << letter, target)),
                    }
                }
                nodes.push(match known.get(&edges) {
                    Some(&node) => node,
                    None => *known.entry(edges.clone()).or_insert(self.add(edges)?),
                });
            }
            below = nodes;
        }
        self.starts.extend(below);
        Ok(())
    }

    pub fn classes(&self) -> Result<LetterClasses> {
        LetterClasses::separating(
            self.letters,
            self.nodes.iter().flat_map(|node| &node.edges).map(|edge| edge.0),
        )
    }

    /// The automaton with a copy of each node for each depth, so that a match knows its length.
    /// This one is not cyclic.
    pub fn unrolled(&self) -> Result<Self> {
        let mut unrolled = Self { nodes: Vec::new(), ..Self::new(self.letters, &self.quota) };
        // Depths come in rising order, so only a node's latest copy can be asked for again.
        let mut latest = vec![usize::MAX; self.nodes.len()];
        let mut pairs = Vec::new();
        let mut number = |pair: (u32, u32), pairs: &mut Vec<_>| {
            let copy = &mut latest[pair.0 as usize];
            if pairs.get(*copy) != Some(&pair) {
                *copy = pairs.len();
                pairs.push(pair);
            }
            *copy as u32
        };
        unrolled.starts = self.starts.iter().map(|&node| number((node, 0), &mut pairs)).collect();
        unrolled.first = self.first.iter().map(|&node| number((node, 0), &mut pairs)).collect();
        while let Some(&(node, depth)) = pairs.get(unrolled.nodes.len()) {
            let Node { role, edges, .. } = &self.nodes[node as usize];
            unrolled.grow(1 + edges.len())?;
            let edges =
                edges.iter().map(|&(set, to)| (set, number((to, depth + 1), &mut pairs))).collect();
            unrolled.nodes.push(Node { role: *role, depth, edges });
        }
        let order: Vec<_> = (0..unrolled.nodes.len() as u32).rev().collect();
        Ok(unrolled.reordered(&order))
    }

    /// The automaton whose node `i` is this one's `order[i]`.
    pub fn reordered(mut self, order: &[u32]) -> Self {
        let mut numbers = vec![0; order.len()];
        (0..).zip(order).for_each(|(number, &node)| numbers[node as usize] = number);
        let edges = self.nodes.iter_mut().flat_map(|node| &mut node.edges).map(|edge| &mut edge.1);
        for node in edges.chain(&mut self.starts).chain(&mut self.first) {
            *node = numbers[*node as usize];
        }
        let take = |&node: &u32| {
            let node = &mut self.nodes[node as usize];
            Node { edges: std::mem::take(&mut node.edges), ..*node }
        };
        self.nodes = order.iter().map(take).collect();
        self
    }
}
