//! Measures the constants of the planner, in `src/engine/planner/tuning.rs`, and then times the automatic
//! method against the forced ones on a grid of questions.

use std::hint::black_box;
use std::time::{Duration, Instant};

use paa::ask::{Context, Count, Total};
use paa::{Arithmetic, Limits, Method, Paa, Solver, Weight, uniform};

/// Work is repeated for about this long, and its least time counts.
const PATIENCE: Duration = Duration::from_millis(60);
/// A forced method that needs more multiply-adds than this cannot be the best on the grid.
const MOST_WORK: u64 = 10_000_000_000;

fn seconds<T>(work: impl Fn() -> paa::Result<T>) -> Option<f64> {
    let begun = Instant::now();
    let mut least = f64::INFINITY;
    while begun.elapsed() < PATIENCE {
        let started = Instant::now();
        black_box(work().ok()?);
        least = least.min(started.elapsed().as_secs_f64());
    }
    Some(least)
}

/// A chain in which every state leads to every other, and the first may add 1.
fn complete(states: usize) -> paa::Result<Paa> {
    let mut builder = Paa::builder(0);
    let ids = Vec::from_iter(
        (0..states).map(|state| builder.adding_state("", uniform(0..=i64::from(state == 0)))),
    );
    for (row, &from) in ids.iter().enumerate() {
        // Unequal rows keep the states from being merged.
        let shares = Vec::from_iter(
            (0..states)
                .map(|column| 1 + (row * column + row * row * column * column / 3) as i64 % 97),
        );
        for (&to, &share) in ids.iter().zip(&shares) {
            builder.transition(from, to, Weight::ratio(share, shares.iter().sum())?);
        }
    }
    builder.build(ids[0])
}

fn constants() -> Option<()> {
    let [small, medium, large] = [1, 8, 40].map(|states| complete(states).ok());
    let [small, medium, large] = [small?, medium?, large?];
    let solver = |method| Solver::new(Arithmetic::Float).with_method(method);
    let plain = |method| Solver::new(Arithmetic::F64).with_method(method);
    let unit =
        seconds(|| plain(Method::Push).at_most(&medium, 4000, 255))? / (4000.0 * 72.0 * 256.0);
    println!("a multiply-add takes {:.3} ns\n\n| constant | measured |\n| --- | --- |", 1e9 * unit);
    let show = |name: &str, seconds: f64| println!("| `{name}` | {:.1e} |", seconds / unit);
    show("STEP_OVERHEAD", seconds(|| plain(Method::Push).at_most(&small, 1000, 0))? / 1000.0);
    show(
        "PRODUCT_OVERHEAD",
        seconds(|| plain(Method::Doubling).at_most(&small, 1 << 40, 0))? / 40.0,
    );
    let least = seconds(|| solver(Method::Inversion).at_least(&small, 1_000_000, 510_000))?;
    show("LEAST_INVERSION", least);
    show(
        "INVERSION_PER_EDGE",
        (seconds(|| solver(Method::Inversion).at_least(&large, 1_000_000, 30_000))? - least)
            / 1640.0,
    );
    let ranges = Vec::from_iter((500_000..500_200).map(|value| value..=value));
    show(
        "INVERSION_PER_RANGE",
        (seconds(|| solver(Method::Inversion).within(&small, 1_000_000, &ranges))? - least) / 200.0,
    );
    let draws: Vec<_> = (1..=5000)
        .map(|trial| Some((Weight::ratio(trial, 10_007).ok()?, 1)))
        .collect::<Option<_>>()?;
    let total = Total::of_draws(draws).at_least(1500);
    show(
        "TILT_PER_DRAW + 2 EXACT_TERM",
        seconds(|| Context::default().ask(total.clone()))? / 5000.0,
    );
    Some(())
}

fn grid() {
    let mut ratios = Vec::new();
    for (pattern, chance) in [
        ("GATC", 1.0 / 256.0),
        ("ACACAC", 1.0 / 4096.0),
        ("TATAWAWR", 1.0 / 8192.0),
        ("ANNNNC", 1.0 / 16.0),
    ] {
        for (order, length) in [0, 2].into_iter().flat_map(|order| {
            [100u64, 10_000, 1_000_000, 100_000_000].map(|length| (order, length))
        }) {
            for excess in [1.1, 2.0] {
                let bound = (excess * chance * length as f64) as i64 + 1;
                let mut question = Count::new(pattern, length).at_least(bound);
                if order > 0 {
                    question.model.fit = Some("examples/patterns/promoters.fasta".into());
                    question.model.order = Some(order);
                }
                let time = |method, limits| {
                    seconds(|| {
                        Context::default()
                            .with_method(method)
                            .with_limits(limits)
                            .ask(question.clone())
                    })
                };
                let forced = [Method::Push, Method::Doubling, Method::Inversion]
                    .map(|method| time(method, Limits::default().with_work(MOST_WORK)));
                let best = forced.into_iter().flatten().fold(f64::INFINITY, f64::min);
                let ratio = time(Method::Auto, Limits::default()).unwrap_or(f64::INFINITY) / best;
                ratios.push((
                    ratio,
                    format!("{pattern}, order {order}, n = {length}, at least {bound}"),
                ));
            }
        }
    }
    ratios.sort_by(|a, b| b.0.total_cmp(&a.0));
    println!(
        "\nautomatic over best forced, of {} questions: median {:.2}, and the worst:",
        ratios.len(),
        ratios[ratios.len() / 2].0
    );
    ratios.iter().take(5).for_each(|(ratio, question)| println!("{ratio:.2}  {question}"));
}

fn main() {
    constants().expect("the measurements stay within the limits");
    grid();
}
