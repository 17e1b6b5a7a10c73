//! The options of every command, the formats, and refusals.

use serde_json::json;

use crate::common::*;

const BURSTS: &str = r#"format = 1
alphabet = "AC"
start = "calm"
transitions = [
  ["calm", "A", "calm", "1/2"], ["calm", "C", "burst", "1/2"],
  ["burst", "C", "burst", 0.9], ["burst", "A", "calm", "0.1"],
]
"#;

#[test]
fn the_shape_of_json() {
    let found = json("count AA -n 3 --max 1 --exact --method push");
    assert_eq!(
        [&found["format"], &found["arithmetic"], &found["method"]],
        [&json!(1), &json!("exact"), &json!("push")]
    );
    assert_eq!(found["results"]["mean"], json!({ "decimal": "1.25e-1", "exact": "1/8" }));
    let expected = json!([
        { "value": 0, "probability": { "decimal": "8.90625e-1", "exact": "57/64" } },
        { "value": 1, "or_more": true, "probability": { "decimal": "1.09375e-1", "exact": "7/64" } },
    ]);
    assert_eq!(found["distribution"], expected);
    let expected = json!({ "variables": ["p"], "text": "2*p^2 - p^3",
        "numerator": [["2", [2]], ["-1", [3]]], "denominator": [["1", [0]]] });
    assert_eq!(json("seed polynomial 11 -n 3")["results"]["sensitivity"]["symbolic"], expected);
}

#[test]
fn every_arithmetic_gives_the_same_number() {
    let mut kinds =
        vec![("float", true), ("f64", false), ("bigfloat:100", false), ("interval:100", true)];
    match cfg!(feature = "mpfr") {
        true => kinds.push(("mpfr:100", false)),
        false => refused("count AA -n 3 --arith mpfr:100", 2, &["--features mpfr"]),
    }
    for (arithmetic, bounded) in kinds {
        let found = json(&format!("count ACACAC -n 2000 --at-least 10 --arith {arithmetic}"));
        let number = &found["results"]["p_value"];
        assert!(number["decimal"].as_str().unwrap().starts_with("3.63501554"), "{number}");
        assert_eq!(number.get("lower").is_some(), bounded);
    }
    let many = json("count AA -n 3 --at-least 1 --model A=1/3,C=2/3 --digits 200");
    assert_eq!(many["results"]["p_value"]["decimal"], format!("1.{}9e-1", "851".repeat(66)));
}

#[test]
fn parameters_take_values_and_ranges() {
    let line = "count GC -n 2 --at-least 1 --model A=(1-g)/2,C=g/2,G=g/2,T=(1-g)/2";
    assert_eq!(json(line)["results"]["p_value"]["symbolic"]["text"], "1/4*g^2");
    assert_eq!(json(&format!("{line} --at g=1/5 --exact"))["results"]["p_value"]["exact"], "1/100");
    let rows = &json(&format!("{line} --at g=0..1:0.5 --exact"))["rows"];
    for (row, (g, p)) in [("0", "0"), ("0.5", "1/16"), ("1", "1/4")].into_iter().enumerate() {
        assert_eq!([&rows[row]["at"]["g"], &rows[row]["results"]["p_value"]["exact"]], [g, p]);
    }
    refused(&format!("{line} --at g=3"), 2, &["not a probability"]);
    refused(&format!("{line} --at h=0.5"), 2, &["'h'", "g"]);
}

#[test]
fn the_check_measures_doubles() {
    let check = &json("count ACACAC -n 2000 --at-least 10 --model A=0.3,C=0.2,G=0.2,T=0.3 --check")
        ["check"];
    let [error, bound] = [&check["relative_error"]["decimal"], &check["a_priori_bound"]]
        .map(|v| rational(v.as_str().unwrap()));
    assert!(rational("1e-17") < error && error < bound && bound < rational("1e-11"));
    assert_eq!(
        [&check["passed"], &check["reference"], &check["underflow"]],
        [&json!(true), &json!("exact"), &json!(false)]
    );
    for method in ["push", "doubling"] {
        assert!(check["rows"][0][method]["lower"].is_string());
    }
    let lost = &json("count GATC -n 1e6 --at-most 0 --check")["check"];
    assert_eq!([&lost["passed"], &lost["rows"][0]["underflow"]], [true, true]);
    let plain = paa("count GATC -n 1e6 --at-most 0 --arith f64 --check");
    assert!(plain.status == 1 && plain.stderr.contains("underflow"));
}

