//! Matrices in tables, with a row for each position or for each letter, labelled or not.

use num_traits::Zero;

use super::{Entries, Motif, entries};
use crate::algebra::{BigRational, Number};
use crate::error::Result;
use crate::formats::Source;
use crate::formats::sequence::lines::{Line, is_figure, lines};
use crate::text::Alphabet;

type Rows = Vec<Vec<Option<BigRational>>>;

/// The letter of a label such as `A` or `A:`.
fn label(cell: &str) -> Option<char> {
    let mut characters = cell.strip_suffix([':', '=']).unwrap_or(cell).chars();
    characters
        .next()
        .filter(|letter| letter.is_alphabetic() && characters.next().is_none())
        .map(|l| l.to_ascii_uppercase())
}

/// The letters of a heading such as `pos A C G T`.
fn heading(cells: &[&str]) -> Option<String> {
    let named = cells
        .iter()
        .enumerate()
        .filter(|&(index, cell)| label(cell).is_some() || (index > 0 && index + 1 < cells.len()));
    named
        .map(|entry| label(entry.1))
        .collect::<Option<String>>()
        .filter(|letters| letters.chars().count() > 1)
}

fn transposed(rows: &Rows) -> Rows {
    (0..rows[0].len()).map(|column| rows.iter().map(|row| row[column].clone()).collect()).collect()
}

/// Whether all rows have about the same sum, as the positions of counts and probabilities do.
fn is_balanced(rows: &Rows) -> bool {
    let sum = |row: &Vec<Option<BigRational>>| {
        Number::from(row.iter().flatten().sum::<BigRational>()).to_f64().unwrap_or(0.0)
    };
    rows.iter().all(|row| (sum(row) - sum(&rows[0])).abs() <= 0.02 * sum(&rows[0]))
}

/// Takes away a first column that counts the rows from 0 or 1.
fn drop_numbering(rows: &mut Rows) -> bool {
    let from = usize::from(!rows[0][0].as_ref().is_some_and(Zero::is_zero));
    let counts = (from..)
        .zip(&*rows)
        .all(|(number, row)| row[0] == Some(BigRational::from_integer(number.into())));
    if counts {
        rows.iter_mut().for_each(|row| drop(row.remove(0)));
    }
    counts
}

/// The lines of one matrix.
struct Table<'a> {
    motif: Motif,
    heading: Option<String>,
    labels: String,
    rows: Rows,
    first: Option<Line<'a>>,
}

impl<'a> Table<'a> {
    fn new(names: &[&str], line: Line) -> Self {
        Self {
            motif: Motif::new(names, Alphabet::dna(), line),
            heading: None,
            labels: String::new(),
            rows: Vec::new(),
            first: None,
        }
    }

    fn add(&mut self, line: Line<'a>, mut cells: &[&str]) -> Result<()> {
        if let Some(letter) = label(cells[0]) {
            self.labels.push(letter);
            cells = &cells[1..];
        } else if let [rest @ .., consensus] = cells
            && label(consensus).is_some()
        {
            cells = rest;
        }
        let row = entries(line, cells)?;
        if row.is_empty() {
            return Err(line.error("the row has no entries"));
        }
        if let Some(first) = self.rows.first().filter(|first| first.len() != row.len()) {
            return Err(line.error(format!(
                "the row has {} entries, but the first has {}",
                row.len(),
                first.len()
            )));
        }
        self.first.get_or_insert(line);
        self.rows.push(row);
        Ok(())
    }

    fn finish(self, given: Option<&Alphabet>) -> Result<Motif> {
        let Self { mut motif, heading, labels, mut rows, first } = self;
        let Some(line) = first else { return Ok(motif) };
        let named = |letters: &str| Alphabet::new(letters).map_err(|error| error.at(line.place()));
        // Above rows of letters, a row with no label may number the positions.
        let is_heading = !labels.is_empty() && labels.chars().count() + 1 == rows.len();
        if is_heading && label(line.cells()[0]).is_none() && drop_numbering(&mut transposed(&rows))
        {
            rows.remove(0);
        }
        let (height, width) = (rows.len(), rows[0].len());
        if !labels.is_empty() {
            if labels.chars().count() != height {
                return Err(line.error("some rows of the matrix have a letter and some have none"));
            }
            return Ok(Motif { alphabet: named(&labels)?, rows: transposed(&rows), ..motif });
        }
        let by_position = heading.is_some() || motif.entries.is_some();
        let candidates = match (heading, given) {
            (Some(letters), _) => vec![named(&letters)?],
            (None, Some(alphabet)) => vec![alphabet.clone()],
            (None, None) => vec![Alphabet::dna(), Alphabet::protein()],
        };
        for alphabet in &candidates {
            let letters = alphabet.size();
            let may_turn = height == letters && !by_position;
            if may_turn && width == letters {
                let turned = transposed(&rows);
                let (straight, crosswise) = (is_balanced(&rows), is_balanced(&turned));
                motif.layout_assumed = straight == crosswise && turned != rows;
                rows = if crosswise && !straight { turned } else { rows };
            } else if may_turn {
                let turned = transposed(&rows);
                if width != letters + 1 || is_balanced(&turned) || !drop_numbering(&mut rows) {
                    rows = turned;
                }
            } else if width != letters && !(width == letters + 1 && drop_numbering(&mut rows)) {
                continue;
            }
            return Ok(Motif { alphabet: alphabet.clone(), rows, ..motif });
        }
        Err(line.error(format!(
            "the matrix has {height} rows of {width} entries, which does not fit the letters {}",
            candidates[0]
        )))
    }
}

