//! Every kind of pattern under every scheme, against a matcher that tries every way.

use paa::analysis::pattern::{Counts, Pattern, Scheme, Syntax};
use paa::text::{Alphabet, TextModel};
use paa::{Arithmetic, Limits, Solver};
use proptest::prelude::*;

use super::oracle::*;
use crate::common::*;

fn abc() -> Alphabet {
    "ABC".parse().unwrap()
}

proptest! {
    #![proptest_config(cases(400))]
    #[test]
    fn automata_count_what_the_matcher_finds(
        set in prop::collection::vec(case(&abc(), 4), 1..3), scheme in 0usize..4, text in prop::collection::vec(0usize..3, 14),
    ) {
        let scheme = scheme_for(&set, scheme);
        let counter = Pattern::counter(&patterns(&set, &abc()), scheme, &Limits::default()).unwrap();
        for length in [1, 2, 3, 5, 14] {
            prop_assert_eq!(counter.count(text[..length].to_vec()).unwrap() as usize, matches(&set, &text[..length], scheme).len());
        }
    }

    #[test]
    fn the_other_strand_has_the_matches_of_the_reverse_complement(one in case(&Alphabet::dna(), 3), text in prop::collection::vec(0usize..4, 9)) {
        let (set, other): (_, Vec<_>) = ([one], text.iter().rev().map(|letter| 3 - letter).collect());
        let scheme = if set[0].is_endless() { Scheme::NonOverlapping } else { Scheme::PerPattern };
        let mirrored = patterns(&set, &Alphabet::dna())[0].reverse_complement().unwrap();
        let counter = Pattern::counter(&[mirrored], scheme, &Limits::default()).unwrap();
        prop_assert_eq!(counter.count(other).unwrap() as usize, matches(&set, &text, scheme).len());
    }

    #[test]
    fn no_text_breaks_a_parser(text in r"[ACx\[\]{}()<>,.|*+?^$\\0-9é-]{0,12}") {
        for syntax in [Syntax::Prosite, Syntax::Regex, Syntax::Iupac, Syntax::guess(&text)] {
            if let Ok(pattern) = Pattern::parse(&text, syntax, &Alphabet::protein()) {
                let _ = Pattern::counter(&[pattern], Scheme::Positions, &Limits::default().with_states(500).with_memory(100_000));
            }
        }
    }
}

proptest! {
    #![proptest_config(cases(80))]
    #[test]
    fn distributions_agree_with_enumeration(
        set in prop::collection::vec(case(&abc(), 3), 1..3), scheme in 0usize..4, model in models(&abc()), length in 0usize..6,
    ) {
        let scheme = scheme_for(&set, scheme);
        let solver = Solver::new(Arithmetic::Exact);
        let counts = Counts::new(&patterns(&set, &abc()), scheme, &model, 6, &solver).unwrap();
        let found = solver.distribution(counts.exact().unwrap(), length as u64).unwrap();
        prop_assert_eq!(exactly(&found), enumerate(&model, length, |text| matches(&set, text, scheme).len() as i64));
    }
}

#[test]
fn the_schemes_of_the_manual() {
    let dna = Alphabet::dna();
    let counts = |set: &[&str], text: &str| {
        let set: Vec<_> = set.iter().map(|word| Pattern::iupac(word, &dna).unwrap()).collect();
        SCHEMES.map(|scheme| {
            Pattern::counter(&set, scheme, &Limits::default())
                .unwrap()
                .count(dna.encode(text).unwrap())
                .unwrap()
        })
    };
    assert_eq!(counts(&["AA"], "AAAAA"), [4, 4, 4, 2]);
    assert_eq!(counts(&["ACA", "CA", "MCA"], "ACACA"), [4, 6, 2, 2]);
    for (scheme, mean) in [("overlapping", "1/256"), ("per-pattern", "1/128")] {
        assert_eq!(
            json(&format!("count GATC -n 4 --both-strands --exact --scheme {scheme}"))["results"]["mean"]
                ["exact"],
            mean
        );
    }
}

#[test]
fn the_example_of_the_paper_has_its_states() {
    let pattern = "C-x-H-R-[GAR]-x(7,8)-[GEKVI]-[NERAQ]-x(4,5)-C-x-[FY]-H";
    for (scheme, states) in [("per-pattern", 462), ("overlapping", 410)] {
        assert_eq!(
            json(&format!("count {pattern} -n 30 --max 2 --scheme {scheme}"))["states"],
            states
        );
    }
}

