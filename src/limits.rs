//! Bounds on the size of a computation, checked before the work is done.

use std::fmt::Display;

use crate::error::{Error, Resource, Result};

/// How large an automaton or a run may be. Past a limit the answer is [`Error::Limit`].
///
/// ```
/// let limits = paa::Limits::default().with_states(1000).with_memory(64 << 20);
/// assert_eq!(limits.states(), 1000);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    states: usize,
    memory: u64,
    work: u64,
}

impl Default for Limits {
    /// Ten million states, 1.5 GB, and 10^13 multiply-adds.
    fn default() -> Self {
        Self { states: 10_000_000, memory: 1_500_000_000, work: 10_000_000_000_000 }
    }
}

impl Limits {
    /// Sets the most states that one automaton may have. States are numbered in 31 bits.
    #[must_use]
    pub fn with_states(mut self, states: usize) -> Self {
        self.states = states.min(i32::MAX as usize);
        self
    }

    /// Sets the most bytes that the tables of one construction or run may take.
    #[must_use]
    pub fn with_memory(mut self, bytes: u64) -> Self {
        self.memory = bytes;
        self
    }

    /// Sets the most work that one run may take, in multiply-adds of doubles or their equivalent.
    #[must_use]
    pub fn with_work(mut self, multiply_adds: u64) -> Self {
        self.work = multiply_adds;
        self
    }

    /// The limit on states.
    pub fn states(&self) -> usize {
        self.states
    }

    /// The limit on memory, in bytes.
    pub fn memory(&self) -> u64 {
        self.memory
    }

    /// The limit on work, in multiply-adds.
    pub fn work(&self) -> u64 {
        self.work
    }

    #[inline]
    pub(crate) fn check_states(&self, what: impl Display, states: usize) -> Result<()> {
        if states <= self.states { Ok(()) } else { self.too_many_states(&what, states) }
    }

    #[cold]
    fn too_many_states(&self, what: &dyn Display, states: usize) -> Result<()> {
        let message = format!(
            "{what} needs at least {states} states, over the limit of {} (--max-states)",
            self.states
        );
        Err(Error::limit(Resource::States, message))
    }

    #[inline]
    pub(crate) fn check_memory(&self, what: impl Display, bytes: f64) -> Result<()> {
        if bytes <= self.memory as f64 { Ok(()) } else { self.too_much_memory(&what, bytes) }
    }

    #[cold]
    fn too_much_memory(&self, what: &dyn Display, bytes: f64) -> Result<()> {
        let message = format!(
            "{what} needs {} of memory or more, over the limit of {} (--max-memory)",
            byte_size(bytes),
            byte_size(self.memory as f64)
        );
        Err(Error::limit(Resource::Memory, message))
    }

    #[inline]
    pub(crate) fn check_work(&self, what: impl Display, multiply_adds: f64) -> Result<()> {
        if multiply_adds <= self.work as f64 {
            return Ok(());
        }
        let message = format!(
            "{what} needs about {multiply_adds:.1e} multiply-adds, over the limit of {:.1e} \
             (--max-work)",
            self.work as f64
        );
        Err(Error::limit(Resource::Work, message))
    }
}

fn byte_size(bytes: f64) -> String {
    match bytes {
        b if b < 1e3 => format!("{b:.0} bytes"),
        b if b < 1e6 => format!("{:.1} kB", b / 1e3),
        b if b < 1e9 => format!("{:.1} MB", b / 1e6),
        b if b < 1e13 => format!("{:.1} GB", b / 1e9),
        b => format!("{b:.1e} bytes"),
    }
}
