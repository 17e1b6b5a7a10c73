//! A periodic total as one that takes a whole period in each step, and so forgets its state.

use std::collections::VecDeque;

use num_integer::Integer;

use super::Total;
use crate::algebra::Weight;
use crate::engine::{Edge, Graph, WeightTable};

/// The paths of a longer period are too many, and their weights too long.
const LONGEST_PERIOD: u64 = 12;
/// The strides may have so many times the edges, and so many distinct weights.
const MOST_GROWTH: usize = 16;
const MOST_WEIGHTS: usize = 20_000;

/// The fewest steps to each state that can be reached, and the common divisor of the differences in
/// the lengths of the paths to a state.
fn phases(graph: &Graph, offsets: &[usize]) -> (Vec<Option<u64>>, u64) {
    let mut depths = vec![None; graph.states];
    let mut waiting =
        VecDeque::from_iter(graph.start.iter().map(|(state, _)| (*state as usize, 0)));
    let mut period = 0;
    while let Some((state, depth)) = waiting.pop_front().filter(|_| period != 1) {
        if let Some(fewest) = depths[state] {
            period = u64::gcd(&period, &(depth - fewest));
            continue;
        }
        depths[state] = Some(depth);
        let edges = &graph.edges[offsets[state]..offsets[state + 1]];
        waiting.extend(edges.iter().map(|edge| (edge.to as usize, depth + 1)));
    }
    (depths, period)
}

impl Total {
    /// The same total with a step for each period. `None` if the graph has no short period, if the
    /// runs end in different phases, or if the steps would have too many edges.
    pub fn strided(&self) -> Option<Self> {
        let offsets = self.graph.offsets();
        let (depths, period) = phases(&self.graph, &offsets);
        let phase = self.lengths[0].checked_rem(period)?;
        let is_alike = self.lengths.iter().all(|length| length % period == phase);
        if !(2..=LONGEST_PERIOD).contains(&period) || !is_alike || self.lengths[0] < period {
            return None;
        }
        // State 0 is new. Its step draws the start, and takes the steps that fill no period.
        let mut numbers = vec![None; self.graph.states];
        let kept = Vec::from_iter(
            (0..self.graph.states)
                .filter(|&state| depths[state].is_some_and(|depth| depth % period == phase)),
        );
        (1..).zip(&kept).for_each(|(number, &state)| numbers[state] = Some(number));

        let mut table = WeightTable::of(&self.graph.weights);
        let stay = |from, to, weight| Edge { from, to, action: 0, weight };
        let starts =
            self.graph.start.iter().map(|(state, weight)| stay(0, *state, table.index(weight)));
        let mut beginnings = vec![(Vec::from_iter(starts), phase)];
        let one = table.index(&Weight::one());
        beginnings.extend(
            (1..)
                .zip(&kept)
                .map(|(number, &state)| (vec![stay(number, state as u32, one)], period)),
        );

        let mut edges = Vec::new();
        for (mut paths, steps) in beginnings {
            for _ in 0..steps {
                let mut longer = Vec::new();
                for path in &paths {
                    let end = path.to as usize;
                    for edge in &self.graph.edges[offsets[end]..offsets[end + 1]] {
                        let action = path.action.checked_add(edge.action)?;
                        let weight = table.product(path.weight, edge.weight);
                        longer.push(Edge { from: path.from, to: edge.to, action, weight });
                    }
                }
                table.merge(&mut longer, 0);
                paths = longer;
                if edges.len() + paths.len() > MOST_GROWTH * self.graph.edges.len()
                    || table.count() > MOST_WEIGHTS
                {
                    return None;
                }
            }
            for path in paths {
                edges.push(Edge { to: numbers[path.to as usize]?, ..path });
            }
        }
        let mut graph = Graph {
            states: kept.len() + 1,
            weights: table.into_weights(),
            start: vec![(0, Weight::one())],
            edges,
        };
        graph.drop_unused_weights();
        let renamed =
            |group: &Vec<u32>| group.iter().filter_map(|&state| numbers[state as usize]).collect();
        let mut groups: Vec<Vec<u32>> = self.groups.iter().map(renamed).collect();
        groups[0].insert(0, 0);
        let lengths = self.lengths.iter().map(|length| length / period + 1).collect();
        Some(Self { groups, lengths, ..self.on_graph(graph) })
    }
}
