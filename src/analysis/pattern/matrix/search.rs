//! The threshold for a p-value. Plain doubles find it, and the engine then says what it reaches.

use num_traits::{One, Signed};

use super::ScoreMatrix;
use super::grid::{CELLS, Grid, TOLERANCE, finer};
use crate::algebra::{BigRational, Number};
use crate::analysis::pattern::bounds::rounded_chance;
use crate::engine::{Arithmetic, Solver};
use crate::error::{Error, Result};
use crate::parallel;
use crate::text::{ModelInDoubles, TextModel};

const LEAST_P_VALUE: f64 = 1e-280;
/// The most cells of the engine's table for a rounded matrix.
const MOST_TABLE: usize = 30_000_000;

/// A score threshold, and the p-value that it really has.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Threshold {
    /// The lowest score of a word whose p-value is at most the one asked for; or, if there is no
    /// such word, the highest score.
    pub score: BigRational,
    /// The probability of `score` or more.
    pub p_value: Number,
    /// Whether that is at most the p-value asked for.
    pub reached: bool,
    /// Whether scores were rounded. Then `p_value` is a pair of bounds, and a score slightly below
    /// `score` may also do.
    pub rounded: bool,
}

/// By context, deficits in rising order with their chances.
type Lists = Vec<Vec<(i128, f64)>>;

/// The prefixes by their last context, and the suffixes by their first, with running sums.
struct Halves(Lists, Lists);

impl Halves {
    /// The chance of a deficit of at most `slack`, and the largest such deficit.
    fn up_to(&self, slack: i128) -> (f64, Option<i128>) {
        let mut chance = 0.0;
        let mut largest = None;
        for (prefixes, suffixes) in self.0.iter().zip(&self.1) {
            let mut fitting = &suffixes[..];
            for &(deficit, weight) in prefixes {
                while let [rest @ .., last] = fitting
                    && last.0 > slack - deficit
                {
                    fitting = rest;
                }
                let Some(last) = fitting.last() else { break };
                (chance, largest) = (chance + weight * last.1, largest.max(Some(deficit + last.0)));
            }
        }
        (chance, largest)
    }
}

/// The last number from `low` to `high` that passes a test. `low` does, untested.
fn last_passing(
    mut low: i128,
    mut high: i128,
    mut passes: impl FnMut(i128) -> Result<bool>,
) -> Result<i128> {
    while low < high {
        let middle = high - (high - low) / 2;
        if passes(middle)? { low = middle } else { high = middle - 1 }
    }
    Ok(low)
}

/// For each cell of a grid, the chance of it or a lower one.
fn cumulative(grid: &Grid, letters: usize, model: &ModelInDoubles) -> Vec<f64> {
    let width = grid.last + 1;
    let mut reach = 1;
    let mut table = vec![0.0; width * model.start.len()];
    let mut next = vec![0.0; width * model.start.len()];
    table.chunks_mut(width).zip(&model.start).for_each(|(row, &chance)| row[0] = chance);
    for column in grid.cells.chunks(letters) {
        next.chunks_mut(width).for_each(|row| row[..reach].fill(0.0));
        for &(from, letter, to, chance) in &model.transitions {
            let target = &mut next[to * width..][column[letter]..width];
            target
                .iter_mut()
                .zip(&table[from * width..][..reach])
                .for_each(|(sum, term)| *sum += chance * term);
        }
        reach = width.min(reach + column.iter().max().unwrap_or(&0));
        std::mem::swap(&mut table, &mut next);
    }
    let mut sum = 0.0;
    let running = |cell| {
        sum += table[cell..].iter().step_by(width).sum::<f64>();
        sum
    };
    (0..width).map(running).collect()
}

