//! Seeds.

mod known;
