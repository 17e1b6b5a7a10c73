//! The options that keep only syncmers or minimizers, and the study of their hits.

use super::found::Found;
use super::homology::Homology;
use super::list::{Seeds, size};
use super::studies::Alignment;
use crate::analysis::seed::{self, Bounds, Criterion, Kmers, Rule, Sampled, Sampling, Seed, Tally};
use crate::ask::call::Call;
use crate::ask::command::{Statistics, Study, require};
use crate::ask::forms::Request;
use crate::ask::options::options;
use crate::engine::Solver;
use crate::error::Result;
use crate::report::Report;
use crate::statistic::{Case, Growth, KeptHits};
use crate::text::TextModel;

/// The s-mers of DNA are taken as distinct if they are so many times those of one k-mer. With fewer, equal
/// ones move the density by more than about a hundredth.
const SMERS_PER_PLACE: f64 = 64.0;

options! {
    /// Which k-mers of a contiguous seed are kept. By default all are. A hit counts if both sequences keep it.
    #[derive(Clone, Debug, Default)]
    #[non_exhaustive]
    pub struct Sampler {
        /// Keep a k-mer if its least s-mer of S letters is its first or its last: a closed syncmer.
        pub syncmer: Option<usize> = optional("syncmer", "S", size),
        /// Keep it only if that s-mer begins at T, from 0: an open syncmer.
        pub offset: Option<u64> = optional("offset", "T", crate::formats::values::count).needs("syncmer"),
        /// Keep a k-mer if it is the least of some W consecutive k-mers: a random minimizer.
        pub minimizer: Option<usize> = optional("minimizer", "W", size).excludes(&["syncmer"]),
    }
}

/// Whether a syncmer of DNA has so many s-mers to choose from that they are hardly ever equal.
pub(super) fn has_distinct_smers(kmers: Kmers) -> bool {
    match kmers.sampling {
        _ if kmers.compared() == 1 => true,
        Sampling::Closed { s } | Sampling::Open { s, .. } => {
            4f64.powi(s as i32) >= SMERS_PER_PLACE * kmers.compared() as f64
        }
        Sampling::Minimizer { .. } => true,
    }
}

impl From<Sampling> for Sampler {
    fn from(sampling: Sampling) -> Self {
        match sampling {
            Sampling::Closed { s } => Self { syncmer: Some(s), ..Self::default() },
            Sampling::Open { s, offset } => {
                Self { syncmer: Some(s), offset: Some(offset as u64), minimizer: None }
            }
            Sampling::Minimizer { window } => Self { minimizer: Some(window), ..Self::default() },
        }
    }
}

impl Sampler {
    pub(super) fn sampling(&self) -> Option<Sampling> {
        let syncmer = |s| match self.offset {
            Some(offset) => Sampling::Open { s, offset: offset.try_into().unwrap_or(usize::MAX) },
            None => Sampling::Closed { s },
        };
        self.syncmer.map(syncmer).or(self.minimizer.map(|window| Sampling::Minimizer { window }))
    }

    /// The k-mers of a set, if they are sampled.
    pub(super) fn kmers(&self, seeds: &[Seed], call: &Call) -> Result<Option<Kmers>> {
        let Some(sampling) = self.sampling() else { return Ok(None) };
        let kmers = Kmers::new(seed::contiguous(seeds)?, sampling)?;
        if !has_distinct_smers(kmers) {
            call.warn("these results take all s-mers as distinct; in DNA such short ones are often equal, and the results differ");
        }
        Ok(Some(kmers))
    }

    pub(super) fn describe(&self, report: Report) -> Report {
        report
            .optional("syncmer", self.syncmer)
            .optional("offset", self.offset)
            .optional("minimizer", self.minimizer)
    }
}

