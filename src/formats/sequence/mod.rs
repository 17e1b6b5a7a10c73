//! Sequences, motifs, and the models of random sequences.

mod background;
mod classes;
mod columns;
mod fasta;
mod flat;
mod listed;
mod model;
mod motifs;
mod patterns;
mod rebase;
mod rounding;

pub(crate) use classes::classes_of;
pub(crate) use fasta::{decoded, letter_numbers, parse_sequences_in, sequences_of};
pub use fasta::{parse_sequences, read_sequences};
pub use listed::ListedPattern;
pub use model::read_model;
pub(crate) use model::{markov_text, read_model_with};
#[doc(hidden)]
pub use motifs::GivenMatrix;
pub use motifs::{Convention, Entries, Motif, read_motifs};
pub(crate) use motifs::{Entry as MotifEntry, Odds, background_of, given_motifs, motifs_of};
pub(crate) use patterns::patterns_of;
pub use patterns::read_patterns;
pub(crate) use rounding::Normaliser;
