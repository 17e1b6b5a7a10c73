//! Read lengths in flow sequencing, as on 454 and Ion Torrent machines (the paper's section 10).
//!
//! Nucleotides flow in a fixed cyclic order, and a flow reads the whole run of its nucleotide that
//! comes next in the template, if there is one.
//!
//! ```
//! use paa::analysis::flow::{FlowOrder, Reads};
//! use paa::text::{Alphabet, TextModel};
//! use paa::{Limits, Solver};
//!
//! let dna = Alphabet::dna();
//! let limits = Limits::default();
//! let reads = Reads::new(&FlowOrder::new("samba", &dna)?, 400, &TextModel::uniform(&dna), &limits)?;
//! assert_eq!(reads.mean(&Solver::default())?.decimal(6).unwrap().to_string(), "2.34436e2");
//! # Ok::<(), paa::Error>(())
//! ```

mod order;
mod ranking;
mod reads;
mod runs;
mod search;

pub use order::FlowOrder;
pub use reads::Reads;
#[doc(hidden)]
pub use search::Search;
