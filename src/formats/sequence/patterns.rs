//! Lists of patterns: one a line, in FASTA, or in PROSITE's own format.

use crate::analysis::pattern::Syntax;
use crate::error::{Error, Place, Result, quoted};
use crate::formats::Source;
use crate::formats::table::{Content, Line, Table, hash_comment, is_missing, plain, terms};

/// The headings that a spreadsheet's column of patterns may have.
const HEADINGS: [&str; 13] = [
    "pattern",
    "motif",
    "word",
    "sequence",
    "seq",
    "site",
    "consensus",
    "peptide",
    "kmer",
    "k-mer",
    "oligo",
    "primer",
    "regex",
];

/// A pattern as a file has it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ListedPattern {
    /// Its name, which is its text if it has no other.
    pub name: String,
    /// Its text.
    pub text: String,
    /// Its syntax, if the file's format has one.
    pub syntax: Option<Syntax>,
    /// The file and the line, for a message.
    pub place: String,
    pub(crate) line: Option<Place>,
}

impl ListedPattern {
    /// One that comes from no file.
    pub(crate) fn given(name: &str, text: &str) -> Self {
        Self {
            name: name.to_owned(),
            text: text.to_owned(),
            syntax: None,
            place: String::new(),
            line: None,
        }
    }
}

fn listed(name: &str, text: &str, syntax: Option<Syntax>, line: Line) -> ListedPattern {
    ListedPattern {
        name: name.to_owned(),
        text: text.to_owned(),
        syntax,
        place: line.place().to_string(),
        line: Some(line.place()),
    }
}

/// The two letters that begin a line of PROSITE, and the rest.
fn tagged<'a>(line: Line<'a>) -> (String, &'a str) {
    let (tag, rest) = line.text.split_once(char::is_whitespace).unwrap_or((line.text, ""));
    (tag.to_ascii_uppercase(), rest.trim())
}

fn prosite(table: &Table) -> Result<Vec<ListedPattern>> {
    let (mut all, mut name, mut open) = (Vec::<ListedPattern>::new(), "", false);
    for line in table.lines() {
        let (tag, rest) = tagged(line);
        match (tag.as_str(), all.last_mut().filter(|_| open)) {
            ("PA", Some(last)) => last.text += rest,
            ("PA", None) => all.push(listed(
                if name.is_empty() { rest } else { name },
                rest,
                Some(Syntax::Prosite),
                line,
            )),
            ("ID" | "AC", _) => name = rest.split(';').next().unwrap_or(rest),
            ("//", _) => name = "",
            _ => {}
        }
        open = tag == "PA" && !rest.ends_with('.');
    }
    match all.last() {
        Some(last) if open => Err(last.line.iter().fold(
            Error::input("the file ends within a pattern, which must end in '.'"),
            Error::at,
        )),
        _ => Ok(all),
    }
}

fn fasta(table: &Table) -> Result<Vec<ListedPattern>> {
    let mut all = Vec::<ListedPattern>::new();
    for line in table.lines() {
        match (line.text.strip_prefix('>'), all.last_mut()) {
            (Some(header), _) => {
                all.push(listed(header.split_whitespace().next().unwrap_or(""), "", None, line))
            }
            (None, Some(last)) => last.text += line.text,
            (None, None) => {
                return Err(
                    line.error("there is text before the first header; begin it with '>' or '#'")
                );
            }
        }
    }
    Ok(all)
}

fn is_bases(cell: &str) -> bool {
    cell.len() >= 3 && cell.chars().all(|letter| "ACGTUacgtu".contains(letter))
}

/// Where the columns are.
struct Heading<'a> {
    line: Line<'a>,
    pattern: usize,
    name: Option<usize>,
}

impl<'a> Heading<'a> {
    fn of(line: Line<'a>) -> Option<Self> {
        let cells = line.filled();
        let is_known = |word: &str| {
            HEADINGS.contains(&word.strip_suffix('s').unwrap_or(word)) || HEADINGS.contains(&word)
        };
        let is_name = |cell: &&str| {
            terms(cell)
                .iter()
                .any(|term| ["name", "id", "label", "accession", "enzyme"].contains(&&**term))
        };
        // Of `Recognition sequence (5'-3')` one word is enough, but `Motif length` is no pattern.
        let mentions = |cell: &&str| {
            let head = terms(cell.split('(').next().unwrap_or(cell));
            cells.len() > 1 && head.last().is_some_and(|last| is_known(last))
        };
        let exact = cells.iter().rposition(|cell| {
            is_known(&plain(cell))
                && cell.starts_with(char::is_alphabetic)
                && cell.matches('-').count() < 2
        });
        let pattern = exact
            .or_else(|| cells.iter().rposition(mentions).filter(|_| cells.iter().any(is_name)))?;
        let other = (0..cells.len()).find(|&column| column != pattern);
        let name = cells.iter().position(is_name).filter(|&column| column != pattern).or(other);
        // SITE alone may be a peptide, and in `motif GATC` the word is a name.
        (cells != ["SITE"] && !cells.iter().any(|cell| is_bases(cell))).then_some(Self {
            line,
            pattern,
            name,
        })
    }

