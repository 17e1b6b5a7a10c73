//! Where a formula in one parameter is zero, and its sign in between, all in exact arithmetic.

mod dense;
mod root;

use std::cmp::Ordering;

use num_bigint::{BigInt, Sign};
use num_traits::{One, Zero};

use super::function::Function;
use super::{BigRational, Number, Polynomial, Rounding, Weight, rational};
use crate::error::{Error, Result};
use crate::quota::Quota;
use dense::Dense;
pub(crate) use root::Root;

/// The bits of an irrational root where exact results are asked for, and the least at which a
/// rational root is looked for.
const EXACT_BITS: u32 = 128;

/// The values of one parameter at which a model makes sense. Roots are held as the share of the
/// way from `low` to `high`.
#[derive(Clone, Debug)]
pub(crate) struct Domain {
    pub name: String,
    pub low: BigRational,
    pub high: BigRational,
}

/// The roots of a formula with both ends of its domain around them, and its sign between each two.
#[derive(Clone, Debug)]
pub(crate) struct Signs {
    pub points: Vec<Root>,
    pub between: Vec<Ordering>,
}

/// Roots are isolated only for polynomials with fractions as their coefficients.
fn refuse_functions(formula: &Weight) -> Result<()> {
    match formula.variables().into_iter().find(|variable| Function::called_by(variable).is_some()) {
        Some(call) => Err(Error::input(format!(
            "a parameter is solved for only among polynomials with fractions, and {call} is none"
        ))),
        None => Ok(()),
    }
}

impl Domain {
    /// Where all of `probabilities`, which have no parameter but `name`, lie between 0 and 1. Without
    /// any that is linear, the parameter itself is taken for a probability.
    pub fn of(name: &str, probabilities: &[Weight], quota: &Quota) -> Result<Self> {
        let mut lows = Vec::new();
        let mut highs = Vec::new();
        let mut curved = Vec::new();
        for weight in probabilities.iter().filter(|weight| weight.is_symbolic()) {
            refuse_functions(weight)?;
            let line = weight.numerator();
            if line.degree() > 1 || !weight.denominator().is_one() {
                curved.extend([weight.clone(), &Weight::one() - weight]);
                continue;
            }
            let mut parts = [BigRational::zero(), BigRational::zero()];
            line.terms().for_each(|(c, powers)| parts[powers[0] as usize] = c.clone());
            let mut ends = [-&parts[0] / &parts[1], (BigRational::one() - &parts[0]) / &parts[1]];
            ends.sort();
            let [low, high] = ends;
            lows.push(low);
            highs.push(high);
        }
        let low = lows.into_iter().max().unwrap_or_default();
        let high = highs.into_iter().min().unwrap_or_else(BigRational::one);
        if low >= high {
            return Err(Error::input(format!("the model is valid on no interval of {name}")));
        }
        let domain = Self { name: name.to_owned(), low, high };
        for weight in curved {
            if domain.signs(&weight, quota)?.between.contains(&Ordering::Less) {
                return Err(Error::input(format!(
                    "the probability {weight} is negative for some {name} between {} and {}; \
                     use a parameter that is valid on all of its range",
                    domain.low, domain.high
                )));
            }
        }
        Ok(domain)
    }

    /// The polynomial in the share of the way through the domain.
    pub fn rescaled(&self, polynomial: Polynomial) -> Polynomial {
        if self.low.is_zero() && self.high.is_one() {
            return polynomial;
        }
        let (coefficients, scale) = self.integers(&polynomial);
        let term = |(k, c)| (vec![k], rational::reduced(c, scale.clone()));
        Polynomial::from_terms(vec![self.name.clone()], (0..).zip(coefficients.0).map(term))
    }

    /// The rescaled polynomial over a positive denominator.
    fn integers(&self, polynomial: &Polynomial) -> (Dense, BigInt) {
        let scale = polynomial.common_denominator();
        let mut plain = vec![BigInt::ZERO; polynomial.degree() as usize + 1];
        for (c, powers) in polynomial.terms() {
            plain[powers.first().map_or(0, |&k| k as usize)] = c.numer() * (&scale / c.denom());
        }
        if self.low.is_zero() && self.high.is_one() {
            return (Dense::new(plain), scale);
        }
        // Horner's rule in (a + b x) / d.
        let d = rational::lcm(self.low.denom(), self.high.denom());
        let [a, b] = [self.low.clone(), &self.high - &self.low].map(|x| (x * &d).to_integer());
        let mut sum = Vec::<BigInt>::new();
        let mut power = BigInt::one();
        for coefficient in plain.iter().rev() {
            power *= &d;
            sum.push(BigInt::ZERO);
            for k in (1..sum.len()).rev() {
                sum[k] = &sum[k] * &a + &sum[k - 1] * &b;
            }
            sum[0] = &sum[0] * &a + coefficient * &power;
        }
        (Dense::new(sum), scale * power)
    }

