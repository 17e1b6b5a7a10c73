//! One matrix at one threshold.

use crate::algebra::{BigRational, Weight};
use crate::analysis::pattern::{ScoreMatrix, Threshold};
use crate::engine::Solver;
use crate::error::{Error, Result, quoted};
use crate::formats::sequence::{Convention, MotifEntry};
use crate::report::{Field, Report};
use crate::text::TextModel;

/// The threshold from which a word matches a matrix.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cutoff {
    /// This score.
    Score(BigRational),
    /// This share of the way from the lowest score to the highest.
    Share(BigRational),
    /// The lowest score that a random word reaches with at most this probability.
    PValue(BigRational),
    /// The score of this word.
    Word(String),
}

impl Cutoff {
    /// How a report names it.
    pub(super) fn fact(&self) -> (&'static str, Field) {
        match self {
            Self::Score(score) => ("score", brief(score).into()),
            Self::Share(share) => (
                "score",
                format!("{}%", brief(&(share * BigRational::from_integer(100.into())))).into(),
            ),
            Self::PValue(p) => ("pvalue", brief(p).into()),
            Self::Word(word) => ("word", word.as_str().into()),
        }
    }
}

/// What an entry goes by. HOMER's names have commas, and the part before the first is enough.
pub fn names(entry: &MotifEntry) -> [&str; 3] {
    let (name, description) = match entry {
        Ok(motif) => (&motif.name, &motif.description),
        Err(damaged) => (&damaged.name, &damaged.description),
    };
    [name, description, name.split(',').next().unwrap_or(name)]
}

pub fn brief(value: &BigRational) -> String {
    Weight::from(value.clone()).brief()
}

/// What is known of a threshold before a text model is asked.
pub enum Level {
    Score(BigRational),
    PValue(BigRational),
    /// The question tries some of its own.
    Open,
}

pub struct Scored {
    pub name: String,
    /// The beginning of its row, with what was read.
    pub row: Report,
    /// The tool whose scores and thresholds it has.
    pub convention: Option<Convention>,
    /// Or why its row has no answer.
    ready: Result<(ScoreMatrix, Level)>,
}

fn score_of(matrix: &ScoreMatrix, word: &str) -> Result<BigRational> {
    let alphabet = matrix.alphabet();
    let width = matrix.width();
    let letter = |(place, letter)| {
        alphabet.observed(letter).ok_or_else(|| alphabet.unknown(letter, place, word))
    };
    let letters: Vec<_> = word.chars().enumerate().map(letter).collect::<Result<_>>()?;
    if letters.len() != width {
        return Err(Error::input(format!(
            "the word {} has {} letters, and the matrix {width}",
            quoted(word),
            letters.len()
        )));
    }
    matrix
        .score_of(letters)
        .ok_or_else(|| Error::input(format!("the word {} scores minus infinity", quoted(word))))
}

fn note_unreached(reached: bool, p_value: &BigRational, solver: &Solver) {
    if !reached {
        solver.warn(format!(
            "a matrix cannot reach p = {}, since even its best word is more likely; its threshold is the top score",
            brief(p_value)
        ));
    }
}

impl Scored {
    /// `scores` has the step of the scores, if they lie on a tool's grid. With `is_one_of_many`,
    /// the row names the cutoff.
    pub fn new(
        entry: &MotifEntry,
        scores: Result<(ScoreMatrix, Option<BigRational>)>,
        cutoff: Option<&Cutoff>,
        is_one_of_many: bool,
        convention: Option<Convention>,
    ) -> Self {
        let [name, description, _] = names(entry);
        let mut row = Report::default()
            .field("name", name)
            .optional("description", Some(description).filter(|text| !text.is_empty()));
        let consensus = match entry {
            Ok(motif) if motif.is_of_pairs => {
                scores.as_ref().ok().map(|(matrix, _)| matrix.best_word())
            }
            Ok(motif) => Some(motif.consensus()),
            Err(_) => None,
        };
        if let Some(consensus) = consensus {
            row = row.field("width", consensus.chars().count()).field("consensus", consensus);
        }
        if let Some((key, value)) = cutoff.filter(|_| is_one_of_many).map(Cutoff::fact) {
            row = row.field(key, value);
        }
        let ready = scores.and_then(|(matrix, step)| {
            let Some(cutoff) = cutoff else { return Ok((matrix, Level::Open)) };
            let level = match (cutoff, step) {
                // The tool prints few digits, so a score of its means the nearest point of its grid.
                (Cutoff::Score(score), Some(step)) => {
                    let nearest = (score / &step).round() * &step;
                    let is_rounded = num_traits::Signed::abs(&(&nearest - score))
                        * BigRational::from_integer(20.into())
                        <= step;
                    Level::Score(if is_rounded { nearest } else { score.clone() })
                }
                (Cutoff::Score(score), _) => Level::Score(score.clone()),
                (Cutoff::Share(share), _) => Level::Score(matrix.score_between(share)),
                (Cutoff::Word(word), _) => Level::Score(score_of(&matrix, word)?),
                (Cutoff::PValue(p), _) => Level::PValue(p.clone()),
            };
            Ok((matrix, level))
        });
        Self { name: name.to_owned(), row, convention, ready }
    }

    pub fn ready(&self) -> Result<&(ScoreMatrix, Level)> {
        self.ready.as_ref().map_err(Error::clone)
    }

    /// The threshold for a p-value, with a note if that is out of reach.
    pub fn search(
        &self,
        p_value: &BigRational,
        model: &TextModel,
        solver: &Solver,
    ) -> Result<Threshold> {
        let threshold = self.ready()?.0.threshold(p_value, model, solver)?;
        note_unreached(threshold.reached, p_value, solver);
        Ok(threshold)
    }

    /// The threshold, and for a p-value whether it reaches that.
    pub fn threshold(
        &self,
        model: &TextModel,
        solver: &Solver,
    ) -> Result<(BigRational, Option<bool>)> {
        match self.ready()? {
            (_, Level::Score(score)) => Ok((score.clone(), None)),
            (matrix, Level::Open) => Ok((matrix.top_score(), None)),
            (matrix, Level::PValue(p_value)) => {
                // A count must not depend on what else is in the file.
                let matrix = matrix.with_usual_effort();
                let (score, reached) = match self.convention {
                    Some(Convention::Moods) => matrix.cutoff_as_moods(p_value, model, solver)?,
                    _ => matrix.cutoff(p_value, model, solver)?,
                };
                if !reached && self.convention == Some(Convention::Fimo) {
                    solver.warn(format!("a matrix cannot reach p = {}, since even its best word is more likely; as in FIMO, it has no site", brief(p_value)));
                    return Ok((score.floor() + BigRational::from_integer(1.into()), Some(false)));
                }
                note_unreached(reached, p_value, solver);
                Ok((score, Some(reached)))
            }
        }
    }
}
