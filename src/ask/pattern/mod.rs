//! Questions on patterns and text models.

mod batch;
mod clump;
mod conditional;
mod count;
mod enrich;
mod fit;
mod joint;
mod matches;
mod misfit;
mod motifs;
mod multiple;
mod scan;
mod score;
mod scored;
mod selection;
mod tested;
mod wait;

pub use clump::Clump;
pub use count::Count;
pub use enrich::{Classes, Enrich};
pub use fit::FitModel;
pub use motifs::{Background, Matrices};
pub use scan::Scan;
pub use score::Score;
pub use scored::Cutoff;
pub use selection::Patterns;
pub use wait::Wait;