impl ScoreMatrix {
    /// Every deficit up to `slack` of the two halves of a word, unless there are more than `most`.
    fn halves(&self, slack: i128, model: &ModelInDoubles, most: usize) -> Option<Halves> {
        let mut sides: [Lists; 2] = [
            model
                .start
                .iter()
                .map(|&chance| Vec::from_iter((chance > 0.0).then_some((0, chance))))
                .collect(),
            vec![vec![(0, 1.0)]; model.start.len()],
        ];
        let size = |lists: &Lists| lists.iter().map(Vec::len).sum::<usize>();
        // Where any letter can follow any other, a column's best letter keeps a list from shrinking.
        let is_free = model.start.len() == 1 && model.transitions.len() == self.alphabet.size();
        let mut columns = self.columns();
        let mut left = self.width();
        let mut total = 0;
        loop {
            let side = usize::from(size(&sides[1]) < size(&sides[0]));
            let Some(column) = (if side == 0 { columns.next() } else { columns.next_back() })
            else {
                break;
            };
            let mut longer = vec![Vec::new(); model.start.len()];
            let mut pushed = 0;
            for &(from, letter, to, chance) in &model.transitions {
                let (source, target) = if side == 0 { (from, to) } else { (to, from) };
                let entries = sides[side][source]
                    .iter()
                    .map(|entry| (entry.0 + column[letter], entry.1 * chance));
                longer[target]
                    .extend(entries.take_while(|entry| entry.0 <= slack).inspect(|_| pushed += 1));
                if pushed > most.saturating_mul(2) {
                    return None;
                }
            }
            for list in &mut longer {
                list.sort_by_key(|entry: &(i128, f64)| entry.0);
                list.dedup_by(|later, kept| {
                    kept.1 += if later.0 == kept.0 { later.1 } else { 0.0 };
                    later.0 == kept.0
                });
            }
            (total, sides[side]) = (total + size(&longer), longer);
            left -= 1;
            let to_come = if is_free { left * size(&sides[0]).min(size(&sides[1])) } else { 0 };
            if total + to_come > most {
                return None;
            }
        }
        let [prefixes, mut suffixes] = sides;
        for list in &mut suffixes {
            (1..list.len()).for_each(|index| list[index].1 += list[index - 1].1);
        }
        Some(Halves(prefixes, suffixes))
    }

    /// In the default arithmetic, the chances of some rising slacks from one pair of lists, if those fit.
    pub(super) fn chances_by_halves(
        &self,
        slacks: &[i128],
        model: &TextModel,
        solver: &Solver,
    ) -> Result<Option<Vec<Number>>> {
        let Some(&greatest) = slacks.last().filter(|_| solver.arithmetic() == Arithmetic::Float)
        else {
            return Ok(None);
        };
        let doubles = self.of_symbols(model)?.in_doubles(solver)?;
        let Some(doubles) = doubles.filter(|doubles| !doubles.may_underflow(self.width())) else {
            return Ok(None);
        };
        let Some(halves) = self.halves(greatest, &doubles, self.effort) else { return Ok(None) };
        let entries: usize = halves.0.iter().chain(&halves.1).map(Vec::len).sum();
        let roundings = self.width() * (doubles.transitions.len() + 3) + entries + 16;
        let chance = |index: usize| {
            solver.quota().check()?;
            Ok(rounded_chance(halves.up_to(slacks[index]).0, roundings))
        };
        Ok(parallel::try_map(slacks.len(), &chance)?.into_iter().collect())
    }

    /// Distinct slacks that a word of equally likely letters is within with about each of some chances,
    /// or else the slack of the best words. They come from a coarse grid, in microseconds.
    pub(crate) fn rough_slacks(&self, chances: &[f64]) -> Vec<i128> {
        const CELLS_PER_COLUMN: usize = 64;
        let grid = self.grid(self.spread, CELLS_PER_COLUMN * self.width());
        let letters = self.alphabet().size();
        let contexts = self.alphabet.size() / letters;
        let transition = |symbol: usize| {
            let before = symbol / letters;
            let letter = symbol % letters;
            (before, symbol, self.symbol(before, letter).1, (letters as f64).recip())
        };
        let uniform = ModelInDoubles {
            start: (0..contexts).map(|context| f64::from(context == 0)).collect(),
            transitions: (0..self.alphabet.size()).map(transition).collect(),
        };
        let cumulative = cumulative(&grid, self.alphabet.size(), &uniform);
        let slack = |chance: &f64| {
            let last = cumulative.partition_point(|sum| sum <= chance).saturating_sub(1);
            // Cells that no word has would only make equal sets of words look different.
            let last_attained = cumulative.partition_point(|sum| *sum < cumulative[last]);
            ((last_attained as i128 + 1) * grid.step - 1).min(self.spread)
        };
        let mut slacks = Vec::from_iter(chances.iter().map(slack));
        slacks.dedup();
        slacks
    }