    fn row(&self, line: Line) -> Result<ListedPattern> {
        let (cells, width) = (line.filled(), self.line.filled().len());
        let fits =
            if line.table.separator == ' ' { cells.len() == width } else { cells.len() <= width };
        let text = cells.get(self.pattern).filter(|text| fits && !text.is_empty());
        let text =
            text.ok_or_else(|| line.error("the line does not have the columns of the heading"))?;
        let name = self.name.and_then(|column| cells.get(column)).filter(|name| !name.is_empty());
        Ok(listed(name.unwrap_or(text), text, None, line))
    }
}

fn unheaded(line: Line, is_named: bool) -> Result<ListedPattern> {
    match line.fields()[..] {
        [_] if is_named && line.cells.len() > 1 => Err(line.error("a name or a pattern is missing")),
        [text] | ["", text] => Ok(listed(text, text, None, line)),
        [name, _] if is_bases(name) || name.len() >= 6 && name.chars().all(|code| "ACGTUMRWSYKVHDBN".contains(code)) => Err(line.error(format!(
            "{} may be a name or a pattern; put each pattern on its own line, or add the heading name,pattern",
            quoted(name)
        ))),
        [name, text] => Ok(listed(name, text, None, line)),
        _ => Err(line.error("a line is a pattern, or a name and a pattern; begin any other with '#'")),
    }
}

fn columns(table: &Table) -> Result<Vec<ListedPattern>> {
    let all: Vec<_> = table.lines().collect();
    // Titles may stand above a heading, but nothing that looks like a pattern.
    let is_title = |line: &&Line| line.words().len() > 1 && !line.words().into_iter().any(is_bases);
    let titles = all.iter().take(5).take_while(is_title).count();
    let mut tops = all.iter().take(titles + 1).enumerate().rev();
    let listed = match tops.find_map(|(index, &line)| Some((index, Heading::of(line)?))) {
        Some((index, heading)) => {
            all[..index].iter().try_for_each(|line| line.skip_title("a pattern"))?;
            let headings = heading.line.filled();
            heading.line.skip_columns(&headings, &[Some(heading.pattern), heading.name]);
            let is_row =
                |line: &Line| line.filled().get(heading.pattern).is_some_and(|cell| is_bases(cell));
            for line in table.comments().filter(|line| headings.len() > 1 && is_row(line)) {
                line.note(
                    "the line is passed over as a comment; a name that begins with # needs quotes",
                );
            }
            all[index + 1..].iter().map(|&line| heading.row(line)).collect::<Result<Vec<_>>>()?
        }
        None => {
            let is_named = all.iter().any(|line| line.fields().len() > 1);
            all.iter().map(|&line| unheaded(line, is_named)).collect::<Result<_>>()?
        }
    };
    // In capitals, NAN is a pattern of IUPAC's codes.
    match listed.iter().find(|entry| {
        is_missing(&entry.text) && !entry.text.bytes().all(|b| b.is_ascii_uppercase())
    }) {
        Some(entry) => Err(entry
            .line
            .iter()
            .fold(Error::input(format!("{} is not a pattern", quoted(&entry.text))), Error::at)),
        None => Ok(listed),
    }
}

/// Reads a list of patterns. Entries of PROSITE that are profiles or rules are passed over.
///
/// ```
/// use paa::formats::{Source, sequence::read_patterns};
///
/// let list = read_patterns(&Source::new("sites.txt", "EcoRI GAATTC\nGATC\n"))?;
/// assert_eq!((&*list[0].name, &*list[0].text, &*list[1].name), ("EcoRI", "GAATTC", "GATC"));
/// # Ok::<(), paa::Error>(())
/// ```
///
/// # Errors
/// If the file is malformed or has no pattern.
pub fn read_patterns(source: &Source) -> Result<Vec<ListedPattern>> {
    patterns_of(source).map_err(Error::plain)
}

pub(crate) fn patterns_of(source: &Source) -> Result<Vec<ListedPattern>> {
    let table = Table::read(source, Content { comment: hash_comment, brackets: true })?;
    let has = |tags: &[&str]| {
        table
            .lines()
            .map(tagged)
            .any(|line| tags.contains(&line.0.as_str()) && (line.0 == "//" || !line.1.is_empty()))
    };
    let all = if has(&["//"]) || has(&["PA"]) && has(&["ID", "AC"]) {
        prosite(&table)?
    } else if table.lines().any(|line| line.text.starts_with('>')) {
        fasta(&table)?
    } else {
        columns(&table)?
    };
    if all.is_empty() {
        Err(Error::input(format!("{} has no patterns", source.name())))
    } else {
        Ok(all)
    }
}
