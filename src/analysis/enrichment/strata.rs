//! Cases and controls in classes, within which they can be compared.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::{GC_BINS, Sample, scrambled};
use crate::text::Alphabet;

/// The lengths on one rung of the ladder of lengths differ by less than this factor.
const RUNG: f64 = 1.25;
/// A case is left whole if its controls are shorter by no more than this factor.
const TOLERATED: f64 = 1.02;
/// Up to so many cases of a GC content that no control has may join a class nearby. More would bring
/// back the bias that the classes remove.
const MOST_STRAYS: usize = 3;
/// That class may always lie so many steps of GC content away.
const LEAST_REACH: usize = 2;

/// The rung of a number of known letters.
pub(super) fn rung(known: usize) -> usize {
    (known.max(1) as f64).log(RUNG) as usize
}

/// Samples, each with the number of its class.
#[derive(Debug, Default)]
pub(crate) struct Strata {
    pub cases: Vec<(Sample, usize)>,
    pub controls: Vec<(Sample, usize)>,
    pub classes: usize,
}

/// What had to be done to make samples comparable.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Fitting {
    pub cut_cases: usize,
    pub cut_controls: usize,
    /// The cases that no control is like.
    pub left_out: Vec<Sample>,
}

/// Cuts each sample to the length at its quantile among others, unless it is within a factor of that.
/// Both fall in length. Returns how many were cut.
fn cut_like(samples: &mut [Sample], others: &[usize], tolerated: f64) -> usize {
    let count = samples.len();
    let mut cut = 0;
    for (rank, sample) in samples.iter_mut().enumerate() {
        let length = others[(2 * rank + 1) * others.len() / (2 * count)];
        if sample.known() as f64 > tolerated * length as f64 {
            sample.cut_to(length);
            cut += 1;
        }
    }
    cut
}

/// From the longest to the shortest. Ties are broken by the letters, so the order of a file does not matter.
fn falling(mut samples: Vec<Sample>) -> Vec<Sample> {
    let digest = |sample: &Sample| {
        sample
            .letters()
            .iter()
            .fold(0u64, |sum, &letter| sum.wrapping_mul(31).wrapping_add(letter.into()))
    };
    samples.sort_by_cached_key(|sample| (Reverse(sample.known()), scrambled(digest(sample))));
    samples
}

/// Groups of cases and controls that have the same lengths. Each rung of cases gets its share of the
/// controls that are long enough. Where there are too few, its cases move down a rung and are cut.
fn by_length(
    cases: Vec<Sample>,
    controls: Vec<Sample>,
    fitting: &mut Fitting,
) -> Vec<[Vec<Sample>; 2]> {
    let mut cases = falling(cases);
    let mut controls = falling(controls);
    fitting.left_out = cases.split_off(cases.partition_point(|case| case.known() > 0));
    controls.retain(|control| control.known() > 0);
    let from = |samples: &[Sample], level: usize| {
        samples.partition_point(|sample| rung(sample.known()) >= level)
    };
    let lowest = cases.last().map_or(0, |case| rung(case.known()));
    let mut groups = Vec::new();
    for level in (0..=cases.first().map_or(0, |case| rung(case.known()))).rev() {
        let waiting = from(&cases, level);
        let available = from(&controls, level);
        let share = |of: usize| (of * waiting).div_ceil(cases.len().max(1));
        let is_enough =
            2 * available >= share(controls.len()).min(waiting) || available == controls.len();
        if waiting == 0 || available == 0 || !is_enough {
            continue;
        }
        let taken = available.min(share(from(&controls, lowest.min(level))));
        let mut group =
            [Vec::from_iter(cases.drain(..waiting)), Vec::from_iter(controls.drain(..taken))];
        let lengths =
            group.each_ref().map(|samples| Vec::from_iter(samples.iter().map(Sample::known)));
        fitting.cut_cases += cut_like(&mut group[0], &lengths[1], TOLERATED);
        fitting.cut_controls += cut_like(&mut group[1], &lengths[0], 1.0);
        groups.push(group);
    }
    fitting.left_out.append(&mut cases);
    groups
}

impl Strata {
    /// Samples as they are, in the classes that they come with.
    pub fn given<C: Ord>(cases: Vec<(Sample, C)>, controls: Vec<(Sample, C)>) -> Self {
        let mut numbers = BTreeMap::new();
        let mut numbered = |(sample, class)| {
            let next = numbers.len();
            (sample, *numbers.entry(class).or_insert(next))
        };
        let cases = cases.into_iter().map(&mut numbered).collect();
        let controls = controls.into_iter().map(&mut numbered).collect();
        Self { cases, controls, classes: numbers.len() }
    }

    /// Samples cut to like lengths, in classes of length and GC content. Those of a class that lacks
    /// cases or controls are left out.
    pub fn fitted(
        cases: Vec<Sample>,
        controls: Vec<Sample>,
        alphabet: &Alphabet,
    ) -> (Self, Fitting) {
        let mut fitting = Fitting::default();
        let mut strata = Self::default();
        for group in by_length(cases, controls, &mut fitting) {
            let [mut cases, controls] = group.map(|samples| {
                let mut bins = vec![Vec::new(); GC_BINS];
                samples.into_iter().for_each(|sample| bins[sample.gc_bin(alphabet)].push(sample));
                bins
            });
            for bin in (0..GC_BINS).filter(|&bin| controls[bin].is_empty()) {
                let mut strays = std::mem::take(&mut cases[bin]);
                let Some(length) = strays.first().map(Sample::known) else { continue };
                // Chance alone moves the GC content of a short sequence by this much.
                let reach = LEAST_REACH.max((GC_BINS as f64 / (length as f64).sqrt()) as usize);
                let nearest = (0..GC_BINS)
                    .filter(|&other| !controls[other].is_empty())
                    .min_by_key(|other| other.abs_diff(bin));
                match nearest
                    .filter(|other| other.abs_diff(bin) <= reach && strays.len() <= MOST_STRAYS)
                {
                    Some(other) => cases[other].append(&mut strays),
                    None => fitting.left_out.append(&mut strays),
                }
            }
            for (cases, controls) in
                cases.into_iter().zip(controls).filter(|(cases, _)| !cases.is_empty())
            {
                let class = strata.classes;
                strata.cases.extend(cases.into_iter().map(|case| (case, class)));
                strata.controls.extend(controls.into_iter().map(|control| (control, class)));
                strata.classes += 1;
            }
        }
        (strata, fitting)
    }

    /// For each class, its cases and its controls.
    pub fn sizes(&self) -> Vec<[u64; 2]> {
        let mut sizes = vec![[0; 2]; self.classes];
        self.cases.iter().for_each(|(_, class)| sizes[*class][0] += 1);
        self.controls.iter().for_each(|(_, class)| sizes[*class][1] += 1);
        sizes
    }
}
