//! The syntax of PROSITE's patterns.

use super::iupac;
use crate::automata::{Expression, LetterSet};
use crate::error::{Error, Result, quoted};
use crate::text::Alphabet;

struct Parser<'a> {
    text: &'a str,
    alphabet: &'a Alphabet,
    /// The characters that are still to be read, with their places, last first.
    rest: Vec<(usize, char)>,
}

impl Parser<'_> {
    fn peek(&self) -> Option<char> {
        self.rest.last().map(|entry| entry.1)
    }

    fn take(&mut self, wanted: char) -> bool {
        self.rest.pop_if(|entry| entry.1 == wanted).is_some()
    }

    fn expected(&self, what: &str) -> Error {
        let text = quoted(self.text);
        Error::input(match self.rest.last() {
            Some((place, found)) => {
                format!("expected {what} at position {} of {text}, found {found:?}", place + 1)
            }
            None => format!("expected {what} at the end of {text}"),
        })
    }

    fn letter(&mut self) -> Result<LetterSet> {
        let is_letter =
            |letter: char| letter.is_alphabetic() || self.alphabet.index(letter).is_some();
        let (place, letter) = self
            .rest
            .pop_if(|entry| is_letter(entry.1))
            .ok_or_else(|| self.expected("a letter"))?;
        let unlisted = || match letter.to_ascii_uppercase() {
            'X' => Some(self.alphabet.all()),
            // Selenocysteine and pyrrolysine are residues that a text of the usual twenty never has.
            'U' | 'O' if self.alphabet.is_protein() => Some(0),
            _ => None,
        };
        iupac::set(letter, self.alphabet)
            .or_else(unlisted)
            .ok_or_else(|| self.alphabet.unknown(letter, place, self.text))
    }

    /// What follows an opening bracket.
    fn class(&mut self, close: char) -> Result<Expression> {
        let mut set = None;
        let mut choices = Vec::new();
        while set.is_none() || !self.take(close) {
            if close == ']' && self.take('>') {
                choices.push(Expression::End);
            } else if close == ']' && self.take('<') {
                choices.push(Expression::Start);
            } else if set.is_some() && self.peek().is_none_or(|next| "-(.".contains(next)) {
                return Err(self.expected(&format!("{close:?}")));
            } else {
                set = Some(set.unwrap_or(0) | self.letter()?);
            }
        }
        let set = set.map_or(0, |set| if close == '}' { self.alphabet.all() & !set } else { set });
        choices.push(Expression::Set(set));
        Ok(if choices.len() == 1 { choices.remove(0) } else { Expression::Choice(choices) })
    }

    fn number(&mut self) -> Result<u32> {
        let digits: String =
            std::iter::from_fn(|| self.rest.pop_if(|entry| entry.1.is_ascii_digit()))
                .map(|e| e.1)
                .collect();
        if digits.is_empty() {
            return Err(self.expected("a number"));
        }
        // No automaton has room for this many copies, so a text is shorter or the pattern refused.
        Ok(digits.parse().unwrap_or(u32::MAX))
    }

    fn element(&mut self) -> Result<Expression> {
        let body = match () {
            () if self.take('[') => self.class(']')?,
            () if self.take('{') => self.class('}')?,
            () => Expression::Set(self.letter()?),
        };
        if self.take('*') {
            return Ok(Expression::Repeat(Box::new(body), 0, None));
        } else if !self.take('(') {
            return Ok(body);
        }
        let least = self.number()?;
        let most = if self.take(',') { self.number()? } else { least };
        if !self.take(')') {
            return Err(self.expected("')'"));
        } else if most < least {
            return Err(Error::input(format!(
                "the range ({least},{most}) in {} falls",
                quoted(self.text)
            )));
        }
        Ok(Expression::Repeat(Box::new(body), least, Some(most)))
    }
}

pub(super) fn parse(text: &str, alphabet: &Alphabet) -> Result<Expression> {
    let mut rest: Vec<_> =
        text.chars().enumerate().filter(|entry| !entry.1.is_whitespace()).collect();
    rest.pop_if(|entry| entry.1 == '.');
    rest.reverse();
    let mut parser = Parser { text, alphabet, rest };
    let mut parts = Vec::new();
    if parser.take('<') {
        parts.push(Expression::Start);
        parser.take('-');
    }
    loop {
        parts.push(parser.element()?);
        let continues = parser.take('-');
        if parser.take('>') {
            parts.push(Expression::End);
            break;
        } else if !continues && parser.peek().is_none() {
            break;
        }
    }
    // A whole text of some letters, as in `<{C}*>`, is not an empty one.
    if let [Expression::Start, Expression::Repeat(_, least @ 0, None), Expression::End] =
        &mut parts[..]
    {
        *least = 1;
    }
    match parser.peek() {
        None => Ok(Expression::Sequence(parts)),
        Some(_) => Err(parser.expected("nothing after '>'")),
    }
}
