//! The chance that some windows with coarse scores all match, from a table with a cell for each choice of their sums.

use super::chances::Chances;
use super::source::Source;
use super::window::Window;
use crate::error::Result;
use crate::quota::Quota;

/// The cells of the table.
pub(super) fn cells<'a>(windows: impl Iterator<Item = &'a Window>) -> f64 {
    windows.map(|window| window.slack_in_steps + 1.0).product()
}

/// By the context before the word. Each window comes with the letters by which it begins before the first, and
/// these rise.
pub(super) fn chances(
    windows: &[(&Window, usize)],
    source: &Source,
    quota: &Quota,
) -> Result<Chances> {
    let letters = source.letters();
    let reach = windows[windows.len() - 1].1;
    let places = reach + windows[0].0.shares.len() / letters;
    let size = cells(windows.iter().map(|(window, _)| *window)) as usize;
    let rows = 2 * source.contexts() + letters;
    quota.check_memory("a table of scores", (rows * size * size_of::<f64>()) as f64)?;
    // By context and cell, the chance that the letters to come keep each sum within the steps of that cell.
    let mut table = vec![1.0; source.contexts() * size];
    let mut longer = table.clone();
    let mut fits = vec![Fit::default(); letters];
    for place in (0..places).rev() {
        quota.check()?;
        for (letter, fit) in fits.iter_mut().enumerate() {
            let steps = |&(window, before): &(&Window, usize)| {
                let column = (place + before).checked_sub(reach);
                let share = column.and_then(|column| window.shares.get(column * letters + letter));
                (window.steps(share.copied().unwrap_or(Some(0.0))), window.slack_in_steps as usize)
            };
            fit.set(windows.iter().map(steps));
        }
        longer.fill(0.0);
        for &(from, letter, to, chance) in &source.model.transitions {
            let Fit { cells, taken } = &fits[letter];
            for cell in cells {
                longer[from * size + taken + cell] += chance * table[to * size + cell];
            }
        }
        std::mem::swap(&mut table, &mut longer);
    }
    let chances = Vec::from_iter(table.chunks(size).map(|cells| cells[size - 1]));
    Ok(Chances::between(&chances, &chances, places * (source.model.transitions.len() + 2)))
}

/// What one letter does to the table.
#[derive(Clone, Default)]
struct Fit {
    /// The cells that can be left after the letter, and how many cells further each was before it.
    cells: Vec<usize>,
    taken: usize,
}

impl Fit {
    /// From the steps that the letter takes in each window, and those of its slack.
    fn set(&mut self, windows: impl Iterator<Item = (usize, usize)>) {
        self.cells.clear();
        self.cells.push(0);
        self.taken = 0;
        let mut stride = 1;
        for (steps, slack) in windows {
            let row = self.cells.len();
            let rows = (slack + 1).saturating_sub(steps);
            for index in row..rows * row {
                self.cells.push(self.cells[index - row] + stride);
            }
            self.cells.truncate(rows * row);
            self.taken += steps * stride;
            stride *= slack + 1;
        }
    }
}
