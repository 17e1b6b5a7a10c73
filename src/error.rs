//! The one error type of the crate.

use std::fmt;

use crate::phrase::{MARKS, Phrase};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a request was refused. It displays as a sentence, and its methods give the parts as data.
///
/// ```
/// use paa::ask::{Context, Count};
/// use paa::{ErrorKind, Limits, Resource};
///
/// let context = Context::default().with_limits(Limits::default().with_states(100));
/// let error = context.ask(Count::new("A[CG]*A.{9}C", 50).at_least(1)).unwrap_err();
/// assert_eq!((error.kind(), error.limit()), (ErrorKind::Limit(Resource::States), Some(100.0)));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is malformed, or the question has no answer. The text names cause and place.
    #[error("{0}")]
    Input(String),
    /// The question is sound, but answering it would pass a limit.
    #[error("{message}")]
    #[non_exhaustive]
    Limit {
        /// The limit that was reached.
        resource: Resource,
        /// What was asked for, the limit, and what would work.
        message: String,
        /// The same as data.
        parts: Box<Parts>,
    },
    /// As [`Self::Input`], with a place or advice as data. Only [`crate::ask`] returns it.
    #[error("{}", .0.phrase())]
    Invalid(Box<Parts>),
    /// The call was stopped through its [`Monitor`](crate::Monitor).
    #[error("cancelled")]
    Cancelled,
}

/// What a [`Error::Limit`] ran out of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resource {
    /// States of one automaton; see [`Limits::with_states`](crate::Limits::with_states).
    States,
    /// Bytes; see [`Limits::with_memory`](crate::Limits::with_memory).
    Memory,
    /// Multiply-adds; see [`Limits::with_work`](crate::Limits::with_work).
    Work,
    /// A fixed bound on precision, exponents, degrees or nesting.
    Size,
}

/// What a caller can do about an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Correct the input.
    Input,
    /// Ask for less, or raise the limit.
    Limit(Resource),
    /// Nothing: the caller stopped the call.
    Cancelled,
}

/// A line of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The name of the file, as it was given.
    pub file: String,
    /// The number of the line, from 1.
    pub line: usize,
}

impl Place {
    pub(crate) fn new(file: &str, line: usize) -> Self {
        Self { file: file.to_owned(), line }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, line {}", self.file, self.line)
    }
}

/// The parts of an [`Error`], which its methods give.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Parts {
    /// With all that says where it lies.
    cause: Phrase,
    place: Option<Place>,
    /// The request and the limit. Neither is NaN.
    amounts: Option<[f64; 2]>,
    advice: Vec<Phrase>,
}

impl Eq for Parts {}

impl Parts {
    fn phrase(&self) -> Phrase {
        Phrase(
            self.advice.iter().fold(self.cause.0.clone(), |text, advice| text + "; " + &advice.0),
        )
    }
}

/// Where a fault lies: a [`Place`], or only words.
pub(crate) trait Locus: fmt::Display {
    fn place(&self) -> Option<Place> {
        None
    }
}

impl Locus for str {}
impl Locus for String {}

impl Locus for Place {
    fn place(&self) -> Option<Place> {
        Some(self.clone())
    }
}

impl<T: Locus + ?Sized> Locus for &T {
    fn place(&self) -> Option<Place> {
        T::place(self)
    }
}

impl Error {
    /// Its kind.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Input(_) | Self::Invalid(_) => ErrorKind::Input,
            Self::Limit { resource, .. } => ErrorKind::Limit(*resource),
            Self::Cancelled => ErrorKind::Cancelled,
        }
    }

    fn parts(&self) -> Option<&Parts> {
        match self {
            Self::Limit { parts, .. } | Self::Invalid(parts) => Some(parts),
            _ => None,
        }
    }

    /// The line of the input that is at fault. Of files that refer to one another, it is the last.
    pub fn place(&self) -> Option<&Place> {
        self.parts()?.place.as_ref()
    }

    /// The states, bytes or multiply-adds that the question needs at least.
    pub fn request(&self) -> Option<f64> {
        Some(self.parts()?.amounts?[0])
    }

    /// The limit that [`Self::request`] is over.
    pub fn limit(&self) -> Option<f64> {
        Some(self.parts()?.amounts?[1])
    }

    /// What would work.
    pub fn advice(&self) -> &[Phrase] {
        self.parts().map_or(&[], |parts| &parts.advice)
    }

    /// The whole sentence, for a front end that names options in its own way.
    pub fn phrase(&self) -> Phrase {
        self.parts().map_or_else(|| Phrase(self.to_string()), Parts::phrase)
    }

    /// A fault of the input. If it refers to an option, a released function must make it
    /// [`Self::plain`].
    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::Input(message.into()).changed(|_| {})
    }

    pub(crate) fn too_large(message: impl Into<String>) -> Self {
        let resource = Resource::Size;
        let parts = Box::default();
        Self::Limit { resource, message: String::new(), parts }
            .changed(|parts| parts.cause = Phrase(message.into()))
    }

    /// A refusal of `request`, which is over `limit`.
    pub(crate) fn over(resource: Resource, [request, limit]: [f64; 2], message: String) -> Self {
        let amounts = Some([request.min(f64::MAX), limit]);
        let parts = Box::new(Parts { cause: Phrase(message), amounts, ..Parts::default() });
        Self::Limit { resource, message: parts.cause.to_string(), parts }
    }

    fn changed(self, change: impl FnOnce(&mut Parts)) -> Self {
        let (mut parts, resource) = match self {
            Self::Input(text) => {
                (Box::new(Parts { cause: Phrase(text), ..Parts::default() }), None)
            }
            Self::Invalid(parts) => (parts, None),
            Self::Limit { resource, parts, .. } => (parts, Some(resource)),
            Self::Cancelled => return self,
        };
        change(&mut parts);
        let is_plain = parts.place.is_none()
            && parts.advice.is_empty()
            && parts.cause.options().next().is_none();
        match resource {
            Some(resource) => Self::Limit { resource, message: parts.phrase().to_string(), parts },
            None if is_plain => Self::Input(parts.cause.0),
            None => Self::Invalid(parts),
        }
    }

    /// The form that the functions outside [`crate::ask`] return.
    pub(crate) fn plain(self) -> Self {
        if let Self::Invalid(_) = self { Self::Input(self.to_string()) } else { self }
    }

    /// Puts the place of the fault in front of the message.
    pub(crate) fn at(self, locus: impl Locus) -> Self {
        self.changed(|parts| {
            parts.cause.0 = format!("{locus}: {}", parts.cause.0);
            parts.place = parts.place.take().or_else(|| locus.place());
        })
    }

    /// Says what would work.
    pub(crate) fn suggest(self, advice: impl Into<String>) -> Self {
        let advice = Phrase(advice.into());
        self.changed(|parts| {
            parts.advice.extend((!parts.advice.contains(&advice)).then_some(advice))
        })
    }

    /// Says what would work, if this is a refusal at a limit.
    pub(crate) fn advise(self, advice: &str) -> Self {
        if let Self::Limit { .. } = self { self.suggest(advice) } else { self }
    }

    /// The sentence, to be a part of a note.
    pub(crate) fn told(&self) -> String {
        self.phrase().0
    }
}

/// A piece of the user's input for a message: quoted, escaped, and cut if it is long.
pub(crate) fn quoted(text: &str) -> String {
    const SHOWN: usize = 60;
    let mut shown = String::new();
    for c in text.chars().take(SHOWN) {
        if c.is_control() || MARKS.contains(&c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    let cut = text.chars().nth(SHOWN).map_or("", |_| "...");
    format!("'{shown}{cut}'")
}
