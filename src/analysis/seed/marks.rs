//! Hits that count only at some places, or only by chance.
//!
//! The text model is made to write a mark with each column, which says whose hits may end there. The last
//! column of a string then accepts only its own marks, and every automaton is built as ever.

use super::groups::nameless;
use super::notation::{Column, Cycle};
use crate::algebra::Weight;
use crate::automata::MOST_LETTERS;
use crate::error::{Error, Result};
use crate::quota::Quota;
use crate::text::{TextModel, Transition};

/// What a hit of one string needs.
pub(super) struct Gate {
    pub cycle: Option<Cycle>,
    /// The number of the coin that must show heads.
    pub coin: Option<usize>,
}

pub(super) struct Marks {
    /// The letters before marking.
    letters: usize,
    /// By column of the common period, the number of its class.
    classes: Vec<usize>,
    class_count: usize,
    coins: usize,
}

impl Marks {
    /// Puts the marks into the strings, each of which has a gate.
    pub fn new(
        strings: &mut [Vec<Column>],
        gates: &[Gate],
        letters: usize,
        quota: &Quota,
    ) -> Result<Self> {
        let mut period = 1u64;
        for cycle in gates.iter().filter_map(|gate| gate.cycle.as_ref()) {
            period = (period / num_integer::gcd(period, cycle.period)).saturating_mul(cycle.period);
            quota.check_states("the common period of the hits' places", period as usize)?;
        }
        quota.check_memory("the places of the hits", period as f64 * 500.0 * letters as f64)?;
        let mut kinds = Vec::<Vec<bool>>::new();
        let mut classes = Vec::new();
        for end in 0..i128::from(period) {
            let is_open = |(string, gate): (&Vec<Column>, &Gate)| {
                let start = |cycle: &Cycle| {
                    (end + 1 - string.len() as i128).rem_euclid(cycle.period.into()) as u64
                };
                gate.cycle.as_ref().is_none_or(|cycle| cycle.places.contains(&start(cycle)))
            };
            let kind: Vec<_> = strings.iter().zip(gates).map(is_open).collect();
            classes.push(kinds.iter().position(|known| *known == kind).unwrap_or(kinds.len()));
            kinds.extend(
                (classes.last() == Some(&kinds.len()) && kinds.len() <= MOST_LETTERS)
                    .then_some(kind),
            );
        }
        let coins = gates.iter().filter_map(|gate| gate.coin).max().map_or(0, |last| last + 1);
        if coins > 6 || (letters * kinds.len()) << coins > MOST_LETTERS {
            return Err(Error::too_large(
                "the seeds have too many different spans or cycles for this combination of options",
            ));
        }
        let marks = Self { letters, classes, class_count: kinds.len(), coins };
        for (index, (string, gate)) in strings.iter_mut().zip(gates).enumerate() {
            let last = string.len() - 1;
            for (place, column) in string.iter_mut().enumerate() {
                let fits = |mark: &usize| {
                    place < last
                        || kinds[mark >> coins][index]
                            && gate.coin.is_none_or(|coin| mark >> coin & 1 == 1)
                };
                column.letters = (0..kinds.len() << coins)
                    .filter(fits)
                    .fold(0, |set, mark| set | column.letters << (mark * letters));
            }
        }
        Ok(marks)
    }

    pub fn letters(&self) -> usize {
        (self.letters * self.class_count) << self.coins
    }

    pub fn period(&self) -> usize {
        self.classes.len()
    }

    /// A letter at a column of the period, with the coins as bits.
    pub fn letter(&self, letter: usize, place: usize, coins: usize) -> usize {
        (self.classes[place] << self.coins | coins) * self.letters + letter
    }

    /// The model that writes the marks too. It begins at a column of the period, or at any alike.
    pub fn model(
        &self,
        model: &TextModel,
        first: Option<usize>,
        heads: &Weight,
        quota: &Quota,
    ) -> Result<TextModel> {
        let period = self.period();
        let contexts = model.contexts().len();
        let tails = &Weight::one() - heads;
        quota.check_memory(
            "the places of the hits",
            300.0 * ((period * model.transitions.len()) << self.coins) as f64,
        )?;
        let mut transitions = Vec::new();
        for (place, coins) in
            (0..period).flat_map(|place| (0..1usize << self.coins).map(move |coins| (place, coins)))
        {
            let chance =
                &heads.pow(coins.count_ones()) * &tails.pow(self.coins as u32 - coins.count_ones());
            transitions.extend(model.transitions.iter().filter(|_| !chance.is_zero()).map(
                |transition| Transition {
                    from: place * contexts + transition.from,
                    letter: self.letter(transition.letter, place, coins),
                    to: (place + 1) % period * contexts + transition.to,
                    probability: &transition.probability * &chance,
                },
            ));
        }
        let share = |place| {
            first.map_or_else(|| Weight::share(period), |first| i64::from(first == place).into())
        };
        let row = model.start_row();
        let start: Vec<_> = (0..period)
            .flat_map(|place| row.iter().map(move |chance| chance * &share(place)))
            .collect();
        TextModel::new(
            &nameless(self.letters())?,
            (0..start.len()).map(|context| context.to_string()).collect(),
            &start,
            transitions,
        )
    }
}
