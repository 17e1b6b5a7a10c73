//! The question `cost`.

use crate::analysis::window::{Algorithm, CostAutomaton, Matcher};
use crate::ask::call::Call;
use crate::ask::command::require;
use crate::ask::command::{Command, Dials, Prepared, parts, question};
use crate::ask::command::{Statistics, Study};
use crate::ask::forms::Request;
use crate::ask::model::{Model, NamedModel};
use crate::ask::options::{Sort, Unset, options};
use crate::engine::{Paa, Solver};
use crate::error::{Error, Result};
use crate::formats::automaton::to_graphviz;
use crate::formats::values;
use crate::report::Report;
use crate::statistic::Axis;
use crate::statistic::Part;
use crate::statistic::{Answer, Listing, Statistic, Support, Value};
use crate::text::Alphabet;
use std::sync::Arc;

/// Up to this length of text times length of pattern, a distribution is given whole.
const WHOLE: u64 = 2000;
/// The work, a few hundredths of a second, that finding the worst case is worth.
const WORST_CASE_WORK: u64 = 500_000_000;

options! {
    /// The text accesses of string matchers on a random text. Several searches get a row each.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Cost {
        /// horspool, sunday, bndm or bdm; several, with commas, are shown side by side.
        pub algorithms: Vec<Algorithm> =
            setting("algorithm", "ALGORITHM", algorithms, |all, some| *all = some, |_| true)
                .positional()
                .required_unless(&[]),
        /// The string to search for; several are shown side by side.
        pub patterns: Vec<String> =
            list("patterns", "PATTERN", text).positional().required_unless(&[]),
        /// The length of the text, such as 100 or 1e6.
        pub length: Option<u64> = optional("length", "N", values::count)
            .letter('n')
            .sort(Sort::Axis(Axis::Length))
            .required_unless(&["dot", "generating-function", "asymptotic"]),
        /// Of two searches on the same text, give the first's accesses less the second's.
        pub difference: bool = flag("difference"),
        /// Write the automaton for Graphviz.
        pub dot: bool = flag("dot"),
        /// The part of the distribution that is wanted.
        pub part: Part = Group,
        /// The random text.
        pub model: Model = Group,
    }
}

impl Cost {
    /// Of one search in `length` letters.
    pub fn new(algorithm: Algorithm, pattern: &str, length: u64) -> Self {
        Self {
            algorithms: vec![algorithm],
            patterns: vec![pattern.to_owned()],
            length: Some(length),
            ..Self::unset()
        }
    }
}

question!(Cost {
    words: "cost",
    summary: "The text accesses of a string matcher on a random text",
    epilogue: "Example:\n  \
        paa cost horspool,sunday ACAGC -n 100",
    title: "Text accesses[ of {algorithm} for {pattern}][ of {first}, less those of {second},][ in {n} random letters]",
});
parts!(Cost);

