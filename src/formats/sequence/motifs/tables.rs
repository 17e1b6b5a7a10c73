//! The rows of a matrix, one for each position or for each letter, labelled or not.

use num_traits::{ToPrimitive, Zero};

use super::letters::{Heading, letter};
use super::{Entry, Motif, Row, entries, pairs};
use crate::algebra::BigRational;
use crate::error::{Error, Result, quoted};
use crate::formats::table::{Line, is_figure, plain};
use crate::text::Alphabet;

/// A line with its words.
type Words<'a> = (Line<'a>, Vec<&'a str>);

/// The lines of one matrix, or of several that nothing but their shape parts.
pub(super) struct Block<'a> {
    pub motif: Motif,
    /// Whether the format marks where a matrix begins.
    pub is_named: bool,
    /// Whether the format has further columns as a rule.
    pub is_quiet: bool,
    pub heading: Option<Heading<'a>>,
    /// The text right above the rows, which may be a heading that was not understood.
    pub title: Option<Line<'a>>,
    pub rows: Vec<Words<'a>>,
    pub fault: Option<Error>,
}

pub(super) fn transposed(rows: &[Row]) -> Vec<Row> {
    (0..rows[0].len()).map(|column| rows.iter().map(|row| row[column].clone()).collect()).collect()
}

/// Whether all rows have about the same sum, as the positions of counts and probabilities do.
fn is_balanced(rows: &[Row]) -> bool {
    let sum = |row: &Row| row.iter().flatten().filter_map(ToPrimitive::to_f64).sum::<f64>();
    rows.iter().all(|row| (sum(row) - sum(&rows[0])).abs() <= 0.02 * sum(&rows[0]).abs())
}

/// Whether the numbers count up by one, from 0 or 1 if they must.
fn counts_up<'a>(
    mut numbers: impl Iterator<Item = &'a Option<BigRational>>,
    from_start: bool,
) -> bool {
    let Some(Some(first)) = numbers.next() else { return false };
    let is_start = first.is_integer()
        && (!from_start || first.is_zero() || *first == BigRational::from_integer(1.into()));
    is_start
        && (1..).zip(numbers).all(|(step, position)| {
            *position == Some(first + BigRational::from_integer(step.into()))
        })
}

/// Takes away a first column that counts the rows from 0 or 1.
fn drop_numbering(rows: &mut [Row]) -> bool {
    let counts = counts_up(rows.iter().map(|row| &row[0]), true);
    if counts {
        rows.iter_mut().for_each(|row| drop(row.remove(0)));
    }
    counts
}

/// The entries of lines. The line at fault is one whose length is not the usual one.
fn rectangle(lines: &[Words]) -> Result<Vec<Row>> {
    let mut lengths: Vec<_> = lines.iter().map(|line| line.1.len()).collect();
    lengths.sort_unstable();
    let usual = lengths.chunk_by(usize::eq).max_by_key(|same| same.len()).map_or(0, |same| same[0]);
    let first = lines[0].0;
    // Tabs that only pad a table make lines of unequal numbers of cells.
    let is_padded = first.table.separator == '\t'
        && lines.iter().any(|line| line.0.filled().len() != first.filled().len());
    let mut rows = Vec::new();
    for (index, (line, words)) in lines.iter().enumerate() {
        let hole = line.filled().iter().skip(usize::from(index == 0)).any(|cell| cell.is_empty());
        let is_hollow = hole
            && !lines.iter().all(|row| {
                row.0
                    .filled()
                    .iter()
                    .map(|c| c.is_empty())
                    .eq(line.filled().iter().map(|c| c.is_empty()))
            });
        if is_hollow && (!is_padded || words.len() != usual) {
            return Err(line.error("a cell is empty").suggest("write 0 for a count of none"));
        }
        rows.push(entries(*line, words)?);
        if words.is_empty() {
            return Err(line.error("the row has no entries"));
        } else if words.len() != usual {
            return Err(
                line.error(format!("the row has {} entries, but others have {usual}", words.len()))
            );
        }
    }
    thousands(lines, &mut rows)?;
    Ok(rows)
}

