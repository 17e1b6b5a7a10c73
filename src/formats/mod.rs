//! Readers and writers of files.
//!
//! Every number is read exactly, and every error names the file and, where it has one, the line.

mod model;
mod source;
pub(crate) mod toml;

pub use model::read_model;
pub use source::Source;
pub(crate) use source::write_whole;
