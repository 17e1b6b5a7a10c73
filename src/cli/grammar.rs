//! The grammar of the command line, from the declarations of commands and options.

use std::ffi::OsString;

use clap::builder::{OsStringValueParser, PossibleValue, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

use super::errors::flag;
use super::options::{ModelFile, Page, Terminal};
use crate::ask::front::{self, Listed, Setting, Sort, Spec, specs_of};
use crate::ask::options::Unset;

/// The first word of each group of commands, with its summary.
const GROUPS: [(&str, &str); 4] = [
    ("model", "Models of random text"),
    ("seed", "Sensitivity, comparison and design of alignment seeds"),
    ("flow", "Read lengths in flow sequencing (454, Ion Torrent)"),
    ("peptide", "Lengths and masses of the fragments that an enzyme cuts from a random protein"),
];
/// Other spellings of the last words of commands.
const SPELLINGS: [(&str, &str); 1] = [("optimize", "optimise")];
pub const COMPLETIONS: &str = "completions";
pub const MODEL_FIT: &str = "model fit";
pub const ENRICH: &str = "enrich";

/// Takes any value as it is, and tells a shell's completion the choices. The option itself checks it.
#[derive(Clone)]
struct Unchecked(Vec<&'static str>);

impl TypedValueParser for Unchecked {
    type Value = OsString;

    fn parse_ref(
        &self,
        command: &Command,
        argument: Option<&Arg>,
        value: &std::ffi::OsStr,
    ) -> Result<OsString, clap::Error> {
        OsStringValueParser::new().parse_ref(command, argument, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        (!self.0.is_empty()).then(|| Box::new(self.0.iter().map(PossibleValue::new)) as _)
    }
}

fn argument(spec: &Spec, others: &[Spec], has_help: bool) -> Arg {
    let mut argument = Arg::new(spec.name).hide(spec.is_hidden).short(spec.letter);
    if !spec.is_positional {
        argument = argument.long(spec.name);
    }
    if !spec.alias.is_empty() {
        argument = argument.alias(spec.alias);
    }
    if has_help {
        let heading = Some(spec.heading).filter(|heading| !heading.is_empty());
        argument = argument
            .help(spec.worded_help(others, &|other| flag(other.name)))
            .help_heading(heading);
    }
    if spec.sort == Sort::Flag {
        return argument.action(ArgAction::SetTrue);
    }
    argument
        .value_name(spec.value)
        .value_parser(Unchecked(spec.choices.clone()))
        .hide_possible_values(true)
        .allow_hyphen_values(spec.has_hyphens)
        .required(spec.required_unless == Some(&[]))
        .action(if spec.is_repeatable { ArgAction::Append } else { ArgAction::Set })
        .num_args(if spec.is_repeatable && spec.is_positional { 1..=usize::MAX } else { 1..=1 })
}

fn common_specs() -> Vec<Spec> {
    [front::common_specs(), specs_of(&mut Terminal::unset())].concat()
}

fn own_specs(listed: &Listed) -> Vec<Spec> {
    let mut specs = listed.specs();
    if listed.about.words == MODEL_FIT {
        specs.extend(specs_of(&mut ModelFile::unset()));
    } else if listed.about.words == ENRICH {
        specs.extend(specs_of(&mut Page::unset()));
    }
    specs
}

/// The part of the grammar that is built. All of it takes longer than a small question does.
#[derive(Clone, Copy)]
pub enum Extent<'a> {
    /// Every command and option, with its help.
    Whole,
    /// The commands and the options that these words may name, without help.
    Named(&'a [OsString]),
}

impl Extent<'_> {
    fn has_word(self, word: &str) -> bool {
        let spelling =
            SPELLINGS.iter().find(|(usual, _)| *usual == word).map_or(word, |(_, other)| other);
        match self {
            Self::Whole => true,
            Self::Named(words) => words.iter().any(|given| given == word || given == spelling),
        }
    }

    fn has_option(self, spec: &Spec) -> bool {
        let Self::Named(words) = self else { return true };
        let names = |word: &OsString| match word.as_encoded_bytes().strip_prefix(b"--") {
            Some(long) => long
                .split(|&byte| byte == b'=')
                .next()
                .is_some_and(|long| long == spec.name.as_bytes() || long == spec.alias.as_bytes()),
            None => spec.letter.is_some() && word.as_encoded_bytes().starts_with(b"-"),
        };
        spec.is_positional || spec.required_unless == Some(&[]) || words.iter().any(names)
    }

    fn arguments(self, specs: &[Spec]) -> Vec<Arg> {
        let has_help = matches!(self, Self::Whole);
        specs
            .iter()
            .filter(|spec| self.has_option(spec))
            .map(|spec| argument(spec, specs, has_help))
            .collect()
    }

    fn command(self, listed: &Listed, word: &'static str) -> Command {
        let spellings =
            SPELLINGS.iter().filter(|(usual, _)| *usual == word).map(|(_, other)| *other);
        Command::new(word)
            .aliases(spellings)
            .about(listed.about.summary)
            .after_help(listed.about.epilogue)
            .args(self.arguments(&own_specs(listed)))
    }

    pub fn grammar(self) -> Command {
        let common = self
            .arguments(&common_specs())
            .into_iter()
            .map(|argument| argument.global(true).display_order(usize::MAX / 2));
        let mut root = Command::new("paa")
            .version(env!("CARGO_PKG_VERSION"))
            .about("Exact and certified statistics of patterns, seeds and peptides")
            .after_help(
                "Example:\n  paa count ACACAC -n 2000 --at-least 10 --check\n\n\
                 Exit status: 0 done; 1 a claim or check failed; 2 bad input; 3 over a limit.",
            )
            .max_term_width(100)
            .subcommand_required(true)
            .arg_required_else_help(true)
            .args(common);
        let named = front::commands()
            .iter()
            .filter(|listed| listed.about.words.split(' ').all(|word| self.has_word(word)));
        for listed in named {
            let Some((group, word)) = listed.about.words.split_once(' ') else {
                root = root.subcommand(self.command(listed, listed.about.words));
                continue;
            };
            if root.find_subcommand(group).is_none() {
                let summary = GROUPS
                    .iter()
                    .find(|(name, _)| *name == group)
                    .map_or("", |(_, summary)| summary);
                let command = Command::new(group).about(summary).after_help(listed.about.epilogue);
                root =
                    root.subcommand(command.subcommand_required(true).arg_required_else_help(true));
            }
            root = root.mut_subcommand(group, |group| group.subcommand(self.command(listed, word)));
        }
        if !self.has_word(COMPLETIONS) {
            return root;
        }
        let shell = Arg::new("shell").value_name("SHELL").help("The shell").required(true);
        root.subcommand(
            Command::new(COMPLETIONS)
                .about("Write the script with which a shell completes commands and options")
                .after_help("Example:\n  paa completions bash")
                .arg(shell.value_parser(value_parser!(clap_complete::Shell))),
        )
    }
}

/// The words of the command that some arguments name, and the matches of its options.
pub fn parse(words: &[OsString]) -> clap::error::Result<(String, ArgMatches)> {
    // The whole grammar gives the help, and the names that a misspelt one may stand for.
    let named = Extent::Named(words).grammar().try_get_matches_from(words);
    let mut matches = named.or_else(|_| Extent::Whole.grammar().try_get_matches_from(words))?;
    let mut names = Vec::new();
    while let Some((name, inner)) = matches.remove_subcommand() {
        names.push(name);
        matches = inner;
    }
    Ok((names.join(" "), matches))
}

/// What was typed for each option.
pub fn settings(matches: &ArgMatches) -> Vec<(String, Setting)> {
    let mut settings = Vec::new();
    for name in matches.ids().map(clap::Id::as_str) {
        match matches.try_get_many::<OsString>(name) {
            Ok(values) => {
                let typed = values.into_iter().flatten().map(|value| Setting::Typed(value.clone()));
                settings.extend(typed.map(|setting| (name.to_owned(), setting)));
            }
            Err(_) if matches!(matches.try_get_one(name), Ok(Some(true))) => {
                settings.push((name.to_owned(), Setting::Flag))
            }
            Err(_) => {}
        }
    }
    settings
}
