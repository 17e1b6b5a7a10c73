//! Genomes, of which only some stretches are ever in memory, and the regions that name those.

mod indexed;
mod regions;
mod stream;
mod two_bit;

use std::io::{self, Read};
use std::ops::Range;
use std::path::PathBuf;

pub(crate) use regions::{Region, begins_with_region, begins_with_sequence, regions_of};

use super::source;
use crate::error::{Error, Result};
use crate::quota::Quota;

/// A sequence of a genome.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Chromosome {
    pub name: String,
    pub length: u64,
}

/// What is to be read of a genome.
pub(crate) trait Visitor {
    /// The stretches of a chromosome, from 0 and in the order of their starts.
    fn stretches(&mut self, chromosome: &str) -> Vec<Range<u64>>;

    /// Takes the letters of one of them. A stretch is cut off where its chromosome ends.
    fn take(&mut self, stretch: usize, letters: &[u8]) -> Result<()>;
}

/// A file in which any stretch can be read without the rest.
trait Index {
    fn chromosomes(&self) -> &[Chromosome];

    /// Appends the letters of a stretch that lies within a chromosome.
    fn read(
        &mut self,
        chromosome: usize,
        stretch: Range<u64>,
        letters: &mut Vec<u8>,
    ) -> io::Result<()>;
}

type Opener = Box<dyn Fn() -> Result<Box<dyn Read + Send>> + Send + Sync>;

/// FASTA, which may be gzipped or indexed, or 2bit.
pub(crate) struct Genome {
    name: String,
    index: Option<Box<dyn Index>>,
    open: Opener,
}

fn unreadable(name: &str, cause: io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::UnexpectedEof => Error::input(format!("cannot read {name}: it is cut off")),
        _ => Error::input(format!("cannot read {name}: {cause}")),
    }
}

impl Genome {
    /// The genome whose bytes `open` gives, each time anew. `file` is where they lie, if on a disk.
    /// `warn` is told of an index that is passed over.
    pub fn new(
        name: &str,
        open: Opener,
        file: Option<PathBuf>,
        warn: &dyn Fn(String),
    ) -> Result<Self> {
        let fail = |cause| unreadable(name, cause);
        let (head, mut reader) = source::peek(open()?).map_err(fail)?;
        let index = match file {
            Some(path) if two_bit::is_signed(&head) => {
                Some(std::fs::File::open(path).and_then(two_bit::open).map_err(fail)?)
            }
            None if two_bit::is_signed(&head) => {
                let mut bytes = Vec::new();
                reader.read_to_end(&mut bytes).map_err(fail)?;
                Some(two_bit::open(io::Cursor::new(bytes)).map_err(fail)?)
            }
            Some(path) => indexed::open(&path, &head).unwrap_or_else(|cause| {
                warn(format!(
                    "the index of {name} is not used, and the whole file is read: {cause}"
                ));
                None
            }),
            None => None,
        };
        Ok(Self { name: name.to_owned(), index, open })
    }

    /// What a message calls it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Reads what a visitor asks for, and lists all chromosomes.
    pub fn visit(&mut self, visitor: &mut dyn Visitor, quota: &Quota) -> Result<Vec<Chromosome>> {
        let chromosomes = match &mut self.index {
            Some(index) => by_index(&self.name, &mut **index, visitor, quota)?,
            None => stream::visit(&self.name, (self.open)()?, visitor, quota)?,
        };
        let mut names = Vec::from_iter(chromosomes.iter().map(|chromosome| &chromosome.name));
        names.sort_unstable();
        match names.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => {
                Err(Error::input(format!("{} has two sequences called {}", self.name, pair[0])))
            }
            None => Ok(chromosomes),
        }
    }
}

fn by_index(
    name: &str,
    index: &mut dyn Index,
    visitor: &mut dyn Visitor,
    quota: &Quota,
) -> Result<Vec<Chromosome>> {
    let chromosomes = index.chromosomes().to_vec();
    let progress = quota.task(
        "reading the genome",
        chromosomes.iter().map(|chromosome| chromosome.length as f64).sum(),
    );
    let mut letters = Vec::new();
    for (number, Chromosome { name: chromosome, length }) in chromosomes.iter().enumerate() {
        for (stretch, Range { start, end }) in visitor.stretches(chromosome).into_iter().enumerate()
        {
            let within = start.min(*length)..end.min(*length);
            quota.check_memory("a region", (within.end - within.start) as f64)?;
            letters.clear();
            if !within.is_empty() {
                index
                    .read(number, within, &mut letters)
                    .map_err(|cause| unreadable(name, cause))?;
            }
            visitor.take(stretch, &letters)?;
        }
        progress.advance(*length as f64)?;
    }
    Ok(chromosomes)
}
