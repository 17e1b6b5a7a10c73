//! Position weight matrices.
//!
//! Scores are whole multiples of one unit. A letter's deficit is how far it falls short of the best
//! in its column, so a word reaches a threshold if its deficits sum to at most some slack.

mod diagram;
mod grid;
mod lanes;
mod pairs;
mod search;
mod sieve;

use std::hash::Hash;
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::algebra::logarithm::{self, Base};
use crate::algebra::{BigRational, Number, Rounding, rational};
use crate::automata::{LetterSet, Nfa};
use crate::engine::Solver;
use crate::error::{Error, Result};
use crate::parallel;
use crate::text::{Alphabet, TextModel};
pub use search::Threshold;
pub(crate) use sieve::{Sieve, Strip};

const MOST_COLUMNS: usize = 10_000;
/// The bits of a score in units, so that sums over all columns fit 128.
const MOST_BITS: u64 = 96;
/// The units in a log-odds score of 1.
const SCALE: u32 = 1_000_000;

/// A score for each letter at each position of a word.
///
/// ```
/// use paa::analysis::pattern::ScoreMatrix;
/// use paa::algebra::BigRational;
/// use paa::text::{Alphabet, TextModel};
/// use paa::{Arithmetic, Solver};
///
/// let (dna, whole) = (Alphabet::dna(), |score: i32| BigRational::from_integer(score.into()));
/// let column = [2, 1, 0, -1].map(|score| Some(whole(score))).to_vec();
/// let matrix = ScoreMatrix::new(&dna, &[column.clone(), column])?;
/// let p = matrix.p_value(&whole(3), &TextModel::uniform(&dna), &Solver::new(Arithmetic::Exact))?;
/// assert_eq!(p.to_string(), "3/16");
/// # Ok::<(), paa::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ScoreMatrix {
    /// The symbols that are scored.
    alphabet: Alphabet,
    /// The letters of the text, if the symbols are their pairs.
    bases: Option<Alphabet>,
    /// The units in a score of 1.
    scale: BigInt,
    top: i128,
    /// The best score of each column, in units.
    bests: Arc<[i128]>,
    /// The largest deficit of a word with a finite score. A forbidden letter has one more.
    spread: i128,
    /// By column, then letter.
    deficits: Arc<[i128]>,
    /// The most nodes of an exact answer, and about the cells of a rounded one.
    effort: usize,
}

impl ScoreMatrix {
    /// The effort that takes about a second.
    pub(crate) const USUAL_EFFORT: usize = 3_000_000;

    /// The matrix with these scores, by position and then letter. `None` is minus infinity.
    ///
    /// # Errors
    /// If there is no position, if one has the wrong number of scores or none that is finite, or
    /// if there are more than 10,000 positions or the scores need more than 28 digits.
    pub fn new(alphabet: &Alphabet, scores: &[Vec<Option<BigRational>>]) -> Result<Self> {
        let unusable = |column: &Vec<Option<_>>| {
            column.len() != alphabet.size() || column.iter().all(Option::is_none)
        };
        if scores.is_empty() || scores.iter().any(unusable) {
            return Err(Error::input(format!(
                "a matrix needs positions, each with scores for {alphabet} of which one is finite"
            )));
        } else if scores.len() > MOST_COLUMNS {
            return Err(Error::too_large(format!(
                "a matrix is over the limit of {MOST_COLUMNS} positions"
            )));
        }
        let too_fine = || {
            Error::too_large(
                "the scores of a matrix need more than 28 digits on a common scale; round them",
            )
        };
        let widen = |scale: BigInt, score: &BigRational| {
            Some(rational::lcm(&scale, score.denom())).filter(|s| s.bits() <= MOST_BITS)
        };
        let scale = scores
            .iter()
            .flatten()
            .flatten()
            .try_fold(BigInt::one(), widen)
            .ok_or_else(too_fine)?;
        let units = |score: &BigRational| {
            let units = Some(score.numer() * (&scale / score.denom()))
                .filter(|units| units.bits() <= MOST_BITS);
            units.and_then(|units| units.to_i128()).ok_or_else(too_fine)
        };
        let mut bests = Vec::new();
        let mut spread = 0;
        let mut deficits = Vec::new();
        for column in scores {
            let column = column
                .iter()
                .map(|score| score.as_ref().map(units).transpose())
                .collect::<Result<Vec<_>>>()?;
            let finite = || column.iter().flatten().copied();
            let best = finite().max().unwrap_or(0);
            let worst = finite().min().unwrap_or(0);
            bests.push(best);
            spread += best - worst;
            deficits.extend(column.iter().map(|score| score.map(|score| best - score)));
        }
        let deficits = deficits.into_iter().map(|deficit| deficit.unwrap_or(spread + 1)).collect();
        Ok(Self {
            alphabet: alphabet.clone(),
            bases: None,
            scale,
            top: bests.iter().sum(),
            bests: bests.into(),
            spread,
            deficits,
            effort: Self::USUAL_EFFORT,
        })
    }

