//! `seed design` and `seed merge`.

use paa::analysis::seed::{self, Budget, Criterion, Design, Seed, Symbols};
use paa::text::{Alphabet, TextModel};
use paa::{Arithmetic, Number, Solver, Weight};
use proptest::prelude::*;
use serde_json::Value;

use super::seeds;
use crate::common::*;

/// Every seed with these symbols besides `*`, up to a span.
fn every_seed(symbols: &str, longest: usize) -> Vec<Seed> {
    let sorted = |text: &str| {
        let mut all = text.replace('*', "").into_bytes();
        all.sort_unstable();
        all
    };
    let spell = |text: Vec<usize>| text.iter().map(|&k| ['1', '*', '@'][k]).collect::<String>();
    let all = (1..=longest)
        .flat_map(|span| texts(2 + usize::from(symbols.contains('@')), span))
        .map(spell);
    all.filter(|text| sorted(text) == sorted(symbols) && text.trim_matches('*') == text)
        .map(|text| text.parse().unwrap())
        .collect()
}

fn exact(
    set: &[Seed],
    criterion: Criterion,
    model: &TextModel,
    n: u64,
) -> paa::algebra::BigRational {
    let found = criterion.sensitivity(set, model, n, &Solver::new(Arithmetic::Exact)).unwrap();
    found.hit.as_rational().unwrap().clone()
}

proptest! {
    #![proptest_config(cases(16))]

    #[test]
    fn the_exhaustive_search_finds_the_exact_best(
        model in models(&Alphabet::new("01h").unwrap()),
        others in "@?",
        given in prop::option::of("1[1*]{1,3}1"),
        criterion in prop::sample::select(vec![Criterion::Hits(1), Criterion::Hits(2), Criterion::Coverage(5)]),
    ) {
        let given = given.map_or_else(Vec::new, |set| seeds(&set));
        let design = (Design::new(3, 1..=6, model.clone(), 14).with_symbols(&others, Symbols::default()))
            .extending(given.clone())
            .with_criterion(criterion);
        let found = design.exhaustive(&Solver::default(), &|_| true).unwrap();
        let of = |seed: Seed| exact(&[&given[..], &[seed]].concat(), criterion, &model, 14);
        let best = every_seed(&format!("111{others}"), 6).into_iter().map(of).max();
        prop_assert_eq!(Some(exact(&found[0], criterion, &model, 14)), best);
    }

    /// Ties the screening in doubles, with its early refusals, to the engine.
    #[test]
    fn the_leaders_are_in_exact_order(percent in 1i64..100, n in 9u64..60) {
        let model = seed::ungapped(&Weight::ratio(percent, 100).unwrap()).unwrap();
        let found = Design::new(5, 5..=9, model.clone(), n).keeping(4).exhaustive(&Solver::default(), &|_| true).unwrap();
        let of = |set: &[Seed]| exact(set, Criterion::default(), &model, n);
        let unmirrored = |seed: &Seed| seed.to_string().bytes().le(seed.to_string().bytes().rev());
        let mut all: Vec<_> = every_seed("11111", 9).into_iter().filter(unmirrored).map(|seed| of(&[seed])).collect();
        all.sort_by(|a, b| b.cmp(a));
        prop_assert_eq!(found.iter().map(|set| of(set)).collect::<Vec<_>>(), &all[..4]);
    }
}

#[test]
fn a_tie_beyond_doubles_is_settled_exactly() {
    // 1e-30 to either side of where the best seed changes.
    let rows = json("seed design --weight 4 --span 4..7 -n 16 --digits 40")["rows"].clone();
    let change = rows[0]["results"]["to"]["decimal"].as_str().unwrap();
    for (row, side) in [(0, '-'), (1, '+')] {
        let found =
            json(&format!("seed design --weight 4 --span 4..7 -n 16 -p {change}{side}1e-30"));
        assert_eq!(found["seeds"], rows[row]["seeds"]);
    }
}

#[test]
fn the_partition_has_the_best_seed_everywhere() {
    let solver = Solver::default();
    let model = seed::ungapped(&weight("p")).unwrap();
    let design = Design::new(5, 5..=9, model, 24);
    let optima = design.optima(design.contenders(&solver, &|_| true).unwrap(), &solver).unwrap();
    assert!(
        optima.len() > 2
            && optima
                .windows(2)
                .all(|pair| pair[0].to == pair[1].from && pair[0].seeds != pair[1].seeds)
    );
    assert_eq!((&optima[0].from, &optima[optima.len() - 1].to), (&0.into(), &1.into()));
    for k in 1..20 {
        let p = Weight::ratio(k, 20).unwrap();
        let model = seed::ungapped(&p).unwrap();
        let p = Number::from(p);
        let chosen = optima.iter().find(|optimum| p.compare(&optimum.to).unwrap().is_le()).unwrap();
        let of = |set: &[Seed]| exact(set, Criterion::default(), &model, 24);
        assert_eq!(
            Some(of(&chosen.seeds)),
            every_seed("11111", 9).into_iter().map(|seed| of(&[seed])).max()
        );
    }
}

#[test]
fn counts_in_machine_words_leave_the_same_contenders_as_the_engine() {
    for length in [20, 64, 70] {
        let [words, engine] = ["p", "1 - q"].map(|p| {
            let design = Design::new(4, 4..=8, seed::ungapped(&weight(p)).unwrap(), length);
            design.contenders(&Solver::default(), &|_| true).unwrap()
        });
        assert_eq!(words, engine);
    }
}

