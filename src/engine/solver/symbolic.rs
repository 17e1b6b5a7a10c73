//! Symbolic runs: polynomials in the loop, with denominators cleared as in exact runs.
//!
//! With few parameters a polynomial is dense: the powers of its variables are the digits of one
//! exponent, and its coefficients are taken modulo primes. Where it removes all minus signs, the
//! run is in the counting form, with `p = x / (1 + x + ...)`. Then `p` and `1 - p` become `x` and
//! `1`, and a step only adds.

use num_bigint::BigInt;
use num_traits::{One, Pow, Signed, Zero};
use rustc_hash::FxHashSet;

use super::Solver;
use super::exact::MODULAR;
use super::floats::{DOUBLES, WIDE};
use crate::algebra::{BigRational, Number, Polynomial, Weight, rational};
use crate::engine::computation::{Compiled, Input};
use crate::engine::plan::Costs;
use crate::error::{Error, Result};
use crate::semiring::{Dense, DensePolynomials, Doubles, Polynomials, WideDoubles};

/// The work of a multiply-add on one term of a sparse polynomial.
const SPARSE_TERM: f64 = 8000.0;
const MOST_DEGREE: f64 = 1e6;

/// What weights were multiplied by, to become polynomials with integer coefficients.
pub(in crate::engine) struct Scale {
    constant: BigInt,
    polynomial: Polynomial,
}

impl Scale {
    pub fn whole(&self) -> Polynomial {
        self.polynomial.scaled(&BigRational::from_integer(self.constant.clone()))
    }
}

pub(in crate::engine) fn cleared(weights: &[Weight]) -> (Scale, Vec<Polynomial>) {
    let missing = |common: &Polynomial, part: Polynomial| {
        part.divide_exactly(&part.gcd(common)).unwrap_or(part)
    };
    let polynomial =
        (weights.iter()).fold(1.into(), |d: Polynomial, w| &d * &missing(&d, w.denominator()));
    let widen = |w: &Weight| {
        &w.numerator() * &polynomial.divide_exactly(&w.denominator()).unwrap_or_default()
    };
    let numerators: Vec<_> = weights.iter().map(widen).collect();
    let constant =
        (numerators.iter()).fold(BigInt::one(), |d, p| rational::lcm(&d, &p.common_denominator()));
    let factor = BigRational::from_integer(constant.clone());
    (Scale { constant, polynomial }, numerators.iter().map(|p| p.scaled(&factor)).collect())
}

/// `numerator` over the product of the scales' powers, in lowest terms.
fn restored(numerator: Polynomial, scales: [(&Scale, u64); 2]) -> Weight {
    let constant = scales.iter().map(|(scale, power)| Pow::pow(&scale.constant, *power)).product();
    let mut numerator = numerator.scaled(&BigRational::new_raw(BigInt::one(), constant));
    let mut denominator = Polynomial::from(1);
    for (Scale { polynomial, .. }, mut power) in scales {
        while power > 0 && !polynomial.is_one() && !numerator.is_zero() {
            power -= 1;
            if let Some(quotient) = numerator.divide_exactly(polynomial) {
                numerator = quotient;
                continue;
            }
            let common = numerator.gcd(polynomial);
            numerator = numerator.divide_exactly(&common).unwrap_or(numerator);
            denominator = &denominator * &polynomial.divide_exactly(&common).unwrap_or_default();
            if common.is_one() {
                denominator = &denominator * &polynomial.pow(std::mem::take(&mut power));
            }
        }
    }
    Weight::from_coprime(numerator, denominator)
}

/// The ways to choose `size` things of `kinds` kinds.
fn multisets(kinds: usize, size: f64) -> f64 {
    (1..kinds).map(|k| (size + k as f64) / k as f64).product()
}

fn largest_degree(polynomials: &[Polynomial]) -> u64 {
    polynomials.iter().map(Polynomial::degree).max().unwrap_or(0)
}

/// Each polynomial at `p = x / (1 + x + ...)`, times that denominator to their largest degree.
fn counting_form(polynomials: &[Polynomial], variables: &[String]) -> Vec<Polynomial> {
    let whole =
        variables.iter().fold(1.into(), |sum: Polynomial, name| &sum + &Polynomial::variable(name));
    let degree = largest_degree(polynomials);
    polynomials.iter().map(|polynomial| polynomial.homogenised(&whole, degree)).collect()
}

/// Powers of several variables as the digits of one exponent.
struct Packing {
    variables: Vec<String>,
    base: usize,
    /// Every exponent up to the largest total degree, with its powers, by rising total degree.
    monomials: Vec<(usize, Vec<u32>)>,
}

