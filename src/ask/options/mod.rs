//! Options, each declared once with its help, its default and its conflicts.
//!
//! The command line builds its grammar from the declarations, and Python its keywords. Both hand their
//! values to a [`Binder`](bind::Binder).

pub(crate) mod bind;
pub(super) mod common;
pub(crate) mod declare;
mod part;

pub(crate) use declare::{Options, Unset, Visitor, options};

use crate::engine::Solver;
use crate::error::{Error, Result};
use crate::statistic::Axis;

/// The options that stand in for a length.
pub(crate) const EVERY_LENGTH: &[&str] = &["generating-function", "asymptotic"];

/// What the values of an option are, as far as a front end must know.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sort {
    /// A number, a word or a path.
    #[default]
    Plain,
    /// There is none.
    Flag,
    /// A whole number, which may also be a range or an unknown.
    Axis(Axis),
    /// Two ends, as in `4..10`.
    Ends,
    /// Several items with commas between them, which belong together.
    Joined,
    /// A file of sequences.
    Sequences,
    /// A text model.
    Model,
    /// A file of weight matrices.
    Matrices,
    /// A file of masses.
    Masses,
    /// A word, or a table of names and their classes.
    Classes,
    /// A TOML file, or a saved report.
    Document,
}

/// What there is to know of an option.
#[derive(Clone, Debug, Default)]
pub struct Spec {
    /// Its long name, with hyphens.
    pub name: &'static str,
    /// Its short name.
    pub letter: Option<char>,
    /// Another long name, or nothing.
    pub alias: &'static str,
    /// What the help calls its value.
    pub value: &'static str,
    /// In sentences. The names of other options stand in backticks.
    pub help: &'static str,
    /// The part of the help that it stands in, or nothing for the first.
    pub heading: &'static str,
    /// Its default as a user would write it, or nothing.
    pub default: &'static str,
    /// Its values, if they are few.
    pub choices: Vec<&'static str>,
    /// What its values are.
    pub sort: Sort,
    /// Whether it is given by its place.
    pub is_positional: bool,
    /// Whether it may be given several times.
    pub is_repeatable: bool,
    /// Whether one value may have several, with commas between them.
    pub has_commas: bool,
    /// Whether a value may begin with a hyphen.
    pub has_hyphens: bool,
    /// Whether the help leaves it out.
    pub is_hidden: bool,
    /// If it must be given, the options that excuse it.
    pub required_unless: Option<&'static [&'static str]>,
    excludes: &'static [&'static str],
    needs: &'static str,
    is_lenient_in_rust: bool,
    /// Whether it is no option, but only learns that the one of its name was given.
    pub(crate) is_witness: bool,
}

impl Spec {
    /// How a message names it.
    pub(crate) fn mark(&self) -> String {
        if self.is_positional { self.value.to_owned() } else { format!("⟦{}⟧", self.name) }
    }

    /// Its help with its default and its choices, where `name` words each of `others` that it mentions.
    pub fn worded_help(&self, others: &[Self], name: &dyn Fn(&Self) -> String) -> String {
        let mut help = String::new();
        for (index, piece) in self.help.trim().split('`').enumerate() {
            let is_code = index % 2 == 1;
            let named = || others.iter().find(|other| other.name == piece.replace('_', "-"));
            match is_code.then(named).flatten().filter(|other| !other.is_positional) {
                Some(other) => help += &name(other),
                None => help += piece,
            }
        }
        if !self.choices.is_empty() {
            help += &format!(" One of {}.", self.choices.join(", "));
        }
        if !self.default.is_empty() {
            help += &format!(" The default is {}.", self.default);
        }
        help
    }

    /// What is wrong with giving it beside the options in `given`.
    pub(crate) fn conflict(&self, given: &[&str]) -> Option<String> {
        if let Some(other) = self.excludes.iter().find(|other| given.contains(other)) {
            return Some(format!("{} cannot be used with ⟦{other}⟧", self.mark()));
        }
        let lacks_other = !self.needs.is_empty() && !given.contains(&self.needs);
        lacks_other.then(|| format!("{} needs ⟦{}⟧", self.mark(), self.needs))
    }
}

/// Refuses the conflicts among the fields of a question, however it was built.
pub(crate) fn check(options: &mut dyn Options, solver: &Solver) -> Result<()> {
    let mut given = Vec::new();
    options.visit(&mut |spec, slot| given.extend(slot.is_given().then(|| spec.clone())));
    let names = Vec::from_iter(given.iter().map(|spec| spec.name));
    for spec in &given {
        match spec.conflict(&names) {
            Some(conflict) if spec.is_lenient_in_rust => {
                solver.warn(format!("{conflict}, so it may have no effect"))
            }
            Some(conflict) => return Err(Error::input(conflict)),
            None => {}
        }
    }
    Ok(())
}
