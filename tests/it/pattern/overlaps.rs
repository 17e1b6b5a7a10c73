//! Matrices with no automaton, against the same matrices with one.

use std::cell::Cell;

use paa::analysis::pattern::{Counts, Pattern, Scheme, ScoreMatrix, observed};
use paa::text::{Alphabet, Sequences, TextModel};
use paa::{Arithmetic, Limits, Number, Solver};
use proptest::prelude::*;
use serde_json::Value;

use crate::common::*;

fn matrix(scores: &[Vec<i64>]) -> ScoreMatrix {
    let score = |score: &i64| Some(rational(&format!("{score}/1000")));
    let columns: Vec<Vec<_>> =
        scores.iter().map(|column| column.iter().map(score).collect()).collect();
    ScoreMatrix::new(&Alphabet::dna(), &columns).unwrap()
}

/// Columns at random, as a repeat, or as a near palindrome.
fn scores(widths: std::ops::Range<usize>) -> impl Strategy<Value = Vec<Vec<i64>>> {
    let columns = prop::collection::vec(prop::collection::vec(-2000i64..2000, 4), widths);
    (columns, 0..3).prop_map(|(columns, shape)| {
        let like = |place: usize, letter: usize| match shape {
            0 => columns[place][letter],
            1 => columns[place % 2][letter] + columns[place][letter] / 4,
            _ => columns[columns.len() - 1 - place][3 - letter] + columns[place][letter] * 5 / 4,
        };
        (0..columns.len()).map(|place| (0..4).map(|letter| like(place, letter)).collect()).collect()
    })
}

pub(super) fn strands(matrix: &ScoreMatrix, p_value: &str, both: bool) -> Vec<Pattern> {
    let uniform = TextModel::uniform(&Alphabet::dna());
    let threshold = matrix.threshold(&rational(p_value), &uniform, &Solver::default()).unwrap();
    let forward = Pattern::matrix(matrix, &threshold.score);
    both.then(|| forward.reverse_complement().unwrap()).into_iter().chain([forward]).collect()
}

/// The multiply-adds that keep the bounds quick.
const QUICK: u64 = 900_000_000;

/// Beside a text as short as this, the bounds come from chains and not from listed words.
const SHORT: u64 = 100;

fn without_automata() -> Solver {
    Solver::default().with_limits(Limits::default().with_states(4).with_work(QUICK))
}

pub(super) fn encloses(wide: &Number, narrow: &Number) -> bool {
    wide.compare(narrow).is_none_or(|order| order.is_eq())
}

#[test]
fn bounds_hold_and_the_mean_has_its_digits() {
    let bounded = Cell::new(0);
    let schemes = prop::sample::select(vec![Scheme::Overlapping, Scheme::PerPattern]);
    let lengths = prop::collection::vec(0u64..700, 1..4);
    let all = (scores(5..8), models(&Alphabet::dna()), schemes, any::<bool>(), lengths);
    proptest!(cases(40), |((scores, model, scheme, both, lengths) in all)| {
        let set = strands(&matrix(&scores), "0.004", both);
        let solver = Solver::default();
        let truth = Counts::new(&set, scheme, &model, 1000, &solver).unwrap();
        let narrow = without_automata();
        let found = Counts::new(&set, scheme, &model, 1000, &narrow);
        let mean = truth.mean(&lengths, &solver).unwrap();
        if let Some(found) = found.ok().filter(|found| !found.is_exact()) {
            bounded.set(bounded.get() + 1);
            let found_mean = found.mean(&lengths, &solver).unwrap();
            prop_assert!(encloses(&found_mean, &mean), "{} is not {}", found_mean, mean);
            prop_assert!(mean.is_zero() || found_mean.best_decimal().unwrap().digits() >= 6, "{}", found_mean);
            let near = mean.to_f64().unwrap() as i64;
            let counts = [0, 1, 2, near / 2, near, near + 3, 2 * near + 5, 4 * near + 20];
            let ranges = counts.map(|k| [k..=i64::MAX, i64::MIN..=k, k..=k + 1]).concat();
            let [found, truth] = [found, truth].map(|counts| counts.within(&lengths, &ranges, &solver).unwrap());
            for ((found, truth), range) in found.iter().zip(&truth).zip(&ranges) {
                prop_assert!(encloses(found, truth), "{:?}: {} misses {}", range, found, truth);
            }
        }
    });
    assert!(bounded.get() >= 20, "only {} cases had bounds", bounded.get());
}

