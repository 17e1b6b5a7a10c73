//! The fields of application. Each builds an automaton and asks a [`Solver`](crate::Solver) about it.

pub(crate) mod enrichment;
pub mod flow;
pub mod pattern;
pub mod peptide;
pub mod seed;
pub mod window;
