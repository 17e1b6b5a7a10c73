//! Simulated annealing on a cheap stand-in for sensitivity.
//!
//! Seeds are sensitive when they have many places in the alignment, and hits at two places share
//! few columns. The cost is `ln(overlaps) - reward * ln(places)`, where `overlaps` sums
//! `base^(shared columns) - 1` over all pairs of places. With `base = 1 / p` that sum is the
//! variance of the number of hits, up to a factor.

use oorandom::Rand64;

use super::space::{Space, below, may_end};
use crate::analysis::seed::notation::is_match;

/// The two constants of the cost. The search varies them, and keeps those that lead to good sets.
#[derive(Clone, Copy, Debug)]
pub(super) struct Taste {
    pub base: f64,
    pub reward: f64,
}

/// The columns that a seed looks at, and those at which it needs a match.
#[derive(Clone, Copy)]
struct Shape {
    cared: u64,
    matched: u64,
    span: u32,
}

impl Shape {
    #[inline(always)]
    fn of(seed: &[u8]) -> Self {
        let mut cared = 0;
        let mut matched = 0;
        for &symbol in seed.iter().take(64).rev() {
            let is_joker = matches!(symbol, b'*' | b'?' | b'0' | b'-' | b'_');
            (cared, matched) =
                (2 * cared + u64::from(!is_joker), 2 * matched + u64::from(is_match(symbol)));
        }
        Self { cared, matched, span: seed.len().min(64) as u32 }
    }
}

struct Cost {
    /// The powers of the square root of the base, less 1. A shared match counts twice, and another shared
    /// symbol once.
    excess: [f64; 129],
    /// From the end of a pair of seeds to its places.
    places: [f64; 129],
    /// Whether every symbol that is cared for is a match.
    plain: bool,
}

impl Cost {
    fn new(base: f64, length: u64, shapes: &[Shape]) -> Self {
        let mut powers = std::iter::successors(Some(1.0), |power| Some(power * base.sqrt()));
        Self {
            excess: std::array::from_fn(|_| powers.next().unwrap_or_default() - 1.0),
            places: std::array::from_fn(|span| {
                (length.min(1 << 20) + 1).saturating_sub(span as u64) as f64
            }),
            plain: shapes.iter().all(|shape| shape.cared == shape.matched),
        }
    }

    #[inline(always)]
    fn places(&self, span: u32) -> f64 {
        self.places[span as usize]
    }

    /// The sum over the pairs of places at which `b` begins `first` or more columns after `a`.
    #[inline(always)]
    fn shifted(&self, a: Shape, b: Shape, first: u32) -> f64 {
        let excess = |shift: u32| {
            let cared = (a.cared >> shift & b.cared).count_ones();
            let matched =
                if self.plain { cared } else { (a.matched >> shift & b.matched).count_ones() };
            self.excess[(cared + matched) as usize]
        };
        // A loop, since an iterator's sum would be compiled without the instruction that counts bits.
        let mut sum = 0.0;
        for shift in first..a.span {
            sum += excess(shift) * self.places(a.span.max(shift + b.span));
        }
        sum
    }

    /// For each column of seed `own`, which has lost a match and is now `bare`, by how much the overlaps
    /// grow if the match is put there. All symbols must be matches.
    #[inline(always)]
    fn gains(&self, shapes: &[Shape], moved: usize, bare: Shape) -> [f32; 64] {
        let mut gains = [0.0; 64];
        let step = self.excess[2];
        for (other, &b) in shapes.iter().enumerate() {
            let b = if other == moved { bare } else { b };
            // What one more shared match adds where `b` begins so many columns later, less 64.
            let mut terms = [0.0; 128];
            let term = |a: Shape, b: Shape, shift: u32| {
                let shared = 2 * (a.cared >> shift & b.cared).count_ones();
                ((self.excess[shared as usize] + 1.0)
                    * step
                    * self.places(a.span.max(shift + b.span))) as f32
            };
            for shift in 0..bare.span {
                terms[64 + shift as usize] = term(bare, b, shift);
            }
            for shift in 1..b.span {
                terms[64 - shift as usize] = term(b, bare, shift);
            }
            let mut matches = b.cared;
            while matches != 0 {
                let column = matches.trailing_zeros() as usize;
                matches &= matches - 1;
                let blocks = gains
                    .as_chunks_mut::<32>()
                    .0
                    .iter_mut()
                    .zip(terms[64 - column..].as_chunks::<32>().0);
                for (gains, terms) in blocks.take(bare.span.div_ceil(32) as usize) {
                    *gains = std::array::from_fn(|lane| gains[lane] + terms[lane]);
                }
                // Midway between two of the seed's own matches, one shift gains twice.
                let mut later = if other == moved { matches >> column & (u64::MAX / 3) } else { 0 };
                while later != 0 {
                    let half = later.trailing_zeros() as usize / 2;
                    later &= later - 1;
                    gains[column + half] += terms[64 + half] * step as f32;
                }
            }
        }
        gains
    }

