//! What a command is prepared with: a solver, and the way to the files that it names.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::context::Sink;
use super::inputs::{Input, Inputs};
use super::share::Sharing;
use crate::algebra::BigRational;
use crate::engine::Solver;
use crate::error::{Error, Result};
use crate::formats::{Source, source};
use crate::statistic::View;

/// The bytes of a row of a table, on its way to the output.
const ROW_BYTES: f64 = 4000.0;

/// What has come from standard input and from pipes.
type Streams = Arc<Mutex<BTreeMap<PathBuf, Arc<[u8]>>>>;

/// A solver, and the place of the files that a question names.
#[derive(Clone, Default)]
pub(super) struct Call {
    pub solver: Solver,
    /// Where files are looked for first.
    pub folder: Option<PathBuf>,
    /// Whether claims are to be checked.
    pub check: bool,
    pub inputs: Inputs,
    /// They are kept if the input may be read again.
    pub streams: Option<Streams>,
    /// In place of an answer at one length.
    pub view: Option<View>,
    /// The levels of quantiles.
    pub levels: Vec<BigRational>,
    /// How often the whole question is answered, for the values of parameters. 0 stands for once.
    pub points: usize,
    pub sharing: Sharing,
    pub sink: Option<Sink>,
}

impl Deref for Call {
    type Target = Solver;

    fn deref(&self) -> &Solver {
        &self.solver
    }
}

impl Call {
    /// The name and the bytes of a file.
    pub fn open(&self, path: &Path) -> Result<(String, Box<dyn Read + Send>)> {
        let in_memory =
            |bytes: &Arc<[u8]>| Box::new(Cursor::new(bytes.clone())) as Box<dyn Read + Send>;
        let name = source::name(path);
        match self.inputs.get(path) {
            Some(Input::Bytes(bytes)) => return Ok((name, in_memory(bytes))),
            Some(_) => {
                return Err(Error::input(format!(
                    "{name} is another kind of input than is needed here"
                )));
            }
            None => {}
        }
        let Some(streams) = self.streams.as_ref().filter(|_| self.file(path).is_none()) else {
            return Ok((name, source::open(path, self.folder.as_deref())?));
        };
        let mut streams = streams.lock().unwrap_or_else(PoisonError::into_inner);
        if !streams.contains_key(path) {
            let mut bytes = Vec::new();
            let most = self.limits().memory();
            let read =
                source::open(path, self.folder.as_deref())?.take(most).read_to_end(&mut bytes);
            let size =
                read.map_err(|cause| Error::input(format!("cannot read {name}: {cause}")))?;
            self.quota().check_memory(&name, size as f64 + 1.0)?;
            streams.insert(path.to_owned(), bytes.into());
        }
        Ok((name, in_memory(&streams[path])))
    }

    /// Where a file lies, if it is on a disk.
    pub fn file(&self, path: &Path) -> Option<PathBuf> {
        let near = self.folder.iter().map(|folder| folder.join(path));
        near.chain([path.to_owned()])
            .find(|place| place.is_file())
            .filter(|_| !self.inputs.contains_key(path))
    }

    /// The same, for a question that is asked several times.
    pub fn repeating(&self) -> Self {
        Self { streams: Some(self.streams.clone().unwrap_or_default()), ..self.clone() }
    }

    /// The same with another solver.
    pub fn with_solver(&self, solver: &Solver) -> Self {
        Self { solver: solver.clone(), ..self.clone() }
    }

    /// The same, where a path stands for an input if there is one.
    pub fn with_input(&self, path: &str, input: &Option<Input>) -> Self {
        let mut call = self.clone();
        call.inputs.extend(input.clone().map(|input| (path.into(), input)));
        call
    }

    /// Refuses a request whose rows, at all values of the parameters, would pass the limit on memory.
    pub fn check_rows(&self, rows: f64) -> Result<()> {
        let rows = rows * self.points.max(1) as f64;
        let checked =
            self.quota().check_memory(format_args!("a table of {rows} rows"), ROW_BYTES * rows);
        checked
            .map_err(|error| error.advise("take shorter ranges, or larger steps as in 0..1e6:1000"))
    }

    pub fn read(&self, path: impl AsRef<Path>) -> Result<Source> {
        if let Some(Input::Tree(tree)) = self.inputs.get(path.as_ref()) {
            return Ok(Source::of_tree(&source::name(path.as_ref()), tree.clone()));
        }
        let (name, reader) = self.open(path.as_ref())?;
        Source::of_stream(&name, reader)
    }

    /// What a reader makes of a file. Its notes become the call's.
    pub fn parse<T>(
        &self,
        path: impl AsRef<Path>,
        reader: impl FnOnce(&Source) -> Result<T>,
    ) -> Result<T> {
        let source = self.read(path)?;
        let parsed = reader(&source);
        source.notes().into_iter().for_each(|note| self.warn(note));
        parsed
    }
}
