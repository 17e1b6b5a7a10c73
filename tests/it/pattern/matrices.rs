//! The p-values and thresholds of weight matrices, against scoring every word.

use std::collections::BTreeMap;

use paa::algebra::BigRational;
use paa::analysis::pattern::ScoreMatrix;
use paa::text::{Alphabet, TextModel};
use paa::{Arithmetic, Solver, Weight};
use proptest::prelude::*;

use crate::common::*;

type Columns = Vec<Vec<Option<i64>>>;

fn abc() -> Alphabet {
    "ABC".parse().unwrap()
}

/// Small scores tie often, and large ones need rounding.
fn columns() -> impl Strategy<Value = Columns> {
    let of = |range: i64| {
        let column = prop::collection::vec(prop::option::weighted(0.93, -range..=range), 3);
        prop::collection::vec(
            column.prop_filter("no finite score", |column| column.iter().any(Option::is_some)),
            1..6,
        )
    };
    prop_oneof![of(3), of(1_000_000)]
}

fn whole(score: i64) -> BigRational {
    BigRational::from_integer(score.into())
}

fn matrix(columns: &Columns) -> ScoreMatrix {
    let scores: Vec<Vec<_>> = columns
        .iter()
        .map(|column| column.iter().map(|score| score.map(whole)).collect())
        .collect();
    ScoreMatrix::new(&abc(), &scores).unwrap()
}

/// For each score that a word can have, the chance of it or more.
fn tails(columns: &Columns, model: &TextModel) -> BTreeMap<i64, Weight> {
    let all = enumerate(model, columns.len(), |word| {
        columns.iter().zip(word).map(|(column, &l)| column[l]).sum::<Option<i64>>()
    });
    all.keys()
        .flatten()
        .map(|&score| (score, all.range(Some(score)..).map(|entry| entry.1).sum()))
        .collect()
}

proptest! {
    #![proptest_config(cases(80))]
    #[test]
    fn p_values_and_thresholds_agree_with_enumeration(columns in columns(), model in models(&abc()), pick: prop::sample::Index) {
        let matrix = matrix(&columns);
        let tails = tails(&columns, &model);
        let solver = Solver::new(Arithmetic::Exact);
        prop_assume!(!tails.is_empty());
        let (&score, tail) = tails.iter().nth(pick.index(tails.len())).unwrap();
        let above = tails.range(score + 1..).next();
        let p = tail.as_rational().unwrap();
        prop_assert_eq!(matrix.p_value(&whole(score), &model, &solver).unwrap(), tail.clone().into());
        let beyond = matrix.p_value(&(whole(score) + rational("1e-30")), &model, &solver).unwrap();
        prop_assert_eq!(beyond, above.map_or(0.into(), |entry| entry.1.clone().into()));

        let found = matrix.threshold(p, &model, &solver).unwrap();
        prop_assert_eq!((found.score, found.p_value, found.reached), (whole(score), tail.clone().into(), true));
        let found = matrix.threshold(&(p - rational("1e-40")), &model, &solver).unwrap();
        prop_assert_eq!((found.score, found.reached), (whole(above.map_or(score, |entry| *entry.0)), above.is_some()));
    }
}

#[test]
fn rounded_scores_give_bounds_within_one_percent() {
    let dna = Alphabet::dna();
    let score = |index: i64| {
        Some(rational(&format!("{}/1000000", index * index * 7_368_787 % 6_000_011 - 4_000_000)))
    };
    let scores: Vec<Vec<_>> =
        (0..13).map(|column| (0..4).map(|letter| score(4 * column + letter)).collect()).collect();
    let row = |history: &[usize]| {
        (0..4)
            .map(|l| {
                Weight::ratio(1 + ((l + history.iter().sum::<usize>()) % 4) as i64, 10).unwrap()
            })
            .collect()
    };
    let fine = ScoreMatrix::new(&dna, &scores).unwrap();
    let solver = Solver::new(Arithmetic::Exact);
    let coarse = fine.clone().with_effort(100);
    let p = rational("1e-3");
    for model in
        [TextModel::uniform(&dna), TextModel::markov(&dna, 1, row, solver.limits()).unwrap()]
    {
        let found = coarse.threshold(&p, &model, &solver).unwrap();
        let truth = fine.p_value(&found.score, &model, &solver).unwrap();
        assert!(
            found.rounded
                && truth
                    .as_rational()
                    .is_some_and(|truth| *truth <= p && *truth > &p * rational("0.98"))
        );
        for bounded in [found.p_value, coarse.p_value(&found.score, &model, &solver).unwrap()] {
            let bounds = bounded.bounds().unwrap();
            assert!(
                holds(&bounded, truth.exact().unwrap())
                    && bounds.upper().to_f64() < 1.01 * bounds.lower().to_f64()
            );
        }
    }
}

