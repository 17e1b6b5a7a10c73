//! Published numbers against the answers to their questions.

mod printed;

use std::path::{Path, PathBuf};

use super::{Context, Question};
use crate::algebra::Number;
use crate::ask::call::Call;
use crate::ask::command::Job;
use crate::ask::command::require;
use crate::ask::command::{Command, Kind, Prepared, question};
use crate::ask::options::{Options, Sort, Visitor, options};
use crate::ask::points;
use crate::ask::select::select;
use crate::engine::{Arithmetic, Method, Solver};
use crate::error::{Error, Result};
use crate::formats::claims::{self, Statement};
use crate::report::Report;
use printed::{Printed, Verdict};

/// Whether a number was printed rightly: the fact `verdict` is `correct`, `truncated` or `wrong`, and
/// the result `value` is the true one.
///
/// ```
/// use paa::ask::{Claim, Context, Count};
///
/// let claim = Claim::new(Count::new("ACACAC", 2000).at_least(10), "3.6e-9");
/// assert!(Context::default().ask(claim)?.has_failed());
/// # Ok::<(), paa::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Claim {
    /// The question that the number answers.
    pub question: Question,
    /// The number as it was printed, such as `4.1285e-4`, `46.7%` or `< 1e-10`.
    pub printed: String,
    /// The result that is meant, such as `mean` or `P(>=2)`. The default is the first.
    pub select: Option<String>,
}

/// Turns the words of a command into its question, and its limits and values of parameters.
pub type Interpreter = fn(&[String]) -> Result<(Question, Context)>;

options! {
    /// A row as of a [`Claim`] for each claim in a file. Its commands are written for the command line,
    /// so `new` needs the feature `cli`.
    #[derive(Clone, Debug)]
    pub struct Verify {
        /// A TOML file of claims, each a command and a number as it was printed.
        pub(crate) claims: PathBuf =
            required("claims", "CLAIMS.toml", AnyPath).positional().sort(Sort::Document),
        pub(crate) interpreter: Option<Interpreter> = RustOnly,
    }
}

/// A claim is made only in Rust.
impl Options for Claim {
    fn visit(&mut self, _: &mut Visitor) {}
}

/// A claim's question, ready to run, and its answers so far.
struct Examined {
    context: Context,
    solver: Solver,
    job: Job,
    answers: Vec<(Arithmetic, Result<Report>)>,
}

impl Examined {
    fn new(
        (question, context): (Question, Context),
        folder: Option<&Path>,
        outer: &Call,
    ) -> Result<Self> {
        require(
            question.command.kind() != Kind::Claims,
            "a claim's command must compute a number",
        )?;
        let solver = context
            .solver()
            .with_limits(context.limits.or(*outer.limits()))
            .with_monitor(outer.quota().monitor.clone());
        let call = Call {
            solver,
            folder: folder.map(Path::to_owned),
            check: false,
            points: points::count(&context.at),
            ..outer.clone()
        };
        let job = question.job(&call)?;
        Ok(Self { context, solver: call.solver, job, answers: Vec::new() })
    }

    fn answer(&mut self, arithmetic: Arithmetic) -> Result<&Report> {
        let index =
            self.answers.iter().position(|known| known.0 == arithmetic).unwrap_or_else(|| {
                let solver = self.solver.detached(arithmetic);
                solver.log().parameters = self.solver.log().parameters.clone();
                let solver = if arithmetic == Arithmetic::Exact {
                    solver.with_method(Method::Auto)
                } else {
                    solver
                };
                self.answers.push((arithmetic, self.context.run(&self.job, false, &solver)));
                self.answers.len() - 1
            });
        self.answers[index].1.as_ref().map_err(Clone::clone)
    }

    /// Adds the verdict to a row.
    fn verify(
        &mut self,
        row: Report,
        printed: &Printed,
        selector: Option<&str>,
        outer: &Call,
    ) -> Result<Report> {
        let (verdict, truth) = self.judge(printed, selector)?;
        outer.log().warnings.extend(self.solver.log().warnings.clone());
        let mut row = (row.field("verdict", format!("{verdict:?}").to_lowercase()))
            .optional("digits_agreeing", printed.agreement(&truth, verdict).map(u64::from));
        row.failed = verdict == Verdict::Wrong;
        if outer.check {
            let passed = !self.context.run(&self.job, true, &self.solver)?.has_failed();
            row.failed |= !passed;
            row = row.field("check_passed", passed);
        }
        Ok(row.with_result("value", truth))
    }

