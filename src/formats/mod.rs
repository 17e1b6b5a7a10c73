//! Readers and writers of files.
//!
//! Every number is read exactly, and every error names the file and, where it has one, the line.

pub mod automaton;
pub(crate) mod claims;
#[cfg(feature = "cli")]
pub(crate) mod draft;
pub(crate) mod draws;
mod foreign;
pub(crate) mod genome;
pub mod peptide;
pub(crate) mod saved;
pub(crate) mod seeds;
pub mod sequence;
pub(crate) mod shard;
pub(crate) mod source;
mod table;
pub(crate) mod toml;
pub(crate) mod values;

pub use source::Source;

/// Another name for [`automaton`].
pub mod process {
    pub use super::automaton::*;
}
