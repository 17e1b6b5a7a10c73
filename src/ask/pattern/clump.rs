//! The question `clump`.

use super::batch;
use super::batch::Round;
use super::count::Counting;
use super::selection::Patterns;
use crate::analysis::pattern::Clumps;
use crate::analysis::pattern::Pattern;
use crate::ask::call::Call;
use crate::ask::command::require;
use crate::ask::command::{Command, Dials, Prepared, question};
use crate::ask::forms::{Request, listed_quantiles};
use crate::ask::model::Model;
use crate::ask::options::{Sort, Unset, options};
use crate::engine::Solver;
use crate::error::Result;
use crate::formats::values;
use crate::report::Report;
use crate::statistic::Axis;
use crate::statistic::Case;
use crate::statistic::Part;

options! {
    /// The sizes of clumps of overlapping matches: a distribution, `mean` and `rate`.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Clump {
        /// Give the distribution up to K matches, whose last cell is "K or more".
        pub max: u64 = preset("max", "K", values::count, "10"),
        /// The length of a text whose count is given too, exactly and by the compound Poisson
        /// approximation.
        pub length: Option<u64> = [
            optional("length", "N", values::count).letter('n').sort(Sort::Axis(Axis::Length)).needs("compound-poisson"),
            setting("compound-poisson", "", text, |_, _| {}, Option::is_some)
                .sort(Sort::Flag)
                .help("Also give the count in N letters, exactly and by the compound Poisson approximation.")
                .needs("length"),
        ],
        /// Give a row for each pattern; otherwise they form one set.
        pub each: bool = flag("each"),
        /// What to look for.
        pub patterns: Patterns = Group,
        /// The random text.
        pub model: Model = Group,
    }
}

impl Clump {
    /// For sizes up to 10.
    pub fn new(patterns: impl Into<Patterns>) -> Self {
        Self { patterns: patterns.into(), ..Self::unset() }
    }
}

question!(Clump {
    words: "clump",
    summary: "The sizes of clumps of overlapping matches",
    epilogue: "Example:\n  \
        paa clump ACA --max 4 --exact",
    title: "Sizes of clumps of overlapping matches[ of {patterns}]",
});

impl Command for Clump {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        require(self.max > 0, "a clump has at least one match, so ⟦max⟧ cannot be 0")?;
        let selection = self.patterns.load(&self.model, call)?;
        let Self { max, length, each, .. } = *self;
        let levels = call.levels.clone();
        Ok(Prepared::job(move |solver| {
            let answer = |headings: &[Report], patterns: &[Pattern], round: Round| {
                let clumps = Clumps::new(
                    patterns,
                    selection.scheme,
                    &selection.model,
                    &round.solver(solver),
                )?;
                let sizes = |solver: &Solver| clumps.sizes(max, solver);
                let mut report = (headings[0].clone().field("states", clumps.states()))
                    .with_distribution("size", &sizes(solver)?)
                    .with_result("mean", clumps.mean(solver)?)
                    .with_result("rate", clumps.rate(solver)?);
                if let Some(length) = length {
                    let counting =
                        Counting { selection: &selection, patterns, round, clumps: Some(&clumps) };
                    let cases = [Case { length: Some(length), part: Part::Usual }];
                    let request = Request { cases: &cases, view: None, levels: &[] };
                    let heading = Report::default().field("n", length);
                    let mut count = counting.reports(&[heading], &request, solver)?.swap_remove(0);
                    let approximation = std::mem::take(&mut count.sections);
                    report.sections.push(("count".to_owned(), count));
                    report.sections.extend(approximation);
                }
                Ok(vec![listed_quantiles(report, &levels, &sizes, solver)?])
            };
            Ok(batch::reports(&selection, each, &[Report::default()], solver, answer)?
                .swap_remove(0))
        }))
    }

    fn dials(&mut self) -> Dials<'_> {
        Dials::optional_length(&mut self.length).with_templates(self.patterns.templates())
    }

    fn has_quantiles(&self) -> bool {
        true
    }

    fn is_divisible(&self) -> bool {
        true
    }
}
