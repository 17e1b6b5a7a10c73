//! The deficits of a matrix, as shares of what a match may have.

use num_integer::Integer;

use crate::analysis::pattern::ScoreMatrix;

/// A matrix and its slack. All of one set are padded to one width.
pub(super) type Strand = (ScoreMatrix, i128);

/// A word matches if its shares sum to less than 1. Deficits are whole steps, and 1 lies midway between two sums.
#[derive(Clone, Debug)]
pub(super) struct Window {
    /// By column, then letter. `None` for a letter that is beyond the slack by itself.
    pub shares: Vec<Option<f64>>,
    pub slack_in_steps: f64,
}

impl Window {
    pub fn new((matrix, slack): &Strand) -> Self {
        let deficits = (0..matrix.width()).flat_map(|place| matrix.column(place));
        let usable = Vec::from_iter(deficits.map(|deficit| (deficit <= slack).then_some(*deficit)));
        let step = match usable.iter().flatten().fold(0, |divisor, next| next.gcd(&divisor)) {
            0 => slack + 1,
            divisor => divisor,
        };
        let slack_in_steps = (slack / step) as f64;
        let share = |deficit: i128| (deficit / step) as f64 / (slack_in_steps + 0.5);
        Self { shares: usable.iter().map(|deficit| deficit.map(share)).collect(), slack_in_steps }
    }

    /// No match has a greater sum.
    pub fn greatest_sum(&self) -> f64 {
        self.slack_in_steps / (self.slack_in_steps + 0.5)
    }

    /// The steps of one of the shares, if the slack has few enough for a table.
    pub fn steps(&self, share: Option<f64>) -> usize {
        let steps = |share: f64| (share * (self.slack_in_steps + 0.5)).round();
        share.map_or(self.slack_in_steps + 1.0, steps) as usize
    }
}
