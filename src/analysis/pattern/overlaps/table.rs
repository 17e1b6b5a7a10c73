//! The chance that two windows are both within their slacks, from a table of rounded deficits.

use super::chances::Chances;
use super::window::Window;
use crate::error::Result;
use crate::quota::Quota;
use crate::semiring::vectorised;
use crate::text::ModelInDoubles;

/// The work of a row, beside that of its cells.
const ROW: f64 = 60.0;

/// The cells from `first` on, and where they are stored. All others are zero.
#[derive(Clone, Copy)]
struct Row {
    first: usize,
    start: usize,
    length: usize,
}

/// Rows by first deficit, and then by context.
#[derive(Default)]
struct Rows {
    rows: Vec<Row>,
    cells: Vec<f64>,
}

impl Rows {
    /// The cells of a row before `end`.
    fn before(&self, row: &Row, end: usize) -> &[f64] {
        &self.cells[row.start..][..row.length.min(end.saturating_sub(row.first))]
    }

    fn push(&mut self, first: usize, cells: impl Iterator<Item = f64>) -> &mut [f64] {
        let start = self.cells.len();
        self.cells.extend(cells);
        self.rows.push(Row { first, start, length: self.cells.len() - start });
        &mut self.cells[start..]
    }
}

/// The joint distribution of two deficits of the letters that are still to come.
struct Table<'a> {
    now: Rows,
    /// Those of the step before, whose memory serves again.
    spare: Rows,
    model: &'a ModelInDoubles,
    work: f64,
    quota: &'a Quota,
}

vectorised! {
    pub(super) fn add_scaled(target: &mut [f64], weight: f64, source: &[f64]) {
        target.iter_mut().zip(source).for_each(|(sum, term)| *sum += weight * term);
    }
}

impl Table<'_> {
    /// Puts a letter in front, which adds to both deficits. The last cells are those of each
    /// deficit and of their sum.
    fn prepend(&mut self, adds: [&[usize]; 2], last: [usize; 3]) -> Result<()> {
        let contexts = self.model.start.len();
        let rise = adds[0].iter().filter(|&&add| add <= last[0]).max().unwrap_or(&0);
        let height = (self.now.rows.len() / contexts + rise).min(last[0].min(last[2]) + 1);
        let by_context = Vec::from_iter(self.model.transitions.chunk_by(|a, b| a.0 == b.0));
        let next = &mut self.spare;
        next.rows.clear();
        next.cells.clear();
        let mut terms = Vec::new();
        for x in 0..height {
            let end = last[1].min(last[2] - x) + 1;
            for transitions in &by_context {
                terms.clear();
                terms.extend(transitions.iter().filter_map(|&(_, letter, to, chance)| {
                    let row = self.now.rows.get(x.checked_sub(adds[0][letter])? * contexts + to)?;
                    let cells = self.now.before(row, end.checked_sub(adds[1][letter])?);
                    (!cells.is_empty()).then_some((row.first + adds[1][letter], cells, chance))
                }));
                let first = terms.iter().map(|term| term.0).min().unwrap_or(0);
                let end = terms.iter().map(|term| term.0 + term.1.len()).max().unwrap_or(0);
                let cells = next.push(first, std::iter::repeat_n(0.0, end - first));
                for &(from, source, chance) in &terms {
                    add_scaled(&mut cells[from - first..], chance, source);
                }
                self.work += transitions.len() as f64 * (cells.len() as f64 + ROW);
            }
            let size = next.cells.len() + 8 * next.rows.len();
            self.quota.check_memory("a table of scores", 16.0 * size as f64)?;
        }
        std::mem::swap(&mut self.now, &mut self.spare);
        Ok(())
    }

    /// The words within both limits, with the first deficit in the place of the second.
    fn collapsed(&self, [first, second]: [usize; 2]) -> Self {
        let contexts = self.model.start.len();
        let mut now = Rows::default();
        for context in 0..contexts {
            let rows = self.now.rows.iter().skip(context).step_by(contexts).take(first + 1);
            now.push(0, rows.map(|row| self.now.before(row, second + 1).iter().sum()));
        }
        Self { now, spare: Rows::default(), work: 0.0, ..*self }
    }
}

/// What a table gave.
pub(super) struct Summed {
    pub chances: Chances,
    pub work: f64,
}

/// The chance that `later` matches, and with it any earlier window that begins some letters before.
/// The two are equally wide, and overlap.
pub(super) fn joint(
    earlier: Option<(&Window, usize)>,
    later: &Window,
    (model, letters): (&ModelInDoubles, usize),
    quota: &Quota,
) -> Result<Summed> {
    let contexts = model.start.len();
    let width = later.cells.len() / letters;
    let zeros = vec![0; letters];
    let never = vec![0.0; contexts];
    let always = Window { cells: Vec::new(), last: 0, certain: Some(0), error: 0 };
    let (first, shift) = earlier.unwrap_or((&always, 0));
    let slacks = first.last + later.last;
    let columns = |place: usize| {
        let cells = first.cells.chunks(letters).nth(place + shift).unwrap_or(&zeros);
        [cells, &later.cells[place * letters..][..letters]]
    };
    let least = |place| {
        let [a, b] = columns(place);
        a.iter().zip(b).map(|(a, b)| a + b).min().unwrap_or(0)
    };
    let now =
        Rows { rows: vec![Row { first: 0, start: 0, length: 1 }; contexts], cells: vec![1.0] };
    let mut table = Table { now, spare: Rows::default(), model, work: 0.0, quota };
    let mut ahead: usize = (0..width).map(least).sum();
    if ahead > slacks {
        return Ok(Summed { chances: Chances::between(&never, &never, 0), work: 0.0 });
    }
    for place in (0..width).rev() {
        ahead -= least(place);
        table.prepend(columns(place), [first.last, later.last, slacks - ahead])?;
    }
    let mut work = table.work;
    let mut within = |limits: [usize; 2]| -> Result<Vec<f64>> {
        let mut rest = table.collapsed(limits);
        for column in first.cells.chunks(letters).take(shift).rev() {
            rest.prepend([&zeros, column], [0, limits[0], limits[0]])?;
        }
        work += rest.work;
        Ok(rest.now.rows.iter().map(|row| rest.now.before(row, usize::MAX).iter().sum()).collect())
    };
    let high = within([first.last, later.last])?;
    let low = first.certain.zip(later.certain).map_or(Ok(never), |limits| within(limits.into()))?;
    let roundings = slacks + 2 + (width + shift) * (model.transitions.len() + 2);
    Ok(Summed { chances: Chances::between(&low, &high, roundings), work })
}
