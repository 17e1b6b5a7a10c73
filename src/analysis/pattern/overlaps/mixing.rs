//! How fast a text model forgets its context.

use super::chances::{DUST, drift};
use super::kinds::Setting;
use crate::error::Result;
use crate::text::ModelInDoubles;

pub(super) struct Mixing {
    /// A bound on the chance of each context at any position, whatever lies a gap before it.
    pub contexts: Vec<f64>,
    /// `τ`: twice the share of the context after a span that can depend on the one before it.
    pub memory: f64,
}

fn after_a_letter(chances: &[f64], model: &ModelInDoubles) -> Vec<f64> {
    let mut next = vec![0.0; chances.len()];
    for &(from, _, to, chance) in &model.transitions {
        next[to] += chances[from] * chance;
    }
    next
}

fn merge(bounds: &mut [f64], chances: &[f64], pick: fn(f64, f64) -> f64) {
    bounds.iter_mut().zip(chances).for_each(|(bound, &chance)| *bound = pick(*bound, chance));
}

impl Mixing {
    /// `None` if following each context for a span is too much work.
    pub fn new(setting: &Setting, gap: usize, span: usize) -> Result<Option<Self>> {
        let model = setting.model;
        let count = model.start.len();
        if (count * model.transitions.len() * span) as f64 > setting.work / 4.0 {
            return Ok(None);
        }
        let walk = |start: Vec<f64>| {
            std::iter::successors(Some(start), |chances| Some(after_a_letter(chances, model)))
        };
        let mut most = vec![0.0; count];
        let mut least = vec![1.0; count];
        walk(model.start.clone()).take(gap).for_each(|early| merge(&mut most, &early, f64::max));
        for context in 0..count {
            setting.quota.check()?;
            let start = (0..count).map(|other| f64::from(other == context)).collect();
            for (letters, chances) in walk(start).take(span + 1).enumerate() {
                if letters == gap {
                    merge(&mut most, &chances, f64::max);
                } else if letters == span {
                    merge(&mut least, &chances, f64::min);
                }
            }
        }
        let share = drift((span + 2) * (model.transitions.len() + 2));
        Ok(Some(Self {
            contexts: most.iter().map(|most| most * (1.0 + share) + DUST).collect(),
            memory: 2.0 * (1.0 - least.iter().sum::<f64>() * (1.0 - share)).max(0.0) + share,
        }))
    }
}
