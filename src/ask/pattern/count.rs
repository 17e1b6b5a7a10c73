//! The question `count`.

use super::batch::{self, Round};
use super::joint::{Condition, GivenStudy, joint_report};
use super::selection::Patterns;
use super::selection::Selection;
use crate::algebra::Number;
use crate::analysis::pattern::{Clumps, CompoundPoisson, Counts, Pattern};
use crate::ask::call::Call;
use crate::ask::command::{Command, Dials, Prepared, parts, question};
use crate::ask::command::{Statistics, Study};
use crate::ask::forms::Request;
use crate::ask::model::Model;
use crate::ask::options::{EVERY_LENGTH, Sort, Unset, options};
use crate::engine::{Distribution, Solver};
use crate::error::Result;
use crate::formats::values;
use crate::report::Report;
use crate::statistic::Axis;
use crate::statistic::Part;
use crate::statistic::{Answer, Case, Matches, Overview};

options! {
    /// The number of matches of patterns in a random text.
    ///
    /// A tail is the result `p_value`. Otherwise there are a distribution, `mean` and `variance`.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Count {
        /// The length of the text, such as 64, 1e6 or 4,641,652; a range such as 100..900:100 gives a
        /// table.
        pub length: u64 = required("length", "N", values::count)
            .letter('n')
            .sort(Sort::Axis(Axis::Length))
            .required_unless(EVERY_LENGTH),
        /// The part of the distribution that is wanted.
        pub part: Part = Group,
        /// Give a row for each pattern; otherwise they form one set.
        pub each: bool = flag("each"),
        /// Put the compound Poisson approximation beside the exact answer.
        pub compound_poisson: bool = flag("compound-poisson"),
        /// Give the joint distribution of the counts of two patterns.
        pub joint: bool = flag("joint").excludes(&["each", "compound-poisson", "given", "at-least", "at-most"]),
        /// Ask the question given the count of another pattern, as in 'GATC == 2' or 'GATC >= 1'.
        pub given: Option<String> = optional("given", "CONDITION", text).excludes(&["compound-poisson"]),
        /// What to look for.
        pub patterns: Patterns = Group,
        /// The random text.
        pub model: Model = Group,
    }
}

impl Count {
    /// In a text of `length` letters.
    pub fn new(patterns: impl Into<Patterns>, length: u64) -> Self {
        Self { length, patterns: patterns.into(), ..Self::unset() }
    }
}

fn approximation(clumps: Number) -> Report {
    Report::default().field("approximation", true).field("expected_clumps", clumps)
}

/// A question on the matches of one set of patterns.
pub(super) struct Counting<'a> {
    pub selection: &'a Selection,
    pub patterns: &'a [Pattern],
    pub round: Round,
    /// The clumps of the matches, if the compound Poisson approximation is wanted.
    pub clumps: Option<&'a Clumps>,
}

fn matches(selection: &Selection, patterns: Vec<Pattern>, round: Round) -> Matches<'_> {
    let effort = move |length, solver: &Solver| round.effort(&selection.model, length, solver);
    Matches::new(patterns, selection.scheme, &selection.model, effort)
}

