//! Waiting times, the equilibrium and quantiles, against paths, linear equations and closed forms.

use paa::{Arithmetic, Number, Paa, Solver, StateId, Target, Weight, uniform};
use proptest::prelude::*;

use crate::common::*;

const BOUNDED: [Arithmetic; 4] =
    [Arithmetic::Float, Arithmetic::Digits(30), Arithmetic::Interval(8), Arithmetic::Exact];

fn exact() -> Solver {
    Solver::new(Arithmetic::Exact)
}

fn value(number: &Number) -> Weight {
    number.exact().unwrap().clone()
}

fn chain(moves: &[Vec<Weight>], start: usize) -> (Paa, Vec<StateId>) {
    let mut builder = Paa::builder(0);
    let states: Vec<_> = moves.iter().map(|_| builder.adding_state("", uniform([0, 1]))).collect();
    for (from, row) in states.iter().zip(moves) {
        states.iter().zip(row).for_each(|(to, p)| _ = builder.transition(*from, *to, p.clone()));
    }
    (builder.build(states[start]).unwrap(), states)
}

fn chains() -> impl Strategy<Value = Vec<Vec<Weight>>> {
    let sparse = |size| {
        prop::collection::vec(0..size, 1..4).prop_map(move |picks: Vec<usize>| {
            let count = |to| picks.iter().filter(|&&pick| pick == to).count() as i64;
            (0..size).map(|to| Weight::ratio(count(to), picks.len() as i64).unwrap()).collect()
        })
    };
    (1usize..7).prop_flat_map(move |size| prop::collection::vec(sparse(size), size))
}

fn dot(row: &[Weight], column: &[Weight]) -> Weight {
    row.iter().zip(column).fold(Weight::zero(), |sum, (a, b)| &sum + &(a * b))
}

/// `reaches[i][j]`: whether a path of no or more steps leads from `i` to `j`.
fn closure(moves: &[Vec<Weight>]) -> Vec<Vec<bool>> {
    let n = moves.len();
    let mut reaches: Vec<Vec<_>> =
        (0..n).map(|i| (0..n).map(|j| i == j || !moves[i][j].is_zero()).collect()).collect();
    for (k, i, j) in (0..n * n * n).map(|x| (x / n / n, x / n % n, x % n)) {
        reaches[i][j] |= reaches[i][k] && reaches[k][j];
    }
    reaches
}

fn walk(start: i64, up: &str) -> Paa {
    let mut builder = Paa::builder(start);
    let step = builder.adding_state("", [(1, weight(up)), (-1, &Weight::one() - &weight(up))]);
    builder.transition(step, step, Weight::one());
    builder.build(step).unwrap()
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn waiting_times_agree_with_all_paths(moves in chains(), bound in 0i64..4, cut in 0u64..6) {
        let (paa, states) = chain(&moves, 0);
        let goal = |state: usize, value: i64| state == moves.len() - 1 && value >= bound;
        let mut paths = tally([((0, 0), Weight::one())]);
        let mut ends = Vec::new();
        for time in 0..=cut as i64 {
            let mut longer = Vec::new();
            for ((state, value), chance) in paths {
                if goal(state, value) || time == cut as i64 {
                    ends.push((time, chance));
                    continue;
                }
                for (to, moved) in moves[state].iter().enumerate() {
                    let half = &(&chance * moved) * &weight("1/2");
                    longer.extend([0, 1].map(|e| ((to, value + e), half.clone())));
                }
            }
            paths = tally(longer);
        }
        let expected = tally(ends);
        let target = match bound {
            0 => Target::states(states.last().copied()),
            _ => Target::pairs(|state, &value| goal(state.index(), value)),
        };
        prop_assert_eq!(&exactly(&exact().waiting_time(&paa, &target, cut)?), &expected);
        let floats = Solver::default().waiting_time(&paa, &target, cut)?;
        prop_assert!(expected.iter().all(|(time, p)| holds(&floats.get(time), p)));
    }

    /// The results from all starts solve the equations of the first step, which have one solution.
    #[test]
    fn whole_waits_solve_their_equations(moves in chains()) {
        let last = moves.len() - 1;
        let reaches = closure(&moves);
        let wait = |start, arithmetic| {
            let (paa, states) = chain(&moves, start);
            Solver::new(arithmetic).wait(&paa, &Target::states([states[last]])).unwrap()
        };
        let waits: Vec<_> = (0..=last).map(|start| wait(start, Arithmetic::Exact)).collect();
        let never: Vec<_> = waits.iter().map(|wait| value(&wait.never)).collect();
        let (means, squares): (Vec<_>, Vec<_>) = waits.iter().map(|wait| match &wait.moments {
            Some(m) => (value(&m.mean), &value(&m.variance) + &value(&m.mean).pow(2)),
            None => (Weight::zero(), Weight::zero()),
        }).unzip();
        prop_assert!(never[last].is_zero() && means[last].is_zero());
        for (start, row) in moves[..last].iter().enumerate() {
            let expected = if reaches[start][last] { dot(row, &never) } else { Weight::one() };
            prop_assert_eq!(&never[start], &expected);
            prop_assert_eq!(waits[start].moments.is_some(), expected.is_zero());
            if expected.is_zero() {
                let onward = dot(row, &means);
                prop_assert_eq!(&means[start], &(&onward + &Weight::one()));
                prop_assert_eq!(&squares[start], &(&(&means[start] + &onward) + &dot(row, &squares)));
            }
        }
        for found in BOUNDED.map(|arithmetic| wait(0, arithmetic)) {
            prop_assert!(holds(&found.never, &never[0]));
            if let Some((found, truth)) = found.moments.zip(waits[0].moments.clone()) {
                prop_assert!(holds(&found.mean, &means[0]));
                prop_assert!(holds(&found.variance, &value(&truth.variance)));
            }
        }
    }

    #[test]
    fn the_equilibrium_is_fixed_and_gives_return_times(moves in chains()) {
        let ((paa, states), reaches, all) = (chain(&moves, 0), closure(&moves), 0..moves.len());
        let common = |j: usize| all.clone().all(|i| !reaches[0][i] || reaches[i][j]);
        if !all.clone().any(common) {
            let error = exact().equilibrium(&paa).unwrap_err().to_string();
            prop_assert!(error.contains("no unique equilibrium"));
            return Ok(());
        }
        let found = exact().equilibrium(&paa)?;
        let shares: Vec<_> = states.iter().map(|state| value(&found.get(state))).collect();
        prop_assert!(shares.iter().sum::<Weight>().is_one());
        for to in all.clone() {
            let column: Vec<_> = moves.iter().map(|row| row[to].clone()).collect();
            prop_assert_eq!(&dot(&shares, &column), &shares[to]);
            prop_assert_eq!(shares[to].is_zero(), !common(to));
        }
        for arithmetic in BOUNDED {
            let found = Solver::new(arithmetic).equilibrium(&paa)?;
            prop_assert!(states.iter().zip(&shares).all(|(state, p)| holds(&found.get(state), p)));
        }
        // Kac's lemma: the mean return time is one over the share of time.
        let share: Weight = shares.iter().step_by(2).sum();
        if !share.is_zero() {
            let back = exact().wait(&paa, &Target::states(states.into_iter().step_by(2)).again())?;
            prop_assert!((&value(&back.moments.unwrap().mean) * &share).is_one());
        }
    }

    #[test]
    fn quantiles_agree_with_running_sums(steps in 0u64..90, parts in 1i64..=16, tiny: bool) {
        let level = &Weight::ratio(parts, 16)? * &weight(if tiny { "1e-20" } else { "1" });
        let paa = walk(7, "1/2");
        let level = level.as_rational().unwrap();
        let mut sum = Weight::zero();
        let expected = exactly(&exact().distribution(&paa, steps)?).into_iter().find(|entry| {
            sum = &sum + &entry.1;
            sum.as_rational().unwrap() >= level
        });
        prop_assert_eq!(Solver::default().quantile(&paa, steps, level)?, expected.unwrap().0);
    }
}

