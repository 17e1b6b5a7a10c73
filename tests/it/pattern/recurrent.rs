//! Words under models of high order, which `scan` takes without an automaton.

use serde_json::Value;

use crate::common::*;

/// Random bases with a bias that reaches three letters back, and with some words put in.
pub(super) fn genome(seed: u64, length: usize, planted: &[(&str, usize)]) -> String {
    let mut random = oorandom::Rand32::new(seed);
    let mut letters = dna(&mut random, length, 0.45).into_bytes();
    for place in 3..length {
        if random.rand_float() < 0.1 {
            letters[place] = letters[place - 3];
        }
    }
    for &(word, copies) in planted {
        for _ in 0..copies {
            let place = random.rand_range(0..(length - word.len()) as u32) as usize;
            letters[place..][..word.len()].copy_from_slice(word.as_bytes());
        }
    }
    String::from_utf8(letters).unwrap()
}

pub(super) fn needs_no_automaton(line: &str) -> bool {
    let outcome = paa(&format!("{line} --explain"));
    assert_eq!(outcome.status, 0, "{line}: {}", outcome.stderr);
    (outcome.stdout + &outcome.stderr).contains("inversion at the pole")
}

/// Asserts that each result of a scan holds that of the automaton with many more digits.
#[track_caller]
pub(super) fn agrees_with_the_automaton(line: &str) {
    let finer = rows(&format!("{line} --digits 16"));
    assert!(!finer.is_empty());
    for (row, finer) in rows(line).iter().zip(finer) {
        for result in ["expected", "p_over", "p_under"] {
            let truth: &Value = &finer["results"][result];
            let truth = truth.get("exact").unwrap_or(&truth["lower"]);
            encloses(&row["results"][result], &weight(truth.as_str().unwrap()));
        }
    }
}

#[test]
fn words_have_the_tails_of_their_automata() {
    let planted = [("GCTGGTGG", 12), ("ACGTACGT", 5), ("TTGACAT", 60)];
    let (_file, path) = file(fasta("", &[genome(1, 300_000, &planted)]));
    let scan = format!("scan --in {path} --order 4");
    // Some are planted, some overlap themselves, one is its own reverse complement, and one is absent.
    for word in ["GCTGGTGG", "ACGTACGT", "TTGACAT", "CATCATC", "GAATTC", "CGCGATATCGCA"] {
        for strands in ["", "--both-strands"] {
            let line = format!("{scan} {word} {strands}");
            assert!(needs_no_automaton(&line), "{line}");
            agrees_with_the_automaton(&line);
        }
    }
}

#[test]
fn pieces_rings_and_other_models_have_them_too() {
    let records = [genome(2, 90_000, &[]) + "N" + &genome(3, 70_000, &[]), genome(4, 120_000, &[])];
    let (_file, path) = file(fasta("", &records));
    // Against a model of other sequences, these words are far too rare and far too frequent.
    let (_other, other) = file(fasta("", &[genome(5, 400_000, &[("CTAGCA", 300)])]));
    let (_rich, rich) = file(fasta("", &[genome(6, 300_000, &[("CTAGCA", 400)])]));
    for (input, options) in [
        (&path, "AGGTCAT --order 4".to_owned()),
        (&path, "AGGTCAT --order 4 --per-record --both-strands".to_owned()),
        (&path, "TGCATGA --order 4 --circular".to_owned()),
        (&path, format!("CTAGCA --order 5 --fit {other}")),
        (&rich, format!("CTAGCA --order 4 --fit {path} --pseudocount 1")),
    ] {
        let line = format!("scan --in {input} {options}");
        assert!(needs_no_automaton(&line), "{line}");
        agrees_with_the_automaton(&line);
    }
}

#[test]
fn the_automaton_serves_where_the_pole_cannot() {
    let long = genome(7, 200_000, &[("AAAAAAAAAAAAAAAAAAAA", 30)]);
    let (_file, path) = file(fasta("", std::slice::from_ref(&long)));
    let (_split, split) = file(fasta("", &[long, "ACGTTGCAAGGT".to_owned()]));
    for line in [
        format!("scan AAAAAAAA --in {path} --order 4"),
        format!("scan GAT --in {path} --order 4"),
        format!("scan ACACAC --in {path} --order 4 --scheme non-overlapping"),
        format!("scan GAATTC --in {path} --order 4 --scheme per-pattern --both-strands"),
        format!("scan GTTGCAAG --in {split} --order 4"),
    ] {
        assert!(!needs_no_automaton(&line), "{line}");
        agrees_with_the_automaton(&line);
    }
}
