//! Exact sums of independent draws: the coefficients of one polynomial's power.
//!
//! `Q = P^n` satisfies `P Q' = n P' Q`, which gives each coefficient from the few before it.

use std::collections::{BTreeMap, VecDeque};

use num_bigint::{BigInt, BigUint};
use num_traits::{Pow, ToPrimitive};

use super::exact::Cleared;
use super::{Arithmetic, Level, Solver};
use crate::algebra::Weight;
use crate::engine::Edge;
use crate::engine::computation::Computation;
use crate::engine::plan::Method;
use crate::engine::planner::{Attempt, Budget, Candidate, Offer, Problem};
use crate::engine::run::Run;
use crate::error::{Error, Result};
use crate::quota::Quota;

const WHAT: &str = "an exact result";
/// The work of a multiply-add on one word of a long integer.
const WORD: f64 = 12.0;

/// Adds a multiple of a long integer to a longer one.
fn add_multiple(sum: &mut [u64], words: &[u64], factor: u64) {
    let (low, high) = sum.split_at_mut(words.len());
    let mut carry = 0;
    for (limb, word) in low.iter_mut().zip(words) {
        (*limb, carry) = word.carrying_mul_add(factor, *limb, carry);
    }
    for limb in high {
        let overflowed;
        (*limb, overflowed) = limb.overflowing_add(carry);
        carry = overflowed.into();
    }
}

/// `(above - below) / divisor`, which is a whole number, from its lowest word on (Hensel).
fn exact_quotient([mut above, below]: [Vec<u64>; 2], divisor: u64) -> Vec<u64> {
    let twos = divisor.trailing_zeros();
    let odd = divisor >> divisor.trailing_zeros();
    // Newton's step doubles the right bits of the inverse modulo 2^64, of which `odd` itself has three.
    let inverse = (0..5)
        .fold(odd, |inverse, _| inverse.wrapping_mul(2u64.wrapping_sub(inverse.wrapping_mul(odd))));
    let mut borrow = false;
    let mut carry = 0;
    for (term, other) in above.iter_mut().zip(below) {
        let difference;
        (difference, borrow) = term.borrowing_sub(other, borrow);
        let (rest, is_short) = difference.overflowing_sub(carry);
        *term = rest.wrapping_mul(inverse);
        carry = term.carrying_mul(odd, 0).1 + u64::from(is_short);
    }
    for index in 1..above.len() {
        above[index - 1] =
            ((u128::from(above[index]) << 64 | u128::from(above[index - 1])) >> twos) as u64;
    }
    above.last_mut().into_iter().for_each(|last| *last >>= twos);
    while above.pop_if(|last| *last == 0).is_some() {}
    above
}

fn integer(words: &[u64]) -> BigUint {
    BigUint::new(words.iter().flat_map(|&word| [word as u32, (word >> 32) as u32]).collect())
}

/// For a polynomial `P` with a constant term, the powers and coefficients of `U` and of `x V` with
/// `P'/P = V/U`. Where `P` has runs of equal coefficients, as dice do, a factor `(1 - x)^2` in both
/// leaves fewer terms.
fn ratio(terms: &[(usize, u64)]) -> Vec<(usize, [i128; 2])> {
    let times = |factor: &[i128]| {
        let mut product = BTreeMap::<usize, [i128; 2]>::new();
        for (&(power, coefficient), (shift, multiple)) in
            terms.iter().flat_map(|term| std::iter::repeat(term).zip(factor.iter().enumerate()))
        {
            let [below, above] = product.entry(power + shift).or_default();
            *below += multiple * i128::from(coefficient);
            *above += multiple * i128::from(coefficient) * power as i128;
        }
        Vec::from_iter(product.into_iter().filter(|term| term.1 != [0, 0]))
    };
    std::cmp::min_by_key(times(&[1]), times(&[1, -2, 1]), Vec::len)
}

/// The coefficients of the `n`-th power of a polynomial with that [`ratio`], by their words.
struct Coefficients {
    ratio: Vec<(usize, [i128; 2])>,
    n: u64,
    next: usize,
    /// The latest first.
    recent: VecDeque<Vec<u64>>,
}

impl Coefficients {
    fn next(&mut self) -> &[u64] {
        let Self { ratio, n, next: k, recent } = self;
        let first = ratio[0].1[0] as u64;
        let earlier = || ratio[1..].iter().filter_map(|term| Some((term, recent.get(term.0 - 1)?)));
        let size = earlier().map(|earlier_step| earlier_step.1.len()).max().unwrap_or(0) + 2;
        let mut sums = [vec![0; size], vec![0; size]];
        for ((back, [below, above]), words) in earlier() {
            let factor = i128::from(*n) * above - (*k - back) as i128 * below;
            add_multiple(&mut sums[usize::from(factor < 0)], words, factor.unsigned_abs() as u64);
        }
        recent.truncate(ratio[ratio.len() - 1].0);
        recent.push_front(match *k {
            0 => Pow::pow(BigUint::from(first), *n).to_u64_digits(),
            k => exact_quotient(sums, k as u64 * first),
        });
        *k += 1;
        &recent[0]
    }
}

/// A run with one state as a polynomial, whose power has the run's cells as its coefficients.
struct Draws<'a> {
    run: &'a Run,
    cleared: Cleared,
    /// The powers above the least, rising, with their coefficients.
    terms: Vec<(usize, u64)>,
    least: usize,
    /// The sum of the coefficients.
    total: u128,
}

