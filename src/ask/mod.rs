//! Questions, and the reports that answer them.
//!
//! A question is a plain value with the options of one command of `paa`, under the same names and
//! with the same defaults. `new` takes what the command requires, and the fields can then be set.
//! A [`Context`] answers it with a [`Report`].
//!
//! ```
//! use paa::Arithmetic;
//! use paa::ask::{Context, Count};
//!
//! let mut question = Count::new("HTH", 5).at_least(1);
//! question.model.model = Some("H=1/2,T=1/2".into());
//! let report = Context::new(Arithmetic::Exact).ask(question)?;
//! assert_eq!(report.p_value()?.to_string(), "11/32");
//! # Ok::<(), paa::Error>(())
//! ```

mod call;
mod check;
mod command;
mod context;
mod cost;
mod eval;
mod flow;
mod forms;
#[doc(hidden)]
pub mod front;
mod inputs;
mod model;
pub(crate) mod options;
mod pattern;
pub mod peptide;
mod points;
mod question;
mod regions;
mod run;
pub mod seed;
mod select;
mod share;
mod verify;

pub use crate::report::{Beyond, Entry, Field, Report};
pub use crate::statistic::{Axis, Part};
pub use context::Context;
#[cfg(feature = "cli")]
pub(crate) use context::RowSink;
pub use cost::Cost;
pub use eval::Eval;
pub use flow::{FlowLengths, FlowOptimize};
pub use inputs::Record;
pub use model::Model;
pub use pattern::{
    Background, Classes, Clump, Count, Cutoff, Enrich, FitModel, Matrices, Patterns, Scan, Score,
    Wait,
};
pub use points::Assignment;
pub use question::Question;
pub use regions::Regions;
#[doc(hidden)]
pub use run::Moves;
pub use run::{RunAutomaton, Total};
#[doc(hidden)]
pub use share::Share;
pub use verify::{Claim, Verify};

use front::Listed;

/// Every command, in the order of the help.
const COMMANDS: &[Listed] = &[
    Listed::of::<Enrich>(),
    Listed::of::<Count>(),
    Listed::of::<Scan>(),
    Listed::of::<Wait>(),
    Listed::of::<Clump>(),
    Listed::of::<Score>(),
    Listed::of::<FitModel>(),
    Listed::of::<seed::Sensitivity>(),
    Listed::of::<seed::Hits>(),
    Listed::of::<seed::Coverage>(),
    Listed::of::<seed::Formula>(),
    Listed::of::<seed::Sampling>(),
    Listed::of::<seed::Random>(),
    Listed::of::<seed::Lossless>(),
    Listed::of::<seed::Compare>(),
    Listed::of::<seed::Design>(),
    Listed::of::<seed::Merge>(),
    Listed::of::<Eval>(),
    Listed::of::<RunAutomaton>(),
    Listed::of::<Total>(),
    Listed::of::<Cost>(),
    Listed::of::<FlowLengths>(),
    Listed::of::<FlowOptimize>(),
    Listed::of::<peptide::Lengths>(),
    Listed::of::<peptide::Masses>(),
    Listed::of::<peptide::Joint>(),
    Listed::of::<peptide::Occurrence>(),
    Listed::of::<peptide::Family>(),
    Listed::of::<Verify>(),
];