    /// The roots and signs of a formula in this parameter alone.
    pub fn signs(&self, formula: &Weight, quota: &Quota) -> Result<Signs> {
        refuse_functions(formula)?;
        let parts = [formula.numerator(), formula.denominator()];
        let degree = parts[0].degree().max(parts[1].degree()) as f64;
        quota.check_work("isolating the roots", 5.0 * degree.powi(3))?;
        let [above, below] = parts.map(|part| self.integers(&part).0);
        if !root::isolate(&below, quota)?.is_empty() {
            let name = &self.name;
            return Err(Error::input(format!("the formula has a pole within the range of {name}")));
        }
        let mut points = vec![Root::end(0)];
        points.extend(root::isolate(&above, quota)?);
        points.push(Root::end(1));
        let count = points.len();
        let sign_before = |index: usize| {
            let (before, after) = points.split_at_mut(index);
            let sign = before[index - 1].sign_before(&mut after[0], &above);
            (sign * below.first_sign()).cmp(&Sign::NoSign)
        };
        let between = (1..count).map(sign_before).collect();
        Ok(Signs { points, between })
    }

    /// The parameter's value at a root, as a number of the same kind and precision as `like`.
    pub fn number(&self, root: &Root, like: &Number, quota: &Quota) -> Result<Number> {
        let mut root = root.clone();
        let bits = like.bits().unwrap_or(EXACT_BITS);
        root.refine(EXACT_BITS, quota)?;
        let low = Number::from(self.low.clone());
        let width = Number::from(&self.high - &self.low);
        if let Some(share) = root.fraction() {
            return Ok(&low + &(&width * &share.into()));
        }
        root.refine(bits + 16, quota)?;
        let value = &low + &(&width * &Number::enclosed(root.bounds(), bits));
        Ok(match (like.exact(), like.bounds(), value.estimate(bits)) {
            (None, None, Some(plain)) => Number::plain(plain.round(bits, Rounding::Nearest), bits),
            _ => value,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn weight(text: &str) -> Weight {
        text.parse().unwrap()
    }

    proptest! {
        #![proptest_config(crate::testing::cases(60))]
        #[test]
        fn finds_planted_roots_of_any_multiplicity(
            planted in prop::collection::btree_map(-2i64..27, 1u32..4, 0..6),
            low in 0i64..3,
        ) {
            let quota = Quota::default();
            let domain = Domain::of("p", &[weight("p"), weight(&format!("p - {low}/24"))], &quota).unwrap();
            let factor = |(k, power): (&i64, &u32)| weight(&format!("p - {k}/24")).pow(*power);
            let formula = planted.iter().map(factor).fold(weight("3 + p^2"), |a, b| &a * &b);
            let Signs { points, between } = domain.signs(&formula, &quota).unwrap();

            let inner = planted.keys().copied().filter(|k| (low + 1..24).contains(k));
            let expected: Vec<_> = [low].into_iter().chain(inner).chain([24]).collect();
            prop_assert_eq!(points.len(), expected.len());
            for (root, &k) in points.iter().zip(&expected) {
                let found = domain.number(root, &0.into(), &quota).unwrap();
                prop_assert_eq!(found, Weight::ratio(k, 24).unwrap().into());
            }
            for (sign, &k) in between.iter().zip(&expected) {
                let negative_factors: u32 = planted.range(k + 1..).map(|entry| entry.1).sum();
                prop_assert_eq!(*sign, [Ordering::Greater, Ordering::Less][negative_factors as usize % 2]);
            }
        }
    }

    #[test]
    fn tells_equal_irrational_roots_from_near_ones() {
        let quota = Quota::default();
        let domain = Domain::of("p", &[], &quota).unwrap();
        let root = |text| domain.signs(&weight(text), &quota).unwrap().points.swap_remove(1);
        let mut half = root("(2*p^2 - 1)^2 * (p + 5)");
        assert_eq!(half.compare(&mut root("(2*p^2 - 1) * (p^3 + 7)")), Ordering::Equal);
        assert_eq!(half.compare(&mut root("2*p^2 - 1 - 1e-40")), Ordering::Less);
        assert_eq!(root("4*p - 1").compare(&mut root("(4*p - 1) * (2*p - 1)")), Ordering::Equal);
        let digits = domain.number(&half, &0.into(), &quota).unwrap().decimal(30).unwrap();
        assert_eq!(digits.to_string(), "7.07106781186547524400844362105e-1");
    }
}
