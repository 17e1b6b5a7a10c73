//! Lists of matches: anchors, rings, and those too long to hold.

use crate::common::*;

fn places(line: &str) -> Vec<(i64, i64)> {
    rows(&format!("scan {line} --matches"))
        .iter()
        .map(|row| (row["start"].as_i64().unwrap(), row["end"].as_i64().unwrap()))
        .collect()
}

#[test]
fn anchored_matches_are_listed() {
    let (_file, protein) = file(">p\nMKAMKCGMKC\n");
    assert_eq!(places(&format!("'<M-K' --in {protein}")), [(1, 2)]);
    assert_eq!(places(&format!("'K-C>' --in {protein}")), [(9, 10)]);
    assert_eq!(places(&format!("'K-C-[G>]' --in {protein}")), [(5, 7), (9, 10)]);
    assert_eq!(places(&format!("'<M-x(1,4)-K' --in {protein}")), [(1, 5)]);
}

#[test]
fn a_ring_has_the_same_matches_wherever_it_is_opened() {
    let letters = dna(&mut oorandom::Rand32::new(9), 40, 0.5);
    for pattern in ["GNNC", "'A.{1,3}T'", "WS --both-strands --scheme per-pattern"] {
        let ring = |origin: usize| {
            let (_file, path) =
                file(format!(">ring\n{}{}\n", &letters[origin..], &letters[..origin]));
            let row =
                rows(&format!("scan {pattern} --circular --model uniform --exact --in {path}"))
                    .remove(0);
            assert_eq!(row["observed"], places(&format!("{pattern} --circular --in {path}")).len());
            row
        };
        assert!((1..12).all(|origin| ring(origin) == ring(0)), "{pattern}");
    }
    let (_file, plasmid) =
        file("LOCUS demo 12 bp DNA circular SYN\nORIGIN\n 1 ttcaggctag aa\n//\n");
    assert_eq!(places(&format!("GAATTC --in {plasmid}")), [(10, 15)]);
    let row = &rows(&format!("scan GAATTC --model uniform --exact --in {plasmid}"))[0];
    assert_eq!(
        (&row["observed"], fraction(&row["results"]["expected"])),
        (&1.into(), weight("12/4^6"))
    );
}

#[test]
fn a_long_list_is_written_in_little_memory() {
    const LETTERS: usize = 45_000;
    let (_file, path) =
        file(format!(">long\n{}\n", dna(&mut oorandom::Rand32::new(10), LETTERS, 0.5)));
    let line = format!("scan W S --matches --max-memory 10MB --in {path}");
    let report = json(&line);
    let mut starts = Vec::from_iter(
        report["rows"].as_array().unwrap().iter().map(|row| row["start"].as_u64().unwrap()),
    );
    starts.sort_unstable();
    assert!(report["matches"] == LETTERS && starts.into_iter().eq(1..=LETTERS as u64));
    for (options, headings) in [("--bed6", 0), ("--format tsv", 1)] {
        let text = paa(&format!("{line} {options}")).stdout;
        let widths = Vec::from_iter(
            text.lines().filter(|line| !line.starts_with('#')).map(|line| line.split('\t').count()),
        );
        assert_eq!(widths, vec![6; LETTERS + headings]);
    }
}
