//! Totals on dense rows beside other components, and chains that are solved by iteration.

use std::collections::BTreeMap;

use oorandom::Rand32;
use paa::{Arithmetic, Paa, Solver, Target, Weight};

use crate::common::*;

const STEPS: i64 = 40;

/// Two moods, and two totals of which one depends on the other. `factor` multiplies an increment.
fn moods(factor: &str) -> String {
    format!(
        "format = 1
        start = {{ state = 'calm', value = {{ wins = 0, sum = 5, idle = 0 }} }}
        states.calm = {{ emit = [0, 1], op = {{ wins = 'wins + e', sum = 'sum + 2*e*{factor}', idle = 'idle + 1' }}, next = {{ calm = 0.75, wild = 0.25 }} }}
        states.wild = {{ emit = [0, 1], op = {{ sum = 'sum - 4*e*(wins % 3)' }}, next = ['calm', 'wild'] }}"
    )
}

/// The chances of the mood, the wins and the sum, by a table of its own.
fn law(factor: fn(i64) -> i64) -> BTreeMap<(bool, i64, i64), f64> {
    let mut law = BTreeMap::from([((false, 0, 5), 1.0)]);
    for step in 1..=STEPS {
        let mut next = BTreeMap::new();
        for ((is_wild, wins, sum), chance) in law {
            let calm = if is_wild { 0.5 } else { 0.75 };
            for e in [0, 1] {
                *next.entry((false, wins + e, sum + 2 * e * factor(step))).or_default() +=
                    chance * calm / 2.0;
                *next.entry((true, wins, sum - 4 * e * (wins % 3))).or_default() +=
                    chance * (1.0 - calm) / 2.0;
            }
        }
        law = next;
    }
    law
}

#[test]
fn dense_rows_give_the_chances_of_a_plain_table() {
    for (text, factor) in [("step", (|step| step) as fn(i64) -> i64), ("3", |_| 3)] {
        let (_kept, path) = file(moods(text));
        let law = law(factor);
        let chance = |holds: &dyn Fn(bool, i64, i64) -> bool| -> f64 {
            law.iter()
                .filter(|((is_wild, wins, sum), _)| holds(*is_wild, *wins, *sum))
                .map(|(_, chance)| chance)
                .sum()
        };
        for (options, expected) in [
            ("--value sum --at-least 101", chance(&|_, _, sum| sum >= 101)),
            ("--value 'sum + wins' --at-most 9", chance(&|_, wins, sum| sum + wins <= 9)),
            (
                "--value sum --given 'wins == 12 and state == wild' --at-most 70",
                chance(&|is_wild, wins, sum| is_wild && wins == 12 && sum <= 70)
                    / chance(&|is_wild, wins, _| is_wild && wins == 12),
            ),
            (
                "--value wins --given 'sum < 0' --at-least 6",
                chance(&|_, wins, sum| sum < 0 && wins >= 6) / chance(&|_, _, sum| sum < 0),
            ),
        ] {
            for arithmetic in ["", "--exact"] {
                // The pairs of state and value are more than this limit allows.
                let report = json(&format!(
                    "run {path} -n {STEPS} {options} {arithmetic} --max-states 2000"
                ));
                assert!(
                    (double(&report["results"]["p_value"]) / expected - 1.0).abs() < 1e-10,
                    "{text} {options}"
                );
            }
        }
    }
}

#[test]
fn rank_sums_of_a_hundred_and_a_hundred() {
    // SciPy's exact test gives the same.
    let report = json(
        "run examples/automata/ranks.toml -n 200 --value sum --given 'size == 100' --at-most 8050",
    );
    rounds_to(&report["results"]["p_value"], "3.385765332e-7");
}

