//! Observed counts, and their significance.

use paa::analysis::pattern::{Significance, observed};
use paa::text::{Alphabet, Sequences};
use paa::{Arithmetic, Limits, Solver, Weight};
use proptest::prelude::*;

use super::oracle::*;
use crate::common::*;

fn ab() -> Alphabet {
    "AB".parse().unwrap()
}

/// The pieces of records, each with whether it has its record's start and end.
fn pieces(records: &[String]) -> Vec<(Vec<usize>, [bool; 2])> {
    let of = |record: &String| {
        let last = record.matches('N').count();
        let piece = |(index, text)| (ab().encode(text).unwrap(), [index == 0, index == last]);
        record.split('N').enumerate().map(piece).collect::<Vec<_>>()
    };
    records.iter().flat_map(of).collect()
}

fn count(
    set: &[Case],
    (text, whole): (&[usize], [bool; 2]),
    scheme: paa::analysis::pattern::Scheme,
) -> u64 {
    counted(set.iter().flat_map(|case| case.matches(text, whole)).collect(), scheme).len() as u64
}

fn sequences(records: &[String]) -> Sequences {
    let mut sequences = Sequences::new(&ab());
    records.iter().for_each(|record| sequences.add("", record));
    sequences
}

proptest! {
    #![proptest_config(cases(100))]
    #[test]
    fn observed_counts_agree_with_the_matcher(
        sets in prop::collection::vec(prop::collection::vec(case(&ab(), 4), 1..3), 1..5),
        scheme in 0usize..4, records in prop::collection::vec("[AAABBBab]{0,12}N?[AB]{0,5}N?", 1..4), states in prop_oneof![Just(12usize), Just(10_000)],
    ) {
        let scheme = scheme_for(&sets.concat(), scheme);
        let all = sequences(&records);
        let compiled: Vec<_> = sets.iter().map(|set| patterns(set, &ab())).collect();
        let found = observed(&compiled, scheme, &[all.pieces().collect()], &Limits::default().with_states(states));
        for (set, found) in sets.iter().zip(found).filter(|pair| states > 12 || pair.1.is_ok()) {
            let expected: u64 = pieces(&records).iter().map(|piece| count(set, (&piece.0, piece.1), scheme)).sum();
            prop_assert_eq!(found.unwrap(), [expected]);
        }
    }

    #[test]
    fn significance_agrees_with_enumeration(
        one in case(&ab(), 3), scheme in 0usize..4, model in models(&ab()),
        records in prop::collection::vec("A{1,4}(NA{0,3})?", 1..3), seen in 0u64..4,
    ) {
        let set = [one];
        let all = sequences(&records);
        let scheme = scheme_for(&set, scheme);
        let mut total = tally([(0, Weight::one())]);
        for (piece, whole) in pieces(&records) {
            let of_piece = enumerate(&model, piece.len(), |text| count(&set, (text, whole), scheme));
            total = tally(total.iter().flat_map(|(a, p)| of_piece.iter().map(move |(b, q)| (a + b, p * q))));
        }
        let (pieces, solver): (Vec<_>, _) = (all.pieces().collect(), Solver::new(Arithmetic::Exact));
        let found = Significance::new(&patterns(&set, &ab()), scheme, &model, &pieces, seen, &solver).unwrap();
        let mean = total.iter().fold(Weight::zero(), |sum, (&k, p)| &sum + &(p * &(k as i64).into()));
        prop_assert_eq!(found.expected, mean.into());
        prop_assert_eq!(found.p_over, total.range(seen..).map(|cell| cell.1).sum::<Weight>().into());
        prop_assert_eq!(found.p_under, total.range(..=seen).map(|cell| cell.1).sum::<Weight>().into());
    }
}

