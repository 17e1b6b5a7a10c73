//! Chances from a series whose orders are computed one by one, until they are enough.

use std::ops::RangeInclusive;

use super::SPARE_BITS;
use super::orders::{Order, Orders};
use super::pole::{Pole, Runs};
use super::slots::Spacing;
use crate::algebra::Number;
use crate::engine::inversion::{Precision, SIX_DIGITS};
use crate::error::Result;
use crate::quota::Quota;
use crate::semiring::{Pairs, Rounded, two_to};

/// The most orders, and the most of them that are added for the far side of the circle alone.
const MOST_ORDERS: usize = 64;
const MOST_ATTEMPTS: usize = 12;
/// The bits that are aimed at for six digits. With fewer, the last digit is more often in doubt.
const AMPLE_BITS: u32 = 36;
/// The bits that are aimed at for close bounds, and those that will do.
const CLOSE_BITS: [u32; 2] = [5, 2];

/// The matches of many words of one length.
pub(crate) trait ManyWords {
    /// `Δ`, which is a power of two.
    fn margin(&self) -> f64;

    fn spacing(&self) -> Spacing;

    /// The first so many orders. `None` if they would underflow.
    fn orders(&mut self, count: usize, quota: &Quota) -> Result<Option<&[Order]>>;
}

/// How narrow the bounds on a chance are to be.
#[derive(Clone, Copy)]
pub(crate) enum Aim {
    SixDigits,
    CloseBounds,
}

impl Aim {
    fn precision(self) -> Precision {
        let [target, enough] = match self {
            Self::SixDigits => [AMPLE_BITS, SIX_DIGITS],
            Self::CloseBounds => CLOSE_BITS,
        };
        Precision { target, enough, floats: Pairs.accuracy() }
    }
}

/// The mean count, and the chances of some ranges of counts.
pub(crate) struct Counted {
    pub mean: Number,
    pub chances: Vec<Number>,
}

/// Whether runs of these lengths are long enough for a pole with this margin.
pub(crate) fn has_pole(lengths: &[u64], margin: f64) -> bool {
    Runs::new(lengths, margin).is_some()
}

/// For independent runs of some lengths. The bounds may be wider than was aimed at. `None` if there are none.
pub(crate) fn count_many_words(
    words: &mut dyn ManyWords,
    lengths: &[u64],
    ranges: &[RangeInclusive<i64>],
    aim: Aim,
    quota: &Quota,
) -> Result<Option<Counted>> {
    let Some(runs) = Runs::new(lengths, words.margin()) else { return Ok(None) };
    let spacing = words.spacing();
    let precision = aim.precision();
    let spans = Vec::from_iter(ranges.iter().map(|r| ((*r.start()).into(), (*r.end()).into())));
    let is_narrow = |chance: &Number| chance.bits_held() >= f64::from(precision.enough);
    let mut attempts = 0;
    let mut counted = None;
    for count in 2..=MOST_ORDERS {
        let Some(orders) = words.orders(count, quota)? else { break };
        let orders = Orders::new(orders, spacing, runs);
        let mean = runs.steps as f64 * orders.rate();
        let nearest =
            |range: &RangeInclusive<i64>| mean.max(*range.start() as f64).min(*range.end() as f64);
        let is_open =
            |range| orders.open_share(nearest(range)) > two_to(-i64::from(precision.target));
        if ranges.iter().any(|range| orders.is_hopeless(nearest(range)))
            || attempts == MOST_ATTEMPTS
        {
            break;
        } else if ranges.iter().any(is_open) {
            continue;
        }
        if let Ok(chances) = precision.invert(&orders, &spans, SPARE_BITS) {
            let are_narrow = chances.iter().all(is_narrow);
            counted = orders.expected().map(|mean| Counted { mean, chances });
            if are_narrow {
                break;
            }
        }
        attempts += 1;
    }
    Ok(counted)
}
