//! Repeats that are names, as the `r` of `H{r}` or of `AN{2,r}T`.
//!
//! PROSITE writes the residues that may not occur in braces too. So a name begins in lower case, and
//! it is a repeat only once it has a whole number for its value.

use std::collections::BTreeSet;

use num_traits::Signed;

use crate::ask::command::Command;
use crate::engine::Solver;

fn is_name(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_lowercase())
        && text.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
}

/// A template with each name in braces replaced as `value` says.
fn replaced(template: &str, value: &mut dyn FnMut(&str) -> Option<String>) -> String {
    let mut pieces = template.split('{');
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        text.push('{');
        let Some((inside, rest)) = piece.split_once('}') else {
            text += piece;
            continue;
        };
        let end = |end: &str| {
            is_name(end).then(|| value(end)).flatten().unwrap_or_else(|| end.to_owned())
        };
        text += &format!("{}}}{rest}", Vec::from_iter(inside.split(',').map(end)).join(","));
    }
    text
}

/// The names that may be repeats.
pub fn names(command: &mut dyn Command) -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    for template in command.dials().templates {
        replaced(template, &mut |name| {
            names.insert(name.to_owned());
            None
        });
    }
    names
}

/// The command with the solver's whole numbers in place of names.
pub fn filled(command: &dyn Command, solver: &Solver) -> Box<dyn Command> {
    let mut command = command.duplicate();
    let mut value = |name: &str| {
        let value =
            solver.point().get(name).filter(|value| value.is_integer() && !value.is_negative())?;
        solver.log().parameters.insert(name.to_owned());
        Some(value.to_string())
    };
    for template in command.dials().templates {
        *template = replaced(template, &mut value);
    }
    command
}