#[test]
fn an_exact_mean_is_the_positions_times_the_p_value() {
    let columns: Vec<Vec<_>> = (0..18)
        .map(|i| (0..4).map(|l| (4 * i + l) * (4 * i + l) * 7919 % 4001).collect())
        .collect();
    let matrix = matrix(&columns);
    let uniform = TextModel::uniform(&Alphabet::dna());
    let exact = Solver::new(Arithmetic::Exact).with_limits(Limits::default().with_states(30_000));
    let threshold = matrix.threshold(&rational("1e-4"), &uniform, &exact).unwrap();
    let set = [Pattern::matrix(&matrix, &threshold.score)];
    let counts = Counts::new(&set, Scheme::Overlapping, &uniform, 450_000, &exact).unwrap();
    assert!(!counts.is_exact());
    let expected = &threshold.p_value * &Number::from(900 * 483);
    assert_eq!(counts.mean(&[500; 900], &exact).unwrap(), expected);
}

fn log(number: &Value, key: &str) -> f64 {
    number[key].as_str().unwrap().parse::<f64>().unwrap().ln()
}

#[test]
fn the_command_gives_usable_bounds_and_a_labelled_estimate() {
    let line = "count --motifs examples/patterns/sites.jaspar --name dimer --pvalue 1e-4 \
        --both-strands --fit examples/patterns/promoters.fasta --order 1 -n 2e6";
    let mean =
        log(&json(&format!("{line} --at-least 9 --max-states 20"))["results"]["mean"], "decimal")
            .exp();
    for (tail, share) in [("least", 1.15), ("least", 1.4), ("most", 0.8), ("most", 0.3)] {
        let line = format!("{line} --at-{tail} {}", (mean * share) as i64);
        let (exact, found) = (json(&line), json(&format!("{line} --max-states 20")));
        let truth = log(&exact["results"]["p_value"], "decimal");
        let bounds = &found["results"]["p_value"];
        let estimate = log(&found["compound_poisson"]["results"]["p_value"], "decimal");
        assert!(log(bounds, "lower") <= truth && truth <= log(bounds, "upper"), "{line}");
        assert!(log(bounds, "upper") - estimate <= 3f64.max(-0.15 * estimate), "{line}: {found}");
        assert!((estimate - truth).abs() <= -0.1 * truth, "{line}: {estimate} for {truth}");
        assert_eq!(
            (&found["bounds_only"], &found["compound_poisson"]["approximation"]),
            (&true.into(), &true.into())
        );
        assert!(found["notes"].to_string().contains("--max-states"));
    }
}

proptest! {
    #![proptest_config(cases(12))]
    #[test]
    fn a_long_text_has_the_matches_that_the_automaton_finds(scores in scores(3..11), seed in any::<u64>(), scheme in 0usize..4) {
        let dna = Alphabet::dna();
        let limits = Limits::default();
        let mut random = oorandom::Rand32::new(seed);
        let text: String = (0..140_000).map(|_| dna.letters()[random.rand_range(0..4) as usize]).collect();
        let mut sequences = Sequences::new(&dna);
        sequences.add("", &text);
        let set = [strands(&matrix(&scores), "0.002", true), strands(&matrix(&scores[1..]), "0.01", false)].concat();
        let scheme = super::oracle::SCHEMES[scheme];
        let expected = Pattern::counter(&set, scheme, &limits).unwrap().count(dna.encode(&text).unwrap()).unwrap();
        prop_assert_eq!(observed(&[set], scheme, &[sequences.pieces().collect()], &limits), [Ok(vec![expected])]);
    }
}

/// The logarithms of the ends of a p-value.
fn ends(report: &Value) -> [f64; 2] {
    ["lower", "upper"].map(|end| log(&report["results"]["p_value"], end))
}

