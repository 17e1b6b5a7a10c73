//! The question `total`.

use std::path::PathBuf;

use crate::algebra::Weight;
use crate::ask::call::Call;
use crate::ask::command::{Command, Dials, Prepared, Statistics, Study, parts, question};
use crate::ask::forms::Request;
use crate::ask::options::{Unset, options};
use crate::engine::{Draw, Law, Solver};
use crate::error::Result;
use crate::formats::draws;
use crate::report::Report;
use crate::statistic::{Part, Sums};

options! {
    /// The sum of independent draws, each of which gives its weight with its probability, and else 0.
    ///
    /// ```
    /// use paa::ask::{Context, Total};
    ///
    /// let draws = [("1/2".parse()?, 1), ("1/3".parse()?, 2)];
    /// let report = Context::new(paa::Arithmetic::Exact).ask(Total::of_draws(draws).at_least(2))?;
    /// assert_eq!(report.p_value()?.to_string(), "1/3");
    /// # Ok::<(), paa::Error>(())
    /// ```
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Total {
        /// A table with a row for each draw: its probability, and its weight if that is not 1.
        pub path: PathBuf = required("path", "FILE", AnyPath).positional(),
        /// Leave out the distribution.
        pub summary: bool = flag("summary").excludes(&["max", "at-least", "at-most"]),
        /// The part of the distribution that is wanted.
        pub part: Part = Group,
        /// The probability and the weight of each draw, in place of the file.
        draws: Option<Vec<(Weight, i64)>> = RustOnly,
    }
}

impl Total {
    /// Of the draws in a file.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), ..Self::unset() }
    }

    /// Of draws in memory, each with its probability and its weight.
    pub fn of_draws(draws: impl IntoIterator<Item = (Weight, i64)>) -> Self {
        Self { draws: Some(draws.into_iter().collect()), ..Self::new("<draws>") }
    }
}

question!(Total {
    words: "total",
    summary: "The sum of independent draws that need not be alike",
    epilogue: "Example:\n  paa total examples/automata/risks.csv --at-least 10",
    title: "The sum of {draws} draws",
});
parts!(Total);

struct TotalStudy {
    /// Equal draws are one, with their count.
    draws: Vec<Draw>,
    is_listed: bool,
}

impl TotalStudy {
    fn sums(&self) -> Sums<'_> {
        Sums { draws: Box::new(|_| Ok(self.draws.clone())), is_listed: self.is_listed }
    }
}

impl Study for TotalStudy {
    fn reports(&self, request: &Request, solver: &Solver) -> Result<Vec<Report>> {
        let facts =
            Report::default().field("draws", self.draws.iter().map(|draw| draw.count).sum::<u64>());
        request.reports(&self.sums(), "value", &facts, solver)
    }

    fn statistics<'a>(&'a self, _: &Solver) -> Result<Statistics<'a>> {
        Ok(vec![Box::new(self.sums())])
    }
}

impl Command for Total {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        let listed = self.draws.clone().map_or_else(|| call.parse(&self.path, draws::read), Ok)?;
        let mut places = rustc_hash::FxHashMap::default();
        places.reserve(listed.len());
        let mut draws = Vec::new();
        for (probability, weight) in listed {
            probability.check_probability()?;
            let place =
                *places.entry((probability, weight)).or_insert_with_key(|(probability, _)| {
                    call.declare([probability]);
                    draws.push(Draw { law: Law::trial(weight, probability.clone()), count: 0 });
                    draws.len() - 1
                });
            draws[place].count += 1;
        }
        Ok(Prepared::study(TotalStudy { draws, is_listed: !self.summary }))
    }

    fn dials(&mut self) -> Dials<'_> {
        Dials::default().with_part(&mut self.part)
    }

    fn has_quantiles(&self) -> bool {
        true
    }
}
