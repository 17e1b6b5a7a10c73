//! What one call computes in, may spend and has to tell.

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use super::call::Call;
use super::check;
use super::command::{Job, Kind, require};
use super::inputs::{Input, Inputs, Record};
use super::points::{self, Assignment};
use super::question::Question;
use super::share::Sharing;
use crate::engine::{Arithmetic, Explanations, Method, Solver};
use crate::error::Result;
use crate::limits::Limits;
use crate::monitor::Monitor;
use crate::phrase::Phrase;
use crate::quota::Quota;
use crate::report::{About, Field, Report};

/// A longer report goes to the sink in parts of this many rows, if there is one.
pub(crate) const PART_ROWS: usize = 20_000;

/// What takes the rows of a very long report as they are found. The report then has only the rest.
pub(crate) trait RowSink: Debug + Send + Sync {
    /// Gets the report's facts, with one row of each kind that will come.
    fn begin(&self, outline: &Report, arithmetic: Arithmetic) -> Result<()>;

    /// Gets a report of the next rows.
    fn take(&self, part: &Report) -> Result<()>;
}

pub(crate) type Sink = Arc<dyn RowSink>;

/// The options that every question has, and the way to follow or cancel a call.
///
/// Contexts share nothing, except that a clone has the same [`Monitor`] and notes. A context that was
/// cancelled stays so.
#[derive(Clone, Debug, Default)]
pub struct Context {
    arithmetic: Arithmetic,
    method: Method,
    pub(super) limits: Limits,
    pub(super) at: Vec<Assignment>,
    check: bool,
    monitor: Monitor,
    notes: Arc<Mutex<BTreeSet<Phrase>>>,
    explanations: Option<Explanations>,
    pub(super) inputs: Inputs,
    folder: Option<PathBuf>,
    pub(super) sharing: Sharing,
    pub(crate) sink: Option<Sink>,
}

impl Context {
    /// With the automatic method and the default limits.
    pub fn new(arithmetic: Arithmetic) -> Self {
        Self { arithmetic, ..Self::default() }
    }

    /// Forces a method. Where it cannot serve, it gives way to the automatic choice, with a note.
    #[must_use]
    pub fn with_method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Sets the limits.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Gives a parameter a value. With a range of values, a report has a row for each.
    #[must_use]
    pub fn at(mut self, assignment: Assignment) -> Self {
        self.at.push(assignment);
        self
    }

    /// Whether to compute in plain doubles, exactly and by each method too, for the section `check`.
    #[must_use]
    pub fn with_check(self, check: bool) -> Self {
        Self { check, ..self }
    }

    /// Lets questions name `content` as if it were a file at `name`.
    #[must_use]
    pub fn with_input(mut self, name: impl Into<PathBuf>, content: impl Into<Vec<u8>>) -> Self {
        self.inputs.insert(name.into(), Input::Bytes(content.into().into()));
        self
    }

    /// Lets questions name some sequences as if they were a file at `name`.
    ///
    /// ```
    /// use paa::ask::{Context, Count};
    ///
    /// let mut question = Count::new("A", 1).at_least(1);
    /// question.model.fit = Some("reads".into());
    /// let context = Context::new(paa::Arithmetic::Exact).with_sequences("reads", ["AAAC", "AAGT"]);
    /// assert_eq!(context.ask(question)?.p_value()?.to_string(), "5/8");
    /// # Ok::<(), paa::Error>(())
    /// ```
    #[must_use]
    pub fn with_sequences(
        mut self,
        name: impl Into<PathBuf>,
        records: impl IntoIterator<Item = impl Into<Record>>,
    ) -> Self {
        self.inputs.insert(name.into(), Input::records(records));
        self
    }

    /// Whether to keep the [explanations](Self::explanations) of the choices of methods.
    #[must_use]
    pub fn with_explain(self, explain: bool) -> Self {
        Self { explanations: explain.then(Arc::default), ..self }
    }