/// JASPAR, HOMER and bare matrices. A line with `>` or a title begins a new one.
pub(super) fn read(source: &Source, given: Option<&Alphabet>) -> Result<Vec<Motif>> {
    let (mut tables, mut titled) = (Vec::<Table>::new(), false);
    for line in lines(source) {
        let cells = line.cells();
        let figures = cells.iter().filter(|cell| is_figure(cell)).count();
        let is_row = figures > 0
            && (is_figure(cells[0])
                || label(cells[0]).is_some()
                || figures > 2 && figures + 1 == cells.len());
        let letters = heading(&cells).filter(|_| figures == 0);
        if let Some(header) = line.text.strip_prefix('>') {
            let cells = line.part(header).cells();
            // HOMER has a consensus, a name and its own threshold.
            let is_homer = cells.len() > 2
                && cells[0].chars().all(char::is_alphabetic)
                && header.contains('\t')
                && is_figure(cells[2]);
            let mut table =
                Table::new(&if is_homer { vec![cells[1], cells[0]] } else { cells }, line);
            table.motif.entries = is_homer.then_some(Entries::Probabilities);
            tables.pop_if(|table| titled && table.rows.is_empty());
            tables.push(table);
            titled = false;
        } else if is_row || letters.is_some() {
            let repeats = |table: &Table| {
                label(cells[0]).is_some_and(|letter| is_row && table.labels.starts_with(letter))
            };
            if tables.last().is_none_or(|table| repeats(table) || !is_row && !table.rows.is_empty())
            {
                tables.push(Table::new(&[], line));
            }
            let last = tables.len() - 1;
            match is_row {
                true => tables[last].add(line, &cells)?,
                false => tables[last].heading = letters,
            }
        } else if tables.last().is_none_or(|table| table.rows.is_empty() && titled)
            || titled && figures == 0
        {
            tables.pop_if(|table| table.rows.is_empty());
            tables.push(Table::new(&[line.text], line));
            titled = true;
        } else if !cells.is_empty() {
            return Err(line.error("expected a row of numbers, or '>' and the name of a motif"));
        }
    }
    tables.into_iter().map(|table| table.finish(given)).collect()
}

pub(super) fn transfac(source: &Source) -> Result<Vec<Motif>> {
    let (mut motifs, mut names, mut table) = (Vec::new(), [""; 3], None::<Table>);
    let mut close = |table: Option<Table>, names: [&str; 3]| -> Result<()> {
        let Some(table) = table else { return Ok(()) };
        let mut names = names.into_iter().filter(|name| !name.is_empty()).map(str::to_owned);
        let (name, description) =
            (names.next().unwrap_or_default(), names.next().unwrap_or_default());
        motifs.push(Motif { name, description, ..table.finish(None)? });
        Ok(())
    };
    for line in lines(source) {
        let cells = line.cells();
        let Some((tag, rest)) = cells.split_first() else { continue };
        match (tag.to_ascii_uppercase().as_str(), &mut table) {
            ("//", _) => close(table.take(), std::mem::take(&mut names))?,
            ("P0" | "PO", Some(_)) => {
                return Err(line.error("the matrix before this one must end in a line '//'"));
            }
            ("P0" | "PO", None) => {
                let letters = heading(rest)
                    .ok_or_else(|| line.error("the letters of the columns are missing"))?;
                table = Some(Table { heading: Some(letters), ..Table::new(&[], line) });
            }
            (_, Some(table)) if is_figure(tag) => table.add(line, &cells)?,
            (_, None) if is_figure(tag) => {
                return Err(line.error("a row must follow a line 'P0 A C G T'"));
            }
            (tag, _) => {
                if let Some(slot) = ["AC", "ID", "NA"].iter().position(|known| *known == tag) {
                    names[slot] = rest.first().copied().unwrap_or("");
                }
            }
        }
    }
    close(table, names)?;
    Ok(motifs)
}
