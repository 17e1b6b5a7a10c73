//! Peptide benchmarks.

use std::hint::black_box;

use criterion::{Criterion, criterion_group};
use paa::Solver;
use paa::algebra::BigRational;
use paa::analysis::peptide::{Digest, Tolerance};
use paa::formats::{Source, peptide::read_profiles};
use paa::text::TextModel;

fn ratio(numerator: i64, denominator: i64) -> BigRational {
    BigRational::new(numerator.into(), denominator.into())
}

fn occurrence(c: &mut Criterion) {
    let list: Vec<_> = (0..100).map(|peak| ratio(800 * 99 + 2200 * peak, 99)).collect();
    for (name, masses, steps) in [("one peak", vec![ratio(2000, 1)], 100), ("100 peaks", list, 10)]
    {
        c.bench_function(&format!("peptide/{name}"), |b| {
            b.iter(|| {
                let digest =
                    Digest::new(black_box("trypsin").parse()?).with_resolution(ratio(1, steps))?;
                let tolerance: Tolerance = "0.5".parse()?;
                let windows: Vec<_> = masses.iter().map(|mass| tolerance.around(mass)).collect();
                digest.occurrence(&TextModel::swissprot(), 500, &windows, &Solver::default())
            });
        });
    }
}

fn family(c: &mut Criterion) {
    let source = Source::new("families.hmm", include_str!("../../examples/peptides/families.hmm"));
    let windows: Vec<_> =
        (5000..=30_000).map(|steps| ratio(steps, 10)..=ratio(steps, 10)).collect();
    c.bench_function("peptide/family", |b| {
        b.iter(|| {
            let family = &read_profiles(black_box(&source))?[0];
            Digest::new("trypsin".parse()?).occurrence_in(family, &windows, &Solver::default())
        });
    });
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10);
    targets = occurrence, family
}
