//! The kinds of pattern.

use std::ops::RangeInclusive;

use super::Sieve;
use super::{ScoreMatrix, Syntax, iupac, prosite, regex};
use crate::algebra::BigRational;
use crate::automata::{Expression, LetterSet, Nfa};
use crate::error::{Error, Result, quoted};
use crate::text::Alphabet;

/// A longer pattern is found faster by its automaton than by scoring every window.
const WIDEST_AS_MATRIX: u64 = 200;
/// The most lengths of spacers and alternatives, multiplied, of a pattern with mismatches.
const MOST_STRINGS: usize = 1000;

/// Something to look for in a text.
///
/// ```
/// use paa::analysis::pattern::{Pattern, Scheme};
/// use paa::text::Alphabet;
///
/// let protein = Alphabet::protein();
/// let site = Pattern::prosite("N-{P}-[ST]-{P}", &protein)?;
/// let counter = Pattern::counter(&[site], Scheme::Overlapping, &Default::default())?;
/// assert_eq!(counter.count(protein.encode("MNNSTANPSA")?)?, 2);
/// # Ok::<(), paa::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    pub(super) alphabet: Alphabet,
    pub(super) kind: Kind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Expression(Expression),
    /// Some strings with a set at each position, and how many positions of one may miss theirs.
    Near(Vec<Vec<LetterSet>>, usize),
    /// How often each letter occurs.
    Abelian(Vec<u32>),
    /// The words that fall short of the top score by at most this.
    Matrix(ScoreMatrix, i128),
}

impl Pattern {
    /// A pattern in any syntax.
    ///
    /// # Errors
    /// If it is malformed, has a letter that the alphabet lacks, or matches the empty string.
    pub fn parse(text: &str, syntax: Syntax, alphabet: &Alphabet) -> Result<Self> {
        if text.is_empty() {
            return Err(Error::input("a pattern is empty"));
        }
        let code = |(place, letter)| {
            iupac::set(letter, alphabet).ok_or_else(|| alphabet.unknown(letter, place, text))
        };
        let expression = match syntax {
            Syntax::Literal => {
                Expression::string(alphabet.encode(text)?.into_iter().map(|letter| 1 << letter))
            }
            Syntax::Iupac => {
                Expression::string(text.chars().enumerate().map(code).collect::<Result<Vec<_>>>()?)
            }
            Syntax::Prosite => prosite::parse(text, alphabet)?,
            Syntax::Regex => regex::parse(text, alphabet)?,
        };
        if expression.lengths().0 == 0 {
            return Err(Error::input(format!(
                "{} matches the empty string; a match needs a letter",
                quoted(text)
            )));
        }
        Ok(Self { alphabet: alphabet.clone(), kind: Kind::Expression(expression) })
    }

    /// A string of the alphabet's letters.
    ///
    /// # Errors
    /// If it is empty or has another letter.
    pub fn literal(text: &str, alphabet: &Alphabet) -> Result<Self> {
        Self::parse(text, Syntax::Literal, alphabet)
    }

    /// A string that may have the IUPAC codes for sets of bases or of amino acids.
    ///
    /// # Errors
    /// If it is empty or has a letter that is neither in the alphabet nor a code.
    pub fn iupac(text: &str, alphabet: &Alphabet) -> Result<Self> {
        Self::parse(text, Syntax::Iupac, alphabet)
    }

    /// A pattern as PROSITE writes them.
    ///
    /// # Errors
    /// As [`Self::parse`].
    pub fn prosite(text: &str, alphabet: &Alphabet) -> Result<Self> {
        Self::parse(text, Syntax::Prosite, alphabet)
    }

    /// A regular expression.
    ///
    /// # Errors
    /// As [`Self::parse`].
    pub fn regex(text: &str, alphabet: &Alphabet) -> Result<Self> {
        Self::parse(text, Syntax::Regex, alphabet)
    }

    /// The words that score `threshold` or more.
    pub fn matrix(matrix: &ScoreMatrix, threshold: &BigRational) -> Self {
        Self {
            alphabet: matrix.alphabet().clone(),
            kind: Kind::Matrix(matrix.clone(), matrix.slack(threshold)),
        }
    }

    /// The words that differ from a match of this pattern in at most `mismatches` positions.
    ///
    /// # Errors
    /// If this pattern has an anchor, or over 1000 choices of alternatives and of the lengths of repeats.
    pub fn with_mismatches(&self, mismatches: usize) -> Result<Self> {
        let strings = if let Kind::Expression(expression) = &self.kind {
            expression.strings(MOST_STRINGS)
        } else {
            None
        };
        let refusal = || {
            Error::input(format!(
                "mismatches need a pattern of letters with no anchor, and at most {MOST_STRINGS} choices of alternatives and lengths"
            ))
        };
        Ok(self.of_kind(Kind::Near(strings.ok_or_else(refusal)?, mismatches)))
    }

