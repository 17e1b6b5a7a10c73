//! Exact runs: integers in the loop, modulo enough primes to tell the result.
//!
//! With `D` the common denominator of the weights, `n` steps on the weights times `D` give `D^n`
//! times the result. That integer is found modulo word-sized primes, one run each, and put together
//! by the Chinese remainder theorem.

use num_bigint::BigInt;
use num_traits::{One, Pow};

use super::Solver;
use crate::algebra::{Dyadic, Number, Weight, rational};
use crate::engine::computation::{Compiled, Input};
use crate::engine::plan::{Costs, Method, PARALLEL, Plan};
use crate::error::{Error, Result};
use crate::parallel;
use crate::quota::Quota;
use crate::semiring::{Modular, Semiring};

/// The work of a multiply-add modulo a prime.
pub const MODULAR: f64 = 12.0;

/// The common denominator, and the weights times it.
fn cleared(weights: &[Weight]) -> (BigInt, Vec<BigInt>) {
    let values = weights.iter().filter_map(Weight::as_rational);
    let common = values.clone().fold(BigInt::one(), |d, value| rational::lcm(&d, value.denom()));
    let numerators = values.map(|value| value.numer() * (&common / value.denom())).collect();
    (common, numerators)
}

/// The work of putting integers together from their residues modulo `primes` primes.
pub fn joining_work(primes: f64, integers: f64) -> f64 {
    primes * primes * (60.0 + 30.0 * integers)
}

/// A computation on whole numbers, whose outputs are those wanted times powers of the denominators.
pub(super) struct Cleared {
    pub input: Input<BigInt>,
    step_scale: BigInt,
    start_scale: BigInt,
    /// No output is greater than 2 to this power.
    pub bits: f64,
}

impl Cleared {
    pub fn new(computation: &dyn Compiled) -> Self {
        let (step_scale, weights) = cleared(computation.weights());
        let (mut start_scale, mut start) = cleared(&computation.start());
        let fraction_scale = computation.fraction_scale();
        start.iter_mut().chain([&mut start_scale]).for_each(|whole| *whole *= &fraction_scale);
        let bits_of = |scale: &BigInt| Dyadic::new(scale.clone(), 0).log2();
        let bits = computation.steps() as f64 * bits_of(&step_scale)
            + bits_of(&start_scale)
            + f64::from(computation.headroom());
        Self { input: Input::new(weights, start), step_scale, start_scale, bits }
    }

    /// The fractions that the whole outputs stand for, where each has so many step weights.
    pub fn fractions(
        &self,
        numerators: Vec<BigInt>,
        degree_of: &dyn Fn(usize) -> u64,
        quota: &Quota,
    ) -> Result<Vec<Number>> {
        let factors = &self.step_scale * &self.start_scale;
        let mut degree = 0;
        let mut denominator = self.start_scale.clone();
        let fraction = |(output, numerator)| {
            let wanted = degree_of(output);
            if wanted < degree {
                degree = 0;
                denominator = self.start_scale.clone();
            }
            denominator *= Pow::pow(&self.step_scale, wanted - degree);
            degree = wanted;
            quota.check()?;
            Ok(rational::reduced_by_factors(numerator, denominator.clone(), &factors).into())
        };
        numerators.into_iter().enumerate().map(fraction).collect()
    }
}

fn modular_costs(primes: usize) -> Costs {
    Costs { transforms: true, copies: primes as f64, ..Costs::uniform(MODULAR, 8.0) }
}

/// Products of primes, pair by pair, up to the product of all.
struct ProductTree(Vec<Vec<BigInt>>);

impl ProductTree {
    fn new(primes: &[Modular]) -> Self {
        let mut levels =
            vec![primes.iter().map(|ring| ring.prime().into()).collect::<Vec<BigInt>>()];
        while let Some(level) = levels.last().filter(|level| level.len() > 1) {
            levels.push(level.chunks(2).map(|pair| pair.iter().product()).collect());
        }
        Self(levels)
    }

    /// The sum of each of `terms` times all primes but its own, as the residue nearest zero.
    fn combine(&self, mut terms: Vec<BigInt>) -> BigInt {
        for level in &self.0[..self.0.len() - 1] {
            let join = |(terms, primes): (&[BigInt], &[BigInt])| match terms {
                [a, b] => a * &primes[1] + b * &primes[0],
                _ => terms[0].clone(),
            };
            terms = terms.chunks(2).zip(level.chunks(2)).map(join).collect();
        }
        let modulus = &self.0[self.0.len() - 1][0];
        let residue = &terms[0] % modulus;
        if residue.bits() + 1 >= modulus.bits() { residue - modulus } else { residue }
    }
}

