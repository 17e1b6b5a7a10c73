//! The law suite on every number system, and each float's error against rationals.

use std::fmt::Debug;

use num_traits::Signed;
use proptest::prelude::*;

use super::*;
use crate::algebra::BigInt;

const NUMBERS: [&str; 5] = ["1/3", "0.7", "12345.678", "1e-40", "1023/1024"];

fn embedded<S: Embed>(s: &S, texts: &[&str]) -> Vec<S::Elem> {
    texts.iter().map(|text| s.embed(&text.parse().unwrap()).unwrap()).collect()
}

fn exact<S: Rounded>(s: &S, a: &S::Elem) -> BigRational {
    s.value(a).unwrap().to_rational().unwrap()
}

fn within(found: &BigRational, expected: &BigRational, bits: u32) -> bool {
    let error = found.numer() * expected.denom() - expected.numer() * found.denom();
    error.abs() << bits <= expected.numer() * found.denom()
}

fn float_laws<S: Rounded<Elem: Debug>>(s: &S, texts: &[&str]) {
    let near = |a: &_, b: &_| within(&exact(s, a), &exact(s, b), s.accuracy() - 7);
    laws::check(s, &embedded(s, texts), near).unwrap();
}

#[test]
fn floats_obey_the_laws() {
    let tiny = [&NUMBERS[..], &["1e-400"]].concat();
    float_laws(&Doubles, &NUMBERS);
    float_laws(&Pairs, &NUMBERS);
    float_laws(&SignedLimbs::<3>, &tiny);
    float_laws(&WideDoubles, &tiny);
    float_laws(&Limbs::<2>, &tiny);
    float_laws(&Limbs::<3>, &tiny);
    float_laws(&Limbs::<6>, &tiny);
    float_laws(&BigFloats::new(100), &tiny);
    #[cfg(feature = "mpfr")]
    float_laws(&Mpfr::new(100), &tiny);
    let s = Intervals::new(80);
    laws::check(&s, &embedded(&s, &tiny), |a, b| s.compare(a, b).is_none_or(Ordering::is_eq))
        .unwrap();
}

#[test]
fn exact_systems_obey_the_laws() {
    laws::check(&Integers, &embedded(&Integers, &["-5", "3", "1e30"]), PartialEq::eq).unwrap();
    laws::check(&Rationals, &embedded(&Rationals, &NUMBERS), PartialEq::eq).unwrap();
    let samples = embedded(&Polynomials, &["p", "1 - p/2", "p*q^2 - 3"]);
    laws::check(&Polynomials, &samples, PartialEq::eq).unwrap();
    laws::check(&Extremes, &[(0, 3), (2, 2), (5, 90)], PartialEq::eq).unwrap();
    laws::check(&Support, &[], PartialEq::eq).unwrap();
    for ring in Modular::primes(3) {
        let samples = [5, ring.prime() - 1, ring.prime() - 2, ring.prime() / 3];
        laws::check(&ring, &samples, PartialEq::eq).unwrap();
        let long = [&[0; 11][..], &[ring.one()], &samples].concat();
        let samples = [&samples[..], &[0, ring.one()], &[7, 0, 0], &long].map(Dense::new);
        let same = |a: &Dense, b: &Dense| {
            let a = a.coefficients();
            let b = b.coefficients();
            (0..a.len().max(b.len())).all(|i| a.get(i).unwrap_or(&0) == b.get(i).unwrap_or(&0))
        };
        laws::check(&DensePolynomials { ring, longest: 12 }, &samples, same).unwrap();
    }
}

#[test]
fn the_vector_kernel_of_doubles_gives_the_same_bits() {
    let samples = embedded(&Doubles, &NUMBERS);
    let suite = laws::Suite { s: &Doubles, samples, same: &PartialEq::eq };
    suite.convolve([5, 7, 9], [30, 40, 50]).unwrap();
}

#[test]
fn transforms_agree_with_direct_convolution() {
    let ring = Modular::primes(1)[0];
    let samples = vec![0, 5, ring.prime() - 1, ring.prime() / 3];
    let suite = laws::Suite { s: &ring, samples, same: &PartialEq::eq };
    suite.convolve([1, 1, 1], [1000, 1025, 2100]).unwrap();
    suite.convolve([2, 3, 3], [500, 400, 450]).unwrap();
}

#[test]
fn a_false_semiring_is_caught() {
    struct Averages;
    impl Semiring for Averages {
        type Elem = i64;
        fn zero(&self) -> i64 {
            0
        }
        fn one(&self) -> i64 {
            1
        }
        fn is_zero(&self, a: &i64) -> bool {
            *a == 0
        }
        fn add(&self, a: &i64, b: &i64) -> i64 {
            if a * b == 0 { a + b } else { (a + b) / 2 }
        }
        fn mul(&self, a: &i64, b: &i64) -> i64 {
            a * b
        }
    }
    let violation = laws::check(&Averages, &[8, 16], PartialEq::eq).unwrap_err();
    assert_eq!(violation.law, "sums associate");
}

