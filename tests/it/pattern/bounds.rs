//! Answers that are only bounds, against the exact ones.

use paa::analysis::pattern::{Counts, Pattern, Scheme, ScoreMatrix};
use paa::text::{Alphabet, TextModel};
use paa::{Arithmetic, Limits, Solver};
use proptest::prelude::*;

use super::oracle::*;
use crate::common::*;

fn abc() -> Alphabet {
    "ABC".parse().unwrap()
}

/// Checks the bounds under the largest limit on states that calls for them. Says whether one did.
fn bounds_hold(set: &[Pattern], scheme: Scheme, model: &TextModel, length: u64) -> bool {
    let exact = Solver::new(Arithmetic::Exact);
    let lengths = [length, 7];
    let truth = Counts::new(set, scheme, model, length, &exact).unwrap();
    let ranges = [1..=i64::MAX, 2..=i64::MAX, 9..=i64::MAX, i64::MIN..=0, 0..=3, 1..=1, 2..=4];
    let narrow = |states| Solver::default().with_limits(Limits::default().with_states(states));
    let limited = |states| {
        Counts::new(set, scheme, model, length, &narrow(states))
            .ok()
            .filter(|counts| !counts.is_exact())
    };
    let Some(bounded) = [1000, 300, 100, 30]
        .into_iter()
        .filter(|&states| states < 4 * truth.states())
        .find_map(limited)
    else {
        return false;
    };
    let answers = |counts: &Counts| {
        [
            counts.within(&lengths, &ranges, &exact).unwrap(),
            vec![counts.mean(&lengths, &exact).unwrap()],
        ]
        .concat()
    };
    for (found, expected) in answers(&bounded).iter().zip(answers(&truth)) {
        assert!(holds(found, expected.exact().unwrap()), "{found} misses {expected}");
    }
    true
}

#[test]
fn bounds_hold_for_every_kind() {
    let set =
        prop::collection::vec(case(&abc(), 6).prop_filter("endless", |case| !case.is_endless()), 2);
    let bounded = std::cell::Cell::new(0);
    proptest!(cases(60), |(set in set, scheme in 0usize..4, model in models(&abc()))| {
        bounded.set(bounded.get() + usize::from(bounds_hold(&patterns(&set, &abc()), SCHEMES[scheme], &model, 12)));
    });
    assert!(bounded.get() >= 5, "only {} cases had bounds", bounded.get());
}

#[test]
fn bounds_hold_for_a_rounded_matrix() {
    let score =
        |index: i64| Some(rational(&format!("{}/1000", index * index * 7919 % 4001 - 2000)));
    let scores: Vec<Vec<_>> =
        (0..9).map(|column| (0..3).map(|letter| score(3 * column + letter)).collect()).collect();
    let matrix = ScoreMatrix::new(&abc(), &scores).unwrap();
    let set = [Pattern::matrix(&matrix, &(matrix.top_score() - rational("5")))];
    let limited = Solver::default().with_limits(Limits::default().with_states(100));
    let model = TextModel::uniform(&abc());
    let exact = Solver::new(Arithmetic::Exact);
    let chance = |solver| {
        Counts::new(&set, Scheme::Overlapping, &model, 9, solver)
            .unwrap()
            .within(&[9], &[1..=i64::MAX], solver)
            .unwrap()
    };
    let rounded = chance(&limited);
    let truth = chance(&exact);
    assert!(holds(&rounded[0], truth[0].exact().unwrap()) && rounded[0].decimal(3).is_none());
    assert!(bounds_hold(&set, Scheme::Overlapping, &model, 15));
}

#[test]
fn the_command_says_that_it_gives_bounds() {
    let line = "count C-x(2,4)-C-x(3)-[LIVMFYWC]-x(8)-H-x(3,5)-H -n 300 --at-least 1";
    let (exact, bounded) = (json(line), json(&format!("{line} --max-states 2000")));
    // The reversed pattern has 8899 subsets before a match. Moore's algorithm, in a separate
    // program, leaves 4821 of them.
    assert_eq!((&exact["states"], &bounded["bounds_only"]), (&4821.into(), &true.into()));
    let end = |found: &serde_json::Value, key: &str| {
        rational(found["results"]["p_value"][key].as_str().unwrap())
    };
    assert!(
        end(&bounded, "lower") < end(&exact, "lower")
            && end(&exact, "upper") < end(&bounded, "upper")
    );
    assert!(end(&bounded, "upper") < end(&bounded, "lower") * rational("1.5"));
    assert!(
        paa(&format!("{line} --max-states 2000")).stderr.contains("a lower and an upper bound")
    );
}

#[test]
fn a_hard_pattern_stops_no_other() {
    let found = json("count AC A[CG]*A.{14}C.{14}T GT -n 40 --at-least 1 --each --max-states 1000");
    let rows = found["rows"].as_array().unwrap();
    assert!(rows[1]["refused"].as_str().unwrap().contains("--max-states"));
    assert_eq!(rows[0]["results"], json("count AC -n 40 --at-least 1")["results"]);
    assert_eq!(rows[2]["name"], "GT");
}
