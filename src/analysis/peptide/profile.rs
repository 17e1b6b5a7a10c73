//! Profile hidden Markov models of protein families.

use super::automaton::{Step, Writer};
use crate::algebra::Weight;
use crate::error::Result;
use crate::limits::Limits;
use crate::quota::Quota;
use crate::text::{Alphabet, TextModel, Transition};

/// One column of a profile. Each of its lists is a distribution.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    /// The residues of the match state, in alphabetical order. The first node has none.
    pub matching: Vec<Weight>,
    pub inserting: Vec<Weight>,
    /// To the next match state, to the insert state, and to the next delete state.
    pub after_match: Vec<Weight>,
    /// To the next match state, and to itself.
    pub after_insert: Vec<Weight>,
    /// To the next match state, and to the next delete state.
    pub after_delete: Vec<Weight>,
}

/// The core model of a HMMER3 profile: a random member of a family, from its first column to its last.
///
/// Read one with [`read_profiles`](crate::formats::peptide::read_profiles).
#[derive(Clone, Debug)]
pub struct Profile {
    name: String,
    /// The match state of the first is the beginning, and all that the last leads on to is the end.
    nodes: Vec<Node>,
}

/// The places of a node: after its match, its delete and its insert state, before its insert state,
/// and before the next match state.
const PLACES: usize = 5;

impl Profile {
    /// The inserts before the first column and after the last are flanks, which are left out.
    pub(crate) fn new(name: String, mut nodes: Vec<Node>) -> Self {
        for end in [0, nodes.len() - 1] {
            let row = &mut nodes[end].after_match;
            (row[0], row[1]) = (&row[0] + &row[1], Weight::zero());
        }
        Self { name, nodes }
    }

    /// The name of the family.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of match states.
    pub fn columns(&self) -> usize {
        self.nodes.len() - 1
    }

    /// With its silent states, a profile has only a few steps for each column.
    pub(super) fn writer(&self) -> Writer {
        let mut places = Vec::new();
        for (number, node) in self.nodes.iter().enumerate() {
            let [inserted, insert, matching] = [2, 3, 4].map(|place| PLACES * number + place);
            let next = self.nodes.get(number + 1);
            let delete = if next.is_some() { PLACES * (number + 1) + 1 } else { matching };
            let step = |residue, to, p: &Weight| Step { residue, to, probability: p.clone() };
            let silent = |targets: &[usize], row: &[Weight]| -> Vec<_> {
                targets.iter().zip(row).map(|(&to, p)| step(None, to, p)).collect()
            };
            let writing = |to: usize, row: &[Weight]| -> Vec<_> {
                row.iter().enumerate().map(|(residue, p)| step(Some(residue), to, p)).collect()
            };
            places.extend([
                silent(&[matching, insert, delete], &node.after_match),
                silent(&[matching, delete], &node.after_delete),
                silent(&[matching, insert], &node.after_insert),
                writing(inserted, &node.inserting),
                next.map_or(Vec::new(), |next| writing(matching + 1, &next.matching)),
            ]);
        }
        places.iter_mut().for_each(|steps| steps.retain(|step| !step.probability.is_zero()));
        Writer(places)
    }

    /// The profile as a text model, without its silent states. It writes a member of the family, and
    /// then the letter `*` for ever. Its contexts are `begin`, `I0`, `M1`, `I1`, ..., `end`.
    ///
    /// # Errors
    /// Past a limit: the transitions are as many as twenty times the square of the columns.
    pub fn text_model(&self, limits: &Limits) -> Result<TextModel> {
        let quota = &Quota::from(limits);
        let Writer(places) = self.writer();
        let columns = self.columns() as f64;
        let bytes = 20.0 * columns * columns * (200.0 + 4.0 * columns);
        quota.check_memory("a profile without its silent states", bytes)?;
        let alphabet = Alphabet::new(&format!("{}*", Alphabet::protein()))?;
        let stop = alphabet.size() - 1;
        let end = 2 * self.nodes.len();
        let context = |place: usize| 2 * (place / PLACES) + place % PLACES / 2;
        let mut transitions =
            vec![Transition { from: end, letter: stop, to: end, probability: 1.into() }];
        for origin in (0..places.len()).filter(|place| matches!(place % PLACES, 0 | 2)) {
            let from = context(origin);
            let mut reached = vec![Weight::zero(); places.len()];
            reached[origin] = Weight::one();
            for (place, steps) in places.iter().enumerate() {
                let share = reached[place].clone();
                for step in steps.iter().filter(|_| !share.is_zero()) {
                    let probability = &share * &step.probability;
                    match step.residue {
                        Some(letter) => {
                            transitions.push(Transition {
                                from,
                                letter,
                                to: context(step.to),
                                probability,
                            });
                        }
                        None => reached[step.to] = &reached[step.to] + &probability,
                    }
                }
            }
            transitions.extend(reached.pop().map(|probability| Transition {
                from,
                letter: stop,
                to: end,
                probability,
            }));
        }
        let name = |context: usize| match context {
            0 => "begin".to_owned(),
            _ if context == end => "end".to_owned(),
            _ => format!("{}{}", ["M", "I"][context % 2], context / 2),
        };
        let start: Vec<_> = (0..=end).map(|context| i64::from(context == 0).into()).collect();
        TextModel::new(&alphabet, (0..=end).map(name).collect(), &start, transitions)
    }
}
