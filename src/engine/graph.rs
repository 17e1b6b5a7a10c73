//! The weighted graph under every automaton.

use rustc_hash::FxHashMap;

use crate::algebra::Weight;

/// A transition together with one emission of the state that it enters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Edge {
    pub from: u32,
    pub to: u32,
    /// What the edge does to the value: an increment, or the index of an operation.
    pub action: i32,
    /// An index into the table of weights.
    pub weight: u32,
}

/// Distinct exact weights. Sums and products of two are remembered, since few recur very often.
#[derive(Clone, Debug, Default)]
pub(crate) struct WeightTable {
    weights: Vec<Weight>,
    /// It is filled at its first use.
    indices: FxHashMap<Weight, u32>,
    sums: FxHashMap<(u32, u32), u32>,
    products: FxHashMap<(u32, u32), u32>,
}

impl WeightTable {
    /// A table in which `weights` keep their indices.
    pub fn of(weights: &[Weight]) -> Self {
        Self { weights: weights.to_vec(), ..Self::default() }
    }

    pub fn index(&mut self, weight: &Weight) -> u32 {
        if self.indices.is_empty() {
            self.indices.extend(self.weights.iter().cloned().zip(0..));
        }
        if let Some(&index) = self.indices.get(weight) {
            return index;
        }
        let index = self.weights.len() as u32;
        self.weights.push(weight.clone());
        self.indices.insert(weight.clone(), index);
        index
    }

    pub fn count(&self) -> usize {
        self.weights.len()
    }

    pub fn get(&self, index: u32) -> &Weight {
        &self.weights[index as usize]
    }

    pub fn sum(&mut self, a: u32, b: u32) -> u32 {
        if let Some(&sum) = self.sums.get(&(a, b)) {
            return sum;
        }
        let sum = self.index(&(self.get(a) + self.get(b)));
        self.sums.insert((a, b), sum);
        sum
    }

    pub fn product(&mut self, a: u32, b: u32) -> u32 {
        if let Some(&product) = self.products.get(&(a, b)) {
            return product;
        }
        let product = self.index(&(self.get(a) * self.get(b)));
        self.products.insert((a, b), product);
        product
    }

    /// Sorts the edges from `first` on, and joins those that differ only in weight.
    pub fn merge(&mut self, edges: &mut Vec<Edge>, first: usize) {
        edges[first..].sort_unstable();
        let mut kept = first;
        for index in first..edges.len() {
            let edge = edges[index];
            let last = edges[kept.max(1) - 1];
            if kept > first
                && (last.from, last.to, last.action) == (edge.from, edge.to, edge.action)
            {
                edges[kept - 1].weight = self.sum(last.weight, edge.weight);
            } else {
                edges[kept] = edge;
                kept += 1;
            }
        }
        edges.truncate(kept);
    }

    pub fn into_weights(self) -> Vec<Weight> {
        self.weights
    }
}

/// States, weighted edges and a start distribution.
#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    pub states: usize,
    /// Besides the weights of edges, any others that must be probabilities at given parameters.
    pub weights: Vec<Weight>,
    pub start: Vec<(u32, Weight)>,
    /// In the order of `from`. The weights that leave a state sum to at most 1.
    pub edges: Vec<Edge>,
}

impl Graph {
    /// Its weights, and those of the start.
    pub fn probabilities(&self) -> impl Iterator<Item = &Weight> + Clone {
        self.weights.iter().chain(self.start.iter().map(|(_, weight)| weight))
    }

    /// Where the edges of each state begin, and their count at the end.
    pub fn offsets(&self) -> Vec<usize> {
        let mut offsets = vec![0; self.states + 1];
        for edge in &self.edges {
            offsets[edge.from as usize + 1] += 1;
        }
        for state in 0..self.states {
            offsets[state + 1] += offsets[state];
        }
        offsets
    }

    /// The graph with every edge turned round, and no weights or start.
    pub fn reversed(&self) -> Self {
        let turn = |edge: &Edge| Edge { from: edge.to, to: edge.from, ..*edge };
        let mut edges: Vec<_> = self.edges.iter().map(turn).collect();
        edges.sort_unstable();
        Self { states: self.states, edges, ..Self::default() }
    }

    /// Marks `root` and what it leads to, passing through no state that is marked already.
    pub fn mark(&self, offsets: &[usize], root: usize, marked: &mut [bool]) {
        let mut stack = vec![root];
        while let Some(state) = stack.pop() {
            if !std::mem::replace(&mut marked[state], true) {
                let edges = &self.edges[offsets[state]..offsets[state + 1]];
                stack.extend(edges.iter().map(|edge| edge.to as usize).filter(|&to| !marked[to]));
            }
        }
    }

    /// For each state, whether a path from one of `roots` leads to it.
    pub fn reached_from(&self, roots: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let offsets = self.offsets();
        let mut marked = vec![false; self.states];
        roots.into_iter().for_each(|root| self.mark(&offsets, root, &mut marked));
        marked
    }

    /// For each state, whether a path from the start leads to it.
    pub fn reachable(&self) -> Vec<bool> {
        self.reached_from(self.start.iter().map(|entry| entry.0 as usize))
    }

    /// For each state, whether it lies on a path from the start to one of `targets`, and is none itself.
    pub fn on_the_way(&self, targets: &[bool]) -> Vec<bool> {
        let reachable = self.reachable();
        let hopeful =
            self.reversed().reached_from((0..self.states).filter(|&state| targets[state]));
        (0..self.states)
            .map(|state| reachable[state] && hopeful[state] && !targets[state])
            .collect()
    }

    /// Drops the weights that no edge has, which would cost exact runs their denominators.
    pub fn drop_unused_weights(&mut self) {
        let mut renamed = vec![u32::MAX; self.weights.len()];
        let mut weights = Vec::new();
        for edge in &mut self.edges {
            let new = &mut renamed[edge.weight as usize];
            if *new == u32::MAX {
                *new = weights.len() as u32;
                weights.push(self.weights[edge.weight as usize].clone());
            }
            edge.weight = *new;
        }
        self.weights = weights;
    }
}
