//! Sequences that are given as such, or as regions of a genome.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::call::Call;
use super::command::require;
use super::inputs::Input;
use super::model::{note_letters, read_sequences};
use super::options::{Sort, options};
use crate::analysis::enrichment::{Drawing, Sample, Tile};
use crate::analysis::pattern::Strip;
use crate::error::{Error, Result};
use crate::formats::genome::{
    Chromosome, Genome, Region, Visitor, begins_with_region, begins_with_sequence, regions_of,
};
use crate::formats::sequence::{letter_numbers, parse_sequences_in, sequences_of};
use crate::formats::{Source, source, values};
use crate::text::{Alphabet, Sequences};

/// A message lists so many names of a genome.
const LISTED_NAMES: usize = 3;
/// The bytes that a letter of a region takes, over all its copies.
const LETTER_BYTES: f64 = 4.0;

options! {
    /// A genome, and the part of each region to take from it.
    #[derive(Clone, Debug, Default)]
    #[non_exhaustive]
    pub struct Regions under "Regions" {
        /// FASTA, which may be gzipped or indexed, or 2bit. Sequences may then be regions, in BED or narrowPeak.
        pub genome: Option<PathBuf> = optional("genome", "FILE", AnyPath).sort(Sort::Sequences),
        /// Take N letters about each summit, or else about each centre.
        pub size: Option<u64> = optional("size", "N", values::count),
    }
}

/// The records of a file.
pub(super) struct Records {
    pub sequences: Sequences,
    /// One for each record, or none if the file has sequences.
    pub regions: Vec<Region>,
}

/// Reads the files of one question.
pub(super) struct Reader<'a> {
    genome: Option<Genome>,
    /// They are known once regions have been read.
    chromosomes: Vec<Chromosome>,
    size: Option<u64>,
    /// The alphabet, and whether lower case is masked.
    reading: (&'a Alphabet, bool),
    /// Whether a region on the minus strand is read as its reverse complement.
    is_stranded: bool,
    call: &'a Call,
}

fn open_genome(path: &Path, call: &Call) -> Result<Genome> {
    let name = source::name(path);
    let mut call = call.repeating();
    if let Some(Input::Records(records)) = call.inputs.get(path) {
        let text = String::from_iter(
            records.iter().map(|(name, letters)| format!(">{name}\n{letters}\n")),
        );
        call.inputs.insert(path.to_owned(), Input::Bytes(text.into_bytes().into()));
    }
    let file = call.file(path);
    let solver = call.solver.clone();
    let path = path.to_owned();
    Genome::new(&name, Box::new(move || Ok(call.open(&path)?.1)), file, &|note| solver.warn(note))
}

impl Regions {
    pub(super) fn reader<'a>(
        &self,
        reading: (&'a Alphabet, bool),
        is_stranded: bool,
        call: &'a Call,
    ) -> Result<Reader<'a>> {
        require(self.size != Some(0), "⟦size⟧ is a number of letters, from 1")?;
        let genome = self.genome.as_deref().map(|path| open_genome(path, call)).transpose()?;
        Ok(Reader { genome, chromosomes: Vec::new(), size: self.size, reading, is_stranded, call })
    }
}

/// Collects the letters of some stretches.
struct Fetch<'a> {
    /// By chromosome, each with the number of its region.
    wanted: BTreeMap<&'a str, Vec<(Range<u64>, usize)>>,
    present: Vec<usize>,
    letters: Vec<Vec<u8>>,
}

impl Visitor for Fetch<'_> {
    fn stretches(&mut self, chromosome: &str) -> Vec<Range<u64>> {
        let mut wanted = self.wanted.remove(chromosome).unwrap_or_default();
        wanted.sort_by_key(|(stretch, _)| stretch.start);
        let stretches;
        (stretches, self.present) = wanted.into_iter().unzip();
        stretches
    }

    fn take(&mut self, stretch: usize, letters: &[u8]) -> Result<()> {
        self.letters[self.present[stretch]] = letters.to_vec();
        Ok(())
    }
}

/// Offers the tiles of a genome to a drawing.
struct Tiling<'a> {
    drawing: Drawing,
    lengths: BTreeMap<&'a str, u64>,
    taken: BTreeMap<&'a str, Vec<Range<u64>>>,
    numbers: [u8; 256],
    present: Vec<Tile>,
}

