//! The notations of patterns.

use std::str::FromStr;

use crate::error::{Error, Result, quoted};

/// How a pattern is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Syntax {
    /// Letters of the alphabet.
    Literal,
    /// Letters and the IUPAC codes for sets of them, as in `TATAWAW`.
    Iupac,
    /// As in `C-x(2,4)-[DE]-{P}`.
    Prosite,
    /// As in `ATG(...){2,5}(TAA|TGA)`.
    Regex,
}

impl Syntax {
    /// The syntax that a pattern's punctuation shows. Square brackets alone mean the same in a
    /// regular expression and in PROSITE, and count as the first.
    pub fn guess(text: &str) -> Self {
        let mut prosite = false;
        let mut regex = false;
        let mut in_class = false;
        for (character, next) in text.chars().zip(text.chars().skip(1).chain([' '])) {
            match character {
                '-' => prosite |= !in_class,
                '<' | '>' => prosite |= !text.contains("(?"),
                '{' if next.is_alphabetic() => prosite = true,
                '(' if next.is_ascii_digit() && !text.contains(['|', '+', '?', '*']) => {
                    prosite = true
                }
                '[' | ']' => (in_class, regex) = (character == '[', true),
                _ => regex |= "(){}|*+?^$.\\".contains(character),
            }
        }
        match (prosite, regex) {
            (true, _) => Self::Prosite,
            (_, true) => Self::Regex,
            _ => Self::Iupac,
        }
    }
}

impl FromStr for Syntax {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.to_ascii_lowercase().as_str() {
            "literal" => Ok(Self::Literal),
            "iupac" => Ok(Self::Iupac),
            "prosite" => Ok(Self::Prosite),
            "regex" => Ok(Self::Regex),
            _ => Err(Error::input(format!(
                "unknown syntax {}; there are iupac, prosite, regex and literal",
                quoted(text)
            ))),
        }
    }
}
