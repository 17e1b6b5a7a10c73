//! `seed design` for a density: the best of the syncmers and minimizers that keep so few k-mers.

use super::design::Design;
use super::sampler::{Sampler, counted, has_distinct_smers};
use crate::algebra::{BigRational, Number, Weight};
use crate::analysis::seed::{self, Bounds, Kmers, Rule, Sampling, Spacing};
use crate::ask::call::Call;
use crate::ask::command::{Prepared, require};
use crate::engine::{Arithmetic, Solver};
use crate::error::{Error, Result};
use crate::parallel;
use crate::report::{Field, Report};
use crate::text::TextModel;

/// The longest k-mer that is tried, which fills two machine words.
const LONGEST: usize = 64;
/// The widest window that is tried.
const WIDEST: usize = 256;
/// A k-mer that is shorter by one needs a quarter of the density for the same random hits. So many lengths
/// below the first that fits at the full density are tried too.
const SHORTER: usize = 1;
/// A candidate with a k-mer that is longer by one is tried, for the densities that only it can have.
const LONGER: usize = 1;

/// The chance that two bases of unrelated sequences match.
fn random_match() -> Weight {
    Weight::share(4)
}

/// What a sampling must stay below.
struct Budget {
    density: Number,
    random_hits: Option<Number>,
}

fn is_within(number: &Number, most: &Number) -> bool {
    number.compare(most).is_some_and(|order| order.is_le())
}

impl Budget {
    fn allows(&self, kmers: Kmers, solver: &Solver) -> Result<bool> {
        let spacing = Spacing::Of(kmers);
        if !is_within(&spacing.density().into(), &self.density) {
            return Ok(false);
        }
        let Some(most) = &self.random_hits else { return Ok(true) };
        // Both sequences keep a k-mer no more often than one, and no less often than if they were independent.
        let matching = random_match().pow(kmers.k as u32);
        if !is_within(&(&matching * &spacing.density().pow(2)).into(), most) {
            return Ok(false);
        }
        Ok(is_within(
            spacing.rate(&random_match(), &solver.detached(Arithmetic::Exact))?.ends()[1],
            most,
        ))
    }

    /// The densest of some samplings that is allowed. They are in the order of falling density.
    fn densest(
        &self,
        k: usize,
        samplings: impl Iterator<Item = Sampling>,
        solver: &Solver,
    ) -> Result<Option<Kmers>> {
        for sampling in samplings {
            let kmers = Kmers::new(k, sampling)?;
            if has_distinct_smers(kmers) && self.allows(kmers, solver)? {
                return Ok(Some(kmers));
            }
        }
        Ok(None)
    }

    /// For one k, the densest closed syncmer, minimizer, and open syncmer at each offset.
    fn candidates(&self, k: usize, is_symmetric: bool, solver: &Solver) -> Result<Vec<Kmers>> {
        let lengths = || (1..=k).rev();
        let mut all =
            Vec::from_iter(self.densest(k, lengths().map(|s| Sampling::Closed { s }), solver)?);
        let open =
            self.densest(k, lengths().skip(1).map(|s| Sampling::Open { s, offset: 0 }), solver)?;
        if let Some(Kmers { sampling: Sampling::Open { s, .. }, .. }) = open {
            let last = if is_symmetric { (k - s) / 2 } else { k - s };
            all.extend(
                (0..=last).map(|offset| Kmers { k, sampling: Sampling::Open { s, offset } }),
            );
        }
        let windows = (2..=WIDEST.min(2 * k)).map(|window| Sampling::Minimizer { window });
        all.extend(self.densest(k, windows, solver)?);
        Ok(all)
    }

    /// The lengths of k-mers around the first that has few enough random hits at the full density.
    fn lengths(&self) -> Option<std::ops::RangeInclusive<usize>> {
        let most = self.random_hits.as_ref()?;
        let fits =
            |k: &usize| is_within(&(&self.density * &random_match().pow(*k as u32).into()), most);
        let first = (1..=LONGEST).find(fits)?;
        Some(first.saturating_sub(SHORTER).max(1)..=first + LONGER)
    }
}

/// An alignment, and what finds it.
struct Task {
    model: TextModel,
    rule: Rule,
    length: u64,
}

impl Task {
    /// The chances that some k-mers find it, and that they do not.
    fn chances(&self, kmers: Kmers, solver: &Solver) -> Result<Vec<Bounds>> {
        let (sampled, least) = counted(kmers, &self.rule, &self.model)?;
        sampled.within(&[(self.length, least..=i64::MAX), (self.length, 0..=least - 1)], solver)
    }

