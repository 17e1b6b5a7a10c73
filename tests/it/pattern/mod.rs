//! Patterns, text models and their files.

mod count;
