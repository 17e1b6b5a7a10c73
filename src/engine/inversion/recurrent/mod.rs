//! The count of rare events after which a process starts afresh, at a cost that does not depend on its
//! states. proofs/recurrent.md derives the bound.

mod events;
mod excess;
mod few;
mod pole;

pub(crate) use events::{Event, Recurrent};

use super::{Precision, SIX_DIGITS};
use crate::algebra::Number;
use crate::engine::{Arithmetic, Method, Solver};
use crate::semiring::{Pairs, Rounded};
use few::FewEvents;
use pole::{Pole, Runs};

/// The bits by which a circle may be refined if a sum cancels.
const SPARE_BITS: u32 = 8;

impl Solver {
    /// Whether [`Self::recurrent_tails`] may serve runs of these lengths, for events whose distances shrink
    /// by the share `shared_mass` in each `period`.
    pub(crate) fn may_count_recurrent(
        &self,
        lengths: &[u64],
        period: usize,
        shared_mass: f64,
    ) -> bool {
        self.arithmetic() == Arithmetic::Float
            && self.method() == Method::Auto
            && Runs::new(lengths, events::margin(period, shared_mass)).is_some()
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
        let numbers = [pole.expected()?, over, under];
        if !numbers.iter().all(Self::has_default_digits) {
            return None;
        }
        self.explain("for the count of events that recur, with no automaton:".to_owned());
        self.used(Method::Inversion, || "inversion at the pole".to_owned());
        Some(numbers)
    }
}
