//! A text model in plain doubles, for searches and estimates.

use super::TextModel;
use crate::algebra::Weight;
use crate::engine::Solver;
use crate::error::Result;

#[derive(Clone, Debug)]
pub(crate) struct ModelInDoubles {
    /// By context.
    pub start: Vec<f64>,
    /// The context, the letter, the next context, and a probability that is not zero.
    pub transitions: Vec<(usize, usize, usize, f64)>,
}

impl ModelInDoubles {
    /// Whether a word of some length may be so unlikely that its chance comes near the underflow of doubles.
    pub fn may_underflow(&self, length: usize) -> bool {
        const LEAST_PRODUCT: f64 = 1e-290;
        let least_step = self.transitions.iter().map(|&(.., chance)| chance).fold(1.0, f64::min);
        let least_start =
            self.start.iter().copied().filter(|chance| *chance > 0.0).fold(1.0, f64::min);
        least_start * least_step.powi(length as i32) < LEAST_PRODUCT
    }
}

impl TextModel {
    /// The model at the solver's parameters. `None` if one of them has no value.
    pub(crate) fn in_doubles(&self, solver: &Solver) -> Result<Option<ModelInDoubles>> {
        let model = self.at(solver)?;
        let double = |weight: &Weight| Some(solver.double(weight)?.max(f64::MIN_POSITIVE));
        let convert = || {
            let mut start = vec![0.0; self.contexts().len()];
            for (context, weight) in &model.start {
                start[*context as usize] += double(weight)?;
            }
            let transitions = model
                .transitions
                .iter()
                .map(|t| Some((t.from, t.letter, t.to, double(&t.probability)?)));
            Some(ModelInDoubles { start, transitions: transitions.collect::<Option<_>>()? })
        };
        Ok(convert())
    }
}
