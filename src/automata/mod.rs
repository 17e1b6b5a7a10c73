//! Deterministic automata that read a text and count or compute.
//!
//! Letters are numbers from 0; an [`Alphabet`](crate::text::Alphabet) names them.

pub(crate) mod bits;
mod counting;
mod daa;
mod determinise;
mod expression;
mod forecast;
mod machine;
mod minimise;
mod nfa;
mod pruning;
pub(crate) mod states;
mod subsets;
mod threads;
mod trie;

pub use counting::{CountingDfa, Scheme};
pub use daa::Daa;
pub(crate) use determinise::{Determiniser, action};
pub(crate) use expression::Expression;
pub(crate) use machine::{LetterClasses, LetterSet, MOST_LETTERS, Machine};
pub(crate) use nfa::{Nfa, Role};
pub(crate) use pruning::{Pruned, pruned};
pub(crate) use threads::{Found, Lists, Threads, threads};
pub(crate) use trie::Trie;
