//! Each kind of seed and each criterion against a scan of every alignment.

use std::collections::BTreeSet;

use paa::analysis::seed::{self, Criterion, Seed, Symbols};
use paa::automata::Scheme;
use paa::text::{Alphabet, TextModel};
use paa::{Arithmetic, Limits, Solver, Weight};
use proptest::prelude::*;

use super::{all_hits, seeds};
use crate::common::*;

fn columns(alphabet: &Alphabet, text: &[usize]) -> Vec<char> {
    text.iter().map(|&letter| alphabet.letters()[letter]).collect()
}

/// The hits under each scheme, the coverage, and whether a hit begins at the first column.
fn scan(set: &str, text: &[char]) -> [i64; 6] {
    let hits = all_hits(set, text);
    let spans: BTreeSet<_> = hits.iter().map(|(start, hit)| (start + hit.len(), *start)).collect();
    let ends: BTreeSet<_> = spans.iter().map(|span| span.0).collect();
    let mut apart = 0;
    let mut free = 0;
    for &(end, start) in &spans {
        if start >= free {
            (apart, free) = (apart + 1, end);
        }
    }
    let covers = |column| {
        hits.iter().any(|(start, hit)| column >= *start && hit.get(column - start) == Some(&b'1'))
    };
    let covered = (0..text.len()).filter(|&column| covers(column)).count();
    let first = hits.iter().any(|hit| hit.0 == 0);
    [spans.len(), hits.len(), ends.len(), apart, covered, first.into()].map(|count| count as i64)
}

fn agrees(set: &str, seeds: &[Seed], model: &TextModel, length: usize) {
    let solver = Solver::new(Arithmetic::Exact);
    let limits = Limits::default();
    let n = length as u64;
    let truth = enumerate(model, length, |text| scan(set, &columns(model.alphabet(), text)));
    let of = |index: usize| tally(truth.iter().map(|(values, p)| (values[index], p.clone())));
    let tail = |index, least| of(index).range(least..).map(|entry| entry.1).sum::<Weight>();
    let schemes =
        [Scheme::Overlapping, Scheme::PerPattern, Scheme::Positions, Scheme::NonOverlapping];
    let counters = schemes.map(|scheme| seed::hits(seeds, model, scheme, &limits));
    for (index, paa) in
        counters.into_iter().chain([seed::coverage(seeds, model, &limits)]).enumerate()
    {
        assert_eq!(
            exactly(&solver.distribution(&paa.unwrap(), n).unwrap()),
            of(index),
            "{set} {index}"
        );
    }
    for (criterion, expected) in [
        (Criterion::Hits(1), tail(0, 1)),
        (Criterion::Hits(2), tail(0, 2)),
        (Criterion::Coverage(3), tail(4, 3)),
    ] {
        let found = criterion.sensitivity(seeds, model, n, &solver).unwrap();
        assert_eq!((found.miss, found.hit), ((&Weight::one() - &expected).into(), expected.into()));
    }
    if seeds.iter().all(|seed| seed.span() <= length) {
        assert_eq!(seed::hit_at_start(seeds, model, &solver).unwrap(), tail(5, 1).into());
    }
}

fn model(letters: &str) -> impl Strategy<Value = TextModel> + use<> {
    models(&Alphabet::new(letters).unwrap())
}

