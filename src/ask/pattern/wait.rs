//! The question `wait`.

use super::batch;
use super::selection::Patterns;
use super::selection::Selection;
use crate::analysis::pattern::Pattern;
use crate::analysis::pattern::{Origin, Wait as Waiting, race};
use crate::ask::Part;
use crate::ask::call::Call;
use crate::ask::command::{Command, Dials, Prepared, parts, question};
use crate::ask::command::{Statistics, Study};
use crate::ask::forms::Request;
use crate::ask::model::Model;
use crate::ask::options::{Sort, Unset, options};
use crate::engine::Solver;
use crate::error::Result;
use crate::formats::values;
use crate::report::Report;
use crate::statistic::Axis;
use crate::statistic::{Case, MatchWait};

options! {
    /// The number of letters up to a match: `mean` and `variance`, or `never` if it may not come.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Wait {
        /// Give the distribution up to N letters, whose last cell is "N or more". The default is only
        /// the mean and variance.
        pub length: Option<u64> =
            optional("length", "N", values::count).letter('n').sort(Sort::Axis(Axis::Length)),
        /// A tail in place of all that, or the cut in place of `length`.
        pub part: Part = Group,
        /// Wait from the end of a match far into the text, not from the start.
        pub next: bool = flag("next"),
        /// Wait for the R-th match.
        pub nth: u64 = preset("nth", "R", values::count, "1").alias("occurrence"),
        /// Give a row for each pattern; otherwise they form one set.
        pub each: bool = flag("each"),
        /// Give a row for each pattern, with the probability that it ends before all others.
        pub first: bool = flag("first").excludes(&["length", "next", "nth", "each", "max", "at-least", "at-most"]),
        /// What to look for.
        pub patterns: Patterns = Group,
        /// The random text.
        pub model: Model = Group,
    }
}

impl Wait {
    /// For the first match.
    pub fn new(patterns: impl Into<Patterns>) -> Self {
        Self { patterns: patterns.into(), ..Self::unset() }
    }
}

fn first(selection: &Selection, solver: &Solver) -> Result<Report> {
    let sets: Vec<_> = selection
        .sets(true)
        .map(|item| Ok(selection.patterns(item, solver)?.0))
        .collect::<Result<_>>()?;
    let mut chances = race(&sets, &selection.model, solver)?;
    let tie = chances.pop().filter(|chance| !chance.is_zero());
    if tie.is_some() {
        solver.warn("two patterns can end at the same letter; that is the result 'tie', and counts for neither");
    }
    let rows = selection
        .items
        .iter()
        .zip(chances)
        .map(|(item, chance)| item.row().with_result("probability", chance))
        .collect();
    Ok(Report { rows, ..selection.facts().without("scheme").with_results(&["tie"], tie) })
}

struct WaitStudy {
    selection: Selection,
    origin: Origin,
    nth: u64,
    each: bool,
}

impl WaitStudy {
    fn wait(&self, patterns: &[Pattern], solver: &Solver) -> Result<MatchWait> {
        let Selection { scheme, model, .. } = &self.selection;
        let wait = Waiting::new(patterns, *scheme, model, self.origin, self.nth, solver);
        let advice = "a count with ⟦at-least⟧ 1 bounds the chance of a match within n letters";
        wait.map(MatchWait).map_err(|error| error.advise(advice))
    }
}

impl Study for WaitStudy {
    fn reports(&self, request: &Request, solver: &Solver) -> Result<Vec<Report>> {
        let from = if self.origin == Origin::Match { "a match" } else { "the start" };
        let common = Report::default().field("from", from).field("nth", self.nth);
        let facts = |case: &Case| common.clone().optional("n", case.length).with_bounds(case.part);
        let facts = Vec::from_iter(request.cases.iter().map(facts));
        batch::reports(&self.selection, self.each, &facts, solver, |headings, patterns, round| {
            let wait = self.wait(patterns, &round.solver(solver))?;
            request.reports_by(&wait, "letters", solver, &|index, _, answer| {
                headings[index]
                    .clone()
                    .field("states", wait.0.states())
                    .with_answer("letters", answer)
            })
        })
    }

    fn statistics<'a>(&'a self, solver: &Solver) -> Result<Statistics<'a>> {
        let mut statistics: Statistics = Vec::new();
        for items in self.selection.sets(self.each) {
            let (patterns, _) = self.selection.patterns(items, solver)?;
            statistics.push(Box::new(self.wait(&patterns, solver)?));
        }
        Ok(statistics)
    }
}

question!(Wait {
    words: "wait",
    summary: "The number of letters up to a match",
    epilogue: "Example:\n  \
        paa wait ACACAC -n 10 --exact",
    title: "Letters from {from} to match number {nth}[ of {patterns}]",
});
parts!(Wait);

impl Command for Wait {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        self.part.of_count()?;
        let selection = self.patterns.load(&self.model, call)?;
        if self.first {
            return Ok(Prepared::job(move |solver| first(&selection, solver)));
        }
        let origin = if self.next { Origin::Match } else { Origin::Start };
        Ok(Prepared::study(WaitStudy { selection, origin, nth: self.nth, each: self.each }))
    }

    fn dials(&mut self) -> Dials<'_> {
        Dials::optional_length(&mut self.length)
            .with_part(&mut self.part)
            .with_templates(self.patterns.templates())
    }

    fn has_views(&self) -> bool {
        !self.first
    }

    fn has_quantiles(&self) -> bool {
        !self.first
    }

    fn is_divisible(&self) -> bool {
        !self.first
    }
}
