//! Finds the fraction of a chain from images modulo primes, and proves it (proofs/formulas.md).

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::grid::{Grid, coordinates};
use super::image::Integral;
use crate::algebra::{BigRational, Polynomial};
use crate::engine::solver::MODULAR;
use crate::error::{Error, Result};
use crate::parallel;
use crate::quota::Quota;
use crate::semiring::{Modular, Semiring};

const WHAT: &str = "the generating function";
/// The products, some tenths of a second's, that may go into seeing whether the order is low.
const PROBING: f64 = 3e8;
/// The products that repay waking threads.
const SHARED: f64 = 5e5;
/// Integers that lie so many bits below the modulus are taken as complete, and put to the proof.
const SPARE_BITS: u64 = 20;

/// What one image says of the fraction.
#[derive(Clone, Copy)]
struct Shape {
    /// The numerator's coefficients. The denominator has one more.
    order: usize,
    /// The last term of the series times the denominator that the proof looks at.
    last: usize,
}

struct Search<'a> {
    chain: &'a Integral<'a>,
    quota: &'a Quota,
    shape: Shape,
    /// The coefficients along each variable.
    sizes: Vec<usize>,
}

fn points(sizes: &[usize]) -> f64 {
    sizes.iter().map(|&size| size as f64).product()
}

impl<'a> Search<'a> {
    /// Refuses a fraction of this shape, if it is likely to pass a limit.
    fn new(chain: &'a Integral, shape: Shape, quota: &'a Quota) -> Result<Self> {
        let sizes = (0..chain.variables.len())
            .map(|variable| chain.most_degree(variable, shape.order) + 1)
            .collect();
        let search = Self { chain, quota, shape, sizes };
        let bits = (shape.last as u64 * (chain.growth().bits() + 1)) as f64;
        let values = points(&search.sizes) * (2 * shape.order + 1) as f64;
        let primes = bits / Modular::BITS + 1.0;
        quota.check_work(
            WHAT,
            MODULAR * primes * (search.products(&search.sizes) + values * primes),
        )?;
        quota.check_memory(WHAT, values * (300.0 + bits / 4.0))?;
        Ok(search)
    }

    /// The multiplications for one prime on a grid.
    fn products(&self, sizes: &[usize]) -> f64 {
        let Shape { order, last } = self.shape;
        let step =
            self.chain.edges.len() + self.chain.states + 2 * order + sizes.iter().sum::<usize>();
        points(sizes) * (last.max(2 * order) as f64 * step as f64 + 1000.0)
    }

    /// The blocks of the numerator and then of the denominator, unless an image has a lower order.
    fn modulo(&self, ring: Modular) -> Result<Option<Vec<Vec<u64>>>> {
        let grid = Grid::new(ring, &self.sizes);
        let order = self.shape.order;
        let image = |index| self.chain.at(ring, &grid.point(index)).fraction(2 * order, self.quota);
        let all = (0..points(&self.sizes) as usize).collect();
        let mut blocks = vec![Vec::new(); 2 * order + 1];
        for fraction in parallel::map(self.products(&self.sizes) > SHARED, all, &image) {
            let [above, below] = fraction?;
            if above.len() != order {
                return Ok(None);
            }
            blocks
                .iter_mut()
                .zip(above.iter().chain(&below))
                .for_each(|(block, value)| block.push(*value));
        }
        Ok(Some(grid.interpolated(blocks)))
    }

    /// Whether the series times the denominator is the numerator. The difference has bounded degrees
    /// and coefficients, so it is zero if it is on a large enough grid and modulo enough primes.
    fn proves(&self, blocks: &[Vec<BigInt>]) -> Result<bool> {
        let Self { chain, quota, .. } = self;
        let Shape { order, last } = self.shape;
        let size = |variable: usize| {
            let stride = points(&self.sizes[variable + 1..]) as usize;
            let extent = self.sizes[variable];
            let degree = |block: &Vec<BigInt>| {
                let used = block.iter().enumerate().filter(|entry| !entry.1.is_zero());
                used.map(|entry| entry.0 / stride % extent).max().unwrap_or(0)
            };
            let degrees: Vec<_> = blocks.iter().map(degree).collect();
            let product = chain.product_degree(variable, &degrees[order..], last);
            degrees.into_iter().fold(product, usize::max) + 1
        };
        let sizes: Vec<_> = (0..self.sizes.len()).map(size).collect();
        let norms: Vec<BigInt> =
            blocks.iter().map(|block| block.iter().map(Signed::abs).sum()).collect();
        let height = chain.product_height(&norms[order..], last) + norms.iter().sum::<BigInt>();
        let count = height.bits() as usize / 61 + 1;
        let products = self.products(&sizes);
        quota.check_work(WHAT, MODULAR * count as f64 * products)?;
        quota.check_memory(WHAT, 32.0 * points(&sizes) * (blocks.len() + 8) as f64)?;

        let task = quota.task("proving", count as f64);
        let is_shared = count as f64 * products > SHARED;
        let holds_modulo = |ring: Modular| {
            let reduced = blocks
                .iter()
                .map(|block| block.iter().map(|coefficient| ring.integer(coefficient)).collect());
            let grid = Grid::new(ring, &sizes);
            let values = grid.evaluated(reduced.collect(), &self.sizes);
            let holds_at = |index: usize| {
                let values: Vec<_> = values.iter().map(|block| block[index]).collect();
                let (above, below) = values.split_at(order);
                let (terms, vanished) =
                    chain.at(ring, &grid.point(index)).multiplied(below, last + 1, quota)?;
                let is_complete = vanished || last + 1 >= order + chain.states;
                Ok(is_complete
                    && terms[..order] == *above
                    && terms[order..].iter().all(|&term| term == 0))
            };
            let verdicts =
                parallel::map(is_shared, (0..points(&sizes) as usize).collect(), &holds_at);
            task.advance(1.0)?;
            verdicts.into_iter().try_fold(true, |all, verdict: Result<bool>| Ok(all & verdict?))
        };
        let verdicts =
            parallel::map(is_shared && sizes.is_empty(), Modular::primes(count), &holds_modulo);
        verdicts.into_iter().try_fold(true, |all, verdict: Result<bool>| Ok(all & verdict?))
    }

