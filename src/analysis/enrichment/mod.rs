//! Whether more sequences have a site of a pattern than comparable others do.
//!
//! Given how many sequences of a class have a site, the cases among those are a hypergeometric draw.
//! The classes are independent, so the test is the tail of a sum of unlike draws.

mod central;
mod dispersion;
mod drawn;
mod sample;
mod sites;
mod strata;
mod tails;

pub(crate) use central::Centrality;
pub(crate) use dispersion::gc_dispersion;
pub(crate) use drawn::{Drawing, Tile};
pub(crate) use sample::{GC_BINS, Sample};
pub(crate) use sites::{Library, Site};
pub(crate) use strata::{Fitting, Strata};
pub(crate) use tails::Tails;

/// A well-mixed function of a number (SplitMix64's), for choices that must be the same on each run.
fn scrambled(number: u64) -> u64 {
    let number = number.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let number = (number ^ number >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let number = (number ^ number >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    number ^ number >> 31
}
