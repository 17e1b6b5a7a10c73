//! How a question declares its options.

use std::ffi::OsStr;
use std::path::PathBuf;

use super::{Sort, Spec};
use crate::error::{Error, Result, quoted};

/// A field as one option sets it.
pub(crate) trait Slot {
    /// Takes one value, as it was written. A flag has an empty one.
    fn store(&mut self, text: &OsStr) -> Result<()>;

    /// Whether the field has another value than the option's default.
    fn is_given(&self) -> bool;
}

/// Called with each option of a question, and the field that it sets.
pub(crate) type Visitor<'a> = dyn FnMut(&Spec, &mut dyn Slot) + 'a;

/// A struct of options, which `options!` declares.
pub(crate) trait Options {
    fn visit(&mut self, visitor: &mut Visitor);
}

/// Options that can be had before any is given.
pub(crate) trait Unset: Options {
    /// With every default. What is required is empty or 0.
    fn unset() -> Self;
}

/// Declares a struct whose fields are options. A field's documentation is also its help, in which the
/// name of another option stands in backticks. After `=` stands a [`Declaration`].
macro_rules! options {
    (
        $(#[$attribute:meta])*
        $visibility:vis struct $name:ident $(under $heading:literal)? {
            $($(#[doc = $help:literal])* $access:vis $field:ident: $kind:ty = $declaration:expr,)*
        }
    ) => {
        $(#[$attribute])*
        $visibility struct $name {
            $($(#[doc = $help])* $access $field: $kind,)*
        }

        impl $crate::ask::options::Unset for $name {
            fn unset() -> Self {
                use $crate::ask::options::declare::*;
                Self { $($field: Declaration::<$kind>::unset(&$declaration),)* }
            }
        }

        impl $crate::ask::options::Options for $name {
            fn visit(&mut self, visitor: &mut $crate::ask::options::Visitor) {
                use $crate::ask::options::declare::*;
                let heading = concat!($($heading)?);
                $(Declaration::<$kind>::visit($declaration, &mut self.$field, concat!($($help),*), heading, visitor);)*
            }
        }
    };
}
pub(crate) use options;

/// What stands behind a field of type `T`: one option, several, a group of them, or none.
pub(crate) trait Declaration<T> {
    fn unset(&self) -> T;

    fn visit(self, field: &mut T, help: &'static str, heading: &'static str, visitor: &mut Visitor);
}

/// What turns the text of a value into an `I`. Any function of a `&str` does.
pub(crate) trait Parser<I>: Copy + 'static {
    fn parse(&self, text: &OsStr) -> Result<I>;

    /// The texts that it takes, if they are few.
    fn choices(&self) -> Vec<&'static str> {
        Vec::new()
    }
}

impl<I, F: Fn(&str) -> Result<I> + Copy + 'static> Parser<I> for F {
    fn parse(&self, text: &OsStr) -> Result<I> {
        self(text.to_str().ok_or_else(|| Error::input("it is not in UTF-8"))?)
    }
}

/// The parser of a path, which need not be text.
#[derive(Clone, Copy)]
pub(crate) struct AnyPath;

impl Parser<PathBuf> for AnyPath {
    fn parse(&self, text: &OsStr) -> Result<PathBuf> {
        if text.is_empty() { Err(Error::input("the path is empty")) } else { Ok(text.into()) }
    }
}

/// The parser of one of some names, in any case.
#[derive(Clone, Copy)]
pub(crate) struct OneOf<I: 'static>(pub &'static [(&'static str, I)]);

impl<I: Copy> Parser<I> for OneOf<I> {
    fn parse(&self, text: &OsStr) -> Result<I> {
        let found = self.0.iter().find(|(name, _)| text.eq_ignore_ascii_case(name));
        let unknown =
            || Error::input(format!("the possible values are {}", self.choices().join(", ")));
        found.map(|(_, value)| *value).ok_or_else(unknown)
    }

    fn choices(&self) -> Vec<&'static str> {
        self.0.iter().map(|(name, _)| *name).collect()
    }
}

/// The parser of any text.
pub(crate) fn text(text: &str) -> Result<String> {
    Ok(text.to_owned())
}

/// The parser of a type that has its own notation.
pub(crate) fn parsed<I: std::str::FromStr<Err = Error>>(text: &str) -> Result<I> {
    text.parse()
}

type Store<T> = Box<dyn Fn(&mut T, &OsStr) -> Result<()>>;

/// One option, which sets a field of type `T`.
pub(crate) struct Declared<T> {
    spec: Spec,
    store: Store<T>,
    /// The field before a default is stored in it.
    empty: Box<dyn Fn() -> T>,
    is_given: Box<dyn Fn(&T) -> bool>,
}

/// An option that changes its field as `put` says. `name` is its long name, and `value` what the
/// help calls its value.
pub(crate) fn setting<T: Default + 'static, I: 'static>(
    name: &'static str,
    value: &'static str,
    parser: impl Parser<I>,
    put: fn(&mut T, I),
    is_given: fn(&T) -> bool,
) -> Declared<T> {
    Declared {
        spec: Spec { name, value, choices: parser.choices(), ..Spec::default() },
        store: Box::new(move |field, text| parser.parse(text).map(|item| put(field, item))),
        empty: Box::new(T::default),
        is_given: Box::new(is_given),
    }
}

/// An option without a value.
pub(crate) fn flag(name: &'static str) -> Declared<bool> {
    setting(name, "", text, |is_set, _| *is_set = true, |is_set| *is_set).sort(Sort::Flag)
}

/// A field that is set if another option is given, even with its default. It stands before that option.
pub(crate) fn witness(name: &'static str) -> Declared<bool> {
    let mut declared = setting(name, "", text, |is_set, _| *is_set = true, |_| false);
    declared.spec.is_witness = true;
    declared
}

/// An option that may be left out.
pub(crate) fn optional<I: 'static>(
    name: &'static str,
    value: &'static str,
    parser: impl Parser<I>,
) -> Declared<Option<I>> {
    setting(name, value, parser, |field, item| *field = Some(item), Option::is_some)
}

/// An option that may be given several times.
pub(crate) fn list<I: 'static>(
    name: &'static str,
    value: &'static str,
    parser: impl Parser<I>,
) -> Declared<Vec<I>> {
    setting(name, value, parser, Vec::push, |items| !items.is_empty()).repeatable()
}

/// An option that must be given. In Rust, the question's `new` takes it.
pub(crate) fn required<I: Default + 'static>(
    name: &'static str,
    value: &'static str,
    parser: impl Parser<I>,
) -> Declared<I> {
    setting(name, value, parser, |field, item| *field = item, |_| true).required_unless(&[])
}

/// An option with a default, which is written as a user would write it.
pub(crate) fn preset<I: PartialEq + 'static>(
    name: &'static str,
    value: &'static str,
    parser: impl Parser<I>,
    default: &'static str,
) -> Declared<I> {
    // No input reaches this, and a test builds every question.
    let usual = move || parser.parse(default.as_ref()).expect("a declared default parses");
    Declared {
        spec: Spec { name, value, default, choices: parser.choices(), ..Spec::default() },
        store: Box::new(move |field, text| parser.parse(text).map(|item| *field = item)),
        empty: Box::new(usual),
        is_given: Box::new(move |field| *field != usual()),
    }
}