#[test]
fn sets_mismatches_and_spacers_have_bounds_and_the_true_mean() {
    let model = "--fit examples/patterns/promoters.fasta --order 1 --pseudocount 20";
    let mut tight = 0;
    for patterns in [
        "TTGACGCA --mismatches 1 --both-strands",
        "TTGAN{1,3}CGTC --mismatches 1",
        "TTGAN{1,2}CGTC --mismatches 1 --scheme per-pattern",
        "GGATCNAC GGATYCAC TTAGGCATC --mismatches 0",
        "ACACACAC --mismatches 1 --mismatches-in 2..6",
        "GCTGGTAAC --both-strands --mismatches 0",
    ] {
        for (model, length) in [("", 4000), (model, 30_000)] {
            let line = format!("count {patterns} {model} -n {length}");
            let mean = double(&json(&format!("{line} --max 1"))["results"]["mean"]);
            for part in [
                format!("--at-least {}", (2.0 * mean + 1.0) as u64),
                format!("--at-most {}", (mean / 2.0) as u64),
            ] {
                let truth = json(&format!("{line} {part}"));
                let found = json(&format!("{line} {part} --max-states 8"));
                let [lower, upper] = ends(&found);
                assert!(
                    found["bounds_only"] == true
                        && lower <= ends(&truth)[1]
                        && ends(&truth)[0] <= upper,
                    "{line} {part}"
                );
                assert!((double(&found["results"]["mean"]) / mean - 1.0).abs() < 1e-8, "{line}");
                tight += usize::from(upper - lower < 3f64.ln());
            }
        }
    }
    assert!(tight >= 12, "{tight}");
}

#[test]
fn wide_patterns_with_mismatches_have_their_means_and_narrow_bounds() {
    for (patterns, mean) in [
        ("TTGACAN{17}TATAAT --mismatches 2 -n 100000 --at-least 5", "3.75999999"),
        (
            "TATATCCGTCAGAAAAACCTNGG --mismatches 3 --mismatches-in 1..20 --both-strands -n 3.1e9 --at-least 20 --max-states 1000",
            "11.47192271",
        ),
    ] {
        let report = json(&format!("count {patterns}"));
        rounds_to(&report["results"]["mean"], mean);
        let [lower, upper] = ends(&report);
        assert!(upper - lower < 0.25, "{report}");
    }
}

#[test]
fn a_spacer_of_varying_length_takes_mismatches() {
    let is_match = |word: &[u8]| {
        let fixed = [word[0], word[1], word[word.len() - 1]];
        (4..=5).contains(&word.len())
            && fixed.iter().zip(b"TGA").filter(|(found, wanted)| found != wanted).count() <= 1
    };
    let count = |text: &[u8]| {
        (4..=5).flat_map(|length| text.windows(length)).filter(|word| is_match(word)).count() as i64
    };
    let spelled = |text: Vec<usize>| Vec::from_iter(text.into_iter().map(|letter| b"ACGT"[letter]));
    let law = tally(texts(4, 6).map(|text| (count(&spelled(text)), weight("1/4096"))));
    assert_eq!(cells(&json("count TGN{1,2}A --mismatches 1 -n 6 --exact")), law);
    let text = dna(&mut oorandom::Rand32::new(24), 500, 0.5);
    let (_kept, path) = file(format!(">text\n{text}\n"));
    let line = format!("scan TGN{{1,2}}A --mismatches 1 --in {path}");
    assert_eq!(rows(&line)[0]["observed"], count(text.as_bytes()));
    assert_eq!(rows(&format!("{line} --matches")).len() as i64, count(text.as_bytes()));
}

#[test]
fn a_count_far_above_a_tiny_mean_has_its_bounds() {
    let line =
        "count A{12} --mismatches 1 --model A=1e-7,C=0.4999999,G=0.25,T=0.25 -n 1000 --at-least 6";
    let [lower, upper] = ends(&json(&format!("{line} --max-states 8")));
    let truth = log(&json(line)["results"]["p_value"], "decimal");
    assert!(lower <= truth && truth <= upper);
}

#[test]
fn a_score_takes_both_signs_where_the_tails_overlap() {
    let (_kept, path) = file(format!(">text\n{}{}\n", "TGAGACTT".repeat(10), "C".repeat(2065)));
    let line = format!("scan TGAGAC --mismatches 1 --model uniform --in {path}");
    let truth = double(&rows(&line)[0]["results"]["signed_score"]);
    let bounds = &rows(&format!("{line} --max-states 8"))[0]["results"]["signed_score"];
    let [lower, upper] =
        ["lower", "upper"].map(|end| bounds[end].as_str().unwrap().parse::<f64>().unwrap());
    assert!(lower <= truth && truth <= upper, "{bounds}");
}

