//! Peptides.
