//! The commands, against known values.

use paa::analysis::peptide::Enzyme;
use serde_json::{Value, json};

use crate::common::{file, json, refused, rounds_to, weight};

const GAKP: &str = "--model G=1/4,A=1/4,K=1/4,P=1/4";
const FAMILIES: &str = "examples/peptides/families.hmm";

fn exact(number: &Value) -> &str {
    number["exact"].as_str().unwrap()
}

#[test]
fn four_equally_likely_residues() {
    let lengths = json(&format!("peptide lengths --max 4 {GAKP} --exact"));
    let found = [0, 1, 2].map(|row| exact(&lengths["distribution"][row]["probability"]));
    assert_eq!(found, ["3/16", "9/64", "15/128"]);
    assert_eq!(lengths["distribution"][3]["or_more"], true);

    let line =
        "peptide occurrence --mass 256 --tolerance 1 -n 7 --resolution 1 --mass-type residue";
    assert_eq!(exact(&json(&format!("{line} {GAKP} --exact"))["results"]["probability"]), "27/512");
    for arithmetic in ["float", "f64", "bigfloat:80", "interval:80"] {
        let report = json(&format!("{line} --alphabet GAKP --arith {arithmetic}"));
        let found: f64 =
            report["results"]["probability"]["decimal"].as_str().unwrap().parse().unwrap();
        assert!((found - 27.0 / 512.0).abs() < 1e-15, "{arithmetic}");
    }
}

/// One bond in 16/3 is cut, or 1 - m times as many.
#[test]
fn the_mean_of_following_fragments_is_one_over_the_rate_of_cuts() {
    let report = json(&format!("peptide lengths --fragment following --max 3 --missed m {GAKP}"));
    assert_eq!(
        weight(report["results"]["mean"]["symbolic"]["text"].as_str().unwrap()),
        weight("16/3/(1-m)")
    );
}

#[test]
fn a_very_late_fragment_is_like_the_limit() {
    let mean = |fragment: &str| {
        let line = format!(
            "peptide lengths --max 2 --enzyme trypsin-expasy --digits 12 --fragment {fragment}"
        );
        json(&line)["results"]["mean"]["decimal"].clone()
    };
    assert_eq!(mean("1000000000000"), mean("following"));
    assert_ne!(mean("2"), mean("following"));
}

/// Every bond is cut, so only the protein of G alone has no fragment K: the chance is 2^-n.
#[test]
fn absence_keeps_its_digits_far_below_the_range_of_doubles() {
    let line = "peptide occurrence --enzyme K|,G| --model G=1/2,K=1/2 --mass 147.1 -n 2000";
    rounds_to(&json(line)["results"]["absence"], "8.70981e-603");
}

/// The masses are those that Pyteomics 5.0 calculates.
#[test]
fn the_masses_of_one_peptide() {
    let (_file, model) = file(
        r#"format = 1
        alphabet = "DVCK"
        start = "0"
        transitions = [["0", "D", "1", 1], ["1", "V", "2", 1], ["2", "C", "3", 1], ["3", "K", "0", 1]]"#,
    );
    for (options, mass) in [
        ("--mass-type residue", 445.199_505),
        ("--mass-type neutral", 463.210_069),
        ("--mass-type mh", 464.217_346),
        ("--mass-type neutral --isotopes average", 463.549_429),
        ("--mass-type neutral --mod carbamidomethyl@C --mod acetyl@n-term", 562.242_098),
    ] {
        let report =
            json(&format!("peptide masses --model {model} --max 600 --resolution 0.01 {options}"));
        let [found, bound] =
            [&report["distribution"][0]["value"], &report["rounding"]].map(|v| v.as_f64().unwrap());
        assert!((found - mass).abs() <= bound && bound < 0.04, "{options}: {found} {bound}");
    }
}

#[test]
fn enzymes_by_name() {
    let protein = "AKPWKPCKDRRHEFPFMYWMLDA";
    for (name, expected) in [
        ("Trypsin", "AKPWKPCK DR R HEFPFMYWMLDA"),
        ("trypsin/p", "AK PWK PCK DR R HEFPFMYWMLDA"),
        ("trypsin-expasy", "AKPWK PCKDR RHEFPFMYWMLDA"),
        ("LysC", "AK PWK PCK DRRHEFPFMYWMLDA"),
        ("Lys-N", "A KPW KPC KDRRHEFPFMYWMLDA"),
        ("arg-c", "AKPWKPCKDR R HEFPFMYWMLDA"),
        ("asp-n", "AKPWKPCK DRRHEFPFMYWML DA"),
        ("glu-c", "AKPWKPCKDRRHE FPFMYWMLDA"),
        ("chymotrypsin", "AKPW KPCKDRRHEFPF MY WMLDA"),
        ("chymotrypsin-low", "AKPW KPCKDRRH EFPF MY WM L DA"),
        ("CNBr", "AKPWKPCKDRRHEFPFM YWM LDA"),
    ] {
        assert_eq!(
            name.parse::<Enzyme>().unwrap().cut(protein).unwrap().join(" "),
            expected,
            "{name}"
        );
    }
    let spelled_out = json("peptide lengths --max 5 --cleavage rk --prohibition P --exact");
    assert_eq!(
        spelled_out["distribution"],
        json("peptide lengths --max 5 --exact")["distribution"]
    );
}

