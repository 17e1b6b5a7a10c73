//! The fields of application. Each builds an automaton and asks a [`Solver`](crate::Solver) about it.

pub mod pattern;
pub mod seed;
