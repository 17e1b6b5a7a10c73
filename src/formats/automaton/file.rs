//! Automata in TOML.

use std::sync::Arc;

use num_integer::Integer;
use rustc_hash::{FxHashMap, FxHashSet};

use super::chance::{Chance, Present};
use super::expression::{Bindings, Expression, Operator};
use super::laws::{Arguments, Law};
use super::parameters::Parameters;
use super::parser::{Scope, check_name};
use super::rules::{Rules, State};
use super::{Automaton, AutomatonFile, Formula};
use crate::algebra::Weight;
use crate::engine::{Paa, PaaBuilder, Solver, StateId, Value, Values, uniform};
use crate::error::{Error, Result, quoted};
use crate::formats::Source;
use crate::formats::toml::{Document, Node};

const MOST_EMISSIONS: usize = 1_000_000;
const MOST_COMPONENTS: usize = 64;
/// Sums keep a cell for every value. That is wasted if increments lie this far apart on average.
const SPARSE: i128 = 10_000;

/// Reads an automaton; `docs/automata.md` has the format. A parameter takes the value that the
/// solver has for it, or else that of the file, or else stays symbolic.
///
/// ```
/// use paa::formats::Source;
/// use paa::formats::automaton::{Automaton, read_automaton};
///
/// let source = Source::new("coin.toml", r#"
///     format = 1
///     start = { state = "toss", value = 0 }
///     states.toss = { emit = { 1 = "p", 0 = "1-p" }, op = "v + e", next = "toss" }
/// "#);
/// let solver = paa::Solver::default();
/// let file = read_automaton(&source, &solver)?;
/// let Automaton::Numbers(heads) = file.automaton() else { unreachable!() };
/// assert_eq!(solver.at_least(heads, 2, 1)?.to_string(), "2*p - p^2");
/// # Ok::<(), paa::Error>(())
/// ```
///
/// # Errors
/// If the file is malformed or its probabilities are no distribution, or past a limit.
pub fn read_automaton(source: &Source, solver: &Solver) -> Result<AutomatonFile> {
    read_leaving(source, solver, &[]).map_err(Error::plain)
}

/// As [`read_automaton`], without the file's values for the parameters that are to stay `symbolic`.
pub(crate) fn read_leaving(
    source: &Source,
    solver: &Solver,
    symbolic: &[String],
) -> Result<AutomatonFile> {
    read(source, solver, symbolic, false)
}

/// Declares to the solver the names without a value, in a file and in some expressions on it. Probabilities
/// that vary are declared as they occur within some `steps`, and before the condition `until` holds.
pub(crate) fn declare_parameters(
    source: &Source,
    solver: &Solver,
    symbolic: &[String],
    expressions: &[&str],
    (steps, until): (u64, Option<&str>),
) -> Result<()> {
    let file = read(source, solver, symbolic, true)?;
    expressions.iter().try_for_each(|text| file.formula(text).map(drop))?;
    let condition = until.map(|text| file.formula(text)).transpose()?;
    let stops = |state, value: &[i64]| {
        condition.as_ref().is_some_and(|condition| condition.evaluate(state, value) != Ok(0))
    };
    file.rules.visit(steps, &stops);
    Ok(())
}

