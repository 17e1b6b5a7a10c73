//! The engine on random automata, against the sum over all paths.

use std::collections::BTreeMap;

use paa::algebra::Point;
use paa::semiring::{Polynomials, Rationals};
use paa::{Arithmetic, Error, Limits, Method, Paa, Resource, Solver, Weight, uniform};
use proptest::prelude::*;

use crate::common::*;

const METHODS: [Method; 2] = [Method::Push, Method::Doubling];

#[derive(Clone, Debug)]
pub struct Game {
    start: i64,
    pub additive: bool,
    emissions: Vec<Vec<(i64, Weight)>>,
    moves: Vec<Vec<Weight>>,
}

impl Game {
    fn operation(state: usize) -> fn(&i64, &i64) -> i64 {
        [|v: &i64, e: &i64| (v * e) % 5, |v: &i64, e: &i64| *v.max(e), |v: &i64, e: &i64| v - e]
            [state]
    }

    pub fn build(&self) -> Paa {
        let mut builder = Paa::builder(self.start);
        let state = |(index, emissions): (usize, &Vec<_>)| match self.additive {
            true => builder.adding_state("", emissions.clone()),
            false => builder.state("", emissions.clone(), Self::operation(index)),
        };
        let states: Vec<_> = self.emissions.iter().enumerate().map(state).collect();
        for (from, row) in states.iter().zip(&self.moves) {
            states
                .iter()
                .zip(row)
                .for_each(|(to, p)| _ = builder.transition(*from, *to, p.clone()));
        }
        builder.build(states[0]).unwrap()
    }

    /// The last state, the value and the probability of every path, one by one.
    pub fn paths(&self, steps: u64) -> Vec<((usize, i64), Weight)> {
        let mut paths = vec![((0, self.start), Weight::one())];
        for _ in 0..steps {
            let mut longer = Vec::new();
            for ((from, value), chance) in paths {
                for (to, moved) in self.moves[from].iter().enumerate().filter(|m| !m.1.is_zero()) {
                    for (e, emitted) in &self.emissions[to] {
                        let value =
                            if self.additive { value + e } else { Self::operation(to)(&value, e) };
                        longer.push(((to, value), &(&chance * moved) * emitted));
                    }
                }
            }
            paths = longer;
        }
        paths
    }
}

pub fn games() -> impl Strategy<Value = Game> {
    (1usize..4).prop_flat_map(|states| {
        let emission = (-2i64..4, 1i64..4, probabilities(2));
        let parts = (
            prop::collection::vec(emission, states),
            prop::collection::vec(probabilities(states), states),
        );
        (-3i64..3, any::<bool>(), 1i64..3, parts).prop_map(
            |(start, additive, unit, (emissions, moves))| {
                let pair = |(e, gap, p): (i64, i64, Vec<Weight>)| {
                    [unit * e, unit * (e + gap)].into_iter().zip(p).collect()
                };
                Game {
                    start,
                    additive,
                    emissions: emissions.into_iter().map(pair).collect(),
                    moves,
                }
            },
        )
    })
}

fn exact(method: Method) -> Solver {
    Solver::new(Arithmetic::Exact).with_method(method)
}

fn mass(of: &BTreeMap<i64, Weight>, wanted: impl Fn(i64) -> bool) -> Weight {
    of.iter().filter(|entry| wanted(*entry.0)).map(|entry| entry.1).sum()
}

fn moments(of: &BTreeMap<i64, Weight>) -> [Weight; 2] {
    let power =
        |k| of.iter().fold(Weight::zero(), |sum, (v, p)| &sum + &(&Weight::from(*v).pow(k) * p));
    [power(1), &power(2) - &power(1).pow(2)]
}