#[test]
fn gamblers_ruin_has_its_closed_forms() {
    let ends = |goal| Target::values(move |&v| v == 0 || v == goal);
    // A fair game from k lasts k (N - k) rounds, with variance k (N - k) (k^2 + (N - k)^2 - 2) / 3.
    let fair = exact().wait(&walk(3, "1/2"), &ends(10)).unwrap().moments.unwrap();
    assert_eq!([fair.mean, fair.variance], [21.into(), 392.into()]);
    let formula = Solver::default().wait(&walk(1, "p"), &ends(3)).unwrap().moments.unwrap();
    assert_eq!(value(&formula.mean), weight("(1 + p) / (1 - p + p^2)"));
    // Intervals would double in width at each of these states. The mean is 5 k, less under 1e-170.
    for up in ["0.4", "0.6"] {
        let long = Solver::default().wait(&walk(1000, up), &ends(2000)).unwrap().moments.unwrap();
        assert_eq!(long.mean.decimal(8).unwrap().to_string(), "5.0000000e3");
        assert!(long.mean.bounds().is_some());
    }
}

#[test]
fn a_drifting_sum_has_a_whole_wait() {
    for arithmetic in BOUNDED {
        let wait = |up, range| Solver::new(arithmetic).wait(&walk(0, up), &Target::within(range));
        // Each level takes 1 / (p - q) steps, with variance 4pq / (p - q)^3.
        for (up, range) in [("0.7", 4..=4), ("0.3", i64::MIN..=-4)] {
            let found = wait(up, range).unwrap();
            let moments = found.moments.unwrap();
            assert!(found.never.is_zero() && holds(&moments.mean, &weight("10")));
            assert!(holds(&moments.variance, &weight("4 * 4 * 0.21 / 0.4^3")));
            assert!(moments.mean.decimal(2).is_some());
        }
        // Against the drift, each level is reached with chance p / q.
        assert!(holds(&wait("0.3", 4..=i64::MAX).unwrap().never, &weight("1 - (3/7)^4")));
    }
}

#[test]
fn endless_values_pass_a_limit() {
    let solver = Solver::default().with_limits(paa::Limits::default().with_states(500));
    let (paa, target) = (walk(0, "1/2"), Target::values(|&v| v == 1));
    assert!(matches!(solver.wait(&paa, &target), Err(paa::Error::Limit { .. })));
    // The first passage at step 2k + 1 has the chance Catalan(k) / 2^(2k + 1).
    assert!(holds(&solver.waiting_time(&paa, &target, 50).unwrap().get(&9), &weight("14/512")));
}

/// Eleven steps down and eleven up end the wait for certain, though the walk would then drift away.
#[test]
fn a_detour_against_the_drift_has_a_mean() {
    let state = |k: usize| {
        format!(
            "[states.s{k}]\nemit = {}\nnext = 's{}'\n",
            if (11..22).contains(&k) { 1 } else { -1 },
            22.min(k + 1)
        )
    };
    let (_file, path) =
        file(format!("format = 1\nstart = 's0'\n{}", String::from_iter((0..23).map(state))));
    rounds_to(&json(&format!("run {path} --until v>=1"))["results"]["mean"], "2.1000e1");
}
