//! A FASTA file that is read from its beginning to its end, in little memory.

use std::io::{BufRead, BufReader, Read};
use std::ops::Range;

use super::{Chromosome, Visitor, unreadable};
use crate::error::{Error, Result};
use crate::formats::sequence::decoded;
use crate::quota::Quota;

const BUFFER_BYTES: usize = 1 << 18;
/// The bytes of a header that are kept.
const LONGEST_HEADER: usize = 1000;

/// The chromosome that is being read.
struct Window {
    name: String,
    stretches: Vec<Range<u64>>,
    /// The first stretch that has not been handed over.
    next: usize,
    /// The letters from `start` on.
    letters: Vec<u8>,
    start: u64,
}

impl Window {
    fn new(header: &[u8], visitor: &mut dyn Visitor) -> Self {
        let name =
            String::from_utf8_lossy(header).split_whitespace().next().unwrap_or("").to_owned();
        Self { stretches: visitor.stretches(&name), name, next: 0, letters: Vec::new(), start: 0 }
    }

    fn end(&self) -> u64 {
        self.start + self.letters.len() as u64
    }

    /// Hands over the stretches that end by `limit`, and forgets the letters that no other needs.
    fn deliver(&mut self, limit: u64, visitor: &mut dyn Visitor) -> Result<()> {
        let end = self.end();
        let start = self.start;
        let offset = |place: u64| (place.min(end) - start) as usize;
        while let Some(stretch) =
            self.stretches.get(self.next).filter(|stretch| stretch.end <= limit)
        {
            visitor.take(self.next, &self.letters[offset(stretch.start)..offset(stretch.end)])?;
            self.next += 1;
        }
        let needless = offset(self.stretches.get(self.next).map_or(end, |stretch| stretch.start));
        self.letters.drain(..needless);
        self.start += needless as u64;
        Ok(())
    }

    fn finish(mut self, visitor: &mut dyn Visitor) -> Result<Chromosome> {
        self.deliver(u64::MAX, visitor)?;
        Ok(Chromosome { length: self.end(), name: self.name })
    }
}

/// What the present line is.
enum Line {
    Start,
    Header(Vec<u8>),
    Letters,
    Comment,
}

pub(super) fn visit(
    name: &str,
    reader: impl Read,
    visitor: &mut dyn Visitor,
    quota: &Quota,
) -> Result<Vec<Chromosome>> {
    let fail = |cause| unreadable(name, cause);
    let not_fasta = || {
        Error::input(format!(
            "{name} is no genome: it is neither FASTA, which begins with '>', nor 2bit"
        ))
    };
    // The line break ends a last header that has none.
    let mut reader =
        BufReader::with_capacity(BUFFER_BYTES, decoded(reader).map_err(fail)?.chain(&b"\n"[..]));
    let mut chromosomes = Vec::new();
    let mut window: Option<Window> = None;
    let mut line = Line::Start;
    let _progress = quota.task("reading the genome", 0.0);
    loop {
        let buffer = reader.fill_buf().map_err(fail)?;
        if buffer.is_empty() {
            break;
        }
        let mut rest = buffer;
        while !rest.is_empty() {
            let line_end = memchr::memchr2(b'\n', b'\r', rest);
            let mut part = &rest[..line_end.unwrap_or(rest.len())];
            rest = &rest[line_end.map_or(rest.len(), |end| end + 1)..];
            if matches!(line, Line::Start) {
                let trimmed = part.trim_ascii_start();
                (line, part) = match trimmed.strip_prefix("\u{feff}".as_bytes()).unwrap_or(trimmed)
                {
                    [] => continue,
                    [b'>', header @ ..] => (Line::Header(Vec::new()), header),
                    [b';' | b'#', ..] => (Line::Comment, part),
                    letters => (Line::Letters, letters),
                };
            }
            match &mut line {
                Line::Header(header) => {
                    header.extend(part.iter().take(LONGEST_HEADER - header.len()))
                }
                Line::Letters => {
                    let letters = &mut window.as_mut().ok_or_else(not_fasta)?.letters;
                    // Without an early exit, this test is done in vectors.
                    match part.iter().fold(true, |all, byte| all & (*byte > b' ')) {
                        true => letters.extend_from_slice(part),
                        false => {
                            letters.extend(part.iter().filter(|byte| !byte.is_ascii_whitespace()))
                        }
                    }
                }
                Line::Start | Line::Comment => {}
            }
            if line_end.is_some()
                && let Line::Header(header) = std::mem::replace(&mut line, Line::Start)
            {
                chromosomes.extend(window.take().map(|window| window.finish(visitor)).transpose()?);
                window = Some(Window::new(&header, visitor));
            }
        }
        let count = buffer.len();
        reader.consume(count);
        if let Some(window) = &mut window {
            window.deliver(window.end(), visitor)?;
            quota.check_memory("a region", window.letters.len() as f64)?;
        }
    }
    chromosomes.push(window.ok_or_else(not_fasta)?.finish(visitor)?);
    Ok(chromosomes)
}
