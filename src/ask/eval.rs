//! The question `eval`.
//!
//! A formula is evaluated exactly and only then rounded, so the cancellation among its terms costs
//! no digits.

use std::path::PathBuf;

use crate::algebra::BigRational;
use crate::algebra::{Number, Weight};
use crate::analysis::seed::{domain, values_at};
use crate::ask::call::Call;
use crate::ask::command::require;
use crate::ask::command::{Command, Dials, Prepared, question};
use crate::ask::forms::{listed_quantiles, name_and_value};
use crate::ask::options::{Sort, options};
use crate::ask::select::numeric;
use crate::engine::Distribution;
use crate::engine::{Series, Solver};
use crate::error::{Error, Result};
use crate::formats::saved::{self, Saved};
use crate::formats::values;
use crate::report::Entry;
use crate::report::{Field, Report};
use crate::statistic::Axis;
use std::collections::BTreeMap;

const GENERATING: &str = "generating_function";
/// The results that are probabilities.
const CHANCES: [&str; 5] = ["sensitivity", "miss", "p_value", "probability", "per_position"];

options! {
    /// A saved symbolic result at the context's values for its parameters, or solved for one of them.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Eval {
        /// A symbolic result that was saved with `format` json.
        pub file: PathBuf =
            required("file", "RESULT.json", AnyPath).positional().sort(Sort::Document),
        /// Give the coefficient of z^N of a generating function.
        pub length: Option<u64> =
            optional("length", "N", values::count).letter('n').sort(Sort::Axis(Axis::Length)),
        /// Asks for the parameter at which a result has a value: `0.9`, or with its name `miss=1e-6`.
        pub solve: Option<String> = RustOnly,
    }
}

impl Eval {
    /// Of the report in a file.
    pub fn new(file: impl Into<PathBuf>) -> Self {
        Self { file: file.into(), solve: None, length: None }
    }
}

impl Saved {
    /// Refuses values of parameters at which the formulas do not hold.
    fn check(&self, solver: &Solver) -> Result<()> {
        for weight in &self.probabilities {
            let value = solver.substitute_probability(weight)?;
            if self.only_positive && value.is_zero() && weight.is_symbolic() {
                return Err(Error::input(
                    "it is 0, where the formula of a wait or an equilibrium need not hold; \
                     run the command itself with ⟦at⟧",
                )
                .at(format!("{weight} at the given parameters")));
            }
        }
        Ok(())
    }

    fn evaluate(&self, solver: &Solver) -> Result<Report> {
        self.check(solver)?;
        evaluated(self.report.clone(), solver)
    }

    fn solve(&self, name: Option<&str>, target: &Weight, solver: &Solver) -> Result<Report> {
        let numbers = self.report.numbers();
        let chosen = match name {
            Some(name) => numbers.iter().find(|entry| entry.0 == name),
            None => numbers.first(),
        };
        let (name, formula) =
            chosen.and_then(|entry| Some((&entry.0, entry.1.exact()?))).ok_or_else(|| {
                let names: Vec<_> = numbers.iter().take(12).map(|entry| entry.0.as_str()).collect();
                Error::input(format!(
                    "⟦solve⟧ names none of the results, which are {}",
                    names.join(", ")
                ))
            })?;
        let formula = substituted(formula, solver)?;
        let mut probabilities = self.probabilities.clone();
        let bounded: Vec<_> = probabilities.iter().flat_map(Weight::parameters).collect();
        let others = formula.parameters().into_iter().filter(|name| !bounded.contains(name));
        probabilities.extend(others.map(|name| Weight::parameter(&name)));
        let domain = domain(&probabilities, solver)?.filter(|_| formula.is_symbolic());
        let domain = domain
            .ok_or_else(|| Error::input(format!("{name} has no open parameter to solve for")))?;

        let difference = &formula - target;
        let mut roots = domain.signs(&difference, solver.quota())?.points;
        let vanishes = |end: &_| {
            let point = [(domain.name.clone(), Clone::clone(end))].into();
            !self.only_positive && difference.at(&point).is_ok_and(|value| value.is_zero())
        };
        roots.pop_if(|_| !vanishes(&domain.high));
        roots.drain(..usize::from(!vanishes(&domain.low)));
        let solutions = values_at(&domain, &roots, solver)?;
        let report = Report { fields: self.report.fields.clone(), ..Report::default() }
            .field("solve", format!("{name} = {}", target.brief()));
        let report = match &solutions[..] {
            [] => {
                let parameter = &domain.name;
                let low = &domain.low;
                let high = &domain.high;
                let target = target.brief();
                return Err(Error::input(format!(
                    "{name} is {target} for no {parameter} from {low} to {high}"
                )));
            }
            [only] => report.with_result(&domain.name, only.clone()),
            _ => report,
        };
        Ok(report.field("solutions", solutions.into_iter().collect::<Field>()))
    }
}

