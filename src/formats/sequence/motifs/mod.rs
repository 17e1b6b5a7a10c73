//! Files of weight matrices, as the tools and databases of the field write them.

mod blocks;
mod conventions;
mod given;
mod json;
mod letters;
mod meme;
mod pairs;
mod scoring;
mod sites;
mod strays;
mod tables;
mod xml;

use crate::algebra::{BigRational, Weight};
use crate::error::{Error, Place, Result, quoted};
use crate::formats::Source;
use crate::formats::table::{Content, Line, Table, hash_comment};
use crate::text::Alphabet;
pub use conventions::Convention;
pub use given::GivenMatrix;
pub(crate) use given::given_motifs;
pub use scoring::Entries;
pub(crate) use scoring::Odds;
use strays::{is_transfac_heading, refuse_mixture};

/// A matrix as a file has it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Motif {
    /// Its identifier.
    pub name: String,
    /// Its second name, or nothing.
    pub description: String,
    /// The letters that its entries are for.
    pub alphabet: Alphabet,
    /// The entries, by position and then letter. `None` is minus infinity. A matrix of dinucleotides has
    /// the sixteen pairs AA, AC ... TT in each row, and one row less than it has positions.
    pub rows: Vec<Vec<Option<BigRational>>>,
    /// What the entries are, if the format says so.
    pub entries: Option<Entries>,
    /// The number of sites behind probabilities, if the file gives it.
    pub sites: Option<BigRational>,
    /// Whether the table was square and unlabelled, and was taken to have a row for each position.
    pub layout_assumed: bool,
    /// The threshold of a HOMER file, which is on HOMER's own scores.
    pub threshold: Option<BigRational>,
    /// The file and the line, for a message.
    pub place: String,
    line: Place,
    /// If the entries are MEME's log odds, the probabilities that they stand for.
    pub(crate) of_log_odds: Option<Vec<Row>>,
    pub(crate) is_of_pairs: bool,
    /// A number in the header of counts, which is a threshold only if the file is said to be HOMER's.
    pub(crate) doubtful_threshold: Option<BigRational>,
}

impl Motif {
    fn new(names: &[&str], line: Place) -> Self {
        Self {
            name: names.first().copied().unwrap_or_default().to_owned(),
            description: names.get(1).copied().unwrap_or_default().to_owned(),
            alphabet: Alphabet::dna(),
            threshold: None,
            rows: Vec::new(),
            entries: None,
            sites: None,
            layout_assumed: false,
            of_log_odds: None,
            is_of_pairs: false,
            doubtful_threshold: None,
            place: line.to_string(),
            line,
        }
    }

    /// DNA, RNA or protein in its usual order, if those are the letters.
    pub(crate) fn usual_alphabet(&self) -> Option<Alphabet> {
        let letters = &self.alphabet;
        let same = |usual: &Alphabet| {
            usual.size() == letters.size() && letters.set(&usual.to_string()) == letters.all()
        };
        [Alphabet::dna(), Alphabet::rna(), Alphabet::protein()].into_iter().find(same)
    }

    /// The best letter of each position.
    pub(crate) fn consensus(&self) -> String {
        let best = |row: &Vec<_>| (0..row.len()).rev().max_by_key(|&letter| &row[letter]);
        self.rows.iter().filter_map(|row| self.alphabet.letters().get(best(row)?)).collect()
    }

    pub(crate) fn damaged(&self, error: Error) -> Box<Damaged> {
        Box::new(Damaged { name: self.name.clone(), description: self.description.clone(), error })
    }

    fn error(&self, message: impl Into<String>) -> Error {
        self.locate(Error::input(message))
    }

    fn locate(&self, error: Error) -> Error {
        error.at(format!("motif {}", quoted(&self.name))).at(&self.line)
    }
}

/// An entry of a file that cannot be used, which does no harm to the others.
#[derive(Clone, Debug)]
pub(crate) struct Damaged {
    pub name: String,
    pub description: String,
    pub error: Error,
}

pub(crate) type Entry = std::result::Result<Motif, Box<Damaged>>;
type Row = Vec<Option<BigRational>>;

fn entries(line: Line, cells: &[&str]) -> Result<Row> {
    let is_minus_infinity = |cell: &str| {
        let is_infinity =
            |rest: &str| ["inf", "infinity"].iter().any(|word| rest.eq_ignore_ascii_case(word));
        cell.strip_prefix(['-', '\u{2212}']).is_some_and(is_infinity)
    };
    let entry = |cell: &&str| match cell {
        _ if is_minus_infinity(cell) => Ok(None),
        _ if line.has_stray_comma(cell) => Err(line.error(format!(
            "{} has a comma, but other numbers have a decimal point",
            quoted(cell)
        ))),
        _ => line.figure(cell, "a number").map(Some),
    };
    cells.iter().map(entry).collect()
}

/// RSAT begins a comment with a semicolon.
fn comment(line: &str) -> Option<usize> {
    let rest =
        line.strip_prefix(';').filter(|rest| rest.starts_with([' ', '\t']) && !rest.contains(';'));
    rest.map(|_| 0).or_else(|| hash_comment(line))
}