#[test]
fn reversal_shrinks_an_automaton_and_changes_no_count() {
    let protein = Alphabet::protein();
    let solver = Solver::new(Arithmetic::Exact);
    let (set, model) = (
        [
            Pattern::prosite("<C-x(2)-H-[HW>]", &protein).unwrap(),
            Pattern::prosite("C-x(14)-W-W", &protein).unwrap(),
        ],
        TextModel::swissprot(),
    );
    let forward = Pattern::counter(&set, Scheme::NonOverlapping, solver.limits()).unwrap();
    let counts = Counts::new(&set, Scheme::NonOverlapping, &model, 33, &solver).unwrap();
    assert!(2 * counts.states() < forward.states());
    let paa = model.count(&forward, solver.limits()).unwrap();
    assert_eq!(solver.at_least(counts.exact().unwrap(), 33, 2), solver.at_least(&paa, 33, 2));
}

#[test]
fn the_syntax_is_guessed() {
    for text in ["N-{P}-[ST]", "C{P}C", "A(2)", "<MK", "[RK](2)x[ST]."] {
        assert_eq!(Syntax::guess(text), Syntax::Prosite, "{text}");
    }
    for text in ["A{2}", "[A-C]G", "A|C", "^AC", "A.C", "(AC)+"] {
        assert_eq!(Syntax::guess(text), Syntax::Regex, "{text}");
    }
    assert_eq!(Syntax::guess("TATAWAW"), Syntax::Iupac);
}

#[test]
fn selenocysteine_is_a_letter_only_where_the_alphabet_has_it() {
    let chance = |line: &str| {
        json(&format!("count {line} -n 2 --at-least 1 --exact"))["results"]["p_value"]["exact"]
            .clone()
    };
    assert_eq!(
        [chance("A-[CU]"), chance("A-U"), chance("A-[CU] --alphabet ACU")],
        ["1/400", "0", "2/9"]
    );
}

#[test]
fn bad_patterns_are_refused() {
    refused("count A-x(3,2)-C -n 5", 2, &["(3,2)"]);
    refused("count A-[CD-E -n 5", 2, &["']'", "position 6"]);
    refused("count A-C- -n 5", 2, &["a letter", "end"]);
    refused("count A(C -n 5", 2, &["position 2", "unclosed"]);
    refused("count A* -n 5", 2, &["empty"]);
    refused("count AC+ -n 5", 2, &["--scheme positions"]);
    refused("count MEEP -n 5", 2, &["'E'", "--alphabet protein"]);
    refused("count A-x(1,2)-C -n 5 --mismatches 1 --mismatches-in 1..2", 2, &["one length"]);
    refused("count <A-x(1,2)-C -n 5 --mismatches 1", 2, &["anchor"]);
    refused("count ANC -n 5 --abelian", 2, &["one word"]);
    refused("count A-C -n 5 --both-strands", 2, &["DNA"]);
    refused(&format!("count {}A{} -n 5", "(".repeat(10_000), ")".repeat(10_000)), 3, &["nested"]);
    refused("count G^AATTC -n 9", 2, &["position 2", "cut"]);
    refused("count A-x(99999999999)-C -n 1e12 --max-memory 10MB", 3, &["limit"]);
    refused("count ((A{1000}){1000}){1000} -n 1e12 --max-memory 10MB", 3, &["limit"]);
    assert!(paa("count TTGACA-x(5,6)-TATAAT -n 20 --at-least 1").stderr.contains("like DNA"));
}

#[test]
fn a_repeat_is_no_longer_than_the_text() {
    let chance = |pattern: &str| {
        let line = format!("count {pattern} -n 70 --at-most 0 --exact --alphabet AC");
        weight(json(&line)["results"]["p_value"]["exact"].as_str().unwrap())
    };
    // No match: no C, one C, or two side by side.
    assert_eq!(chance("C-x(1,100000)-C"), weight("(1 + 70 + 69) / 2^70"));
    assert_eq!(chance("<C-x(68,99999999999)-C"), weight("3/4"));
    assert_eq!([chance("C-x(69)-C"), chance("C(A{1000}){1000}")], [weight("1"), weight("1")]);
}
