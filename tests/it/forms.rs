//! The forms that every question has: intervals, ranges, unknown whole numbers and explanations.

use paa::ask::{Context, Count, Scan, Wait};
use paa::{Arithmetic, Weight};

use crate::common::*;

#[test]
fn both_bounds_give_the_sum_of_the_cells_between_them() {
    let questions = [
        "count ACA -n 30",
        "wait HTH --alphabet HT",
        "seed hits 11*1 -n 14 -p 0.7",
        "run examples/automata/dice.toml -n 2",
        "cost horspool ACA -n 9",
        "total examples/automata/risks.csv",
    ];
    for question in questions {
        let whole = cells(&json(&format!("{question} --max 10 --exact")));
        let expected: Weight = whole.range(3..=9).map(|(_, chance)| chance).sum();
        assert!(!expected.is_zero(), "{question}");
        assert_eq!(
            fraction(
                &json(&format!("{question} --at-least 3 --at-most 9 --exact"))["results"]["p_value"]
            ),
            expected,
            "{question}"
        );
    }
    let mut heads = Count::new("H", 10).at_least(3).at_most(9);
    heads.model.alphabet = Some("HT".parse().unwrap());
    let report = Context::new(Arithmetic::Exact).ask(heads).unwrap();
    assert_eq!(report.p_value().unwrap().to_string(), "967/1024");
    refused("count A -n 5 --at-least 4 --at-most 2", 2, &["no value"]);
}

#[test]
fn the_rows_of_a_range_are_the_answers_one_by_one() {
    let ranges = [
        ("count ACA -n 40 --at-least", "1..6"),
        ("count ACA --at-most 1 -n", "3..8"),
        ("seed sensitivity 11*1 -p 0.7 -n", "1..6"),
        ("wait ACA --at-most", "2..7"),
    ];
    for (question, range) in ranges {
        let first: usize = range[..1].parse().unwrap();
        let table = rows(&format!("{question} {range} --exact"));
        assert_eq!(table.len(), 6);
        for (value, row) in (first..).zip(table) {
            assert_eq!(
                row["results"],
                json(&format!("{question} {value} --exact"))["results"],
                "{question} {value}"
            );
        }
    }
    refused("count GATC -n 1..100000 --at-least 1..100000", 3, &["rows"]);
}

#[test]
fn a_repeat_is_solved_for_and_varied() {
    let question = "count 'H{r}' --alphabet HT -n 1000 --at-least 1";
    assert_eq!(json(&format!("{question} --solve 0.001"))["results"]["r"]["exact"], "19");
    let table = rows(&format!("{question} --at r=18..19"));
    assert!(
        double(&table[0]["results"]["p_value"]) > 0.001
            && double(&table[1]["results"]["p_value"]) < 0.001
    );
}

#[test]
fn a_parameter_of_a_condition_is_solved_for() {
    // The mean wait for r heads is 2 r.
    let (_file, coin) =
        file("format = 1\nstart = 'toss'\nstates.toss = { emit = [0, 1], next = 'toss' }");
    assert_eq!(
        json(&format!("run {coin} --until 'v >= r' --solve mean=21"))["results"]["r"]["exact"],
        "11"
    );
}

#[test]
fn an_explanation_names_every_method() {
    let outcome = paa("count ACACAC -n 1e6 --at-least 400 --explain");
    assert!(
        ["push", "doubling", "inversion"].iter().all(|method| outcome.stderr.contains(method)),
        "{}",
        outcome.stderr
    );
    assert_eq!(outcome.stdout, paa("count ACACAC -n 1e6 --at-least 400").stdout);
}

#[test]
fn rust_knows_the_conflicts_of_the_command_line() {
    let mut scan = Scan::of_sequences(vec!["GATC".to_owned()], [("read", "AGATCT")]);
    scan.per_record = true;
    scan.matches = true;
    let report = Context::default().ask(scan).unwrap();
    assert!(
        report.notes().iter().any(|note| note.to_string().contains("matches")),
        "{:?}",
        report.notes()
    );
    assert_eq!(report.rows().len(), 1);

    let mut wait = Wait::new(String::from("ACA"));
    wait.first = true;
    wait.next = true;
    assert!(Context::default().ask(wait).is_err());
}

#[test]
fn tsv_ends_in_the_logarithms_of_probabilities() {
    let table = paa("count A -n 1000 --at-least 1000 --format tsv").stdout;
    assert!(
        table.contains("\tvalue_log10\n") && table.trim_end().ends_with("\t-602.059991"),
        "{table}"
    );
}

#[test]
fn the_decay_keeps_its_digits_when_the_rate_is_near_one() {
    // The root of x^61 - x^60 + 2^-61 near 1.
    rounds_to(&json("count 'H{60}' --alphabet HT --asymptotic")["results"]["decay"], "4.33681e-19");
}
