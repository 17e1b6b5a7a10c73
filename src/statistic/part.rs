//! The choice between a distribution and a tail.

use crate::engine::Span;
use crate::error::{Error, Result};

/// The greatest bound. The ends of `i64` are left to mean "no bound".
const GREATEST_BOUND: i64 = 9_000_000_000_000_000_000;

/// The part of a distribution that is wanted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// Six standard deviations around the mean, with `mean` and `variance`.
    #[default]
    Usual,
    /// All up to "this or more", with `mean` and `variance`.
    UpTo(i64),
    /// The probability of this or more, as `p_value`.
    AtLeast(i64),
    /// The probability of this or less, as `p_value`.
    AtMost(i64),
    /// The probability of the first to the second, both included, as `p_value`.
    Between(i64, i64),
}

impl Part {
    pub(crate) fn max(self) -> Option<i64> {
        if let Self::UpTo(max) = self { Some(max) } else { None }
    }

    pub(crate) fn lower_bound(self) -> Option<i64> {
        if let Self::AtLeast(least) | Self::Between(least, _) = self { Some(least) } else { None }
    }

    pub(crate) fn upper_bound(self) -> Option<i64> {
        if let Self::AtMost(most) | Self::Between(_, most) = self { Some(most) } else { None }
    }

    /// The greatest value that it names.
    pub(crate) fn bound(self) -> Option<i64> {
        self.max().max(self.lower_bound()).max(self.upper_bound())
    }

    /// The same with this lower bound. An upper bound stays.
    pub(crate) fn at_least(self, least: i64) -> Self {
        self.upper_bound().map_or(Self::AtLeast(least), |most| Self::Between(least, most))
    }

    /// The same with this upper bound. A lower bound stays.
    pub(crate) fn at_most(self, most: i64) -> Self {
        self.lower_bound().map_or(Self::AtMost(most), |least| Self::Between(least, most))
    }

    /// The values whose chance is wanted, unless a distribution is.
    pub(crate) fn span(self) -> Option<Span> {
        match (self.lower_bound(), self.upper_bound()) {
            (None, None) => None,
            (least, most) => Some(least.unwrap_or(i64::MIN)..=most.unwrap_or(i64::MAX)),
        }
    }

    /// Refuses a bound that a count cannot have.
    pub(crate) fn of_count(self) -> Result<Self> {
        for bound in [self.max(), self.lower_bound(), self.upper_bound()].into_iter().flatten() {
            if bound < 0 {
                return Err(Error::input(format!("a count cannot be {bound}")));
            } else if bound > GREATEST_BOUND {
                return Err(Error::too_large("a count is over the limit of 9e18"));
            }
        }
        Ok(self)
    }
}
