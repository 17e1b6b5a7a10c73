//! The engine in each number system.

use std::hint::black_box;

use criterion::{Criterion, criterion_group};
use paa::analysis::pattern::{Pattern, Scheme};
use paa::analysis::seed;
use paa::text::{Alphabet, TextModel};
use paa::{Arithmetic, Limits, Method, Solver, Weight};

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
                seed::sensitivity(
                    &seeds,
                    &seed::ungapped(&p.parse()?)?,
                    64,
                    &Solver::new(arithmetic),
                )
            });
        });
    }
}

fn counts(c: &mut Criterion) {
    let (dna, limits) = (Alphabet::dna(), Limits::default());
    let row = |history: &[usize]| {
        let turn = history.iter().fold(0, |sum, letter| 3 * sum + letter);
        (0..4)
            .map(|letter| Weight::ratio(22 + 2 * ((letter + turn) % 4) as i64, 100).unwrap())
            .collect()
    };
    let (uniform, markov) =
        (TextModel::uniform(&dna), TextModel::markov(&dna, 2, row, &limits).unwrap());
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

criterion_group!(benches, patternhunter, counts);