/// A survey only declares the names that have no value.
fn read(
    source: &Source,
    solver: &Solver,
    symbolic: &[String],
    is_survey: bool,
) -> Result<AutomatonFile> {
    let document = Document::parse(source)?;
    let root = document.root().only(&["format", "parameters", "start", "states"])?;
    let parameters = Parameters::read(root, solver, symbolic, is_survey)?;
    let listed = root.require("states")?.entries()?;
    let numbers = listed.iter().map(|entry| entry.0).zip(0..).collect();
    let names: Vec<_> = listed.iter().map(|entry| entry.0.to_owned()).collect();
    let parameter = |name: &str| parameters.value(name);
    let scope = Scope {
        value: 0,
        emission: 0,
        components: &[],
        states: &[],
        has_step: false,
        parameter: &parameter,
    };
    let reader = Reader { parameters: &parameters, numbers, scope };

    let start = root.require("start")?;
    let (first, (components, value)) = match start.is_table() {
        true => {
            let value = start.only(&["state", "value"])?.get("value");
            (start.require("state")?, value.map_or(Ok((vec![], vec![0])), |v| reader.start(v))?)
        }
        false => (start, (vec![], vec![0])),
    };
    let first = reader.number(first.text()?, first)?;
    let scope = Scope {
        value: value.len(),
        components: &components,
        has_step: !parameters.has("step"),
        ..scope
    };
    let mut states = Vec::new();
    let mut room = MOST_EMISSIONS;
    for (name, node) in listed {
        let state = reader.state(name, node, scope, room)?;
        room = room.saturating_sub(state.emissions.len());
        states.push(state);
    }

    let labels = states.iter().map(|state| state.label.clone()).collect();
    let automaton = match value[..] {
        [number] => of_numbers(number, &states, first, solver).map(Automaton::Numbers),
        _ => {
            let add = |builder: &mut PaaBuilder<Vec<i64>>, state: &State| {
                state.add_to(builder, Vec::as_slice, Expression::numbers)
            };
            build(value.clone(), &states, first, solver, add).map(Automaton::Tuples)
        }
    };
    let mut automaton = automaton.map_err(|error| error.at(source.name()))?;
    let width = value.len();
    let rules =
        Arc::new(Rules { states, first, start: value.clone(), parameters: parameters.clone() });
    match &mut automaton {
        _ if !rules.states.iter().any(State::varies) => {}
        Automaton::Numbers(paa) => {
            paa.values = Values::Ruled {
                start: value[0],
                rule: rules.rule(std::slice::from_ref, |value| value[0]),
            }
        }
        Automaton::Tuples(paa) => {
            paa.values =
                Values::Ruled { start: value, rule: rules.rule(Vec::as_slice, |value| value) }
        }
    }
    Ok(AutomatonFile { automaton, names, labels, components, width, parameters, rules })
}

impl AutomatonFile {
    /// Reads an expression of one number in `state`, the value `v`, its components and parameters.
    ///
    /// # Errors
    /// If it is malformed.
    pub fn formula(&self, text: &str) -> Result<Formula> {
        let scope = Scope {
            value: self.width,
            emission: 0,
            components: &self.components,
            states: &self.names,
            has_step: false,
            parameter: &|name| match name == "step" && !self.parameters.has(name) {
                true => Err(Error::input(
                    "`step` is known only in probabilities and operations; count the steps in a component",
                )),
                false => self.parameters.value(name),
            },
        };
        Ok(Formula { expression: scope.parse_of_width(text, 1)?, width: self.width })
    }
}

/// The outcomes of a table with their probabilities. If those vary, equal ones stand in.
fn sketch<T: Clone>(table: &[(T, Chance)]) -> Vec<(T, Weight)> {
    let fixed: Option<_> = table
        .iter()
        .map(|(outcome, chance)| Some((outcome.clone(), chance.fixed()?.clone())))
        .collect();
    fixed.unwrap_or_else(|| uniform(table.iter().map(|(outcome, _)| outcome.clone())))
}

fn equally_likely<T>(outcomes: impl IntoIterator<Item = T>) -> Vec<(T, Chance)> {
    uniform(outcomes)
        .into_iter()
        .map(|(outcome, weight)| (outcome, Chance::Fixed(weight)))
        .collect()
}

impl State {
    fn add_to<V: Value>(
        &self,
        builder: &mut PaaBuilder<V>,
        components: fn(&V) -> &[i64],
        evaluate: fn(&Expression, Bindings) -> std::result::Result<V, &'static str>,
    ) -> StateId {
        let operation = Arc::clone(&self.operation);
        let possible = sketch(&self.emissions).into_iter().filter(|entry| !entry.1.is_zero());
        builder.fallible_state(&self.name, possible, move |value, emission: &Vec<i64>| {
            let at = Bindings { value: components(value), emission, ..Bindings::default() };
            evaluate(&operation, at).map_err(|fault| {
                let drawn = format!(" and e = {}", super::written(emission));
                let drawn = if emission.is_empty() { "" } else { &drawn };
                format!("{fault} at v = {}{drawn}", super::written(at.value))
            })
        })
    }

