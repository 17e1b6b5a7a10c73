//! Parts of a design, and `paa seed merge`.
//!
//! A shard's JSON has the arguments of the search, a checksum of the model, and the sets that the
//! shard could not rule out. Merging ranks those sets afresh.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::str::FromStr;

use clap::{Args, Parser};
use serde_json::Value;

use super::design::{Design, Outcome, Problem};
use super::saved;
use crate::cli::report::{Field, Report};
use crate::cli::{Job, values};
use crate::engine::Solver;
use crate::error::{Error, Result, quoted};
use crate::formats::Source;
use crate::text::TextModel;

const MOST_SHARDS: u64 = 1_000_000;

/// Part `number`, from 1, of `count`.
#[derive(Clone, Copy)]
pub struct Shard {
    pub number: u64,
    pub count: u64,
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let malformed = || Error::input(format!("{} is not I/N with I from 1 to N", quoted(text)));
        let (number, count) = text.split_once('/').ok_or_else(malformed)?;
        let (number, count) = (values::count(number)?, values::count(count)?);
        if count > MOST_SHARDS {
            return Err(Error::too_large(format!("a search has at most {MOST_SHARDS} shards")));
        }
        (1..=count).contains(&number).then_some(Self { number, count }).ok_or_else(malformed)
    }
}

/// Tells whether a model file has changed.
fn checksum(model: &TextModel) -> String {
    let mut sum = flate2::Crc::new();
    sum.update(model.alphabet().to_string().as_bytes());
    for (context, weight) in &model.start {
        sum.update(format!(";{context} {weight}").as_bytes());
    }
    for t in &model.transitions {
        sum.update(format!(";{} {} {} {}", t.from, t.letter, t.to, t.probability).as_bytes());
    }
    format!("{:08x}", sum.sum())
}

/// The report with what a merge needs.
pub fn marked(report: Report, shard: Shard, problem: &Problem, outcome: &Outcome) -> Report {
    let joined = |set: &Vec<_>| set.iter().map(ToString::to_string).collect::<Vec<_>>().join(",");
    (report.field("shard", format!("{}/{}", shard.number, shard.count)))
        .field("arguments", problem.arguments().into_iter().collect::<Field>())
        .field("model_checksum", checksum(&problem.model))
        .field("candidates", outcome.sets.iter().map(joined).collect::<Field>())
}

/// A shard as it was saved.
struct Part {
    file: String,
    shard: Shard,
    arguments: Vec<String>,
    checksum: String,
    candidates: Vec<String>,
    complete: bool,
}

impl Part {
    fn read(root: &Value, file: &str) -> Result<Self> {
        let text = |key: &str| {
            let cause =
                format!("it has no \"{key}\", so it is not the result of seed design --shard");
            root[key].as_str().ok_or(Error::input(cause))
        };
        Ok(Self {
            file: file.to_owned(),
            shard: text("shard")?.parse()?,
            arguments: saved::strings(&root["arguments"], "arguments")?,
            checksum: text("model_checksum")?.to_owned(),
            candidates: saved::strings(&root["candidates"], "candidates")?,
            complete: root["complete"] == true,
        })
    }

    /// What shows that this is a shard of another search than `other`.
    fn difference(&self, other: &Self) -> Option<String> {
        let only = |a: &Self, b: &Self| {
            let own = a.arguments.iter().find(|argument| !b.arguments.contains(argument))?;
            Some(format!("only {} has {}", a.file, quoted(own)))
        };
        let counts = (self.shard.count, other.shard.count);
        (counts.0 != counts.1)
            .then(|| format!("they are parts of {} and of {}", counts.0, counts.1))
            .or_else(|| only(self, other).or(only(other, self)))
            .or_else(|| (self.checksum != other.checksum).then(|| "their models differ".to_owned()))
    }
}

/// Runs of numbers as a scheduler takes them: `2,5-7`.
fn ranges(numbers: &[u64]) -> String {
    let range = |run: &[u64]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    numbers.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct SavedArguments {
    #[command(flatten)]
    design: Design,
}

#[derive(Args)]
pub struct Merge {
    /// The JSON of every shard, in any order
    #[arg(required = true, value_name = "SHARD.json")]
    files: Vec<PathBuf>,
}

impl Merge {
    /// One part for each shard of one search.
    fn parts(&self) -> Result<Vec<Part>> {
        let mut parts = BTreeMap::<u64, Part>::new();
        for path in &self.files {
            let source = Source::read(path)?;
            let name = source.name();
            if source.text().trim().is_empty() {
                return Err(Error::input(format!("{name} is empty; its shard has not finished")));
            }
            let part = Part::read(&saved::parse(&source)?, name).map_err(|error| error.at(name))?;
            if let Some(first) = parts.values().next()
                && let Some(cause) = part.difference(first)
            {
                let other = &first.file;
                return Err(Error::input(format!(
                    "{name} and {other} belong to different searches: {cause}"
                )));
            }
            let number = part.shard.number;
            if let Some(Part { file, .. }) = parts.insert(number, part) {
                return Err(Error::input(format!("{file} and {name} are both shard {number}")));
            }
        }
        let count = parts.values().next().map_or(0, |part| part.shard.count);
        let missing: Vec<_> = (1..=count).filter(|number| !parts.contains_key(number)).collect();
        match missing.is_empty() {
            true => Ok(parts.into_values().collect()),
            false => Err(Error::input(format!(
                "of {count} shards, these are missing: {}",
                ranges(&missing)
            ))),
        }
    }

    pub fn prepare(&self, solver: &Solver) -> Result<Job> {
        let parts = self.parts()?;
        let first = &parts[0];
        let options = SavedArguments::try_parse_from(&first.arguments).map_err(|cause| {
            let cause = cause.to_string();
            let cause = cause.lines().next().unwrap_or_default().trim_start_matches("error: ");
            Error::input(format!(
                "{}: its \"arguments\" are not those of seed design: {cause}",
                first.file
            ))
        })?;
        let problem =
            Problem::new(&options.design, solver).map_err(|error| error.at(&first.file))?;
        if checksum(&problem.model) != first.checksum {
            return Err(Error::input(format!(
                "the model has changed since {} was written",
                first.file
            )));
        }
        let (symbols, mut sets) = (options.design.notation.symbols()?, Vec::new());
        for part in &parts {
            for set in &part.candidates {
                let set = set.split(',').map(|seed| symbols.parse(seed)).collect::<Result<_>>();
                sets.push(set.map_err(|error| error.at(&part.file))?);
            }
        }
        let stopped: Vec<_> =
            parts.iter().filter(|part| !part.complete).map(|part| part.shard.number).collect();
        if !stopped.is_empty() {
            solver.warn(format!("these shards were stopped early: {}", ranges(&stopped)));
        }
        Ok(Box::new(move |solver| {
            let sets = match problem.is_parametric(solver)? {
                true => sets.clone(),
                false => problem.design.rank(sets.clone(), solver)?,
            };
            problem.answer(&Outcome { sets, complete: stopped.is_empty() }, solver)
        }))
    }
}
