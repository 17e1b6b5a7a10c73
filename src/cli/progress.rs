//! Progress on standard error. It appears only on a terminal, and only after half a second.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};

use crate::{Monitor, Progress};

const PATIENCE: Duration = Duration::from_millis(500);
const STEPS: u64 = 1000;

/// The text beside the bar: what is left of the oldest work, and how far its slowest part is.
fn describe(oldest: &Progress, part: Option<&Progress>) -> String {
    let mut text = match oldest.elapsed.as_secs_f64() * (1.0 / oldest.done - 1.0) {
        left @ ..1e9 => format!("about {} left", HumanDuration(Duration::from_secs_f64(left))),
        _ => format!("{} so far", HumanDuration(oldest.elapsed)),
    };
    text.extend(part.map(|part| format!(" ({} {:.0}%)", part.label, 100.0 * part.done)));
    format!("{text}  {}", oldest.message)
}

fn show(bar: &ProgressBar, monitor: &Monitor, elapsed: Duration) {
    let mut slow = monitor.progress();
    slow.retain(|work| work.elapsed > PATIENCE / 2);
    let template = match slow.first() {
        Some(oldest) => {
            bar.set_prefix(oldest.label);
            bar.set_position((oldest.done * STEPS as f64) as u64);
            bar.set_message(describe(oldest, slow.get(1)));
            "{prefix} {bar:24} {percent}%, {wide_msg}"
        }
        None => {
            bar.set_message(HumanDuration(elapsed).to_string());
            "preparing {spinner} {msg} so far"
        }
    };
    bar.set_style(ProgressStyle::with_template(template).unwrap_or(ProgressStyle::default_bar()));
    bar.tick();
}

/// Does `work`, and meanwhile shows what its monitor tells.
pub fn watching<T>(monitor: &Monitor, work: impl FnOnce() -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    let (working, ended) = mpsc::channel::<()>();
    let began = Instant::now();
    let watch = move || {
        let mut bar = None;
        let mut pause = PATIENCE;
        while ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
            let new = || {
                let blank =
                    ProgressStyle::with_template("").unwrap_or(ProgressStyle::default_bar());
                ProgressBar::new(STEPS).with_style(blank).with_finish(ProgressFinish::AndClear)
            };
            show(bar.get_or_insert_with(new), monitor, began.elapsed());
            pause = PATIENCE / 5;
        }
    };
    std::thread::scope(|scope| {
        // Without the thread there is no bar, and nothing else is lost.
        let _ = std::thread::Builder::new().spawn_scoped(scope, watch);
        let _working = working;
        work()
    })
}
