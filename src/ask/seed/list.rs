//! Sets of seeds, from arguments and from files.

use std::path::{Path, PathBuf};

use crate::analysis::seed::{Seed, Symbols, split_set};
use crate::ask::call::Call;
use crate::ask::command::require;
use crate::ask::options::options;
use crate::engine::Solver;
use crate::error::{Error, Result, quoted};
use crate::formats::seeds::read;
use crate::formats::values;
use crate::report::Field;

/// The symbols of definitions such as `s=1ab` and `iupac`.
pub fn symbols(definitions: &[String]) -> Result<Symbols> {
    definitions.iter().try_fold(Symbols::default(), |symbols, text| {
        let mut rest = text.trim().chars();
        match (rest.next(), rest.next()) {
            _ if text.eq_ignore_ascii_case("iupac") => symbols.with_iupac(),
            (Some(symbol), Some('=')) => symbols.with(symbol, rest.as_str()),
            _ => Err(Error::input(format!("⟦symbol⟧ {} is not SYMBOL=LETTERS", quoted(text)))),
        }
    })
}

options! {
    /// A set of seeds. A string, or an array or a vector of them, converts to it.
    #[derive(Clone, Debug, Default)]
    #[non_exhaustive]
    pub struct Seeds {
        /// Seeds such as `11*1`; several form one set.
        pub seeds: Vec<String> =
            list("seeds", "SEED", text).positional().required_unless(&["file"]),
        /// Read seeds from a file: a list, a LAST seed file, or the JSON of seed design.
        pub file: Vec<PathBuf> = list("file", "FILE", AnyPath),
        /// Define a symbol of subset seeds by the columns that it accepts, as in s=1ab; iupac defines
        /// the codes for bases.
        pub symbols: Vec<String> = list("symbol", "SYMBOL=LETTERS", text).commas(),
        /// Cut or repeat each seed to this span, as LAST does with a pattern.
        pub repeat: Option<usize> = optional("repeat", "SPAN", size),
    }
}

impl<const N: usize> From<[&str; N]> for Seeds {
    fn from(seeds: [&str; N]) -> Self {
        Self { seeds: seeds.map(str::to_owned).into(), ..Self::default() }
    }
}

impl From<&str> for Seeds {
    fn from(seeds: &str) -> Self {
        [seeds].into()
    }
}

impl From<String> for Seeds {
    fn from(text: String) -> Self {
        vec![text].into()
    }
}

impl From<&String> for Seeds {
    fn from(text: &String) -> Self {
        text.clone().into()
    }
}

impl<S: Into<String>> From<Vec<S>> for Seeds {
    fn from(texts: Vec<S>) -> Self {
        Self { seeds: texts.into_iter().map(Into::into).collect(), ..Self::default() }
    }
}

impl<S: AsRef<str>> From<&[S]> for Seeds {
    fn from(texts: &[S]) -> Self {
        Vec::from_iter(texts.iter().map(AsRef::as_ref)).into()
    }
}

impl Seeds {
    pub(in crate::ask) fn load(&self, call: &Call) -> Result<Vec<Seed>> {
        let symbols = symbols(&self.symbols)?;
        let mut seeds = Vec::new();
        for argument in &self.seeds {
            seeds.extend(parse_set(argument, &symbols, call)?);
        }
        for path in &self.file {
            seeds.extend(call.parse(path, |source| read(source, &symbols))?);
        }
        require(!seeds.is_empty(), "there is no seed")?;
        self.repeat.map_or(Ok(seeds.clone()), |span| {
            seeds.iter().map(|seed| seed.repeated(span)).collect()
        })
    }
}

pub fn names(seeds: &[Seed]) -> Field {
    seeds.iter().map(Seed::to_string).collect()
}

/// Seeds with commas between them.
pub fn parse_set(argument: &str, symbols: &Symbols, solver: &Solver) -> Result<Vec<Seed>> {
    let seeds = split_set(argument).into_iter().map(|text| symbols.parse(text)).collect();
    let could_be_expanded = !argument.contains(['*', '?']) && Path::new(argument).exists();
    let hint = || {
        format!(
            "{} is also the name of a file: if the shell put it in place of a seed with * or ?, \
             quote the seed, as in '1*1'; a file of seeds needs ⟦file⟧",
            quoted(argument)
        )
    };
    match seeds {
        Err(error) if could_be_expanded => Err(error.suggest(hint())),
        Ok(_) if could_be_expanded => {
            solver.warn(hint());
            seeds
        }
        _ => seeds,
    }
}

/// A whole number from 1 on.
pub fn size(text: &str) -> Result<usize> {
    match values::count(text)? {
        0 => Err(Error::input("the least is 1")),
        count => Ok(count.try_into().unwrap_or(usize::MAX)),
    }
}
