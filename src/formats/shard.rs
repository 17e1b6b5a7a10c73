//! The saved parts of a seed design.

use std::str::FromStr;

use serde_json::Value;

use super::{Source, saved, values};
use crate::error::{Error, Result, quoted};

const MOST_SHARDS: u64 = 1_000_000;

/// One of the parts of a search. It parses from `2/8`, the second of eight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub(crate) number: u64,
    pub(crate) count: u64,
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let malformed = || Error::input(format!("{} is not I/N with I from 1 to N", quoted(text)));
        let (number, count) = text.split_once('/').ok_or_else(malformed)?;
        let number = values::count(number)?;
        let count = values::count(count)?;
        if count > MOST_SHARDS {
            return Err(Error::too_large(format!("a search has at most {MOST_SHARDS} shards")));
        }
        (1..=count).contains(&number).then_some(Self { number, count }).ok_or_else(malformed)
    }
}

/// A shard as it was saved.
pub struct SavedShard {
    pub file: String,
    pub shard: Shard,
    pub arguments: Vec<String>,
    pub checksum: String,
    pub candidates: Vec<String>,
    pub complete: bool,
}

impl SavedShard {
    pub fn read(source: &Source) -> Result<Self> {
        let name = source.name();
        if source.text().trim().is_empty() {
            return Err(Error::input(format!("{name} is empty; its shard has not finished")));
        }
        Self::of(&saved::parse(source)?, name).map_err(|error| error.at(name))
    }

    fn of(root: &Value, file: &str) -> Result<Self> {
        let text = |key: &str| {
            let cause =
                format!("it has no \"{key}\", so it is not the result of seed design ⟦shard⟧");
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
    pub fn difference(&self, other: &Self) -> Option<String> {
        let only = |a: &Self, b: &Self| {
            let extra = a.arguments.iter().find(|argument| !b.arguments.contains(argument))?;
            Some(format!("only {} has {}", a.file, quoted(extra)))
        };
        let counts = (self.shard.count, other.shard.count);
        (counts.0 != counts.1)
            .then(|| format!("they are parts of {} and of {}", counts.0, counts.1))
            .or_else(|| only(self, other).or(only(other, self)))
            .or_else(|| (self.checksum != other.checksum).then(|| "their models differ".to_owned()))
    }
}
