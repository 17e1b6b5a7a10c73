//! Tests through the public interface. They are one binary, since each would link the crate again.

mod ask;
mod automata;
mod common;
mod docs;
mod engine;
mod enrich;
mod forms;
mod formulas;
mod inversion;
mod options;
mod output;
mod pattern;
mod peptide;
mod released;
mod seed;
mod stored;
mod verify;
mod wide;
