//! FASTA and FASTQ, read as a stream, so that no line and no file is held whole.

use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::flat;
use crate::error::{Error, Place, Result, quoted};
use crate::formats::source;
use crate::limits::Limits;
use crate::quota::Quota;
use crate::text::{Alphabet, Sequences};

/// The bytes of a name that are kept.
const LONGEST_NAME: usize = 200;

const BYTE_ORDER_MARK: [u8; 3] = [0xef, 0xbb, 0xbf];

/// What a byte of a sequence line is, if it is no letter's number.
const AMBIGUOUS: u8 = 0xfd;
const BLANK: u8 = 0xfe;
const FOREIGN: u8 = 0xff;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Unknown,
    /// Letters with no header.
    Bare,
    Fasta,
    Fastq,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Line {
    /// Only white space so far.
    Start,
    Header,
    Letters,
    Quality,
    Ignored,
}

struct Parser {
    sequences: Sequences,
    meanings: [u8; 256],
    format: Format,
    kind: Line,
    line: u64,
    after_return: bool,
    name: Vec<u8>,
    /// Whether the letters of a FASTQ record are being read.
    in_read: bool,
    /// Its letters that have no quality yet.
    unrated: u64,
    /// For letters with no header: those before this line, and the lengths of the first line and the last.
    wrapped: (u64, Option<[u64; 2]>),
}

impl Parser {
    fn new(alphabet: &Alphabet, is_masked: bool) -> Self {
        let meaning = |byte: usize| {
            let character = char::from(byte as u8);
            let is_code = match alphabet.is_nucleic() {
                true => "NRYSWKMBDHVX".contains(character.to_ascii_uppercase()),
                false => character.is_ascii_alphabetic(),
            };
            match alphabet.observed(character).filter(|_| character.is_ascii()) {
                Some(_) if is_masked && character.is_ascii_lowercase() => AMBIGUOUS,
                Some(letter) => letter as u8,
                None if is_code || "-.*?".contains(character) => AMBIGUOUS,
                None if character.is_ascii_whitespace() => BLANK,
                None => FOREIGN,
            }
        };
        Self {
            sequences: Sequences::new(alphabet),
            meanings: std::array::from_fn(meaning),
            format: Format::Unknown,
            kind: Line::Start,
            line: 1,
            after_return: false,
            name: Vec::new(),
            in_read: false,
            unrated: 0,
            wrapped: (0, None),
        }
    }

    /// The kind of the line that begins with `byte`.
    fn classify(&mut self, byte: u8) -> Result<Line> {
        let is_letter = self.meanings[usize::from(byte)] < AMBIGUOUS;
        Ok(match (self.format, byte) {
            (Format::Fastq, _) if !self.in_read && self.unrated > 0 => Line::Quality,
            (Format::Fastq, b'+') if self.in_read => {
                self.in_read = false;
                Line::Ignored
            }
            (_, b';' | b'#') if !is_letter => Line::Ignored,
            (Format::Fastq, _) if self.in_read => Line::Letters,
            (Format::Unknown | Format::Fastq, b'@') => {
                (self.format, self.in_read) = (Format::Fastq, true);
                Line::Header
            }
            (Format::Fastq, _) => return Err(Error::input("a FASTQ record must begin with '@'")),
            (Format::Bare, b'>') => {
                return Err(Error::input(
                    "there is text before the first header; begin it with '>' or '#'",
                ));
            }
            (_, b'>') => {
                self.format = Format::Fasta;
                Line::Header
            }
            (Format::Unknown, _) => {
                self.format = Format::Bare;
                self.sequences.begin("1");
                Line::Letters
            }
            _ => Line::Letters,
        })
    }

    fn foreign(&self, byte: u8) -> Error {
        let alphabet = self.sequences.alphabet();
        let advice = match byte {
            _ if self.format == Format::Bare => {
                "; a FASTA file begins with '>', and a FASTQ file with '@'"
            }
            _ if byte.is_ascii_alphabetic() => "; for proteins give ⟦alphabet⟧ protein",
            _ => "",
        };
        Error::input(format!(
            "'{}' is neither a letter of {alphabet} nor a code for an unknown one{advice}",
            byte.escape_ascii()
        ))
    }

    /// Refuses lines with no header that are too uneven to be one wrapped sequence.
    fn check_wrapping(&mut self) -> Result<()> {
        if self.format != Format::Bare || self.kind != Line::Letters {
            return Ok(());
        }
        let total = self.sequences.length() + self.sequences.ambiguous();
        let length = total - self.wrapped.0;
        let [first, last] = self.wrapped.1.unwrap_or([length; 2]);
        self.wrapped = (total, Some([first, length]));
        match length <= first && last == first {
            true => Ok(()),
            false => Err(Error::input(
                "the lines are uneven, so they are not one wrapped sequence; begin each sequence with a header, as in FASTA",
            )),
        }
    }

    fn end_line(&mut self) {
        if self.kind == Line::Header {
            let header = String::from_utf8_lossy(&self.name);
            self.sequences.begin(header.split_whitespace().next().unwrap_or(""));
            if header.ends_with(flat::RING_MARK) {
                self.sequences.close_ring();
            }
            self.name.clear();
        }
        self.kind = Line::Start;
    }

    #[inline]
    fn letter(&mut self, byte: u8) -> Result<()> {
        match self.meanings[usize::from(byte)] {
            BLANK => return Ok(()),
            FOREIGN => return Err(self.foreign(byte)),
            AMBIGUOUS => self.sequences.split(),
            letter => self.sequences.push(letter),
        }
        self.unrated += u64::from(self.in_read);
        Ok(())
    }

