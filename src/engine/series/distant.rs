//! An exact tail after many steps, as one term of its generating function.

use num_bigint::BigInt;
use num_traits::Pow;

use super::image::Integral;
use super::search;
use crate::algebra::{Dyadic, Polynomial, rational};
use crate::engine::plan::{Method, Plan};
use crate::engine::planner::{Attempt, Budget, Candidate, Offer, Problem, Wanted};
use crate::engine::solver::{Level, MODULAR, joining_work};
use crate::engine::{Arithmetic, Paa, Solver, Span};
use crate::error::{Error, Result};
use crate::semiring::{Modular, Semiring};

/// Up to so many states, this has no advantage over doubling.
const FEW_STATES: usize = 2;
/// With more cells than this in a row, doubling gains by its transforms.
const WIDEST: usize = 100;
/// Finding the fraction is the smaller part of the work from so many steps for each cell on.
const STEPS_PER_CELL: u64 = 8;

/// The chain of a tail may have so many times the cells of its run, before it is given up.
const CHAIN_PER_CELL: u64 = 4;

/// The term at `n` of a fraction whose denominator begins with 1, by Bostan and Mori's method.
fn term(
    ring: &Modular,
    [mut above, mut below]: [Vec<u64>; 2],
    mut n: u64,
    plan: &Plan,
) -> Result<u64> {
    while n > 0 && !above.is_empty() {
        plan.task.check()?;
        // The denominator at -z, from its last coefficient on.
        let signed =
            |(k, &residue): (usize, &u64)| if k % 2 == 1 { ring.sub(0, residue) } else { residue };
        let mirrored: Vec<_> = below.iter().enumerate().rev().map(signed).collect();
        let last = below.len() - 1;
        let wanted = usize::try_from(n / 2 + 1).unwrap_or(usize::MAX);
        let product = |part: &[u64], k: usize| {
            ring.dot(&part[k.saturating_sub(last)..], &mirrored[last.saturating_sub(k)..])
        };
        above = ((n % 2) as usize..above.len() + last)
            .step_by(2)
            .take(wanted)
            .map(|k| product(&above, k))
            .collect();
        // The terms of the denominator's product are equal in pairs.
        let square = |half: usize| {
            let side = product(&below[..half], 2 * half);
            ring.add(&ring.add(&side, &side), &ring.mul(&below[half], &mirrored[last - half]))
        };
        (below, n) = ((0..=last).take(wanted).map(square).collect(), n / 2);
    }
    Ok(above.first().copied().unwrap_or(0))
}

/// A tail that can be had as one term.
struct Tail<'a> {
    paa: &'a Paa,
    range: &'a Span,
    steps: u64,
    /// The cells of a table of its run, which bound the degree of its generating function.
    cells: u64,
}

impl<'a> Tail<'a> {
    /// That of a problem, or the reason why it has none.
    fn of(problem: &'a Problem, solver: &Solver) -> std::result::Result<Self, &'static str> {
        const NO_TAIL: &str = "it gives only one tail of one run";
        if solver.level() != Ok(Level::Fixed(Arithmetic::Exact)) {
            return Err("it gives only fractions");
        }
        let (Wanted::Chances([range]), Some(paa)) = (problem.wanted, problem.paa) else {
            return Err(NO_TAIL);
        };
        let is_tail = (*range.start() == i64::MIN) != (*range.end() == i64::MAX);
        let run = problem.steps.as_run(false, solver.quota()).filter(|_| is_tail).ok_or(NO_TAIL)?;
        let cells = (run.graph.states * run.width) as u64;
        if run.graph.states <= FEW_STATES || run.width > WIDEST {
            Err("doubling is as good for so few states, or for so wide a row")
        } else if run.steps < STEPS_PER_CELL * cells {
            Err("there are too few steps to repay finding the generating function")
        } else if paa.graph.edges.iter().any(|edge| edge.action < 0) {
            Err("it needs a value that never falls")
        } else if solver.is_symbolic(paa) != Ok(false) {
            Err("it needs values for all parameters")
        } else {
            Ok(Self { paa, range, steps: run.steps, cells })
        }
    }

    /// The products for each prime. Equal states and zero terms leave about half of the square.
    fn products(&self) -> f64 {
        let halvings = (self.steps / self.cells).max(1).ilog2();
        (self.cells as f64).powi(2) * f64::from(halvings) / 2.0
    }
}

fn whole(constant: &Polynomial) -> BigInt {
    constant.as_constant().unwrap_or_default().to_integer()
}

/// One term of a tail's generating function, as a candidate of the planner.
pub(in crate::engine) struct DistantTerm;

impl Candidate for DistantTerm {
    fn method(&self) -> Method {
        Method::Recurrence
    }

    fn name(&self) -> &'static str {
        "recurrence of a tail"
    }

    fn offer(&self, problem: &Problem, solver: &Solver) -> Result<Offer> {
        let tail = match Tail::of(problem, solver) {
            Ok(tail) => tail,
            Err(reason) => return Ok(Offer::Declined(reason)),
        };
        let run = problem.steps.as_run(false, solver.quota());
        let primes = run.map_or(Ok(1), |run| solver.primes_for(run));
        let work = |primes: f64| MODULAR * primes * tail.products() + joining_work(primes, 1.0);
        Offer::within_limits(primes.map(|primes| work(primes as f64)), "an exact result", solver)
    }

    fn attempt(&self, problem: &Problem, budget: Budget, solver: &Solver) -> Result<Attempt> {
        let Tail { paa, range, steps, cells } = Tail::of(problem, solver).map_err(Error::input)?;
        let quota = solver.quota();
        let most_states = quota.states().min((CHAIN_PER_CELL * cells) as usize);
        let frugal = solver.clone().with_limits(quota.limits.with_states(most_states));
        let chain = match frugal.tail_chain(paa, range) {
            Ok(chain) => chain,
            Err(cause) => return Ok(Attempt::GaveUp(Err(cause))),
        };
        let integral = Integral::new(&chain);
        let step = whole(&integral.step);
        let outer = whole(&integral.outer);
        let bits_of = |scale: &BigInt| Dyadic::new(scale.clone(), 0).log2();
        let primes = solver.count_primes(steps as f64 * bits_of(&step) + bits_of(&outer), 1.0)?;
        let plan = Plan {
            method: Method::Recurrence,
            squarings: 0,
            parallel: false,
            work: budget.work,
            memory: 0.0,
            cells: 0.0,
            task: quota.task("computing", primes as f64),
        };
        let fraction =
            search::fraction(&integral, quota)?.map(|part| Vec::from_iter(part.iter().map(whole)));
        let numerator = solver.by_primes(primes, &plan, &|ring, plan| {
            let image = |part: &Vec<BigInt>| part.iter().map(|term| ring.integer(term)).collect();
            plan.task.advance(1.0)?;
            Ok(vec![term(ring, fraction.each_ref().map(image), steps, plan)?])
        })?;
        let denominator = Pow::pow(&step, steps) * &outer;
        let chance =
            rational::reduced_by_factors(numerator[0].clone(), denominator, &(step * outer));
        Ok(Attempt::Answered(vec![chance.into()]))
    }

    fn gains_by_merging(&self) -> bool {
        false
    }
}
