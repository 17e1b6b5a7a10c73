//! What a command provides: its words, its settings that can be varied, and its work.

use std::any::Any;
use std::fmt::Debug;

use super::call::Call;
use super::forms::Request;
use super::options::Options;
use crate::engine::Solver;
use crate::error::{Error, Result};
use crate::report::{Picture, Report};
use crate::statistic::{Axis, Case, Measure, Part, Statistic};

/// What is said of a command.
#[derive(Debug)]
pub struct About {
    /// As they are typed, such as `seed hits`.
    pub words: &'static str,
    /// One line for a list of commands.
    pub summary: &'static str,
    /// What follows the options in its help.
    pub epilogue: &'static str,
    /// The title of its plot. `{key}` stands for a fact, and a part in brackets needs all its facts.
    pub(crate) title: &'static str,
}

/// What cancelling and checking mean for a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Plain,
    /// It has an answer even if it is cancelled.
    Search,
    /// It asks other questions, and checks those.
    Claims,
}

/// A question with its input read, which answers in the arithmetic of any solver.
pub(super) type Job = Box<dyn Fn(&Solver) -> Result<Report> + Send + Sync>;

/// Some statistics, as one solver's values for the parameters make them.
pub(super) type Statistics<'a> = Vec<Box<dyn Statistic + 'a>>;

/// A question about statistics, with its input read. It answers many cases at once.
pub(super) trait Study: Send + Sync {
    /// The report for each case of a request.
    fn reports(&self, request: &Request, solver: &Solver) -> Result<Vec<Report>>;

    /// Its statistics: one, or one for each row.
    fn statistics<'a>(&'a self, solver: &Solver) -> Result<Statistics<'a>>;

    /// The number of its one statistic that its report has under a name, or first.
    fn measure(
        &self,
        statistic: &dyn Statistic,
        part: Part,
        name: Option<&str>,
    ) -> Option<(&'static str, Measure)> {
        Measure::named(statistic, part, name)
    }

    /// Whether it answers at other lengths than the one that it was prepared for.
    fn serves_every_length(&self) -> bool {
        true
    }

    /// Declares those of its parameters that depend on the values of others.
    fn declare(&self, _solver: &Solver) -> Result<()> {
        Ok(())
    }
}

/// A question with its input read.
pub(super) enum Prepared {
    /// It answers the one case that it was prepared for.
    Job(Job),
    Study(Box<dyn Study>),
}

impl Prepared {
    pub fn job(job: impl Fn(&Solver) -> Result<Report> + Send + Sync + 'static) -> Self {
        Self::Job(Box::new(job))
    }

    pub fn study(study: impl Study + 'static) -> Self {
        Self::Study(Box::new(study))
    }
}

/// The field that holds a question's length.
pub(super) enum Length<'a> {
    Required(&'a mut u64),
    Optional(&'a mut Option<u64>),
}

/// The settings of a question that a range or an unknown can turn.
#[derive(Default)]
pub(super) struct Dials<'a> {
    pub length: Option<Length<'a>>,
    pub part: Option<&'a mut Part>,
    /// The patterns or seeds in which a repeat may be a name, as in `H{r}`.
    pub templates: Vec<&'a mut String>,
}

impl<'a> Dials<'a> {
    pub fn length(length: &'a mut u64) -> Self {
        Self { length: Some(Length::Required(length)), ..Self::default() }
    }

    pub fn optional_length(length: &'a mut Option<u64>) -> Self {
        Self { length: Some(Length::Optional(length)), ..Self::default() }
    }

    pub fn with_part(self, part: &'a mut Part) -> Self {
        Self { part: Some(part), ..self }
    }

    pub fn with_templates(self, templates: impl IntoIterator<Item = &'a mut String>) -> Self {
        Self { templates: templates.into_iter().collect(), ..self }
    }

    /// Refuses an axis that the question lacks.
    pub fn check(&self, axis: Axis) -> Result<()> {
        let has_axis =
            if axis == Axis::Length { self.length.is_some() } else { self.part.is_some() };
        require(
            has_axis,
            &format!("this command has no ⟦{}⟧ to vary", axis.key().replace('_', "-")),
        )
    }

    pub fn case(&self) -> Case {
        let length = self.length.as_ref().and_then(|length| match length {
            Length::Required(length) => Some(**length),
            Length::Optional(length) => **length,
        });
        Case { length, part: self.part.as_deref().copied().unwrap_or_default() }
    }

    pub fn set(self, case: Case) {
        match self.length {
            Some(Length::Required(length)) => *length = case.length.unwrap_or(0),
            Some(Length::Optional(length)) => *length = case.length,
            None => {}
        }
        if let Some(part) = self.part {
            *part = case.part;
        }
    }
}

/// The options of one command. Only [`Self::prepare`] is required.
pub(super) trait Command: Options + Duplicate + Any + Debug + Send + Sync {
    /// Reads the input.
    fn prepare(&self, call: &Call) -> Result<Prepared>;

    fn dials(&mut self) -> Dials<'_> {
        Dials::default()
    }

    fn kind(&self) -> Kind {
        Kind::Plain
    }

    /// Whether it has a generating function and an asymptotic form.
    fn has_views(&self) -> bool {
        false
    }

    /// Whether it has a distribution of numbers, and so quantiles.
    fn has_quantiles(&self) -> bool {
        false
    }

    /// What its plot shows, if its report has neither a distribution nor a formula.
    fn picture(&self) -> Picture {
        Picture::Rows
    }

    /// Whether several workers can each do a part of it.
    fn is_divisible(&self) -> bool {
        false
    }
}

/// Cloning behind a trait object.
pub(super) trait Duplicate {
    fn duplicate(&self) -> Box<dyn Command>;
}

impl<C: Command + Clone> Duplicate for C {
    fn duplicate(&self) -> Box<dyn Command> {
        Box::new(self.clone())
    }
}

impl Clone for Box<dyn Command> {
    fn clone(&self) -> Self {
        self.duplicate()
    }
}

/// A type of question that has been given its words by `question!`.
pub(super) trait Named: Command {
    const ABOUT: &'static About;
}

/// Gives a [`Command`] its [`About`], and lets it convert to a question.
macro_rules! question {
    ($command:ty { $($field:ident: $value:expr,)* }) => {
        impl $crate::ask::command::Named for $command {
            const ABOUT: &'static $crate::ask::command::About =
                &$crate::ask::command::About { $($field: $value,)* };
        }

        impl From<$command> for $crate::ask::Question {
            fn from(command: $command) -> Self {
                Self::of(command)
            }
        }
    };
}
pub(super) use question;

/// Gives a question with a field `part` the methods that set it.
macro_rules! parts {
    ($command:ty) => {
        impl $command {
            /// Asks for `p_value`, the probability of `bound` or more. With [`Self::at_most`], that is
            /// the probability of the values between the two.
            #[must_use]
            pub fn at_least(self, bound: i64) -> Self {
                Self { part: self.part.at_least(bound), ..self }
            }

            /// Asks for `p_value`, the probability of `bound` or less.
            #[must_use]
            pub fn at_most(self, bound: i64) -> Self {
                Self { part: self.part.at_most(bound), ..self }
            }

            /// Asks for the distribution up to "`max` or more".
            #[must_use]
            pub fn up_to(self, max: i64) -> Self {
                Self { part: $crate::ask::Part::UpTo(max), ..self }
            }
        }
    };
}
pub(super) use parts;

/// Refuses input for which something does not hold.
pub(super) fn require(holds: bool, otherwise: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::input(otherwise)) }
}