fn has_line(table: &Table, tags: &[&str]) -> bool {
    let begins = |line: Line| {
        let first = line.text.split(|c: char| c.is_whitespace() || ",;\"".contains(c)).next();
        first.is_some_and(|word| tags.iter().any(|tag| tag.eq_ignore_ascii_case(word)))
    };
    table.lines().any(begins)
}

fn is_xml(source: &Source) -> bool {
    let text = source.text().trim_start();
    ["<?xml", "<MEME", "<STREME", "<dreme"].iter().any(|start| text.starts_with(start))
}

/// The background of a file of MEME's motifs; `None` if it is another kind of file.
pub(crate) fn background_of(source: &Source) -> Result<Option<(Alphabet, Vec<Weight>)>> {
    let is_meme = |line: &str| line.trim_start().to_ascii_lowercase().starts_with("meme version");
    let found = match () {
        () if is_xml(source) => xml::background(source)?,
        () if source.text().lines().take(20).any(is_meme) => {
            meme::background(&Table::read(source, Content::NUMBERS)?)?
        }
        () => return Ok(None),
    };
    found
        .map(Some)
        .ok_or_else(|| Error::input(format!("{} has motifs, but no background", source.name())))
}

/// Reads the matrices of a file, whose format it recognises. Columns that have no labels are the
/// letters of `alphabet`, or without one the four bases or the twenty amino acids.
///
/// ```
/// use paa::formats::{Source, sequence::read_motifs};
///
/// let text = ">M1 box\nA [3 0]\nC [1 0]\nG [0 4]\nT [0 0]\n";
/// let motifs = read_motifs(&Source::new("box.jaspar", text), None)?;
/// assert_eq!((&*motifs[0].name, motifs[0].rows.len()), ("M1", 2));
/// # Ok::<(), paa::Error>(())
/// ```
///
/// # Errors
/// If the file is malformed or has no matrix.
pub fn read_motifs(source: &Source, alphabet: Option<&Alphabet>) -> Result<Vec<Motif>> {
    let whole = |all: Vec<Entry>| {
        all.into_iter().map(|entry| entry.map_err(|damaged| damaged.error)).collect()
    };
    motifs_of(source, alphabet).and_then(whole).map_err(Error::plain)
}

pub(crate) fn motifs_of(source: &Source, alphabet: Option<&Alphabet>) -> Result<Vec<Entry>> {
    let first = source.text().trim_start();
    if first.starts_with("HMMER") {
        return Err(Error::input(format!(
            "{} is a profile of HMMER, not a file of matrices",
            source.name()
        )));
    }
    // Only these formats say which letters they have.
    let (mut motifs, is_declared) = if is_xml(source) {
        (xml::read(source)?, true)
    } else if json::is_json(first) {
        (json::read(source)?, false)
    } else {
        let table = Table::read(source, Content { comment, brackets: false })?;
        match () {
            () if has_line(&table, &["letter-probability", "log-odds"]) => {
                refuse_mixture(&table, |_| false)?;
                (meme::read(&table, alphabet)?, true)
            }
            () if has_line(&table, &["P0", "PO"])
                && has_line(&table, &["//", "XX", "AC", "ID", "NA"]) =>
            {
                refuse_mixture(&table, is_transfac_heading)?;
                (blocks::transfac(&table), false)
            }
            () if sites::are_sites(&table) => (vec![Ok(sites::read(&table, alphabet)?)], false),
            () => (blocks::read(&table, alphabet)?, false),
        }
    };
    let count = motifs.len();
    let is_homers =
        motifs.iter().flatten().any(|motif| motif.threshold.is_some() && motif.entries.is_some());
    let file = std::path::Path::new(source.name().trim_end_matches(".gz"))
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy();
    for (number, entry) in (1..).zip(&mut motifs) {
        let name = entry.as_mut().map_or_else(|damaged| &mut damaged.name, |motif| &mut motif.name);
        if name.is_empty() {
            *name = if count == 1 { file.to_string() } else { format!("{file}.{number}") };
        }
        let Ok(motif) = entry else { continue };
        // A number in a header is a threshold only above probabilities, or in a file of HOMER's.
        if motif.kind() != Entries::Probabilities && !is_homers {
            motif.doubtful_threshold = motif.threshold.take();
        }
        let letters = &motif.alphabet;
        let cause = match () {
            () if motif.rows.is_empty() => "it has no matrix".to_owned(),
            () if !is_declared && alphabet.is_none() && motif.usual_alphabet().is_none() => {
                format!(
                    "its letters are {letters}; if none is missing or too many, give ⟦alphabet⟧ {letters}"
                )
            }
            () => continue,
        };
        *entry = Err(motif.damaged(motif.error(cause)));
    }
    match motifs.is_empty() {
        true => Err(Error::input(format!("{} has no matrix", source.name()))),
        false => Ok(motifs),
    }
}
