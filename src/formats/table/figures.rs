//! The spelling of numbers: decimal points and commas, and groups of thousands.

use num_integer::Integer;

use super::Line;
use crate::algebra::{BigRational, Weight};
use crate::error::{Result, quoted};
use crate::formats::source::begins_with_fault;

const MARKS: [char; 2] = ['.', ','];
const SIGNS: [char; 4] = ['-', '+', '\u{2212}', '\u{2013}'];
/// What parts thousands, and is never a decimal mark.
const GAPS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '\u{2019}'];

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether a cell has only digits and points. Most cells of a long table do, and need no other test.
pub(super) fn is_bare(cell: &str) -> bool {
    cell.starts_with(|first: char| first.is_ascii_digit())
        && cell.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')
}

/// Whether `text` is a whole number with `gaps` between groups of three digits.
fn is_grouped(text: &str, gaps: &[char]) -> bool {
    text.trim_start_matches(SIGNS).split_once(gaps).is_some_and(|(first, rest)| {
        let is_first = is_digits(first) && first.len() <= 3 && !first.starts_with('0');
        is_first && rest.split(gaps).all(|group| group.len() == 3 && is_digits(group))
    })
}

/// As in `1 200` or `1'200.5`.
pub(super) fn is_spaced(cell: &str) -> bool {
    if is_bare(cell) {
        return false;
    }
    let (whole, fraction) = cell.split_once(MARKS).unwrap_or((cell, "0"));
    is_grouped(whole, &GAPS) && is_digits(fraction)
}

/// Whether a cell is meant as a number.
pub(in crate::formats) fn is_figure(cell: &str) -> bool {
    let digits = cell.trim_start_matches(SIGNS);
    is_bare(cell)
        || ["inf", "infinity"].iter().any(|word| digits.eq_ignore_ascii_case(word))
        || digits.trim_start_matches('.').starts_with(|c: char| c.is_ascii_digit())
            && digits.chars().all(|c| c.is_ascii_digit() || ".,eE+-/%".contains(c))
        || is_spaced(cell)
}

/// Whether a cell is what programs write in place of a value.
pub(in crate::formats) fn is_missing(cell: &str) -> bool {
    begins_with_fault(cell)
        || ["nan", "n/a", "null", "none"].iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Whether a cell looks like a number that was mistyped or is missing, such as `l045.56`.
pub(in crate::formats) fn is_damaged(cell: &str) -> bool {
    let digits = cell.chars().filter(char::is_ascii_digit).count();
    let is_date = cell.matches(['-', '/', '.', ':']).count() > 1;
    let is_number =
        digits >= 3 && cell.chars().count() <= digits + 3 && cell.contains(MARKS) && !is_date;
    is_missing(cell) || is_number && !is_figure(cell)
}

/// Which of [`MARKS`] is the decimal one, if the cell shows that by itself.
fn mark(cell: &str) -> Option<usize> {
    match MARKS.map(|mark| cell.rfind(mark)) {
        [Some(point), Some(comma)] => Some(usize::from(comma > point)),
        [None, None] => None,
        [point, _] => {
            let mark_number = usize::from(point.is_none());
            match (is_grouped(cell, &MARKS[mark_number..=mark_number]), cell.matches(MARKS).count())
            {
                (false, _) => Some(mark_number),
                (true, 1) => None,
                (true, _) => Some(1 - mark_number),
            }
        }
    }
}

/// The value of digits around a point, if a machine word holds them. Most cells of a long table are such.
fn short_decimal(cell: &str) -> Option<BigRational> {
    let (whole, fraction) = cell.split_once('.').filter(|(a, b)| is_digits(a) && is_digits(b))?;
    let scale = 10u64.checked_pow(fraction.len().try_into().ok()?)?;
    let numerator =
        whole.parse::<u64>().ok()?.checked_mul(scale)?.checked_add(fraction.parse().ok()?)?;
    let common = numerator.gcd(&scale);
    Some(BigRational::new_raw((numerator / common).into(), (scale / common).into()))
}

pub(super) fn marks<'a>(cells: impl Iterator<Item = &'a String>) -> [bool; 2] {
    let words = cells
        .flat_map(|cell| cell.split_whitespace())
        .map(|word| word.trim_matches([',', '[', ']']));
    let mut marks = [false; 2];
    for word in words {
        // With one point, a bare number can show nothing but that the point is a decimal one.
        let adds_nothing =
            marks[0] && is_bare(word) && word.bytes().filter(|&byte| byte == b'.').count() <= 1;
        if !adds_nothing
            && is_figure(word)
            && let Some(mark) = mark(word)
        {
            marks[mark] = true;
        }
    }
    marks
}

impl Line<'_> {
    /// Whether the file's numbers have decimal points and also decimal commas, as this cell has.
    pub fn has_stray_comma(self, cell: &str) -> bool {
        self.table.marks == [true; 2] && mark(cell) == Some(1)
    }

    /// Whether the point of a cell such as `1.200` may part thousands, for all that the file shows.
    pub fn has_doubtful_point(self, cell: &str) -> bool {
        self.table.marks == [false; 2] && cell.contains('.') && mark(cell).is_none()
    }

    /// The cell with a decimal point, if it is a number and the table's commas are decimal ones.
    pub fn with_point(self, cell: &str) -> Result<String> {
        let has_comma = is_figure(cell) && cell.matches(',').count() == 1 && !cell.contains('.');
        match self.table.marks {
            [false, true] if has_comma => Ok(cell.replace(',', ".")),
            // Spreadsheets part cells with semicolons where the comma is decimal.
            [false, false] if has_comma && self.table.separator == ';' => {
                self.figure(cell, "a number").map(|_| cell.to_owned())
            }
            _ => Ok(cell.to_owned()),
        }
    }

    /// The exact value of a cell. `what` it should be goes into the error.
    pub fn figure(self, cell: &str, what: &str) -> Result<BigRational> {
        if let Some(value) = short_decimal(cell).filter(|_| self.table.marks == [true, false]) {
            return Ok(value);
        }
        let refuse = || self.error(format!("{} is not {what}", quoted(cell)));
        if !is_figure(cell) {
            return Err(refuse());
        }
        let text = cell.replace(GAPS, "").replace(&SIGNS[2..], "-");
        let decimal = match (mark(&text), self.table.marks) {
            (Some(settled), _) => settled,
            (None, [false, true]) => 1,
            (None, [true, false]) => 0,
            (None, _) if !text.contains(',') => 0,
            (None, _) if is_spaced(cell) => 1,
            (None, _) => {
                let cause = "may have a decimal comma or a thousands separator; write a point";
                return Err(self.error(format!("{} {cause}", quoted(cell))));
            }
        };
        let (decimal, other) = (MARKS[decimal], MARKS[1 - decimal]);
        let whole = text.split(decimal).next().unwrap_or_default();
        // The parser of weights would take `1-2` for a difference.
        let is_sum = text
            .match_indices(['+', '-'])
            .any(|(at, _)| at > 0 && !text[..at].ends_with(['e', 'E']));
        if is_sum || text.contains(other) && !is_grouped(whole, &[other]) {
            return Err(refuse());
        }
        let value =
            text.replace(other, "").replace(',', ".").trim_start_matches('+').parse::<Weight>();
        match value {
            Err(error) if error.kind() != crate::ErrorKind::Input => Err(error.at(self.place())),
            value => value.ok().and_then(|value| value.as_rational().cloned()).ok_or_else(refuse),
        }
    }
}