    /// The log-odds scores `log2((count + pseudocount * b) / (total + pseudocount) / b)`, rounded to
    /// six decimals, where `b` is the letter's share in `background`. From there on they are exact.
    ///
    /// # Errors
    /// If a count or the pseudocount is negative, a position has no counts, a share is not
    /// positive, or as [`Self::new`].
    pub fn log_odds(
        alphabet: &Alphabet,
        counts: &[Vec<BigRational>],
        pseudocount: &BigRational,
        background: &[BigRational],
    ) -> Result<Self> {
        Self::of_odds(alphabet, &Self::odds(alphabet, counts, pseudocount, background)?, Base::Two)
    }

    /// The logarithms of odds, rounded to six decimals.
    pub(crate) fn of_odds(
        alphabet: &Alphabet,
        odds: &[Vec<BigRational>],
        base: Base,
    ) -> Result<Self> {
        let score = |odds: &BigRational| {
            let units = (!odds.is_zero())
                .then(|| logarithm::rounded(odds, base, SCALE, Rounding::Nearest))?;
            Some(rational::reduced(units.into(), SCALE.into()))
        };
        Self::new(
            alphabet,
            &Vec::from_iter(odds.iter().map(|column| column.iter().map(score).collect())),
        )
    }

    /// The odds of [`Self::log_odds`], as fractions that are not reduced.
    pub(crate) fn odds(
        alphabet: &Alphabet,
        counts: &[Vec<BigRational>],
        pseudocount: &BigRational,
        background: &[BigRational],
    ) -> Result<Vec<Vec<BigRational>>> {
        if pseudocount.is_negative() {
            return Err(Error::input("a pseudocount cannot be negative"));
        } else if background.len() != alphabet.size() || !background.iter().all(Signed::is_positive)
        {
            return Err(Error::input(
                "log-odds scores need a background in which every letter occurs",
            ));
        }
        let mut all = Vec::new();
        for (position, column) in (1..).zip(counts) {
            let total =
                column.iter().fold(BigRational::zero(), |sum, count| rational::add(&sum, count));
            if column.len() != alphabet.size()
                || total.is_zero()
                || column.iter().any(Signed::is_negative)
            {
                return Err(Error::input(format!(
                    "position {position} needs counts for {alphabet}, none negative and not all zero"
                )));
            }
            let whole = rational::add(&total, pseudocount);
            let odds = |(count, share): (&BigRational, &BigRational)| {
                let part = rational::add(count, &rational::mul(pseudocount, share));
                BigRational::new_raw(
                    part.numer() * whole.denom() * share.denom(),
                    part.denom() * whole.numer() * share.numer(),
                )
            };
            all.push(column.iter().zip(background).map(odds).collect());
        }
        Ok(all)
    }

    /// The matrix whose deficit counts the positions at which a word's letter is not in its set.
    pub(super) fn of_sets(alphabet: &Alphabet, sets: &[LetterSet]) -> Self {
        let column = |&set: &LetterSet| {
            (0..alphabet.size()).map(move |letter| i128::from(set >> letter & 1 == 0))
        };
        Self {
            alphabet: alphabet.clone(),
            bases: None,
            scale: BigInt::one(),
            top: sets.len() as i128,
            bests: vec![1; sets.len()].into(),
            spread: sets.len() as i128,
            deficits: sets.iter().flat_map(column).collect(),
            effort: Self::USUAL_EFFORT,
        }
    }

