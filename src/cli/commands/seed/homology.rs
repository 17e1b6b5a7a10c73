//! The options that describe the random alignment, and when it counts as found.

use std::path::Path;

use clap::Args;

use crate::algebra::Weight;
use crate::analysis::seed::{self, Criterion, Seed};
use crate::cli::report::{Field, Report};
use crate::cli::values;
use crate::engine::Solver;
use crate::error::{Error, Result, quoted};
use crate::formats::{Source, sequence::read_model};
use crate::text::{Alphabet, TextModel};

#[derive(Args, Clone)]
pub struct Homology {
    /// The number of columns of the alignment
    #[arg(short = 'n', long, value_name = "N", value_parser = values::count)]
    pub length: u64,
    /// The probability of a match, or a name [default: p]
    #[arg(short = 'p', long = "match", value_name = "P", value_parser = values::probability)]
    p: Option<Weight>,
    /// The probability of a transition
    #[arg(long, value_name = "T", value_parser = values::probability)]
    transition: Option<Weight>,
    /// The probability of each kind of gap, in the paper's gapped chain
    #[arg(long, value_name = "G", value_parser = values::probability)]
    gap: Option<Weight>,
    /// A text model of the columns 0, 1, h, 2, 3 or your own: a file, or a list such as 1=0.6,a=0.3,0=0.1
    #[arg(long, conflicts_with_all = ["p", "transition", "gap"])]
    model: Option<String>,
}

/// `1=0.7,0=0.3`, which also gives the alphabet.
fn independent(text: &str) -> Result<TextModel> {
    let (mut letters, mut probabilities) = (String::new(), Vec::new());
    for entry in text.split(',').map(str::trim).filter(|entry| !entry.is_empty()) {
        let parts = entry.rsplit_once('=').filter(|parts| parts.0.trim().chars().count() == 1);
        let malformed = || Error::input(format!("{} is not LETTER=PROBABILITY", quoted(entry)));
        let (letter, value) = parts.ok_or_else(malformed)?;
        letters += letter.trim();
        probabilities.push(values::probability(value).map_err(|error| error.at(quoted(entry)))?);
    }
    TextModel::iid(&Alphabet::new(&letters)?, &probabilities)
}

impl Homology {
    fn p(&self) -> Weight {
        self.p.clone().unwrap_or_else(|| Weight::parameter("p"))
    }

    /// The model, with a note if it makes some of `seeds` pointless.
    pub fn load(&self, seeds: &[Seed], solver: &Solver) -> Result<TextModel> {
        let model = match (&self.model, &self.transition, &self.gap) {
            (Some(list), ..) if list.contains('=') && !Path::new(list).exists() => {
                independent(list).map_err(|error| error.at("--model"))
            }
            (Some(path), ..) => read_model(&Source::read(path)?),
            (_, None, None) => seed::ungapped(&self.p()),
            (_, Some(transition), None) => seed::with_transitions(&self.p(), transition),
            (_, transition, Some(gap)) => {
                seed::gapped(&self.p(), &transition.clone().unwrap_or_else(Weight::zero), gap)
            }
        }?;
        let lacks = self
            .model
            .as_ref()
            .map_or(self.transition.is_none(), |_| model.alphabet().index('h').is_none());
        if lacks && seeds.iter().any(Seed::takes_transitions) {
            solver
                .warn("the model has no transitions, so @ and T act as matches; see --transition");
        }
        Ok(model)
    }

    /// The options by name.
    pub fn settings(&self) -> Vec<(&'static str, String)> {
        let p = self.model.is_none().then(|| self.p());
        let weights = [("match", &p), ("transition", &self.transition), ("gap", &self.gap)];
        let weights = weights.into_iter().filter_map(|(key, w)| Some((key, w.as_ref()?.brief())));
        weights.chain(self.model.clone().map(|model| ("model", model))).collect()
    }

    /// Adds the options, and for `eval` the formulas that must come out as probabilities.
    pub fn describe(&self, report: Report, model: &TextModel) -> Report {
        let settings = self.settings();
        let open = if settings.len() > 1 || self.model.is_some() {
            seed::probabilities(model)
        } else {
            Vec::new()
        };
        let report = report.field("n", self.length);
        let report =
            settings.into_iter().fold(report, |report, (key, value)| report.field(key, value));
        match open.is_empty() {
            true => report,
            false => {
                report.field("probabilities", open.iter().map(Weight::to_string).collect::<Field>())
            }
        }
    }

    /// The parameters, if columns are independent and each kind but the mismatch has one of its own.
    pub fn bare_parameters(&self, solver: &Solver) -> Result<Option<Vec<String>>> {
        let mut names = Vec::new();
        if self.model.is_some() || self.gap.is_some() {
            return Ok(None);
        }
        for weight in [self.p()].iter().chain(&self.transition) {
            let weight = solver.substitute(weight)?;
            match weight.parameters().pop() {
                Some(name) if weight == Weight::parameter(&name) && !names.contains(&name) => {
                    names.push(name)
                }
                _ => return Ok(None),
            }
        }
        Ok(Some(names))
    }
}

#[derive(Args, Clone, Copy)]
#[group(multiple = false)]
pub struct Found {
    /// Count an alignment as found only with K or more hits
    #[arg(long, value_name = "K", value_parser = threshold)]
    hits: Option<u32>,
    /// Count an alignment as found only if the matches of hits cover C or more columns
    #[arg(long, value_name = "C", value_parser = threshold)]
    coverage: Option<u32>,
}

fn threshold(text: &str) -> Result<u32> {
    match values::count(text)?.try_into() {
        Ok(0) => Err(Error::input("every alignment has 0 or more; the least is 1")),
        Ok(least) => Ok(least),
        Err(_) => Err(Error::too_large(format!("{} is over the limit of 2^32 - 1", quoted(text)))),
    }
}

impl Found {
    pub fn criterion(self) -> Criterion {
        self.coverage.map_or(Criterion::Hits(self.hits.unwrap_or(1)), Criterion::Coverage)
    }

    /// The option that was given.
    pub fn setting(self) -> Option<(&'static str, u64)> {
        let hits = self.hits.map(|least| ("hits", least.into()));
        hits.or(self.coverage.map(|least| ("coverage", least.into())))
    }

    pub fn describe(self, report: Report) -> Report {
        self.setting().into_iter().fold(report, |report, (key, least)| report.field(key, least))
    }
}
