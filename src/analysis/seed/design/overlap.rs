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
        let mut symbols = [b'*'; 64];
        symbols[..seed.len().min(64)].copy_from_slice(&seed[..seed.len().min(64)]);
        let (mut cared, mut matched) = (0, 0);
        for (place, symbol) in symbols.into_iter().enumerate() {
            let is_joker = [b'*', b'?', b'0', b'-', b'_']
                .iter()
                .fold(false, |is, joker| is | (*joker == symbol));
            cared |= u64::from(!is_joker) << place;
            matched |= u64::from(is_match(symbol)) << place;
        }
        Self { cared, matched, span: seed.len().min(64) as u32 }
    }
}

/// Shifts that are taken at once.
const LANES: usize = 8;

struct Cost {
    /// The square root of the base, squared again and again. A shared match counts twice, and
    /// another shared symbol once.
    powers: [f64; 8],
    length: u32,
    /// Whether every symbol that is cared for is a match, and there are fewer than 32 in a seed.
    plain: bool,
}

impl Cost {
    #[inline(always)]
    fn places(&self, span: u32) -> f64 {
        f64::from((self.length + 1).saturating_sub(span))
    }

    /// Multiplies each lane by the power that bits of its exponent select, which needs no look-up.
    #[inline(always)]
    fn raise(powers: &[f64], exponents: [u64; LANES]) -> [f64; LANES] {
        let mut all = [1.0; LANES];
        for (bit, power) in powers.iter().enumerate() {
            for lane in 0..LANES {
                all[lane] *= if exponents[lane] >> bit & 1 == 1 { *power } else { 1.0 };
            }
        }
        all
    }

    /// Adds the pairs of places at which `b` begins `first` or more columns after `a`.
    #[inline(always)]
    fn shifted(&self, a: Shape, b: Shape, first: u32, sums: &mut [f64; LANES]) {
        let most = self.places(a.span);
        for start in (first..a.span).step_by(LANES) {
            let shared = |a: u64, b: u64| -> [u64; LANES] {
                std::array::from_fn(|lane| (a >> start >> lane & b).count_ones().into())
            };
            let cared = shared(a.cared, b.cared);
            let terms = if self.plain {
                Self::raise(&self.powers[1..6], cared)
            } else {
                let matched = shared(a.matched, b.matched);
                Self::raise(&self.powers, std::array::from_fn(|lane| cared[lane] + matched[lane]))
            };
            let room = self.places(start + b.span);
            for lane in 0..LANES {
                let places = room - lane as f64;
                let places = if places < most { places } else { most };
                sums[lane] += (terms[lane] - 1.0) * if places > 0.0 { places } else { 0.0 };
            }
        }
    }

    /// Writes the overlaps of seed `own` with each seed, and returns their sum.
    #[inline(always)]
    fn row(&self, shapes: &[Shape], own: usize, row: &mut [f64]) -> f64 {
        let a = shapes[own];
        for (other, (&b, cell)) in shapes.iter().zip(&mut *row).enumerate() {
            let mut sums = [0.0; LANES];
            self.shifted(b, a, 1, &mut sums);
            if other == own {
                // A place with itself is half a pair.
                let shared = a.cared.count_ones() + a.matched.count_ones();
                sums[0] += (self.powers[0].powi(shared as i32) - 1.0) * self.places(a.span) / 2.0;
            } else {
                self.shifted(a, b, 0, &mut sums);
            }
            *cell = sums.iter().sum();
        }
        row.iter().sum()
    }
}

/// Changes a seed a little: two symbols swap, one moves, or a `*` comes or goes. The result may be
/// the same seed.
#[inline(always)]
pub(super) fn mutate(seed: &mut Vec<u8>, space: &Space, random: &mut Rand64) {
    let (span, kind) = (seed.len(), below(16, random));
    let (a, mut b) = (below(span, random), below(span, random));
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

#[multiversion::multiversion(targets(
    "x86_64+avx512f+avx512vl+avx512bw+avx512dq+avx512vpopcntdq+bmi2",
    "x86_64+avx2+bmi2+popcnt"
))]
pub(super) fn anneal(run: &Annealing, seeds: &mut Vec<Vec<u8>>, random: &mut Rand64) {
    let (count, mut shapes) =
        (seeds.len(), Vec::from_iter(seeds.iter().map(|seed| Shape::of(seed))));
    let cost = Cost {
        powers: std::array::from_fn(|bit| run.taste.base.sqrt().powi(1 << bit)),
        length: run.length.min(1 << 20) as u32,
        plain: shapes
            .iter()
            .all(|shape| shape.cared == shape.matched && shape.cared.count_ones() < 32),
    };
    let (mut table, mut row) = (vec![0.0; count * count], vec![0.0; count]);
    let (mut overlaps, mut places) = (0.0, 1e-9);
    for (own, cells) in table.chunks_mut(count).enumerate() {
        cost.row(&shapes, own, cells);
        overlaps += cells[..=own].iter().sum::<f64>();
        places += cost.places(shapes[own].span);
    }
    let value = |overlaps: f64, places: f64| overlaps.ln() - run.taste.reward * places.ln();
    let (mut now, mut best) = (value(overlaps, places), (f64::INFINITY, seeds.clone()));

    // The first moves are not taken. They measure the typical change.
    let (probes, mut typical, mut trial) = (64, 0.0, Vec::new());
    let (mut heat, cooling) = (run.heat, (COLD / run.heat).powf(1.0 / run.moves as f64));
    for step in 0..probes + run.moves {
        let own = run.free[below(run.free.len(), random)];
        trial.clone_from(&seeds[own]);
        mutate(&mut trial, run.space, random);
        heat *= cooling;
        if trial == seeds[own] {
            continue;
        }
        let old = std::mem::replace(&mut shapes[own], Shape::of(&trial));
        let before: f64 = table[own * count..][..count].iter().sum();
        let new_overlaps = overlaps - before + cost.row(&shapes, own, &mut row);
        let gained = cost.places(shapes[own].span) - cost.places(old.span);
        let change = value(new_overlaps, places + gained) - now;
        if step < probes {
            typical += change.abs() / probes as f64;
        } else if change < -heat * typical * random.rand_float().ln() {
            std::mem::swap(&mut seeds[own], &mut trial);
            (overlaps, places, now) = (new_overlaps, places + gained, now + change);
            for (other, &cell) in row.iter().enumerate() {
                (table[own * count + other], table[other * count + own]) = (cell, cell);
            }
            if now < best.0 && 2 * step > run.moves {
                best.0 = now;
                best.1.clone_from(seeds);
            }
            continue;
        }
        shapes[own] = old;
    }
    if best.0 < now {
        *seeds = best.1;
    }
}