impl Packing {
    fn new(variables: Vec<String>, degree: usize) -> Self {
        let base = degree + 1;
        let mut monomials = vec![(0, Vec::new())];
        for place in 0..variables.len() as u32 {
            let extend = |(exponent, powers): (usize, Vec<u32>)| {
                let room = degree as u32 - powers.iter().sum::<u32>();
                (0..=room).map(move |k| {
                    (exponent + k as usize * base.pow(place), [&powers[..], &[k]].concat())
                })
            };
            monomials = monomials.into_iter().flat_map(extend).collect();
        }
        monomials.sort_by_key(|monomial| monomial.1.iter().sum::<u32>());
        Self { variables, base, monomials }
    }

    fn pack(&self, polynomial: &Polynomial) -> Vec<BigInt> {
        let mut packed = Vec::new();
        for (powers, coefficient) in polynomial.terms_over(&self.variables).iter() {
            let exponent = powers.iter().rev().fold(0, |sum, &k| sum * self.base + k as usize);
            packed.resize(packed.len().max(exponent + 1), BigInt::ZERO);
            packed[exponent] = coefficient.numer().clone();
        }
        packed
    }

    /// Turns the coefficients of the monomials from the counting form of a degree into the expanded
    /// form, by Horner's rule in `1 - p - ...`.
    fn expand(&self, coefficients: &mut [BigInt], degree: u32) {
        let mut position = vec![0; self.base.pow(self.variables.len() as u32)];
        self.monomials.iter().enumerate().for_each(|(index, m)| position[m.0] = index);
        for layer in 1..=degree {
            let end = self.monomials.partition_point(|m| m.1.iter().sum::<u32>() <= layer);
            for (index, (exponent, powers)) in self.monomials[..end].iter().enumerate().rev() {
                let (lower, here) = coefficients.split_at_mut(index);
                for (place, _) in (0..).zip(powers).filter(|power| *power.1 > 0) {
                    here[0] -= &lower[position[exponent - self.base.pow(place)]];
                }
            }
        }
    }
}

impl Solver {
    pub(crate) fn check_degree(degree: f64) -> Result<()> {
        if degree <= MOST_DEGREE {
            return Ok(());
        }
        Err(Error::too_large(format!(
            "the formula's degree would pass the limit of {MOST_DEGREE:e}"
        )))
    }

    pub(super) fn symbolic(
        &self,
        computation: &dyn Compiled,
        input: &Input<Weight>,
    ) -> Result<Vec<Number>> {
        let (step_scale, weights) = cleared(&input.weights);
        let (mut start_scale, mut start) = cleared(&input.start);
        self.count_primes(computation.fraction_bits(), computation.outputs() as f64)?;
        let fraction_scale = BigRational::from_integer(computation.fraction_scale());
        start_scale.constant *= fraction_scale.numer();
        start.iter_mut().for_each(|polynomial| *polynomial = polynomial.scaled(&fraction_scale));
        let variables = Polynomial::variables_of(weights.iter().chain(&start));
        let steps = computation.steps() as f64;
        let degree = steps * largest_degree(&weights) as f64 + largest_degree(&start) as f64;
        Self::check_degree(degree.max(steps * step_scale.polynomial.degree() as f64))?;
        let count = variables.len();
        let terms = multisets(count + 1, degree);
        let cells = degree * (degree + 1.0).powi(count as i32 - 1) + 1.0;
        let input = Input::new(weights, start);
        let numerators = match (cells < 200.0 * terms)
            .then(|| self.dense(computation, &input, variables, cells, terms))
        {
            Some(Ok(numerators)) => numerators,
            Some(Err(error)) if count <= 2 => return Err(error),
            _ => {
                // A term is also a product of `steps` monomials of the weights.
                let monomials = |all: &[Polynomial]| {
                    let terms =
                        all.iter().flat_map(|p| p.terms().map(move |t| (p.variables(), t.1)));
                    terms.collect::<FxHashSet<_>>().len()
                };
                let products = multisets(monomials(&input.weights), steps);
                let terms = terms.min(products * monomials(&input.start) as f64);
                let scale = terms * SPARSE_TERM;
                let bytes = terms * (200.0 + steps);
                let costs = Costs { product: terms * scale, ..Costs::uniform(scale, bytes) };
                let constant = |fraction: &BigRational| Polynomial::from(1).scaled(fraction);
                let input = input.with_fractions(computation.fractions().iter().map(constant));
                computation.run(&Polynomials, &input, &self.plan(computation, &costs)?)?.values
            }
        };
        let restore = |(output, numerator)| {
            restored(numerator, [(&step_scale, computation.degree(output)), (&start_scale, 1)])
                .into()
        };
        Ok(numerators.into_iter().enumerate().map(restore).collect())
    }

