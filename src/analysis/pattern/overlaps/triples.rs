//! A bound on the chains of three matches, each of which is near the one before.
//!
//! A match is replaced by a product over its letters that is at least 1 on every match, as in Chernoff's
//! bound. So a chain takes one pass over its columns. The likelier chains keep a table for their middle match.

use super::kinds::Setting;
use super::mixing::Mixing;
use super::pairs::{Pair, Pairs};
use super::table::add_scaled;
use super::window::{FINE_CELLS, Strand, Window};
use crate::error::Result;

/// The cells of the table of a middle match, for each of its columns.
const CELLS_BY_COLUMN: usize = 6;
/// The work of a weight that is not part of a row, in multiply-adds of rows.
const LONE_WORK: f64 = 6.0;
/// Chains are left as they are if together they are at most this share of the tolerance for pairs.
const NEGLIGIBLE: f64 = 0.05;
/// With more chains than this, the pairs alone bound them.
const MOST_CHAINS: usize = 1_000_000;
/// The shares of a single match's best tilt that are tried. Windows that agree need less of it.
const SHARES: [f64; 3] = [1.0, 0.7, 0.45];
/// The tilts that are tried for a single match: the greatest, over its slack, and each this much less than the last.
const TILTS: (f64, f64, i32) = (60.0, 0.92, 50);
/// More than underflow can take from a bound, whose weights multiply to at most `exp(3 * 60)`.
const TILTED_DUST: f64 = 1e-200;

/// By column and letter, factors whose product is at least 1 on every match.
struct Weights(Vec<f64>);

impl Weights {
    fn new(window: &Window, letters: usize, tilt: f64) -> Self {
        let slack = window.last as f64 + 1.0;
        let allowance = letters as f64 / window.cells.len() as f64;
        let weight = |&cell: &usize| (tilt * (allowance - cell as f64 / slack)).exp();
        Self(window.cells.iter().map(weight).collect())
    }
}

/// Something, and the letter at which it begins.
type Placed<'a, T> = (&'a T, usize);

/// The expected product of some weights.
struct Pass<'a> {
    setting: &'a Setting<'a>,
    mixing: &'a Mixing,
}

impl Pass<'_> {
    /// By place and letter, the product of some weights. The last of them comes first.
    fn factors(&self, weights: &[Placed<Weights>]) -> Vec<f64> {
        let letters = self.setting.letters;
        let (last, start) = weights[0];
        let mut factors = vec![1.0; start * letters + last.0.len()];
        for (weights, start) in weights {
            factors[start * letters..]
                .iter_mut()
                .zip(&weights.0)
                .for_each(|(factor, weight)| *factor *= weight);
        }
        factors
    }

    /// Puts some letters in front of a value for each context.
    fn plain(&self, mut values: Vec<f64>, factors: &[f64]) -> Vec<f64> {
        let mut longer = values.clone();
        for factors in factors.chunks(self.setting.letters).rev() {
            longer.fill(0.0);
            for &(from, letter, to, chance) in &self.setting.model.transitions {
                longer[from] += chance * factors[letter] * values[to];
            }
            std::mem::swap(&mut values, &mut longer);
        }
        values
    }

    /// The same for the letters of a window, and only where it may match.
    fn matching(&self, values: &[f64], factors: &[f64], window: &Window) -> Vec<f64> {
        let letters = self.setting.letters;
        let length = window.last + 1;
        let mut table = vec![0.0; values.len() * length];
        let mut longer = table.clone();
        table.chunks_mut(length).zip(values).for_each(|(row, value)| row[0] = *value);
        for (factors, adds) in factors.chunks(letters).zip(window.cells.chunks(letters)).rev() {
            longer.fill(0.0);
            for &(from, letter, to, chance) in &self.setting.model.transitions {
                let target = &mut longer[from * length..][adds[letter].min(length)..length];
                add_scaled(target, chance * factors[letter], &table[to * length..][..length]);
            }
            std::mem::swap(&mut table, &mut longer);
        }
        table.chunks(length).map(|row| row.iter().sum()).collect()
    }

    /// A bound on the chance that some windows match, of which one may have a table.
    fn bound(&self, weights: &[Placed<Weights>], tabulated: Option<Placed<Window>>) -> f64 {
        let factors = self.factors(weights);
        let ones = vec![1.0; self.mixing.contexts.len()];
        let values = match tabulated {
            None => self.plain(ones, &factors),
            Some((window, start)) => {
                let (before, rest) = factors.split_at(start * self.setting.letters);
                let (within, after) = rest.split_at(window.cells.len());
                self.plain(self.matching(&self.plain(ones, after), within, window), before)
            }
        };
        let terms = values.iter().zip(&self.mixing.contexts);
        terms.map(|(value, chance)| value * chance).sum::<f64>() + TILTED_DUST
    }

    /// The weights of a strand at each share of its best tilt.
    fn weights(&self, strand: &Strand) -> [Weights; SHARES.len()] {
        let window = Window::new(strand, FINE_CELLS);
        let at = |tilt: f64| Weights::new(&window, self.setting.letters, tilt);
        let tilts = (0..TILTS.2).map(|step| TILTS.0 * TILTS.1.powi(step));
        let bounds = tilts.map(|tilt| (tilt, self.bound(&[(&at(tilt), 0)], None)));
        let best = bounds.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(TILTS.0, |best| best.0);
        SHARES.map(|share| at(share * best))
    }
}

