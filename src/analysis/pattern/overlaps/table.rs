//! The chance that two windows are both within their slacks, from a table of rounded deficits.

use crate::analysis::pattern::matrix::Grid;
use crate::error::Result;
use crate::quota::Quota;
use crate::semiring::vectorised;
use crate::text::ModelInDoubles;

/// The work of a row, beside that of its cells.
const ROW: f64 = 60.0;

/// The cells of a matrix by column and letter, and the last sum that counts as a match.
#[derive(Clone, Copy)]
pub(super) struct Window<'a> {
    cells: &'a [usize],
    last: i64,
}

impl Grid {
    /// The window that has every match, and some more.
    pub(super) fn generous(&self) -> Window<'_> {
        Window { cells: &self.cells, last: self.last as i64 }
    }

    /// The window that has only matches.
    pub(super) fn strict(&self, slack: i128) -> Window<'_> {
        Window { cells: &self.cells, last: self.certain(slack) }
    }
}

/// The cells from `first` on. All others are zero.
#[derive(Clone, Default)]
struct Row {
    first: usize,
    cells: Vec<f64>,
}

/// The joint distribution of two deficits of the letters that are still to come.
struct Table<'a> {
    /// By context and first deficit.
    rows: Vec<Vec<Row>>,
    model: &'a ModelInDoubles,
    work: f64,
    quota: &'a Quota,
}

vectorised! {
    fn add_scaled(target: &mut [f64], weight: f64, source: &[f64]) {
        target.iter_mut().zip(source).for_each(|(sum, term)| *sum += weight * term);
    }
}

impl Table<'_> {
    /// Puts a letter in front, which adds to both deficits. The last cells are those of each
    /// deficit and of their sum.
    fn prepend(&mut self, adds: [&[usize]; 2], last: [usize; 3]) -> Result<()> {
        let height =
            self.rows[0].len() + adds[0].iter().filter(|&&add| add <= last[0]).max().unwrap_or(&0);
        let height = height.min(last[0].min(last[2]) + 1);
        let mut size = 0;
        let mut next = vec![Vec::new(); self.rows.len()];
        for transitions in self.model.transitions.chunk_by(|a, b| a.0 == b.0) {
            let row = |x: usize| {
                let end = last[1].min(last[2] - x) + 1;
                let terms = transitions.iter().filter_map(|&(_, letter, to, chance)| {
                    let source = self.rows[to].get(x.checked_sub(adds[0][letter])?)?;
                    let first = source.first + adds[1][letter];
                    let cells = &source.cells[..source.cells.len().min(end.checked_sub(first)?)];
                    (!cells.is_empty()).then_some((first, cells, chance))
                });
                let first = terms.clone().map(|term| term.0).min().unwrap_or(0);
                let end = terms.clone().map(|term| term.0 + term.1.len()).max().unwrap_or(0);
                let mut cells = vec![0.0; end - first];
                for (from, source, chance) in terms {
                    add_scaled(&mut cells[from - first..], chance, source);
                }
                Row { first, cells }
            };
            let rows: Vec<_> = (0..height).map(row).collect();
            let cells: usize = rows.iter().map(|row| row.cells.len()).sum();
            size += cells + 8 * height;
            self.work += transitions.len() as f64 * (cells as f64 + ROW * height as f64);
            self.quota.check_memory("a table of scores", 16.0 * size as f64)?;
            next[transitions[0].0] = rows;
        }
        self.rows = next;
        Ok(())
    }

    /// Forgets the second deficit, and makes the first the second.
    fn collapse(&mut self) {
        for rows in &mut self.rows {
            let cells = rows.iter().map(|row| row.cells.iter().sum()).collect();
            *rows = vec![Row { first: 0, cells }];
        }
    }
}

/// What a table gave.
pub(super) struct Summed {
    /// By the context before the first letter.
    pub chances: Vec<f64>,
    pub roundings: usize,
    pub work: f64,
}

/// The chance that `later` matches, and with it any earlier window that begins some letters before.
/// The two are equally wide, and overlap.
pub(super) fn joint(
    earlier: Option<(Window, usize)>,
    later: Window,
    (model, letters): (&ModelInDoubles, usize),
    quota: &Quota,
) -> Result<Summed> {
    let contexts = model.start.len();
    let width = later.cells.len() / letters;
    let zeros = vec![0; letters];
    let (first, shift) = earlier.unwrap_or((Window { cells: &[], last: 0 }, 0));
    let (Ok(x), Ok(y)) = (usize::try_from(first.last), usize::try_from(later.last)) else {
        return Ok(Summed { chances: vec![0.0; contexts], roundings: 0, work: 0.0 });
    };
    let columns = |place: usize| {
        let cells = first.cells.chunks(letters).nth(place + shift).unwrap_or(&zeros);
        [cells, &later.cells[place * letters..][..letters]]
    };
    let least = |place| {
        let [a, b] = columns(place);
        a.iter().zip(b).map(|(a, b)| a + b).min().unwrap_or(0)
    };
    let rows = vec![vec![Row { first: 0, cells: vec![1.0] }]; contexts];
    let mut table = Table { rows, model, work: 0.0, quota };
    let mut ahead: usize = (0..width).map(least).sum();
    if ahead > x + y {
        return Ok(Summed { chances: vec![0.0; contexts], roundings: 0, work: 0.0 });
    }
    for place in (0..width).rev() {
        ahead -= least(place);
        table.prepend(columns(place), [x, y, x + y - ahead])?;
    }
    table.collapse();
    for column in first.cells.chunks(letters).take(shift).rev() {
        table.prepend([&zeros, column], [0, x, x])?;
    }
    let chances = table.rows.iter().map(|rows| rows[0].cells.iter().sum()).collect();
    let roundings = x + y + 2 + (width + shift) * (model.transitions.len() + 2);
    Ok(Summed { chances, roundings, work: table.work })
}
