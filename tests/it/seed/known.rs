//! Values from the paper, from peers, and from independent programs.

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

#[test]
fn other_models_and_criteria() {
    let cases = [
        (format!("sensitivity {PH} -n 64 -p 0.7 --hits 2"), "sensitivity", "0.21505265776713128"),
        (format!("hits {PH} -n 64 -p 0.7 --at-least 2"), "p_value", "0.21505265776713128"),
        (format!("sensitivity {PH} -n 64 -p 0.7 --coverage 20"), "sensitivity", "0.133516"),
        (format!("coverage {PH} -n 64 -p 0.7 --at-least 20"), "p_value", "0.133516"),
        (format!("sensitivity {PH} -n 1000 -p 0.7"), "miss", "3.42202988e-6"),
        ("sensitivity 11111111111 -n 64 -p 0.7".into(), "sensitivity", "0.3001957554550255"),
        (
            "sensitivity ###-#@-##@## ###--#-#--#-### -n 64 -p 0.7 --transition 0.15".into(),
            "sensitivity",
            "0.853807062563975",
        ),
        ("sensitivity 1*1?1 -n 4 -p 0.7 --gap 0.05".into(), "sensitivity", "0.3087000000"),
        (
            "sensitivity 111*1?1*11 -n 32 -p 0.7 --gap 0.05".into(),
            "sensitivity",
            "0.696371545064439",
        ),
    ];
    for (line, name, expected) in cases {
        let digits = if expected.len() > 14 { "--digits 20" } else { "" };
        rounds_to(&json(&format!("seed {line} {digits}"))["results"][name], expected);
    }
}

#[test]
fn sets() {
    let four = "111010010100110111 111100110010100001011 110100001100010101111 1110111010001111";
    let eight = "11101101011111 111100010000100111011 110110100000100101000111 \
        11100010011000001000101011 101001010100010001001001011 111001001010000100010010011 \
        101010001001001000001100111 110110000001010001010000111";
    for (set, expected) in [(four, "0.754809324"), (eight, "0.86281592")] {
        let found = json(&format!("seed sensitivity {set} -n 64 -p 0.7"));
        rounds_to(&found["results"]["sensitivity"], expected);
    }
}

#[test]
fn the_best_single_seeds() {
    let nine = json("seed design --weight 9 --span 9..15 -n 64 -p 0.7 --digits 16");
    assert_eq!(nine["seeds"][0], "11*11*1*1***111");
    rounds_to(&nine["results"]["sensitivity"], "0.72915594819108");
    assert_eq!(json("seed design --weight 11 --span 11..18 -n 64 -p 0.7")["seeds"][0], PH);
}

#[test]
fn a_lossless_seed() {
    let at = |n| json(&format!("seed lossless 1110100111010011101 -n {n} --mismatches 2"));
    assert_eq!((&at(25)["lossless"], &at(24)["lossless"]), (&true.into(), &false.into()));
}

#[test]
fn a_polynomial_from_counted_misses_is_that_of_the_engine() {
    for seeds in ["1", "11*1", "1*1?11 111", "1101011 --allow-mismatches 1"] {
        for length in [0, 1, 7, 55, 56, 57, 113, 170] {
            let line = format!("seed polynomial {seeds} -n {length}");
            let [counted, pushed] =
                ["auto", "push"].map(|method| json(&format!("{line} --method {method}")));
            assert_eq!(
                (&counted["results"], &counted["counts"]),
                (&pushed["results"], &pushed["counts"]),
                "{line}"
            );
        }
    }
}
