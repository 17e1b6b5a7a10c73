//! The letters of texts.

use std::fmt;
use std::str::FromStr;

use crate::automata::{LetterSet, MOST_LETTERS};
use crate::error::{Error, Result, quoted};

const DNA: &str = "ACGT";
const RNA: &str = "ACGU";
const PROTEIN: &str = "ACDEFGHIKLMNPQRSTVWY";

/// Up to 64 letters, numbered from 0. Case is ignored, unless the alphabet has both forms of a letter.
///
/// It is parsed from `dna`, `rna`, `protein`, or the letters themselves.
#[derive(Clone, Debug, Eq)]
pub struct Alphabet {
    letters: Vec<char>,
    /// The complement of each letter, if a file has defined them.
    partners: Option<Box<[usize]>>,
}

/// Alphabets are equal if their letters are.
impl PartialEq for Alphabet {
    fn eq(&self, other: &Self) -> bool {
        self.letters == other.letters
    }
}

impl Alphabet {
    /// The alphabet of these letters, in this order.
    ///
    /// # Errors
    /// If there are none or more than 64, or one is repeated or is white space.
    pub fn new(letters: &str) -> Result<Self> {
        let refuse =
            |cause: String| Err(Error::input(format!("the alphabet {} {cause}", quoted(letters))));
        let letters: Vec<char> = letters.chars().collect();
        if !(1..=MOST_LETTERS).contains(&letters.len()) {
            return refuse(format!("must have 1 to {MOST_LETTERS} letters"));
        }
        for (index, letter) in letters.iter().enumerate() {
            if letter.is_whitespace() || letter.is_control() || *letter == ',' {
                return refuse(format!(
                    "has {letter:?}; write the letters with nothing between them"
                ));
            } else if letters[..index].contains(letter) {
                return refuse(format!("has {letter:?} twice"));
            }
        }
        Ok(Self { letters, partners: None })
    }

    pub(crate) fn known(letters: &'static str) -> Self {
        Self { letters: letters.chars().collect(), partners: None }
    }

    /// `ACGT`.
    pub fn dna() -> Self {
        Self::known(DNA)
    }

    /// `ACGU`.
    pub fn rna() -> Self {
        Self::known(RNA)
    }

    /// The twenty amino acids, in alphabetical order of their letters.
    pub fn protein() -> Self {
        Self::known(PROTEIN)
    }

    /// The letters.
    pub fn letters(&self) -> &[char] {
        &self.letters
    }

    /// The number of letters.
    pub fn size(&self) -> usize {
        self.letters.len()
    }

    /// The number of a letter.
    pub fn index(&self, letter: char) -> Option<usize> {
        let exact = self.letters.iter().position(|&known| known == letter);
        exact.or_else(|| self.letters.iter().position(|known| known.eq_ignore_ascii_case(&letter)))
    }

    /// As [`Self::index`], but in DNA and RNA, T and U stand for each other.
    pub(crate) fn observed(&self, letter: char) -> Option<usize> {
        self.index(letter).or_else(|| match letter.to_ascii_uppercase() {
            'T' if self.is_nucleic() => self.index('U'),
            'U' if self.is_nucleic() => self.index('T'),
            _ => None,
        })
    }

    /// The numbers of a text's letters.
    ///
    /// # Errors
    /// If a letter is not in the alphabet.
    pub fn encode(&self, text: &str) -> Result<Vec<usize>> {
        let number =
            |(place, letter)| self.index(letter).ok_or_else(|| self.unknown(letter, place, text));
        text.chars().enumerate().map(number).collect()
    }

    /// The error for a letter at `place`, from 0, in `text`.
    pub(crate) fn unknown(&self, letter: char, place: usize, text: &str) -> Error {
        let place = place + 1;
        let text = quoted(text);
        Error::input(format!(
            "letter {letter:?} at position {place} of {text} is not in the alphabet {self}"
        ))
    }

    fn consists_of(&self, letters: &str) -> bool {
        self.size() == letters.len() && letters.chars().all(|letter| self.index(letter).is_some())
    }

    /// Whether these are the four bases of DNA or RNA.
    pub(crate) fn is_nucleic(&self) -> bool {
        self.consists_of(DNA) || self.consists_of(RNA)
    }

    /// With these pairs as complements, if every letter is in one.
    pub(crate) fn with_complements(self, pairs: &[[char; 2]]) -> Self {
        let partner = |letter: &char| {
            let pair = pairs.iter().find(|pair| pair.contains(letter))?;
            self.index(pair[usize::from(pair[0] == *letter)])
        };
        Self { partners: self.letters.iter().map(partner).collect(), ..self }
    }

    /// The complement of each letter, if these are bases or a file has defined them.
    pub(crate) fn complements(&self) -> Option<Vec<usize>> {
        if let Some(partners) = &self.partners {
            return Some(partners.to_vec());
        }
        let partner = |letter: &char| {
            self.observed(char::from(b"TGCAA"["ACGTU".find(letter.to_ascii_uppercase())?]))
        };
        self.letters.iter().map(partner).collect::<Option<_>>().filter(|_| self.is_nucleic())
    }

    /// Whether these are the twenty amino acids.
    pub(crate) fn is_protein(&self) -> bool {
        self.consists_of(PROTEIN)
    }

    /// Those of `letters` that the alphabet has.
    pub(crate) fn set(&self, letters: &str) -> LetterSet {
        letters
            .chars()
            .filter_map(|letter| self.index(letter))
            .fold(0, |set, index| set | 1 << index)
    }

    /// Every letter.
    pub(crate) fn all(&self) -> LetterSet {
        LetterSet::MAX >> (MOST_LETTERS - self.size())
    }
}

impl FromStr for Alphabet {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.to_ascii_lowercase().as_str() {
            "dna" => Ok(Self::dna()),
            "rna" => Ok(Self::rna()),
            "protein" => Ok(Self::protein()),
            _ => Self::new(text),
        }
    }
}

impl fmt::Display for Alphabet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.letters.iter().collect::<String>())
    }
}