/// Settles a point as in `1.200;300`, where nothing else in the file shows the decimal mark.
fn thousands(lines: &[Words], rows: &mut [Row]) -> Result<()> {
    let cells =
        || lines.iter().flat_map(|(line, words)| words.iter().map(move |word| (*line, *word)));
    let doubtful = || cells().filter(|(line, word)| line.has_doubtful_point(word));
    let is_mixed = || cells().any(|cell| cell.1.parse::<u64>().is_ok_and(|whole| whole >= 10));
    let Some((line, word)) = doubtful()
        .next()
        .filter(|doubt| matches!(doubt.0.table.separator, ';' | '\t') && is_mixed())
    else {
        return Ok(());
    };
    let is_signed = rows.iter().flatten().flatten().any(num_traits::Signed::is_negative);
    if is_signed || rows.len() > 1 && (is_balanced(rows) || is_balanced(&transposed(rows))) {
        return Ok(());
    }
    // No program writes both 1.200 for 1.2 and 300 for 300.
    if !doubtful().any(|doubt| doubt.1.ends_with('0')) {
        let cause = format!("{} may have a decimal point or a thousands separator", quoted(word));
        return Err(line.error(cause).suggest("write thousands without one"));
    }
    line.note(format!("the point of {} is taken to part thousands", quoted(word)));
    for ((line, word), entry) in cells().zip(rows.iter_mut().flatten()) {
        *entry = entry.take().map(|value| {
            if line.has_doubtful_point(word) {
                value * BigRational::from_integer(1000.into())
            } else {
                value
            }
        });
    }
    Ok(())
}

/// Whether each label is the letter of its row's largest entry, or a code for several.
fn is_consensus(labels: &[char], rows: &[Row], alphabet: &Alphabet) -> bool {
    let fits = |(label, row): (&char, &Row)| match alphabet.observed(*label) {
        Some(index) => row.get(index) == row.iter().max(),
        None => alphabet.is_nucleic() && "MRWSYKVHDBN".contains(*label),
    };
    rows[0].len() == alphabet.size() && labels.iter().zip(rows).all(fits)
}

impl<'a> Block<'a> {
    pub fn new(motif: Motif, is_named: bool) -> Self {
        Self {
            motif,
            is_named,
            is_quiet: false,
            heading: None,
            title: None,
            rows: Vec::new(),
            fault: None,
        }
    }

    pub fn motifs(mut self, given: Option<&Alphabet>) -> Vec<Entry> {
        let parts = self.fault.take().map_or_else(|| self.parts(given), Err);
        let parts = match parts {
            Ok(parts) if parts.is_empty() => return vec![Ok(self.motif)],
            Ok(parts) => parts,
            Err(error) => return vec![Err(self.motif.damaged(error))],
        };
        let motif = |(index, lines): (usize, &&[Words])| {
            let comment = lines[0].0.comment().filter(|_| parts.len() > 1 && !self.is_named);
            let motif = match comment.map(|line| line.text.trim_start_matches(['#', ';', ' '])) {
                None if index == 0 => self.motif.clone(),
                name => Motif::new(name.as_slice(), lines[0].0.place()),
            };
            self.matrix(motif.clone(), lines, given).map_err(|error| motif.damaged(error))
        };
        parts.iter().enumerate().map(motif).collect()
    }

