//! Each way to invert, forced on, against the recurrences. Those are exact in short texts, and have
//! 128 bits and a bound of their own in long ones.

use std::ops::RangeInclusive;

use proptest::prelude::*;

use super::Precision;
use super::ball::Roots;
use super::reduced::Reduced;
use super::source::{Axis, Side, radius};
use crate::algebra::{BigRational, Number, Weight};
use crate::engine::total::Total;
use crate::engine::{Arithmetic, Edge, Graph, Method, Paa, Solver, WeightTable};
use crate::quota::Quota;
use crate::semiring::Pairs;

/// For each state its edges, as a target, an increment and a share of the state's mass.
type Rows = Vec<Vec<(u32, i32, i64)>>;

fn graph(rows: &Rows) -> Graph {
    let mut table = WeightTable::default();
    let mut edges = Vec::new();
    for (from, row) in (0..).zip(rows) {
        let whole: i64 = row.iter().map(|edge| edge.2).sum();
        for &(to, action, share) in row {
            let weight = table.index(&BigRational::new(share.into(), whole.into()).into());
            edges.push(Edge { from, to, action, weight });
        }
    }
    table.merge(&mut edges, 0);
    let start = vec![(0, Weight::one())];
    Graph { states: rows.len(), weights: table.into_weights(), start, edges }
}

#[derive(Clone, Copy, Debug)]
enum Shape {
    Mixing,
    /// Each step moves on to the next of three blocks.
    Periodic,
    /// Two blocks, with a change once in some thousand steps.
    Slow,
    /// The second block is never left.
    Reducible,
}

/// Blocks of states in which the first is reached from everywhere, as a pattern's start is.
fn automata(shape: Shape) -> impl Strategy<Value = Rows> {
    let blocks = match shape {
        Shape::Mixing => 1,
        Shape::Periodic => 3,
        Shape::Slow | Shape::Reducible => 2,
    };
    let increment = prop_oneof![6 => Just(0), 2 => Just(1), 1 => Just(2)];
    let row = prop::collection::vec((0u32..60, increment, 1i64..5), 2..4);
    (2u32..7, prop::collection::vec(row, 18)).prop_map(move |(size, mut rows)| {
        rows.truncate((blocks * size) as usize);
        for (state, row) in (0..).zip(&mut rows) {
            let block_number = state / size;
            let next = if matches!(shape, Shape::Periodic) {
                (block_number + 1) % 3
            } else {
                block_number
            };
            row.push((0, 0, 3));
            for edge in row.iter_mut() {
                (edge.0, edge.2) = (next * size + edge.0 % size, edge.2 * 200);
            }
            match shape {
                Shape::Slow => row.push(((1 - block_number) * size, 0, 1)),
                Shape::Reducible if block_number == 0 => row.push((size, 0, 1)),
                _ => {}
            }
        }
        rows
    })
}

fn shapes() -> impl Strategy<Value = Rows> {
    use Shape::*;
    prop_oneof![automata(Mixing), automata(Periodic), automata(Slow), automata(Reducible)]
}

/// Automata in which most steps add something. The first state can stay with and without an increment.
fn frequent() -> impl Strategy<Value = Rows> {
    automata(Shape::Mixing).prop_map(|mut rows| {
        rows.iter_mut().flatten().for_each(|edge| edge.1 = [1, 0, 2][edge.1 as usize]);
        rows[0].push((0, 0, 400));
        rows
    })
}

/// The chance of each total from 0 on, times `r` to its power, by a plain loop in doubles.
fn tilted(rows: &Rows, steps: usize, r: f64) -> Vec<f64> {
    let zeros = vec![vec![0.0; 2 * steps + 3]; rows.len()];
    let mut table = zeros.clone();
    table[0][0] = 1.0;
    for step in 0..steps {
        let mut next = zeros.clone();
        for (row, masses) in rows.iter().zip(&table) {
            let whole: i64 = row.iter().map(|edge| edge.2).sum();
            for &(to, action, share) in row {
                let weight = share as f64 / whole as f64 * r.powi(action);
                let cells = next[to as usize][action as usize..].iter_mut();
                cells.zip(&masses[..=2 * step]).for_each(|(cell, mass)| *cell += weight * mass);
            }
        }
        table = next;
    }
    (0..=2 * steps).map(|k| table.iter().map(|row| row[k]).sum()).collect()
}

fn ranges(k: i64) -> [RangeInclusive<i64>; 4] {
    [k..=i64::MAX, i64::MIN..=k, k..=k, i64::MIN..=0]
}

