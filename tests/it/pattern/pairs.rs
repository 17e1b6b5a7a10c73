//! Matrices of dinucleotides, against the scores of all words.

use oorandom::Rand32;
use paa::Weight;
use paa::text::{Alphabet, TextModel};

use crate::common::{dna, fasta, file, fraction, json, refused, rows, texts};

const BASES: [char; 4] = ['A', 'C', 'G', 'T'];
/// A chain of order 1 in which no two contexts are alike.
const CHAIN: [[i64; 4]; 5] = [[1, 2, 3, 4], [4, 3, 2, 1], [1, 1, 0, 8], [2, 2, 3, 3], [5, 1, 2, 2]];

type Scores = Vec<[i64; 16]>;

fn random_scores(random: &mut Rand32, pairs: usize) -> Scores {
    (0..pairs).map(|_| [(); 16].map(|()| i64::from(random.rand_range(0..19)) - 9)).collect()
}

fn written(scores: &Scores) -> String {
    let line = |row: &[i64; 16]| row.map(|score| score.to_string()).join("\t") + "\n";
    format!(">pairs\n{}", String::from_iter(scores.iter().map(line)))
}

fn score(scores: &Scores, word: &[usize]) -> i64 {
    scores.iter().zip(word.windows(2)).map(|(row, pair)| row[4 * pair[0] + pair[1]]).sum()
}

fn chain() -> (TextModel, String) {
    let row = |history: &[usize]| {
        let tenths = CHAIN[history.last().map_or(0, |letter| letter + 1)];
        tenths.map(|share| Weight::ratio(share, 10).unwrap()).to_vec()
    };
    let model = TextModel::markov(&Alphabet::dna(), 1, row, &Default::default()).unwrap();
    let line = |(context, tenths): (&&str, &[i64; 4])| {
        format!("\"{context}\" = {:?}\n", tenths.map(|share| format!("{share}/10")))
    };
    let text = format!(
        "format = 1\nalphabet = \"ACGT\"\n[after]\n{}",
        String::from_iter(["", "A", "C", "G", "T"].iter().zip(&CHAIN).map(line))
    );
    (model, text)
}

#[test]
fn tails_and_thresholds_are_those_of_all_words() {
    let mut random = Rand32::new(22);
    let (model, text) = chain();
    let (_kept, model_path) = file(text);
    for pairs in [1, 2, 3, 5] {
        let scores = random_scores(&mut random, pairs);
        let (_kept, path) = file(written(&scores));
        let words = Vec::from_iter(texts(4, pairs + 1));
        let tail = |least: i64| -> Weight {
            let matches = words.iter().filter(|word| score(&scores, word) >= least);
            Vec::from_iter(matches.map(|word| model.probability(word.iter().copied()))).iter().sum()
        };
        let top = words.iter().map(|word| score(&scores, word)).max().unwrap();
        let bottom = words.iter().map(|word| score(&scores, word)).min().unwrap();
        let ask = |cutoff: &str| {
            rows(&format!("score --motifs {path} --model {model_path} {cutoff} --exact")).remove(0)
        };
        for least in [bottom, 0, 3, top, top + 1] {
            assert_eq!(
                fraction(&ask(&format!("--score={least}"))["results"]["p_value"]),
                tail(least)
            );
        }
        assert_eq!(fraction(&ask("--score 0%")["results"]["threshold"]), bottom.into());
        let best = ask("--score 100%");
        assert_eq!(fraction(&best["results"]["threshold"]), top.into());
        let consensus = Alphabet::dna().encode(best["consensus"].as_str().unwrap()).unwrap();
        assert_eq!(score(&scores, &consensus), top);

        let found = ask("--pvalue 0.3");
        let is_rare =
            |least: &i64| tail(*least).as_rational() <= Weight::ratio(3, 10).unwrap().as_rational();
        let lowest = (bottom..=top + 1).find(is_rare).unwrap();
        assert_eq!(fraction(&found["results"]["p_value"]), tail(lowest));
    }
}

#[test]
fn sites_and_counts_on_both_strands_are_those_of_each_window() {
    let mut random = Rand32::new(23);
    let scores = random_scores(&mut random, 3);
    let (_kept, path) = file(written(&scores));
    let path = format!("{path} --score 8");
    let is_site = |word: &[usize]| score(&scores, word) >= 8;
    let turned = |word: &[usize]| Vec::from_iter(word.iter().rev().map(|base| 3 - base));

    let text = dna(&mut random, 400, 0.5);
    let letters = Alphabet::dna().encode(&text).unwrap();
    let (_kept, sequences) = file(fasta("s", &[text]));
    let sites = |word: &[usize]| usize::from(is_site(word)) + usize::from(is_site(&turned(word)));
    let listed = rows(&format!(
        "scan --motifs {path} --in {sequences} --both-strands --scheme per-pattern --matches"
    ));
    assert_eq!(listed.len(), letters.windows(4).map(sites).sum::<usize>());

    let count = |text: &[usize]| text.windows(4).filter(|word| sites(word) > 0).count();
    let twice = texts(4, 6).filter(|text| count(text) >= 2).count() as i64;
    let report = json(&format!("count --motifs {path} --both-strands -n 6 --at-least 2 --exact"));
    assert_eq!(fraction(&report["results"]["p_value"]), Weight::ratio(twice, 4096).unwrap());
}

#[test]
fn a_heading_gives_the_order_of_the_pairs() {
    let scores = random_scores(&mut Rand32::new(24), 4);
    let backward =
        Vec::from_iter(scores.iter().map(|row| std::array::from_fn(|pair| row[15 - pair])));
    let heading =
        Vec::from_iter((0..16).rev().map(|pair| format!("{}{}", BASES[pair / 4], BASES[pair % 4])));
    let (_kept, path) =
        file(written(&backward).replace(">pairs", &format!(">pairs\n{}", heading.join("\t"))));
    let row = rows(&format!("score --motifs {path} --word ACGTA --exact")).remove(0);
    assert_eq!(fraction(&row["results"]["threshold"]), score(&scores, &[0, 1, 2, 3, 0]).into());
    refused(&format!("score --motifs {path} --like fimo --score 1"), 2, &["dinucleotides"]);
}
