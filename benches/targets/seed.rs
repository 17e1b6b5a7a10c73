//! Seeds: large sets, long polynomials, comparison and design.

use criterion::{Criterion, criterion_group};
use paa::Solver;
use paa::analysis::seed::{self, Budget, Design, Seed};
use paa::text::TextModel;

const PH: &str = "111*1**1*1**11*111";
const SIXTEEN: &str = "11101101011111 111011000010001110101 110100110000001101000111 \
    1111000010010000010110101 11100001001100000010101011 11001100101000001100001101 \
    10100010100100001010010111 11010010000010101000100111 110011000101000000011001011 \
    101010010010001001000011101 111000101010000100010010011 101100000101000100100110011 \
    110001010000110000100011011 110101100000010100001000111 110010001001011000000100111 \
    110100011000100010100100101";

fn seeds(text: &str) -> Vec<Seed> {
    text.split_whitespace().map(|seed| seed.parse().unwrap()).collect()
}

fn model(p: &str) -> TextModel {
    seed::ungapped(&p.parse().unwrap()).unwrap()
}

fn all(c: &mut Criterion) {
    let mut group = c.benchmark_group("seed");
    let solver = Solver::default();
    group.sample_size(10);
    group.bench_function("automaton", |b| {
        let model = model("0.7");
        let scheme = paa::automata::Scheme::NonOverlapping;
        b.iter(|| seed::hits(&seeds(PH), &model, scheme, solver.limits()).unwrap());
    });
    for (name, set, p, length) in [
        ("sixteen seeds", SIXTEEN, "0.7", 64),
        ("polynomial 256", PH, "p", 256),
        ("polynomial 1000", PH, "p", 1000),
    ] {
        group.bench_function(name, |b| {
            b.iter(|| seed::sensitivity(&seeds(set), &model(p), length, &solver).unwrap());
        });
    }
    group.bench_function("compare", |b| {
        let sets = [seeds(PH), seeds("11111111111")];
        b.iter(|| {
            seed::compare([&sets[0], &sets[1]], Default::default(), &model("p"), 64, &solver)
                .unwrap()
        });
    });
    group.bench_function("best of weight 11", |b| {
        b.iter(|| {
            Design::new(11, 11..=18, model("0.7"), 64).exhaustive(&solver, &|_| true).unwrap()
        });
    });
    group.bench_function("local search", |b| {
        let design = Design::new(11, 11..=32, model("0.7"), 64);
        b.iter(|| design.local(4, Budget::iterations(64), &solver, &|_| true).unwrap());
    });
    group.finish();
}

criterion_group!(benches, all);