#[test]
fn greedy_steps_are_extensions() {
    let shape = "seed design --weight 5 --span 5..9 -n 24 -p 0.7 --exact";
    let (three, mut set) = (json(&format!("{shape} --seeds 3")), String::new());
    let mut before = Weight::zero();
    for step in 0..3 {
        let extend = if step == 0 { String::new() } else { format!("--extend {}", &set[1..]) };
        let found = json(&format!("{shape} {extend}"));
        assert_eq!(found["seeds"][step], three["seeds"][step]);
        set += &format!(",{}", found["seeds"][step].as_str().unwrap());
        let after = weight(found["results"]["sensitivity"]["exact"].as_str().unwrap());
        let conditional = (&after - &before).divide(&(&Weight::one() - &before)).unwrap();
        assert_eq!(three["rows"][step]["results"]["conditional"]["exact"], conditional.to_string());
        before = after;
    }
}

#[test]
fn the_local_search_finds_the_best_pair() {
    let model = seed::ungapped(&weight("0.7")).unwrap();
    let all = every_seed("1111", 7);
    let of = |set: &[Seed]| exact(set, Criterion::default(), &model, 16);
    let pairs = (0..all.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    let best = pairs.map(|(a, b)| of(&[all[a].clone(), all[b].clone()])).max();
    let found = Design::new(4, 4..=7, model.clone(), 16).local(
        2,
        Budget::iterations(64),
        &Solver::default(),
        &|_| true,
    );
    assert_eq!(Some(of(&found.unwrap()[0])), best);
}

#[test]
fn a_budget_of_iterations_repeats_on_any_threads() {
    let line = "seed design --weight 6 --with @ --span 8..13 --seeds 2 -n 30 -p 0.6 --transition 0.2 \
        --iterations 20 --random-seed 7 --top 3";
    let found = json(&format!("{line} --threads 1"));
    assert_eq!(found, json(&format!("{line} --threads 3")));
    for seed in found["seeds"].as_array().unwrap().iter().map(|seed| seed.as_str().unwrap()) {
        assert_eq!((seed.matches('1').count(), seed.matches('@').count()), (6, 1));
        assert!((8..=13).contains(&seed.len()));
    }
}

#[test]
fn a_search_that_is_stopped_has_a_result() {
    let design = Design::new(9, 9..=20, seed::ungapped(&weight("0.7")).unwrap(), 40);
    let solver = Solver::default();
    assert_eq!(design.greedy(3, &solver, &|_| false).unwrap()[0].len(), 1);
    assert_eq!(
        design.local(2, Budget::iterations(u64::MAX), &solver, &|_| false).unwrap()[0].len(),
        2
    );
    let found = json(
        "seed design --weight 12 --span 12..26 -n 64 -p 0.7 --strategy exhaustive --time 0.01",
    );
    assert_eq!((&found["complete"], found["seeds"].as_array().unwrap().len()), (&false.into(), 1));
}

fn shards(line: &str, count: usize) -> Vec<(tempfile::NamedTempFile, String)> {
    (1..=count)
        .map(|number| file(json(&format!("{line} --shard {number}/{count}")).to_string()))
        .collect()
}

fn merged(shards: &[(tempfile::NamedTempFile, String)]) -> Value {
    json(&shards.iter().rev().fold("seed merge".to_owned(), |line, shard| line + " " + &shard.1))
}

#[test]
fn merged_shards_equal_the_single_run() {
    let searches = [
        "--weight 6 --span 6..11 -n 30 -p 0.7 --top 4",
        "--weight 4 --span 4..8 -n 16",
        "--weight 3 --with s --symbol s=1a --extend 1s1 --span 4..6 -n 12 --model 1=1/2,a=1/3,b=1/6 --hits 2",
        "--weight 2 --span 2..3 -n 9 -p 0.5",
        "--weight 5 --span 5..12 --seeds 2 -n 30 -p 0.7 --iterations 3 --runs 4",
    ];
    for search in searches {
        let line = format!("seed design {search}");
        assert_eq!(merged(&shards(&line, 3)), json(&line), "{line}");
    }
}

#[test]
fn a_merge_reports_what_does_not_fit() {
    let line = "seed design --weight 4 --span 4..7 -n 16 -p 0.7";
    let parts = shards(line, 4);
    let other = shards(&line.replace("0.7", "0.8"), 1);
    let ([a, b, c, d], foreign) = ([0, 1, 2, 3].map(|k| &parts[k].1), &other[0].1);
    refused(&format!("seed merge {a} {d}"), 2, &["missing: 2-3"]);
    refused(&format!("seed merge {a} {b} {c} {d} {b}"), 2, &["both shard 2"]);
    refused(&format!("seed merge {a} {foreign}"), 2, &["different searches"]);
    let empty = file("");
    let whole = file(json(line).to_string());
    refused(&format!("seed merge {a} {}", empty.1), 2, &["has not finished"]);
    refused(&format!("seed merge {}", whole.1), 2, &["--shard"]);
}

#[test]
fn bad_designs() {
    for (options, status, word) in [
        ("-w 9 --span 5..8 -p 0.7", 2, "no room"),
        ("-w 9 --span 12..10 -p 0.7", 2, "empty"),
        ("-w 0 --span 9 -p 0.7", 2, "least is 1"),
        ("-w 9 --span 9..12 -p 0.7 --shard 0/3", 2, "from 1 to N"),
        ("-w 9 --span 9..12 -p 0.7 --seeds 2 --shard 1/3", 2, "--extend"),
        ("-w 9 --span 9..12 --seeds 2", 2, "-p 0.7"),
        ("-w 9 --span 9..99 -p 0.7", 3, "at most 64"),
        ("-w 30 --span 30..60 -p 0.7", 3, "--time"),
    ] {
        refused(&format!("seed design -n 100 {options}"), status, &[word]);
    }
}
