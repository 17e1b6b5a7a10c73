//! The question `seed merge`, which ranks afresh the sets that the shards of a design could not rule out.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::design::{Design, Outcome, Problem};
use super::shards::checksum;
use crate::ask::call::Call;
use crate::ask::command::require;
use crate::ask::command::{Command, Prepared, question};
use crate::ask::options::Unset;
use crate::ask::options::bind::{Binder, Setting};
use crate::ask::options::{Sort, options};
use crate::error::{Error, Result, quoted};
use crate::formats::shard::SavedShard;

/// Runs of numbers as a scheduler takes them: `2,5-7`.
fn ranges(numbers: &[u64]) -> String {
    let range = |run: &[u64]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    numbers.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}

/// The design that has these [arguments](Problem::arguments).
fn design_of(arguments: &[String]) -> Result<Design> {
    let setting = |argument: &String| {
        let parts = argument.strip_prefix("--").and_then(|rest| rest.split_once('='));
        let (name, value) =
            parts.ok_or_else(|| Error::input(format!("{} is unexpected", quoted(argument))))?;
        // Only the scores of a vector seed stand together, with commas between them.
        let value = if name == "vector" {
            Setting::Typed(value.into())
        } else {
            Setting::Item(value.to_owned())
        };
        Ok((name.to_owned(), value))
    };
    let mut binder = Binder::new(arguments.iter().map(setting).collect::<Result<_>>()?);
    let mut design = Design::unset();
    binder.bind(&mut design)?;
    binder.finish().map(|()| design)
}

options! {
    /// The answer of a whole [`Design`], from those of its shards.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Merge {
        /// The JSON of every shard, in any order.
        pub files: Vec<PathBuf> = list("files", "SHARD.json", AnyPath)
            .positional()
            .required_unless(&[])
            .sort(Sort::Document),
    }
}

impl Merge {
    /// Of these files.
    pub fn new(files: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self { files: files.into_iter().map(Into::into).collect() }
    }

    /// One part for each shard of one search.
    fn parts(&self, call: &Call) -> Result<Vec<SavedShard>> {
        require(!self.files.is_empty(), "there is no shard")?;
        let mut parts = BTreeMap::<u64, SavedShard>::new();
        for path in &self.files {
            let part = SavedShard::read(&call.read(path)?)?;
            let name = part.file.clone();
            if let Some(first) = parts.values().next()
                && let Some(cause) = part.difference(first)
            {
                let other = &first.file;
                return Err(Error::input(format!(
                    "{name} and {other} belong to different searches: {cause}"
                )));
            }
            let number = part.shard.number;
            if let Some(SavedShard { file, .. }) = parts.insert(number, part) {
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
}

question!(Merge {
    words: "seed merge",
    summary: "Join the results of `seed design --shard`",
    epilogue: "Example:\n  \
        paa seed merge examples/seeds/shard-1.json examples/seeds/shard-2.json",
    title: "The best seeds[ of weight {weight}][ for {n} columns]",
});

impl Command for Merge {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        let parts = self.parts(call)?;
        let first = &parts[0];
        let options = design_of(&first.arguments).map_err(|error| {
            error.at("its \"arguments\" are not those of seed design").at(&first.file)
        })?;
        let problem = Problem::new(&options, call).map_err(|error| error.at(&first.file))?;
        if checksum(&problem.model) != first.checksum {
            return Err(Error::input(format!(
                "the model has changed since {} was written",
                first.file
            )));
        }
        let mut sets = Vec::new();
        for part in &parts {
            for set in &part.candidates {
                sets.push(problem.parsed(set).map_err(|error| error.at(&part.file))?);
            }
        }
        let stopped: Vec<_> =
            parts.iter().filter(|part| !part.complete).map(|part| part.shard.number).collect();
        if !stopped.is_empty() {
            call.warn(format!("these shards were stopped early: {}", ranges(&stopped)));
        }
        Ok(Prepared::job(move |solver| {
            let sets = problem.ranked(sets.clone(), solver)?;
            problem.answer(&Outcome { sets, complete: stopped.is_empty() }, solver)
        }))
    }
}