proptest! {
    #![proptest_config(cases(120))]
    #[test]
    fn enumeration_is_push_is_doubling(game in games(), steps in 0u64..6, bound in -8i64..16) {
        let paa = game.build();
        let joint = tally(game.paths(steps));
        let values = tally(joint.iter().map(|(key, p)| (key.1, p.clone())));
        for method in METHODS {
            let solver = exact(method);
            let found = exactly(&solver.joint(&paa, steps).unwrap());
            prop_assert_eq!(&tally(found.into_iter().map(|((q, v), p)| ((q.index(), v), p))), &joint);
            prop_assert_eq!(&exactly(&solver.distribution(&paa, steps).unwrap()), &values);
            let cut = tally(values.iter().map(|(v, p)| (bound.min(*v), p.clone())));
            prop_assert_eq!(exactly(&solver.truncated(&paa, steps, bound).unwrap()), cut);
            prop_assert_eq!(solver.at_least(&paa, steps, bound).unwrap(), mass(&values, |v| v >= bound).into());
            prop_assert_eq!(solver.at_most(&paa, steps, bound).unwrap(), mass(&values, |v| v <= bound).into());
            prop_assert_eq!(solver.probability(&paa, steps, |v| v % 3 == 0).unwrap(), mass(&values, |v| v % 3 == 0).into());
            let ranges = [bound..=bound + 2, bound + 1..=i64::MAX, 0..=0];
            let expected = ranges.clone().map(|range| mass(&values, |v| range.contains(&v)).into());
            prop_assert_eq!(solver.within(&paa, steps, &ranges).unwrap(), expected);
            let found = solver.moments(&paa, steps).unwrap();
            prop_assert_eq!([found.mean, found.variance], moments(&values).map(Into::into));
            prop_assert_eq!(solver.methods_used(), [method]);
            let plain = paa.run(&Rationals, steps, method, &Limits::default()).unwrap();
            prop_assert_eq!(&tally(plain.into_iter().map(|(v, p)| (v, p.into()))), &values);
        }
    }

    #[test]
    fn the_formula_at_a_point_is_the_exact_run(mut game in games(), steps in 0u64..7, kind in 0usize..5) {
        let chance = weight(["p", "p*q", "p/(1+q)", "(1-p)^2/3", "a*b*c*d*e*p*q"][kind]);
        game.emissions[0][0].1 = &Weight::one() - &chance;
        game.emissions[0][1].1 = chance;
        let values = ["2/7", "0.9", "1/2", "1/3", "1", "0.3", "4/5"].map(rational);
        let point: Point = "abcdepq".chars().map(String::from).zip(values).collect();
        let paa = game.build();
        let steps = if kind == 4 { steps / 2 } else { steps };
        let expected = exactly(&exact(Method::Push).at(point.clone()).truncated(&paa, steps, 4).unwrap());
        for method in METHODS {
            let formulas = exactly(&exact(method).truncated(&paa, steps, 4).unwrap());
            prop_assert_eq!(formulas.values().sum::<Weight>(), Weight::one());
            prop_assert_eq!(&tally(formulas.iter().map(|(v, p)| (*v, p.at(&point).unwrap()))), &expected);
            if kind != 2 {
                let plain = paa.run(&Polynomials, steps, method, &Limits::default()).unwrap();
                prop_assert_eq!(tally(plain.into_iter().map(|(v, p)| (v.min(4), p.into()))), formulas);
            }
        }
    }
}

proptest! {
    #![proptest_config(cases(40))]
    /// Runs long enough to lump states, to round, and with `rare` to reach past the end of doubles.
    #[test]
    fn every_enclosure_holds_the_exact_value(mut game in games(), steps in 20u64..50, rare in 0usize..4, share in 0i64..10) {
        let chance = weight(["1/3", "1e-5", "1e-7", "3e-9"][rare]);
        game.emissions[0][0].1 = &Weight::one() - &chance;
        game.emissions[0][1].1 = chance;
        game.additive = true;
        let paa = game.build();
        let bound = share * steps as i64 / 2;
        let truth = exact(Method::Push).truncated(&paa, steps, bound).unwrap();
        let spread = exact(Method::Push).moments(&paa, steps).unwrap();
        prop_assert_eq!(&exact(Method::Doubling).truncated(&paa, steps, bound).unwrap(), &truth);
        let digits = [8, 25, 45, 100].map(Arithmetic::Digits);
        for arithmetic in [Arithmetic::Float, digits[rare], Arithmetic::Interval(40)] {
            for method in METHODS.into_iter().filter(|&m| m == Method::Push || arithmetic != Arithmetic::Interval(40)) {
                let solver = Solver::new(arithmetic).with_method(method);
                let found = solver.truncated(&paa, steps, bound).unwrap();
                prop_assert_eq!(found.iter().len(), truth.iter().len());
                let moments = solver.moments(&paa, steps).unwrap();
                let pairs = found.iter().zip(truth.iter()).map(|(a, b)| (a.1, b.1));
                for (number, exact) in pairs.chain([(&moments.mean, &spread.mean), (&moments.variance, &spread.variance)]) {
                    prop_assert!(holds(number, exact.exact().unwrap()), "{number} is not {exact}");
                    if let Arithmetic::Digits(digits) = arithmetic {
                        prop_assert_eq!(number.decimal(digits), exact.decimal(digits));
                    } else if let (Arithmetic::Float, Some(_)) = (arithmetic, number.bounds()) {
                        let printed = number.best_decimal().unwrap();
                        prop_assert!(printed.digits() >= 6);
                        prop_assert_eq!(exact.decimal(printed.digits() as u32), Some(printed));
                    }
                }
            }
        }
    }
}

