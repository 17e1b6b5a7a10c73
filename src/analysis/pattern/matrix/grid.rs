//! Deficits rounded down to a grid, which bound a p-value from both sides.

use super::ScoreMatrix;
use crate::algebra::Number;
use crate::analysis::pattern::bounds::{rounded_chance, squeezed};
use crate::automata::{LetterClasses, Machine, Nfa};
use crate::engine::{Arithmetic, Method, Solver};
use crate::error::{Error, Result};
use crate::quota::Quota;
use crate::semiring::{Doubles, Semiring};
use crate::text::{ModelInDoubles, TextModel};

/// The relative distance of bounds at which the grid is fine enough.
pub(super) const TOLERANCE: f64 = 0.0095;
/// The fewest and the most cells up to the slack.
pub(super) const CELLS: (usize, usize) = (1024, 1 << 23);

pub(super) struct Grid {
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
        Ok(self.chances(&[slack], model, solver)?.swap_remove(0))
    }

    /// The same for some slacks, from one run.
    fn chances(&self, slacks: &[i128], model: &TextModel, solver: &Solver) -> Result<Vec<Number>> {
        let ends = Vec::from_iter(
            slacks.iter().flat_map(|&slack| [self.certain(slack), (slack / self.step) as i64]),
        );
        let last = ends.iter().copied().max().unwrap_or(0) as usize;
        let quickly = model
            .in_doubles(solver)?
            .map(|doubles| self.in_doubles(&ends, last, &doubles, solver.quota()))
            .transpose()?;
        let sums =
            quickly.flatten().map_or_else(|| self.by_engine(&ends, last, model, solver), Ok)?;
        Ok(sums.chunks(2).map(|sums| squeezed(&sums[..1], &sums[1..])).collect())
    }

    /// The chance of each of some cells or less, unless underflow could matter.
    fn in_doubles(
        &self,
        ends: &[i64],
        last: usize,
        model: &ModelInDoubles,
        quota: &Quota,
    ) -> Result<Option<Vec<Number>>> {
        let width = self.cells.len() / self.letters;
        if model.may_underflow(width) {
            return Ok(None);
        }
        let length = last + 1;
        quota.check_memory("the grid of scores", 16.0 * (length * model.start.len()) as f64)?;
        quota
            .check_work("the grid of scores", (length * width * model.transitions.len()) as f64)?;
        // By the context before them, the chance that the columns still to come add at most each cell.
        let mut later = vec![1.0; length * model.start.len()];
        let mut table = later.clone();
        for column in self.cells.chunks(self.letters).rev() {
            quota.check()?;
            table.fill(0.0);
            for &(from, letter, to, chance) in &model.transitions {
                let target = &mut table[from * length..][..length][column[letter].min(length)..];
                Doubles.add_scaled(target, &chance, &later[to * length..]);
            }
            std::mem::swap(&mut later, &mut table);
        }
        let roundings = width * (model.transitions.len() + 3) + model.start.len() + 8;
        let chance = |&end: &i64| {
            let Ok(end) = usize::try_from(end) else { return Some(0.into()) };
            let sum: f64 = model
                .start
                .iter()
                .zip(later.chunks(length))
                .map(|(start, row)| start * row[end])
                .sum();
            rounded_chance(sum, roundings)
        };
        Ok(ends.iter().map(chance).collect())
    }

    /// The same for any model.
    fn by_engine(
        &self,
        ends: &[i64],
        last: usize,
        model: &TextModel,
        solver: &Solver,
    ) -> Result<Vec<Number>> {
        let width = self.cells.len() / self.letters;
        let entry = |(index, &cell): (usize, &usize)| {
            (((index / self.letters + 1) % width) as u32, cell.min(last + 1) as i32)
        };
        let moves = self.cells.iter().enumerate().map(entry).collect();
        let machine = Machine {
            classes: LetterClasses::singletons(self.letters)?,
            moves,
            closing: Vec::new(),
        };
        let ranges = Vec::from_iter(ends.iter().map(|&end| i64::MIN..=end));
        // There are few steps and many cells, where no other method has a chance.
        let solver = solver.detached(Arithmetic::Float).with_method(Method::Push);
        solver.within(&model.sum(&machine, solver.quota())?, width as u64, &ranges)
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
    pub(super) fn grid(&self, slack: i128, cells: usize) -> Grid {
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

    /// Bounds on the chances of some slacks that rise, and are not negative. Grids get finer for those whose
    /// bounds are still wide.
    pub(super) fn rounded_chances(
        &self,
        slacks: &[i128],
        model: &TextModel,
        solver: &Solver,
    ) -> Result<Vec<Number>> {
        let mut cells = self.first_cells(model);
        let mut best = vec![None; slacks.len()];
        let mut open = Vec::from_iter(0..slacks.len());
        while let Some(&greatest) = open.last() {
            let asked = Vec::from_iter(open.iter().map(|&index| slacks[index]));
            let on = |cells| self.grid(slacks[greatest], cells).chances(&asked, model, solver);
            let (all, is_last) = match on(cells) {
                Err(Error::Limit { .. }) if best[greatest].is_some() => break,
                Err(Error::Limit { .. }) if cells > CELLS.0 => (on(CELLS.0)?, true),
                all => (all?, cells >= CELLS.1),
            };
            open.iter().zip(all).for_each(|(&index, bounds)| best[index] = Some(bounds));
            let ratio = |index: &usize| best[*index].as_ref().map_or(1.0, ratio_of_ends);
            open.retain(|index| !is_last && ratio(index) > 1.0 + TOLERANCE);
            cells = finer(cells, 1.0, open.iter().map(ratio).fold(1.0, f64::max)).min(CELLS.1);
        }
        Ok(best.into_iter().flatten().collect())
    }
}

fn ratio_of_ends(number: &Number) -> f64 {
    match number.bounds() {
        None => 1.0,
        Some(ends) if ends.lower().is_zero() => f64::INFINITY,
        Some(ends) => (ends.upper().log2() - ends.lower().log2()).exp2(),
    }
}
