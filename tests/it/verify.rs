//! `paa verify`.

use serde_json::Value;

use crate::common::*;

/// The status, and the rows for claims of a command, a selector and a printed number.
fn verify(claims: &[[&str; 3]], options: &str) -> (i32, Vec<Value>) {
    let claim = |[command, select, printed]: &[&str; 3]| {
        format!("[[claim]]\ncommand = '{command}'\nselect = '{select}'\nprinted = '{printed}'\n")
    };
    let (_file, path) =
        file(format!("format = 1\n{}", claims.iter().map(claim).collect::<String>()));
    let outcome = paa(&format!("verify {path} --format json {options}"));
    let report: Value = serde_json::from_str(&outcome.stdout).expect(&outcome.stderr);
    (outcome.status, report["rows"].as_array().unwrap().clone())
}

fn verdicts(rows: &[Value]) -> Vec<&str> {
    rows.iter().map(|row| row["verdict"].as_str().unwrap()).collect()
}

#[test]
fn a_last_digit_off_by_one_is_rejected() {
    let hits = format!("seed hits {PH} -n 64 -p 0.95 --max 4");
    let claims = ["6.7331e-6", "6.7332e-6", "6.7330e-6"].map(|printed| [&hits, "P(0)", printed]);
    let (status, rows) = verify(&claims, "");
    assert_eq!((status, verdicts(&rows)), (1, vec!["correct", "wrong", "wrong"]));
    assert_eq!([&rows[0]["digits_agreeing"], &rows[1]["digits_agreeing"]], [5, 4]);
    rounds_to(&rows[1]["results"]["value"], "6.7331e-6");

    let sensitivity = format!("seed sensitivity {PH} -n 64 -p 0.7 --arith f64");
    let all = "0.467122054070612077586218909437820568294083062956850761338457691";
    let printed = ["1", "2", "0"].map(|last| format!("{all}{last}"));
    let claims = printed.each_ref().map(|printed| [&sensitivity, "sensitivity", printed.as_str()]);
    assert_eq!(verdicts(&verify(&claims, "").1), ["correct", "wrong", "wrong"]);
}

#[test]
fn boundaries_are_settled_exactly() {
    let count = "count AA -n 3 --max 2";
    let claims = [
        [count, "P(>=1)", "0.10938"],
        [count, "P(>0)", "0.10937"],
        [count, "P(>=1)", "7/64"],
        [count, "P(<=1)", "63/64"],
        [count, "mean", "12.5%"],
        [count, "states", "3"],
        ["count AA -n 3 --max 5", "P(3)", "0"],
        ["count GATC -n 1e8 --at-most 0", "p_value", "< 1e-170000"],
    ];
    let (status, rows) = verify(&claims, "--check");
    assert_eq!((status, verdicts(&rows)), (0, vec!["correct"; 8]));
    assert_eq!(rows[0]["results"]["value"]["exact"], "7/64");
    let (status, rows) =
        verify(&[[count, "P(>=1)", "< 0.109375"], [count, "P(>=1)", "0.1093"]], "");
    assert_eq!((status, verdicts(&rows)), (1, vec!["wrong", "truncated"]));
}

#[test]
fn a_broken_claim_stops_no_other() {
    let (kept, path) = file("untouched");
    let broken = [
        (["count AA -n 3 --max 1", "P(1)", "0.1"], "--max"),
        (["count AA -n 3 --max 1", "median", "0.1"], "mean"),
        (["count AA -n 3 --max 1", "mean", "0,125"], "cannot read"),
        (["count AA --max 1", "mean", "0.1"], "--length"),
        (["count AA -n 3; touch x", "mean", "0.1"], "'3;'"),
        (["peptide joint --max 2 --alphabet GK", "P(>=0)", "= 1"], "longer"),
        (["verify claims.toml", "mean", "0.1"], "compute"),
        (["count AA -n 3 --model -", "mean", "0.1"], "standard input"),
        (["seed polynomial 11 -n 3", "sensitivity", "0.1"], "--at"),
        (
            [
                &format!("model fit examples/patterns/contigs.fasta --order 0 --output {path}"),
                "mean",
                "0.1",
            ],
            "write",
        ),
    ];
    let claims: Vec<_> =
        broken.iter().map(|case| case.0).chain([["paa count AA -n 3", "mean", "0.125"]]).collect();
    let (status, rows) = verify(&claims, "");
    for (row, (_, word)) in rows.iter().zip(&broken) {
        let error = row["error"].as_str().unwrap();
        assert!(
            row["verdict"] == "error" && error.contains(word) && error.contains("line"),
            "{row}"
        );
    }
    assert_eq!((status, verdicts(&rows)[broken.len()]), (2, "correct"));
    assert_eq!(std::fs::read_to_string(kept).unwrap(), "untouched");
    let (status, rows) =
        verify(&[["count ANNNNNNNNC -n 50 --max 3", "mean", "2.6"]], "--max-states 10");
    assert_eq!((status, verdicts(&rows)), (3, vec!["undecided"]));
}

