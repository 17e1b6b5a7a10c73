//! The matches that cross the origin of a circular record.

use super::{Finder, Pattern, Scheme};
use crate::error::Result;
use crate::quota::Quota;
use crate::text::{Piece, Sequences};

/// A match that begins before an origin and ends after it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Crossing {
    /// Its letters before the origin.
    pub before: u64,
    pub letters: Vec<u8>,
}

/// Whether the matches of some patterns across an origin can be counted, in a scheme. Anchors tie a
/// pattern to the ends, and matches that must not overlap have no first one on a ring.
pub(crate) fn can_cross(patterns: &[Pattern], scheme: Scheme) -> bool {
    let is_free = |pattern: &Pattern| Finder::can_find(pattern) && pattern.anchors() == [false; 2];
    patterns.iter().all(is_free) && matches!(scheme, Scheme::Overlapping | Scheme::PerPattern)
}

/// The matches of a pattern across the origin between two pieces, which may be one. None goes round more than once.
pub(crate) fn crossings(finder: &Finder, [before, after]: [Piece; 2]) -> Result<Vec<Crossing>> {
    let reach = finder.longest().saturating_sub(1);
    let tail = reach.min(before.length());
    let mut junction = Sequences::new(before.alphabet());
    junction.add_letters(
        before
            .part(before.length() - tail..before.length())
            .chain(after.part(0..reach.min(after.length()))),
    );
    let most = if before.is(after) { before.length() } else { u64::MAX };
    let mut found = Vec::new();
    for piece in junction.pieces() {
        finder.find(piece, &mut |start, letters| {
            let length = letters.len() as u64;
            let crosses = start < tail && start + length > tail && length <= most;
            found.extend(
                crosses.then(|| Crossing { before: tail - start, letters: letters.to_vec() }),
            );
            Ok(())
        })?;
    }
    Ok(found)
}

/// The number of matches of a set across each of some origins.
pub(crate) fn count_crossings(
    patterns: &[Pattern],
    scheme: Scheme,
    origins: &[[Piece; 2]],
    quota: &Quota,
) -> Result<Vec<u64>> {
    let finders: Vec<_> =
        patterns.iter().map(|pattern| Finder::new(pattern, quota)).collect::<Result<_>>()?;
    let count = |&origin: &[Piece; 2]| {
        let mut spans = Vec::new();
        for finder in &finders {
            spans.extend(
                crossings(finder, origin)?
                    .iter()
                    .map(|crossing| (crossing.before, crossing.letters.len())),
            );
        }
        spans.sort_unstable();
        if scheme != Scheme::PerPattern {
            spans.dedup();
        }
        Ok(spans.len() as u64)
    };
    origins.iter().map(count).collect()
}