/// Models whose contexts are soon forgotten, with a start that is not their equilibrium.
const MIXING_MODELS: [&str; 3] = [
    "--model A=0.35,C=0.15,G=0.2,T=0.3",
    "--fit examples/patterns/promoters.fasta --order 1 --pseudocount 5",
    "--fit examples/patterns/promoters.fasta --order 2 --pseudocount 5",
];

pub(super) fn logarithms(number: &Number) -> [f64; 2] {
    let bounds = number.bounds().unwrap();
    [bounds.lower(), bounds.upper()].map(|end| end.to_f64().ln())
}

/// Whether two bounds are within a factor of 3, or their logarithms within 3%.
pub(super) fn are_close([lower, upper]: [f64; 2]) -> bool {
    upper - lower <= 3f64.ln().max(-0.03 * lower)
}

#[test]
fn clusters_enclose_the_tails_of_a_thousand_matches() {
    let close = Cell::new(0);
    let asked = Cell::new(0);
    let schemes = prop::sample::select(vec![Scheme::Overlapping, Scheme::PerPattern]);
    let texts =
        prop::sample::select(vec![vec![2_000_000, SHORT], vec![400; 5000], vec![30_000, SHORT]]);
    let all = (scores(8..10), models(&Alphabet::dna()), schemes, 0..3, texts);
    proptest!(cases(12), |((scores, model, scheme, shape, lengths) in all)| {
        let mut set = strands(&matrix(&scores), "0.0002", shape == 1);
        if shape == 2 {
            set.extend(strands(&matrix(&scores[1..]), "0.0001", false));
        }
        let solver = Solver::default();
        let narrow = without_automata();
        let truth = Counts::new(&set, scheme, &model, 2_000_000, &solver).unwrap();
        let mean = truth.mean(&lengths, &solver).unwrap().to_f64().unwrap();
        prop_assume!(mean > 1.0);
        let found = Counts::new(&set, scheme, &model, 2_000_000, &narrow).unwrap();
        let count = |deviations: f64| (mean + deviations * mean.sqrt()).max(0.0) as i64;
        let ranges = [0.3, 2.0, 4.0, 9.0].map(|z| [count(z)..=i64::MAX, i64::MIN..=count(-z)]).concat();
        let [found, truth] = [found, truth].map(|counts| counts.within(&lengths, &ranges, &solver).unwrap());
        for ((found, truth), range) in found.iter().zip(&truth).zip(&ranges) {
            prop_assert!(encloses(found, truth), "{:?}: {} misses {}", range, found, truth);
            let logs = logarithms(found);
            close.set(close.get() + usize::from(logs[0].is_finite() && are_close(logs)));
            asked.set(asked.get() + 1);
        }
    });
    assert!(4 * close.get() >= asked.get(), "{} of {} are close", close.get(), asked.get());
}

#[test]
fn a_motif_that_seldom_overlaps_has_close_bounds_on_both_strands() {
    for model in MIXING_MODELS {
        let line = format!("count GCTGATCAGGC --mismatches 1 --both-strands {model} -n 3e7");
        let mean =
            double(&json(&format!("{line} --at-least 1 --max-states 25"))["results"]["mean"]);
        for (tail, deviations) in [("least", 1.0), ("least", 5.0), ("most", -1.0), ("most", -5.0)] {
            let line = format!("{line} --at-{tail} {}", (mean + deviations * mean.sqrt()) as u64);
            let truth = log(&json(&line)["results"]["p_value"], "decimal");
            let bounds = ends(&json(&format!("{line} --max-states 25")));
            assert!(bounds[0] <= truth && truth <= bounds[1], "{line}: {bounds:?} miss {truth}");
            assert!(are_close(bounds), "{line}: {bounds:?}");
        }
    }
}

/// A matrix with fine scores that favour a word.
pub(super) fn favouring(word: &str, random: &mut oorandom::Rand32) -> ScoreMatrix {
    let column = |best: u8| {
        let score =
            |&letter: &u8| i64::from(random.rand_range(0..1500)) + 2000 * i64::from(letter == best);
        b"ACGT".iter().map(score).collect()
    };
    matrix(&Vec::from_iter(word.bytes().map(column)))
}