    fn finish(self, name: &str) -> Result<Sequences> {
        if self.sequences.length() == 0 {
            let alphabet = self.sequences.alphabet();
            return Err(Error::input(format!("{name} has no letters of the alphabet {alphabet}")));
        }
        Ok(self.sequences)
    }

    fn feed(&mut self, bytes: &[u8]) -> Result<()> {
        for &byte in bytes {
            let after_return = std::mem::replace(&mut self.after_return, byte == b'\r');
            if matches!(byte, b'\n' | b'\r') {
                self.check_wrapping()?;
                self.end_line();
                self.line += u64::from(byte == b'\r' || !after_return);
                continue;
            } else if self.kind == Line::Start && BYTE_ORDER_MARK.contains(&byte) {
                // Files that were joined have one each.
                continue;
            } else if self.kind == Line::Start && !byte.is_ascii_whitespace() {
                self.kind = self.classify(byte)?;
                if self.kind == Line::Header {
                    continue;
                }
            }
            match self.kind {
                Line::Letters => self.letter(byte)?,
                Line::Header if self.name.len() < LONGEST_NAME => self.name.push(byte),
                Line::Quality if !byte.is_ascii_whitespace() => {
                    let excess =
                        || Error::input("the qualities and the letters of a read differ in number");
                    self.unrated = self.unrated.checked_sub(1).ok_or_else(excess)?;
                }
                _ => {}
            }
        }
        Ok(())
    }
}

/// The stream without gzip and a byte-order mark, and with UTF-16 as UTF-8.
pub(crate) fn decoded<'a>(reader: impl Read + 'a) -> io::Result<impl Read + 'a> {
    let (head, reader) = source::unpacked(reader)?;
    let unmarked = match head[..] {
        [1..=127, 0, ..] => Some(UTF_16LE),
        [0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    };
    Ok(DecodeReaderBytesBuilder::new()
        .encoding(unmarked)
        .utf8_passthru(true)
        .strip_bom(true)
        .build(reader))
}

/// Reads a FASTA or FASTQ file, which may be gzipped, or standard input for `-`.
///
/// # Errors
/// As [`parse_sequences`].
pub fn read_sequences(
    path: impl AsRef<Path>,
    alphabet: &Alphabet,
    limits: &Limits,
) -> Result<Sequences> {
    let name = source::name(path.as_ref());
    let reader = source::open(path.as_ref(), None)?;
    parse_sequences(&name, reader, alphabet, limits)
}

/// Reads FASTA, FASTQ, GenBank, EMBL or bare letters from a stream that errors call `name`.
///
/// ```
/// use paa::formats::sequence::parse_sequences;
/// use paa::text::Alphabet;
///
/// let text = ">one\nGATTaca\nNNGA\n";
/// let sequences = parse_sequences("one.fa", text.as_bytes(), &Alphabet::dna(), &Default::default())?;
/// assert_eq!((sequences.length(), sequences.ambiguous()), (9, 2));
/// # Ok::<(), paa::Error>(())
/// ```
///
/// # Errors
/// If it cannot be read, is malformed or cut off, has no letters, or passes the limit on memory.
pub fn parse_sequences(
    name: &str,
    reader: impl Read,
    alphabet: &Alphabet,
    limits: &Limits,
) -> Result<Sequences> {
    parse_sequences_in(name, reader, (alphabet, false), &limits.into()).map_err(Error::plain)
}

/// With `is_masked`, letters in lower case are unknown ones.
pub(crate) fn parse_sequences_in(
    name: &str,
    reader: impl Read,
    (alphabet, is_masked): (&Alphabet, bool),
    quota: &Quota,
) -> Result<Sequences> {
    let unreadable = |cause: io::Error| Error::input(format!("cannot read {name}: {cause}"));
    let (head, reader) = decoded(reader).and_then(source::peek).map_err(unreadable)?;
    let reader = if flat::is_flat(&head) {
        Box::new(flat::Flat::new(BufReader::new(reader)))
    } else {
        reader
    };
    let mut reader = BufReader::with_capacity(1 << 16, reader);
    let mut parser = Parser::new(alphabet, is_masked);
    loop {
        let bytes = reader.fill_buf().map_err(unreadable)?;
        let count = bytes.len();
        if count == 0 {
            break;
        }
        parser.feed(bytes).map_err(|error| error.at(Place::new(name, parser.line as usize)))?;
        reader.consume(count);
        quota.check_memory(name, parser.sequences.memory() as f64)?;
    }
    parser.check_wrapping().map_err(|error| error.at(Place::new(name, parser.line as usize)))?;
    parser.end_line();
    if parser.in_read || parser.unrated > 0 {
        return Err(
            Error::input("the file ends within a read").at(Place::new(name, parser.line as usize))
        );
    }
    parser.finish(name)
}

/// Sequences from pairs of a name and letters, which are taken as those of a FASTA file are.
pub(crate) fn sequences_of(
    name: &str,
    records: &[(String, String)],
    (alphabet, is_masked): (&Alphabet, bool),
    quota: &Quota,
) -> Result<Sequences> {
    let mut parser = Parser::new(alphabet, is_masked);
    for (record, letters) in records {
        parser.sequences.begin(record);
        for byte in letters.bytes() {
            parser
                .letter(byte)
                .map_err(|error| error.at(format!("{name}, sequence {}", quoted(record))))?;
        }
        quota.check_memory(name, parser.sequences.memory() as f64)?;
    }
    parser.finish(name)
}

/// The number of the letter that each byte stands for, if it stands for a known one.
pub(crate) fn letter_numbers(alphabet: &Alphabet, is_masked: bool) -> [Option<u8>; 256] {
    Parser::new(alphabet, is_masked)
        .meanings
        .map(|meaning| (meaning < AMBIGUOUS).then_some(meaning))
}