impl Counting<'_> {
    /// The compound Poisson approximation of an answer.
    fn approximate(
        &self,
        clumps: &Clumps,
        case: &Case,
        answer: &Answer,
        solver: &Solver,
    ) -> Result<Report> {
        let Selection { scheme, model, .. } = self.selection;
        let length = case.length.unwrap_or(0);
        let mean =
            Counts::new(self.patterns, *scheme, model, length, solver)?.mean(&[length], solver)?;
        let listed = match answer {
            Answer::Overview(Overview { cells: Some(cells), .. }) => {
                cells.distribution.iter().last()
            }
            _ => None,
        };
        let max = case.part.bound().or(listed.map(|(count, _)| *count)).unwrap_or(0);
        let poisson = CompoundPoisson::new(clumps, &mean, max.unsigned_abs(), solver)?;
        let section = approximation(poisson.clumps());
        if let Some(range) = case.part.span() {
            return Ok(section.with_result("p_value", poisson.within(&range)));
        }
        let cells = Matches::cells(max, solver)?;
        let chances = cells.iter().map(|cell| poisson.within(cell));
        Ok(section.with_distribution("count", &Distribution::new((0..).zip(chances), Some(max))))
    }

    /// The reports of a request, which begin with `headings`.
    pub fn reports(
        &self,
        headings: &[Report],
        request: &Request,
        solver: &Solver,
    ) -> Result<Vec<Report>> {
        let matches = matches(self.selection, self.patterns.to_vec(), self.round);
        request.reports_by(&matches, "count", solver, &|index, case, answer| {
            let counts = matches.counts();
            let mut section = None;
            let mut mean = None;
            // Beside bounds on a matrix's tail stand its mean and an estimate.
            if let (Answer::Chance(bounds), Some(range), Some(counts)) =
                (&answer, case.part.span(), &counts)
                && let Some((expected, poisson)) =
                    counts.estimate(&[case.length.unwrap_or(0)], solver)?
            {
                mean = Some(expected);
                if let Some(estimate) = poisson.within(&range, bounds) {
                    Round::note_estimate(solver);
                    section =
                        Some(approximation(poisson.clumps()).with_result("p_value", estimate));
                }
            }
            if let Some(clumps) = self.clumps {
                section = Some(self.approximate(clumps, case, &answer, solver)?);
            }
            let report = headings[index].clone().field("states", matches.states());
            let mut report = report.with_answer("count", answer)?.with_results(&["mean"], mean);
            report.sections.extend(section.map(|section| ("compound_poisson".to_owned(), section)));
            Ok(self.round.mark_bounds(
                report,
                counts.as_ref().and_then(|counts| counts.cause()),
                solver,
            ))
        })
    }
}

struct CountStudy {
    selection: Selection,
    each: bool,
    compound_poisson: bool,
}

impl Study for CountStudy {
    fn reports(&self, request: &Request, solver: &Solver) -> Result<Vec<Report>> {
        let selection = &self.selection;
        let facts =
            |case: &Case| Report::default().optional("n", case.length).with_bounds(case.part);
        let facts = Vec::from_iter(request.cases.iter().map(facts));
        batch::reports(selection, self.each, &facts, solver, |headings, patterns, round| {
            let limited = round.solver(solver);
            let clumps = self
                .compound_poisson
                .then(|| Clumps::new(patterns, selection.scheme, &selection.model, &limited));
            let clumps = clumps.transpose().map_err(|error| error.at("⟦compound-poisson⟧"))?;
            // A form for every length has no bounds to fall back on.
            let solver = if request.view.is_some() { &limited } else { solver };
            Counting { selection, patterns, round, clumps: clumps.as_ref() }
                .reports(headings, request, solver)
        })
    }

    fn statistics<'a>(&'a self, solver: &Solver) -> Result<Statistics<'a>> {
        let mut statistics: Statistics = Vec::new();
        for items in self.selection.sets(self.each) {
            let (patterns, _) = self.selection.patterns(items, solver)?;
            statistics.push(Box::new(matches(&self.selection, patterns, Round::Alone)));
        }
        Ok(statistics)
    }
}

question!(Count {
    words: "count",
    summary: "The number of matches of patterns in a random text",
    epilogue: "Examples:\n  \
        paa count GATC -n 1e4 --at-least 600 --digits 30\n  \
        paa count 'N-{P}-[ST]-{P}' -n 300 --at-least 1 --model swissprot",
    title: "Matches[ of {patterns}][ in {n} random letters]",
});
parts!(Count);

impl Command for Count {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        self.part.of_count()?;
        let selection = self.patterns.load(&self.model, call)?;
        if self.joint {
            let Self { length, part, .. } = *self;
            return Ok(Prepared::job(move |solver| joint_report(&selection, length, part, solver)));
        } else if let Some(text) = &self.given {
            let condition = Condition::parse(text)?;
            let other = self
                .patterns
                .another(&condition.pattern, &selection)
                .map_err(|error| error.at("⟦given⟧"))?;
            return Ok(Prepared::study(GivenStudy {
                selection,
                each: self.each,
                condition,
                other,
            }));
        }
        Ok(Prepared::study(CountStudy {
            selection,
            each: self.each,
            compound_poisson: self.compound_poisson,
        }))
    }

    fn dials(&mut self) -> Dials<'_> {
        Dials::length(&mut self.length)
            .with_part(&mut self.part)
            .with_templates(self.patterns.templates())
    }

    fn has_views(&self) -> bool {
        !self.compound_poisson && !self.joint && self.given.is_none()
    }

    fn has_quantiles(&self) -> bool {
        !self.joint
    }

    fn is_divisible(&self) -> bool {
        !self.joint
    }
}