    /// The rows of each matrix.
    fn parts(&self, given: Option<&Alphabet>) -> Result<Vec<&[Words<'a>]>> {
        let rows = &self.rows[..];
        let labels: Option<Vec<_>> = rows.iter().map(|row| letter(row.1[0])).collect();
        if let Some(labels) = labels.filter(|labels| labels.len() > 4 && self.heading.is_none()) {
            let size = given.map_or(if labels[4] == labels[0] { 4 } else { 20 }, Alphabet::size);
            let repeats = labels.chunks(size).all(|chunk| labels.starts_with(chunk))
                && (1..size.min(labels.len())).all(|k| !labels[..k].contains(&labels[k]));
            let is_turned = self.is_named && rows[0].1.len() == size + 1;
            return Ok(rows
                .chunks(if repeats && !is_turned { size } else { rows.len() })
                .collect());
        } else if self.is_named || self.heading.is_some() || rows.is_empty() {
            return Ok(rows.chunks(rows.len().max(1)).collect());
        }
        let by_comments: Vec<_> = rows.chunk_by(|_, row| row.0.comment().is_none()).collect();
        let by_blanks: Vec<_> = rows.chunk_by(|_, row| !row.0.follows_blank()).collect();
        let is_whole =
            |parts: &[&[Words]]| parts.len() > 1 && parts.iter().all(|part| part.len() > 1);
        let size = given.map_or(4, Alphabet::size);
        match () {
            () if is_whole(&by_comments) && rows[0].0.comment().is_some() => Ok(by_comments),
            () if !is_whole(&by_blanks) => Ok(vec![rows]),
            () if by_blanks.iter().all(|part| part.len() == size)
                && rows.iter().any(|row| row.1.len() != size) =>
            {
                Ok(by_blanks)
            }
            () if rows.len() == size && rows[0].1.len() != size => Ok(vec![rows]),
            () => Err(by_blanks[1][0]
                .0
                .error("the blank line above may end a matrix")
                .suggest("remove it, or begin each matrix with '>' and a name")),
        }
    }

    /// The matrix under a heading, which has a row for each position.
    fn under(&self, heading: &Heading, lines: &[Words<'a>]) -> Result<Vec<Row>> {
        let columns = heading.cells.len();
        let letters = heading.letters.iter().flatten().count();
        let before = heading.letters.iter().take_while(|letter| letter.is_none()).count();
        let mut places = Vec::new();
        let mut pick = |(line, words): &Words<'a>| {
            // The heading may lack the positions, or a consensus after the letters; a row may lack them too.
            let has_consensus =
                words.len() > columns && words.last().is_some_and(|word| letter(word).is_some());
            let extra = words.len().checked_sub(columns + usize::from(has_consensus));
            let cells: Vec<_> = match extra {
                Some(skipped @ (0 | 1)) if skipped == 0 || before == 0 => {
                    places.extend((skipped == 1).then(|| line.figure(words[0], "").ok()));
                    words[skipped..]
                        .iter()
                        .zip(&heading.letters)
                        .filter(|column| column.1.is_some())
                        .map(|column| *column.0)
                        .collect()
                }
                None if self.is_quiet && words.len() == before + letters => {
                    words[before..].to_vec()
                }
                _ if line.filled().contains(&"") => {
                    return Err(line
                        .error("a cell is empty")
                        .suggest("write 0 for a count of none"));
                }
                _ => {
                    return Err(line.error(format!(
                        "the row has {} cells, and the heading {columns}",
                        words.len()
                    )));
                }
            };
            Ok((*line, cells))
        };
        let picked: Vec<_> = lines.iter().map(&mut pick).collect::<Result<_>>()?;
        if !places.is_empty()
            && places.iter().any(Option::is_some)
            && (places.len() != lines.len() || !counts_up(places.iter(), false))
        {
            let odd = lines.iter().find(|line| line.1.len() > columns).unwrap_or(&lines[0]);
            return Err(odd
                .0
                .error(format!("the row has {} cells, and the heading {columns}", odd.1.len())));
        }
        let first = plain(heading.cells[0]);
        if before == 1 && (self.is_quiet || first.starts_with("pos") || first.is_empty()) {
            let place = |words: &Words| words.0.figure(words.1[0], "").ok();
            let places: Vec<_> = lines.iter().map(place).collect();
            // Positions around a site, such as -1 and +1, leave out the 0.
            let follows = |pair: &[Option<BigRational>]| {
                counts_up(pair.iter(), false) || pair[0] == pair[1].as_ref().map(|place| -place)
            };
            if let Some(odd) =
                places.windows(2).position(|pair| pair[0].is_some() && !follows(pair))
            {
                let (line, words) = &lines[odd + 1];
                let gap = format!("{} is not the next position", quoted(words[0]));
                if !self.is_quiet {
                    return Err(line.error(gap));
                }
                line.note(gap);
            }
        }
        if !self.is_quiet {
            let is_used = |column: usize| heading.letters[column].is_some() || column == 0;
            let used: Vec<_> =
                (0..columns).map(|column| is_used(column).then_some(column)).collect();
            heading.line.skip_columns(&heading.cells, &used);
        }
        rectangle(&picked)
    }