#[test]
fn a_peak_list_gives_what_its_peaks_give_alone() {
    let (_file, peaks) = file("400\n250\n");
    let options = "-n 9 --resolution 1 --exact";
    let list = json(&format!("peptide occurrence --peaks {peaks} --tolerance 4000ppm {options}"));
    for (row, (mass, tolerance)) in [("400", "1.6"), ("250", "1Da")].into_iter().enumerate() {
        let alone =
            json(&format!("peptide occurrence --mass {mass} --tolerance {tolerance} {options}"));
        assert_eq!(
            (&list["rows"][row]["name"], &list["rows"][row]["results"]),
            (&json!(mass), &alone["results"])
        );
    }
    assert_eq!(
        (&list["mass_type"], &list["resolution"], &list["model"]),
        (&json!("mh"), &json!(1), &json!("swissprot"))
    );
}

/// GASK, WHDFR and (L/I)EK are alpha's fragments. Each of beta's has two or four masses.
#[test]
fn masses_that_are_specific_to_a_family() {
    let specific = |files: &str| {
        let report = json(&format!("peptide family {files} --range 300..1000 --resolution 1"));
        report["rows"]
            .as_array()
            .unwrap()
            .iter()
            .map(|row| row["specific"].clone())
            .collect::<Value>()
    };
    assert_eq!(specific(FAMILIES), json!([[362, 389, 760], []]));
    assert_eq!(specific(&format!("{FAMILIES} {FAMILIES}")), json!([[], [], [], []]));
}

#[test]
fn bad_input_is_named() {
    let ask = "peptide occurrence --mass 900 -n 50";
    for (options, words) in [
        ("--enzyme pepsi", &["'pepsi'", "trypsin"][..]),
        ("--enzyme [K7]|", &["'7'"]),
        ("--cleavage K7", &["'7'"]),
        ("--alphabet GAX", &["'X' stands for several residues"]),
        ("--mod oxidation@7", &["'7'"]),
        ("--mod oxydation@M", &["'oxydation'", "oxidation"]),
        ("--mod O@M=0.7 --mod O2@M=0.7", &["on M", "sum to 1.4"]),
        ("--mod -80@G", &["G has no positive mass"]),
        ("--tolerance -0.5", &["tolerance '-0.5' is negative"]),
        ("--tolerance -5ppm", &["tolerance '-5ppm' is negative"]),
        ("--resolution 0", &["--resolution", "not a positive"]),
        ("--resolution 7 --tolerance 1", &["from 899 to 901", "no multiple of the resolution"]),
        ("--missed 1.5", &["1.5 is not a probability"]),
        ("--missed 0.1 --missed 0.2", &["twice"]),
    ] {
        refused(&format!("{ask} {options}"), 2, words);
    }
    refused("peptide lengths --fragment 2 --alphabet GA", 2, &["fragment '2'", "no cut"]);
    let (_file, half) = file(&std::fs::read_to_string(FAMILIES).unwrap()[..3000]);
    refused(&format!("peptide family {half}"), 2, &[&half, "'alpha' is cut off"]);
}

#[test]
fn what_is_too_large_is_refused() {
    for line in [
        "occurrence --mass 1e18 -n 500",
        "occurrence --mass 1e9 -n 1e9",
        "occurrence --mass 2000 --resolution 1e-5 -n 500",
        "occurrence --mass 2000 --resolution 1e-30 -n 500",
        "occurrence --mass 2000 -n 1e9 --exact",
        "lengths --max 1e18",
        "lengths --fragment 1000000000000 --enzyme trypsin-expasy --exact",
        "masses --max 1e9",
        "joint --max 1e5",
        "joint --max 1e18",
        &format!("family {FAMILIES} --range 1..1e18"),
        &format!("family {FAMILIES} --mass 1e9"),
        &format!("family {FAMILIES} --exact"),
    ] {
        refused(&format!("peptide {line}"), 3, &["limit"]);
    }
}

#[test]
fn many_visits_do_not_magnify_an_underflow() {
    let (_file, path) = file(
        r#"format = 1
        alphabet = "AKRW"
        start = "k"
        transitions = [
            ["k","K","k","1 - 1e-307 - 1.234567e-320"], ["k","A","a","1e-307"], ["k","W","w","1.234567e-320"],
            ["a","A","w","1"], ["w","R","r","1"], ["r","A","a","1"],
        ]"#,
    );
    let line = format!("peptide lengths --model {path} --enzyme [KR]|[AW] --fragment 2 --max 4");
    let cells = |found: serde_json::Value| found["distribution"].as_array().unwrap().clone();
    for (rounded, exact) in cells(json(&line)).iter().zip(cells(json(&format!("{line} --exact")))) {
        let [lower, upper] = ["lower", "upper"]
            .map(|end| crate::common::rational(rounded["probability"][end].as_str().unwrap()));
        assert!(
            (lower..=upper).contains(&crate::common::rational(
                exact["probability"]["exact"].as_str().unwrap()
            ))
        );
    }
}