    /// As [`Self::with_mismatches`], where only some positions, from 1, may differ.
    pub(crate) fn with_mismatches_in(
        &self,
        mismatches: u64,
        places: &RangeInclusive<u64>,
    ) -> Result<Self> {
        let sets = self.positions().ok_or_else(|| {
            Error::input(
                "⟦mismatches-in⟧ needs a pattern of one length, with no anchor or alternative",
            )
        })?;
        if places.is_empty() || *places.start() == 0 || *places.end() > sets.len() as u64 {
            return Err(Error::input(format!(
                "⟦mismatches-in⟧ takes positions from 1 to {}, the first no later than the last",
                sets.len()
            )));
        }
        let whole = |score: i128| BigRational::from_integer(score.into());
        let column = |(place, set): (u64, &LetterSet)| {
            let score = |letter: usize| {
                if set >> letter & 1 == 1 {
                    Some(whole(0))
                } else {
                    places.contains(&place).then(|| whole(-1))
                }
            };
            (0..self.alphabet.size()).map(score).collect()
        };
        let matrix =
            ScoreMatrix::new(&self.alphabet, &Vec::from_iter((1..).zip(&sets).map(column)))?;
        Ok(Self::matrix(&matrix, &whole(-i128::from(mismatches))))
    }

    /// The words that have the letters of this one in any order.
    ///
    /// # Errors
    /// If this pattern is not one word.
    pub fn abelian(&self) -> Result<Self> {
        let word = self
            .word()
            .ok_or_else(|| Error::input("an abelian pattern is one word of plain letters"))?;
        let mut counts = vec![0; self.alphabet.size()];
        word.into_iter().for_each(|letter| counts[letter] += 1);
        Ok(self.of_kind(Kind::Abelian(counts)))
    }

    /// The pattern whose matches are this one's on the other strand.
    ///
    /// # Errors
    /// If the alphabet is not that of DNA or RNA.
    pub fn reverse_complement(&self) -> Result<Self> {
        let refusal =
            || Error::input(format!("the alphabet {} has no second strand", self.alphabet));
        Ok(self.mirrored(&self.alphabet.complements().ok_or_else(refusal)?))
    }

    pub(super) fn reversed(&self) -> Self {
        self.mirrored(&Vec::from_iter(0..self.alphabet.size()))
    }

    /// The pattern read backward, with each letter and its partner swapped.
    fn mirrored(&self, partners: &[usize]) -> Self {
        let swap = |set: LetterSet| {
            partners
                .iter()
                .enumerate()
                .fold(0, |all, (l, &partner)| all | (set >> l & 1) << partner)
        };
        let leaf = |leaf: &Expression| match leaf {
            Expression::Set(set) => Expression::Set(swap(*set)),
            anchor => anchor.clone(),
        };
        self.of_kind(match &self.kind {
            Kind::Expression(expression) => Kind::Expression(expression.mapped(true, &leaf)),
            Kind::Near(strings, most) => {
                let mut strings = Vec::from_iter(
                    strings
                        .iter()
                        .map(|sets| Vec::from_iter(sets.iter().rev().map(|&set| swap(set)))),
                );
                strings.sort();
                Kind::Near(strings, *most)
            }
            Kind::Abelian(counts) => {
                Kind::Abelian(partners.iter().map(|&partner| counts[partner]).collect())
            }
            Kind::Matrix(matrix, slack) => Kind::Matrix(matrix.mirrored(partners), *slack),
        })
    }

    pub(super) fn is_expression(&self) -> bool {
        matches!(self.kind, Kind::Expression(_))
    }

    /// Whether it refers to the start of the text, and whether to the end.
    pub(crate) fn anchors(&self) -> [bool; 2] {
        let has = |anchor| matches!(&self.kind, Kind::Expression(expression) if expression.contains(&anchor));
        [has(Expression::Start), has(Expression::End)]
    }

    /// Whether it is one set of letters, repeated from the start of the text to its end.
    pub(super) fn is_whole_text(&self) -> bool {
        let Kind::Expression(Expression::Sequence(parts)) = &self.kind else { return false };
        let is_end = |part: &Expression| {
            matches!(part, Expression::Start | Expression::End | Expression::Set(0))
        };
        let [first, Expression::Repeat(body, _, None), last] = &parts[..] else { return false };
        is_end(first) && is_end(last) && matches!(**body, Expression::Set(_))
    }

    /// The pattern for a piece of a text, which has the text's start and its end or lacks them.
    pub(super) fn in_piece(&self, [opens, closes]: [bool; 2]) -> Self {
        let Kind::Expression(expression) = &self.kind else { return self.clone() };
        let leaf = |leaf: &Expression| match (leaf, opens, closes) {
            (Expression::Start, false, _) | (Expression::End, _, false) => Expression::Set(0),
            _ => leaf.clone(),
        };
        self.of_kind(Kind::Expression(expression.mapped(false, &leaf)))
    }

