//! `paa peptide occurrence`.

use clap::{ArgGroup, Args};

use super::options::{Cleavage, Peaks, Weighing, figure, protein_model};
use crate::analysis::peptide::{self, brief};
use crate::cli::model::{ModelOptions, NamedModel};
use crate::cli::report::Report;
use crate::cli::{Job, values};
use crate::engine::Solver;
use crate::error::Result;

#[derive(Args)]
#[command(after_help = "Examples:\n  \
    paa peptide occurrence --mass 1500.75 --tolerance 0.2 -n 500\n  \
    paa peptide occurrence --peaks examples/peptides/peaks.txt --tolerance 100ppm -n 500")]
#[command(group(ArgGroup::new("measured").args(["mass", "peaks"]).required(true)))]
pub struct Occurrence {
    /// The number of residues of the protein
    #[arg(short = 'n', long, value_name = "N", value_parser = values::count, allow_negative_numbers = true)]
    length: u64,
    #[command(flatten)]
    peaks: Peaks,
    #[command(flatten)]
    cleavage: Cleavage,
    #[command(flatten)]
    weighing: Weighing,
    #[command(flatten)]
    model: ModelOptions,
}

fn with_tails(report: Report, found: peptide::Occurrence) -> Report {
    report.result("probability", found.probability).result("absence", found.absence)
}

impl Occurrence {
    pub fn prepare(&self, solver: &Solver) -> Result<Job> {
        let (masses, length) = (self.peaks.masses()?, self.length);
        let [least, most] =
            [masses.iter().min(), masses.iter().max()].map(|m| m.cloned().unwrap_or_default());
        let (tolerance, resolution) = self.peaks.accuracy(&self.weighing, &least);
        let (digest, report) = self.weighing.apply(&self.cleavage, &resolution)?;
        let NamedModel { model, name, .. } = protein_model(&self.model, solver)?;
        let rounding = self.peaks.rounding(
            &digest,
            model.alphabet(),
            &most,
            (&tolerance, &resolution),
            solver,
        )?;
        let report = (report.field("rounding", rounding).field("model", name).field("n", length))
            .field("tolerance", tolerance.to_string());
        let windows: Vec<_> = masses.iter().map(|mass| tolerance.around(mass)).collect();
        let is_list = self.peaks.peaks.is_some() || masses.len() > 1;
        Ok(Box::new(move |solver| {
            let (mut report, mut found) =
                (report.clone(), digest.occurrence(&model, length, &windows, solver)?);
            if !is_list {
                return Ok(with_tails(
                    report.field("mass", figure(&masses[0])),
                    found.swap_remove(0),
                ));
            }
            let row =
                |(mass, found)| with_tails(Report::default().field("name", brief(mass)), found);
            report.rows = masses.iter().zip(found).map(row).collect();
            Ok(report)
        }))
    }
}
