//! The cost of string matchers that slide a window over the text (the paper's section 7).
//!
//! ```
//! use paa::analysis::window::{Algorithm, CostAutomaton, Matcher};
//! use paa::text::{Alphabet, TextModel};
//! use paa::{Arithmetic, Limits, Solver};
//!
//! let dna = Alphabet::dna();
//! let limits = Limits::default();
//! let matcher = Matcher::new(Algorithm::Horspool, "AAAAA", &dna)?;
//! let accesses = CostAutomaton::new(&matcher, &dna, &limits)?.on(&TextModel::uniform(&dna), &limits)?;
//! assert_eq!(Solver::new(Arithmetic::Exact).mean(&accesses, 9)?.to_string(), "481/256");
//! # Ok::<(), paa::Error>(())
//! ```

mod automaton;
mod decisions;
mod matchers;

pub use automaton::CostAutomaton;
pub use decisions::{Window, WindowAlgorithm};
pub use matchers::{Algorithm, Matcher};