    /// Joins images until their integers stop growing, and gives them if they can be proved.
    fn run(&self) -> Result<Option<Vec<Vec<BigInt>>>> {
        let order = self.shape.order;
        let mut blocks = vec![vec![BigInt::ZERO; points(&self.sizes) as usize]; 2 * order + 1];
        // A coefficient of the denominator is a sum of products of eigenvalues, which `growth` bounds.
        let growth = self.chain.growth() + 1u32;
        let most = self.chain.product_height(&[growth.pow(order as u32)], 0).bits()
            + order as u64 * growth.bits()
            + 200;
        let task = self.quota.task("interpolating", most as f64 / 2.0);
        let products = self.products(&self.sizes);
        let batch = if self.sizes.is_empty() && products > SHARED { 4 } else { 1 };
        let mut modulus = BigInt::from(1);
        let mut used = 0;
        while used * 61 < 2 * most as usize {
            used += batch;
            let primes = Modular::primes(used).split_off(used - batch);
            for (ring, image) in
                primes.iter().zip(parallel::map(true, primes.clone(), &|ring| self.modulo(ring)))
            {
                let Some(image) = image? else { continue };
                let inverse = ring.inverse(ring.integer(&modulus));
                for (integer, residue) in blocks.iter_mut().flatten().zip(image.iter().flatten()) {
                    let digit = ring
                        .residue(ring.mul(&ring.sub(*residue, ring.integer(integer)), &inverse));
                    if digit != 0 {
                        let wrap = if digit > ring.prime() / 2 { ring.prime() } else { 0 };
                        *integer += &modulus * (digit as i64 - wrap as i64);
                    }
                }
                modulus *= ring.prime();
            }
            task.reach(modulus.bits() as f64)?;
            if blocks.iter().flatten().all(|block| block.bits() + SPARE_BITS < modulus.bits())
                && self.proves(&blocks)?
            {
                return Ok(Some(blocks));
            }
        }
        Ok(None)
    }
}

/// The shape of the image modulo one prime. Twice the states in terms always tell it, and fewer do
/// if the vector of states vanishes.
fn probe(chain: &Integral, ring: Modular, quota: &Quota) -> Result<Shape> {
    let image = chain.at(ring, &Grid::new(ring, &vec![1; chain.variables.len()]).point(0));
    let mut count = 64;
    loop {
        count = count.min(2 * chain.states);
        if count as f64 * (chain.edges.len() + count) as f64 > PROBING {
            Search::new(chain, Shape { order: chain.states, last: 2 * chain.states }, quota)?;
        }
        let [above, below] = image.fraction(count, quota)?;
        let order = above.len();
        let is_whole = count == 2 * chain.states;
        let (terms, vanished) = image.multiplied(
            &below,
            if is_whole { order + chain.states + 1 } else { count },
            quota,
        )?;
        if is_whole || vanished && terms[order..].iter().all(|&term| term == 0) {
            return Ok(Shape { order, last: terms.len() - 1 });
        }
        count *= 2;
    }
}

/// The coefficients of the numerator and of the denominator, which begins with 1, in lowest terms.
pub(super) fn fraction(chain: &Integral, quota: &Quota) -> Result<[Vec<Polynomial>; 2]> {
    // An image has too low an order only if its prime divides a certain determinant.
    for ring in Modular::primes(3) {
        let search = Search::new(chain, probe(chain, ring, quota)?, quota)?;
        let Some(blocks) = search.run()? else { continue };
        let polynomial = |block: Vec<BigInt>| {
            let terms = block.into_iter().enumerate().filter(|entry| !entry.1.is_zero()).map(
                |(index, coefficient)| {
                    let powers =
                        coordinates(index, &search.sizes).into_iter().map(|power| power as u32);
                    (powers.collect(), BigRational::from_integer(coefficient))
                },
            );
            Polynomial::from_terms(chain.variables.clone(), terms)
        };
        let mut above: Vec<_> = blocks.into_iter().map(polynomial).collect();
        let below = above.split_off(search.shape.order);
        return Ok([above, below]);
    }
    Err(Error::too_large("no generating function could be proved"))
}
