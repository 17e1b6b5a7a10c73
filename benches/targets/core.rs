//! The engine in each number system.

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group};
use paa::analysis::pattern::{Pattern, Scheme};
use paa::analysis::seed;
use paa::ask::{Context, Count};
use paa::text::{Alphabet, TextModel};
use paa::{Arithmetic, Limits, Method, Paa, Solver, Weight};

/// From the seed's string to the chance of a hit.
fn patternhunter(c: &mut Criterion) {
    let systems = [
        ("doubles", Arithmetic::Float, "0.7"),
        ("exact", Arithmetic::Exact, "0.7"),
        ("polynomial", Arithmetic::Exact, "p"),
    ];
    for (name, arithmetic, p) in systems {
        c.bench_function(&format!("patternhunter/{name}"), |b| {
            b.iter(|| {
                let seeds = [black_box("111*1**1*1**11*111").parse()?];
                let model = seed::ungapped(&p.parse()?)?;
                let solver = Solver::new(arithmetic);
                let hits = seed::hits(&seeds, &model, Scheme::NonOverlapping, solver.limits())?;
                solver.at_least(&hits, 64, 1)
            });
        });
    }
}

fn counts(c: &mut Criterion) {
    let dna = Alphabet::dna();
    let limits = Limits::default();
    let row = |history: &[usize]| {
        let turn = history.iter().fold(0, |sum, letter| 3 * sum + letter);
        (0..4)
            .map(|letter| Weight::ratio(22 + 2 * ((letter + turn) % 4) as i64, 100).unwrap())
            .collect()
    };
    let uniform = TextModel::uniform(&dna);
    let markov = TextModel::markov(&dna, 2, row, &limits).unwrap();
    let solver = |arithmetic, method| Solver::new(arithmetic).with_method(method);
    let cases = [
        ("order 2", "GCTGGTGG", &markov, 1_000_000, 100, solver(Arithmetic::Float, Method::Auto)),
        (
            "doubling",
            "GCTGGTGG",
            &markov,
            1_000_000,
            100,
            solver(Arithmetic::Float, Method::Doubling),
        ),
        ("push", "GCTGGTGG", &markov, 10_000, 64, solver(Arithmetic::F64, Method::Push)),
        ("wide", "GATC", &uniform, 10_000, 600, solver(Arithmetic::Float, Method::Push)),
        ("30 digits", "GATC", &uniform, 10_000, 600, solver(Arithmetic::Digits(30), Method::Auto)),
        ("exact", "ACACAC", &uniform, 2000, 10, solver(Arithmetic::Exact, Method::Auto)),
    ];
    for (name, word, model, length, bound, solver) in cases {
        c.bench_function(&format!("count/{name}"), |b| {
            b.iter(|| {
                let counter =
                    Pattern::counter(&[Pattern::iupac(word, &dna)?], Scheme::Overlapping, &limits)?;
                solver.at_least(&model.count(&counter, &limits)?, length, bound)
            });
        });
    }
}

/// Fused multiply-adds on 96 independent sums, which stay in registers under AVX-512.
#[multiversion::multiversion(targets("x86_64+avx512f+fma", "x86_64+avx2+fma"))]
fn multiply_adds(rounds: u64, factor: f64, mut sums: [f64; 96]) -> [f64; 96] {
    for _ in 0..rounds {
        sums = std::array::from_fn(|lane| sums[lane].mul_add(factor, factor));
    }
    sums
}

/// The push kernel beside the processor's peak, both in multiply-adds per second on one thread.
fn kernel(c: &mut Criterion) {
    let (mut builder, ratio) = (Paa::builder(0), |a, b| Weight::ratio(a, b).unwrap());
    let states = [1, 2, 3, 4]
        .map(|k| builder.adding_state("", [(0, ratio(250 - k, 250)), (1, ratio(k, 250))]));
    for (from, to) in (0..4).flat_map(|from| (0..4).map(move |to| (from, to))) {
        builder.transition(states[from], states[to], ratio(1 + (from + to) as i64 % 4, 10));
    }
    let paa = builder.build(states[0]).unwrap();
    let steps = 20_000;
    let cells = 256;
    let solver = Solver::new(Arithmetic::F64).with_method(Method::Push);
    let mut group = c.benchmark_group("kernel");
    group.throughput(Throughput::Elements(32 * cells * steps)).sample_size(20);
    group.bench_function("push", |b| b.iter(|| solver.at_most(&paa, steps, cells as i64 - 1)));
    group.throughput(Throughput::Elements(96 * 1_000_000));
    group.bench_function("peak", |b| {
        b.iter(|| multiply_adds(1_000_000, black_box(0.5), black_box([1.0; 96])));
    });
}

/// What benches/compare/python.py compares a call from Python with.
fn small_question(c: &mut Criterion) {
    c.bench_function("ask/small", |b| {
        b.iter(|| Context::default().ask(Count::new(black_box("AA"), 3).at_least(1)))
    });
}

criterion_group!(benches, small_question, patternhunter, counts, kernel);
