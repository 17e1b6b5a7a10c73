//! The question `seed compare`.

use std::cmp::Ordering;
use std::path::PathBuf;

use super::found::Found;
use super::homology::Homology;
use super::list::{self, names, parse_set};
use super::sampler::{Sampler, counted};
use crate::algebra::Weight;
use crate::analysis::seed::{self, Bounds, Comparison, Sampled, Seed, Stretch};
use crate::ask::call::Call;
use crate::ask::command::{Command, Dials, Prepared, question};
use crate::ask::options::{Unset, options};
use crate::engine::{Arithmetic, Solver};
use crate::error::{Error, Result};
use crate::formats::seeds;
use crate::report::{Field, Report};

options! {
    /// Which of two sets is the more sensitive: the fact `better`. With an open parameter, that is
    /// proved for each of its values.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Compare {
        /// Two sets, each with commas between its seeds.
        pub sets: Vec<String> = list("sets", "SET", text).positional(),
        /// Read a set from a file; it comes after those given as arguments.
        pub file: Vec<PathBuf> = list("file", "FILE", AnyPath),
        /// The random alignment.
        pub homology: Homology = Group,
        /// When an alignment counts as found. The default is one hit.
        pub found: Found = Group,
        /// Which k-mers are kept.
        pub sampler: Sampler = Group,
        /// Define a symbol of subset seeds by the columns that it accepts, as in s=1ab; iupac defines
        /// the codes for bases.
        pub symbols: Vec<String> = list("symbol", "SYMBOL=LETTERS", text).commas(),
    }
}

impl Compare {
    /// For every match probability, in an alignment of `length` columns.
    pub fn new(first: &str, second: &str, length: u64) -> Self {
        Self {
            sets: vec![first.to_owned(), second.to_owned()],
            homology: Homology::new(length, Weight::parameter("p")),
            ..Self::unset()
        }
    }
}

/// The verdict where bounds overlap.
const UNDECIDED: &str = "undecided";

fn better(order: Ordering) -> &'static str {
    match order {
        Ordering::Greater => "first",
        Ordering::Less => "second",
        Ordering::Equal => "equal",
    }
}

fn described(report: Report, Comparison { parameter, stretches }: Comparison) -> Report {
    let meetings = |crossing: bool| {
        let pairs =
            stretches.windows(2).filter(|pair| (pair[0].order != pair[1].order) == crossing);
        pairs.map(|pair| pair[0].to.clone()).collect::<Vec<_>>()
    };
    let crossings = meetings(true);
    let touches = meetings(false);
    let overall = if crossings.is_empty() { better(stretches[0].order) } else { "depends" };
    let verdict = match (overall, crossings.len()) {
        ("equal", _) => format!("the sets are equally sensitive for all {parameter}"),
        (_, 1) => format!("the better set changes at one value of {parameter}"),
        (_, count @ 2..) => format!("the better set changes at {count} values of {parameter}"),
        _ => {
            let but = if touches.is_empty() { "" } else { ", but for ties where the curves touch" };
            let low = &stretches[0].from;
            let high = &stretches[stretches.len() - 1].to;
            format!("the {overall} set is better for all {parameter} in ({low}, {high}){but}")
        }
    };
    let mut report = (report.field("better", overall).field("verdict", verdict))
        .field("crossings", crossings.into_iter().collect::<Field>());
    if !touches.is_empty() {
        report = report.field("touches", touches.into_iter().collect::<Field>());
    }
    Report { rows: stretches.into_iter().map(row).collect(), ..report }
}

fn row(Stretch { from, to, order }: Stretch) -> Report {
    Report::default().field("better", better(order)).with_result("from", from).with_result("to", to)
}

