//! The command line: arguments to a question, the terminal, and the exit status. Its interface is
//! the `paa` command, not this module.

mod errors;
mod grammar;
mod options;
mod progress;
mod stream;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use clap::ArgMatches;

use crate::ask::front::{self, Setting};
use crate::ask::options::Unset;
use crate::ask::options::bind::Binder;
use crate::ask::{Context, Question, Verify};
pub use crate::formats::draft::replace_file;
use crate::formats::draft::write_whole;
use crate::render::{self, Format};
use crate::{Error, Monitor, Result};
use grammar::{COMPLETIONS, ENRICH, Extent, MODEL_FIT};
use options::{ModelFile, Page, Terminal};

impl Verify {
    /// Of the claims in a TOML file.
    pub fn new(claims: impl Into<PathBuf>) -> Self {
        Self { claims: claims.into(), interpreter: Some(interpret) }
    }
}

/// A question, and what the terminal is to do with its answer.
struct Work {
    question: Question,
    context: Context,
    terminal: Terminal,
    /// The file that the report's file is written to.
    output: Option<PathBuf>,
    /// The file that the report is written to as HTML.
    page: Option<PathBuf>,
}

/// Refuses to write over a file that a command reads.
fn check_output(output: &std::path::Path, settings: &[(String, Setting)]) -> Result<()> {
    let Ok(output) = output.canonicalize() else { return Ok(()) };
    let is_output = |(_, setting): &(String, Setting)| matches!(setting, Setting::Typed(path) if std::fs::canonicalize(path).is_ok_and(|path| path == output));
    match settings.iter().any(is_output) {
        true => Err(Error::input(
            "the output would replace the sequences or another input; name another file",
        )),
        false => Ok(()),
    }
}

fn work(command: &str, matches: &ArgMatches) -> Result<Work> {
    let mut binder = Binder::new(grammar::settings(matches));
    let mut terminal = Terminal::unset();
    let mut file = ModelFile::unset();
    let mut page = Page::unset();
    binder.bind(&mut terminal)?;
    if command == MODEL_FIT {
        binder.bind(&mut file)?;
    } else if command == ENRICH {
        binder.bind(&mut page)?;
    }
    let settings = binder.into_rest();
    let output = file.output.filter(|path| path.as_os_str() != "-");
    output.iter().chain(&page.report).try_for_each(|output| check_output(output, &settings))?;
    let (question, context) = front::command(command)?.bind(settings, interpret)?;
    Ok(Work { question, context, terminal, output, page: page.report })
}

/// The question of a command, which may begin with `paa`, and its context. It writes no file.
pub fn interpret(words: &[String]) -> Result<(Question, Context)> {
    let words = words.iter().skip(words.first().is_some_and(|first| first == "paa").into());
    let words = Vec::from_iter(["paa".into()].into_iter().chain(words.map(OsString::from)));
    let (command, matches) =
        grammar::parse(&words).map_err(|error| errors::of_arguments(&error))?;
    if command == COMPLETIONS {
        return Err(Error::input("a claim's command must compute a number"));
    }
    match work(&command, &matches)? {
        Work { output: Some(_), .. } | Work { page: Some(_), .. } => {
            Err(Error::input("a claim cannot write a file"))
        }
        Work { question, context, .. } => Ok((question, context)),
    }
}

/// Writes to standard output, and says whether anything still reads that.
fn write_out(text: &[u8]) -> Result<bool> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text).and_then(|()| stdout.flush()) {
        Ok(()) => Ok(true),
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(false),
        Err(cause) => Err(Error::input(format!("cannot write the result: {cause}"))),
    }
}

/// The first Ctrl-C ends a search, which then answers. The second ends the process.
fn cancel_on_interrupt(monitor: Monitor) {
    let _ = ctrlc::set_handler(move || match monitor.is_cancelled() {
        true => std::process::exit(errors::status(&Error::Cancelled).into()),
        false => monitor.cancel(),
    });
}

fn complete(matches: &ArgMatches) -> Result<u8> {
    let mut script = Vec::new();
    if let Some(&shell) = matches.get_one::<clap_complete::Shell>("shell") {
        clap_complete::generate(shell, &mut Extent::Whole.grammar(), "paa", &mut script);
    }
    write_out(&script).map(|_| 0)
}

fn execute(Work { question, mut context, terminal, output, page }: Work) -> Result<u8> {
    terminal.start_threads()?;
    if question.is_search() {
        cancel_on_interrupt(context.monitor().clone());
    }
    let stream = Arc::new(stream::Stream::new(terminal.format));
    context.sink = terminal.plot.is_none().then(|| stream.clone() as _);
    let answer = progress::watching(context.monitor(), || context.ask(question));
    errors::tell_explanations(&context.explanations());
    if stream.is_closed() {
        return Ok(0);
    }
    let mut report = answer?;
    if let Some(path) = output {
        write_whole(&path, &report.file.take().unwrap_or_default())?;
        report = report.field("written", path.display().to_string());
    }
    let text = stream.rest(&report);
    let plotted =
        terminal.plot.as_ref().map_or(Ok(()), |path| write_whole(path, &render::plot(&report)?));
    let plotted = page
        .map_or(Ok(()), |path| write_whole(&path, &render::page(&report, &errors::flag)))
        .and(plotted);
    if plotted.is_ok() {
        errors::tell_notes(report.notes());
    }
    write_out(text.as_bytes()).and(plotted)?;
    if context.monitor().is_cancelled() {
        // The best so far is printed, but a job scheduler must see that the search is unfinished.
        return Ok(errors::status(&Error::Cancelled));
    }
    Ok(if report.has_failed() { 1 } else { report.fault().map_or(0, errors::status) })
}

/// Whether arguments that could not be parsed ask for JSON.
fn asks_for_json(words: &[OsString]) -> bool {
    let words: Vec<_> = words.iter().map(|word| word.to_ascii_lowercase()).collect();
    words.iter().any(|word| word == "--format=json")
        || words.windows(2).any(|pair| pair == ["--format", "json"])
}

/// Runs a command, whose first word is the program's name, and gives its exit status.
pub fn run(words: Vec<OsString>) -> u8 {
    let refuse = |error| errors::tell_error(error, &[], asks_for_json(&words));
    match grammar::parse(&words) {
        Ok((command, matches)) if command == COMPLETIONS => {
            complete(&matches).unwrap_or_else(refuse)
        }
        Ok((command, matches)) => work(&command, &matches).map_or_else(refuse, |work| {
            let context = work.context.clone();
            let as_json = work.terminal.format == Format::Json;
            execute(work)
                .unwrap_or_else(|error| errors::tell_error(error, &context.notes(), as_json))
        }),
        Err(error) if error.use_stderr() && asks_for_json(&words) => {
            errors::tell_error(errors::of_arguments(&error), &[], true)
        }
        Err(error) => {
            let _ = error.print();
            if error.use_stderr() { errors::status(&errors::of_arguments(&error)) } else { 0 }
        }
    }
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    run(std::env::args_os().collect()).into()
}