#[test]
fn lower_case_matches_and_ambiguous_letters_split() {
    let (_file, path) = file(">a\nttgatcaa\n>b\nGANTCRGA\nTC\n");
    let line = format!("scan GATC GANTC --in {path} --model uniform --exact");
    let found = json(&line);
    let (rows, results) = (&found["rows"], &found["rows"][0]["results"]);
    assert_eq!([&rows[0]["observed"], &rows[1]["observed"], &found["pieces"]], [2, 0, 4]);
    assert_eq!(results["expected"]["exact"], "3/128");
    let exact = |key: &str| weight(results[key]["exact"].as_str().unwrap());
    assert_eq!(exact("p_adjusted"), &exact("p_over") * &4.into());
    assert_eq!(rows[1]["results"]["p_adjusted"]["exact"], "1");

    let by_record = json(&format!("{line} --per-record"));
    assert_eq!(
        (&by_record["rows"][1]["record"], &by_record["rows"][1]["results"]["expected"]["exact"]),
        (&"b".into(), &"1/256".into())
    );
}

#[test]
fn the_model_is_fitted_to_the_input() {
    let (_file, path) = file(">a\nAAAC\n");
    let found = json(&format!("scan AC --in {path} --exact"));
    assert_eq!(found["model"], format!("order 0 fitted to {path}"));
    assert_eq!(found["rows"][0]["results"]["expected"]["exact"], "9/16");
    let symbolic = json(&format!("scan AC --in {path} --model A=p,C=1-p"));
    assert_eq!(
        weight(symbolic["rows"][0]["results"]["expected"]["symbolic"]["text"].as_str().unwrap()),
        weight("3*p*(1-p)")
    );
}

/// Many records share one pass, unless a method is forced.
#[test]
fn records_that_share_a_pass_get_their_own_tails() {
    let mut random = oorandom::Rand32::new(7);
    let mut record = |index: usize| {
        let length = if index == 5 { 400 } else { index * 7 % 31 + 1 };
        let letters = if index.is_multiple_of(9) { "ACN" } else { "AAC" }.as_bytes();
        let letter = |_| char::from(letters[random.rand_range(0..3) as usize]);
        format!(">r{index}\n{}\n", String::from_iter((0..length).map(letter)))
    };
    let (_file, path) = file(String::from_iter((0..40).map(&mut record)));
    for pattern in
        ["ACA", "N", "AAC --both-strands", "'^A{1,3}C' --syntax regex", "'CA$' --syntax regex"]
    {
        let line = format!("scan {pattern} --in {path} --order 1 --pseudocount 1 --per-record");
        let [shared, alone, rounded] = ["--exact", "--exact --method push", ""]
            .map(|options| json(&format!("{line} {options}"))["rows"].clone());
        assert_eq!((&shared, alone.as_array().unwrap().len()), (&alone, 40), "{pattern}");
        for (row, name) in
            (0..40).flat_map(|row| ["expected", "p_over", "p_under"].map(|name| (row, name)))
        {
            let [truth, found] = [&alone, &rounded].map(|rows| {
                rows[row]["results"][name]["decimal"].as_str().unwrap().parse::<f64>().unwrap()
            });
            assert!(
                (found - truth).abs() <= 1e-9 * truth,
                "{pattern}, row {row}: {found}, {truth}"
            );
        }
    }
}

#[test]
fn very_many_records_are_written_in_parts_with_the_numbers_of_few() {
    const COPIES: usize = 2501;
    let reads = ["ACGTAC", "ACNAC", "GGGGGG", "ACACAC"].map(str::to_owned);
    let (_kept, few) = file(fasta("r", &reads));
    let many = Vec::from_iter(reads.iter().cycle().take(4 * COPIES).cloned());
    let (_kept, many) = file(fasta("r", &many));
    let ask = |path: &str| {
        rows(&format!(
            "scan AC GG --in {path} --per-record --model A=0.1,C=0.2,G=0.3,T=0.4 --exact"
        ))
    };
    let few = ask(&few);
    let many = ask(&many);
    assert_eq!(many.len(), few.len() * COPIES);
    for (index, row) in many.iter().enumerate() {
        let pattern = index / (4 * COPIES);
        let record = index % (4 * COPIES);
        let like = &few[4 * pattern + record % 4];
        assert_eq!(row["record"], format!("r{record}"));
        assert_eq!(row["observed"], like["observed"]);
        // Equally many copies of every test leave its q-value as it is.
        for name in ["expected", "p_over", "p_under", "q_value"] {
            assert_eq!(row["results"][name]["exact"], like["results"][name]["exact"]);
            assert!(row["results"][name]["exact"].is_string());
        }
    }
}
