//! The question `seed sampling`.

use super::list::{Seeds, names, size};
use super::sampler::Sampler;
use crate::algebra::Weight;
use crate::analysis::seed::{self, Distances, Seed, Spacing};
use crate::ask::call::Call;
use crate::ask::command::{Command, Dials, Prepared, question, require};
use crate::ask::options::{Unset, options};
use crate::engine::{Arithmetic, Distribution};
use crate::error::{Error, Result};
use crate::formats::values;
use crate::report::Report;

/// A mod-minimizer's t is the least that fits from this on, as in Groot Koerkamp and Pibiri (2024).
const LEAST_TMER: usize = 4;

options! {
    /// How a sampling spaces its k-mers: the `density`, the distribution of the distances between kept
    /// k-mers, and the `conservation`.
    ///
    /// ```
    /// use paa::ask::{Context, seed};
    ///
    /// let mut question = seed::Sampling::new("1{15}");
    /// question.sampler.minimizer = Some(10);
    /// let report = Context::new(paa::Arithmetic::Exact).ask(question)?;
    /// assert_eq!(report.result("density").unwrap().to_string(), "2/11");
    /// # Ok::<(), paa::Error>(())
    /// ```
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Sampling {
        /// One contiguous seed.
        pub list: Seeds = Group,
        /// Syncmers or minimizers.
        pub sampler: Sampler = Group,
        /// Keep each k-mer with the chance Q, as a FracMinHash sketch does.
        pub keep: Option<Weight> = optional("keep", "Q", values::probability).excludes(&["syncmer", "minimizer"]),
        /// Of every W consecutive k-mers, keep that whose place is the least t-mer's modulo W.
        pub mod_minimizer: Option<usize> = optional("mod-minimizer", "W", size).excludes(&["syncmer", "minimizer", "keep", "match"]),
        /// The length of those t-mers, which differs from k by a multiple of W. The default is the least from 4 on.
        pub tmer: Option<usize> = optional("tmer", "T", size).needs("mod-minimizer"),
        /// Also give the share of columns under a kept hit, in a long alignment with this probability of a match.
        pub p: Option<Weight> = optional("match", "P", values::probability).letter('p'),
        /// List the distances up to "D or more".
        pub max: Option<usize> = optional("max", "D", size),
    }
}

impl Sampling {
    /// Of the k-mers of a contiguous seed. One of the ways to sample must be set.
    pub fn new(seed: impl Into<Seeds>) -> Self {
        Self { list: seed.into(), ..Self::unset() }
    }

    fn spacing(&self, seeds: &[Seed], call: &Call) -> Result<Spacing> {
        let k = seed::contiguous(seeds)?;
        if let Some(kmers) = self.sampler.kmers(seeds, call)? {
            return Ok(Spacing::Of(kmers));
        } else if let Some(share) = &self.keep {
            share.check_probability()?;
            return Ok(Spacing::Kept { k, share: share.clone() });
        }
        let window = self.mod_minimizer.ok_or_else(|| {
            Error::input(
                "say which k-mers are kept, with ⟦syncmer⟧, ⟦minimizer⟧, ⟦mod-minimizer⟧ or ⟦keep⟧",
            )
        })?;
        seed::check_size(window, "a window")?;
        let t = self
            .tmer
            .unwrap_or(k.checked_sub(LEAST_TMER).map_or(k, |rest| LEAST_TMER + rest % window));
        require(
            (1..=k).contains(&t) && (k - t).is_multiple_of(window),
            &format!("⟦tmer⟧ must be at least 1, and {k} less a multiple of {window}"),
        )?;
        Ok(Spacing::ModMinimizer { k, window, t })
    }
}

question!(Sampling {
    words: "seed sampling",
    summary: "The density, distances and conservation of syncmers and minimizers",
    epilogue: "Example:\n  \
        paa seed sampling '1{15}' --syncmer 11 -p 0.95",
    title: "Distances between the kept k-mers of {seeds}",
});

impl Command for Sampling {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        let seeds = self.list.load(call)?;
        let spacing = self.spacing(&seeds, call)?;
        self.p.iter().try_for_each(Weight::check_probability)?;
        call.declare(self.p.iter().chain(&self.keep));
        let mut heading = self.sampler.describe(Report::default().field("seeds", names(&seeds)));
        if let Spacing::ModMinimizer { window, t, .. } = spacing {
            heading = heading.field("mod_minimizer", window).field("tmer", t);
        }
        let heading = heading
            .optional("keep", self.keep.as_ref().map(Weight::brief))
            .optional("match", self.p.as_ref().map(Weight::brief));
        let Self { p, max, .. } = self.clone();
        Ok(Prepared::job(move |solver| {
            // Beside a formula, a rounded number could not be evaluated again.
            let given: Vec<_> = p
                .iter()
                .chain([&spacing.density()])
                .map(|weight| solver.substitute_probability(weight))
                .collect::<Result<_>>()?;
            let has_formula = given.iter().any(|weight| solver.is_formula(weight));
            let solver = &solver.clone().with_arithmetic(if has_formula {
                Arithmetic::Exact
            } else {
                solver.arithmetic()
            });
            let Distances { chances, is_cut } = spacing.distances(max, solver)?;
            let chances = solver
                .refine(|solver| chances.iter().map(|chance| solver.number(chance)).collect())?;
            let cut = is_cut.then_some(chances.len() as i64);
            let report = heading
                .clone()
                .with_distribution("distance", &Distribution::new((1..).zip(chances), cut));
            let report = report.with_result("density", solver.constant(&spacing.density())?);
            match &p {
                Some(p) => {
                    report.with_bounded("conservation", spacing.conservation(p, solver)?, solver)
                }
                None => Ok(report),
            }
        }))
    }

    fn dials(&mut self) -> Dials<'_> {
        Dials::default().with_templates(&mut self.list.seeds)
    }
}
