//! The ways to bound the chance that some windows all match, from the cheapest on, and their work.

use super::source::Source;
use super::table;
use super::waves::LANES;
use super::window::Window;

/// The most harmonics of an envelope, whose coefficients then take 32 MB.
const MOST_HARMONICS: usize = 1 << 20;
/// Each method with harmonics takes about this many times the work of the last.
const GROWTH: f64 = 6.0;
/// The work of a letter, a place and a window: in the search for tilts, and in setting up the lanes as well.
const TILT_WORK: f64 = 600.0;
const SETUP_WORK: f64 = 1500.0;
/// A multiply-add outside the lanes takes as long as this many in them.
const LONE_WORK: f64 = 20.0;
/// Each method is expected to take at least this share off the doubt of the one before.
const LEAST_GAIN: f64 = 0.25;
/// A table is exact, so it is taken as soon as it is no more than this many times the work of another method.
const WORTH_OF_A_TABLE: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    /// An upper bound from one exponential for each window.
    Chernoff,
    /// An upper bound from one envelope, for a mean of the windows.
    Mean,
    /// From an envelope with so many harmonics for each window.
    Envelopes(usize),
    /// The chance itself, from a table of all sums.
    Table,
}

/// The size of the question.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    windows: usize,
    places: usize,
    table_cells: f64,
}

/// The choices of one harmonic for each window, but for those whose negative is taken.
pub(super) fn choices(windows: usize, harmonics: usize) -> f64 {
    harmonics as f64 * (2.0 * harmonics as f64 - 1.0).powi(windows as i32 - 1)
}

impl Shape {
    /// That of some windows in a word with so many places.
    pub fn new<'a>(windows: impl Iterator<Item = &'a Window> + Clone, places: usize) -> Self {
        Self { windows: windows.clone().count(), places, table_cells: table::cells(windows) }
    }

    /// The method to try after the last one, if any.
    pub fn next_method(self, last: Option<Method>, source: &Source) -> Option<Method> {
        let next = match last {
            None => Method::Chernoff,
            Some(Method::Chernoff) => Method::Mean,
            Some(Method::Mean) => self.more_harmonics(1)?,
            Some(Method::Envelopes(harmonics)) => self.more_harmonics(harmonics)?,
            Some(Method::Table) => return None,
        };
        let is_coarse =
            self.work(Method::Table, source) <= WORTH_OF_A_TABLE * self.work(next, source);
        Some(if is_coarse { Method::Table } else { next })
    }

    fn more_harmonics(self, harmonics: usize) -> Option<Method> {
        let choices = GROWTH * choices(self.windows, harmonics).max(LANES as f64);
        let side = (2.0 * choices).powf(1.0 / self.windows as f64);
        let more = (f64::midpoint(side, 1.0) as usize).max(harmonics + 1);
        (more <= MOST_HARMONICS).then_some(Method::Envelopes(more))
    }

    /// In multiply-adds.
    pub fn work(self, method: Method, source: &Source) -> f64 {
        let terms = source.model.transitions.len() + 2 * (source.arrivals.len() + source.letters());
        let pass = (self.places * terms) as f64;
        let cells = (self.windows * self.places * source.letters()) as f64;
        let with_lanes = |lanes: f64| SETUP_WORK * cells + LONE_WORK * pass + 2.0 * pass * lanes;
        match method {
            Method::Chernoff => TILT_WORK * cells + LONE_WORK * pass,
            Method::Mean => with_lanes(LANES as f64),
            Method::Envelopes(harmonics) => {
                with_lanes(choices(self.windows, harmonics) + LANES as f64)
            }
            Method::Table => LONE_WORK * (LONE_WORK * cells + pass * self.table_cells / 2.0),
        }
    }
}

impl Method {
    /// About the share of the doubt that goes when this follows another method.
    pub fn gain_after(self, earlier: Option<Self>) -> f64 {
        match earlier {
            Some(earlier) => (1.0 - self.doubt() / earlier.doubt()).max(LEAST_GAIN),
            None => 1.0,
        }
    }

    /// The usual gap between the bounds, as a multiple of the chance. These are rough figures for the matches of JASPAR motifs.
    pub fn doubt(self) -> f64 {
        match self {
            Self::Chernoff => 60.0,
            Self::Mean => 8.0,
            Self::Envelopes(harmonics) => 25.0 / harmonics as f64,
            Self::Table => 0.0,
        }
    }
}
