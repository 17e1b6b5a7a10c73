//! Text files as people save them.

use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::{fs, io};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::bufread::GzDecoder;

use crate::error::{Error, Place, Result};

/// The most bytes of a file that is read whole.
const MOST_BYTES: u64 = 1 << 28;

/// What spreadsheets write in place of a number. These are no comments.
const FAULTS: [&str; 7] = ["#N/A", "#VALUE!", "#DIV/0!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];

pub(crate) fn begins_with_fault(text: &str) -> bool {
    FAULTS.iter().any(|fault| text.starts_with(fault))
}

pub(crate) fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with('#') && !begins_with_fault(line.trim_start())
}

/// The first bytes of a stream, and the whole stream.
pub(crate) fn peek<'a>(mut reader: impl Read + 'a) -> io::Result<(Vec<u8>, Box<dyn Read + 'a>)> {
    let mut head = Vec::new();
    reader.by_ref().take(512).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(io::Cursor::new(head).chain(reader))))
}

/// Gzip of any number of members. Zeros may follow them, as on a tape or in a padded download.
struct Members<R>(Option<GzDecoder<BufReader<R>>>);

impl<R: Read> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let Some(mut rest) = self.0.take().map(GzDecoder::into_inner) else { break };
            while rest.fill_buf()?.first() == Some(&0) {
                rest.consume(1);
            }
            if !rest.fill_buf()?.is_empty() {
                self.0 = Some(GzDecoder::new(rest));
            }
        }
        Ok(0)
    }
}

/// As [`peek`], without gzip.
pub(crate) fn unzipped<'a>(reader: impl Read + 'a) -> io::Result<(Vec<u8>, Box<dyn Read + 'a>)> {
    let (head, reader) = peek(reader)?;
    match head[..] {
        [0x1f, 0x8b, ..] => {
            peek(Members(Some(GzDecoder::new(BufReader::with_capacity(1 << 16, reader)))))
        }
        _ => Ok((head, reader)),
    }
}

/// As [`unzipped`]. Formats that nothing reads are refused by name.
pub(crate) fn unpacked<'a>(reader: impl Read + 'a) -> io::Result<(Vec<u8>, Box<dyn Read + 'a>)> {
    let (head, reader) = unzipped(reader)?;
    super::foreign::refusal(&head).map_or(Ok((head, reader)), |cause| Err(io::Error::other(cause)))
}

/// The text of a file, and the name by which errors refer to it. Every line ends in `\n` alone.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
    /// What a TOML file would hold, where a program has handed that over in place of a text.
    tree: Option<Arc<serde_json::Value>>,
    /// Where each line but the first begins.
    line_starts: OnceLock<Vec<usize>>,
    /// What readers have to say about how they took it.
    notes: Arc<Mutex<Vec<String>>>,
}

impl Source {
    /// Text that is already in memory.
    pub fn new(name: &str, text: &str) -> Self {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        Self {
            name: name.to_owned(),
            text,
            tree: None,
            line_starts: OnceLock::new(),
            notes: Arc::default(),
        }
    }

    pub(crate) fn of_tree(name: &str, tree: Arc<serde_json::Value>) -> Self {
        Self { tree: Some(tree), ..Self::new(name, "") }
    }

    pub(crate) fn tree(&self) -> Option<&serde_json::Value> {
        self.tree.as_deref()
    }

    /// Reads a file, or standard input for `-`, in UTF-8, UTF-16 or Windows-1252. It may
    /// be gzipped.
    ///
    /// # Errors
    /// If it cannot be read, is not text, or is larger than 256 MiB.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let name = name(path.as_ref());
        let reader = open(path.as_ref(), None)?;
        Self::of_stream(&name, reader)
    }

    pub(crate) fn of_stream(name: &str, reader: impl Read) -> Result<Self> {
        let (_, reader) = unpacked(reader)
            .map_err(|cause| Error::input(format!("cannot read {name}: {cause}")))?;
        Self::of_unpacked(name, reader)
    }

    pub(crate) fn of_unpacked(name: &str, reader: impl Read) -> Result<Self> {
        let mut bytes = Vec::new();
        let read = reader.take(MOST_BYTES + 1).read_to_end(&mut bytes);
        if read.map_err(|cause| Error::input(format!("cannot read {name}: {cause}")))? as u64
            > MOST_BYTES
        {
            return Err(Error::too_large(format!(
                "{name} is over the limit of 256 MiB for this kind of file"
            )));
        }
        Self::decode(name, &bytes)
    }

    pub(crate) fn decode(name: &str, bytes: &[u8]) -> Result<Self> {
        let encoding = match (Encoding::for_bom(bytes), bytes) {
            (Some((marked, _)), _) => marked,
            (None, [1..=255, 0, ..]) => UTF_16LE,
            (None, [0, 1..=255, ..]) => UTF_16BE,
            _ if str::from_utf8(bytes).is_ok() => UTF_8,
            _ => WINDOWS_1252,
        };
        let (text, malformed) = encoding.decode_with_bom_removal(bytes);
        if malformed || text.contains('\0') {
            return Err(Error::input(format!(
                "{name} is not a text file, or is cut off within a character"
            )));
        }
        let source = Self::new(name, &text);
        if encoding == WINDOWS_1252 {
            source.note(format!("{name} is not in UTF-8, and its encoding is taken to be Windows-1252; if a name looks garbled, save the file as UTF-8"));
        }
        Ok(source)
    }

    pub(crate) fn note(&self, note: String) {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner).push(note);
    }

    /// The notes so far, of which a few stand for all if there are many.
    pub(crate) fn notes(&self) -> Vec<String> {
        const MOST: usize = 6;
        let mut notes =
            std::mem::take(&mut *self.notes.lock().unwrap_or_else(PoisonError::into_inner));
        let more = notes.drain(MOST.min(notes.len())..).count();
        notes
            .extend((more > 0).then(|| format!("{}: there are {more} more such notes", self.name)));
        notes
    }

    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The file and line of a byte of the text, for a message.
    pub(crate) fn place(&self, offset: usize) -> Place {
        let after_breaks = || self.text.match_indices('\n').map(|(place, _)| place + 1).collect();
        let line_starts = self.line_starts.get_or_init(after_breaks);
        Place::new(&self.name, 1 + line_starts.partition_point(|&start| start <= offset))
    }
}

/// The name and the bytes of a file, or of standard input for `-`.
///
/// `beside` is the folder of a file of claims that names the path. Someone else may have written
/// that, so it cannot read standard input.
pub(crate) fn open(path: &Path, beside: Option<&Path>) -> Result<Box<dyn Read + Send>> {
    if path == Path::new("-") {
        return match beside {
            Some(_) => Err(Error::input("a claim or a worker cannot read standard input")),
            None => Ok(Box::new(io::stdin())),
        };
    }
    let near = beside.map(|folder| folder.join(path));
    let file = fs::File::open(near.as_deref().filter(|near| near.exists()).unwrap_or(path))
        .map_err(|cause| Error::input(format!("cannot read {}: {cause}", name(path))))?;
    Ok(Box::new(file))
}

/// What a message calls a file.
pub(crate) fn name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() }
}
