//! Deterministic automata that read a text and count or compute.
//!
//! Letters are numbers from 0; an [`Alphabet`](crate::text::Alphabet) names them.

mod counting;
mod daa;
mod machine;
mod minimise;
mod subsets;
mod trie;

pub use counting::{CountingDfa, Scheme};
pub use daa::Daa;
pub(crate) use machine::{LetterClasses, LetterSet, MOST_LETTERS, Machine};
pub(crate) use trie::Trie;
