//! Sequences, motifs, and the models of random sequences.

mod background;
mod fasta;
mod lines;
mod model;
mod rounding;

pub use fasta::{parse_sequences, read_sequences};
pub use model::read_model;
pub(crate) use model::{markov_text, read_model_with};
pub(crate) use rounding::Normaliser;
