//! The cost model of push and doubling, which chooses between them.

use super::tuning::{PRODUCT_OVERHEAD, STEP_OVERHEAD};
use crate::engine::plan::{Costs, Method, PARALLEL, Plan, RESULT_BYTES, TERM};
use crate::engine::run::Run;
use crate::engine::schedule::layout;
use crate::error::Result;
use crate::monitor::Task;
use crate::quota::Quota;
use crate::semiring::transform_cost;

/// A forced doubling picks among so many plans, those with the most squarings.
const FORCED_PLANS: usize = 4;

/// The cheapest plan within the limits for a run that is read at `stops` times.
pub(in crate::engine) fn choose_steps(
    run: &Run,
    stops: usize,
    costs: &Costs,
    method: Method,
    quota: &Quota,
) -> Result<Plan> {
    let method = if matches!(method, Method::Inversion | Method::Recurrence) {
        Method::Auto
    } else {
        method
    };
    let shift = run.largest_shift();
    let mut pushed = push_plan(run, shift, costs);
    let tables = (stops - 1) as f64 * (run.graph.states * run.width) as f64;
    pushed.work += costs.copies * tables * (costs.scale + TERM);
    // Doubling yields one time, not every one; and one square of many states outweighs a short push.
    let states = run.graph.states as f64;
    let hopeless = states * states * run.steps.max(2).ilog2() as f64 * costs.copies > pushed.work;
    if method == Method::Push || run.each.outputs > 0 || (method == Method::Auto && hopeless) {
        return pushed.check(quota);
    }
    let mut plans = doubling_plans(run, shift, stops as f64, costs);
    match method {
        Method::Doubling => {
            // Plans with few squarings are push in disguise, so a forced doubling leaves them out.
            let first_kept = plans.len().saturating_sub(FORCED_PLANS).max(plans.len().min(2) - 1);
            plans.drain(..first_kept);
        }
        _ => plans[0] = pushed,
    }
    plans.sort_by(|a, b| a.work.total_cmp(&b.work));
    let allowed = plans.iter().find_map(|plan| plan.clone().check(quota).ok());
    allowed.map_or_else(|| plans[0].clone().check(quota), Ok)
}

fn push_plan(run: &Run, shift: usize, costs: &Costs) -> Plan {
    let steps = run.steps as f64;
    let width = run.width as f64;
    let states = run.graph.states as f64;
    let edges = run.graph.edges.len() as f64;
    // The rows fill from the left, by the largest shift in each step.
    let filling = (width / shift.max(1) as f64).min(steps);
    let mean_width = width.min(1.0 + steps * shift as f64) * (1.0 - 0.5 * filling / steps.max(1.0));
    let tails = if run.saturates { edges + states * shift as f64 } else { 0.0 };
    let step = edges * (mean_width.max(1.0) * costs.scale + TERM) + tails * (costs.scale + TERM);
    let cells = states * layout(run.width, shift).1 as f64;
    let results = run.count_outputs() as f64 * (costs.bytes + RESULT_BYTES);
    Plan {
        method: Method::Push,
        squarings: 0,
        parallel: step > PARALLEL / 10.0 && step * steps > PARALLEL,
        work: costs.copies * steps * (step + STEP_OVERHEAD),
        memory: 2.0 * cells * costs.bytes + 24.0 * edges + 12.0 * states + results,
        cells: cells.max(edges),
        task: Task::default(),
    }
}

/// One plan for each number of squarings, from none on.
fn doubling_plans(run: &Run, shift: usize, stops: f64, costs: &Costs) -> Vec<Plan> {
    let states = run.graph.states as f64;
    let width = run.width as f64;
    let product = |rows: f64, terms: f64, left: f64, right: f64| {
        let reach = right.min(width - left / 2.0).max(1.0) * states;
        let direct = rows * terms * (reach * costs.product + TERM * (reach / 64.0).ceil());
        let by_transform = transform_cost(rows, states, left + right - 1.0) * costs.product;
        let copying = (rows * left + states * right) * states * (costs.scale + TERM);
        PRODUCT_OVERHEAD
            + copying
            + if costs.transforms { direct.min(by_transform) } else { direct }
    };
    let mut length = shift as f64 + 1.0;
    let mut terms = run.graph.edges.len() as f64 / states;
    let mut plans = Vec::new();
    let mut work = 0.0;
    for squarings in 0..=run.steps.max(1).ilog2() {
        let with_table = product(1.0, states * width, width, length);
        let total = work + (run.steps >> squarings) as f64 * stops * with_table;
        let cells =
            states * (states * length + 64.0).max(states * width * f64::from(run.saturates));
        let spectra = if costs.transforms { 4.0 * 8.0 } else { 0.0 };
        let results = run.count_outputs() as f64 * (costs.bytes + RESULT_BYTES);
        plans.push(Plan {
            method: Method::Doubling,
            squarings,
            parallel: total > PARALLEL,
            work: costs.copies * total,
            memory: (cells + stops * states * width) * (3.0 * costs.bytes + 16.0 + spectra)
                + results,
            cells: cells + states * width,
            task: Task::default(),
        });
        let reached = (2.0 * length - 1.0).min(width);
        let tables = (run.steps >> squarings & 1) as f64 + (stops - 1.0) / 2.0;
        work += tables * product(1.0, states * length, length, length);
        work += product(states, terms.min(states * length), length, length);
        (length, terms) = (reached, (terms * terms).min(states * reached));
    }
    plans
}
