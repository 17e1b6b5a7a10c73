//! The matches of a matrix in long texts, from the list of the words that it matches.
//!
//! After a match, all that matters is the longest end of its word that begins another. Such ends are far fewer than
//! the states of an automaton, and one pass over the words goes from a match to the next. proofs/listing.md derives
//! the bounds.

mod endings;
mod followers;
mod mixing;
mod nodes;
mod recogniser;
mod strands;
mod terms;
#[cfg(test)]
mod tests;
mod walk;
mod words;

use std::ops::RangeInclusive;
use std::sync::{Mutex, PoisonError};

use super::counts::unless_limited;
use super::kinds::Kind;
use super::{Pattern, Scheme};
use crate::algebra::Number;
use crate::engine::Solver;
use crate::engine::recurrent::{Aim, count_many_words, has_pole, margin};
use crate::error::{Error, Result};
use crate::quota::Quota;
use crate::semiring::{exponent_of, two_to};
use crate::text::{DenseChain, TextModel};
use endings::ENDING;
use followers::Followers;
use strands::{LETTERS, Strands};

const WHAT: &str = "the list of matching words";
/// The work of a model grows with the square of its histories, and one byte numbers them.
const MOST_HISTORIES: usize = 256;
/// With smaller chances of letters, that of a word could come near underflow.
const LEAST_CHANCE: f64 = 1e-5;
/// A wider margin would weigh the distances within a match too much.
const WIDEST_MARGIN: f64 = 1.0 / 32.0;
/// Seven terms and a majorant give six digits, and one term gives close bounds.
const FOR_DIGITS: usize = 8;
const FOR_BOUNDS: usize = 2;
/// With fewer words, the automaton is as quick.
const FEWEST_WORDS: f64 = 200.0;
/// About the time that a word takes, in the multiply-adds of vector kernels.
const WORK_OF_WORD: f64 = 400.0;
/// A word seldom takes less memory, even where it shares its entry with many.
const BYTES_OF_WORD: f64 = 4.0;

fn too_many_overlaps() -> Error {
    Error::too_large("the matching words overlap in too many ways")
}

/// Patterns and a text model that suit the method, with the words once they were needed.
struct Listing<const N: usize> {
    strands: Strands,
    chain: DenseChain,
    /// `Δ`.
    margin: f64,
    /// About how many words match.
    words: f64,
    /// The inner `None` stands for words that were found to be past a limit.
    followers: Option<Option<Followers<N>>>,
}

impl<const N: usize> Listing<N> {
    /// `None` unless these are one or two matrices of one width, under a Markov model of low order that allows
    /// every text.
    fn new(patterns: &[Pattern], scheme: Scheme, model: &TextModel) -> Option<Self> {
        let strands = Strands::new(patterns, scheme)?;
        // The shorter contexts at the start of a text are fewer than the histories.
        let chain =
            (model.contexts().len() < 2 * MOST_HISTORIES).then(|| DenseChain::of(model))??;
        let widest = margin(chain.order, chain.shared_mass).min(WIDEST_MARGIN);
        let margin = two_to(exponent_of(widest));
        let is_served = chain.letters == LETTERS
            && chain.histories() <= MOST_HISTORIES
            && chain.order + ENDING <= strands.width()
            && chain.least_chance() >= LEAST_CHANCE
            && margin <= widest;
        is_served.then(|| Self { words: strands.words(), strands, chain, margin, followers: None })
    }

    fn work(&self) -> f64 {
        self.words * WORK_OF_WORD
    }

    fn list(&self, quota: &Quota) -> Result<Option<Followers<N>>> {
        quota.check_work(WHAT, self.work())?;
        quota.check_memory(WHAT, self.words * BYTES_OF_WORD)?;
        Followers::new(&self.strands, &self.chain, self.margin, quota)
    }

    /// `None` past a limit, or if texts of these lengths are too short.
    fn followers(&mut self, lengths: &[u64], quota: &Quota) -> Result<Option<&mut Followers<N>>> {
        if !has_pole(lengths, self.margin) {
            return Ok(None);
        }
        if self.followers.is_none() {
            self.followers = Some(unless_limited(self.list(quota))?.flatten());
        }
        Ok(self.followers.as_mut().and_then(Option::as_mut))
    }
}

/// The words of a matrix, for its tails with six digits.
pub(super) struct ListedDigits(Listing<FOR_DIGITS>);

impl ListedDigits {
    /// `None` unless these are matrices with at most so many words.
    pub fn new(patterns: &[Pattern], scheme: Scheme, model: &TextModel, most: f64) -> Option<Self> {
        let are_scored = patterns.iter().all(|pattern| matches!(pattern.kind, Kind::Matrix(..)));
        let listing = are_scored.then(|| Listing::new(patterns, scheme, model))??;
        (FEWEST_WORDS..=most).contains(&listing.words).then_some(Self(listing))
    }

    /// Whether [`Self::tails`] may serve texts of these lengths.
    pub fn serves(&self, lengths: &[u64], solver: &Solver) -> bool {
        solver.takes_poles() && has_pole(lengths, self.0.margin)
    }

    /// As [`Solver::tails_of_many_words`].
    pub fn tails(
        &mut self,
        lengths: &[u64],
        count: u64,
        solver: &Solver,
    ) -> Result<Option<[Number; 3]>> {
        if !self.serves(lengths, solver) {
            return Ok(None);
        }
        let Some(followers) = self.0.followers(lengths, solver.quota())? else { return Ok(None) };
        solver.tails_of_many_words(followers, lengths, count)
    }
}

/// The same for close bounds, which take far less memory.
pub(super) struct ListedBounds {
    work: f64,
    listing: Mutex<Listing<FOR_BOUNDS>>,
}

impl std::fmt::Debug for ListedBounds {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("ListedBounds").finish_non_exhaustive()
    }
}

impl ListedBounds {
    /// `None` if the patterns, the scheme or the model are of another kind.
    pub fn new(patterns: &[Pattern], scheme: Scheme, model: &TextModel) -> Option<Self> {
        let listing = Listing::new(patterns, scheme, model)?;
        Some(Self { work: listing.work(), listing: Mutex::new(listing) })
    }

    /// About the multiply-adds that take as long.
    pub fn work(&self) -> f64 {
        self.work
    }

    /// Bounds on the chance of a range of counts, if the series reaches it.
    pub fn chance(
        &self,
        lengths: &[u64],
        range: &RangeInclusive<i64>,
        quota: &Quota,
    ) -> Result<Option<Number>> {
        let mut listing = self.listing.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(followers) = listing.followers(lengths, quota)? else { return Ok(None) };
        let ranges = std::slice::from_ref(range);
        let counted = count_many_words(followers, lengths, ranges, Aim::CloseBounds, quota)?;
        Ok(counted.and_then(|mut counted| counted.chances.pop()))
    }
}
