//! How far the latest run has come, for a progress bar. It stands still unless it is switched on.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

/// Ticks in one copy of a run.
const TICKS: f64 = 1e6;

static ON: AtomicBool = AtomicBool::new(false);
static RUN: AtomicU64 = AtomicU64::new(0);
static TOTAL: AtomicU64 = AtomicU64::new(1);
static DONE: AtomicU64 = AtomicU64::new(0);

pub fn switch_on() {
    ON.store(true, Relaxed);
}

/// A run begins that is repeated `copies` times.
pub(super) fn begin(copies: f64) {
    if ON.load(Relaxed) {
        RUN.fetch_add(1, Relaxed);
        TOTAL.store((copies * TICKS) as u64, Relaxed);
        DONE.store(0, Relaxed);
    }
}

/// A share of one copy is done.
pub(super) fn advance(share: f64) {
    if ON.load(Relaxed) {
        DONE.fetch_add((share * TICKS).ceil() as u64, Relaxed);
    }
}

/// The number of the latest run, and the share of it that is done.
pub fn read() -> (u64, f64) {
    (RUN.load(Relaxed), DONE.load(Relaxed) as f64 / TOTAL.load(Relaxed) as f64)
}