impl Command for Cost {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        require(
            !self.algorithms.is_empty() && !self.patterns.is_empty(),
            "a search needs an algorithm and a pattern",
        )?;
        require(
            self.dot || self.length.is_some() || call.view.is_some(),
            "give ⟦n⟧, the length of the text",
        )?;
        let NamedModel { model, name } = self.model.load(&Alphabet::dna(), call)?;
        let alphabet = model.alphabet();
        let quota = call.quota();
        let mut searches = Vec::new();
        for pattern in &self.patterns {
            for &algorithm in &self.algorithms {
                let matcher = Matcher::new(algorithm, pattern, alphabet)?;
                let automaton = CostAutomaton::new_in(&matcher, alphabet, quota)?;
                let report = Report::default()
                    .field("name", format!("{algorithm} {pattern}"))
                    .field("algorithm", algorithm.to_string())
                    .field("pattern", pattern.as_str());
                searches.push((report, automaton));
            }
        }
        if self.difference {
            let [(first, left), (second, right)] = &searches[..] else {
                return Err(Error::input("⟦difference⟧ needs two algorithms or two patterns"));
            };
            let report = Report::default()
                .field("first", first.row_name(0))
                .field("second", second.row_name(1));
            searches = vec![(report, left.minus_in(right, quota)?)];
        }
        if self.dot {
            let draw =
                |search: &(_, CostAutomaton)| Ok(to_graphviz(&search.1.on_in(&model, quota)?));
            let file = Some(searches.iter().map(draw).collect::<Result<String>>()?);
            return Ok(Prepared::job(move |_| {
                Ok(Report { file: file.clone(), ..Report::default() })
            }));
        }
        let search = |(heading, automaton): (Report, CostAutomaton)| {
            let paa = Arc::new(automaton.on_in(&model, quota)?);
            Ok(Search { heading: heading.field("states", automaton.states()), automaton, paa })
        };
        let longest =
            self.patterns.iter().map(|pattern| pattern.chars().count()).max().unwrap_or(0);
        Ok(Prepared::study(CostStudy {
            searches: searches.into_iter().map(search).collect::<Result<_>>()?,
            heading: Report::default().field("model", name).optional("n", self.length),
            is_difference: self.difference,
            whole_up_to: WHOLE / longest.max(1) as u64,
        }))
    }

    fn dials(&mut self) -> Dials<'_> {
        Dials::optional_length(&mut self.length).with_part(&mut self.part)
    }

    fn has_views(&self) -> bool {
        !self.dot
    }

    fn has_quantiles(&self) -> bool {
        !self.dot
    }
}

/// One matcher on one pattern, or the difference of two.
struct Search {
    heading: Report,
    automaton: CostAutomaton,
    paa: Arc<Paa>,
}

struct CostStudy {
    searches: Vec<Search>,
    heading: Report,
    is_difference: bool,
    /// The length of text up to which a distribution is given whole.
    whole_up_to: u64,
}

impl CostStudy {
    fn accesses<'a>(&self, search: &'a Search, solver: &Solver) -> Value<'a> {
        let support = if self.is_difference { Support::Signed } else { Support::Amount };
        let mut accesses = Value::of(support, search.paa.clone());
        accesses.listing = Listing::WholeUpTo(self.whole_up_to);
        // The worst case is mostly far below a full comparison at each letter, and ends the rows.
        let quota = solver.quota().with_work(WORST_CASE_WORK);
        accesses.highest = Box::new(move |length| search.automaton.worst_in(length, &quota).ok());
        accesses
    }
}

impl Study for CostStudy {
    fn reports(&self, request: &Request, solver: &Solver) -> Result<Vec<Report>> {
        let quantity = if self.is_difference { "difference" } else { "accesses" };
        let of_search = |search: &Search| {
            let accesses = self.accesses(search, solver);
            request.reports_by(&accesses, quantity, solver, &|_, case, answer| {
                let has_signs = self.is_difference && matches!(answer, Answer::Overview(_));
                let report =
                    search.heading.clone().with_bounds(case.part).with_answer(quantity, answer)?;
                if !has_signs {
                    return Ok(report);
                }
                let signs = [i64::MIN..=-1, 0..=0, 1..=i64::MAX]
                    .map(|range| (case.length.unwrap_or(0), range));
                Ok(report.with_results(
                    &["p_fewer", "p_equal", "p_more"],
                    accesses.within(&signs, solver)?,
                ))
            })
        };
        Ok(request.side_by_side(
            &self.heading,
            self.searches.iter().map(of_search).collect::<Result<_>>()?,
        ))
    }

    fn statistics<'a>(&'a self, solver: &Solver) -> Result<Statistics<'a>> {
        Ok(self
            .searches
            .iter()
            .map(|search| Box::new(self.accesses(search, solver)) as _)
            .collect())
    }
}

fn algorithms(text: &str) -> Result<Vec<Algorithm>> {
    text.split(',').map(str::parse).collect()
}