macro_rules! modifiers {
    ($($(#[doc = $help:literal])* $method:ident($($argument:ident: $kind:ty)?) => $field:ident = $value:expr;)*) => {
        impl<T> Declared<T> {$(
            $(#[doc = $help])*
            pub fn $method(mut self, $($argument: $kind)?) -> Self {
                self.spec.$field = $value;
                self
            }
        )*}
    };
}

modifiers! {
    /// Its help, where a field has several options.
    help(help: &'static str) => help = help;
    /// Its short name.
    letter(letter: char) => letter = Some(letter);
    /// Another long name.
    alias(alias: &'static str) => alias = alias;
    /// It is given by its place, without a name.
    positional() => is_positional = true;
    /// It may be given several times.
    repeatable() => is_repeatable = true;
    /// One value may have several, with commas between them.
    commas() => has_commas = true;
    /// A value may begin with a hyphen.
    hyphens() => has_hyphens = true;
    /// The help leaves it out.
    hidden() => is_hidden = true;
    /// What its values are.
    sort(sort: Sort) => sort = sort;
    /// It must be given, unless one of these is.
    required_unless(others: &'static [&'static str]) => required_unless = Some(others);
    /// It is refused beside any of these.
    excludes(others: &'static [&'static str]) => excludes = others;
    /// It is refused without this.
    needs(other: &'static str) => needs = other;
    /// In Rust its conflicts get a note and no refusal, since a released call could have them.
    lenient_in_rust() => is_lenient_in_rust = true;
}

struct Bound<'a, T> {
    declared: &'a Declared<T>,
    field: &'a mut T,
}

impl<T> Slot for Bound<'_, T> {
    fn store(&mut self, text: &OsStr) -> Result<()> {
        (self.declared.store)(self.field, text).map_err(|error| {
            let value = quoted(&text.to_string_lossy());
            error.at(format!("invalid value {value} for {}", self.declared.spec.mark()))
        })
    }

    fn is_given(&self) -> bool {
        (self.declared.is_given)(self.field)
    }
}

impl<T> Declaration<T> for Declared<T> {
    fn unset(&self) -> T {
        (self.empty)()
    }

    fn visit(
        mut self,
        field: &mut T,
        help: &'static str,
        heading: &'static str,
        visitor: &mut Visitor,
    ) {
        self.spec.heading = heading;
        if self.spec.help.is_empty() {
            self.spec.help = help;
        }
        visitor(&self.spec, &mut Bound { declared: &self, field });
    }
}

/// Several options that set one field.
impl<T, const N: usize> Declaration<T> for [Declared<T>; N] {
    fn unset(&self) -> T {
        self[0].unset()
    }

    fn visit(
        self,
        field: &mut T,
        help: &'static str,
        heading: &'static str,
        visitor: &mut Visitor,
    ) {
        self.into_iter().for_each(|declared| declared.visit(field, help, heading, visitor));
    }
}

/// A field that is itself a struct of options.
pub(crate) struct Group;

impl<T: Unset> Declaration<T> for Group {
    fn unset(&self) -> T {
        T::unset()
    }

    fn visit(self, field: &mut T, _: &'static str, _: &'static str, visitor: &mut Visitor) {
        field.visit(visitor);
    }
}

/// A field that only Rust can set.
pub(crate) struct RustOnly;

impl<T: Default> Declaration<T> for RustOnly {
    fn unset(&self) -> T {
        T::default()
    }

    fn visit(self, _: &mut T, _: &'static str, _: &'static str, _: &mut Visitor) {}
}