impl<'a> Draws<'a> {
    /// Those of a problem, or the reason why it has none.
    fn of(problem: &'a Problem, solver: &Solver) -> std::result::Result<Self, &'static str> {
        const TOO_FINE: &str = "the factors of its recurrence do not fit a machine word";
        if solver.level() != Ok(Level::Fixed(Arithmetic::Exact)) {
            return Err("it gives only fractions");
        }
        let is_single = |run: &&Run| run.graph.states == 1 && run.each.outputs == 0;
        let run = problem.steps.as_run(true, solver.quota()).filter(is_single);
        let run = run.ok_or("it needs independent draws")?;
        if run.weights().iter().chain(&run.start()).any(Weight::is_symbolic) {
            return Err("it needs values for all parameters");
        }
        let cleared = Cleared::new(run);
        let term = |edge: &Edge| {
            Some((edge.action as usize, cleared.input.weights[edge.weight as usize].to_u64()?))
        };
        let mut terms: Vec<_> =
            run.graph.edges.iter().map(term).collect::<Option<_>>().ok_or(TOO_FINE)?;
        terms.sort_unstable();
        let total: u128 = terms.iter().map(|term| u128::from(term.1)).sum();
        let reach = u128::from(run.steps) * run.largest_shift() as u128 + run.width as u128;
        if reach.saturating_mul(4 * total) > u128::from(u64::MAX) {
            return Err(TOO_FINE);
        }
        let least = terms.first().ok_or("no draw stays within the range")?.0;
        terms.iter_mut().for_each(|term| term.0 -= least);
        terms.dedup_by(|later, first| (later.0 == first.0).then(|| first.1 += later.1).is_some());
        Ok(Self { run, cleared, terms, least, total })
    }

    fn work(&self, quota: &Quota) -> Result<f64> {
        let run = self.run;
        let words = self.cleared.bits / 64.0 + 20.0;
        let integers = run.largest_shift() + 4 * run.last.parts.len() + 8;
        quota.check_memory(WHAT, 8.0 * words * integers as f64)?;
        let passes = run.width as f64 * (self.terms.len() + 8) as f64 + words.sqrt() * 100.0;
        Ok(WORD * words * passes + 30.0 * words * words * run.last.outputs as f64)
    }

    /// The outputs of the run on whole numbers.
    fn outputs(&self, quota: &Quota) -> Result<Vec<BigInt>> {
        let &Self { run, ref cleared, ref terms, least, total } = self;
        let steps = u128::from(run.steps);

        // The sum of the cells before each place at which a part of the readout begins or ends.
        let parts = || run.last.parts.iter().filter(|part| !run.last.groups[part.group].is_empty());
        let mut places: Vec<_> =
            parts().flat_map(|part| [part.cells.start, part.cells.end.min(run.width)]).collect();
        places.sort_unstable();
        places.dedup();
        let mut cells =
            Coefficients { ratio: ratio(terms), n: run.steps, next: 0, recent: VecDeque::new() };
        let task = quota.task("computing", run.width as f64);
        let mut sums = Vec::new();
        let mut sum = vec![0];
        let mut done = steps * least as u128;
        for &place in &places {
            if run.saturates && place == run.width {
                sums.push(Pow::pow(BigUint::from(total), run.steps));
                continue;
            }
            while done < place as u128 {
                let words = cells.next();
                sum.resize(sum.len().max(words.len() + 1), 0);
                add_multiple(&mut sum, words, 1);
                done += 1;
                task.advance(1.0)?;
            }
            sums.push(integer(&sum));
        }
        let before =
            |place: usize| &sums[places.partition_point(|&cut| cut < place.min(run.width))];
        let start = cleared.input.start.iter().sum::<BigInt>();
        let mut outputs = vec![BigInt::ZERO; run.last.outputs];
        for part in parts().filter(|part| !part.cells.is_empty()) {
            outputs[part.output] +=
                BigInt::from(before(part.cells.end) - before(part.cells.start)) * &start;
        }
        Ok(outputs)
    }
}

/// The recurrence among the coefficients of a power, as a candidate of the planner.
pub(in crate::engine) struct Power;

impl Candidate for Power {
    fn method(&self) -> Method {
        Method::Recurrence
    }

    fn name(&self) -> &'static str {
        "recurrence of a power"
    }

    fn offer(&self, problem: &Problem, solver: &Solver) -> Result<Offer> {
        match Draws::of(problem, solver) {
            Ok(draws) => Offer::within_limits(draws.work(solver.quota()), WHAT, solver),
            Err(reason) => Ok(Offer::Declined(reason)),
        }
    }

    fn attempt(&self, problem: &Problem, _: Budget, solver: &Solver) -> Result<Attempt> {
        let draws = Draws::of(problem, solver).map_err(Error::input)?;
        let numerators = draws.outputs(solver.quota())?;
        let outputs = draws.cleared.fractions(numerators, &|_| draws.run.steps, solver.quota())?;
        Ok(Attempt::Answered((problem.finish)(outputs)))
    }

    /// It needs neither primes nor products of rows, so it is taken wherever it applies.
    fn doubt(&self) -> f64 {
        0.0
    }
}