    /// Refuses text above the rows that has a cell for each column, since it may give their order.
    fn check_title(&self, width: usize) -> Result<()> {
        let Some(line) = self.title else { return Ok(()) };
        let cells: Vec<_> = line.fields().into_iter().filter(|cell| !cell.is_empty()).collect();
        let stem =
            |cell: &str| plain(cell).trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
        let is_numbered = cells.iter().skip(1).all(|cell| {
            cell.ends_with(|c: char| c.is_ascii_digit())
                && stem(cell) == stem(cells[cells.len() - 1])
        });
        let is_parted = line.table.separator != ' ' && line.filled().len() > 1
            || cells.iter().filter_map(|cell| letter(cell)).count() > 1;
        let is_order = |word: &&str| {
            word.len() == 4 && *word != "ACGT" && "ACGT".chars().all(|base| word.contains(base))
        };
        let has_order = cells.iter().any(is_order)
            && ["order", "columns", "rows", "alphabet", "letters"]
                .iter()
                .any(|word| plain(line.text).contains(word));
        if has_order || is_parted && cells.len() >= width && width > 1 && !is_numbered {
            let cause = format!(
                "the heading {} does not say which letters the columns have",
                quoted(line.text)
            );
            return Err(line.error(cause).suggest("name them as in A,C,G,T"));
        } else if self.is_named {
            line.skip_title("a number")?;
        }
        Ok(())
    }

