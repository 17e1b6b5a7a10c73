//! Work on threads of our own, so that Python's thread stays free for signals.
//!
//! Each call has a pool to itself, and so never waits for another. Idle pools are kept, but not across
//! a fork, which takes their threads away.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// The time between two looks at signals and progress.
const TICK: Duration = Duration::from_millis(100);
/// For so long an answer is polled for, since falling asleep costs more than a small question.
const EAGER: Duration = Duration::from_micros(200);
/// The time that cancelled work gets to give what it has.
const GRACE: Duration = Duration::from_millis(600);
const STACK_BYTES: usize = 16 << 20;

/// The process, the threads that were asked for, and the pool. It is locked only under the GIL.
static IDLE: Mutex<Vec<(u32, usize, ThreadPool)>> = Mutex::new(Vec::new());

fn take(threads: usize) -> PyResult<ThreadPool> {
    let mut idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner);
    let process = std::process::id();
    idle.extract_if(.., |pool| pool.0 != process).for_each(std::mem::forget);
    if let Some(index) = idle.iter().rposition(|pool| pool.1 == threads) {
        return Ok(idle.swap_remove(index).2);
    }
    let pool = ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build();
    pool.map_err(|cause| PyOSError::new_err(format!("cannot start threads: {cause}")))
}

fn wait<T>(answers: &Receiver<T>, time: Duration) -> Option<T> {
    let began = Instant::now();
    while began.elapsed() < EAGER {
        if let Ok(answer) = answers.try_recv() {
            return Some(answer);
        }
        std::thread::yield_now();
    }
    answers.recv_timeout(time).ok()
}

/// The outcome of `work`, without the GIL. If `tick` fails, the work is cancelled, and its outcome
/// comes with that error. A panic becomes a `RuntimeError`. With 0 threads, there is one for each core.
pub fn run<T: Send + 'static>(
    py: Python,
    threads: usize,
    work: impl FnOnce() -> T + Send + 'static,
    tick: &dyn Fn() -> PyResult<()>,
    cancel: &dyn Fn(),
) -> PyResult<(T, Option<PyErr>)> {
    let pool = take(threads)?;
    let (sender, mut answers) = mpsc::channel();
    pool.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(work)))));
    let mut interrupt = None;
    let outcome = loop {
        let answers = &mut answers;
        let time = if interrupt.is_some() { GRACE } else { TICK };
        match (py.detach(move || wait(answers, time)), interrupt.take()) {
            (Some(outcome), error) => break (outcome, error),
            (None, Some(error)) => return Err(error),
            (None, None) => interrupt = tick().inspect_err(|_| cancel()).err(),
        }
    };
    IDLE.lock().unwrap_or_else(PoisonError::into_inner).push((std::process::id(), threads, pool));
    let broken = |payload: Box<dyn std::any::Any + Send>| {
        let text = payload
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(payload.downcast_ref().copied());
        PyRuntimeError::new_err(format!("a fault in paa itself: {}", text.unwrap_or("a panic")))
    };
    Ok((outcome.0.map_err(broken)?, outcome.1))
}
