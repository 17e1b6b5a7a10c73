//! The usual parts of a report, by methods of their own.

use super::{Field, Report};
use crate::algebra::Number;
use crate::error::{Error, Result};

/// The usual results and facts.
///
/// # Errors
/// Each fails if the report does not have it, with the names of those that it has.
impl Report {
    fn lacking(&self, name: &str) -> Error {
        let results = self.results.iter().map(|(name, _)| name.as_str());
        let names =
            Vec::from_iter(results.chain(self.fields.iter().map(|(name, _)| name.as_str())));
        let rows = if self.rows.is_empty() { "" } else { ", and rows" };
        Error::input(format!("the report has no {name}; it has {}{rows}", names.join(", ")))
    }

    fn required(&self, name: &str) -> Result<&Number> {
        self.result(name).ok_or_else(|| self.lacking(name))
    }

    /// The chance of the tail or the interval that was asked for.
    pub fn p_value(&self) -> Result<&Number> {
        self.required("p_value")
    }

    /// The expected value.
    pub fn mean(&self) -> Result<&Number> {
        self.required("mean")
    }

    /// The variance.
    pub fn variance(&self) -> Result<&Number> {
        self.required("variance")
    }

    /// The chance that seeds find an alignment.
    pub fn sensitivity(&self) -> Result<&Number> {
        self.required("sensitivity")
    }

    /// The chance that they do not.
    pub fn miss(&self) -> Result<&Number> {
        self.required("miss")
    }

    /// The chance of an event, such as that of a mass in a protein.
    pub fn probability(&self) -> Result<&Number> {
        self.required("probability")
    }

    /// In a row of a scan, the mean of [`Self::observed`] under the null.
    pub fn expected(&self) -> Result<&Number> {
        self.required("expected")
    }

    /// In a row of a scan, the chance of the observed count or more.
    pub fn p_over(&self) -> Result<&Number> {
        self.required("p_over")
    }

    /// In a row of a scan, the chance of the observed count or less.
    pub fn p_under(&self) -> Result<&Number> {
        self.required("p_under")
    }

    /// In a row of a scan, the smaller tail with Bonferroni's correction.
    pub fn p_adjusted(&self) -> Result<&Number> {
        self.required("p_adjusted")
    }

    /// In a row of a scan, the count in the sequences.
    pub fn observed(&self) -> Result<u64> {
        match self.fact("observed") {
            Some(Field::Integer(count)) => Ok(count.unsigned_abs()),
            _ => Err(self.lacking("observed")),
        }
    }

    /// The name of a row.
    pub fn name(&self) -> Result<&str> {
        match self.fact("name") {
            Some(Field::Text(name)) => Ok(name),
            _ => Err(self.lacking("name")),
        }
    }
}
