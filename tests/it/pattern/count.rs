//! Counts of strings, against looking at every text.

use std::collections::BTreeSet;

use paa::analysis::pattern::{Pattern, Scheme};
use paa::automata::Daa;
use paa::text::{Alphabet, TextModel};
use paa::{Arithmetic, Limits, Method, Solver};
use proptest::prelude::*;

use crate::common::*;

const SCHEMES: [Scheme; 4] =
    [Scheme::Overlapping, Scheme::PerPattern, Scheme::Positions, Scheme::NonOverlapping];

fn count(patterns: &[String], text: &[usize], scheme: Scheme) -> i64 {
    let accepts = |code: char, letter: usize| ["AMRN", "CMYN", "GRN", "TYN"][letter].contains(code);
    let mut matches = Vec::new();
    for pattern in patterns {
        let found = text
            .windows(pattern.len())
            .enumerate()
            .filter(|w| pattern.chars().zip(w.1).all(|(c, &l)| accepts(c, l)));
        matches.extend(found.map(|(start, _)| (start + pattern.len(), start)));
    }
    let distinct: BTreeSet<_> = matches.iter().collect();
    let afresh = |(count, free): (usize, usize), &&(end, start): &&(usize, usize)| {
        if start >= free { (count + 1, end) } else { (count, free) }
    };
    (match scheme {
        Scheme::PerPattern => matches.len(),
        Scheme::Positions => matches.iter().map(|m| m.0).collect::<BTreeSet<_>>().len(),
        Scheme::NonOverlapping => distinct.iter().fold((0, 0), afresh).0,
        _ => distinct.len(),
    }) as i64
}

fn counter(patterns: &[String], scheme: Scheme) -> paa::automata::CountingDfa {
    let parsed: Vec<_> =
        patterns.iter().map(|text| Pattern::iupac(text, &Alphabet::dna()).unwrap()).collect();
    Pattern::counter(&parsed, scheme, &Limits::default()).unwrap()
}

proptest! {
    #![proptest_config(cases(60))]
    #[test]
    fn counts_agree_with_enumeration(
        patterns in prop::collection::vec("[ACACGMRYN]{1,3}", 1..4), model in models(&Alphabet::dna()), scheme in 0usize..4, length in 0usize..6,
    ) {
        let expected = enumerate(&model, length, |text| count(&patterns, text, SCHEMES[scheme]));
        let paa = model.count(&counter(&patterns, SCHEMES[scheme]), &Limits::default()).unwrap();
        for method in [Method::Push, Method::Doubling] {
            let solver = Solver::new(Arithmetic::Exact).with_method(method);
            prop_assert_eq!(&exactly(&solver.distribution(&paa, length as u64).unwrap()), &expected);
            let none = expected.get(&0).cloned().unwrap_or(0.into());
            prop_assert_eq!(solver.at_least(&paa, length as u64, 1).unwrap(), (&weight("1") - &none).into());
        }
    }

    /// Long enough for states to be lumped, against the plain recurrence, which never lumps.
    #[test]
    fn lumping_changes_nothing(patterns in prop::collection::vec("[ACGMN]{3,4}", 1..3), model in models(&Alphabet::dna())) {
        let paa = model.count(&counter(&patterns, Scheme::NonOverlapping), &Limits::default()).unwrap();
        let plain = paa.run(&paa::semiring::WideDoubles, 120, Method::Push, &Limits::default()).unwrap();
        let lumped = Solver::default().distribution(&paa, 120).unwrap();
        prop_assert_eq!(plain.len(), lumped.iter().len());
        for (value, sum) in plain {
            let ratio = sum.to_dyadic().to_f64() / lumped.get(&value).to_f64().unwrap();
            prop_assert!((ratio - 1.0).abs() < 1e-10);
        }
    }

    #[test]
    fn long_patterns_count_rightly(patterns in prop::collection::vec("[AAAAAAAC]{1,70}M?", 1..5), text in prop::collection::vec(0usize..9, 300)) {
        let text: Vec<_> = text.iter().map(|draw| draw / 8).collect();
        for scheme in SCHEMES {
            prop_assert_eq!(counter(&patterns, scheme).count(text.clone()).unwrap() as i64, count(&patterns, &text, scheme));
        }
    }

    #[test]
    fn any_daa_agrees_with_enumeration(model in models(&"ab".parse().unwrap()), length in 0usize..8) {
        let next = |&run: &u8, letter| if letter == 0 { 9.min(run + 1) } else { 0 };
        let limits = Limits::default();
        let longest = Daa::new(2, 0, next, 0, |&run, &best: &u8| best.max(run), &limits).unwrap();
        let expected = enumerate(&model, length, |text| text.split(|&l| l == 1).map(<[_]>::len).max().unwrap() as u8);
        let solver = Solver::new(Arithmetic::Exact);
        prop_assert_eq!(exactly(&solver.distribution(&model.compute(&longest, &limits).unwrap(), length as u64).unwrap()), expected);
        let total = Daa::adding(2, 0, next, |&run| run.into(), &limits).unwrap();
        let triangles = |text: &[usize]| text.split(|&l| l == 1).map(|run| (run.len() * (run.len() + 1) / 2) as i64).sum();
        let found = solver.distribution(&model.compute(&total, &limits).unwrap(), length as u64).unwrap();
        prop_assert_eq!(exactly(&found), enumerate(&model, length, triangles));
    }
}

