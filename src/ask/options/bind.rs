//! From the values that a front end gives to the fields of options.

use std::ffi::{OsStr, OsString};

use super::declare::Slot;
use super::{Options, Sort, Spec};
use crate::ask::inputs::Input;
use crate::ask::points::Assignment;
use crate::ask::run::Moves;
use crate::error::{Error, Result};
use crate::formats::values;
use crate::statistic::Axis;

/// The most values of one range.
const MOST_VALUES: i64 = 100_000;

/// What a front end gives for an option.
#[derive(Clone, Debug)]
pub enum Setting {
    /// A flag is set.
    Flag,
    /// Text as it is typed, which may be a list with commas, a range or an unknown.
    Typed(OsString),
    /// One item of a list, whatever it holds.
    Item(String),
    /// The whole numbers of a table's rows.
    Values(Vec<i64>),
    /// A parameter, and its values in a table's rows.
    Points(String, Vec<String>),
    /// What stands for a file.
    Input(Input),
    /// An automaton that stands for the file of `run`.
    Automaton(Moves),
}

/// `20..100` or `20..100:10`.
fn range(text: &str) -> Result<Vec<i64>> {
    let (ends, step) = text.split_once(':').unwrap_or((text, "1"));
    let ends = values::range(ends)?;
    let step = values::integer(step)?;
    if ends.is_empty() || step <= 0 {
        return Err(Error::input("a range must rise, by a positive step, as in 20..100:10"));
    } else if ends.end().saturating_sub(*ends.start()) / step >= MOST_VALUES {
        return Err(Error::too_large(format!(
            "the range has more than {MOST_VALUES} values; take a step, as in 0..1e6:1000"
        )));
    }
    Ok(ends.step_by(step as usize).collect())
}

/// Settings on their way into the fields of options, and what they hold besides.
#[derive(Default)]
pub(crate) struct Binder {
    settings: Vec<(String, Setting)>,
    /// The names of the options that have a setting.
    given: Vec<String>,
    pub ranges: Vec<(Axis, Vec<i64>)>,
    pub unknowns: Vec<(Axis, String)>,
    pub points: Vec<Assignment>,
    pub inputs: Vec<(String, Input)>,
    pub automaton: Option<Moves>,
    pub has_length: bool,
}

impl Binder {
    pub fn new(settings: Vec<(String, Setting)>) -> Self {
        let given = settings.iter().map(|(name, _)| name.clone()).collect();
        Self { settings, given, ..Self::default() }
    }

    /// A range or an unknown is kept aside, and 0 stands in for it.
    fn store_on_axis(
        &mut self,
        axis: Axis,
        text: &OsStr,
        spec: &Spec,
        slot: &mut dyn Slot,
    ) -> Result<()> {
        match text.to_str() {
            Some(name) if name.len() == 1 && name.starts_with(char::is_alphabetic) => {
                self.unknowns.push((axis, name.to_owned()));
            }
            Some(text) if text.contains("..") => {
                self.ranges.push((axis, range(text).map_err(|error| error.at(spec.mark()))?));
            }
            _ => return slot.store(text),
        }
        slot.store("0".as_ref())
    }

    fn store(&mut self, setting: Setting, spec: &Spec, slot: &mut dyn Slot) -> Result<()> {
        self.has_length |= spec.sort == Sort::Axis(Axis::Length);
        match (setting, spec.sort) {
            (Setting::Flag, _) => slot.store("".as_ref()),
            (Setting::Typed(text), Sort::Axis(axis)) => self.store_on_axis(axis, &text, spec, slot),
            (Setting::Typed(text), _) => match text.to_str().filter(|_| spec.has_commas) {
                Some(items) => items.split(',').try_for_each(|item| slot.store(item.as_ref())),
                None => slot.store(&text),
            },
            (Setting::Item(item), _) => slot.store(item.as_ref()),
            (Setting::Values(values), Sort::Axis(axis)) => {
                self.ranges.push((axis, values));
                slot.store("0".as_ref())
            }
            (Setting::Values(_), _) => Err(Error::input(format!("{} takes no range", spec.mark()))),
            (Setting::Points(name, values), _) => {
                let values =
                    values.iter().map(|value| values::rational(value)).collect::<Result<_>>();
                self.points
                    .push(Assignment::each(&name, values.map_err(|error| error.at(spec.mark()))?));
                Ok(())
            }
            (Setting::Input(input), _) => {
                let path = stand_in(spec, self.inputs.iter().map(|(path, _)| path.as_str()));
                slot.store(path.as_ref())?;
                self.inputs.push((path, input));
                Ok(())
            }
            (Setting::Automaton(moves), _) => {
                self.automaton = Some(moves);
                slot.store("<step function>".as_ref())
            }
        }
    }

    fn bind_one(&mut self, spec: &Spec, slot: &mut dyn Slot) -> Result<()> {
        let is_given = |name: &&str| self.given.iter().any(|given| given == name);
        if !is_given(&spec.name) {
            return match spec.required_unless.filter(|excuses| !excuses.iter().any(is_given)) {
                Some(excuses) => Err(missing(spec, excuses)),
                None => Ok(()),
            };
        }
        if spec.is_witness {
            return slot.store("".as_ref());
        }
        if let Some(conflict) =
            spec.conflict(&Vec::from_iter(self.given.iter().map(String::as_str)))
        {
            return Err(Error::input(conflict));
        }
        let settings = Vec::from_iter(self.settings.extract_if(.., |(name, _)| name == spec.name));
        if settings.len() > 1 && !spec.is_repeatable {
            return Err(Error::input(format!("{} takes one value, and has several", spec.mark())));
        }
        settings.into_iter().try_for_each(|(_, setting)| self.store(setting, spec, slot))
    }

    /// Stores the settings that belong to some options, and refuses their conflicts and gaps.
    pub fn bind(&mut self, options: &mut dyn Options) -> Result<()> {
        let mut outcome = Ok(());
        options.visit(&mut |spec, slot| {
            if outcome.is_ok() {
                outcome = self.bind_one(spec, slot);
            }
        });
        outcome
    }

    /// The settings that no option has taken so far.
    #[cfg(feature = "cli")]
    pub fn into_rest(self) -> Vec<(String, Setting)> {
        self.settings
    }

    /// Refuses a setting that no option has taken.
    pub fn finish(&self) -> Result<()> {
        match self.settings.first() {
            Some((name, _)) => Err(Error::input(format!("⟦{name}⟧ is unexpected"))),
            None => Ok(()),
        }
    }
}

/// The path that stands for an input in memory, unlike those `taken`. Reports show it.
fn stand_in<'a>(spec: &Spec, taken: impl Iterator<Item = &'a str>) -> String {
    let name = match spec.name {
        "in" => "sequences",
        "path" => "automaton",
        "files" => "shard",
        name => name,
    };
    match taken.filter(|path| path[1..].starts_with(name)).count() {
        0 => format!("<{name}>"),
        others => format!("<{name} {}>", others + 1),
    }
}

fn missing(spec: &Spec, excuses: &[&str]) -> Error {
    // Only `scan` has the option `words`, so a message for all commands leaves it out.
    let others = Vec::from_iter(
        excuses.iter().filter(|name| **name != "words").map(|name| format!("⟦{name}⟧")),
    )
    .join(" or ");
    let unless = if others.is_empty() { others } else { format!(", unless {others} is given") };
    Error::input(format!("{} is required{unless}", spec.mark()))
}
