//! Generating functions and asymptotic forms, against the engine's values at single lengths.

use proptest::prelude::*;
use serde_json::Value;

use crate::common::*;

const PH: &str = "111*1**1*1**11*111";
const COIN: &str = "--model H=1/2,T=1/2";

fn exact(command: &str, result: &str) -> String {
    json(&format!("{command} --exact"))["results"][result]["exact"].as_str().unwrap().to_owned()
}

fn double(found: &Value, result: &str) -> f64 {
    found["results"][result]["decimal"].as_str().unwrap().parse().unwrap()
}

/// The coefficient at `n` of a command's generating function, with further options of `eval`.
fn coefficient(command: &str, n: u64, options: &str) -> Value {
    let (_file, path) = file(json(&format!("{command} --generating-function")).to_string());
    json(&format!("eval {path} -n {n} {options}"))["results"]["coefficient"].clone()
}

#[test]
fn sequences_of_the_oeis() {
    let heads = format!("count HHH --at-least 1 {COIN}");
    let found = json(&format!("{heads} --generating-function"));
    let formula = found["results"]["generating_function"]["symbolic"]["text"].as_str().unwrap();
    assert_eq!(formula.parse::<paa::Weight>(), "z^3 / ((1 - z)*(8 - 4*z - 2*z^2 - z^3))".parse());
    assert_eq!(
        found["recurrence"],
        "a(n) = 3/2*a(n - 1) - 1/4*a(n - 2) - 1/8*a(n - 3) - 1/8*a(n - 4)"
    );
    let fibonacci = format!("count HH --at-most 0 {COIN}");
    let tribonacci = format!("wait HHH {COIN}");
    // A050231, A000045 and A000073.
    for (command, counts) in [
        (heads, [0, 0, 1, 3, 8, 20, 47, 107, 238]),
        (fibonacci, [2, 3, 5, 8, 13, 21, 34, 55, 89]),
        (tribonacci, [0, 0, 1, 1, 2, 4, 7, 13, 24]),
    ] {
        for (n, count) in (1..).zip(counts) {
            assert_eq!(
                coefficient(&command, n, "--exact")["exact"],
                rational(&format!("{count}/2^{n}")).to_string(),
                "{command}"
            );
        }
    }
}

proptest! {
    #![proptest_config(cases(16))]

    #[test]
    fn coefficients_of_counts(pattern in "[ACG][ACGN]{0,3}\\$?", bound in 0..3, is_upper: bool, n in 0u64..30, tenths in 1..5) {
        let syntax = if pattern.contains('$') { format!("'{}' --syntax regex", pattern.replace('N', ".")) } else { pattern };
        let command = format!("count {syntax} --model A=a,C=1/4,G=1/2-a,T=1/4");
        let (at, tail) = (format!("--at a={tenths}/10 --exact"), format!("--at-{} {bound}", if is_upper { "least" } else { "most" }));
        let direct = json(&format!("{command} {tail} -n {n} {at}"));
        prop_assert_eq!(&coefficient(&format!("{command} {tail}"), n, &at), &direct["results"]["p_value"]);
        let all = json(&format!("{command} -n {n} --max 40 {at}"));
        let term = |entry: &Value| rational(&format!("({})*3^{}", entry["probability"]["exact"].as_str().unwrap(), entry["value"]));
        let sum: paa::algebra::BigRational = all["distribution"].as_array().unwrap().iter().map(term).sum();
        prop_assert_eq!(&coefficient(&command, n, &format!("{at} --at u=3"))["exact"], &sum.to_string());
    }

    #[test]
    fn coefficients_of_seeds(
        seed in "1[1*@]{0,3}1",
        options in prop::sample::select(&["", "--hits 2", "--step 2", "--keep 1/3", "--gap 1/20", "--coverage 5"][..]),
        n in 0u64..24,
    ) {
        let command = format!("seed sensitivity {seed} -p p --transition 1/10 {options}");
        let direct = json(&format!("{command} -n {n}"));
        prop_assert_eq!(&coefficient(&command, n, "--exact")["symbolic"], &direct["results"]["sensitivity"]["symbolic"]);
    }

    #[test]
    fn the_asymptotic_form_meets_distant_values(pattern in "[AC]{2,5}", order in 0..3) {
        let command = format!("count {pattern}T --fit examples/patterns/contigs.fasta --order {order} --pseudocount 1");
        let found = json(&format!("{command} --asymptotic --digits 14"));
        let (none, moments) = (json(&format!("{command} -n 900 --at-most 0")), json(&format!("{command} -n 900 --max 0")));
        let line = |name: &str| 900.0 * double(&found, &format!("{name}_slope")) + double(&found, &format!("{name}_offset"));
        let pairs = [
            (double(&found, "constant") * double(&found, "rate").powi(900), double(&none, "p_value")),
            (line("mean"), double(&moments, "mean")),
            (line("variance"), double(&moments, "variance")),
        ];
        for (limit, value) in pairs {
            prop_assert!((limit / value - 1.0).abs() < 1e-8, "{limit} {value}");
        }
    }

    /// A text without HT is some T and then some H, so its chance is (h^(n+1) - t^(n+1)) / (h - t).
    #[test]
    fn chains_of_several_classes(percent in 1..50, is_heads: bool) {
        let heads = if is_heads { 100 - percent } else { percent };
        let found = json(&format!("count HT --model H={heads}%,T={}% --asymptotic", 100 - heads));
        let rate = rational(&format!("{}/100", 100 - percent));
        for (name, value) in [("constant", &rate / rational(&format!("{}/100", 100 - 2 * percent))), ("rate", rate)] {
            let [lower, upper] = ["lower", "upper"].map(|end| rational(found["results"][name][end].as_str().unwrap()));
            prop_assert!(lower <= value && value <= upper && upper - lower < value * rational("1e-7"));
        }
    }
}

