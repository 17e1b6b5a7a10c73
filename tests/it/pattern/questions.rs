//! Waiting times and clumps, against enumeration.

use std::collections::BTreeMap;

use paa::analysis::pattern::{Clumps, Origin, Scheme, Wait};
use paa::text::{Alphabet, TextModel};
use paa::{Arithmetic, Limits, Solver, Weight};
use proptest::prelude::*;

use super::oracle::*;
use crate::common::*;

fn ab() -> Alphabet {
    "AB".parse().unwrap()
}

/// Unanchored patterns whose matches have at most three letters.
fn short() -> impl Strategy<Value = Vec<Case>> {
    let fits = |case: &Case| {
        let is_short = |text: Vec<usize>| {
            case.matches(&text, [true; 2]).iter().all(|found| found.0 - found.1 <= 3)
        };
        !matches!(case, Case::Regex(_)) && !case.is_anchored() && texts(2, 6).all(is_short)
    };
    prop::collection::vec(case(&ab(), 3).prop_filter("too long", fits), 1..3)
}

fn stationary() -> impl Strategy<Value = TextModel> {
    models(&ab()).prop_filter_map("no unique equilibrium", |model| {
        model.with_stationary_start(&Limits::default()).ok()
    })
}

/// The distribution of a value, given that it has one.
fn conditional(all: BTreeMap<Option<i64>, Weight>) -> BTreeMap<i64, Weight> {
    let total: Weight = all.iter().filter(|entry| entry.0.is_some()).map(|entry| entry.1).sum();
    all.into_iter()
        .filter_map(|(value, chance)| Some((value?, chance.divide(&total).unwrap())))
        .collect()
}

proptest! {
    #![proptest_config(cases(60))]
    #[test]
    fn the_wait_from_the_start_agrees_with_enumeration(
        set in prop::collection::vec(case(&ab(), 3).prop_filter("anchored", |case| !case.is_anchored()), 1..3),
        scheme in 0usize..4, model in models(&ab()), nth in 1usize..4,
    ) {
        let scheme = scheme_for(&set, scheme);
        let solver = Solver::new(Arithmetic::Exact);
        let wait = Wait::new(&patterns(&set, &ab()), scheme, &model, Origin::Start, nth as u64, &solver).unwrap();
        let expected = enumerate(&model, 6, |text| matches(&set, text, scheme).get(nth - 1).map_or(7, |found| found.0 as i64));
        prop_assert_eq!(exactly(&wait.distribution(7, &solver).unwrap()), expected);
    }

    #[test]
    fn the_wait_from_a_match_agrees_with_enumeration(set in short(), scheme in 0usize..3, model in stationary(), nth in 1usize..3) {
        let scheme = SCHEMES[scheme];
        let solver = Solver::new(Arithmetic::Exact);
        let expected = conditional(enumerate(&model, 7, |text| {
            let all = matches(&set, text, scheme);
            let later = all.iter().filter(|found| found.0 > 3).nth(nth - 1);
            all.iter().any(|found| found.0 == 3).then(|| later.map_or(5, |found| found.0 as i64 - 3))
        }));
        match Wait::new(&patterns(&set, &ab()), scheme, &model, Origin::Match, nth as u64, &solver) {
            Ok(wait) => prop_assert_eq!(exactly(&wait.distribution(5, &solver).unwrap()), expected),
            Err(_) => prop_assert!(expected.is_empty()),
        }
    }
}

proptest! {
    #![proptest_config(cases(30))]
    /// The clump that begins at the third letter. Ten letters show whether it has three matches.
    #[test]
    fn clumps_agree_with_enumeration(set in short(), scheme in 0usize..3, model in stationary()) {
        let scheme = SCHEMES[scheme];
        let solver = Solver::new(Arithmetic::Exact);
        let expected = conditional(enumerate(&model, 9, |text| {
            let all = matches(&set, text, Scheme::Overlapping);
            let is_cut = |cut: usize| all.iter().all(|&(end, start)| end <= cut || start >= cut);
            let end = (3..=9).find(|&cut| is_cut(cut)).unwrap();
            let size = matches(&set, text, scheme).iter().filter(|found| (3..=end).contains(&found.0)).count();
            (is_cut(2) && all.iter().any(|found| found.1 == 2)).then_some(size.min(3) as i64)
        }));
        match Clumps::new(&patterns(&set, &ab()), scheme, &model, &solver) {
            Ok(clumps) => prop_assert_eq!(exactly(&clumps.sizes(3, &solver).unwrap()), expected),
            Err(_) => prop_assert!(expected.is_empty()),
        }
    }
}