    fn matrix(&self, motif: Motif, lines: &[Words<'a>], given: Option<&Alphabet>) -> Result<Motif> {
        let line = lines[0].0;
        let named = |letters: &str| Alphabet::new(letters).map_err(|error| error.at(line.place()));
        if let Some(heading) = &self.heading {
            return Ok(Motif {
                alphabet: named(&heading.alphabet())?,
                rows: self.under(heading, lines)?,
                ..motif
            });
        }
        let mut labels = Vec::new();
        let mut bare = Vec::new();
        for (line, words) in lines {
            let label = letter(words[0]);
            let mut words = words[usize::from(label.is_some())..].to_vec();
            // A consensus stands after a row, or after its number.
            let is_letter = |word: &&str| word.len() == 1 && letter(word).is_some();
            if label.is_none()
                && words.pop_if(|word| is_letter(&&**word)).is_none()
                && words.len() > 2
                && is_letter(&words[1])
            {
                words.remove(1);
            }
            labels.extend(label);
            bare.push((*line, words));
        }
        // Above rows of letters, a row with no label may number the positions.
        if !labels.is_empty() && labels.len() + 1 == bare.len() && letter(lines[0].1[0]).is_none() {
            let words = &bare[0].1[usize::from(!is_figure(bare[0].1[0]))..];
            if entries(line, words).is_ok_and(|row| counts_up(row.iter(), false)) {
                bare.remove(0);
            }
        }
        let rows = rectangle(&bare)?;
        let height = rows.len();
        let width = rows[0].len();

        if !labels.is_empty() {
            if labels.len() != height {
                let odd =
                    lines.iter().find(|line| letter(line.1[0]).is_none()).unwrap_or(&lines[0]);
                return Err(odd
                    .0
                    .error("some rows of the matrix have a letter and some have none"));
            }
            let letters = named(&String::from_iter(&labels));
            let turned = transposed(&rows);
            if let Some(alphabet) = candidates(given)
                .into_iter()
                .find(|candidate| is_consensus(&labels, &rows, candidate))
            {
                let is_complete = letters.as_ref().is_ok_and(|letter| letter.size() == width);
                // Rows of letters come in the order of the alphabet as a rule.
                if !is_complete
                    || is_balanced(&rows) && (!is_balanced(&turned) || !labels.is_sorted())
                {
                    line.note("the letter before each row is taken as the consensus, and the row as a position");
                    return Ok(Motif { alphabet, rows, ..motif });
                }
            }
            let is_sum =
                |word: &&str| ["total", "sum", "mean", "average"].contains(&plain(word).as_str());
            if let Some(title) = self
                .title
                .filter(|title| title.words().len() >= width && title.words().iter().any(is_sum))
            {
                return Err(title.error("a column of sums is no position").suggest("remove it"));
            }
            return Ok(Motif { alphabet: letters?, rows: turned, ..motif });
        }
        if let Some(order) = self.title.or(line.comment()).and_then(pairs::order) {
            let mut rows = rows;
            if width == pairs::PAIRS + 1 {
                drop_numbering(&mut rows);
            }
            return pairs::motif(motif, rows, Some(&order), line);
        }
        self.check_title(width.min(4))?;
        if pairs::are_pairs(&rows, given, line) {
            return pairs::motif(motif, rows, None, line);
        }
        if height > 2
            && width > 2
            && counts_up(rows[0].iter(), true)
            && is_balanced(&rows[1..])
            && !is_balanced(&rows)
            && !is_balanced(&transposed(&rows))
        {
            return Err(line
                .error("the first row may number the columns")
                .suggest("remove it, or name the columns as in A,C,G,T"));
        }
        let note = |note: String| line.note(note);
        oriented(motif, rows, given, &note).map_err(|error| error.at(line.place()))
    }
}

/// The alphabets that a table without labels may have.
fn candidates(given: Option<&Alphabet>) -> Vec<Alphabet> {
    given.map_or_else(|| vec![Alphabet::dna(), Alphabet::protein()], |given| vec![given.clone()])
}

/// The motif of a table without labels, whose rows may be positions or letters.
pub(super) fn oriented(
    mut motif: Motif,
    mut rows: Vec<Row>,
    given: Option<&Alphabet>,
    note: &dyn Fn(String),
) -> Result<Motif> {
    let height = rows.len();
    let width = rows[0].len();
    let candidates = candidates(given);
    let by_position = motif.entries.is_some();
    // Four rows of twenty fit DNA and protein, and so do twenty rows of four.
    let is_double =
        given.is_none() && !by_position && height * width == 80 && height.min(width) == 4;
    let by_four = if height == 4 { transposed(&rows) } else { rows.clone() };
    let is_protein = is_double && !is_balanced(&by_four) && is_balanced(&transposed(&by_four));
    if is_double && !is_balanced(&by_four) && (is_protein || height == 4) {
        let kind = if is_protein { "protein of 4" } else { "DNA of 20" };
        note(format!("the matrix is read as {kind} positions; ⟦alphabet⟧ says which it is"));
    }
    for alphabet in &candidates[usize::from(is_protein)..] {
        let letters = alphabet.size();
        let may_turn = height == letters && !by_position;
        if may_turn && width == letters {
            let turned = transposed(&rows);
            let straight = is_balanced(&rows);
            let crosswise = is_balanced(&turned);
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
    let remark = if height == pairs::PAIRS {
        "; a matrix of dinucleotides has a column for each pair"
    } else {
        ""
    };
    Err(Error::input(format!(
        "the matrix has {height} rows of {width} entries, which does not fit the letters {}{remark}",
        candidates[0]
    )))
}
