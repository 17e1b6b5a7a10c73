//! Statistics of patterns in random texts (the paper's section 6).
//!
//! The questions are in [`crate::ask`]. Here are their parts: a [`Pattern`], whose
//! [`counter`](Pattern::counter) a text model feeds, and a [`ScoreMatrix`].

mod automaton;
mod bounds;
mod clumps;
mod conditional;
mod counts;
mod finder;
mod iupac;
mod joint;
mod kinds;
mod listing;
mod matrix;
mod missed;
mod observed;
mod overlaps;
mod poisson;
mod prosite;
mod race;
mod recurrence;
mod regex;
mod rings;
mod significance;
mod syntax;
mod waiting;

pub use crate::automata::Scheme;
#[doc(hidden)]
pub use clumps::Clumps;
pub(crate) use conditional::WordGraph;
#[doc(hidden)]
pub use counts::Counts;
pub(crate) use counts::Effort;
pub(crate) use finder::Finder;
pub(crate) use joint::JointCounts;
pub use kinds::Pattern;
pub use matrix::{ScoreMatrix, Threshold};
pub(crate) use matrix::{Sieve, Strip};
#[doc(hidden)]
pub use observed::observed;
pub(crate) use observed::observed_in;
pub(crate) use poisson::{CompoundPoisson, GeometricPoisson};
pub(crate) use race::race;
pub(crate) use recurrence::dense_chain;
pub(crate) use rings::{can_cross, count_crossings, crossings};
pub(crate) use significance::Null;
#[doc(hidden)]
pub use significance::Significance;
pub use syntax::Syntax;
#[doc(hidden)]
pub use waiting::{Origin, Wait};
