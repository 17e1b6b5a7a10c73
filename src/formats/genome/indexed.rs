//! FASTA with the index of `samtools faidx`: a `.fai` file, and for bgzip a `.gzi` file too.

use std::fs::{self, File};
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use flate2::bufread::GzDecoder;

use super::{Chromosome, Index};

/// The bytes before a sequence in which its header is looked for.
const HEADER_BYTES: u64 = 4096;
/// The bytes after a sequence in which the next header, or the end of the file, is looked for.
const TRAILER_BYTES: u64 = 64;
/// With more sequences than this, only some are compared with the file when it is opened.
const MOST_COMPARED: usize = 200;

/// A file, as its bytes are once they are unpacked.
struct Bytes {
    file: BufReader<File>,
    /// For bgzip, where each block begins: unpacked, and in the file.
    blocks: Option<Vec<(u64, u64)>>,
    /// The number and the bytes of the latest block.
    latest: Option<(usize, Vec<u8>)>,
}

impl Bytes {
    /// Those of a range, as far as the file goes.
    fn read(&mut self, range: Range<u64>) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let Some(blocks) = &self.blocks else {
            self.file.seek(SeekFrom::Start(range.start))?;
            self.file.by_ref().take(range.end - range.start).read_to_end(&mut bytes)?;
            return Ok(bytes);
        };
        let first = blocks.partition_point(|(start, _)| *start <= range.start) - 1;
        for (number, &(start, offset)) in blocks.iter().enumerate().skip(first) {
            if start >= range.end {
                break;
            }
            let block = match self.latest.take() {
                Some((latest, block)) if latest == number => block,
                _ => {
                    let mut block = Vec::new();
                    self.file.seek(SeekFrom::Start(offset))?;
                    GzDecoder::new(&mut self.file).read_to_end(&mut block)?;
                    block
                }
            };
            if blocks
                .get(number + 1)
                .is_some_and(|(next, _)| next.wrapping_sub(start) != block.len() as u64)
            {
                return Err(mismatch());
            }
            let place = |at: u64| at.saturating_sub(start).min(block.len() as u64) as usize;
            bytes.extend_from_slice(&block[place(range.start)..place(range.end)]);
            self.latest = Some((number, block));
        }
        Ok(bytes)
    }
}

/// Where the letters of a sequence lie.
struct Lines {
    offset: u64,
    letters: u64,
    bytes: u64,
}

impl Lines {
    fn byte_of(&self, letter: u64) -> u64 {
        let letters = self.letters.max(1);
        self.offset
            .saturating_add((letter / letters).saturating_mul(self.bytes))
            .saturating_add(letter % letters)
    }
}

struct Indexed {
    bytes: Bytes,
    chromosomes: Vec<Chromosome>,
    lines: Vec<Lines>,
}

fn mismatch() -> io::Error {
    io::Error::other("the index does not match the file; make it again with samtools faidx")
}

impl Indexed {
    /// Refuses an entry unless its header comes before it, and another or the end of the file after it.
    fn compare(&mut self, number: usize) -> io::Result<()> {
        let Chromosome { name, length } = &self.chromosomes[number];
        let lines = &self.lines[number];
        let before = self.bytes.read(lines.offset.saturating_sub(HEADER_BYTES)..lines.offset)?;
        let before = String::from_utf8_lossy(&before);
        let header = before.lines().next_back().and_then(|line| line.strip_prefix('>'));
        let is_named = before.ends_with('\n')
            && header.and_then(|header| header.split_whitespace().next()) == Some(name);
        let last = length
            .checked_sub(1)
            .map_or(lines.offset.saturating_sub(1), |last| lines.byte_of(last));
        let after = self.bytes.read(last..last.saturating_add(TRAILER_BYTES))?;
        let next = after.get(1..).map(|rest| rest.trim_ascii_start().first());
        let is_last = number + 1 == self.chromosomes.len();
        let ends_well =
            after.first().is_some_and(|letter| letter.is_ascii_whitespace() == (*length == 0));
        match is_named && ends_well && next == Some((!is_last).then_some(&b'>')) {
            true => Ok(()),
            false => Err(mismatch()),
        }
    }
}

impl Index for Indexed {
    fn chromosomes(&self) -> &[Chromosome] {
        &self.chromosomes
    }

    fn read(
        &mut self,
        chromosome: usize,
        stretch: Range<u64>,
        letters: &mut Vec<u8>,
    ) -> io::Result<()> {
        let lines = &self.lines[chromosome];
        let mut bytes = self
            .bytes
            .read(lines.byte_of(stretch.start)..lines.byte_of(stretch.end - 1).saturating_add(1))?;
        bytes.retain(|byte| !byte.is_ascii_whitespace());
        if bytes.len() as u64 != stretch.end - stretch.start || bytes.contains(&b'>') {
            return Err(mismatch());
        }
        letters.append(&mut bytes);
        Ok(())
    }
}

fn beside(path: &Path, extension: &str) -> Option<PathBuf> {
    Some(path.with_added_extension(extension)).filter(|path| path.is_file())
}

/// A `.gzi` file has a count, and then for each block but the first its two offsets.
fn blocks(path: &Path) -> io::Result<Vec<(u64, u64)>> {
    let bytes = fs::read(path)?;
    let numbers =
        Vec::from_iter(bytes.as_chunks().0.iter().skip(1).map(|bytes| u64::from_le_bytes(*bytes)));
    let later = numbers.as_chunks().0.iter().map(|&[offset, start]| (start, offset));
    let blocks = Vec::from_iter([(0, 0)].into_iter().chain(later));
    if blocks.is_sorted() { Ok(blocks) } else { Err(mismatch()) }
}

fn entry(line: &str) -> Option<(Chromosome, Lines)> {
    let (name, numbers) = line.split_once('\t')?;
    let numbers: Vec<u64> =
        numbers.split('\t').map(|number| number.parse().ok()).collect::<Option<_>>()?;
    let [length, offset, letters, bytes] = numbers[..] else { return None };
    (letters <= bytes)
        .then(|| (Chromosome { name: name.to_owned(), length }, Lines { offset, letters, bytes }))
}

/// The index of a file that begins with `head`, if it has one.
pub(super) fn open(path: &Path, head: &[u8]) -> io::Result<Option<Box<dyn Index>>> {
    let is_packed = head.starts_with(&[0x1f, 0x8b]);
    let Some(index) = beside(path, "fai") else { return Ok(None) };
    let blocks = match beside(path, "gzi") {
        Some(offsets) if is_packed => Some(blocks(&offsets)?),
        None if is_packed => return Ok(None),
        _ => None,
    };
    let entries: Option<Vec<_>> = fs::read_to_string(index)?.lines().map(entry).collect();
    let (chromosomes, lines): (Vec<_>, Vec<_>) = entries.ok_or_else(mismatch)?.into_iter().unzip();
    let last = chromosomes.len().checked_sub(1).ok_or_else(mismatch)?;
    let bytes = Bytes { file: BufReader::new(File::open(path)?), blocks, latest: None };
    let mut indexed = Indexed { bytes, chromosomes, lines };
    for number in (0..last).step_by(1 + last / MOST_COMPARED).chain([last]) {
        indexed.compare(number)?;
    }
    Ok(Some(Box::new(indexed)))
}