#[test]
fn automata_of_users() {
    let ruin = "run examples/automata/ruin.toml --until 'v == 0 or v == goal'";
    let listed = json(&format!("{ruin} -n 14 --exact"));
    let entry = &listed["distribution"][2];
    assert_eq!(
        coefficient(ruin, entry["value"].as_u64().unwrap(), "--exact"),
        entry["probability"]
    );
    let best = "run examples/automata/dice-max.toml --at-least 11";
    assert_eq!(coefficient(best, 9, "--exact")["exact"], exact(&format!("{best} -n 9"), "p_value"));
    // The sum falls as well as rises, so u has negative powers; at u = 1 all chances add up.
    assert_eq!(coefficient("run examples/automata/dice.toml", 3, "--at u=1 --exact")["exact"], "1");
}

#[test]
fn a_distant_coefficient_has_certified_digits() {
    let command = "count ACACAC --at-most 2";
    let direct = json(&format!("{command} -n 1e9 --digits 20"));
    assert_eq!(
        coefficient(command, 1_000_000_000, "--digits 20")["decimal"],
        direct["results"]["p_value"]["decimal"]
    );
}

#[test]
fn rates_and_slopes() {
    let found = json(&format!("seed sensitivity {PH} -p 0.7 --asymptotic --digits 15"));
    assert_eq!(
        ["rate", "constant"].map(|name| double(&found, name)),
        [0.987307927367349, 1.20686779814886]
    );
    let found = json("count HH --model H=p,T=1-p --asymptotic");
    for (name, formula) in [
        ("mean_slope", "p^2"),
        ("mean_offset", "-p^2"),
        ("variance_slope", "p^2 + 2*p^3 - 3*p^4"),
        ("variance_offset", "-p^2 - 4*p^3 + 5*p^4"),
    ] {
        assert_eq!(found["results"][name]["symbolic"]["text"], formula);
    }
    // Too many states for a generating function.
    let command = "count GCTGG --fit examples/patterns/promoters.fasta --order 4 --pseudocount 1";
    let (found, far) =
        (json(&format!("{command} --asymptotic")), json(&format!("{command} -n 1000 --max 0")));
    let line = 1000.0 * double(&found, "variance_slope") + double(&found, "variance_offset");
    assert!((line / double(&far, "variance") - 1.0).abs() < 1e-8);
}

#[test]
fn periodic_and_repeated_roots_give_no_constant() {
    for (command, kind, rate) in [
        (format!("count HT {COIN}"), "repeated", 0.5),
        (format!("count HH --at-most 1 {COIN}"), "repeated", (1.0 + 5f64.sqrt()) / 4.0),
        ("seed sensitivity 11 -p 1/2 --step 2 --phase 0".to_owned(), "periodic", 0.75f64.sqrt()),
    ] {
        let found = json(&format!("{command} --asymptotic"));
        assert_eq!(
            (&found["leading_root"], &found["results"]["constant"]),
            (&kind.into(), &Value::Null),
            "{command}"
        );
        assert!((double(&found, "rate") - rate).abs() < 1e-9, "{command}");
    }
}