    /// Takes an inner match of a seed, and draws its column anew, with chances that fall by the factor e
    /// for each `heat` of overlaps. It gives both columns, if they differ.
    #[inline(always)]
    fn redraw(
        &self,
        shapes: &[Shape],
        moved: usize,
        heat: f64,
        random: &mut Rand64,
    ) -> Option<[usize; 2]> {
        let Shape { cared, span, .. } = shapes[moved];
        let inner = (u64::MAX >> (65 - span.max(2))) & !1;
        let mut matches = cared & inner;
        (0..below(matches.count_ones().max(1) as usize, random))
            .for_each(|_| matches &= matches - 1);
        let from = matches.trailing_zeros() as usize;
        let bare = cared & !1u64.checked_shl(from as u32)?;
        let gains = self.gains(shapes, moved, Shape { cared: bare, matched: bare, span });
        // A column that is far worse than the present one is not worth its exponential.
        let mut free = inner & !cared;
        let mut chosen = from;
        let mut sum = 1.0;
        while free != 0 {
            let column = free.trailing_zeros() as usize;
            free &= free - 1;
            let advantage = f64::from(gains[from] - gains[column]) / heat;
            if advantage > -6.0 {
                let weight = advantage.min(100.0).exp();
                sum += weight;
                chosen = if random.rand_float() * sum < weight { column } else { chosen };
            }
        }
        (chosen != from).then_some([from, chosen])
    }

    /// Writes the overlaps of seed `own` with each seed, and returns their sum.
    #[inline(always)]
    fn row(&self, shapes: &[Shape], moved: usize, row: &mut [f64]) -> f64 {
        let a = shapes[moved];
        for (other, (&b, cell)) in shapes.iter().zip(&mut *row).enumerate() {
            // A place with itself is half a pair.
            let itself = || {
                self.excess[(a.cared.count_ones() + a.matched.count_ones()) as usize]
                    * self.places(a.span)
                    / 2.0
            };
            *cell = self.shifted(b, a, 1)
                + if other == moved { itself() } else { self.shifted(a, b, 0) };
        }
        row.iter().sum()
    }
}

/// Changes a seed a little: two symbols swap, one moves, or a `*` comes or goes. The result may be
/// the same seed.
#[inline(always)]
pub(super) fn mutate(seed: &mut Vec<u8>, space: &Space, random: &mut Rand64) {
    let span = seed.len();
    let kind = below(16, random);
    let a = below(span, random);
    let mut b = below(span, random);
    let star = |seed: &[u8]| (a..span).chain(0..a).find(|&place| seed[place] == b'*');
    match kind {
        0..2 if span < *space.spans.end() && a > 0 => seed.insert(a, b'*'),
        2..4 if span > *space.spans.start() => drop(star(seed).map(|place| seed.remove(place))),
        4 => seed.reverse(),
        5..8 if a.min(b) > 0 && a.max(b) + 1 < span => {
            let symbol = seed.remove(a);
            seed.insert(b, symbol);
        }
        _ => {
            for _ in 0..4 {
                if seed[a] == seed[b] {
                    b = below(span, random);
                }
            }
            seed.swap(a, b);
            // Where an end has moved inward, the seed gets shorter.
            let first = seed.iter().position(|&symbol| symbol != b'*').unwrap_or(0);
            let last = seed.iter().rposition(|&symbol| symbol != b'*').unwrap_or(0);
            if may_end(seed[first])
                && may_end(seed[last])
                && space.spans.contains(&(last + 1 - first))
            {
                seed.truncate(last + 1);
                seed.drain(..first);
            } else {
                seed.swap(a, b);
            }
        }
    }
}

