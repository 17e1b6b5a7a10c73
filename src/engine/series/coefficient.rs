//! One term of a generating function.

use num_bigint::BigInt;
use num_traits::Pow;

use super::Series;
use crate::algebra::{BigRational, Dyadic, Enclosure, Number, Polynomial, Weight};
use crate::engine::solver::Level;
use crate::engine::{Arithmetic, Solver};
use crate::error::{Error, Result};

const WHAT: &str = "a coefficient of the generating function";
/// The work up to which a term is computed exactly in any arithmetic.
const CHEAP: f64 = 1e9;
/// So many digits times the length keep exponents within 64 bits.
const EXPONENTS: f64 = 1e17;

impl Series {
    /// The work of [`Self::exactly`], and its bytes.
    fn cost(&self, n: u64) -> [f64; 2] {
        let all = || self.below.iter().chain(&self.above);
        let largest = all()
            .flat_map(Polynomial::terms)
            .map(|term| term.0.numer().bits() + term.0.denom().bits())
            .max();
        let n = n as f64;
        let order = self.below.len() as f64;
        let own_words = largest.unwrap_or(0) as f64 / 64.0 + 1.0;
        let own_terms = all().map(Polynomial::term_count).sum::<usize>() as f64;
        let words = own_words * (1.0 + n / order);
        let terms = Polynomial::variables_of(all()).iter().map(|_| n + 1.0).product::<f64>();
        [
            n * own_terms * terms * (4000.0 + 5.0 * words * own_words),
            order * terms * (200.0 + 8.0 * words),
        ]
    }

    /// By the recurrence, on terms that are scaled so that few of them are fractions.
    fn exactly(&self, n: u64, solver: &Solver) -> Result<Weight> {
        let [work, bytes] = self.cost(n);
        solver
            .quota()
            .check_work(WHAT, work)
            .and_then(|()| solver.quota().check_memory(WHAT, bytes))?;
        let factors = self.recurrence()?.0;
        let mut scale = BigInt::from(1);
        let power =
            |scale: &BigInt, k: u64| Weight::from(BigRational::from_integer(Pow::pow(scale, k)));
        for (k, factor) in (1..).zip(&factors) {
            scale *= (factor * &power(&scale, k)).numerator().common_denominator();
        }
        let factors: Vec<_> =
            (1..).zip(&factors).map(|(k, factor)| factor * &power(&scale, k)).collect();
        let first = Weight::from(self.below[0].clone());
        let task = solver.quota().task("computing", n as f64);
        let mut terms = std::collections::VecDeque::<Weight>::new();
        for k in 0..=n {
            let constant = match self.above.get(k as usize) {
                Some(coefficient) => {
                    (&Weight::from(coefficient.clone()) * &power(&scale, k)).divide(&first)?
                }
                None => Weight::zero(),
            };
            let term = factors
                .iter()
                .zip(&terms)
                .fold(constant, |sum, (factor, term)| &sum + &(factor * term));
            terms.truncate(factors.len());
            terms.push_front(term);
            task.advance(1.0)?;
        }
        terms[0].divide(&power(&scale, n))
    }

    /// Bounds, by Bostan and Mori's method: times the denominator at `-z`, the fraction has an even
    /// denominator, and only every other coefficient of the numerator matters.
    fn enclosed(&self, mut n: u64, bits: u32, solver: &Solver) -> Result<Option<Enclosure>> {
        let longest = self.below.len().max(self.above.len()) as f64;
        let words = f64::from(bits) / 64.0;
        let products = self.below.len() as f64 * longest * f64::from(n.max(1).ilog2() + 1);
        solver.quota().check_work(WHAT, products * (20_000.0 + 100.0 * words * words))?;
        let first = self.below[0].as_constant().unwrap_or_default();
        let [mut above, mut below] = [&self.above, &self.below].map(|part| {
            let ratio = |polynomial: &Polynomial| {
                Enclosure::from_rational(
                    &(polynomial.as_constant().unwrap_or_default() / &first),
                    bits,
                )
            };
            part.iter().map(ratio).collect::<Vec<_>>()
        });
        let ends = above.iter().chain(&below).flat_map(|bound| [bound.lower(), bound.upper()]);
        let size =
            ends.filter(|end| !end.is_zero()).map(|end| end.magnitude().unsigned_abs()).max();
        if n as f64 * (size.unwrap_or(0) + 2 * self.below.len() as u64) as f64 > EXPONENTS {
            return Err(Error::too_large(format!("{WHAT} would pass the limit on exponents")));
        }
        while n > 0 && !above.is_empty() {
            let mirrored: Vec<_> = below
                .iter()
                .enumerate()
                .map(
                    |(k, coefficient)| {
                        if k % 2 == 1 { coefficient.neg() } else { coefficient.clone() }
                    },
                )
                .collect();
            let halved = |part: &[Enclosure], parity: usize| {
                let coefficient = |k: usize| {
                    let pairs = (k.saturating_sub(mirrored.len() - 1)..part.len().min(k + 1))
                        .map(|i| (&part[i], &mirrored[k - i]));
                    solver.quota().check()?;
                    Ok(pairs
                        .fold(Enclosure::default(), |sum, (a, b)| sum.add(&a.mul(b, bits), bits)))
                };
                let places = (parity..part.len() + mirrored.len() - 1).step_by(2);
                places
                    .take(usize::try_from(n / 2 + 1).unwrap_or(usize::MAX))
                    .map(coefficient)
                    .collect::<Result<Vec<_>>>()
            };
            (above, below) = (halved(&above, (n % 2) as usize)?, halved(&below, 0)?);
            n /= 2;
        }
        let zero = Enclosure::point(Dyadic::default());
        Ok(above.first().unwrap_or(&zero).div(&below[0], bits))
    }

    /// The term at `n`, with the digits that the solver promises.
    pub fn coefficient(&self, n: u64, solver: &Solver) -> Result<Number> {
        let is_formula = self
            .above
            .iter()
            .chain(&self.below)
            .any(|coefficient| !coefficient.variables().is_empty());
        if !is_formula && solver.arithmetic() != Arithmetic::Exact && self.cost(n)[0] > CHEAP {
            let wanted = if let Level::Bounded(bits) = solver.level()? { bits } else { 53 };
            // Terms of both signs cancel, by as much as only a trial tells.
            for bits in [128, 512, 2048, 8192].map(|spare| wanted + spare) {
                let found =
                    self.enclosed(n, bits, solver)?.map(|bounds| Number::enclosed(bounds, wanted));
                if let Some(found) = found.filter(|found| found.bits_held() > f64::from(wanted)) {
                    return Ok(found);
                }
            }
        }
        solver.constant(&self.exactly(n, solver)?)
    }
}
