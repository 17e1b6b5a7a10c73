//! Sequences, motifs, and the models of random sequences.

mod model;

pub use model::read_model;
