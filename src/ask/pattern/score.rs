//! The question `score`.

use super::batch::{self, Round};
use super::motifs::{self, Matrices, ScoredMatrices};
use super::scored::{Level, Scored, names};
use crate::ask::call::Call;
use crate::ask::command::{Command, Prepared, question};
use crate::ask::model::{Model, NamedModel};
use crate::ask::options::{Unset, options};
use crate::engine::Solver;
use crate::error::{Error, Result};
use crate::formats::sequence::Convention;
use crate::report::Report;
use crate::text::TextModel;

/// Matrices that may take more nodes than this wait for the second round, unless they have few words.
const FIRST_ROUND_NODES: usize = 300_000;

options! {
    /// The p-value of a weight matrix's score, or the threshold for a p-value. Each matrix has a row
    /// with `threshold` and `p_value`.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Score {
        /// The matrices, and the score or the p-value.
        pub matrices: Matrices = Group,
        /// The random text.
        pub model: Model = Group,
    }
}

impl Score {
    /// Under equally likely letters.
    pub fn new(matrices: Matrices) -> Self {
        Self { matrices, ..Self::unset() }
    }
}

fn row(scored: &Scored, model: &TextModel, solver: &Solver) -> Result<Report> {
    let (matrix, level) = scored.ready()?;
    let mut row = scored.row.clone();
    let (threshold, p_value, rounded) = match level {
        Level::Open => return Err(Error::input("⟦motifs⟧ needs ⟦score⟧, ⟦pvalue⟧ or ⟦word⟧")),
        Level::Score(score) => {
            let (p_value, exact) = matrix.chance(matrix.slack(score), model, solver)?;
            (score.clone(), p_value, !exact)
        }
        Level::PValue(_) if scored.convention == Some(Convention::Moods) => {
            let (score, reached) = scored.threshold(model, solver)?;
            row = row.optional("reached", reached);
            let (p_value, exact) = matrix.chance(matrix.slack(&score), model, solver)?;
            (score, p_value, !exact)
        }
        Level::PValue(p_value) => {
            let found = scored.search(p_value, model, solver)?;
            row = row.field("reached", found.reached);
            (found.score, found.p_value, found.rounded)
        }
    };
    if rounded {
        solver.warn(
            "rows marked 'bounds_only' have a lower and an upper bound, because their scores had to be rounded; \
             ⟦max-states⟧ and ⟦max-memory⟧ set how many are kept apart",
        );
        row = row.field("bounds_only", true);
    }
    Ok(row.with_result("threshold", threshold.into()).with_result("p_value", p_value))
}

question!(Score {
    words: "score",
    summary: "The p-value of a weight matrix's score, or the threshold for a p-value",
    epilogue: "Example:\n  \
        paa score --motifs examples/patterns/motifs.jaspar --pvalue 1e-3",
    title: "Thresholds and p-values of weight matrices",
});

impl Command for Score {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        let file = self.matrices.read(&self.model, call)?;
        let entries = &file.entries;
        self.matrices.check_names(entries.iter().flat_map(names))?;
        let usual = motifs::alphabet(entries).ok_or_else(|| Error::input("give ⟦motifs⟧ FILE"))?;
        let named = self.matrices.model(&self.model, &usual, &file).load(&usual, call)?;
        let NamedModel { model, name } = self.matrices.adjusted(named)?;
        let model = self.matrices.site_model(&model, call)?;
        let ScoredMatrices { all, facts, .. } =
            self.matrices.scored(entries, &model, false, call)?;
        let facts = facts.field("model", name);
        let sharing = call.sharing.clone();
        Ok(Prepared::job(move |solver| {
            let answer = |scored: &Scored, round| match round {
                Round::First if scored.ready()?.0.most_nodes() > FIRST_ROUND_NODES => {
                    Err(Error::too_large("the matrix is large"))
                }
                _ => row(scored, &model, solver),
            };
            Ok(Report {
                rows: batch::rows(
                    (&all, &sharing.lot(solver)),
                    solver,
                    |scored| scored.row.clone(),
                    answer,
                )?,
                ..facts.clone()
            })
        }))
    }

    fn is_divisible(&self) -> bool {
        true
    }
}
