//! The values that the names of an automaton's file have.

use super::parser::check_name;
use crate::algebra::{Point, Weight};
use crate::engine::Solver;
use crate::error::{Error, Result, quoted};
use crate::formats::toml::Node;

/// What an unknown whole number is while a file is surveyed. As a count of faces or a modulus, it makes sense.
const STAND_IN: i64 = 2;

/// The values of parameters.
#[derive(Clone, Debug)]
pub(super) struct Parameters {
    pub solver: Solver,
    pub usual: Point,
    /// The names under `[parameters]`.
    listed: Vec<String>,
    pub is_survey: bool,
}

impl Parameters {
    /// In a survey, a whole number without a value is declared, and [`STAND_IN`] takes its place.
    pub fn read(root: Node, solver: &Solver, symbolic: &[String], is_survey: bool) -> Result<Self> {
        let mut usual = Point::new();
        for (name, node) in root.get("parameters").map_or(Ok(Vec::new()), Node::entries)? {
            check_name(name).map_err(|error| node.locate(error))?;
            // This makes the name known to the solver, even if nothing uses it.
            solver.substitute(&Weight::parameter(name))?;
            let value = node.parse::<Weight>()?.as_rational().cloned();
            usual.insert(name.to_owned(), value.ok_or_else(|| node.error("expected a number"))?);
        }
        if let Some(name) = symbolic.iter().find(|name| !usual.contains_key(*name)) {
            let name = quoted(name);
            return Err(Error::input(format!("{name} is not among the [parameters] of the file")));
        }
        let listed = usual.keys().cloned().collect();
        usual.retain(|name, _| !symbolic.contains(name));
        Ok(Self { solver: solver.clone(), usual, listed, is_survey })
    }

    /// Whether a name is under `[parameters]`, or has been given a value.
    pub fn has(&self, name: &str) -> bool {
        self.listed.iter().any(|listed| listed == name) || self.solver.point().contains_key(name)
    }

    /// Records that a formula must be a probability.
    pub fn note_probability(&self, weight: &Weight) {
        if weight.is_symbolic() {
            self.solver.note_irrational(weight);
            if self.is_survey {
                self.solver.declare([weight]);
            }
            self.solver.validity().probabilities.insert(weight.to_string());
        }
    }

    pub fn note(&self, note: String) {
        self.solver.warn(note);
    }

    pub fn put_in(&self, weight: &Weight) -> Result<Weight> {
        self.solver.substitute(weight)?.at(&self.usual)
    }

    /// The value of a parameter that cannot stay symbolic.
    pub fn value(&self, name: &str) -> Result<Weight> {
        let value = self.put_in(&Weight::parameter(name))?;
        if value.is_symbolic() && self.is_survey {
            self.solver.validity().whole_names.insert(name.to_owned());
            return Ok(STAND_IN.into());
        } else if value.is_symbolic() {
            let cause = format!("the name {} has no value", quoted(name));
            return Err(self
                .solver
                .quota()
                .fault(cause, "give it one under [parameters] or with ⟦at⟧"));
        }
        Ok(value)
    }
}
