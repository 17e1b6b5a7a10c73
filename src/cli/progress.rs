//! Progress bars on standard error. One appears only on a terminal, and only after half a second.

use std::time::{Duration, Instant};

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