    /// What the state adds to the value, if that is all that it does.
    fn increments(&self) -> Option<Vec<(i64, Weight)>> {
        let increment = |(emission, probability): &(Vec<i64>, Weight)| {
            let at = Bindings { emission, ..Bindings::default() };
            Some((self.operation.increment(at)?, probability.clone()))
        };
        sketch(&self.emissions).iter().filter(|entry| !entry.1.is_zero()).map(increment).collect()
    }
}

fn of_numbers(start: i64, states: &[State], first: usize, solver: &Solver) -> Result<Paa> {
    let increments: Option<Vec<_>> = states.iter().map(State::increments).collect();
    let mut increments = increments.filter(|all| !is_sparse(all)).into_iter().flatten();
    build(start, states, first, solver, |builder, state| match increments.next() {
        Some(amounts) => builder.adding_state(&state.name, amounts),
        None => state.add_to(builder, std::slice::from_ref, Expression::number),
    })
}

fn is_sparse(increments: &[Vec<(i64, Weight)>]) -> bool {
    let all: FxHashSet<_> = increments.iter().flatten().map(|entry| i128::from(entry.0)).collect();
    let [least, most] = [all.iter().min(), all.iter().max()].map(|end| *end.unwrap_or(&0));
    let unit = all.iter().fold(0, |unit, increment| (increment - least).gcd(&unit));
    most - least > SPARSE * unit * all.len() as i128
}

fn build<V: Value>(
    start: V,
    states: &[State],
    first: usize,
    solver: &Solver,
    mut add: impl FnMut(&mut PaaBuilder<V>, &State) -> StateId,
) -> Result<Paa<V>> {
    let mut builder = Paa::builder(start);
    builder.limits(*solver.limits());
    let ids: Vec<_> = states.iter().map(|state| add(&mut builder, state)).collect();
    for (&from, state) in ids.iter().zip(states) {
        for (to, probability) in sketch(&state.next) {
            builder.transition(from, ids[to], probability);
        }
    }
    builder.build(ids[first])
}

struct Reader<'a> {
    parameters: &'a Parameters,
    numbers: FxHashMap<&'a str, usize>,
    /// That of constants.
    scope: Scope<'a>,
}

