//! Probabilistic arithmetic automata: exact and certified distributions of pattern counts, seed
//! hits, and anything else that a finite automaton computes from a random text.
//!
//! Ask a question, and read the report:
//!
//! ```
//! use paa::ask::{Context, Count};
//!
//! let report = Context::default().ask(Count::new("GATC", 1_000_000).at_most(0))?;
//! assert_eq!(report.result("p_value").unwrap().decimal(6).unwrap().to_string(), "7.28049e-1721");
//! # Ok::<(), paa::Error>(())
//! ```
//!
//! [`ask`] has a question for each command of `paa`. To build an automaton of your own, see [`Paa`].
//!
//! A module uses only those above it:
//!
//! | module | job |
//! | --- | --- |
//! | [`algebra`] | exact weights, and results that know their accuracy |
//! | [`semiring`] | the number systems |
//! | the root | [`Paa`], and the [`Solver`] that answers questions about it |
//! | [`automata`] | deterministic automata that count or compute |
//! | [`text`] | alphabets and random texts |
//! | [`analysis`] | the fields of application |
//! | [`formats`] | files |
//! | [`ask`] | questions, and the reports that answer them |
//! | [`render`] | a report as a table, TSV, JSON, LaTeX or SVG |

pub mod algebra;
pub mod analysis;
pub mod ask;
pub mod automata;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod engine;
mod error;
pub mod formats;
mod limits;
mod monitor;
mod parallel;
mod phrase;
mod quota;
pub mod render;
mod report;
pub mod semiring;
mod statistic;
#[cfg(test)]
mod testing;
pub mod text;

pub use algebra::{Number, Weight};
pub use engine::waiting::*;
pub use engine::{
    Arithmetic, Distribution, Method, Moments, Paa, PaaBuilder, Solver, StateId, Value, uniform,
};
pub use error::{Error, ErrorKind, Place, Resource, Result};
pub use limits::Limits;
pub use monitor::{Monitor, Progress};
pub use phrase::Phrase;

/// The example of the manual is a test.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