/// Whether the bounds of `found` meet those of `expected`, which are far narrower.
fn agrees(found: &Number, expected: &Number) -> bool {
    let [found, expected] = [found, expected].map(|number| number.enclose(400).unwrap());
    found.lower() <= expected.upper() && expected.lower() <= found.upper()
}

fn pushed(arithmetic: Arithmetic) -> Solver {
    Solver::new(arithmetic).with_method(Method::Push)
}

/// The results of both ways, of which those that came are checked.
fn inverted(
    (graph, closing): (&Graph, &[i32]),
    lengths: &[u64],
    k: i64,
    bits: u32,
) -> [Option<Vec<Number>>; 2] {
    let short = lengths.iter().sum::<u64>() < 150;
    let oracle = pushed(if short { Arithmetic::Exact } else { Arithmetic::Digits(28) });
    let paa = Paa::summing(graph.clone(), closing.to_vec());
    let expected = oracle.total_within(&paa, lengths, &ranges(k)).unwrap();
    let total = Total::new(graph, 0, closing, lengths);
    let quota = Quota::default();
    let precision = Precision::new(bits, &total);
    let spans = ranges(k).map(|r| total.cells(&r));
    let reduced = precision.by_reduction(&total, &spans, &quota.with_work(3_000_000_000));
    let squared = (graph.states < 8).then(|| precision.by_squares(&total, &spans, &quota).ok());
    let found = [reduced.ok(), squared.flatten()];
    for (found, expected) in found.iter().flatten().flat_map(|all| all.iter().zip(&expected)) {
        assert!(agrees(found, expected), "{found} is not {expected}");
    }
    found
}

/// The count that is `share` percent of the mean.
fn near_mean(graph: &Graph, lengths: &[u64], share: i64) -> i64 {
    let mean =
        pushed(Arithmetic::F64).total_mean(&Paa::summing(graph.clone(), Vec::new()), lengths);
    mean.unwrap().to_f64().unwrap() as i64 * share / 100
}

#[test]
fn bounds_hold_on_every_shape() {
    const CASES: u32 = 24;
    let inputs = (shapes(), prop::collection::vec(0u64..400, 1..4), 30i64..200, any::<bool>());
    let answered = std::cell::Cell::new([0; 2]);
    let check = |(rows, lengths, share, closes): (Vec<_>, Vec<u64>, i64, bool)| {
        let graph = graph(&rows);
        let closing =
            Vec::from_iter((0..graph.states as i32).filter(|_| closes).map(|state| state % 3));
        let found = inverted((&graph, &closing), &lengths, near_mean(&graph, &lengths, share), 53);
        answered
            .set([0, 1].map(|method| answered.get()[method] + u32::from(found[method].is_some())));
        Ok(())
    };
    proptest::test_runner::TestRunner::new(crate::testing::cases(CASES))
        .run(&inputs, check)
        .unwrap();
    // A method that gives up has no bounds to be wrong, so each must answer often.
    assert!(answered.get().iter().all(|count| 3 * count >= CASES), "{:?}", answered.get());
}

