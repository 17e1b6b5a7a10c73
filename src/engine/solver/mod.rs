//! The choice of number system, and the rise in precision until the digits hold.

mod exact;
mod floats;
mod irrational;
mod power;
mod symbolic;

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::f64::consts::LOG2_10;
use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashSet;

pub(super) use exact::{MODULAR, joining_work};
pub(super) use floats::{WIDE, bounded_costs};
pub(super) use irrational::StandIns;
pub(super) use power::Power;
pub(super) use symbolic::cleared;

use super::Graph;
use super::computation::{Compiled, Computation, Input};
use super::plan::{Costs, Method, Plan};
use crate::algebra::Polynomial;
use crate::algebra::{Dyadic, Enclosure, Number, Point, Rounding, Weight};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::monitor::Monitor;
use crate::phrase::Phrase;
use crate::quota::Quota;

/// The digits that [`Arithmetic::Float`] guarantees.
const DEFAULT_DIGITS: u32 = 6;
const MOST_DIGITS: u32 = 100_000;
/// The work that an exact run may take to decide which way a tie rounds.
const TIE_WORK: u64 = 5_000_000_000;
const MOST_BITS: u32 = 1_000_000;
/// A scan makes thousands of choices, of which so many are told.
const MOST_EXPLANATIONS: usize = 60;

/// What a result is computed in, and so what is promised of it.
///
/// Weights with parameters give exact formulas under each of these.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Arithmetic {
    /// Fast floats that never underflow, with bounds that decide six digits or more.
    #[default]
    Float,
    /// Plain doubles, with no bounds. They can underflow.
    F64,
    /// Reduced fractions.
    Exact,
    /// Bounds that decide this many significant digits.
    Digits(u32),
    /// Floats of this many bits, with no bounds.
    BigFloat(u32),
    /// Intervals with ends of this many bits.
    Interval(u32),
    /// MPFR's floats of this many bits, with no bounds. Needs the cargo feature `mpfr`.
    Mpfr(u32),
}

/// Such as `float` or `interval:128`.
impl fmt::Display for Arithmetic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Float => f.write_str("float"),
            Self::F64 => f.write_str("f64"),
            Self::Exact => f.write_str("exact"),
            Self::Digits(digits) => write!(f, "digits:{digits}"),
            Self::BigFloat(bits) => write!(f, "bigfloat:{bits}"),
            Self::Interval(bits) => write!(f, "interval:{bits}"),
            Self::Mpfr(bits) => write!(f, "mpfr:{bits}"),
        }
    }
}

/// One attempt at a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Level {
    /// Floats of at least this many bits, with an a-priori bound.
    Bounded(u32),
    /// An arithmetic that has only one precision.
    Fixed(Arithmetic),
}

/// What happened in the runs of a solver and its clones.
#[derive(Clone, Debug, Default)]
pub(crate) struct Log {
    /// The methods in the order of their first use.
    pub methods: Vec<Method>,
    /// Why the method that was forced did not apply, the first time that it declined.
    pub declined: Option<&'static str>,
    pub warnings: BTreeSet<Phrase>,
    /// The parameters that automata had before any got values.
    pub parameters: BTreeSet<String>,
    /// The most roundings that a run in plain doubles put on one product.
    pub roundings: f64,
    /// Whether a result in plain doubles underflowed.
    pub underflow: bool,
}

/// Where the formulas hold that a solver and all that were derived from it have given.
#[derive(Debug, Default)]
pub(crate) struct Validity {
    /// The formulas that must be probabilities.
    pub probabilities: BTreeSet<String>,
    /// Whether none of them may be zero: a wait or an equilibrium can jump where an edge vanishes.
    pub only_positive: bool,
    /// The probabilities with parameters that the input has declared, before any run.
    pub declared: Vec<Weight>,
    /// The names without a value that stand where a whole number must.
    pub whole_names: BTreeSet<String>,
    /// Whether a probability has had `pi` or the value of a function.
    pub may_be_irrational: bool,
    pub is_pi_a_parameter: bool,
}