/// The kept hits as a rule counts them, and the value from which it takes an alignment as found.
pub(super) fn counted(kmers: Kmers, rule: &Rule, model: &TextModel) -> Result<(Sampled, i64)> {
    require(
        *rule == Rule::from(rule.criterion),
        "syncmers and minimizers are exact matches, all of which count; they go with none of ⟦keep⟧, ⟦step⟧, ⟦twins⟧, \
         ⟦scheme⟧, ⟦vector⟧, ⟦allow-transitions⟧ and ⟦allow-mismatches⟧",
    )?;
    let (tally, least) = match rule.criterion {
        Criterion::Hits(least) => (Tally::Hits, least),
        Criterion::Coverage(least) => (Tally::Coverage, least),
    };
    Ok((Sampled::new(kmers, tally, model)?, least.into()))
}

/// What is asked of the kept hits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Asked {
    Law(Tally),
    Sensitivity,
    /// The sensitivity as a formula, or as two that it lies between.
    Formula,
}

pub(super) struct SampledStudy {
    sampled: Sampled,
    least: i64,
    asked: Asked,
    heading: Report,
    growth: Growth,
    has_one_model: bool,
}

impl Sampler {
    /// The study of the kept hits, if there is a sampling.
    pub(super) fn study(
        &self,
        list: &Seeds,
        homology: &Homology,
        found: &Found,
        asked: Asked,
        call: &Call,
    ) -> Result<Option<SampledStudy>> {
        if self.sampling().is_none() {
            return Ok(None);
        }
        let Alignment { seeds, model, mut rule, heading, growth, has_one_model } =
            Alignment::load(list, homology, found, found.rule()?, call)?;
        let Some(kmers) = self.kmers(&seeds, call)? else { return Ok(None) };
        if asked == Asked::Law(Tally::Coverage) {
            rule.criterion = Criterion::Coverage(1);
        }
        let (sampled, least) = counted(kmers, &rule, &model)?;
        // A further match changes the hashes that a minimizer is compared with, and can take a hit away.
        let growth = if self.minimizer.is_some() { Growth::default() } else { growth };
        Ok(Some(SampledStudy {
            sampled,
            least,
            asked,
            heading: self.describe(heading),
            growth,
            has_one_model,
        }))
    }
}

impl SampledStudy {
    fn statistic(&self) -> KeptHits<'_> {
        let threshold = (!matches!(self.asked, Asked::Law(_))).then_some(self.least);
        KeptHits { sampled: &self.sampled, threshold, growth: self.growth.clone() }
    }

    fn formula(&self, case: &Case, solver: &Solver) -> Result<Report> {
        let asked = [(case.length.unwrap_or(0), self.least..=i64::MAX)];
        self.heading.clone().with_bounded(
            "sensitivity",
            self.sampled.within(&asked, solver)?.swap_remove(0),
            solver,
        )
    }
}

impl Report {
    /// Adds a result, or the two formulas that it lies between.
    pub(super) fn with_bounded(self, name: &str, bounds: Bounds, solver: &Solver) -> Result<Self> {
        Ok(match bounds {
            Bounds::Between(ends) if ends.iter().any(|end| end.is_formula()) => {
                solver.warn(format!("the windows of neighbouring runs share hashes, so the {name} has no exact formula; it lies between these two"));
                self.with_results(&[&format!("{name}_lower"), &format!("{name}_upper")], ends)
            }
            _ => self.with_result(name, bounds.number(solver)?),
        })
    }
}

impl Study for SampledStudy {
    fn reports(&self, request: &Request, solver: &Solver) -> Result<Vec<Report>> {
        if self.asked == Asked::Formula && request.view.is_none() {
            return request.cases.iter().map(|case| self.formula(case, solver)).collect();
        }
        let quantity = if self.asked == Asked::Law(Tally::Coverage) { "coverage" } else { "hits" };
        request.reports(&self.statistic(), quantity, &self.heading, solver)
    }

    fn statistics<'a>(&'a self, _: &Solver) -> Result<Statistics<'a>> {
        Ok(vec![Box::new(self.statistic())])
    }

    fn serves_every_length(&self) -> bool {
        self.has_one_model
    }
}
