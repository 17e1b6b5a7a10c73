//! The module `paa._core`: settings to a question, and its report to text.

mod pools;
mod settings;

use std::ffi::OsString;
use std::path::PathBuf;

use paa::ask::front::{self, Setting, Sort, Spec};
use paa::ask::{Context, Field, Moves, Question, Share};
use paa::render::{self, Format};
use paa::{ErrorKind, Phrase, Weight, cli};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

/// The keyword of an option.
fn keyword(option: &str) -> String {
    let name = match option {
        "length" | "steps" => "n",
        "match" => "p",
        "in" => "sequences",
        "return" => "return_to",
        "patterns" => "patterns_file",
        "with" => "with_symbols",
        _ => option,
    };
    name.replace('-', "_")
}

/// An option as a sentence names it.
fn named(option: &str) -> String {
    format!("`{}`", keyword(option))
}

fn worded(phrases: &[Phrase]) -> Vec<String> {
    phrases.iter().map(|phrase| phrase.worded(&named)).collect()
}

fn exception(py: Python, error: &paa::Error) -> PyErr {
    let message = error.phrase().worded(&named);
    let place = error.place();
    let made = py.import("paa._errors").and_then(|errors| match error.kind() {
        ErrorKind::Limit(resource) => {
            let resource = format!("{resource:?}").to_lowercase();
            errors.call_method1("LimitError", (message, error.request(), error.limit(), resource))
        }
        _ => errors.call_method1(
            "InputError",
            (message, place.map(|place| &place.file), place.map(|place| place.line)),
        ),
    });
    made.map_or_else(|failure| failure, PyErr::from_value)
}

#[pyclass(frozen, module = "paa._core")]
struct Report(paa::ask::Report);

#[pymethods]
impl Report {
    /// As `table`, `tsv`, `latex`, `svg`, `html`, `notebook` or `json`.
    fn render(&self, py: Python, form: &str) -> PyResult<String> {
        let format = match form {
            "svg" => {
                return py.detach(|| render::plot(&self.0)).map_err(|error| exception(py, &error));
            }
            "html" => return Ok(py.detach(|| render::page(&self.0, &named))),
            "notebook" => return Ok(py.detach(|| render::excerpt(&self.0, &named))),
            "table" => Format::Table,
            "tsv" => Format::Tsv,
            "latex" => Format::Latex,
            _ => Format::Json,
        };
        Ok(py.detach(|| format.render_worded(&self.0, &named)))
    }

    fn notes(&self) -> Vec<String> {
        worded(self.0.notes())
    }

    fn has_failed(&self) -> bool {
        self.0.has_failed()
    }
}

#[pyclass(frozen, module = "paa._core")]
struct Automaton(Moves);

#[pymethods]
impl Automaton {
    /// `moves` has four native integers of 32 bits for each move: its two states, what it adds, and
    /// the place of its probability.
    #[new]
    fn new(
        py: Python,
        states: Vec<Bound<PyAny>>,
        probabilities: Vec<String>,
        moves: &[u8],
    ) -> PyResult<Self> {
        let numbers: Vec<_> =
            moves.as_chunks().0.iter().map(|bytes| i32::from_ne_bytes(*bytes)).collect();
        let moves =
            numbers.as_chunks().0.iter().map(|&[from, to, adds, weight]| {
                (from as usize, to as usize, adds, weight as usize)
            });
        let name = |state: usize| {
            states[state].repr().map_or_else(|_| state.to_string(), |text| text.to_string())
        };
        let probabilities =
            probabilities.iter().map(|text| text.parse()).collect::<paa::Result<Vec<Weight>>>();
        let moves = probabilities.and_then(|all| Moves::new(states.len(), all, moves, &name));
        moves.map(Self).map_err(|error| exception(py, &error))
    }

    fn starting(&self, py: Python, starts: Vec<(usize, String)>) -> PyResult<Self> {
        let starts = starts
            .iter()
            .map(|(state, chance)| Ok((*state, chance.parse()?)))
            .collect::<paa::Result<_>>();
        starts
            .and_then(|starts| self.0.starting(starts))
            .map(Self)
            .map_err(|error| exception(py, &error))
    }

    fn marking(&self, states: Vec<usize>) -> Self {
        Self(self.0.marking(states))
    }

    fn labelled(&self, labels: Vec<Bound<PyAny>>) -> PyResult<Self> {
        let label = |label: &Bound<PyAny>| {
            label
                .extract::<i64>()
                .map(Field::from)
                .or_else(|_| label.extract::<String>().map(Field::from))
        };
        Ok(Self(self.0.labelled(labels.iter().map(label).collect::<PyResult<_>>()?)))
    }

    fn valued(&self, values: Vec<i32>) -> Self {
        Self(self.0.valued(values))
    }
}

/// A question with its context. It is asked once.
#[pyclass(frozen, module = "paa._core")]
struct Call {
    question: Question,
    context: Context,
    threads: usize,
}