impl Visitor for Tiling<'_> {
    fn stretches(&mut self, chromosome: &str) -> Vec<Range<u64>> {
        let mut taken = self.taken.remove(chromosome).unwrap_or_default();
        taken.sort_by_key(|stretch| stretch.start);
        self.present = self.drawing.tiles(
            chromosome,
            self.lengths.get(chromosome).copied().unwrap_or(0),
            &taken,
        );
        self.present.iter().map(|tile| tile.stretch.clone()).collect()
    }

    fn take(&mut self, stretch: usize, letters: &[u8]) -> Result<()> {
        let sample =
            Sample::new(letters.iter().map(|&byte| self.numbers[usize::from(byte)]).collect());
        self.drawing.offer(&self.present[stretch], sample);
        Ok(())
    }
}

/// Why a genome has no chromosome of a region's name.
fn missing(region: &Region, genome: &str, chromosomes: &[Chromosome]) -> Error {
    let plain = |name: &str| {
        let name = name.to_ascii_lowercase();
        let name = name.strip_prefix("chr").unwrap_or(&name);
        if name == "mt" { "m".to_owned() } else { name.to_owned() }
    };
    let names = || chromosomes.iter().map(|chromosome| chromosome.name.as_str());
    let wanted = &region.chromosome;
    Error::input(match names().find(|name| plain(name) == plain(wanted)) {
        Some(name) => format!(
            "{genome} has no '{wanted}', but it has '{name}'; the regions and the genome name their chromosomes differently"
        ),
        None => format!(
            "{genome} has no '{wanted}'; its sequences begin with {}",
            Vec::from_iter(names().take(LISTED_NAMES)).join(", ")
        ),
    })
}

fn reverse_complement(letters: &mut [u8]) {
    const BASES: &[u8] = b"ACGTUacgtu";
    const PARTNERS: &[u8] = b"TGCAAtgcaa";
    letters.reverse();
    for letter in letters {
        *letter =
            BASES.iter().position(|base| base == letter).map_or(*letter, |base| PARTNERS[base]);
    }
}