impl Reader<'_> {
    fn number(&self, name: &str, node: Node) -> Result<usize> {
        let unknown = || node.error(format!("there is no state {}", quoted(name)));
        self.numbers.get(name).copied().ok_or_else(unknown)
    }

    /// A number or a tuple, as text.
    fn constants(&self, text: &str, node: Node) -> Result<Vec<i64>> {
        let expression = self.scope.parse(text).map_err(|error| node.locate(error))?;
        let values = expression.numbers(Bindings::default());
        narrow(values.map_err(|fault| node.error(format!("{}: {fault}", quoted(text))))?, node)
    }

    fn constant(&self, text: &str, node: Node) -> Result<i64> {
        match self.constants(text, node)?[..] {
            [value] => Ok(value),
            _ => Err(node.error(format!("expected a single number, found {}", quoted(text)))),
        }
    }

    /// A number or a tuple, as text or as an array.
    fn tuple(&self, node: Node) -> Result<Vec<i64>> {
        if !node.is_array() {
            return self.constants(node.text()?, node);
        }
        let items = node.items()?.into_iter().map(|item| self.constant(item.text()?, item));
        narrow(items.collect::<Result<_>>()?, node)
    }

    /// The start value, after the names of its components.
    fn start(&self, node: Node) -> Result<(Vec<String>, Vec<i64>)> {
        if !node.is_table() {
            return Ok((Vec::new(), self.tuple(node)?));
        }
        let component = |(name, item): (&str, Node)| {
            check_name(name).map_err(|error| item.locate(error))?;
            if self.parameters.usual.contains_key(name) {
                return Err(item.error(format!("{} is also a parameter", quoted(name))));
            }
            Ok((name.to_owned(), self.constant(item.text()?, item)?))
        };
        let (names, values) = node.entries()?.into_iter().map(component).collect::<Result<_>>()?;
        Ok((names, narrow(values, node)?))
    }

    /// A table of outcomes and their probabilities.
    fn distribution<T>(
        &self,
        node: Node,
        place: &str,
        scope: Scope,
        outcome: impl Fn(&str, Node) -> Result<T>,
    ) -> Result<Vec<(T, Chance)>> {
        let present = Present {
            components: scope.components,
            width: scope.value,
            parameters: self.parameters,
        };
        let mut all = Vec::new();
        for (key, item) in node.entries()? {
            let mut chance = present.read(item)?;
            if let Chance::Fixed(weight) = &mut chance {
                let checked = self
                    .parameters
                    .put_in(weight)
                    .and_then(|weight| weight.check_probability().map(|()| weight));
                *weight = checked.map_err(|error| item.locate(error.at(place)))?;
            }
            all.push((outcome(key, item)?, chance));
        }
        let fixed = || all.iter().filter_map(|(_, chance)| chance.fixed());
        if self.parameters.is_survey {
            self.parameters.solver.declare(fixed());
        }
        if fixed().count() == all.len() {
            Weight::check_distribution(fixed()).map_err(|error| node.locate(error.at(place)))?;
        }
        Ok(all)
    }

    /// The emissions of a law, from the text between its brackets.
    fn law(
        &self,
        law: Law,
        arguments: &str,
        node: Node,
        scope: Scope,
    ) -> Result<Vec<(Vec<i64>, Chance)>> {
        let whole = |text: &str| {
            let value = self.scope.parse_of_width(text, 1)?.number(Bindings::default());
            value.map_err(|fault| Error::input(format!("{}: {fault}", quoted(text))))
        };
        let real = |text: &str| {
            let value = self.parameters.put_in(&text.parse()?)?;
            let varies = |name: &String| {
                !self.parameters.has(name)
                    && (["v", "step"].contains(&name.as_str()) || scope.components.contains(name))
            };
            match value.parameters().iter().any(varies) {
                true => Err(Error::input("a named law cannot depend on the value or the step")),
                false => Ok(value),
            }
        };
        let (least, chances) = law
            .chances(arguments, Arguments { whole: &whole, real: &real })
            .map_err(|error| node.locate(error))?;
        if self.parameters.is_survey {
            self.parameters.solver.declare(&chances);
        }
        let emission = |(above, chance)| (vec![least + above as i64], Chance::Fixed(chance));
        Ok(chances.into_iter().enumerate().map(emission).collect())
    }

    /// Up to `room` emissions.
    fn emissions(
        &self,
        node: Node,
        name: &str,
        scope: Scope,
        room: usize,
    ) -> Result<Vec<(Vec<i64>, Chance)>> {
        let fits = |count: i128| match count <= room as i128 {
            true => Ok(()),
            false => Err(node.locate(Error::too_large(format!(
                "the states have more emissions than the limit of {MOST_EMISSIONS}"
            )))),
        };
        let all = if node.is_table() {
            let place = format!("`emit` of state {}", quoted(name));
            self.distribution(node, &place, scope, |key, item| self.constants(key, item))?
        } else if node.is_array() {
            let items = node.items()?.into_iter().map(|item| self.tuple(item));
            equally_likely(items.collect::<Result<Vec<_>>>()?)
        } else if let Some((law, arguments)) = Law::named(node.text()?) {
            self.law(law, arguments, node, scope)?
        } else if let Some((low, high)) = node.text()?.split_once("..") {
            let high = high.strip_prefix('=').unwrap_or(high);
            let low = self.constant(low, node)?;
            let high = self.constant(high, node)?;
            fits(i128::from(high) - i128::from(low) + 1)?;
            equally_likely((low..=high).map(|emission| vec![emission]))
        } else {
            equally_likely([self.tuple(node)?])
        };
        fits(all.len() as i128)?;
        match all.first() {
            None => Err(node.error(format!("`emit` of state {} is empty", quoted(name)))),
            Some(first) if all.iter().any(|other| other.0.len() != first.0.len()) => {
                Err(node.error("the emissions of a state must have equally many components"))
            }
            _ => Ok(all),
        }
    }

    fn next(&self, node: Node, name: &str, scope: Scope) -> Result<Vec<(usize, Chance)>> {
        let place = format!("`next` of state {}", quoted(name));
        if node.is_table() {
            return self.distribution(node, &place, scope, |key, item| self.number(key, item));
        }
        let items = if node.is_array() { node.items()? } else { vec![node] };
        if items.is_empty() {
            return Err(node.error(format!("{place} is empty")));
        }
        let states = items.into_iter().map(|item| self.number(item.text()?, item));
        Ok(equally_likely(states.collect::<Result<Vec<_>>>()?))
    }

    fn state(&self, name: &str, node: Node, scope: Scope, room: usize) -> Result<State> {
        let emit = node.only(&["emit", "op", "next"])?.get("emit");
        let op = node.get("op");
        let emissions = emit.map_or(Ok(equally_likely([Vec::new()])), |emit| {
            self.emissions(emit, name, scope, room)
        })?;
        let scope = Scope { emission: emissions[0].0.len(), ..scope };
        let operation = match op {
            Some(op) => operation(op, scope)?,
            None if emit.is_none() => {
                Expression::tuple((0..scope.value).map(Expression::Value).collect())
            }
            None if scope.emission == scope.value => {
                let add = |index| {
                    Expression::binary(
                        Operator::Add,
                        Expression::Value(index),
                        Expression::Emission(index),
                    )
                };
                Expression::tuple((0..scope.value).map(add).collect())
            }
            None => return Err(node.error(format!("state {} needs an `op`", quoted(name)))),
        };
        let written = [("e: ", emit), ("op: ", op)].into_iter();
        let label: Vec<_> =
            written.filter_map(|(key, node)| Some(key.to_owned() + &brief(node?))).collect();
        let next = self.next(node.require("next")?, name, scope)?;
        Ok(State {
            name: name.to_owned(),
            emissions,
            operation: Arc::new(operation),
            next,
            label: label.join("\n"),
        })
    }
}

