//! The length and the mass of one fragment.

use super::options::daltons;
use super::options::{Cleavage, Weighing, figure, protein_model, rounding};
use crate::algebra::{BigRational, Number};
use crate::analysis::peptide::Fragment;
use crate::ask::call::Call;
use crate::ask::command::require;
use crate::ask::command::{Command, Prepared, question};
use crate::ask::forms::listed_quantiles;
use crate::ask::model::{Model, NamedModel};
use crate::ask::options::{Unset, options};
use crate::engine::Solver;
use crate::error::Result;
use crate::formats::values;
use crate::report::{Beyond, Entry, Report};

options! {
    /// One fragment of a random protein.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Subject {
        /// first, a number from 1, or following (a typical fragment far from the beginning).
        pub fragment: Fragment = preset("fragment", "FRAGMENT", parsed, "first").hyphens(),
        /// Where the protein is cut.
        pub cleavage: Cleavage = Group,
        /// The random protein.
        pub model: Model = Group,
    }
}

impl Default for Subject {
    fn default() -> Self {
        Self::unset()
    }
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
    report.with_result("mean", mean)
}

options! {
    /// The distribution of a fragment's length, and its `mean`.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Lengths {
        /// Give the distribution up to K, whose last cell is "K or more".
        pub max: u64 = preset("max", "K", values::count, "50").hyphens(),
        /// The fragment and its protein.
        pub subject: Subject = Group,
    }
}

impl Default for Lengths {
    fn default() -> Self {
        Self::unset()
    }
}

question!(Lengths {
    words: "peptide lengths",
    summary: "The length of a fragment",
    epilogue: "Example:\n  \
        paa peptide lengths --enzyme lys-c --fragment following --max 30",
    title: "Lengths of fragments[ cut by {enzyme}]",
});

impl Command for Lengths {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        let subject = &self.subject;
        let max = self.max;
        let fragment = self.subject.fragment;
        let (digest, report) = subject.cleavage.digest(call)?;
        let NamedModel { model, name, .. } = protein_model(&subject.model, call)?;
        let report = subject.describe(report, name);
        let levels = call.levels.clone();
        Ok(Prepared::job(move |solver| {
            let lengths = |solver: &Solver| digest.lengths(&model, fragment, max, solver);
            let found = lengths(solver)?;
            let report = with_mean(report.clone(), found.mean, solver)
                .with_distribution("length", &found.distribution);
            listed_quantiles(report, &levels, &|solver| Ok(lengths(solver)?.distribution), solver)
        }))
    }

    fn has_quantiles(&self) -> bool {
        true
    }
}

options! {
    /// The distribution of a fragment's mass, and its `mean`.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Masses {
        /// Give the distribution up to M Da, whose last cell is "M or more".
        pub max: BigRational = preset("max", "M", daltons, "3000").hyphens(),
        /// The fragment and its protein.
        pub subject: Subject = Group,
        /// How a fragment is weighed.
        pub weighing: Weighing = Group,
    }
}

impl Default for Masses {
    fn default() -> Self {
        Self::unset()
    }
}

question!(Masses {
    words: "peptide masses",
    summary: "The mass of a fragment",
    epilogue: "Example:\n  \
        paa peptide masses --max 3000 --resolution 1 --mod oxidation@M=0.1",
    title: "Masses of fragments[ cut by {enzyme}]",
});

impl Command for Masses {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        require(self.max > BigRational::default(), "⟦max⟧ must be a positive number of daltons")?;
        let subject = &self.subject;
        let max = self.max.clone();
        let fragment = self.subject.fragment;
        let (digest, report) =
            self.weighing.apply(&subject.cleavage, &self.weighing.resolution(None), call)?;
        let NamedModel { model, name, .. } = protein_model(&subject.model, call)?;
        let report = report.field("rounding", rounding(&digest.rounding(model.alphabet(), &max)?));
        let report = subject.describe(report, name);
        let levels = call.levels.clone();
        Ok(Prepared::job(move |solver| {
            let masses = |solver: &Solver| digest.masses(&model, fragment, &max, solver);
            let found = masses(solver)?;
            let entry = |(mass, probability): (&BigRational, &Number)| Entry {
                keys: Vec::new(),
                value: figure(mass),
                beyond: (found.distribution.cut() == Some(mass)).then_some(Beyond::Greater),
                probability: probability.clone(),
            };
            let entries = found.distribution.iter().map(entry).collect();
            let report = with_mean(report.clone(), found.mean, solver).entries("mass", entries);
            listed_quantiles(report, &levels, &|solver| Ok(masses(solver)?.distribution), solver)
        }))
    }

    fn has_quantiles(&self) -> bool {
        true
    }
}

options! {
    /// The distribution of a fragment's length and mass together, and the chance `longer` of the rest.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Joint {
        /// Give the masses of the lengths up to K.
        pub max: u64 = preset("max", "K", values::count, "10").hyphens(),
        /// The fragment and its protein.
        pub subject: Subject = Group,
        /// How a fragment is weighed.
        pub weighing: Weighing = Group,
    }
}

impl Default for Joint {
    fn default() -> Self {
        Self::unset()
    }
}

question!(Joint {
    words: "peptide joint",
    summary: "The length and the mass of a fragment together",
    epilogue: "Example:\n  \
        paa peptide joint --max 4 --resolution 1 --format tsv",
    title: "Lengths and masses of fragments[ cut by {enzyme}]",
});

impl Command for Joint {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        let subject = &self.subject;
        let max = self.max;
        let fragment = self.subject.fragment;
        let (digest, report) =
            self.weighing.apply(&subject.cleavage, &self.weighing.resolution(None), call)?;
        let NamedModel { model, name, .. } = protein_model(&subject.model, call)?;
        let report = subject.describe(report, name);
        Ok(Prepared::job(move |solver| {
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
            Ok(report.with_result("longer", found.longer).entries("mass", entries))
        }))
    }
}
