//! The flat files of GenBank, EMBL and UniProt, as a stream of FASTA with the same line numbers.

use std::io::{self, BufRead, Read};

/// The most bytes of a line that are taken at a time.
const LONGEST_LINE: u64 = 1 << 20;

/// What ends the header of a circular record. No header of a user's has this control character.
pub(super) const RING_MARK: &str = " \u{1}";

/// Whether a text that begins like this is a flat file.
pub(super) fn is_flat(head: &[u8]) -> bool {
    let head = head.trim_ascii_start();
    let is_release = head
        .split(|&byte| byte == b'\n')
        .next()
        .is_some_and(|line| line.trim_ascii_end().ends_with(b"Genetic Sequence Data Bank"));
    is_release || [&b"LOCUS "[..], b"LOCUS\t", b"ID   "].iter().any(|tag| head.starts_with(tag))
}

pub(super) struct Flat<R> {
    reader: R,
    /// The name of the record that is open.
    name: Option<String>,
    in_letters: bool,
    is_circular: bool,
    line: io::Cursor<Vec<u8>>,
}

impl<R: BufRead> Flat<R> {
    pub fn new(reader: R) -> Self {
        Self { reader, name: None, in_letters: false, is_circular: false, line: Default::default() }
    }

    /// What a line becomes.
    fn converted(&mut self, line: &str) -> io::Result<String> {
        let line = line.trim_start_matches('\u{feff}');
        let mut words = line.split_whitespace();
        let tag = if line.starts_with(char::is_whitespace) { None } else { words.next() };
        let value = words.next().unwrap_or_default().trim_end_matches(';').to_owned();
        match (tag, &self.name) {
            (Some("//"), Some(name)) if !self.in_letters => {
                return Err(io::Error::other(format!("the record {name} has no sequence")));
            }
            (Some("//"), _) => (self.name, self.in_letters) = (None, false),
            (Some("LOCUS" | "ID"), Some(_)) => return Err(self.cut_off()),
            (Some("LOCUS" | "ID"), None) => {
                self.name = Some(value);
                self.is_circular =
                    words.any(|word| word.trim_end_matches(';').eq_ignore_ascii_case("circular"));
            }
            _ if self.in_letters => return Ok(line.replace(|c: char| c.is_ascii_digit(), "")),
            (Some(header), None) if header.starts_with(['>', '@']) => {
                let format = if header.starts_with('>') { "FASTA" } else { "FASTQ" };
                return Err(io::Error::other(format!(
                    "{format} ({header}) follows a flat record; keep each format in a file of its own"
                )));
            }
            (Some("VERSION"), Some(_)) if !value.is_empty() => self.name = Some(value),
            (Some("ORIGIN" | "SQ"), Some(name)) => {
                self.in_letters = true;
                return Ok(format!(">{name}{}\n", if self.is_circular { RING_MARK } else { "" }));
            }
            _ => {}
        }
        Ok("\n".to_owned())
    }

    fn cut_off(&self) -> io::Error {
        io::Error::other(format!(
            "the record {} is cut off before its //",
            self.name.as_deref().unwrap_or_default()
        ))
    }
}

impl<R: BufRead> Read for Flat<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.line.position() == self.line.get_ref().len() as u64 {
            let mut line = Vec::new();
            if self.reader.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line)? == 0 {
                return if self.name.is_some() { Err(self.cut_off()) } else { Ok(0) };
            }
            // Old Macs end a line with a return alone.
            let lines = String::from_utf8_lossy(&line).replace("\r\n", "\n").replace('\r', "\n");
            let converted = lines.split_inclusive('\n').map(|piece| self.converted(piece));
            self.line = io::Cursor::new(converted.collect::<io::Result<String>>()?.into());
        }
        self.line.read(buffer)
    }
}