impl Reader<'_> {
    pub fn has_genome(&self) -> bool {
        self.genome.is_some()
    }

    /// The letters to take for a region. They may begin before the chromosome does.
    fn window(&self, region: &Region) -> Range<i128> {
        let about_centre = |size: u64| {
            let start = i128::from(region.centre) - i128::from(size / 2);
            start..start + i128::from(size)
        };
        self.size.map_or(region.stretch.start.into()..region.stretch.end.into(), about_centre)
    }

    fn stretch(&self, region: &Region) -> Range<u64> {
        let window = self.window(region);
        let place = |at: i128| at.clamp(0, u64::MAX.into()) as u64;
        place(window.start)..place(window.end)
    }

    /// Reads a file of either kind, with a note on the letters that match nothing.
    pub fn load(&mut self, path: &Path) -> Result<Records> {
        let name = source::name(path);
        let records = self.read(path, &name)?;
        note_letters(&name, &records.sequences, self.reading.1, self.call);
        Ok(records)
    }

    fn read(&mut self, path: &Path, name: &str) -> Result<Records> {
        let call = self.call;
        let size = self.size;
        let as_given = |sequences: Sequences| Records {
            sequences: size.map(|size| sequences.centres(size)).unwrap_or(sequences),
            regions: Vec::new(),
        };
        if matches!(call.inputs.get(path), Some(Input::Records(_))) {
            return read_sequences(path, self.reading, call).map(as_given);
        }
        let (head, reader) = source::unzipped(call.open(path)?.1)
            .map_err(|cause| Error::input(format!("cannot read {name}: {cause}")))?;
        if !self.has_genome() && begins_with_region(&head) {
            return Err(Error::input(format!(
                "{name} is a BED file; give the ⟦genome⟧ of its regions, or their sequences as FASTA"
            )));
        } else if !self.has_genome() || begins_with_sequence(&head) {
            return parse_sequences_in(name, reader, self.reading, call.quota()).map(as_given);
        }
        let source = Source::of_unpacked(name, reader)?;
        let regions = regions_of(&source)?;
        source.notes().into_iter().for_each(|note| call.warn(note));
        let records = self.fetch(&regions)?;
        self.note_regions(name, &regions);
        Ok(Records {
            sequences: sequences_of(name, &records, self.reading, call.quota())?,
            regions,
        })
    }

    /// The name and the letters of each region. What a size adds beyond a chromosome's ends is unknown.
    fn fetch(&mut self, regions: &[Region]) -> Result<Vec<(String, String)>> {
        let mut fetch = Fetch {
            wanted: BTreeMap::new(),
            present: Vec::new(),
            letters: vec![Vec::new(); regions.len()],
        };
        for (number, region) in regions.iter().enumerate() {
            fetch
                .wanted
                .entry(&region.chromosome)
                .or_default()
                .push((self.stretch(region), number));
        }
        let total: f64 = regions
            .iter()
            .map(|region| self.window(region))
            .map(|window| (window.end - window.start) as f64)
            .sum();
        let is_affordable =
            self.call.quota().check_memory("the letters of the regions", LETTER_BYTES * total);
        if is_affordable.is_err() {
            // A region that runs off its chromosome is the likelier cause, and it is told first.
            fetch.wanted.clear();
        }
        let Some(genome) = &mut self.genome else { return Ok(Vec::new()) };
        self.chromosomes = genome.visit(&mut fetch, self.call.quota())?;
        let lengths = BTreeMap::from_iter(
            self.chromosomes.iter().map(|chromosome| (&chromosome.name, chromosome.length)),
        );
        for region in regions {
            let Region { chromosome, stretch, place, .. } = region;
            let length = *lengths.get(chromosome).ok_or_else(|| {
                missing(region, genome.name(), &self.chromosomes).at(place.clone())
            })?;
            if stretch.end > length {
                let cause = format!(
                    "the region ends at {}, off the end of {chromosome}, which has {length} letters in {}; are both of the same assembly?",
                    stretch.end,
                    genome.name()
                );
                return Err(Error::input(cause).at(place.clone()));
            }
        }
        is_affordable?;
        let record = |(region, letters): (&Region, Vec<u8>)| {
            let window = self.window(region);
            let mut padded = vec![b'N'; (-window.start).max(0) as usize];
            padded.extend(letters);
            padded.resize((window.end - window.start) as usize, b'N');
            let is_reversed = region.is_reverse && self.is_stranded;
            if is_reversed {
                reverse_complement(&mut padded);
            }
            let name = format!(
                "{}:{}-{}{}",
                region.chromosome,
                window.start,
                window.end,
                if is_reversed { "(-)" } else { "" }
            );
            (name, String::from_utf8_lossy(&padded).into_owned())
        };
        Ok(regions.iter().zip(fetch.letters).map(record).collect())
    }

    fn note_regions(&self, name: &str, regions: &[Region]) {
        let lengths = BTreeMap::from_iter(
            self.chromosomes
                .iter()
                .map(|chromosome| (&chromosome.name, i128::from(chromosome.length))),
        );
        let mut windows =
            Vec::from_iter(regions.iter().map(|region| (&region.chromosome, self.window(region))));
        windows.sort_by_key(|(chromosome, window)| (*chromosome, window.start));
        let overlapping = windows
            .windows(2)
            .filter(|pair| pair[0].0 == pair[1].0 && pair[1].1.start < pair[0].1.end)
            .count();
        let padded = windows
            .iter()
            .filter(|(chromosome, window)| window.start < 0 || window.end > lengths[chromosome])
            .count();
        let reversed =
            regions.iter().filter(|region| region.is_reverse && self.is_stranded).count();
        let notes = [
            (
                overlapping,
                "overlap another, so their sites count more than once and p-values are too small; merge them",
            ),
            (
                padded,
                "reach off the end of a chromosome at this ⟦size⟧, and the missing letters are unknown",
            ),
            (reversed, "are on the minus strand, and are read as their reverse complements"),
        ];
        for (count, what) in notes.into_iter().filter(|(count, _)| *count > 0) {
            self.call.warn(format!("{name}: {count} of {} regions {what}", regions.len()));
        }
    }

    /// Controls from the genome that are like some cases, and apart from their regions.
    pub fn draw(&mut self, cases: &[Sample], regions: &[Region]) -> Result<Vec<Sample>> {
        if self.chromosomes.is_empty() {
            self.fetch(&[])?;
        }
        let (alphabet, is_masked) = self.reading;
        let lengths = BTreeMap::from_iter(
            self.chromosomes.iter().map(|chromosome| (chromosome.name.as_str(), chromosome.length)),
        );
        let mut taken = BTreeMap::<_, Vec<_>>::new();
        for region in regions {
            taken
                .entry(region.chromosome.as_str())
                .or_default()
                .extend([region.stretch.clone(), self.stretch(region)]);
        }
        let drawing = Drawing::new(cases, alphabet, lengths.values().sum());
        let numbers =
            letter_numbers(alphabet, is_masked).map(|number| number.unwrap_or(Strip::UNKNOWN));
        let mut tiling = Tiling { drawing, lengths, taken, numbers, present: Vec::new() };
        if let Some(genome) = &mut self.genome {
            genome.visit(&mut tiling, self.call.quota())?;
        }
        Ok(tiling.drawing.into_controls())
    }
}
