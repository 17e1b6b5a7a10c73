//! Chains of so many states that they are solved by iteration.

use crate::common::*;

const STATES: usize = 301;

/// A chain that mixes well, in which every state has one emission.
fn tangle(emission: &str) -> (tempfile::NamedTempFile, String) {
    let state = |i: usize| {
        let mut next = [i + 1, 2 * i + 3, 7 * i + 5, i * i + 11].map(|to| to % STATES).to_vec();
        next.sort_unstable();
        next.dedup();
        let next = Vec::from_iter(next.iter().map(|to| format!("'s{to}'"))).join(", ");
        format!("states.s{i} = {{ emit = {emission}, next = [{next}] }}\n")
    };
    file(format!("format = 1\nstart = 's0'\n{}", String::from_iter((0..STATES).map(state))))
}

#[test]
fn a_total_that_moves_one_way_has_the_moments_of_the_wait() {
    let (_kept, path) = tangle("0");
    let wait = json(&format!("run {path} --until 'state == s9' --summary --digits 12"));
    for emission in [1, -1, 0, 3] {
        let (_kept, path) = tangle(&emission.to_string());
        let total = json(&format!("run {path} --until 'state == s9' --value v --summary"));
        for (name, factor) in [("mean", emission), ("variance", emission * emission)] {
            let expected = f64::from(factor) * double(&wait["results"][name]);
            let found = double(&total["results"][name]);
            assert!(
                (found - expected).abs() <= 1e-5 * expected.abs(),
                "{name}: {found} is not {expected}"
            );
        }
    }
}

#[test]
fn a_race_between_states_does_not_follow_the_total() {
    let chance = |emission: &str| {
        let (_kept, path) = tangle(emission);
        let race = "--until 'state == s9 or state == s20' --value 'state == s9' --at-least 1";
        json(&format!("run {path} {race} --digits 6"))["results"]["p_value"]["decimal"].clone()
    };
    assert!(chance("0").is_string());
    assert_eq!(chance("[0, 1, 2]"), chance("0"));
}
