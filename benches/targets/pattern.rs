//! Patterns and weight matrices.

use criterion::{Criterion, criterion_group};
use paa::algebra::BigRational;
use paa::analysis::pattern::{Counts, Pattern, Scheme, ScoreMatrix, observed};
use paa::text::{Alphabet, Sequences, TextModel};
use paa::{Arithmetic, Limits, Solver};

const PAPER: &str = "C-x-H-R-[GAR]-x(7,8)-[GEKVI]-[NERAQ]-x(4,5)-C-x-[FY]-H";
const ZINC_FINGER: &str = "C-x(2,4)-C-x(3)-[LIVMFYWC]-x(8)-H-x(3,5)-H";

fn prosite(c: &mut Criterion) {
    let protein = Alphabet::protein();
    let solver = Solver::default();
    let model = TextModel::uniform(&protein);
    c.bench_function("prosite/distribution", |b| {
        b.iter(|| {
            let counter = Pattern::counter(
                &[Pattern::prosite(PAPER, &protein)?],
                Scheme::PerPattern,
                solver.limits(),
            )?;
            solver.truncated(&model.count(&counter, solver.limits())?, 1000, 50)
        });
    });
    c.bench_function("prosite/presence", |b| {
        b.iter(|| {
            let counts = Counts::new(
                &[Pattern::prosite(ZINC_FINGER, &protein)?],
                Scheme::NonOverlapping,
                &model,
                300,
                &solver,
            )?;
            counts.within(&[300], &[1..=i64::MAX], &solver)
        });
    });
}

/// The log odds of a matrix whose positions each favour one letter, some more than others.
fn matrix(width: usize) -> ScoreMatrix {
    let (mut random, whole) =
        (oorandom::Rand32::new(20), |count: u32| BigRational::from_integer(count.into()));
    let mut column = |place: usize| {
        (0..4)
            .map(|letter| whole(random.rand_range(1..if letter == place % 4 { 2000 } else { 200 })))
            .collect()
    };
    let counts: Vec<Vec<_>> = (0..width).map(&mut column).collect();
    ScoreMatrix::log_odds(&Alphabet::dna(), &counts, &whole(1), &vec![whole(1) / whole(4); 4])
        .unwrap()
}

fn matrices(c: &mut Criterion) {
    let model = TextModel::uniform(&Alphabet::dna());
    let exact = Solver::new(Arithmetic::Exact);
    let twenty = matrix(20);
    let long = matrix(33).with_effort(20_000);
    let ten = BigRational::from_integer(10.into());
    let p = BigRational::new(1.into(), 10_000.into());
    c.bench_function("matrix/exact", |b| b.iter(|| twenty.p_value(&ten, &model, &exact)));
    c.bench_function("matrix/threshold", |b| {
        b.iter(|| long.threshold(&p, &model, &Solver::default()))
    });
}

fn words(c: &mut Criterion) {
    let dna = Alphabet::dna();
    let mut random = oorandom::Rand32::new(6);
    let mut sequences = Sequences::new(&dna);
    sequences.add(
        "",
        &(0..1_000_000)
            .map(|_| dna.letters()[random.rand_range(0..4) as usize])
            .collect::<String>(),
    );
    let word = |code: usize| {
        (0..6).map(|place| dna.letters()[code >> (2 * place) & 3]).collect::<String>()
    };
    let sets: Vec<_> =
        (0..4096).map(|code| vec![Pattern::literal(&word(code), &dna).unwrap()]).collect();
    c.bench_function("scan/observed", |b| {
        b.iter(|| {
            observed(
                &sets,
                Scheme::Overlapping,
                &[sequences.pieces().collect()],
                &Limits::default(),
            )
        });
    });
}

criterion_group!(benches, prosite, matrices, words);