proptest! {
    #![proptest_config(crate::testing::cases(24))]
    #[test]
    fn a_mixing_automaton_gets_its_digits(rows in automata(Shape::Mixing), share in 70i64..130, fine in any::<bool>()) {
        let graph = graph(&rows);
        let lengths = [700];
        let (bits, digits) = if fine { (90, 19) } else { (53, 6) };
        let [reduced, _] = inverted((&graph, &[]), &lengths, near_mean(&graph, &lengths, share), bits);
        // With no increment at all, as in the last range, the automaton need not mix.
        for found in &reduced.unwrap()[..3] {
            prop_assert!(found.exact().is_some() || found.holds_at_least(digits), "{}", found);
        }
    }

    #[test]
    fn single_points_enclose_every_root(rows in frequent(), tilt in -0.2..0.2) {
        let graph = graph(&rows);
        let quota = Quota::default();
        let r = radius(tilt);
        let total = Total::new(&graph, 0, &[], &[900]);
        let source = Reduced::new(Pairs, &total, &quota).unwrap();
        let roots = Roots::new(Pairs, 256);
        let size = source.at(&r).unwrap().unwrap();
        let samples = source.sample_at_points((&roots, &r), &size, 20).unwrap().unwrap();
        prop_assert!(samples.values.len() < 100);
        let terms = tilted(&rows, 900, r.to_f64());
        for index in 0..=128 {
            let turn = |k: usize| (k as u64 * index % 256) as f64 * std::f64::consts::TAU / 256.0;
            let parts = [f64::cos, f64::sin]
                .map(|part| terms.iter().enumerate().map(|(k, term)| term * part(turn(k))).sum::<f64>());
            let Some((_, found)) = samples.values.iter().find(|value| value.0 == index) else {
                prop_assert!(parts[0].hypot(parts[1]).log2() <= samples.floor as f64);
                continue;
            };
            for (which, part) in parts.into_iter().enumerate() {
                let [low, high] = roots.balls.ends(found, which).unwrap().map(|end| end.to_f64());
                let unit = size.to_f64();
                let slack = 1e-11 * size.to_f64();
                prop_assert!(low - slack <= part && part <= high + slack && high - low < 1e-5 * unit);
            }
        }
    }

    #[test]
    fn frequent_increments_get_their_digits(rows in frequent(), share in 85i64..115) {
        let graph = graph(&rows);
        let lengths = [800, 700];
        let [reduced, _] = inverted((&graph, &[]), &lengths, near_mean(&graph, &lengths, share), 53);
        prop_assert!(reduced.unwrap()[..3].iter().all(|found| found.holds_at_least(6)));
    }

    #[test]
    fn a_negligible_tail_is_below_its_bound(rows in frequent(), above in any::<bool>()) {
        let graph = graph(&rows);
        let quota = Quota::default();
        let total = Total::new(&graph, 0, &[], &[900]);
        let source = Reduced::new(Pairs, &total, &quota).unwrap();
        let terms = tilted(&rows, 900, 1.0);
        let (side, sign) = if above { (Side::Above, 1) } else { (Side::Below, -1) };
        let mut bounded = 0;
        for k in (0..20).map(|far| source.mean() as i64 + sign * 15 * far) {
            if let Some(bound) = source.negligible(side, k, 20).unwrap() {
                let tail = if above { &terms[k as usize..] } else { &terms[..=k as usize] };
                prop_assert!(tail.iter().sum::<f64>() <= bound.to_f64() && bound.to_f64() < 1e-6);
                bounded += 1;
            }
        }
        prop_assert!((1..20).contains(&bounded));
    }

    #[test]
    fn moments_hold_on_every_shape(rows in shapes(), length in 300u64..3000) {
        let graph = graph(&rows);
        let expected = pushed(Arithmetic::Digits(28)).moments(&Paa::summing(graph.clone(), Vec::new()), length).unwrap();
        let total = Total::new(&graph, 0, &[], &[length]);
        let precision = Precision { target: 40, enough: 40, floats: 100 };
        let [mean, pairs] = precision.moments(&total, 2, &Quota::default()).unwrap();
        for (found, expected) in total.moments(&mean, &pairs).iter().zip([expected.mean, expected.variance]) {
            prop_assert!(agrees(found, &expected), "{} is not {}", found, expected);
            prop_assert!(expected.is_zero() || found.holds_at_least(6), "{}", found);
        }
    }
}

#[test]
fn periods_and_slow_changes_take_more_directions() {
    let block = |this_block: u32, next: u32, rare: i64| {
        [
            vec![(2 * next, 0, 3000), (2 * next + 1, 0, 1000)],
            vec![(2 * next, 0, 4000 - rare), (2 * next + 1, 1, rare + 100 * i64::from(this_block))],
        ]
    };
    let periodic = [block(0, 1, 300), block(1, 2, 900), block(2, 0, 50)].concat();
    let mut slow = [block(0, 0, 200), block(1, 1, 600)].concat();
    slow[0].push((2, 0, 1));
    let reducible = slow.clone();
    slow[2].push((0, 0, 2));
    for rows in [periodic, slow, reducible] {
        let graph = graph(&rows);
        let lengths = [6000, 3001];
        let k = near_mean(&graph, &lengths, 120);
        let [reduced, _] = inverted((&graph, &[]), &lengths, k, 53);
        assert!(reduced.unwrap()[..3].iter().all(|found| found.holds_at_least(6)), "{rows:?}");
    }
}

#[test]
fn many_unequal_runs_are_one_product() {
    let graph = graph(&vec![vec![(0, 0, 9), (1, 0, 1)], vec![(0, 0, 7), (1, 1, 1)]]);
    let lengths = Vec::from_iter((0..120).map(|run| run * 7 % 150));
    let [reduced, squared] = inverted((&graph, &[]), &lengths, 160, 53);
    for found in [reduced, squared] {
        assert!(found.unwrap().iter().all(|found| found.holds_at_least(6)));
    }
}

#[test]
fn what_cannot_happen_is_a_true_zero() {
    // At most every third step adds one.
    let graph = graph(&vec![vec![(0, 0, 1), (1, 0, 1)], vec![(2, 0, 1)], vec![(0, 1, 1)]]);
    let [reduced, _] = inverted((&graph, &[]), &[900], 301, 53);
    assert_eq!(reduced.unwrap()[0], 0.into());
}
