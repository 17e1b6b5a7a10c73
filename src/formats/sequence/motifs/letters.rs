//! The letters that headings and labels name.

use crate::formats::table::{Line, is_damaged, is_figure, terms};

/// A letter, its abbreviation, and its names.
const NAMES: [(char, &[&str]); 21] = [
    ('A', &["ala", "alanine", "adenine"]),
    ('C', &["cys", "cysteine", "cytosine"]),
    ('D', &["asp", "aspartate", "aspartic"]),
    ('E', &["glu", "glutamate", "glutamic"]),
    ('F', &["phe", "phenylalanine"]),
    ('G', &["gly", "glycine", "guanine"]),
    ('H', &["his", "histidine"]),
    ('I', &["ile", "isoleucine"]),
    ('K', &["lys", "lysine"]),
    ('L', &["leu", "leucine"]),
    ('M', &["met", "methionine"]),
    ('N', &["asn", "asparagine"]),
    ('P', &["pro", "proline"]),
    ('Q', &["gln", "glutamine"]),
    ('R', &["arg", "arginine"]),
    ('S', &["ser", "serine"]),
    ('T', &["thr", "threonine", "thymine"]),
    ('U', &["uracil"]),
    ('V', &["val", "valine"]),
    ('W', &["trp", "tryptophan"]),
    ('Y', &["tyr", "tyrosine"]),
];
/// What may stand beside a letter in its heading.
const AMOUNTS: [&str; 20] = [
    "p",
    "f",
    "n",
    "prob",
    "probability",
    "freq",
    "frequency",
    "count",
    "counts",
    "score",
    "weight",
    "base",
    "nt",
    "aa",
    "of",
    "pct",
    "percent",
    "acid",
    "num",
    "fraction",
];

/// The letter of a label such as `A`, `a:`, `prob_A`, `p(A)` or `Ala`.
pub(super) fn letter(cell: &str) -> Option<char> {
    if cell.starts_with(|c: char| c.is_ascii_digit() || c == '-') {
        return None;
    }
    let mut terms = terms(cell);
    while let Some(amount) =
        terms.iter().position(|term| AMOUNTS.contains(&term.as_str())).filter(|_| terms.len() > 1)
    {
        terms.remove(amount);
    }
    let [term] = &terms[..] else { return None };
    let named = NAMES.iter().find(|named| named.1.contains(&term.as_str())).map(|named| named.0);
    let single = term.parse::<char>().ok().filter(|letter| letter.is_alphabetic());
    named.or(single.map(|letter| letter.to_ascii_uppercase()))
}

/// Whether a line is a row of a matrix, even a damaged one.
pub(super) fn is_row(words: &[&str]) -> bool {
    let is_entry = |word: &&&str| is_figure(word) || is_damaged(word) || **word == "NA";
    let entries = words.iter().filter(is_entry).count();
    let Some(first) = words.first().filter(|_| entries > 0) else { return false };
    match (is_entry(&first), letter(first)) {
        (true, _) => {
            2 * entries >= words.len() && words != ["NA"] && (*first != "NA" || entries > 1)
        }
        (_, Some(_)) => 2 * entries + 1 >= words.len(),
        _ => entries > 2 && entries + 1 == words.len(),
    }
}

/// A line that names the letters of the columns below it.
#[derive(Clone)]
pub(super) struct Heading<'a> {
    pub line: Line<'a>,
    pub cells: Vec<&'a str>,
    /// By cell.
    pub letters: Vec<Option<char>>,
}

impl<'a> Heading<'a> {
    pub fn of(line: Line<'a>) -> Option<Self> {
        let cells = line.fields().into_iter().flat_map(|cell| match letter(cell) {
            // Where cells are padded with tabs, one may hold several letters.
            None if cell.split_whitespace().filter_map(letter).count() > 2 => {
                cell.split_whitespace().collect()
            }
            _ => vec![cell],
        });
        let is_remark =
            |cell: &&str| line.is_comment() && cell.ends_with(':') && letter(cell).is_none();
        let cells = cells.filter(|cell| !["", "#", "|"].contains(cell));
        let cells: Vec<_> = cells.skip_while(is_remark).collect();
        let mut letters: Vec<_> = cells.iter().map(|cell| letter(cell)).collect();
        // Before the four bases, `i` or `n` heads the positions.
        let is_base = |letter: &Option<char>| letter.is_some_and(|letter| "ACGTU".contains(letter));
        if letters.iter().filter(|letter| is_base(letter)).count() == 4
            && letters.iter().flatten().count() == 5
            && !is_base(&letters[0])
        {
            letters[0] = None;
        }
        let count = letters.iter().flatten().count();
        let is_heading = count > 1
            && (count > 3 || count + 1 >= cells.len())
            && !cells.iter().any(|cell| is_figure(cell) && !cell.eq_ignore_ascii_case("inf"));
        is_heading.then_some(Self { line, cells, letters })
    }

    pub fn alphabet(&self) -> String {
        self.letters.iter().flatten().collect()
    }
}