/// Answers questions about automata in one [`Arithmetic`].
///
/// ```
/// use paa::{Arithmetic, Paa, Solver, Weight, uniform};
///
/// let mut builder = Paa::builder(0);
/// let coin = builder.adding_state("coin", uniform([0, 1]));
/// builder.transition(coin, coin, Weight::one());
/// let heads = builder.build(coin)?;
///
/// let all = Solver::new(Arithmetic::Digits(8)).at_least(&heads, 5000, 5000)?;
/// assert_eq!(all.decimal(8).unwrap().to_string(), "7.0798113e-1506");
/// # Ok::<(), paa::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Solver {
    arithmetic: Arithmetic,
    method: Method,
    quota: Quota,
    point: Point,
    /// Set within [`Self::refine`].
    pinned: Option<Level>,
    /// Whether it serves a side calculation, whose arithmetic nobody has asked for.
    is_aside: bool,
    /// Whether irrational numbers stay formulas.
    keeps_formulas: bool,
    met_formula: Arc<AtomicBool>,
    /// What cannot take formulas, if a parameter without a value is an error.
    needs_numbers: Option<&'static str>,
    log: Arc<Mutex<Log>>,
    validity: Arc<Mutex<Validity>>,
    /// Where the choices of methods are told, if somebody has asked for them.
    explanations: Option<Explanations>,
}

/// The choices of methods that a solver and all that were derived from it have made.
pub(crate) type Explanations = Arc<Mutex<Vec<Phrase>>>;

impl Solver {
    /// A solver with the automatic method and the default limits.
    pub fn new(arithmetic: Arithmetic) -> Self {
        Self { arithmetic, ..Self::default() }
    }

    /// Forces a method, wherever the question allows it.
    #[must_use]
    pub fn with_method(self, method: Method) -> Self {
        Self { method: if method == Method::Recurrence { Method::Auto } else { method }, ..self }
    }

    /// Sets the limits.
    #[must_use]
    pub fn with_limits(mut self, limits: Limits) -> Self {
        self.quota.limits = limits;
        self
    }

    /// Sets the monitor through which other threads follow this solver's work, or cancel it.
    #[must_use]
    pub fn with_monitor(mut self, monitor: Monitor) -> Self {
        self.quota.monitor = monitor;
        self
    }

    pub(crate) fn with_quota(self, quota: Quota) -> Self {
        Self { quota, ..self }
    }

    pub(crate) fn with_explanations(self, explanations: Option<Explanations>) -> Self {
        Self { explanations, ..self }
    }

    /// Gives values to parameters. Any others stay symbolic.
    #[must_use]
    pub fn at(self, point: Point) -> Self {
        Self { point, ..self }
    }

    /// The same, but for refusing to compute with parameters, since `what` cannot take formulas.
    pub(crate) fn on_numbers(self, what: &'static str) -> Self {
        Self { needs_numbers: Some(what), ..self }
    }

    pub(crate) fn point(&self) -> &Point {
        &self.point
    }

    /// The arithmetic.
    pub fn arithmetic(&self) -> Arithmetic {
        self.arithmetic
    }

    pub(crate) fn method(&self) -> Method {
        self.method
    }

    /// The limits.
    pub fn limits(&self) -> &Limits {
        &self.quota
    }

    pub(crate) fn quota(&self) -> &Quota {
        &self.quota
    }

    /// The methods that this solver and its clones have used, in the order of their first use.
    pub fn methods_used(&self) -> Vec<Method> {
        self.log().methods.clone()
    }

    /// The method of the first run, which is that of a command's main result.
    pub(crate) fn main_method(&self) -> Option<Method> {
        self.log().methods.first().copied()
    }

    /// Whether an automaton has parameters that this solver gives no values.
    pub(crate) fn is_symbolic<V>(&self, paa: &super::Paa<V>) -> Result<bool> {
        let graph = self.bind(&paa.graph)?;
        Ok(graph.probabilities().any(|weight| self.is_formula(weight)))
    }

