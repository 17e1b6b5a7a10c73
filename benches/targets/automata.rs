//! Users' automata, the cost of string matchers, and flow sequencing.

use criterion::{Criterion, criterion_group};
use paa::analysis::flow::{FlowOrder, Reads, Search};
use paa::analysis::window::{Algorithm, CostAutomaton, Matcher};
use paa::formats::Source;
use paa::formats::process::{Automaton, read_automaton};
use paa::text::{Alphabet, TextModel};
use paa::{Arithmetic, Limits, Solver, Weight};

fn dice(c: &mut Criterion) {
    let source = Source::new("dice.toml", include_str!("../../examples/automata/dice.toml"));
    let solver = Solver::new(Arithmetic::Exact);
    let mut group = c.benchmark_group("dice");
    for draws in [100, 1000] {
        group.sample_size(10).bench_function(format!("{draws} draws, exact"), |b| {
            b.iter(|| match read_automaton(&source, &solver).unwrap().automaton() {
                Automaton::Numbers(game) => solver.at_most(game, draws, 0).unwrap(),
                _ => unreachable!("the score is a number"),
            });
        });
    }
}

fn matchers(c: &mut Criterion) {
    let dna = Alphabet::dna();
    let limits = Limits::default();
    let mut group = c.benchmark_group("cost");
    for algorithm in [Algorithm::Horspool, Algorithm::Sunday, Algorithm::Bndm] {
        for (pattern, length) in [("ACAGC", 100), ("ACGTTGCAAGTC", 1000)] {
            group.sample_size(10).bench_function(format!("{algorithm} {pattern}"), |b| {
                b.iter(|| {
                    let matcher = Matcher::new(algorithm, pattern, &dna).unwrap();
                    let automaton = CostAutomaton::new(&matcher, &dna, &limits).unwrap();
                    let accesses = automaton.on(&TextModel::uniform(&dna), &limits).unwrap();
                    Solver::default().distribution(&accesses, length).unwrap()
                });
            });
        }
    }
}

fn flows(c: &mut Criterion) {
    let dna = Alphabet::dna();
    let limits = Limits::default();
    let solver = Solver::default();
    let row = |history: &[usize]| {
        let share = |letter| 16 + 6 * ((letter + history.iter().sum::<usize>()) % 4) as i64;
        (0..4).map(|letter| Weight::ratio(share(letter), 100).unwrap()).collect()
    };
    let model = TextModel::markov(&dna, 1, row, &limits).unwrap();
    let mut group = c.benchmark_group("flow");
    group.sample_size(10).bench_function("samba lengths", |b| {
        let order = FlowOrder::new("samba", &dna).unwrap();
        b.iter(|| Reads::new(&order, 400, &model, &limits).unwrap().lengths(400, &solver).unwrap());
    });
    group.bench_function("periods 4 to 10", |b| {
        let search = Search::new(&dna, 4..=10).unwrap();
        b.iter(|| search.best(&model, 400, 10, &solver, |_| ()).unwrap());
    });
}

criterion_group!(benches, dice, matchers, flows);
