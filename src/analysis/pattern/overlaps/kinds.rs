//! The kinds of matches that are counted, and the chance of a single one.

use super::chances::Chances;
use super::method::{Method, Shape};
use super::source::Source;
use super::tilts::Layout;
use super::window::{Strand, Window};
use super::{halves, joint};
use crate::error::{Error, Result};
use crate::quota::Quota;

/// The most entries of the lists of an exact chance.
const MOST_ENTRIES: usize = 10_000_000;
/// The share by which the bounds of any other chance are to differ.
const TOLERANCE: f64 = 1e-4;
/// The units of work that it may take. With many parts each gets less, though most then need little.
const ENCLOSING_WORK: f64 = 7.0;

/// Strands whose matches at one position count once.
#[derive(Clone, Debug)]
pub(super) struct Kind {
    pub strands: Vec<Strand>,
    /// Their width before they were padded.
    pub width: usize,
    /// The chance of a match, and whether that has all its digits.
    pub chances: Chances,
    pub is_unrounded: bool,
}

/// A kind is the sum of its strands, less each two that match at once.
#[derive(Clone, Debug)]
pub(super) struct Part {
    /// The index of the kind.
    pub kind: usize,
    /// One or two.
    pub windows: Vec<Window>,
    pub chances: Chances,
    /// About the best for Chernoff's bound, which those of chains start from.
    pub tilts: Vec<f64>,
    /// Whether only some share of it is taken off, because a third strand may match too.
    pub is_partial: bool,
}

impl Part {
    pub fn is_negative(&self) -> bool {
        self.windows.len() == 2
    }
}

/// A text model, and how much may be spent on it.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub source: &'a Source,
    /// The unit of work, in multiply-adds.
    pub work: f64,
    pub quota: &'a Quota,
}

impl Setting<'_> {
    /// The kind of match that any of some strands makes. Its parts are added to those of the earlier kinds.
    pub fn kind(
        &self,
        kind: usize,
        strands: Vec<Strand>,
        width: usize,
        parts: &mut Vec<Part>,
    ) -> Result<Kind> {
        let mut is_unrounded = strands.len() <= 2;
        let mut part = |chosen: &[Strand], negligible: f64| -> Result<Chances> {
            let windows = Vec::from_iter(chosen.iter().map(Window::new));
            let exact = self.exact_chances(chosen)?;
            is_unrounded &= exact.is_some();
            let chances = exact.map_or_else(|| self.enclosed_chances(&windows, negligible), Ok)?;
            let is_partial = chosen.len() == 2 && strands.len() > 2;
            let placed = Vec::from_iter(windows.iter().map(|window| (window, 0)));
            let layout = Layout::new(&placed, self.source.letters());
            let tilts = layout.best_tilts(&[], &self.source.frequencies);
            parts.push(Part { kind, windows, chances: chances.clone(), tilts, is_partial });
            Ok(chances)
        };
        let mut chances = part(&strands[..1], 0.0)?;
        let negligible = TOLERANCE * chances.range()[0];
        for (index, strand) in strands.iter().enumerate().skip(1) {
            let alone = part(std::slice::from_ref(strand), 0.0)?;
            // What it shares with the earlier ones is at least its share with one, and at most that with each.
            let mut shared = None::<Chances>;
            for earlier in &strands[..index] {
                let both = part(&[earlier.clone(), strand.clone()], negligible)?;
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
        Ok(Kind { strands, width, chances, is_unrounded })
    }

    /// The chance that one or two strands match the same word, if its lists are short enough.
    fn exact_chances(&self, strands: &[Strand]) -> Result<Option<Chances>> {
        let most = MOST_ENTRIES.min(self.quota.memory() as usize / 120);
        let Some((columns, slack)) = points(strands) else { return Ok(None) };
        halves::chances(&columns, slack, &self.source.model, (most, self.quota))
    }

    /// Bounds on that chance, which differ by at most `negligible` or the tolerance if the work allows.
    fn enclosed_chances(&self, windows: &[Window], negligible: f64) -> Result<Chances> {
        let placed = Vec::from_iter(windows.iter().map(|window| (window, 0)));
        let shape = Shape::new(windows.iter(), windows[0].shares.len() / self.source.letters());
        let affordable = (ENCLOSING_WORK * self.work).min(self.quota.work() as f64);
        let tilts = &mut Vec::new();
        let mut method = Method::Chernoff;
        let mut best = joint::chances(&placed, method, tilts, self.source, self.quota)?;
        let is_fine = |(low, high): (&f64, &f64)| high - low <= negligible.max(TOLERANCE * high);
        while !best.low.iter().zip(&best.high).all(is_fine)
            && let Some(next) = shape.next_method(Some(method), self.source)
            && shape.work(next, self.source) <= affordable
        {
            method = next;
            match joint::chances(&placed, method, tilts, self.source, self.quota) {
                Err(Error::Limit { .. }) => break,
                found => best = best.intersection(&found?),
            }
        }
        Ok(best)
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