impl Solver {
    /// The number of primes that tell `integers` integers of absolute value up to `2^bits`.
    pub(in crate::engine) fn count_primes(&self, bits: f64, integers: f64) -> Result<usize> {
        const WHAT: &str = "an exact result";
        let count = ((bits * (1.0 + 1e-9) + 3.0) / Modular::BITS).ceil().max(1.0);
        self.quota.check_memory(WHAT, count * (integers * 48.0 + 300.0))?;
        self.quota.check_work(WHAT, joining_work(count, integers))?;
        if count > Modular::MOST as f64 {
            let most = Modular::MOST as f64 * Modular::BITS;
            return Err(Error::too_large(format!(
                "{WHAT} needs {bits:.1e} bits, over the limit of {most:.1e}"
            )));
        }
        Ok(count as usize)
    }

    /// The integers that `run` gives modulo each of `count` primes.
    pub(in crate::engine) fn by_primes(
        &self,
        count: usize,
        plan: &Plan,
        run: &(dyn Fn(&Modular, &Plan) -> Result<Vec<u64>> + Sync),
    ) -> Result<Vec<BigInt>> {
        let primes = Modular::primes(count);
        let shared = count > 1 && plan.work > PARALLEL;
        let at_once = if shared { rayon::current_num_threads().min(count) } else { 1 };
        let apart = shared && plan.memory * at_once as f64 <= self.quota.memory() as f64;
        let plan = Plan { parallel: plan.parallel && !apart, ..plan.clone() };
        let scaled = |ring: &Modular| {
            plan.task.check()?;
            let others = primes.iter().filter(|other| other.prime() != ring.prime());
            let product = others.fold(ring.one(), |all, p| ring.mul(&all, &ring.word(p.prime())));
            // Multiplying by a plain residue also takes an element out of Montgomery form.
            let factor = ring.residue(ring.inverse(product));
            Ok(run(ring, &plan)?.iter().map(|element| ring.mul(element, &factor)).collect())
        };
        let residues: Vec<Vec<u64>> = parallel::map(apart, primes.iter().collect(), &scaled)
            .into_iter()
            .collect::<Result<_>>()?;
        let tree = ProductTree::new(&primes);
        let integer = |index: usize| match residues.iter().all(|row| row[index] == 0) {
            true => Ok(BigInt::ZERO),
            false => plan
                .task
                .check()
                .map(|()| tree.combine(residues.iter().map(|row| row[index].into()).collect())),
        };
        let integers = residues[0].len();
        parallel::map(count * integers > 5000, (0..integers).collect(), &integer)
            .into_iter()
            .collect()
    }

    /// The number of primes that tell the outputs of a computation.
    pub(in crate::engine) fn primes_for(&self, computation: &dyn Compiled) -> Result<usize> {
        self.count_primes(Cleared::new(computation).bits, computation.outputs() as f64)
    }

    /// The work of [`Self::exact`] by a method.
    pub(in crate::engine) fn exact_work(
        &self,
        computation: &dyn Compiled,
        method: Method,
    ) -> Result<f64> {
        let outputs = computation.outputs() as f64;
        let primes = self.primes_for(computation)?;
        let plan = computation.plan(&modular_costs(primes), method, &self.quota)?;
        Ok(plan.work + joining_work(primes as f64, outputs))
    }

    pub(super) fn exact(&self, computation: &dyn Compiled) -> Result<Vec<Number>> {
        self.count_primes(computation.fraction_bits(), computation.outputs() as f64)?;
        let cleared = Cleared::new(computation);
        let primes = self.count_primes(cleared.bits, computation.outputs() as f64)?;
        let plan = self.plan(computation, &modular_costs(primes))?;
        let numerators = self.by_primes(primes, &plan, &|ring, plan| {
            let fractions = computation.fractions().iter().map(|fraction| ring.fraction(fraction));
            let input = cleared.input.map(|weight| ring.integer(weight)).with_fractions(fractions);
            Ok(computation.run(ring, &input, plan)?.values)
        })?;
        cleared.fractions(numerators, &|output| computation.degree(output), &self.quota)
    }
}
