//! Events after which a process starts afresh, known by their chances at each distance.

/// One kind of event. Each list of chances is by distance, from 0, where the entry is not read.
pub(crate) struct Event {
    /// About its chance in a step in the long run.
    pub rate: f64,
    /// The true rate is this near to `rate`. It is also this near to every chance past the end of a list.
    pub distance: f64,
    /// Its chances from the start, and a bound on their relative error.
    pub first: Vec<f64>,
    pub first_error: f64,
    /// The same after each kind of event.
    pub after: Vec<Vec<f64>>,
    pub after_error: f64,
}

/// Some kinds of event, of which no two come in one step.
pub(crate) struct Recurrent {
    pub events: Vec<Event>,
    /// Past the end of a list, each `period` of steps takes the share `shared_mass` off the distance.
    pub period: usize,
    pub shared_mass: f64,
}

/// The sums over distances converge where their variable is at most this far beyond 1 in size.
pub(crate) fn margin(period: usize, shared_mass: f64) -> f64 {
    shared_mass / (2.0 * period as f64)
}

impl Recurrent {
    pub(super) fn margin(&self) -> f64 {
        margin(self.period, self.shared_mass)
    }
}
