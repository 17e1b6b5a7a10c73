//! The most matches that can lie close together.
//!
//! If some windows all match, their deficits sum to at most their slacks, and so does the best
//! letter of each column of that sum. Sets of windows that fail this test are impossible.

use super::kinds::{Part, Setting};
use super::window::Window;

/// The search adds single numbers, which takes far longer than the same work in vectors.
const SHARE_OF_WORK: f64 = 0.2;

/// The slack of a window in whole cells, so many that rounding down to them hardly matters.
const SLACK: i64 = 1 << 20;

struct Search<'a> {
    /// By window, then column and letter, its deficit in cells.
    windows: &'a [Vec<i64>],
    letters: usize,
    /// By the number of neighbouring positions, the most of them that can match.
    most: Vec<usize>,
    /// By column and letter, the sum of the windows that are taken.
    sums: Vec<i64>,
    /// Their slacks, less the best letter of each column.
    spare: i64,
    /// The additions that may still be done.
    work: f64,
}

impl Search<'_> {
    fn shift(&mut self, window: &[i64], position: usize, sign: i64) {
        let sums = self.sums[position * self.letters..].chunks_mut(self.letters);
        let least = |sums: &[i64]| sums.iter().copied().min().unwrap_or(0);
        for (sums, cells) in sums.zip(window.chunks(self.letters)) {
            self.spare += least(sums);
            sums.iter_mut().zip(cells).for_each(|(sum, &cell)| *sum += sign * cell);
            self.spare -= least(sums);
        }
        self.spare += sign * SLACK;
        self.work -= 3.0 * window.len() as f64;
    }

    /// Whether a match at `position` is possible in a way that passes `then`.
    fn with(&mut self, position: usize, then: &dyn Fn(&mut Self) -> bool) -> bool {
        self.windows.iter().any(|window| {
            self.shift(window, position, 1);
            let passes = self.spare >= 0 && then(self);
            self.shift(window, position, -1);
            passes
        })
    }

    /// Whether `more` further positions from `first` on may match, before the one at `last`.
    fn extends(&mut self, first: usize, last: usize, more: usize) -> bool {
        if more == 0 || self.work < 0.0 {
            return true;
        }
        (first..last).any(|position| {
            self.most[last + 1 - position] > more
                && self.with(position, &|search| search.extends(position + 1, last, more - 1))
        })
    }
}

fn cells(window: &Window) -> Vec<i64> {
    let cell = |share: &Option<f64>| share.map_or(SLACK + 1, |share| (share * SLACK as f64) as i64);
    window.shares.iter().map(cell).collect()
}

/// For each number of neighbouring positions up to `span`, a bound on their matches.
pub(super) fn most_matches(setting: &Setting, parts: &[Part], span: usize) -> Vec<usize> {
    let kinds = Vec::from_iter(parts.chunk_by(|a, b| a.kind == b.kind));
    let work = setting.work * SHARE_OF_WORK / kinds.len() as f64;
    let mut sums = vec![0; span + 1];
    for parts in kinds {
        let most = most_of_one_kind(parts, span, setting.source.letters(), work);
        sums.iter_mut().zip(most).for_each(|(sum, most)| *sum += most);
    }
    sums
}

fn most_of_one_kind(parts: &[Part], span: usize, letters: usize, work: f64) -> Vec<usize> {
    let strands = parts.iter().filter(|part| !part.is_negative());
    let windows = &Vec::from_iter(strands.map(|part| cells(&part.windows[0])));
    let sums = vec![0; span * letters + windows[0].len()];
    let mut search = Search { windows, letters, most: vec![0, 1], sums, spare: 0, work };
    for last in 1..span {
        // A larger set than before takes in both ends.
        let before = search.most[last];
        let parts = (1..=last).map(|part| search.most[part] + search.most[last + 1 - part]);
        let grows = parts.min() > Some(before)
            && search.with(0, &|s| s.with(last, &|s| s.extends(1, last, before - 1)));
        search.most.push(before + usize::from(grows));
    }
    search.most
}