    /// The lowest threshold whose p-value is at most `p_value`.
    ///
    /// # Errors
    /// If `p_value` is not from 1e-280 to 1, if the model has parameters without values or another
    /// number of letters, or past a limit.
    pub fn threshold(
        &self,
        p_value: &BigRational,
        model: &TextModel,
        solver: &Solver,
    ) -> Result<Threshold> {
        let model = &*self.of_symbols(model)?;
        let (slack, reached, grid) =
            self.search(p_value, model, solver.quota().states(), solver)?;
        let (p_value, exact) = match grid {
            Some(grid) => (grid.chance(slack, model, solver)?, false),
            None => self.chance(slack, model, solver)?,
        };
        Ok(Threshold { score: self.score_at(slack), p_value, reached, rounded: !exact })
    }

    /// The score of [`Self::threshold`] alone, and whether it reaches the p-value. It says what is counted, so
    /// a limit on states does not change it.
    pub(crate) fn cutoff(
        &self,
        p_value: &BigRational,
        model: &TextModel,
        solver: &Solver,
    ) -> Result<(BigRational, bool)> {
        self.search(p_value, &*self.of_symbols(model)?, self.effort, solver)
            .map(|found| (self.score_at(found.0), found.1))
    }

    /// As [`Self::cutoff`], by the rule of MOODS: on scores that are rounded to steps of 1/2000, it goes one
    /// step above the best word that is too likely. Unrounded, that word may well reach the threshold.
    pub(crate) fn cutoff_as_moods(
        &self,
        p_value: &BigRational,
        model: &TextModel,
        solver: &Solver,
    ) -> Result<(BigRational, bool)> {
        const STEPS: i64 = 2000;
        let step = BigRational::new(1.into(), STEPS.into());
        let rounded = |(best, column): (&i128, &[i128])| {
            let score = |deficit: &i128| {
                (BigRational::new((best - deficit).into(), self.scale.clone()) / &step).round()
            };
            column.iter().map(|deficit| (*deficit <= self.spread).then(|| score(deficit))).collect()
        };
        let coarse = Self::new(
            &self.alphabet,
            &Vec::from_iter(self.bests.iter().zip(self.columns()).map(rounded)),
        )?
        .with_effort(self.effort);
        let (slack, reached, _) = coarse.search(p_value, model, self.effort, solver)?;
        if !reached {
            return Ok((self.top_score(), false));
        }
        solver.quota().check_memory("the scores of MOODS", 2.0 * coarse.spread as f64)?;
        let mut is_attained = vec![true];
        for column in coarse.columns() {
            let deficits = || {
                column
                    .iter()
                    .filter(|deficit| **deficit <= coarse.spread)
                    .map(|&deficit| deficit as usize)
            };
            let mut next = vec![false; is_attained.len() + deficits().max().unwrap_or(0)];
            deficits().for_each(|deficit| {
                next[deficit..].iter_mut().zip(&is_attained).for_each(|(sum, is)| *sum |= is)
            });
            is_attained = next;
        }
        let too_likely =
            (slack as usize + 1..is_attained.len()).find(|&deficit| is_attained[deficit]);
        Ok((
            too_likely.map_or(self.score_at(self.spread), |deficit| {
                coarse.score_at(deficit as i128 - 1) * step
            }),
            true,
        ))
    }

