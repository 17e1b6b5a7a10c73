//! Steps that differ: sums of unlike draws, and probabilities that depend on the value.

use paa::ask::{Context, Total};
use paa::{Arithmetic, Method, Weight};
use proptest::prelude::*;

use crate::common::*;

fn run(automaton: &str, options: &str) -> serde_json::Value {
    let (_file, path) = file(format!("format = 1\n{automaton}"));
    json(&format!("run {path} {options}"))
}

const URN: &str = "start = { state = 'draw', value = { r = 1, b = 1 } }
    states.draw = { emit = { 1 = 'r/(r + b)', 0 = 'b/(r + b)' }, op = { r = 'r + e', b = 'b + 1 - e' }, next = 'draw' }";
const PITY: &str = "start = 'pull'
    states.pull = { emit = { 1 = '(1 + v)/5', 0 = '(4 - v)/5' }, op = 'if e == 1 then -1 else v + 1', next = 'pull' }";
const RANKS: &str = "start = { state = 'rank', value = { size = 0, sum = 0 } }
    states.rank = { emit = [0, 1], op = { size = 'size + e', sum = 'sum + e*step' }, next = 'rank' }";

proptest! {
    #![proptest_config(cases(60))]
    #[test]
    fn a_total_is_the_sum_over_all_outcomes(draws in prop::collection::vec((0i64..=20, -9i64..30), 1..9), low in -20i64..90, width in 0i64..60) {
        let draws = Vec::from_iter(draws.iter().map(|&(share, size)| (Weight::ratio(share, 20).unwrap().pow(3), size)));
        let outcome = |taken: Vec<usize>| {
            let chance = |((chance, _), &is_taken): (&(Weight, i64), &usize)| if is_taken == 1 { chance.clone() } else { &Weight::one() - chance };
            let sum: i64 = draws.iter().zip(&taken).map(|((_, size), &is_taken)| size * is_taken as i64).sum();
            (sum, draws.iter().zip(&taken).map(chance).fold(Weight::one(), |product, factor| &product * &factor))
        };
        let law = tally(texts(2, draws.len()).map(outcome));
        let total = || Total::of_draws(draws.clone());
        let questions = [(total().at_least(low), low..=i64::MAX), (total().at_most(low), i64::MIN..=low), (total().at_least(low).at_most(low + width), low..=low + width)];
        for (question, range) in questions {
            let expected: Weight = law.range(range).map(|(_, chance)| chance).sum();
            for context in [Context::new(Arithmetic::Exact), Context::new(Arithmetic::Digits(30)), Context::default().with_method(Method::Inversion), Context::default()] {
                let report = context.ask(question.clone()).unwrap();
                let found = report.p_value().unwrap();
                prop_assert!(holds(found, &expected) && found.best_decimal().is_some(), "{} is not {}", found, expected);
            }
        }
    }

    #[test]
    fn the_tilted_convolution_encloses_the_plain_one(draws in prop::collection::vec((1i64..1000, 1i64..5), 150..300), share in 0i64..=100) {
        let bound = draws.iter().map(|(_, size)| size).sum::<i64>() * share / 100;
        let total = Total::of_draws(draws.iter().map(|&(chance, size)| (Weight::ratio(chance, 1000).unwrap(), size)));
        for question in [total.clone().at_least(bound.max(1)), total.at_most(bound.min(700))] {
            let plain = Context::new(Arithmetic::Digits(25)).ask(question.clone()).unwrap();
            let tilted = Context::default().with_method(Method::Inversion).ask(question).unwrap();
            let found = tilted.p_value().unwrap();
            prop_assert!(found.exact().is_some() || tilted.method() == Some(Method::Inversion));
            prop_assert!(found.compare(plain.p_value().unwrap()).is_none_or(|order| order.is_eq()), "{} is not {}", found, plain.p_value().unwrap());
            prop_assert!(found.decimal(5).is_some() || found.decimal(6).is_some());
        }
    }
}

#[test]
fn thousands_of_unlike_trials_have_a_far_tail() {
    let (_file, table) =
        file(String::from_iter((0..5000).map(|trial| format!("{}/1000\n", 1 + 37 * trial % 100))));
    rounds_to(
        &json(&format!("total {table} --at-least 625"))["results"]["p_value"],
        "2.5066210e-95",
    );
}

#[test]
fn polyas_urn_is_uniform() {
    assert_eq!(
        cells(&run(URN, "-n 3 --value r --exact")),
        tally((1..=4).map(|red| (red, weight("1/4"))))
    );
    rounds_to(&run(URN, "-n 99 --value r --at-most 7")["results"]["p_value"], "0.0700000");
}

#[test]
fn a_pity_system_ends_in_time() {
    let report = run(PITY, "--until 'v == -1' -n 3 --exact");
    assert_eq!(
        cells(&report),
        tally([(1, weight("1/5")), (2, weight("8/25")), (3, weight("12/25"))])
    );
    assert_eq!(report["results"]["mean"]["exact"], "1569/625");
    let capped = PITY.replace("(1 + v)/5", "min(1, max(1/5, (1 + v)/5))");
    assert_eq!(run(&capped, "--until 'v == -1' --exact")["results"]["mean"]["exact"], "1569/625");
}

#[test]
fn the_next_state_may_depend_on_the_step() {
    // The first success of trials with the chances 1/2, 1/3, 1/4 comes after n of them with the chance 1/(n + 1).
    let records = "start = 'wait'\nstates.wait = { next = { done = '1/(step + 1)', wait = 'step/(step + 1)' } }\nstates.done = { next = 'done' }";
    assert_eq!(
        run(records, "--until 'state == done' --at-least 8 --exact")["results"]["p_value"]["exact"],
        "1/8"
    );
}