/// The logarithms of the bounds on some tails of a thousand matches or so, which are checked against the automaton.
fn checked_tails(set: &[Pattern], deviations: &[f64]) -> Vec<[f64; 2]> {
    let model = TextModel::uniform(&Alphabet::dna());
    let solver = Solver::default();
    let lengths = [4_000_000, SHORT];
    let narrow = without_automata();
    let truth = Counts::new(set, Scheme::Overlapping, &model, lengths[0], &solver).unwrap();
    let found = Counts::new(set, Scheme::Overlapping, &model, lengths[0], &narrow).unwrap();
    assert!(truth.is_exact() && !found.is_exact());
    let mean = truth.mean(&lengths, &solver).unwrap().to_f64().unwrap();
    let range = |&deviations: &f64| {
        let count = (mean + deviations * mean.sqrt()) as i64;
        if deviations > 0.0 { count..=i64::MAX } else { i64::MIN..=count }
    };
    let ranges = Vec::from_iter(deviations.iter().map(range));
    let found = found.within(&lengths, &ranges, &narrow).unwrap();
    for (found, truth) in found.iter().zip(truth.within(&lengths, &ranges, &solver).unwrap()) {
        assert!(encloses(found, &truth), "{found} misses {truth}");
    }
    found.iter().map(logarithms).collect()
}

#[test]
fn chains_of_repeats_palindromes_and_three_strands_enclose_the_tails() {
    let random = &mut oorandom::Rand32::new(24);
    for words in [&["GGAGGAGGAG"][..], &["ACATGCATGT"], &["TTGACGTCAA", "TTGACGTCTA"]] {
        let strands = |word: &&str| strands(&favouring(word, random), "0.0001", true);
        let mut set = Vec::from_iter(words.iter().flat_map(strands));
        set.truncate(3);
        let tails = checked_tails(&set, &[-6.0, 1.5, 5.0]);
        assert!(tails[1][0] > -8.0, "{words:?}: {tails:?}");
    }
}

#[test]
fn a_tail_far_above_the_mean_has_close_bounds_in_any_order() {
    let set = strands(&favouring("TCAGCACCATG", &mut oorandom::Rand32::new(24)), "0.0001", true);
    let tails = checked_tails(&set, &[12.0, -12.0, 6.0]);
    assert!(tails.iter().copied().all(are_close), "{tails:?}");
    assert_eq!(checked_tails(&set, &[6.0, 12.0]), [tails[2], tails[0]]);
}

#[test]
fn a_limit_on_states_does_not_move_a_threshold() {
    let line = "count --motifs examples/patterns/sites.jaspar --name dimer --pvalue 1e-4 \
        -n 1e6 --at-least 120";
    let threshold = |limit: &str| json(&format!("{line} {limit}"))["threshold"].clone();
    assert!(threshold("").is_object());
    assert_eq!(threshold("--max-states 5"), threshold(""));
}

#[test]
#[ignore = "needs the public data"]
fn wide_motifs_have_close_bounds_in_a_genome() {
    // CTCF with 31 and 33 columns, REST, the near palindromes of p53 and p63, and the direct repeat of a nuclear receptor.
    let line = format!(
        "scan --motifs {} --name MA1929.2,MA1930.2,MA0138.3,MA0106.3,MA0525.2,MA0115.1 --pvalue 1e-4 --both-strands --order 2 --in {}",
        data("motifs/JASPAR2024.meme"),
        data("dna/ecoli_MG1655.fa.gz")
    );
    let rows = rows(&line);
    assert_eq!(rows.len(), 6);
    for (row, tail) in rows.iter().flat_map(|row| [(row, "p_over"), (row, "p_under")]) {
        let bounds = ["lower", "upper"].map(|end| log(&row["results"][tail], end));
        assert!(row["bounds_only"] == true && are_close(bounds), "{row}");
    }
}

#[test]
#[ignore = "needs the public data"]
fn repeats_have_close_bounds_in_a_genome() {
    // The sites of a DOF factor are rich in T, those of AS2 in GGC, and those of EWSR1-FLI1 repeat GGAA.
    let line = format!(
        "scan --motifs {} --name MA1267.2,MA2398.1,MA0149.1 --pvalue 1e-4 --both-strands --order 2 --in {}",
        data("motifs/JASPAR2024.meme"),
        data("dna/ecoli_MG1655.fa.gz")
    );
    let rows = rows(&line);
    assert_eq!(rows.len(), 3);
    for row in rows {
        let bounds = ["lower", "upper"].map(|end| log(&row["results"]["p_over"], end));
        assert!(bounds[1] < -100.0 && are_close(bounds), "{row}");
    }
}
