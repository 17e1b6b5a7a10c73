//! Probabilities that may depend on the value and the step.

use num_traits::{Signed, Zero};

use super::parameters::Parameters;
use crate::algebra::{BigRational, Weight, rational};
use crate::error::{Error, Place, Result, quoted};
use crate::formats::toml::Node;

/// The names that stand for the present value and the step.
#[derive(Clone, Copy)]
pub(super) struct Present<'a> {
    pub components: &'a [String],
    pub width: usize,
    pub parameters: &'a Parameters,
}

#[derive(Clone, Debug)]
pub(super) enum Piece {
    Text(String),
    Component(usize),
    Step,
}

#[derive(Clone, Debug)]
pub(super) enum Chance {
    Fixed(Weight),
    /// A formula, into which whole numbers are put before it is read.
    Varying(Vec<Piece>, Place),
}

impl Present<'_> {
    /// What a name at the beginning of `rest` stands for, and how much more of the text belongs to it.
    fn piece(&self, name: &str, rest: &str) -> Result<Option<(Piece, usize)>> {
        if self.parameters.has(name) {
            return Ok(None);
        } else if let Some(index) = self.components.iter().position(|component| component == name) {
            return Ok(Some((Piece::Component(index), 0)));
        }
        let index =
            rest.strip_prefix('[').and_then(|rest| rest.split_once(']')).map(|(index, _)| index);
        match (
            name,
            index.map(|index| {
                (index.trim().parse().ok().filter(|index| *index < self.width), index.len() + 2)
            }),
        ) {
            ("step", _) => Ok(Some((Piece::Step, 0))),
            ("v", Some((Some(index), length))) => Ok(Some((Piece::Component(index), length))),
            ("v", None) if self.width == 1 => Ok(Some((Piece::Component(0), 0))),
            ("v", _) => Err(Error::input(format!(
                "in a probability, the value is one of v[0] to v[{}]",
                self.width - 1
            ))),
            _ => Ok(None),
        }
    }

    pub fn read(&self, node: Node) -> Result<Chance> {
        let mut pieces = Vec::new();
        let mut rest = node.text()?;
        let mut names = Vec::new();
        while let Some(first) = rest.chars().next() {
            // A number such as 1e-3 has a letter that is no name.
            let in_word = |sign: char| sign.is_alphanumeric() || sign == '_' || sign == '.';
            let length = if in_word(first) {
                rest.find(|sign| !in_word(sign)).unwrap_or(rest.len())
            } else {
                first.len_utf8()
            };
            let (word, after) = rest.split_at(length);
            let found = self.piece(word, after).map_err(|error| node.locate(error))?;
            if found.is_none() && first.is_alphabetic() && !after.trim_start().starts_with('(') {
                names.push(word);
            }
            let (piece, more) = found.unwrap_or_else(|| (Piece::Text(word.to_owned()), 0));
            pieces.push(piece);
            rest = &after[more..];
        }
        for name in
            names.iter().filter(|name| ["state", "e"].contains(name) && !self.parameters.has(name))
        {
            self.parameters.note(format!(
                "{}: {} is read as a parameter; a probability knows only the value and the step",
                node.place(),
                quoted(name)
            ));
        }
        if pieces.iter().all(|piece| matches!(piece, Piece::Text(_))) {
            return node.parse().map(Chance::Fixed);
        }
        // This makes the parameters known to the solver before any step is taken.
        names
            .into_iter()
            .try_for_each(|name| self.parameters.put_in(&Weight::parameter(name)).map(drop))?;
        Ok(Chance::Varying(pieces, node.place()))
    }
}

/// Where each item of a list in brackets begins, and where the text after the list does.
fn cuts(text: &str, first: usize) -> Result<Vec<usize>> {
    let mut depth = 0;
    let mut cuts = vec![first];
    for (offset, sign) in text[first..].char_indices() {
        cuts.extend((depth == 0 && ",)".contains(sign)).then_some(first + offset + 1));
        depth += i32::from(sign == '(') - i32::from(sign == ')');
        if depth < 0 {
            return Ok(cuts);
        }
    }
    Err(Error::input("a bracket is not closed"))
}

/// The functions that a probability has only where it varies.
const FUNCTIONS: [&str; 4] = ["min", "max", "abs", "mod"];

fn value_of(function: &str, arguments: Vec<BigRational>) -> Result<BigRational> {
    let value = match (function, &arguments[..]) {
        ("min", _) => arguments.into_iter().min_by(rational::compare),
        ("max", _) => arguments.into_iter().max_by(rational::compare),
        ("abs", [number]) => Some(number.abs()),
        ("mod", [number, modulus]) if !modulus.is_zero() => {
            Some(number - modulus * (number / modulus).floor())
        }
        _ => None,
    };
    value.ok_or_else(|| {
        Error::input("abs takes one number, and mod a number and a divisor that is not 0")
    })
}

/// A formula in which [`FUNCTIONS`] may stand too. Each is replaced by its value,
/// from the last to the first, and so inner ones before outer ones.
fn evaluate(mut text: String, parameters: &Parameters) -> Result<Weight> {
    let brackets = Vec::from_iter(text.rmatch_indices('(').map(|(place, _)| place));
    for bracket in brackets {
        let before = text[..bracket].trim_end();
        let Some(sign) = FUNCTIONS.into_iter().find(|sign| before.ends_with(sign)) else {
            continue;
        };
        let start = before.len() - sign.len();
        let cuts = cuts(&text, bracket + 1)?;
        let number = |ends: &[usize]| {
            let value = parameters.put_in(&text[ends[0]..ends[1] - 1].parse()?)?;
            value.as_rational().cloned().ok_or_else(|| {
                Error::input(format!("{} needs parameters that have values", quoted(sign)))
            })
        };
        let arguments = cuts.windows(2).map(number).collect::<Result<_>>()?;
        let value = format!("({})", value_of(sign, arguments)?);
        text.replace_range(start..cuts[cuts.len() - 1], &value);
    }
    let unknown = |error: Error| {
        error.suggest(
            "here a probability may also have min, max, abs and mod(a, b), but no comparison",
        )
    };
    parameters.put_in(&text.parse().map_err(unknown)?)
}

impl Chance {
    pub fn fixed(&self) -> Option<&Weight> {
        if let Self::Fixed(weight) = self { Some(weight) } else { None }
    }

    fn pieces(&self) -> &[Piece] {
        if let Self::Varying(pieces, _) = self { pieces } else { &[] }
    }

    pub fn uses_step(&self) -> bool {
        self.pieces().iter().any(|piece| matches!(piece, Piece::Step))
    }

    pub fn uses_value(&self) -> bool {
        self.pieces().iter().any(|piece| matches!(piece, Piece::Component(_)))
    }

    pub fn uses_component(&self, component: usize) -> bool {
        self.pieces()
            .iter()
            .any(|piece| matches!(piece, Piece::Component(index) if *index == component))
    }

    /// The probability at a value and a step.
    pub fn at(&self, value: &[i64], step: u64, parameters: &Parameters) -> Result<Weight> {
        let (pieces, place) = match self {
            Self::Fixed(weight) => return Ok(weight.clone()),
            Self::Varying(pieces, place) => (pieces, place),
        };
        let written = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Component(index) => format!("({})", value[*index]),
            Piece::Step => format!("({step})"),
        };
        let weight = evaluate(pieces.iter().map(written).collect(), parameters);
        let weight = weight.and_then(|weight| weight.check_probability().map(|()| weight));
        weight
            .inspect(|weight| parameters.note_probability(weight))
            .map_err(|error| error.at(place))
    }
}