impl Call {
    /// Does the work on other threads. Meanwhile this one looks for Ctrl-C, and tells `watch` the progress.
    fn run<T: Send + 'static>(
        &self,
        watch: &Bound<PyAny>,
        context: Context,
        work: impl FnOnce(&Context, Question) -> paa::Result<T> + Send + 'static,
    ) -> PyResult<(paa::Result<T>, Option<PyErr>)> {
        let py = watch.py();
        let monitor = context.monitor().clone();
        let question = self.question.clone();
        let tell = || {
            py.check_signals()?;
            let all = monitor.progress().into_iter();
            let all: Vec<_> = all
                .map(|task| (task.label, task.done, task.elapsed.as_secs_f64(), task.message))
                .collect();
            watch.call1((all,)).map(drop)
        };
        pools::run(py, self.threads, move || work(&context, question), &tell, &|| monitor.cancel())
    }
}

#[pymethods]
impl Call {
    #[new]
    fn new(
        py: Python,
        command: &str,
        settings: Vec<settings::Given>,
        automaton: Option<&Automaton>,
        folder: Option<PathBuf>,
        threads: usize,
    ) -> PyResult<Self> {
        let mut settings: Vec<_> =
            settings.into_iter().map(settings::setting).collect::<PyResult<_>>()?;
        settings.extend(
            automaton.map(|moves| ("path".to_owned(), Setting::Automaton(moves.0.clone()))),
        );
        let bound =
            front::command(command).and_then(|listed| listed.bind(settings, cli::interpret));
        let (question, context) = bound.map_err(|error| exception(py, &error))?;
        Ok(Self {
            question,
            context: folder.into_iter().fold(context, Context::with_folder),
            threads,
        })
    }

    /// The report, whose rows come from `shares` as far as those have them.
    fn ask(
        &self,
        py: Python,
        shares: Vec<PyBackedBytes>,
        watch: &Bound<PyAny>,
    ) -> PyResult<Report> {
        let shares =
            shares.iter().map(|bytes| Share::from_bytes(bytes)).collect::<paa::Result<_>>();
        let context =
            self.context.clone().with_shares(shares.map_err(|error| exception(py, &error))?);
        match self.run(watch, context, |context, question| context.ask(question))? {
            (Ok(report), Some(interrupt)) if self.question.is_search() => {
                interrupt.value(py).setattr("report", Report(report))?;
                Err(interrupt)
            }
            (_, Some(interrupt)) => Err(interrupt),
            (answer, None) => answer.map(Report).map_err(|error| exception(py, &error)),
        }
    }

    /// Part `index` of `count` of the report's rows.
    fn share(
        &self,
        py: Python,
        index: usize,
        count: usize,
        watch: &Bound<PyAny>,
    ) -> PyResult<Vec<u8>> {
        let work =
            move |context: &Context, question| context.share(question, index, count)?.to_bytes();
        match self.run(watch, self.context.clone(), work)? {
            (_, Some(interrupt)) => Err(interrupt),
            (answer, None) => answer.map_err(|error| exception(py, &error)),
        }
    }

    /// Those of a call that failed, too.
    fn notes(&self) -> Vec<String> {
        worded(&self.context.notes())
    }

    fn explanations(&self) -> Vec<String> {
        worded(&self.context.explanations())
    }

    /// Whether several workers can each do a part of it.
    fn is_divisible(&self) -> bool {
        self.question.is_divisible()
    }
}

/// An option's name, its keywords, the sort of its values, and its help.
type Described = (&'static str, Vec<String>, &'static str, String);

/// The options of a command. Those that are given by their place have no keywords.
#[pyfunction]
fn options(py: Python, command: &str) -> PyResult<Vec<Described>> {
    let listed = front::command(command).map_err(|error| exception(py, &error))?;
    let specs = [listed.specs(), front::common_specs()].concat();
    let described = |spec: &Spec| {
        let names = [keyword(spec.name), spec.name.replace('-', "_")].into_iter();
        let keywords = names.chain(spec.letter.map(String::from)).filter(|_| !spec.is_positional);
        let sort = match spec.sort {
            Sort::Plain => "plain",
            Sort::Flag => "flag",
            Sort::Axis(_) => "axis",
            Sort::Ends => "ends",
            Sort::Joined => "joined",
            Sort::Sequences => "sequences",
            Sort::Model => "model",
            Sort::Matrices => "matrices",
            Sort::Masses => "masses",
            Sort::Classes => "classes",
            Sort::Document => "document",
        };
        (spec.name, keywords.collect(), sort, spec.worded_help(&specs, &|other| named(other.name)))
    };
    Ok(specs.iter().filter(|spec| !spec.is_hidden).map(described).collect())
}

/// Writes a file whole or not at all.
#[pyfunction]
fn write(py: Python, path: PathBuf, text: &str) -> PyResult<()> {
    Ok(py.detach(|| cli::replace_file(&path, text))?)
}

/// Runs the command line, and gives its exit status.
#[pyfunction]
fn run(py: Python, words: Vec<OsString>) -> u8 {
    py.detach(|| cli::run(words))
}

#[pymodule]
fn _core(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Report>()?;
    module.add_class::<Automaton>()?;
    module.add_class::<Call>()?;
    module.add_function(wrap_pyfunction!(options, module)?)?;
    module.add_function(wrap_pyfunction!(write, module)?)?;
    module.add_function(wrap_pyfunction!(run, module)?)
}
