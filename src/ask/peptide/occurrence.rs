//! The question `peptide occurrence`.

use std::ops::RangeInclusive;

use num_traits::ToPrimitive;

use super::options::{Cleavage, Peaks, Weighing, figure, protein_model, share};
use crate::algebra::{BigRational, Number};
use crate::analysis::peptide::{self, Digest, brief};
use crate::ask::call::Call;
use crate::ask::command::require;
use crate::ask::command::{Command, Dials, Prepared, question};
use crate::ask::model::{Model, NamedModel};
use crate::ask::options::{Sort, options};
use crate::engine::Solver;
use crate::error::{Error, Result};
use crate::formats::values;
use crate::report::Picture;
use crate::report::Report;
use crate::statistic::Axis;
use crate::text::TextModel;

options! {
    /// The chance that a random protein yields a fragment of a measured mass: `probability` and
    /// `absence`. With a tolerance, `true_lower` and `true_upper` bound it for masses that are not rounded.
    /// Several masses get a row each.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Occurrence {
        /// The number of residues of the protein.
        pub length: u64 = required("length", "N", values::count)
            .letter('n')
            .sort(Sort::Axis(Axis::Length))
            .hyphens(),
        /// Let a candidate be any run of up to K + 1 neighbouring fragments, as in search engines.
        pub max_missed: u64 = preset("max-missed", "K", values::count, "0").hyphens(),
        /// The measured masses.
        pub peaks: Peaks = Group,
        /// Where the protein is cut.
        pub cleavage: Cleavage = Group,
        /// How a fragment is weighed.
        pub weighing: Weighing = Group,
        /// The random protein.
        pub model: Model = Group,
    }
}

impl Occurrence {
    /// Of one mass in a protein of `length` residues.
    pub fn new(mass: BigRational, length: u64) -> Self {
        Self {
            length,
            max_missed: 0,
            peaks: Peaks { mass: vec![mass], ..Peaks::default() },
            cleavage: Default::default(),
            weighing: Default::default(),
            model: Default::default(),
        }
    }
}

/// The work, about ten seconds', that the bounds for true masses may take.
const OPTIONAL_WORK: u64 = 200_000_000_000;

type Window = RangeInclusive<BigRational>;

struct Peaked {
    digest: Digest,
    model: TextModel,
    length: u64,
    missed: usize,
    windows: Vec<Window>,
    resolution: BigRational,
}

impl Peaked {
    fn chances(&self, windows: &[Window], solver: &Solver) -> Result<Vec<peptide::Occurrence>> {
        self.digest.occurrence_of_runs(&self.model, self.length, self.missed, windows, solver)
    }

    /// The chances for each window less and plus the error of rounding. A fragment whose rounded mass
    /// is in the first has its true mass in the window, and one whose true mass is has the other in the second.
    fn true_bounds(&self, solver: &Solver) -> Result<Vec<[Number; 2]>> {
        let mut windows = Vec::new();
        for window in &self.windows {
            let error = self.digest.rounding(self.model.alphabet(), window.end())?;
            windows.extend(
                [-&error, error].map(|change| window.start() - &change..=window.end() + &change),
            );
        }
        let kept: Vec<_> =
            windows.iter().filter(|window| self.digest.resolves(window)).cloned().collect();
        let mut found = self.chances(&kept, solver)?.into_iter().map(|chance| chance.probability);
        let mut next = |window| {
            self.digest.resolves(window).then(|| found.next()).flatten().unwrap_or(0.into())
        };
        Ok(windows.chunks(2).map(|pair| [next(&pair[0]), next(&pair[1])]).collect())
    }