#[test]
fn the_paper_has_two_wrong_figures() {
    let outcome = paa("verify examples/claims/paper.toml --format json");
    let report: Value = serde_json::from_str(&outcome.stdout).unwrap();
    let others =
        report["rows"].as_array().unwrap().iter().filter(|row| row["verdict"] != "correct");
    let others: Vec<_> = others.map(|row| [&row["printed"], &row["verdict"]]).collect();
    assert_eq!(others, [[r"3.5\cdot 10^{-5}", "wrong"], [r"2.2\cdot 10^{-7}", "wrong"]]);
    assert_eq!(outcome.status, 1);
}

#[test]
fn published_tables() {
    for (name, rows) in [
        ("nist-templates", 6),
        ("nist-short-blocks", 10),
        ("birthdays", 9),
        ("control-charts", 64),
        ("cusum", 4),
        ("nist-health-tests", 11),
        ("rank-tests", 43),
    ] {
        assert_eq!(json(&format!("verify examples/claims/{name}.toml"))["correct"], rows, "{name}");
    }
    // A second computation: bits without a run of k ones are fewer than k ones, a zero, and such bits again.
    let below = |k: usize| {
        let mut chances = vec![1.0; k];
        for n in k..=10_000 {
            chances.push((1..=k).map(|ones| chances[n - ones] / f64::from(1 << ones)).sum());
        }
        chances[10_000]
    };
    let outcome = paa("verify examples/claims/nist-longest-run.toml --format json");
    let rows =
        serde_json::from_str::<Value>(&outcome.stdout).unwrap()["rows"].as_array().unwrap().clone();
    assert_eq!((outcome.status, verdicts(&rows)), (1, vec!["wrong"; 7]));
    let sums = [0.0, below(11), below(12), below(13), below(14), below(15), below(16), 1.0];
    for (row, pair) in rows.iter().zip(sums.windows(2)) {
        rounds_to(&row["results"]["value"], &format!("{:.6e}", pair[1] - pair[0]));
    }
}

#[test]
fn a_cell_is_only_text() {
    let table = |cells: &str, command: &str| {
        let (_cells, cells) = file(cells);
        let (_file, path) = file(format!(
            "format = 1\n[[table]]\nfile = '{cells}'\ncommand = '{command}'\nprinted = '{{value}}'\n"
        ));
        paa(&format!("verify {path} --format json"))
    };
    let cells = "seed,p,value\n##,0.5,0.25\n1{2},1/2,1/4\n--exact,0.5,1\n11,0.5 --hits 2,0\n{p},1,1\n11,,1\n";
    let report: Value =
        serde_json::from_str(&table(cells, "seed sensitivity {seed} -n 2 -p {p}").stdout).unwrap();
    let rows = report["rows"].as_array().unwrap();
    assert_eq!(verdicts(rows), ["correct", "correct", "error", "error", "error", "error"]);
    for (row, cause) in rows[2..].iter().zip([
        "line 4: '--exact' would be read as an option",
        "line 5",
        "line 6",
        "line 7: the cell under 'p' is empty",
    ]) {
        assert!(row["error"].as_str().unwrap().contains(cause), "{row}");
    }
    let outcome = table("seed,value\n11,1\n", "seed sensitivity {sead} -n 2 -p 1");
    assert!(outcome.status == 2 && outcome.stderr.contains("no column 'sead'"));
}
