//! Patterns, text models and their files.

mod bounds;
mod conditional;
mod conventions;
mod count;
mod dialects;
mod files;
mod joint;
mod kinds;
mod listing;
mod lists;
mod matrices;
mod misreads;
mod models;
mod oracle;
mod overlaps;
mod pairs;
mod public_data;
mod questions;
mod recurrent;
mod scan;
