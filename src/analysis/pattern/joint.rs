//! The matches of two sets of patterns in one text.

use super::{Pattern, Scheme};
use crate::automata::{LetterClasses, Machine};
use crate::engine::Paa;
use crate::error::Result;
use crate::quota::Quota;
use crate::text::TextModel;

/// An automaton whose value counts one set, while its states remember the count of another.
pub(crate) struct JointCounts {
    pub paa: Paa,
    /// The other count, for a text that ends in each state.
    pub others: Vec<u32>,
}

impl JointCounts {
    /// The other count stops at `cap`.
    pub fn new(
        [counted, other]: [&[Pattern]; 2],
        cap: u32,
        scheme: Scheme,
        model: &TextModel,
        quota: &Quota,
    ) -> Result<Self> {
        let counted = Pattern::counter_in(counted, scheme, quota)?.0;
        let other = Pattern::counter_in(other, scheme, quota)?.0;
        let step = |&(first, second, count): &(u32, u32, u32), letter: usize| {
            let (first, gain) = counted.after(first, letter);
            let (second, more) = other.after(second, letter);
            ((first, second, count.saturating_add_signed(more).min(cap)), gain)
        };
        let classes = LetterClasses::singletons(model.alphabet().size())?;
        let (both, keys) = Machine::explore(classes, (0, 0, 0), step, quota)?;
        let product = model.product(&both, quota)?;
        let keys = || product.pairs.iter().map(|(state, _)| keys[*state as usize]);
        let closing = |machine: &Machine, state: u32| machine.closing.get(state as usize).copied();
        let others = keys()
            .map(|(_, state, count)| {
                count.saturating_add_signed(closing(&other, state).unwrap_or(0)).min(cap)
            })
            .collect();
        let closings = keys().filter_map(|(state, ..)| closing(&counted, state)).collect();
        Ok(Self { paa: Paa::summing(product.graph, closings), others })
    }
}