    /// The slack of a threshold, whether it reaches the p-value, and the grid if one gave it. That is
    /// the way if the exact deficits are more than `states`.
    fn search(
        &self,
        p_value: &BigRational,
        model: &TextModel,
        states: usize,
        solver: &Solver,
    ) -> Result<(i128, bool, Option<Grid>)> {
        let wanted = Number::from(p_value.clone());
        let p = wanted.to_f64().unwrap_or(0.0);
        if !p_value.is_positive() || *p_value > BigRational::one() {
            return Err(Error::input("a p-value lies above 0 and is at most 1"));
        } else if p < LEAST_P_VALUE {
            return Err(Error::too_large(format!(
                "thresholds are limited to p-values of {LEAST_P_VALUE:e} or more"
            )));
        } else if model.alphabet().size() != self.alphabet.size() {
            return Err(Error::input("the matrix and the text model have different alphabets"));
        }
        let symbolic = || solver.quota().needs_values("the threshold for a p-value");
        let doubles = model.in_doubles(solver)?.ok_or_else(symbolic)?;
        let contexts = doubles.start.len();
        let quota = solver.quota();
        let most = (self.effort / contexts.min(4)).min(states).min(quota.memory() as usize / 200);
        let finest = (MOST_TABLE.min(quota.memory() as usize / 40) / (self.width() * contexts))
            .clamp(16, CELLS.1);
        // Doubles decide a comparison with p unless it is relatively closer than their error, which
        // proofs/matrices.md counts.
        let roundings =
            self.width() * (doubles.transitions.len() + 3) + 2 * (most + finest + contexts) + 16;
        let margin = roundings as f64 * f64::EPSILON;
        let finish = |slack, reached| Ok((slack, reached, None));

        // The chance of a deficit up to `ceiling` is above p, unless that is the largest there is.
        let mut ceiling = self.spread;
        let mut cells = CELLS.0.min(finest);
        let mut tried = None;
        loop {
            quota.check()?;
            let grid = self.grid(ceiling, cells);
            let chances = cumulative(&grid, self.alphabet.size(), &doubles);
            let over = chances.partition_point(|&chance| chance <= p * (1.0 + margin));
            ceiling = ceiling.min(over as i128 * grid.step + grid.error);

            let is_new = tried.is_none_or(|tried| ceiling < tried / 2);
            if let Some(halves) = is_new.then(|| self.halves(ceiling, &doubles, most)).flatten() {
                let last =
                    |bound| last_passing(-1, ceiling, |slack| Ok(halves.up_to(slack).0 <= bound));
                let mut slack = last(p * (1.0 + margin))?;
                if halves.up_to(slack).0 > p * (1.0 - margin) {
                    let exact = solver.detached(Arithmetic::Exact);
                    let passes = |slack| {
                        Ok(self
                            .chance(slack, model, &exact)?
                            .0
                            .compare(&wanted)
                            .is_some_and(|order| order.is_le()))
                    };
                    if !p_value.is_one() && !passes(slack)? {
                        slack = last_passing(last(p * (1.0 - margin))?, slack - 1, passes)?;
                    }
                }
                return match halves.up_to(slack).1 {
                    Some(attained) => finish(attained, true),
                    // The model writes no word with a finite score.
                    None if halves.up_to(ceiling).1.is_none() && ceiling == self.spread => {
                        finish(0, true)
                    }
                    None => {
                        let empty =
                            last_passing(-1, ceiling, |slack| Ok(halves.up_to(slack).1.is_none()))?;
                        finish((empty + 1).min(self.spread), false)
                    }
                };
            }
            tried = if is_new { Some(ceiling) } else { tried };
            if p_value.is_one() {
                return finish(self.spread, true);
            }

            let under = chances.partition_point(|&chance| chance <= p * (1.0 - margin));
            let slack = (under as i128 * grid.step - 1).min(ceiling);
            let chance = |cell: i128| usize::try_from(cell).map_or(0.0, |cell| chances[cell]);
            let lower = chance(grid.certain(slack).into());
            let upper = chance(slack.div_euclid(grid.step));
            let is_finest = cells >= finest || grid.error == 0;
            if is_finest && upper == 0.0 {
                let best = self.chance(0, model, &solver.detached(Arithmetic::Float))?.0;
                return match best.compare(&wanted).is_some_and(|order| order.is_gt()) {
                    true => finish(0, false),
                    false => Err(Error::too_large(
                        "no grid within ⟦max-memory⟧ is fine enough for this threshold",
                    )),
                };
            } else if is_finest
                || (cells >= self.first_cells(model)
                    && lower > 0.0
                    && upper <= lower * (1.0 + TOLERANCE))
            {
                return Ok((slack, true, Some(grid)));
            }
            let needed = finer((ceiling / grid.step) as usize + 1, lower, upper);
            cells = needed.max(self.first_cells(model)).max(cells + cells / 8).min(finest);
        }
    }
}