/// The formula at the solver's point, unless its powers would be too long.
fn substituted(formula: &Weight, solver: &Solver) -> Result<Weight> {
    let mut words = 1.0;
    let parts = [formula.numerator(), formula.denominator()];
    for name in formula.parameters() {
        if let Some(value) = solver.substitute(&Weight::parameter(&name))?.as_rational() {
            let power = |part: &crate::algebra::Polynomial| {
                let index = part.variables().iter().position(|variable| *variable == name)?;
                part.terms().map(|term| term.1[index]).max()
            };
            let power = parts.iter().filter_map(power).max().unwrap_or(0);
            words += f64::from(power) * (value.numer().bits() + value.denom().bits()) as f64 / 64.0;
        }
    }
    let terms = parts.iter().map(|part| part.term_count() as f64).sum::<f64>();
    solver.quota().check_memory("evaluating the formula", 16.0 * terms * words)?;
    solver
        .quota()
        .check_work("evaluating the formula", 300.0 * words * (words + terms * words.sqrt()))?;
    solver.substitute(formula)
}

/// The term at `n` in place of each generating function.
fn coefficients(report: &Report, n: u64, solver: &Solver) -> Result<Report> {
    let rows = report.rows.iter().map(|row| coefficients(row, n, solver)).collect::<Result<_>>()?;
    let part = Report { fields: report.fields.clone(), rows, ..Report::default() };
    let Some(formula) = report.result(GENERATING).and_then(Number::exact) else {
        return Ok(part);
    };
    let term = Series::of(formula)?.at(solver)?.coefficient(n, solver)?;
    Ok(part.with_result("coefficient", term))
}

fn evaluated(mut report: Report, solver: &Solver) -> Result<Report> {
    let results = report.results.iter_mut().map(|(name, number)| (name.as_str(), number));
    let entries =
        report.distribution.iter_mut().flatten().map(|e| ("probability", &mut e.probability));
    for (name, number) in results.chain(entries) {
        let Some(formula) = number.exact() else { continue };
        let value = substituted(formula, solver)?;
        if CHANCES.contains(&name) {
            let place = |error: Error| error.at(format!("the parameters are out of range: {name}"));
            value.check_probability().map_err(place)?;
        }
        *number = solver.constant(&value)?;
    }
    report.rows =
        report.rows.into_iter().map(|row| evaluated(row, solver)).collect::<Result<_>>()?;
    Ok(report)
}

/// The saved distribution of some entries, at the solver's point.
fn distribution_of(entries: &[Entry], solver: &Solver) -> Result<Distribution<BigRational>> {
    let mut chances = BTreeMap::<BigRational, Number>::new();
    let mut cut = None;
    for entry in entries {
        let value = numeric(&entry.value);
        let (Some(value), Some(formula)) = (value, entry.probability.exact()) else {
            return Err(Error::input(
                "⟦quantile⟧ needs a distribution of numbers with exact chances",
            ));
        };
        let chance = chances.entry(value.clone()).or_insert(0.into());
        *chance = &*chance + &substituted(formula, solver)?.into();
        cut = cut.or(entry.beyond.map(|_| value));
    }
    let is_whole = chances.values().sum::<Number>() == 1.into();
    require(is_whole, "⟦quantile⟧ needs a whole distribution, and the saved result has none")?;
    Ok(Distribution::new(chances, cut))
}

