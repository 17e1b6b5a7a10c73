//! Inversion and totals, against the exact recurrences and closed forms.

use std::ops::RangeInclusive;

use paa::analysis::pattern::{Pattern, Scheme};
use paa::text::{Alphabet, TextModel};
use paa::{Arithmetic, Limits, Method, Number, Paa, Solver, Weight};
use proptest::prelude::*;

use crate::common::*;
use crate::engine::games;

fn count(word: &str, model: &TextModel) -> Paa {
    let pattern = Pattern::iupac(word, model.alphabet()).unwrap();
    let limits = Limits::default();
    model
        .count(&Pattern::counter(&[pattern], Scheme::Overlapping, &limits).unwrap(), &limits)
        .unwrap()
}

fn ranges(k: i64) -> [RangeInclusive<i64>; 4] {
    [k..=i64::MAX, i64::MIN..=k, k..=k, k - 3..=k + 2]
}

fn inverted(paa: &Paa, lengths: &[u64], k: i64, bits: u32) -> Vec<Number> {
    let exact = Solver::new(Arithmetic::Exact).total_within(paa, lengths, &ranges(k)).unwrap();
    inverted_around(&exact, paa, lengths, k, bits)
}

/// Asserts that one attempt of inversion holds the exact values, and returns its results.
fn inverted_around(exact: &[Number], paa: &Paa, lengths: &[u64], k: i64, bits: u32) -> Vec<Number> {
    let solver = Solver::new(Arithmetic::Interval(bits)).with_method(Method::Inversion);
    let found = solver.total_within(paa, lengths, &ranges(k)).unwrap();
    assert_eq!(solver.methods_used(), [Method::Inversion]);
    for (found, exact) in found.iter().zip(exact) {
        assert!(holds(found, exact.exact().unwrap()), "{found} is not {:?}", exact.decimal(20));
    }
    found
}

proptest! {
    #![proptest_config(cases(60))]
    #[test]
    fn enclosures_hold_on_any_additive_automaton(
        mut game in games(), lengths in prop::collection::vec(0u64..60, 1..4), share in -20i64..50, fine in any::<bool>(),
    ) {
        game.additive = true;
        inverted(&game.build(), &lengths, share * lengths.iter().sum::<u64>() as i64 / 10, if fine { 120 } else { 53 });
    }

    #[test]
    fn enclosures_hold_on_patterns(word in "[AC]{1,4}", model in models(&"AC".parse().unwrap()), length in 100u64..300, share in 0i64..40) {
        inverted(&count(&word, &model), &[length], share * length as i64 / 100, 53);
    }

    #[test]
    fn a_total_is_the_convolution(mut game in games(), lengths in prop::collection::vec(0u64..3, 0..4), k in -6i64..12) {
        game.additive = true;
        let mut totals = tally([(0, Weight::one())]);
        for &length in &lengths {
            let paths = game.paths(length);
            totals = tally(totals.iter().flat_map(|(sum, p)| paths.iter().map(move |((_, v), q)| (sum + v, p * q))));
        }
        let ranges = [k..=i64::MAX, i64::MIN..=k, k..=k];
        let mass = |range: &RangeInclusive<i64>| totals.range(range.clone()).map(|entry| entry.1).sum::<Weight>().into();
        let mean = totals.iter().fold(Weight::zero(), |sum, (v, p)| &sum + &(&Weight::from(*v) * p));
        for method in [Method::Push, Method::Doubling] {
            let solver = Solver::new(Arithmetic::Exact).with_method(method);
            prop_assert_eq!(solver.total_within(&game.build(), &lengths, &ranges).unwrap(), ranges.each_ref().map(mass));
            prop_assert_eq!(solver.total_mean(&game.build(), &lengths).unwrap(), mean.clone().into());
        }
    }
}

