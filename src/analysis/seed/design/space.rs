//! The seeds that a design chooses from.

use std::ops::RangeInclusive;

use oorandom::Rand64;

use super::Design;
use crate::error::{Error, Result};

/// A seed is a word of bits in the local search.
const LONGEST: usize = 64;

/// Each order of some symbols and enough `*` for a span, with neither `*` nor `?` at an end.
pub(super) struct Space {
    /// Sorted, and without `*`.
    symbols: Vec<u8>,
    pub spans: RangeInclusive<usize>,
}

pub(super) fn may_end(symbol: u8) -> bool {
    !matches!(symbol, b'*' | b'?')
}

/// Steps to the next order in the dictionary, if there is one.
fn permute(symbols: &mut [u8]) -> bool {
    let Some(rise) = symbols.windows(2).rposition(|pair| pair[0] < pair[1]) else {
        return false;
    };
    let greater = symbols.iter().rposition(|&symbol| symbol > symbols[rise]).unwrap_or(rise);
    symbols.swap(rise, greater);
    symbols[rise + 1..].reverse();
    true
}

impl Space {
    pub fn new(design: &Design) -> Result<Self> {
        let (low, high) = design.spans.clone().into_inner();
        let least = design.matches.saturating_add(design.others.len());
        let refuse = |message: String| Err(Error::input(message));
        if design.matches == 0 {
            return refuse("the weight must be at least 1".to_owned());
        } else if low > high {
            return refuse(format!("the range of spans {low}..{high} is empty"));
        } else if high < least {
            return refuse(format!("a span of {high} has no room for {least} symbols"));
        } else if low.max(least) as u64 > design.length {
            let span = low.max(least);
            let length = design.length;
            return refuse(format!("a span of {span} does not fit into {length} columns"));
        } else if design.others.contains(['*', '0', '-', '_', '1', '#']) {
            return refuse("further symbols must not be matches or jokers".to_owned());
        }
        let high = high.min((design.length as usize).saturating_add(design.others.len()));
        if high > LONGEST {
            return Err(Error::too_large(format!(
                "designed seeds have a span of at most {LONGEST}"
            )));
        }
        let mut symbols =
            design.symbols.parse(&(design.others.clone() + &"1".repeat(design.matches)))?.text;
        symbols.sort_unstable();
        let single = symbols.iter().filter(|&&symbol| may_end(symbol)).count() == 1;
        if single && low.max(least) > 1 {
            return refuse("a seed of weight 1 has a span of 1".to_owned());
        }
        Ok(Self { symbols, spans: low.max(least)..=if single { 1 } else { high } })
    }

    /// For a span and each pair of ends, the first seed in the dictionary.
    pub fn firsts(&self, span: usize) -> Vec<Vec<u8>> {
        if span == 1 {
            return vec![self.symbols.clone()];
        }
        let mut firsts = Vec::new();
        let ends = || (0..self.symbols.len()).filter(|&index| may_end(self.symbols[index]));
        for (a, b) in ends().flat_map(|a| ends().map(move |b| (a, b))).filter(|(a, b)| a != b) {
            let inner = self.symbols.iter().enumerate().filter(|entry| ![a, b].contains(&entry.0));
            let mut inner: Vec<_> = inner.map(|entry| *entry.1).collect();
            inner.resize(span - 2, b'*');
            inner.sort_unstable();
            firsts.push([&[self.symbols[a]], &inner[..], &[self.symbols[b]]].concat());
        }
        firsts.sort();
        firsts.dedup();
        firsts
    }

    /// The number of seeds of a span.
    pub fn count(&self, span: usize) -> f64 {
        let factorial = |n: usize| (1..=n).map(|k| k as f64).product::<f64>();
        let orders = |seed: &Vec<u8>| {
            let inner = seed.get(1..span - 1).unwrap_or_default();
            let alike = inner.chunk_by(|a, b| a == b).map(|run| factorial(run.len()));
            (factorial(inner.len()) / alike.product::<f64>()).round()
        };
        self.firsts(span).iter().map(orders).sum()
    }

    /// The seeds of a shard. If `symmetric`, a seed stands for its mirror image too.
    pub fn seeds(
        &self,
        symmetric: bool,
        (index, count): (u64, u64),
    ) -> impl Iterator<Item = Vec<u8>> {
        // Wide seeds are mostly the better, and a good one early dismisses others sooner. Shards
        // keep the rising order, which stored ones were cut by.
        let spans: Vec<_> = match count {
            1 => self.spans.clone().rev().collect(),
            _ => self.spans.clone().collect(),
        };
        let mut firsts = spans.into_iter().flat_map(|span| self.firsts(span));
        let mut seed = Vec::new();
        let mut skip = index;
        std::iter::from_fn(move || {
            loop {
                let inner = 1..seed.len().saturating_sub(1);
                if !seed.get_mut(inner).is_some_and(permute) {
                    seed = firsts.next()?;
                }
                if symmetric && seed.iter().rev().lt(seed.iter()) {
                    continue;
                } else if skip == 0 {
                    skip = count - 1;
                    return Some(seed.clone());
                }
                skip -= 1;
            }
        })
    }

    pub fn random(&self, span: usize, random: &mut Rand64) -> Vec<u8> {
        let mut firsts = self.firsts(span);
        let mut seed = firsts.swap_remove(below(firsts.len(), random));
        for place in 2..span.saturating_sub(1) {
            seed.swap(place, 1 + below(place, random));
        }
        seed
    }
}

pub(super) fn below(bound: usize, random: &mut Rand64) -> usize {
    (((random.rand_u64() >> 32) * bound as u64) >> 32) as usize
}
