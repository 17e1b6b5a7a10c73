//! The classes of states that lead to each other, and their periods.

use num_integer::Integer;

use crate::engine::{Edge, Graph, WeightTable};

/// States that lead to each other, with at least one edge among them.
pub(super) struct Class {
    pub states: Vec<u32>,
    /// The edges among them, by their places in `states`.
    pub graph: Graph,
    /// What divides the length of every cycle.
    pub period: u64,
    /// Whether no edge leaves it.
    pub is_closed: bool,
}

/// The reachable states in the order in which a depth-first search is done with them.
fn finishing(graph: &Graph, offsets: &[usize]) -> Vec<u32> {
    let mut order = Vec::new();
    let mut next = vec![None; graph.states];
    for &(root, _) in &graph.start {
        let mut path = Vec::from_iter(next[root as usize].is_none().then_some(root));
        while let Some(&state) = path.last() {
            let edge = *next[state as usize].get_or_insert(offsets[state as usize]);
            if edge == offsets[state as usize + 1] {
                order.extend(path.pop());
                continue;
            }
            next[state as usize] = Some(edge + 1);
            let to = graph.edges[edge].to;
            path.extend(next[to as usize].is_none().then_some(to));
        }
    }
    order
}

/// Those that the start leads to, by Kosaraju's method.
pub(super) fn classes(graph: &Graph) -> Vec<Class> {
    let reversed = graph.reversed();
    let offsets = graph.offsets();
    let order = finishing(graph, &offsets);
    let back = reversed.offsets();
    let mut is_open = vec![false; graph.states];
    order.iter().for_each(|&state| is_open[state as usize] = true);
    // For each state: the root of its class, its place there, and its distance to the root.
    let mut seats = vec![(u32::MAX, 0, 0u64); graph.states];
    let mut all = Vec::new();
    for &root in order.iter().rev() {
        if !std::mem::take(&mut is_open[root as usize]) {
            continue;
        }
        seats[root as usize] = (root, 0, 0);
        let mut states = vec![root];
        let mut done = 0;
        while let Some(&state) = states.get(done) {
            done += 1;
            for edge in &reversed.edges[back[state as usize]..back[state as usize + 1]] {
                if std::mem::take(&mut is_open[edge.to as usize]) {
                    seats[edge.to as usize] =
                        (root, states.len() as u32, seats[state as usize].2 + 1);
                    states.push(edge.to);
                }
            }
        }
        let mut table = WeightTable::default();
        let mut edges = Vec::new();
        let mut period = 0;
        let mut is_closed = true;
        for edge in states
            .iter()
            .flat_map(|&state| &graph.edges[offsets[state as usize]..offsets[state as usize + 1]])
        {
            let from = seats[edge.from as usize];
            let to = seats[edge.to as usize];
            is_closed &= to.0 == root;
            if to.0 == root {
                period = (to.2 + 1).abs_diff(from.2).gcd(&period);
                let weight = table.index(&graph.weights[edge.weight as usize]);
                edges.push(Edge { from: from.1, to: to.1, action: 0, weight });
            }
        }
        if !edges.is_empty() {
            let graph = Graph {
                states: states.len(),
                weights: table.into_weights(),
                start: Vec::new(),
                edges,
            };
            all.push(Class { states, graph, period, is_closed });
        }
    }
    all
}