    /// No coefficient exceeds the result of a run on the sums of absolute coefficients.
    fn coefficient_bits(
        &self,
        computation: &dyn Compiled,
        input: &Input<Polynomial>,
        degree: u64,
    ) -> Result<f64> {
        let norm =
            |p: &Polynomial| Weight::from(p.terms().map(|term| term.0.abs()).sum::<BigRational>());
        let solver = self.detached(self.arithmetic);
        let norms = input.map(norm);
        // No product is below 1, so doubles can only overflow, and that shows.
        if degree < 1000
            && let Ok(sizes) = solver.compute(&Doubles, computation, &norms, &DOUBLES)
            && sizes.values.iter().all(|size| size.is_finite())
        {
            return Ok(sizes.values.into_iter().fold(1.0, f64::max).log2() + 1.0);
        }
        let sizes = solver.compute(&WideDoubles, computation, &norms, &WIDE)?.values;
        Ok(sizes.iter().map(|size| size.to_dyadic().magnitude()).max().unwrap_or(0) as f64 + 1.0)
    }

    /// A run on dense polynomials of `cells` coefficients, of which `terms` can be non-zero.
    fn dense(
        &self,
        computation: &dyn Compiled,
        input: &Input<Polynomial>,
        variables: Vec<String>,
        cells: f64,
        terms: f64,
    ) -> Result<Vec<Polynomial>> {
        let degrees = [&input.weights, &input.start].map(|all| largest_degree(all));
        let degree_after = |steps: u64| steps * degrees[0] + degrees[1];
        let degree = degree_after(computation.steps()).max(degrees[0]);
        let signed =
            |all: &[Polynomial]| all.iter().flat_map(Polynomial::terms).any(|t| t.0.is_negative());
        let counted = (degrees.iter().all(|&d| d <= 4) && signed(&input.weights)).then(|| {
            Input::new(
                counting_form(&input.weights, &variables),
                counting_form(&input.start, &variables),
            )
        });
        let counted = counted.filter(|form| !signed(&form.weights));
        let input = counted.as_ref().unwrap_or(input);

        let coefficients = || input.weights.iter().flat_map(Polynomial::terms).map(|term| term.0);
        let per_term = if coefficients().all(One::is_one) { 2.0 } else { 2.0 * MODULAR };
        let per_weight = coefficients().count() as f64 / input.weights.len().max(1) as f64;
        let costs = |copies: usize| Costs {
            scale: 150.0 + cells / 2.0 * per_term * per_weight,
            product: 1000.0 + cells * terms / 4.0 * MODULAR,
            bytes: 170.0 + 8.0 * cells,
            transforms: false,
            copies: copies as f64,
        };
        computation.plan(&costs(1), self.method, &self.quota)?;

        let bits = self.coefficient_bits(computation, input, degree)?;
        let integers = terms * computation.outputs() as f64;
        let count = self.count_primes(bits, integers)?;
        self.quota.check_memory("the formula", integers * (300.0 + bits / 2.0))?;
        self.quota.check_work("the formula", integers * degree as f64 * (100.0 + bits / 5.0))?;
        let plan = self.plan(computation, &costs(count))?;

        let packing = Packing::new(variables, degree as usize);
        let packed = input.map(|polynomial| packing.pack(polynomial));
        let mut coefficients = self.by_primes(count, &plan, &|ring, plan| {
            let input =
                packed.map(|all| Dense::new(&Vec::from_iter(all.iter().map(|c| ring.integer(c)))));
            let constant = |fraction| Dense::new(&[ring.fraction(fraction)]);
            let input = input.with_fractions(computation.fractions().iter().map(constant));
            let polynomials = DensePolynomials { ring: *ring, longest: cells as usize };
            let outputs = computation.run(&polynomials, &input, plan)?.values;
            let read = |all: Dense| {
                packing
                    .monomials
                    .iter()
                    .map(move |m| all.coefficients().get(m.0).copied().unwrap_or(0))
            };
            Ok(outputs.into_iter().flat_map(read).collect())
        })?;
        let unpack = |(output, coefficients): (usize, &mut [BigInt])| {
            if counted.is_some() {
                packing.expand(coefficients, degree_after(computation.degree(output)) as u32);
            }
            let terms = packing.monomials.iter().zip(coefficients).filter(|term| !term.1.is_zero());
            let terms =
                terms.map(|(m, c)| (m.1.clone(), BigRational::from_integer(std::mem::take(c))));
            Polynomial::from_terms(packing.variables.clone(), terms)
        };
        Ok(coefficients.chunks_mut(packing.monomials.len()).enumerate().map(unpack).collect())
    }
}