    /// What this solver and its clones have to say about their results, such as an underflow.
    pub fn warnings(&self) -> Vec<String> {
        self.log().warnings.iter().map(Phrase::to_string).collect()
    }

    pub(crate) fn log(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn validity(&self) -> MutexGuard<'_, Validity> {
        self.validity.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes known the parameters of some probabilities, so that one of them can be solved for.
    pub(crate) fn declare<'a>(&self, probabilities: impl IntoIterator<Item = &'a Weight>) {
        let formulas = probabilities.into_iter().filter(|weight| weight.is_symbolic());
        let distinct: FxHashSet<_> = formulas.collect();
        distinct.iter().for_each(|weight| self.note_irrational(weight));
        let declared = &mut self.validity().declared;
        let new = Vec::from_iter(
            distinct.into_iter().filter(|weight| !declared.contains(weight)).cloned(),
        );
        declared.extend(new);
    }

    pub(crate) fn warn(&self, warning: impl Into<String>) {
        self.log().warnings.insert(Phrase(warning.into()));
    }

    /// A solver for a side calculation: the same but for its arithmetic, and with a log of its own.
    pub(crate) fn detached(&self, arithmetic: Arithmetic) -> Self {
        Self { arithmetic, pinned: None, is_aside: true, log: Arc::default(), ..self.clone() }
    }

    /// The solver for results that are only bounds, to which many digits add nothing.
    pub(crate) fn for_bounds(&self) -> Self {
        Self { arithmetic: Arithmetic::Float, pinned: None, ..self.clone() }
    }

    /// Whether a graph has parameters without values.
    pub(crate) fn has_formulas(&self, graph: &Graph) -> bool {
        graph
            .probabilities()
            .any(|weight| self.substitute(weight).is_ok_and(|weight| self.is_formula(&weight)))
    }

    /// The same in another arithmetic, with the same log.
    pub(crate) fn with_arithmetic(self, arithmetic: Arithmetic) -> Self {
        Self { arithmetic, pinned: None, ..self }
    }

    /// The same at the precision of its first attempt.
    pub(super) fn unpinned(&self) -> Self {
        Self { pinned: None, ..self.clone() }
    }

    /// Whether inversion may serve this solver.
    pub(crate) fn inverts(&self) -> bool {
        let has_bounds = matches!(
            self.arithmetic,
            Arithmetic::Float | Arithmetic::Digits(_) | Arithmetic::Interval(_)
        );
        has_bounds && matches!(self.method, Method::Auto | Method::Inversion)
    }

    /// The bits of this attempt's floats, if its results have bounds.
    pub(super) fn bounded_bits(&self) -> Result<Option<u32>> {
        Ok(match self.level()? {
            Level::Bounded(bits) | Level::Fixed(Arithmetic::Interval(bits)) => Some(bits),
            Level::Fixed(_) => None,
        })
    }

    /// A weight with the values of parameters put in.
    pub(crate) fn substitute(&self, weight: &Weight) -> Result<Weight> {
        if weight.is_symbolic() {
            self.log().parameters.extend(weight.parameters());
        }
        let value = weight
            .at(&self.point)
            .map_err(|error| error.at(format!("{weight} at the given parameters")))?;
        if let Some(what) = self.needs_numbers.filter(|_| self.is_formula(&value)) {
            return Err(self.quota.needs_values(what));
        }
        Ok(value)
    }

    /// The same for a weight that must then be a probability.
    pub(crate) fn substitute_probability(&self, weight: &Weight) -> Result<Weight> {
        if weight.is_symbolic() {
            self.note_irrational(weight);
        }
        let value = self.substitute(weight)?;
        value.check_probability().map_err(|e| e.at(format!("{weight} at the given parameters")))?;
        Ok(value)
    }

    /// The same for a weight of a run, which is recorded as one that must be a probability.
    pub(super) fn bind_probability(&self, formula: &Weight) -> Result<Weight> {
        self.note_exponent(formula);
        self.validity().probabilities.insert(formula.to_string());
        self.substitute_probability(formula)
    }

