//! `seed compare`.

use paa::analysis::seed::{self, Criterion};
use paa::{Arithmetic, Number, Solver, Weight};
use proptest::prelude::*;

use super::{all_hits, seeds};
use crate::common::*;

proptest! {
    #![proptest_config(cases(25))]
    #[test]
    fn each_stretch_has_the_order_that_enumeration_gives(
        first in "1[1*]{0,3}1(,1[1*]{2}1)?",
        second in "1[1*]{0,3}1(,1[1*]{2}1)?",
    ) {
        let model = seed::ungapped(&weight("p")).unwrap();
        let solver = Solver::new(Arithmetic::Digits(20));
        let found = seed::compare([&seeds(&first), &seeds(&second)], Criterion::default(), &model, 9, &solver).unwrap();
        let mut excess = [0; 10];
        for text in texts(2, 9) {
            let columns: Vec<_> = text.iter().map(|&letter| ['0', '1'][letter]).collect();
            let [a, b] = [&first, &second].map(|set| i64::from(!all_hits(set, &columns).is_empty()));
            excess[text.iter().sum::<usize>()] += a - b;
        }
        for k in 1..40 {
            let p = Weight::ratio(k, 40).unwrap();
            let q = Weight::ratio(40 - k, 40).unwrap();
            let terms = (0..).zip(excess).map(|(m, count)| &(&p.pow(m) * &q.pow(9 - m)) * &count.into());
            let sign = Number::from(terms.collect::<Vec<_>>().iter().sum::<Weight>()).compare(&0.into());
            let p = Number::from(p);
            let stretch = found.stretches.iter().find(|stretch| p.compare(&stretch.to).unwrap().is_le()).unwrap();
            prop_assert_eq!(sign, Some(if stretch.to == p { std::cmp::Ordering::Equal } else { stretch.order }));
        }
    }
}

#[test]
fn a_crossing_to_any_digits() {
    // The root is from FLINT.
    let found = json(&format!("seed compare {PH} 11111111111 -n 64 --digits 40"));
    assert_eq!(
        (&found["better"], found["crossings"].as_array().unwrap().len()),
        (&"depends".into(), 1)
    );
    assert_eq!(found["crossings"][0]["decimal"], "1.320910084975363287659943125175545498547e-1");
    assert_eq!(
        (&found["rows"][0]["better"], &found["rows"][1]["better"]),
        (&"second".into(), &"first".into())
    );
    let at = json(&format!("seed compare {PH} 11111111111 -n 64 --at p=0.7"));
    assert_eq!(at["better"], "first");
}

#[test]
fn equal_and_dominated_sets() {
    assert_eq!(json("seed compare 11*1 1*11 -n 30")["better"], "equal");
    assert_eq!(json("seed compare 11*1 1*11 -n 30 -p 0.7")["better"], "equal");
    let found = json("seed compare 11*1,111 111 -n 30");
    assert_eq!((&found["better"], &found["crossings"]), (&"first".into(), &serde_json::json!([])));
}

#[test]
fn a_double_root_is_a_touch() {
    // The sensitivities on one column are 1/2 and 1/2 - (x - 1/3)^2.
    let found = json(
        "seed compare a b -n 1 --symbol a=a,b=b --model a=1/2,b=1/2-(x-1/3)^2,c=(x-1/3)^2 --exact",
    );
    assert_eq!((&found["better"], &found["crossings"]), (&"first".into(), &serde_json::json!([])));
    assert_eq!(found["touches"][0]["exact"], "1/3");
}

#[test]
fn the_range_ends_where_the_model_does() {
    // On three columns, 1?1 has 2p^2 - p^3 + (1 - p) p^2 and @@@ has (p + 1/5)^3.
    let found = json("seed compare 1?1 @@@ -n 3 --transition 1/5 --digits 12");
    let rows = found["rows"].as_array().unwrap();
    assert_eq!(rows.last().unwrap()["results"]["to"]["exact"], "4/5");
    for (crossing, sign) in found["crossings"].as_array().unwrap().iter().zip([1, -1]) {
        let excess = |end: &str| {
            let point = [("p".to_owned(), rational(crossing[end].as_str().unwrap()))].into();
            Number::from(weight("3*p^2 - 2*p^3 - (p + 1/5)^3").at(&point).unwrap())
                .compare(&0.into())
                .unwrap() as i8
        };
        assert_eq!((excess("lower"), excess("upper")), (-sign, sign));
    }
    assert_eq!(rows.len(), 3);
    refused("seed compare 11 1*1 -n 9 --transition t", 2, &["one parameter", "p, t"]);
    refused("seed compare 11 1*1 111 -n 9", 2, &["two sets", "commas"]);
}
