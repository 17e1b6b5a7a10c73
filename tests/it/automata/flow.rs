//! Read lengths, against sequencing every short template.

use paa::analysis::flow::{FlowOrder, Reads, Search};
use paa::text::Alphabet;
use paa::{Arithmetic, Limits, Solver};
use proptest::prelude::*;

use super::{chance, exact};
use crate::common::*;

/// The letters of a template that the machine reads.
fn sequence(order: &[usize], flows: u64, template: &[usize]) -> i64 {
    let flow = |read: usize, base: &usize| {
        read + template[read..].iter().take_while(|&l| l == base).count()
    };
    order.iter().cycle().take(flows as usize).fold(0, flow) as i64
}

fn abc() -> Alphabet {
    "ABC".parse().unwrap()
}

fn order(letters: &[usize]) -> paa::Result<FlowOrder> {
    FlowOrder::new(&letters.iter().map(|&l| abc().letters()[l]).collect::<String>(), &abc())
}

fn orders(period: usize) -> Vec<Vec<usize>> {
    texts(3, period).filter(|letters| order(letters).is_ok()).collect()
}

proptest! {
    #![proptest_config(cases(24))]

    #[test]
    fn lengths_agree_with_sequencing_every_template(
        letters in prop::sample::select((3..8).flat_map(orders).collect::<Vec<_>>()),
        model in models(&abc()),
        flows in 0u64..9,
        max in 0usize..6,
    ) {
        let order = order(&letters)?;
        let limits = Limits::default();
        let solver = Solver::new(Arithmetic::Exact);
        let expected = enumerate(&model, max, |template| sequence(&letters, flows, template));
        let found = Reads::new(&order, flows, &model, &limits)?.lengths(max as u64, &solver)?;
        prop_assert_eq!(exactly(&found), expected);
        let whole = solver.at_most(&order.flows(&model, &limits)?, max as u64, flows as i64)?;
        prop_assert_eq!(whole, found.get(&(max as i64)));
    }

    #[test]
    fn the_search_ranks_as_the_engine_does(model in models(&abc()), flows in 1u64..14, least in 3usize..7) {
        let search = Search::new(&abc(), least..=6)?;
        let solver = Solver::default();
        let mean = |order: &FlowOrder| Reads::new(order, flows, &model, &Limits::default())?.mean(&solver);
        let ranked = match search.best(&model, flows, 1000, &solver, |_| ()) {
            Ok(ranked) => ranked,
            Err(_) => {
                let long = Reads::new(&order(&[0, 1, 2])?, 100, &model, &Limits::default())?;
                prop_assert!(long.mean(&solver).is_err());
                return Ok(());
            }
        };
        let stream = |letters: Vec<usize>| letters.into_iter().cycle().take(60).collect::<Vec<_>>();
        let distinct: std::collections::BTreeSet<_> = (least..=6).flat_map(orders).map(stream).collect();
        prop_assert_eq!((ranked.len(), search.orders()), (distinct.len(), distinct.len() as f64));
        let means: Vec<_> = ranked.iter().map(|order| mean(order).unwrap().to_f64().unwrap()).collect();
        prop_assert!(means.windows(2).all(|pair| pair[0] >= pair[1] * (1.0 - 1e-10)));
        prop_assert_eq!(&search.best(&model, flows, 3, &solver, |_| ())?[..], &ranked[..3]);
    }
}

#[test]
fn known_lengths_come_out() {
    for (order, expected) in
        [("TACG", ["1/16", "25/128", "31/128"]), ("TCGACG", ["9/64", "29/128", "229/1024"])]
    {
        let report = json(&format!("flow lengths --flow-order {order} --flows 8 --exact"));
        assert_eq!([2, 3, 4].map(|length| chance(&report, length)), expected);
    }
    let report =
        json("flow lengths --flow-order TACG,TCGACG,samba --flows 400 --max 0 --digits 11");
    for (index, mean) in ["266.11111111", "236.82716049", "234.43558940"].iter().enumerate() {
        rounds_to(&report["rows"][index]["results"]["mean"], mean);
    }
}

