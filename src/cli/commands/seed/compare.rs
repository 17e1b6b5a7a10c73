//! `paa seed compare`.

use std::cmp::Ordering;
use std::path::PathBuf;

use clap::Args;

use super::homology::{Found, Homology};
use super::list::{self, Notation, names, parse_set};
use crate::analysis::seed::{self, Comparison, Seed, Stretch};
use crate::cli::Job;
use crate::cli::report::{Field, Report};
use crate::engine::{Arithmetic, Solver};
use crate::error::{Error, Result};
use crate::formats::Source;

#[derive(Args)]
pub struct Compare {
    /// Two sets, each with commas between its seeds
    #[arg(value_name = "SET")]
    sets: Vec<String>,
    /// Read a set from a file; it comes after those given as arguments
    #[arg(long)]
    file: Vec<PathBuf>,
    #[command(flatten)]
    homology: Homology,
    #[command(flatten)]
    found: Found,
    #[command(flatten)]
    notation: Notation,
}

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
    let (crossings, touches) = (meetings(true), meetings(false));
    let overall = if crossings.is_empty() { better(stretches[0].order) } else { "depends" };
    let verdict = match (overall, crossings.len()) {
        ("equal", _) => format!("the sets are equally sensitive for all {parameter}"),
        (_, 1) => format!("the better set changes at one value of {parameter}"),
        (_, count @ 2..) => format!("the better set changes at {count} values of {parameter}"),
        _ => {
            let but = if touches.is_empty() { "" } else { ", but for ties where the curves touch" };
            let (low, high) = (&stretches[0].from, &stretches[stretches.len() - 1].to);
            format!("the {overall} set is better for all {parameter} in ({low}, {high}){but}")
        }
    };
    let mut report = (report.field("better", overall).field("verdict", verdict))
        .field("crossings", crossings.into_iter().collect::<Field>());
    if !touches.is_empty() {
        report = report.field("touches", touches.into_iter().collect::<Field>());
    }
    let row = |Stretch { from, to, order }| {
        Report::default().field("better", better(order)).result("from", from).result("to", to)
    };
    Report { rows: stretches.into_iter().map(row).collect(), ..report }
}

impl Compare {
    pub fn prepare(&self, solver: &Solver) -> Result<Job> {
        let symbols = self.notation.symbols()?;
        let written = self.sets.iter().map(|set| parse_set(set, &symbols, solver));
        let read = self.file.iter().map(|path| list::read(&Source::read(path)?, &symbols));
        let sets: [Vec<Seed>; 2] = (written.chain(read).collect::<Result<Vec<_>>>()?.try_into())
            .map_err(|sets: Vec<_>| {
                let count = sets.len();
                Error::input(format!(
                    "compare takes two sets, not {count}; put commas between the seeds of a set"
                ))
            })?;
        let model = self.homology.load(&sets.concat(), solver)?;
        let report =
            Report::default().field("first", names(&sets[0])).field("second", names(&sets[1]));
        let report = self.found.describe(self.homology.describe(report, &model));
        let (criterion, length) = (self.found.criterion(), self.homology.length);
        Ok(Box::new(move |solver| {
            if seed::domain(&seed::probabilities(&model), solver)?.is_some() {
                let found = seed::compare([&sets[0], &sets[1]], criterion, &model, length, solver)?;
                return Ok(described(report.clone(), found));
            }
            let both = |solver: &Solver| -> Result<_> {
                let of = |set| criterion.sensitivity(set, &model, length, solver);
                Ok([of(&sets[0])?, of(&sets[1])?])
            };
            let mut order = None;
            for arithmetic in [Arithmetic::Float, Arithmetic::Exact] {
                if order.is_none() {
                    let [first, second] = both(&solver.aside(arithmetic))?;
                    order = first.compare(&second);
                }
            }
            let [first, second] = both(solver)?;
            let report = report.clone().field("better", better(order.unwrap_or(Ordering::Equal)));
            Ok(report.result("first", first.hit).result("second", second.hit))
        }))
    }
}
