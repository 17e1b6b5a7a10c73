//! From the entries of a file to scores.

use std::str::FromStr;

use num_traits::{One, Signed, Zero};

use super::{Convention, Motif, Row, conventions};
use crate::algebra::logarithm::Base;
use crate::algebra::{BigRational, Weight, rational};
use crate::analysis::pattern::ScoreMatrix;
use crate::error::{Error, Result, quoted};
use crate::formats::sequence::Normaliser;
use crate::text::Alphabet;

/// The sites behind probabilities if a file does not say, as in MEME.
const USUAL_SITES: i64 = 20;

/// How counts and probabilities become scores.
pub(crate) struct Odds<'a> {
    pub pseudocount: &'a BigRational,
    pub background: &'a [BigRational],
    pub convention: Option<Convention>,
}

/// What the entries of a matrix are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Entries {
    /// How many sites have each letter.
    Counts,
    /// The share of the sites that has each letter.
    Probabilities,
    /// Scores, to be taken as they are.
    Scores,
}

impl FromStr for Entries {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.to_ascii_lowercase().as_str() {
            "counts" => Ok(Self::Counts),
            "probabilities" => Ok(Self::Probabilities),
            "scores" => Ok(Self::Scores),
            _ => Err(Error::input(format!(
                "a matrix has counts, probabilities or scores, not {}",
                quoted(text)
            ))),
        }
    }
}

impl Motif {
    /// What the entries are: as the format says; else scores if one is negative, probabilities if
    /// all are at most 1 and not all are whole, and else counts.
    pub fn kind(&self) -> Entries {
        let all = || self.rows.iter().flatten();
        self.entries.unwrap_or_else(|| {
            if all().any(|entry| entry.as_ref().is_none_or(Signed::is_negative)) {
                Entries::Scores
            } else if all().flatten().all(|entry| entry.numer() <= entry.denom())
                && !all().flatten().all(BigRational::is_integer)
            {
                Entries::Probabilities
            } else {
                Entries::Counts
            }
        })
    }

    /// The scores over `alphabet`: the entries if they are scores, and else their
    /// [log odds](ScoreMatrix::log_odds) against equally likely letters with a pseudocount of 1.
    /// Probabilities that miss 1 by rounding are divided by their sum.
    ///
    /// # Errors
    /// If the letters differ from the motif's, or the entries are not of its [kind](Self::kind).
    pub fn scores(&self, alphabet: &Alphabet) -> Result<ScoreMatrix> {
        let uniform = vec![BigRational::new(1.into(), alphabet.size().into()); alphabet.size()];
        let odds =
            Odds { pseudocount: &BigRational::one(), background: &uniform, convention: None };
        Ok(self.scores_with(alphabet, &odds, &mut Normaliser::default()).map_err(Error::plain)?.0)
    }

    /// With the step of the scores, if a convention puts them on a grid.
    pub(crate) fn scores_with(
        &self,
        alphabet: &Alphabet,
        odds: &Odds,
        normaliser: &mut Normaliser,
    ) -> Result<(ScoreMatrix, Option<BigRational>)> {
        match self.is_of_pairs {
            true => Ok((self.pair_scores(alphabet, odds, normaliser)?, None)),
            false => self.letter_scores(alphabet, odds, normaliser),
        }
    }

    /// The pairs are scored as if they were sixteen letters, against independent bases.
    fn pair_scores(
        &self,
        alphabet: &Alphabet,
        odds: &Odds,
        normaliser: &mut Normaliser,
    ) -> Result<ScoreMatrix> {
        if odds.convention.is_some() {
            return Err(self.error("the tools of ⟦like⟧ have no matrices of dinucleotides"));
        }
        let bases: Option<Vec<_>> =
            alphabet.letters().iter().map(|&letter| self.alphabet.observed(letter)).collect();
        let Some(bases) = bases.filter(|bases| bases.len() == self.alphabet.size()) else {
            return Err(self.error(format!(
                "it has pairs of bases, but the letters of the text are {alphabet}"
            )));
        };
        let size = bases.len();
        let pairs = || (0..size * size).map(|pair| (pair / size, pair % size));
        let reordered = |row: &Row| {
            pairs()
                .map(|(first, second)| row[bases[first] * size + bases[second]].clone())
                .collect()
        };
        let background = Vec::from_iter(
            pairs().map(|(first, second)| &odds.background[first] * &odds.background[second]),
        );
        let symbols = ScoreMatrix::pair_symbols()?;
        let plain = Self {
            alphabet: symbols.clone(),
            rows: self.rows.iter().map(reordered).collect(),
            ..self.clone()
        };
        let (scores, _) = plain.letter_scores(
            &symbols,
            &Odds { background: &background, ..*odds },
            normaliser,
        )?;
        scores.into_pairs(alphabet).map_err(|error| self.locate(error))
    }