#[test]
fn mean_waits_have_their_closed_forms() {
    let mean = |line: &str| json(&format!("wait {line} --exact"))["results"]["mean"].clone();
    assert_eq!(mean("ACACAC -n 10")["exact"], "4368");
    assert_eq!(mean("ACACAC --next")["exact"], "4096");
    assert_eq!(mean("ACACAC --nth 3")["exact"], "12560");
    assert_eq!(mean("ACACAC --next --scheme non-overlapping")["exact"], "4368");
    let symbolic = mean("HH --alphabet HT --model H=p,T=1-p");
    assert_eq!(weight(symbolic["symbolic"]["text"].as_str().unwrap()), weight("1/p + 1/p^2"));
    // After a match the chain is in context A: 1/2 for the next A, and 1/(1/4) + 1 letters otherwise.
    let (_file, path) =
        file("format = 1\nalphabet = 'AC'\n[after]\nA = [0.5, 0.5]\nC = [0.25, 0.75]");
    assert_eq!(mean(&format!("AA --next --scheme non-overlapping --model {path}"))["exact"], "9");
    assert_eq!(mean(&format!("AA --next --model {path}"))["exact"], "6");
    assert_eq!(json("wait ^AC -n 3 --exact")["results"]["never"]["exact"], "15/16");
    refused("wait AC$ -n 3", 2, &["end of the text"]);
    refused("wait AC --nth 1e12", 3, &["limit"]);
}

#[test]
fn clumps_have_their_closed_forms() {
    let found = json("clump ACA --max 4 --exact");
    let sizes: Vec<_> = found["distribution"]
        .as_array()
        .unwrap()
        .iter()
        .map(|cell| cell["probability"]["exact"].clone())
        .collect();
    assert_eq!(sizes, ["15/16", "15/256", "15/4096", "1/4096"]);
    assert_eq!(
        (&found["results"]["mean"]["exact"], &found["results"]["rate"]["exact"]),
        (&"16/15".into(), &"15/1024".into())
    );
    let symbolic = json("clump HH --max 2 --alphabet HT --model H=p,T=1-p");
    assert_eq!(
        weight(symbolic["results"]["mean"]["symbolic"]["text"].as_str().unwrap()),
        weight("1/(1-p)")
    );
    refused("clump NN", 2, &["never pause"]);
    refused("clump AC --scheme non-overlapping", 2, &["no clumps"]);
}

#[test]
fn the_compound_poisson_approximation_is_polya_aeppli_for_a_run() {
    let found = json("count AAAA -n 1003 --max 2 --compound-poisson");
    let clumps = 1000.0f64 / 256.0 * 0.75;
    let cells = &found["compound_poisson"]["distribution"];
    let none = (-clumps).exp();
    let one = (-clumps).exp() * clumps * 0.75;
    for (cell, expected) in cells.as_array().unwrap().iter().zip([none, one, 1.0 - none - one]) {
        let value: f64 = cell["probability"]["decimal"].as_str().unwrap().parse().unwrap();
        assert!((value / expected - 1.0).abs() < 1e-5, "{value} {expected}");
    }
    let far = json("count GATC -n 1e6 --at-most 0 --compound-poisson");
    assert!(
        far["compound_poisson"]["results"]["p_value"]["decimal"]
            .as_str()
            .unwrap()
            .ends_with("e-1697")
    );

    // The first is a Poisson mixture of negative binomials, by mpmath; the second is 99 * 1e-400.
    for (line, expected) in [
        ("AA -n 2000 --at-least 1900 --model A=0.999,C=0.001", "4.13759e-1"),
        ("AC -n 100 --at-least 1 --model A=1e-200,C=1e-200,G=1-2e-200", "9.90000e-399"),
    ] {
        let found = json(&format!("count {line} --compound-poisson"));
        assert_eq!(found["compound_poisson"]["results"]["p_value"]["decimal"], expected);
    }
}
