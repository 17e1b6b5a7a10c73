//! What is asked of an automaton in a file.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use super::totals::Totals;
use super::{Extend, RunStudy, Subject, entry};
use crate::algebra::Number;
use crate::ask::command::require;
use crate::ask::forms::listed_quantiles;
use crate::engine::waiting::Target;
use crate::engine::{self, Distribution, Paa, Solver, StateId};
use crate::error::{Error, Result, quoted};
use crate::formats::Source;
use crate::formats::automaton::{Automaton, AutomatonFile, Formula, read_leaving};
use crate::quota::Quota;
use crate::report::{Entry, Field, Report};
use crate::statistic::{Ended, Given, Sums, conditioned};
use crate::statistic::{Goal, Part, Support, Value};

/// A value of a file's automaton.
trait Components: engine::Value {
    fn components(&self) -> &[i64];

    fn field(&self) -> Field {
        match self.components() {
            [number] => (*number).into(),
            all => all.iter().copied().collect(),
        }
    }
}

impl Components for i64 {
    fn components(&self) -> &[i64] {
        std::slice::from_ref(self)
    }
}

impl Components for Vec<i64> {
    fn components(&self) -> &[i64] {
        self
    }
}

/// As [`RunStudy::subject`].
pub(super) fn subject<'a>(
    study: &'a RunStudy,
    source: &Source,
    solver: &Solver,
) -> Result<([Report; 2], Subject<'a>)> {
    let file = read_leaving(source, solver, &study.run.symbolic)?;
    if study.run.dot {
        let drawing = Report { file: Some(file.to_graphviz()), ..Report::default() };
        return Ok((
            Default::default(),
            Subject::Other(Box::new(move |_, _, _| Ok(drawing.clone()))),
        ));
    }
    let is_long_run = study.run.equilibrium || study.run.return_to.is_some() || study.is_view;
    require(
        !is_long_run || !file.uses_step(),
        "the automaton depends on `step`, so it has no equilibrium, return time or form for every length",
    )?;
    let facts =
        Report::default().field("automaton", source.name()).field("states", file.states().len());
    let (asked, subject) = match file.automaton().clone() {
        Automaton::Numbers(paa) => {
            let paa = Arc::new(paa);
            Rc::new(Loaded {
                study,
                file,
                numbers: Some(paa.clone()),
                paa,
                quota: solver.quota().clone(),
            })
            .subject(solver)
        }
        Automaton::Tuples(paa) => Rc::new(Loaded {
            study,
            file,
            numbers: None,
            paa: Arc::new(paa),
            quota: solver.quota().clone(),
        })
        .subject(solver),
    }?;
    Ok(([facts, asked], subject))
}

struct Loaded<'a, V> {
    study: &'a RunStudy,
    file: AutomatonFile,
    paa: Arc<Paa<V>>,
    /// The same automaton, if its values are numbers.
    numbers: Option<Arc<Paa>>,
    quota: Quota,
}

