//! The law at the time when a condition first holds.

use serde_json::Value;

use crate::common::*;

fn run(automaton: &str, options: &str) -> Value {
    let (_file, path) = file(format!("format = 1\n{automaton}"));
    json(&format!("run {path} {options}"))
}

const EXPLODING: &str = "start = 'first'
    states.first = { next = { six = '1/6', low = '5/6' } }
    states.six = { emit = 6, next = { six = '1/6', low = '5/6' } }
    states.low = { emit = '1..5', next = 'done' }
    states.done = { next = 'done' }";

#[test]
fn an_exploding_die_needs_no_horizon() {
    let ended =
        |options: &str| run(EXPLODING, &format!("--until 'state == done' --value v {options}"));
    // Six times a geometric number, and a uniform one from 1 to 5.
    for (name, expected) in [("mean", "21/5"), ("variance", "36 * 6/25 + 2"), ("arrival", "1")] {
        assert_eq!(fraction(&ended("--exact")["results"][name]), weight(expected));
        encloses(&ended("")["results"][name], &weight(expected));
    }
    assert_eq!(ended("--at-least 8 --exact")["results"]["p_value"]["exact"], "5/36");
    assert_eq!(
        cells(&ended("--max 8 --exact")),
        tally(
            (1..=5)
                .map(|face| (face, weight("1/6")))
                .chain([(7, weight("1/36")), (8, weight("5/36"))])
        )
    );
    // No shortcut applies to a function of the sum, so runs are followed until the rest is negligible.
    encloses(
        &run(EXPLODING, "--until 'state == done' --value '2*v' --at-least 16")["results"]["p_value"],
        &weight("5/36"),
    );
}

#[test]
fn moments_are_given_arrival_and_chances_are_not() {
    // Each round adds 2 or takes 1, and then the game is won, lost or goes on. The rounds are geometric with mean 2.
    let game = "start = 'begin'\nstates.begin = { next = 'play' }
        states.play = { emit = [2, -1], next = { play = '1/2', won = '1/8', lost = '3/8' } }
        states.won = { next = 'won' }\nstates.lost = { emit = 1, next = 'lost' }";
    let report = run(game, "--until 'state == won' --value v --summary --exact");
    for (name, expected) in [("arrival", "1/4"), ("mean", "1"), ("variance", "2 * 9/4 + 2 * 1/4")] {
        assert_eq!(fraction(&report["results"][name]), weight(expected), "{name}");
    }
    let tails = ["--at-least 1", "--at-most 0"].map(|tail| {
        double(
            &run(game, &format!("--until 'state == won' --value v {tail}"))["results"]["p_value"],
        )
    });
    assert!((tails[0] + tails[1] - 0.25).abs() < 1e-6, "{tails:?}");
}

#[test]
fn a_rare_arrival_has_digits_of_its_own() {
    let walk = "start = { state = 'a', value = 1 }\nstates.a = { emit = { 1 = 0.1, -1 = 0.9 }, op = 'if v == 0 then 0 else v + e', next = 'a' }";
    encloses(&run(walk, "--until 'v == 40'")["results"]["arrival"], &weight("8/(9^40 - 1)"));
    let ends = cells(&run(walk, "--until 'v == 40 or v == 0' --value v --exact"));
    assert_eq!(ends, tally([(40, weight("8/(9^40 - 1)")), (0, weight("1 - 8/(9^40 - 1)"))]));
    // With nothing to stop it below, it rises by 39 with the chance (1/9)^39.
    let free = walk.replace("if v == 0 then 0 else v + e", "v + e");
    encloses(&run(&free, "--until 'v >= 40'")["results"]["arrival"], &weight("1/9^39"));
    let overshoot = run(&free, "--until 'v >= 4' --value v --at-least 4");
    ["p_value", "arrival"]
        .iter()
        .for_each(|name| encloses(&overshoot["results"][name], &weight("1/729")));
}

#[test]
fn penneys_game_has_conways_odds() {
    let first = |patterns: &str| {
        let report = json(&format!("wait {patterns} --alphabet HT --first --exact"));
        let chances =
            report["rows"].as_array().unwrap().iter().map(|row| &row["results"]["probability"]);
        Vec::from_iter(
            chances.chain(report["results"].get("tie")).map(|chance| fraction(chance).to_string()),
        )
    };
    assert_eq!(first("HHT THH"), ["1/4", "3/4"]);
    assert_eq!(first("HHH THH"), ["1/8", "7/8"]);
    assert_eq!(first("THTH HTHH"), ["9/14", "5/14"]);
    assert_eq!(first("HH THH"), ["1/4", "0", "3/4"]);
}

#[test]
fn a_value_that_no_run_ends_with_does_not_prolong_the_runs() {
    let (_kept, path) = file(
        "format = 1\nstart = 'a'\nstates.a = { emit = [0, 1], next = ['a', 'done'] }\nstates.done.next = 'done'",
    );
    let report = json(&format!("run {path} --until 'state == done' --value 2*v+1 --max 3"));
    assert!(has_note(&report, "followed for 128 steps"), "{}", report["notes"]);
    // The sum is 0 with the chance 1/2 + 1/8 + 1/32 ... = 2/3.
    encloses(&report["distribution"][0]["probability"], &weight("2/3"));
    // A far tail is still followed: the sum reaches k with the chance 3^-k.
    let far = json(&format!("run {path} --until 'state == done' --value 2*v+1 --at-least 601"));
    encloses(&far["results"]["p_value"], &weight("1/3^300"));
}
