//! Deficits rounded down to a grid, which bound a p-value from both sides.

use super::ScoreMatrix;
use crate::algebra::Number;
use crate::analysis::pattern::counts::squeezed;
use crate::automata::{LetterClasses, Machine, Nfa};
use crate::engine::{Arithmetic, Solver};
use crate::error::{Error, Result};
use crate::text::TextModel;

/// The relative distance of bounds at which the grid is fine enough.
pub(super) const TOLERANCE: f64 = 0.0095;
/// The fewest and the most cells up to the slack.
pub(super) const CELLS: (usize, usize) = (1024, 1 << 23);

pub(in crate::analysis::pattern) struct Grid {
    letters: usize,
    /// The deficit of one cell.
    pub step: i128,
    /// The most by which rounding lowers the deficit of a word within the slack.
    pub error: i128,
    /// The cell of the slack.
    pub last: usize,
    /// By column, then letter. A letter that is beyond the slack by itself has `last + 1`.
    pub cells: Vec<usize>,
}

/// The cells that should bring bounds within the tolerance, if `cells` gave these.
pub(super) fn finer(cells: usize, lower: f64, upper: f64) -> usize {
    let factor = (upper / lower).ln() / TOLERANCE * 1.15;
    (cells as f64 * if factor.is_finite() { factor.clamp(1.3, 64.0) } else { 16.0 }) as usize
}

impl Grid {
    /// The last cell whose words are certainly within a slack; negative if there is none.
    pub fn certain(&self, slack: i128) -> i64 {
        (slack - self.error).div_euclid(self.step) as i64
    }

    /// Bounds on the chance of a deficit of at most `slack`, which is at most the grid's own.
    pub fn chance(&self, slack: i128, model: &TextModel, solver: &Solver) -> Result<Number> {
        let width = self.cells.len() / self.letters;
        let last = (slack / self.step) as usize;
        let entry = |(index, &cell): (usize, &usize)| {
            (((index / self.letters + 1) % width) as u32, cell.min(last + 1) as i32)
        };
        let moves = self.cells.iter().enumerate().map(entry).collect();
        let machine = Machine {
            classes: LetterClasses::singletons(self.letters)?,
            moves,
            closing: Vec::new(),
        };
        let ranges = [self.certain(slack), last as i64].map(|end| i64::MIN..=end);
        let sums = solver.detached(Arithmetic::Float).within(
            &model.sum(&machine, solver.quota())?,
            width as u64,
            &ranges,
        )?;
        Ok(squeezed(&sums[..1], &sums[1..]))
    }

    /// Adds the words that are within `slack` to the patterns of `nfa`, and as doubtful those that may be.
    pub fn add_to(&self, nfa: &mut Nfa, matrix: &ScoreMatrix, slack: i128) -> Result<()> {
        let margin = (self.last as i64 - self.certain(slack)) as usize;
        let mut enough = vec![margin];
        for column in self.cells.chunks(self.letters).rev() {
            enough.push(enough[enough.len() - 1] + column.iter().max().unwrap_or(&0));
        }
        let width = enough.len() - 1;
        let step = |place: usize, &left: &usize, letter: usize| {
            Some(
                left.checked_sub(self.cells[place * self.letters + letter])?
                    .min(enough[width - place - 1]),
            )
        };
        matrix.add_layers(nfa, self.last, step, |&left| {
            if left >= margin { Nfa::MATCH } else { Nfa::DOUBTFUL }
        })
    }
}

impl ScoreMatrix {
    /// A grid of about `cells` cells up to a slack that is not negative. Of some steps of about the
    /// right size, it has the one with the least error.
    pub(in crate::analysis::pattern) fn grid(&self, slack: i128, cells: usize) -> Grid {
        const TRIALS: i128 = 24;
        let error = |step: i128| -> i128 {
            let lost =
                |column: &[i128]| column.iter().filter(|&&d| d <= slack).map(|d| d % step).max();
            self.columns().filter_map(lost).sum()
        };
        let least = slack / cells.clamp(1, CELLS.1) as i128 + 1;
        let steps = (0..TRIALS)
            .map(|trial| least + trial * (least / 1000 + 1))
            .filter(|&step| step <= 2 * least);
        let (error, step) = steps.map(|step| (error(step), step)).min().unwrap_or((0, 1));
        let last = (slack / step) as usize;
        let cells = self
            .deficits
            .iter()
            .map(|&d| if d <= slack { (d / step) as usize } else { last + 1 })
            .collect();
        Grid { letters: self.alphabet.size(), step, error, last, cells }
    }

    /// The cells of a first grid.
    pub(super) fn first_cells(&self, model: &TextModel) -> usize {
        (self.effort.min(Self::USUAL_EFFORT) / (self.width() * model.contexts().len())).max(CELLS.0)
    }

    pub(super) fn rounded_chance(
        &self,
        slack: i128,
        model: &TextModel,
        solver: &Solver,
    ) -> Result<Number> {
        if slack < 0 {
            return Ok(0.into());
        }
        let mut cells = self.first_cells(model);
        let mut best = None;
        loop {
            let bounds = match (self.grid(slack, cells).chance(slack, model, solver), best) {
                (Err(Error::Limit { .. }), Some(best)) => return Ok(best),
                (Err(Error::Limit { .. }), None) if cells > CELLS.0 => {
                    return self.grid(slack, CELLS.0).chance(slack, model, solver);
                }
                (bounds, _) => bounds?,
            };
            let Some(ends) = bounds.bounds() else { return Ok(bounds) };
            let ratio = if ends.lower().is_zero() {
                f64::INFINITY
            } else {
                (ends.upper().log2() - ends.lower().log2()).exp2()
            };
            if ratio <= 1.0 + TOLERANCE || cells >= CELLS.1 {
                return Ok(bounds);
            }
            (cells, best) = (finer(cells, 1.0, ratio).min(CELLS.1), Some(bounds));
        }
    }
}
