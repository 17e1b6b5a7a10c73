//! Any question, and the forms in which it can be asked.

use std::any::Any;

use super::call::Call;
use super::command::{About, Command, Job, Kind, Named};
use super::eval::Eval;
use super::forms::{self, Forms, Goal};
use crate::algebra::BigRational;
use crate::error::Result;
use crate::statistic::{Axis, View};

/// Any question. Each of them converts to it.
#[derive(Clone, Debug)]
pub struct Question {
    pub(super) command: Box<dyn Command>,
    pub(super) about: &'static About,
    pub(super) forms: Forms,
}

impl Question {
    pub(super) fn of<C: Named>(command: C) -> Self {
        Self { command: Box::new(command), about: C::ABOUT, forms: Forms::default() }
    }

    /// Whether cancelling it gives the best answer so far, and no error.
    pub fn is_search(&self) -> bool {
        self.command.kind() == Kind::Search && self.forms.is_plain()
    }

    /// Whether several workers can each do a part of it.
    #[doc(hidden)]
    pub fn is_divisible(&self) -> bool {
        let is_asked_once = self.command.kind() != Kind::Search || self.forms.is_plain();
        self.command.is_divisible() && is_asked_once && self.forms.goal.is_none()
    }

    /// The options, if they are of this type.
    pub(super) fn downcast<C: Command>(&mut self) -> Option<&mut C> {
        (&mut *self.command as &mut dyn Any).downcast_mut()
    }

    pub(super) fn job(&self, call: &Call) -> Result<Job> {
        forms::job(self.command.clone(), &self.forms, call)
    }

    /// Asks for a row at each of some values. Its fact `at` says at which. The rows share what work
    /// they can.
    ///
    /// ```
    /// use paa::ask::{Axis, Context, Count, Question};
    ///
    /// let question = Question::from(Count::new("AA", 0).at_least(1)).over(Axis::Length, 2..=3);
    /// let report = Context::new(paa::Arithmetic::Exact).ask(question)?;
    /// assert_eq!(report.rows()[1].p_value()?.to_string(), "7/64");
    /// # Ok::<(), paa::Error>(())
    /// ```
    #[must_use]
    pub fn over(mut self, axis: Axis, values: impl IntoIterator<Item = i64>) -> Self {
        self.forms.ranges.insert(0, (axis, values.into_iter().collect()));
        self
    }

    /// Also asks for the results `quantile_LEVEL`: the least value for which the chance of it or less
    /// reaches the level. They are certain in every arithmetic.
    #[must_use]
    pub fn quantiles(mut self, levels: impl IntoIterator<Item = BigRational>) -> Self {
        self.forms.levels.extend(levels);
        self
    }

    /// Asks for `generating_function`: the sum over all lengths n of z^n times the answer at n, in
    /// lowest terms. The question's own length plays no part.
    ///
    /// ```
    /// use paa::ask::{Context, Question, Wait};
    ///
    /// let report = Context::default().ask(Question::from(Wait::new("A")).generating_function())?;
    /// assert_eq!(report.result("generating_function").unwrap().to_string(), "(z)/(4 - 3*z)");
    /// # Ok::<(), paa::Error>(())
    /// ```
    #[must_use]
    pub fn generating_function(mut self) -> Self {
        self.forms.view = Some(View::GeneratingFunction);
        self
    }

    /// Asks for `rate` and `constant`: the chance of no match, hit or arrival tends to constant ×
    /// rate^n, and `decay` is 1 - `rate`. A count also gets `mean_slope`, `mean_offset`,
    /// `variance_slope` and `variance_offset`. The question's own length plays no part.
    #[must_use]
    pub fn asymptotic(mut self) -> Self {
        self.forms.view = Some(View::Asymptotic);
        self
    }

    /// Asks for the one parameter without a value at which a result has a value. The goal is like
    /// `sensitivity=0.99`, or `0.99` for the first result. The answer has the parameter's name. For a
    /// probability it has bounds. For a whole number, such as the `r` of `H{r}`, it is the least at
    /// which the result has reached the value.
    #[must_use]
    pub fn solve(mut self, goal: &str) -> Self {
        // A saved formula is solved exactly, and for all its solutions.
        let is_plain = self.forms.is_plain();
        match self.downcast::<Eval>().filter(|eval| is_plain && eval.length.is_none()) {
            Some(eval) => eval.solve = Some(goal.to_owned()),
            None => self.forms.goal = Some(Goal { text: goal.to_owned(), unknown: None }),
        }
        self
    }

    /// Asks for the least length, as the result `n`, at which a result has reached a value. On the other
    /// axes it asks for the furthest `at_least` or `at_most` inward at which `p_value` is at most the value.
    ///
    /// ```
    /// use paa::ask::{Axis, Context, Question, seed};
    ///
    /// let question = Question::from(seed::Sensitivity::new("111*1**1*1**11*111", 0, "0.7".parse()?));
    /// let report = Context::default().ask(question.solve_for(Axis::Length, "sensitivity=0.99"))?;
    /// assert_eq!(report.result("n").unwrap().to_string(), "376");
    /// # Ok::<(), paa::Error>(())
    /// ```
    #[must_use]
    pub fn solve_for(mut self, unknown: Axis, goal: &str) -> Self {
        self.forms.goal = Some(Goal { text: goal.to_owned(), unknown: Some(unknown) });
        self
    }
}