/// Three matches, each of which overlaps the one before.
struct Chain {
    /// The pair of the last two, as an index.
    pair: usize,
    /// The strand and the first letter of each, from the last to the first.
    matches: [(usize, usize); 3],
    bound: f64,
    /// The index of the share that gave the best bound.
    share: usize,
}

/// All chains, with the bounds of their pairs.
fn chains(pairs: &[Pair]) -> Vec<Chain> {
    let mut chains = Vec::new();
    for (index, second) in pairs.iter().enumerate() {
        let [last, middle] = second.strands;
        chains.extend(pairs.iter().filter(|first| first.strands[0] == middle).map(|first| Chain {
            pair: index,
            matches: [
                (last, first.shift + second.shift),
                (middle, first.shift),
                (first.strands[1], 0),
            ],
            bound: first.bound.min(second.bound),
            share: 0,
        }));
    }
    chains
}

/// Narrows the bounds of the likeliest chains, as far as the work allows.
fn narrow(chains: &mut [Chain], pass: &Pass, strands: &[&Strand], negligible: f64) -> Result<()> {
    let setting = pass.setting;
    let width = strands[0].0.width();
    let weights = Vec::from_iter(strands.iter().map(|strand| pass.weights(strand)));
    let terms = (width * setting.model.transitions.len()) as f64;
    let pass_work = LONE_WORK * 2.0 * (terms + (3 * width * setting.letters) as f64);

    chains.sort_by(|a, b| b.bound.total_cmp(&a.bound));
    let affordable = setting.work / (SHARES.len() as f64 * pass_work);
    for chain in
        chains.iter_mut().take(affordable as usize).filter(|chain| chain.bound > negligible)
    {
        setting.quota.check()?;
        let placed =
            |share: usize| chain.matches.map(|(strand, start)| (&weights[strand][share], start));
        let bounds = (0..SHARES.len()).map(|share| (pass.bound(&placed(share), None), share));
        let (bound, share) = bounds.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        chain.bound = chain.bound.min(bound);
        chain.share = share;
    }

    chains.sort_by(|a, b| b.bound.total_cmp(&a.bound));
    let windows =
        Vec::from_iter(strands.iter().map(|strand| Window::new(strand, CELLS_BY_COLUMN * width)));
    let affordable = setting.work / (terms * (CELLS_BY_COLUMN * width) as f64 + pass_work);
    for chain in
        chains.iter_mut().take(affordable as usize).filter(|chain| chain.bound > negligible)
    {
        setting.quota.check()?;
        let [last, (middle, start), first] = chain.matches;
        let outer = [last, first].map(|(strand, start)| (&weights[strand][chain.share], start));
        chain.bound = chain.bound.min(pass.bound(&outer, Some((&windows[middle], start))));
    }
    Ok(())
}

/// `T`: a bound on the expected chains that end at a position, whatever lies a span before their first match.
/// `crowd` is the most matches within a span.
pub(super) fn bound(
    setting: &Setting,
    strands: &[&Strand],
    pairs: &Pairs,
    (mixing, crowd): (&Mixing, usize),
    tolerance: f64,
) -> Result<f64> {
    let with_any = (crowd - 1) as f64;
    if pairs.overlapping.len().pow(2) / strands.len() > MOST_CHAINS {
        return Ok(with_any * pairs.all());
    }
    let mut chains = chains(&pairs.overlapping);
    let negligible = NEGLIGIBLE * tolerance * pairs.highest / chains.len() as f64;
    narrow(&mut chains, &Pass { setting, mixing }, strands, negligible)?;

    // In the other chains, one match does not overlap the one before it.
    let gap = pairs.gap as f64;
    let mut by_pair =
        Vec::from_iter(pairs.overlapping.iter().map(|pair| gap * pairs.highest * pair.anywhere));
    chains.iter().for_each(|chain| by_pair[chain.pair] += chain.bound);
    let capped =
        by_pair.iter().zip(&pairs.overlapping).map(|(sum, pair)| sum.min(with_any * pair.bound));
    Ok(capped.sum::<f64>() + pairs.all() * gap * pairs.anywhere)
}
