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

/// The matches of some words in pieces, where a place that has several counts once.
fn matches(pieces: &[String], family: &[String]) -> i64 {
    let counts = words(pieces, family[0].len());
    counts
        .iter()
        .filter(|(word, _)| family.iter().any(|member| member == *word))
        .map(|(_, count)| count)
        .sum()
}

/// Asserts that each exact result of a row is that of some equally likely counts, and gives their number.
fn exact_results(row: &serde_json::Value, counts: &[i64], observed: i64) -> usize {
    assert_eq!(row["observed"], observed, "{row}");
    let mean = |of: &dyn Fn(i64) -> i64| {
        Weight::ratio(counts.iter().copied().map(of).sum(), counts.len() as i64).unwrap()
    };
    let expected = [
        ("expected", mean(&|count| count)),
        ("p_over", mean(&|count| (count >= observed).into())),
        ("p_under", mean(&|count| (count <= observed).into())),
    ];
    let given = expected.iter().filter(|(name, _)| row["results"].get(name).is_some());
    given.map(|(name, value)| encloses(&row["results"][name], value)).count()
}

/// All texts that begin like one, and have the same words of `order + 1` letters.
fn circuits(text: &str, order: usize) -> Vec<String> {
    fn extend(begun: String, left: &mut BTreeMap<&str, i64>, order: usize, all: &mut Vec<String>) {
        let open =
            Vec::from_iter(left.iter().filter(|(_, count)| **count > 0).map(|(word, _)| *word));
        if open.is_empty() {
            all.push(begun.clone());
        }
        for word in open.into_iter().filter(|word| begun.ends_with(&word[..order])) {
            *left.get_mut(word).unwrap() -= 1;
            extend(begun.clone() + &word[order..], left, order, all);
            *left.get_mut(word).unwrap() += 1;
        }
    }
    let mut all = Vec::new();
    extend(text[..order].to_owned(), &mut words(&[text.to_owned()], order + 1), order, &mut all);
    all
}

#[test]
fn rings_both_strands_and_longer_words_are_those_of_all_shuffles() {
    let mut random = oorandom::Rand32::new(26);
    let turned = |word: &str| {
        String::from_iter(
            word.chars().rev().map(|base| ['T', 'G', 'C', 'A']["ACGT".find(base).unwrap()]),
        )
    };
    let mut exact = 0;
    for (order, letters) in [(0, 7), (1, 15), (1, 16), (2, 18), (1, 14)] {
        let text = dna(&mut random, letters, if order == 2 { 0.2 } else { 0.5 });
        let (_kept, path) = file(format!(">text\n{text}\n"));
        for is_ring in [false, true] {
            // Every ring can be turned so that it begins alike, and in equally many ways.
            let closed = |text: &str, overhang: usize| {
                text.to_owned() + &text[..if is_ring { overhang } else { 0 }]
            };
            let all = circuits(&closed(&text, order), order);
            for (length, options) in [
                (order + 2, "--both-strands"),
                (order + 2, "--both-strands --exact"),
                (order + 2, ""),
                (order + 3, "--exact"),
            ] {
                let ring = if is_ring { "--circular" } else { "" };
                let line = format!("scan --words {length} --order {order} --conditional {options}");
                for row in
                    rows(&format!("{line} --in {path} {ring}")).iter().step_by(order * order + 1)
                {
                    let word = row["name"].as_str().unwrap();
                    let family = [
                        word.to_owned(),
                        if options.contains("both") { turned(word) } else { word.to_owned() },
                    ];
                    let count =
                        |text: &String| matches(&[closed(&text[..letters], length - 1)], &family);
                    exact +=
                        exact_results(row, &Vec::from_iter(all.iter().map(count)), count(&text));
                }
            }
        }
    }
    assert!(exact > 3000, "{exact}");
}

#[test]
fn estimates_call_about_one_pattern_in_twenty_in_a_random_text() {
    let (_kept, path) =
        file(format!(">random\n{}\n", dna(&mut oorandom::Rand32::new(27), 400_000, 0.4)));
    let spell = |code: &Vec<usize>| {
        String::from_iter(code.iter().map(|&letter| ['A', 'C', 'G', 'T'][letter]))
    };
    let gapped = Vec::from_iter(
        texts(4, 5).map(|code| format!("{}NR{}", &spell(&code)[..2], &spell(&code)[2..])),
    )
    .join(" ");
    for patterns in [
        "--words 5 --order 2".to_owned(),
        "--words 5 --order 1 --both-strands".to_owned(),
        gapped + " --order 4",
    ] {
        let table = rows(&format!("scan {patterns} --conditional --in {path}"));
        for tail in ["p_over_estimate", "p_under_estimate"] {
            let called = table.iter().filter(|row| double(&row["results"][tail]) < 0.05).count();
            assert!(table.len() == 1024 && (26..=76).contains(&called), "{called}");
        }
    }
}

#[test]
fn the_signed_score_is_the_logarithm_of_the_smaller_tail() {
    let (_kept, path) = file(">text\nAAAAAAAAAA\n");
    let table = rows(&format!("scan A C --in {path} --model A=0.1,C=0.9 --alphabet AC"));
    table
        .iter()
        .zip(["10.0000", "-10.0000"])
        .for_each(|(row, score)| rounds_to(&row["results"]["signed_score"], score));
}