    /// The methods that were weighed in all calls so far, with their costs or the reasons against
    /// them. There are none without [`Self::with_explain`].
    pub fn explanations(&self) -> Vec<Phrase> {
        let kept = |all: &Explanations| all.lock().unwrap_or_else(PoisonError::into_inner).clone();
        self.explanations.as_ref().map(kept).unwrap_or_default()
    }

    /// Looks for the files that questions name in a folder first. Standard input cannot be read then.
    #[must_use]
    pub fn with_folder(self, folder: PathBuf) -> Self {
        Self { folder: Some(folder), ..self }
    }

    /// The handle through which another thread follows the work, or cancels it.
    pub fn monitor(&self) -> &Monitor {
        &self.monitor
    }

    /// The notes of all calls so far, also of those that failed. A report has its own.
    pub fn notes(&self) -> Vec<Phrase> {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().collect()
    }

    pub(super) fn solver(&self) -> Solver {
        let quota = Quota { limits: self.limits, monitor: self.monitor.clone(), is_asked: true };
        Solver::new(self.arithmetic)
            .with_method(self.method)
            .with_quota(quota)
            .with_explanations(self.explanations.clone())
    }

    /// The job's answer at each point.
    pub(super) fn run(&self, job: &Job, check: bool, solver: &Solver) -> Result<Report> {
        points::at_each(&self.at, solver, |solver| {
            let report = job(solver)?;
            if check { check::checked(report, job, solver) } else { Ok(report) }
        })
    }

    /// Answers a question.
    ///
    /// # Errors
    /// If the input is faulty, the answer would pass a limit, or the call is cancelled.
    pub fn ask(&self, question: impl Into<Question>) -> Result<Report> {
        self.answer(&question.into())
    }

    fn answer(&self, question: &Question) -> Result<Report> {
        let is_claims = question.command.kind() == Kind::Claims;
        require(!is_claims || self.at.is_empty(), "⟦at⟧ belongs in the command of a claim")?;
        let call = Call {
            solver: self.solver(),
            folder: self.folder.clone(),
            sharing: self.sharing.clone(),
            check: self.check,
            inputs: self.inputs.clone(),
            points: points::count(&self.at),
            // Rows are all of a report only where it is asked once.
            sink: self
                .sink
                .clone()
                .filter(|_| self.at.is_empty() && !self.check && question.forms.is_plain()),
            ..Call::default()
        };
        let answer =
            question.job(&call).and_then(|job| self.run(&job, self.check && !is_claims, &call));
        if answer.is_ok() && !is_claims {
            note_unforced(&call);
        }
        let notes = call.log().warnings.clone();
        self.notes.lock().unwrap_or_else(PoisonError::into_inner).extend(notes.iter().cloned());
        if !question.is_search() {
            // Rows and side results that were cut short must not pass for an answer.
            self.monitor.check()?;
        }
        let report = answer?;
        let about = About {
            title: question.about.title,
            picture: question.command.picture(),
            arithmetic: self.arithmetic,
            method: call.main_method(),
            validity: validity(&report, &call),
            notes: notes.into_iter().collect(),
        };
        Ok(Report { about: Some(Box::new(about)), ..report })
    }
}

/// Says so if a method was forced, and the main result came from another.
fn note_unforced(solver: &Solver) {
    let forced = solver.method();
    let taken = solver.main_method();
    if forced == Method::Auto || taken == Some(forced) {
        return;
    }
    let reason = solver.log().declined.map(|reason| format!(" ({reason})")).unwrap_or_default();
    let instead = taken.map(|taken| format!(", so {taken} was taken")).unwrap_or_default();
    solver.warn(format!("⟦method⟧ {forced} does not serve this question{reason}{instead}"));
}

fn validity(report: &Report, solver: &Solver) -> Vec<(String, Field)> {
    let validity = solver.validity();
    if validity.probabilities.is_empty() || !report.has_formula() {
        return Vec::new();
    }
    let probabilities = validity.probabilities.iter().map(String::as_str).collect::<Field>();
    let facts = Report::default().field("probabilities", probabilities);
    facts.optional("only_positive", validity.only_positive.then_some(true)).fields
}