impl<'a, V: Components> Loaded<'a, V> {
    /// The facts on what is asked, and the subject.
    fn subject(self: Rc<Self>, solver: &Solver) -> Result<(Report, Subject<'a>)> {
        let run = &self.study.run;
        for (option, condition) in [("until", &run.until), ("return", &run.return_to)] {
            if let Some(text) = condition.as_ref().filter(|_| run.value.is_none()) {
                return Ok((
                    Report::default().field(option, text.as_str()),
                    self.wait(option, text)?,
                ));
            }
        }
        let seen = run.value.as_ref().map(|text| self.formula("value", text)).transpose()?;
        // These two names are columns of the table already.
        let quantity = run.value.as_deref().filter(|text| !["state", "probability"].contains(text));
        let quantity = quantity.unwrap_or("value");
        let mut facts = Report::default();
        if seen.is_none() && !self.file.components().is_empty() {
            facts = facts
                .field("components", self.file.components().iter().cloned().collect::<Field>());
        }
        if let (Some(until), Some(seen)) = (&run.until, &seen) {
            return Ok((
                facts.field("until", until.as_str()),
                self.ended(until, seen.clone(), quantity)?,
            ));
        }
        let is_number = seen.as_ref().map_or(self.numbers.is_some(), Formula::is_value);
        let is_at_length = !run.joint && !run.equilibrium && !self.study.is_view;
        if run.given.is_some() && seen.is_none() && self.numbers.is_none() {
            return Ok((facts.optional("given", run.given.as_deref()), self.tuples(None)?));
        } else if run.given.is_some() {
            return Ok((
                facts.optional("given", run.given.as_deref()),
                self.given(seen, quantity)?,
            ));
        } else if is_at_length && is_number && self.file.is_sum_of_draws() {
            let draws = Box::new(move |steps| self.file.draws(steps, &self.quota));
            let statistic = Box::new(Sums { draws, is_listed: !run.summary });
            return Ok((
                facts.field("additive", true),
                Subject::Statistic { statistic, quantity, extend: None },
            ));
        } else if is_at_length
            && (is_number || seen.is_some())
            && self.totals(seen.as_ref(), None).needs_outcomes(run.steps.unwrap_or(0), solver)
        {
            return Ok((facts.field("additive", false), self.given(seen, quantity)?));
        }
        let numbers = self.numbers.as_ref().filter(|_| is_at_length && is_number);
        if let Some(subject) = numbers.and_then(|paa| run.clocked(paa, quantity, solver)) {
            return Ok((facts.field("additive", true), subject));
        } else if run.equilibrium {
            let answer = move |report, _, solver: &Solver| {
                self.equilibrium(report, quantity, seen.as_ref(), solver)
            };
            return Ok((facts, Subject::Other(Box::new(answer))));
        }
        let joint = run.joint.then(|| self.clone().joint(quantity, seen.clone()));
        let is_additive = seen.is_none() && self.paa.is_additive();
        let value = match (seen, self.numbers.clone()) {
            (None, None) => return Ok((facts, self.tuples(joint)?)),
            (None, Some(numbers)) => Value::of(Support::Signed, numbers),
            (Some(seen), _) => {
                let loaded = self.clone();
                Value::built_by(Support::Signed, move |need, solver| {
                    if let Some(paa) =
                        loaded.totals(Some(&seen), None).automaton(need.longest, solver)?
                    {
                        return Ok(Arc::new(paa));
                    }
                    let evaluate = |state, value: &V| {
                        loaded.evaluate(&seen, "value", state, value.components())
                    };
                    solver.observe(&loaded.paa, need.longest, evaluate).map(Arc::new)
                })
            }
        };
        let facts = facts.optional("additive", (!self.study.is_view).then_some(is_additive));
        Ok((facts, run.value_of(value, quantity, joint)))
    }

    fn ended(self: Rc<Self>, until: &str, seen: Formula, quantity: &'a str) -> Result<Subject<'a>> {
        let condition = self.formula("until", until)?;
        let holds = |(state, _)| Ok(self.evaluate(&condition, "until", state, &[])? != 0);
        let sum = self.numbers.clone().filter(|paa| seen.is_value() && paa.is_additive());
        let targets = (!condition.uses_value())
            .then(|| self.file.states().map(holds).collect::<Result<Vec<_>>>())
            .transpose()?;
        let is_of_state = !condition.uses_value() && !seen.uses_value();
        let constant = is_of_state.then(|| self.paa.with_constant_value()).flatten();
        let paa = constant.map_or_else(|| self.paa.clone(), Arc::new);
        let ended = |is_listed| {
            let loaded = self.clone();
            let formulas = [condition.clone(), seen.clone()];
            let outcome = move |state, value: &V| {
                let holds = loaded.evaluate(&formulas[0], "until", state, value.components())? != 0;
                holds
                    .then(|| loaded.evaluate(&formulas[1], "value", state, value.components()))
                    .transpose()
            };
            Ended {
                paa: paa.clone(),
                outcome: Box::new(outcome),
                targets: targets.clone(),
                sum: sum.clone(),
                goal: self.numbers.clone().zip(condition.range()),
                is_listed,
            }
        };
        Ok(self.study.run.ended(ended, quantity, &self.study.levels))
    }

    /// What is `seen`, or else the value, given the condition if there is one.
    fn given(self: Rc<Self>, seen: Option<Formula>, quantity: &'a str) -> Result<Subject<'a>> {
        let run = &self.study.run;
        let condition = run.given.as_ref().map(|text| self.formula("given", text)).transpose()?;
        let masses = move |steps, cut, solver: &Solver| {
            let outcome = |state, value: &[i64]| {
                let holds = condition
                    .as_ref()
                    .map_or(Ok(1), |condition| self.evaluate(condition, "given", state, value))?
                    != 0;
                holds
                    .then(|| {
                        seen.as_ref()
                            .map_or(Ok(value[0]), |seen| self.evaluate(seen, "value", state, value))
                    })
                    .transpose()
            };
            let mut masses = Vec::new();
            for (state, value, mass) in
                self.totals(seen.as_ref(), condition.as_ref()).outcomes(steps, cut, solver)?
            {
                masses.extend(outcome(state, &value)?.map(|value| (value, mass)));
            }
            Ok(masses)
        };
        Ok(run.given_by(Given::new(masses), quantity))
    }

    fn totals<'b>(
        &'b self,
        seen: Option<&'b Formula>,
        condition: Option<&'b Formula>,
    ) -> Totals<'b> {
        Totals { file: &self.file, seen, condition }
    }