#[test]
fn text_formats() {
    let data = |format: &str, comment: char| -> Vec<String> {
        let text = paa(&format!("count AA -n 3 --max 1 --exact --format {format}")).stdout;
        text.lines().filter(|line| !line.starts_with(comment)).map(String::from).collect()
    };
    let expected = [
        "count\tor_more\tprobability\tprobability_exact\tprobability_log10",
        "0\t\t8.90625e-1\t57/64\t-0.050305",
        "1\ttrue\t1.09375e-1\t7/64\t-0.961082",
    ];
    assert_eq!(data("tsv", '#'), expected);
    assert!(data("latex", '%').contains(&r"  $\geq 1$ & $\frac{7}{64}$ \\".to_owned()));
    assert_eq!(data("table", '#').last().unwrap(), ">= 1   0.109375     = 7/64");
}

#[test]
fn a_model_file_in_any_encoding() {
    let windows = format!("\u{feff}{}", BURSTS.replace('\n', "\r\n"));
    let wide: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for content in [BURSTS.as_bytes(), windows.as_bytes(), &wide, &wide[2..]] {
        let (_file, path) = file(content);
        assert_eq!(
            json(&format!("count cc -n 2 --at-least 1 --exact --model {path}"))["results"]["p_value"]
                ["exact"],
            "9/20"
        );
    }
}

#[test]
fn a_broken_model_file_is_located() {
    let faults = [
        ("0.9]", "0.8]", &["line 6", "'burst'", "sum to 0.9"][..]),
        ("0.9]", "nan]", &["line 6", "not a finite number"]),
        ("\"C\", \"burst\", 0.9", "\"X\", \"burst\", 0.9", &["line 6", "'X'"]),
        ("start = \"calm\"", "start = \"storm\"", &["line 3", "'storm'"]),
        ("start =", "begin =", &["line 3", "'begin'"]),
        ("format = 1", "format = 2", &["line 1", "format 2"]),
        ("],\n]", "],\n", &["not valid TOML"]),
    ];
    for (good, bad, words) in faults {
        let (_file, path) = file(BURSTS.replace(good, bad));
        refused(&format!("count CC -n 2 --model {path}"), 2, &[words, &[&path]].concat());
    }
}

#[test]
fn bad_input_has_status_2() {
    refused("count AC!T -n 5", 2, &["'!'", "position 3"]);
    refused("count AC -n 5 --model A=0.5,C=0.4", 2, &["--model", "sum to 0.9"]);
    refused("count AC -n 5 --model A=0.5,Z=0.5", 2, &["'Z'"]);
    refused("count AC -n 5 --model absent.toml", 2, &["absent.toml"]);
    refused("count AC -n 2.5", 2, &["whole number"]);
    refused("count AC -n 1,5", 2, &["commas"]);
    refused("count AC -n 5 --at-least -1", 2, &["-1"]);
    refused("count AC -n 5 --digits 0", 2, &["digits"]);
    refused("seed hits 1x1 -n 5 -p 0.5", 2, &["'x'", "position 2"]);
    refused("seed hits 11 -n 5 -p 1.5", 2, &["1.5"]);
}

#[test]
fn a_limit_has_status_3() {
    refused("count ANNNNNNNNNNNNC -n 100 --max-states 1000", 3, &["1000", "--max-states"]);
    refused("count AC -n 1e6 --max 1e5 --max-memory 1MB", 3, &["1.0 MB", "--max-memory"]);
    refused("count AC -n 1000 --max 10 --max-work 1000", 3, &["--max-work"]);
    refused("count AC -n 1e18 --at-least 3 --exact", 3, &["limit", "--digits"]);
    refused("count AC -n 1e30", 3, &["limit"]);
    refused("count AC -n 5 --digits 1e9", 3, &["limit"]);
    refused("seed hits 11 -n 5 -p 1e-999999999", 3, &["limit"]);
    refused("seed polynomial 11 -n 1e9", 3, &["degree"]);
}
