//! Questions on alignment seeds.

mod compare;
mod design;
mod found;
mod front;
mod homology;
mod list;
mod merge;
mod sampler;
mod sampling;
mod schemes;
mod shards;
mod statistics;
mod studies;

pub use compare::Compare;
pub use design::{Design, Strategy};
pub use found::{Found, Hitting};
pub use homology::Homology;
pub use list::Seeds;
pub use merge::Merge;
pub use sampler::Sampler;
pub use sampling::Sampling;
#[doc(hidden)]
pub use shards::Shard;
pub use statistics::{Coverage, Formula, Hits, Lossless, Random, Sensitivity};
