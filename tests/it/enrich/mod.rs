//! Enrichment against controls and under a model.

mod genomes;
mod public_data;
mod statistics;