    fn formula(&self, option: &str, text: &str) -> Result<Formula> {
        self.file.formula(text).map_err(|error| error.at(format!("⟦{option}⟧")))
    }

    fn evaluate(
        &self,
        formula: &Formula,
        option: &str,
        state: StateId,
        value: &[i64],
    ) -> Result<i64> {
        let place = || format!("⟦{option}⟧ in state {}", quoted(self.name(state)));
        formula.evaluate(state, value).map_err(|error| error.at(place()))
    }

    fn name(&self, state: StateId) -> &str {
        self.paa.name(state).unwrap_or_default()
    }

    fn pairs<W: Components>(&self, distribution: &Distribution<(StateId, W)>) -> Vec<Entry> {
        let entry = |((state, value), probability): (&(StateId, W), _)| Entry {
            keys: vec![("state", self.name(*state).into())],
            ..entry(value.field(), probability)
        };
        distribution.iter().map(entry).collect()
    }

    /// What adds the joint distribution of the state and the value, or what is `seen` of it.
    fn joint(self: Rc<Self>, quantity: &'a str, seen: Option<Formula>) -> Extend<'a> {
        Box::new(move |report, steps, solver| {
            let Some(seen) = &seen else {
                return Ok(report.entries(quantity, self.pairs(&solver.joint(&self.paa, steps)?)));
            };
            let pair = |state, value: &V| {
                Ok((state, self.evaluate(seen, "value", state, value.components())?))
            };
            let pairs = solver.observe(&self.paa, steps, pair)?;
            Ok(report.entries(quantity, self.pairs(&solver.distribution(&pairs, steps)?)))
        })
    }

    fn needs_component(&self) -> Error {
        let example = self.file.components().first().map_or("v[0]", String::as_str);
        Error::input(format!(
            "the value is a tuple; say which number is meant, as with ⟦value⟧ '{example}'"
        ))
    }

    fn tuples(self: Rc<Self>, joint: Option<Extend<'a>>) -> Result<Subject<'a>> {
        let RunStudy { run, levels, is_view, .. } = self.study;
        if run.part != Part::Usual || run.summary || !levels.is_empty() || *is_view {
            return Err(self.needs_component());
        }
        let condition = run.given.as_ref().map(|text| self.formula("given", text)).transpose()?;
        let list = move |report: Report, steps, solver: &Solver| {
            let values = RefCell::new(Vec::new());
            let chances = solver.refine(|solver| {
                let mut sums = BTreeMap::new();
                let totals = self.totals(None, condition.as_ref());
                for (state, value, chance) in totals.outcomes(steps, None, solver)? {
                    if let Some(condition) = &condition
                        && self.evaluate(condition, "given", state, &value)? == 0
                    {
                        continue;
                    }
                    let sum: &mut Number = sums.entry(value).or_insert(0.into());
                    *sum =
                        if sum.is_zero() { chance } else { (&*sum + &chance).into_probability() };
                }
                if condition.is_some() {
                    sums = conditioned(sums, steps)?;
                }
                values.replace(sums.keys().map(Components::field).collect());
                Ok(sums.into_values().collect())
            })?;
            Ok(report.entries(
                "value",
                values
                    .take()
                    .into_iter()
                    .zip(&chances)
                    .map(|(value, chance)| entry(value, chance))
                    .collect(),
            ))
        };
        Ok(Subject::Other(joint.unwrap_or_else(|| Box::new(list))))
    }

    fn joint_equilibrium(&self, solver: &Solver) -> Result<Distribution<(StateId, V)>> {
        let advice = "values have an equilibrium here only if they are finitely many";
        solver.joint_equilibrium(&self.paa).map_err(|error| error.advise(advice))
    }

    /// The equilibrium of what is `seen`, with the state if that is wanted. Call it within a refinement.
    fn shares(
        &self,
        seen: &Formula,
        is_joint: bool,
        solver: &Solver,
    ) -> Result<BTreeMap<(StateId, i64), Number>> {
        let mut shares = BTreeMap::new();
        for ((state, value), share) in self.joint_equilibrium(solver)?.iter() {
            let seen = self.evaluate(seen, "value", *state, value.components())?;
            let key = (if is_joint { *state } else { StateId(0) }, seen);
            let sum: &mut Number = shares.entry(key).or_insert(0.into());
            *sum = (&*sum + share).into_probability();
        }
        Ok(shares)
    }

    fn equilibrium(
        &self,
        report: Report,
        quantity: &str,
        seen: Option<&Formula>,
        solver: &Solver,
    ) -> Result<Report> {
        let RunStudy { run, levels, .. } = self.study;
        let Some(seen) = seen else {
            if !levels.is_empty() {
                return Err(Error::input(
                    "⟦quantile⟧ needs a distribution of numbers; give ⟦value⟧",
                ));
            } else if run.joint {
                return Ok(report.entries(quantity, self.pairs(&self.joint_equilibrium(solver)?)));
            }
            let shares = solver.equilibrium(&self.paa)?;
            let entries =
                shares.iter().map(|(state, share)| entry(self.name(*state).into(), share));
            return Ok(report.entries("state", entries.collect()));
        };
        let keys = RefCell::new(Vec::new());
        let mut numbers = solver.refine(|solver| {
            let shares = self.shares(seen, run.joint, solver)?;
            keys.replace(shares.keys().copied().collect());
            let moments = of_values(&shares).moments();
            Ok(shares.into_values().chain(moments).collect())
        })?;
        let moments = numbers.split_off(numbers.len() - 2);
        let mut entries =
            self.pairs(&Distribution::new(keys.take().into_iter().zip(numbers), None));
        entries.iter_mut().filter(|_| !run.joint).for_each(|entry| entry.keys.clear());
        let report = report.with_results(&["mean", "variance"], moments).entries(quantity, entries);
        listed_quantiles(
            report,
            levels,
            &|solver| Ok(of_values(&self.shares(seen, false, solver)?)),
            solver,
        )
    }

    fn wait(self: Rc<Self>, option: &'static str, text: &str) -> Result<Subject<'a>> {
        let run = &self.study.run;
        let is_return = run.until.is_none();
        let condition = self.formula(option, text)?;
        if let Some((numbers, range)) =
            self.numbers.as_ref().zip(condition.range()).filter(|_| !is_return)
        {
            return Ok(run.wait_for(numbers, Goal::Target(Target::within(range))));
        }
        let uses_value = condition.uses_value();
        let loaded = self.clone();
        let holds =
            move |state, value: &[i64]| Ok(loaded.evaluate(&condition, option, state, value)? != 0);
        if uses_value {
            let holds = Box::new(move |state, value: &V| holds(state, value.components()));
            return Ok(run.wait_for(&self.paa, Goal::Condition(holds, is_return)));
        }
        let mut states = Vec::new();
        for (state, _) in self.file.states() {
            states.extend(holds(state, &[])?.then_some(state));
        }
        let target = Target::states(states);
        Ok(run.wait_for(&self.paa, Goal::Target(if is_return { target.again() } else { target })))
    }
}

/// The distribution of the values, whatever the state.
fn of_values(shares: &BTreeMap<(StateId, i64), Number>) -> Distribution {
    let mut values = BTreeMap::new();
    for ((_, value), share) in shares {
        let sum: &mut Number = values.entry(*value).or_insert(0.into());
        *sum = (&*sum + share).into_probability();
    }
    Distribution::new(values, None)
}
