//! The chances of two matches within a span, by their kinds.

use super::chains::Chain;
use super::kinds::Kind;
use super::margin::difference;
use super::matches::Matches;

#[derive(Clone, Debug)]
pub(super) struct Pairs {
    /// For each kind of match, bounds on its chances together with each near one before it, falling.
    pub bounds: Vec<Vec<f64>>,
    /// An estimate of the count's variance over its mean.
    pub dispersion: f64,
}

/// The pairs of two kinds at one distance.
#[derive(Clone, Copy, Default)]
struct Slot {
    /// Bounds at every position: on the pairs of parts that are added, and from below on those that are taken off.
    added: f64,
    taken_off: f64,
    /// About the chance far into a text.
    estimate: f64,
}

/// By the kind of the later match, and then by the distance and the kind of the earlier.
fn slots(matches: &Matches, singles: &[Chain]) -> Vec<Vec<Slot>> {
    let kinds = matches.kinds.len();
    let mut slots = vec![vec![Slot::default(); matches.width * kinds]; kinds];
    for pair in singles.iter().flat_map(|single| &single.longer) {
        let [later, earlier] = [0, 1].map(|link| matches.parts[pair.links[link].0].kind);
        let slot = &mut slots[later][pair.links[1].1 * kinds + earlier];
        let bounds = pair.bounds();
        if pair.is_negative {
            slot.taken_off += bounds.always[0];
            slot.estimate -= pair.estimate();
        } else {
            slot.added += bounds.always[1];
            slot.estimate += pair.estimate();
        }
    }
    slots
}

impl Pairs {
    pub fn new(matches: &Matches, singles: &[Chain]) -> Self {
        let Matches { kinds, single, gap, source, .. } = matches;
        let highest = matches.highest;
        let usual = matches.usual;
        let slots = slots(matches, singles);
        let estimate = |slot: &Slot| slot.estimate.max(0.0).min(usual / kinds.len() as f64);
        let paired: f64 = slots.iter().flatten().map(estimate).sum();
        let apart = single.ranges_later(&source.model).take(*gap).map(|range| highest * range[1]);
        let apart = Vec::from_iter(apart).repeat(kinds.len());
        let falling = |slots: &Vec<Slot>| {
            let bound = |slot: &Slot| difference(slot.added, slot.taken_off, 1.0).min(highest);
            let mut chances = Vec::from_iter(slots.iter().map(bound).chain(apart.iter().copied()));
            chances.sort_by(|a, b| b.total_cmp(a));
            chances
        };
        Self {
            bounds: slots.iter().map(falling).collect(),
            dispersion: 1.0 + 2.0 * paired / usual - (2 * matches.width - 1) as f64 * usual,
        }
    }

    /// `Q`: the sum of the bounds.
    pub fn all(&self) -> f64 {
        self.bounds.iter().flatten().sum()
    }
}

/// Far into a text, bounds on the expected near pairs that do not overlap.
pub(super) fn late_apart(Matches { kinds, gap, source, .. }: &Matches) -> [f64; 2] {
    let ranges =
        |kind: &Kind| Vec::from_iter(kind.chances.ranges_later(&source.model).take(gap + 1));
    let kinds = Vec::from_iter(kinds.iter().map(ranges));
    [0, 1].map(|end| {
        let after = |letters: usize| kinds.iter().map(|kind| kind[letters][end]).sum::<f64>();
        after(*gap) * (0..*gap).map(after).sum::<f64>()
    })
}
