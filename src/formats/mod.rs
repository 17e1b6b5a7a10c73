//! Readers and writers of files.
//!
//! Every number is read exactly, and every error names the file and, where it has one, the line.

pub mod peptide;
pub mod process;
pub mod sequence;
pub(crate) mod source;
pub(crate) mod toml;

pub use source::Source;