    fn letter_scores(
        &self,
        alphabet: &Alphabet,
        &Odds { pseudocount, background, convention }: &Odds,
        normaliser: &mut Normaliser,
    ) -> Result<(ScoreMatrix, Option<BigRational>)> {
        let order: Option<Vec<_>> =
            alphabet.letters().iter().map(|&letter| self.alphabet.observed(letter)).collect();
        let size = self.alphabet.size();
        let Some(order) = order
            .filter(|order| order.len() == size && self.rows.iter().all(|row| row.len() == size))
        else {
            return Err(self.error(format!(
                "its letters are {}, but those of the text are {alphabet}",
                self.alphabet
            )));
        };
        let is_fimo = convention == Some(Convention::Fimo);
        let of_log_odds =
            self.of_log_odds.as_ref().filter(|_| is_fimo && self.kind() == Entries::Scores);
        let rows = of_log_odds
            .unwrap_or(&self.rows)
            .iter()
            .map(|row| order.iter().map(|&letter| row[letter].clone()).collect::<Vec<_>>());
        let kind = if of_log_odds.is_some() { Entries::Probabilities } else { self.kind() };
        let mut counts = Vec::new();
        if kind == Entries::Scores {
            let matrix = ScoreMatrix::new(alphabet, &rows.collect::<Vec<_>>());
            return Ok((matrix.map_err(|error| self.locate(error))?, None));
        }
        // FIMO holds the number of sites as a whole number.
        let sites =
            self.sites.as_ref().map(|sites| if is_fimo { sites.floor() } else { sites.clone() });
        let sites = sites
            .filter(Signed::is_positive)
            .unwrap_or_else(|| BigRational::from_integer(USUAL_SITES.into()));
        for (position, row) in (1..).zip(rows) {
            let negative = || {
                self.error(format!(
                    "position {position} has a negative entry; for scores give ⟦matrix⟧ scores"
                ))
            };
            let row: Option<Vec<_>> =
                row.into_iter().map(|entry| entry.filter(|value| !value.is_negative())).collect();
            let mut row = row.ok_or_else(negative)?;
            // MOODS takes probabilities as counts, and HOMER as they are.
            if kind == Entries::Probabilities && matches!(convention, None | Some(Convention::Fimo))
            {
                let mut shares: Vec<Weight> = row.into_iter().map(Into::into).collect();
                normaliser.apply(&mut shares, || {
                    format!("{}, motif {}, position {position}", self.place, quoted(&self.name))
                })?;
                row = shares
                    .iter()
                    .filter_map(Weight::as_rational)
                    .map(|share| rational::mul(share, &sites))
                    .collect();
            }
            counts.push(row);
        }
        // HOMER takes the entries of its own files as they are, even where those are counts.
        let is_as_written = kind == Entries::Probabilities || self.threshold.is_some();
        if convention == Some(Convention::Homer) && is_as_written && pseudocount.is_zero() {
            return Ok((
                conventions::as_homer(alphabet, &counts, background)
                    .map_err(|error| self.locate(error))?,
                None,
            ));
        }
        let scores = |odds: Vec<Vec<BigRational>>| match convention {
            Some(Convention::Fimo) => conventions::on_fimo_grid(alphabet, &odds)
                .map(|gridded| (gridded.0, Some(gridded.1))),
            Some(Convention::Homer) => {
                let shares = |row: &Vec<BigRational>| {
                    row.iter().zip(background).map(|(odds, usual)| odds * usual).collect()
                };
                Ok((
                    conventions::as_homer(
                        alphabet,
                        &Vec::from_iter(odds.iter().map(shares)),
                        background,
                    )?,
                    None,
                ))
            }
            Some(_) => Ok((ScoreMatrix::of_odds(alphabet, &odds, Base::E)?, None)),
            None => Ok((ScoreMatrix::of_odds(alphabet, &odds, Base::Two)?, None)),
        };
        ScoreMatrix::odds(alphabet, &counts, pseudocount, background)
            .and_then(scores)
            .map_err(|error| self.locate(error))
    }
}
