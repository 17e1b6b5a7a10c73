//! Whether sites lie nearer the centres of their sequences than chance would put them.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Sample, Site};
use crate::algebra::{Number, rational};
use crate::engine::{Draw, Law, Solver};
use crate::error::Result;

/// The central tenth, quarter and half of a sequence are tried.
const PARTS: [usize; 3] = [10, 4, 2];

/// The places in which a site can lie, for each case.
pub(crate) struct Centrality {
    /// The length of each, and its stretches of known letters.
    cases: Vec<(usize, Vec<Range<usize>>)>,
}

/// The starts at which the middle of a site lies in the central `1 / part` of a sequence.
fn central_starts(length: usize, width: usize, part: usize) -> Range<usize> {
    let last = length - width;
    let reach = length / part;
    last.saturating_sub(reach).div_ceil(2)..(last + reach) / 2 + 1
}

impl Centrality {
    pub fn new<'a>(cases: impl Iterator<Item = &'a Sample>) -> Self {
        Self { cases: cases.map(|case| (case.letters().len(), case.pieces())).collect() }
    }

    /// The number of those starts at which a site covers only known letters.
    fn possible(&self, case: usize, width: usize, starts: &Range<usize>) -> usize {
        let within = |piece: &Range<usize>| {
            (piece.end + 1)
                .saturating_sub(width)
                .min(starts.end)
                .saturating_sub(piece.start.max(starts.start))
        };
        self.cases[case].1.iter().map(within).sum()
    }

    /// The chance of so many central sites if each lay anywhere in its case with equal chance, for the
    /// part in which that is least, times the number of parts. `None` if the sites have no places.
    pub fn p_value(&self, sites: &[&Site], solver: &Solver) -> Result<Option<Number>> {
        let places: Option<Vec<_>> =
            sites.iter().map(|site| Some((site.sample, site.place.as_ref()?))).collect();
        let Some(places) = places else { return Ok(None) };
        let mut least = Number::from(1);
        for part in PARTS {
            let mut chances = BTreeMap::<_, u64>::new();
            let mut observed = 0;
            for &(case, place) in &places {
                let central = central_starts(self.cases[case].0, place.len(), part);
                observed += i64::from(central.contains(&place.start));
                let chance = [central, 0..usize::MAX]
                    .map(|starts| self.possible(case, place.len(), &starts));
                *chances.entry(chance).or_default() += 1;
            }
            let trial = |([central, all], count): ([usize; 2], u64)| Draw {
                law: Law::trial(1, rational::reduced(central.into(), all.into()).into()),
                count,
            };
            let draws = Vec::from_iter(chances.into_iter().map(trial));
            let tail = solver.draws_within(&draws, &[observed..=i64::MAX])?.swap_remove(0);
            least = (&tail * &(PARTS.len() as i64).into()).smaller(&least).unwrap_or(least);
        }
        Ok(Some(least))
    }

    /// The number of sites whose middles lie in each of some equal parts of their cases.
    pub fn profile(&self, sites: &[&Site], parts: usize) -> Vec<u64> {
        let mut counts = vec![0; parts];
        for site in sites {
            if let Some(place) = &site.place {
                counts[parts * (place.start + place.end) / (2 * self.cases[site.sample].0)] += 1;
            }
        }
        counts
    }
}
