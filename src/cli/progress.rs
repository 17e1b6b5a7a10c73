//! Progress bars on standard error. One appears only on a terminal, and only after half a second.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use crate::engine::meter;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

const PATIENCE: Duration = Duration::from_millis(500);

/// A bar that is cleared when it is dropped.
pub struct Progress {
    bar: ProgressBar,
    started: Instant,
    shown: std::sync::Once,
}

impl Progress {
    pub fn new(label: &str, total: u64) -> Self {
        let style = ProgressStyle::with_template("{prefix} {bar:30} {percent}%, {eta} left  {msg}");
        let bar = ProgressBar::with_draw_target(Some(total), ProgressDrawTarget::hidden())
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_prefix(label.to_owned())
            .with_finish(ProgressFinish::AndClear);
        Self { bar, started: Instant::now(), shown: std::sync::Once::new() }
    }

    /// Adds to what is done.
    pub fn advance(&self, by: u64) {
        self.show_if_slow();
        self.bar.inc(by);
    }

    /// Says how much is done, and what there is to tell.
    pub fn set(&self, done: u64, message: &str) {
        self.show_if_slow();
        self.bar.set_position(done);
        self.bar.set_message(message.to_owned());
    }

    fn show_if_slow(&self) {
        if self.started.elapsed() > PATIENCE {
            // This target draws nothing where standard error is no terminal.
            self.shown.call_once(|| self.bar.set_draw_target(ProgressDrawTarget::stderr()));
        }
    }
}

/// Does `work`, and meanwhile shows a bar for each single run of the engine that takes long.
pub fn watching<T>(work: impl FnOnce() -> T) -> T {
    const STEPS: u64 = 1000;
    if !std::io::stderr().is_terminal() {
        return work();
    }
    meter::switch_on();
    let (working, ended) = mpsc::channel::<()>();
    let watch = move || {
        let (mut watched, mut bar) = (0, None);
        while ended.recv_timeout(PATIENCE / 5) == Err(RecvTimeoutError::Timeout) {
            let (run, done) = meter::read();
            if run != std::mem::replace(&mut watched, run) || done <= 0.0 || done >= 1.0 {
                bar = None;
            } else {
                let bar = bar.get_or_insert_with(|| Progress::new("computing", STEPS));
                bar.set((done * STEPS as f64) as u64, "");
            }
        }
    };
    std::thread::scope(|scope| {
        // Without the thread there is no bar, and nothing else is lost.
        let _ = std::thread::Builder::new().spawn_scoped(scope, watch);
        let _working = working;
        work()
    })
}
