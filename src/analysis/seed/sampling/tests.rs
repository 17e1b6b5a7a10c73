//! The bounds for minimizers, against the exact law of short alignments.

use super::covariance::Gap;
use super::{Kmers, Sampled, Sampling, Tally};
use crate::algebra::{Number, Weight};
use crate::analysis::seed::ungapped;
use crate::engine::Solver;

#[test]
fn bounds_hold_the_exact_chances_of_dependent_runs() {
    let solver = Solver::default();
    let mut moved = 0;
    for (k, window, length) in [(2, 3, 9), (3, 4, 9), (4, 4, 11), (4, 5, 9), (2, 4, 7), (1, 3, 6)] {
        for (tally, p) in [(Tally::Hits, "0.5"), (Tally::Hits, "0.9"), (Tally::Coverage, "0.8")] {
            let kmers = Kmers::new(k, Sampling::Minimizer { window }).unwrap();
            let sampled =
                Sampled::new(kmers, tally, &ungapped(&p.parse().unwrap()).unwrap()).unwrap();
            let law = sampled.short_law(length, window, solver.quota()).unwrap().unwrap();
            let ranges = (0..length as i64)
                .flat_map(|value| [value + 1..=i64::MAX, 0..=value, value..=value]);
            let asked = Vec::from_iter(ranges.map(|range| (length, range)));
            let mut all = vec![sampled.by_halved_flanks(&asked, &solver).unwrap()];
            if k + 1 >= window {
                all.push(
                    sampled.by_covariances(Gap { kmers: k, window }, &asked, &solver).unwrap(),
                );
            }
            let apart =
                sampled.independent_within(sampled.whole_flanks(), &asked, &solver).unwrap();
            for (index, (_, range)) in asked.iter().enumerate() {
                let chances = law.iter().filter(|(value, _)| range.contains(*value));
                let exact = Number::from(chances.map(|(_, chance)| chance).sum::<Weight>());
                for [lower, upper] in all.iter().map(|bounds| &bounds[index]) {
                    let is_outside = |order: Option<std::cmp::Ordering>| {
                        order.is_some_and(|order| order.is_gt())
                    };
                    assert!(
                        !is_outside(lower.compare(&exact)) && !is_outside(exact.compare(upper)),
                        "{kmers:?} {p} {range:?}"
                    );
                }
                moved +=
                    usize::from(apart[index].compare(&exact).is_some_and(|order| order.is_ne()));
            }
        }
    }
    assert!(moved > 100, "independent runs are wrong only {moved} times");
}