fn narrow(values: Vec<i64>, node: Node) -> Result<Vec<i64>> {
    match values.len() {
        0 => Err(node.error("a tuple is empty")),
        1..=MOST_COMPONENTS => Ok(values),
        _ => Err(node.locate(Error::too_large(format!(
            "a tuple has more components than the limit of {MOST_COMPONENTS}"
        )))),
    }
}

/// One expression, an array with one for each component, or a table for those that change.
fn operation(node: Node, scope: Scope) -> Result<Expression> {
    let parse = |item: Node, width| {
        scope.parse_of_width(item.text()?, width).map_err(|error| item.locate(error))
    };
    let mut parts: Vec<_> = (0..scope.value).map(Expression::Value).collect();
    if node.is_table() {
        for (name, item) in node.entries()? {
            let unknown = || item.error(format!("the value has no component {}", quoted(name)));
            let index = scope
                .components
                .iter()
                .position(|component| component == name)
                .ok_or_else(unknown)?;
            parts[index] = parse(item, 1)?;
        }
    } else if node.is_array() {
        parts = node.items()?.into_iter().map(|item| parse(item, 1)).collect::<Result<_>>()?;
        if parts.len() != scope.value {
            let found = parts.len();
            let width = scope.value;
            return Err(node.error(format!("`op` has {found} components, and the value {width}")));
        }
    } else {
        return parse(node, scope.value);
    }
    Ok(Expression::tuple(parts))
}

/// A piece of the file for a label, with the middle of a long list left out.
fn brief(node: Node) -> String {
    const SHOWN: usize = 8;
    let entry = |(key, item): (&str, Node)| format!("{key} = {}", brief(item));
    let mut parts: Vec<_> = match (node.entries(), node.items()) {
        (Ok(entries), _) => entries.into_iter().map(entry).collect(),
        (_, Ok(items)) => items.into_iter().map(brief).collect(),
        _ => return node.text().unwrap_or_default().to_owned(),
    };
    if parts.len() > SHOWN {
        parts.splice(SHOWN - 2..parts.len() - 1, ["...".to_owned()]);
    }
    format!("{{{}}}", parts.join(", "))
}