#[test]
fn one_flow_reads_a_geometric_run() {
    let report = json("flow lengths --flows 1 --model T=t,A=1-t");
    assert_eq!(weight(chance(&report, 2)), weight("t^2 * (1 - t)"));
    assert_eq!(weight(exact(&report["results"]["mean"])), weight("t / (1 - t)"));
    assert_eq!(weight(exact(&report["results"]["variance"])), weight("t / (1 - t)^2"));
    for (tail, expected) in [("--at-least 3", "1/64"), ("--at-most 1", "15/16")] {
        let report = json(&format!("flow lengths --flows 1 {tail} --exact --alphabet rna"));
        assert_eq!(exact(&report["results"]["p_value"]), expected);
    }
}

#[test]
fn the_best_order_has_its_gain_over_the_standard() {
    // One flow of C reads 1 letter on average, and one of T reads 1/9.
    let line = "flow optimize --flows 1 --period 4 --exact --model A=0.2,C=c,G=0.7-c,T=0.1";
    let report = json(&format!("{line} --at c=0.5"));
    let best = &report["rows"][0];
    assert_eq!((best["name"].as_str(), report["orders"].as_u64()), (Some("CAGT"), Some(24)));
    assert_eq!(["mean", "gain"].map(|key| exact(&best["results"][key])), ["1", "8"]);
    refused(line, 2, &["--at"]);
}

#[test]
fn unreasonable_orders_are_refused() {
    refused("flow lengths --flow-order TAC --flows 8", 2, &["'TAC' lacks G"]);
    refused("flow lengths --flow-order TAACG --flows 8", 2, &["repeats A at once at position 3"]);
    refused("flow lengths --flow-order TACGT --flows 8", 2, &["ends and starts with T"]);
    refused("flow lengths --flows 8 --model A=1", 2, &["for ever"]);
    refused("flow lengths --flows 1e18", 3, &["fewer flows"]);
    let monotonous = "--model A=1e-400,C=1e-400,G=1e-400,T=1-3e-400";
    refused(&format!("flow optimize --flows 9 --period 4..5 {monotonous}"), 3, &["mean length"]);
    refused("flow optimize --flows 400 --period 1..3", 2, &["no order of period 1 to 3"]);
    refused("flow optimize --flows 400 --period 4..40", 3, &["shorter periods"]);
}

#[test]
#[ignore = "needs the public data files"]
fn a_fitted_model_has_a_better_order_than_the_standard() {
    let fit = format!("--flows 400 --fit {} --order 1 --digits 9", data("dna/KK037166.fna.gz"));
    let best = &json(&format!("flow optimize --period 4..10 {fit}"))["rows"][0];
    let alone =
        json(&format!("flow lengths --flow-order {} {fit}", best["name"].as_str().unwrap()));
    assert_eq!(best["results"]["mean"]["decimal"], alone["results"]["mean"]["decimal"]);
    assert!(!best["results"]["gain"]["lower"].as_str().unwrap().starts_with('-'));
}

#[test]
fn orders_that_doubles_cannot_tell_apart_are_ranked_by_their_exact_means() {
    for model in ["A=1/4,C=1/4,G=1/4-1e-20,T=1/4+1e-20", "A=0.1,C=0.4,G=0.4,T=0.1", "uniform"] {
        let line = format!("flow optimize --flows 9 --period 4..5 --exact --model {model}");
        let ranked = |top: usize| {
            let entry = |row: serde_json::Value| {
                let mean = fraction(&row["results"]["mean"]).as_rational().unwrap().clone();
                let name = row["name"].as_str().unwrap().to_owned();
                (-mean, name.len(), name)
            };
            Vec::from_iter(rows(&format!("{line} --top {top}")).into_iter().map(entry))
        };
        let all = ranked(144);
        assert!(all.len() == 144 && all.is_sorted(), "{model}");
        assert_eq!(ranked(1), all[..1]);
        assert_eq!(ranked(7), all[..7]);
    }
}