    /// The candidates by the sensitivity that they are sure to have, the best first.
    fn ranked(&self, candidates: Vec<Kmers>, solver: &Solver) -> Result<Vec<Kmers>> {
        let floats = solver.detached(Arithmetic::Float).on_numbers("a design for ⟦density⟧");
        let chances =
            parallel::try_map(candidates.len(), &|index| self.chances(candidates[index], &floats))?;
        // The smaller of hit and miss has the digits.
        let key = |chances: &[Bounds]| {
            let [hit, miss] = [chances[0].ends()[0], chances[1].ends()[1]]
                .map(|chance| chance.estimate(f64::MANTISSA_DIGITS).unwrap_or_default());
            if hit < miss { (true, -&hit) } else { (false, miss) }
        };
        let mut order = Vec::from_iter(0..candidates.len());
        order.sort_by_key(|&index| key(&chances[index]));
        let overlaps = |&other: &usize| match (&chances[order[0]][1], &chances[other][1]) {
            (Bounds::Known(_), Bounds::Known(_)) => false,
            (best, other) => !is_within(best.ends()[1], other.ends()[0]),
        };
        if order.iter().skip(1).any(overlaps) {
            solver.warn("the bounds of a minimizer leave open which is the best; the order is by the sensitivity that is certain");
        }
        Ok(order.into_iter().map(|index| candidates[index]).collect())
    }

    fn row(&self, report: Report, kmers: Kmers, solver: &Solver) -> Result<Report> {
        let scheme = match kmers.sampling {
            Sampling::Closed { .. } => "closed syncmer",
            Sampling::Open { .. } => "open syncmer",
            Sampling::Minimizer { .. } => "minimizer",
        };
        let seeds = Field::from_iter([format!("1{{{}}}", kmers.k)]);
        let report = Sampler::from(kmers.sampling)
            .describe(report.field("sampling", scheme).field("seeds", seeds));
        let spacing = Spacing::Of(kmers);
        let chances = self.chances(kmers, solver)?;
        Ok(report
            .with_result("sensitivity", chances[0].number(solver)?)
            .with_result("miss", chances[1].number(solver)?)
            .with_result("density", solver.constant(&spacing.density())?)
            .with_result("per_position", spacing.rate(&random_match(), solver)?.number(solver)?))
    }
}

impl Design {
    pub(super) fn prepare_schemes(&self, density: &BigRational, call: &Call) -> Result<Prepared> {
        require(
            self.seeds == 1 && self.with.is_empty(),
            "⟦density⟧ finds one contiguous seed, so it takes neither ⟦seeds⟧ nor ⟦with⟧",
        )?;
        require(self.top > 0, "⟦top⟧ must be at least 1")?;
        Weight::from(density.clone()).check_probability().map_err(|error| error.at("⟦density⟧"))?;
        let budget = Budget {
            density: density.clone().into(),
            random_hits: self.max_random.clone().map(Number::from),
        };
        let lengths = match self.weight {
            Some(k) => seed::check_size(k, "a sampled k-mer").map(|k| k..=k)?,
            None => budget.lengths().ok_or_else(|| {
                Error::input(format!("no k-mer of up to {LONGEST} letters has so few random hits"))
            })?,
        };
        let rule = self.found.rule()?;
        let model = self.homology.load(&mut [], &rule, call)?;
        let heading = Report::default().field("max_density", Weight::from(density.clone()).brief());
        let heading = self.found.describe(self.homology.describe(heading, &model));
        let task = Task { model, rule, length: self.homology.length };
        let top = self.top;
        Ok(Prepared::job(move |solver| {
            let is_symmetric = task.model.contexts().len() == 1;
            let mut candidates = Vec::new();
            for k in lengths.clone() {
                candidates.extend(budget.candidates(k, is_symmetric, solver)?);
            }
            require(
                !candidates.is_empty(),
                "no syncmer or minimizer of such a length has so low a density and so few random hits; ⟦keep⟧ reaches any density",
            )?;
            let ranked = task.ranked(candidates, solver)?;
            let mut report = task.row(heading.clone(), ranked[0], solver)?;
            if top > 1 {
                report.rows = ranked
                    .iter()
                    .take(top)
                    .map(|&kmers| task.row(Report::default(), kmers, solver))
                    .collect::<Result<_>>()?;
            }
            Ok(report)
        }))
    }
}
