//! Two counts together, against all texts.

use paa::Weight;
use paa::text::TextModel;

use crate::common::*;

const MODEL: &str = "--model A=0.3,B=0.7 -n 9";

/// The chances of the counts of ABA and of BB or a final A.
fn pairs() -> std::collections::BTreeMap<(i64, i64), Weight> {
    let model = TextModel::iid(&"AB".parse().unwrap(), &[weight("0.3"), weight("0.7")]).unwrap();
    enumerate(&model, 9, |text| {
        let count = |word: &[usize]| {
            text.windows(word.len()).filter(|window| *window == word).count() as i64
        };
        (count(&[0, 1, 0]), count(&[1, 1]) + i64::from(text[8] == 0))
    })
}

#[test]
fn the_joint_law_is_that_of_all_texts() {
    let report = json(&format!("count ABA 'BB|A$' {MODEL} --joint --max 3 --exact"));
    let key = |entry: &serde_json::Value| {
        (entry["first"].as_i64().unwrap_or(3), entry["value"].as_i64().unwrap())
    };
    let found = report["distribution"]
        .as_array()
        .unwrap()
        .iter()
        .map(|entry| (key(entry), fraction(&entry["probability"])));
    let expected = pairs()
        .into_iter()
        .map(|((first, second), chance)| ((first.min(3), second.min(3)), chance));
    assert_eq!(tally(found), tally(expected));
    refused(&format!("count ABA {MODEL} --joint"), 2, &["two patterns"]);
}

#[test]
fn a_count_given_another_is_that_of_the_texts_that_meet_the_condition() {
    for (condition, range) in
        [("== 2", 2..=2), (">= 3", 3..=99), ("< 2", 0..=1), ("> 0", 1..=99), ("<= 4", 0..=4)]
    {
        for is_swapped in [false, true] {
            let (counted, other) = if is_swapped { ("BB|A$", "ABA") } else { ("ABA", "BB|A$") };
            let all = pairs()
                .into_iter()
                .map(|((a, b), chance)| if is_swapped { (b, a, chance) } else { (a, b, chance) });
            let law = tally(
                all.filter(|(_, other, _)| range.contains(other))
                    .map(|(count, _, chance)| (count, chance)),
            );
            let mean_of = |term: &dyn Fn(i64) -> i64| {
                let terms =
                    Vec::from_iter(law.iter().map(|(count, chance)| chance * &term(*count).into()));
                terms.iter().sum::<Weight>().divide(&law.values().sum()).unwrap()
            };
            let ask = |options: &str| {
                json(&format!("count '{counted}' {MODEL} --given '{other} {condition}' {options}"))
                    ["results"]
                    .clone()
            };
            assert_eq!(
                fraction(&ask("--at-least 1 --at-most 2 --exact")["p_value"]),
                mean_of(&|count| i64::from((1..=2).contains(&count)))
            );
            let moments = ask("--exact");
            let mean = mean_of(&|count| count);
            assert_eq!(
                fraction(&moments["variance"]),
                &mean_of(&|count| count * count) - &mean.pow(2)
            );
            assert_eq!(fraction(&moments["mean"]), mean);
        }
    }
    refused(&format!("count ABA {MODEL} --given 'BB == 9'"), 2, &["probability 0"]);
    refused(&format!("count ABA {MODEL} --given BB"), 2, &["GATC == 2"]);
}