    /// `e-3` parses as a formula, though it is seldom meant as one.
    fn note_exponent(&self, formula: &Weight) {
        let is_open =
            |name: &String| name.eq_ignore_ascii_case("e") && !self.point.contains_key(name);
        if formula.parameters().iter().any(is_open) {
            self.warn("e is read as a parameter; was a power of ten such as 1e-3 meant?");
        }
    }

    /// The graph with the values of parameters put in, and without edges that then vanish.
    pub(super) fn bind<'a>(&self, graph: &'a Graph) -> Result<Cow<'a, Graph>> {
        let mut formulas = graph.probabilities().filter(|weight| weight.is_symbolic());
        for formula in formulas.clone().take(8) {
            self.note_exponent(formula);
        }
        for formula in formulas.clone() {
            // A long formula is derived from short ones, and is a probability where they are.
            if formula.numerator().term_count() + formula.denominator().term_count() < 100 {
                self.note_irrational(formula);
                self.validity().probabilities.insert(formula.to_string());
            }
        }
        if self.point.is_empty() && self.needs_numbers.is_none() || formulas.next().is_none() {
            return Ok(Cow::Borrowed(graph));
        }
        let mut graph = graph.clone();
        for weight in
            graph.weights.iter_mut().chain(graph.start.iter_mut().map(|entry| &mut entry.1))
        {
            *weight = self.substitute_probability(weight)?;
        }
        graph.edges.retain(|edge| !graph.weights[edge.weight as usize].is_zero());
        graph.start.retain(|entry| !entry.1.is_zero());
        Ok(Cow::Owned(graph))
    }

    /// Repeats `attempt` at rising precision until every number that it returns has the digits that
    /// the arithmetic promises. The solver that it gets has one precision, so sums, differences and
    /// quotients of its results are refined as a whole.
    pub(crate) fn refine(
        &self,
        attempt: impl Fn(&Self) -> Result<Vec<Number>>,
    ) -> Result<Vec<Number>> {
        self.refine_by(&attempt)
    }

    fn refine_by(&self, attempt: &dyn Fn(&Self) -> Result<Vec<Number>>) -> Result<Vec<Number>> {
        let within = |level, quota| {
            let met_formula = Arc::default();
            let solver = Self { pinned: Some(level), met_formula, quota, ..self.clone() };
            let numbers = attempt(&solver).and_then(|numbers| solver.without_irrationals(numbers));
            // A formula and a rounded number do not combine, so then all must be exact.
            let rounded = |all: &Vec<Number>| all.iter().any(|number| number.exact().is_none());
            if solver.met_formula.load(Relaxed) && numbers.as_ref().is_ok_and(rounded) {
                return attempt(&Self {
                    pinned: Some(Level::Fixed(Arithmetic::Exact)),
                    keeps_formulas: true,
                    ..solver
                });
            }
            numbers
        };
        let at = |level| within(level, self.quota.clone());
        let (mut bits, digits) = match (self.level()?, self.arithmetic) {
            _ if self.pinned.is_some() => return attempt(self),
            (Level::Bounded(bits), Arithmetic::Digits(digits)) => (bits, Some(digits)),
            (Level::Bounded(bits), _) => (bits, None),
            (level, _) => return at(level),
        };
        let holds = |number: &Number| match digits {
            Some(digits) => number.bounds().is_none() || number.decimal(digits).is_some(),
            None => Self::has_default_digits(number),
        };
        let mut numbers = Vec::new();
        for round in 0..5 {
            // A zero that is a difference, or a tie in rounding, yields to no precision.
            let is_tie =
                |number: &Number| number.holds_at_least(digits.unwrap_or(0) + DEFAULT_DIGITS);
            match match round {
                // A tie is worth little work, since the bounds decide one digit more.
                2 if numbers.iter().filter(|number| !holds(number)).all(is_tie) => within(
                    Level::Fixed(Arithmetic::Exact),
                    self.quota.with_work(self.quota.work().min(TIE_WORK)),
                ),
                2 => at(Level::Fixed(Arithmetic::Exact)),
                _ => at(Level::Bounded(bits)),
            } {
                Ok(found) if found.iter().all(holds) => return Ok(found),
                Ok(found) => (numbers, bits) = (found, (2 * bits).max(128)),
                Err(Error::Limit { .. }) if round >= 2 => {}
                Err(error) => return Err(error),
            }
        }
        self.warn("a result is too near zero or a rounding boundary to decide all its digits; its bounds hold");
        Ok(numbers)
    }

    /// Whether a number is as narrow as the default arithmetic promises.
    pub(super) fn has_default_digits(number: &Number) -> bool {
        number.holds_at_least(DEFAULT_DIGITS)
    }

    /// A solver with more digits, if a number that was derived from this one's results lacks some
    /// that it promises.
    pub(crate) fn finer_for(&self, derived: &Number) -> Option<Self> {
        let digits = match self.arithmetic {
            Arithmetic::Float if !derived.holds_at_least(DEFAULT_DIGITS) => DEFAULT_DIGITS,
            Arithmetic::Digits(digits)
                if derived.bounds().is_some() && derived.decimal(digits).is_none() =>
            {
                digits
            }
            _ => return None,
        };
        Some(self.detached(Arithmetic::Digits((digits + 6).min(MOST_DIGITS))))
    }

    /// The precision of this attempt, or of the first.
    pub(super) fn level(&self) -> Result<Level> {
        let check = |amount: u32, unit: &str, least: u32, most: u32| match amount {
            _ if amount < least => Err(Error::input(format!(
                "a precision of {amount} {unit} is too low; the least is {least}"
            ))),
            _ if amount > most => Err(Error::too_large(format!(
                "a precision of {amount} {unit} is over the limit of {most}"
            ))),
            _ => Ok(()),
        };
        let level = match self.arithmetic {
            Arithmetic::Float => Level::Bounded(53),
            Arithmetic::Digits(digits) => {
                check(digits, "digits", 1, MOST_DIGITS)?;
                Level::Bounded(if digits <= 8 {
                    53
                } else {
                    (f64::from(digits) * LOG2_10) as u32 + 28
                })
            }
            Arithmetic::Mpfr(_) if cfg!(not(feature = "mpfr")) => {
                let advice = "build with `--features mpfr`, or use bigfloat:BITS";
                return Err(Error::input(format!("this build has no MPFR; {advice}")));
            }
            Arithmetic::BigFloat(bits) | Arithmetic::Interval(bits) | Arithmetic::Mpfr(bits) => {
                check(bits, "bits", 2, MOST_BITS)?;
                Level::Fixed(self.arithmetic)
            }
            Arithmetic::F64 | Arithmetic::Exact => Level::Fixed(self.arithmetic),
        };
        Ok(self.pinned.unwrap_or(level))
    }

    /// An exact weight at the present precision.
    pub(crate) fn number(&self, weight: &Weight) -> Result<Number> {
        let weight = self.substitute(weight)?;
        if let Some(number) = self.irrational_number(&weight)? {
            return Ok(number);
        }
        let Some(value) = weight.as_rational() else {
            self.met_formula.store(true, Relaxed);
            return Ok(weight.into());
        };
        let plain =
            |bits| Number::plain(Dyadic::from_rational(value, bits, Rounding::Nearest), bits);
        Ok(match self.level()? {
            Level::Bounded(bits) | Level::Fixed(Arithmetic::Interval(bits)) => {
                Number::enclosed(Enclosure::from_rational(value, bits), bits)
            }
            Level::Fixed(Arithmetic::F64) => plain(53),
            Level::Fixed(Arithmetic::BigFloat(bits) | Arithmetic::Mpfr(bits)) => plain(bits),
            Level::Fixed(_) => weight.into(),
        })
    }

    /// A weight as a result, with all its digits.
    pub(crate) fn constant(&self, weight: &Weight) -> Result<Number> {
        Ok(self.refine(|solver| Ok(vec![solver.number(weight)?]))?.swap_remove(0))
    }

    /// The outputs of a computation, which are probabilities, with all their digits.
    pub(super) fn probabilities(&self, computation: &dyn Compiled) -> Result<Vec<Number>> {
        self.refine(|solver| {
            Ok(solver.evaluate(computation)?.into_iter().map(Number::into_probability).collect())
        })
    }

    /// The outputs at the present precision. This is where an arithmetic becomes a semiring.
    pub(super) fn evaluate(&self, computation: &dyn Compiled) -> Result<Vec<Number>> {
        let input = Input::new(computation.weights().to_vec(), computation.start());
        match self.stand_ins(input.weights.iter().chain(&input.start))? {
            Some(stand_ins) => {
                let fractions = input.try_map(|weight| stand_ins.of(weight))?;
                Ok(stand_ins.widened(self.evaluate_on(computation, fractions)?))
            }
            None => self.evaluate_on(computation, input),
        }
    }

    fn evaluate_on(&self, computation: &dyn Compiled, input: Input<Weight>) -> Result<Vec<Number>> {
        let level = self.level()?;
        if input.weights.iter().chain(&input.start).any(Weight::is_symbolic) {
            self.met_formula.store(true, Relaxed);
            return self.symbolic(computation, &input).map_err(|error| {
                error.advise("give the parameters values, as with ⟦at⟧, or take fewer steps")
            });
        }
        match level {
            Level::Bounded(bits) => self.bounded(computation, &input, bits),
            Level::Fixed(Arithmetic::F64) => self.doubles(computation, &input),
            Level::Fixed(Arithmetic::BigFloat(bits)) => self.big_floats(computation, &input, bits),
            Level::Fixed(Arithmetic::Interval(bits)) => self.intervals(computation, &input, bits),
            #[cfg(feature = "mpfr")]
            Level::Fixed(Arithmetic::Mpfr(bits)) => self.mpfr(computation, &input, bits),
            Level::Fixed(_) => self
                .exact(computation)
                .map_err(|error| error.advise("⟦digits⟧ gives certified digits for less")),
        }
    }

    pub(super) fn plan(&self, computation: &dyn Computation, costs: &Costs) -> Result<Plan> {
        let plan = computation.plan(costs, self.method, &self.quota)?;
        self.used(plan.method, || format!("{}, at {:.1e} multiply-adds", plan.method, plan.work));
        Ok(Plan { task: self.quota.task("computing", costs.copies), ..plan })
    }

    /// A formula in some probabilities that an analysis has pushed by itself, as a result.
    pub(crate) fn pushed<'a>(
        &self,
        formula: Polynomial,
        probabilities: impl Iterator<Item = &'a Weight>,
    ) -> Number {
        let formulas = probabilities.filter(|weight| weight.is_symbolic());
        self.validity().probabilities.extend(formulas.map(Weight::to_string));
        self.used(Method::Push, || "push, on the digits of whole numbers".to_owned());
        Weight::from(formula).into()
    }

    /// Records a method that has run. `described` is called only for an explanation.
    pub(super) fn used(&self, method: Method, described: impl FnOnce() -> String) {
        if self.explains() {
            self.explain(format!("  taken: {}", described()));
        }
        let methods = &mut self.log().methods;
        if !methods.contains(&method) {
            methods.push(method);
        }
    }

    /// Records why a method did not apply, if it is the one that was forced.
    pub(super) fn declined(&self, method: Method, reason: &'static str) {
        if method == self.method {
            self.log().declined.get_or_insert(reason);
        }
    }

    pub(super) fn explains(&self) -> bool {
        self.explanations.is_some()
    }

    pub(super) fn explain(&self, text: String) {
        let Some(explanations) = &self.explanations else { return };
        let mut explanations = explanations.lock().unwrap_or_else(PoisonError::into_inner);
        match explanations.len() {
            ..MOST_EXPLANATIONS => explanations.push(Phrase(text)),
            MOST_EXPLANATIONS => explanations.push(Phrase("later choices are left out".to_owned())),
            _ => {}
        }
    }
}
