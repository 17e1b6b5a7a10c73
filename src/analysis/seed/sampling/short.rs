//! The exact law of minimizers in a short alignment, where the windows of several runs share hashes.
//!
//! Hashes are seen from the least up, and each decides the open windows that it lies in.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Sampled, Tally};
use crate::algebra::{BigInt, Weight, rational};
use crate::error::Result;
use crate::quota::Quota;

/// Every alignment of up to so many columns is gone through, with windows of up to so many k-mers.
const MOST_COLUMNS: u64 = 12;
const WIDEST: usize = 8;
/// It is given up after so many situations, which take about a second.
const MOST_SITUATIONS: usize = 150_000;

/// Sets of k-mers, and of windows by their first k-mers. Those left of the alignment come first.
type Places = u32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Situation {
    /// For each sequence, the windows whose least hash is not yet seen.
    open: [Places; 2],
    /// The matching k-mers.
    shared: Places,
}

/// For each outcome, its chance times the scale. An outcome is a number of hits, or for coverage their set.
type Law = BTreeMap<Places, BigInt>;

struct Orders {
    window: usize,
    tally: Tally,
    /// The factorial of the number of hashes, which makes every chance whole.
    scale: BigInt,
    known: FxHashMap<Situation, Rc<Law>>,
}

fn members(places: Places) -> impl Iterator<Item = u32> {
    (0..Places::BITS).filter(move |place| places >> place & 1 == 1)
}

impl Orders {
    fn kmers_in(&self, windows: Places) -> Places {
        (0..self.window).fold(0, |all, shift| all | windows << shift)
    }

    fn windows_over(&self, kmers: Places) -> Places {
        (0..self.window).fold(0, |all, shift| all | kmers >> shift)
    }

    /// The same situation without the windows that can give no hit.
    fn trimmed(&self, Situation { open, shared }: Situation) -> Situation {
        let [first, second] = open.map(|open| self.kmers_in(open));
        let hopeful = shared & first & second;
        Situation { open: open.map(|open| open & self.windows_over(hopeful)), shared: hopeful }
    }

    /// The law of the hits still to come, unless there are too many situations.
    fn law(&mut self, situation: Situation) -> Option<Rc<Law>> {
        let Situation { mut open, shared } = self.trimmed(situation);
        // Neither the order of the sequences matters, nor where the windows lie.
        open.sort_unstable();
        let shift = (open[0] | open[1]).trailing_zeros() % Places::BITS;
        let law = self.law_from_start(Situation {
            open: open.map(|open| open >> shift),
            shared: shared >> shift,
        })?;
        Some(match self.tally {
            Tally::Hits => law,
            Tally::Coverage => {
                Rc::new(law.iter().map(|(hits, chance)| (hits << shift, chance.clone())).collect())
            }
        })
    }

    fn law_from_start(&mut self, situation: Situation) -> Option<Rc<Law>> {
        if let Some(law) = self.known.get(&situation) {
            return Some(law.clone());
        } else if self.known.len() > MOST_SITUATIONS {
            return None;
        }
        let law = Rc::new(match self.halves(situation) {
            _ if situation.shared == 0 => Law::from([(0, self.scale.clone())]),
            Some([left, right]) => self.joined(left, right)?,
            None => self.by_least_hash(situation)?,
        });
        self.known.insert(situation, law.clone());
        Some(law)
    }

    /// Two parts whose windows have no k-mer in common.
    fn halves(&self, Situation { open, shared }: Situation) -> Option<[Situation; 2]> {
        let windows = open[0] | open[1];
        let is_apart = |&(first, next): &(u32, u32)| (next - first) as usize >= self.window;
        let (_, next) = members(windows).zip(members(windows).skip(1)).find(is_apart)?;
        let left: Places = (1 << next) - 1;
        Some([left, !left].map(|side| Situation { open: open.map(|open| open & side), shared }))
    }

