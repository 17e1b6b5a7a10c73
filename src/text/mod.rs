//! Alphabets, random texts, and automata that read them.

mod alphabet;
mod model;
mod product;

pub use alphabet::Alphabet;
pub use model::{TextModel, Transition};
