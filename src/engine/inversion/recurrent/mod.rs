//! The count of rare events after which a process starts afresh, at a cost that does not depend on its
//! states. proofs/recurrent.md derives the bound.

mod events;
mod excess;
mod few;
mod orders;
mod pole;
mod series;
mod slots;

pub(crate) use events::{Event, Recurrent, margin};
pub(crate) use orders::{Order, Series};
pub(crate) use series::{Aim, ManyWords, count_many_words, has_pole};
pub(crate) use slots::{DEPENDENCE, Spacing};

use super::{Precision, SIX_DIGITS};
use crate::algebra::Number;
use crate::engine::{Arithmetic, Method, Solver};
use crate::error::Result;
use crate::semiring::{Pairs, Rounded};
use few::FewEvents;
use pole::{Pole, Runs};

/// The bits by which a circle may be refined if a sum cancels.
const SPARE_BITS: u32 = 8;

impl Solver {
    /// Whether the arithmetic and the method allow answers from a pole.
    pub(crate) fn takes_poles(&self) -> bool {
        self.arithmetic() == Arithmetic::Float && self.method() == Method::Auto
    }

    /// The numbers, if all have six digits.
    fn at_the_pole(&self, numbers: [Number; 3], subject: &str) -> Option<[Number; 3]> {
        if !numbers.iter().all(Self::has_default_digits) {
            return None;
        }
        self.explain(format!("for the count of {subject}, with no automaton:"));
        self.used(Method::Inversion, || "inversion at the pole".to_owned());
        Some(numbers)
    }

    /// The mean count of events in independent runs, and the chances of at least and of at most `count`.
    /// `None` unless all three have six digits.
    pub(crate) fn recurrent_tails(
        &self,
        events: &Recurrent,
        lengths: &[u64],
        count: u64,
    ) -> Option<[Number; 3]> {
        let pole = FewEvents::new(events, Runs::new(lengths, events.margin())?);
        let precision =
            Precision { target: SIX_DIGITS, enough: SIX_DIGITS, floats: Pairs.accuracy() };
        let spans = [(count.into(), i128::MAX), (0, count.into())];
        let [over, under] = precision.invert(&pole, &spans, SPARE_BITS).ok()?.try_into().ok()?;
        self.at_the_pole([pole.expected()?, over, under], "events that recur")
    }

    /// The same for the matches of many words.
    pub(crate) fn tails_of_many_words(
        &self,
        words: &mut dyn ManyWords,
        lengths: &[u64],
        count: u64,
    ) -> Result<Option<[Number; 3]>> {
        let ranges = [count as i64..=i64::MAX, 0..=count as i64];
        let counted = count_many_words(words, lengths, &ranges, Aim::SixDigits, self.quota())?;
        Ok(counted.and_then(|counted| {
            let [over, under] = counted.chances.try_into().ok()?;
            self.at_the_pole([counted.mean, over, under], "the listed words")
        }))
    }
}
