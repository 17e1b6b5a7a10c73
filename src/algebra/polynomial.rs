//! Polynomials in named variables with rational coefficients.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Pow, Signed, Zero};

use super::{Point, rational};
use crate::error::{Error, Result};

type Terms = BTreeMap<Vec<u32>, BigRational>;

/// A polynomial in named variables with rational coefficients.
///
/// ```
/// use paa::algebra::Polynomial;
///
/// let p = Polynomial::variable("p");
/// let q = &Polynomial::from(1) - &p;
/// assert_eq!((&p * &q).to_string(), "p - p^2");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "shares", derive(serde::Serialize, serde::Deserialize))]
pub struct Polynomial {
    /// Sorted, and each occurs in a term, so that equal polynomials are equal structures.
    variables: Vec<String>,
    /// From the powers of the variables to a coefficient that is not zero.
    terms: Terms,
}

impl Polynomial {
    /// The polynomial that is one variable.
    pub fn variable(name: &str) -> Self {
        Self::from_terms(vec![name.to_owned()], [(vec![1], BigRational::one())])
    }

    /// The sum of the terms. `variables` is sorted, and each list of powers is as long.
    pub(crate) fn from_terms(
        variables: Vec<String>,
        terms: impl IntoIterator<Item = (Vec<u32>, BigRational)>,
    ) -> Self {
        let mut sum = Terms::new();
        for (powers, coefficient) in terms {
            accumulate(&mut sum, powers, coefficient);
        }
        Self::canonical(variables, sum)
    }

    fn canonical(mut variables: Vec<String>, mut terms: Terms) -> Self {
        for index in (0..variables.len()).rev() {
            if terms.keys().all(|powers| powers[index] == 0) {
                variables.remove(index);
                let without = |(mut powers, coefficient): (Vec<u32>, _)| {
                    powers.remove(index);
                    (powers, coefficient)
                };
                terms = terms.into_iter().map(without).collect();
            }
        }
        Self { variables, terms }
    }

    /// The variables that occur, in alphabetical order.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// The non-zero terms in rising order: the coefficient and the powers of [`Self::variables`].
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (&BigRational, &[u32])> {
        self.terms.iter().map(|(powers, c)| (c, powers.as_slice()))
    }

    /// The largest sum of powers in a term; 0 for constants.
    pub fn degree(&self) -> u64 {
        self.terms.keys().map(|p| total(p)).max().unwrap_or(0)
    }

    /// Whether this is the zero polynomial.
    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    pub(crate) fn is_one(&self) -> bool {
        self.as_constant().is_some_and(|c| c.is_one())
    }

    pub(crate) fn term_count(&self) -> usize {
        self.terms.len()
    }

    pub(crate) fn as_constant(&self) -> Option<BigRational> {
        let constant = || self.terms.values().next().cloned().unwrap_or_default();
        self.variables.is_empty().then(constant)
    }

    /// The exact value at a point.
    ///
    /// # Errors
    /// If the point lacks one of the variables.
    pub fn evaluate(&self, point: &Point) -> Result<BigRational> {
        let missing = |name| Error::input(format!("no value is given for the parameter {name}"));
        match self.variables.iter().find(|v| !point.contains_key(*v)) {
            Some(name) => Err(missing(name)),
            None => Ok(self.substitute(point).as_constant().unwrap_or_default()),
        }
    }

    /// Puts in the values that `point` has, and keeps the other variables.
    pub(crate) fn substitute(&self, point: &Point) -> Self {
        // Integers in the loop: with x = a/b and top power d, x^k is a^k b^(d-k) / b^d.
        let scale = self.common_denominator();
        let mut denominator = scale.clone();
        let mut terms: BTreeMap<Vec<u32>, BigInt> = (self.terms.iter())
            .map(|(powers, c)| (powers.clone(), c.numer() * (&scale / c.denom())))
            .collect();
        for (index, name) in self.variables.iter().enumerate() {
            let Some(value) = point.get(name) else {
                continue;
            };
            let top = terms.keys().map(|powers| powers[index]).max().unwrap_or(0);
            let mut factors = BTreeMap::new();
            for (mut powers, coefficient) in std::mem::take(&mut terms) {
                let k = std::mem::take(&mut powers[index]);
                let factor: &BigInt = factors.entry(k).or_insert_with(|| {
                    Pow::pow(value.numer(), k) * Pow::pow(value.denom(), top - k)
                });
                *terms.entry(powers).or_default() += coefficient * factor;
            }
            denominator *= Pow::pow(value.denom(), top);
        }
        let reduce = |(powers, c)| (powers, rational::reduced(c, denominator.clone()));
        Self::from_terms(self.variables.clone(), terms.into_iter().map(reduce))
    }

