//! The joint law of two counts, and one count given another.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::batch;
use super::selection::{Item, Selection};
use crate::algebra::Number;
use crate::analysis::pattern::{JointCounts, Pattern};
use crate::ask::command::{Statistics, Study, require};
use crate::ask::forms::Request;
use crate::engine::{Arithmetic, Solver};
use crate::error::{Error, Result};
use crate::formats::values;
use crate::report::{Beyond, Entry, Report};
use crate::statistic::{Case, Given, Part, Support, usual_range};

/// The last count of a table of formulas, if nobody chose.
const SYMBOLIC_MAX: i64 = 3;

/// A condition on the count of another pattern, such as `GATC >= 2`.
pub(super) struct Condition {
    pub text: String,
    pub pattern: String,
    counts: RangeInclusive<u32>,
}

impl Condition {
    pub fn parse(text: &str) -> Result<Self> {
        let malformed = || {
            Error::input(
                "⟦given⟧ compares the count of a pattern with a number, as in 'GATC == 2' or 'GATC >= 1'",
            )
        };
        // PROSITE's anchors are < and > too, so the last sign is the comparison.
        let (rest, number) = text.split_at(text.rfind(['=', '<', '>']).ok_or_else(malformed)? + 1);
        let count =
            u32::try_from(values::count(number.trim())?).ok().filter(|count| *count < u32::MAX - 1);
        let count = count
            .ok_or_else(|| Error::too_large("the count of ⟦given⟧ is over the limit of 2^32"))?;
        let ranges = [
            ("==", count..=count),
            (">=", count..=u32::MAX),
            ("<=", 0..=count),
            (">", count + 1..=u32::MAX),
            ("<", u32::from(count == 0)..=count.saturating_sub(1)),
        ];
        let split =
            |(sign, counts)| Some((rest.strip_suffix::<&str>(sign)?.trim().to_owned(), counts));
        let (pattern, counts) = ranges.into_iter().find_map(split).ok_or_else(malformed)?;
        Ok(Self { text: text.to_owned(), pattern, counts })
    }
}

/// The count of some patterns, given that of another.
pub(super) struct GivenStudy {
    pub selection: Selection,
    pub each: bool,
    pub condition: Condition,
    pub other: Vec<Pattern>,
}

impl GivenStudy {
    fn statistic<'a>(&self, patterns: &[Pattern], solver: &Solver) -> Result<Given<'a>> {
        let counts = &self.condition.counts;
        let cap = if *counts.end() == u32::MAX { *counts.start() } else { counts.end() + 1 };
        let Selection { scheme, model, .. } = &self.selection;
        let joint = JointCounts::new([patterns, &self.other], cap, *scheme, model, solver.quota())?;
        let is_marked = Vec::from_iter(joint.others.iter().map(|count| counts.contains(count)));
        Ok(Given { support: Support::Count, ..Given::last_state(Arc::new(joint.paa), &is_marked) })
    }
}

impl Study for GivenStudy {
    fn reports(&self, request: &Request, solver: &Solver) -> Result<Vec<Report>> {
        let facts = |case: &Case| {
            Report::default()
                .optional("n", case.length)
                .field("given", self.condition.text.as_str())
                .with_bounds(case.part)
        };
        let facts = Vec::from_iter(request.cases.iter().map(facts));
        batch::reports(&self.selection, self.each, &facts, solver, |headings, patterns, round| {
            let solver = &round.solver(solver);
            request.reports_by(
                &self.statistic(patterns, solver)?,
                "count",
                solver,
                &|index, _, answer| headings[index].clone().with_answer("count", answer),
            )
        })
    }

    fn statistics<'a>(&'a self, solver: &Solver) -> Result<Statistics<'a>> {
        let statistic = |items| {
            Ok(Box::new(self.statistic(&self.selection.patterns(items, solver)?.0, solver)?) as _)
        };
        self.selection.sets(self.each).map(statistic).collect()
    }
}

/// The joint distribution of the counts of two patterns in a text of `length` letters.
pub(super) fn joint_report(
    selection: &Selection,
    length: u64,
    part: Part,
    solver: &Solver,
) -> Result<Report> {
    let Selection { items, scheme, model, .. } = selection;
    require(items.len() == 2, "⟦joint⟧ takes two patterns")?;
    let patterns =
        |item: &Item| Ok::<_, Error>(selection.patterns(std::slice::from_ref(item), solver)?.0);
    let sets = [patterns(&items[0])?, patterns(&items[1])?];
    let last = |patterns: &[Pattern]| {
        let Part::UpTo(max) = part else {
            let paa = model.count_in(
                &Pattern::counter_in(patterns, *scheme, solver.quota())?,
                solver.quota(),
            )?;
            if solver.is_symbolic(&paa)? {
                return Ok(SYMBOLIC_MAX);
            }
            let moments = solver.detached(Arithmetic::Float).moments(&paa, length)?;
            return Ok(usual_range(&moments.mean, &moments.variance).1);
        };
        Ok::<_, Error>(max)
    };
    let [first_last, second_last] = [last(&sets[0])?, last(&sets[1])?];
    let cap = first_last.try_into().unwrap_or(u32::MAX);
    let joint = JointCounts::new([&sets[1], &sets[0]], cap, *scheme, model, solver.quota())?;
    let classes = Vec::from_iter(joint.others.iter().copied().map(Some));

    let cells = RefCell::new(Vec::new());
    let chances = solver.refine(|solver| {
        let mut sums = BTreeMap::new();
        for mass in solver.law_by_class(&joint.paa, &classes, length, Some(second_last))? {
            let sum: &mut Number =
                sums.entry((i64::from(mass.class), mass.sum)).or_insert(0.into());
            *sum = (&*sum + &mass.chance).into_probability();
        }
        cells.replace(sums.keys().copied().collect());
        Ok(sums.into_values().collect())
    })?;
    let entry = |((first, second), probability): ((i64, i64), Number)| Entry {
        keys: vec![(
            "first",
            if first == first_last { format!(">={first}").into() } else { first.into() },
        )],
        value: second.into(),
        beyond: (second == second_last).then_some(Beyond::Greater),
        probability,
    };
    let entries = cells.take().into_iter().zip(chances).map(entry).collect();
    Ok(selection.facts_of_set().field("n", length).entries("second", entries))
}
