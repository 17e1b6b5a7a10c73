//! The words that reach a threshold, as a decision diagram built from both ends.
//!
//! A node is the slack that is left at a position. In the first layers these are the slacks that
//! prefixes leave. In the last, a slack is rounded down to a deficit that some suffix has, which
//! changes no verdict. The two ends meet where their layers are equally large, so the diagram has
//! about the square root of the number of words.

use super::ScoreMatrix;
use crate::algebra::Number;
use crate::automata::{LetterClasses, Machine, Nfa};
use crate::engine::Solver;
use crate::error::{Error, Resource, Result};
use crate::text::TextModel;

const DEAD: u32 = u32::MAX;
/// From this size on, a layer's growth tells that of the later ones.
const TELLING_LAYER: usize = 20_000;
/// Growth slows toward the middle, so a forecast must be so many times the limit to end the search.
const HOPELESS: f64 = 8.0;

/// For each position, by node and letter, the node of the next layer. The last layer has one node.
struct Diagram(Vec<Vec<u32>>);

fn sorted(mut values: Vec<i128>) -> Vec<i128> {
    // The values come in a few sorted runs, which the stable sort merges.
    values.sort();
    values.dedup();
    values
}

impl ScoreMatrix {
    /// The slacks of each layer, rising.
    fn layers(&self, slack: i128, nodes: usize) -> Result<Vec<Vec<i128>>> {
        let mut worst_before = vec![0];
        for column in self.columns() {
            worst_before.push(
                worst_before[worst_before.len() - 1]
                    + column.iter().max().map_or(0, |&d| d.min(slack + 1)),
            );
        }
        let mut front = vec![vec![slack]];
        let mut back = vec![vec![0]];
        let mut total = 2;
        while front.len() + back.len() <= self.width() {
            let left = &front[front.len() - 1];
            let right = &back[back.len() - 1];
            let before = left.len().min(right.len());
            let size = if left.len() <= right.len() {
                let place = front.len();
                let all = worst_before[self.width()];
                let remaining = self
                    .column(place - 1)
                    .iter()
                    .flat_map(|deficit| left.iter().map(move |slack| slack - deficit));
                front.push(sorted(
                    remaining
                        .filter(|&slack| slack >= 0)
                        .map(|slack| slack.min(all - worst_before[place]))
                        .collect(),
                ));
                front[place].len()
            } else {
                let place = self.width() - back.len();
                let sums = self
                    .column(place)
                    .iter()
                    .flat_map(|deficit| right.iter().map(move |sum| sum + deficit));
                let mut sums = sorted(sums.filter(|&sum| sum <= slack).collect());
                // Of the deficits that every prefix leaves room for, only the largest matters.
                sums.drain(
                    ..sums
                        .partition_point(|&sum| sum <= slack - worst_before[place])
                        .saturating_sub(1),
                );
                back.push(sums);
                back[back.len() - 1].len()
            };
            total += size;
            // Layers that go on growing like this until they meet are given up early.
            let growth = (size as f64 / before as f64)
                .powi((self.width() + 1 - front.len() - back.len()) as i32);
            let expected = (size as f64 * growth.sqrt()).min(slack as f64);
            if before > TELLING_LAYER && expected > HOPELESS * nodes as f64 {
                total = total.max(expected as usize);
            }
            if total > nodes {
                let message = format!(
                    "the exact scores of the matrix need more than {nodes} states (⟦max-states⟧)"
                );
                return Err(Error::over(Resource::States, [total as f64, nodes as f64], message));
            }
        }
        front.extend(back.into_iter().rev());
        Ok(front)
    }

    /// The diagram for a slack that is not negative, with no two nodes alike.
    fn diagram(&self, slack: i128, nodes: usize) -> Result<Diagram> {
        let letters = self.alphabet.size();
        let mut slacks = self.layers(slack, nodes)?;
        let mut below = slacks.pop().unwrap_or_default();
        let mut names = vec![0];
        let mut layers = Vec::new();
        while let Some(layer) = slacks.pop() {
            let column = self.column(slacks.len());
            let mut passed = vec![0; letters];
            let mut rows = Vec::new();
            let mut reached = Vec::with_capacity(layer.len());
            for slack in &layer {
                for (deficit, passed) in column.iter().zip(&mut passed) {
                    while below.get(*passed).is_some_and(|&next| next <= slack - deficit) {
                        *passed += 1;
                    }
                    rows.push(passed.checked_sub(1).map_or(DEAD, |index| names[index]));
                }
                // Nodes that are alike are neighbours, since more slack admits more words.
                let (earlier, row) = rows.split_at(rows.len() - letters);
                if earlier.ends_with(row) {
                    rows.truncate(rows.len() - letters);
                }
                reached.push((rows.len() / letters - 1) as u32);
            }
            (below, names) = (layer, reached);
            layers.push(rows);
        }
        layers.reverse();
        Ok(Diagram(layers))
    }

    pub(in crate::analysis::pattern) fn exact_chance(
        &self,
        slack: i128,
        model: &TextModel,
        solver: &Solver,
    ) -> Result<Number> {
        let letters = self.alphabet.size();
        let quota = solver.quota();
        let Diagram(layers) = match slack {
            ..0 => Diagram(vec![vec![DEAD; letters]]),
            _ => {
                let affordable = quota.memory() as usize / (100 * letters);
                let contexts = model.contexts().len().min(4);
                self.diagram(slack, (self.effort.min(affordable) / contexts).min(quota.states()))?
            }
        };
        // The nodes that the first one leads to, layer by layer, and then a state of rest.
        let mut moves = Vec::new();
        let mut current = vec![0];
        let mut first = 0;
        for (place, rows) in layers.iter().enumerate() {
            first += current.len() as u32;
            let below = layers.get(place + 1).map_or(0, |rows| rows.len() / letters);
            let mut numbers = vec![DEAD; below];
            let mut next = Vec::new();
            for &target in
                current.iter().flat_map(|&node: &u32| &rows[node as usize * letters..][..letters])
            {
                moves.push(match numbers.get_mut(target as usize) {
                    None => (DEAD, i32::from(target != DEAD)),
                    Some(number) => {
                        if *number == DEAD {
                            *number = first + next.len() as u32;
                            next.push(target);
                        }
                        (*number, 0)
                    }
                });
            }
            current = next;
        }
        moves.extend(vec![(DEAD, 0); letters]);
        moves.iter_mut().for_each(|entry| entry.0 = entry.0.min(first));
        let machine =
            Machine { classes: LetterClasses::singletons(letters)?, moves, closing: Vec::new() };
        solver.at_least(&model.sum(&machine, quota)?, self.width() as u64, 1)
    }

    /// Adds the words within `slack` to the patterns of `nfa`. If they need more than `nodes`, the
    /// scores are rounded if that is allowed.
    pub(in crate::analysis::pattern) fn add_to(
        &self,
        nfa: &mut Nfa,
        slack: i128,
        nodes: usize,
        may_round: bool,
    ) -> Result<()> {
        if slack < 0 {
            return Ok(());
        }
        let letters = self.alphabet.size();
        match self.diagram(slack, nodes.min(Self::USUAL_EFFORT * 4 / letters)) {
            Ok(Diagram(layers)) => {
                let step = |place: usize, &node: &u32, letter| {
                    Some(layers[place][node as usize * letters + letter])
                        .filter(|&next| next != DEAD)
                };
                self.add_layers(nfa, 0, step, |_| Nfa::MATCH)
            }
            Err(_) if may_round => {
                self.grid(slack, 2 * nodes / self.width()).add_to(nfa, self, slack)
            }
            Err(error) => Err(error),
        }
    }
}
