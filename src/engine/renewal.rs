//! Processes that start afresh.
