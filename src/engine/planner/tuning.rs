//! The constants of the cost model, in multiply-adds of doubles in vector registers.
//!
//! `cargo bench --bench tune` measures the chief ones, and times the automatic method against the forced
//! ones. They steer only the choice of a method, and never change a result.

/// What a step of push costs beside its terms.
pub const STEP_OVERHEAD: f64 = 500.0;

/// What a product of doubling costs beside its terms, mostly for allocating.
pub const PRODUCT_OVERHEAD: f64 = 5000.0;

/// What an inversion costs on the smallest automaton. Cheaper steps are taken without weighing it.
pub const LEAST_INVERSION: f64 = 2e7;

/// The same for a mean and a variance by reduction.
pub const LEAST_REDUCED_MOMENTS: f64 = 1e6;

/// What each edge of an automaton adds to an inversion in the default arithmetic.
pub const INVERSION_PER_EDGE: f64 = 2e4;

/// What the sum over a circle costs for each range, in floats of one word.
pub const INVERSION_PER_RANGE: f64 = 4e5;

/// How much longer a step takes in doubles with a wide exponent, which a run falls back on if it
/// underflows.
pub const WIDE_SLOWDOWN: f64 = 2.0;

/// By how much a reduction must promise to beat the steps. Their work is known, while an automaton
/// with a long memory takes several times as long as a reduction expects.
pub const REDUCTION_DOUBT: f64 = 4.0;

/// What it costs to make a float of an exact probability.
pub const EXACT_TERM: f64 = 2e4;

/// What a tilted convolution costs beside its products: for each term of a law, and for each draw.
pub const TILT_PER_TERM: f64 = 100.0;
pub const TILT_PER_DRAW: f64 = 1e4;
