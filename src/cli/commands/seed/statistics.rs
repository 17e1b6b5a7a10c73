//! `paa seed`.

use clap::{Args, Subcommand};

use crate::algebra::Weight;
use crate::analysis::seed::{self, Seed};
use crate::automata::Scheme;
use crate::cli::question::Question;
use crate::cli::report::{Field, Report};
use crate::cli::{Job, values};
use crate::engine::Solver;
use crate::error::Result;

#[derive(Subcommand)]
pub enum SeedCommand {
    /// The chance that a set of seeds hits a random alignment
    Sensitivity(Setting),
    /// The number of hits
    Hits {
        #[command(flatten)]
        setting: Setting,
        /// overlapping, per-pattern, positions or non-overlapping
        #[arg(long, default_value_t)]
        scheme: Scheme,
        #[command(flatten)]
        question: Question,
    },
    /// The sensitivity as a polynomial in the match probability
    Polynomial(Setting),
}

#[derive(Args)]
pub struct Setting {
    /// Seeds such as '11*1'; several form one set
    #[arg(required = true, value_name = "SEED", value_delimiter = ',')]
    seeds: Vec<String>,
    /// The length of the alignment
    #[arg(short = 'n', long, value_name = "N", value_parser = values::count)]
    length: u64,
    /// The probability of a match, or a name
    #[arg(short = 'p', long = "match", value_name = "P", value_parser = values::probability, default_value = "p")]
    p: Weight,
}

impl SeedCommand {
    pub fn prepare(&self, solver: &Solver) -> Result<Job> {
        let (Self::Sensitivity(setting) | Self::Polynomial(setting) | Self::Hits { setting, .. }) =
            self;
        let seeds = setting.seeds.iter().map(|text| text.parse()).collect::<Result<Vec<Seed>>>()?;
        let (model, length) = (seed::ungapped(&setting.p)?, setting.length);
        let report = Report::default()
            .field("seeds", setting.seeds.iter().cloned().collect::<Field>())
            .field("n", length)
            .field("match", setting.p.brief());
        if let Self::Hits { scheme, question, .. } = *self {
            let (paa, question) =
                (seed::hits(&seeds, &model, scheme, solver.limits())?, question.of_count()?);
            return Ok(Box::new(move |solver| {
                question.answer(report.clone(), "hits", &paa, length, solver)
            }));
        }
        let counted = matches!(self, Self::Polynomial(_));
        Ok(Box::new(move |solver| {
            let found = seed::sensitivity(&seeds, &model, length, solver)?;
            let formula = found.hit.exact().filter(|formula| counted && formula.is_symbolic());
            let counts = formula.and_then(|formula| formula.numerator().counts(length as usize));
            let report = report.clone().result("sensitivity", found.hit);
            Ok(match counts {
                Some(counts) => report
                    .field("counts", counts.iter().map(ToString::to_string).collect::<Field>()),
                None => report.result("miss", found.miss),
            })
        }))
    }
}