#[test]
fn iteration_bounds_the_equilibrium_and_the_returns_of_a_random_walk() {
    const STATES: usize = 3000;
    let mut random = Rand32::new(23);
    let mut neighbours = vec![Vec::new(); STATES];
    for state in 0..STATES {
        for other in [
            (state + 1) % STATES,
            random.rand_range(0..STATES as u32) as usize,
            random.rand_range(0..STATES as u32) as usize,
        ] {
            neighbours[state].push(other);
            neighbours[other].push(state);
        }
    }
    let mut builder = Paa::builder(0);
    let states = Vec::from_iter(
        (0..STATES).map(|state| builder.adding_state(&state.to_string(), [(0, Weight::one())])),
    );
    for (&state, neighbours) in states.iter().zip(&neighbours) {
        for &other in neighbours {
            builder.transition(
                state,
                states[other],
                Weight::ratio(1, neighbours.len() as i64).unwrap(),
            );
        }
    }
    let walk = builder.build(states[0]).unwrap();
    // Elimination would pass this limit. The share of a state is its degree over the sum of all.
    let solver =
        Solver::new(Arithmetic::Float).with_limits(paa::Limits::default().with_work(2_000_000_000));
    let share =
        |state: usize| Weight::ratio(neighbours[state].len() as i64, 6 * STATES as i64).unwrap();
    for (state, found) in solver.equilibrium(&walk).unwrap().iter() {
        assert!(holds(found, &share(state.index())) && found.best_decimal().unwrap().digits() >= 6);
    }
    let mean =
        solver.wait(&walk, &Target::states([states[7]]).again()).unwrap().moments.unwrap().mean;
    assert!(
        holds(&mean, &Weight::one().divide(&share(7)).unwrap())
            && mean.best_decimal().unwrap().digits() >= 6
    );
}

#[test]
fn a_clock_in_the_state_makes_a_sum_of_draws() {
    const STATES: usize = 300;
    const CYCLE: usize = 280;
    let next = |state: usize| if state + 1 == STATES { CYCLE } else { state + 1 };
    let state = |state: usize| {
        let emit = [0, 1, 1 + state % 3];
        format!(
            "states.s{state} = {{ emit = {emit:?}, op = 'v + e', next = ['s{}'] }}\n",
            next(state)
        )
    };
    let states = String::from_iter((0..STATES).map(state));
    let (_kept, path) =
        file(format!("format = 1\nstart = {{ state = 's0', value = -3 }}\n{states}"));
    for asked in
        ["-n 0", "-n 7", "-n 281 --at-least 300", "-n 347 --at-most 330", "-n 340 --summary"]
    {
        let line = format!("run {path} {asked} --exact");
        let (found, pushed) = (json(&line), json(&format!("{line} --method push")));
        assert_eq!(found["results"], pushed["results"], "{asked}");
        assert_eq!(found["distribution"], pushed["distribution"], "{asked}");
    }
    // Push would pass this limit.
    let line = format!("run {path} -n 347 --at-least 400");
    let truth = double(&json(&format!("{line} --method push"))["results"]["p_value"]);
    let found = double(&json(&format!("{line} --max-work 1e7"))["results"]["p_value"]);
    assert!((found / truth - 1.0).abs() < 1e-9, "{found} for {truth}");
}

#[test]
fn a_tuple_has_a_joint_law_given_a_condition() {
    let (_kept, path) = file(
        "format = 1\nstart = { state = 'a', value = [0, 0] }\nstates.a = { emit = [[1, 0], [0, 1], [0, 0]], op = ['v[0] + e[0]', 'v[1] + e[1]'], next = 'a' }",
    );
    let line = format!("run {path} -n 3 --exact --given");
    let report = json(&format!("{line} 'v[0] + v[1] == 2'"));
    let cell =
        |cell: &serde_json::Value| format!("{} {}", cell["value"], fraction(&cell["probability"]));
    let cells = Vec::from_iter(report["distribution"].as_array().unwrap().iter().map(cell));
    assert_eq!(cells, ["[0,2] 1/4", "[1,1] 1/2", "[2,0] 1/4"]);
    refused(&format!("{line} 'v[0] == 4'"), 2, &["probability 0"]);
}
