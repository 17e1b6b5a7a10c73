//! Saved formulas.

use crate::common::*;

fn saved(line: &str) -> (tempfile::NamedTempFile, String) {
    file(json(line).to_string())
}

#[test]
fn a_saved_formula_gives_what_a_direct_run_does() {
    let cases = [
        ("polynomial 11*1 -n 12", "p=0.7"),
        ("polynomial 1@*1 -n 10 --transition t --form counting", "p=0.7,t=0.1"),
        ("polynomial 1?1*1 -n 8 --gap g", "p=0.7,g=1/20"),
        ("polynomial 11*1 -n 8 --model examples/seeds/markov.toml", "a=0.8,b=0.5"),
    ];
    for (line, at) in cases {
        let (_file, path) = saved(&format!("seed {line}"));
        let direct = line.replace("polynomial", "sensitivity").replace("--form counting", "");
        let direct = json(&format!("seed {direct} --at {at} --exact"));
        assert_eq!(json(&format!("eval {path} --at {at} --exact"))["results"], direct["results"]);
    }
    let line = "seed hits 1*1 -n 8 --max 2";
    let (_file, path) = saved(line);
    let [found, direct] =
        [&format!("eval {path}"), line].map(|line| json(&format!("{line} --at p=1/3 --exact")));
    assert_eq!(
        (&found["distribution"], &found["results"]),
        (&direct["distribution"], &direct["results"])
    );
}

#[test]
fn cancellation_costs_no_digits_in_any_arithmetic() {
    let (_file, path) = saved(&format!("seed polynomial {PH} -n 64"));
    for arithmetic in ["float", "f64", "exact", "bigfloat:80", "interval:80"] {
        let found = json(&format!("eval {path} --at p=0.99 --arith {arithmetic}"));
        let miss: f64 = found["results"]["miss"]["decimal"].as_str().unwrap().parse().unwrap();
        assert_eq!(format!("{miss:.2e}"), "9.76e-12");
    }
    assert_eq!(json(&format!("eval {path} --at p=0..1:0.25"))["rows"].as_array().unwrap().len(), 5);
    refused(&format!("eval {path} --at p=1.5"), 2, &["not a probability"]);
    refused(&format!("eval {path} --at x=0.5"), 2, &["no parameter"]);
}

#[test]
fn solving() {
    let (_file, path) = saved("seed polynomial 11 -n 2");
    let solve = |goal: &str| json(&format!("eval {path} --solve {goal}"))["results"]["p"].clone();
    assert_eq!(solve("0.5 --digits 30")["decimal"], "7.07106781186547524400844362105e-1");
    assert_eq!(solve("miss=0.51 --exact")["exact"], "7/10");
    assert_eq!(solve("1")["exact"], "1");
    refused(&format!("eval {path} --solve 2"), 2, &["for no p"]);
    refused(&format!("eval {path} --solve mean=1"), 2, &["sensitivity, miss"]);

    let (_file, path) = saved("seed polynomial @@ -n 2 --transition t");
    assert_eq!(
        json(&format!("eval {path} --solve 1/4 --at t=1/5"))["results"]["p"]["exact"],
        "3/10"
    );
    refused(&format!("eval {path} --solve 1/4"), 2, &["p, t"]);
    refused(&format!("eval {path} --at p=0.9,t=0.2"), 2, &["1 - p - t"]);

    let (_file, path) = saved("seed hits 1 -n 2 --max 2");
    let found = json(&format!("eval {path} --solve P(1)=3/8"));
    assert_eq!([0, 1].map(|k| found["solutions"][k]["exact"].clone()), ["1/4", "3/4"]);
}

#[test]
fn a_formula_holds_only_where_its_model_does() {
    let (_file, path) = saved("count AC -n 2 --at-least 1 --model A=p,C=p,G=1-2*p");
    refused(&format!("eval {path} --solve 0.81"), 2, &["for no p from 0 to 1/2"]);
    let (_file, path) = saved("count AC -n 2 --at-least 1 --model A=p/4,C=p/4,G=1-p/2");
    assert_eq!(json(&format!("eval {path} --solve 9/64 --exact"))["results"]["p"]["exact"], "3/2");
    let (_file, path) = saved("wait AC --model A=p,C=1-p");
    refused(&format!("eval {path} --at p=2"), 2, &["not a probability"]);

    // The chance of never ending is p / (1 + p), but at p = 0 it is 1.
    let (_chain, chain) = file(
        "format = 1\nstart = 'a'\nstates.a.next = { a = '1-p-p^2', trap = 'p^2', end = 'p' }\n\
         states.trap.next = 'trap'\nstates.end.next = 'end'",
    );
    let (_file, path) = saved(&format!("run {chain} --until state==end"));
    let never = |line: &str| json(line)["results"]["never"]["exact"].clone();
    assert_eq!(never(&format!("eval {path} --at p=1/2 --exact")), "1/3");
    assert_eq!(never(&format!("run {chain} --until state==end --at p=0 --exact")), "1");
    refused(&format!("eval {path} --at p=0"), 2, &["need not hold"]);
}

#[test]
fn files_that_hold_no_formula() {
    let (_file, path) = saved("seed sensitivity 11 -n 9 -p 0.7");
    refused(&format!("eval {path}"), 2, &[&path, "-p p"]);
    for (text, word) in [
        ("sensitivity 0.5", "line 1"),
        (r#"{"format": 2}"#, "format 1"),
        (&"[".repeat(10_000), "recursion"),
    ] {
        let (_file, path) = file(text);
        refused(&format!("eval {path}"), 2, &[&path, word]);
    }
}