fn keeps_its_accuracy<S: Rounded>(s: &S, a: &BigRational, b: &BigRational) -> bool {
    let [x, y] = [a, b].map(|value| s.embed(&value.clone().into()).unwrap());
    let p = exact(s, &x);
    let q = exact(s, &y);
    let sum = Rationals.add(&p, &q);
    let product = Rationals.mul(&p, &q);
    let cases = [(s.add(&x, &y), &sum), (s.mul(&x, &y), &product), (x, a)];
    cases.iter().all(|(found, expected)| within(&exact(s, found), expected, s.accuracy()))
}

fn positive() -> impl Strategy<Value = BigRational> {
    let size = prop_oneof![0u32..3, 0u32..400];
    (1u64.., 1u64.., size, any::<bool>()).prop_map(|(a, b, shift, all_ones)| match all_ones {
        true => BigRational::new((BigInt::from(1) << 400u32) - 1, BigInt::from(1) << (400 + shift)),
        false => BigRational::new(a.into(), BigInt::from(b) << shift),
    })
}

proptest! {
    #![proptest_config(crate::testing::cases(400))]
    #[test]
    fn floats_keep_their_accuracy(a in positive(), b in positive()) {
        prop_assert!(keeps_its_accuracy(&Doubles, &a, &b));
        prop_assert!(keeps_its_accuracy(&WideDoubles, &a, &b));
        prop_assert!(keeps_its_accuracy(&Pairs, &a, &b));
        prop_assert!(keeps_its_accuracy(&SignedLimbs::<3>, &a, &b));
        prop_assert!(keeps_its_accuracy(&SignedLimbs::<5>, &a, &b));
        prop_assert!(keeps_its_accuracy(&SignedLimbs::<7>, &a, &b));
        prop_assert!(keeps_its_accuracy(&Limbs::<2>, &a, &b));
        prop_assert!(keeps_its_accuracy(&Limbs::<3>, &a, &b));
        prop_assert!(keeps_its_accuracy(&Limbs::<6>, &a, &b));
        prop_assert!(keeps_its_accuracy(&BigFloats::new(77), &a, &b));
        #[cfg(feature = "mpfr")]
        prop_assert!(keeps_its_accuracy(&Mpfr::new(77), &a, &b));
    }

    #[test]
    fn a_difference_errs_by_a_share_of_its_terms(a in positive(), b in positive(), close in any::<bool>()) {
        fn holds<S: Real>(s: S, a: &BigRational, b: &BigRational) -> bool {
            let [x, y] = [a, b].map(|value| s.embed(&value.clone().into()).unwrap());
            let p = exact(&s, &x);
            let q = exact(&s, &y);
            let miss = exact(&s, &s.add(&x, &s.neg(&y))) - (&p - &q);
            miss.abs() * (BigInt::from(1) << s.accuracy()) <= p + q
        }
        let b = if close { &a + &a * b / BigInt::from(u64::MAX) } else { b };
        prop_assert!(holds(Pairs, &a, &b) && holds(SignedLimbs::<3>, &a, &b) && holds(SignedLimbs::<7>, &a, &b));
    }

    #[test]
    fn division_and_order_agree_with_rationals(a in positive(), b in positive()) {
        fn agrees<S: Rounded + Division + Order>(s: &S, a: &BigRational, b: &BigRational) -> bool {
            let [x, y] = [a, b].map(|value| s.embed(&value.clone().into()).unwrap());
            let p = exact(s, &x);
            let q = exact(s, &y);
            within(&exact(s, &s.div(&x, &y).unwrap()), &Rationals.div(&p, &q).unwrap(), s.accuracy())
                && s.compare(&x, &y) == Rationals.compare(&p, &q)
                && s.div(&x, &s.zero()).is_none()
        }
        prop_assert!(agrees(&Doubles, &a, &b));
        prop_assert!(agrees(&WideDoubles, &a, &b));
        prop_assert!(agrees(&BigFloats::new(77), &a, &b));
        #[cfg(feature = "mpfr")]
        prop_assert!(agrees(&Mpfr::new(77), &a, &b));
    }

    #[test]
    fn residues_are_remainders(bytes in prop::collection::vec(any::<u8>(), 0..40), index in 0usize..50) {
        use num_integer::Integer;
        let value = BigInt::from_signed_bytes_le(&bytes);
        let ring = Modular::primes(50)[index];
        let expected = value.mod_floor(&ring.prime().into());
        prop_assert_eq!(BigInt::from(ring.residue(ring.integer(&value))), expected);
    }
}
