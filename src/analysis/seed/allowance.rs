//! Seeds that forgive: some of their matches may fail, or their columns have scores with a threshold.
//! Either is a set of plain strings.

use super::Seed;
use super::notation::{ANY, Column, Reading, TRANSITION, check_columns};
use crate::automata::LetterSet;
use crate::error::{Error, Result};

/// A vector seed's scores: a symbol, a column and what that gives. Any other pair gives 0.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Vector {
    pub scores: Vec<(char, char, i64)>,
    pub threshold: i64,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Allowance {
    pub transitions: u64,
    pub mismatches: u64,
    pub vector: Option<Vector>,
}

/// A way to fill a column, and what it takes of two budgets.
type Choice = (LetterSet, [i128; 2]);

/// Adds the strings that stay within the budgets. With `is_spent`, only those that leave none of the first.
fn expand(
    string: &[Column],
    choices: &[Vec<Choice>],
    (budgets, is_spent): ([i128; 2], bool),
    all: &mut Vec<Vec<Column>>,
) -> Result<()> {
    // The most of the first budget that the columns from each on can take.
    let mut room = vec![0; string.len() + 1];
    (0..string.len()).rev().for_each(|place| {
        room[place] =
            room[place + 1] + choices[place].iter().map(|choice| choice.1[0]).max().unwrap_or(0)
    });
    let mut open = vec![(0, 0, [budgets[0].min(room[0]), budgets[1]])];
    let mut taken = string.to_vec();
    while let Some((place, letters, left)) = open.pop() {
        if let Some(before) = usize::checked_sub(place, 1) {
            taken[before].letters = letters;
        }
        if left.iter().any(|&spare| spare < 0) || is_spent && left[0] > room[place] {
            continue;
        } else if place == string.len() {
            all.push(taken.clone());
            check_columns(all.len() * string.len())?;
            continue;
        }
        let possible = choices[place].iter().filter(|choice| choice.0 != 0);
        open.extend(
            possible.map(|(letters, cost)| {
                (place + 1, *letters, [left[0] - cost[0], left[1] - cost[1]])
            }),
        );
    }
    Ok(())
}

impl Vector {
    /// Each score of a column, by how far it is below the column's best; and that best.
    fn choices(&self, column: &Column, reading: &Reading) -> (Vec<Choice>, i128) {
        let score = |letter: usize| {
            let is_own = |scored: &&(char, char, i64)| {
                scored.0 == char::from(column.symbol)
                    && reading.alphabet.index(scored.1) == Some(letter)
            };
            self.scores.iter().find(is_own).map_or(0, |scored| i128::from(scored.2))
        };
        let letters =
            || (0..reading.alphabet.size()).filter(|letter| column.letters >> letter & 1 == 1);
        let mut scores = Vec::from_iter(letters().map(score));
        let best = letters().map(score).max().unwrap_or(0);
        scores.sort_unstable();
        scores.dedup();
        let choice = |level| {
            (
                letters()
                    .filter(|&letter| score(letter) == level)
                    .fold(0, |set, letter| set | 1 << letter),
                [best - level, 0],
            )
        };
        (scores.into_iter().map(choice).collect(), best)
    }
}

impl Allowance {
    /// The strings of a seed. With `is_disjoint`, no two of one length accept the same columns.
    pub(super) fn strings(
        &self,
        seed: &Seed,
        reading: &Reading,
        is_disjoint: bool,
    ) -> Result<Vec<Vec<Column>>> {
        let plain = reading.strings(std::slice::from_ref(seed))?;
        if *self == Self::default() {
            return Ok(plain);
        }
        let near = reading.column(seed, TRANSITION)?.letters;
        let any = reading.column(seed, ANY)?.letters;
        let soft = i128::from(self.transitions);
        let hard = i128::from(self.mismatches);
        // Strings that overlap are fewer, and their automaton is built faster.
        let may_overlap = !is_disjoint && soft.min(hard) == 0;
        let forgiving = |column: &Column| match (column.covers, column.letters) {
            (false, accepted) => vec![(accepted, [0, 0])],
            (_, accepted) if may_overlap => {
                vec![(accepted, [0, 0]), (accepted | if hard == 0 { near } else { any }, [1, 0])]
            }
            (_, accepted) => vec![
                (accepted, [0, 0]),
                (near & !accepted, [1, 0]),
                (any & !near & !accepted, [1, 1]),
            ],
        };
        let mut all = Vec::new();
        for string in &plain {
            let Some(vector) = &self.vector else {
                expand(
                    string,
                    &Vec::from_iter(string.iter().map(forgiving)),
                    ([soft + hard, hard], may_overlap),
                    &mut all,
                )?;
                continue;
            };
            if let Some(found) =
                vector.scores.iter().find(|score| reading.alphabet.index(score.1).is_none())
            {
                return Err(Error::input(format!(
                    "⟦vector⟧ scores the column {}, which the model does not have",
                    found.1
                )));
            }
            let (choices, best): (Vec<_>, Vec<_>) =
                string.iter().map(|column| vector.choices(column, reading)).unzip();
            expand(
                string,
                &choices,
                ([best.iter().sum::<i128>() - i128::from(vector.threshold), 0], false),
                &mut all,
            )?;
        }
        Ok(all)
    }
}