    /// The coefficients `c_k` of `sum c_k p^k (1-p)^(n-k)`, for a polynomial in at most one
    /// variable of degree at most `n`. For the probability of an event in `n` trials, `c_k` counts
    /// its outcomes with `k` successes.
    ///
    /// ```
    /// # use paa::algebra::Weight;
    /// let two_in_a_row: Weight = "2*p^2 - p^3".parse()?;
    /// let counts = two_in_a_row.numerator().counts(3).unwrap();
    /// assert_eq!(counts, [0, 0, 2, 1].map(|c| paa::algebra::BigRational::from_integer(c.into())));
    /// # Ok::<(), paa::Error>(())
    /// ```
    pub fn counts(&self, n: usize) -> Option<Vec<BigRational>> {
        if self.variables.len() > 1 || self.degree() > n as u64 {
            return None;
        }
        let scale = self.common_denominator();
        let mut counts = vec![BigInt::ZERO; n.checked_add(1)?];
        let mut terms = self.terms.iter().peekable();
        // Horner's rule for sum a_j x^j (1+x)^(n-j), with x = p / (1-p).
        for j in 0..=n {
            for k in (1..=j).rev() {
                let (below, here) = counts.split_at_mut(k);
                here[0] += &below[k - 1];
            }
            if let Some((_, a)) = terms.next_if(|(powers, _)| total(powers) == j as u64) {
                counts[j] += a.numer() * (&scale / a.denom());
            }
        }
        let reduce = |count| rational::reduced(count, scale.clone());
        Some(counts.into_iter().map(reduce).collect())
    }

    /// Each term filled up to `degree` by a power of `whole`. Terms of a higher degree are left out.
    pub(crate) fn homogenised(&self, whole: &Self, degree: u64) -> Self {
        (0..=degree).fold(Self::default(), |sum, layer| {
            let terms = self.terms().filter(|term| total(term.1) == layer);
            let terms = terms.map(|(coefficient, powers)| (powers.to_vec(), coefficient.clone()));
            &(&sum * whole) + &Self::from_terms(self.variables.clone(), terms)
        })
    }

    /// The coefficients of the powers of one variable, from the lowest.
    pub(crate) fn coefficients(&self, main: &str) -> Vec<Self> {
        let Some(index) = self.variables.iter().position(|name| name == main) else {
            return vec![self.clone()];
        };
        let mut groups = Vec::<Vec<_>>::new();
        for (coefficient, powers) in self.terms() {
            let mut powers = powers.to_vec();
            let power = std::mem::take(&mut powers[index]) as usize;
            groups.resize(groups.len().max(power + 1), Vec::new());
            groups[power].push((powers, coefficient.clone()));
        }
        groups.into_iter().map(|terms| Self::from_terms(self.variables.clone(), terms)).collect()
    }

    /// The reverse of [`Self::coefficients`].
    pub(crate) fn of_coefficients(coefficients: &[Self], main: &str) -> Self {
        let variables = Self::variables_of(coefficients.iter().chain([&Self::variable(main)]));
        let index = variables.partition_point(|name| name.as_str() < main);
        let mut terms = Terms::new();
        for (power, factor) in (0..).zip(coefficients) {
            for (mut powers, coefficient) in factor.terms_over(&variables).into_owned() {
                powers[index] = power;
                terms.insert(powers, coefficient);
            }
        }
        Self::canonical(variables, terms)
    }

    pub(crate) fn common_denominator(&self) -> BigInt {
        let fractions = self.terms.values().filter(|c| !c.is_integer());
        fractions.fold(BigInt::one(), |d, c| rational::lcm(&d, c.denom()))
    }

    pub(crate) fn scaled(&self, factor: &BigRational) -> Self {
        if factor.is_one() {
            return self.clone();
        }
        let terms = self.terms.iter();
        let scaled = terms.map(|(powers, c)| (powers.clone(), rational::mul(c, factor)));
        Self::from_terms(self.variables.clone(), scaled)
    }

    pub(crate) fn pow(&self, exponent: u64) -> Self {
        if let Some(constant) = self.as_constant() {
            return Pow::pow(constant, exponent).into();
        }
        // Sparse powers fill in, so multiplying by the short factor beats squaring.
        (0..exponent).fold(Self::from(1), |power, _| &power * self)
    }

