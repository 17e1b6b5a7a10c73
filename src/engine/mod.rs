//! Probabilistic arithmetic automata, and the recurrences that answer questions about them.
//!
//! A [`Paa`] holds exact weights. A [`Solver`] lowers a question about it to a linear map on a
//! table of states and values, applies the map by push or by doubling in the number system that
//! its [`Arithmetic`] calls for, and returns [`Number`](crate::Number)s.

mod additive;
mod builder;
pub(crate) mod certain;
mod chain;

mod classes;
mod computation;
mod distribution;
mod doubling;
mod draws;
mod elimination;
mod graph;
mod growth;
mod inversion;
mod iteration;
mod leap;
mod lump;
mod moments;
mod paa;
mod passage;
mod plan;
mod planner;
mod push;
mod recurrence;
pub(crate) mod renewal;
mod run;
mod schedule;
mod series;
mod solver;
mod split;
mod stages;
pub(crate) mod streaks;
mod total;
mod unfold;
pub(crate) mod waiting;

pub use builder::{PaaBuilder, uniform};
pub(crate) use chain::Chain;
pub use distribution::Distribution;
pub(crate) use distribution::Span;
pub(crate) use draws::{Clock, Draw, Law};
pub(crate) use graph::{Edge, Graph, WeightTable};
pub(crate) use growth::{Decay, Lead, Line};
pub(crate) use inversion::recurrent;
pub use moments::Moments;
pub(crate) use paa::{Operation, Values};
pub use paa::{Paa, StateId, Value};
pub(crate) use paa::{Rule, RuledMoves};
pub(crate) use passage::Passage;
pub use plan::Method;
pub(crate) use series::Series;
pub(crate) use solver::Explanations;
pub use solver::{Arithmetic, Solver};
pub(crate) use split::Split;
