//! The heaviest seed that hits every alignment with few mismatches.
//!
//! A seed is lossless unless some `k` columns together spoil all its places. A part of a lossless seed
//! is lossless at the same places, so the search adds matches one by one and backs off at the first loss.

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::{Status, Watch};
use crate::analysis::seed::{Seed, Symbols};
use crate::error::{Error, Result};
use crate::parallel;

const LONGEST: usize = 64;
const MOST_PLACES: u64 = 128;

/// The search among the seeds of one span. Bit `j` of a shape is the symbol `j` before the last.
struct Search<'a> {
    span: u32,
    places: u128,
    mismatches: u32,
    /// The rank of the best seed of any span.
    record: &'a AtomicU64,
    best: Option<u64>,
    watch: &'a dyn Fn() -> bool,
    nodes: u64,
    is_stopped: bool,
}

impl Search<'_> {
    /// The heavier is the better, and then the shorter.
    fn rank(&self, weight: u32) -> u64 {
        u64::from(weight) << 8 | u64::from(255 - self.span)
    }

    /// Whether `left` mismatches can spoil the places that are `open`. One must spoil the first.
    fn can_spoil(&mut self, shape: u64, open: u128, left: u32) -> bool {
        self.nodes += 1;
        self.is_stopped |= self.nodes.is_multiple_of(1 << 18) && !(self.watch)();
        if open.count_ones() <= left || self.is_stopped {
            return true;
        } else if open.count_ones() > left * shape.count_ones() {
            return false;
        }
        let first = open.trailing_zeros();
        let mut rest = shape;
        while rest != 0 {
            let lowest_bit = rest.trailing_zeros();
            if self.can_spoil(shape, open & !(u128::from(shape >> lowest_bit) << first), left - 1) {
                return true;
            }
            rest &= rest - 1;
        }
        false
    }

    /// Tries the shapes that have further matches from bit `next` on.
    fn extend(&mut self, shape: u64, next: u32) {
        if self.can_spoil(shape, self.places, self.mismatches) {
            return;
        } else if self.record.fetch_max(self.rank(shape.count_ones()), Relaxed)
            < self.rank(shape.count_ones())
        {
            self.best = Some(shape);
        }
        for bit in next..self.span - 1 {
            if self.rank(shape.count_ones() + self.span - 1 - bit) <= self.record.load(Relaxed)
                || self.is_stopped
            {
                break;
            }
            self.extend(shape | 1 << bit, bit + 1);
        }
    }
}

/// Of the heaviest seeds with such a span, one of the shortest; `None` if none is lossless.
pub(crate) fn heaviest_lossless(
    length: u64,
    mismatches: u64,
    spans: RangeInclusive<usize>,
    watch: Watch,
) -> Result<Option<Seed>> {
    let spans: Vec<_> = (*spans.start()
        ..=(*spans.end()).min(length.saturating_sub(mismatches).min(1000) as usize))
        .collect();
    if spans.iter().any(|&span| span > LONGEST || length + 1 - span as u64 > MOST_PLACES) {
        return Err(Error::too_large(format!("a lossless design takes spans of up to {LONGEST}, with up to {MOST_PLACES} places for a seed"))
            .suggest("narrow ⟦span⟧"));
    }
    let record = AtomicU64::new(0);
    let next = AtomicU64::new(0);
    let count = spans.len();
    let lane = |_| {
        let mut found = Vec::new();
        // The short spans go first, since their records cut the long ones short.
        while let Some(&span) = spans.get(next.fetch_add(1, Relaxed) as usize) {
            let watch =
                || watch(Status { done: (span - spans[0]) as f64 / count as f64, best: None });
            let places = u128::MAX >> (MOST_PLACES + span as u64 - 1 - length);
            let span = span as u32;
            let mut search = Search {
                span,
                places,
                mismatches: mismatches as u32,
                record: &record,
                best: None,
                watch: &watch,
                nodes: 0,
                is_stopped: false,
            };
            search.extend(1 | 1 << (span - 1), 1);
            found.extend(search.best.map(|shape| (search.rank(shape.count_ones()), shape)));
        }
        Ok(found)
    };
    let best = parallel::try_map(rayon::current_num_threads(), &lane)?.into_iter().flatten().max();
    let text = |shape: u64| {
        Vec::from_iter(
            (0..=shape.ilog2()).map(|bit| if shape >> bit & 1 == 1 { b'1' } else { b'*' }),
        )
    };
    Ok(best.map(|(_, shape)| Symbols::default().seed(&text(shape))))
}
