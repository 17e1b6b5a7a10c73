//! Matrices whose words are listed, against the same matrices with an automaton.

use paa::analysis::pattern::{Counts, Scheme, Significance};
use paa::text::{Alphabet, Sequences, TextModel};
use paa::{Limits, Solver};

use super::overlaps::{are_close, encloses, favouring, logarithms, strands};
use super::recurrent::{agrees_with_the_automaton, genome, needs_no_automaton};
use crate::common::*;

/// A file with one matrix of counts, whose best word is this.
fn motif(word: &str, seed: u64) -> (tempfile::NamedTempFile, String) {
    let mut random = oorandom::Rand32::new(seed);
    let mut row = |base: char| {
        let count = |best| random.rand_range(1..12) + if best == base { 25 } else { 0 };
        let counts = Vec::from_iter(word.chars().map(count).map(|count| count.to_string()));
        format!("{base} [ {} ]\n", counts.join(" "))
    };
    file(format!(">motif\n{}", String::from_iter("ACGT".chars().map(&mut row))))
}

fn fitted(order: usize) -> TextModel {
    let mut sequences = Sequences::new(&Alphabet::dna());
    sequences.add("genome", &genome(11, 60_000, &[]));
    TextModel::fit(&sequences, order, &rational("1"), &Limits::default()).unwrap()
}

#[test]
fn matrices_have_the_tails_of_their_automata() {
    let planted = [("GATTACAGGCT", 90), ("TGACGTACGTCA", 40), ("CAGCAGCAGCAGCAGCAG", 25)];
    let (_file, path) = file(fasta("", &[genome(1, 300_000, &planted)]));
    // Three are planted, of which one is a palindrome and one a repeat. The last is not.
    for (seed, word) in (0..).zip(["GATTACAGGCT", "TGACGTACGTCA", "CAGCAGCAGCA", "CCGTTATGACC"]) {
        let (_motif, motif) = motif(word, seed);
        for options in ["--order 0", "--order 2 --both-strands"] {
            let line = format!("scan --in {path} --motifs {motif} --pvalue 1e-4 {options}");
            assert!(needs_no_automaton(&line), "{word}: {line}");
            agrees_with_the_automaton(&line);
        }
    }
}

#[test]
fn pieces_rings_and_other_models_have_them_too() {
    let records = [genome(2, 90_000, &[]) + "N" + &genome(3, 70_000, &[]), genome(4, 120_000, &[])];
    let (_file, path) = file(fasta("", &records));
    let (_other, other) = file(fasta("", &[dna(&mut oorandom::Rand32::new(5), 200_000, 0.7)]));
    let (_motif, motif) = motif("GACCATGATTC", 1);
    for options in [
        "--order 1".to_owned(),
        "--order 3 --per-record --both-strands".to_owned(),
        "--order 4 --circular".to_owned(),
        "--model uniform --scheme per-pattern".to_owned(),
        format!("--order 2 --fit {other} --scheme positions --both-strands"),
    ] {
        let line = format!("scan --in {path} --motifs {motif} --pvalue 1e-4 {options}");
        assert!(needs_no_automaton(&line), "{line}");
        agrees_with_the_automaton(&line);
    }
}

#[test]
fn the_automaton_serves_where_the_list_cannot() {
    let long = genome(7, 100_000, &[("TGACGTACGTCA", 20)]);
    let (_file, path) = file(fasta("", std::slice::from_ref(&long)));
    let (_split, split) = file(fasta("", &[long, "TTGACGTACGTCAA".to_owned()]));
    let (_motif, motif) = motif("TGACGTACGTC", 2);
    for options in [
        format!("--in {split}"),
        format!("--in {path} --scheme non-overlapping"),
        format!("--in {path} --scheme per-pattern --both-strands"),
        format!("--in {path} --max-states 100000"),
    ] {
        let line = format!("scan --motifs {motif} --pvalue 1e-4 --order 1 {options}");
        assert!(!needs_no_automaton(&line), "{line}");
        agrees_with_the_automaton(&line);
    }
}

#[test]
fn a_model_over_other_letters_is_refused() {
    let set = strands(&favouring("TCAGCACCATGG", &mut oorandom::Rand32::new(9)), "1e-4", true);
    let mut sequences = Sequences::new(&Alphabet::dna());
    sequences.add("genome", &genome(9, 20_000, &[]));
    let pieces = Vec::from_iter(sequences.pieces());
    for alphabet in [Alphabet::protein(), Alphabet::new("AB").unwrap()] {
        let model = TextModel::uniform(&alphabet);
        let found =
            Significance::new(&set, Scheme::Overlapping, &model, &pieces, 3, &Solver::default());
        assert!(found.unwrap_err().to_string().contains("letters"));
    }
}

/// For the run of one letter, the series diverges on the far side of the circle.
#[test]
fn repeats_far_above_their_means_have_close_bounds() {
    const LENGTH: u64 = 5_000_000;
    let model = fitted(2);
    let mut random = oorandom::Rand32::new(8);
    for word in ["AAAAAGAAAAAA", "GGCGGCGGCGGC", "GGAAGGAAGGAA"] {
        let set = strands(&favouring(word, &mut random), "1e-4", true);
        let counts = |solver: &Solver| {
            Counts::new(&set, Scheme::Overlapping, &model, LENGTH, solver).unwrap()
        };
        let solver = Solver::default();
        let truth = counts(&solver);
        let narrow = Solver::default().with_limits(Limits::default().with_states(4));
        let found = counts(&narrow);
        assert!(truth.is_exact() && !found.is_exact());
        let mean = truth.mean(&[LENGTH], &solver).unwrap().to_f64().unwrap();
        let ranges = [1.5, 2.0, 2.5].map(|share| (share * mean) as i64..=i64::MAX);
        let truths = truth.within(&[LENGTH], &ranges, &solver).unwrap();
        for (found, truth) in found.within(&[LENGTH], &ranges, &narrow).unwrap().iter().zip(truths)
        {
            assert!(encloses(found, &truth), "{word}: {found} misses {truth}");
            assert!(are_close(logarithms(found)), "{word}: {found} for {truth}");
        }
    }
}