    /// Names the resolution at which the widest bounds should be within 1%, if they are not yet.
    /// Their distance is about proportional to the error of rounding.
    fn advise(&self, bounds: &[[Number; 2]], solver: &Solver) -> Result<()> {
        let masses = Vec::from_iter(self.windows.iter().map(|window| window.end()));
        let errors = |resolution: &BigRational| {
            let digest = self.digest.clone().with_resolution(resolution.clone())?;
            let errors = digest.roundings(self.model.alphabet(), &masses)?;
            Ok::<_, Error>(Vec::from_iter(errors.iter().map(|error| error.to_f64().unwrap_or(0.0))))
        };
        // The error that each window can bear, if it has too much.
        let bearable = |(([lower, upper], window), error): (
            (&[Number; 2], &RangeInclusive<BigRational>),
            f64,
        )| {
            let [lower, upper] = [lower, upper].map(|number| number.to_f64().unwrap_or(0.0));
            // Bounds of which one is 0 have stopped growing apart; in a flat window each edge costs its share.
            let flat = (window.end() - window.start()).to_f64().unwrap_or(0.0) / 400.0;
            (upper > 1.01 * lower)
                .then(|| flat.min(error * 0.005 * (upper + lower) / (upper - lower)))
        };
        let most = Vec::from_iter(
            bounds.iter().zip(&self.windows).zip(errors(&self.resolution)?).map(bearable),
        );
        let is_enough = |errors: Vec<f64>| {
            errors.iter().zip(&most).all(|(error, most)| most.is_none_or(|most| *error <= most))
        };
        let finer = (1..=6).map(|places| share(10i64.pow(places)));
        let finer =
            finer.filter(|finer| *finer < self.resolution && most.iter().any(Option::is_some));
        let needed = finer
            .clone()
            .find(|resolution| errors(resolution).is_ok_and(is_enough))
            .or(finer.last());
        if let Some(resolution) = needed {
            solver.warn(format!(
                "the digits hold for rounded masses; for true ones the probability is between true_lower and true_upper, which ⟦resolution⟧ {} should bring within 1%",
                brief(&resolution)
            ));
        }
        Ok(())
    }

    fn rows(&self, has_tolerance: bool, solver: &Solver) -> Result<Vec<Report>> {
        let found = self.chances(&self.windows, solver)?;
        let mut bounds = Vec::new();
        if has_tolerance && !found.iter().any(|occurrence| occurrence.probability.is_formula()) {
            let limits = solver.limits().with_work(solver.quota().work().min(OPTIONAL_WORK));
            match self.true_bounds(&solver.clone().with_limits(limits)) {
                Err(Error::Limit { .. }) => solver.warn(
                    "the bounds for true masses are left out, as too costly for a side result",
                ),
                found => bounds = found?,
            }
            self.advise(&bounds, solver)?;
        }
        let mut bounds = bounds.into_iter();
        let row = |occurrence: peptide::Occurrence| {
            let row = Report::default().with_results(
                &["probability", "absence"],
                [occurrence.probability, occurrence.absence],
            );
            row.with_results(&["true_lower", "true_upper"], bounds.next().into_iter().flatten())
        };
        Ok(found.into_iter().map(row).collect())
    }
}

question!(Occurrence {
    words: "peptide occurrence",
    summary: "The chance that a random protein yields a fragment of a measured mass",
    epilogue: "Examples:\n  \
        paa peptide occurrence --mass 1500.75 --tolerance 0.2 -n 500\n  \
        paa peptide occurrence --peaks examples/peptides/peaks.txt --tolerance 100ppm -n 500",
    title: "The chance of each mass in a random protein[ of {n} residues]",
});

impl Command for Occurrence {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        let masses = self.peaks.masses(&self.weighing, call)?;
        let length = self.length;
        require(!masses.is_empty(), "give ⟦mass⟧ or ⟦peaks⟧")?;
        let [least, most] =
            [masses.iter().min(), masses.iter().max()].map(|m| m.cloned().unwrap_or_default());
        let (tolerance, resolution) = self.peaks.accuracy(&self.weighing, &least);
        let (digest, report) = self.weighing.apply(&self.cleavage, &resolution, call)?;
        let NamedModel { model, name, .. } = protein_model(&self.model, call)?;
        let rounding = self.peaks.rounding(
            &digest,
            model.alphabet(),
            &most,
            (&tolerance, &resolution),
            call,
        )?;
        let report = (report.field("rounding", rounding).field("model", name).field("n", length))
            .optional("max_missed", Some(self.max_missed).filter(|&count| count > 0))
            .field("tolerance", tolerance.to_string());
        let windows = masses.iter().map(|mass| tolerance.around(mass)).collect();
        let missed = self.max_missed.min(length).try_into().unwrap_or(usize::MAX);
        let asked = Peaked { digest, model, length, missed, windows, resolution };
        let is_list = self.peaks.peaks.is_some() || masses.len() > 1;
        let has_tolerance = self.peaks.tolerance.is_some();
        Ok(Prepared::job(move |solver| {
            let mut rows = asked.rows(has_tolerance, solver)?;
            if !is_list {
                return Ok(rows
                    .swap_remove(0)
                    .with_facts(&report)
                    .field("mass", figure(&masses[0])));
            }
            let rows = rows
                .into_iter()
                .zip(&masses)
                .map(|(row, mass)| row.field("name", brief(mass)))
                .collect();
            Ok(Report { rows, ..report.clone().field("peaks", masses.len()) })
        }))
    }

    fn dials(&mut self) -> Dials<'_> {
        Dials::length(&mut self.length)
    }

    fn picture(&self) -> Picture {
        Picture::Peaks
    }
}
