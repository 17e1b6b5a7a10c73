//! Dispensation orders.

use std::fmt;

use crate::automata::{LetterClasses, Machine};
use crate::engine::Paa;
use crate::error::{Error, Result, quoted};
use crate::limits::Limits;
use crate::quota::Quota;
use crate::text::{Alphabet, TextModel};

/// The orders of Ion Torrent and of 454.
const SAMBA: &str = "TACGTACGTCTGAGCATCGATCGATGTACAGC";
const STANDARD: &str = "TACG";

/// The cyclic order in which nucleotides flow. It has every letter, and none twice in a row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FlowOrder {
    pub(super) alphabet: Alphabet,
    pub(super) letters: Vec<usize>,
}

impl FlowOrder {
    /// The order with these letters, or Ion Torrent's for `samba`.
    ///
    /// # Errors
    /// If it lacks a letter of the alphabet, has another, or repeats one at once, be it from the
    /// end of one cycle to the start of the next.
    pub fn new(text: &str, alphabet: &Alphabet) -> Result<Self> {
        let letters = match alphabet.is_nucleic() && text.eq_ignore_ascii_case("samba") {
            true => bases(SAMBA, alphabet),
            false => alphabet.encode(text)?,
        };
        let refuse = |cause| Err(Error::input(format!("the flow order {} {cause}", quoted(text))));
        let name = |letter: usize| alphabet.letters()[letter];
        if let Some(absent) = (0..alphabet.size()).find(|letter| !letters.contains(letter)) {
            let absent = name(absent);
            return refuse(format!("lacks {absent}, so a read would stall at its first {absent}"));
        } else if let Some(at) = letters.windows(2).position(|pair| pair[0] == pair[1]) {
            let letter = name(letters[at]);
            let at = at + 2;
            return refuse(format!(
                "repeats {letter} at once at position {at}, where the flow could read nothing"
            ));
        } else if letters.first() == letters.last() {
            let letter = name(letters[0]);
            return refuse(format!(
                "ends and starts with {letter}, so each new cycle repeats it at once"
            ));
        }
        Ok(Self { alphabet: alphabet.clone(), letters })
    }

    /// `TACG`; for an alphabet that is not of bases, its letters in their order.
    pub fn standard(alphabet: &Alphabet) -> Self {
        let letters = match alphabet.is_nucleic() {
            true => bases(STANDARD, alphabet),
            false => (0..alphabet.size()).collect(),
        };
        Self { alphabet: alphabet.clone(), letters }
    }

    /// The flows in one cycle.
    pub fn period(&self) -> usize {
        self.letters.len()
    }

    /// The automaton whose value after `n` steps is the number of flows that read `n` random letters.
    ///
    /// # Errors
    /// If the model has another alphabet, or past a limit.
    pub fn flows(&self, model: &TextModel, limits: &Limits) -> Result<Paa> {
        let quota = &Quota::from(limits);
        let waits = self.waits(model)?;
        let period = self.period();
        // A state is the place in the order of the last letter, which the first flow is not yet.
        let step = |&last: &Option<usize>, letter: usize| {
            let place = last.unwrap_or(0);
            let wait = waits[letter][place];
            (Some((place + wait) % period), wait as i32 + i32::from(last.is_none()))
        };
        let classes = LetterClasses::singletons(self.alphabet.size())?;
        model.sum(&Machine::explore(classes, None, step, quota)?.0, quota)
    }

    /// For each letter and place in the order, the flows from there on until that letter's.
    ///
    /// The search runs forward. The paper's runs backward from the flow that is reached, and so
    /// finds too short a way if the order has the letter before more than once.
    pub(super) fn waits(&self, model: &TextModel) -> Result<Vec<Vec<usize>>> {
        if *model.alphabet() != self.alphabet {
            let ours = &self.alphabet;
            let other = model.alphabet();
            let cause = format!("the flow order is over {ours}, but the text model writes {other}");
            return Err(Error::input(cause));
        }
        let of_letter = |letter| {
            let mut waits = vec![0; self.period()];
            let mut wait = 0;
            for place in (0..2 * self.period()).rev().map(|flow| flow % self.period()) {
                wait = if self.letters[place] == letter { 0 } else { wait + 1 };
                waits[place] = wait;
            }
            waits
        };
        Ok((0..self.alphabet.size()).map(of_letter).collect())
    }
}

/// Bases of DNA in an alphabet of DNA or RNA.
fn bases(text: &str, alphabet: &Alphabet) -> Vec<usize> {
    text.chars().filter_map(|base| alphabet.index(base).or(alphabet.index('U'))).collect()
}

impl fmt::Display for FlowOrder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(
            &self.letters.iter().map(|&letter| self.alphabet.letters()[letter]).collect::<String>(),
        )
    }
}
