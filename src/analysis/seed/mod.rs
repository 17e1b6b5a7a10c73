//! Alignment seeds (the paper's section 8).
//!
//! An alignment is a text with a letter for each column: `1` is a match, `0` a mismatch, `h` a
//! transition, and `2` and `3` are gaps. A [`Seed`] is a pattern in that text, and a homology model
//! is a [`TextModel`](crate::text::TextModel) that writes it.
//!
//! ```
//! use paa::Solver;
//! use paa::analysis::seed;
//!
//! let seeds = ["111*1**1*1**11*111".parse()?];
//! let model = seed::ungapped(&"0.7".parse()?)?;
//! let found = seed::sensitivity(&seeds, &model, 64, &Solver::default())?;
//! assert_eq!(found.hit.decimal(6).unwrap().to_string(), "4.67122e-1");
//! # Ok::<(), paa::Error>(())
//! ```

mod allowance;
mod compare;
mod coverage;
mod criteria;
mod design;
mod first_hit;
mod groups;
mod homology;
mod lossless;
mod marks;
mod misses;
mod moments;
mod notation;
mod rule;
mod sampling;
mod twins;

pub(crate) use allowance::{Allowance, Vector};
#[doc(hidden)]
pub use compare::{Comparison, Stretch, compare};
pub(crate) use compare::{compare_bounds, compare_by, domain, values_at};
pub use criteria::{Criterion, Sensitivity, coverage, hit_at_start, hits, sensitivity};
pub(crate) use design::heaviest_lossless;
#[doc(hidden)]
pub use design::{Budget, Design, Optimum, Status, Watch};
pub(crate) use groups::Pairs;
pub use homology::{gapped, ungapped, unrelated, with_transitions};
pub(crate) use homology::{homogeneous, probabilities};
pub(crate) use lossless::lossless_in;
#[doc(hidden)]
pub use lossless::{Lossless, lossless};
pub(crate) use moments::{extrapolated, linear_from};
pub(crate) use notation::split_set;
pub use notation::{Seed, Symbols};
pub(crate) use rule::Rule;
pub(crate) use sampling::{
    Bounds, Distances, Kmers, Sampled, Sampling, Spacing, Tally, check_size, contiguous,
};