/// Compares two samplings, each with the value that finds an alignment. `open` are the model's formulas.
fn of_sampled(
    report: Report,
    both: &[(Sampled, i64); 2],
    open: &[Weight],
    length: u64,
    solver: &Solver,
) -> Result<Report> {
    let hits = |solver: &Solver| -> Result<[Bounds; 2]> {
        let of = |(sampled, least): &(Sampled, i64)| {
            Ok::<_, Error>(sampled.within(&[(length, *least..=i64::MAX)], solver)?.swap_remove(0))
        };
        Ok([of(&both[0])?, of(&both[1])?])
    };
    let are_known =
        |both: &[Bounds; 2]| both.iter().all(|bounds| matches!(bounds, Bounds::Known(_)));
    let exactly = || hits(&solver.detached(Arithmetic::Exact));
    if seed::domain(open, solver)?.is_some() {
        let formulas = exactly()?;
        let comparison = seed::compare_bounds(&formulas, open, solver)?;
        if are_known(&formulas) {
            return Ok(described(report, comparison));
        }
        solver.warn("these minimizers have only bounds; the rows are where those decide, and the rest is undecided");
        let has = |order| comparison.stretches.iter().any(|stretch| stretch.order == order);
        let report = report.field(
            "better",
            if has(Ordering::Less) && has(Ordering::Greater) { "depends" } else { UNDECIDED },
        );
        return Ok(Report { rows: comparison.stretches.into_iter().map(row).collect(), ..report });
    }
    let order = |[first, second]: &[Bounds; 2]| {
        Ok::<_, Error>(first.number(solver)?.compare(&second.number(solver)?))
    };
    let rough = hits(&solver.detached(Arithmetic::Float))?;
    let order = match order(&rough)? {
        None if are_known(&rough) => order(&exactly()?)?,
        order => order,
    };
    let [first, second] = hits(solver)?;
    let report = report.field("better", order.map_or(UNDECIDED, better));
    Ok(report
        .with_result("first", first.number(solver)?)
        .with_result("second", second.number(solver)?))
}

question!(Compare {
    words: "seed compare",
    summary: "Prove which of two sets is the more sensitive, for every match probability",
    epilogue: "Example:\n  \
        paa seed compare '111*1**1*1**11*111' 11111111111 -n 64",
    title: "Sensitivity of {first} against {second}[ in {n} columns]",
});

impl Command for Compare {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        let symbols = list::symbols(&self.symbols)?;
        let written = self.sets.iter().map(|set| parse_set(set, &symbols, call));
        let read =
            self.file.iter().map(|path| call.parse(path, |source| seeds::read(source, &symbols)));
        let sets: [Vec<Seed>; 2] = (written.chain(read).collect::<Result<Vec<_>>>()?.try_into())
            .map_err(|sets: Vec<_>| {
                let count = sets.len();
                Error::input(format!(
                    "compare takes two sets, not {count}; put commas between the seeds of a set"
                ))
            })?;
        let rule = self.found.rule()?;
        let mut all = sets.concat();
        let model = self.homology.load(&mut all, &rule, call)?;
        let second = all.split_off(sets[0].len());
        let sets = [all, second];
        let report =
            Report::default().field("first", names(&sets[0])).field("second", names(&sets[1]));
        let report = self.found.describe(self.homology.describe(report, &model));
        let length = self.homology.length;
        if let [Some(first), Some(second)] =
            [self.sampler.kmers(&sets[0], call)?, self.sampler.kmers(&sets[1], call)?]
        {
            let both = [counted(first, &rule, &model)?, counted(second, &rule, &model)?];
            let report = self.sampler.describe(report);
            let open = rule.probabilities(&model);
            return Ok(Prepared::job(move |solver| {
                of_sampled(report.clone(), &both, &open, length, solver)
            }));
        }
        Ok(Prepared::job(move |solver| {
            if seed::domain(&rule.probabilities(&model), solver)?.is_some() {
                let found = seed::compare_by([&sets[0], &sets[1]], &rule, &model, length, solver)?;
                return Ok(described(report.clone(), found));
            }
            let both = |solver: &Solver| -> Result<_> {
                let of = |set| rule.sensitivity(set, &model, length, solver);
                Ok([of(&sets[0])?, of(&sets[1])?])
            };
            let mut order = None;
            for arithmetic in [Arithmetic::Float, Arithmetic::Exact] {
                if order.is_none() {
                    let [first, second] = both(&solver.detached(arithmetic))?;
                    order = first.compare(&second);
                }
            }
            let [first, second] = both(solver)?;
            let report = report.clone().field("better", better(order.unwrap_or(Ordering::Equal)));
            Ok(report.with_result("first", first.hit).with_result("second", second.hit))
        }))
    }

    fn dials(&mut self) -> Dials<'_> {
        Dials::length(&mut self.homology.length).with_templates(&mut self.sets)
    }
}
