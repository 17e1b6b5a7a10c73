//! UCSC's 2bit format: four bases a byte, and lists of the blocks that are unknown or masked.

use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;

use super::{Chromosome, Index};

const SIGNATURE: u32 = 0x1A41_2743;
const BASES: &[u8; 4] = b"TCAG";

pub(super) fn is_signed(head: &[u8]) -> bool {
    head.starts_with(&SIGNATURE.to_le_bytes()) || head.starts_with(&SIGNATURE.to_be_bytes())
}

/// What precedes the bases of one sequence.
struct Header {
    chromosome: usize,
    unknown: Vec<Range<u64>>,
    masked: Vec<Range<u64>>,
    /// The offset of its bases.
    bases: u64,
}

struct TwoBit<R> {
    file: BufReader<R>,
    is_big_endian: bool,
    chromosomes: Vec<Chromosome>,
    offsets: Vec<u64>,
    latest: Option<Header>,
}

impl<R: Read + Seek> TwoBit<R> {
    /// A number of so many bytes.
    fn number(&mut self, size: usize) -> io::Result<u64> {
        let mut bytes = [0; 8];
        self.file.read_exact(&mut bytes[..size])?;
        if self.is_big_endian {
            bytes[..size].reverse();
        }
        Ok(u64::from_le_bytes(bytes))
    }

    /// A count, then the starts, then the lengths.
    fn blocks(&mut self) -> io::Result<Vec<Range<u64>>> {
        let count = self.number(4)?;
        let starts: Vec<u64> = (0..count).map(|_| self.number(4)).collect::<io::Result<_>>()?;
        let blocks: Vec<_> = starts
            .into_iter()
            .map(|start| Ok(start..start + self.number(4)?))
            .collect::<io::Result<_>>()?;
        match blocks.windows(2).all(|pair| pair[0].end <= pair[1].start) {
            true => Ok(blocks),
            false => {
                Err(io::Error::other("its blocks of unknown or masked letters are out of order"))
            }
        }
    }

    fn header(&mut self, chromosome: usize) -> io::Result<Header> {
        // The length comes first, and a reserved word last.
        self.file.seek(SeekFrom::Start(self.offsets[chromosome] + 4))?;
        let unknown = self.blocks()?;
        let masked = self.blocks()?;
        Ok(Header { chromosome, unknown, masked, bases: self.file.stream_position()? + 4 })
    }
}

/// Changes those letters of a stretch that lie in some blocks.
fn mark(
    letters: &mut [u8],
    stretch: &Range<u64>,
    blocks: &[Range<u64>],
    change: impl Fn(&mut [u8]),
) {
    let first = blocks.partition_point(|block| block.end <= stretch.start);
    let place = |at: u64| (at.clamp(stretch.start, stretch.end) - stretch.start) as usize;
    for block in blocks[first..].iter().take_while(|block| block.start < stretch.end) {
        change(&mut letters[place(block.start)..place(block.end)]);
    }
}

impl<R: Read + Seek> Index for TwoBit<R> {
    fn chromosomes(&self) -> &[Chromosome] {
        &self.chromosomes
    }

    fn read(
        &mut self,
        chromosome: usize,
        stretch: Range<u64>,
        letters: &mut Vec<u8>,
    ) -> io::Result<()> {
        let header = match self.latest.take() {
            Some(header) if header.chromosome == chromosome => header,
            _ => self.header(chromosome)?,
        };
        let mut packed = vec![0; (stretch.end.div_ceil(4) - stretch.start / 4) as usize];
        self.file.seek(SeekFrom::Start(header.bases + stretch.start / 4))?;
        self.file.read_exact(&mut packed)?;
        let bases = packed
            .iter()
            .flat_map(|byte| [6, 4, 2, 0].map(|shift| BASES[usize::from(byte >> shift & 3)]));
        let first = letters.len();
        letters.extend(
            bases.skip((stretch.start % 4) as usize).take((stretch.end - stretch.start) as usize),
        );
        mark(&mut letters[first..], &stretch, &header.unknown, |block| block.fill(b'N'));
        mark(&mut letters[first..], &stretch, &header.masked, <[u8]>::make_ascii_lowercase);
        self.latest = Some(header);
        Ok(())
    }
}

pub(super) fn open(file: impl Read + Seek + 'static) -> io::Result<Box<dyn Index>> {
    let mut genome = TwoBit {
        file: BufReader::new(file),
        is_big_endian: false,
        chromosomes: Vec::new(),
        offsets: Vec::new(),
        latest: None,
    };
    genome.is_big_endian = genome.number(4)? != u64::from(SIGNATURE);
    let offset_size = match genome.number(4)? {
        0 => 4,
        1 => 8,
        version => {
            return Err(io::Error::other(format!(
                "it is 2bit of version {version}, which is not known"
            )));
        }
    };
    let count = genome.number(4)?;
    let _reserved = genome.number(4)?;
    let mut names = Vec::new();
    for _ in 0..count {
        let mut name = vec![0; genome.number(1)? as usize];
        genome.file.read_exact(&mut name)?;
        names.push(String::from_utf8_lossy(&name).into_owned());
        let offset = genome.number(offset_size)?;
        genome.offsets.push(offset);
    }
    for (number, name) in names.into_iter().enumerate() {
        genome.file.seek(SeekFrom::Start(genome.offsets[number]))?;
        let length = genome.number(4)?;
        genome.chromosomes.push(Chromosome { name, length });
    }
    Ok(Box::new(genome))
}
