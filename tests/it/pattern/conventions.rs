//! Thresholds in several forms, lists of matches, and the scores of other tools.

use paa::text::Alphabet;
use serde_json::Value;

use crate::common::*;

const HOMER: &str = ">ACG\tdemo\t1.3\n0.7\t0.1\t0.1\t0.1\n0.1\t0.7\t0.1\t0.1\n0.1\t0.1\t0.7\t0.1\n";
const MEME: &str = "MEME version 5\nALPHABET= ACGT\nBackground letter frequencies\nA 0.4 C 0.1 G 0.1 T 0.4\nMOTIF gc\nletter-probability matrix: nsites= 10\n0.1 0.7 0.1 0.1\n0.1 0.1 0.7 0.1\n0.1 0.7 0.1 0.1\n";

fn p_values(line: &str) -> Vec<String> {
    let p = |row: &Value| row["results"]["p_value"]["exact"].as_str().unwrap().to_owned();
    json(&format!("{line} --exact"))["rows"].as_array().unwrap().iter().map(p).collect()
}

#[test]
fn a_logarithm_next_to_a_boundary_is_rounded_right() {
    // log2(4 * 2114.25 / 2563) = 1.72231250000000047
    let (_file, path) = file("A 2114\nC 150\nG 149\nT 149\n");
    assert_eq!(p_values(&format!("score --motifs {path} --score 1.722313,1.722314")), ["1/4", "0"]);
}

#[test]
fn thresholds_in_several_forms() {
    let (_file, path) = file(HOMER);
    assert_eq!(p_values(&format!("score --motifs {path}")), ["1/64"]);
    assert_eq!(
        p_values(&format!("score --motifs {path} --score 100%,66%,67% --score 0%")),
        ["1/64", "5/32", "1/64", "1"]
    );
    assert_eq!(
        p_values(&format!("score --motifs {path} --word ACG,ACT,ATT")),
        ["1/64", "5/32", "37/64"]
    );
    assert_eq!(
        p_values(&format!("count --motifs {path} --pvalue 0.02,0.2 -n 3 --at-least 1")),
        ["1/64", "5/32"]
    );
    assert!(
        paa(&format!("score --motifs {path} --score 1.3")).stderr.contains("natural logarithms")
    );
    let (_sequences, input) = file(">a\nACGT\n");
    let rows = &json(&format!("scan --motifs {path} --pvalue 0.01,0.02 --in {input}"))["rows"];
    assert_eq!([&rows[0]["reached"], &rows[1]["reached"]], [false, true]);
    let line = format!(
        "count --motifs {path} --score 1 -n 3 --both-strands --odds-against model --model A=0.1,C=0.25,G=0.25,T=0.4"
    );
    assert!(paa(&line).stderr.contains("not symmetric"));
}

#[test]
fn the_scores_of_other_tools() {
    let threshold = |line: String| json(&line)["rows"][0]["results"].clone();
    // FIMO's own code, through pymemesuite 0.1.0a4, gives CGC 4.8763636 and 0.0114588006. FIMO prints 4.87636.
    let (_file, path) = file(MEME);
    let found = threshold(format!("score --motifs {path} --like fimo --score 4.87636"));
    rounds_to(&found["p_value"], "0.0114588006");
    rounds_to(&found["threshold"], "4.8763636");
    assert_eq!(p_values(&format!("score --motifs {path} --model {path} --word CGC")), ["1/1000"]);
    // MOODS 1.9.4.1 gives 0.6928972743 + 1.3859194783 + 0.4698162054.
    let (_file, path) = file("10 0 5\n5 20 5\n5 0 2\n0 0 8\n");
    rounds_to(
        &threshold(format!("score --motifs {path} --like moods --word ACT"))["threshold"],
        "2.54863",
    );
    // HOMER: ln(4 * 1) + ln(4 * 0.001), since it raises the zeros and leaves the rest.
    let (_file, path) = file(">AC\tm\t1\n1\t0\t0\t0\n0\t1\t0\t0\n");
    rounds_to(
        &threshold(format!("score --motifs {path} --like homer --word AA"))["threshold"],
        "-4.135167",
    );
}

#[test]
fn the_listed_matches_are_those_of_every_window() {
    let ((_file, path), dna) = (file(HOMER), Alphabet::dna());
    let text: String = (0u32..70_000)
        .map(|k| {
            if k % 997 == 5 {
                'N'
            } else {
                dna.letters()[(k.wrapping_mul(k).wrapping_mul(2_654_435_761) >> 30) as usize]
            }
        })
        .collect();
    let (_sequences, input) = file(format!(">first\nTT\n>second\n{text}\n"));
    let places = |options: &str| -> Vec<_> {
        let bed = paa(&format!("scan {options} --in {input} --bed --model uniform")).stdout;
        bed.lines()
            .map(|line| line.split('\t').collect::<Vec<_>>())
            .map(|cells| [0, 1, 2, 5].map(|k| cells[k]).join(" "))
            .collect()
    };
    let expected = |words: &[(&str, char)]| -> Vec<_> {
        let text = &text;
        let at = |start: usize| {
            words
                .iter()
                .filter(move |word| text[start..].starts_with(word.0))
                .map(move |word| format!("second {start} {} {}", start + word.0.len(), word.1))
        };
        (0..text.len()).flat_map(at).collect()
    };
    assert!(expected(&[("ACG", '+')]).len() > 500);
    assert_eq!(
        places(&format!("--motifs {path} --both-strands")),
        expected(&[("ACG", '+'), ("CGT", '-')])
    );
    assert_eq!(places("A{1,2}CG"), expected(&[("ACG", '+'), ("AACG", '+')]));
    let (_sequences, input) = file(">a\nNCGTA\n");
    let row = &json(&format!(
        "scan --motifs {path} --like homer --in {input} --matches --model uniform --exact"
    ))["rows"][0];
    assert_eq!(
        (&row["start"], &row["end"], &row["word"], &row["results"]["p_value"]["exact"]),
        (&2.into(), &4.into(), &"ACG".into(), &"1/64".into())
    );
}