#[test]
fn models_give_texts_their_probability() {
    let (ab, row) =
        ("ab".parse().unwrap(), |text: &str| vec![weight(text), &weight("1") - &weight(text)]);
    let next = |history: &[usize]| {
        row(match history {
            [] => "1/2",
            [_] => "1/3",
            [0, 1] => "1/5",
            _ => "1/7",
        })
    };
    let markov = TextModel::markov(&ab, 2, next, &Limits::default()).unwrap();
    assert_eq!(markov.probability([0, 1, 0, 1, 1]), weight("1/2 * 2/3 * 1/5 * 6/7 * 4/5"));
    let hidden =
        TextModel::hidden_markov(&ab, &row("1"), &[row("m"), row("0")], &[row("x"), row("y")])
            .unwrap();
    assert_eq!(hidden.probability([0, 1]), weight("x * (m*(1-x) + (1-m)*(1-y))"));
}

#[test]
fn minimisation_finds_the_smallest_automaton() {
    let states = |patterns: &[&str]| {
        counter(&Vec::from_iter(patterns.iter().map(|p| p.to_string())), Scheme::Positions).states()
    };
    assert_eq!(states(&["ACACAC"]), 7);
    assert_eq!(states(&["AAT", "CAT", "GAT", "TAT"]), states(&["NAT"]));
    assert_eq!(states(&["ANNN"]), 16);
}

#[test]
fn known_values() {
    for method in ["push", "doubling"] {
        let p_value = |line: &str| {
            json(&format!("count {line} --method {method}"))["results"]["p_value"].clone()
        };
        assert_eq!(p_value("AA -n 3 --at-least 1 --exact")["exact"], "7/64");
        assert_eq!(p_value("AC -n 3 --at-least 1 --exact")["exact"], "1/8");
        let decimal = p_value("ACACAC -n 2000 --at-least 10 --exact")["decimal"].clone();
        assert_eq!(
            decimal.as_str().unwrap().parse(),
            Ok(3.6350155429227095e-8),
            "the nearest double"
        );
        rounds_to(&p_value("ACACAC -n 2000 --at-least 300"), "5.8010607e-334");
        rounds_to(&p_value("GATC -n 1e6 --at-most 0"), "7.28049e-1721");
        for (scheme, one) in [("overlapping", "17647/65536"), ("positions", "5367/16384")] {
            let found = json(&format!(
                "count ACA CA -n 8 --max 2 --exact --scheme {scheme} --method {method}"
            ));
            assert_eq!(found["distribution"][1]["probability"]["exact"], one);
        }
    }
    rounds_to(
        &json("count GATC -n 1e4 --at-least 600 --digits 16")["results"]["p_value"],
        "1.308074011185376e-525",
    );
    rounds_to(
        &json("count GATTACA -n 1,000,000 --max 62 --digits 13")["distribution"][61]["probability"],
        "5.102932355534e-2",
    );
}
