//! Seeds.

use crate::common::*;

#[test]
fn the_seed_table_of_the_paper() {
    let table = [
        ("11111111111", "0.95", ["4.1285e-4", "5.4005e-4", "8.4467e-4", "0.0012"]),
        (PH, "0.95", ["6.7331e-6", "4.4978e-5", "1.6120e-4", "4.1669e-4"]),
        ("11111111111", "0.3", ["0.9999325", "4.7615e-5", "1.4025e-5", "4.1295e-6"]),
        (PH, "0.3", ["0.9999170", "8.2780e-5", "2.2438e-7", "8.9947e-9"]),
    ];
    for (seed, p, printed) in table {
        for method in ["push", "doubling"] {
            let found = json(&format!("seed hits {seed} -n 64 -p {p} --max 4 --method {method}"));
            (0..4).for_each(|k| rounds_to(&found["distribution"][k]["probability"], printed[k]));
        }
    }
}

#[test]
fn patternhunter() {
    let exact = json(&format!("seed sensitivity {PH} -n 64 -p 0.7 --exact"));
    let expected = "0.4671220540706120775862189094378205682940830629568507613384576911";
    assert_eq!(exact["results"]["sensitivity"]["exact"], weight(expected).to_string());
    let formula = json(&format!("seed polynomial {PH} -n 64"));
    let text = formula["results"]["sensitivity"]["symbolic"]["text"].as_str().unwrap();
    assert!(
        text.starts_with("47*p^11 - 135*p^17 - 124*p^18 - 212*p^19")
            && text.ends_with("+ 901*p^64")
    );
    assert_eq!(
        json("seed polynomial ##-# -n 8")["counts"],
        serde_json::json!(["0", "0", "0", "5", "25", "41", "27", "8", "1"])
    );
}