    /// Raises the precision until the verdict is certain. Only exact arithmetic settles a tie.
    fn judge(&mut self, printed: &Printed, selector: Option<&str>) -> Result<(Verdict, Number)> {
        let digits = printed.digits().unwrap_or(0).next_multiple_of(4);
        let first = if digits <= 4 { Arithmetic::Float } else { Arithmetic::Digits(digits + 4) };
        let attempts = [
            first,
            Arithmetic::Digits(digits + 30),
            Arithmetic::Exact,
            Arithmetic::Digits(2 * digits + 200),
        ];
        let mut obstacle = String::new();
        for arithmetic in attempts {
            let truth = match self.answer(arithmetic) {
                Err(error @ Error::Limit { .. }) if arithmetic != first => {
                    obstacle = format!(": {}", error.told());
                    continue;
                }
                answer => select(answer?, selector)?,
            };
            if truth.is_formula() {
                return Err(Error::input(
                    "the result is a formula; give its parameters values with ⟦at⟧",
                ));
            } else if let Some(verdict) = printed.judge(&truth) {
                return Ok((verdict, truth));
            }
        }
        Err(Error::too_large(format!(
            "the bounds on the true value do not decide the claim{obstacle}"
        )))
    }
}

/// A job whose answer is known.
fn done(report: Report) -> Prepared {
    let report = report.field("arithmetic", "certified");
    Prepared::job(move |_| Ok(report.clone()))
}

impl Claim {
    /// That a question's first result is this number.
    pub fn new(question: impl Into<Question>, printed: &str) -> Self {
        Self { question: question.into(), printed: printed.to_owned(), select: None }
    }
}

question!(Claim {
    words: "claim",
    summary: "Check one published number",
    epilogue: "",
    title: "A published number",
});

impl Command for Claim {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        let printed = self.printed.parse()?;
        let row = Report::default().field("printed", self.printed.as_str());
        let mut prepared = Examined::new(
            (self.question.clone(), Context::default()),
            call.folder.as_deref(),
            call,
        )?;
        prepared.verify(row, &printed, self.select.as_deref(), call).map(done)
    }

    fn kind(&self) -> Kind {
        Kind::Claims
    }
}

question!(Verify {
    words: "verify",
    summary: "Check published numbers against a file of claims",
    epilogue: "Example:\n  \
        paa verify examples/claims/tools.toml",
    title: "Published numbers",
});

impl Command for Verify {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        let folder = &call
            .folder
            .clone()
            .unwrap_or_default()
            .join(self.claims.parent().unwrap_or(Path::new("")));
        let interpreter =
            self.interpreter.ok_or_else(|| Error::input("claims need the command line"))?;
        let lot = call.sharing.lot(call);
        let beside = Call { folder: Some(folder.to_owned()), ..call.clone() };
        let (title, claims) =
            call.parse(&self.claims, |source| claims::read(source, &|file| beside.read(file)))?;
        let mut report = Report::default().optional("title", title);
        let progress = call.quota().task("claims", claims.len() as f64);
        // Neighbouring claims often share their command.
        let mut latest = None::<(Vec<String>, Examined)>;
        for (index, claim) in claims.into_iter().enumerate() {
            let row = Report::default()
                .field("name", claim.name)
                .field("printed", claim.printed.as_str());
            let verified = lot.row(index, || {
                let Statement { command, select, places } = claim.statement?;
                let printed = claim.printed.parse().map_err(|error: Error| error.at(&places[1]))?;
                let verify = || {
                    let prepared = match latest.take().filter(|latest| latest.0 == command) {
                        Some(known) => known.1,
                        None => Examined::new(interpreter(&command)?, Some(folder), call)?,
                    };
                    latest.insert((command, prepared)).1.verify(
                        row.clone(),
                        &printed,
                        select.as_deref(),
                        call,
                    )
                };
                verify().map_err(|error| error.at(&places[0]))
            });
            let row = verified.unwrap_or_else(|error| {
                let verdict =
                    if matches!(error, Error::Limit { .. }) { "undecided" } else { "error" };
                let row = row.field("verdict", verdict).field("error", &error);
                report.fault.get_or_insert(error);
                row
            });
            report.rows.push(row);
            progress.advance(1.0)?;
        }
        lot.finish(report.rows.iter().map(|row| row.result("value").map(|_| row)), call)?;
        for verdict in ["correct", "truncated", "wrong", "undecided", "error"] {
            let count = report
                .rows
                .iter()
                .filter(|row| row.fact("verdict") == Some(&verdict.into()))
                .count();
            if count > 0 || matches!(verdict, "correct" | "wrong") {
                report = report.field(verdict, count);
            }
        }
        Ok(done(report))
    }

    fn kind(&self) -> Kind {
        Kind::Claims
    }

    fn is_divisible(&self) -> bool {
        true
    }
}
