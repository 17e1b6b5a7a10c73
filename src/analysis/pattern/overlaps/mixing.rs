//! How fast a text model forgets its context.

use super::chances::drift;
use super::kinds::Setting;
use super::source::walk;
use crate::error::Result;

/// The share of the work that following each context for a span may take.
const SHARE_OF_WORK: f64 = 0.5;

/// `τ`: twice the share of the context after a span that can depend on the one before it. `None` if that is
/// too much work.
pub(super) fn remainder(setting: &Setting, span: usize) -> Result<Option<f64>> {
    let model = &setting.source.model;
    let count = model.start.len();
    if (count * model.transitions.len() * span) as f64 > SHARE_OF_WORK * setting.work {
        return Ok(None);
    }
    let mut least = vec![1.0f64; count];
    for context in 0..count {
        setting.quota.check()?;
        let start = (0..count).map(|other| f64::from(other == context)).collect();
        let chances = walk(start, model).nth(span).unwrap_or_default();
        least.iter_mut().zip(chances).for_each(|(least, chance)| *least = least.min(chance));
    }
    let share = drift((span + 2) * (model.transitions.len() + 2));
    Ok(Some(2.0 * (1.0 - least.iter().sum::<f64>() * (1.0 - share)).max(0.0) + share))
}
