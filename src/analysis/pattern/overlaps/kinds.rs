//! The chance of a single match of some matrices.

use super::chances::Chances;
use super::window::{Strand, Window};
use super::{halves, table};
use crate::error::{Error, Result};
use crate::quota::Quota;
use crate::text::ModelInDoubles;

/// The most entries of the lists of an exact chance.
const MOST_ENTRIES: usize = 10_000_000;

/// Strands whose matches at one position count once.
#[derive(Clone, Debug)]
pub(super) struct Kind {
    pub strands: Vec<Strand>,
    /// Their width before they were padded.
    pub width: usize,
    /// The chance of a match, and whether that has all its digits.
    pub chances: Chances,
    pub is_unrounded: bool,
    /// A bound, in any context, on the expected matches of strands at a position beyond the first.
    pub surplus: f64,
}

/// A text model, and how much may be spent on it.
pub(super) struct Setting<'a> {
    pub model: &'a ModelInDoubles,
    pub letters: usize,
    /// The multiply-adds of one kind of table.
    pub work: f64,
    pub quota: &'a Quota,
}

impl Setting<'_> {
    /// The kind of match that any of some strands makes.
    pub fn kind(&self, strands: Vec<Strand>, width: usize) -> Result<Kind> {
        let (mut chances, mut is_unrounded) = self.chances(&strands[..1], 0.0)?;
        let negligible = 1e-4 * chances.range()[0];
        let mut surplus = 0.0;
        for (index, strand) in strands.iter().enumerate().skip(1) {
            let (alone, is_alone_unrounded) = self.chances(std::slice::from_ref(strand), 0.0)?;
            // What it shares with the earlier ones is at least its share with one, and at most that with each.
            let mut shared = None::<Chances>;
            for earlier in &strands[..index] {
                let (both, is_both_unrounded) =
                    self.chances(&[earlier.clone(), strand.clone()], negligible)?;
                surplus += both.range()[1];
                is_unrounded &= is_alone_unrounded && is_both_unrounded && index == 1;
                shared = Some(match shared {
                    Some(shared) => Chances {
                        low: both.low.iter().zip(&shared.low).map(|(a, b)| a.max(*b)).collect(),
                        ..shared.sum(&both, None)
                    },
                    None => both,
                });
            }
            chances = chances.sum(&alone, shared.as_ref());
        }
        Ok(Kind { strands, width, chances, is_unrounded, surplus })
    }

    /// The chance that one or two strands match the same word, and whether no score was rounded.
    fn chances(&self, strands: &[Strand], negligible: f64) -> Result<(Chances, bool)> {
        let most = MOST_ENTRIES.min(self.quota.memory() as usize / 120);
        if let Some((columns, slack)) = points(strands)
            && let Some(exact) = halves::chances(&columns, slack, self.model, (most, self.quota))?
        {
            return Ok((exact, true));
        }
        let mut cells = 32;
        let mut best = None;
        loop {
            let windows = Vec::from_iter(strands.iter().map(|strand| Window::new(strand, cells)));
            let earlier = windows.get(1).map(|window| (window, 0));
            let sum = table::joint(earlier, &windows[0], (self.model, self.letters), self.quota);
            let table::Summed { chances: found, work } = match (sum, best) {
                (Err(Error::Limit { .. }), Some(best)) => return Ok((best, false)),
                (sum, _) => sum?,
            };
            let width = |context: usize| found.high[context] - found.low[context];
            let is_fine = |context| width(context) <= negligible.max(2e-4 * found.high[context]);
            if (0..found.low.len()).all(is_fine) || 20.0 * work > self.work || cells >= 1 << 22 {
                return Ok((found, false));
            }
            (cells, best) = (cells * if strands.len() == 1 { 4 } else { 2 }, Some(found));
        }
    }
}

/// The deficits of one or two strands by column and letter, and their slacks, if 64 bits hold them.
fn points(strands: &[Strand]) -> Option<(Vec<Vec<halves::Point>>, halves::Point)> {
    let slack = |strand: &Strand| i64::try_from(strand.1).ok().filter(|&slack| slack < 1 << 60);
    let slack = (slack(&strands[0])?, strands.get(1).map_or(Some(0), slack)?);
    let deficit = |strand: usize, place, letter: usize| {
        strands
            .get(strand)
            .map_or(0, |strand| strand.0.column(place)[letter].min(strand.1 + 1) as i64)
    };
    let column = |place| {
        let letters = 0..strands[0].0.alphabet().size();
        letters.map(|letter| (deficit(0, place, letter), deficit(1, place, letter))).collect()
    };
    Some(((0..strands[0].0.width()).map(column).collect(), slack))
}