#[test]
fn the_ends_of_the_scale() {
    let (_long, path) = file("1.5 -1 -2 -0.25\n".repeat(30));
    let row = json(&format!("score --motifs {path} --score 45 --exact"))["rows"][0].clone();
    assert_eq!(row["results"]["p_value"]["exact"], format!("1/{}", 4u64.pow(30)));
    assert_eq!(
        json(&format!("score --motifs {path} --score -60 --exact"))["rows"][0]["results"]["p_value"]
            ["exact"],
        "1"
    );
    let symbolic = json(&format!("score --motifs {path} --score 45 --model A=a,C=1-a"));
    assert_eq!(symbolic["rows"][0]["results"]["p_value"]["symbolic"]["text"], "a^30");

    let line = "score --motifs examples/patterns/motifs.jaspar --name short --pvalue 1e-4 --exact";
    let row = json(line)["rows"][0].clone();
    assert_eq!(
        (&row["reached"], &row["results"]["p_value"]["exact"]),
        (&false.into(), &"1/256".into())
    );
    assert!(paa(line).stderr.contains("cannot reach"));
}

#[test]
fn a_zero_count_has_a_score() {
    let (_file, path) = file("A 3\nC 1\nG 0\nT 0\n");
    let at = |options: &str| {
        json(&format!("score --motifs {path} --exact {options}"))["rows"][0]["results"].clone()
    };
    // log2(0.25 / 5 / 0.25) and log2(3.25 / 5 / 0.25)
    assert_eq!(at("--pvalue 1")["threshold"]["decimal"], "-2.321928e0");
    assert_eq!(at("--pvalue 0.25")["threshold"]["decimal"], "1.378512e0");
    assert_eq!(at("--score -1000 --motif-pseudocount 0")["p_value"]["exact"], "1/2");
    let impossible =
        format!("score --motifs {path} --pvalue 0.5 --motif-pseudocount 0 --model G=1");
    let row = &json(&impossible)["rows"][0];
    assert_eq!((&row["reached"], &row["results"]["p_value"]["exact"]), (&true.into(), &"0".into()));
    let against_model = at(
        "--pvalue 0.5 --motif-pseudocount 0 --odds-against model --model A=3/8,C=1/4,G=1/4,T=1/8",
    );
    assert_eq!(against_model["threshold"]["exact"], "1");
}

#[test]
fn too_coarse_a_grid_does_not_pass_for_an_unreachable_threshold() {
    let (_file, path) = file(format!(">m\n{}", "1 0 0 0\n".repeat(200)));
    let line = format!("score --matrix scores --motifs {path} --pvalue 1e-4 --method push");
    assert_eq!(json(&line)["rows"][0]["results"]["threshold"]["exact"], "75");
    refused(&format!("{line} --max-memory 300KB"), 3, &["--max-memory"]);
}

#[test]
fn the_sites_of_a_matrix_have_bounds_on_their_exact_p_values() {
    let motif = "--motifs examples/patterns/sites.jaspar --name dimer --score 1";
    let line = format!("scan {motif} --in examples/patterns/promoters.fasta --matches --order 1");
    let sites = rows(&line);
    assert!(sites.len() > 20);
    for (site, exact) in sites.iter().zip(rows(&format!("{line} --exact"))) {
        encloses(&site["results"]["p_value"], &fraction(&exact["results"]["p_value"]));
    }
}