/// Adds the quantiles of the saved distribution, or else of that of each row.
fn with_quantiles(
    mut report: Report,
    saved: &Report,
    levels: &[BigRational],
    solver: &Solver,
) -> Result<Report> {
    if saved.rows.is_empty() || saved.distribution.is_some() {
        return listed_quantiles(
            report,
            levels,
            &|solver| distribution_of(saved.distribution(), solver),
            solver,
        );
    }
    let rows = report.rows.into_iter().zip(&saved.rows);
    report.rows = rows
        .map(|(row, saved)| with_quantiles(row, saved, levels, solver))
        .collect::<Result<_>>()?;
    Ok(report)
}

question!(Eval {
    words: "eval",
    summary: "Evaluate a saved symbolic result, or solve it for a parameter",
    epilogue: "Examples:\n  \
        paa eval examples/seeds/formula.json --at p=0.7\n  \
        paa eval examples/seeds/formula.json --solve 0.9",
    title: "A saved result[ for {seeds}][ for {patterns}]",
});

impl Command for Eval {
    fn prepare(&self, call: &Call) -> Result<Prepared> {
        let source = call.read(&self.file)?;
        let saved =
            Saved::read(&saved::parse(&source)?).map_err(|error| error.at(source.name()))?;
        call.declare(&saved.probabilities);
        let formulas = saved.report.numbers();
        let names =
            formulas.iter().filter_map(|(_, number)| number.exact()).flat_map(Weight::parameters);
        let parameters =
            names.filter(|name| name != Series::VARIABLE).map(|name| Weight::parameter(&name));
        call.declare(&Vec::from_iter(parameters));
        if let Some(n) = self.length {
            let has_function =
                saved.report.numbers().iter().any(|number| number.0.ends_with(GENERATING));
            require(
                has_function,
                "⟦n⟧ picks a coefficient, so it needs a result that was saved with ⟦generating-function⟧",
            )?;
            require(
                self.solve.is_none(),
                "to solve for a coefficient, use the question's method `solve`",
            )?;
            return Ok(Prepared::job(move |solver| {
                saved.check(solver)?;
                Ok(coefficients(&saved.report, n, solver)?.field("n", n))
            }));
        }
        let Some(goal) = &self.solve else {
            let levels = call.levels.clone();
            return Ok(Prepared::job(move |solver| {
                with_quantiles(saved.evaluate(solver)?, &saved.report, &levels, solver)
            }));
        };
        let (name, target) = name_and_value(goal)?;
        let target = Weight::from(target);
        Ok(Prepared::job(move |solver| saved.solve(name.as_deref(), &target, solver)))
    }

    fn dials(&mut self) -> Dials<'_> {
        Dials::optional_length(&mut self.length)
    }

    fn has_quantiles(&self) -> bool {
        self.length.is_none() && self.solve.is_none()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::{Source, values};
    use proptest::prelude::*;

    const GOOD: &str = r#"{"format":1,"match":"p","at":{"t":"0.1"},"results":{"sensitivity":{"symbolic":
        {"variables":["p","g"],"numerator":[["2",[2,0]],["-1/3",[3,1]]],"denominator":[["1",[0,0]],["1",[0,1]]]}}}}"#;

    proptest! {
        #![proptest_config(crate::testing::cases(400))]
        #[test]
        fn a_damaged_file_is_evaluated_or_refused(
            edits in prop::collection::vec((0..GOOD.len(), "[0-9pg\"/,\\[\\]-]{0,2}|99999999999"), 0..3),
        ) {
            let mut text = GOOD.to_owned();
            for (place, new) in &edits {
                let place = place % text.len();
                text.replace_range(place..=place, new);
            }
            let half = values::rational("1/2").unwrap();
            let solver = Solver::default().at([("p".into(), half.clone()), ("g".into(), half)].into());
            let root = saved::parse(&Source::new("file", &text));
            match root.and_then(|root| Saved::read(&root)?.evaluate(&solver)) {
                Ok(report) if text == GOOD => prop_assert_eq!(report.results[0].1.decimal(4).unwrap().to_string(), "3.194e-1"),
                Ok(report) => prop_assert!(!report.numbers().is_empty()),
                Err(error) => prop_assert!(text != GOOD && !error.to_string().is_empty()),
            }
        }
    }
}