#[test]
fn solving_for_a_length_or_a_bound() {
    assert_eq!(
        json(&format!("seed sensitivity {PH} -n n -p 0.7 --solve miss=0.01"))["results"]["n"]["exact"],
        "376"
    );
    // A tie: 1 - 2^-3 is reached at 3.
    let found = json(&format!("count H --at-least 1 {COIN} -n n --solve p_value=7/8"));
    assert_eq!(
        (&found["results"]["n"]["exact"], &found["monotone"]),
        (&"3".into(), &"known".into())
    );
    let found = json(&format!("count H {COIN} -n n --solve variance=10"));
    assert_eq!(
        (&found["results"]["n"]["exact"], &found["monotone"]),
        (&"40".into(), &"assumed".into())
    );
    // Of 10 tosses, 9 or more heads have 11/1024, and 8 or more 56/1024.
    assert_eq!(exact(&format!("count H {COIN} -n 10 --at-least k --solve 0.05"), "at_least"), "9");
    assert_eq!(exact(&format!("count H {COIN} -n 10 --at-most k --solve 0.05"), "at_most"), "1");
}

#[test]
fn solving_for_a_parameter() {
    // 1 - (1 - p)^n = 1/2.
    for n in [7, 1_000_000_000] {
        let found = json(&format!("seed sensitivity 1 -n {n} -p p --solve sensitivity=0.5"));
        assert!((double(&found, "p") / -(0.5f64.ln() / f64::from(n)).exp_m1() - 1.0).abs() < 1e-8);
    }
    let (_file, path) = file(json("seed polynomial 11*1 -n 12").to_string());
    let [by_formula, direct] = [format!("eval {path}"), "seed sensitivity 11*1 -n 12".to_owned()]
        .map(|command| json(&format!("{command} --solve sensitivity=0.9 --digits 30"))["results"]["p"]["decimal"].clone());
    assert_eq!(by_formula, direct);
    let found = json("wait HH --model H=q,T=1-q --solve mean=12 --digits 8");
    assert_eq!(found["results"]["q"]["decimal"], "3.3333333e-1");
}

#[test]
fn quantiles_and_ranges() {
    let quantiles = |command: &str| {
        let found = json(&format!("{command} --quantile 1/1024,0.5,0.95"));
        ["9.765625e-4", "0.5", "0.95"].map(|level| {
            found["results"][format!("quantile_{level}")]["exact"].as_str().unwrap().to_owned()
        })
    };
    for part in ["", "--max 2", "--at-least 3", "--arith f64"] {
        assert_eq!(quantiles(&format!("count H {COIN} -n 10 {part}")), ["0", "5", "8"]);
    }
    assert_eq!(quantiles(&format!("wait H {COIN}")), ["1", "1", "5"]);
    let found =
        json("count H --model H=p,T=1-p -n 2..4:2 --at-least 1..2 --at p=1/2..1:1/2 --exact");
    let rows = found["rows"].as_array().unwrap();
    assert_eq!(
        Vec::from_iter(rows.iter().map(|row| &row["results"]["p_value"]["exact"])),
        ["3/4", "1/4", "15/16", "11/16", "1", "1", "1", "1"]
    );
    assert_eq!(rows[3]["at"], serde_json::json!({"p": "0.5", "n": 4, "at_least": 2}));
}

proptest! {
    #![proptest_config(cases(40))]

    #[test]
    fn powers_agree_with_push(
        faces in prop::collection::btree_map(-6i64..9, 1i64..9, 1..5),
        steps in 0u64..40,
        ends in prop::collection::vec(-60i64..160, 1..4),
    ) {
        let total = faces.values().sum();
        let mut builder = paa::Paa::builder(0);
        let die = builder.adding_state("die", faces.iter().map(|(&face, &share)| (face, paa::Weight::ratio(share, total).unwrap())));
        builder.transition(die, die, paa::Weight::one());
        let die = builder.build(die).unwrap();
        let solver = paa::Solver::new(paa::Arithmetic::Exact);
        let ranges = [ends[0]..=i64::MAX, i64::MIN..=ends[ends.len() / 2], ends[0]..=ends[ends.len() - 1]];
        for ranges in [&ranges[..ends.len()], &ranges[1..2]] {
            let pushed = paa::Solver::new(paa::Arithmetic::Exact).with_method(paa::Method::Push).within(&die, steps, ranges);
            prop_assert_eq!(solver.within(&die, steps, ranges), pushed);
        }
        prop_assert_eq!(solver.distribution(&die, steps), solver.clone().with_method(paa::Method::Push).distribution(&die, steps));
prop_assert!(solver.methods_used().contains(&paa::Method::Recurrence));
    }
}

proptest! {
    #![proptest_config(cases(12))]

    #[test]
    fn distant_exact_tails_agree_with_push(pattern in "[AC]{3,5}", bound in 1..4, is_upper: bool, n in 200..700) {
        let command = format!("count {pattern} --model A=1/3,C=1/6,G=1/2 -n {n} --at-{} {bound} --exact", if is_upper { "least" } else { "most" });
        let found = json(&command);
        prop_assert_eq!(&found["results"], &json(&format!("{command} --method push"))["results"]);
        prop_assert_eq!(&found["method"], "recurrence");
    }
}
