//! What the command line and Python share: the commands, their options, and the way from values to a
//! question. It is no part of the interface that lasts.

use super::COMMANDS;
pub use super::command::About;
use super::command::Named;
use super::context::Context;
pub use super::inputs::Input;
use super::options::bind::Binder;
pub use super::options::bind::Setting;
use super::options::common::{ContextOptions, FormOptions};
use super::options::{Options, Unset};
pub use super::options::{Sort, Spec};
use super::question::Question;
use super::run::RunAutomaton;
pub use super::verify::Interpreter;
use super::verify::Verify;
use crate::error::{Error, Result};
pub use crate::formats::sequence::GivenMatrix;
use crate::statistic::Axis;

/// A command, as a front end finds it.
pub struct Listed {
    /// What is said of it.
    pub about: &'static About,
    unset: fn() -> Question,
}

/// Every command, in the order of the help.
pub fn commands() -> &'static [Listed] {
    COMMANDS
}

/// The command that is typed with these words, such as `seed hits`.
///
/// # Errors
/// If there is none.
pub fn command(words: &str) -> Result<&'static Listed> {
    let found = COMMANDS.iter().find(|listed| listed.about.words == words);
    found.ok_or_else(|| Error::input(format!("there is no command {words}")))
}

pub(crate) fn specs_of(options: &mut dyn Options) -> Vec<Spec> {
    let mut specs = Vec::new();
    options.visit(&mut |spec, _| specs.extend((!spec.is_witness).then(|| spec.clone())));
    specs
}

/// The options that every command has.
pub fn common_specs() -> Vec<Spec> {
    [specs_of(&mut FormOptions::unset()), specs_of(&mut ContextOptions::unset())].concat()
}

/// The question in the forms that its options, ranges and unknowns ask for.
fn formed(binder: &mut Binder, mut question: Question, forms: FormOptions) -> Result<Question> {
    if binder.has_length && (forms.generating_function || forms.asymptotic) {
        return Err(Error::input(
            "⟦generating-function⟧ and ⟦asymptotic⟧ are about every length; leave out ⟦n⟧",
        ));
    } else if forms.generating_function {
        question = question.generating_function();
    } else if forms.asymptotic {
        question = question.asymptotic();
    }
    // The lower bound varies fastest, and the length most slowly.
    binder.ranges.sort_by_key(|(axis, _)| (*axis == Axis::Length, *axis == Axis::AtMost));
    for (axis, values) in binder.ranges.drain(..) {
        question = question.over(axis, values);
    }
    question = question.quantiles(forms.quantile);
    match (&forms.solve, &binder.unknowns[..]) {
        (None, []) => Ok(question),
        (None, [(_, name), ..]) => {
            Err(Error::input(format!("'{name}' is not a number; an unknown needs ⟦solve⟧")))
        }
        (Some(goal), []) => Ok(question.solve(goal)),
        (Some(goal), [(axis, _)]) => Ok(question.solve_for(*axis, goal)),
        (Some(_), _) => Err(Error::input("⟦solve⟧ takes one unknown")),
    }
}

impl Listed {
    pub(super) const fn of<C: Named + Unset>() -> Self {
        Self { about: C::ABOUT, unset: || Question::of(C::unset()) }
    }

    /// Its own options, without the [common](common_specs) ones.
    pub fn specs(&self) -> Vec<Spec> {
        specs_of(&mut *(self.unset)().command)
    }

    /// The question and the context that some settings give. They are by the names of their options,
    /// and an option that is repeated has several. `interpreter` reads the commands of claims.
    ///
    /// # Errors
    /// If a value is faulty, or if options conflict, are missing or are unknown.
    pub fn bind(
        &self,
        settings: Vec<(String, Setting)>,
        interpreter: Interpreter,
    ) -> Result<(Question, Context)> {
        let mut binder = Binder::new(settings);
        let mut question = (self.unset)();
        let mut forms = FormOptions::unset();
        let mut common = ContextOptions::unset();
        binder.bind(&mut *question.command)?;
        binder.bind(&mut forms)?;
        binder.bind(&mut common)?;
        binder.finish()?;
        if let Some(run) = question.downcast::<RunAutomaton>() {
            run.own = binder.automaton.take();
        } else if let Some(verify) = question.downcast::<Verify>() {
            verify.interpreter = Some(interpreter);
        }
        let question = formed(&mut binder, question, forms)?;

        let mut context = Context::new(common.arithmetic())
            .with_method(common.method)
            .with_limits(common.limits())
            .with_check(common.check)
            .with_explain(common.explain);
        context.at = [common.at, binder.points].concat();
        context.inputs.extend(binder.inputs.into_iter().map(|(path, input)| (path.into(), input)));
        Ok((question, context))
    }
}
