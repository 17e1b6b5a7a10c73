//! Statistics of patterns in random texts (the paper's section 6).
//!
//! | question | answer |
//! | --- | --- |
//! | how many matches? | [`Pattern::counter`], or [`Counts`], which falls back on bounds |
//! | how long until one? | [`Wait`] |
//! | how many overlap? | [`Clumps`] |
//! | how rare is a score? | [`ScoreMatrix`] |
//! | how many in my sequences? | [`observed`], then [`Significance`] |

mod automaton;
mod clumps;
mod counts;
mod finder;
mod iupac;
mod kinds;
mod matrix;
mod missed;
mod observed;
mod overlaps;
mod poisson;
mod prosite;
mod race;
mod regex;
mod rings;
mod significance;
mod syntax;
mod waiting;

pub use crate::automata::Scheme;
pub use clumps::Clumps;
pub use counts::Counts;
pub(crate) use counts::Effort;
pub(crate) use finder::Finder;
pub use kinds::Pattern;
pub use matrix::{ScoreMatrix, Threshold};
pub(crate) use matrix::{Sieve, Strip};
pub use observed::observed;
pub(crate) use observed::observed_in;
pub(crate) use poisson::{CompoundPoisson, GeometricPoisson};
pub(crate) use race::race;
pub(crate) use rings::{can_cross, count_crossings, crossings};
pub(crate) use significance::Null;
pub use significance::Significance;
pub use syntax::Syntax;
pub use waiting::{Origin, Wait};