    /// The same with further positions at its end, at which any letter will do.
    pub(super) fn padded(&self, width: usize) -> Self {
        let extended = |values: &[i128], length| {
            values.iter().copied().chain(std::iter::repeat(0)).take(length).collect()
        };
        Self {
            bests: extended(&self.bests, width),
            deficits: extended(&self.deficits, width * self.alphabet.size()),
            ..self.clone()
        }
    }

    /// The score that lies a share of the way from the lowest finite one to the highest.
    pub(crate) fn score_between(&self, share: &BigRational) -> BigRational {
        let lowest = self.score_at(self.spread);
        (self.top_score() - &lowest) * share + lowest
    }

    /// The score of a word of its width; `None` for minus infinity.
    pub(crate) fn score_of(&self, word: impl IntoIterator<Item = usize>) -> Option<BigRational> {
        let deficit: i128 =
            self.columns().zip(self.symbols(word)).map(|(column, symbol)| column[symbol]).sum();
        (deficit <= self.spread).then(|| self.score_at(deficit))
    }

    /// Sets the most nodes that an exact answer may take; the default is three million. Past it,
    /// scores are rounded and a p-value is a pair of bounds.
    #[must_use]
    pub fn with_effort(self, nodes: usize) -> Self {
        Self { effort: nodes, ..self }
    }

    /// With no less than the default effort.
    pub(crate) fn with_usual_effort(&self) -> Self {
        self.clone().with_effort(self.effort.max(Self::USUAL_EFFORT))
    }

    /// The alphabet.
    pub fn alphabet(&self) -> &Alphabet {
        self.bases.as_ref().unwrap_or(&self.alphabet)
    }

    /// The number of positions.
    pub fn width(&self) -> usize {
        self.deficits.len() / self.alphabet.size()
    }

    /// About the most nodes that an exact answer takes.
    pub(crate) fn most_nodes(&self) -> usize {
        let half = self.alphabet.size().saturating_pow(self.width().div_ceil(2) as u32);
        half.saturating_mul(2).min(self.effort)
    }

    /// The score of the best word.
    pub fn top_score(&self) -> BigRational {
        self.score_at(0)
    }

    /// The probability that the first letters of a random text score `threshold` or more.
    ///
    /// Where that takes more than the effort allows, the answer is a pair of bounds. They are within
    /// 1% of each other unless a limit or many near ties prevent it.
    ///
    /// # Errors
    /// If the alphabets differ in size, or past a limit.
    pub fn p_value(
        &self,
        threshold: &BigRational,
        model: &TextModel,
        solver: &Solver,
    ) -> Result<Number> {
        Ok(self.chance(self.slack(threshold), model, solver)?.0)
    }

    /// The p-values of some scores that rise. If the least has only bounds, they share one grid, and only
    /// those are exact that cost little.
    pub(crate) fn p_values(
        &self,
        scores: &[BigRational],
        model: &TextModel,
        solver: &Solver,
    ) -> Result<Vec<Number>> {
        /// Scores that share a grid are exact up to so many nodes.
        const CHEAP_EFFORT: usize = 2000;
        let slacks = Vec::from_iter(scores.iter().rev().map(|score| self.slack(score)));
        let Some((&greatest, others)) = slacks.split_last() else { return Ok(Vec::new()) };
        let mut chances = Vec::new();
        let (last, is_exact) = self.chance(greatest, model, solver)?;
        let listed = if is_exact { self.chances_by_halves(others, model, solver)? } else { None };
        if let Some(listed) = listed {
            chances = listed;
        } else if is_exact {
            let progress = solver.quota().task("p-values of scores", others.len() as f64);
            chances = parallel::try_map(others.len(), &|index| {
                progress.advance(1.0)?;
                Ok(self.chance(others[index], model, solver)?.0)
            })?;
        } else {
            let model = &*self.of_symbols(model)?;
            let cheaply = self.clone().with_effort(self.effort.min(CHEAP_EFFORT));
            for &slack in others {
                match cheaply.exact_chance(slack, model, solver) {
                    Err(Error::Limit { .. }) => break,
                    exact => chances.push(exact?),
                }
            }
            chances.extend(self.rounded_chances(&others[chances.len()..], model, solver)?);
        }
        Ok([last].into_iter().chain(chances.into_iter().rev()).collect())
    }