    /// A pattern with the same matches in texts of up to `length` letters, and no far longer ones.
    pub(crate) fn within(&self, length: u64) -> Self {
        /// Patterns up to this long keep their automata, and so their numbers of states.
        const SHORT: u64 = 64;
        let (shortest, longest) = self.lengths();
        let length = length.max(SHORT);
        match &self.kind {
            _ if shortest > length => self.of_kind(Kind::Expression(Expression::Set(0))),
            Kind::Expression(expression) if longest > length => {
                self.of_kind(Kind::Expression(expression.within(length)))
            }
            _ => self.clone(),
        }
    }

    fn of_kind(&self, kind: Kind) -> Self {
        Self { alphabet: self.alphabet.clone(), kind }
    }

    /// Its letters at each position, if that is all there is to it.
    pub(super) fn positions(&self) -> Option<Vec<LetterSet>> {
        match &self.kind {
            Kind::Expression(expression) => expression.positions(),
            _ => None,
        }
    }

    /// Matrices, and the slacks within which their words are this pattern's matches, if there are such.
    pub(super) fn as_matrices(&self) -> Option<Vec<(ScoreMatrix, i128)>> {
        let near = |sets: &[LetterSet], most: usize| {
            (ScoreMatrix::of_sets(&self.alphabet, sets), most.min(sets.len()) as i128)
        };
        match &self.kind {
            Kind::Matrix(matrix, slack) => Some(vec![(matrix.clone(), *slack)]),
            Kind::Near(strings, most) => {
                Some(strings.iter().map(|sets| near(sets, *most)).collect())
            }
            Kind::Expression(_) if self.lengths().1 <= WIDEST_AS_MATRIX => {
                Some(vec![near(&self.positions()?, 0)])
            }
            _ => None,
        }
    }

    /// The same, if one matrix is enough.
    pub(crate) fn as_matrix(&self) -> Option<(ScoreMatrix, i128)> {
        self.as_matrices().filter(|matrices| matrices.len() == 1)?.pop()
    }

    /// What finds its matches by scoring windows, if it is such a matrix.
    pub(crate) fn sieve(&self) -> Option<Sieve> {
        self.as_matrix().map(|(matrix, slack)| Sieve::new(&matrix, slack))
    }

    /// The same for any number of matrices.
    pub(super) fn sieves(&self) -> Option<Vec<Sieve>> {
        Some(self.as_matrices()?.iter().map(|(matrix, slack)| Sieve::new(matrix, *slack)).collect())
    }

    /// Its letters, if it is one word.
    pub(crate) fn word(&self) -> Option<Vec<usize>> {
        self.positions()?
            .iter()
            .map(|set| set.is_power_of_two().then(|| set.trailing_zeros() as usize))
            .collect()
    }

    /// The least and the greatest length of a match; `u64::MAX` if there is no greatest.
    pub(super) fn lengths(&self) -> (u64, u64) {
        let length = match &self.kind {
            Kind::Expression(expression) => return expression.lengths(),
            Kind::Near(strings, _) => {
                let lengths = strings.iter().map(|sets| sets.len() as u64);
                return (lengths.clone().min().unwrap_or(0), lengths.max().unwrap_or(0));
            }
            Kind::Abelian(counts) => counts.iter().sum::<u32>() as usize,
            Kind::Matrix(matrix, _) => matrix.width(),
        };
        (length as u64, length as u64)
    }

    /// Adds this pattern to those of `nfa`. A matrix that needs more than `nodes` is rounded if that
    /// is allowed, and else refused.
    pub(super) fn add_to(&self, nfa: &mut Nfa, nodes: usize, may_round: bool) -> Result<()> {
        match &self.kind {
            Kind::Expression(expression) => expression.add_to(nfa),
            Kind::Near(strings, most) => strings.iter().try_for_each(|sets| {
                let step = |place: usize, &spare: &usize, letter: usize| {
                    let spare = spare.checked_sub(usize::from(sets[place] >> letter & 1 == 0))?;
                    Some(spare.min(sets.len() - place - 1))
                };
                nfa.add_layers(sets.len(), *most, step, |_| Nfa::MATCH)
            }),
            Kind::Abelian(counts) => {
                // The letters that are still to come, as the digits of one number.
                let mut units = vec![1u64];
                for &count in counts {
                    let unit = units[units.len() - 1].saturating_mul(u64::from(count) + 1);
                    units.push(unit);
                }
                let all = units[counts.len()];
                nfa.grow(all.min(u32::MAX.into()) as usize)?;
                let step = |_, &left: &u64, letter: usize| {
                    (left % units[letter + 1] >= units[letter]).then(|| left - units[letter])
                };
                nfa.add_layers(self.lengths().0 as usize, all - 1, step, |_| Nfa::MATCH)
            }
            Kind::Matrix(matrix, slack) => matrix.add_to(nfa, *slack, nodes, may_round),
        }
    }
}