fn coin(heads: &str) -> Paa {
    let mut builder = Paa::builder(0);
    let coin =
        builder.adding_state("coin", [(0, &Weight::one() - &weight(heads)), (1, weight(heads))]);
    builder.transition(coin, coin, Weight::one());
    builder.build(coin).unwrap()
}

#[test]
fn bounds_hold_on_both_sides_of_underflow() {
    for steps in (425..445).chain(640..685) {
        for method in METHODS {
            let all = Solver::default()
                .with_method(method)
                .at_least(&coin("1/3"), steps, steps as i64)
                .unwrap();
            assert!(holds(&all, &weight("1/3").pow(steps as u32)), "{steps}");
            assert!(all.decimal(6).is_some() || all.decimal(7).is_some());
        }
        let doubles = Solver::new(Arithmetic::F64);
        doubles.at_least(&coin("1/3"), steps, steps as i64).unwrap();
        assert_eq!(
            doubles.warnings().len(),
            usize::from(steps > 644),
            "3^-645 is the first below 2.2e-308"
        );
    }
}

#[test]
fn a_tie_in_rounding_is_settled_exactly() {
    let solver = Solver::new(Arithmetic::Digits(2));
    assert_eq!(
        solver.at_least(&coin("0.125"), 1, 1).unwrap().decimal(2).unwrap().to_string(),
        "1.2e-1"
    );
    assert_eq!(
        solver.at_least(&coin("0.135"), 1, 1).unwrap().decimal(2).unwrap().to_string(),
        "1.4e-1"
    );
}

#[test]
fn the_precision_rises_with_the_steps() {
    // (1 - 1/n)^n is 1/e to 15 digits.
    let none = Solver::default().at_most(&coin("1e-16"), 10u64.pow(16), 0).unwrap();
    assert_eq!(none.decimal(12).unwrap().to_string(), "3.67879441171e-1");
}

#[test]
fn the_dice_game() {
    let mut builder = Paa::builder(0);
    let dice = [-6..=-1, 1..=12, 1..=20].map(|faces| builder.adding_state("die", uniform(faces)));
    for (from, to) in dice.iter().flat_map(|&from| dice.map(|to| (from, to))) {
        builder.transition(from, to, weight("1/3"));
    }
    let game = builder.build(dice[0]).unwrap();
    let solver = exact(Method::Auto);
    let two = solver.distribution(&game, 2).unwrap();
    assert_eq!([two.get(&0), two.get(&40)], ["4/135", "1/3600"].map(|p| weight(p).into()));
    let hundred = solver.moments(&game, 100).unwrap();
    assert_eq!([hundred.mean, hundred.variance], ["450", "45625/9"].map(|p| weight(p).into()));
    let broke = Solver::default().at_most(&game, 1000, 0).unwrap();
    assert_eq!(broke.decimal(8).unwrap().to_string(), "8.8703748e-99");
}

#[test]
fn threads_do_not_change_a_result() {
    let run = |threads, method| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let mut builder = Paa::builder(0);
        let die = builder.adding_state("die", uniform((0..200).map(|face| face * face % 997)));
        builder.transition(die, die, Weight::one());
        let paa = builder.build(die).unwrap();
        let solver = Solver::new(Arithmetic::F64).with_method(method);
        pool.install(|| solver.truncated(&paa, 21, 9000).unwrap())
    };
    let [push, doubling] = METHODS.map(|method| {
        assert_eq!(run(1, method), run(3, method));
        run(3, method).get(&9000).decimal(10)
    });
    assert_eq!(push, doubling);
}

#[test]
fn faults_are_named() {
    let mut builder = Paa::builder(1i64);
    let halve = builder.fallible_state("halve", uniform([0, 2]), |v, e| {
        v.checked_div(*e).ok_or("division by zero".into())
    });
    builder.transition(halve, halve, Weight::one());
    let error = Solver::default().distribution(&builder.build(halve).unwrap(), 1).unwrap_err();
    assert_eq!(error.to_string(), "state 'halve': division by zero");

    let mut builder = Paa::builder(0);
    let leaky = builder.adding_state("leaky", uniform([1]));
    builder.transition(leaky, leaky, weight("0.9"));
    let error = builder.build(leaky).unwrap_err();
    assert_eq!(
        error.to_string(),
        "transitions of state 'leaky': the probabilities sum to 0.9, not 1"
    );

    let cramped = Solver::default().with_limits(Limits::default().with_memory(1000));
    let error = cramped.distribution(&coin("1/2"), 1000).unwrap_err();
    assert!(matches!(error, Error::Limit { resource: Resource::Memory, .. }));
}