#[test]
fn tails_are_sharp_over_the_whole_support() {
    let model =
        TextModel::iid(&Alphabet::dna(), &["0.4", "0.3", "0.2", "0.1"].map(weight)).unwrap();
    for (word, most) in [("GATC", 150), ("ACACAC", 298), ("AAA", 598)] {
        let paa = count(word, &model);
        let counts = [0, 1, 3, 40, most - 1, most, most + 1];
        let exact = Solver::new(Arithmetic::Exact).within(&paa, 600, &counts.map(ranges).concat());
        for (k, exact) in counts.into_iter().zip(exact.unwrap().chunks(4)) {
            for (bits, digits) in [(53, 6), (150, 30)] {
                for found in inverted_around(exact, &paa, &[600], k, bits) {
                    assert!(
                        found.exact().is_some() || found.best_decimal().unwrap().digits() >= digits,
                        "{word} {k}: {found}"
                    );
                }
            }
        }
    }
    let reads: Vec<u64> = (0..300).map(|read| 20 + read % 3).collect();
    assert!(
        inverted(&count("ACA", &model), &reads, 400, 53)
            .iter()
            .all(|found| found.decimal(6).is_some())
    );
}

#[test]
fn genomes() {
    let cases = [
        ("4,641,652 --at-least 19,124", "6.469764398481532e-14"),
        ("3.1e9 --at-least 12,150,000", "1.353022229120697e-32"),
    ];
    for (question, expected) in cases {
        let found = json(&format!("count GATC -n {question}"));
        assert_eq!(found["method"], "inversion");
        rounds_to(
            &found["results"]["p_value"],
            &Number::from(weight(expected)).decimal(6).unwrap().to_string(),
        );
        rounds_to(
            &json(&format!("count GATC -n {question} --digits 16"))["results"]["p_value"],
            expected,
        );
    }
}

#[test]
fn a_trillion_coins() {
    // C(2m, m) / 4^m = (1 - 1/(8m) + ...) / sqrt(pi m).
    let coins = count("A", &TextModel::uniform(&"AC".parse().unwrap()));
    let half = 500_000_000_000;
    let middle = Solver::default().within(&coins, 2 * half as u64, &[half..=half]).unwrap();
    assert!(
        (middle[0].to_f64().unwrap() * (std::f64::consts::PI * half as f64).sqrt() - 1.0).abs()
            < 1e-10
    );
}

#[test]
fn inversion_says_what_it_cannot_do() {
    for (line, reason) in [
        ("count AC -n 100 --at-least 9 --exact", "bounds"),
        ("seed hits 11 -n 20 -p p --at-least 9", "parameters"),
    ] {
        let forced = json(&format!("{line} --method inversion"));
        let note = forced["notes"][0].as_str().unwrap();
        assert!(note.contains("does not serve") && note.contains(reason), "{note}");
        assert_eq!(forced["results"], json(line)["results"]);
    }
}

/// A model that writes A or T, and then C or T, in turn.
fn alternating(likely: &str, rare: &str) -> (tempfile::NamedTempFile, String) {
    file(format!(
        "format = 1\nalphabet = 'ACGT'\nstart = 'a'\ntransitions = [['a','A','b','{likely}'], ['a','T','b','{rare}'], ['b','C','a','{likely}'], ['b','T','a','{rare}']]"
    ))
}

#[test]
fn a_count_that_only_the_end_of_the_text_completes_is_not_called_impossible() {
    let (_file, model) = alternating("1/2", "1/2");
    let tail = json(&format!(
        "count M 'CA$' TNNNNT --model {model} -n 1001 --at-least 1002 --method inversion"
    ));
    // One text of the 2^1001 has so many matches.
    rounds_to(&tail["results"]["p_value"], "4.66632e-302");

    let (_file, model) = alternating("999/1000", "1/1000");
    let line = format!(
        "count M V 'A$' 'T$' 'K$' TNNNNT --scheme per-pattern --model {model} -n 101 --method inversion"
    );
    for (count, expected) in [(202, "9.04792e-4"), (203, "0.903887")] {
        rounds_to(
            &json(&format!("{line} --at-least {count} --at-most {count}"))["results"]["p_value"],
            expected,
        );
    }
}

