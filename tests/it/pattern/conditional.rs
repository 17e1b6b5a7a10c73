//! A word given the shorter words, against the enumeration of all shuffles.

use std::collections::BTreeMap;

use paa::Weight;

use crate::common::*;

fn words(pieces: &[String], length: usize) -> BTreeMap<&str, i64> {
    let mut counts = BTreeMap::new();
    for piece in pieces {
        (length..=piece.len())
            .for_each(|end| *counts.entry(&piece[end - length..end]).or_default() += 1);
    }
    counts
}

/// All lists of as many pieces with the same beginnings, the same ends in any order, and the same longer words.
fn shuffles(pieces: &[String], order: usize) -> Vec<Vec<String>> {
    let ends = |pieces: &[String]| {
        tally(pieces.iter().map(|piece| (piece[piece.len() - order..].to_owned(), Weight::one())))
    };
    let is_alike = |other: &Vec<String>| {
        other.len() == pieces.len()
            && other.iter().zip(pieces).all(|(other, piece)| other.starts_with(&piece[..order]))
            && ends(other) == ends(pieces)
            && words(other, order + 1) == words(pieces, order + 1)
    };
    let symbols = if pieces.len() > 1 { "ACN" } else { "AC" }.as_bytes();
    let split = |text: Vec<usize>| {
        String::from_iter(text.iter().map(|&symbol| char::from(symbols[symbol])))
            .split('N')
            .map(str::to_owned)
            .collect()
    };
    texts(symbols.len(), pieces.join("N").len()).map(split).filter(is_alike).collect()
}

#[test]
fn the_law_is_that_of_all_shuffles() {
    let mut random = oorandom::Rand32::new(24);
    let mut undetermined = 0;
    for round in 0..18 {
        let order = round % 3;
        let mut piece = |length: usize| {
            String::from_iter((0..length).map(|_| ['A', 'C'][random.rand_range(0..2) as usize]))
        };
        let pieces = if round % 6 == 4 { vec![piece(5), piece(4)] } else { vec![piece(13)] };
        let all = shuffles(&pieces, order);
        let (_file, path) = file(fasta("", &pieces));
        for arithmetic in ["", "--exact"] {
            for row in rows(&format!(
                "scan --words {} --alphabet AC --conditional --in {path} {arithmetic}",
                order + 2
            )) {
                let count = |pieces: &Vec<String>| {
                    words(pieces, order + 2)
                        .get(row["name"].as_str().unwrap())
                        .copied()
                        .unwrap_or(0)
                };
                let mean = |of: &dyn Fn(i64) -> i64| {
                    Weight::ratio(all.iter().map(count).map(of).sum(), all.len() as i64).unwrap()
                };
                let observed = count(&pieces);
                assert_eq!(row["observed"], observed);
                encloses(&row["results"]["expected"], &mean(&|count| count));
                encloses(&row["results"]["p_over"], &mean(&|count| (count >= observed).into()));
                encloses(&row["results"]["p_under"], &mean(&|count| (count <= observed).into()));
                undetermined += usize::from(all.iter().any(|other| count(other) != observed));
            }
        }
    }
    assert!(undetermined > 100);
}

#[test]
fn in_a_random_text_about_one_word_in_twenty_is_called() {
    let (_file, path) =
        file(format!(">random\n{}\n", dna(&mut oorandom::Rand32::new(25), 400_000, 0.4)));
    let table = rows(&format!("scan --words 5 --conditional --in {path}"));
    let called = table.iter().filter(|row| double(&row["results"]["p_over"]) < 0.05).count();
    assert!(table.len() == 1024 && (28..=70).contains(&called), "{called}");
}

#[test]
#[ignore = "needs the public data"]
fn exceptional_words_of_a_phage_and_its_host() {
    let results = |word: &str, genome: &str| {
        rows(&format!("scan {word} --conditional --in {}", data(genome)))[0]["results"].clone()
    };
    rounds_to(&results("GATC", "dna/phage_lambda.fasta")["p_under"], "1.848056e-20");
    rounds_to(&results("AAAA", "dna/phage_lambda.fasta")["p_over"], "0.2071983");
    rounds_to(&results("GGCGCC", "dna/ecoli_MG1655.fa.gz")["p_under"], "1.06457e-1015");
    rounds_to(&results("GCTGGTGG", "dna/ecoli_MG1655.fa.gz")["p_over"], "3.11475e-10");
}

#[test]
fn only_some_positions_may_differ() {
    // AC with one mismatch or none, then G exactly.
    let report = json("count ACG --mismatches 1 --mismatches-in 1..2 -n 3 --at-least 1 --exact");
    assert_eq!(fraction(&report["results"]["p_value"]), weight("7/64"));
    refused("count ACG --mismatches 1 --mismatches-in 2..4 -n 3", 2, &["from 1 to 3"]);
}
