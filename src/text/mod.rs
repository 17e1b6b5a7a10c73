//! Alphabets, observed and random texts, and automata that read them.

mod alphabet;
mod dense;
mod doubles;
mod equilibrium;
mod fit;
mod histories;
mod model;
mod occupancy;
mod product;
mod sequences;

pub use alphabet::Alphabet;
pub(crate) use dense::DenseChain;
pub(crate) use doubles::ModelInDoubles;
pub(crate) use equilibrium::exact_equilibrium;
pub(crate) use fit::{Fit, HistoryRow};
pub use model::{TextModel, Transition};
pub use sequences::{Piece, Sequences};
