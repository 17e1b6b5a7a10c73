//! The deficits of a matrix in whole cells, with sums that enclose its matches.

use crate::analysis::pattern::ScoreMatrix;

/// A matrix and its slack. All of one set are padded to one width.
pub(super) type Strand = (ScoreMatrix, i128);

/// The cells of a window whose rounding hardly matters.
pub(super) const FINE_CELLS: usize = 1 << 20;
/// The sizes of a cell that are tried, and the greatest as a share above the least.
const TRIALS: i128 = 48;
const LARGER: i128 = 8;

#[derive(Clone, Debug)]
pub(super) struct Window {
    /// By column, then letter. A letter that is beyond the slack by itself has `last + 1`.
    pub cells: Vec<usize>,
    /// No match has a greater sum.
    pub last: usize,
    /// Every word with at most this sum is a match.
    pub certain: Option<usize>,
    /// The most by which the roundings of two words differ, as a deficit.
    pub error: i128,
}

/// What to add to a column's deficits so that rounding them down loses least, and the most that it then loses.
fn shift(column: &[i128], slack: i128, step: i128) -> (i128, i128) {
    let usable = column.iter().filter(|&&deficit| deficit <= slack);
    let remainders = Vec::from_iter(usable.map(|deficit| deficit % step));
    let lost_from = |least: i128| {
        let lost = |&remainder: &i128| remainder - least + if remainder < least { step } else { 0 };
        remainders.iter().map(lost).max().unwrap_or(0)
    };
    let best = remainders.iter().map(|&least| (lost_from(least), least)).min();
    best.map_or((0, 0), |(lost, least)| ((step - least) % step, lost))
}

impl Window {
    /// With about so many cells up to the slack.
    pub fn new((matrix, slack): &Strand, cells: usize) -> Self {
        let columns = || (0..matrix.width()).map(|place| matrix.column(place));
        let error = |step| columns().map(|column| shift(column, *slack, step).1).sum::<i128>();
        let least = slack / cells as i128 + 1;
        let mut steps =
            Vec::from_iter((0..TRIALS).map(|trial| least + least / LARGER / TRIALS * trial));
        steps.dedup();
        let in_cells = steps.into_iter().map(|step| (step, error(step) as f64 / step as f64));
        let step = in_cells.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(least, |best| best.0);

        let shifts = Vec::from_iter(columns().map(|column| shift(column, *slack, step).0));
        let shifted_slack = slack + shifts.iter().sum::<i128>();
        let last = (shifted_slack / step) as usize;
        let mut cells = Vec::new();
        for (column, shift) in columns().zip(shifts) {
            let cell = |deficit: &i128| match deficit <= slack {
                true => ((deficit + shift) / step) as usize,
                false => last + 1,
            };
            cells.extend(column.iter().map(cell));
        }
        let error = error(step);
        let certain = (shifted_slack - error).div_euclid(step).try_into().ok();
        Self { cells, last, certain, error }
    }
}
