//! `paa count`.

use clap::Args;

use crate::analysis::pattern::{Pattern, Scheme};
use crate::cli::model::{ModelOptions, NamedModel};
use crate::cli::question::Question;
use crate::cli::report::{Field, Report};
use crate::cli::{Job, values};
use crate::engine::Solver;
use crate::error::Result;
use crate::text::Alphabet;

#[derive(Args)]
#[command(after_help = "Example:\n  paa count GATC -n 1e4 --at-least 600 --digits 30")]
pub struct Count {
    /// Strings, which may have IUPAC codes; several form one set
    #[arg(required = true, value_name = "PATTERN")]
    patterns: Vec<String>,
    /// The length of the text, such as 64, 1e6 or 4,641,652
    #[arg(short = 'n', long, value_name = "N", value_parser = values::count)]
    length: u64,
    /// overlapping, per-pattern, positions or non-overlapping
    #[arg(long, default_value_t)]
    scheme: Scheme,
    #[command(flatten)]
    question: Question,
    #[command(flatten)]
    model: ModelOptions,
}

impl Count {
    pub fn prepare(&self, solver: &Solver) -> Result<Job> {
        let (question, length) = (self.question.of_count()?, self.length);
        let NamedModel { model, name } = self.model.load(&Alphabet::dna(), solver)?;
        let patterns = self.patterns.iter().map(|text| Pattern::iupac(text, model.alphabet()));
        let counter =
            Pattern::counter(&patterns.collect::<Result<Vec<_>>>()?, self.scheme, solver.limits())?;
        let paa = model.count(&counter, solver.limits())?;
        let report = Report::default()
            .field("patterns", self.patterns.iter().cloned().collect::<Field>())
            .field("scheme", self.scheme.to_string())
            .field("model", name)
            .field("n", length)
            .field("states", counter.states());
        Ok(Box::new(move |solver| question.answer(report.clone(), "count", &paa, length, solver)))
    }
}