#[test]
fn a_listed_name_stays_a_parameter() {
    let walk = "start = 'a'\nparameters = { step = 3 }\nstates.a = { emit = { 1 = '1/step', 0 = '1 - 1/step' }, op = 'v + e*step', next = 'a' }";
    assert_eq!(cells(&run(walk, "-n 1 --exact")), tally([(0, weight("2/3")), (3, weight("1/3"))]));
}

#[test]
fn a_probability_that_leaves_its_range_is_refused_only_where_it_is_reached() {
    let climb = "format = 1\nstart = 'up'\nstates.up = { emit = { 1 = '(1 + v)/3', 0 = '(2 - v)/3' }, next = 'up' }";
    let (_file, path) = file(climb);
    assert_eq!(cells(&json(&format!("run {path} -n 3 --exact")))[&3], weight("2/9"));
    refused(&format!("run {path} -n 4"), 2, &["'up'", "v = 3", "step 4", "4/3"]);
    let (_file, path) = file(climb.replace("(2 - v)/3", "2/3"));
    refused(&format!("run {path} -n 2"), 2, &["'up'", "v = 1", "step 2", "sum to"]);
}

#[test]
fn rank_sums_are_those_of_all_subsets() {
    let subset = |taken: Vec<usize>| {
        (
            taken.iter().sum::<usize>(),
            (1..).zip(taken).map(|(rank, is_taken)| rank * is_taken as i64).sum::<i64>(),
        )
    };
    let subsets = Vec::from_iter(texts(2, 9).map(subset));
    let of_four =
        subsets.iter().filter(|(size, _)| *size == 4).map(|(_, sum)| (*sum, weight("1/126")));
    let expected = tally(of_four);
    // The second is no plain sum, and takes the general way.
    for automaton in [RANKS.to_owned(), RANKS.replace("size + e", "min(size + e, 5)")] {
        assert_eq!(
            cells(&run(&automaton, "-n 9 --value sum --given 'size == 4' --exact")),
            expected
        );
        assert_eq!(
            cells(&run(&automaton, "-n 9 --value sum --exact")),
            tally(subsets.iter().map(|(_, sum)| (*sum, weight("1/512"))))
        );
    }
    let (_file, path) = file(format!("format = 1\n{RANKS}"));
    refused(&format!("run {path} -n 3 --value sum --given 'size == 4'"), 2, &["probability 0"]);
}

#[test]
fn signed_ranks_have_their_tail_at_a_thousand() {
    let signed =
        "start = 'rank'\nstates.rank = { emit = [0, 1], op = 'v + e*step', next = 'rank' }";
    rounds_to(&run(signed, "-n 1000 --at-least 300000")["results"]["p_value"], "2.277860e-8");
    assert_eq!(
        cells(&run(signed, "-n 3 --exact")),
        tally([0, 1, 2, 3, 3, 4, 5, 6].map(|sum| (sum, weight("1/8"))))
    );
}

#[test]
fn a_binomial_emission_is_so_many_trials() {
    let law = |emit: &str, steps: u32| {
        cells(&run(
            &format!("start = 'a'\nstates.a = {{ emit = {emit}, next = 'a' }}"),
            &format!("-n {steps} --exact"),
        ))
    };
    assert_eq!(law("'binomial(4, 0.3)'", 2), law("{ 1 = 0.3, 0 = 0.7 }", 8));
}

#[test]
fn an_exponent_may_depend_on_the_step() {
    let halving = "start = 'a'\nstates.a = { emit = { 1 = '(1/2)^(step + 1)', 0 = '1 - 2^(-step - 1)' }, next = 'a' }";
    assert_eq!(run(halving, "-n 3 --exact")["results"]["mean"]["exact"], "7/16");
    let (_file, path) = file(format!("format = 1\n{halving}"));
    refused(&format!("run {path} --equilibrium"), 2, &["`step`"]);
}

/// An automaton of one state, which adds 1 with some chance.
fn counter(chance: &str) -> (tempfile::NamedTempFile, String) {
    file(format!(
        "format = 1\nstart = 'a'\nstates.a = {{ emit = {{ 1 = '{chance}', 0 = '1 - ({chance})' }}, next = 'a' }}"
    ))
}

#[test]
fn a_parameter_of_a_probability_that_varies_is_solved_for() {
    // The tail is 6 p^3, and no p above 1/3 makes probabilities.
    let (_kept, path) = counter("p*(v+1)");
    let report = json(&format!("run {path} -n 3 --at-least 3 --solve 0.1"));
    rounds_to(&report["results"]["p"], "0.2554365");
}

#[test]
fn a_probability_has_remainders_and_sizes_of_the_value() {
    for (chance, all_three) in [("mod(v, 2)/2 + 1/4", "3/64"), ("abs(v - 1)/3 + 1/2", "25/72")] {
        let (_kept, path) = counter(chance);
        let report = json(&format!("run {path} -n 3 --at-least 3 --exact"));
        assert_eq!(fraction(&report["results"]["p_value"]), weight(all_three));
    }
    let (_kept, path) = counter("(v%2)/2");
    refused(&format!("run {path} -n 3"), 2, &["mod(a, b)"]);
    let (_kept, path) = counter("state/2");
    assert!(has_note(&json(&format!("run {path} -n 1")), "'state' is read as a parameter"));
    let (_kept, path) = counter("1/2");
    refused(&format!("run {path} -n 3 --value step"), 2, &["count the steps in a component"]);
}

#[test]
fn a_heading_may_say_that_chances_are_percentages() {
    let (_kept, path) = file("Probability (%),weights\n0.5,3\n50%,1\n");
    let report = json(&format!("total {path} --at-least 4 --exact"));
    assert_eq!(fraction(&report["results"]["p_value"]), weight("1/400"));
}