proptest! {
    #![proptest_config(cases(12))]

    #[test]
    fn spaced(set in "[1*]{1,6}(,[1*]{1,5}){0,2}", model in model("01")) {
        agrees(&set, &seeds(&set), &model, 7);
    }

    #[test]
    fn transition(set in "[1*@]{1,4}(,[1*@]{2,4})?", model in model("h10")) {
        agrees(&set, &seeds(&set), &model, 5);
    }

    #[test]
    fn indel(set in "\\??1[1*?]{0,2}\\?{0,2}1(,1[*?]1)?", model in model("0123")) {
        agrees(&set, &seeds(&set), &model, 4);
    }

    #[test]
    fn subset(set in "[1s*]{1,4}(,[1s*]{2,3})?", model in model("ab1")) {
        let symbols = Symbols::default().with('s', "1a").unwrap();
        let seeds: Vec<_> = set.split(',').map(|text| symbols.parse(text).unwrap()).collect();
        agrees(&set, &seeds, &model, 5);
    }

    /// Sets this large share their rests and drop the subsumed ones. Counting does neither.
    #[test]
    fn large_sets(set in "1[1*@?]{3}[1*@]{4,7}1(,[1@][1*@]{5,9}[1*]){3,9}") {
        let model = seed::gapped(&weight("1/2"), &weight("1/4"), &weight("1/16")).unwrap();
        let seeds = seeds(&set);
        let solver = Solver::default();
        let counter = seed::hits(&seeds, &model, Scheme::Positions, solver.limits()).unwrap();
        let found = seed::sensitivity(&seeds, &model, 16, &solver).unwrap();
        prop_assert_eq!(found.hit.decimal(9), solver.at_least(&counter, 16, 1).unwrap().decimal(9));
    }

    #[test]
    fn lossless(set in "1[1*?]{0,3}1(,1[1*]{1,3})?", mismatches in 0usize..3, gaps: bool) {
        let alphabet = Alphabet::new(if gaps { "012" } else { "10" }).unwrap();
        let errors = |text: &[char]| text.iter().filter(|&&column| column != '1').count();
        for length in 0..if gaps { 6 } else { 10 } {
            let texts = texts(alphabet.size(), length).map(|text| columns(&alphabet, &text));
            let missed = texts.filter(|text| errors(text) <= mismatches && all_hits(&set, text).is_empty());
            let fewest = missed.map(|text| errors(&text)).min();
            let n = length as u64;
            let k = mismatches as u64;
            let found = seed::lossless(&seeds(&set), &alphabet, n, k, &Limits::default()).unwrap();
            let witness: Option<Vec<_>> = found.missed.map(|text| text.chars().collect());
            prop_assert_eq!(witness.as_deref().map(errors), fewest);
            prop_assert_eq!(found.from_length <= n, fewest.is_none());
            prop_assert!(witness.is_none_or(|text| text.len() == length && all_hits(&set, &text).is_empty()));
        }
    }

    #[test]
    fn unrelated_sequences(background in model("ACGT")) {
        let model = seed::unrelated(&background, &Limits::default()).unwrap();
        let column = |(a, b): (&usize, &usize)| if a == b { 1 } else if a % 2 == b % 2 { 2 } else { 0 };
        let all = enumerate(&background, 2, <[usize]>::to_vec);
        let pairs = all.iter().flat_map(|a| all.iter().map(move |b| (a, b)));
        let expected = tally(pairs.map(|((a, p), (b, q))| (a.iter().zip(b).map(column).collect(), p * q)));
        prop_assert_eq!(enumerate(&model, 2, <[usize]>::to_vec), expected);
    }
}

proptest! {
    #![proptest_config(cases(200))]
    #[test]
    fn any_text_is_a_seed_or_is_refused(text in "[1#*0@T?_é 2x-]{0,8}") {
        let valid = !text.contains(['é', ' ', '2', 'x']) && text.contains(|symbol| symbol != '?');
        prop_assert_eq!(text.parse::<Seed>().ok().map(|seed| seed.to_string()), valid.then_some(text));
    }
}

#[test]
fn the_gapped_chain_is_the_papers() {
    let model = seed::gapped(&weight("p"), &Weight::zero(), &weight("g")).unwrap();
    let chance = |text| model.probability(model.alphabet().encode(text).unwrap());
    assert_eq!(chance("10"), weight("p * (1 - p - 2*g)"));
    assert_eq!(chance("221"), weight("g * g * (p + g*p / (1 - 2*g))"));
    assert_eq!(chance("23"), Weight::zero());
    agrees("1??1", &seeds("1??1"), &model, 3);
    let model = seed::gapped(&weight("1/2"), &weight("1/8"), &weight("1/8")).unwrap();
    agrees("1??1,@*1", &seeds("1??1,@*1"), &model, 4);
}

#[test]
fn spans_past_64() {
    // There are two places, and both together need 69 matches.
    let set = seeds(&format!("{}*1", "1".repeat(66)));
    let model = seed::ungapped(&weight("p")).unwrap();
    let solver = Solver::default();
    let found = seed::sensitivity(&set, &model, 69, &solver).unwrap();
    assert_eq!(found.hit, weight("2*p^67 - p^69").into());
    let coverage = seed::coverage(&set, &model, solver.limits()).unwrap();
    let expected = [(0, "1 - 2*p^67 + p^69"), (67, "2*p^67 - 2*p^69"), (69, "p^69")];
    assert_eq!(
        exactly(&solver.distribution(&coverage, 69).unwrap()),
        expected.map(|(k, p)| (k, weight(p))).into()
    );
}