/// One run of annealing.
pub(super) struct Annealing<'a> {
    pub space: &'a Space,
    pub length: u64,
    pub taste: Taste,
    /// The seeds that may change.
    pub free: &'a [usize],
    pub moves: usize,
    /// The first temperature, in typical changes of the cost.
    pub heat: f64,
}

/// The last temperature.
const COLD: f64 = 0.01;
/// Of so many moves on spaced seeds, all but one redraw a match. The last may change a span.
const DRAWN: usize = 5;

#[multiversion::multiversion(targets("x86_64+avx2+bmi2+popcnt"))]
pub(super) fn anneal(run: &Annealing, seeds: &mut Vec<Vec<u8>>, random: &mut Rand64) {
    let count = seeds.len();
    let mut shapes = Vec::from_iter(seeds.iter().map(|seed| Shape::of(seed)));
    let cost = Cost::new(run.taste.base, run.length, &shapes);
    let mut table = vec![0.0; count * count];
    let mut row = vec![0.0; count];
    let mut overlaps = 0.0;
    let mut places = 1e-9;
    for (residue, cells) in table.chunks_mut(count).enumerate() {
        cost.row(&shapes, residue, cells);
        overlaps += cells[..=residue].iter().sum::<f64>();
        places += cost.places(shapes[residue].span);
    }
    let value = |overlaps: f64, places: f64| overlaps.ln() - run.taste.reward * places.ln();
    let mut now = value(overlaps, places);
    let mut best = (f64::INFINITY, seeds.clone());

    // The first moves are not taken. They measure the typical change.
    let probes = 64;
    let mut typical = 0.0;
    let mut trial = Vec::new();
    let mut heat = run.heat;
    let cooling = (COLD / run.heat).powf(1.0 / run.moves as f64);
    for step in 0..probes + run.moves {
        let place = run.free[below(run.free.len(), random)];
        heat *= cooling;
        // Weighing all columns for one match costs about as much as trying one change.
        let is_drawn = cost.plain && step >= probes && step % DRAWN != 0;
        if is_drawn {
            let Some([from, to]) = cost.redraw(&shapes, place, heat * typical * overlaps, random)
            else {
                continue;
            };
            trial.clone_from(&seeds[place]);
            trial.swap(from, to);
        } else {
            trial.clone_from(&seeds[place]);
            mutate(&mut trial, run.space, random);
            if trial == seeds[place] {
                continue;
            }
        }
        let old = std::mem::replace(&mut shapes[place], Shape::of(&trial));
        let before: f64 = table[place * count..][..count].iter().sum();
        let new_overlaps = overlaps - before + cost.row(&shapes, place, &mut row);
        let gained = cost.places(shapes[place].span) - cost.places(old.span);
        let change = value(new_overlaps, places + gained) - now;
        if step < probes {
            typical += change.abs() / probes as f64;
        } else if is_drawn || change < -heat * typical * random.rand_float().ln() {
            std::mem::swap(&mut seeds[place], &mut trial);
            (overlaps, places, now) = (new_overlaps, places + gained, now + change);
            for (other, &cell) in row.iter().enumerate() {
                (table[place * count + other], table[other * count + place]) = (cell, cell);
            }
            if now < best.0 && 2 * step > run.moves {
                best.0 = now;
                best.1.clone_from(seeds);
            }
            continue;
        }
        shapes[place] = old;
    }
    if best.0 < now {
        *seeds = best.1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::cases(100))]
        #[test]
        fn gains_are_differences_of_overlaps(seeds in prop::collection::vec("1[1*]{0,30}[*]{2}[1*]{0,30}1", 1..4)) {
            let shapes: Vec<_> = seeds.iter().map(|seed| Shape::of(seed.as_bytes())).collect();
            let cost = Cost::new(1.1, 70, &shapes);
            let gains = cost.gains(&shapes, 0, shapes[0]);
            let with = |column: usize| {
                let (mut shapes, cared) = (shapes.clone(), shapes[0].cared | 1 << column);
                (shapes[0].cared, shapes[0].matched) = (cared, cared);
                cost.row(&shapes, 0, &mut vec![0.0; shapes.len()]) - f64::from(gains[column])
            };
            let free: Vec<_> = seeds[0].match_indices('*').map(|found| with(found.0)).collect();
            prop_assert!(free.iter().all(|share| (share / free[0] - 1.0).abs() < 1e-5), "{free:?}");
        }
    }
}
