//! `paa peptide lengths`, `masses` and `joint`.

use clap::Args;

use super::options::{Cleavage, Weighing, daltons, figure, protein_model, rounding};
use crate::algebra::{BigRational, Number};
use crate::analysis::peptide::Fragment;
use crate::cli::model::{ModelOptions, NamedModel};
use crate::cli::report::{Beyond, Entry, Report};
use crate::cli::{Job, values};
use crate::engine::Solver;
use crate::error::Result;

#[derive(Args)]
struct Subject {
    /// first, a number from 1, or following (a typical fragment far from the beginning)
    #[arg(long, default_value = "first", allow_negative_numbers = true)]
    fragment: Fragment,
    #[command(flatten)]
    cleavage: Cleavage,
    #[command(flatten)]
    model: ModelOptions,
}

impl Subject {
    fn describe(&self, report: Report, model: String) -> Report {
        report.field("model", model).field("fragment", self.fragment.to_string())
    }
}

fn with_mean(report: Report, mean: Option<Number>, solver: &Solver) -> Report {
    let Some(mean) = mean else {
        solver.warn("under this model the fragment may never end, so it has no mean");
        return report;
    };
    report.result("mean", mean)
}

#[derive(Args)]
#[command(
    after_help = "Example:\n  paa peptide lengths --enzyme lys-c --fragment following --max 30"
)]
pub struct Lengths {
    /// Give the distribution up to K, whose last cell is "K or more"
    #[arg(long, value_name = "K", value_parser = values::count, default_value = "50", allow_negative_numbers = true)]
    max: u64,
    #[command(flatten)]
    subject: Subject,
}

impl Lengths {
    pub fn prepare(&self, solver: &Solver) -> Result<Job> {
        let (subject, max, fragment) = (&self.subject, self.max, self.subject.fragment);
        let (digest, report) = subject.cleavage.digest()?;
        let NamedModel { model, name, .. } = protein_model(&subject.model, solver)?;
        let report = subject.describe(report, name);
        Ok(Box::new(move |solver| {
            let found = digest.lengths(&model, fragment, max, solver)?;
            Ok(with_mean(report.clone(), found.mean, solver)
                .distribution("length", &found.distribution))
        }))
    }
}

#[derive(Args)]
#[command(
    after_help = "Example:\n  paa peptide masses --max 3000 --resolution 1 --mod oxidation@M=0.1"
)]
pub struct Masses {
    /// Give the distribution up to M Da, whose last cell is "M or more"
    #[arg(long, value_name = "M", value_parser = daltons, default_value = "3000", allow_negative_numbers = true)]
    max: BigRational,
    #[command(flatten)]
    subject: Subject,
    #[command(flatten)]
    weighing: Weighing,
}

impl Masses {
    pub fn prepare(&self, solver: &Solver) -> Result<Job> {
        let (subject, max, fragment) = (&self.subject, self.max.clone(), self.subject.fragment);
        let (digest, report) =
            self.weighing.apply(&subject.cleavage, &self.weighing.resolution(None))?;
        let NamedModel { model, name, .. } = protein_model(&subject.model, solver)?;
        let report = report.field("rounding", rounding(&digest.rounding(model.alphabet(), &max)?));
        let report = subject.describe(report, name);
        Ok(Box::new(move |solver| {
            let found = digest.masses(&model, fragment, &max, solver)?;
            let entry = |(mass, probability): (&BigRational, &Number)| Entry {
                keys: Vec::new(),
                value: figure(mass),
                beyond: (found.distribution.cut() == Some(mass)).then_some(Beyond::Greater),
                probability: probability.clone(),
            };
            let entries = found.distribution.iter().map(entry).collect();
            Ok(with_mean(report.clone(), found.mean, solver).entries("mass", entries))
        }))
    }
}

#[derive(Args)]
#[command(after_help = "Example:\n  paa peptide joint --max 4 --resolution 1 --format tsv")]
pub struct Joint {
    /// Give the masses of the lengths up to K
    #[arg(long, value_name = "K", value_parser = values::count, default_value = "10", allow_negative_numbers = true)]
    max: u64,
    #[command(flatten)]
    subject: Subject,
    #[command(flatten)]
    weighing: Weighing,
}

impl Joint {
    pub fn prepare(&self, solver: &Solver) -> Result<Job> {
        let (subject, max, fragment) = (&self.subject, self.max, self.subject.fragment);
        let (digest, report) =
            self.weighing.apply(&subject.cleavage, &self.weighing.resolution(None))?;
        let NamedModel { model, name, .. } = protein_model(&subject.model, solver)?;
        let report = subject.describe(report, name);
        Ok(Box::new(move |solver| {
            let found = digest.joint(&model, fragment, max, solver)?;
            let heaviest = found.distribution.iter().map(|(pair, _)| &pair.1).max();
            let bound =
                digest.rounding(model.alphabet(), &heaviest.cloned().unwrap_or_default())?;
            let entry = |((length, mass), probability): (&(u64, BigRational), &Number)| Entry {
                keys: vec![("length", (*length).into())],
                value: figure(mass),
                beyond: None,
                probability: probability.clone(),
            };
            let entries = found.distribution.iter().map(entry).collect();
            let report = report.clone().field("rounding", rounding(&bound));
            Ok(report.result("longer", found.longer).entries("mass", entries))
        }))
    }
}