    /// Disjoint sets of hits add up as their numbers do.
    fn joined(&mut self, left: Situation, right: Situation) -> Option<Law> {
        let [left, right] = [self.law(left)?, self.law(right)?];
        let mut law = Law::new();
        for (first, first_chance) in left.iter() {
            for (second, second_chance) in right.iter() {
                *law.entry(first + second).or_default() += first_chance * second_chance;
            }
        }
        law.values_mut().for_each(|chance| *chance /= &self.scale);
        Some(law)
    }

    fn by_least_hash(&mut self, Situation { open, shared }: Situation) -> Option<Law> {
        let mut cases = Vec::new();
        for place in members(shared) {
            let closed = self.windows_over(1 << place);
            let hit = if self.tally == Tally::Hits { 1 } else { 1 << place };
            cases.push((hit, open.map(|open| open & !closed)));
        }
        for sequence in 0..2 {
            for place in members(self.kmers_in(open[sequence]) & !shared) {
                let mut rest = open;
                rest[sequence] &= !self.windows_over(1 << place);
                cases.push((0, rest));
            }
        }
        let mut law = Law::new();
        for &(hit, open) in &cases {
            for (outcome, chance) in self.law(Situation { open, shared })?.iter() {
                *law.entry(outcome + hit).or_default() += chance;
            }
        }
        law.values_mut().for_each(|chance| *chance /= cases.len());
        Some(law)
    }
}

impl Sampled {
    /// The chance of each set of matching k-mers.
    fn matching_kmers(&self, length: u64) -> BTreeMap<Places, Weight> {
        let mut chances = BTreeMap::from_iter(
            self.graph.start.iter().map(|(state, weight)| ((*state, 0), weight.clone())),
        );
        for column in 0..length {
            let mut next = BTreeMap::new();
            for (&(state, matches), chance) in &chances {
                for edge in self.graph.edges.iter().filter(|edge| edge.from == state) {
                    let sum = next
                        .entry((edge.to, matches | (edge.action as Places) << column))
                        .or_insert_with(Weight::zero);
                    *sum = &*sum + &(chance * &self.graph.weights[edge.weight as usize]);
                }
            }
            chances = next;
        }
        let mut by_kmers = BTreeMap::new();
        for ((_, matches), chance) in chances {
            let kmers = (0..self.kmers.k).fold(matches, |all, shift| all & matches >> shift);
            let sum = by_kmers.entry(kmers).or_insert_with(Weight::zero);
            *sum = &*sum + &chance;
        }
        by_kmers
    }

    /// The chance of each value, if the alignment is short enough and has no gaps.
    pub(super) fn short_law(
        &self,
        length: u64,
        window: usize,
        quota: &Quota,
    ) -> Result<Option<BTreeMap<i64, Weight>>> {
        if length > MOST_COLUMNS
            || window > WIDEST
            || self.gaps != 0
            || self.graph.states as u64 > MOST_COLUMNS.pow(2)
        {
            return Ok(None);
        }
        let hashes = 2 * (length as usize + 2 * window);
        let mut orders = Orders {
            window,
            tally: self.tally,
            scale: (1..=hashes).product(),
            known: FxHashMap::default(),
        };
        let value = |outcome: Places| match self.tally {
            Tally::Hits => outcome,
            Tally::Coverage => {
                (0..self.kmers.k).fold(0, |all, shift| all | outcome << shift).count_ones()
            }
        };
        let mut total = BTreeMap::new();
        for (kmers, chance) in self.matching_kmers(length) {
            quota.check()?;
            let shared = kmers << (window - 1);
            let Some(law) =
                orders.law(Situation { open: [orders.windows_over(shared); 2], shared })
            else {
                return Ok(None);
            };
            let mut by_value = Law::new();
            law.iter()
                .for_each(|(outcome, ways)| *by_value.entry(value(*outcome)).or_default() += ways);
            for (value, ways) in by_value {
                let sum = total.entry(value.into()).or_insert_with(Weight::zero);
                *sum = &*sum + &(&chance * &rational::reduced(ways, orders.scale.clone()).into());
            }
        }
        Ok(Some(total))
    }
}
