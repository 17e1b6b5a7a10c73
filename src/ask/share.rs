//! The work of one question, done in several processes.
//!
//! Each process asks the same question, does its part of the first batch of rows or of a search, and
//! stops. A last call takes that as done, computes any row that failed, and builds the report as it would alone.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, PoisonError};

use super::{Context, Question};
use crate::engine::{Method, Solver};
use crate::error::{Error, Result};
use crate::phrase::Phrase;
use crate::report::Report;

/// Some rows of a report. It is for the workers of the Python package, and no format to store.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "shares", derive(serde::Serialize, serde::Deserialize))]
pub struct Share {
    rows: BTreeMap<usize, Report>,
    /// The sets of seeds that a part of a search could not rule out.
    candidates: Vec<String>,
    notes: Vec<Phrase>,
    methods: Vec<Method>,
    parameters: BTreeSet<String>,
    /// Where its formulas hold.
    probabilities: BTreeSet<String>,
    only_positive: bool,
}

#[cfg(feature = "shares")]
impl Share {
    /// For a process with the same version.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        postcard::to_stdvec(&(env!("CARGO_PKG_VERSION"), self))
            .map_err(|cause| Error::input(cause.to_string()))
    }

    /// The reverse of [`Self::to_bytes`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        match postcard::from_bytes(bytes) {
            Ok((env!("CARGO_PKG_VERSION"), share)) => Ok(share),
            _ => Err(Error::input("a worker has another version of paa")),
        }
    }
}

/// The rows of a batch that a call has to compute.
#[derive(Debug, Default)]
pub(super) struct Lot {
    /// Its part, of how many, and where that goes.
    part: Option<(usize, usize, Arc<Mutex<Share>>)>,
    done: Share,
}

/// The lot of a call's first batch.
#[derive(Clone, Debug, Default)]
pub(super) struct Sharing(Arc<Mutex<Lot>>);

impl Sharing {
    pub fn lot(&self, solver: &Solver) -> Lot {
        let lot = std::mem::take(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner));
        solver.log().warnings.extend(lot.done.notes.iter().cloned());
        solver.log().methods.extend(&lot.done.methods);
        solver.log().parameters.extend(lot.done.parameters.iter().cloned());
        solver.validity().probabilities.extend(lot.done.probabilities.iter().cloned());
        solver.validity().only_positive |= lot.done.only_positive;
        lot
    }
}

impl Lot {
    /// Whether other processes compute some of the rows.
    pub fn is_shared(&self) -> bool {
        self.part.is_some() || !self.done.rows.is_empty()
    }

    pub fn is_due(&self, index: usize) -> bool {
        self.part.as_ref().is_none_or(|(part, count, _)| index % count == *part)
            && !self.done.rows.contains_key(&index)
    }

    /// The row from another process, or else `compute`'s if it is due.
    pub fn row(&self, index: usize, compute: impl FnOnce() -> Result<Report>) -> Result<Report> {
        match self.is_due(index) {
            true => compute(),
            false => self.done.rows.get(&index).cloned().ok_or(Error::Cancelled),
        }
    }

    /// Ends the call, if it was to compute only a part.
    pub fn finish<'a>(
        &self,
        rows: impl IntoIterator<Item = Option<&'a Report>>,
        solver: &Solver,
    ) -> Result<()> {
        if self.part.is_none() {
            return Ok(());
        }
        let rows =
            rows.into_iter().enumerate().filter_map(|(index, row)| Some((index, row?.clone())));
        Err(self.deliver(Share { rows: rows.collect(), ..Share::default() }, solver))
    }

    /// Its number from 0, and the number of parts, if the call is to do only a part.
    pub fn part(&self) -> Option<(u64, u64)> {
        self.part.as_ref().map(|(index, count, _)| (*index as u64, *count as u64))
    }

    /// What the parts of a search have found.
    pub fn candidates(&self) -> &[String] {
        &self.done.candidates
    }

    /// What ends a call that has done its part of a search.
    pub fn finish_search(&self, candidates: Vec<String>, solver: &Solver) -> Error {
        self.deliver(Share { candidates, ..Share::default() }, solver)
    }

    fn deliver(&self, work: Share, solver: &Solver) -> Error {
        let log = solver.log();
        let validity = solver.validity();
        if let Some((.., share)) = &self.part {
            *share.lock().unwrap_or_else(PoisonError::into_inner) = Share {
                notes: log.warnings.iter().cloned().collect(),
                methods: log.methods.clone(),
                parameters: log.parameters.clone(),
                probabilities: validity.probabilities.clone(),
                only_positive: validity.only_positive,
                ..work
            };
        }
        Error::Cancelled
    }
}

#[doc(hidden)]
impl Context {
    /// Part `index` of `count` of the rows of a question.
    pub fn share(&self, question: Question, index: usize, count: usize) -> Result<Share> {
        let mut context = self.clone();
        let share = Arc::<Mutex<Share>>::default();
        context.sharing = Sharing(Arc::new(Mutex::new(Lot {
            part: Some((index, count.max(1), share.clone())),
            ..Lot::default()
        })));
        match context.ask(question) {
            Ok(_) | Err(Error::Cancelled) => self.monitor().check()?,
            Err(error) => return Err(error),
        }
        Ok(std::mem::take(&mut *share.lock().unwrap_or_else(PoisonError::into_inner)))
    }

    /// Gives the next call the rows of all parts, in their order.
    #[must_use]
    pub fn with_shares(mut self, shares: Vec<Share>) -> Self {
        let mut done = Share::default();
        for share in shares {
            done.rows.extend(share.rows);
            done.candidates.extend(share.candidates);
            done.notes.extend(share.notes);
            done.methods.extend(share.methods);
            done.parameters.extend(share.parameters);
            done.probabilities.extend(share.probabilities);
            done.only_positive |= share.only_positive;
        }
        self.sharing = Sharing(Arc::new(Mutex::new(Lot { part: None, done })));
        self
    }
}
