//! Floats against the hardware and against fractions.

use proptest::prelude::*;

use super::*;

const DIRECTIONS: [Rounding; 3] = [Rounding::Down, Rounding::Up, Rounding::Nearest];

fn double() -> impl Strategy<Value = f64> {
    (any::<i64>(), 0u32..64, -150i32..150).prop_map(|(m, s, e)| (m >> s) as f64 * 2f64.powi(e))
}

/// Mantissas of every length up to past the short ones. Many are near a power of two or end in zeros,
/// so that ties, carries and cancellation occur.
fn float() -> impl Strategy<Value = Dyadic> {
    let random = (any::<i128>(), 0u32..128, 0u32..128).prop_map(|(m, s, z)| m >> s >> z << z);
    let near_power = (0u32..126, -2i128..3).prop_map(|(power, offset)| (1 << power) + offset);
    (prop_oneof![random, near_power], any::<bool>(), -140i64..140).prop_map(|(m, is_negated, e)| {
        let float = Dyadic::new(m, e);
        if is_negated { -&float } else { float }
    })
}

fn exact(value: &Dyadic) -> BigRational {
    value.to_rational().unwrap()
}

proptest! {
    #![proptest_config(crate::testing::cases(2000))]
    #[test]
    fn at_53_bits_it_is_the_hardware(a in double(), b in double()) {
        let x = Dyadic::from_f64(a).unwrap();
        let y = Dyadic::from_f64(b).unwrap();
        prop_assert_eq!(x.add(&y, 53, Rounding::Nearest).to_f64(), a + b);
        prop_assert_eq!(x.mul(&y, 53, Rounding::Nearest).to_f64(), a * b);
        let quotient = x.div(&y, 53, Rounding::Nearest).map(|q| q.to_f64());
        prop_assert_eq!(quotient, (b != 0.0).then(|| a / b));
        prop_assert_eq!(x.partial_cmp(&y), a.partial_cmp(&b));
    }

    #[test]
    fn directed_results_are_adjacent(x in float(), y in float(), bits in 2u32..140) {
        let p = exact(&x);
        let q = exact(&y);
        prop_assert_eq!(x.cmp(&y), p.cmp(&q));
        let both = |f: &dyn Fn(Rounding) -> Dyadic| [Rounding::Down, Rounding::Up].map(f);
        let mut cases = vec![
            (&p + &q, both(&|r| x.add(&y, bits, r))),
            (&p * &q, both(&|r| x.mul(&y, bits, r))),
        ];
        if !y.is_zero() {
            cases.push((&p / &q, both(&|r| x.div(&y, bits, r).unwrap())));
        }
        for (value, ends) in cases {
            let [low, high] = ends.each_ref().map(exact);
            prop_assert!(low <= value && value <= high);
            prop_assert!((high - low) * (BigInt::one() << (bits - 1)) <= value.abs());
        }
    }
}

/// A fraction rounded to `bits` bits by one division of big integers.
fn rounded(value: &BigRational, bits: u32, rounding: Rounding) -> BigRational {
    let two = BigRational::from_integer(2.into());
    let mut unit = two.pow(value.numer().bits() as i32 - value.denom().bits() as i32 - bits as i32);
    if value.abs() >= &unit * two.pow(bits as i32) {
        unit *= two;
    }
    let units = value / &unit;
    unit * rounding.divide(units.numer(), units.denom())
}

proptest! {
    #![proptest_config(crate::testing::cases(3000))]
    #[test]
    fn every_operation_rounds_once(x in float(), y in float(), bits in 2u32..130) {
        let p = exact(&x);
        let q = exact(&y);
        for rounding in DIRECTIONS {
            prop_assert_eq!(exact(&x.add(&y, bits, rounding)), rounded(&(&p + &q), bits, rounding));
            prop_assert_eq!(exact(&x.mul(&y, bits, rounding)), rounded(&(&p * &q), bits, rounding));
            if let Some(quotient) = x.div(&y, bits, rounding) {
                let expected = rounded(&(&p / &q), bits, rounding);
                prop_assert_eq!(&exact(&quotient), &expected);
                prop_assert_eq!(exact(&Dyadic::from_rational(&(&p / &q), bits, rounding)), expected);
            }
        }
    }
}