    /// The chance of a deficit of at most `slack`, and whether it has the full precision.
    pub(crate) fn chance(
        &self,
        slack: i128,
        model: &TextModel,
        solver: &Solver,
    ) -> Result<(Number, bool)> {
        let model = &*self.of_symbols(model)?;
        match self.exact_chance(slack, model, solver) {
            Err(cause @ Error::Limit { .. }) if model.in_doubles(solver)?.is_none() => {
                Err(cause.advise("with values for the parameters (⟦at⟧) there would be bounds"))
            }
            Err(Error::Limit { .. }) if slack < 0 => Ok((0.into(), true)),
            Err(Error::Limit { .. }) => {
                Ok((self.rounded_chances(&[slack], model, solver)?.swap_remove(0), false))
            }
            exact => Ok((exact?, true)),
        }
    }

    /// The largest deficit that reaches a score; negative if none does.
    pub(crate) fn slack(&self, threshold: &BigRational) -> i128 {
        let needed = (threshold * &self.scale).ceil().to_integer();
        (self.top - needed).clamp((-1).into(), self.spread.into()).to_i128().unwrap_or(-1)
    }

    pub(crate) fn score_at(&self, deficit: i128) -> BigRational {
        rational::reduced((self.top - deficit).into(), self.scale.clone())
    }

    fn columns(&self) -> impl DoubleEndedIterator<Item = &[i128]> + ExactSizeIterator {
        self.deficits.chunks(self.alphabet.size())
    }

    pub(super) fn column(&self, place: usize) -> &[i128] {
        &self.deficits[place * self.alphabet.size()..][..self.alphabet.size()]
    }

    /// For each position, the letters' shares in a logo. A share falls by the factor e^`steepness` with
    /// each unit of score below the best.
    pub(crate) fn shares(&self, steepness: f64) -> Vec<Vec<f64>> {
        let per_unit = steepness / self.scale.to_f64().unwrap_or(f64::INFINITY);
        let weight = |&deficit: &i128| {
            if deficit > self.spread { 0.0 } else { (-per_unit * deficit as f64).exp() }
        };
        let shares = |column: &Vec<i128>| {
            let total: f64 = column.iter().map(weight).sum();
            column.iter().map(|deficit| weight(deficit) / total).collect()
        };
        self.letter_deficits().iter().map(shares).collect()
    }

    /// Adds a pattern to `nfa` as [`Nfa::add_layers`] does, where `step` reads symbols.
    fn add_layers<K: Clone + Eq + Hash>(
        &self,
        nfa: &mut Nfa,
        start: K,
        step: impl Fn(usize, &K, usize) -> Option<K>,
        end: impl Fn(&K) -> u32,
    ) -> Result<()> {
        let by_letter = |place, (key, remembered): &(K, usize), letter| {
            let (symbol, remembered) = self.symbol(*remembered, letter);
            Some((step(place, key, symbol)?, remembered))
        };
        nfa.add_layers(self.width(), (start, 0), by_letter, |(key, _)| end(key))
    }

    /// The matrix read backward, with each letter and its partner swapped.
    pub(super) fn mirrored(&self, partners: &[usize]) -> Self {
        let swapped =
            |column: &[i128]| Vec::from_iter(partners.iter().map(|&partner| column[partner]));
        let deficits = match self.is_of_pairs() {
            true => self.mirrored_pairs(partners).into(),
            false => self.columns().rev().flat_map(swapped).collect(),
        };
        Self { deficits, bests: self.bests.iter().rev().copied().collect(), ..self.clone() }
    }
}