    /// The terms with powers of `variables`, a sorted superset of this polynomial's own.
    pub(crate) fn terms_over(&self, variables: &[String]) -> Cow<'_, Terms> {
        if self.variables == variables {
            return Cow::Borrowed(&self.terms);
        }
        let places: Vec<_> =
            (variables.iter()).map(|name| self.variables.binary_search(name).ok()).collect();
        let spread = |powers: &[u32]| places.iter().map(|p| p.map_or(0, |i| powers[i])).collect();
        Cow::Owned(self.terms().map(|(c, p)| (spread(p), c.clone())).collect())
    }

    /// The sorted union of the polynomials' variables.
    pub(crate) fn variables_of<'a>(all: impl IntoIterator<Item = &'a Self>) -> Vec<String> {
        let mut names: Vec<_> = all.into_iter().flat_map(|p| p.variables.clone()).collect();
        names.sort();
        names.dedup();
        names
    }

    /// The quotient, if `divisor` divides this polynomial.
    pub(crate) fn divide_exactly(&self, divisor: &Self) -> Option<Self> {
        if let Some(constant) = divisor.as_constant() {
            return (!constant.is_zero()).then(|| self.scaled(&constant.recip()));
        }
        let variables = Self::variables_of([self, divisor]);
        let divisor = divisor.terms_over(&variables);
        let (lead_powers, lead) = divisor.last_key_value()?;
        let inverse = lead.recip();
        let mut rest = self.terms_over(&variables).into_owned();
        let mut quotient = Terms::new();
        while let Some((powers, coefficient)) = rest.pop_last() {
            let pairs = powers.iter().zip(lead_powers);
            let shift: Vec<u32> = pairs.map(|(a, b)| a.checked_sub(*b)).collect::<Option<_>>()?;
            let factor = rational::mul(&coefficient, &inverse);
            for (powers, c) in divisor.iter().rev().skip(1) {
                accumulate(&mut rest, product(&shift, powers), -rational::mul(&factor, c));
            }
            quotient.insert(shift, factor);
        }
        Some(Self::canonical(variables, quotient))
    }

    /// Writes the terms by rising degree. `term` gets a positive coefficient, and the variables
    /// that occur with their powers.
    pub(crate) fn written(&self, term: impl Fn(&BigRational, &[(&str, u32)]) -> String) -> String {
        let mut terms: Vec<_> = self.terms().rev().collect();
        terms.sort_by_key(|(_, powers)| total(powers));
        let mut text = String::new();
        for (coefficient, powers) in terms {
            text += match (text.is_empty(), coefficient.is_negative()) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            let names = self.variables.iter().map(String::as_str);
            let factors: Vec<_> = names.zip(powers.iter().copied()).filter(|f| f.1 > 0).collect();
            text += &term(&coefficient.abs(), &factors);
        }
        if text.is_empty() { "0".to_owned() } else { text }
    }
}

fn total(powers: &[u32]) -> u64 {
    powers.iter().copied().map(u64::from).sum()
}

fn product(a: &[u32], b: &[u32]) -> Vec<u32> {
    a.iter().zip(b).map(|(a, b)| a.saturating_add(*b)).collect()
}

fn accumulate(terms: &mut Terms, powers: Vec<u32>, coefficient: BigRational) {
    match terms.entry(powers) {
        _ if coefficient.is_zero() => {}
        Entry::Vacant(entry) => drop(entry.insert(coefficient)),
        Entry::Occupied(mut entry) => match rational::add(entry.get(), &coefficient) {
            sum if sum.is_zero() => drop(entry.remove()),
            sum => *entry.get_mut() = sum,
        },
    }
}

impl From<BigRational> for Polynomial {
    fn from(constant: BigRational) -> Self {
        Self::from_terms(Vec::new(), [(Vec::new(), constant)])
    }
}

impl From<i64> for Polynomial {
    fn from(constant: i64) -> Self {
        BigRational::from_integer(constant.into()).into()
    }
}

impl Add for &Polynomial {
    type Output = Polynomial;

    fn add(self, other: Self) -> Polynomial {
        let variables = Polynomial::variables_of([self, other]);
        let mut sum = self.terms_over(&variables).into_owned();
        for (powers, coefficient) in other.terms_over(&variables).into_owned() {
            accumulate(&mut sum, powers, coefficient);
        }
        Polynomial::canonical(variables, sum)
    }
}

impl Neg for &Polynomial {
    type Output = Polynomial;

    fn neg(self) -> Polynomial {
        Polynomial {
            variables: self.variables.clone(),
            terms: self.terms.iter().map(|(p, c)| (p.clone(), -c)).collect(),
        }
    }
}

impl Sub for &Polynomial {
    type Output = Polynomial;

    fn sub(self, other: Self) -> Polynomial {
        self + &-other
    }
}

impl Mul for &Polynomial {
    type Output = Polynomial;

    fn mul(self, other: Self) -> Polynomial {
        let variables = Polynomial::variables_of([self, other]);
        let left = self.terms_over(&variables);
        let right = other.terms_over(&variables);
        let mut terms = Terms::new();
        for (p, a) in left.iter() {
            for (q, b) in right.iter() {
                accumulate(&mut terms, product(p, q), rational::mul(a, b));
            }
        }
        Polynomial::canonical(variables, terms)
    }
}

/// Text that SymPy, Sage and Mathematica read: `2*p^2 - 1/2*p^3`.
impl fmt::Display for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.written(|coefficient, factors| {
            let shown = !coefficient.is_one() || factors.is_empty();
            let factors = factors.iter().map(|&(name, power)| match power {
                1 => name.to_owned(),
                _ => format!("{name}^{power}"),
            });
            let parts = shown.then(|| coefficient.to_string()).into_iter();
            parts.chain(factors).collect::<Vec<_>>().join("*")
        }))
    }
}