#[test]
fn inversion_agrees_with_push_at_the_edges_of_the_support() {
    // Periodic; with a transient start; and with two closed classes.
    let models = [
        "['a','A','b','2/3'], ['a','T','b','1/3'], ['b','C','a','1/4'], ['b','T','a','3/4']",
        "['a','A','b','1'], ['b','C','c','1/2'], ['b','A','c','1/2'], ['c','A','d','1'], ['d','T','b','1/3'], ['d','C','b','2/3']",
        "['a','C','a','1/2'], ['a','T','b','1/2'], ['b','A','b','1/3'], ['b','T','b','2/3']",
        "['a','A','b','1/2'], ['a','C','c','1/2'], ['b','A','b','1/2'], ['b','T','b','1/2'], ['c','C','c','1/5'], ['c','A','c','4/5']",
    ];
    let patterns = ["M", "V", "CA$", "A$", "K$", "^A", "^M.", "TNT", "AT", "W", "CA"];
    let mut random = oorandom::Rand32::new(22);
    let mut inverted = 0;
    for round in 0..24 {
        let source = format!(
            "format = 1\nalphabet = 'ACGT'\nstart = 'a'\ntransitions = [{}]",
            models[round % models.len()]
        );
        let model =
            paa::formats::sequence::read_model(&paa::formats::Source::new("model.toml", &source))
                .unwrap();
        let pattern = |_| {
            let text = patterns[random.rand_range(0..patterns.len() as u32) as usize];
            Pattern::parse(text, paa::analysis::pattern::Syntax::guess(text), model.alphabet())
                .unwrap()
        };
        let set = Vec::from_iter((0..4).map(pattern));
        let limits = Limits::default();
        let paa = model
            .count(&Pattern::counter(&set, Scheme::PerPattern, &limits).unwrap(), &limits)
            .unwrap();
        let steps = random.rand_range(150..260).into();
        let push = Solver::new(Arithmetic::Float).with_method(Method::Push);
        let support =
            Vec::from_iter(push.distribution(&paa, steps).unwrap().iter().map(|(count, _)| *count));
        let ends = [support[0], support[support.len() - 1]];
        let ranges =
            Vec::from_iter(ends.into_iter().flat_map(|end| end - 1..=end + 1).flat_map(ranges));
        for (range, expected) in ranges.iter().zip(push.within(&paa, steps, &ranges).unwrap()) {
            let inversion = Solver::new(Arithmetic::Interval(53))
                .with_method(Method::Inversion)
                .with_limits(limits.with_work(300_000_000));
            let Ok(found) = inversion.within(&paa, steps, std::slice::from_ref(range)) else {
                continue;
            };
            inverted += usize::from(inversion.methods_used().contains(&Method::Inversion));
            let are_apart = found[0].compare(&expected).is_some_and(|order| order.is_ne());
            assert!(!are_apart, "round {round}, {range:?}: {} is not {expected}", found[0]);
        }
    }
    assert!(inverted >= 200, "only {inverted} were inverted");
}

#[test]
fn very_long_texts_are_inverted_with_few_arcs() {
    // By symmetry and Stirling's formula, the tail is 1/2 + 1/sqrt(2 pi n) to far more digits.
    let report = json("count A -n 3e16 --alphabet AC --at-most 1.5e16 --max-work 1e10");
    rounds_to(&report["results"]["p_value"], "5.000000023e-1");
    // A sticky chain has two states, and a law that is symmetric about n / 2 too.
    let (_kept, sticky) = file(
        "format = 1\nalphabet = \"AC\"\n[after]\n\"\" = [0.5, 0.5]\nA = [0.9, 0.1]\nC = [0.1, 0.9]\n",
    );
    let report =
        json(&format!("count A -n 3e16 --model {sticky} --at-most 1.5e16 --max-work 1e10"));
    rounds_to(&report["results"]["p_value"], "5.000000008e-1");
}

#[test]
fn a_period_is_taken_in_one_stride_whatever_the_phase_of_the_end() {
    let tenths = |shares: [i64; 2]| shares.map(|share| Weight::ratio(share, 10).unwrap()).to_vec();
    let cycle =
        [1, 2, 0].map(|next| (0..3).map(|state| Weight::from(i64::from(state == next))).collect());
    let emissions = [[3, 7], [6, 4], [1, 9]].map(tenths);
    let model = TextModel::hidden_markov(
        &"AC".parse().unwrap(),
        &[1, 0, 0].map(Weight::from),
        &cycle,
        &emissions,
    )
    .unwrap();
    let paa = count("ACCA", &model);
    for lengths in [&[300][..], &[301], &[302, 92], &[300, 301]] {
        for k in [0, 9, 40] {
            assert!(
                inverted(&paa, lengths, k, 53)
                    .iter()
                    .all(|chance| chance.is_zero() || chance.decimal(4).is_some())
            );
        }
    }
}
