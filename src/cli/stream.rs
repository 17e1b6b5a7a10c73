//! Writes the rows of a very long report as they are found.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{errors, write_out};
use crate::ask::RowSink;
use crate::engine::Arithmetic;
use crate::render::{Format, Parts};
use crate::report::Report;
use crate::{Error, Result};

#[derive(Debug)]
pub struct Stream {
    format: Format,
    parts: OnceLock<Parts>,
    /// Whether the reader has gone, as `head` does.
    is_closed: AtomicBool,
}

impl Stream {
    pub fn new(format: Format) -> Self {
        Self { format, parts: OnceLock::new(), is_closed: AtomicBool::new(false) }
    }

    fn write(&self, text: &str) -> Result<()> {
        self.is_closed.store(!write_out(text.as_bytes())?, Relaxed);
        if self.is_closed() { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub fn is_closed(&self) -> bool {
        self.is_closed.load(Relaxed)
    }

    /// The text of a report, or what remains of it if its rows have been written.
    pub fn rest(&self, report: &Report) -> String {
        match self.parts.get() {
            Some(parts) => parts.ending(report, &errors::flag),
            None => self.format.render_worded(report, &errors::flag),
        }
    }
}

impl RowSink for Stream {
    fn begin(&self, outline: &Report, arithmetic: Arithmetic) -> Result<()> {
        let (parts, beginning) = Parts::begin(self.format, outline, arithmetic, &errors::flag);
        self.parts.get_or_init(|| parts);
        self.write(&beginning)
    }

    fn take(&self, part: &Report) -> Result<()> {
        self.parts.get().map_or(Ok(()), |parts| self.write(&parts.rows(part, &errors::flag)))
    }
}
